"""The vehicles of a result, and what the views call them. A `truck` is a route's position in the plan."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from tspd_ray.model.instance.vehicles import Truck, Vehicle, Vehicles
from tspd_ray.model.plan.solved import Solved


class _Fleet(NamedTuple):
    vehicles: Vehicles
    trucks: list[Truck]  # one for each route


# The views ask for every row, and finding a type's depot by its name takes a pass over the stops.
_FLEETS = WeakKeyDictionary[Solved, _Fleet]()


def _fleet_of(result: Solved) -> _Fleet:
    if result not in _FLEETS:
        vehicles = Vehicles(result.instance, result.parameters)
        _FLEETS[result] = _Fleet(vehicles, vehicles.trucks_of(result.schedule.trucks))
    return _FLEETS[result]


def vehicles_of(result: Solved) -> Vehicles:
    """Return the vehicle types, which also say which nodes are depots and which are customers."""
    return _fleet_of(result).vehicles


def type_of(result: Solved, truck: int) -> Vehicle:
    """Return a truck's type."""
    return _fleet_of(result).trucks[truck].vehicle


def truck_number(result: Solved, truck: int) -> int:
    """Return the number in a truck's name. Types each count from 1, so with those it is the route's own."""
    fleet = _fleet_of(result)
    return truck + 1 if fleet.vehicles.has_types else fleet.trucks[truck].number


def truck_title(result: Solved, truck: int) -> str:
    """Return a truck's name as a heading, such as "Truck 3". A type's name stays as it was typed."""
    name = result.schedule.trucks[truck]
    return name if vehicles_of(result).has_types else name.capitalize()


def needs_names(result: Solved) -> bool:
    """Tell whether the trucks must be named. The first and only one of a fleet without types need not."""
    trucks = _fleet_of(result).trucks
    return vehicles_of(result).has_types or [truck.number for truck in trucks] != [1]


def is_cancelled(result: Solved, node: int) -> bool:
    """Tell whether a stop was cancelled when its truck was already bound for it."""
    cancelled = result.instance.cancelled
    return cancelled is not None and bool(cancelled[node])


def has_clock(result: Solved) -> bool:
    """Tell whether the user counts in times of day, and not in minutes from the start."""
    return result.instance.start_time is not None or result.parameters.uses_clock


def is_plain_fleet(result: Solved) -> bool:
    """Tell whether the day has no types, reloads, break, ready times, further depots or `now`."""
    parameters = result.parameters
    return not (
        parameters.vehicle_types
        or parameters.has_reloads
        or parameters.break_time
        or result.instance.ready is not None
        or not vehicles_of(result).is_customer[1:].all()
        or result.now is not None
    )
