"""The vehicles that the parameters give, placed on an instance.

Here every fleet has types. Without `vehicle_types` it has a single one, called "truck". Names of stops have
become nodes, and times of day have become minutes from the start.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats
from tspd_ray.model.options.hours import Time, ends_of, since_midnight
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.options.vehicle_type import VehicleType

PLAIN_NAME = "truck"  # of the one type of a fleet that was given none


class Vehicle(NamedTuple):
    """A `VehicleType` with all its values filled in. A limit that it does not have is infinite."""

    name: str
    trucks: float  # the most of them to use
    drones: int
    capacity: float
    truck_cost: float
    driver_cost: float
    fixed_cost: float
    earliest: float  # its own hours, without those of its depots
    latest: float  # or the end of the shift, if that is sooner
    max_duration: float
    start: int
    end: int | None  # None for anywhere
    drives: bool
    reloads: float
    reload_time: float
    break_time: float  # 0 if it takes none
    break_window: tuple[float, float]  # in which that begins

    def needs_break(self, leaves: float, ends: float) -> bool:
        """Whether a truck that works from the one time to the other works through the break's window."""
        opens, closes = self.break_window
        return self.break_time > 0 and leaves < opens - LIMIT_TOLERANCE and ends > closes + LIMIT_TOLERANCE


class Truck(NamedTuple):
    """One vehicle of a type."""

    vehicle: Vehicle
    number: int  # within its type, from 1

    @property
    def name(self) -> str:
        """What plans, sheets and messages call it, such as "Drone van 2" or "truck 1"."""
        return f"{self.vehicle.name} {self.number}"


class Vehicles:
    """A run's vehicle types, and what they make of the instance's nodes. Arrays have an entry for each node.

    Raises `InputError` if a type names a stop that the instance lacks, or has hours that make no sense.
    """

    def __init__(self, instance: Instance, parameters: Parameters) -> None:
        self._instance = instance
        self._parameters = parameters
        self.has_types = len(parameters.vehicle_types) > 0  # whether the user has given any
        given = parameters.vehicle_types or (VehicleType(PLAIN_NAME, count=parameters.trucks),)
        self.types = tuple(self._filled_in(vehicle_type) for vehicle_type in given)

        self.is_depot = np.zeros(len(instance.names), np.bool_)
        self.is_depot[[0, *(vehicle.start for vehicle in self.types)]] = True
        if instance.depots is not None:
            self.is_depot |= instance.depots
        self.is_customer: NDArray[np.bool_] = ~self.is_depot
        if instance.cancelled is not None:
            self.is_customer &= ~instance.cancelled

    # The nodes

    @cached_property
    def customers(self) -> list[int]:
        """The nodes that are to be served."""
        return np.flatnonzero(self.is_customer).tolist()

    def windows(self) -> tuple[Floats, Floats]:
        """The instance's `windows`, with the margin at the customers alone."""
        earliest, latest = self._instance.windows(self._parameters.window_margin)
        if self._parameters.window_margin > 0:
            latest = np.where(self.is_customer, latest, self._instance.windows()[1])
        return earliest, latest

    def at_customers(self, amounts: Floats | None) -> Floats:
        """The amounts, such as weights or service times, with 0 at each node that is no customer."""
        return np.where(self.is_customer, 0.0 if amounts is None else amounts, 0.0)

    def ends_at_customer(self, vehicle: Vehicle) -> bool:
        """Whether its routes end at a stop that some truck must serve."""
        return vehicle.end is not None and bool(self.is_customer[vehicle.end])

    # The trucks

    def named(self, name: str) -> Vehicle | Truck | None:
        """The type or the truck with this name in any case, or None. Without types, a number is one too."""
        wanted = " ".join(name.split()).casefold()
        for vehicle in self.types:
            own = vehicle.name.casefold()
            if wanted == own:
                return vehicle
            number = wanted.removeprefix(f"{own} ")
            is_numbered = number.isdecimal() and (number != wanted or not self.has_types)
            if is_numbered and len(number) < 10 and 1 <= int(number) <= vehicle.trucks:
                return Truck(vehicle, int(number))
        return None

    def trucks_of(self, names: Sequence[str | None]) -> list[Truck]:
        """The trucks of routes with these `vehicle`s. Raises `PlanError` if the fleet does not have them.

        A route that names only its type gets the lowest number that is free. With one type it need name none.
        """
        given = [self._of_route(position, name) for position, name in enumerate(names)]
        taken: set[str] = set()
        for truck in given:
            if isinstance(truck, Truck):
                if truck.name in taken:
                    raise PlanError(f"trucks: {truck.name} has two routes")
                taken.add(truck.name)

        trucks = []
        last_number = dict.fromkeys((vehicle.name for vehicle in self.types), 0)
        for entry in given:
            truck = entry if isinstance(entry, Truck) else Truck(entry, last_number[entry.name] + 1)
            if not isinstance(entry, Truck):
                while truck.name in taken:
                    truck = Truck(entry, truck.number + 1)
                last_number[entry.name] = truck.number
            trucks.append(truck)
        self._check_counts(trucks)
        return trucks

    @cached_property
    def allowed(self) -> dict[int, tuple[Vehicle | Truck, ...]]:
        """For each customer that not all may serve, the types and trucks that may."""
        allowed = {}
        for customer, names in enumerate(self._instance.allowed_vehicles or ()):
            if names and self.is_customer[customer]:
                allowed[customer] = tuple(self._allowed_at(customer, name) for name in names)
        return allowed

    def may_serve(self, who: Vehicle | Truck, customer: int) -> bool:
        """Whether this truck, or each truck of this type, may deliver the customer's parcel."""
        allowed = self.allowed.get(customer)
        return allowed is None or who in allowed or (isinstance(who, Truck) and who.vehicle in allowed)

    def _of_route(self, position: int, name: str | None) -> Vehicle | Truck:
        if name is None and len(self.types) == 1:
            return self.types[0]
        found = None if name is None else self.named(name)
        if found is None:
            has = 'no "vehicle"' if name is None else f"the vehicle {name!r}"
            raise PlanError(f"trucks: route {position + 1} has {has}, and the fleet is {self._listed()}")
        return found

    def _check_counts(self, trucks: list[Truck]) -> None:
        for vehicle in self.types:
            routes = sum(truck.vehicle is vehicle for truck in trucks)
            if routes <= vehicle.trucks:
                continue
            if not self.has_types:
                raise PlanError(f"trucks: the plan has {routes} routes, and --trucks is {vehicle.trucks}")
            raise PlanError(
                f"trucks: the plan has {routes} routes of {vehicle.name}, whose count is {vehicle.trucks}"
            )

    def _allowed_at(self, customer: int, name: str) -> Vehicle | Truck:
        found = self.named(name)
        if found is None:
            instance = self._instance
            row = f"row {instance.rows[customer]}, " if instance.rows else ""
            raise InputError(
                f"{instance.name}: {row}{instance.label(customer)} asks for the vehicle {name!r}, "
                f"but the fleet is {self._listed()}"
            )
        return found

    def _listed(self) -> str:
        """The trucks as in "Drone van 1 to 2, Base 1"."""
        return ", ".join(
            f"{vehicle.name} 1" + {1: "", math.inf: " and so on"}.get(vehicle.trucks, f" to {vehicle.trucks}")
            for vehicle in self.types
            if vehicle.trucks > 0
        )

    # From the options

    def _filled_in(self, given: VehicleType) -> Vehicle:
        instance = self._instance

        def value(key: str) -> Any:
            return self._parameters.of_type(given, key)

        try:
            start = 0 if given.start == "depot" else instance.node_named(given.start, "start", ("depot",))
            end = instance.node_of_end(value("end"), start, "end" if self.has_types else "--end")
            earliest, latest = self._hours(given.earliest, given.latest)
            break_window = self._break_window(value("break_window") if value("break_time") else None)
        except InputError as error:
            raise (given.error(str(error)) if self.has_types else error) from None
        return Vehicle(
            name=given.name,
            trucks=_limit(given.count),
            drones=value("drones"),
            capacity=_limit(value("capacity")),
            truck_cost=value("truck_cost"),
            driver_cost=value("driver_cost"),
            fixed_cost=value("truck_fixed_cost"),
            earliest=earliest,
            latest=min(latest, _limit(self._parameters.shift)),
            max_duration=_limit(value("max_duration")),
            start=start,
            end=end if given.drives else start,
            drives=given.drives,
            reloads=_limit(value("reloads")) if given.drives else 0,
            reload_time=value("reload_time"),
            break_time=value("break_time") or 0.0,
            break_window=break_window,
        )

    def _hours(self, earliest: Time | None, latest: Time | None) -> tuple[float, float]:
        if earliest is None and latest is None:
            return 0.0, math.inf
        opens, closes = self._in_minutes(earliest, latest)
        if closes <= opens:
            start = self._instance.clock.briefly(0)
            begins = f"earliest is {earliest}" if opens > 0 else f"the day starts at {start}"
            raise InputError(f"latest is {latest}, but {begins}")
        return opens, closes

    def _break_window(self, time_range: str | None) -> tuple[float, float]:
        if time_range is None:
            return 0.0, math.inf
        opens, closes = self._in_minutes(*ends_of(time_range))
        if closes < opens and opens > 0:
            raise InputError(f"break_window {time_range} closes before it opens")
        return opens, max(0.0, closes)

    def _in_minutes(self, opens: Time | None, closes: Time | None) -> tuple[float, float]:
        ends = [since_midnight(end) if isinstance(end, str) else end for end in (opens, closes)]
        return self._instance.clock.window_in_minutes(*ends)


def _limit(value: float | str | None) -> float:
    """A number as it is, and infinity for none or for `any`."""
    return math.inf if value is None or isinstance(value, str) else value
