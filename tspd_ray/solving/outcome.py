"""Turns what the workers found into a result that the evaluator has checked."""

import math
import warnings
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from tspd_ray.engine.batches import BestPlan
from tspd_ray.engine.request import Request
from tspd_ray.engine.run import Run
from tspd_ray.model.errors import InputError, MissingRoadError, PlanError, TspdError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.plan.breaches import breach_of
from tspd_ray.model.plan.changes import changes_since
from tspd_ray.model.plan.commitments import Commitments
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.naming import with_trucks_named
from tspd_ray.model.plan.ranking import WORST_RANK, Rank, rank_of
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Solution, legs_of
from tspd_ray.search.data.matrices import least_enormous_entry
from tspd_ray.solving.driver_notes import long_days_without_break, moved_departures
from tspd_ray.views.result import Result

_CLOCK_PRECISION = 1e-15  # of a reading: a few times that of a float
_FOR_FLEETS = "grasp-fleet"  # the algorithm whose routes get names, and whose changes are listed


class _CheckedPlan(NamedTuple):
    solution: Solution
    schedule: Schedule
    rank: Rank

    @classmethod
    def of(cls, request: Request, solution: Solution) -> "_CheckedPlan":
        schedule = evaluate(request.instance, request.parameters, solution)
        return cls(solution, schedule, rank_of(request.instance, request.parameters, solution, schedule))

    def with_names(self, request: Request) -> "_CheckedPlan":
        """The same plan of a fleet, with a truck for each route."""
        start = None if request.start is None else request.start.solution
        vehicles = Vehicles(request.instance, request.parameters)
        named = with_trucks_named(self.solution, self.schedule, vehicles, start)
        return self if named == self.solution else self.of(request, named)


def checked_result(run: Run, **fields: Any) -> Result:
    """The run's result, with these further fields. Raises `TspdError` if it failed, or has no valid plan."""
    request, report = run.request, run.last_report
    if run.error is not None or run.best is None or report is None:
        raise TspdError(run.error or "the search ended without a plan")

    start = _valid_start(request)
    found = _checked(request, run.best, has_other_plan=start is not None)
    # A search may not be able to express the plan that it started from, so that one competes here.
    best = min((plan for plan in (start, found) if plan is not None), key=lambda plan: plan.rank)
    mismatch = None if found is None else _mismatch(request, run.best.rank, found)
    if mismatch is None:
        mismatch = _contradiction(run.bound, best)

    # A search that has a plan's value wrong proves nothing. Nor does one whose plan a start has beaten.
    trusted = found is not None and mismatch is None and _agree(found.rank, best.rank)
    proven = run.proven and trusted
    bound = None
    if proven:
        bound = best.schedule.value
    elif run.bound is not None and not _is_above(run.bound, best) and not (mismatch and mismatch.is_bug):
        bound = min(run.bound, best.schedule.value)  # it may be above by rounding

    numbers, values = run.finished_iterations()
    result = Result(
        request.instance,
        request.parameters,
        best.solution,
        best.schedule,
        request.settings,
        algorithm=request.algorithm,
        proven_optimal=proven,
        bound=bound,
        workers=run.workers,
        search_seconds=run.search_seconds,
        worker_seconds=run.worker_seconds,
        tour_seconds=report.tour_seconds,
        iteration_numbers=numbers,
        iteration_values=values,
        improvements=run.improvements(),
        bounds=() if bound is None else tuple((at, min(value, bound)) for at, value in run.bounds()),
        notes=_notes(run, best.schedule, mismatch, proven),
        run_id=request.run_id,
        **_since_the_start(request, best),
        **fields,
    )
    if report.own_seconds is not None:
        return _with_own_seconds(result, report.own_seconds)
    return result


def _since_the_start(request: Request, plan: _CheckedPlan) -> dict[str, Any]:
    """The fields of a fleet's result that say how it goes on from the earlier plan."""
    start = request.start
    if start is None or request.algorithm != _FOR_FLEETS:
        return {}
    commitments = start.commitments or Commitments()
    return {
        "changes": changes_since(start.earlier_stops, request.instance, plan.solution, plan.schedule),
        "now": commitments.now,
        "on_board": tuple(sorted(commitments.on_board.items())),
    }


def _valid_start(request: Request) -> _CheckedPlan | None:
    start = request.start
    if start is None or not start.valid:
        return None
    return _CheckedPlan.of(request, start.solution)


def _checked(request: Request, best: BestPlan, has_other_plan: bool) -> _CheckedPlan | None:
    """The search's plan with its schedule. None if it found no valid one, and another plan can stand in."""
    try:
        plan = _CheckedPlan.of(request, request.layout.restored(best.solution()))
        if request.algorithm == _FOR_FLEETS:
            plan = plan.with_names(request)
    except MissingRoadError as error:
        if has_other_plan:
            return None
        raise InputError(
            f"{request.instance.name}: found no plan that visits each stop once and avoids the missing "
            f"roads; the best has {error}"
        ) from None
    except PlanError as error:
        if best.rank < WORST_RANK:
            raise TspdError(f"internal error: the search returned an invalid plan ({error})") from None
        if has_other_plan:
            return None
        raise InputError(
            f"{request.instance.name}: found no valid plan; the best breaks this rule: {error}"
        ) from None

    start = request.start
    if start is not None and start.commitments is not None:
        breach = breach_of(start.commitments, start.solution, plan.solution, plan.schedule)
        if breach is not None:
            raise TspdError(f"internal error: the search has broken with the earlier plan ({breach})")
    return plan


class _Mismatch(NamedTuple):
    """Why the search and the evaluator differ on a plan."""

    note: str
    is_bug: bool


def _mismatch(request: Request, searched: Rank, found: _CheckedPlan) -> _Mismatch | None:
    """None if the search and the evaluator agree.

    Two kinds of input can part them: an enormous matrix entry, which the search caps, and numbers so far
    apart that rounding swallows a wait. Any other difference is our bug. The plan is valid all the same, so
    the user keeps it. Tests fail on the warning.
    """
    if _agree(searched, found.rank):
        return None
    leg = _enormous_leg(request.instance, found.solution)
    if leg is not None:
        note = f"The plan uses a leg whose matrix entry is enormous, {leg}; check the matrix."
        return _Mismatch(note, is_bug=False)
    if abs(searched.value - found.rank.value) <= _rounding_of_waits(request, found.schedule):
        note = "The times and prices differ so much in size that rounding hides the waits; check them."
        return _Mismatch(note, is_bug=False)
    values = (
        f"the search valued its plan at {searched.value:.9g}, and the evaluator at {found.rank.value:.9g}"
    )
    warnings.warn(f"internal error: {values}", RuntimeWarning, stacklevel=1)
    return _Mismatch(
        f"The plan and its value are checked, but {values}: that is a bug in tspd-ray.", is_bug=True
    )


def _contradiction(bound: float | None, best: _CheckedPlan) -> _Mismatch | None:
    """None unless a valid plan is below the search's lower bound. That is our bug, and tests fail on it."""
    if bound is None or not _is_above(bound, best):
        return None
    values = f"the search's lower bound of {bound:.9g} is above a plan of {best.rank.value:.9g}"
    warnings.warn(f"internal error: {values}", RuntimeWarning, stacklevel=1)
    return _Mismatch(
        f"The plan and its value are checked, but {values}: that is a bug in tspd-ray.", is_bug=True
    )


def _is_above(bound: float, plan: _CheckedPlan) -> bool:
    """Whether a bound on the plans that serve everyone is above such a one, by more than rounding."""
    return not plan.rank.unserved and bound > plan.rank.value and not _agree(Rank.complete(bound), plan.rank)


def _rounding_of_waits(request: Request, schedule: Schedule) -> float:
    """How far rounding can move a plan's cost. Each wait is the difference of two readings of a clock."""
    parameters = request.parameters
    if parameters.objective == "time":
        return 0.0
    minute_price = (parameters.truck_wait_cost + parameters.drone_wait_cost) / 60
    return _CLOCK_PRECISION * schedule.totals.completion_time * len(schedule.visits) * minute_price


def _agree(one: Rank, other: Rank) -> bool:
    return one.unserved == other.unserved and math.isclose(
        one.value, other.value, rel_tol=1e-6, abs_tol=1e-12
    )


def _enormous_leg(instance: Instance, solution: Solution) -> str | None:
    """The first leg of the plan whose entry a search may have capped, as a message names it."""
    driven = legs_of(*solution.routes)
    flown = [leg for sortie in solution.sorties for leg in pairwise(sortie)]
    for network, legs in ((instance.truck, driven), (instance.drone, flown)):
        for matrix in (network.distance, network.time):
            if matrix is None:
                continue
            enormous = least_enormous_entry(matrix)
            for start, end in legs:
                if start != end and matrix[start, end] >= enormous:
                    return f"from {instance.label(start)} to {instance.label(end)}"
    return None


def _notes(run: Run, schedule: Schedule, mismatch: _Mismatch | None, proven: bool) -> tuple[str, ...]:
    request = run.request
    notes = []
    if request.start is not None:
        notes.append(request.start.note)
    notes += moved_departures(request, schedule)
    notes += long_days_without_break(request, schedule)
    notes += run.search_notes
    if mismatch is not None:
        notes.append(mismatch.note)
    limit = request.settings.time_limit
    if limit is not None and request.code is None and run.setup_seconds >= limit:
        notes.append(
            f"Set-up alone took {run.setup_seconds:.2f} s, over the time limit: this is the first valid plan."
        )
    if request.record.proves and not proven and not run.search_notes:
        notes.append("The search ended before it could prove this plan optimal.")
    return tuple(notes)


def _with_own_seconds(result: Result, seconds: float) -> Result:
    """A user's method is charged for its own call alone, and not for the start of its process."""
    improvements = tuple((seconds, value) for _, value in result.improvements)
    return replace(result, search_seconds=seconds, worker_seconds=seconds, improvements=improvements)
