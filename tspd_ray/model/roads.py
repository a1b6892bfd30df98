"""Finds a stop that missing roads cut off, before any search."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.legs import drone_leg
from tspd_ray.model.parameters import LIMIT_TOLERANCE, Parameters

_Reach = tuple[NDArray[np.bool_], NDArray[np.bool_]] | None
_REACH = WeakKeyDictionary[Instance, dict[int | None, _Reach]]()  # a sweep asks about one instance many times


def check_reachable(instance: Instance, parameters: Parameters, by_drone: bool) -> None:
    """Raise for a stop that the truck cannot reach and leave, unless the drone might serve it."""
    if (end := instance.end_node(parameters)) not in (known := _REACH.setdefault(instance, {})):
        known[end] = _reach(instance, end)
    if (reach := known[end]) is None:
        return
    there, back = reach
    if end and not there[end]:
        raise InputError(
            f"{instance.name}: unreachable stop: no road leads to the end, {instance.label(end)}"
        )
    on_tour = np.flatnonzero(there & back).tolist()
    for stop in np.flatnonzero(~(there & back)).tolist():
        if by_drone and instance.drone_may_serve(parameters)[stop]:
            out = min(drone_leg(instance, parameters, node, stop)[1] for node in on_tour)
            home = min(drone_leg(instance, parameters, stop, node)[1] for node in on_tour)
            if out + home <= parameters.fly_limit + LIMIT_TOLERANCE and out + home < np.inf:
                continue
        way = f"{'to the end' if end else 'back to the depot'} from" if there[stop] else "from the depot to"
        drone = ", and the drone cannot serve it" if by_drone else ""
        raise InputError(
            f"{instance.name}: unreachable stop: no road leads {way} {instance.label(stop)}{drone}"
        )


def _reach(instance: Instance, end: int | None) -> _Reach:
    """Which stops the truck can get to, and from which to its end; or None for all."""
    matrices = [matrix for matrix in (instance.truck.distance, instance.truck.time) if matrix is not None]
    if not matrices or (roads := np.isfinite(matrices[0]) & np.isfinite(matrices[-1])).all():
        return None
    return _reached(roads, 0), np.ones(len(roads), np.bool_) if end is None else _reached(roads.T, end)


def _reached(roads: NDArray[np.bool_], start: int) -> NDArray[np.bool_]:
    reached = np.arange(len(roads)) == start
    frontier = reached.copy()
    while frontier.any():
        frontier = roads[frontier].any(axis=0) & ~reached
        reached |= frontier
    return reached
