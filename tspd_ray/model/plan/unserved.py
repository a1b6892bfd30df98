"""Tells the user why a plan leaves a customer out.

There are four kinds of reason. The stop is optional. Or it is impossible, which `impossible.py` proves. Or
this plan's trucks lack the capacity or the time for it, which stops with a higher priority may have taken.
Or there is room for it, and the search has not placed it yet.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.impossible import closing_missed, depot_text, impossible_stops, shift_text, time_text
from tspd_ray.model.plan.quickest import QuickestTrips
from tspd_ray.model.plan.ranking import priorities_of_required, required_among
from tspd_ray.model.plan.solution import Solution
from tspd_ray.model.plan.structure import customers_of

_NOT_PLACED = "it is not in the plan, though {}; a longer search may place it"
_ADD_OR_SEARCH = "add a truck, or search longer"


class _Proof(NamedTuple):
    """The impossible stops among some that were left out."""

    parameters: Parameters
    unserved: tuple[int, ...]
    causes: dict[int, str]


# Each view of a result asks again, and the bounds of a large instance take seconds.
_LAST_PROOF = WeakKeyDictionary[Instance, _Proof]()


def reasons(instance: Instance, parameters: Parameters, solution: Solution) -> dict[int, str]:
    """A reason for each customer that this valid plan leaves out."""
    if not solution.unserved:
        return {}
    causes = _impossible_among_unserved(instance, parameters, solution)
    trucks = _Trucks(instance, parameters, solution, impossible=list(causes))
    found = {}
    for customer in solution.unserved:
        if required_among(instance, [customer]):
            found[customer] = causes.get(customer) or trucks.reason(customer)
        else:
            found[customer] = _optional_reason(instance, customer, causes.get(customer))
    return found


def is_failure(instance: Instance, parameters: Parameters, solution: Solution) -> bool:
    """Whether the plan leaves out a stop that is neither optional, nor impossible and to be skipped."""
    required = required_among(instance, solution.unserved)
    if required and instance.skips_impossible:
        return not set(required) <= _impossible_among_unserved(instance, parameters, solution).keys()
    return bool(required)


def _optional_reason(instance: Instance, customer: int, why_impossible: str | None) -> str:
    assert instance.penalties is not None
    reason = f"its penalty is {instance.penalties[customer]:,.10g}"
    if why_impossible is None:
        return f"{reason}, and no cheaper way to serve it was found"
    return f"{reason}, and no plan can serve it: {why_impossible}"


def _impossible_among_unserved(
    instance: Instance, parameters: Parameters, solution: Solution
) -> dict[int, str]:
    proof = _LAST_PROOF.get(instance)
    if proof is None or (proof.parameters, proof.unserved) != (parameters, solution.unserved):
        proof = _Proof(
            parameters, solution.unserved, impossible_stops(instance, parameters, solution.unserved)
        )
        _LAST_PROOF[instance] = proof
    return proof.causes


class _UsedTruck(NamedTuple):
    """A truck with a parcel: when its working time begins and ends, and what it carries."""

    begins: float
    finish: float
    load: float


class _Trucks:
    """What a plan's trucks have left for a further customer."""

    def __init__(
        self, instance: Instance, parameters: Parameters, solution: Solution, impossible: list[int]
    ) -> None:
        self.trips = QuickestTrips(instance, parameters)
        self.weights = instance.loads()
        self.capacity = math.inf if parameters.capacity is None else parameters.capacity
        self.most_trucks = parameters.most_trucks
        customers = set(range(1, instance.customers + 1))
        self.total_weight = self.weights[required_among(instance, customers - set(impossible))].sum()
        served = priorities_of_required(instance, customers - set(solution.unserved))
        self.highest_served = max(served, default=-math.inf)

        finishes = {visit.truck: visit.departure for visit in evaluate(instance, parameters, solution).visits}
        self.used = []
        for truck, route in enumerate(solution.routes):
            if customers_of(route):
                begins = self.trips.earliest[0] if route.depart is None else route.depart
                self.used.append(_UsedTruck(begins, finishes[truck], self.weights[customers_of(route)].sum()))

    def reason(self, customer: int) -> str:
        """Why a required customer that is not proven impossible is left out."""
        trips, weight = self.trips, self.weights[customer]
        has_spare_truck = len(self.used) < self.most_trucks
        with_room = [truck for truck in self.used if truck.load + weight <= self.capacity]
        if not has_spare_truck and not with_room:
            return self._with_priority(customer, self._lack_of_capacity(weight))
        if not trips.allows(customer, trips.direct(customer)):  # so a further truck would not help
            return "it needs a drone or a way through other stops, and none was found that keeps the limits"
        if has_spare_truck:
            return _NOT_PLACED.format("a truck is to spare")
        if any(self._has_time_left(truck, customer) for truck in with_room):
            return _NOT_PLACED.format("a truck has time left")
        lack = f"no truck was found with time for it {self._limits(customer)}; {_ADD_OR_SEARCH}"
        return self._with_priority(customer, lack)

    def _has_time_left(self, truck: _UsedTruck, customer: int) -> bool:
        """Whether the truck could go to the customer from the depot, once it has done its route."""
        trips = self.trips
        way_back = 0.0 if trips.end == 0 else truck.finish - truck.begins  # about as long as its route
        trip = trips.direct(customer, not_before=truck.finish + way_back)
        return trips.allows(customer, trip._replace(duration=trip.finish - truck.begins))

    def _with_priority(self, customer: int, lack: str) -> str:
        """A priority explains a lack of room only if the trucks serve a stop with a higher one."""
        priorities = self.trips.instance.priorities
        if priorities is None or priorities[customer] >= self.highest_served:
            return lack
        return f"stops of a higher priority come first, and {lack}"

    def _lack_of_capacity(self, weight: float) -> str:
        lack = f"no truck has the capacity left for its {weight:g}"
        fleet_capacity = self.most_trucks * self.capacity
        if self.total_weight <= fleet_capacity:
            return f"{lack} as they are loaded now; {_ADD_OR_SEARCH}"
        parcels = "parcels" if self.trips.instance.penalties is None else "required parcels"
        totals = f"the {parcels} weigh {self.total_weight:g}, and the fleet carries {fleet_capacity:g}"
        return f"{lack}: {totals}; add a truck"

    def _limits(self, customer: int) -> str:
        """The customer's own deadline, the earlier of the two that a route has, and its longest duration."""
        trips = self.trips
        deadlines = []
        if trips.latest[customer] < trips.latest_finish:
            closes, margin = closing_missed(trips, customer, arrival=trips.latest[customer])
            deadlines.append(f"its window closes at {time_text(trips.instance, closes)}{margin}")
        if trips.latest_finish < math.inf:
            deadlines.append(
                depot_text(trips) if trips.depot_closes == trips.latest_finish else shift_text(trips)
            )
        limits = [f"before {' and '.join(deadlines)}"] if deadlines else []
        if trips.max_duration < math.inf:
            limits.append(f"within --max-duration {trips.max_duration:g}")
        return ", and ".join(limits)
