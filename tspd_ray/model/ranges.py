"""Refuses the numbers that a search could not add up. A stored plan is still checked under any."""

from functools import lru_cache

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.parameters import Parameters

# A leg's price is a product of up to three of these and a matrix entry, which stays below about 1e110.
LARGEST = 1e30
_PRICES = "truck_cost drone_cost truck_wait_cost drone_wait_cost driver_cost truck_fixed_cost"
_MINUTES = "launch_time recover_time truck_service drone_service"
_RATES = "truck_speed drone_speed detour takeoff_speed landing_speed yaw_rate"  # these also divide


def check_ranges(instance: Instance, parameters: Parameters) -> None:
    _check_parameters(parameters)
    minutes = instance.service_times
    if (
        minutes is not None
        and None in (parameters.truck_service, parameters.drone_service)
        and minutes.max() > LARGEST
    ):
        raise InputError(
            f"{instance.label(int(minutes.argmax()))}: a service time must be at most {LARGEST:g} min, "
            f"not {minutes.max():g}: sums of it would overflow"
        )


@lru_cache(maxsize=1 << 16)
def _check_parameters(parameters: Parameters) -> None:
    for names, least in ((_PRICES, 0.0), (_MINUTES, 0.0), (_RATES, 1 / LARGEST)):
        for name in names.split():
            if (value := getattr(parameters, name)) is not None and not least <= value <= LARGEST:
                raise InputError(
                    f"{name} must be from {least:g} to {LARGEST:g}, not {value:g}: sums of it would overflow"
                )
