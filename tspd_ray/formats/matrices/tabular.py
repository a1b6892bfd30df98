"""A truck matrix in a table: a list of legs, or a square."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import dropwhile, islice

import numpy as np

from tspd_ray.formats.cells import QUANTITIES, UNITS, Numbers, quantity_of
from tspd_ray.formats.headers import parse_header
from tspd_ray.formats.matrices.labels import Label, in_node_order, nodes_of, places_of_nodes
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.table import Row, Table
from tspd_ray.model.network import Floats

# For "time" and "distance": the matrix in node order, and the unit that the file gives it, if any.
Matrices = dict[str, tuple[Floats, str | None]]

_NO_ROAD = {"", "null", "none", "inf", "+inf", "infinity", "∞"}
_HEADERS = {
    "from": ("from", "origin", "source", "start", "fromid", "fromstop", "fromlocationi"),
    "to": ("to", "destination", "target", "end", "toid", "tostop", "tolocationj"),
    "time": ("time", "duration", "traveltime", "minutes", "seconds", "hours"),
    "distance": ("distance", "dist", "length", "km", "meters", "metres", "miles"),
}
_FIRST_ROWS = 20


def read_matrix_table(
    tables: list[Table], stops: Stops, decimal: str | None, quantities: list[str]
) -> Matrices:
    """`quantities` are those that the user gave a unit for."""
    table = max(
        tables, key=lambda t: max((len(row.cells) for row in islice(t.rows(), _FIRST_ROWS)), default=0)
    )
    reader = _Reader(table, stops, decimal)
    for header in islice(table.rows(), _FIRST_ROWS):
        keys = [parse_header(cell)[0] for cell in header.cells]
        columns = {role: keys.index(key) for role, usual in _HEADERS.items() for key in keys if key in usual}
        if {"from", "to"} < columns.keys():
            return reader.leg_list(header, columns)
    return reader.square(quantities)


class _Reader:
    def __init__(self, table: Table, stops: Stops, decimal: str | None) -> None:
        self.table, self.stops, self.nodes = table, stops, len(stops.instance.names)
        self.numbers = Numbers(table.delimiter, decimal)
        for row in islice(table.rows(), 200):
            self.numbers.learn(cell for cell in row.cells[:200] if cell[:1].isdigit() and cell[-1].isdigit())

    def leg_list(self, header: Row, columns: dict[str, int]) -> Matrices:
        """A leg that is not listed has no road."""
        rows = [row for row in self.table.rows() if row.number > header.number]
        if not rows:
            raise self.table.error(header.number, None, "no legs follow the header")
        for row in rows:
            if any(row.cells[len(header.cells) :]) or len(row.cells) <= max(columns.values()):
                raise self.table.error(
                    row.number, None, f"{len(row.cells)} cells under {len(header.cells)} headers"
                )
        ends = [columns["from"], columns["to"]]
        labels = [Label(row.number, header.cells[end], row.cells[end]) for row in rows for end in ends]
        nodes = nodes_of(labels, self.stops, self.table)
        legs, matrices = list(zip(nodes[::2], nodes[1::2], strict=True)), Matrices()
        for quantity in filter(columns.__contains__, QUANTITIES):
            title = header.cells[columns[quantity]]
            matrix, first_rows = np.full((self.nodes, self.nodes), np.inf), dict[tuple[int, int], int]()
            for row, leg in zip(rows, legs, strict=True):
                value = self._value(row, title, row.cells[columns[quantity]])
                if (first := first_rows.setdefault(leg, row.number)) != row.number and matrix[leg] != value:
                    raise self.table.error(row.number, title, f"row {first} gives this leg another value")
                matrix[leg] = value
            key, unit = parse_header(title)
            matrices[quantity] = matrix, unit or UNITS.get(key)
        return matrices

    def square(self, quantities: list[str]) -> Matrices:
        """With or without labels on its rows and its columns. The corner may name the unit."""
        if len(quantities) > 1:
            raise self.table.error(None, None, "a square matrix holds one quantity; give one --matrix-units")
        has_header, has_labels = self._frame()
        top, width = next(self._rows()), self.nodes + has_labels
        titles = top.cells[has_labels:width] if has_header else [str(n + 1) for n in range(has_labels, width)]
        matrix = np.zeros((self.nodes, self.nodes))
        places = []
        if has_labels:
            row_labels = [
                Label(row.number, None, row.cells[0]) for row in islice(self._rows(), has_header, None)
            ]
            places.append(places_of_nodes(row_labels, self.stops, self.table))
        if has_header:
            places.append(
                places_of_nodes([Label(top.number, None, t) for t in titles], self.stops, self.table)
            )
        for index, row in enumerate(islice(self._rows(), has_header, None)):
            matrix[index] = self._values(row, titles, row.cells[has_labels:width])
        matrix = matrix[np.ix_(places[0], places[-1])] if places else in_node_order(matrix, self.stops)

        key, unit = parse_header(top.cells[0]) if has_header and has_labels else ("", None)
        unit = unit if quantity_of(unit) else UNITS.get(key)
        named = "distance" if key in _HEADERS["distance"] else "time"
        return {quantity_of(unit) or next(iter(quantities), named): (matrix, unit)}

    def _frame(self) -> tuple[int, int]:
        """How many rows and columns of labels the square has: 0 or 1 of each."""
        height = width = 0
        for row in self._rows():
            # Empty cells at the end are padding, as far as they lie beyond the last stop.
            filled = len(list(dropwhile(lambda cell: not cell, reversed(row.cells))))
            height, width = height + 1, max(width, filled, min(len(row.cells), self.nodes))
        frame = height - self.nodes, width - self.nodes
        if not {*frame} <= {0, 1} or (frame == (1, 1) and _starts_with_number(next(self._rows()))):
            size = f"{height} rows and {width} columns, with any labels,"
            raise self.table.error(None, None, f"{size} do not fit {self.nodes} stops, depot included")
        return frame

    def _rows(self) -> Iterator[Row]:
        """Those below any title."""
        return dropwhile(lambda row: not (any(row.cells[1:]) or _starts_with_number(row)), self.table.rows())

    def _values(self, row: Row, titles: list[str], cells: list[str]) -> Floats:
        if len(cells) != self.nodes:
            raise self.table.error(row.number, None, f"{len(cells)} values, but there are {self.nodes} stops")
        if self.table.delimiter == "," and not self.numbers.given:
            with suppress(ValueError):  # the quick way, for millions of plain cells
                if ((values := np.array(cells, float)) >= 0).all():
                    return values
        return np.array([self._value(row, title, cell) for title, cell in zip(titles, cells, strict=True)])

    def _value(self, row: Row, column: str, cell: str) -> float:
        try:
            return math.inf if cell.lower() in _NO_ROAD else self.numbers.amount(cell)
        except ValueError as error:
            raise self.table.error(row.number, column, str(error)) from None


def _starts_with_number(row: Row) -> bool:
    return row.cells[0].replace(".", "").replace(",", "").isdigit()
