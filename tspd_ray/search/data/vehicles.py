"""The vehicle types as the kernels see them: one record for each set of trucks that are interchangeable.

A truck that is singled out becomes a type of its own here. That is one that a stop asks for by name, or that
has a commitment when the day is planned again.
"""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import truck_leg
from tspd_ray.model.instance.vehicles import Truck, Vehicle, Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.vehicle_type import LONGEST_NAME
from tspd_ray.model.plan.commitments import Commitments
from tspd_ray.model.plan.start import Start
from tspd_ray.search.data.problem import Flags

ANYWHERE = -1  # as the node at which a route ends. The leg to it is free
NO_FAMILY = -1

_CAPACITY_SLACK = 1e-10  # a share; inside the evaluator's, which adds the weights up in another order

VehicleRecord = Any  # a record of `VEHICLE`
VehicleRecords = Any  # an array of those

# Times are in minutes. Limits include a slack for rounding, and are infinite where there is none.
VEHICLE = np.dtype(
    [
        ("trucks", "i8"),  # the most that may be used
        ("drones", "i8"),  # on each
        ("capacity", "f8"),  # of a trip
        ("family", "i8"),  # that of the types which differ from it only in size and price, or NO_FAMILY
        # Where it drives:
        ("start", "i8"),
        ("end", "i8"),  # a node, or ANYWHERE. A base has that too, since it needs no last leg
        ("drives", "?"),
        ("needs_shortcut", "?"),  # the direct leg to its end is too slow, and a way through stops may not be
        # Its prices:
        ("fixed_cost", "f8"),
        ("road_share", "f8"),  # what it pays of the `Problem`'s cost of a road
        ("driving_price", "f8"),  # and for each minute of that road
        ("work_price", "f8"),  # of a minute of any task
        ("wait_price", "f8"),
        # Its hours:
        ("earliest", "f8"),  # departure
        ("shift", "f8"),  # the latest end of a route
        ("max_duration", "f8"),  # the longest working time, from the departure
        ("reloads", "i8"),
        ("reload_time", "f8"),
        ("depot_closes", "f8"),  # the latest start of a reload
        ("break_time", "f8"),  # 0 if it takes none
        ("break_opens", "f8"),
        ("break_closes", "f8"),
        # If the day is under way:
        ("has_left", "?"),  # at `earliest`
        ("begun_events", "i8"),  # how many of its route's events are history
        ("history", "i8"),  # where the times of those begin in `Fleet.history`
        # For `Route.vehicle`: a truck's name or a type's, or nothing in a fleet of one type without a name.
        ("name", f"U{LONGEST_NAME + 10}"),
    ],
    align=True,
)


class TypePrices(NamedTuple):
    """The fields of a `VEHICLE` that depend on the objective."""

    fixed_cost: float
    road_share: float
    driving_price: float
    work_price: float
    wait_price: float


class SearchTypes:
    """The search's types. Each is one of the fleet's without its trucks that are singled out, or one such."""

    def __init__(self, instance: Instance, parameters: Parameters, start: Start | None) -> None:
        self._instance = instance
        self._parameters = parameters
        commitments = Commitments() if start is None or start.commitments is None else start.commitments
        self.commitments = commitments
        self.vehicles = vehicles = Vehicles(instance, parameters)

        names = [*commitments.begun, *commitments.on_board.values(), *commitments.kept.values()]
        named = [vehicles.named(name) for name in dict.fromkeys(names)]
        named += [who for allowed in vehicles.allowed.values() for who in allowed]
        trucks = list(dict.fromkeys(who for who in named if isinstance(who, Truck)))
        self._singled_out = Counter(truck.vehicle for truck in trucks)
        pooled = [vehicle for vehicle in vehicles.types if vehicle.trucks > self._singled_out[vehicle]]
        self.types: list[Vehicle | Truck] = [*trucks, *pooled]
        self.numbers = {who.name: number for number, who in enumerate(self.types)}

    @property
    def fleet_types(self) -> list[Vehicle]:
        """For each of the search's types, the fleet's."""
        return [_type_of(who) for who in self.types]

    def may_serve(self) -> Flags:
        """For each type and each node, whether a truck of that type may carry its parcel."""
        vehicles = self.vehicles
        weights = vehicles.at_customers(self._instance.weights)
        may_serve = np.array([weights <= vehicle.capacity for vehicle in self.fleet_types])
        for customer in vehicles.allowed:
            may_serve[:, customer] &= [vehicles.may_serve(who, customer) for who in self.types]
        for customer, truck in self.commitments.on_board.items():
            may_serve[:, customer] &= np.arange(len(self.types)) == self.numbers.get(truck)
        return may_serve

    def records(self, slack: float) -> VehicleRecords:
        """The types without their prices and their history. Each limit on a time gets `slack` more."""
        records = np.zeros(len(self.types), VEHICLE)
        opens, closes = self.vehicles.windows()
        customers = max(1, len(self.vehicles.customers))
        for record, who in zip(records, self.types, strict=True):
            vehicle = _type_of(who)
            trucks = 1 if isinstance(who, Truck) else vehicle.trucks - self._singled_out[vehicle]
            ends_at_depot = vehicle.end is not None and self.vehicles.is_depot[vehicle.end]
            begun = self.commitments.begun.get(who.name)
            earliest = max(vehicle.earliest, opens[vehicle.start], self.commitments.now or 0.0)
            fields = {
                "trucks": min(trucks, customers),
                "drones": vehicle.drones,
                "capacity": vehicle.capacity * (1 + _CAPACITY_SLACK),
                "start": vehicle.start,
                "end": vehicle.end if vehicle.end is not None and vehicle.drives else ANYWHERE,
                "drives": vehicle.drives,
                "earliest": earliest if begun is None else begun.depart,
                "shift": min(vehicle.latest, closes[vehicle.end] if ends_at_depot else math.inf) + slack,
                "max_duration": vehicle.max_duration + slack,
                "reloads": min(vehicle.reloads, customers + 1 + (0 if begun is None else len(begun.starts))),
                "reload_time": vehicle.reload_time,
                "depot_closes": closes[vehicle.start] + slack,
                "break_time": vehicle.break_time,
                "break_opens": vehicle.break_window[0],
                "break_closes": vehicle.break_window[1] + slack,
                "has_left": begun is not None,
                "name": who.name if self.vehicles.has_types or self._singled_out else "",
            }
            for field, value in fields.items():
                record[field] = value
            record["needs_shortcut"] = self._needs_shortcut(record)
        records["family"] = self._families()
        return records

    def _families(self) -> list[int]:
        """Each type's `family`, which is the number of the first type in it."""
        vehicles = self.vehicles
        traits: list[Any] = []
        for number, who in enumerate(self.types):
            if isinstance(who, Truck) or who.reloads > 0 or not who.drives:
                traits.append(number)
            else:
                alike = who._replace(name="", trucks=0, capacity=0, truck_cost=0, fixed_cost=0)
                traits.append((alike, [vehicles.may_serve(who, customer) for customer in vehicles.allowed]))
        return [traits.index(own) if traits.count(own) > 1 else NO_FAMILY for own in traits]

    def _needs_shortcut(self, record: VehicleRecord) -> bool:
        start, end = int(record["start"]), int(record["end"])
        if end in (start, ANYWHERE):
            return False
        _, minutes = truck_leg(self._instance, self._parameters, start, end)
        return bool(record["earliest"] + minutes > record["shift"] or minutes > record["max_duration"])


def with_prices(records: VehicleRecords, prices: list[TypePrices]) -> VehicleRecords:
    """A copy of the records, with these prices for each."""
    priced = records.copy()
    for field, values in zip(TypePrices._fields, zip(*prices, strict=True), strict=True):
        priced[field] = values
    return priced


def _type_of(who: Vehicle | Truck) -> Vehicle:
    return who.vehicle if isinstance(who, Truck) else who
