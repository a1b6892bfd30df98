"""Slow, obvious twins of the ways round no-fly zones and of the wind triangle, and random skies for them."""

import json
import math
from itertools import combinations, pairwise

import numpy as np
import shapely

from tspd_ray.model.instance.network import metric_distance

_INSIDE = 1e-9  # a line that gets this far into a zone enters it


def geojson_of(polygons):
    return json.dumps(
        {"type": "GeometryCollection", "geometries": [each.__geo_interface__ for each in polygons]}
    )


def random_zones(rng, count, size=10.0):
    """Polygons in a square, which may overlap: jagged ones, some of them with a hole."""
    zones = []
    for _ in range(count):
        corners = rng.integers(4, 9)
        angles = (np.arange(corners) + rng.uniform(0, 0.8, corners)) * 2 * math.pi / corners
        spokes = (
            rng.uniform(0.05, 0.25, (corners, 1)) * size * np.column_stack([np.cos(angles), np.sin(angles)])
        )
        centre = rng.uniform(0, size, 2)
        holes = [centre + 0.6 * spokes] if rng.random() < 0.3 else []
        zones.append(shapely.Polygon(centre + spokes, holes))
    return zones


def enters(zones, line):
    """Whether the line gets inside any of the zones. It may touch them."""
    return shapely.union_all(zones).buffer(-_INSIDE).intersects(shapely.LineString(line))


def shortest_ways(zones, stops, metric):
    """The km between all stops, by Floyd and Warshall's method on all lines between any stops and corners."""
    area = shapely.union_all(zones)
    inside = area.buffer(-_INSIDE)
    points = [*map(tuple, stops), *map(tuple, shapely.get_coordinates(area))]
    km = np.full((len(points), len(points)), np.inf)
    for first, second in combinations(range(len(points)), 2):
        if not inside.intersects(shapely.LineString([points[first], points[second]])):
            km[first, second] = km[second, first] = metric_distance(metric, points[first], points[second])
    np.fill_diagonal(km, 0)
    for via in range(len(points)):
        km = np.minimum(km, km[:, via, None] + km[via])
    return km[: len(stops), : len(stops)]


def minutes_in_wind(line, airspeed, wind_speed, wind_from):
    """The minutes along a line in the plane. For each piece, bisection finds when the drone gets to its end.

    Seen from the air, that end drifts against the wind.
    """
    wind = -wind_speed * np.array([math.sin(math.radians(wind_from)), math.cos(math.radians(wind_from))])
    minutes = 0.0
    for start, end in pairwise(np.array(line)):
        too_soon, in_time = 0.0, 1000.0
        for _ in range(70):
            hours = (too_soon + in_time) / 2
            if math.dist(start, end - wind * hours) <= airspeed * hours:
                in_time = hours
            else:
                too_soon = hours
        minutes += 60 * in_time
    return minutes
