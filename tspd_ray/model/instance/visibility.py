"""The visibility graph of no-fly zones: the straight lines of which all shortest ways round them consist.

A shortest way bends only at corners that point out of a zone, and it touches the zone there like a tangent.
Without all other lines this is the *reduced* visibility graph, which has four between two convex zones.
"""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from tspd_ray.model.instance.network import Floats
from tspd_ray.progress import shown_progress

Indices = NDArray[np.intp]

# Ways pass a zone at this distance, in degrees or km, so that rounding never decides whether they touch it.
_CLEARANCE = 1e-8
_COLLINEAR_SINE = 1e-5  # an edge that is this nearly in line with a way is on neither side of it
_BLOCK_ENTRIES = 1 << 18  # so many pairs of points are looked at together
# shapely releases the GIL, and a prepared geometry builds its index when it is first used.
_ONE_THREAD = threading.Lock()


def as_shapely(polygons: Sequence[Sequence[Sequence]]) -> list[Any]:
    """The polygons of an instance's `Zones` as shapely's."""
    return [shapely.Polygon(outer, holes) for outer, *holes in polygons]


def zones_in_the_way(zones: Sequence[Any], area: Any) -> list[Any]:
    """Those of shapely's polygons that a way between two points of the convex area may meet.

    A way round a zone stays within the convex hull of the area and that zone, where it may meet further ones.
    """
    polygons = np.array(zones, dtype=object)
    is_near = np.zeros(len(polygons), np.bool_)
    while True:
        is_new = shapely.intersects(area, polygons) & ~is_near
        if not is_new.any():
            return list(polygons[is_near])
        is_near |= is_new
        area = shapely.GeometryCollection([area, *polygons[is_new]]).convex_hull


def are_inside(zones: Sequence[Any], points: Floats) -> NDArray[np.bool_]:
    """For each point, whether it is in one of the polygons or on its edge."""
    return shapely.intersects_xy(_grown(zones), points)


class Obstacles:
    """Zones that do not overlap, and the corners at which a way round them may bend.

    Attributes:
        corners: Their points.
    """

    def __init__(self, zones: Sequence[Any]) -> None:
        self._zones = shapely.MultiPolygon(zones)
        corners, to_previous, to_next = [np.zeros((0, 2))], [np.zeros((0, 2))], [np.zeros((0, 2))]
        # Oriented rings have their zone on the left, so they turn left where it points outwards.
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(_grown(zones)))):
            points = shapely.get_coordinates(ring)[:-1]
            backwards = _unit(np.roll(points, 1, axis=0) - points)
            forwards = _unit(np.roll(points, -1, axis=0) - points)
            turns_left = _cross(forwards, backwards) > 0
            corners.append(points[turns_left])
            to_previous.append(backwards[turns_left])
            to_next.append(forwards[turns_left])
        self.corners = np.concatenate(corners)
        self._to_previous = np.concatenate(to_previous)
        self._to_next = np.concatenate(to_next)

    def are_clear(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """For each straight line, whether it keeps out of all zones."""
        lines = shapely.linestrings(np.stack([starts, ends], axis=1))
        with _ONE_THREAD:
            shapely.prepare(self._zones)  # which does nothing the second time, but is lost in a pickle
            return ~shapely.intersects(self._zones, lines)

    def lines_from(self, points: Floats) -> tuple[Indices, Indices]:
        """The clear tangents from the points: for each line the number of its point, and of its corner."""
        origins, corners = self._tangents_from(points)
        is_clear = self.are_clear(points[origins], self.corners[corners])
        return origins[is_clear], corners[is_clear]

    def lines_between_corners(self) -> tuple[Indices, Indices]:
        """The clear lines that are tangents at both their ends, each one once."""
        firsts, seconds = self._tangents_from(self.corners)
        is_wanted = (firsts < seconds) & self._are_tangents(self.corners[seconds], firsts)
        firsts, seconds = firsts[is_wanted], seconds[is_wanted]
        is_clear = self.are_clear(self.corners[firsts], self.corners[seconds])
        return firsts[is_clear], seconds[is_clear]

    def _tangents_from(self, points: Floats) -> tuple[Indices, Indices]:
        all_corners = np.arange(len(self.corners))
        rows = 1 + _BLOCK_ENTRIES // (1 + len(all_corners))
        pairs = [np.zeros((0, 2), np.intp)]
        with shown_progress() as report:  # zones with many thousands of corners take minutes
            for first in range(0, len(points), rows):
                report(first / len(points), "Finding the ways round the no-fly zones")
                are_tangents = self._are_tangents(points[first : first + rows, None], all_corners)
                pairs.append(np.argwhere(are_tangents) + np.array([first, 0]))
        origins, corners = np.concatenate(pairs).T
        return origins, corners

    def _are_tangents(self, points: Floats, corners: Indices) -> NDArray[np.bool_]:
        """Whether the line from each point to its corner has both of the corner's edges on one side."""
        directions = _unit(self.corners[corners] - points)
        before = _cross(directions, self._to_previous[corners])
        after = _cross(directions, self._to_next[corners])
        return (np.minimum(before, after) > -_COLLINEAR_SINE) | (np.maximum(before, after) < _COLLINEAR_SINE)


def _grown(zones: Sequence[Any]) -> Any:
    """The zones with their clearance. That also closes the gap between two that touch."""
    return shapely.MultiPolygon(zones).buffer(_CLEARANCE, join_style="mitre", mitre_limit=100)


def _unit(vectors: Floats) -> Floats:
    lengths = np.sqrt(vectors[..., :1] ** 2 + vectors[..., 1:] ** 2)
    return vectors / np.where(lengths > 0, lengths, 1.0)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
