"""The plan as GeoJSON (RFC 7946), for a GIS. Released keys never change."""

import json
import math
from itertools import pairwise
from typing import Any

from tspd_ray.model.clock import Clock
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, in_one_piece
from tspd_ray.model.plan.solution import legs_of
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import is_plain_fleet, truck_number, vehicles_of
from tspd_ray.views.itinerary import flattened, itinerary
from tspd_ray.views.left_out import optional_left_out
from tspd_ray.views.paths import ROADS_CREDIT, driven_line, flown_line, joined

_Position = list[float]  # longitude and latitude, or x and y
_Object = dict[str, Any]


def geojson(result: Solved, clock: Clock) -> str:
    """Write a line for each truck and each sortie, and a point for each stop.

    A truck's line carries the plan's totals. The others carry their entries of the itinerary.
    """
    instance = result.instance
    geometry = _Geometry(instance)
    entries = [flattened(entry) for entry in itinerary(result, clock)]
    drone_entries = [entry for entry in entries if entry["vehicle"] == "drone"]
    savings = {"truck_only_value": result.truck_only_value, "saving": result.saving}
    totals = vars(result.schedule.totals) | savings

    features = []
    for truck, route in enumerate(result.solution.routes):
        properties = {
            "vehicle": "truck",
            "name": instance.name,
            "truck": truck_number(result, truck),
            **totals,
        }
        if not is_plain_fleet(result):
            properties["truck_name"] = result.schedule.trucks[truck]
        if result.road_paths:
            properties["attribution"] = f"Roads {ROADS_CREDIT}"
        start = route.stops[0].node
        legs = legs_of(route) or [(start, start)]  # the truck may never move
        lines = [driven_line(result, *leg, geometry.positions) for leg in legs]
        features.append(_feature(geometry.line(joined(lines)), properties))
    for flight, entry in zip(result.schedule.flights, drone_entries, strict=True):
        lines = [flown_line(result, *leg, geometry.positions) for leg in pairwise(flight.sortie)]
        features.append(_feature(geometry.line(joined(lines)), entry))
    for entry in entries:
        features.append(_feature(geometry.point(entry["stop"]), entry))
    visited = {entry["stop"] for entry in entries}
    for node, is_depot in enumerate(vehicles_of(result).is_depot):
        if is_depot and node not in visited:
            properties = {"stop": node, "name": instance.names[node], "stop_kind": "depot"}
            features.append(_feature(geometry.point(node), properties))
    optional = set(optional_left_out(result))
    for node, reason in result.unserved.items():
        properties = {
            "stop": node,
            "name": instance.names[node],
            "not_served": reason,
            "optional": node in optional,
        }
        features.append(_feature(geometry.point(node), properties))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _feature(geometry: _Object, properties: _Object) -> _Object:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


class _Geometry:
    """Makes GeoJSON's points and lines for an instance. `positions` are those of its nodes."""

    def __init__(self, instance: Instance) -> None:
        assert instance.coordinates is not None
        self._geographic = instance.geographic
        self.positions = self._within_range(instance.coordinates)

    def point(self, node: int) -> _Object:
        return {"type": "Point", "coordinates": self.positions[node].tolist()}

    def line(self, points: Floats) -> _Object:
        path = self._within_range(points).tolist()
        if len(path) == 1:  # a line needs two positions
            path.append(path[0])
        parts = _cut_at_antimeridian(path) if self._geographic else [path]
        if len(parts) == 1:
            return {"type": "LineString", "coordinates": parts[0]}
        return {"type": "MultiLineString", "coordinates": parts}

    def _within_range(self, points: Floats) -> Floats:
        # Not by `wrapped_longitude`, whose rounding would change the last digits of all the others.
        return in_one_piece(points, longitude=0) if self._geographic else points


def _cut_at_antimeridian(path: list[_Position]) -> list[list[_Position]]:
    """Cut a path wherever it crosses the 180th meridian, or maps would draw it the long way round."""
    parts = [[path[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(path):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)  # the meridian, as it is named on the side that the leg leaves
            lon_change = next_lon + 2 * edge - lon  # the short way round
            share_before_edge = (edge - lon) / lon_change if lon_change else 0
            crossing_lat = lat + (next_lat - lat) * share_before_edge
            parts[-1].append([edge, crossing_lat])
            parts.append([[-edge, crossing_lat]])
        parts[-1].append([next_lon, next_lat])
    return parts
