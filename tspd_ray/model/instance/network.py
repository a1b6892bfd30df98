"""Where a vehicle's legs come from: matrices, or one of the metrics on coordinates that are defined here."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0088  # the mean one
# The last two are TSPLIB's EUC_2D and CEIL_2D.
METRICS = ("euclidean", "manhattan", "great-circle", "rounded-euclidean", "ceiled-euclidean")


@dataclass(frozen=True, eq=False)
class Network:
    """One vehicle's legs: either a metric on the instance's coordinates, or matrices in km and minutes.

    With one matrix, the vehicle's speed gives the other. `inf` marks a missing road.
    """

    metric: str | None = None
    distance: Floats | None = None
    time: Floats | None = None


class FlownLeg(NamedTuple):
    """A leg that a drone had begun before its day was planned again, in another wind or round other zones."""

    start: int
    end: int
    km: float
    air_km: float
    corners: list[list[float]]  # at which it bent round the zones


def metric_distance(metric: str, start: tuple[float, float], end: tuple[float, float]) -> float:
    """The km between two points. For `great-circle` they are (longitude, latitude) in degrees."""
    dx = end[0] - start[0]
    dy = end[1] - start[1]
    if metric == "manhattan":
        return abs(dx) + abs(dy)
    if metric == "great-circle":
        cosines = math.cos(math.radians(start[1])) * math.cos(math.radians(end[1]))
        haversine = math.sin(math.radians(dy) / 2) ** 2 + cosines * math.sin(math.radians(dx) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
    straight = math.sqrt(dx * dx + dy * dy)
    if metric == "rounded-euclidean":
        return math.floor(straight + 0.5)
    if metric == "ceiled-euclidean":
        return math.ceil(straight)
    return straight


def metric_row(metric: str, points: Floats, start: int) -> Floats:
    """The `metric_distance` from one of the points to each of them."""
    return metric_between(metric, points[start], points)


def metric_between(metric: str, starts: Floats, ends: Floats) -> Floats:
    """The `metric_distance` from each of the points `starts` to its end. Either may be a single point."""
    if metric == "manhattan":
        return np.abs(ends - starts).sum(axis=-1)
    straight = km_between(starts, ends, geographic=metric == "great-circle")
    if metric == "rounded-euclidean":
        return np.floor(straight + 0.5)
    if metric == "ceiled-euclidean":
        return np.ceil(straight)
    return straight


def straight_km(points: Floats, start: int, geographic: bool) -> Floats:
    """The km from one of the points to each of them, in the plane or on great circles."""
    return km_between(points[start], points, geographic)


def km_between(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """The km from each of the points `starts` to its end, in the plane or on great circles."""
    offsets = ends - starts
    if not geographic:
        return np.hypot(offsets[..., 0], offsets[..., 1])
    east, north = np.radians(offsets).T
    cosines = np.cos(np.radians(ends[..., 1])) * np.cos(np.radians(starts[..., 1]))
    haversine = np.sin(north / 2) ** 2 + cosines * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def east_and_north(starts: Floats, ends: Floats, geographic: bool) -> tuple[Floats, Floats]:
    """How far each end lies to the east of its start, and how far to the north, in one common unit."""
    east, north = (ends - starts).T
    if geographic:
        middle_latitudes = np.radians(starts[:, 1] + north / 2)
        east = (east - 360 * np.round(east / 360)) * np.cos(middle_latitudes)
    return east, north


def in_one_piece(coordinates: Floats, longitude: float | None = None) -> Floats:
    """Move longitudes to within 180 degrees of this one, or of the first, so that no leg is cut in two."""
    longitudes, latitudes = coordinates.T
    turns = np.round((longitudes - (longitudes[0] if longitude is None else longitude)) / 360)
    return np.column_stack([longitudes - 360 * turns, latitudes])
