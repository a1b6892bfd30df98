"""A move as a transaction: it changes the events in place, and is then accepted or undone.

Meanwhile the plan lists the routes that have changed, and the pool of customers that were taken out.
Accepting copies those routes from `events` to `accepted`, and undoing copies them back. So a move takes time
for the routes that it touches, however many others there are.
"""

from typing import Any

from tspd_ray.search.compiling import helper, inlined, signed, unsigned
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.fleet.events import (
    ARRIVE,
    LAUNCH,
    NOWHERE,
    RECOVER,
    Plan,
    belongs_to_reload,
    break_of,
    customer_of,
    cut_out,
    event_at,
    first_event,
    has_break,
    is_routed,
    is_used,
    route_of,
    second_event,
    start_of,
    successor,
    unlink,
)
from tspd_ray.search.randomness import Stream, below


@inlined
def mark_changed(plan: Plan, route: int) -> None:
    """Record that the move changes this route."""
    state = plan.state[0]
    if not plan.is_changed[route]:
        plan.is_changed[route] = True
        plan.changed[state.changed_count] = route
        state.changed_count += 1


@inlined
def open_route(plan: Plan, route: int) -> None:
    """The same for a route that the move will repair. It is without its break until then."""
    mark_changed(plan, route)
    drop_break(plan, route)


@inlined
def drop_break(plan: Plan, route: int) -> bool:
    """Take out the route's break, unless that is history. Returns whether it has done so."""
    if not has_break(plan, route) or event_at(plan, break_of(plan, route)).is_begun:
        return False
    cut_out(plan, break_of(plan, route))
    return True


@inlined
def add_to_pool(plan: Plan, customer: int) -> None:
    """Have the move try to insert a customer that is in no route."""
    state = plan.state[0]
    plan.pool[state.pool_size] = customer
    state.pool_size += 1


@inlined
def is_unassigned(plan: Plan, customer: int) -> bool:
    """Whether the accepted plan leaves this member out."""
    return plan.unassigned_slot[customer] != NOWHERE


@helper
def remove_customer(plan: Plan, customer: int) -> None:
    """Move a customer from its route to the pool. Sorties that begin or end at its stop go there too."""
    first = first_event(customer)
    open_route(plan, route_of(plan, first))
    if event_at(plan, first).kind == ARRIVE:
        remove_sorties_at(plan, first)
    unlink(plan, customer)
    add_to_pool(plan, customer)


@inlined
def remove_sorties_at(plan: Plan, stop: int) -> None:
    """Move the customers of the sorties that begin or end at a stop to the pool."""
    task = successor(plan, stop)
    while event_at(plan, task).kind != ARRIVE:
        if event_at(plan, task).kind == LAUNCH or event_at(plan, task).kind == RECOVER:
            unlink(plan, customer_of(task))
            add_to_pool(plan, customer_of(task))
            task = successor(plan, stop)  # from the top, since a loop takes two tasks with it
        else:
            task = successor(plan, task)


@helper
def accept_move(fleet: Fleet, plan: Plan) -> None:
    """Keep the move. Those of the pool that it has not inserted are unassigned from now on."""
    for turn in range(plan.state[0].pool_size):
        _update_unassigned(fleet, plan, signed(plan.pool[turn]))
    _close_move(plan, plan.events, plan.accepted)


@helper
def undo_move(plan: Plan) -> None:
    """Go back to the accepted plan."""
    # Copying the old routes back would miss an unassigned customer that the move has inserted.
    for turn in range(plan.state[0].pool_size):
        customer = signed(plan.pool[turn])
        event_at(plan, first_event(customer)).route = NOWHERE
        event_at(plan, second_event(customer)).route = NOWHERE
    _close_move(plan, plan.accepted, plan.events)


@inlined
def _update_unassigned(fleet: Fleet, plan: Plan, customer: int) -> None:
    """Add the customer to the list of the unassigned, or take it off, to agree with the routes."""
    state = plan.state[0]
    slot = plan.unassigned_slot[customer]
    routed = is_routed(plan, customer)
    if not routed:  # only the routes' events are copied
        plan.accepted[second_event(customer)].route = NOWHERE
    if slot == NOWHERE and not routed:
        plan.unassigned[state.unassigned_count] = customer
        plan.unassigned_slot[customer] = state.unassigned_count
        state.unassigned_count += 1
        plan.left_out[fleet.levels[customer]] += 1
    elif slot != NOWHERE and routed:
        state.unassigned_count -= 1
        plan.left_out[fleet.levels[customer]] -= 1
        last = plan.unassigned[state.unassigned_count]
        plan.unassigned[slot] = last
        plan.unassigned_slot[last] = slot
        plan.unassigned_slot[customer] = NOWHERE


@inlined
def _close_move(plan: Plan, source: Any, target: Any) -> None:
    """Copy the changed routes from one array of events to the other, and clear the move's lists."""
    state = plan.state[0]
    if plan.reloads > 0:
        _free_reloads(plan, target)
    for turn in range(state.changed_count):
        route = signed(plan.changed[turn])
        plan.is_changed[route] = False
        target[break_of(plan, route)].route = NOWHERE
        index = start_of(plan, route)
        while index != NOWHERE:
            target[unsigned(index)] = source[unsigned(index)]
            index = signed(source[unsigned(index)].next)
        update_spare(plan, route)
    state.pool_size = 0
    state.changed_count = 0
    state.keeps_empty_trips = False


@inlined
def _free_reloads(plan: Plan, events: Any) -> None:
    """Mark the reloads that the changed routes have in these events as unused."""
    for turn in range(plan.state[0].changed_count):
        index = start_of(plan, signed(plan.changed[turn]))
        while index != NOWHERE:
            if belongs_to_reload(plan, index):
                events[index].route = NOWHERE
            index = signed(events[index].next)


# The trucks of a type are alike, so moves need to know only its first unused route: the spare one.


@inlined
def draw_spare(plan: Plan, stream: Stream) -> int:
    """The spare route of a random type. It may be NOWHERE."""
    types = len(plan.spares)
    return signed(plan.spares[0 if types == 1 else below(stream, types)])


@inlined
def update_spare(plan: Plan, route: int) -> None:
    """Make a route that has changed the spare one of its type, or the next unused one in its place."""
    spare = plan.spares[plan.route_types[route]]
    if route == spare or (not is_used(plan, route) and (spare == NOWHERE or route < spare)):
        find_spare(plan, route)


@inlined
def find_spare(plan: Plan, route: int) -> None:
    """Make the first unused route from this one on the spare one of their type."""
    vehicle_type = plan.route_types[route]
    while route != NOWHERE and is_used(plan, route):
        route = signed(plan.next_alike[route])
    plan.spares[vehicle_type] = route
    plan.state[0].route_count = max(plan.state[0].route_count, route + 1)
