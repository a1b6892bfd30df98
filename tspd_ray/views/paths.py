"""The lines along which the vehicles go: the roads for a truck, and round the no-fly zones for a drone."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tspd_ray.model.instance.flights import flight_corners
from tspd_ray.model.instance.network import Floats
from tspd_ray.model.plan.road_paths import legs_without_a_path
from tspd_ray.model.plan.solved import Solved

ROADS_CREDIT = "© OpenStreetMap contributors"
ROADS_LICENCE = "https://www.openstreetmap.org/copyright"


class Arrow(NamedTuple):
    """What shows the direction of a leg."""

    position: Floats
    angle: float  # in radians from the x axis
    length: float  # of the whole leg


def is_on_real_roads(result: Solved) -> bool:
    """Whether the truck's legs come from OpenStreetMap's data, which must then be credited."""
    return "roads" in result.instance.source or bool(result.road_paths)


def straight_legs_warning(result: Solved) -> str | None:
    """Say so if the truck is on real roads, but a map will not show them."""
    if not is_on_real_roads(result) or not legs_without_a_path(result.solution, result.road_paths):
        return None
    return (
        "Some of the truck's legs are drawn as straight lines, as the map that they were planned on is not "
        "at hand; give it to tspd plot as --roads."
    )


def driven_line(result: Solved, start: int, end: int, points: Floats) -> Floats:
    """The points of a truck's leg. If its roads are not known, they are its ends' among the `points`."""
    road = result.road_paths.get((start, end))
    return points[[start, end]] if road is None else np.array(road)


def flown_line(result: Solved, start: int, end: int, points: Floats) -> Floats:
    """The points of a drone's leg, whose ends are among the `points`."""
    return np.vstack([points[start], flight_corners(result.instance, start, end), points[end]])


def joined(lines: list[Floats]) -> Floats:
    """One line out of several that follow each other, without the points that they share."""
    pieces = [lines[0]]
    for before, line in pairwise(lines):
        pieces.append(line[1:] if (line[0] == before[-1]).all() else line)
    return np.concatenate(pieces)


def halfway(line: Floats) -> Arrow:
    """The arrow in the middle of a line."""
    steps = np.diff(line, axis=0)
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    length = float(lengths.sum())
    if length == 0:
        return Arrow(line[0], 0.0, 0.0)
    ends = lengths.cumsum()
    step = int(np.searchsorted(ends, length / 2))
    share_beyond = (ends[step] - length / 2) / lengths[step]
    dx, dy = steps[step]
    return Arrow(line[step + 1] - share_beyond * steps[step], math.atan2(dy, dx), length)
