"""What it costs to insert a customer, by truck on a leg or by drone as a sortie.

    by truck     a -------> b   becomes    a -> c --> b

                                            ,--- c ---,
                                           /          v
    by drone     a -> .. -> b   becomes    a -> .. -> b

The costs come from what the forward and backward passes have left at the events, with no new pass. They are
exact but for the following, so the forward pass in `recreate.insert` has the last word:

- The change in other drones' waits is only guessed, and so is whether those drones can wait so long.
- A drone whose launch is delayed is taken to return as much later, even if it waits for a window.
- A launch that is put off is taken to delay no other drone.
- A route is never expected to end sooner, as it may where a detour is a shortcut.
- The time that `Fleet.prepares_launch` saves is ignored.

Each `try_` function takes the best insertion so far, and returns it or a cheaper one.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.model.options.rules import SERVICE_FIRST, SERVICE_LAST
from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.events import (
    ARRIVE,
    FINISH,
    FINISH_OF_EMPTY_ROUTE,
    NOWHERE,
    RECOVER,
    SERVE,
    Event,
    Plan,
    event_at,
    finish_of,
    launch_of,
    predecessor,
    route_of,
    start_of,
    stop_of,
    successor,
)
from tspd_ray.search.fleet.objective import time_cost
from tspd_ray.search.fleet.passes import best_departure
from tspd_ray.search.fleet.timing import (
    Flight,
    cruise_cost,
    cruise_time,
    flight_between,
    launch_time,
    truck_leg,
    work_cost,
)
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import Stream, uniform


class InsertionRequest(NamedTuple):
    """A customer to insert, and the terms on which its insertions compete."""

    customer: int
    by_truck: bool  # whether to try legs
    by_drone: bool  # whether to try sorties
    cost_below: float  # what leaving it out costs
    cost_above: float  # insertions that cost this or less were tried already, and refused
    drone_minute_price: float  # an opportunity cost: a drone that is away cannot serve others
    blink_rate: float  # the chance of skipping an insertion, as in SISR, so that the greedy choices vary
    stream: Stream  # from which the blinks are drawn


class Insertion(NamedTuple):
    """Where a customer's two events would go."""

    cost: float
    first_after: int  # the event that its arrival or its launch would follow; NOWHERE if none was found
    recovery_after: int  # the event that its recovery would follow; NOWHERE by truck


class _Launch(NamedTuple):
    """The first half of a sortie."""

    after: int  # the event that the launch would follow
    duration: float
    takeoff: float  # the time at which it ends
    latest_takeoff: float  # to which that can be put off
    service_start: float  # at the customer
    cost: float  # of the flight out, and of the crew's work at both ends


class _Span(NamedTuple):
    """What an insertion asks of its route's times. `best_departure` needs no more."""

    end: float  # the route cannot finish sooner
    length: float  # nor take fewer minutes
    latest_departure: float  # nor leave later


class _Delay(NamedTuple):
    """By how much an insertion holds an event up."""

    minutes: float  # in the earliest schedule
    added: float  # in one that waits for no window, as it need not where things are put off


@inlined
def try_leg(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, arrival: int, best: Insertion
) -> Insertion:
    """Try the customer as a stop on the leg that leads to this arrival."""
    customer = request.customer
    previous = predecessor(plan, arrival)
    before = event_at(plan, previous)
    after = event_at(plan, arrival)
    service = problem.truck_service[customer]
    leg_in = truck_leg(problem, fleet, signed(before.node), customer)
    leg_out = truck_leg(problem, fleet, customer, signed(after.node))
    cost = leg_in.cost + leg_out.cost - after.cost + work_cost(problem, service)
    at_customer = before.end + leg_in.minutes
    if cost >= best.cost or at_customer > fleet.latest[customer]:
        return best

    route = route_of(plan, arrival)
    new_arrival = max(at_customer, fleet.earliest[customer]) + service + leg_out.minutes
    if new_arrival > after.latest_end or not _has_room(fleet, plan, route, customer):
        return best

    head = before.head + leg_in.minutes + service + leg_out.minutes
    latest_departure = min(fleet.latest[customer] - before.head - leg_in.minutes, after.latest_end - head)
    span = _Span(new_arrival + after.tail, head + after.tail, latest_departure)
    cost += _longer_route_cost(problem, fleet, plan, route, span)
    delay = _Delay(new_arrival - after.end, head - after.head)
    # The drones that are away are taken to wait for the whole delay, and to be missed for half of it.
    minute_price = problem.drone_wait_price + request.drone_minute_price / 2
    cost += minute_price * after.drones_away * max(0.0, delay.added)
    if (
        request.cost_above < cost < best.cost
        and _drones_can_wait(fleet, plan, arrival, delay, signed(after.position), _Delay(0.0, 0.0))
        and uniform(request.stream) >= request.blink_rate
    ):
        return Insertion(cost, previous, NOWHERE)
    return best


@inlined
def try_sorties(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, stop: int, best: Insertion
) -> Insertion:
    """Try the sorties to the customer that are launched at this stop, before or after any of its tasks."""
    customer = request.customer
    event = event_at(plan, stop)
    node = signed(event.node)
    outbound = cruise_time(problem, node, customer) + fleet.climb
    duration = launch_time(fleet, plan, stop)
    cost = cruise_cost(problem, node, customer) + work_cost(problem, duration + fleet.recover_time)
    if cost >= best.cost or outbound > problem.fly_limit:
        return best
    if not _has_room(fleet, plan, route_of(plan, stop), customer):
        return best

    index = stop
    while True:
        takeoff = event.end + duration
        has_drone = event.drones_away < plan.state[0].drones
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
    launch_head = origin.head + launch.duration
    latest_departure = launch.latest_takeoff - launch_head
    least = _Span(launch.takeoff + origin.tail, launch_head + origin.tail, latest_departure)
    lower_bound = launch.cost + _longer_route_cost(problem, fleet, plan, route, least)
    last_takeoff = launch.takeoff
    if fleet.puts_off:
        last_takeoff = max(launch.takeoff, launch.latest_takeoff - fleet.slack)

    index = launch.after
    event = origin
    delay = launch.duration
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

        # The recovery right after this event
        start = max(truck_ready, launch.service_start + flight.minutes_from_service)
        end = start + fleet.recover_time
        away = max(max(drive, flight.minutes), start - last_takeoff)
        if max(away, least_away + fleet.relaunch) <= flight.most_away and end <= event.latest_end:
            head = max(event.head, launch_head + max(drive, flight.minutes)) + fleet.recover_time
            span = _Span(
                max(least.end, end + event.tail),
                max(least.length, head + event.tail),
                min(least.latest_departure, event.latest_end - head),
            )
            cost = flight_cost + request.drone_minute_price * away
            cost += problem.drone_wait_price * (away - flight.minutes)
            cost += _longer_route_cost(problem, fleet, plan, route, span)
            by_both, by_launch = _Delay(end - event.end, head - event.head), _Delay(delay, launch.duration)
            if (
                request.cost_above < cost < best.cost
                and _drone_task_may_follow(fleet, plan, index)
                and _drones_can_wait(fleet, plan, index, by_both, signed(origin.position), by_launch)
                and uniform(request.stream) >= request.blink_rate
            ):
                best = Insertion(cost, launch.after, index)

        # On to the next event, with the new drone still away
        before = event
        index = signed(event.next)
        event = event_at(plan, index)
        if event.kind == ARRIVE:
            legs += 1
        if event.kind == FINISH or event.drones_away >= plan.state[0].drones or legs > TUNING.longest_sortie:
            return best
        if event.kind == RECOVER and launch_of(plan, index).position > origin.position:
            # That drone is as late as the truck, so only its wait for a window absorbs anything.
            drive += min(event.end - before.end, event.head - before.head)
        else:
            drive += event.duration
            delay = _remaining_delay(before, event, delay)
            by_launch = _Delay(delay, launch.duration)
            if event.kind == RECOVER and not _drone_can_wait(fleet, plan, index, by_launch):
                return best


@inlined
def _longer_route_cost(problem: Problem, fleet: Fleet, plan: Plan, route: int, span: _Span) -> float:
    """What these demands add to the cost of the route's times. An unused route costs its truck too."""
    start = event_at(plan, start_of(plan, route))
    finish = event_at(plan, finish_of(plan, route))
    end, length, latest_departure = span
    if finish.position == FINISH_OF_EMPTY_ROUTE:
        change = fleet.fixed_cost + finish.cost_so_far
    else:
        change = -time_cost(problem, fleet, plan, finish.end, finish.working)
        end = max(end, finish.end)
        length = max(length, start.tail)
        latest_departure = min(latest_departure, start.latest_end)
    working = end - best_departure(fleet, end, length, latest_departure)
    if working > fleet.max_duration:
        return np.inf
    return change + time_cost(problem, fleet, plan, end, working)


@inlined
def _has_room(fleet: Fleet, plan: Plan, route: int, customer: int) -> bool:
    return event_at(plan, finish_of(plan, route)).load + fleet.weights[customer] <= fleet.capacity


@inlined
def _drone_task_may_follow(fleet: Fleet, plan: Plan, index: int) -> bool:
    """Whether the rules on the order of a stop's tasks allow a launch or a recovery right after an event."""
    if fleet.service_order == SERVICE_FIRST:
        return event_at(plan, successor(plan, index)).kind != SERVE
    if fleet.service_order == SERVICE_LAST:
        return event_at(plan, index).kind != SERVE
    return True


@inlined
def _drones_can_wait(
    fleet: Fleet, plan: Plan, index: int, delay: _Delay, position: int, launch_delay: _Delay
) -> bool:
    """Whether the drones that are away after an event last, if that event ends later by `delay`.

    Those that are launched after the `position` also take off later, by `launch_delay`.
    """
    event = event_at(plan, index)
    launched_by = event.position
    still_away = signed(event.drones_away)
    minutes = delay.minutes
    while still_away > 0 and minutes > 0:
        before = event
        index = signed(event.next)
        event = event_at(plan, index)
        minutes = _remaining_delay(before, event, minutes)
        if event.kind == RECOVER and launch_of(plan, index).position <= launched_by:
            longer = _Delay(minutes, delay.added)
            if launch_of(plan, index).position > position:
                longer = _Delay(minutes - launch_delay.minutes, delay.added - launch_delay.added)
            if not _drone_can_wait(fleet, plan, index, longer):
                return False
            still_away -= 1
    return True


@inlined
def _drone_can_wait(fleet: Fleet, plan: Plan, index: int, delay: _Delay) -> bool:
    """Whether a drone lasts if its recovery is held up: as it is launched now, or if that is put off."""
    recovery = event_at(plan, index)
    launch = launch_of(plan, index)
    if _start_time(recovery) + delay.minutes - launch.end <= recovery.most_away:
        return True
    ready = event_at(plan, predecessor(plan, index))
    drive = min(ready.head - launch.head, launch.tail - ready.tail)  # other drones may add to either
    return fleet.puts_off and drive + delay.added <= recovery.most_away


@inlined
def _remaining_delay(before: Event, event: Event, delay: float) -> float:
    """How much later an event starts if the one before it is delayed. A wait between them absorbs delay."""
    wait = _start_time(event) - before.end
    return max(0.0, delay - wait)


@inlined
def _start_time(event: Event) -> float:
    return event.end - event.duration
