"""`evaluate`, `load` and `check`: the ways in which Python users have a plan checked."""

import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from tspd_ray.formats.benchmarks.sol import open_sol
from tspd_ray.model.checks.refusals import check_penalties
from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.input_warnings import InputWarning
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.planned import as_planned
from tspd_ray.model.options.declaring import Option, reject_unknown
from tspd_ray.model.options.describing import takes_options
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan import evaluator
from tspd_ray.model.plan.document import as_solution
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Solution
from tspd_ray.solving.road_paths import with_road_paths
from tspd_ray.solving.saved import (
    PLAN_GROUPS,
    PLAN_OPTIONS,
    LoadedPlan,
    PlanKeywords,
    load_plan,
    read_plan,
    with_infinities,
    with_start_time,
)
from tspd_ray.solving.saved_sol import load_sol
from tspd_ray.solving.stored import is_store, stored_results, stored_rows
from tspd_ray.views.result import Result

_FOR_DRAWING = ("start_time", "roads")  # the options that a stored run takes


def evaluate(
    instance: Instance,
    parameters: Parameters | Mapping[str, Any],
    solution: Solution | Mapping[str, Any] | str | os.PathLike[str],
) -> Schedule:
    """Check a plan against every constraint, and work out its times and its value.

    Args:
        instance: The instance whose nodes the plan names.
        parameters: The model to check it under; or a dict of options, which lie over the instance's defaults.
        solution: A `Solution`; or our JSON, as a dict, as text or as the path of a file; or the path
            of VRPLIB's `.sol`.

    Returns:
        The schedule: its `value`, which is the cost or the minutes; its `totals` in km and minutes; and its
        `visits` and `flights`, with times in minutes from the start.

    Raises:
        PlanError: With the first constraint that the plan breaks.
        InputError: If an argument is of the wrong kind, or the instance has penalties under "time".

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.Instance.from_coordinates([(0, 0), (4, 0), (2, 1)])
        >>> plan = tspd_ray.Solution((0, 1, 0), (tspd_ray.Sortie(0, 2, 1),))
        >>> schedule = tspd_ray.evaluate(instance, instance.parameters(), plan)
        >>> schedule.totals.truck_distance, round(schedule.value, 2)
        (8.0, 204.59)
    """
    if not isinstance(instance, Instance):
        raise InputError(f"evaluate takes an Instance first, not {type(instance).__name__}")
    if isinstance(parameters, Mapping):
        parameters = instance.parameters(**with_infinities(parameters))
    if not isinstance(parameters, Parameters):
        raise InputError(
            f"parameters are a dict, or from instance.parameters(), not {type(parameters).__name__}"
        )
    check_penalties(instance, parameters)
    if isinstance(solution, str) and solution.lstrip().startswith("{"):
        try:
            solution = json.loads(solution)
        except json.JSONDecodeError as error:
            raise InputError(f"not a plan in JSON: {error}") from None
    elif isinstance(solution, str | os.PathLike):
        sol = open_sol(Path(solution))
        solution = read_plan(Path(solution))[1] if sol is None else sol.solution(instance, parameters)
    return evaluator.evaluate(as_planned(instance, parameters), parameters, as_solution(solution))


@takes_options(*PLAN_GROUPS)
def load(
    path: str | os.PathLike[str],
    instance: Instance | str | os.PathLike[str] | None = None,
    *,
    run: str | None = None,
    **options: Unpack[PlanKeywords],
) -> Result:
    """Read a saved plan or a stored run, and check it again.

    Args:
        path: A plan's `.json` or `.sol` file; or a results folder or its s3:// URI.
        instance: For a saved plan, its instance or that one's file (default: where it was when solved,
            or for a `.sol` the `.vrp` or `.txt` of the same name).
        run: For a results folder, the start of a `run_id` (default: any). The newest such run is taken.
        **options: For a saved plan, model and reading options, which replace those that it was made under.
            So the defaults that are listed below count only where the plan says nothing. A stored run
            takes only `start_time`, and `roads` to draw them.

    Returns:
        The result, with a schedule that was worked out anew. A plan that was edited by hand has no saving,
        bound, proof or other figures of its search.

    Raises:
        PlanError: If the plan is not valid, or has another value than it claims. So delete the `value` of a
            plan that you edit.
        InputError: If the file, the run or the instance is not found.

    Example:
        >>> import tspd_ray
        >>> result = tspd_ray.solve(tspd_ray.read("data/uniform-10.txt"))
        >>> path = result.save("plan.json")
        >>> tspd_ray.load(path).solution == result.solution
        True
    """
    loaded = loaded_plan(path, instance, run, options)
    if loaded.warning is not None:
        warnings.warn(loaded.warning, InputWarning, stacklevel=2)
    return with_road_paths(loaded.with_true_value(), options.get("roads"))


def loaded_plan(path: Any, instance: Any, run: str | None, options: Mapping[str, Any]) -> LoadedPlan:
    """Like `load`, but it also returns a saved plan that is valid and claims another value."""
    reject_unknown(options, PLAN_OPTIONS, "option")
    source = _path_text(path)
    check_arguments_fit(source, instance, run, options)
    if not is_store(source):
        if sol := open_sol(Path(source)):
            return load_sol(sol, instance, options)
        document, solution = read_plan(Path(source))
        return load_plan(document, solution, source, instance, options)
    (result,) = stored_results(source, stored_rows(source, run, latest=True))
    if isinstance(result, PlanError):
        raise result
    if options.get("roads") is not None and "roads" not in result.instance.source:
        raise InputError(f"run {result.run_id} was not planned on --roads, so it cannot be drawn on them")
    on_the_clock = with_start_time(result.instance, options.get("start_time"), result.parameters.uses_clock)
    return LoadedPlan(replace(result, instance=on_the_clock))


def check(location: str | os.PathLike[str], run: str | None = None) -> dict[str, PlanError | None]:
    """Evaluate the plans of a results folder again.

    Args:
        location: The results folder, or its s3:// URI.
        run: Only the runs whose `run_id` starts with this (default: all).

    Returns:
        For each `run_id`, what is wrong with its plan, or None.

    Raises:
        InputError: If the folder has no such run with a plan.

    Example:
        >>> import tspd_ray
        >>> result = tspd_ray.solve(tspd_ray.read("data/uniform-10.txt"), out="results")
        >>> tspd_ray.check("results") == {result.run_id: None}
        True
    """
    source = _path_text(location)
    rows = stored_rows(source, run)
    faults: dict[str, PlanError | None] = {row["run_id"]: None for row in rows}
    for row, outcome in zip(rows, stored_results(source, rows), strict=True):
        if isinstance(outcome, PlanError):  # a run that was solved twice has two rows, and either may fail
            faults[row["run_id"]] = outcome
    return faults


def check_arguments_fit(source: str, instance: Any, run: str | None, options: Mapping[str, Any]) -> None:
    """Refuse what would be ignored: a run's id with a saved plan, or an instance or options with a store."""
    if not is_store(source):
        if run:
            raise InputError(f"--run needs a results folder, and {source} is not one")
        return
    given = [name for name, value in options.items() if value is not None and name not in _FOR_DRAWING]
    if instance or given:
        raise InputError(f"{source} is a results folder, whose runs bring their own instances and parameters")


def _path_text(path: Any) -> str:
    return str(Option(str, "").clean("the path", path))
