"""Which stop a matrix means by a label, or by a position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tspd_ray.formats.cells import fold, fold_id
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.table import Table
from tspd_ray.model.instance.network import Floats


class Label(NamedTuple):
    """What a matrix calls a stop, and the row and column that an error about it names."""

    text: str
    row: int
    column: str | None = None


def in_node_order(matrix: Floats, stops: Stops) -> Floats:
    """Reorder a matrix that follows the stops' rows, in which the depot need not be the first."""
    positions = stops.file_positions()
    if positions[0] == 0:
        return matrix
    return matrix[np.ix_(positions, positions)]


def nodes_of(labels: list[Label], stops: Stops, table: Table) -> list[int]:
    """The node that each label means. All are read by the one naming that fits most of them."""
    readings = []
    for candidate in _namings(stops):
        for key in (fold, fold_id):  # 1.1 and 1.10 stay apart if both files write them so
            readings.append(([key(label.text) for label in labels], [key(name) for name in candidate]))
    folded, naming = max(readings, key=lambda reading: _count_matches(*reading))
    node_by_name = {name: node for node, name in enumerate(naming)}
    repeated = {name for node, name in enumerate(naming) if node_by_name[name] != node}
    for label, name in zip(labels, folded, strict=True):
        if name not in node_by_name:
            raise table.error(label.row, label.column, f"the label {label.text!r} matches no stop")
        if name in repeated:
            cause = f"several stops are named {label.text!r}; use ids or row numbers"
            raise table.error(label.row, label.column, cause)
    return [node_by_name[name] for name in folded]


def label_positions(labels: list[Label], stops: Stops, table: Table) -> np.ndarray:
    """For each node, the position of its label. The labels must name every stop once."""
    names = stops.instance.names
    if len(labels) != len(names):
        raise table.error(labels[0].row, None, f"{len(labels)} labels, but there are {len(names)} stops")
    # Names in the order of the stops' rows are clear even where some of them repeat.
    positions = stops.file_positions()
    if all(fold(labels[position].text) == fold(names[node]) for node, position in enumerate(positions)):
        return np.array(positions)
    nodes = nodes_of(labels, stops, table)
    seen = set()
    for label, node in zip(labels, nodes, strict=True):
        if node in seen:
            raise table.error(label.row, None, f"the label {label.text!r} appears twice")
        seen.add(node)
    return np.argsort(nodes)


def _count_matches(labels: list[str], names: list[str]) -> int:
    known = set(names)
    return sum(label in known for label in labels)


def _namings(stops: Stops) -> list[Sequence[str]]:
    """The ways to name all nodes, the preferred first: by name, by another column, or by position."""
    names = stops.instance.names
    namings: list[Sequence[str]] = []
    # Names that are just the nodes' numbers were made up by us, and the user has not seen them.
    if any(name != str(node) for node, name in enumerate(names)):
        namings.append(names)
    namings += stops.name_columns
    for first in (0, 1):
        namings.append([str(first + position) for position in stops.file_positions()])
    return namings
