"""Brings a result back from a plan file or from a store, through the evaluator."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from tspd_ray.formats.detect import read_quietly
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.text import read_text
from tspd_ray.formats.vehicles import model_options
from tspd_ray.model.clock import Clock
from tspd_ray.model.contradictions import check_weights
from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.evaluator import evaluate
from tspd_ray.model.parameters import Parameters
from tspd_ray.model.plan_document import solution_of
from tspd_ray.model.result import Result
from tspd_ray.model.settings import SearchSettings
from tspd_ray.model.solution import Solution

_SEARCH_FACTS = {
    "algorithm": str,
    "proven_optimal": bool,
    "interrupted": bool,
    "engine": str,
    "workers": int,
    "bound": float,
    "truck_only_value": float,
    "search_seconds": float,
}


def is_store(source: str) -> bool:
    return "://" in source or Path(source).is_dir()


def read_plan(path: Path) -> tuple[dict[str, Any], Solution]:
    """A plan as `solve --json` prints it, not yet checked."""
    text = read_text(path)
    try:
        document = json.loads(text.content)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"not a plan in JSON: {error.msg}") from None
    with _as_a_plan(path):
        return document, solution_of(document)


@contextmanager
def _as_a_plan(path: Path) -> Iterator[None]:
    try:
        yield
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a plan like those of `tspd solve --json`: {error}") from None


def load_plan(path: Path, instance_path: Path | None, options: Mapping[str, Any]) -> Result:
    """`options` replace the parameters that the plan was made under."""
    document, solution = read_plan(path)
    with _as_a_plan(path):
        source = dict(document.get("source") or {})
        saved = {"objective": document.get("objective"), **document.get("parameters", {})}
        claimed = None if document.get("value") is None else float(document["value"])
        facts = _search_facts(document)
    if instance_path is None and not ("path" in source and Path(source["path"]).exists()):
        raise InputError(f"{path}: its instance was not found; name the instance's file after the plan")

    instance = read_quietly(
        instance_path or source["path"], **ReadOptions.pick(source) | ReadOptions.pick(options)
    )
    saved = {key: math.inf if value == "inf" else value for key, value in Parameters.pick(saved).items()}
    original = instance.parameters(**saved)
    parameters = Parameters.layered(
        {"weight_unit": instance.weight_unit, **instance.defaults, **saved}, model_options(options, instance)
    )
    check_weights(instance, parameters)
    result = Result(instance, parameters, solution, evaluate(instance, parameters, solution))
    if parameters != original:
        return result  # what the file says of its value and its search was under other rules
    edited = document.get("instance_hash") not in (None, instance.content_hash)
    check_value(result, claimed, "; the instance differs from the one that was solved" * edited)
    return result if edited else replace(result, **facts)


def stored_rows(location: str, run: str | None, latest: bool = False) -> list[dict[str, Any]]:
    """The rows with a plan whose id starts with `run`; or just the latest, with its iterations."""
    from tspd_ray.store.reader import query

    chosen = "status != 'failed' AND starts_with(run_id, ?) ORDER BY created_at DESC"
    rows = query(location, f"FROM runs WHERE {chosen} {'LIMIT 1' * latest}", [run or ""]).to_pylist()
    if not rows:
        raise InputError(f"no stored run has a plan and an id that starts with {run or ''!r}")
    for row in rows:
        row.update(iteration_numbers=[], iteration_values=[])
    if latest:
        sql = "SELECT iteration, value FROM iterations WHERE run_id = ? AND created_at = ? ORDER BY 1"
        found = query(location, sql, [rows[0]["run_id"], rows[0]["created_at"]]).to_pydict()
        rows[0].update(iteration_numbers=found["iteration"], iteration_values=found["value"])
    return rows


def stored_results(location: str, rows: list[dict[str, Any]]) -> Iterator[Result | PlanError]:
    """Each row's result, or what is wrong with its plan."""
    from tspd_ray.store.folder import Folder
    from tspd_ray.store.instances import load_instance
    from tspd_ray.store.rows import result_of_row

    folder, instance_of = Folder(location), lru_cache(maxsize=4)(load_instance)
    for row in rows:
        try:
            result = result_of_row(row, instance_of(folder, row["instance_hash"], row["instance"]))
            check_value(result, row["value"])
            yield result
        except PlanError as error:
            yield PlanError(f"run {row['run_id'][:12]} on {row['instance']}: {error}")


def starting_at(result: Result, start_time: str | None) -> Result:
    """A stored result with another start on the clock, unless its windows are tied to its own."""
    instance = result.instance
    if start_time is None:
        return result
    if instance.earliest is not None and Clock.starting(instance.start_time or start_time) != Clock.starting(
        start_time
    ):
        raise InputError(
            f"this plan meets its windows from {instance.start_time}; solve it again for {start_time}"
        )
    return replace(result, instance=replace(instance, start_time=start_time))


def check_value(result: Result, claimed: float | None, hint: str = "") -> None:
    if claimed is not None and not math.isclose(claimed, result.value, rel_tol=1e-6, abs_tol=1e-9):
        raise PlanError(f"value: the plan claims {claimed:.10g}, but its value is {result.value:.10g}{hint}")


def _search_facts(document: dict[str, Any]) -> dict[str, Any]:
    facts = {key: kind(document[key]) for key, kind in _SEARCH_FACTS.items() if document.get(key) is not None}
    facts["settings"] = SearchSettings(**SearchSettings.pick(document.get("settings", {})))
    facts["improvements"] = tuple((float(at), float(value)) for at, value in document.get("improvements", ()))
    return facts
