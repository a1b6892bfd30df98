"""Gives the truck the times and distances of OSRM, and names the stops that it cannot reach."""

from dataclasses import replace

import numpy as np

from tspd_ray.formats.read_options import DEFAULT_SNAP_RADIUS, ReadOptions
from tspd_ray.formats.roads.opening import open_router
from tspd_ray.formats.roads.router import Router
from tspd_ray.formats.roads.snapping import Snap, snapped
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import FailedCheck
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, Network
from tspd_ray.model.units import KILOMETRES, MINUTES

_OFF_THE_MAP_METRES = 3000  # few addresses are this far from a road
_MOST_NAMED = 20  # stops in one warning
_CUT_OFF = "its road does not connect with the depot's in both directions"


def with_roads(stops: Stops, options: ReadOptions) -> Stops:
    """Put the truck on the map or the server that `roads` names."""
    assert options.roads is not None
    instance = stops.instance
    router = open_router(options.roads, instance)
    snaps = snapped(router, instance, options.snap_radius or DEFAULT_SNAP_RADIUS)
    if snaps[0].waypoint is None and instance.depots is None:  # among several, it may be a drone base
        raise _depot_error(router, instance, snaps)
    minutes, km = _matrices(router, snaps)
    causes = _why_unreachable(instance, snaps, minutes)

    instance = replace(
        instance,
        truck=Network(distance=km, time=minutes),
        no_road_causes=causes,
        may_ask_server=True,
        assumptions=(*instance.assumptions, _assumption(router, snaps)),
    )
    failed_checks = (*stops.failed_checks, *_check_reach(instance, router))
    return replace(stops, instance=instance, failed_checks=failed_checks)


def _matrices(router: Router, snaps: list[Snap]) -> tuple[Floats, Floats]:
    """The minutes and the km between all nodes. One without a road has no legs."""
    waypoints = [snap.waypoint for snap in snaps if snap.waypoint is not None]
    on_roads = [node for node, snap in enumerate(snaps) if snap.waypoint is not None]
    minutes, km, _ = router.table(waypoints, waypoints)
    minutes *= MINUTES["s"]
    km *= KILOMETRES["m"]
    minutes = _among_all_nodes(minutes, on_roads, len(snaps))
    km = _among_all_nodes(km, on_roads, len(snaps))
    return minutes, km


def _among_all_nodes(matrix: Floats, nodes: list[int], count: int) -> Floats:
    if len(nodes) < count:
        part, matrix = matrix, np.full((count, count), np.inf)
        matrix[np.ix_(nodes, nodes)] = part
    np.fill_diagonal(matrix, 0.0)
    matrix.setflags(write=False)  # so that the instance need not copy it
    return matrix


def _why_unreachable(instance: Instance, snaps: list[Snap], minutes: Floats) -> tuple[str, ...]:
    """For each node, why no truck can drive there from a depot and back; or nothing, if one can."""
    depots = [0] if instance.depots is None else np.flatnonzero(instance.depots)
    has_round_trip = np.isfinite(minutes[depots] + minutes[:, depots].T).any(axis=0)
    causes = []
    for node, snap in enumerate(snaps):
        if snap.waypoint is None:
            causes.append(_how_far(snap))
        else:
            causes.append("" if has_round_trip[node] else _CUT_OFF)
    return tuple(causes) if any(causes) else ()


def _how_far(snap: Snap) -> str:
    if snap.metres < _OFF_THE_MAP_METRES:
        return f"it is {snap.metres:,.0f} m from the nearest road"
    return f"it seems to be off the map, {snap.metres / 1000:,.1f} km from the nearest road"


def _depot_error(router: Router, instance: Instance, snaps: list[Snap]) -> InputError:
    if all(snap.metres >= _OFF_THE_MAP_METRES for snap in snaps):
        nearest = min(snap.metres for snap in snaps)
        return InputError(
            f"{router.name} does not cover the stops: its nearest road is {nearest / 1000:,.1f} km away. "
            "Check the map's area, and that latitudes and longitudes are not swapped"
        )
    return InputError(
        f"on {router.name}, no truck can leave the depot, {instance.label(0)}: {_how_far(snaps[0])}. "
        "Move its point to where the trucks set out, or set a larger --snap-radius"
    )


def _check_reach(instance: Instance, router: Router) -> list[FailedCheck]:
    lines = [
        f"{instance.label(node)}: {cause}" for node, cause in enumerate(instance.no_road_causes) if cause
    ]
    if not lines:
        return []
    count = "1 stop" if len(lines) == 1 else f"{len(lines):,} stops"
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [f"and {len(lines) - _MOST_NAMED:,} more"]
    what = f"on {router.name} no truck reaches {count}, which only a drone can serve: {'; '.join(lines)}"
    remedy = "If a truck does get there, move the point to where it parks"
    if _CUT_OFF in instance.no_road_causes and all(instance.no_road_causes[1:]):
        remedy = "The depot's own road may be cut off, so move its point to the street"
    elif not set(instance.no_road_causes) <= {"", _CUT_OFF}:
        remedy += ", or set a larger --snap-radius"
    return [FailedCheck("roads", what, remedy)]


def _assumption(router: Router, snaps: list[Snap]) -> str:
    furthest = max((snap.metres for snap in snaps if snap.waypoint is not None), default=0.0)
    return (
        f"The truck takes OSRM's quickest ways on {router.name}, with no traffic. It parks on the road, "
        f"up to {furthest:,.0f} m from a stop."
    )
