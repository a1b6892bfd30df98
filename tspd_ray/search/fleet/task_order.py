"""The move that changes the order of the tasks at a stop.

An insertion only guesses what it does to the other drones, so ruin and recreate alone misses some orders.
"""

from tspd_ray.model.options.rules import SERVICE_ANYWHERE
from tspd_ray.search.compiling import inlined
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.fleet.events import (
    ARRIVE,
    SERVE,
    Plan,
    belongs_to_customer,
    customer_of,
    event_at,
    first_event,
    is_routed,
    is_truck_stop,
    join,
    predecessor,
    route_of,
    second_event,
    splice,
    successor,
)
from tspd_ray.search.fleet.transaction import open_route
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import Stream, below, coin


@inlined
def shift_task(fleet: Fleet, plan: Plan, stream: Stream, customer: int) -> None:
    """Do one of a customer's tasks a few places sooner or later at its stop. `repair_route` follows.

    Before:   recover 1, launch 2, SERVE, launch 3
    After:    SERVE, recover 1, launch 2, launch 3
    """
    if plan.state[0].drones == 0 or not is_routed(plan, customer):
        return
    task = second_event(customer)
    if not is_truck_stop(plan, customer) and coin(stream):
        task = first_event(customer)
    is_later = coin(stream)
    route = route_of(plan, task)
    for _ in range(1 + below(stream, TUNING.longest_task_shift)):
        first = task if is_later else predecessor(plan, task)
        second = successor(plan, first)
        if not _may_change_places(fleet, plan, first, second):
            return
        open_route(plan, route)
        join(plan, first, successor(plan, second))
        splice(plan, second, second, first)


@inlined
def _may_change_places(fleet: Fleet, plan: Plan, first: int, second: int) -> bool:
    """Whether two events in a row are tasks that the rules allow in the other order."""
    first_kind, second_kind = event_at(plan, first).kind, event_at(plan, second).kind
    if not belongs_to_customer(plan, first) or not belongs_to_customer(plan, second):
        return False
    if first_kind == ARRIVE or second_kind == ARRIVE or event_at(plan, first).is_begun:
        return False
    if first_kind == SERVE or second_kind == SERVE:
        return fleet.service_order == SERVICE_ANYWHERE
    return plan.state[0].drones > 1 and customer_of(first) != customer_of(second)
