"""Reads a store, also while sweeps write to it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds

from tspd_ray.model.errors import InputError
from tspd_ray.model.options.declaring import Option
from tspd_ray.search.catalogue import ALGORITHMS
from tspd_ray.store.folder import Folder, UnreadableFileError
from tspd_ray.store.run_files import RunFile, read_rows, run_files
from tspd_ray.store.schema import IMPLIED_BY_OLDER_FORMATS, SCHEMA, first_format_with

_FINISHED_STATUSES = ("done", "partial")
_FORMAT_OF_PRIORITIES = 3  # earlier ones were written by releases that left a priority column unused
_IS_FINISHED = f"(status IN {_FINISHED_STATUSES})"

# A sweep's run counts once, though a failed attempt or a second sweep may have left another row for it:
# by its first finished row, or else by its last attempt. Each solve counts, but not a copy of its row, as an
# unfinished `compact` leaves.
_EACH_RUN_ONCE = f"""
    QUALIFY row_number() OVER (
        PARTITION BY run_id, origin, CASE WHEN origin = 'solve' THEN created_at END
        ORDER BY {_IS_FINISHED} DESC, CASE WHEN {_IS_FINISHED} THEN created_at END, created_at DESC,
            search_seconds DESC
    ) = 1
    AND (origin = 'solve' OR {_IS_FINISHED} OR NOT bool_or({_IS_FINISHED}) OVER (PARTITION BY run_id))"""

_FILLED_IN_FOR_OLDER_FORMATS = ", ".join(
    f'CASE WHEN format_version < {first_format_with(name)} THEN {value} ELSE "{name}" END AS "{name}"'
    for name, value in IMPLIED_BY_OLDER_FORMATS.items()
)
_VIEWS = f"""
    CREATE VIEW runs AS
        SELECT * EXCLUDE (iteration_numbers, iteration_values) REPLACE ({_FILLED_IN_FOR_OLDER_FORMATS})
        FROM stored_runs;
    CREATE VIEW iterations AS SELECT run_id, instance, algorithm, objective, seed,
        unnest(iteration_numbers) AS iteration, unnest(iteration_values) AS value, created_at
        FROM stored_runs;
    CREATE VIEW improvements AS SELECT run_id, instance, algorithm, objective, seed,
        unnest(improvement_seconds) AS seconds, unnest(improvement_values) AS value, created_at
        FROM stored_runs"""

# By default, DuckDB downloads an extension that a query needs.
_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def query(location: str | os.PathLike[str], sql: str, values: Sequence[Any] = ()) -> pa.Table:
    """Run SQL over the stored runs of a results folder, in DuckDB.

    There are three views. `runs` has a row for each run, `iterations` one for each finished iteration, and
    `improvements` one for each better plan that a run found. The query `DESCRIBE runs` lists a view's
    columns. Their units are km, minutes and km/h, and seconds where the name says so.

    Args:
        location: The results folder: a path, or an `s3://` URI.
        sql: The query, in DuckDB's dialect.
        values: The values of the query's `?` placeholders, in order. There are none by default.

    Returns:
        The answer, as a pyarrow table.

    Raises:
        InputError: The query or its values are wrong, or the folder has no runs, or has a newer format.
        TspdError: A file is damaged, or cannot be read.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.read("data/uniform-10.txt")
        >>> result = tspd_ray.solve(instance, algorithm="grasp", iterations=5, seed=1, out="results")
        >>> sql = "SELECT instance, iterations FROM runs WHERE algorithm = ?"
        >>> tspd_ray.query("results", sql, ["grasp"]).to_pylist()
        [{'instance': 'uniform-10', 'iterations': 5}]
    """
    Option(str, "").clean("sql", sql)
    listed_values = _listed(values)
    folder = Folder(location)
    return folder.with_retries(lambda: _answer(folder, sql, listed_values))


def _listed(values: Any) -> list[Any]:
    """The values of a query's placeholders. `list` alone would take a text's letters, or a dict's keys."""
    if values is None:
        return []
    if not isinstance(values, str | bytes | Mapping | set):
        with suppress(TypeError):
            return list(values)
    raise InputError(f"values must be a list, with one value for each ? of the query, not {values!r}")


def _answer(folder: Folder, sql: str, values: list[Any]) -> pa.Table:
    import duckdb

    files = run_files(folder)
    if not files:
        raise InputError(f"{folder.label}: no stored runs")

    with _opened_dataset(folder, files) as dataset, duckdb.connect(config=_OFFLINE) as connection:
        # In Jupyter without ipywidgets the bar is off already, and DuckDB refuses even to turn it off.
        if connection.sql("SELECT current_setting('enable_progress_bar')").fetchall() == [(True,)]:
            connection.execute("SET enable_progress_bar = false")
        connection.register("stored_rows", dataset)
        try:
            _create_views(connection)
            answer = connection.sql(sql, params=values)
            return pa.table({}) if answer is None else answer.to_arrow_table()
        except duckdb.Error as error:
            if "reading the stream registered as" in str(error):  # a file's fault, not the query's
                raise OSError(str(error)) from None
            raise InputError(f"the query failed: {error}") from None


def finished_run_ids(folder: Folder, before_priorities: bool = False) -> set[str]:
    """The ids of the runs that a sweep need not do.

    With `before_priorities`, only those that a release without priorities has stored, and that serve every
    stop. Priorities would not have changed those.

    A timed solve takes all cores by default, and a sweep's run takes one. So the solve stands in for the
    sweep's run only if it had as many as that would get.
    """
    iterated_algorithms = [name for name, record in ALGORITHMS.items() if record.iterated]
    cores_do_not_matter = pc.field("time_limit").is_null() | ~pc.field("algorithm").isin(iterated_algorithms)
    for name, record in ALGORITHMS.items():
        is_shared = (pc.field("algorithm") == name) & (pc.field("customers") > record.shared_above)
        cores_do_not_matter &= ~is_shared | pc.field("time_limit").is_null()
    cores_in_a_sweep = pc.coalesce(pc.field("requested_workers"), pa.scalar(1, pa.int32()))
    is_comparable = (
        (pc.field("origin") == "sweep") | cores_do_not_matter | (pc.field("workers") == cores_in_a_sweep)
    )
    is_finished = pc.field("status").isin(_FINISHED_STATUSES)
    if before_priorities:
        is_finished = (pc.field("status") == "done") & (pc.field("format_version") < _FORMAT_OF_PRIORITIES)

    def read() -> pa.Table:
        with _opened_dataset(folder, run_files(folder)) as dataset:
            return dataset.to_table(["run_id"], filter=is_finished & is_comparable)

    return set(folder.with_retries(read)["run_id"].to_pylist())


def _create_views(connection: Any) -> None:
    """Define the views over the table `stored_rows`."""
    count_repeats = "SELECT count(*) - count(DISTINCT hash(run_id)) FROM stored_rows"
    repeats = connection.execute(count_repeats).fetchall()[0][0]
    each_run_once = _EACH_RUN_ONCE if repeats else ""  # it sorts all rows, which most stores can be spared
    connection.execute(f"CREATE VIEW stored_runs AS FROM stored_rows {each_run_once}; {_VIEWS}")


@contextmanager
def _opened_dataset(folder: Folder, files: list[RunFile]) -> Iterator[ds.Dataset]:
    """The files as one dataset. If reading it fails, the error names the file that is damaged."""
    with_checksums = ds.ParquetFragmentScanOptions(page_checksum_verification=True)
    parquet = ds.ParquetFileFormat(default_fragment_scan_options=with_checksums)
    fragments = []
    for file in files:
        if file.content:
            fragments.append(parquet.make_fragment(file.content))
        else:
            fragments.append(parquet.make_fragment(folder.path_of(file.name), folder.filesystem))
    try:
        yield ds.FileSystemDataset(fragments, SCHEMA, parquet)
    except (OSError, pa.ArrowException) as error:
        for file in files:
            read_rows(folder, file)  # raises for a damaged one
        raise UnreadableFileError(f"cannot read {folder.label}: {error}") from None
