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


# By instance, start and end. None says that no road is missing.
_REACH_CACHE = WeakKeyDictionary[Instance, dict[tuple[int, int | None], Reach | None]]()


def truck_reach(instance: Instance, start: int, end: int | None) -> Reach | None:
    """The reach of routes with these ends, or None if no road is missing. It is cached for sweeps."""
    by_ends = _REACH_CACHE.setdefault(instance, {})
    if (start, end) not in by_ends:
        by_ends[start, end] = _reach(instance, start, end)
    return by_ends[start, end]


def _reach(instance: Instance, start: int, end: int | None) -> Reach | None:
    matrices = [matrix for matrix in (instance.truck.distance, instance.truck.time) if matrix is not None]
    if not matrices:
        return None
    has_road = np.isfinite(matrices[0])
    for matrix in matrices[1:]:
        has_road &= np.isfinite(matrix)
    if has_road.all():
        return None

    from_depot = _reachable_from(start, has_road)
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
