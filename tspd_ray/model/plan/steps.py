"""A route as one sequence of steps, which are its tasks and its legs. Waiting is no step."""

from typing import NamedTuple

from tspd_ray.model.options.parameters import LIMIT_TOLERANCE
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import TASKS, Route, Wait

DRIVE = "drive"


class Step(NamedTuple):
    """A task, or a leg. A leg belongs to the stop that it leaves, and comes after that stop's tasks."""

    kind: str  # that of the task, or `DRIVE`
    node: int  # the task's customer, or where the leg leads
    position: int  # of its stop in the route
    tasks_done: int  # at that stop, before this step

    def put_off(self, until: float) -> Wait:
        """The wait that keeps this step from beginning any sooner."""
        return Wait(self.position, self.tasks_done, until)


class Span(NamedTuple):
    """When a step starts and ends, in minutes from the start."""

    start: float
    end: float


def steps_of(route: Route) -> list[Step]:
    """The route's steps in their order."""
    steps = []
    for position, (_, tasks) in enumerate(route.stops):
        steps += [Step(kind, customer, position, turn) for turn, (kind, customer) in enumerate(tasks)]
        if position + 1 < len(route.stops):
            steps.append(Step(DRIVE, route.stops[position + 1].node, position, len(tasks)))
    return steps


def spans_of(schedule: Schedule) -> list[list[Span]]:
    """For each of the plan's routes, the times of its steps."""
    spans: list[list[Span]] = [[] for _ in schedule.trucks]
    before = None
    for visit in schedule.visits:
        if before is not None and before.truck == visit.truck:
            spans[visit.truck].append(Span(before.departure, visit.arrival))
        spans[visit.truck] += [Span(each.start, each.end) for each in visit.actions if each.kind in TASKS]
        before = visit
    return spans


def departures_of(schedule: Schedule) -> list[float]:
    """When the truck of each of the plan's routes begins."""
    departures: dict[int, float] = {}
    for visit in schedule.visits:
        departures.setdefault(visit.truck, visit.arrival)
    return list(departures.values())


def has_begun(start: float, now: float) -> bool:
    """Whether a step with this start is history."""
    return start < now - LIMIT_TOLERANCE


def is_same_time(one: float, other: float) -> bool:
    """Whether two times differ by rounding at most."""
    return abs(one - other) <= LIMIT_TOLERANCE
