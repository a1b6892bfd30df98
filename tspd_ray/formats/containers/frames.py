"""A table in memory: a data frame of pandas or polars, a pyarrow table, or a dict of columns.

None of those libraries is imported here. Each one's objects are recognised by their attributes.
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.formats.table import Row, Table, typed_cell
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.labelled import labels_of

_SINGLE_PRECISION_TYPES = ("float32", "float")  # pyarrow's name is the second
_PANDAS_MISSING_TYPES = ("NAType", "NaTType")


class _Column(NamedTuple):
    title: str
    values: Sequence[Any]


def is_frame(source: Any) -> bool:
    """Whether this is a table in memory."""
    return isinstance(source, Mapping) or (hasattr(source, "columns") and hasattr(source, "shape"))


def frame_table(frame: Any, name: str) -> Table:
    """Make a table of a frame. Its first row of data is row 1, and messages call it by `name`."""
    columns = _index_columns(frame) + _data_columns(frame)
    if len({len(column.values) for column in columns}) > 1:
        raise InputError(f"{name}: its columns differ in length")

    def rows() -> Iterator[Row]:
        yield Row(0, [column.title for column in columns])
        value_rows = zip(*(column.values for column in columns), strict=True)
        for number, values in enumerate(value_rows, start=1):
            cells = [_cell(value) for value in values]
            if any(cells):
                yield Row(number, cells)

    return Table(Path(name), rows)


def _index_columns(frame: Any) -> list[_Column]:
    """The levels of a pandas index, unless it only numbers the rows."""
    if not hasattr(frame, "iloc"):
        return []
    if not any(frame.index.names):
        row_labels, _ = labels_of(frame)
        if not row_labels or "".join(row_labels).isdecimal():
            return []
    columns = []
    for level, title in enumerate(frame.index.names):
        values = _values(frame.index.get_level_values(level))
        columns.append(_Column(str(title) if title else "id", values))
    return columns


def _data_columns(frame: Any) -> list[_Column]:
    if hasattr(frame, "items"):  # pandas, or a dict
        return [_Column(str(title), _values(column)) for title, column in frame.items()]
    titles = frame.column_names if hasattr(frame, "column_names") else frame.columns  # pyarrow, or polars
    return [_Column(str(title), _values(frame[title])) for title in titles]


def _values(column: Any) -> Sequence[Any]:
    """The column as a list."""
    if hasattr(column, "to_pylist"):
        values = column.to_pylist()
    elif hasattr(column, "to_list"):
        values = column.to_list()
    elif hasattr(column, "__len__") and not isinstance(column, str):
        values = list(column)
    else:
        raise InputError(f"a table's column must be a list of values, not {column!r}")
    value_type = column.dtype if hasattr(column, "dtype") else getattr(column, "type", "")
    if str(value_type).lower() in _SINGLE_PRECISION_TYPES:
        return [_as_typed(value) for value in values]
    return values


def _as_typed(value: Any) -> Any:
    """Widen a single-precision float by way of text, so that 2.4 kg does not become 2.4000001."""
    if isinstance(value, float | np.floating):
        return float(str(np.float32(value)))
    return value


def _cell(value: Any) -> str:
    if type(value).__name__ in _PANDAS_MISSING_TYPES:
        return ""
    if isinstance(value, np.generic):
        value = _python_value(value)
    elif isinstance(value, np.ndarray):  # as pandas holds a cell that is a list
        value = value.tolist()
    return typed_cell(value)


def _python_value(value: Any) -> Any:
    """Convert a NumPy scalar. A time that is finer than microseconds would become a bare integer."""
    if isinstance(value, np.timedelta64):
        return value.astype("timedelta64[us]").item()
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[us]").item()
    return value.item()
