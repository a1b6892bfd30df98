"""Gives an instance the no-fly zones of a file.

Nothing in the file is passed over: a shape that is no area is refused, unless it only labels a zone.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import shapely.affinity

from tspd_ray.formats.content import load
from tspd_ray.formats.no_fly.circles import radius_km, ring_round
from tspd_ray.formats.no_fly.plausibility import NEARBY_KM, check_shapes, no_zone_check
from tspd_ray.formats.no_fly.shapes import Shape, read_shapes
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import EARTH_RADIUS_KM, Floats, in_one_piece
from tspd_ray.model.instance.visibility import zones_in_the_way
from tspd_ray.model.instance.zones import Polygon, Zones


def with_zones(stops: Stops, options: ReadOptions) -> Stops:
    """Keep the drone out of the zones in the file `no_fly`. It serves no stop that is in one."""
    assert options.no_fly is not None
    path, instance = Path(options.no_fly), stops.instance
    if instance.drone.metric is None or instance.coordinates is None:
        raise InputError(
            f"--no-fly needs the course of each flight, but {instance.name} has a matrix for the drone; "
            "put the ways round the zones into that matrix"
        )
    shapes = read_shapes(load(path), options.encoding, instance.geographic)
    if not instance.geographic:
        shapes = [
            shape._replace(rings=[ring * stops.km_in_units for ring in shape.rings]) for shape in shapes
        ]
    try:
        nearby = _near_the_stops(_areas(shapes, instance.geographic, options.decimal), instance)
        zones = Zones(_as_lists(polygon) for polygon in _polygons_in(shapely.union_all(nearby).normalize()))
        is_inside = zones.ways_between(instance.coordinates, instance.geographic).is_inside
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None

    failed_checks = [*stops.failed_checks, *check_shapes(shapes, path, instance, options.decimal)]
    if not nearby:
        return replace(stops, failed_checks=(*failed_checks, no_zone_check(path, instance)))
    instance = replace(
        instance,
        zones=zones,
        eligible=instance.eligible & ~is_inside,
        assumptions=(*instance.assumptions, *_assumptions(path, instance, is_inside)),
    )
    return replace(stops, instance=instance, failed_checks=tuple(failed_checks))


def _areas(shapes: list[Shape], geographic: bool, decimal: str | None) -> list[Any]:
    """The shapes as shapely's valid polygons. Raises `ValueError` for a shape that is wrong."""
    areas, others, with_area = [], [], set()
    for shape in shapes:
        try:
            area = _area_of(shape, geographic, decimal)
        except ValueError as error:
            raise ValueError(f"{shape.label}: {error}") from None
        areas += area
        if area:
            with_area.add(shape.label)
        else:
            others.append(shape)
    covered = shapely.union_all(areas) if others else None
    for shape in others:
        (points,) = shape.rings
        if shapely.covers(
            covered, shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
        ):
            continue
        if len(points) > 1:
            raise ValueError(f"{shape.label} is a line, and no area; draw it as a polygon")
        if shape.label not in with_area:  # else it is the pin of its placemark
            raise ValueError(f'{shape.label} is a point; give it the property "radius", in metres')
    return areas


def _area_of(shape: Shape, geographic: bool, decimal: str | None) -> list[Any]:
    """The polygons that a shape covers. There are none for an open line, or a point without a radius."""
    if not shape.rings:
        raise ValueError("its polygon has no points")
    outer, *holes = shape.rings
    for ring in shape.rings if geographic else ():
        _check_degrees(ring)
    if not shape.is_polygon:
        km = radius_km(shape.properties, decimal) if len(outer) == 1 else None
        if km is not None:
            outer = ring_round(outer[0], km, geographic)
        elif len(outer) < 4 or (outer[0] != outer[-1]).any():  # a line that closes outlines an area
            return []
    # Where an outline crosses itself, all that it encloses is barred. A hole beside its polygon bars nothing.
    area = shapely.difference(_enclosed_by(outer), shapely.union_all([_enclosed_by(hole) for hole in holes]))
    if area.is_empty:
        raise ValueError("its polygon has no area")
    return _polygons_in(area)


def _check_degrees(ring: Floats) -> None:
    if (np.abs(ring) > (360, 90)).any():
        raise ValueError("its coordinates are not longitude and latitude; export it in WGS 84 (EPSG:4326)")
    # Such an edge may be meant either way round the earth, unless it is the edge of the whole map.
    starts, ends = ring[:, 0], np.roll(ring[:, 0], 1)
    if ((np.abs(ends - starts) > 180) & (np.minimum(np.abs(starts), np.abs(ends)) < 180)).any():
        raise ValueError("an edge spans more than 180° of longitude; cut the zone at the 180th meridian")


def _enclosed_by(ring: Floats) -> Any:
    polygon = shapely.Polygon(ring if len(ring) >= 3 else None)
    return shapely.make_valid(polygon, method="structure", keep_collapsed=False)


def _polygons_in(geometry: Any) -> list[Any]:
    return [part for part in shapely.get_parts(geometry) if isinstance(part, shapely.Polygon)]


def _near_the_stops(areas: list[Any], instance: Instance) -> list[Any]:
    """The areas that matter to these stops. In degrees, they are in one piece with the depot."""
    points, margin = instance.coordinates, np.full(2, float(NEARBY_KM))
    assert points is not None
    if instance.geographic:
        points = in_one_piece(points)
        margin = np.degrees(margin / EARTH_RADIUS_KM) / (max(0.1, math.cos(math.radians(points[0, 1]))), 1)
        areas = [*areas, *(shapely.affinity.translate(area, turn) for turn in (-360, 360) for area in areas)]
    return zones_in_the_way(areas, shapely.box(*points.min(axis=0) - margin, *points.max(axis=0) + margin))


def _as_lists(polygon: Any) -> Polygon:
    return [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(polygon)]


def _assumptions(path: Path, instance: Instance, is_inside: np.ndarray) -> list[str]:
    assumptions = [f"The drone takes the shortest way round the no-fly zones of {path.name}, at any height."]
    inside = [repr(instance.names[node]) for node in np.flatnonzero(is_inside).tolist()]
    if inside:
        assumptions.append(
            f"No drone delivers, takes off or lands at the {listed('stop', inside)}, in a zone."
        )
    return assumptions
