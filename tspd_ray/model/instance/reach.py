"""Which nodes the truck's roads connect with the two ends of a route, where some roads are missing."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.instance import Instance


class Reach(NamedTuple):
    """For each node, whether the truck's roads connect it with the two ends of a route."""

    from_depot: NDArray[np.bool_]
    to_end: NDArray[np.bool_]


# By instance and end node. None says that no road is missing.
_REACH_CACHE = WeakKeyDictionary[Instance, dict[int | None, Reach | None]]()


def truck_reach(instance: Instance, end: int | None) -> Reach | None:
    """The reach of routes with this end. None if no road is missing. A sweep asks often, so it is cached."""
    by_end = _REACH_CACHE.setdefault(instance, {})
    if end not in by_end:
        by_end[end] = _reach(instance, end)
    return by_end[end]


def _reach(instance: Instance, end: int | None) -> Reach | None:
    matrices = [matrix for matrix in (instance.truck.distance, instance.truck.time) if matrix is not None]
    if not matrices:
        return None
    has_road = np.isfinite(matrices[0])
    for matrix in matrices[1:]:
        has_road &= np.isfinite(matrix)
    if has_road.all():
        return None

    from_depot = _reachable_from(0, has_road)
    if end is None:
        return Reach(from_depot, to_end=np.ones_like(from_depot))
    return Reach(from_depot, to_end=_reachable_from(end, has_road.T))


def _reachable_from(start: int, has_road: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each node, whether some path leads there from `start`. This is a breadth-first search."""
    reached = np.arange(len(has_road)) == start
    frontier = reached.copy()
    while frontier.any():
        frontier = has_road[frontier].any(axis=0) & ~reached
        reached |= frontier
    return reached
