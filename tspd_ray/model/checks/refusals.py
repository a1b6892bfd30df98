"""Refuses input for which no search could find a plan, and names the cause.

There are four kinds: numbers so large that a search's sums would overflow, options that do not suit the
instance, a route's end that no truck can be at in time, and required stops that no plan could serve.
"""

import math
from functools import lru_cache

import numpy as np

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.reach import truck_reach
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, PRICES, Parameters
from tspd_ray.model.plan.impossible import closing_missed, empty_windows, impossible_stops, plainly_impossible
from tspd_ray.model.plan.quickest import QuickestTrips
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
    end = instance.end_node(parameters)
    reach = truck_reach(instance, end)
    if end is not None and reach is not None and not reach.from_depot[end]:
        raise InputError(
            f"{instance.name}: unreachable stop: no road leads to the end, {instance.label(end)}"
        )
    causes = plainly_impossible(instance, parameters, by_drone)
    for node in (0, end):
        if node in causes:
            raise InputError(f"{_listed(instance, {node: causes[node]})}. No route can do without this stop")
    _check_end(instance, parameters, end)
    causes = _of_required(instance, causes)
    if causes and not instance.skips_impossible:
        # Those that there is no time for are no reason to refuse, but the user should hear of them now.
        others = [node for node in range(1, instance.customers + 1) if node not in causes and node != end]
        others = required_among(instance, others)
        raise _refusal(instance, causes | impossible_stops(instance, parameters, others))
    return list(causes)


def check_windows(instance: Instance) -> None:
    """Refuse the required stops whose windows close before they open or the start, unless it skips them."""
    causes = _of_required(instance, empty_windows(instance))
    if causes and not instance.skips_impossible:
        raise _refusal(instance, causes)


def check_weights(instance: Instance, parameters: Parameters) -> None:
    """Refuse a parameter that needs the parcels' weights, if the instance lacks them."""
    for name in ("payload", "capacity", "battery"):
        if getattr(parameters, name) is not None and instance.weights_fault:
            raise InputError(f"--{name} needs every weight: {instance.weights_fault}")
    if parameters.capacity is not None and instance.weights is None:
        raise InputError("--capacity needs the parcels' weights; name their column with --weight-column")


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


@lru_cache(maxsize=65_536)
def _check_parameter_ranges(parameters: Parameters) -> None:
    for name in PRICES + _DURATIONS + _DIVISORS:
        value = getattr(parameters, name)
        least = 1 / LARGEST if name in _DIVISORS else 0.0
        if value is not None and not least <= value <= LARGEST:
            raise InputError(
                f"{name} must be from {least:g} to {LARGEST:g}, not {value:g}: sums of it would overflow"
            )


def _of_required(instance: Instance, causes: dict[int, str]) -> dict[int, str]:
    return {node: causes[node] for node in required_among(instance, causes)}


def _refusal(instance: Instance, causes: dict[int, str]) -> InputError:
    count = "1 stop" if len(causes) == 1 else f"{len(causes):,} stops"
    remedy = "Correct that, or set --skip-impossible to plan the rest."
    if not causes.keys().isdisjoint(empty_windows(instance)):
        remedy += " For the afternoon write 17:00 or 5pm, and for the next day 25:00 or the date."
    return InputError(f"{instance.name}: no plan can serve {count}:\n  {_listed(instance, causes)}\n{remedy}")


def _listed(instance: Instance, causes: dict[int, str]) -> str:
    """A line for each stop, with its row if it has one."""
    lines = []
    for node, cause in sorted(causes.items()):
        row = f"row {instance.rows[node]}, " if instance.rows else ""
        lines.append(f"{row}{instance.label(node)}: {cause}")
    return "\n  ".join(lines)


def _check_end(instance: Instance, parameters: Parameters, end: int | None) -> None:
    """Some way must lead a truck to its end in time, and it must be done there within a route's limits."""
    if end is None:
        end = 0  # a truck that may end anywhere need not leave the depot
    if instance.earliest is None and parameters.shift is None and parameters.max_duration is None:
        return

    trips = QuickestTrips(instance, parameters)
    if trips.allows(end, trips.direct(end)):
        return
    trip = trips.by_truck(end)
    if math.isinf(trip.arrival):
        raise InputError(f"each way to the end, {instance.label(end)}, passes a stop that cannot be served")
    if trip.arrival > trips.latest[end] + LIMIT_TOLERANCE:
        _, margin = closing_missed(trips, end, trip.arrival)
        raise InputError(f"{instance.label(end)}, the end, closes{margin} before a truck can drive there")
    if not trips.is_in_time(end, trip):
        raise InputError(
            f"a truck needs {trip.finish:g} min to end at {instance.label(end)}, which is over the shift"
        )
    if not trips.allows(end, trip):
        raise InputError(
            f"a truck needs {trip.duration:g} min to end at {instance.label(end)}, "
            f"but --max-duration is {trips.max_duration:g}"
        )
