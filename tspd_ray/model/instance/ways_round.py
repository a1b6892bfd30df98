"""The drone's shortest ways between the stops, round the no-fly zones.

Dijkstra's method on the visibility graph gives the shortest way from each stop to each corner of a zone. A
way to another stop is then the best of those to a corner from which that stop is in sight:

    first stop --- corner --- corner --- last corner --- second stop

A way is the same in both directions, and is always worked out from the stop with the lower number.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.network import Floats, in_one_piece, km_between
from tspd_ray.model.instance.visibility import Indices, Obstacles, are_inside, as_shapely, zones_in_the_way
from tspd_ray.model.instance.wind import Wind

_MOST_CORNERS = 30_000  # so that a corner's number fits into 16 bits

# What may stand in place of a way's last corner.
_STRAIGHT = -1
_NO_WAY = -2
_UNKNOWN = -3

_STOPS_IN_A_BLOCK = 256  # for Dijkstra's method, whose answer has a column for each stop too
_BLOCK_ENTRIES = 1 << 20


class WaysRound:
    """The ways between the stops at these `coordinates`. Each is worked out when it is first asked for.

    Methods take two arrays of nodes, `starts` and `ends`, and answer for each pair.

    Attributes:
        coordinates: Those of the stops.
        is_inside: For each stop, whether it is in a zone. Then it has no way to any other.
    """

    def __init__(self, polygons: Sequence[Sequence[Sequence]], coordinates: Floats, geographic: bool) -> None:
        self.coordinates = coordinates
        self._geographic = geographic
        self._stops = in_one_piece(coordinates) if geographic else coordinates
        zones = as_shapely(polygons)
        self.is_inside = are_inside(zones, self._stops)
        self._obstacles = Obstacles(zones_in_the_way(zones, shapely.MultiPoint(self._stops).convex_hull))
        self._corners = self._obstacles.corners
        if len(self._corners) > _MOST_CORNERS:
            raise InputError(
                f"the zones around the stops have {len(self._corners):,} corners, and the limit is "
                f"{_MOST_CORNERS:,}; simplify their outlines"
            )

        stops, corners = self._obstacles.lines_from(self._stops)
        km = km_between(self._stops[stops], self._corners[corners], geographic)
        self._corners_in_sight, self._km_in_sight = _by_stop(stops, corners, km, len(coordinates))
        self._km_to_corner, self._previous_corner = self._shortest_ways_to_corners(stops, corners, km)
        self._last_corner = np.full((len(coordinates), len(coordinates)), _UNKNOWN, np.int16)
        np.fill_diagonal(self._last_corner, _STRAIGHT)

    def kinds(self, starts: Indices, ends: Indices) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Whether each way has corners, and whether there is no way at all. The others are straight."""
        last_corners = self._last_corners(starts, ends)
        return last_corners >= 0, last_corners == _NO_WAY

    def km(self, starts: Indices, ends: Indices) -> Floats:
        """The lengths of ways that have corners."""
        firsts, seconds = np.minimum(starts, ends), np.maximum(starts, ends)
        corners = self._last_corners(starts, ends)
        last_line = km_between(self._corners[corners], self._stops[seconds], self._geographic)
        return self._km_to_corner[firsts, corners] + last_line

    def air_km(self, starts: Indices, ends: Indices, wind: Wind) -> Floats:
        """The air distances of ways that have corners: a row for the way there, and one for back."""
        air_km = np.zeros((2, len(starts)))
        for ways, line_starts, line_ends in self._lines_backwards(starts, ends):
            km = km_between(line_starts, line_ends, self._geographic)
            air_km[:, ways] += wind.air_km(km, line_starts, line_ends, self._geographic)
        return np.where(starts < ends, air_km, air_km[::-1])

    def corners_on(self, start: int, end: int) -> Floats:
        """The points at which one way bends, in the order of the flight."""
        starts, ends = np.array([start]), np.array([end])
        if self._last_corners(starts, ends)[0] < 0:
            return np.zeros((0, 2))
        *from_the_last, _first_stop = (points[0] for _, points, _ in self._lines_backwards(starts, ends))
        return np.array(from_the_last[::-1] if start < end else from_the_last)

    def _lines_backwards(self, starts: Indices, ends: Indices) -> Iterator[tuple[Indices, Floats, Floats]]:
        """Yield the ways' last lines, then those before them, and so on.

        Each time, these are the places in `starts` of the ways that have one more, and the lines' two ends.
        """
        firsts = np.minimum(starts, ends)
        ways = np.arange(len(starts))
        corners = self._last_corners(starts, ends)
        line_ends = self._stops[np.maximum(starts, ends)]
        while len(ways) > 0:
            is_corner = corners >= 0
            line_starts = np.where(is_corner[:, None], self._corners[corners], self._stops[firsts[ways]])
            yield ways, line_starts, line_ends
            ways, line_ends = ways[is_corner], line_starts[is_corner]
            corners = self._previous_corner[firsts[ways], corners[is_corner]].astype(np.intp)

    def _last_corners(self, starts: Indices, ends: Indices) -> Indices:
        """Each way's last corner, as seen from its lower node; or `_STRAIGHT`, or `_NO_WAY`."""
        firsts, seconds = np.minimum(starts, ends), np.maximum(starts, ends)
        unknown = np.flatnonzero(self._last_corner[firsts, seconds] == _UNKNOWN)
        pairs_in_a_block = 1 + _BLOCK_ENTRIES // self._corners_in_sight.shape[1]
        for start in range(0, len(unknown), pairs_in_a_block):
            block = unknown[start : start + pairs_in_a_block]
            self._last_corner[firsts[block], seconds[block]] = self._work_out(firsts[block], seconds[block])
        return self._last_corner[firsts, seconds].astype(np.intp)

    def _work_out(self, firsts: Indices, seconds: Indices) -> Indices:
        """The last corners of ways that are asked for the first time."""
        last_corners = np.full(len(firsts), _NO_WAY)
        outside = np.flatnonzero(~self.is_inside[firsts] & ~self.is_inside[seconds])
        is_clear = self._obstacles.are_clear(self._stops[firsts[outside]], self._stops[seconds[outside]])
        last_corners[outside[is_clear]] = _STRAIGHT

        blocked = outside[~is_clear]
        if len(self._corners) > 0:  # stops in two holes of one zone may have none
            candidates = self._corners_in_sight[seconds[blocked]]
            km = self._km_to_corner[firsts[blocked, None], candidates] + self._km_in_sight[seconds[blocked]]
            best = candidates[np.arange(len(blocked)), km.argmin(axis=1)]
            last_corners[blocked] = np.where(np.isfinite(km.min(axis=1)), best, _NO_WAY)
        return last_corners

    def _shortest_ways_to_corners(
        self, stops: Indices, corners: Indices, km: Floats
    ) -> tuple[Floats, NDArray[np.int16]]:
        """From each stop to each corner: the km, and the corner before it, which is negative for none.

        The arguments are the lines from the stops to the corners in their sight.
        """
        count, stop_count = len(self._corners), len(self._stops)
        firsts, seconds = self._obstacles.lines_between_corners()
        between = km_between(self._corners[firsts], self._corners[seconds], self._geographic)
        # The graph has the corners, and after them the stops, to which no arc leads.
        tails = np.concatenate([firsts, seconds, count + stops])
        heads = np.concatenate([seconds, firsts, corners])
        size = count + stop_count
        graph = csr_array((np.concatenate([between, between, km]), (tails, heads)), shape=(size, size))

        km_to_corner = np.empty((stop_count, count))
        previous_corner = np.empty((stop_count, count), np.int16)
        for first in range(0, stop_count, _STOPS_IN_A_BLOCK):
            block = np.arange(first, min(first + _STOPS_IN_A_BLOCK, stop_count))
            lengths, previous = dijkstra(graph, indices=count + block, return_predecessors=True)
            km_to_corner[block] = lengths[:, :count]
            previous_corner[block] = np.where(previous[:, :count] < count, previous[:, :count], _STRAIGHT)
        return km_to_corner, previous_corner


def _by_stop(stops: Indices, corners: Indices, km: Floats, stop_count: int) -> tuple[Indices, Floats]:
    """The lines' corners and km with a row for each stop. Short rows are filled up with endless lines."""
    columns = np.arange(len(stops)) - np.searchsorted(stops, stops)  # the lines come sorted by their stops
    shape = (stop_count, columns.max(initial=0) + 1)
    corner_rows, km_rows = np.zeros(shape, np.intp), np.full(shape, np.inf)
    corner_rows[stops, columns] = corners
    km_rows[stops, columns] = km
    return corner_rows, km_rows
