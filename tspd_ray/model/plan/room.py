"""What a plan's trucks have left for a further customer, as the reason why that is left out.

It is a guess from each truck's load and end, and no proof. So it advises what would help.
"""

import math
from typing import NamedTuple

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Truck
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.impossible import hindrance, joined, who_may_serve
from tspd_ray.model.plan.lateness import closing_missed, depot_text, duration_key, shift_text, time_text
from tspd_ray.model.plan.quickest import QuickestTrips, trips_of_each_type
from tspd_ray.model.plan.ranking import priorities_of_required, required_among
from tspd_ray.model.plan.solution import Solution

_NOT_PLACED = "it is not in the plan, though {}; a longer search may place it"


class _UsedTruck(NamedTuple):
    """A truck with a parcel: when its working time begins and ends, and what it carries on each trip."""

    truck: Truck
    trips: QuickestTrips  # of its type
    begins: float
    finish: float
    loads: list[float]

    def has_room_on_a_trip(self, weight: float) -> bool:
        return min(self.loads) + weight <= self.truck.vehicle.capacity

    def has_room(self, weight: float) -> bool:
        """On one of its trips, or on a further one."""
        return self.has_room_on_a_trip(weight) or len(self.loads) <= self.truck.vehicle.reloads


class Room:
    """The trucks of a valid plan, which leaves out the `impossible` stops and may leave out others."""

    def __init__(
        self, instance: Instance, parameters: Parameters, solution: Solution, impossible: list[int]
    ) -> None:
        self.instance = instance
        self.types = trips_of_each_type(instance, parameters)
        self.fleet, self.weights = self.types[0].fleet, self.types[0].weights
        customers = set(self.fleet.customers)
        self.total_weight = self.weights[required_among(instance, customers - set(impossible))].sum()
        served = priorities_of_required(instance, customers - set(solution.unserved))
        self.highest_served = max(served, default=-math.inf)
        self.used = self._used_trucks(parameters, solution)

    def reason(self, customer: int) -> str:
        """Why a required customer that is not proven impossible is left out."""
        allowed = [trips for trips in self.types if trips.is_allowed[customer]]
        able = [trips for trips in allowed if hindrance(trips, customer) is None]
        spare = [trips for trips in able if self._has_spare_truck(trips, customer)]
        used = [
            each for each in self.used if each.trips in able and self.fleet.may_serve(each.truck, customer)
        ]
        with_room = [truck for truck in used if truck.has_room(self.weights[customer])]
        if not spare and not with_room:
            return self._explained(customer, able, self._lack_of_capacity(customer, able))

        direct = [trips for trips in able if trips.allows(customer, trips.direct(customer))]
        if not direct:  # so a further truck would not help
            return "it needs a drone or a way through other stops, and none was found that keeps the limits"
        for trips in spare:
            if trips in direct:
                return _NOT_PLACED.format(f"{self._a_truck([trips])} is to spare")
        for used_truck in with_room:
            if self._has_time_left(used_truck, customer):
                name = used_truck.truck.name if self.fleet.has_types else "a truck"
                return _NOT_PLACED.format(f"{name} has time left")
        lack = f"no truck was found with time for it{self._limits(customer, direct)}"
        return self._explained(customer, able, f"{lack}; {self._more(customer, direct)}, or search longer")

    def _used_trucks(self, parameters: Parameters, solution: Solution) -> list[_UsedTruck]:
        visits = evaluate(self.instance, parameters, solution).visits
        finishes = {visit.truck: visit.departure for visit in visits}
        of_type = {trips.vehicle: trips for trips in self.types}
        trucks = self.fleet.trucks_of([route.vehicle for route in solution.routes])
        used = []
        for number, (truck, route) in enumerate(zip(trucks, solution.routes, strict=True)):
            if any(route.trips()):
                trips = of_type[truck.vehicle]
                loads = [float(self.weights[trip].sum()) for trip in route.trips()]
                begins = trips.begins if route.depart is None else route.depart
                used.append(_UsedTruck(truck, trips, begins, finishes[number], loads))
        return used

    def _has_spare_truck(self, trips: QuickestTrips, customer: int) -> bool:
        """Whether a truck of this type is unused, and may serve the customer."""
        used = [each.truck for each in self.used if each.trips is trips]
        if self.fleet.may_serve(trips.vehicle, customer):
            return len(used) < trips.vehicle.trucks
        named = [who for who in self.fleet.allowed[customer] if isinstance(who, Truck)]
        return any(truck.vehicle is trips.vehicle and truck not in used for truck in named)

    def _has_time_left(self, truck: _UsedTruck, customer: int) -> bool:
        """Whether the truck could go to the customer from the depot, once it has done its route."""
        trips = truck.trips
        # The way back from its end takes about as long as its route.
        is_back = truck.finish if trips.end == trips.start else 2 * truck.finish - truck.begins
        reload = 0.0 if truck.has_room_on_a_trip(self.weights[customer]) else trips.vehicle.reload_time
        trip = trips.direct(customer, not_before=is_back + reload)
        return trips.allows(customer, trip._replace(duration=trip.finish - truck.begins))

    # The words

    def _explained(self, customer: int, able: list[QuickestTrips], lack: str) -> str:
        """What the trucks lack, with the stops that come first and the vehicles that it depends on.

        A priority explains it only if the trucks serve a stop with a higher one.
        """
        causes = []
        priorities = self.instance.priorities
        if priorities is not None and priorities[customer] < self.highest_served:
            causes.append("stops of a higher priority come first")
        if len(able) < sum(trips.is_allowed[customer] for trips in self.types):
            causes.append(f"only {joined([trips.vehicle.name for trips in able], 'or')} can serve it")
        elif (only := who_may_serve(self.types, customer)) is not None:
            causes.append(only)
        return f"{', '.join(causes)}, and {lack}" if causes else lack

    def _a_truck(self, types: list[QuickestTrips]) -> str:
        names = [trips.vehicle.name for trips in types]
        return f"a truck of the type {joined(names, 'or')}" if self.fleet.has_types else "a truck"

    def _more(self, customer: int, types: list[QuickestTrips]) -> str:
        """The advice to use a further truck, of one of these types."""
        types = [trips for trips in types if self.fleet.may_serve(trips.vehicle, customer)]
        if not types:  # it names single trucks
            return "let another truck serve it"
        return "add a truck" if len(types) == len(self.types) else f"add {self._a_truck(types)}"

    def _lack_of_capacity(self, customer: int, able: list[QuickestTrips]) -> str:
        is_for_all = len(able) == len(self.types) and customer not in self.fleet.allowed
        truck = "truck" if is_for_all else "such truck"
        lack = f"no {truck} has the capacity left for its {self.weights[customer]:g}"
        more = self._more(customer, able)
        if any(trips.vehicle.reloads for trips in able):
            more += " or a reload"
        vehicles = [trips.vehicle for trips in self.types if trips.vehicle.capacity > 0]
        fleet_capacity = sum(each.trucks * (1 + each.reloads) * each.capacity for each in vehicles)
        if self.total_weight <= fleet_capacity:
            return f"{lack} as they are loaded now; {more}, or search longer"
        parcels = "parcels" if self.instance.penalties is None else "required parcels"
        totals = f"the {parcels} weigh {self.total_weight:g}, and the fleet carries {fleet_capacity:g}"
        with_reloads = " with its reloads" if any(each.reloads for each in vehicles) else ""
        return f"{lack}: {totals}{with_reloads}; {more}"

    def _limits(self, customer: int, types: list[QuickestTrips]) -> str:
        """Words to follow "time for it": its own deadline, and the limits of these types' routes."""
        instance, trips = self.instance, types[0]
        closes = time_text(instance, trips.latest[customer])
        has_deadline = trips.latest[customer] < max(each.latest_finish for each in types)
        margin = closing_missed(trips, customer, trips.latest[customer])[1] if has_deadline else ""
        window = [f"its window closes at {closes}{margin}"] if has_deadline else []
        if len({(each.latest_finish, each.max_duration) for each in types}) > 1:
            return f" before {window[0]}" if window else " in its working hours"

        route_end = []
        if trips.latest_finish < math.inf:
            route_end.append(
                depot_text(trips) if trips.depot_closes == trips.latest_finish else shift_text(trips)
            )
        if margin and trips.max_duration < math.inf:  # as one clause, all this would be hard to read
            service = (
                f"its service must start by {closes} (--window-margin {trips.parameters.window_margin:g})"
            )
            duration = f"a route may take {trips.max_duration:g} min ({duration_key(trips)})"
            return f": {', '.join([service, *route_end])}, and {duration}"
        limits = [f" before {' and '.join(window + route_end)}"] if window or route_end else []
        if trips.max_duration < math.inf:
            limits.append(f" within {duration_key(trips)} {trips.max_duration:g}")
        return ", and".join(limits)
