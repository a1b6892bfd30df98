"""Finds the plan that `start_from` names."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tspd_ray.formats.benchmarks.sol import open_sol
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import StartOptions
from tspd_ray.model.plan.document import as_solution
from tspd_ray.model.plan.earlier import EarlierPlan, instance_label
from tspd_ray.model.plan.matching import are_related
from tspd_ray.model.plan.solution import Solution
from tspd_ray.solving.saved import read_plan, replanning_fields, solved_instance, with_infinities
from tspd_ray.solving.stored import is_store, no_such_run
from tspd_ray.views.result import Result


def earlier_plan(
    options: Mapping[str, Any], instance: Instance, out: str | os.PathLike[str] | None = None
) -> EarlierPlan | None:
    """The plan to start from: a `Result`, a `Solution`, a saved plan or a stored run; or None.

    A run's id may also stand alone, if that run is in `out`, the store that this solve writes to.
    """
    given = options.get("start_from")
    is_object = isinstance(given, Solution | Result) and options.get("run") is None
    chosen = StartOptions(**StartOptions.pick({**options, "start_from": "an object" if is_object else given}))
    plan: EarlierPlan | None
    if is_object and isinstance(given, Result):
        plan = _plan_of(given, "the given result")
    elif is_object:
        plan = EarlierPlan(as_solution(given), None, "the given plan")
    else:
        plan = _named_plan(chosen, options, instance, out)
    if plan is None:
        return None
    return plan.seen_from(instance)._replace(keep_trucks=chosen.keep_trucks, now=chosen.now)


def _named_plan(
    chosen: StartOptions, options: Mapping[str, Any], instance: Instance, out: str | os.PathLike[str] | None
) -> EarlierPlan | None:
    source, run = chosen.start_from, chosen.run
    if source and out and not run and _is_run_id(source):
        source, run = os.fspath(out), source
    if source and is_store(source):
        return _stored_plan(source, run, instance)
    if run is not None:
        raise InputError("--run needs a results folder in --start-from")
    if source is None:
        return None
    if sol := open_sol(Path(source)):
        parameters = instance.parameters(**Parameters.pick(options))
        return EarlierPlan(sol.solution(instance, parameters), None, Path(source).name)
    return _saved_plan(Path(source), instance)


def _is_run_id(text: str) -> bool:
    """Whether the text is the start of a run's id, and not the name of a file."""
    return re.fullmatch("[0-9a-f]{4,32}", text) is not None and not Path(text).exists()


def _saved_plan(path: Path, instance: Instance) -> EarlierPlan:
    """If its instance is not to be had any more, the plan's own list of names counts."""
    document, solution = read_plan(path)
    written = document.get("parameters")
    parameters = with_infinities(written) if isinstance(written, Mapping) else {}
    old_name, old_hash = document.get("instance"), document.get("instance_hash")
    old = solved_instance(document, instance)
    if old is not None:
        fields = replanning_fields(document, path.name)
        plan = EarlierPlan(solution, None, path.name, parameters=parameters, instance=old)
        return plan._replace(made_at=fields.get("now"), on_board=dict(fields.get("on_board", ())))

    plan = EarlierPlan(solution, _names_in(document, path), path.name)
    if not isinstance(old_name, str):
        return plan
    # Another program's plan has no hash, but may have its instance's name or file.
    is_other = old_hash is not None or instance.name not in (old_name, Path(old_name).stem)
    made_for = instance_label(old_name, instance, is_other)
    return plan._replace(made_for=made_for, parameters=parameters, is_of_another_instance=is_other)


def _names_in(document: Mapping[str, Any], path: Path) -> dict[int, str] | None:
    """The names of a saved plan's nodes, or None if it has no itinerary."""
    try:
        names = {int(entry["stop"]): str(entry["name"]) for entry in document.get("itinerary") or ()}
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path}: its itinerary must give each stop's number and name") from None
    if not names:
        return None
    for entry in document.get("unserved") or ():
        if isinstance(entry, Mapping) and "name" in entry:
            names.setdefault(entry["stop"], str(entry["name"]))
    return names


def _stored_plan(location: str, run: str | None, instance: Instance) -> EarlierPlan:
    """The newest run on this very instance; else on one of its name; else on one with its stops."""
    from tspd_ray.store.folder import Folder
    from tspd_ray.store.instances import load_instance
    from tspd_ray.store.reader import query
    from tspd_ray.store.rows import parameters_of, replanning_fields_of, solution_of_row

    sql = """FROM runs WHERE status != 'failed' AND starts_with(run_id, ?)
        ORDER BY instance_hash = ? DESC, instance = ? DESC, created_at DESC LIMIT 1"""
    rows = query(location, sql, [run or "", instance.content_hash, instance.name]).to_pylist()
    if not rows:
        raise no_such_run(run)
    row = rows[0]
    old = load_instance(Folder(location), row["instance_hash"], row["instance"])
    is_chosen = run or old.name == instance.name or row["instance_hash"] == instance.content_hash
    if not is_chosen and not are_related(old, instance):
        related_run = _newest_related_run(location, instance)
        return _stored_plan(location, related_run, instance)._replace(is_newest_run=True)

    return EarlierPlan(
        solution_of_row(row),
        None,
        f"run {row['run_id'][:12]}",
        parameters=parameters_of(row).plain(),
        is_newest_run=not run,
        instance=replace(
            old,
            start_time=row["start_time"],
            details=json.loads(row["stop_details"] or "{}"),
            source=json.loads(row["read_options"] or "{}"),
        ),
        made_at=row["now"],
        on_board=dict(replanning_fields_of(row)["on_board"]),
    )


def _newest_related_run(location: str, instance: Instance) -> str:
    """The id of the newest run on an instance with this one's stops. Raises `InputError` if there is none."""
    from tspd_ray.store.folder import Folder
    from tspd_ray.store.instances import load_instance
    from tspd_ray.store.reader import query

    sql = """SELECT instance_hash, instance, arg_max(run_id, created_at) AS run_id FROM runs
        WHERE status != 'failed' GROUP BY instance_hash, instance ORDER BY max(created_at) DESC"""
    rows = query(location, sql).to_pylist()
    folder = Folder(location)
    for row in rows:
        if are_related(load_instance(folder, row["instance_hash"], row["instance"]), instance):
            return str(row["run_id"])
    raise InputError(
        f"{folder.label} has no run of {instance.name}, or of an instance with its stops: the newest is of "
        f"{rows[0]['instance']!r}. Leave --start-from out, or choose a run with --run"
    )


def _plan_of(result: Result, origin: str) -> EarlierPlan:
    return EarlierPlan(
        result.solution,
        None,
        origin,
        parameters=result.parameters.plain(),
        instance=result.instance,
        made_at=result.now,
        on_board=dict(result.on_board),
    )
