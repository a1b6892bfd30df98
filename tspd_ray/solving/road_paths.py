"""Gives a result the lines of the roads that its trucks drive.

A solve asks for them once, and they are saved with its plan. The run of a sweep, and a plan that was edited,
lack some. They are asked for when it is loaded.
"""

from dataclasses import replace
from pathlib import Path

from tspd_ray.formats.read_options import DEFAULT_SNAP_RADIUS, SWITCHED_OFF
from tspd_ray.model.errors import TspdError
from tspd_ray.model.options.keywords import PathLike
from tspd_ray.model.plan.road_paths import legs_without_a_path
from tspd_ray.system import is_uri
from tspd_ray.views.result import Result


def is_at_hand(roads: str) -> bool:
    """Whether the roads that a saved plan names can be used unasked, which a server never can."""
    from tspd_ray.formats.roads.local import has_osrm

    return not is_uri(roads) and Path(roads).is_file() and has_osrm()


def with_road_paths(result: Result, given_roads: PathLike | None = None) -> Result:
    """The result with the lines that it lacks: from the roads that the user gives now, or else from its own.

    Roads that are given must work, or this raises `TspdError`. Whatever has become of its own, a result is
    not lost for that.
    """
    if given_roads not in (None, SWITCHED_OFF):
        return _with_paths_from(str(given_roads), result)
    roads = result.instance.source.get("roads")
    if roads is None or not legs_without_a_path(result.solution, result.road_paths):
        return result
    if is_uri(roads):  # a server may take long, and Ctrl-C must not
        may_ask = result.instance.may_ask_server and not result.interrupted
    else:
        may_ask = is_at_hand(roads)
    try:
        return _with_paths_from(roads, result) if may_ask else result
    except TspdError as error:
        return replace(result, notes=(*result.notes, f"The course of the roads is not known: {error}."))


def _with_paths_from(roads: str, result: Result) -> Result:
    from tspd_ray.formats.roads.paths import paths_of

    routes = [[stop.node for stop in route.stops] for route in result.solution.routes]
    snap_radius = result.instance.source.get("snap_radius", DEFAULT_SNAP_RADIUS)
    paths = paths_of(result.instance, routes, roads, snap_radius)
    return replace(result, road_paths={**paths, **result.road_paths})
