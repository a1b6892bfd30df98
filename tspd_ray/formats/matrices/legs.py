"""A matrix as a list of legs. One that is not listed has no road."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from tspd_ray.formats.cells import QUANTITIES, UNITS
from tspd_ray.formats.headers import WORDS, parse_header
from tspd_ray.formats.matrices.labels import Label, nodes_of
from tspd_ray.formats.matrices.matrix import Cells, Matrices, Matrix
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.table import Row, Table

_FIRST_ROWS = 20
_CHUNK_ROWS = 512  # few enough to be freed before the garbage collector looks at them
_OF_A_STOP = re.compile(r"(stop|node|location|point)?(id|name|index|nr)?$")


class LegList(NamedTuple):
    table: Table
    header: Row
    columns: dict[str, int]

    def chunks(self) -> Iterator[list[Row]]:
        rows, width = (
            (row for row in self.table.rows() if row.number > self.header.number),
            len(self.header.cells),
        )
        needed = max(self.columns.values()) + 1 if self.table.delimiter else 0
        while chunk := list(islice(rows, _CHUNK_ROWS)):
            for row in [row for row in chunk if len(row.cells) != width]:
                if any(row.cells[width:]) or len(row.cells) < needed:
                    raise self.table.error(row.number, None, f"{len(row.cells)} cells under {width} headers")
            yield chunk

    def cells(self, chunk: list[Row], role: str) -> list[str]:
        column = self.columns[role]
        return (
            [row.cells[column] for row in chunk]
            if self.table.delimiter
            else [row.cell(column) for row in chunk]
        )


def find_leg_list(table: Table) -> LegList | None:
    for header in islice(table.rows(), _FIRST_ROWS):
        keys = {index: parse_header(title)[0] for index, title in header.filled().items()}
        columns: dict[str, int] = {}
        for role in ("from", "to", *QUANTITIES):
            bare = {
                index: key if role in QUANTITIES else _OF_A_STOP.sub("", key) for index, key in keys.items()
            }
            if matches := [index for index in bare if bare[index] in WORDS[role]]:
                columns[role] = matches[0]
        if {"from", "to"} < columns.keys():
            return LegList(table, header, columns)
    return None


def read_legs(legs: LegList, stops: Stops, decimal: str | None) -> Matrices:
    table, reader, labels = legs.table, Cells(legs.table, decimal), list[Label]()
    titles = {role: legs.header.cells[index] for role, index in legs.columns.items()}
    numbered: dict[str, int] = {}
    parts: dict[str, list[np.ndarray]] = {role: [] for role in ("row", *legs.columns)}
    for chunk in legs.chunks():
        parts["row"].append(np.array(rows := [row.number for row in chunk], np.int32))
        for role in legs.columns:
            cells = legs.cells(chunk, role)
            if role in QUANTITIES:
                parts[role].append(reader.values(cells, rows, [titles[role]] * len(rows)))
                continue
            for text in [text for text in dict.fromkeys(cells) if text not in numbered]:
                numbered[text] = len(labels)
                labels.append(Label(rows[cells.index(text)], titles[role], text))
            parts[role].append(np.array([numbered[text] for text in cells], np.int32))
        if len(labels) > 100 + 4 * len(stops.instance.names):  # most of them name no stop
            nodes_of(labels, stops, table)
    if not labels:
        raise table.error(legs.header.number, None, "no legs follow the header")
    node_of, size = np.array(nodes_of(labels, stops, table)), len(stops.instance.names)
    listed = {role: np.concatenate(parts.pop(role)) for role in list(parts)}
    places, matrices = node_of[listed["from"]] * size + node_of[listed["to"]], Matrices()
    for quantity in filter(titles.__contains__, QUANTITIES):
        matrix = np.full(size * size, np.inf)
        matrix[places] = listed[quantity]
        if (differs := matrix[places] != listed[quantity]).any():
            same_leg = places == places[differs.argmax()]
            rows, values = listed["row"][same_leg].tolist(), listed[quantity][same_leg]
            cause = f"row {rows[0]} gives this leg another value"
            raise table.error(rows[int((values != values[0]).argmax())], titles[quantity], cause)
        key, unit = parse_header(titles[quantity])
        matrices.by_quantity[quantity] = Matrix(matrix.reshape(size, size), unit or UNITS.get(key))
    return matrices
