"""The driver's break. A route that needs one has it as an event, whose window is the break's.

A move takes the break out of each route that it changes, and the repair puts it back at the best place. The
insertions that follow leave it there.

Whether a route needs one is judged by its best departure without it. So a truck never leaves later just to
avoid its break, which the rules would allow but no firm would want.
"""

import numpy as np

from tspd_ray.search.compiling import helper, inlined
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.vehicles import ANYWHERE
from tspd_ray.search.fleet.events import (
    ARRIVE,
    FINISH,
    LAUNCH,
    NOWHERE,
    RECOVER,
    Plan,
    event_at,
    finish_of,
    has_break,
    is_used,
    start_of,
    successor,
    vehicle_of,
)
from tspd_ray.search.fleet.objective import overtime
from tspd_ray.search.fleet.passes import best_departure
from tspd_ray.search.fleet.timing import first_break_start

# The best place has no overtime, then the least paid time, then the earliest end. Last, a driver would rather
# deliver first and rest then. These weights put the four in that order.
_OVERTIME_WEIGHT = 1e3
_END_WEIGHT = 1e-6
_ON_ARRIVAL = 1e-9


@inlined
def would_need_break(fleet: Fleet, plan: Plan, route: int, end: float, working: float) -> bool:
    """Whether the route has no break, and needs one if it ends then after so many minutes' work."""
    vehicle = vehicle_of(fleet, plan, route)
    if vehicle.break_time == 0 or has_break(plan, route):
        return False
    return bool(end - working < vehicle.break_opens - fleet.slack and end > vehicle.break_closes)


@inlined
def needs_break(fleet: Fleet, plan: Plan, route: int) -> bool:
    """The same for a route as it has been timed."""
    finish = event_at(plan, finish_of(plan, route))
    return would_need_break(fleet, plan, route, finish.end, finish.working) and is_used(plan, route)


@helper
def best_place_of_break(fleet: Fleet, plan: Plan, route: int) -> int:
    """The event after which a route that is timed had best take its break, or NOWHERE if it fits nowhere."""
    vehicle = vehicle_of(fleet, plan, route)
    best, least = NOWHERE, np.inf
    index = start_of(plan, route)
    while event_at(plan, index).kind != FINISH and event_at(plan, index).end <= vehicle.break_closes:
        if _may_follow(fleet, plan, index):
            score = _score(fleet, plan, route, index)
            if score < least - _ON_ARRIVAL / 2:
                best, least = index, score
        index = successor(plan, index)
    return best


@inlined
def _may_follow(fleet: Fleet, plan: Plan, index: int) -> bool:
    event, following = event_at(plan, index), event_at(plan, successor(plan, index))
    if event.drones_away > 0 or following.is_begun:
        return False
    if event.node == ANYWHERE:  # which is no real place
        return False
    return not (fleet.prepares_launch and event.kind == RECOVER and following.kind == LAUNCH)


@inlined
def _score(fleet: Fleet, plan: Plan, route: int, index: int) -> float:
    """How bad a break right after this event is. It is infinite if that breaks a limit."""
    vehicle = vehicle_of(fleet, plan, route)
    event, start = event_at(plan, index), event_at(plan, start_of(plan, route))
    begins = max(event.end, first_break_start(fleet, vehicle))
    if begins > vehicle.break_closes or begins + vehicle.break_time > event.latest_end:
        return np.inf
    head = event.head + vehicle.break_time
    end = max(begins + vehicle.break_time + event.tail, event_at(plan, finish_of(plan, route)).end)
    latest_departure = min(start.latest_end, vehicle.break_closes - event.head, event.latest_end - head)
    working = end - best_departure(fleet, start, end, head + event.tail, latest_departure)
    if working > vehicle.max_duration * fleet.overtime_factor:
        return np.inf
    paid = end if fleet.by_time else working
    score = _OVERTIME_WEIGHT * overtime(vehicle, end, working) + paid + _END_WEIGHT * (end + working)
    return float(score + _ON_ARRIVAL * (event.kind == ARRIVE))
