"""A plan as one array of numbers, in which form Python copies it, cuts it up and sends it to workers.

Each event has the code `customer * KINDS + kind`. A route is the codes of its events after its start, up to
and including its finish. The finish has the route's type in place of a customer. The last stop, a reload and
a break have 0, and the arrival for a reload has a kind of its own. Unused routes are left out, and a customer
that is not named is unassigned. The route that is drawn in `events.py` is:

    LAUNCH 5   ARRIVE 3   SERVE 3   RECOVER 5   last stop   FINISH
       42         24        25         43           0         4
"""

from collections.abc import Iterable

import numpy as np

from tspd_ray.search.compiling import helper, inlined, kernel, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Ints, Problem
from tspd_ray.search.fleet.events import (
    ARRIVE,
    BREAK,
    FINISH,
    LAUNCH,
    NOWHERE,
    RECOVER,
    RELOAD,
    SERVE,
    Plan,
    belongs_to_customer,
    belongs_to_reload,
    break_of,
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
    vehicle_of,
)
from tspd_ray.search.fleet.repair import ANY_NUMBER, repair_route
from tspd_ray.search.fleet.transaction import accept_move, add_to_pool, find_spare, mark_changed
from tspd_ray.search.fleet.trips import unused_reload
from tspd_ray.search.references import by_reference

ARRIVE_TO_RELOAD = 7
KINDS = 8  # those of the events, and that one

EncodedPlan = Ints  # also of a single route, or of some routes


@inlined
def code_of(customer: int, kind: int) -> int:
    """The code of a customer's event of this kind."""
    return customer * KINDS + kind


def customers_in(encoded: EncodedPlan) -> Ints:
    """The customer of each event that has one. So most are listed twice."""
    customers = encoded[encoded % KINDS != FINISH] // KINDS
    return customers[customers > 0]


def trucks_by_type(fleet: Fleet, encoded: EncodedPlan) -> Ints:
    """How many routes of each type the plan has."""
    types = encoded[encoded % KINDS == FINISH] // KINDS
    return np.bincount(types, minlength=len(fleet.vehicles)).astype(np.int32)


def split_routes(encoded: EncodedPlan) -> list[EncodedPlan]:
    """Each route on its own."""
    route_ends = np.flatnonzero(encoded % KINDS == FINISH) + 1
    return np.split(encoded, route_ends)[:-1]  # nothing follows the last finish


def join_routes(routes: Iterable[EncodedPlan]) -> EncodedPlan:
    """The plan of these routes, which may be none."""
    return np.concatenate([np.zeros(0, np.int32), *routes]).astype(np.int32)


def without_sorties(encoded: EncodedPlan) -> EncodedPlan:
    """The trucks' routes alone, which leave the drones' customers unassigned."""
    return encoded[~np.isin(encoded % KINDS, (LAUNCH, RECOVER))]


def without_customers(encoded: EncodedPlan, customers: Ints) -> EncodedPlan:
    """The plan without these customers. No other's sortie may begin or end at one of them."""
    return encoded[(encoded % KINDS == FINISH) | ~np.isin(encoded // KINDS, customers)]


def new_buffer(plan: Plan) -> Ints:
    """Room for the codes of all its events."""
    return np.zeros(len(plan.events), np.int32)


@kernel
def write(plan: Plan, buffer: Ints) -> int:
    """`write_codes`, for Python to call."""
    return write_codes(by_reference(plan), buffer)


@helper
def write_codes(plan: Plan, buffer: Ints) -> int:
    """Encode the plan at the front of the buffer. Returns the number of codes."""
    length = 0
    for route in range(plan.state[0].route_count):
        if not is_used(plan, route):
            continue
        index = successor(plan, start_of(plan, route))
        while index != NOWHERE:
            kind = signed(event_at(plan, index).kind)
            if belongs_to_customer(plan, index):
                buffer[length] = code_of(customer_of(index), kind)
            elif kind == FINISH:
                buffer[length] = code_of(signed(plan.route_types[route]), kind)
            else:
                buffer[length] = (
                    ARRIVE_TO_RELOAD if kind == ARRIVE and belongs_to_reload(plan, index) else kind
                )
            length += 1
            index = successor(plan, index)
    return length


@kernel
def load(problem: Problem, fleet: Fleet, plan: Plan, encoded: EncodedPlan) -> None:
    """Make the encoded plan the accepted one. Members that it lacks or that break a limit are unassigned."""
    _load(by_reference(problem), by_reference(fleet), by_reference(plan), encoded)


@inlined
def _load(problem: Problem, fleet: Fleet, plan: Plan, encoded: EncodedPlan) -> None:
    state = plan.state[0]
    state.unassigned_count = 0
    plan.left_out[:] = 0
    state.pool_size = 0
    for customer in range(plan.nodes + plan.reloads):
        event_at(plan, first_event(customer)).route = NOWHERE
        event_at(plan, second_event(customer)).route = NOWHERE
    plan.unassigned_slot[:] = NOWHERE
    for route in range(state.route_count):  # the others are empty already
        _clear_route(fleet, plan, route)
    _link_routes(fleet, plan, encoded)
    for turn in range(state.changed_count):
        repair_route(problem, fleet, plan, signed(plan.changed[turn]), signed(ANY_NUMBER))

    # To accept a move with all members in its pool is to list those that are in no route.
    state.pool_size = 0
    for turn in range(state.member_count):
        add_to_pool(plan, signed(plan.members[turn]))
    accept_move(fleet, plan)
    _count_routes(plan)


@inlined
def _clear_route(fleet: Fleet, plan: Plan, route: int) -> None:
    """Make a route empty, and set the values from which the forward and the backward pass start."""
    vehicle = vehicle_of(fleet, plan, route)
    start = event_at(plan, start_of(plan, route))
    start.previous = NOWHERE
    start.route = route
    start.node = vehicle.start
    start.stop = start.trip = start_of(plan, route)
    start.is_begun = vehicle.has_left
    finish = event_at(plan, finish_of(plan, route))
    finish.next = NOWHERE
    finish.kind = FINISH
    finish.latest_end = np.inf
    event_at(plan, last_stop_of(plan, route)).is_begun = False
    event_at(plan, break_of(plan, route)).route = NOWHERE
    join(plan, start_of(plan, route), last_stop_of(plan, route))
    join(plan, last_stop_of(plan, route), finish_of(plan, route))
    mark_changed(plan, route)


@inlined
def _link_routes(fleet: Fleet, plan: Plan, encoded: EncodedPlan) -> None:
    """Give each of the encoded routes the next free truck of its type. There must be one."""
    for vehicle_type in range(len(plan.spares)):
        plan.spares[vehicle_type] = plan.first_routes[vehicle_type]
    first = 0
    for last in range(len(encoded)):
        if encoded[last] % KINDS == FINISH:
            route = signed(plan.spares[encoded[last] // KINDS])
            plan.spares[encoded[last] // KINDS] = plan.next_alike[route]
            _link_route(fleet, plan, route, encoded[first:last])
            first = last + 1


@inlined
def _link_route(fleet: Fleet, plan: Plan, route: int, codes: Ints) -> None:
    """Link the events with these codes between the start and the finish of an empty route."""
    mark_changed(plan, route)
    previous = start_of(plan, route)
    reload = signed(NOWHERE)
    for position in range(len(codes)):
        customer, kind = codes[position] // KINDS, codes[position] % KINDS
        if kind == ARRIVE_TO_RELOAD:
            reload = unused_reload(plan)
        if reload == NOWHERE and (kind == ARRIVE_TO_RELOAD or kind == RELOAD):
            continue  # a user's plan with more trips than parcels
        if kind == ARRIVE_TO_RELOAD:
            index, kind = first_event(reload), ARRIVE
        elif kind == RELOAD:
            index = second_event(reload)
        elif kind == BREAK:
            index = break_of(plan, route)
        elif customer == 0:
            index = last_stop_of(plan, route)
        else:
            index = second_event(customer) if kind == SERVE or kind == RECOVER else first_event(customer)
        event = event_at(plan, index)
        event.kind = kind
        event.route = route
        event.is_begun = position < vehicle_of(fleet, plan, route).begun_events
        join(plan, previous, index)
        previous = index
    join(plan, previous, finish_of(plan, route))


@inlined
def _count_routes(plan: Plan) -> None:
    """Work out the spare routes and the `route_count` afresh."""
    state = plan.state[0]
    while state.route_count > 1 and not is_used(plan, state.route_count - 1):
        state.route_count -= 1
    for vehicle_type in range(len(plan.spares)):
        plan.spares[vehicle_type] = NOWHERE
        if plan.first_routes[vehicle_type] != NOWHERE:
            find_spare(plan, signed(plan.first_routes[vehicle_type]))
