"""The drone's legs where they are more than its metric: round no-fly zones, and in a wind.

A leg has its km over the ground and its air distance, which is what takes time; see `wind.py`.
"""

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, metric_between
from tspd_ray.model.instance.wind import Wind
from tspd_ray.model.options.parameters import Parameters

_BLOCK_ENTRIES = 1 << 17  # of a matrix, so that little memory is needed beside it


def wind_of(instance: Instance, parameters: Parameters) -> Wind | None:
    """The parameters' wind, or None in a calm. Raises `InputError` if the drone's legs have no directions."""
    is_storm = parameters.wind_speed >= parameters.drone_speed  # only a fleet without drones may have one
    if parameters.wind_speed == 0 or is_storm:
        return None
    if instance.drone.metric is None:
        raise InputError(
            f"--wind-speed needs the course of each flight, but {instance.name} has a matrix for the drone; "
            "put the wind into that matrix's times"
        )
    assert parameters.wind_from is not None
    return Wind(parameters.wind_speed / parameters.drone_speed, parameters.wind_from)


def has_plain_flights(instance: Instance, wind: Wind | None) -> bool:
    """Whether the drone's metric or matrices say all about its legs, so that nothing here is needed."""
    return wind is None and instance.zones is None and not instance.flown_legs


def flight(instance: Instance, wind: Wind | None, start: int, end: int) -> tuple[float, float]:
    """One leg's km and its air distance."""
    for leg in instance.flown_legs:
        if (leg.start, leg.end) == (start, end):
            return leg.km, leg.air_km
    km, (air_km, _) = flights(instance, wind, np.array([start]), np.array([end]))
    return float(km[0]), float(air_km[0])


def flight_matrices(instance: Instance, wind: Wind | None) -> tuple[Floats, Floats]:
    """The km and the air distances of all legs. In a calm these may be one array."""
    nodes = np.arange(len(instance.names))
    km = air_km = np.zeros((len(nodes), len(nodes)))
    if wind is not None or instance.flown_legs:
        air_km = np.zeros(km.shape)
    rows = 1 + _BLOCK_ENTRIES // len(nodes)
    for first in range(0, len(nodes), rows):
        starts, ends = np.nonzero(nodes[first : first + rows, None] < nodes)
        starts += first
        lengths, (air_km[starts, ends], air_km[ends, starts]) = flights(instance, wind, starts, ends)
        km[starts, ends] = km[ends, starts] = lengths
    for leg in instance.flown_legs:
        km[leg.start, leg.end] = leg.km
        air_km[leg.start, leg.end] = leg.air_km
    return km, air_km


def flights(
    instance: Instance, wind: Wind | None, starts: NDArray[np.intp], ends: NDArray[np.intp]
) -> tuple[Floats, Floats]:
    """The km of these legs; and their air distances, with a row for the way there and one for back.

    They are `inf` where the zones leave no way. The instance's `flown_legs` play no part here.
    """
    points = instance.coordinates
    assert instance.drone.metric is not None and points is not None
    km = metric_between(instance.drone.metric, points[starts], points[ends])
    if wind is None:
        air_km = np.array([km, km])
    else:
        air_km = wind.air_km(km, points[starts], points[ends], instance.geographic)
    if instance.zones is None:
        return km, air_km

    ways = instance.zones.ways_between(points, instance.geographic)
    bends, has_no_way = ways.kinds(starts, ends)
    km[has_no_way] = air_km[:, has_no_way] = np.inf
    km[bends] = ways.km(starts[bends], ends[bends])
    air_km[:, bends] = km[bends] if wind is None else ways.air_km(starts[bends], ends[bends], wind)
    return km, air_km


def flight_corners(instance: Instance, start: int, end: int) -> Floats:
    """The points at which a flight bends round the zones. A straight one has none."""
    for leg in instance.flown_legs:
        if (leg.start, leg.end) == (start, end):
            return np.array(leg.corners).reshape(-1, 2)
    if instance.zones is None or instance.coordinates is None:
        return np.zeros((0, 2))
    return instance.zones.ways_between(instance.coordinates, instance.geographic).corners_on(start, end)


def is_barred_now(instance: Instance, start: int, end: int) -> bool:
    """Whether this is one of the `flown_legs`, and the zones would now make it longer or impossible."""
    km_now, _ = flights(instance, None, np.array([start]), np.array([end]))
    return bool(km_now[0] > flight(instance, None, start, end)[0] * (1 + 1e-9))


def is_in_a_zone(instance: Instance, node: int) -> bool:
    """Whether no drone may be launched, be recovered or deliver at this node."""
    if instance.zones is None or instance.coordinates is None:
        return False
    return bool(instance.zones.ways_between(instance.coordinates, instance.geographic).is_inside[node])
