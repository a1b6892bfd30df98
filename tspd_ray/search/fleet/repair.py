"""Makes a changed route valid again, by taking out the customers that break a limit, and gives it its break.

This is why a move may change the links without a thought for windows, loads, drones or trucks.
"""

from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.breaks import best_place_of_break, needs_break
from tspd_ray.search.fleet.events import (
    BREAK,
    FINISH,
    NOWHERE,
    RELOAD,
    Plan,
    belongs_to_customer,
    break_of,
    customer_of,
    drones_of,
    event_at,
    finish_of,
    link,
    predecessor,
    start_of,
    stop_of,
    successor,
    vehicle_of,
)
from tspd_ray.search.fleet.passes import backward_pass, close_route, time_event
from tspd_ray.search.fleet.timing import describe, describe_start
from tspd_ray.search.fleet.transaction import drop_break, remove_customer, update_spare
from tspd_ray.search.fleet.trips import drop_empty_trips, may_remove_reload, remove_reload, weigh

ANY_NUMBER = 1 << 30  # of removals


@helper
def repair_route(problem: Problem, fleet: Fleet, plan: Plan, route: int, most_removals: int) -> bool:
    """Describe and time a whole route, and move each customer at which a limit breaks to the pool.

    Returns False, and leaves the route half done, if that takes more than `most_removals`. With ANY_NUMBER it
    never does: a route that no removal can mend is then marked, and costs as much as a missing road.
    """
    vehicle = vehicle_of(fleet, plan, route)
    drones = drones_of(fleet, plan, route)
    start = start_of(plan, route)
    finish = event_at(plan, finish_of(plan, route))
    finish.is_invalid = False
    removals = 0
    has_placed_break = False
    previous = NOWHERE  # the last event that is timed
    while previous == NOWHERE or event_at(plan, previous).kind != FINISH:
        if previous == NOWHERE:
            if plan.reloads > 0 and not plan.state[0].keeps_empty_trips:
                drop_empty_trips(fleet, plan, route)
            describe_start(fleet, plan, route)
            previous = start
        index = successor(plan, previous)
        event = event_at(plan, index)
        describe(problem, fleet, plan, index)
        is_valid = time_event(problem, fleet, plan, previous, index)
        is_valid &= weigh(fleet, plan, index) <= vehicle.capacity
        is_valid &= event.drones_away <= (0 if event.kind == RELOAD or event.kind == BREAK else drones)
        is_valid &= event.reloads <= vehicle.reloads

        if event.kind == FINISH and (is_valid or most_removals == ANY_NUMBER):
            backward_pass(fleet, plan, index)
            is_valid &= close_route(problem, fleet, plan, route)
            if is_valid and needs_break(fleet, plan, route):
                place = NOWHERE if has_placed_break else best_place_of_break(fleet, plan, route)
                if place != NOWHERE:
                    link(plan, break_of(plan, route), BREAK, place)
                    has_placed_break = True
                    previous = NOWHERE if event_at(plan, start).is_dragged else place
                    continue
                is_valid = False
        if is_valid:
            previous = index
            continue

        culprit = _culprit(fleet, plan, index)
        if not has_placed_break and drop_break(plan, route):  # it may only be in the wrong place
            previous = NOWHERE
        elif culprit != NOWHERE and removals < most_removals:
            removals += 1
            has_placed_break = False
            previous = _remove(fleet, plan, route, culprit)
        elif most_removals == ANY_NUMBER:
            finish.is_invalid = True
            previous = index
        else:
            return False
    plan.state[0].route_count = max(plan.state[0].route_count, route + 1)
    update_spare(plan, route)
    return True


@inlined
def _culprit(fleet: Fleet, plan: Plan, index: int) -> int:
    """The event to remove if a limit breaks at this one: a wrong reload, or the last free customer's."""
    event = event_at(plan, index)
    if event.kind == RELOAD and may_remove_reload(fleet, plan, stop_of(plan, index)):
        if event.drones_away > 0 or event.reloads > vehicle_of(fleet, plan, event.route).reloads:
            return index
    an_end = signed(NOWHERE)  # a plan is not valid without it, so it goes only if no other can
    while index != NOWHERE:
        if belongs_to_customer(plan, index) and not fleet.is_fixed[customer_of(index)]:
            if not fleet.is_end[customer_of(index)]:
                return index
            an_end = index
        index = predecessor(plan, index)
    return an_end


@inlined
def _remove(fleet: Fleet, plan: Plan, route: int, culprit: int) -> int:
    """Remove an event's customer or reload. Returns the last event whose times stay right, or NOWHERE."""
    had_break = drop_break(plan, route)
    unaffected = _last_unaffected(plan, culprit)
    if belongs_to_customer(plan, culprit):
        remove_customer(plan, customer_of(culprit))
    else:
        remove_reload(plan, stop_of(plan, culprit))
    # The trip may now leave sooner, or be empty.
    return NOWHERE if had_break or fleet.has_ready_times or plan.reloads > 0 else unaffected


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
