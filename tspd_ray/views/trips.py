"""Each truck's day as trips. The first begins at its start, and each reload begins another."""

import math
from dataclasses import dataclass

from tspd_ray.model.instance.legs import truck_leg
from tspd_ray.model.plan.schedule import WAIT, Visit
from tspd_ray.model.plan.solution import BREAK, RELOAD, SERVE
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import type_of


@dataclass
class Trip:
    """What a truck does with one load. Times are in minutes from the start.

    Attributes:
        customers: Those whose parcels it carries, also for its drones.
        load: The weight of those parcels, or None without weights.
        ready: When the last of them is at the depot. It is 0 for a base, which waits for each alone.
        loaded_at: When the truck sets to work, or when the reload starts.
        leaves: When the truck sets to work, or when the reload is over, and any break right after it.
        back: When its work is done, and it stands at its end or at the depot for the next reload.
        km: What the truck drives.
        stops: The number of customers that the truck serves itself.
    """

    customers: list[int]
    load: float | None
    ready: float
    loaded_at: float = 0.0
    leaves: float = 0.0
    back: float = 0.0
    km: float = 0.0
    stops: int = 0


def visits_by_truck(result: Solved) -> list[list[Visit]]:
    """Return each truck's visits in their order."""
    visits: list[list[Visit]] = [[] for _ in result.solution.routes]
    for visit in result.schedule.visits:
        visits[visit.truck].append(visit)
    return visits


def trips_by_truck(result: Solved) -> list[list[Trip]]:
    """Return each truck's trips. It has at least one, which may be empty."""
    return [_trips(result, visits) for visits in visits_by_truck(result)]


def _trips(result: Solved, visits: list[Visit]) -> list[Trip]:
    truck = visits[0].truck
    trips = [_loaded(result, truck, customers) for customers in result.solution.routes[truck].trips()]
    upcoming = iter(trips)
    trip = next(upcoming)
    depot_opens = result.instance.earliest[visits[0].node] if result.instance.earliest is not None else 0.0
    trip.leaves = max(visits[0].arrival, float(depot_opens), type_of(result, truck).earliest, trip.ready)
    trip.loaded_at = trip.leaves

    for position, visit in enumerate(visits):
        if position > 0:
            trip.km += truck_leg(result.instance, result.parameters, visits[position - 1].node, visit.node)[0]
        trip.back = visit.arrival
        has_just_loaded = False
        for action in visit.actions:
            if action.kind == RELOAD:
                trip = next(upcoming)
                trip.loaded_at = action.start
            has_just_loaded = action.kind == RELOAD or (has_just_loaded and action.kind in (WAIT, BREAK))
            if has_just_loaded:
                trip.leaves = action.end
            if action.kind == SERVE:
                trip.stops += 1
            if action.kind not in (WAIT, BREAK):
                trip.back = action.end
    trip.back = visits[-1].departure
    return trips


def _loaded(result: Solved, truck: int, customers: list[int]) -> Trip:
    weights, ready = result.instance.weights, result.instance.ready
    load = None if weights is None else math.fsum(weights[customers])
    if ready is None or not type_of(result, truck).drives:
        return Trip(customers, load, ready=0.0)
    return Trip(customers, load, float(ready[customers].max(initial=0.0)))
