"""The stops that no plan can serve, however many trucks it has, each with its cause.

A stop is *plainly* impossible if that shows without timing a trip. Such stops are refused before a search,
unless the user has them skipped. The others are found by the bounds of `quickest.py`, and are left out.
"""

import math
from collections.abc import Iterable

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import drone_minutes
from tspd_ray.model.instance.reach import truck_reach
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.plan.quickest import QuickestTrips, Trip


def impossible_stops(instance: Instance, parameters: Parameters, customers: Iterable[int]) -> dict[int, str]:
    """Those of the customers that are proven impossible, with their causes."""
    plain_causes = plainly_impossible(instance, parameters)
    trips = QuickestTrips(instance, parameters)
    causes = {}
    for customer in customers:
        cause = plain_causes.get(customer) or _lack_of_time(trips, customer)
        if cause is not None:
            causes[customer] = cause
    return causes


def plainly_impossible(instance: Instance, parameters: Parameters, by_drone: bool = True) -> dict[int, str]:
    """The nodes with an empty window, too heavy a parcel, or no road. One may have several of these causes.

    With `by_drone`, a stop without a road passes if a drone might serve it.
    """
    causes = empty_windows(instance)
    for further in (_heavy_parcels(instance, parameters), _without_road(instance, parameters, by_drone)):
        for node, cause in further.items():
            causes[node] = f"{causes[node]}; and {cause}" if node in causes else cause
    return causes


def empty_windows(instance: Instance) -> dict[int, str]:
    """The nodes whose windows close before they open, or before the start."""
    if instance.earliest is None or instance.latest is None:
        return {}
    causes = {}
    for node in np.flatnonzero(instance.latest < instance.earliest).tolist():
        opens = time_text(instance, instance.earliest[node])
        closes = time_text(instance, instance.latest[node])
        before = "it opens" if instance.earliest[node] > 0 else "the start"
        causes[node] = f"its window closes at {closes}, before {before} at {opens}"
    return causes


def time_text(instance: Instance, minutes: float) -> str:
    """A moment as messages name it: `14:30` if the day has a clock, and else `390 min`."""
    if instance.start_time is None:
        return f"{minutes:g} min"
    return instance.clock.briefly(minutes)


def _heavy_parcels(instance: Instance, parameters: Parameters) -> dict[int, str]:
    capacity = parameters.capacity
    if capacity is None:
        return {}
    weights = instance.loads()
    return {
        node: f"its parcel weighs {weights[node]:g}, which is over the capacity of {capacity:g}"
        for node in np.flatnonzero(weights > capacity).tolist()
    }


def _without_road(instance: Instance, parameters: Parameters, by_drone: bool) -> dict[int, str]:
    """The stops that the truck cannot both reach and leave."""
    end = instance.end_node(parameters)
    reach = truck_reach(instance, end)
    if reach is None:
        return {}
    by_drone = by_drone and parameters.drones > 0
    may_fly = instance.drone_may_serve(parameters) & by_drone
    is_truck_stop = reach.from_depot & reach.to_end
    causes = {}
    for stop in np.flatnonzero(~is_truck_stop).tolist():
        if may_fly[stop]:
            there, back = drone_minutes(instance, parameters, stop)
            flight = sum(legs.min(where=is_truck_stop, initial=np.inf) for legs in (there, back))
            if math.isfinite(flight) and flight <= parameters.fly_limit + LIMIT_TOLERANCE:
                continue
        if not reach.from_depot[stop]:
            way = "from the depot to"
        elif end == 0:
            way = "back to the depot from"
        else:
            way = "to the end from"
        nor_by_drone = ", and the drone cannot serve it" if by_drone else ""
        causes[stop] = f"no road leads {way} {instance.label(stop)}{nor_by_drone}"
    return causes


def _lack_of_time(trips: QuickestTrips, customer: int) -> str | None:
    """The limit that even the quickest trip to this customer breaks, or None if one may keep them all."""
    if trips.allows(customer, trips.direct(customer)) or trips.allows(customer, trips.by_truck(customer)):
        return None
    ways = [trip for trip in (trips.by_truck(customer), trips.by_drone(customer)) if trip.finish < math.inf]
    if not ways:
        return "no truck can get there and on through stops that it can serve, and no drone can serve it"
    in_window = [trip for trip in ways if trip.arrival <= trips.latest[customer] + LIMIT_TOLERANCE]
    if not in_window:
        # Rounded, so that a drone is named only if it is really the quicker.
        return _closes_too_soon(trips, customer, min(ways, key=lambda trip: round(trip.arrival, 6)))
    in_time = [trip for trip in in_window if trips.is_in_time(customer, trip)]
    if not in_time:
        return _ends_too_late(trips, customer, min(in_window, key=lambda trip: trip.finish))
    shortest = min(in_time, key=lambda trip: trip.duration)
    if trips.allows(customer, shortest):
        return None
    return (
        f"a route that serves it would take at least {_rounded_up(shortest.duration)} min, "
        f"but --max-duration is {trips.max_duration:g}"
    )


def _closes_too_soon(trips: QuickestTrips, customer: int, trip: Trip) -> str:
    instance = trips.instance
    closes, margin = closing_missed(trips, customer, trip.arrival)
    arrival = _rounded_up(trip.arrival)
    if instance.start_time is None:
        return f"its window closes after {closes:g} min{margin}, and a {trip.vehicle} needs {arrival} to come"
    return (
        f"its window closes at {time_text(instance, closes)}{margin}, "
        f"and a {trip.vehicle} can be there at {time_text(instance, arrival)} at the earliest"
    )


def _ends_too_late(trips: QuickestTrips, customer: int, trip: Trip) -> str:
    """The depot's closing is named before the shift, since no longer shift would help then."""
    instance, opens = trips.instance, trips.earliest[customer]
    if trip.finish > trips.depot_closes + LIMIT_TOLERANCE:
        limit, limit_text = trips.depot_closes, depot_text(trips)
    else:
        limit, limit_text = trips.latest_finish, shift_text(trips)
    if opens > limit:
        return f"its window opens at {time_text(instance, opens)}, after {limit_text}"
    finish = time_text(instance, _rounded_up(trip.finish))
    when = f"after {finish}" if instance.start_time is None else f"at {finish}"
    return f"a route that serves it would end {when} at the earliest, but {limit_text}"


def closing_missed(trips: QuickestTrips, customer: int, arrival: float) -> tuple[float, str]:
    """The closing that this arrival misses, and words to follow that time if only the margin sets it."""
    assert trips.instance.latest is not None
    own, with_margin = trips.instance.latest[customer], trips.latest[customer]
    if own == with_margin or arrival > own + LIMIT_TOLERANCE:
        return own, ""
    return with_margin, f" with --window-margin {trips.parameters.window_margin:g}"


def depot_text(trips: QuickestTrips) -> str:
    """The depot's closing as a clause."""
    return f"the depot closes at {time_text(trips.instance, trips.depot_closes)}"


def shift_text(trips: QuickestTrips) -> str:
    """The end of the shift as a clause."""
    assert trips.parameters.shift is not None
    return f"the shift ends at {time_text(trips.instance, trips.parameters.shift)}"


def _rounded_up(minutes: float) -> int:
    """Whole minutes that never read the same as a limit which they pass."""
    return math.ceil(minutes - LIMIT_TOLERANCE)
