"""Refuses input for which no search could find a plan, and names the cause.

There are four kinds: numbers so large that a search's sums would overflow, options that do not suit the
instance, a route's end that no truck can be at in time (`ends.py`), and required stops that no plan could
serve.
"""

from functools import lru_cache

import numpy as np

from tspd_ray.model.checks.ends import check_ends, stop_line
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.flights import wind_of
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.reach import truck_reach
from tspd_ray.model.options.parameters import PRICES, Parameters
from tspd_ray.model.options.vehicle_type import INHERITED
from tspd_ray.model.plan.impossible import empty_windows, impossible_stops, plainly_impossible
from tspd_ray.model.plan.quickest import trips_of_each_type
from tspd_ray.model.plan.ranking import required_among

# A leg's cost is a product of a matrix entry and up to three parameters. With none above this, it stays
# below about 1e110, and sums of such costs are far from overflowing.
LARGEST = 1e30

_DURATIONS = ("launch_time", "recover_time", "truck_service", "drone_service")
_DIVISORS = ("truck_speed", "drone_speed", "detour", "takeoff_speed", "landing_speed", "yaw_rate")


def check_ranges(instance: Instance, parameters: Parameters) -> None:
    """Refuse a parameter or a service time with which a search's sums would overflow."""
    _check_parameter_ranges(parameters)
    minutes = instance.service_times
    is_replaced = parameters.truck_service is not None and parameters.drone_service is not None
    if minutes is not None and not is_replaced and minutes.max() > LARGEST:
        raise InputError(
            f"{instance.label(int(minutes.argmax()))}: a service time must be at most {LARGEST:g} min, "
            f"not {minutes.max():g}: sums of it would overflow"
        )


def check_contradictions(instance: Instance, parameters: Parameters, by_drone: bool = True) -> list[int]:
    """Refuse an end that no route could have, and the stops that are plainly impossible, all at once.

    If the instance skips such stops, they are returned instead. An optional one is neither, as any plan may
    leave it out. Without `by_drone`, the truck must be able to reach each stop.
    """
    check_weights(instance, parameters)
    wind_of(instance, parameters)  # refuses a wind for a drone that has a matrix
    if _has_no_limits(instance, parameters):
        return []
    types = trips_of_each_type(instance, parameters)
    causes = plainly_impossible(types, by_drone)
    check_ends(types, causes)
    causes = _of_required(instance, causes)
    if causes and not instance.skips_impossible:
        # Those that there is no time for are no reason to refuse, but the user should hear of them now.
        others = required_among(instance, [node for node in types[0].fleet.customers if node not in causes])
        raise _refusal(instance, causes | impossible_stops(instance, parameters, others))
    return list(causes)


def check_windows(instance: Instance) -> None:
    """Refuse the required stops whose windows close before they open or the start, unless it skips them."""
    causes = _of_required(instance, empty_windows(instance))
    if causes and not instance.skips_impossible:
        raise _refusal(instance, causes)


def check_weights(instance: Instance, parameters: Parameters) -> None:
    """Refuse a parameter that needs the parcels' weights, if the instance lacks them."""
    for name in ("payload", "battery"):
        if getattr(parameters, name) is not None and instance.weights_fault:
            raise InputError(f"--{name} needs every weight: {instance.weights_fault}")
    if parameters.largest_capacity is None:
        return
    if instance.weights_fault:
        need = f"needs every weight: {instance.weights_fault}"
    elif instance.weights is None:
        need = "needs the parcels' weights; name their column with --weight-column"
    else:
        return
    for vehicle in parameters.vehicle_types:
        if vehicle.count != 0 and vehicle.capacity is not None:
            raise vehicle.error(f"capacity {need}")
    raise InputError(f"--capacity {need}")


def check_penalties(instance: Instance, parameters: Parameters) -> None:
    """Refuse penalties under an objective that has no cost, and one with which sums would overflow."""
    if instance.penalties is None:
        return
    if parameters.objective == "time":
        raise InputError(
            "penalties are costs, so --objective time cannot weigh them; use --objective cost, "
            "or leave out --penalty-column and let priorities decide who is left out"
        )
    penalties = np.where(np.isinf(instance.penalties), 0.0, instance.penalties)
    if penalties.max() > LARGEST:
        raise InputError(
            f"{instance.label(int(penalties.argmax()))}: a penalty must be at most {LARGEST:g}, "
            f"not {penalties.max():g}: sums of it would overflow"
        )


def _has_no_limits(instance: Instance, parameters: Parameters) -> bool:
    """Whether a truck may drive anywhere at any time, as in the paper. Large sweeps save seconds by this."""
    limits = (
        *(instance.earliest, instance.allowed_vehicles),
        *(parameters.capacity, parameters.shift, parameters.max_duration, parameters.break_window),
    )
    if parameters.vehicle_types or parameters.end != "depot" or any(limit is not None for limit in limits):
        return False
    return truck_reach(instance, 0, 0) is None


@lru_cache(maxsize=65_536)
def _check_parameter_ranges(parameters: Parameters) -> None:
    for name in PRICES + _DURATIONS + _DIVISORS:
        if overflow := _overflow(name, getattr(parameters, name)):
            raise InputError(overflow)
        for vehicle in parameters.vehicle_types if name in INHERITED else ():
            if overflow := _overflow(name, getattr(vehicle, name)):
                raise vehicle.error(overflow)


def _overflow(name: str, value: float | None) -> str | None:
    least = 1 / LARGEST if name in _DIVISORS else 0.0
    if value is None or least <= value <= LARGEST:
        return None
    return f"{name} must be from {least:g} to {LARGEST:g}, not {value:g}: sums of it would overflow"


def _of_required(instance: Instance, causes: dict[int, str]) -> dict[int, str]:
    return {node: causes[node] for node in required_among(instance, causes)}


def _refusal(instance: Instance, causes: dict[int, str]) -> InputError:
    count = "1 stop" if len(causes) == 1 else f"{len(causes):,} stops"
    remedy = "Correct that, or set --skip-impossible to plan the rest."
    if not causes.keys().isdisjoint(empty_windows(instance)):
        remedy += " For the afternoon write 17:00 or 5pm, and for the next day 25:00 or the date."
    lines = "\n  ".join(stop_line(instance, node, cause) for node, cause in sorted(causes.items()))
    return InputError(f"{instance.name}: no plan can serve {count}:\n  {lines}\n{remedy}")
