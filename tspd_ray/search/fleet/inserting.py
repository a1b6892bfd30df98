"""Makes an insertion that `insertion.py` has found, and times its route.

Most insertions change only what follows them, and how late all before them may be. So the passes can begin
there. One that changes the trips or the truck, or calls for a break, has its whole route timed as a repair
does.
"""

from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.breaks import needs_break
from tspd_ray.search.fleet.events import (
    ARRIVE,
    BREAK,
    FINISH,
    LAUNCH,
    NOWHERE,
    RECOVER,
    SERVE,
    Plan,
    break_of,
    event_at,
    finish_of,
    first_event,
    has_break,
    link,
    predecessor,
    route_of,
    second_event,
    start_of,
    successor,
    unlink,
    vehicle_of,
)
from tspd_ray.search.fleet.insertion import NO_RELOAD, RELOAD_AFTER, RELOAD_BEFORE, Insertion
from tspd_ray.search.fleet.passes import backward_pass, close_route, forward_pass, release_launches
from tspd_ray.search.fleet.repair import ANY_NUMBER, repair_route
from tspd_ray.search.fleet.sizes import exchange_trucks, has_family, resize
from tspd_ray.search.fleet.timing import describe
from tspd_ray.search.fleet.transaction import drop_break, mark_changed, update_spare
from tspd_ray.search.fleet.trips import link_reload, merge_with_next_stop, unused_reload, weigh


@inlined
def insert(problem: Problem, fleet: Fleet, plan: Plan, customer: int, insertion: Insertion) -> bool:
    """Make an insertion, and time its route. Returns False, with nothing changed, if it breaks a limit."""
    route = route_of(plan, insertion.first_after)
    trip = event_at(plan, signed(event_at(plan, insertion.first_after).trip))
    holds_trip_up = fleet.has_ready_times and fleet.ready[customer] > trip.release + trip.duration
    has_room = trip.trip_load + fleet.weights[customer] <= vehicle_of(fleet, plan, route).capacity
    is_valid = not event_at(plan, finish_of(plan, route)).is_invalid
    if insertion.reload == NO_RELOAD and has_room and is_valid and not holds_trip_up:
        first, second = first_event(customer), second_event(customer)
        _link_customer(plan, customer, insertion.first_after, insertion.recovery_after)
        touched = (insertion.first_after, first, insertion.recovery_after, second, successor(plan, second))
        unaffected = insertion.first_after
        if event_at(plan, unaffected).kind == RECOVER:  # its times depend on whether a launch follows it
            unaffected = predecessor(plan, unaffected)

        # If the insertion is refused, a second round times the route without it.
        is_made = True
        while not _retime(problem, fleet, plan, touched, unaffected) and is_made:
            unlink(plan, customer)
            is_made = False
        if not is_made:
            return False
        if not needs_break(fleet, plan, route):
            _add_parcel(fleet, plan, customer)
            mark_changed(plan, route)
            update_spare(plan, route)
            return True
        unlink(plan, customer)
    return _insert_and_repair(problem, fleet, plan, customer, insertion)


@inlined
def _link_customer(plan: Plan, customer: int, first_after: int, recovery_after: int) -> None:
    first, second = first_event(customer), second_event(customer)
    by_truck = recovery_after == NOWHERE
    are_adjacent = by_truck or recovery_after == first_after
    link(plan, first, ARRIVE if by_truck else LAUNCH, first_after)
    link(plan, second, SERVE if by_truck else RECOVER, first if are_adjacent else recovery_after)


@inlined
def _add_parcel(fleet: Fleet, plan: Plan, customer: int) -> None:
    """Count it in its trip's load. Only a new reload asks for the loads on the way."""
    index = first_event(customer)
    trip = event_at(plan, index).trip
    if plan.reloads == 0:
        event_at(plan, signed(trip)).trip_load += fleet.weights[customer]
        return
    while index != NOWHERE and event_at(plan, index).trip == trip:
        weigh(fleet, plan, index)
        index = successor(plan, index)


@inlined
def _retime(problem: Problem, fleet: Fleet, plan: Plan, touched: tuple[int, ...], unaffected: int) -> bool:
    """Describe the events that have new neighbours, and time the route. Returns whether it keeps its limits.

    The passes begin at those events, unless a recovery drags its launch, which ties later events to earlier.
    """
    for index in touched:
        # A start has nothing to describe, and a refused customer's events are in no route.
        if index != NOWHERE and predecessor(plan, index) != NOWHERE and route_of(plan, index) != NOWHERE:
            describe(problem, fleet, plan, index)
    route = route_of(plan, unaffected)
    forward_from, backward_from = unaffected, touched[-1]
    if event_at(plan, start_of(plan, route)).is_dragged:
        release_launches(plan, route)
        forward_from, backward_from = start_of(plan, route), finish_of(plan, route)
    if not forward_pass(problem, fleet, plan, forward_from):
        return False
    backward_pass(fleet, plan, backward_from)
    return close_route(problem, fleet, plan, route)


@helper
def _insert_and_repair(
    problem: Problem, fleet: Fleet, plan: Plan, customer: int, insertion: Insertion
) -> bool:
    """The same as `insert`, for any insertion. The route's break may move."""
    after = insertion.first_after
    route = route_of(plan, after)
    reload = NOWHERE if insertion.reload == NO_RELOAD else unused_reload(plan)
    if reload == NOWHERE and insertion.reload != NO_RELOAD:
        return False
    break_after = predecessor(plan, break_of(plan, route)) if has_break(plan, route) else NOWHERE
    follows_last_stop = event_at(plan, successor(plan, after)).kind == FINISH

    mark_changed(plan, route)
    if insertion.reload == RELOAD_BEFORE:
        link_reload(plan, reload, after)
        after = second_event(reload)
    _link_customer(plan, customer, after, insertion.recovery_after)
    if insertion.reload == RELOAD_AFTER:
        link_reload(plan, reload, second_event(customer))
    larger = resize(problem, fleet, plan, route, False) if has_family(fleet, plan, route) else route
    is_made = repair_route(problem, fleet, plan, larger, signed(0))
    if larger != route:
        if not is_made:
            exchange_trucks(plan, route, larger)
        repair_route(problem, fleet, plan, route if is_made else larger, signed(ANY_NUMBER))  # the empty one
    if is_made:
        return True

    unlink(plan, customer)
    drop_break(plan, route)
    if reload != NOWHERE and follows_last_stop:
        merge_with_next_stop(plan, reload)
    elif reload != NOWHERE:
        unlink(plan, reload)
    if break_after != NOWHERE and not has_break(plan, route):
        link(plan, break_of(plan, route), BREAK, break_after)
    repair_route(problem, fleet, plan, route, signed(ANY_NUMBER))  # as it was, so it loses nobody
    return False
