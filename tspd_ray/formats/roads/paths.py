"""The roads along which the legs of some routes lead."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from tspd_ray.formats.roads.opening import open_router
from tspd_ray.formats.roads.router import Line
from tspd_ray.formats.roads.snapping import snapped
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import km_between


def paths_of(
    instance: Instance, routes: Sequence[Sequence[int]], roads: str, snap_radius: float
) -> dict[tuple[int, int], Line]:
    """The line of each leg of these routes, on this map or server.

    A leg has none if there is no road for it, or only one of another length than the instance's. Then the map
    has changed since the instance was read.
    """
    router = open_router(roads, instance)
    snaps = snapped(router, instance, snap_radius)
    waypoints = {node: snap.waypoint for node, snap in enumerate(snaps) if snap.waypoint is not None}
    paths: dict[tuple[int, int], Line] = {}
    for route in routes:
        for is_on_roads, stretch in groupby(route, key=waypoints.__contains__):
            nodes = list(stretch)
            if is_on_roads:
                lines = router.lines([waypoints[node] for node in nodes])
                paths |= {leg: line for leg, line in zip(pairwise(nodes), lines, strict=True) if line}
    km = instance.truck.distance
    assert km is not None
    return {leg: line for leg, line in paths.items() if _has_length(line, km[leg])}


def _has_length(line: Line, km: float) -> bool:
    points = np.array(line)
    length = km_between(points[:-1], points[1:], geographic=True).sum()
    return math.isclose(length, km, rel_tol=0.02, abs_tol=0.02)  # OSRM's earth is not our sphere
