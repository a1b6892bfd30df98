"""The insertions of a customer as a truck's stop. `insertion.py` says how far their costs are exact."""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.events import (
    FINISH,
    NOWHERE,
    Plan,
    belongs_to_customer,
    event_at,
    finish_of,
    is_used,
    last_stop_of,
    may_serve,
    predecessor,
    route_of,
    start_of,
    vehicle_of,
)
from tspd_ray.search.fleet.insertion import (
    NO_RELOAD,
    RELOAD_AFTER,
    RELOAD_BEFORE,
    Delay,
    Insertion,
    InsertionRequest,
    Span,
    drones_can_wait,
    longer_route_cost,
    once_loaded,
    with_parcel,
)
from tspd_ray.search.fleet.keeping import is_kept, moved_by_stop
from tspd_ray.search.fleet.sizes import Size, cheapest_truck, has_family
from tspd_ray.search.fleet.timing import Leg, is_at_its_end, truck_leg, work_cost
from tspd_ray.search.randomness import uniform


class _Detour(NamedTuple):
    """The legs to and from a new stop, and what they and its service add to the cost."""

    leg_in: Leg
    leg_out: Leg
    cost: float


@inlined
def try_leg(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, arrival: int, best: Insertion
) -> Insertion:
    """Try the customer as a stop on the leg that leads to this arrival."""
    customer = request.customer
    before = event_at(plan, predecessor(plan, arrival))
    after = event_at(plan, arrival)
    vehicle = vehicle_of(fleet, plan, signed(after.route))
    is_full = event_at(plan, signed(before.trip)).trip_load + fleet.weights[customer] > vehicle.capacity
    if is_full and vehicle.reloads == 0 and not has_family(fleet, plan, signed(after.route)):
        return best
    leg_in = truck_leg(problem, fleet, vehicle, signed(before.node), customer)
    leg_out = truck_leg(problem, fleet, vehicle, customer, signed(after.node))
    cost = leg_in.cost + leg_out.cost - after.cost + work_cost(vehicle, problem.truck_service[customer])
    if cost >= best.cost or before.end + leg_in.minutes > fleet.latest[customer]:
        return best
    return _try_detour(problem, fleet, plan, request, arrival, _Detour(leg_in, leg_out, cost), best)


@inlined
def _try_detour(
    problem: Problem,
    fleet: Fleet,
    plan: Plan,
    request: InsertionRequest,
    arrival: int,
    detour: _Detour,
    best: Insertion,
) -> Insertion:
    """Hold a detour that is cheap enough against the route's limits, and add the cost of its time."""
    customer = request.customer
    leg_in, leg_out, cost = detour
    service = problem.truck_service[customer]
    previous = predecessor(plan, arrival)
    before = event_at(plan, previous)
    after = event_at(plan, arrival)
    route = signed(after.route)
    vehicle = vehicle_of(fleet, plan, route)
    if is_at_its_end(fleet, vehicle, signed(before.node)):
        return best
    if customer == vehicle.end and event_at(plan, signed(after.next)).kind != FINISH:  # it must come last
        return best
    if not vehicle.drives or not may_serve(fleet, plan, route, customer):
        return best

    leaves = with_parcel(fleet, plan, vehicle, before, customer)
    if vehicle.reloads > 0 and leaves > max(before.end, fleet.now):
        best = _try_new_trip(problem, fleet, plan, request, arrival, best)
    if leaves == np.inf and has_family(fleet, plan, route):
        load = event_at(plan, start_of(plan, route)).trip_load + fleet.weights[customer]
        size = Size(load, event_at(plan, finish_of(plan, route)).roads)
        cost += cheapest_truck(fleet, plan, route, size)[1]
        if cost >= best.cost:
            return best
        leaves = once_loaded(fleet, plan, vehicle, before, customer)
    at_customer = leaves + leg_in.minutes
    new_arrival = max(at_customer, fleet.earliest[customer]) + service + leg_out.minutes
    if leaves == np.inf or at_customer > fleet.latest[customer] or new_arrival > after.latest_end:
        return best

    head = before.head + leg_in.minutes + service + leg_out.minutes
    latest_departure = min(fleet.latest[customer] - before.head - leg_in.minutes, after.latest_end - head)
    span = Span(new_arrival + after.tail, head + after.tail, latest_departure)
    cost += longer_route_cost(fleet, plan, route, span)
    if is_kept(fleet, customer):
        cost += fleet.moved_penalty * moved_by_stop(fleet, plan, customer, arrival)
    delay = Delay(new_arrival - after.end, head - after.head)
    # The drones that are away are taken to wait for the whole delay, and to be missed for half of it.
    minute_price = problem.drone_wait_price + request.drone_minute_price / 2
    cost += minute_price * after.drones_away * max(0.0, delay.added)
    if (
        request.cost_above < cost < best.cost
        and drones_can_wait(fleet, plan, arrival, delay, signed(after.position), Delay(0.0, 0.0))
        and uniform(request.stream) >= request.blink_rate
    ):
        return Insertion(cost, previous, NOWHERE, NO_RELOAD)
    return best


@helper
def _try_new_trip(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, arrival: int, best: Insertion
) -> Insertion:
    """Try the customer and a new reload on the leg that leads to this arrival, in either order.

    a -------> b   becomes   a -> depot -> c -> b   or   a -> c -> depot -> b
    """
    customer = request.customer
    route = route_of(plan, arrival)
    vehicle = vehicle_of(fleet, plan, route)
    if event_at(plan, finish_of(plan, route)).reloads >= vehicle.reloads or not is_used(plan, route):
        return best
    following = arrival
    if arrival == last_stop_of(plan, route) and vehicle.end == vehicle.start:  # see `trips.py`
        following = finish_of(plan, route)
    previous = predecessor(plan, following)
    before = event_at(plan, previous)
    if before.drones_away > 0 or event_at(plan, following).is_begun:
        return best

    trip = event_at(plan, signed(before.trip))
    for side in (RELOAD_BEFORE, RELOAD_AFTER):
        if side == RELOAD_BEFORE:
            others = trip.trip_load - before.load
            is_new = trip.is_begun or before.position > trip.position  # else a trip begins here already
            leaves = max(before.end, fleet.now)
        else:
            others = before.load
            is_new = belongs_to_customer(plan, arrival)
            leaves = once_loaded(fleet, plan, vehicle, before, customer)
        if not is_new or others + fleet.weights[customer] > vehicle.capacity or leaves == np.inf:
            continue
        cost = _cost_with_reload(problem, fleet, plan, customer, following, side, leaves)
        if is_kept(fleet, customer):
            cost += fleet.moved_penalty * moved_by_stop(fleet, plan, customer, arrival)
        if request.cost_above < cost < best.cost and uniform(request.stream) >= request.blink_rate:
            best = Insertion(cost, previous, NOWHERE, side)
    return best


@inlined
def _cost_with_reload(
    problem: Problem, fleet: Fleet, plan: Plan, customer: int, following: int, side: int, leaves: float
) -> float:
    """The cost of a stop with a reload on this side, before an event. The truck `leaves` for them then."""
    after = event_at(plan, following)
    before = event_at(plan, signed(after.previous))
    vehicle = vehicle_of(fleet, plan, signed(after.route))
    node, clock, head = signed(before.node), leaves, before.head
    cost = -after.cost
    latest_departure = np.inf
    for is_reload in (side == RELOAD_BEFORE, side == RELOAD_AFTER):
        if is_reload:
            stop, duration, deadline = vehicle.start, vehicle.reload_time, vehicle.depot_closes
            release = fleet.ready[customer] - duration if side == RELOAD_BEFORE else 0.0
        else:
            stop, duration = customer, problem.truck_service[customer]
            release, deadline = fleet.earliest[customer], fleet.latest[customer]
        leg = truck_leg(problem, fleet, vehicle, node, stop)
        clock = max(clock + leg.minutes, release)
        if clock > deadline:
            return np.inf
        latest_departure = min(latest_departure, deadline - head - leg.minutes)
        node, clock, head = stop, clock + duration, head + leg.minutes + duration
        cost += leg.cost + work_cost(vehicle, duration)

    leg = truck_leg(problem, fleet, vehicle, node, signed(after.node))
    clock, head = clock + leg.minutes, head + leg.minutes
    latest_end = after.deadline if after.kind == FINISH else after.latest_end
    if clock > latest_end:
        return np.inf
    span = Span(clock + after.tail, head + after.tail, min(latest_departure, latest_end - head))
    return float(cost + leg.cost + longer_route_cost(fleet, plan, signed(after.route), span))
