"""Finds a store's files of runs by their content, and takes a snapshot that others cannot disturb.

Readers take no lock. Only two kinds of file can change under them: a writer replaces its newest file, and
`compact` deletes small ones. So those are copied into memory when they are found.

That memory is Arrow's, and not Python's `bytes`. Arrow's threads may free it after a read has returned, and
one that needs the GIL while Python exits aborts the process.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow.fs import FileInfo

from tspd_ray.model.errors import InputError
from tspd_ray.store.folder import READ_ATTEMPTS, Folder, UnreadableFileError
from tspd_ray.store.schema import FORMAT_1, FORMAT_VERSION

# A file is full at either of these. The bytes are those of its rows in memory.
FILE_ROWS = 4096
FILE_BYTES = 8 * 2**20
OPEN_MARK = b"tspd.open"  # in the metadata of a file that its writer may still replace

_SMALL_BYTES = 2**20  # on disk
_WRITTEN_NAME = re.compile(r"(?P<writer>runs-.*)-(?P<part>\d+)\.parquet")  # as a `Writer` names its files
_PARQUET_MAGIC = b"PAR1"
_IN_EVERY_FORMAT = {"run_id", "instance_hash", "format_version"}
# Where a footer has `format_version`. It is the last column of format 1, and Parquet stores `sorties` as
# three columns, which puts it two places later.
_VERSION_COLUMN = (len(FORMAT_1) - 1) + 2


@dataclass(frozen=True)
class RunFile:
    """A Parquet file of runs, as it was when the folder was listed."""

    name: str
    size: int  # in bytes
    modified: float  # on `time.time`
    rows: int
    is_open: bool  # its writer may still replace it
    content: pa.Buffer | None  # a copy, if a writer may replace the file or `compact` may delete it

    @property
    def is_small(self) -> bool:
        """Whether `compact` would merge it with others."""
        return self.size <= _SMALL_BYTES and self.rows < FILE_ROWS // 2


def run_files(folder: Folder) -> list[RunFile]:
    """Files that together hold every run which was stored before the call. Refuses a newer format."""

    def find() -> list[RunFile]:
        listing = _complete_listing(folder)  # anew, since a file that is gone was merged into another
        newest = _newest_of_each_writer(listing)
        found = [_inspect(folder, info, is_newest=name in newest) for name, info in listing.items()]
        return [file for file in found if file is not None]

    return folder.with_retries(find)


def read_rows(folder: Folder, file: RunFile, columns: list[str] | None = None) -> pa.Table:
    """The file's rows, with these columns or all. Raises `TspdError` if it is damaged."""
    try:
        source = pa.BufferReader(file.content or folder.read_buffer(file.name))
        return pq.ParquetFile(source, page_checksum_verification=True).read(columns)
    except (OSError, pa.ArrowException):
        raise _damaged(folder, file.name) from None


def _damaged(folder: Folder, name: str) -> UnreadableFileError:
    return UnreadableFileError(f"{folder.label}/{name} is damaged; move it away to read the rest", name)


def _complete_listing(folder: Folder) -> dict[str, FileInfo]:
    """During a `compact`, one listing can miss both a merged file and its parts. Two in a row cannot."""
    for _ in range(READ_ATTEMPTS):
        listing = _visible_files(folder)
        if listing.keys() == _visible_files(folder).keys():
            return listing
    raise folder.changes_too_fast()


def _visible_files(folder: Folder) -> dict[str, FileInfo]:
    return {name: info for name, info in folder.files().items() if not name.startswith((".", "_"))}


def _newest_of_each_writer(names: Iterable[str]) -> set[str]:
    """For each writer, the name with the highest part number."""
    matches = [match for match in map(_WRITTEN_NAME.fullmatch, names) if match is not None]
    newest = {}
    for match in sorted(matches, key=lambda match: int(match["part"])):
        newest[match["writer"]] = match.string
    return set(newest.values())


def _inspect(folder: Folder, info: FileInfo, is_newest: bool) -> RunFile | None:
    """Describe a listed file, or return None if it does not hold runs."""
    name = info.base_name
    content = None
    if is_newest or info.size <= _SMALL_BYTES:
        content = folder.read_buffer(name)
    try:
        footer = _footer_of_runs(folder, info, content)
    except (FileNotFoundError, PermissionError) as error:
        raise UnreadableFileError(f"cannot read {name} in {folder.label}: {error}", name) from None
    except (OSError, pa.ArrowException):
        raise _damaged(folder, name) from None
    if footer is None:
        return None

    file = RunFile(
        name=name,
        size=info.size if content is None else len(content),
        modified=info.mtime.timestamp(),
        rows=footer.num_rows,
        is_open=OPEN_MARK in (footer.metadata or {}),
        content=content,
    )
    if is_newest or file.is_small:
        return file
    return replace(file, content=None)


def _footer_of_runs(folder: Folder, info: FileInfo, content: pa.Buffer | None) -> pq.FileMetaData | None:
    """The file's Parquet footer, or None if it does not hold runs. Reads from `content`, if that is given."""
    source = folder.filesystem.open_input_file(info.path) if content is None else pa.BufferReader(content)
    with source:
        is_parquet = source.read(len(_PARQUET_MAGIC)) == _PARQUET_MAGIC
        # Under a writer's name, anything else is a damaged file, and opening it says so.
        if not is_parquet and not _WRITTEN_NAME.fullmatch(info.base_name):
            return None
        parquet = pq.ParquetFile(source)
        return parquet.metadata if _holds_runs(folder, parquet) else None


def _holds_runs(folder: Folder, parquet: pq.ParquetFile) -> bool:
    """Whether it has all columns of a run. A table that a user has saved in the folder may have some."""
    columns = set(parquet.schema_arrow.names)
    if not columns.issuperset(_IN_EVERY_FORMAT):
        return False
    version = _format_version(parquet)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder.label} has results in format {version}, and this release knows up to {FORMAT_VERSION}; "
            "upgrade tspd-ray"
        )
    return columns.issuperset(FORMAT_1.names)


def _format_version(parquet: pq.ParquetFile) -> Any:
    """The highest value of `format_version`. The footer of our own files has it, so no row is read."""
    footer = parquet.metadata
    if footer.num_row_groups == 1 and footer.num_columns > _VERSION_COLUMN:
        column = footer.row_group(0).column(_VERSION_COLUMN)
        is_version = column.path_in_schema == "format_version"
        if is_version and column.is_stats_set and column.statistics.has_min_max:
            return column.statistics.max
    versions = parquet.read(["format_version"], use_threads=False)[0]
    return pc.max(versions).as_py()
