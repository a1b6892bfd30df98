"""Finds a store's result files by their content, and pins those that may change while they are read."""

import re
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tspd_ray.model.errors import InputError, TspdError
from tspd_ray.store.folder import Folder
from tspd_ray.store.schema import FORMAT_1, FORMAT_VERSION

FILE_ROWS, FILE_BYTES = 4096, 8 << 20  # a file is full at either; the bytes are those in memory
OPEN_MARK = b"tspd.open"  # in the metadata of a file that its writer may still replace

_SMALL_BYTES = 1 << 20
_WRITERS_NAME = re.compile(r"(runs-.*)-(\d+)\.parquet")
_IN_EVERY_FORMAT = {"run_id", "instance_hash", "format_version"}
_VERSION_LEAF = len(FORMAT_1) + 1  # the last column of format 1, in which a sortie has three leaves
_ATTEMPTS = 50


@dataclass(frozen=True)
class RunFile:
    name: str
    size: int
    modified: float
    rows: int
    is_open: bool
    content: bytes | None  # as it was, if a writer may replace the file or `compact` may delete it

    @property
    def is_small(self) -> bool:
        return self.size <= _SMALL_BYTES and self.rows < FILE_ROWS // 2


def run_files(folder: Folder) -> list[RunFile]:
    """Together they hold every run that was stored before the call. Refuses a newer format."""
    for _ in range(_ATTEMPTS):
        # A listing can miss both a merged file and its parts, but two listings in a row cannot.
        listed, again = (_visible(folder) for _ in range(2))
        if listed.keys() != again.keys():
            continue
        parts = sorted(
            (match[1], int(match[2]), name) for name in listed if (match := _WRITERS_NAME.fullmatch(name))
        )
        newest = set({writer: name for writer, _, name in parts}.values())
        try:
            found = [_inspect(folder, info, name in newest) for name, info in listed.items()]
        except FileNotFoundError:
            continue
        return [file for file in found if file is not None]
    raise TspdError(f"{folder.label} changes too fast to be read; try again")


def damaged(folder: Folder, name: str) -> TspdError:
    return TspdError(f"{folder.label}/{name} is damaged; move it away to read the rest")


def read_rows(folder: Folder, file: RunFile, columns: list[str] | None = None) -> pa.Table:
    try:
        source = pa.BufferReader(file.content or folder.read(file.name))
        return pq.ParquetFile(source, page_checksum_verification=True).read(columns)
    except (OSError, pa.ArrowException):
        raise damaged(folder, file.name) from None


def _visible(folder: Folder) -> dict[str, Any]:
    return {name: info for name, info in folder.files().items() if not name.startswith((".", "_"))}


def _inspect(folder: Folder, info: Any, newest: bool) -> RunFile | None:
    name, content = info.base_name, None
    try:
        if newest or info.size <= _SMALL_BYTES:
            with folder.filesystem.open_input_file(info.path) as source:
                content = bytes(source.read())
        with (
            pa.BufferReader(content)
            if content is not None
            else folder.filesystem.open_input_file(info.path) as source
        ):
            if source.read(4) != b"PAR1" and not _WRITERS_NAME.fullmatch(name):
                return None
            parquet = pq.ParquetFile(source)
            if not _holds_runs(folder, parquet):
                return None
            is_open = OPEN_MARK in (parquet.metadata.metadata or {})
    except FileNotFoundError:
        raise
    except PermissionError as error:
        raise TspdError(f"cannot read {name} in {folder.label}: {error}") from None
    except (OSError, pa.ArrowException):
        raise damaged(folder, name) from None
    size = info.size if content is None else len(content)
    file = RunFile(name, size, info.mtime.timestamp(), parquet.metadata.num_rows, is_open, content)
    return file if newest or file.is_small else replace(file, content=None)


def _holds_runs(folder: Folder, parquet: Any) -> bool:
    """A table that a user has saved in the folder may have some of our columns, but it is not a result."""
    columns = set(parquet.schema_arrow.names)
    if not columns >= _IN_EVERY_FORMAT:
        return False
    version = _format_version(parquet)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder.label} has results in format {version}, and this release knows up to {FORMAT_VERSION}; "
            "upgrade tspd-ray"
        )
    return columns >= set(FORMAT_1.names)


def _format_version(parquet: Any) -> Any:
    """From the footer, where our own files have it."""
    footer = parquet.metadata
    if footer.num_row_groups == 1 and footer.num_columns > _VERSION_LEAF:
        column = footer.row_group(0).column(_VERSION_LEAF)
        if (
            column.path_in_schema == "format_version"
            and column.is_stats_set
            and column.statistics.has_min_max
        ):
            return column.statistics.max
    return pc.max(parquet.read(["format_version"], use_threads=False)[0]).as_py()
