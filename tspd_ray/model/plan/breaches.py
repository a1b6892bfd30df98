"""Checks that a valid plan honours the commitments of `--now`. It shares no code with the search."""

from collections.abc import Iterator

from tspd_ray.model.plan.commitments import Begun, Commitments
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import BREAK, DELIVERIES, LAUNCH, RELOAD, Route, Solution
from tspd_ray.model.plan.steps import Span, departures_of, has_begun, is_same_time, spans_of, steps_of


def breach_of(
    commitments: Commitments, start: Solution, solution: Solution, schedule: Schedule
) -> str | None:
    """The first way in which the plan, which has this schedule, breaks with the `start`; or None.

    That a stop has left its truck under `--keep-trucks` is no breach, since it may have had to.
    """
    return next(_breaches(commitments, start, solution, schedule), None)


def _breaches(
    commitments: Commitments, start: Solution, solution: Solution, schedule: Schedule
) -> Iterator[str]:
    now = commitments.now
    if now is None:
        return
    for truck in commitments.begun.keys() - set(schedule.trucks):
        yield f"{truck} has left, but has no route"

    started = {route.vehicle: route for route in start.routes}
    timed = zip(schedule.trucks, solution.routes, departures_of(schedule), spans_of(schedule), strict=True)
    for truck, route, depart, spans in timed:
        begun = commitments.begun.get(truck)
        if begun is not None:
            yield from _of_history(truck, begun, started[truck], route, depart, spans)
        done = 0 if begun is None else len(begun.starts)
        is_back = begun is not None and done == len(steps_of(started[truck]))
        rests = is_back and done < len(spans) and steps_of(route)[done].kind == BREAK
        first = done + 1 if rests else done  # its idle time at the depot may count as its break
        if route.is_used and first < len(spans) and has_begun(spans[first].start, now):
            yield f"{truck} would have to begin a step after {spans[first].start:g} min, which is before now"
        yield from _of_parcels(truck, route, done, commitments)


def _of_history(
    truck: str, begun: Begun, started: Route, route: Route, depart: float, spans: list[Span]
) -> Iterator[str]:
    """The begun steps and their times are the same, and so is where each drone that has left comes back."""
    history = steps_of(started)[: len(begun.starts)]
    if steps_of(route)[: len(history)] != history or route.stops[0].node != started.stops[0].node:
        yield f"{truck} does not begin with the steps that it has begun"
        return
    times = zip((begun.depart, *begun.starts), (depart, *(span.start for span in spans)), strict=False)
    for then, start in times:
        if not is_same_time(then, start):
            yield f"what {truck} began after {then:g} min begins after {start:g} min"

    launched = {step.node for step in history if step.kind == LAUNCH}
    for sortie in set(started.sorties()) - set(route.sorties()):
        if sortie.customer in launched:
            yield f"{truck} does not recover its drone on the sortie {sortie.path}"


def _of_parcels(truck: str, route: Route, done: int, commitments: Commitments) -> Iterator[str]:
    """A loaded parcel stays on its truck, and no other is on a trip that has been loaded."""
    is_base = all(stop.node == route.stops[0].node for stop in route.stops)  # it loads each parcel alone
    is_loaded = done > 0 and not is_base
    for turn, step in enumerate(steps_of(route)):
        if step.kind == RELOAD:
            is_loaded = turn < done
        elif step.kind in DELIVERIES:
            carrier = commitments.on_board.get(step.node)
            if carrier not in (None, truck):
                yield f"{truck} serves stop {step.node}, whose parcel is on {carrier}"
            if carrier is None and is_loaded:
                yield f"{truck} serves stop {step.node}, but has left without its parcel"
