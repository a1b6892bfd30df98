"""The passes that time a route. From them, `insertion.py` can judge an insertion without another.

The forward pass finds the earliest schedule. An event starts when the one before it has ended, but not before
its release time; a recovery also waits for its drone. The backward pass finds how late each event may end,
like Savelsbergh's forward time slack, and how long the rest of the route takes if nothing holds it up.

Where things may be put off, a route is a simple temporal network, with each sortie's endurance as a maximum
time lag. A late recovery then *drags* its launch along, so either pass may have to go back:

    earliest      LAUNCH -- drives -- waits for a window ------- RECOVER      the drone does not last
    put off       waits with the drone on board -- LAUNCH -- drives -- RECOVER

No schedule finishes before the earliest one. So the best one finishes then too, and begins as late as it can.
The same holds for each sortie. That timing is optimal with one drone, and with more if their waits are free.
Otherwise a launch may be put off although that keeps another drone waiting for longer than it saves.
"""

from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.events import (
    ARRIVE,
    LAUNCH,
    NOWHERE,
    RECOVER,
    Event,
    Plan,
    customer_of,
    drones_of,
    event_at,
    finish_of,
    first_event,
    has_break,
    launch_of,
    predecessor,
    recovery_of,
    route_of,
    start_of,
    successor,
    vehicle_of,
)
from tspd_ray.search.fleet.keeping import moved_in_route
from tspd_ray.search.fleet.sizes import has_family, size_of

_ROUNDING = 1e-13  # of a time


# Forwards


@inlined
def forward_pass(problem: Problem, fleet: Fleet, plan: Plan, after: int) -> bool:
    """Time all events after this one. Stops, and returns False, at the first that is too late."""
    previous = after
    index = successor(plan, after)
    while index != NOWHERE:
        if not time_event(problem, fleet, plan, previous, index):
            return False
        previous = index
        index = successor(plan, index)
    return True


@inlined
def time_event(problem: Problem, fleet: Fleet, plan: Plan, previous: int, index: int) -> bool:
    """One step of the forward pass, from the `previous` event to this. Returns whether it is in time."""
    in_time = _start_early(problem, fleet, plan, previous, index)
    if _drag_on_launch(fleet, plan, index) > 0:
        return _put_off_launch(problem, fleet, plan, index)
    return in_time


@inlined
def _start_early(problem: Problem, fleet: Fleet, plan: Plan, previous: int, index: int) -> bool:
    """Start an event as soon as those before it allow. Returns whether it keeps its limits."""
    before = event_at(plan, previous)
    event = event_at(plan, index)
    start = max(before.end, event.release)
    head = before.head
    cost = before.cost_so_far + event.cost
    drones_away = before.drones_away
    drone_lasts = True
    if event.kind == LAUNCH:
        drones_away += 1
    elif event.kind == RECOVER:
        drones_away -= 1
        launch = launch_of(plan, index)
        start = max(start, launch.end + event.least_away)
        head = max(head, launch.head + event.least_away)
        if not fleet.puts_off:  # else `close_route` adds what is left of this wait
            cost += problem.drone_wait_price * (start - launch.end - event.least_away)
        drone_lasts = max(start, before.end + fleet.relaunch) - launch.end <= event.most_away
    event.end = start + event.duration
    event.head = head + event.duration
    event.cost_so_far = cost
    event.position = before.position + 1
    event.drones_away = drones_away
    return drone_lasts and start <= event.deadline


@inlined
def _drag_on_launch(fleet: Fleet, plan: Plan, index: int) -> float:
    """By how much an event that has just been timed needs its launch put off. 0 unless it is a recovery."""
    event = event_at(plan, index)
    if event.kind != RECOVER or not fleet.puts_off or event.least_away > event.most_away:
        return 0.0
    truck_ready = event_at(plan, predecessor(plan, index)).end
    takeoff = max(event.end - event.duration - event.aimed_away, truck_ready - _most_drive(fleet, event))
    drag = takeoff - launch_of(plan, index).end
    return drag if drag > _ROUNDING * event.end else 0.0


@helper
def _put_off_launch(problem: Problem, fleet: Fleet, plan: Plan, recovery: int) -> bool:
    """Put off a recovery's launch, and time the events up to it again. Returns whether all are in time.

    Other recoveries on the way may drag their launches in turn. If putting off its launch makes a recovery
    later, the truck needs longer than the drone lasts, and a second try could not help.
    """
    event_at(plan, start_of(plan, route_of(plan, recovery))).is_dragged = True
    index = recovery
    in_time = True
    while True:
        event = event_at(plan, index)
        drag = _drag_on_launch(fleet, plan, index)
        if drag > 0 and not event.is_retried:
            event.is_retried = True
            index = first_event(customer_of(index))
            launch = event_at(plan, index)
            launch.release = launch.end - launch.duration + drag
        else:
            event.is_retried = False
            if index == recovery or not in_time:
                return in_time
            index = successor(plan, index)
        in_time = _start_early(problem, fleet, plan, predecessor(plan, index), index)


@inlined
def release_launches(plan: Plan, route: int) -> None:
    """Forget what the passes have put off in a route. Both must then go through all of it."""
    index = start_of(plan, route)
    event_at(plan, index).is_dragged = False
    while index != NOWHERE:
        event = event_at(plan, index)
        event.is_retried = False
        if event.kind == LAUNCH:
            event.release = event.first_release
        index = successor(plan, index)


@inlined
def _most_drive(fleet: Fleet, recovery: Event) -> float:
    """The most minutes from the take-off until the truck is ready for this recovery."""
    return recovery.most_away - fleet.slack - fleet.relaunch


# Backwards


@inlined
def backward_pass(fleet: Fleet, plan: Plan, index: int) -> None:
    """Work out `tail`, `latest_end` and `next_stop` for all events before this one."""
    event = event_at(plan, index)
    while event.previous != NOWHERE:
        tail = event.tail
        latest_end = event.latest_end
        if event.kind == LAUNCH:
            tail, latest_end = _limits_of_takeoff(plan, index)
            if fleet.puts_off and _limit_drive(fleet, plan, index, tail, latest_end):
                index = signed(recovery_of(plan, index).previous)
                event = event_at(plan, index)
                continue
        previous = signed(event.previous)
        before = event_at(plan, previous)
        before.tail = tail + event.duration
        before.latest_end = min(event.deadline, latest_end - event.duration)
        before.next_stop = index if event.kind == ARRIVE else event.next_stop
        index = previous
        event = before


@inlined
def _limits_of_takeoff(plan: Plan, index: int) -> tuple[float, float]:
    """A launch's `tail` and `latest_end` if the drone is counted too, by which a delay also travels."""
    launch = event_at(plan, index)
    recovery = recovery_of(plan, index)
    until_recovered = recovery.least_away + recovery.duration
    tail = max(launch.tail, until_recovered + recovery.tail)
    latest_end = min(launch.latest_end, recovery.latest_end - until_recovered)
    return tail, min(latest_end, launch.deadline + launch.duration)


@inlined
def _limit_drive(fleet: Fleet, plan: Plan, launch: int, tail: float, latest_takeoff: float) -> bool:
    """Hand a take-off's limits on to the event before its recovery, whose delay would drag it along.

    Returns whether that has changed anything.
    """
    recovery = recovery_of(plan, launch)
    ready = event_at(plan, signed(recovery.previous))
    most_drive = _most_drive(fleet, recovery)
    # A drive that is over its limit by no more than the slack would change them for ever.
    least_change = 2 * fleet.slack + _ROUNDING * (recovery.end + tail)
    is_sooner = latest_takeoff + most_drive < ready.latest_end - least_change
    is_longer = tail - most_drive > ready.tail + least_change
    if is_sooner or is_longer:
        ready.latest_end = min(ready.latest_end, latest_takeoff + most_drive)
        ready.tail = max(ready.tail, tail - most_drive)
        event_at(plan, start_of(plan, signed(ready.route))).is_dragged = True
    return is_sooner or is_longer


# After both


@inlined
def close_route(problem: Problem, fleet: Fleet, plan: Plan, route: int) -> bool:
    """Give the finish the working time and the cost of the best timing. Returns whether that is allowed."""
    start = event_at(plan, start_of(plan, route))
    finish = event_at(plan, finish_of(plan, route))
    finish.working = finish.end - best_departure(fleet, start, finish.end, start.tail, start.latest_end)
    if fleet.puts_off and problem.drone_wait_price > 0 and drones_of(fleet, plan, route) > 0:
        finish.cost_so_far += problem.drone_wait_price * launch_late(fleet, plan, route)
    if has_family(fleet, plan, route):
        finish.roads = size_of(problem, fleet, plan, route).roads
    if fleet.keeps_trucks:
        finish.moved = moved_in_route(fleet, plan, route)
    return bool(finish.working <= vehicle_of(fleet, plan, route).max_duration * fleet.overtime_factor)


@inlined
def best_departure(fleet: Fleet, start: Event, end: float, length: float, latest: float) -> float:
    """The first departure with the least working time, of the route with this start.

    The route can finish at `end`, takes `length` minutes if it never waits for a window, and must leave by
    `latest`.
    """
    if not fleet.puts_off or start.is_begun:
        return float(start.release)
    return float(max(start.release, min(latest - fleet.slack, end - length)))


@helper
def launch_late(fleet: Fleet, plan: Plan, route: int) -> float:
    """Give each event its `late_start`, and return the minutes that the drones then wait.

    Each launch is as late as it can be without delaying the moment at which all drones are back on board.
    Each recovery is as early as it can be.
    """
    clock = _departure(fleet, plan, route)
    least_finish = 0.0  # that follows from the next moment with all drones on board
    waited = 0.0
    index = start_of(plan, route)
    while index != NOWHERE:
        event = event_at(plan, index)
        start = max(clock, event.release)
        if event.kind == LAUNCH:
            tail, latest_end = _limits_of_takeoff(plan, index)
            if event.drones_away == 1:
                all_back = _next_with_all_drones(plan, index)
                least_finish = max(all_back.end + all_back.tail, start + event.duration + tail)
            start = max(start, min(latest_end - fleet.slack, least_finish - tail) - event.duration)
        elif event.kind == RECOVER:
            launch = launch_of(plan, index)
            back = launch.late_start + launch.duration + event.least_away
            start = max(start, back)
            waited += start - back
        event.late_start = start
        clock = start + event.duration
        index = successor(plan, index)
    return waited


@inlined
def _departure(fleet: Fleet, plan: Plan, route: int) -> float:
    """The earliest departure with the route's least cost."""
    vehicle = vehicle_of(fleet, plan, route)
    finish = event_at(plan, finish_of(plan, route))
    earliest = event_at(plan, start_of(plan, route)).release
    best = finish.end - finish.working
    if vehicle.wait_price > 0:
        return float(max(earliest, best))
    # Leaving late saves nothing. Only the limit on the working time asks for it, or the lack of a break.
    needed = finish.end - (vehicle.max_duration - fleet.slack)
    if vehicle.break_time > 0 and finish.end > vehicle.break_closes and not has_break(plan, route):
        needed = max(needed, vehicle.break_opens)
    return float(max(earliest, min(best, needed)))


@inlined
def _next_with_all_drones(plan: Plan, index: int) -> Event:
    """The first event from this one on after which no drone is away."""
    while event_at(plan, index).drones_away > 0:
        index = successor(plan, index)
    return event_at(plan, index)
