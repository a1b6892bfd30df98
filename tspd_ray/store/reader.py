"""Reads a store, also while sweeps write to it."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from tspd_ray.model.errors import InputError, TspdError
from tspd_ray.store.folder import Folder
from tspd_ray.store.schema import FORMAT_VERSION, RUN_FILE, SCHEMA

Answer = TypeVar("Answer")

_ATTEMPTS = 4

# A sweep's run counts once, though a failed attempt or a second sweep may have left another row for it.
_ONCE = """
    QUALIFY origin = 'solve' OR (
        row_number() OVER (
            PARTITION BY run_id, origin
            ORDER BY status = 'done' DESC, CASE WHEN status = 'done' THEN created_at END, created_at DESC
        ) = 1
        AND (status = 'done' OR NOT bool_or(status = 'done') OVER (PARTITION BY run_id))
    )"""
_VIEWS = """
    CREATE VIEW runs AS SELECT * EXCLUDE (iteration_numbers, iteration_values) FROM stored_runs;
    CREATE VIEW iterations AS SELECT run_id, instance, algorithm, objective, seed,
        unnest(iteration_numbers) AS iteration, unnest(iteration_values) AS value, created_at
        FROM stored_runs"""


def query(location: str | os.PathLike[str], sql: str, values: Sequence[Any] = ()) -> pa.Table:
    """Run SQL in DuckDB over the views `runs` and `iterations` of a results folder.

    `values` fill the `?` placeholders. Returns a pyarrow table.
    """
    import duckdb

    def run(files: Any) -> pa.Table:
        offline: Any = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
        with duckdb.connect(config=offline) as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.register("stored_rows", files)
            try:
                newest, repeats = connection.execute(
                    "SELECT max(format_version), count(*) - count(DISTINCT hash(run_id)) FROM stored_rows"
                ).fetchall()[0]
                _check_version(folder, newest)
                connection.execute(
                    f"CREATE VIEW stored_runs AS FROM stored_rows {_ONCE * bool(repeats)}; {_VIEWS}"
                )
                answer = connection.sql(sql, params=list(values))
                return pa.table({}) if answer is None else answer.to_arrow_table()
            except duckdb.Error as error:
                if "reading the stream registered as" in str(error):  # a file's fault, not the query's
                    raise OSError(str(error)) from None
                raise InputError(f"the query failed: {error}") from None

    folder = Folder(location)
    return _with_files(folder, run, required=True)


def finished_run_ids(folder: Folder) -> set[str]:
    def scan(files: Any) -> set[str]:
        table = files.to_table(columns=["run_id", "status", "format_version"])
        _check_version(folder, pc.max(table["format_version"]).as_py())
        return set(table.filter(pc.field("status") == "done")["run_id"].to_pylist())

    return _with_files(folder, scan, required=False)


def _with_files(folder: Folder, use: Callable[[Any], Answer], required: bool) -> Answer:
    """A writer may replace its newest file between two passes over it. Then the reading starts again."""
    for _ in range(_ATTEMPTS):
        names = [name for name in folder.names() if RUN_FILE.fullmatch(name)]
        if required and not names:
            raise InputError(f"{folder.label}: no stored runs")
        checked = ds.ParquetFragmentScanOptions(page_checksum_verification=True)
        parquet = ds.ParquetFileFormat(default_fragment_scan_options=checked)
        try:
            return use(
                ds.dataset([f"{folder.path}/{name}" for name in names], SCHEMA, parquet, folder.filesystem)
            )
        except (OSError, pa.ArrowException) as error:
            cause = str(error)
    damaged = next((name for name in names if not _is_whole(folder, name)), None)
    raise TspdError(
        f"{folder.label}/{damaged} is damaged; move it away to read the rest" if damaged else cause
    )


def _is_whole(folder: Folder, name: str) -> bool:
    try:
        pq.read_table(pa.BufferReader(folder.read(name)), page_checksum_verification=True)
    except (OSError, pa.ArrowException):
        return False
    return True


def _check_version(folder: Folder, version: int | None) -> None:
    if (version or 0) > FORMAT_VERSION:
        raise InputError(
            f"{folder.label} has results in format {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade tspd-ray"
        )
