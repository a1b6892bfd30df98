"""A plan as one array of numbers, in which form Python copies it, cuts it up and sends it to workers.

Each event has the code `customer * KINDS + kind`. A route is the codes of its events after its start, up to
and including its finish. Its last stop and its finish have customer 0. Unused routes are left out, and a
customer that is not named is unassigned. The route that is drawn in `events.py` is:

    LAUNCH 5   ARRIVE 3   SERVE 3   RECOVER 5   last stop   FINISH
       42         24        25         43           0         4
"""

from collections.abc import Iterable

import numpy as np

from tspd_ray.search.compiling import inlined, kernel, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Ints, Problem
from tspd_ray.search.fleet.events import (
    FINISH,
    LAUNCH,
    NOWHERE,
    RECOVER,
    SERVE,
    Plan,
    belongs_to_customer,
    customer_of,
    event_at,
    finish_of,
    first_event,
    is_used,
    join,
    last_stop_of,
    second_event,
    start_of,
    successor,
)
from tspd_ray.search.fleet.repair import repair_route
from tspd_ray.search.fleet.transaction import accept_move, add_to_pool, mark_changed

KINDS = 8  # room for the kinds of event

EncodedPlan = Ints  # also of a single route, or of some routes


@inlined
def code_of(customer: int, kind: int) -> int:
    """The code of a customer's event of this kind."""
    return customer * KINDS + kind


def customers_in(encoded: EncodedPlan) -> Ints:
    """The customer of each event that has one. So most are listed twice."""
    customers = encoded // KINDS
    return customers[customers > 0]


def split_routes(encoded: EncodedPlan) -> list[EncodedPlan]:
    """Each route on its own."""
    route_ends = np.flatnonzero(encoded == FINISH) + 1
    return np.split(encoded, route_ends)[:-1]  # nothing follows the last finish


def join_routes(routes: Iterable[EncodedPlan]) -> EncodedPlan:
    """The plan of these routes, which may be none."""
    return np.concatenate([np.zeros(0, np.int32), *routes]).astype(np.int32)


def without_sorties(encoded: EncodedPlan) -> EncodedPlan:
    """The trucks' routes alone, which leave the drones' customers unassigned."""
    return encoded[~np.isin(encoded % KINDS, (LAUNCH, RECOVER))]


def new_buffer(nodes: int, trucks: int) -> Ints:
    """Room for the codes of any plan."""
    return np.zeros(2 * nodes + 2 * trucks, np.int32)


@kernel
def write(plan: Plan, buffer: Ints) -> int:
    """Encode the plan at the front of the buffer. Returns the number of codes."""
    length = 0
    for route in range(plan.state[0].route_count):
        if not is_used(plan, route):
            continue
        index = successor(plan, start_of(plan, route))
        while index != NOWHERE:
            customer = customer_of(index) if belongs_to_customer(plan, index) else 0
            buffer[length] = code_of(customer, event_at(plan, index).kind)
            length += 1
            index = successor(plan, index)
    return length


@kernel
def load(problem: Problem, fleet: Fleet, plan: Plan, encoded: EncodedPlan) -> None:
    """Make the encoded plan the accepted one. Members that it lacks or that break a limit are unassigned."""
    state = plan.state[0]
    state.unassigned_count = 0
    plan.left_out[:] = 0
    state.route_count = 1
    state.spare_route = 0
    for customer in range(plan.nodes):
        event_at(plan, first_event(customer)).route = NOWHERE
        event_at(plan, second_event(customer)).route = NOWHERE
        plan.unassigned_slot[customer] = NOWHERE

    cursor = signed(0)
    for route in range(state.trucks):
        cursor = _load_route(problem, fleet, plan, route, encoded, cursor)

    # To accept a move with all members in its pool is to list those that are in no route.
    state.pool_size = 0
    for turn in range(state.member_count):
        add_to_pool(plan, signed(plan.members[turn]))
    accept_move(fleet, plan)


@inlined
def _load_route(
    problem: Problem, fleet: Fleet, plan: Plan, route: int, encoded: EncodedPlan, cursor: int
) -> int:
    """Fill a route from the codes at the cursor, if any are left. Returns the cursor after them."""
    _clear_route(fleet, plan, route)
    if cursor < len(encoded):
        plan.state[0].route_count = route + 1
        cursor = _link_route(plan, route, encoded, cursor)
    mark_changed(plan, route)
    repair_route(problem, fleet, plan, route, plan.nodes)  # however many customers that removes
    return cursor


@inlined
def _clear_route(fleet: Fleet, plan: Plan, route: int) -> None:
    """Make a route empty, and set the values from which the forward and the backward pass start."""
    start = event_at(plan, start_of(plan, route))
    start.previous = NOWHERE
    start.route = route
    start.stop = start_of(plan, route)
    start.end = fleet.earliest[0]
    finish = event_at(plan, finish_of(plan, route))
    finish.next = NOWHERE
    finish.kind = FINISH
    finish.latest_end = np.inf
    join(plan, start_of(plan, route), last_stop_of(plan, route))
    join(plan, last_stop_of(plan, route), finish_of(plan, route))


@inlined
def _link_route(plan: Plan, route: int, encoded: EncodedPlan, cursor: int) -> int:
    """Link the events from the cursor to the next finish as this route. Returns the cursor after that."""
    previous = start_of(plan, route)
    while cursor < len(encoded) and encoded[cursor] != FINISH:
        customer = encoded[cursor] // KINDS
        kind = encoded[cursor] % KINDS
        if customer == 0:
            index = last_stop_of(plan, route)
        elif kind == SERVE or kind == RECOVER:
            index = second_event(customer)
        else:
            index = first_event(customer)
        event_at(plan, index).kind = kind
        event_at(plan, index).route = route
        join(plan, previous, index)
        previous = index
        cursor += 1
    join(plan, previous, finish_of(plan, route))
    return cursor + 1
