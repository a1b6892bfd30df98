"""Checks plans that another program has made, and adds them to a store."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from tspd_ray.engine.identity import clock_digests, identity
from tspd_ray.engine.request import Request
from tspd_ray.formats.benchmarks.sol import open_sol
from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.declaring import Option, reject_unknown
from tspd_ray.model.options.describing import takes_options
from tspd_ray.model.options.settings import ALGORITHMS, SearchSettings
from tspd_ray.model.plan.document import as_solution
from tspd_ray.model.plan.solution import Solution
from tspd_ray.solving.saved import PLAN_GROUPS, PLAN_OPTIONS, PlanKeywords, load_plan, read_plan
from tspd_ray.solving.saved_sol import instance_beside, load_sol
from tspd_ray.store.rows import Row, encoded, result_row
from tspd_ray.store.writer import Writer
from tspd_ray.views.result import Result

# What may be said of the search that made a plan, as an option or as a key of the plan.
_ABOUT_THE_SEARCH = {
    "seed": Option(int, ""),
    "search_seconds": Option(float, ""),
    "time_limit": Option(float, "", positive=True),
    "workers": Option(int, "", positive=True, most=100_000),
}


class AddKeywords(PlanKeywords, total=False):
    """The options of `add`."""

    seed: int | None
    search_seconds: float | None
    time_limit: float | None
    workers: int | None


class _GivenPlan(NamedTuple):
    document: Mapping[str, Any]
    solution: Solution
    origin: str  # as messages name it
    folder: Path  # in which the instance that it names is looked for


@takes_options(*PLAN_GROUPS)
def add(
    out: str | os.PathLike[str],
    *plans: Solution | Mapping[str, Any] | str | os.PathLike[str],
    name: str,
    instance: Instance | str | os.PathLike[str] | None = None,
    **options: Unpack[AddKeywords],
) -> list[Result]:
    """Check another program's plans, and store them beside our runs, so that reports can compare them.

    Args:
        out: The results folder, or its s3:// URI.
        *plans: Each a `Solution`, or our JSON as a dict or as the path of a file, or that of a `.sol`.
        name: The algorithm under which they are stored.
        instance: Their instance or its file (default: the file that each plan names as `instance`).
        **options: The model and reading options of `solve`, under which the plans are checked. Also `seed`
            (default 0), `search_seconds`, `time_limit` in seconds and `workers` (default 1), which each plan
            may instead have as keys.

    Returns:
        The stored results, in the order of the plans.

    Raises:
        PlanError: If a plan is not valid, or has another value than it claims. Then none is stored.
        InputError: If the name is one of ours, or an instance is not found.

    Example:
        >>> import tspd_ray
        >>> by_truck = tspd_ray.Solution((0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0))
        >>> (stored,) = tspd_ray.add("results", by_truck, name="in order", instance="data/uniform-10.txt")
        >>> stored.algorithm
        'in order'
    """
    reject_unknown(options, [*PLAN_OPTIONS, *_ABOUT_THE_SEARCH], "option")
    name = Option(str, "").clean("name", name).strip()
    if name in ("", "best", *ALGORITHMS):
        raise InputError(f"the name {name!r} is empty, or one of ours; choose another")
    if not plans:
        raise InputError("there are no plans to add")
    checked = [_checked(_given_plan(plan, instance, options), name, instance, options) for plan in plans]
    writer = Writer(out)
    for result, _ in checked:
        writer.keep_instance(result.instance)
    writer.add(encoded([row for _, row in checked]))
    writer.flush()
    return [result for result, _ in checked]


def _given_plan(plan: Any, instance: Any, options: Mapping[str, Any]) -> _GivenPlan:
    if isinstance(plan, str | os.PathLike) and (sol := open_sol(Path(plan))):
        try:
            solution = load_sol(sol, instance, options).with_true_value().solution
        except PlanError as error:
            raise type(error)(f"{plan}: {error}") from None
        document = {} if instance else {"instance": instance_beside(sol).name}
        return _GivenPlan(document, solution, os.fspath(plan), Path(plan).parent)
    if isinstance(plan, str | os.PathLike):
        document, solution = read_plan(Path(plan))
        return _GivenPlan(document, solution, os.fspath(plan), Path(plan).parent)
    return _GivenPlan(dict(plan) if isinstance(plan, Mapping) else {}, as_solution(plan), "the plan", Path())


def _checked(plan: _GivenPlan, name: str, instance: Any, options: Mapping[str, Any]) -> tuple[Result, Row]:
    """The plan's result and its row. What its file says of proofs and savings is unchecked, and not kept."""
    named = plan.document.get("instance")
    if instance is None and isinstance(named, str) and (plan.folder / named).exists():
        instance = plan.folder / named
    search = _about_the_search(plan.document, options)
    try:
        checked = load_plan(plan.document, plan.solution, plan.origin, instance, options, claim_holds=True)
        loaded = checked.with_true_value()
    except PlanError as error:
        raise type(error)(f"{plan.origin}: {error}") from None

    settings = SearchSettings(seed=search.get("seed", 0), time_limit=search.get("time_limit"))
    routes = [route.digested() for route in plan.solution.routes]
    digest = hashlib.sha256(json.dumps([name, routes]).encode()).hexdigest()
    digests = {"added": digest, **clock_digests(loaded.instance, loaded.parameters)}
    ids = identity(loaded.instance.content_hash, loaded.parameters, settings, None, digests)
    result = Result(
        loaded.instance,
        loaded.parameters,
        plan.solution,
        loaded.schedule,
        settings,
        algorithm=name,
        run_id=ids.run_id(settings.seed),
        workers=search.get("workers", 1),
        search_seconds=search.get("search_seconds", 0.0),
    )
    row = result_row(Request(result.instance, result.parameters, settings, name), result, "added")
    return result, row | {"requested_algorithm": name, "search_seconds": search.get("search_seconds")}


def _about_the_search(document: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """What is given of it. An option wins over the plan's key."""
    if document.get("workers") == 0:  # our JSON says so of a plan whose search is unknown
        document = {**document, "workers": None, "search_seconds": None}
    known = {}
    for key, spec in _ABOUT_THE_SEARCH.items():
        value = document.get(key) if options.get(key) is None else options[key]
        if value is not None:
            known[key] = spec.clean(key, value)
    return known
