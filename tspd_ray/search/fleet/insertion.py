"""What it costs to insert a customer, by truck on a leg or by drone as a sortie.

    by truck     a -------> b   becomes    a -> c --> b

                                            ,--- c ---,
                                           /          v
    by drone     a -> .. -> b   becomes    a -> .. -> b

The costs come from what the forward and backward passes have left at the events, with no new pass. They are
exact but for the following, so the forward pass in `inserting.py` has the last word:

- The change in other drones' waits is only guessed, and so is whether those drones can wait so long.
- A drone whose launch is delayed is taken to return as much later, even if it waits for a window.
- A launch that is put off is taken to delay no other drone.
- A route is never expected to end sooner, as it may where a detour is a shortcut.
- The time that `Fleet.prepares_launch` saves is ignored.
- A break that the route comes to need is taken to fit, and to take the place of any waits.
- A trip that waits for the parcel is taken to be late by as much on all its way.

`by_truck.py` and `by_drone.py` have the two kinds, and this file what they share. Each of their `try_`
functions takes the best insertion so far, and returns it or a cheaper one.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.vehicles import VehicleRecord
from tspd_ray.search.fleet.breaks import would_need_break
from tspd_ray.search.fleet.events import (
    RECOVER,
    Event,
    Plan,
    event_at,
    finish_of,
    is_used,
    launch_of,
    predecessor,
    start_of,
    vehicle_of,
)
from tspd_ray.search.fleet.objective import fixed_cost, time_cost
from tspd_ray.search.fleet.passes import best_departure
from tspd_ray.search.fleet.timing import (
    is_closed,
    work_cost,
)
from tspd_ray.search.randomness import Stream

NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)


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
    reload: int = NO_RELOAD  # whether its stop brings a new reload with it, and on which side


class Span(NamedTuple):
    """What an insertion asks of its route's times. `best_departure` needs no more."""

    end: float  # the route cannot finish sooner
    length: float  # nor take fewer minutes
    latest_departure: float  # nor leave later


class Delay(NamedTuple):
    """By how much an insertion holds an event up."""

    minutes: float  # in the earliest schedule
    added: float  # in one that waits for no window, as it need not where things are put off


@inlined
def with_parcel(fleet: Fleet, plan: Plan, vehicle: VehicleRecord, event: Event, customer: int) -> float:
    """When the truck can go on from an event if its trip has the customer's parcel too; infinite if never."""
    trip = event_at(plan, signed(event.trip))
    if trip.trip_load + fleet.weights[customer] > vehicle.capacity:
        return np.inf
    return once_loaded(fleet, plan, vehicle, event, customer)


@inlined
def once_loaded(fleet: Fleet, plan: Plan, vehicle: VehicleRecord, event: Event, customer: int) -> float:
    """The same, whatever the parcel weighs."""
    if not fleet.has_ready_times and fleet.now == 0:
        return float(event.end)
    trip = event_at(plan, signed(event.trip))
    ready = fleet.ready[customer]
    if event_at(plan, signed(event.next)).is_begun or is_closed(fleet, plan, event, customer):
        return np.inf
    if vehicle.drives:
        if ready > trip.latest_end:
            return np.inf
        ready += event.head - trip.head
    return float(max(event.end, ready, fleet.now))


@inlined
def longer_route_cost(fleet: Fleet, plan: Plan, route: int, span: Span) -> float:
    """What these demands add to the cost of the route's times. An unused route costs its truck too."""
    vehicle = vehicle_of(fleet, plan, route)
    start = event_at(plan, start_of(plan, route))
    finish = event_at(plan, finish_of(plan, route))
    end, length, latest_departure = span
    if not is_used(plan, route):
        change = fixed_cost(fleet, plan, route) + finish.cost_so_far
    else:
        change = -time_cost(fleet, plan, vehicle, finish.end, finish.working)
        end = max(end, finish.end)
        length = max(length, start.tail)
        latest_departure = min(latest_departure, start.latest_end)
    working = end - best_departure(fleet, start, end, length, latest_departure)
    if would_need_break(fleet, plan, route, end, working):
        pause = max(0.0, vehicle.break_time - (working - length))  # what its waits cannot absorb
        end, working = end + pause, working + pause
        change += work_cost(vehicle, vehicle.break_time)
    if working > vehicle.max_duration * fleet.overtime_factor:
        return np.inf
    return float(change + time_cost(fleet, plan, vehicle, end, working))


@inlined
def drones_can_wait(
    fleet: Fleet, plan: Plan, index: int, delay: Delay, position: int, launch_delay: Delay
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
        minutes = remaining_delay(before, event, minutes)
        if event.kind == RECOVER and launch_of(plan, index).position <= launched_by:
            longer = Delay(minutes, delay.added)
            if launch_of(plan, index).position > position:
                longer = Delay(minutes - launch_delay.minutes, delay.added - launch_delay.added)
            if not drone_can_wait(fleet, plan, index, longer):
                return False
            still_away -= 1
    return True


@inlined
def drone_can_wait(fleet: Fleet, plan: Plan, index: int, delay: Delay) -> bool:
    """Whether a drone lasts if its recovery is held up: as it is launched now, or if that is put off."""
    recovery = event_at(plan, index)
    launch = launch_of(plan, index)
    if _start_time(recovery) + delay.minutes - launch.end <= recovery.most_away:
        return True
    ready = event_at(plan, predecessor(plan, index))
    drive = min(ready.head - launch.head, launch.tail - ready.tail)  # other drones may add to either
    return fleet.puts_off and drive + delay.added <= recovery.most_away


@inlined
def remaining_delay(before: Event, event: Event, delay: float) -> float:
    """How much later an event starts if the one before it is delayed. A wait between them absorbs delay."""
    wait = _start_time(event) - before.end
    return max(0.0, delay - wait)


@inlined
def _start_time(event: Event) -> float:
    return event.end - event.duration
