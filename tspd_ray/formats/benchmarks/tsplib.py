"""Reinelt's TSPLIB: TSP and ATSP, from coordinates or an explicit matrix."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tspd_ray.formats.benchmarks.keywords import KeywordFile
from tspd_ray.formats.stops.stops import Stops, depot_first
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, Network

# The model has these distance functions itself. For the others a matrix is computed here.
_METRICS = {"EUC_2D": "rounded-euclidean", "CEIL_2D": "ceiled-euclidean", "EXACT_2D": "euclidean"}
_WEIGHT_TYPES = (*_METRICS, "MAN_2D", "MAX_2D", "ATT", "GEO", "EXPLICIT")
_NODE_COLUMNS = ("node", "x", "y")
_END_OF_DEPOTS = "-1"
# The constants of the TSPLIB 95 manual. The published optima hold only with these.
_PI = 3.141592
_EARTH_RADIUS_KM = 6378.388


class Depot(NamedTuple):
    """A node's number in DEPOT_SECTION, and the line that gives it."""

    line: int
    number: float


class _Triangle(NamedTuple):
    """The half of a symmetric matrix that a file lists, row by row."""

    is_upper: bool
    has_diagonal: bool

    def size(self, nodes: int) -> int:
        off_diagonal = nodes * (nodes - 1) // 2
        return off_diagonal + nodes if self.has_diagonal else off_diagonal

    def indices(self, nodes: int) -> tuple[np.ndarray, ...]:
        offset = 0 if self.has_diagonal else 1
        return np.triu_indices(nodes, offset) if self.is_upper else np.tril_indices(nodes, -offset)


# A triangle read by columns is the opposite triangle read by rows.
_TRIANGLES = {
    "UPPER_ROW": _Triangle(is_upper=True, has_diagonal=False),
    "LOWER_COL": _Triangle(is_upper=True, has_diagonal=False),
    "LOWER_ROW": _Triangle(is_upper=False, has_diagonal=False),
    "UPPER_COL": _Triangle(is_upper=False, has_diagonal=False),
    "UPPER_DIAG_ROW": _Triangle(is_upper=True, has_diagonal=True),
    "LOWER_DIAG_COL": _Triangle(is_upper=True, has_diagonal=True),
    "LOWER_DIAG_ROW": _Triangle(is_upper=False, has_diagonal=True),
    "UPPER_DIAG_COL": _Triangle(is_upper=False, has_diagonal=True),
}


def problem_type(file: KeywordFile) -> str:
    """The file's TYPE, without any remark that follows it. A file that states none is a TSP."""
    return file.word("TYPE", default="TSP").partition(" ")[0]


def is_tsplib(file: KeywordFile) -> bool:
    """Whether the file is of a single tour."""
    return problem_type(file) in ("TSP", "ATSP")


def read_tsplib(file: KeywordFile) -> Stops:
    """Read the instance. Truck and drone have the same distances, and a node's name is its number."""
    if "FIXED_EDGES_SECTION" in file.sections:
        raise file.text.error(None, "FIXED_EDGES_SECTION is not supported")
    depots = listed_depots(file)
    if len(depots) > 1:
        raise file.text.error(depots[1].line, f"DEPOT_SECTION has {len(depots)} depots, and a round has one")
    stops = read_nodes_and_distances(file)
    if "DEMAND_SECTION" in file.sections:
        warning = f"{file.text.path.name} is read as a TSP, without its demands; to use them, set TYPE: CVRP."
        return replace(stops, instance=replace(stops.instance, warnings=(warning,)))
    return stops


def read_nodes_and_distances(file: KeywordFile) -> Stops:
    """What VRPLIB's files have in common with TSPLIB's. The first depot that is listed becomes node 0."""
    weight_type = _supported_weight_type(file)
    names, points = _read_nodes(file, weight_type)
    positions = list(depot_first(_depot_position(file, names), len(names)))
    names = [names[position] for position in positions]
    if points is not None:
        points = points[positions]
    network = _network(file, weight_type, points, positions)
    geographic = weight_type == "GEO"
    if geographic and points is not None:
        points = _decimal_degrees(points)[:, ::-1]  # an instance has the longitude first
    instance = Instance(
        name=file.text.path.stem,
        names=tuple(names),
        truck=network,
        drone=network,
        eligible=np.ones(len(names), bool),
        coordinates=points,
        geographic=geographic,
        defaults={"endurance_rule": "flight"},
        assumptions=(f"Node {names[0]} is the depot. TSPLIB's distances are km, for truck and drone alike.",),
    )
    return Stops(instance, tuple(positions))


def listed_depots(file: KeywordFile) -> list[Depot]:
    """The entries of DEPOT_SECTION, if there is one."""
    return [
        Depot(line, file.text.number(line, word, "a depot"))
        for line, content in file.sections.get("DEPOT_SECTION", ())
        for word in content.split()
        if word != _END_OF_DEPOTS
    ]


def _supported_weight_type(file: KeywordFile) -> str:
    weight_type = file.word("EDGE_WEIGHT_TYPE")
    if weight_type not in _WEIGHT_TYPES:
        cause = f"EDGE_WEIGHT_TYPE must be one of {', '.join(_WEIGHT_TYPES)}, not {weight_type}"
        raise file.error("EDGE_WEIGHT_TYPE", cause)
    return weight_type


def _read_nodes(file: KeywordFile, weight_type: str) -> tuple[list[str], Floats | None]:
    """The nodes' names, and their coordinates. Beside an explicit matrix those serve only to draw."""
    nodes = file.dimension()
    if weight_type == "EXPLICIT":
        section = "DISPLAY_DATA_SECTION" if "DISPLAY_DATA_SECTION" in file.sections else "NODE_COORD_SECTION"
        if section not in file.sections:
            return [str(number) for number in range(1, nodes + 1)], None
        rows = np.array(file.node_rows(section, _NODE_COLUMNS))
        rows = rows[rows[:, 0].argsort()]  # the matrix is in the order of the nodes' numbers
    else:
        rows = np.array(file.node_rows("NODE_COORD_SECTION", _NODE_COLUMNS))
    return [f"{number:g}" for number in rows[:, 0]], rows[:, 1:]


def _depot_position(file: KeywordFile, names: list[str]) -> int:
    """Where in the file node 0 is: the first in DEPOT_SECTION, or else the one with the lowest number."""
    numbers = [float(name) for name in names]
    depots = listed_depots(file)
    for line, number in depots:
        if number not in numbers:
            raise file.text.error(line, f"the depot {number:g} is not among the nodes")
    return numbers.index(depots[0].number if depots else min(numbers))


def _network(file: KeywordFile, weight_type: str, points: Floats | None, positions: list[int]) -> Network:
    """The distances in node order. The `points` are in that order already, and the file's matrix is not."""
    if weight_type in _METRICS:
        return Network(_METRICS[weight_type])
    if weight_type == "EXPLICIT" or points is None:
        matrix = _explicit_matrix(file, len(positions))
        if positions[0] != 0:
            matrix = matrix[np.ix_(positions, positions)]
    else:
        matrix = _computed_matrix(weight_type, points)
    np.fill_diagonal(matrix, 0.0)
    matrix.setflags(write=False)  # so that the instance need not copy it
    return Network(distance=matrix)


def _explicit_matrix(file: KeywordFile, nodes: int) -> Floats:
    layout = file.word("EDGE_WEIGHT_FORMAT")
    if layout == "FULL_MATRIX":
        return np.array(_read_weights(file, layout, nodes, nodes * nodes)).reshape(nodes, nodes)
    if layout not in _TRIANGLES:
        cause = f"EDGE_WEIGHT_FORMAT must be FULL_MATRIX or one of {', '.join(_TRIANGLES)}"
        raise file.error("EDGE_WEIGHT_FORMAT", cause)
    triangle = _TRIANGLES[layout]
    weights = _read_weights(file, layout, nodes, triangle.size(nodes))
    matrix = np.zeros((nodes, nodes))
    matrix[triangle.indices(nodes)] = weights
    return np.maximum(matrix, matrix.T)


def _read_weights(file: KeywordFile, layout: str, nodes: int, expected: int) -> list[float]:
    """All numbers of the matrix in one list, since its lines may break anywhere."""
    lines = file.section("EDGE_WEIGHT_SECTION")
    weights = []
    for line, content in lines:
        weights += [file.text.number(line, word, "a weight", least=0) for word in content.split()]
    if len(weights) != expected:
        cause = f"a {layout} of DIMENSION {nodes} has {expected} weights, but {len(weights)} are given"
        if lines:
            raise file.text.error(lines[-1].number, cause)
        raise file.error("EDGE_WEIGHT_FORMAT", cause)
    return weights


def _computed_matrix(weight_type: str, points: Floats) -> Floats:
    """The distances by the functions of the TSPLIB 95 manual. A row at a time needs the least memory."""
    if weight_type == "GEO":
        points = _PI * _decimal_degrees(points) / 180
    x, y = points.T
    matrix = np.empty((len(points), len(points)))
    for node in range(len(points)):
        dx = np.abs(x - x[node])
        dy = np.abs(y - y[node])
        if weight_type == "GEO":  # x is the latitude, and y the longitude
            cosine = ((1 + np.cos(dy)) * np.cos(dx) - (1 - np.cos(dy)) * np.cos(x + x[node])) / 2
            matrix[node] = np.floor(_EARTH_RADIUS_KM * np.arccos(cosine.clip(-1, 1)) + 1)
        elif weight_type == "ATT":  # the pseudo-Euclidean distance
            matrix[node] = np.ceil(np.sqrt((dx * dx + dy * dy) / 10))
        elif weight_type == "MAN_2D":
            matrix[node] = np.floor(dx + dy + 0.5)
        else:
            matrix[node] = np.floor(np.maximum(dx, dy) + 0.5)
    return matrix


def _decimal_degrees(points: Floats) -> Floats:
    """Convert GEO coordinates, which are written DDD.MM in degrees and minutes."""
    whole_degrees = np.trunc(points)
    return whole_degrees + (points - whole_degrees) * 5 / 3
