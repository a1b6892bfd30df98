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
    NOWHERE,
    SERVE,
    Plan,
    customer_of,
    event_at,
    first_event,
    is_routed,
    is_used,
    route_of,
    second_event,
    start_of,
    successor,
    unlink,
)


@inlined
def mark_changed(plan: Plan, route: int) -> None:
    """Record that the move changes this route."""
    state = plan.state[0]
    if not plan.is_changed[route]:
        plan.is_changed[route] = True
        plan.changed[state.changed_count] = route
        state.changed_count += 1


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


@inlined
def remove_customer(plan: Plan, customer: int) -> None:
    """Move a customer from its route to the pool. Sorties that begin or end at its stop go there too."""
    first = first_event(customer)
    mark_changed(plan, route_of(plan, first))
    if event_at(plan, first).kind == ARRIVE:
        task = successor(plan, first)
        while event_at(plan, task).kind != ARRIVE:
            if event_at(plan, task).kind == SERVE:
                task = successor(plan, task)
            else:
                unlink(plan, customer_of(task))
                add_to_pool(plan, customer_of(task))
                task = successor(plan, first)  # from the top, since a loop takes two tasks with it
    unlink(plan, customer)
    add_to_pool(plan, customer)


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
    for turn in range(state.changed_count):
        route = signed(plan.changed[turn])
        plan.is_changed[route] = False
        index = start_of(plan, route)
        while index != NOWHERE:
            target[unsigned(index)] = source[unsigned(index)]
            index = signed(source[unsigned(index)].next)
        offer_as_spare(plan, route)
    state.pool_size = 0
    state.changed_count = 0
    renew_spare(plan)


# All trucks are alike, so moves need to know only one unused route: the spare one.


@inlined
def offer_as_spare(plan: Plan, route: int) -> None:
    """Make this route the spare one, if it is unused and comes before the present one."""
    state = plan.state[0]
    if not is_used(plan, route) and (state.spare_route == NOWHERE or route < state.spare_route):
        state.spare_route = route
        state.route_count = max(state.route_count, route + 1)


@inlined
def renew_spare(plan: Plan) -> None:
    """If the spare route has come into use, let the first unused route take its place."""
    state = plan.state[0]
    if state.spare_route == NOWHERE or not is_used(plan, state.spare_route):
        return
    state.spare_route = NOWHERE
    for route in range(state.trucks):
        offer_as_spare(plan, route)
        if state.spare_route != NOWHERE:
            return
