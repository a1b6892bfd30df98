"""Finds a stop that missing roads cut off, before any search."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.legs import drone_leg
from tspd_ray.model.parameters import LIMIT_TOLERANCE, Parameters

_Reach = tuple[NDArray[np.bool_], NDArray[np.bool_]] | None
_REACH = WeakKeyDictionary[Instance, _Reach]()  # a sweep asks about one instance many times


def check_reachable(instance: Instance, parameters: Parameters, by_drone: bool) -> None:
    """Raise for a stop that the truck cannot reach and leave, unless the drone might serve it."""
    if instance not in _REACH:
        _REACH[instance] = _reach(instance)
    if (reach := _REACH[instance]) is None:
        return
    there, back = reach
    on_tour = np.flatnonzero(there & back).tolist()
    for stop in np.flatnonzero(~(there & back)).tolist():
        if by_drone and instance.drone_may_serve(parameters)[stop]:
            out = min(drone_leg(instance, parameters, node, stop)[1] for node in on_tour)
            home = min(drone_leg(instance, parameters, stop, node)[1] for node in on_tour)
            if out + home <= parameters.fly_limit + LIMIT_TOLERANCE and out + home < np.inf:
                continue
        way = "back to the depot from" if there[stop] else "from the depot to"
        drone = ", and the drone cannot serve it" if by_drone else ""
        raise InputError(
            f"{instance.name}: unreachable stop: no road leads {way} {instance.label(stop)}{drone}"
        )


def _reach(instance: Instance) -> _Reach:
    """Which stops the truck can get to, and back from; or None for all."""
    matrices = [matrix for matrix in (instance.truck.distance, instance.truck.time) if matrix is not None]
    if not matrices or (roads := np.isfinite(matrices[0]) & np.isfinite(matrices[-1])).all():
        return None
    return _reached_from_depot(roads), _reached_from_depot(roads.T)


def _reached_from_depot(roads: NDArray[np.bool_]) -> NDArray[np.bool_]:
    reached = np.arange(len(roads)) == 0
    frontier = reached.copy()
    while frontier.any():
        frontier = roads[frontier].any(axis=0) & ~reached
        reached |= frontier
    return reached
