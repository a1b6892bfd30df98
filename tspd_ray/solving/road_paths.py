"""Gives a result the lines of the roads that its trucks drive.

A solve asks for them once, and they are saved with its plan. The run of a sweep, and a plan that was edited,
lack some. They are asked for when it is loaded.
"""

from dataclasses import replace
from pathlib import Path

from tspd_ray.formats.read_options import DEFAULT_SNAP_RADIUS, is_url
from tspd_ray.model.errors import TspdError
from tspd_ray.model.options.keywords import PathLike
from tspd_ray.model.plan.road_paths import legs_without_a_path
from tspd_ray.views.result import Result


def is_at_hand(roads: str) -> bool:
    """Whether the roads that a saved plan names can be used unasked, which a server never can."""
    from tspd_ray.formats.roads.local import has_osrm

    return not is_url(roads) and Path(roads).is_file() and has_osrm()


def with_road_paths(result: Result, roads: str) -> Result:
    """The result with the lines that it lacks, from this map or server. Raises `TspdError` if that fails."""
    if not legs_without_a_path(result.solution, result.road_paths):
        return result
    from tspd_ray.formats.roads.paths import paths_of

    routes = [[stop.node for stop in route.stops] for route in result.solution.routes]
    snap_radius = result.instance.source.get("snap_radius", DEFAULT_SNAP_RADIUS)
    paths = paths_of(result.instance, routes, roads, snap_radius)
    return replace(result, road_paths={**paths, **result.road_paths})


def with_paths_after_search(result: Result) -> Result:
    """The same for a plan that was just found. Whatever has become of its roads, the plan is not lost."""
    roads = result.instance.source.get("roads")
    if roads is None or (result.interrupted and is_url(roads)):  # a server may take long, and Ctrl-C must not
        return result
    try:
        return with_road_paths(result, roads)
    except TspdError as error:
        return replace(result, notes=(*result.notes, f"The course of the roads is not known: {error}."))


def with_paths_after_loading(result: Result, given_roads: PathLike | None) -> Result:
    """The same for a plan that was loaded: from the roads that are given now, or else from its own map."""
    own_roads = result.instance.source.get("roads")
    if given_roads is not None:
        return with_road_paths(result, str(given_roads))
    if own_roads is not None and is_at_hand(own_roads):
        return with_paths_after_search(result)
    return result
