"""Makes a changed route valid again, by taking out the customers that break a limit.

This is why a move may change the links without a thought for windows, loads or drones.
"""

from tspd_ray.search.compiling import inlined
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.events import (
    FINISH,
    LAUNCH,
    NOWHERE,
    SERVE,
    Plan,
    belongs_to_customer,
    customer_of,
    event_at,
    predecessor,
    start_of,
    stop_of,
    successor,
)
from tspd_ray.search.fleet.passes import backward_pass, close_route, time_event
from tspd_ray.search.fleet.timing import describe
from tspd_ray.search.fleet.transaction import offer_as_spare, remove_customer


@inlined
def repair_route(problem: Problem, fleet: Fleet, plan: Plan, route: int, most_removals: int) -> bool:
    """Describe and time a whole route, and move each customer at which a limit breaks to the pool.

    Returns False, and leaves the route half done, if that takes more than `most_removals`.
    """
    removals = 0
    previous = start_of(plan, route)
    event_at(plan, previous).is_dragged = False
    while event_at(plan, previous).kind != FINISH:
        index = successor(plan, previous)
        describe(problem, fleet, plan, index)
        in_time = time_event(problem, fleet, plan, previous, index)
        event = event_at(plan, index)
        event.load = event_at(plan, previous).load
        if event.kind == SERVE or event.kind == LAUNCH:
            event.load += fleet.weights[customer_of(index)]

        is_valid = in_time and event.load <= fleet.capacity and event.drones_away <= plan.state[0].drones
        if is_valid and event.kind == FINISH:
            backward_pass(fleet, plan, index)
            is_valid = close_route(problem, fleet, plan, route)

        if is_valid:
            previous = index
        else:
            culprit = _last_removable(fleet, plan, index)
            removals += 1
            if culprit == NOWHERE or removals > most_removals:
                return False
            previous = _last_unaffected(plan, culprit)
            remove_customer(plan, customer_of(culprit))
    offer_as_spare(plan, route)
    return True


@inlined
def _last_removable(fleet: Fleet, plan: Plan, index: int) -> int:
    """The last event up to this one whose customer can be removed, or NOWHERE. The routes' end cannot."""
    while index != NOWHERE:
        if belongs_to_customer(plan, index) and customer_of(index) != fleet.end:
            return index
        index = predecessor(plan, index)
    return NOWHERE


@inlined
def _last_unaffected(plan: Plan, index: int) -> int:
    """An event whose times stay right if this event's customer is removed, with the sorties of its stop.

    That is the last event of an earlier stop which the truck leaves with all its drones, or else the start.
    """
    while True:
        stop = stop_of(plan, index)
        index = predecessor(plan, stop)
        if index == NOWHERE:
            return stop
        if event_at(plan, index).drones_away == 0:
            return index
