"""The truck-only baseline, against which a plan's saving is measured."""

from dataclasses import replace

from tspd_ray.engine.request import Request
from tspd_ray.model.errors import MissingRoadError
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Solution
from tspd_ray.model.plan.unserved import is_failure
from tspd_ray.search.interface import Baseline
from tspd_ray.views.result import Result

_ROUNDING = 1e-12  # by which the same routes may differ if they are added up in another order
_FAIR_GAP = 0.01  # a start that even a short search beats by more than this is no fair baseline


def with_saving(result: Result, baseline: Baseline | None, request: Request) -> Result:
    """The result with its truck-only figures, or with a note on why there are none that can be trusted.

    They are of the best plan without drones: the search's `baseline`, the plan that it started from, or the
    result itself. If the search had too little time for a fair one, only the user's own start can stand in.
    """
    if request.start is not None and request.start.commitments is not None:
        return _without_saving(result, "this plan is bound by the earlier one")
    if is_failure(result.instance, result.parameters, result.solution):
        return _without_saving(result, "this plan leaves stops out")
    searched = None if baseline is None else _solution_of(baseline, request)
    started_from = None
    if request.start is not None and request.start.valid:
        started_from = _if_truck_only(request.start.solution, result)
    candidates = [started_from, _if_truck_only(searched, result)]
    schedules = [schedule for schedule in candidates if schedule is not None]
    best = min(schedules, key=lambda schedule: schedule.value, default=None)
    if not result.solution.sorties and (best is None or result.value <= (1 + _ROUNDING) * best.value):
        best = result.schedule

    is_own_baseline = result.parameters.most_drones == 0
    if not is_own_baseline and (baseline is None or not baseline.converged):
        cause = _why_not_converged(result, request)
        if best is None or started_from is None or started_from.value > (1 + _FAIR_GAP) * best.value:
            return _without_saving(result, cause)
        result = _with_note(result, f"The saving rests on the plan that the search started from: {cause}.")
    if best is None:
        if searched is not None and not _serves_the_same(searched, result):
            return _without_saving(result, "the best plan without drones leaves stops out")
        return _without_saving(result, "no tour for the truck alone was found that avoids the missing roads")
    return replace(
        result,
        truck_only_value=best.value,
        truck_only_cost=best.totals.cost,
        truck_only_time=best.totals.completion_time,
        truck_only_distance=best.totals.truck_distance,
    )


def _solution_of(baseline: Baseline, request: Request) -> Solution:
    if baseline.solution is not None:
        return request.layout.restored(baseline.solution)
    assert baseline.tour is not None
    return request.layout.restored(Solution(tuple(baseline.tour.tolist())))


def _if_truck_only(solution: Solution | None, result: Result) -> Schedule | None:
    """The plan's schedule, if its trucks serve all the result's required stops, on roads that exist."""
    if solution is None or solution.sorties or not _serves_the_same(solution, result):
        return None
    try:
        return evaluate(result.instance, result.parameters, solution)
    except MissingRoadError:
        return None


def _serves_the_same(solution: Solution, result: Result) -> bool:
    """Optional stops may differ, since each plan's value has the penalties of those that it leaves out."""
    differing = set(solution.unserved) ^ set(result.solution.unserved)
    return not required_among(result.instance, differing)


def _why_not_converged(result: Result, request: Request) -> str:
    cause = "the search was interrupted" if result.interrupted else "the time limit ended the search"
    if not request.record.method.for_fleets:
        return f"{cause} before it had a good tour for the truck alone"
    if result.interrupted:
        return f"{cause} before it had a good plan without drones"
    return (
        "the time limit is too short to also find a good plan without drones; "
        "raise it, or compare with a run with --drones 0"
    )


def _without_saving(result: Result, cause: str) -> Result:
    return _with_note(result, f"No saving is given: {cause}.")


def _with_note(result: Result, note: str) -> Result:
    return replace(result, notes=(*result.notes, note))
