"""The km and the minutes of the vehicles' legs, one at a time or as matrices. They include no service."""

import numpy as np

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.flights import flight, flight_matrices, flights, has_plain_flights, wind_of
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import (
    EARTH_RADIUS_KM,
    Floats,
    Network,
    metric_distance,
    metric_row,
    straight_km,
)
from tspd_ray.model.options.declaring import Option
from tspd_ray.model.options.parameters import Parameters

_VEHICLE = Option(str, "Whose legs.", choices=("truck", "drone"))


def truck_leg(instance: Instance, parameters: Parameters, start: int, end: int) -> tuple[float, float]:
    """The km and the minutes that the truck drives from one node to another."""
    return _leg(instance, instance.truck, parameters.truck_speed, parameters.detour, start, end)


def drone_leg(instance: Instance, parameters: Parameters, start: int, end: int) -> tuple[float, float]:
    """The km and the minutes that the drone cruises from one node to another, without climb and descent."""
    stretch = drone_stretch(instance, parameters)
    wind = wind_of(instance, parameters)
    if has_plain_flights(instance, wind):
        return _leg(instance, instance.drone, parameters.drone_speed, stretch, start, end)
    km, air_km = flight(instance, wind, start, end)
    return stretch * km, stretch * air_km * 60 / parameters.drone_speed


def truck_minutes(instance: Instance, parameters: Parameters, node: int, inbound: bool = False) -> Floats:
    """The minutes that the truck drives from one node to each node, or from each to it if `inbound`."""
    return _minutes_at(instance, instance.truck, parameters.truck_speed, parameters.detour, node, inbound)


def drone_minutes(instance: Instance, parameters: Parameters, node: int) -> tuple[Floats, Floats]:
    """The minutes that the drone cruises from each node to this one, and those back to each."""
    stretch = drone_stretch(instance, parameters)
    wind = wind_of(instance, parameters)
    if not has_plain_flights(instance, wind):
        nodes = np.arange(len(instance.names))
        _, air_km = flights(instance, wind, nodes, np.full(len(nodes), node))
        there, back = stretch * air_km * 60 / parameters.drone_speed
        return there, back
    there = _minutes_at(instance, instance.drone, parameters.drone_speed, stretch, node, inbound=True)
    if instance.drone.metric is not None:
        return there, there
    return there, _minutes_at(instance, instance.drone, parameters.drone_speed, stretch, node, inbound=False)


def drone_stretch(instance: Instance, parameters: Parameters) -> float:
    """The drone's km for each km of its metric. It is 1, unless the rules resize the earth."""
    radius = parameters.rule_set.earth_radius
    if radius is None or instance.drone.metric != "great-circle":
        return 1.0
    return radius / EARTH_RADIUS_KM


def straight_lines_from(instance: Instance, node: int) -> Floats:
    """The km from one node to each node, as the crow flies. The instance must have coordinates."""
    assert instance.coordinates is not None
    return straight_km(instance.coordinates, node, instance.geographic)


def matrices(instance: Instance, parameters: Parameters, vehicle: str = "truck") -> tuple[Floats, Floats]:
    """Return the km and the minutes of all legs of one vehicle, as the evaluator counts them.

    Args:
        instance: The instance.
        parameters: What `instance.parameters()` returns. It has the speeds, detour, altitude and wind.
        vehicle: "truck" (the default) or "drone".

    Returns:
        Two new square arrays, the km and the minutes, each from the row's node to the column's. Node 0 is
        the depot, and `inf` is a missing road, or a flight for which no-fly zones leave no way. The minutes
        include the drone's climb and descent, but no service, launch or recovery.

    Raises:
        InputError: If an argument has the wrong type, or the vehicle is neither of the two.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.Instance.from_coordinates([(0, 0), (3, 4)])
        >>> km, minutes = tspd_ray.matrices(instance, instance.parameters(drone_speed=30), "drone")
        >>> km.tolist(), minutes.tolist()
        ([[0.0, 5.0], [5.0, 0.0]], [[0.0, 10.0], [10.0, 0.0]])
    """
    if not isinstance(instance, Instance) or not isinstance(parameters, Parameters):
        raise InputError("matrices takes an Instance, and what its parameters() returns")
    if _VEHICLE.clean("vehicle", vehicle) == "truck":
        km, minutes = _all_legs(instance, instance.truck, parameters.truck_speed, parameters.detour)
    else:
        km, minutes = _all_flights(instance, parameters)
        minutes += sum(parameters.vertical_minutes)
    np.fill_diagonal(km, 0.0)
    np.fill_diagonal(minutes, 0.0)
    return km, minutes


def _leg(
    instance: Instance, network: Network, speed: float, stretch: float, start: int, end: int
) -> tuple[float, float]:
    """One leg's km and minutes. `speed` is in km/h, and `stretch` multiplies a metric but no matrix."""
    if start == end:
        return 0.0, 0.0
    if network.distance is not None:
        km = float(network.distance[start, end])
    elif network.time is not None:
        km = float(network.time[start, end]) * speed / 60
    else:
        assert network.metric is not None and instance.coordinates is not None
        points = instance.coordinates
        km = stretch * metric_distance(network.metric, points[start].tolist(), points[end].tolist())
    minutes = km * 60 / speed if network.time is None else float(network.time[start, end])
    return km, minutes


def _minutes_at(
    instance: Instance, network: Network, speed: float, stretch: float, node: int, inbound: bool
) -> Floats:
    """The minutes of all legs from one node, or to it. A leg that either matrix lacks takes `inf`."""
    legs = np.s_[:, node] if inbound else np.s_[node, :]
    if network.time is not None:
        minutes = network.time[legs].copy()
        if network.distance is not None:
            minutes[np.isinf(network.distance[legs])] = np.inf
    elif network.distance is not None:
        minutes = network.distance[legs] * 60 / speed
    else:
        assert network.metric is not None and instance.coordinates is not None
        minutes = stretch * metric_row(network.metric, instance.coordinates, node) * 60 / speed
    minutes[node] = 0.0
    return minutes


def _all_flights(instance: Instance, parameters: Parameters) -> tuple[Floats, Floats]:
    """The `drone_leg` between all nodes, in new arrays."""
    stretch = drone_stretch(instance, parameters)
    wind = wind_of(instance, parameters)
    if has_plain_flights(instance, wind):
        return _all_legs(instance, instance.drone, parameters.drone_speed, stretch)
    km, air_km = flight_matrices(instance, wind)
    return stretch * km, stretch * air_km * 60 / parameters.drone_speed


def _all_legs(instance: Instance, network: Network, speed: float, stretch: float) -> tuple[Floats, Floats]:
    """The `_leg` between all nodes, in new arrays."""
    if network.distance is not None:
        km = network.distance.copy()
    elif network.time is not None:
        km = network.time * speed / 60
    else:
        assert network.metric is not None and instance.coordinates is not None
        points = instance.coordinates
        km = np.array([metric_row(network.metric, points, node) for node in range(len(points))])
        km *= stretch
    minutes = km * 60 / speed if network.time is None else network.time.copy()
    return km, minutes
