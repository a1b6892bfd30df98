"""The roads that a plan's trucks drive, as lines on the map. They are for drawing, and change no value."""

from collections.abc import Mapping
from typing import Any

from tspd_ray.model.instance.merging import Leg
from tspd_ray.model.plan.solution import Solution, legs_of

RoadPaths = Mapping[Leg, list[list[float]]]  # the longitudes and latitudes along each leg


def legs_without_a_path(solution: Solution, paths: RoadPaths) -> list[Leg]:
    """The legs that trucks drive, and that have no line."""
    legs = legs_of(*solution.routes)
    return [(start, end) for start, end in legs if start != end and (start, end) not in paths]


def paths_as_json(paths: RoadPaths) -> list[dict[str, Any]]:
    """The paths as a saved plan and a stored run have them."""
    return [{"from": start, "to": end, "coordinates": line} for (start, end), line in paths.items()]


def paths_from_json(entries: Any) -> RoadPaths:
    """The paths that `paths_as_json` wrote. There are none for None."""
    return {
        (int(entry["from"]), int(entry["to"])): [
            [float(lon), float(lat)] for lon, lat in entry["coordinates"]
        ]
        for entry in entries or ()
        if entry["coordinates"]
    }
