"""What no search could mend, and shows in the input."""

import numpy as np

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.legs import truck_leg
from tspd_ray.model.parameters import Parameters


def check_weights(instance: Instance, parameters: Parameters) -> None:
    for name in ("payload", "capacity", "battery"):
        if getattr(parameters, name) is not None and instance.weights_fault:
            raise InputError(f"--{name} needs every weight: {instance.weights_fault}")
    if parameters.capacity is not None and instance.weights is None:
        raise InputError("--capacity needs the parcels' weights; name their column with --weight-column")


def check_contradictions(instance: Instance, parameters: Parameters) -> None:
    check_weights(instance, parameters)
    if parameters.capacity is not None:
        for node in np.flatnonzero((loads := instance.loads()) > parameters.capacity).tolist():
            raise InputError(
                f"{instance.label(node)}: its parcel weighs {loads[node]:g}, "
                f"which is over the capacity of {parameters.capacity:g}"
            )
    if instance.earliest is None and parameters.shift is None:
        return
    (earliest, latest), end = instance.windows(), instance.end_node(parameters) or 0
    minutes = truck_leg(instance, parameters, 0, end)[1]
    start = max(earliest[0] + (minutes if minutes < np.inf else 0.0), earliest[end])
    if start > latest[end]:
        raise InputError(f"{instance.label(end)}, the end, closes before a truck can drive there")
    if (done := start + instance.service(parameters.truck_service)[end]) > (parameters.shift or np.inf):
        raise InputError(
            f"a truck needs {done:g} min to end at {instance.label(end)}, which is over the shift"
        )
