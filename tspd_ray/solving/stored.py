"""Brings results back from a store, through the evaluator.

pyarrow and DuckDB are imported where they are used, since reading a saved plan needs neither.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.system import is_uri
from tspd_ray.views.result import Result

_INSTANCES_KEPT = 4  # in memory, while the rows of a store are checked


def is_store(source: str) -> bool:
    """Whether this names a results folder or a URI, and not a saved plan."""
    return is_uri(source) or Path(source).is_dir()


def stored_rows(location: str, run: str | None, latest: bool = False) -> list[dict[str, Any]]:
    """The rows that have a plan, and an id that starts with `run`, newest first.

    With `latest` there is only the newest, and it has its iterations.
    """
    from tspd_ray.store.reader import query

    sql = "FROM runs WHERE status != 'failed' AND starts_with(run_id, ?) ORDER BY created_at DESC"
    if latest:
        sql += " LIMIT 1"
    rows = query(location, sql, [run or ""]).to_pylist()
    if not rows:
        raise no_such_run(run)
    for row in rows:
        row.update(iteration_numbers=[], iteration_values=[])
    if latest:
        sql = "SELECT iteration, value FROM iterations WHERE run_id = ? AND created_at = ? ORDER BY 1"
        found = query(location, sql, [rows[0]["run_id"], rows[0]["created_at"]]).to_pydict()
        rows[0].update(iteration_numbers=found["iteration"], iteration_values=found["value"])
    return rows


def no_such_run(run: str | None) -> InputError:
    """The error for a store without the run that was asked for."""
    return InputError(f"no stored run has a plan and an id that starts with {run or ''!r}")


def stored_results(location: str, rows: list[dict[str, Any]]) -> Iterator[Result | PlanError]:
    """Each row's result, or what is wrong with its plan."""
    from tspd_ray.store.folder import Folder
    from tspd_ray.store.instances import load_instance
    from tspd_ray.store.rows import result_of_row

    folder = Folder(location)
    instance_of = lru_cache(maxsize=_INSTANCES_KEPT)(load_instance)
    for row in rows:
        try:
            result = result_of_row(row, instance_of(folder, row["instance_hash"], row["instance"]))
            claimed = row["value"]
            if claimed is not None and not is_same_value(claimed, result.value):
                raise PlanError(
                    f"value: the plan claims {claimed:.10g}, but its value is {result.value:.10g}"
                )
            yield result
        except PlanError as error:
            yield PlanError(f"run {row['run_id'][:12]} on {row['instance']}: {error}")


def is_same_value(claimed: float, value: float) -> bool:
    """Whether a plan has the value that was written down for it, but for rounding."""
    return math.isclose(claimed, value, rel_tol=1e-6, abs_tol=1e-9)
