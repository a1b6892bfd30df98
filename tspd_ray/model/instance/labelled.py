"""Reads a user's arrays that say more than their numbers: durations, and the labels of data frames.

Frames of pandas, polars and pyarrow are known by their attributes, so that none of these is imported.
Throughout, `what` is the name of the argument that the values were given as.
"""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.errors import InputError

_IN_MINUTES = ("service_times", "truck_time", "drone_time", "earliest", "latest", "ready")

# The headers by which the first and the second column of a pair of coordinates are known.
_COORDINATE_HEADERS = {
    "coordinates": ({"x"}, {"y"}),
    "lat_lon": ({"lat", "latitude"}, {"lon", "lng", "long", "longitude"}),
}

_Duration = datetime.timedelta | np.timedelta64
_Moment = datetime.date | datetime.time | np.datetime64


class Labels(NamedTuple):
    """The labels of a frame's two axes. An axis that has none has None."""

    rows: list[str] | None
    columns: list[str] | None


def as_numbers(what: str, values: Any) -> Any:
    """The values as an array, with durations in minutes. numpy alone would count those in some tiny unit.

    What cannot be made an array is returned as it is, for the caller to refuse.
    """
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        return values
    types = {type(item) for item in array.flat} if array.dtype == object else {array.dtype.type}
    if any(issubclass(kind, _Moment) for kind in types):
        raise InputError(f"{what} holds dates or times of day; give minutes or durations")
    if not any(issubclass(kind, _Duration) for kind in types):
        return array
    if what not in _IN_MINUTES:
        raise InputError(f"{what} holds durations, and must hold plain numbers")

    if array.dtype != object:
        return array / np.timedelta64(1, "m")
    minute: Any = datetime.timedelta(minutes=1)  # numpy's durations divide by it too
    items = [item / minute if isinstance(item, _Duration) else item for item in array.flat]
    return np.array(items, object).reshape(array.shape)


def labels_of(values: Any) -> Labels:
    """The labels of a frame or a series. A plain array has none."""
    rows = values.index if hasattr(values, "iloc") else None  # only pandas labels its rows
    if hasattr(values, "column_names"):  # pyarrow, whose `columns` are the data
        columns = values.column_names
    else:
        columns = getattr(values, "columns", None)
    return Labels(_own_labels(rows), _own_labels(columns))


def aligned(inputs: dict[str, Any], names: Sequence[str] | None) -> dict[str, Any]:
    """The inputs, with the stops in one order in all of them, and under the key `names` the stops' names.

    The order is that of the first input with labels, or that of `names` if those are labels too. Without
    `names`, the labels name the stops, unless they are mere numbers.
    """
    if names is not None and (isinstance(names, str) or not hasattr(names, "__len__")):
        raise InputError(f"names must be a list of the stops' names, not {names!r}")
    labels = {what: _stop_labels(what, values) for what, values in inputs.items()}
    order = _first_labels(labels.values())
    labels_are_names = not all(label.isdecimal() for label in order)
    if labels_are_names and names is None:
        names = order
    elif labels_are_names and names is not None:
        given_order = [str(name) for name in names]
        if not set(given_order).isdisjoint(order):
            order = given_order

    arrays = {}
    for what, given in inputs.items():
        values = given
        for axis, axis_labels in enumerate(labels[what]):
            if axis_labels is not None and axis_labels != order:
                values = np.take(_as_array(what, values), _positions(what, axis_labels, order), axis)
        arrays[what] = _with_coordinates_in_order(what, values, labels_of(given).columns)
    return arrays | {"names": names}


def _as_array(what: str, values: Any) -> Any:
    """Lists of names may differ in length, so they stay objects."""
    return np.asarray(values, object if what == "allowed_vehicles" else None)


def _own_labels(axis: Iterable[Any] | None) -> list[str] | None:
    """An axis's labels, or None if they are a library's default: 0, 1, ... or column_0, column_1, ..."""
    if axis is None:
        return None
    labels = [str(label) for label in axis]
    if all(label.removeprefix("column_") == str(index) for index, label in enumerate(labels)):
        return None
    return labels


def _stop_labels(what: str, values: Any) -> Labels:
    """The labels of those axes that run over the stops: the rows, and a matrix's columns too."""
    rows, columns = labels_of(values)
    is_matrix = what.endswith(("_time", "_distance"))
    if not is_matrix:
        return Labels(rows, None)
    if rows is None and columns is not None:
        rows = _labels_of_other_axis(columns)
    elif columns is None and rows is not None:
        columns = _labels_of_other_axis(rows)
    return Labels(rows, columns)


def _labels_of_other_axis(labels: list[str]) -> list[str]:
    """What a matrix's unlabelled axis stands for, when its other axis has these labels."""
    count = [str(index) for index in range(len(labels))]
    if sorted(labels) == sorted(count):
        return count  # beside labels such as 2, 0, 1, the default 0, 1, 2 is meant as labels too
    return labels


def _first_labels(all_labels: Iterable[Labels]) -> list[str]:
    for labels in all_labels:
        if labels.rows is not None:  # a matrix that has labels has them on both axes by now
            return labels.rows
    return []


def _positions(what: str, labels: list[str], order: list[str]) -> list[int]:
    """Where each stop of `order` is among the labels."""
    position = {label: index for index, label in enumerate(labels)}
    if len(position) < len(labels):
        raise InputError(f"{what}: its labels repeat, and are in another order than the stops")
    unmatched = position.keys() ^ set(order)
    if unmatched:
        label = min(unmatched)
        fault = "not a stop" if label in position else "not among its labels"
        raise InputError(f"{what}: {label!r} is {fault}")
    return [position[label] for label in order]


def _with_coordinates_in_order(what: str, values: Any, headers: list[str] | None) -> Any:
    """Put two columns of coordinates in the order that `what` has: a frame may have `lon, lat` or `y, x`."""
    if what not in _COORDINATE_HEADERS or headers is None or len(headers) != 2:
        return values
    columns = []
    for known_headers in _COORDINATE_HEADERS[what]:
        columns += [index for index, header in enumerate(headers) if header.casefold() in known_headers]
    if len(columns) != 2:
        return values
    return np.asarray(values)[:, columns]
