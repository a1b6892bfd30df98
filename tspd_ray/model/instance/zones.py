"""The no-fly zones of an instance."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.network import Floats

if TYPE_CHECKING:
    from tspd_ray.model.instance.ways_round import WaysRound

# As in GeoJSON: the outer ring and then the holes, each a closed list of points.
Polygon = list[list[list[float]]]


class Zones:
    """Areas that no drone may enter or touch.

    Attributes:
        polygons: They do not overlap. Their points are in the terms of the instance's coordinates, and their
            edges are straight in those terms.
    """

    def __init__(self, polygons: Iterable[Polygon]) -> None:
        self.polygons = list(polygons)
        self._ways: WaysRound | None = None

    def ways_between(self, coordinates: Floats, geographic: bool) -> "WaysRound":
        """The shortest ways between these stops. Copies of an instance share them, as they are kept here."""
        from tspd_ray.model.instance.ways_round import WaysRound  # only zones need shapely

        if self._ways is None or not np.array_equal(self._ways.coordinates, coordinates):
            self._ways = WaysRound(self.polygons, coordinates, geographic)
        return self._ways

    def contain(self, points: Floats) -> NDArray[np.bool_]:
        """For each point, whether it is in a zone."""
        from tspd_ray.model.instance.visibility import are_inside, as_shapely

        return are_inside(as_shapely(self.polygons), points)
