"""A matrix as a square table, with or without labels on its rows and its columns."""

from collections.abc import Iterator
from itertools import dropwhile, islice

import numpy as np

from tspd_ray.formats.cells import UNITS, quantity_of
from tspd_ray.formats.headers import WORDS, parse_header
from tspd_ray.formats.matrices.labels import Label, in_node_order, places_of_nodes
from tspd_ray.formats.matrices.matrix import Cells, Matrices, Matrix
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.table import Row, Table


def read_square(table: Table, stops: Stops, decimal: str | None, quantities: list[str]) -> Matrices:
    """The corner may name the unit. `quantities` are those that the user gave a unit for."""
    if len(quantities) > 1:
        raise table.error(None, None, "a square matrix holds one quantity; give one --matrix-units")
    nodes, reader = len(stops.instance.names), Cells(table, decimal)
    has_header, has_labels = _frame(table, nodes)
    top, width = next(square_rows(table)), nodes + has_labels
    titles = top.cells[has_labels:width] if has_header else [str(n + 1) for n in range(has_labels, width)]
    places = []
    if has_labels:
        labels = [
            Label(row.number, None, row.cells[0]) for row in islice(square_rows(table), has_header, None)
        ]
        places.append(places_of_nodes(labels, stops, table))
    if has_header:
        places.append(places_of_nodes([Label(top.number, None, title) for title in titles], stops, table))
    order = (places[0], places[-1]) if places else (np.arange(nodes),) * 2
    matrix, diagonal = np.zeros((nodes, nodes)), dict(zip(*(each.tolist() for each in order), strict=True))
    for index, row in enumerate(islice(square_rows(table), has_header, None)):
        cells = list(row.cells[has_labels:width])
        if table.delimiter is None:  # a sheet keeps no empty cells at the end of a row
            cells += [""] * (nodes - len(cells))
        if len(cells) != nodes:
            raise table.error(row.number, None, f"{len(cells)} values, but there are {nodes} stops")
        cells[diagonal[index]] = "0"
        matrix[index] = reader.values(cells, [row.number] * nodes, titles)
    matrix = matrix[np.ix_(*order)] if places else in_node_order(matrix, stops)

    key, unit = parse_header(top.cells[0]) if has_header and has_labels else ("", None)
    unit = unit if quantity_of(unit) else UNITS.get(key)
    named = "distance" if key in WORDS["distance"] else "time"
    return Matrices({quantity_of(unit) or next(iter(quantities), named): Matrix(matrix, unit)})


def square_rows(table: Table) -> Iterator[Row]:
    """Those below any title."""
    return dropwhile(lambda row: not (any(row.cells[1:]) or is_numeric(row.cells[0])), table.rows())


def is_numeric(cell: str) -> bool:
    return cell.replace(".", "").replace(",", "").isdigit()


def _frame(table: Table, nodes: int) -> tuple[int, int]:
    """How many rows and columns of labels the square has: 0 or 1 of each."""
    height = width = 0
    for row in square_rows(table):
        # Empty cells at the end are padding, as far as they lie beyond the last stop.
        filled = len(row.cells) if row.cells[-1] else max(row.filled()) + 1
        height, width = height + 1, max(width, filled, min(len(row.cells), nodes))
    frame = height - nodes, width - nodes
    if not {*frame} <= {0, 1} or (frame == (1, 1) and is_numeric(next(square_rows(table)).cells[0])):
        size = f"{height} rows and {width} columns, with any labels,"
        raise table.error(None, None, f"{size} do not fit {nodes} stops, depot included")
    return frame
