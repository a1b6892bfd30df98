"""The timing that a finished plan is given: when each truck leaves, and which launches are put off.

While it searches, a route has its earliest schedule and only the cost of its best one; see `passes.py`. Here
that best one is worked out. Of all with its cost and with as little hovering, it is the earliest, which
leaves the most room for delays.
"""

import numpy as np

from tspd_ray.model.plan.solution import Route, Solution, Wait
from tspd_ray.search.compiling import inlined, kernel
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.encoding import EncodedPlan, load, new_buffer, trucks_by_type, write
from tspd_ray.search.fleet.events import (
    ARRIVE,
    LAUNCH,
    NOWHERE,
    RECOVER,
    SERVE,
    Plan,
    event_at,
    finish_of,
    first_event,
    launch_of,
    new_plan,
    start_of,
    successor,
)
from tspd_ray.search.fleet.passes import forward_pass, launch_late
from tspd_ray.search.fleet.solutions import decode
from tspd_ray.search.references import by_reference

_ROUNDING = 1e-12  # of a time


def timed_solution(problem: Problem, fleet: Fleet, encoded: EncodedPlan) -> Solution:
    """The `Solution` of a valid plan, with the timing whose cost the search has counted."""
    if not fleet.puts_off:
        return decode(fleet, encoded)
    if len(encoded) == 0:  # an idle truck is not to wait for the depot to open
        solution = decode(fleet, encoded)
        idle = [route._replace(depart=float(fleet.earliest[0]) or None) for route in solution.routes]
        return Solution.from_routes(idle, solution.unserved)
    plan = new_plan(fleet, trucks_by_type(fleet, encoded), members=np.zeros(0, np.int32))
    plan.state["drones"] = fleet.drones
    load(problem, fleet, plan, encoded)
    codes = new_buffer(plan)
    solution = decode(fleet, codes[: write(plan, codes)])  # its routes are in the plan's order
    put_off(problem, fleet, plan)
    routes = [_with_timing(fleet, plan, number, route) for number, route in enumerate(solution.routes)]
    return Solution.from_routes(routes, solution.unserved)


@kernel
def put_off(problem: Problem, fleet: Fleet, plan: Plan) -> None:
    """Give all events the times of their route's best timing. No move can be made on the plan after that."""
    problem, fleet, plan = by_reference(problem), by_reference(fleet), by_reference(plan)
    for route in range(plan.state[0].route_count):
        start = start_of(plan, route)
        launch_late(fleet, plan, route)
        event_at(plan, start).end = event_at(plan, start).late_start
        _aim_at_late_starts(plan, route, of_launches=False)
        forward_pass(problem, fleet, plan, start)
        # With several drones that can shorten a sortie, and the plan would not have the search's value.
        if problem.drone_wait_price > 0 and _has_shorter_sortie(plan, route):
            _aim_at_late_starts(plan, route, of_launches=True)
            forward_pass(problem, fleet, plan, start)


@inlined
def _aim_at_late_starts(plan: Plan, route: int, of_launches: bool) -> None:
    """Have the forward pass make each sortie as short as with the late starts, or even launch it as late."""
    index = start_of(plan, route)
    while index != NOWHERE:
        event = event_at(plan, index)
        if event.kind == RECOVER:
            launch = launch_of(plan, index)
            event.aimed_away = event.late_start - launch.late_start - launch.duration
            if of_launches:
                launch.release = launch.late_start
        index = successor(plan, index)


@inlined
def _has_shorter_sortie(plan: Plan, route: int) -> bool:
    """Whether a drone is away for less than was aimed at."""
    index = start_of(plan, route)
    while index != NOWHERE:
        event = event_at(plan, index)
        if event.kind == RECOVER:
            away = event.end - event.duration - launch_of(plan, index).end
            if away < event.aimed_away - _ROUNDING * event.end:
                return True
        index = successor(plan, index)
    return False


def _with_timing(fleet: Fleet, plan: Plan, number: int, route: Route) -> Route:
    """The route with the departure and the launches that its events have put off."""
    events = plan.events
    least_delay = _ROUNDING * events[finish_of(plan, number)]["end"]
    launch_after = []
    for _, customer, _ in route.sorties():
        launch = events[first_event(customer)]
        before = events[launch["previous"]]
        if launch["release"] > before["end"] + least_delay:
            # The time of a prepared launch has passed before the recovery, so only its take-off is left.
            is_prepared = fleet.prepares_launch and before["kind"] == RECOVER
            launch_after.append((customer, _tidy(launch["end" if is_prepared else "release"])))
    depart = _tidy(events[start_of(plan, number)]["end"])
    waits = _waits(fleet, plan, number, least_delay) if fleet.now > 0 else ()
    return Route(
        route.stops, depart if depart > least_delay else None, tuple(launch_after), route.vehicle, waits
    )


def _waits(fleet: Fleet, plan: Plan, route: int, least_delay: float) -> tuple[Wait, ...]:
    """Where the route's truck stands idle only because the day is planned again, or has been before."""
    events = plan.events
    waits = []
    position = tasks_done = 0
    before = events[start_of(plan, route)]
    while before["next"] != NOWHERE:
        index = int(before["next"])
        event = events[index]
        could_start = before["end"]
        if event["kind"] == RECOVER:
            could_start = max(could_start, events[index - 1]["end"] + event["least_away"])
        if event["is_held"] and event["kind"] != LAUNCH and event["release"] > could_start + least_delay:
            waits.append(Wait(position, tasks_done, _tidy(event["release"])))
        if event["kind"] == ARRIVE:
            position, tasks_done = position + 1, 0
        elif event["kind"] != SERVE or fleet.is_customer[event["node"]]:
            tasks_done += 1
        before = event
    return tuple(waits)


def _tidy(minute: float) -> float:
    """The time without the noise of the sums that gave it, so that 380 is not written as 380.00000000002."""
    return float(f"{minute:.12g}")
