"""Merges a store's small files into few large ones, which are faster to query."""

import os
import time
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from tspd_ray.model.errors import InputError
from tspd_ray.store.folder import Folder
from tspd_ray.store.run_files import FILE_BYTES, FILE_ROWS, RunFile, read_rows, run_files
from tspd_ray.store.schema import SCHEMA, in_current_format
from tspd_ray.store.writer import HOLD_SECONDS, Writer

# A writer leaves a file alone after HOLD_SECONDS. Waiting longer leaves room for clocks that differ.
_ABANDONED_SECONDS = 6 * HOLD_SECONDS
_KEY_COLUMNS = ["run_id", "origin", "created_at", "status", "search_seconds"]  # equal only in copies of a row

_RowKey = tuple[Any, ...]  # a row's values in those columns


class Compaction(NamedTuple):
    """What `compact` did. It counts the files of runs, and not those of instances or labels.

    Attributes:
        files_before: The number of files before the merge.
        files_after: Their number after it.
        bytes_before: The size of all files before the merge, in bytes.
        bytes_after: Their size after it, in bytes.
        in_use: How many files were left alone because their writers may still replace them.
    """

    files_before: int
    files_after: int
    bytes_before: int
    bytes_after: int
    in_use: int


class _SmallFile(NamedTuple):
    file: RunFile
    rows: pa.Table


def compact(location: str | os.PathLike[str]) -> Compaction:
    """Merge the small files of a results folder, so that queries are faster.

    It is safe beside sweeps and queries. A file is deleted only once its rows are in another, so a kill
    leaves at worst copies of rows. Queries hide those, and the next `compact` drops them. A file that its
    writer has left open is merged once it has not changed for an hour.

    Args:
        location: The results folder: a path, or an `s3://` URI.

    Returns:
        The counts `files_before`, `files_after`, `bytes_before` and `bytes_after`; and `in_use`, the number
        of files that were left to their writers.

    Raises:
        InputError: The folder has no runs, has runs in a newer format, or cannot be written to.
        TspdError: A file is damaged, or cannot be read, written or deleted.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.read("data/uniform-10.txt")
        >>> for seed in (1, 2, 3):
        ...     result = tspd_ray.solve(instance, algorithm="grasp", iterations=5, seed=seed, out="results")
        >>> done = tspd_ray.compact("results")
        >>> done.files_before, done.files_after
        (3, 1)
    """
    folder = Folder(location)
    return folder.with_retries(lambda: _compact(folder, location))


def _compact(folder: Folder, location: str | os.PathLike[str]) -> Compaction:
    before = run_files(folder)
    if not before:
        raise InputError(f"{folder.label}: no stored runs")

    in_use = {file.name for file in before if _is_in_use(file)}
    small = _read_mergeable(folder, [file for file in before if file.is_small and file.name not in in_use])
    large = [file for file in before if not file.is_small and not file.is_open]
    kept_keys = _keys_in_large_files(folder, large, small)
    if len(small) > 1 or kept_keys:
        _merge(Writer(location), small, kept_keys)

    after = run_files(folder)
    return Compaction(
        files_before=len(before),
        files_after=len(after),
        bytes_before=sum(file.size for file in before),
        bytes_after=sum(file.size for file in after),
        in_use=len(in_use),
    )


def _is_in_use(file: RunFile) -> bool:
    return file.is_open and time.time() < file.modified + _ABANDONED_SECONDS


def _read_mergeable(folder: Folder, files: list[RunFile]) -> list[_SmallFile]:
    """The files with their rows, but for those to which a user has added a column: it would be lost."""
    mergeable = []
    for file in files:
        rows = in_current_format(read_rows(folder, file))
        if rows.schema.equals(SCHEMA):
            mergeable.append(_SmallFile(file, rows))
    return mergeable


def _keys_in_large_files(folder: Folder, large: list[RunFile], small: list[_SmallFile]) -> set[_RowKey]:
    """The keys of the large files' rows that share a `run_id` with a row of the small ones.

    A `compact` that was killed may have merged a small file, and not yet have deleted it.
    """
    if not small:
        return set()
    run_ids = set()
    for _, rows in small:
        run_ids.update(rows["run_id"].to_pylist())
    wanted = pa.array(run_ids, pa.string())

    keys = set()
    for file in large:
        rows = read_rows(folder, file, _KEY_COLUMNS)
        keys.update(_keys(rows.filter(pc.is_in(rows["run_id"], wanted))))
    return keys


def _merge(writer: Writer, small: list[_SmallFile], kept_keys: set[_RowKey]) -> None:
    """Copy the rows into full files. Whenever one of those is written, its sources are deleted."""
    sources = []
    row_count = 0
    byte_count = 0
    for number, (file, rows) in enumerate(small, start=1):
        new_rows = _without_copies(rows, kept_keys)
        for batch in new_rows.to_batches():
            writer.add(batch)
        sources.append(file)
        row_count += new_rows.num_rows
        byte_count += rows.nbytes

        if row_count >= FILE_ROWS or byte_count >= FILE_BYTES or number == len(small):
            writer.flush()
            _delete_unchanged(writer.folder, sources)
            sources = []
            row_count = 0
            byte_count = 0


def _without_copies(rows: pa.Table, kept_keys: set[_RowKey]) -> pa.Table:
    """The rows whose keys are not yet among `kept_keys`. Adds their keys to it."""
    is_new = []
    for key in _keys(rows):
        is_new.append(key not in kept_keys)
        kept_keys.add(key)
    return rows.filter(pa.array(is_new, pa.bool_()))


def _delete_unchanged(folder: Folder, files: list[RunFile]) -> None:
    """Spare a file that has grown since it was read, as release 1 does not mark its open files."""
    present = folder.files()
    for file in files:
        if file.name in present and present[file.name].size == file.size:
            folder.delete(file.name)


def _keys(rows: pa.Table) -> list[_RowKey]:
    columns = [rows[name].to_pylist() for name in _KEY_COLUMNS]
    return list(zip(*columns, strict=True))
