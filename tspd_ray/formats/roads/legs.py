"""Gives the truck the times and distances of OSRM, and names the stops that it cannot reach."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tspd_ray.formats.read_options import DEFAULT_SNAP_RADIUS, ReadOptions
from tspd_ray.formats.roads.opening import open_router
from tspd_ray.formats.roads.router import Router
from tspd_ray.formats.roads.snapping import Snap, snapped
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import FailedCheck, listed
from tspd_ray.model.instance.flights import is_in_a_zone
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, Network, in_one_piece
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
    minutes, km, parking_places = _ask(router, snaps)
    causes = _why_unreachable(instance, snaps, minutes)

    instance = replace(
        instance,
        truck=Network(distance=km, time=minutes),
        no_road_causes=causes,
        may_ask_server=True,
        assumptions=(*instance.assumptions, _assumption(router, snaps)),
    )
    failed_checks = (
        *stops.failed_checks,
        *_check_reach(instance, router),
        *_check_parking(instance, parking_places),
    )
    return replace(stops, instance=instance, failed_checks=failed_checks)


def _ask(router: Router, snaps: list[Snap]) -> tuple[Floats, Floats, dict[int, Floats]]:
    """The minutes and the km between all nodes, and where the truck parks for each that has a road."""
    waypoints = [snap.waypoint for snap in snaps if snap.waypoint is not None]
    on_roads = [node for node, snap in enumerate(snaps) if snap.waypoint is not None]
    minutes, km, _, points = router.table(waypoints, waypoints)
    minutes *= MINUTES["s"]
    km *= KILOMETRES["m"]
    minutes = _among_all_nodes(minutes, on_roads, len(snaps))
    km = _among_all_nodes(km, on_roads, len(snaps))
    return minutes, km, dict(zip(on_roads, points, strict=True))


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
    has_round_trip = np.isfinite((minutes[depots] + minutes[:, depots].T).min(axis=0))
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


def _check_reach(instance: Instance, router: Router) -> Iterator[FailedCheck]:
    """One warning for the stops that are far from any road, and one for those whose roads are cut off."""
    causes = dict(enumerate(instance.no_road_causes))
    far = [
        f"{instance.label(node)}: {cause}" for node, cause in causes.items() if cause not in ("", _CUT_OFF)
    ]
    cut_off = [instance.label(node) for node, cause in causes.items() if cause == _CUT_OFF]
    opening = f"on {router.name} no truck can reach these stops, so they need a drone"
    if far:
        remedy = "If a truck does get there, move the point to where it parks, or set a larger --snap-radius"
        yield FailedCheck("roads", f"{opening}: {_first_few(far, '; ')}", remedy)
    if cut_off:
        what = (
            f"{opening}: {_first_few(cut_off, ', ')}. Their roads do not connect with the depot's both ways"
        )
        remedy = (
            "If a gate or the map's edge is the cause, move their points to a street, or use a larger map"
        )
        if len(cut_off) == instance.customers:
            remedy = "The depot's own road may be cut off, so move its point to a street"
        yield FailedCheck("roads", what, remedy)


def _first_few(items: list[str], separator: str) -> str:
    more = [f"and {len(items) - _MOST_NAMED:,} more"] if len(items) > _MOST_NAMED else []
    return separator.join(items[:_MOST_NAMED] + more)


def _check_parking(instance: Instance, parking_places: dict[int, Floats]) -> Iterator[FailedCheck]:
    """Warn of stops outside the zones whose roads are inside. The model launches at a stop's own point."""
    if instance.zones is None or instance.coordinates is None or not parking_places:
        return
    points = in_one_piece(np.array(list(parking_places.values())), longitude=instance.coordinates[0, 0])
    nodes = np.array(list(parking_places))[instance.zones.contain(points)].tolist()
    names = [repr(instance.names[node]) for node in nodes if not is_in_a_zone(instance, node)]
    if names:
        what = f"for the {listed('stop', names)} the truck parks in a no-fly zone, but may launch a drone"
        yield FailedCheck("zones", what, "Move the stop's point to the road, or widen the zone")


def _assumption(router: Router, snaps: list[Snap]) -> str:
    furthest = max((snap.metres for snap in snaps if snap.waypoint is not None), default=0.0)
    return (
        f"The truck takes OSRM's quickest ways on {router.name}, with no traffic. It parks on the road, "
        f"up to {furthest:,.0f} m from a stop."
    )
