"""A Parquet file as a table. Its first row of data is row 1."""

import struct
from collections.abc import Iterator
from typing import Any

from tspd_ray.formats.content import Content, check_unpacked
from tspd_ray.formats.table import Row, Table, typed_cell
from tspd_ray.model.errors import InputError

_BATCH_ROWS = 2048


def parquet_table(content: Content) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def rows() -> Iterator[Row]:
        try:
            file, number = pq.ParquetFile(pa.BufferReader(content.data)), 0
            groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
            check_unpacked(content.path, sum(group.total_byte_size for group in groups))
            names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
            yield Row(0, names)
            for batch in file.iter_batches(_BATCH_ROWS, columns=names):
                # By way of text, a narrow float keeps the digits that were typed: 2.5 kg stays 2.5.
                columns = [
                    c.cast("string").cast("double") if c.type == pa.float32() else c for c in batch.columns
                ]
                for values in zip(*(column.to_pylist() for column in columns), strict=True):
                    number += 1
                    if any(cells := [_cell(value) for value in values]):
                        yield Row(number, cells)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{content.path}: not a readable Parquet file ({error})") from None

    return Table(content.path, rows)


def _cell(value: Any) -> str:
    """GeoParquet holds a point as well-known binary."""
    if isinstance(value, bytes) and len(value) in (21, 29) and value[0] in (0, 1):
        kind, x, y = struct.unpack_from("><"[value[0]] + "Idd", value, 1)
        if kind in (1, 1001):
            return f"POINT ({x!r} {y!r})"
    return typed_cell(value)
