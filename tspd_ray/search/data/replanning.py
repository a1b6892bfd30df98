"""Whether grasp-fleet has grasp-anneal plan its routes anew. Only then are that search's kernels compiled."""

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.start import Start

_LEAST_CUSTOMERS = 20  # with fewer, ruin and recreate does as well


def suits_replanning(instance: Instance, parameters: Parameters, start: Start | None) -> bool:
    """Whether each route is near enough to the problem that grasp-anneal solves, and it pays to ask that."""
    if start is not None and start.commitments is not None:
        return False
    if parameters.vehicle_types or parameters.has_reloads or parameters.break_time:
        return False
    if parameters.battery is not None or parameters.loops or parameters.altitude is not None:
        return False
    if any(field is not None for field in (instance.ready, instance.depots, instance.allowed_vehicles)):
        return False
    earliest, latest = instance.windows()
    if earliest[1:].any() or (latest[1:] < float("inf")).any():
        return False
    is_tour = instance.end_node(parameters) == 0
    return parameters.drones == 1 and is_tour and instance.customers >= _LEAST_CUSTOMERS
