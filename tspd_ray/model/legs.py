"""One leg's km and minutes, without service."""

from tspd_ray.model.instance import Instance
from tspd_ray.model.network import EARTH_RADIUS_KM, Network, metric_distance
from tspd_ray.model.parameters import Parameters


def truck_leg(instance: Instance, parameters: Parameters, start: int, end: int) -> tuple[float, float]:
    return _leg(instance, instance.truck, parameters.truck_speed, parameters.detour, start, end)


def drone_leg(instance: Instance, parameters: Parameters, start: int, end: int) -> tuple[float, float]:
    """Without the climb and the descent."""
    stretch = drone_stretch(instance, parameters)
    return _leg(instance, instance.drone, parameters.drone_speed, stretch, start, end)


def drone_stretch(instance: Instance, parameters: Parameters) -> float:
    """The drone's km for each km of its metric."""
    radius = parameters.rule_set.earth_radius
    return radius / EARTH_RADIUS_KM if radius and instance.drone.metric == "great-circle" else 1.0


def _leg(
    instance: Instance, network: Network, speed: float, detour: float, start: int, end: int
) -> tuple[float, float]:
    if start == end:
        return 0.0, 0.0
    if network.time is not None:
        minutes = float(network.time[start, end])
        km = minutes * speed / 60 if network.distance is None else float(network.distance[start, end])
        return km, minutes
    if network.distance is not None:
        km = float(network.distance[start, end])
    else:
        assert network.metric is not None and instance.coordinates is not None
        points = instance.coordinates
        km = detour * metric_distance(network.metric, points[start].tolist(), points[end].tolist())
    return km, km * 60 / speed
