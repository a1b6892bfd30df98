"""What each event takes where it stands: its duration, its cost and its limits. `passes.py` adds them up.

Costs are net of waiting. A route pays the truck's waiting price for every minute from its departure to its
finish, and each event is credited that price for its own duration:

    cost of a route = the sum of its events' net costs + the waiting price * its working time

So the truck's waits need no sum of their own, and a change to them shows in the working time alone.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem, road_cost
from tspd_ray.search.fleet.events import (
    ARRIVE,
    LAUNCH,
    RECOVER,
    SERVE,
    Plan,
    belongs_to_customer,
    customer_of,
    event_at,
    first_event,
    last_stop_of,
    predecessor,
    route_of,
    start_of,
    stop_of,
    successor,
)

_IMPOSSIBLE = -1.0  # as a limit on a time, which none can keep


class Leg(NamedTuple):
    """A truck's drive from one node to the next."""

    cost: float  # net of waiting
    minutes: float


class Flight(NamedTuple):
    """The times of a sortie, wherever in the two stops its launch and its recovery stand."""

    minutes: float  # from the take-off until the drone is back, if it never waits
    minutes_from_service: float  # the part of those from the start of the customer's service
    most_away: float  # from the take-off to the start of the recovery; negative if it cannot be flown


@inlined
def truck_leg(problem: Problem, fleet: Fleet, start: int, end: int) -> Leg:
    """The leg between two nodes. A missing road is allowed at a penalty, so that moves can remove it."""
    if fleet.open_end and end == 0:
        return Leg(0.0, 0.0)
    cost = road_cost(problem, start, end)
    # An empty route must be in time, so a direct leg to the end that is too slow counts as missing.
    if cost >= problem.no_road_cost or (fleet.needs_shortcut and start == 0 and end == fleet.end):
        return Leg(fleet.missing_road_penalty, 0.0)
    minutes = problem.truck_times[start, end] * problem.truck_time_factor
    return Leg(cost - problem.truck_wait_price * minutes, minutes)


@inlined
def work_cost(problem: Problem, minutes: float) -> float:
    """The net cost of a service, a launch or a recovery that keeps the truck for so long."""
    return (problem.service_price - problem.truck_wait_price) * minutes


@inlined
def launch_time(fleet: Fleet, plan: Plan, stop: int) -> float:
    """The minutes of a launch at this stop. Some rules make it free at a route's start."""
    if stop == start_of(plan, route_of(plan, stop)):
        return fleet.first_launch_time
    return fleet.launch_time


@inlined
def cruise_time(problem: Problem, start: int, end: int) -> float:
    """The minutes of a drone between two nodes, without its climb and descent."""
    return problem.drone_times[start, end] * problem.drone_time_factor


@inlined
def cruise_cost(problem: Problem, start: int, end: int) -> float:
    """The cost of a drone's flight between two nodes."""
    return problem.drone_costs[start, end] * problem.drone_cost_factor


@inlined
def flight_between(
    problem: Problem, fleet: Fleet, plan: Plan, launch_stop: int, customer: int, recovery_stop: int
) -> Flight:
    """The flight from one stop to a customer, and on to the same stop or a later one."""
    start = signed(event_at(plan, launch_stop).node)
    end = signed(event_at(plan, recovery_stop).node)
    is_loop = launch_stop == recovery_stop

    outbound = cruise_time(problem, start, customer)
    inbound = cruise_time(problem, customer, end)
    from_service = problem.drone_service[customer] + inbound + fleet.climb
    minutes = outbound + fleet.climb + from_service
    hovering = fleet.charge[customer] - outbound * fleet.drain[customer] - inbound * fleet.drain[0]

    if (
        minutes > problem.fly_limit
        or hovering < 0
        or (is_loop and not fleet.loops)
        or (start == 0 and end == 0 and not fleet.depot_to_depot)
        # The last stop of an open route is no real place.
        or (fleet.open_end and recovery_stop == last_stop_of(plan, route_of(plan, recovery_stop)))
    ):
        return Flight(minutes, from_service, _IMPOSSIBLE)
    lands = fleet.lands_at_depot and end == 0 and not is_loop
    endurance = np.inf if lands else fleet.away_limit
    return Flight(minutes, from_service, min(endurance, minutes + hovering))


@inlined
def describe(problem: Problem, fleet: Fleet, plan: Plan, index: int) -> None:
    """Work out where an event takes place, its duration, its cost and its limits.

    The event before it must be described already, and for a recovery also its launch.
    """
    event = event_at(plan, index)
    before = event_at(plan, predecessor(plan, index))
    node = signed(before.node)
    customer = customer_of(index)
    event.route = before.route
    event.node = node
    event.stop = before.stop
    event.release = 0.0
    event.deadline = np.inf

    if event.kind == ARRIVE:
        destination = customer if belongs_to_customer(plan, index) else fleet.end
        event.node = destination
        event.stop = index
        event.cost, event.duration = truck_leg(problem, fleet, node, destination)
    elif event.kind == SERVE:
        event.duration = problem.truck_service[customer]
        event.cost = work_cost(problem, event.duration)
        event.release = fleet.earliest[customer]
        event.deadline = fleet.latest[customer]
    elif event.kind == LAUNCH:
        event.duration = launch_time(fleet, plan, stop_of(plan, index))
        event.cost = work_cost(problem, event.duration) + cruise_cost(problem, node, customer)
        until_service = event.duration + fleet.climb + cruise_time(problem, node, customer)
        event.deadline = fleet.latest[customer] - until_service if problem.eligible[customer] else _IMPOSSIBLE
    elif event.kind == RECOVER:
        _describe_recovery(problem, fleet, plan, index)
    else:
        event.deadline = fleet.shift


@inlined
def _describe_recovery(problem: Problem, fleet: Fleet, plan: Plan, index: int) -> None:
    event = event_at(plan, index)
    customer = customer_of(index)
    stop = stop_of(plan, index)
    flight = flight_between(problem, fleet, plan, stop_of(plan, first_event(customer)), customer, stop)
    # Preparing the next launch while this drone is still away comes to the same as its being back sooner.
    sooner = 0.0
    if fleet.prepares_launch and event_at(plan, successor(plan, index)).kind == LAUNCH:
        sooner = launch_time(fleet, plan, stop)
    event.release = fleet.earliest[customer] + flight.minutes_from_service - sooner
    event.least_away = flight.minutes - sooner
    event.most_away = flight.most_away - sooner
    event.aimed_away = event.most_away - fleet.slack
    event.is_retried = False
    event.duration = fleet.recover_time
    event.cost = work_cost(problem, fleet.recover_time) + cruise_cost(problem, customer, signed(event.node))
