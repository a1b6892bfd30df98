"""Appends runs to a store."""

import os
import time
import uuid
from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.parquet as pq

from tspd_ray.model.instance import Instance
from tspd_ray.store.folder import Folder
from tspd_ray.store.instances import store_instance
from tspd_ray.store.rows import Row
from tspd_ray.store.schema import SCHEMA

_FLUSH_SECONDS = 2.0
_FILE_ROWS = 4096
_FILE_BYTES = 8 << 20  # in memory


class Writer:
    """Writes only files of its own, so any number of writers can share a folder with no lock.

    It replaces its newest file with a longer one until that is full: runs are safe within seconds, and
    there is still no file for each run.
    """

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.folder = Folder(location)
        self.folder.check_writable()
        self._stem = f"runs-{datetime.now(UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:12]}"
        self._part = 0
        self._written: list[pa.Table] = []  # to the newest file
        self._rows: list[Row] = []
        self._instances: set[str] = set()
        self._flushed = time.monotonic()

    def add(self, row: Row, instance: Instance) -> None:
        if instance.content_hash not in self._instances:
            store_instance(self.folder, instance)
            self._instances.add(instance.content_hash)
        self._rows.append(row)

    def flush_if_due(self) -> None:
        if time.monotonic() >= self._flushed + _FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        if not self._rows:
            return
        table = pa.concat_tables([*self._written, pa.Table.from_pylist(self._rows, SCHEMA)])
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
        self.folder.write(f"{self._stem}-{self._part:04d}.parquet", sink.getvalue().to_pybytes())
        self._rows, self._written, self._flushed = [], [table.combine_chunks()], time.monotonic()
        if table.num_rows >= _FILE_ROWS or table.nbytes >= _FILE_BYTES:
            self._part, self._written = self._part + 1, []
