"""What each event takes where it stands: its duration, its cost and its limits. `passes.py` adds them up.

Costs are net of waiting. A route pays the truck's waiting price for every minute from its departure to its
finish, and each event is credited that price for its own duration:

    cost of a route = the sum of its events' net costs + the waiting price * its working time

So the truck's waits need no sum of their own, and a change to them shows in the working time alone.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import inlined, signed, unsigned
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem, road_cost
from tspd_ray.search.data.vehicles import ANYWHERE, VehicleRecord
from tspd_ray.search.fleet.events import (
    ARRIVE,
    BREAK,
    FINISH,
    LAUNCH,
    RECOVER,
    RELOAD,
    SERVE,
    Event,
    Plan,
    belongs_to_customer,
    belongs_to_reload,
    customer_of,
    event_at,
    first_event,
    last_stop_of,
    may_serve,
    predecessor,
    route_of,
    start_of,
    stop_of,
    successor,
    vehicle_of,
)
from tspd_ray.search.fleet.trips import last_parcel_ready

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
def truck_leg(problem: Problem, fleet: Fleet, vehicle: VehicleRecord, start: int, end: int) -> Leg:
    """The leg between two nodes. A missing road is allowed at a penalty, so that moves can remove it."""
    if end == ANYWHERE:
        return Leg(0.0, 0.0)
    start_row, end_column = unsigned(start), unsigned(end)
    cost = road_cost(problem, start_row, end_column)
    # An empty route must be in time, so a direct leg to the end that is too slow counts as missing.
    if cost >= problem.no_road_cost or (
        vehicle.needs_shortcut and start == vehicle.start and end == vehicle.end
    ):
        return Leg(fleet.missing_road_penalty, 0.0)
    minutes = problem.truck_times[start_row, end_column] * problem.truck_time_factor
    return Leg(cost * vehicle.road_share + (vehicle.driving_price - vehicle.wait_price) * minutes, minutes)


@inlined
def work_cost(vehicle: VehicleRecord, minutes: float) -> float:
    """The net cost of a task that keeps the truck for so long."""
    return float((vehicle.work_price - vehicle.wait_price) * minutes)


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
    if end == ANYWHERE:  # the last stop of an open route is no real place
        return Flight(0.0, 0.0, _IMPOSSIBLE)

    outbound = cruise_time(problem, start, customer)
    inbound = cruise_time(problem, customer, end)
    from_service = problem.drone_service[customer] + inbound + fleet.climb
    minutes = outbound + fleet.climb + from_service
    hovering = fleet.charge[customer] - outbound * fleet.drain[customer] - inbound * fleet.drain[0]

    route = route_of(plan, launch_stop)
    is_barred = (is_loop and not fleet.loops) or (
        not fleet.depot_to_depot and fleet.is_depot[start] and fleet.is_depot[end]
    )
    if minutes > problem.fly_limit or hovering < 0 or (is_barred and vehicle_of(fleet, plan, route).drives):
        return Flight(minutes, from_service, _IMPOSSIBLE)
    lands = fleet.lands_at_depot and recovery_stop == last_stop_of(plan, route)
    lands = lands and fleet.is_depot[end] and not is_loop
    endurance = np.inf if lands else fleet.away_limit
    return Flight(minutes, from_service, min(endurance, minutes + hovering))


@inlined
def describe_start(fleet: Fleet, plan: Plan, route: int) -> None:
    """Set the time from which the forward pass starts: the truck's earliest departure with its first load."""
    vehicle = vehicle_of(fleet, plan, route)
    start = event_at(plan, start_of(plan, route))
    start.is_dragged = False
    start.release = vehicle.earliest
    if fleet.has_ready_times and vehicle.drives and not vehicle.has_left:
        start.release = max(start.release, last_parcel_ready(fleet.ready, plan, start_of(plan, route)))
    start.end = start.release


@inlined
def describe(problem: Problem, fleet: Fleet, plan: Plan, index: int) -> None:
    """Work out where an event takes place, its duration, its cost and its limits.

    The event before it must be described already, and for a recovery also its launch.
    """
    event = event_at(plan, index)
    before = event_at(plan, predecessor(plan, index))
    node, route = signed(before.node), signed(before.route)
    vehicle = vehicle_of(fleet, plan, route)
    customer = customer_of(index)
    event.route = route
    event.node = node
    event.stop = before.stop
    event.trip = before.trip
    event.reloads = before.reloads
    event.release = 0.0
    event.deadline = np.inf

    if event.kind == ARRIVE:
        destination = customer
        if not belongs_to_customer(plan, index):
            destination = vehicle.start if belongs_to_reload(plan, index) else vehicle.end
        if is_at_its_end(fleet, vehicle, node):
            # It has served the customer at which it ends. That stop was its last, so this one is no place.
            destination = ANYWHERE
            event.deadline = np.inf if index == last_stop_of(plan, route) else _IMPOSSIBLE
        event.node = destination
        event.stop = index
        event.cost, event.duration = truck_leg(problem, fleet, vehicle, node, destination)
    elif event.kind == SERVE:
        _describe_task(vehicle, event, problem.truck_service[customer])
        event.release = fleet.earliest[customer]
        can_serve = vehicle.drives and _may_carry(fleet, plan, event, customer)
        event.deadline = fleet.latest[customer] if can_serve else _IMPOSSIBLE
    elif event.kind == LAUNCH:
        _describe_task(vehicle, event, launch_time(fleet, plan, stop_of(plan, index)))
        event.cost += cruise_cost(problem, node, customer)
        event.release = 0.0 if vehicle.drives else fleet.ready[customer]
        until_service = event.duration + fleet.climb + cruise_time(problem, node, customer)
        can_fly = problem.eligible[customer] and node != ANYWHERE and _may_carry(fleet, plan, event, customer)
        event.deadline = fleet.latest[customer] - until_service if can_fly else _IMPOSSIBLE
    elif event.kind == RECOVER:
        _describe_task(vehicle, event, fleet.recover_time)
        _describe_recovery(problem, fleet, plan, index)
    elif event.kind == RELOAD:
        _describe_task(vehicle, event, vehicle.reload_time)
        event.trip = index
        event.reloads += 1
        if fleet.has_ready_times:
            event.release = max(0.0, last_parcel_ready(fleet.ready, plan, index) - event.duration)
        event.deadline = vehicle.depot_closes
    elif event.kind == BREAK:
        _describe_task(vehicle, event, vehicle.break_time)
        event.release = vehicle.break_opens
        event.deadline = vehicle.break_closes
    else:
        event.deadline = vehicle.shift * fleet.overtime_factor

    if fleet.now > 0:
        _hold(fleet, vehicle, event, signed(before.position))
    event.first_release = event.release


@inlined
def is_at_its_end(fleet: Fleet, vehicle: VehicleRecord, node: int) -> bool:
    """Whether the node is the customer at which this type's routes end."""
    return bool(node == vehicle.end and node != ANYWHERE and fleet.is_end[node])


@inlined
def _describe_task(vehicle: VehicleRecord, event: Event, minutes: float) -> None:
    event.duration = minutes
    event.cost = work_cost(vehicle, minutes)


@inlined
def _may_carry(fleet: Fleet, plan: Plan, event: Event, customer: int) -> bool:
    """Whether the event's trip may have the customer's parcel."""
    return may_serve(fleet, plan, signed(event.route), customer) and not is_closed(
        fleet, plan, event, customer
    )


@inlined
def is_closed(fleet: Fleet, plan: Plan, event: Event, customer: int) -> bool:
    """Whether the event's trip was loaded before now, and without this parcel. A base has all at hand."""
    if fleet.now == 0 or not event_at(plan, signed(event.trip)).is_begun or fleet.is_on_board[customer]:
        return False
    return bool(vehicle_of(fleet, plan, signed(event.route)).drives)


@inlined
def _hold(fleet: Fleet, vehicle: VehicleRecord, event: Event, events_before: int) -> None:
    """In a day that is under way, fix the start of an event that is history. No other starts before now."""
    begins = fleet.now
    if event.is_begun:
        begins = fleet.history[vehicle.history + events_before]
        event.deadline = np.inf if np.isnan(begins) else begins + fleet.slack
    elif event.kind == FINISH or event.node == ANYWHERE:  # neither is anything that the truck does
        begins = 0.0
    elif event.kind == BREAK:
        begins = first_break_start(fleet, vehicle)
    # A parcel that is ready has `now` as its ready time, which is no release of the event's own.
    event.is_held = begins > event.release + (fleet.slack if event.is_begun else -fleet.slack)
    if event.is_held:
        event.release = max(begins, event.release)


@inlined
def first_break_start(fleet: Fleet, vehicle: VehicleRecord) -> float:
    """The soonest that a break may start, if it is not history.

    A truck that goes out again after the window has closed has stood at its depot since. That was its break.
    """
    if fleet.now > vehicle.break_closes:
        return float(vehicle.break_opens)
    return float(max(vehicle.break_opens, fleet.now))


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
    event.cost += cruise_cost(problem, customer, signed(event.node))
