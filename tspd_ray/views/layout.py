"""Where the stops go in a picture, and how they are drawn. The plots and the HTML map share it."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tspd_ray.model.instance import Instance
from tspd_ray.model.network import Floats
from tspd_ray.model.result import Result
from tspd_ray.views.tables import printable

# From Okabe and Ito's palette, which people with colour blindness can tell apart.
TRUCK, DRONE, WAIT, INK = "#0072B2", "#D55E00", "#F0E442", "#222222"

KINDS = {
    "depot": "depot",
    "truck": "served by truck",
    "ineligible": "served by truck, not eligible for the drone",
    "drone": "served by drone",
}


@dataclass(frozen=True)
class RouteLayout:
    points: Floats
    stretch: float  # the length of a unit of y over that of a unit of x
    axis_labels: tuple[str, str]
    kinds: list[str]
    truck_legs: list[tuple[int, int]]
    drone_legs: list[tuple[int, int]]


def route_layout(result: Result) -> RouteLayout:
    instance, solution = result.instance, result.solution
    points, stretch, labels = instance.coordinates, 1.0, ("x (km)", "y (km)")
    if points is None:
        points, labels = _schematic(instance), ("schematic: the instance has no coordinates", "")
    elif instance.geographic:
        # Longitudes within half a turn of the depot keep a route across the 180th meridian in one piece.
        longitudes = points[0, 0] + (points[:, 0] - points[0, 0] + 180) % 360 - 180
        points, labels = np.column_stack([longitudes, points[:, 1]]), ("longitude", "latitude")
        stretch = 1 / max(0.01, math.cos(math.radians(points[:, 1].mean())))
    kinds = [
        "truck" if eligible else "ineligible" for eligible in instance.drone_may_serve(result.parameters)
    ]
    kinds[0] = "depot"
    for sortie in solution.sorties:
        kinds[sortie.customer] = "drone"
    drone_legs = [leg for sortie in solution.sorties for leg in pairwise(sortie)]
    return RouteLayout(points, stretch, labels, kinds, list(pairwise(solution.truck_route)), drone_legs)


def short_name(name: str, longest: int = 28) -> str:
    return printable(name if len(name) <= longest else name[: longest - 1] + "…")


def _schematic(instance: Instance) -> Floats:
    """Classical scaling from up to 200 landmarks: points about as far apart as the matrix says."""
    matrix = instance.truck.distance if instance.truck.distance is not None else instance.truck.time
    assert matrix is not None
    landmarks = np.arange(0, len(matrix), -(-len(matrix) // 200))
    distances = np.minimum(matrix[:, landmarks], matrix[landmarks].T)
    usual = distances[(distances > 0) & (distances < 1e100)]
    squares = np.minimum(distances, 5 * np.median(usual) if usual.size else 1.0) ** 2
    centred = squares - squares[landmarks].mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    sizes, directions = np.linalg.eigh(-centred[landmarks] / 2)
    points = -centred @ directions[:, :-3:-1] / (2 * np.sqrt(np.maximum(sizes[:-3:-1], 1e-12)))
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))
