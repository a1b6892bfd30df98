"""The roads along which the legs of some routes lead."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from tspd_ray.formats.roads.opening import open_router
from tspd_ray.formats.roads.router import Line
from tspd_ray.formats.roads.snapping import snapped
from tspd_ray.model.instance.instance import Instance


def paths_of(
    instance: Instance, routes: Sequence[Sequence[int]], roads: str, snap_radius: float
) -> dict[tuple[int, int], Line]:
    """The line of each leg of these routes, on this map or server. A leg without a road has none."""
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
    return paths
