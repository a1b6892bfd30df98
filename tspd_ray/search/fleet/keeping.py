"""Under `--keep-trucks`, how far a plan has moved the customers of the earlier one.

Plans are ranked by that after the customers that they leave out, and before their value. So a customer is
moved only if that serves another. Moves pay a penalty for it, which is far below that for leaving one out.

A customer that is where it was is *settled*. Only a ruin around an unassigned customer takes it out.
"""

from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.commitments import NOT_KEPT
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.fleet.events import (
    ARRIVE,
    LAUNCH,
    NOWHERE,
    Plan,
    belongs_to_customer,
    customer_of,
    event_at,
    first_event,
    route_of,
    second_event,
    start_of,
    successor,
)

# What a customer counts for if it is ...
IN_ANOTHER_PLACE = 1  # on its truck, but out of order, or with another launch or recovery, or none
ON_ANOTHER_TRUCK = 2
LEFT_OUT = 3


@inlined
def is_kept(fleet: Fleet, customer: int) -> bool:
    """Whether the customer has a truck to stay on."""
    return fleet.keeps_trucks and fleet.kept[customer].vehicle != NOT_KEPT


@inlined
def is_settled(fleet: Fleet, plan: Plan, customer: int) -> bool:
    """Whether a routed customer had its place of the earlier plan when its route was last timed."""
    if not fleet.keeps_trucks or fleet.kept[customer].first_node == NOT_KEPT:
        return False
    return not event_at(plan, first_event(customer)).is_moved


@inlined
def moved_to(fleet: Fleet, plan: Plan, customer: int, route: int, first_node: int, second_node: int) -> int:
    """What a kept customer counts for if its two events are at these nodes, whatever the stops' order."""
    kept = fleet.kept[customer]
    if kept.vehicle != plan.route_types[route]:
        return ON_ANOTHER_TRUCK
    if kept.first_node != NOT_KEPT and (kept.first_node != first_node or kept.second_node != second_node):
        return IN_ANOTHER_PLACE
    return 0


@helper
def moved_by_stop(fleet: Fleet, plan: Plan, customer: int, arrival: int) -> int:
    """What a kept customer counts for as a stop on the leg that leads to this arrival."""
    moved = moved_to(fleet, plan, customer, route_of(plan, arrival), customer, customer)
    order = fleet.kept[customer].order
    if moved > 0 or order == NOT_KEPT:
        return moved
    before = signed(event_at(plan, arrival).previous)
    while before != NOWHERE and _order_of(fleet, plan, before) == NOT_KEPT:
        before = signed(event_at(plan, before).previous)
    after = arrival
    while after != NOWHERE and _order_of(fleet, plan, after) == NOT_KEPT:
        after = successor(plan, after)
    is_late = before != NOWHERE and _order_of(fleet, plan, before) > order
    is_early = after != NOWHERE and _order_of(fleet, plan, after) < order
    return IN_ANOTHER_PLACE if is_late or is_early else 0


@helper
def moved_in_route(fleet: Fleet, plan: Plan, route: int) -> int:
    """What a route's customers count for together. Marks those that are not settled.

    Each stop that comes right after one which it used to precede counts as out of order.
    """
    total = 0
    last_kept_stop = NOWHERE
    index = start_of(plan, route)
    while index != NOWHERE:
        event = event_at(plan, index)
        customer = customer_of(index)
        is_first_event = belongs_to_customer(plan, index) and (event.kind == ARRIVE or event.kind == LAUNCH)
        if is_first_event and is_kept(fleet, customer):
            second_node = signed(event_at(plan, second_event(customer)).node)
            moved = moved_to(fleet, plan, customer, route, signed(event.node), second_node)
            order = _order_of(fleet, plan, index)
            if order != NOT_KEPT:
                if last_kept_stop != NOWHERE and _order_of(fleet, plan, last_kept_stop) > order:
                    moved = IN_ANOTHER_PLACE
                    event_at(plan, last_kept_stop).is_moved = True  # either of the two may be the one
                last_kept_stop = index
            event.is_moved = moved > 0
            total += moved
        index = successor(plan, index)
    return total


@inlined
def moved_by_leaving_out(fleet: Fleet, plan: Plan) -> int:
    """What the kept customers count for that the accepted plan leaves out."""
    total = 0
    if fleet.keeps_trucks:
        for turn in range(plan.state[0].unassigned_count):
            total += LEFT_OUT * is_kept(fleet, signed(plan.unassigned[turn]))
    return total


@inlined
def _order_of(fleet: Fleet, plan: Plan, index: int) -> int:
    """The earlier place of a stop that is on its own truck. It is NOT_KEPT for any other event."""
    event = event_at(plan, index)
    if event.kind != ARRIVE or not belongs_to_customer(plan, index):
        return NOT_KEPT
    kept = fleet.kept[customer_of(index)]
    return signed(kept.order) if kept.vehicle == plan.route_types[event.route] else NOT_KEPT
