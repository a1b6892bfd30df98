"""Merges a store's small files."""

import os
import time
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from tspd_ray.model.errors import InputError
from tspd_ray.store.folder import Folder
from tspd_ray.store.run_files import FILE_BYTES, FILE_ROWS, RunFile, read_rows, run_files
from tspd_ray.store.schema import SCHEMA, widened
from tspd_ray.store.writer import HOLD_SECONDS, Writer

_ABANDONED_SECONDS = 6 * HOLD_SECONDS  # leaves room for clocks that differ
_KEY = ["run_id", "origin", "created_at", "status", "search_seconds"]  # equal only in copies of one row


class Compaction(NamedTuple):
    files_before: int
    files_after: int
    bytes_before: int
    bytes_after: int
    in_use: int  # small files that a writer may still replace


def compact(location: str | os.PathLike[str]) -> Compaction:
    """A file is deleted only once its rows are in another, so a kill leaves at worst copies of rows.

    The views hide those, and the next `compact` drops them.
    """
    if not (files := run_files(folder := Folder(location))):
        raise InputError(f"{folder.label}: no stored runs")
    in_use = {
        file.name for file in files if file.is_open and time.time() < file.modified + _ABANDONED_SECONDS
    }
    small = [file for file in files if file.is_small and file.name not in in_use]
    tables = [widened(read_rows(folder, file)) for file in small]
    # A column that a user has added would be lost, so such a file stays.
    merged = [(file, table) for file, table in zip(small, tables, strict=True) if table.schema.equals(SCHEMA)]
    lasting = [file for file in files if not file.is_small and not file.is_open]
    wanted = pa.array({run_id for _, table in merged for run_id in table["run_id"].to_pylist()}, pa.string())
    seen = set()
    for keys in (read_rows(folder, file, _KEY) for file in lasting if merged):
        seen.update(_keys(keys.filter(pc.is_in(keys["run_id"], wanted))))
    if len(merged) > 1 or seen:
        _merge(Writer(location), merged, seen)
    after = run_files(folder)
    old, new = (sum(file.size for file in listed) for listed in (files, after))
    return Compaction(len(files), len(after), old, new, len(in_use))


def _merge(writer: Writer, files: list[tuple[RunFile, pa.Table]], seen: set[tuple[object, ...]]) -> None:
    taken, rows, size = [], 0, 0
    for number, (file, table) in enumerate(files, start=1):
        new = []
        for key in _keys(table):
            new.append(key not in seen)
            seen.add(key)
        for batch in table.filter(pa.array(new, pa.bool_())).to_batches():
            writer.add(batch)
        taken.append(file)
        rows, size = rows + sum(new), size + table.nbytes
        if rows >= FILE_ROWS or size >= FILE_BYTES or number == len(files):
            writer.flush()
            present = writer.folder.files()
            for old in taken:
                # Release 1 does not mark its open files, so one may have grown since it was read.
                if old.name in present and present[old.name].size == old.size:
                    writer.folder.delete(old.name)
            taken, rows, size = [], 0, 0


def _keys(table: pa.Table) -> list[tuple[object, ...]]:
    return list(zip(*(table[name].to_pylist() for name in _KEY), strict=True))
