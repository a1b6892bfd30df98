"""The truck's own roads, from a square table, a list of legs, or an OSRM `table` reply."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tspd_ray.formats.cells import KILOMETRES, MINUTES, UNITS, Numbers, fold, parse_header
from tspd_ray.formats.options import ReadOptions
from tspd_ray.formats.stops import Stops
from tspd_ray.formats.table import Row, Table, is_workbook, read_tables, text_tables
from tspd_ray.formats.text import Text, read_text
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.network import Floats, Network, metric_distance

_NO_ROAD = {"", "null", "none", "inf", "+inf", "infinity", "∞"}
_LIST_HEADERS = {
    "from": ("from", "origin", "source", "start", "fromid", "fromstop", "fromlocationi"),
    "to": ("to", "destination", "target", "end", "toid", "tostop", "tolocationj"),
    "time": ("time", "duration", "traveltime", "minutes", "seconds", "hours"),
    "distance": ("distance", "dist", "length", "km", "meters", "metres", "miles"),
}
_FACTORS = {"time": MINUTES, "distance": KILOMETRES}
_USUAL_UNIT = {"time": "min", "distance": "km"}

# For "time" and "distance": the matrix in node order, and the unit that the file gives it, if any.
Matrices = dict[str, tuple[Floats, str | None]]


def with_truck_matrix(stops: Stops, path: Path, options: ReadOptions) -> Instance:
    """The instance, with the truck on the roads of this file."""
    given = _given_units(options.matrix_units)
    text = None if is_workbook(path) else read_text(path, options.encoding)
    if text is not None and text.content.lstrip().startswith("{"):
        matrices = _osrm(text, stops)
    else:
        tables = text_tables(text) if text else read_tables(path, replace(options, sheet=None))
        table = max(
            tables, key=lambda table: max((len(row.cells) for row in islice(table.rows(), 20)), default=0)
        )
        reader = _TableReader(table, stops, options)
        matrices = reader.leg_list() or reader.square(given)

    instance, converted, stated, warnings = stops.instance, {}, [], []
    for kind, (matrix, own_unit) in matrices.items():
        unit = given.get(kind) or own_unit or _USUAL_UNIT[kind]
        if unit not in _FACTORS[kind]:
            raise InputError(
                f"{path}: the unit of {kind}, {unit!r}, is not one of {', '.join(_FACTORS[kind])}"
            )
        if own_unit not in (None, unit) and own_unit in _FACTORS[kind]:
            raise InputError(f"{path}: the file gives {kind} in {own_unit}, but --matrix-units says {unit}")
        if kind not in given and own_unit is None:
            warnings.append(
                f"{path.name} names no unit, so it is read as {kind} in {unit}; see --matrix-units."
            )
        np.fill_diagonal(matrix, 0.0)
        with np.errstate(over="ignore"):
            matrix *= _FACTORS[kind][unit]
        matrix.setflags(write=False)
        converted[kind] = matrix
        stated.append(f"{kind} in {unit}")
    roads = Network(None, converted.get("distance"), converted.get("time"))
    derived = "" if len(stated) == 2 else "; --truck-speed gives the rest"
    assumptions = [f"The truck follows {path.name}, row to column: {' and '.join(stated)}{derived}."]
    if missing := int(np.logical_or.reduce([np.isinf(matrix) for matrix in converted.values()]).sum()):
        assumptions.append(f"{missing} of its legs have no road, and are avoided.")
    return replace(
        instance,
        truck=roads,
        assumptions=(*instance.assumptions, *assumptions),
        warnings=(*instance.warnings, *warnings, *_implausible(instance, roads, path)),
    )


def _given_units(text: str | None) -> dict[str, str]:
    given = {}
    for word in (text or "").replace(",", " ").split():
        kind = _kind_of(UNITS.get(fold(word)))
        if kind is None or kind in given:
            raise InputError(f"matrix_units takes one of s, min, h and one of m, km, mi, not {text!r}")
        given[kind] = UNITS[fold(word)]
    return given


def _kind_of(unit: str | None) -> str | None:
    return next((kind for kind, factors in _FACTORS.items() if unit in factors), None)


def _in_node_order(matrix: Floats, stops: Stops) -> Floats:
    return matrix[np.ix_(stops.rows, stops.rows)] if stops.rows and stops.rows[0] else matrix


def _osrm(text: Text, stops: Stops) -> Matrices:
    try:
        reply = json.loads(text.content)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"not valid JSON: {error.msg}") from None
    if reply.get("code", "Ok") != "Ok":
        raise text.error(None, f"OSRM reported {reply['code']}: {reply.get('message', 'no table')}")
    nodes, matrices = len(stops.instance.names), Matrices()
    for kind, key, unit in (("time", "durations", "s"), ("distance", "distances", "m")):
        if (rows := reply.get(key)) is None:
            continue
        if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
            raise text.error(None, f"{key} must be a list of rows")
        if sizes := {len(rows), *map(len, rows)} - {nodes}:
            raise text.error(None, f"{key} has {min(sizes)} rows or columns, but there are {nodes} stops")
        for start, row in enumerate(rows):
            for end, value in enumerate(row):
                if value is not None and not (type(value) in (int, float) and value >= 0):
                    raise text.error(None, f"{key}[{start}][{end}] must be null, 0 or more, not {value!r}")
        matrix = np.array(rows, float)
        matrices[kind] = _in_node_order(np.where(np.isnan(matrix), np.inf, matrix), stops), unit
    if not matrices:
        raise text.error(None, "an OSRM table reply has durations or distances, and this file has neither")
    return matrices


class _TableReader:
    def __init__(self, table: Table, stops: Stops, options: ReadOptions) -> None:
        self.table, self.stops, self.nodes = table, stops, len(stops.instance.names)
        self.numbers = Numbers(table.delimiter, options.decimal)
        for row in islice(table.rows(), 200):
            self.numbers.learn(cell for cell in row.cells[:200] if cell[:1].isdigit() and cell[-1].isdigit())

    def leg_list(self) -> Matrices:
        """The file as a list of legs, or nothing if it has no such header. A leg not listed has no road."""
        for header in islice(self.table.rows(), 20):
            parsed = [parse_header(cell) for cell in header.cells]
            found = {
                role: index
                for role, usual in _LIST_HEADERS.items()
                for index, (key, _) in enumerate(parsed)
                if key in usual
            }
            if {"from", "to"} <= found.keys() and found.keys() & _FACTORS.keys():
                break
        else:
            return {}
        rows = [row for row in self.table.rows() if row.number > header.number]
        ends = [(row, found[role]) for row in rows for role in ("from", "to")]
        nodes = self._nodes([(row.number, header.cells[index], row.cell(index)) for row, index in ends])
        matrices = Matrices()
        for kind in (kind for kind in _FACTORS if kind in found):
            matrix, seen = np.full((self.nodes, self.nodes), np.inf), dict[tuple[int, int], int]()
            column = header.cells[found[kind]]
            for row, leg in zip(rows, zip(nodes[::2], nodes[1::2], strict=True), strict=True):
                if any(row.cells[len(header.cells) :]) or len(row.cells) <= found[kind]:
                    raise self.table.error(
                        row.number, None, f"{len(row.cells)} cells under {len(parsed)} headers"
                    )
                value = self._value(row, column, row.cell(found[kind]))
                if seen.setdefault(leg, row.number) != row.number and matrix[leg] != value:
                    raise self.table.error(
                        row.number, column, f"row {seen[leg]} gives this leg another value"
                    )
                matrix[leg] = value
            key, unit = parsed[found[kind]]
            matrices[kind] = matrix, unit or UNITS.get(key)
        return matrices

    def square(self, given: dict[str, str]) -> Matrices:
        """The file as a square table, with or without labels on its rows and its columns."""
        if len(given) > 1:
            raise InputError(
                f"{self.table.path}: a square matrix holds one quantity; give one --matrix-units"
            )
        rows = self._rows_below_title()
        if (top := next(rows, None)) is None:
            raise self.table.error(None, None, f"the matrix has no rows, but there are {self.nodes} stops")
        height = 1 + sum(1 for _ in rows)
        width = max(len(self._trimmed(row)) for row in self._rows_below_title())
        has_header, has_labels = height == self.nodes + 1, width == self.nodes + 1
        if (
            height - has_header != self.nodes
            or width - has_labels != self.nodes
            or (has_header and has_labels and top.cells[0].replace(".", "").replace(",", "").isdigit())
        ):
            cause = f"{height} rows and {width} columns, with any labels, do not fit {self.nodes} stops, depot included"
            raise self.table.error(None, None, cause)

        matrix, labels = np.zeros((self.nodes, self.nodes)), []
        titles = (
            top.cells[has_labels:width]
            if has_header
            else [str(n + 1 + has_labels) for n in range(self.nodes)]
        )
        for index, row in enumerate(islice(self._rows_below_title(), int(has_header), None)):
            cells = row.cells[has_labels:width]
            if len(cells) != self.nodes:
                raise self.table.error(
                    row.number, None, f"{len(cells)} values, but there are {self.nodes} stops"
                )
            matrix[index] = self._values(row, titles, cells)
            labels.append((row.number, None, row.cells[0]))
        row_nodes = self._permutation(labels) if has_labels else None
        column_nodes = (
            self._permutation([(top.number, None, title) for title in titles]) if has_header else None
        )
        if row_nodes or column_nodes:
            matrix = matrix[
                np.ix_(
                    np.argsort(row_nodes or column_nodes or []), np.argsort(column_nodes or row_nodes or [])
                )
            ]
        else:
            matrix = _in_node_order(matrix, self.stops)
        key, unit = parse_header(top.cells[0]) if has_header and has_labels else ("", None)
        unit = unit if _kind_of(unit) else UNITS.get(key)
        named = "distance" if key in _LIST_HEADERS["distance"] else "time"
        return {_kind_of(unit) or next(iter(given), named): (matrix, unit)}

    def _rows_below_title(self) -> Iterator[Row]:
        rows = self.table.rows()
        for row in rows:
            if self.nodes == 1 or any(row.cells[1:]) or row.cells[0][:1].isdigit():
                yield row
                break
        yield from rows

    def _trimmed(self, row: Row) -> list[str]:
        """Empty cells at the end are padding, as far as they lie beyond the last stop."""
        cells = list(row.cells)
        while len(cells) > self.nodes and not cells[-1]:
            cells.pop()
        return cells

    def _values(self, row: Row, titles: list[str], cells: list[str]) -> Any:
        if self.table.delimiter == "," and not self.numbers.given:
            try:  # the quick way, for millions of plain cells
                if ((values := np.array(cells, float)) >= 0).all():
                    return values
            except ValueError:
                pass
        return [self._value(row, title, cell) for title, cell in zip(titles, cells, strict=True)]

    def _value(self, row: Row, column: str, cell: str) -> float:
        try:
            value = math.inf if cell.lower() in _NO_ROAD else self.numbers.parse(cell)
        except ValueError as error:
            raise self.table.error(row.number, column, str(error)) from None
        if value < 0:
            raise self.table.error(row.number, column, f"must be 0 or more, not {cell}")
        return value

    def _permutation(self, labels: list[tuple[int, Any, str]]) -> list[int]:
        """The node of each label, where every stop must have one."""
        names = self.stops.instance.names
        in_file_order = np.argsort(self.stops.rows or range(self.nodes)).tolist()
        if len(labels) != self.nodes:
            raise self.table.error(
                labels[0][0], None, f"{len(labels)} labels, but there are {self.nodes} stops"
            )
        if [fold(label) for *_, label in labels] == [fold(names[node]) for node in in_file_order]:
            return in_file_order  # unambiguous even where names repeat
        nodes, seen = self._nodes(labels), set()
        for (number, _, label), node in zip(labels, nodes, strict=True):
            if node in seen:
                raise self.table.error(number, None, f"the label {label!r} appears twice")
            seen.add(node)
        return nodes

    def _nodes(self, labels: list[tuple[int, Any, str]]) -> list[int]:
        """The node of each (row, column, label): by name, by id, or by rank among the stops from 0 or 1."""
        ranks = self.stops.rows or range(self.nodes)
        names = self.stops.instance.names
        schemes = [names] * (names != tuple(map(str, range(self.nodes)))) + [self.stops.ids]
        schemes += [tuple(str(rank + first) for rank in ranks) for first in (0, 1)]
        used = {label: fold(label) for *_, label in labels}
        keys = max(
            ([fold(key) for key in scheme] for scheme in schemes),
            key=lambda k: len(set(k) & set(used.values())),
        )
        node_of = {key: node for node, key in enumerate(keys)}
        repeated = {key for node, key in enumerate(keys) if node_of[key] != node}
        for number, column, label in labels:
            if used[label] not in node_of:
                raise self.table.error(number, column, f"the label {label!r} matches no stop")
            if used[label] in repeated:
                raise self.table.error(
                    number, column, f"several stops are named {label!r}; use ids or row numbers"
                )
        return [node_of[used[label]] for *_, label in labels]


def _implausible(instance: Instance, roads: Network, path: Path) -> list[str]:
    """A wrong unit is off by a factor of 60 or 1,000, which the straight lines give away."""
    if instance.coordinates is None or instance.drone.metric is None or not instance.customers:
        return []
    points = instance.coordinates.tolist()
    straight = np.array([metric_distance(instance.drone.metric, points[0], point) for point in points])
    for matrix, low, high, unit in ((roads.time, 0.2, 30, "minutes"), (roads.distance, 0.5, 30, "km")):
        if matrix is not None and (usable := (straight > 0) & np.isfinite(matrix[0])).any():
            ratio = float(np.median(matrix[0, usable] / straight[usable]))
            if not low <= ratio <= high:
                return [
                    f"By {path.name}, a straight km from the depot takes {ratio:.3g} {unit}; check its units."
                ]
    return []
