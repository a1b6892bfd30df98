"""The summary's words on the fleet: what holds for all trucks, and what sets each type apart."""

import math

from tspd_ray.model.instance.vehicles import Vehicle
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import vehicles_of
from tspd_ray.views.wording import counted, time_text


def common_limits(result: Solved) -> list[str]:
    """Word the limits that all trucks have alike. Without types, their number and drones come first."""
    parameters = result.parameters
    parts = []
    if not parameters.vehicle_types and (parameters.trucks != 1 or parameters.drones != 1):
        parts.append(_size(vehicles_of(result).types[0]))
    first, *others = [_limits(result, vehicle) for vehicle in _types_with_trucks(result)]
    return parts + [limit for limit in first if all(limit in limits for limits in others)]


def type_lines(result: Solved) -> list[str]:
    """Describe each vehicle type by its number, its drones, and the limits that not all types have."""
    if not result.parameters.vehicle_types:
        return []
    common = common_limits(result)
    lines = []
    for vehicle in _types_with_trucks(result):
        own = [limit for limit in _limits(result, vehicle) if limit not in common]
        parts = [_size(vehicle), _depot(result, vehicle), _hours(result, vehicle), *own]
        lines.append(f"{vehicle.name}: {'; '.join(part for part in parts if part)}")
    return lines


def _types_with_trucks(result: Solved) -> list[Vehicle]:
    return [vehicle for vehicle in vehicles_of(result).types if vehicle.trucks > 0]


def _size(vehicle: Vehicle) -> str:
    noun = "truck" if vehicle.drives else "base"
    drones = counted(vehicle.drones, "drone")
    if vehicle.trucks == 1:
        return f"1 {noun} with {drones}"
    trucks = f"any number of {noun}s" if vehicle.trucks == math.inf else counted(vehicle.trucks, noun)
    return f"{trucks} with {drones} each"


def _depot(result: Solved, vehicle: Vehicle) -> str:
    """Name a type's depot, unless there is only one."""
    if not vehicles_of(result).is_depot[1:].any():
        return ""
    return f"{'from' if vehicle.drives else 'at'} {result.instance.label(vehicle.start)}"


def _hours(result: Solved, vehicle: Vehicle) -> str:
    """Word a type's own hours. The shift is among the limits."""
    hours = []
    if vehicle.earliest > 0:
        hours.append(f"from {time_text(result, vehicle.earliest)}")
    if vehicle.latest < (result.parameters.shift or math.inf):
        hours.append(f"until {time_text(result, vehicle.latest)}")
    return f"works {' '.join(hours)}" if hours else ""


def _limits(result: Solved, vehicle: Vehicle) -> list[str]:
    parameters = result.parameters
    parts = []
    if vehicle.capacity < math.inf:
        parts.append(f"capacity {vehicle.capacity:g}")
    if parameters.shift:
        parts.append(f"shift {parameters.shift:g} min")
    if vehicle.max_duration < math.inf:
        parts.append(f"max duration {vehicle.max_duration:g} min")
    if parameters.window_margin:
        parts.append(f"window margin {parameters.window_margin:g} min")
    if vehicle.end is None:
        parts.append("ends anywhere")
    elif vehicle.end != vehicle.start:
        parts.append(f"ends at {result.instance.label(vehicle.end)}")
    if vehicle.reloads > 0:
        parts.append(_reloads(vehicle))
    if vehicle.break_time > 0:
        opens, closes = (time_text(result, minutes) for minutes in vehicle.break_window)
        parts.append(f"a break of {vehicle.break_time:g} min, begun between {opens} and {closes}")
    return parts


def _reloads(vehicle: Vehicle) -> str:
    text = "any number of reloads"
    if vehicle.reloads < math.inf:
        text = f"up to {counted(vehicle.reloads, 'reload')}"
    return f"{text} of {vehicle.reload_time:g} min" if vehicle.reload_time else text
