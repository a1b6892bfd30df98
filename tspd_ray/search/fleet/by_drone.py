"""The insertions of a customer as a sortie. `insertion.py` says how far their costs are exact."""

from typing import NamedTuple

import numpy as np

from tspd_ray.model.options.rules import SERVICE_ANYWHERE, SERVICE_FIRST
from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.data.vehicles import ANYWHERE
from tspd_ray.search.fleet.events import (
    ARRIVE,
    BREAK,
    FINISH,
    NOWHERE,
    RECOVER,
    RELOAD,
    Plan,
    drones_of,
    event_at,
    launch_of,
    may_serve,
    route_of,
    second_event,
    stop_of,
    successor,
    vehicle_of,
)
from tspd_ray.search.fleet.insertion import (
    NO_RELOAD,
    Delay,
    Insertion,
    InsertionRequest,
    Span,
    drone_can_wait,
    drones_can_wait,
    longer_route_cost,
    remaining_delay,
    with_parcel,
)
from tspd_ray.search.fleet.keeping import is_kept, moved_to
from tspd_ray.search.fleet.timing import (
    Flight,
    cruise_cost,
    cruise_time,
    flight_between,
    launch_time,
    work_cost,
)
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import uniform


class _Launch(NamedTuple):
    """The first half of a sortie."""

    after: int  # the event that the launch would follow
    duration: float
    takeoff: float  # the time at which it ends
    latest_takeoff: float  # to which that can be put off
    service_start: float  # at the customer
    cost: float  # of the flight out, and of the crew's work at both ends


@helper
def try_sorties(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, stop: int, best: Insertion
) -> Insertion:
    """Try the sorties to the customer that are launched at this stop, before or after any of its tasks."""
    customer = request.customer
    event = event_at(plan, stop)
    node, route = signed(event.node), signed(event.route)
    vehicle, drones = vehicle_of(fleet, plan, route), drones_of(fleet, plan, route)
    if drones == 0 or node == ANYWHERE or not may_serve(fleet, plan, route, customer):
        return best
    outbound = cruise_time(problem, node, customer) + fleet.climb
    duration = launch_time(fleet, plan, stop)
    cost = cruise_cost(problem, node, customer) + work_cost(vehicle, duration + fleet.recover_time)
    if cost >= best.cost or outbound > problem.fly_limit:
        return best

    index = stop
    while True:
        takeoff = with_parcel(fleet, plan, vehicle, event, customer) + duration
        has_drone = event.drones_away < drones and takeoff < np.inf
        latest_takeoff = min(event.latest_end, fleet.latest[customer] - outbound)
        if has_drone and takeoff <= latest_takeoff and _drone_task_may_follow(fleet, plan, index):
            service_start = max(takeoff + outbound, fleet.earliest[customer])
            launch = _Launch(index, duration, takeoff, latest_takeoff, service_start, cost)
            best = _try_recoveries(problem, fleet, plan, request, launch, best)
        index = successor(plan, index)
        event = event_at(plan, index)
        if event.kind == ARRIVE or event.kind == FINISH:
            return best


@inlined
def _try_recoveries(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, launch: _Launch, best: Insertion
) -> Insertion:
    """Follow the route from a launch, and try the recovery after each event.

    The launch delays the events that follow it, until waits have absorbed its duration. The walk ends where
    no later recovery can be valid, or cheaper than the best.
    """
    customer = request.customer
    origin = event_at(plan, launch.after)
    route = route_of(plan, launch.after)
    drones = drones_of(fleet, plan, route)
    launch_head = origin.head + launch.duration
    latest_departure = launch.latest_takeoff - launch_head
    least = Span(launch.takeoff + origin.tail, launch_head + origin.tail, latest_departure)
    lower_bound = launch.cost + longer_route_cost(fleet, plan, route, least)
    last_takeoff = launch.takeoff
    if fleet.puts_off:
        last_takeoff = max(launch.takeoff, launch.latest_takeoff - fleet.slack)

    index = launch.after
    event = origin
    delay = launch.takeoff - origin.end
    drive = 0.0  # from the take-off to the event's end, without the waits that putting it off would save
    legs = 0
    # These three change only from one stop to the next, and are worked out on reaching it.
    stop = signed(NOWHERE)
    flight = Flight(0.0, 0.0, 0.0)
    flight_cost = 0.0
    while True:
        truck_ready = event.end + delay
        least_away = max(drive, truck_ready - last_takeoff)
        if least_away > fleet.most_away[customer]:
            return best
        if lower_bound + request.drone_minute_price * least_away >= best.cost:
            return best
        if event.stop != stop:
            stop = signed(event.stop)
            flight = flight_between(problem, fleet, plan, stop_of(plan, launch.after), customer, stop)
            flight_cost = launch.cost + cruise_cost(problem, customer, signed(event.node))
            if is_kept(fleet, customer):
                moved = moved_to(fleet, plan, customer, route, signed(origin.node), signed(event.node))
                flight_cost += fleet.moved_penalty * moved

        # The recovery right after this event
        start = max(truck_ready, launch.service_start + flight.minutes_from_service)
        end = start + fleet.recover_time
        away = max(max(drive, flight.minutes), start - last_takeoff)
        if max(away, least_away + fleet.relaunch) <= flight.most_away and end <= event.latest_end:
            head = max(event.head, launch_head + max(drive, flight.minutes)) + fleet.recover_time
            span = Span(
                max(least.end, end + event.tail),
                max(least.length, head + event.tail),
                min(least.latest_departure, event.latest_end - head),
            )
            cost = flight_cost + request.drone_minute_price * away
            cost += problem.drone_wait_price * (away - flight.minutes)
            cost += longer_route_cost(fleet, plan, route, span)
            by_both, by_launch = Delay(end - event.end, head - event.head), Delay(delay, launch.duration)
            if (
                request.cost_above < cost < best.cost
                and _drone_task_may_follow(fleet, plan, index)
                and drones_can_wait(fleet, plan, index, by_both, signed(origin.position), by_launch)
                and uniform(request.stream) >= request.blink_rate
            ):
                best = Insertion(cost, launch.after, index, NO_RELOAD)

        # On to the next event, with the new drone still away
        before = event
        index = signed(event.next)
        event = event_at(plan, index)
        if event.kind == ARRIVE:
            legs += 1
        needs_all_drones = event.kind == FINISH or event.kind == RELOAD or event.kind == BREAK
        if needs_all_drones or event.drones_away >= drones or legs > TUNING.longest_sortie:
            return best
        if event.kind == RECOVER and launch_of(plan, index).position > origin.position:
            # That drone is as late as the truck, so only its wait for a window absorbs anything.
            drive += min(event.end - before.end, event.head - before.head)
        else:
            drive += event.duration
            delay = remaining_delay(before, event, delay)
            by_launch = Delay(delay, launch.duration)
            if event.kind == RECOVER and not drone_can_wait(fleet, plan, index, by_launch):
                return best


@inlined
def _drone_task_may_follow(fleet: Fleet, plan: Plan, index: int) -> bool:
    """Whether the rules on the order of a stop's tasks allow a launch or a recovery right after an event."""
    if fleet.service_order == SERVICE_ANYWHERE:
        return True
    stop = stop_of(plan, index)
    service = second_event(signed(event_at(plan, stop).node))
    if route_of(plan, service) == NOWHERE or stop_of(plan, service) != stop:  # the truck serves nobody here
        return True
    is_served = event_at(plan, service).position <= event_at(plan, index).position
    return is_served == (fleet.service_order == SERVICE_FIRST)
