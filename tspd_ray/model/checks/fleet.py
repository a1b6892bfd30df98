"""Warns of a fleet that is valid on its instance, but is unlikely to be meant."""

from collections.abc import Iterator

import numpy as np

from tspd_ray.model.input_warnings import FailedCheck
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.options.hours import Time, ends_of
from tspd_ray.model.options.parameters import Parameters


def check_fleet(instance: Instance, parameters: Parameters) -> Iterator[FailedCheck]:
    """The checks that the fleet fails: of the start of its day, of its hours, and of its depots."""
    if instance.start_time is None and parameters.uses_clock:
        yield from _check_start_at_midnight(parameters)
    if instance.start_time is not None:
        yield from _check_bare_hours(parameters)
    if instance.depots is not None:
        yield from _check_idle_depots(instance, parameters)


def _check_start_at_midnight(parameters: Parameters) -> Iterator[FailedCheck]:
    """That does no harm if each type has its own `earliest`, and no shift counts from the start."""
    types = [vehicle for vehicle in parameters.vehicle_types if vehicle.count != 0]
    what = "the vehicles have times of day and no start is given, so the day starts at 00:00"
    if not types or not all(isinstance(vehicle.earliest, str) for vehicle in types):
        yield FailedCheck("windows", f"{what}, and trucks may leave then", "Set --start-time")
    elif parameters.shift is not None:
        yield FailedCheck("windows", f"{what}, and the shift counts from then", "Set --start-time")


def looks_like_an_hour(time: Time | None) -> bool:
    """Whether these minutes from the start, on a day with a clock, may be meant as a time of day."""
    return isinstance(time, float) and 0 < time <= 24


def bare_hour(name: str, minutes: Time | None) -> FailedCheck:
    """The warning for such a time."""
    what = f"{name} is taken as {minutes:g} minutes from the start"
    return FailedCheck("windows", what, 'Write a time of day as in "11:00"')


def _check_bare_hours(parameters: Parameters) -> Iterator[FailedCheck]:
    windows = {parameters.break_window}
    for vehicle in parameters.vehicle_types:
        windows.add(vehicle.break_window)
        for key, time in (("earliest", vehicle.earliest), ("latest", vehicle.latest)):
            if looks_like_an_hour(time):
                yield bare_hour(f"the {key} of {vehicle.name!r}", time)
    for window in sorted(filter(None, windows)):
        _, closes = ends_of(window)
        if looks_like_an_hour(closes):
            yield bare_hour(f"the end of the break's window {window}", closes)


def _check_idle_depots(instance: Instance, parameters: Parameters) -> Iterator[FailedCheck]:
    """A marked row is no customer, so it would drop out of the day unnoticed if no type names it."""
    assert instance.depots is not None
    named = {
        node for vehicle in Vehicles(instance, parameters).types for node in (vehicle.start, vehicle.end)
    }
    idle = [node for node in np.flatnonzero(instance.depots).tolist() if node not in named]
    if idle:
        others = f", or at {len(idle) - 1:,} more" if len(idle) > 1 else ""
        what = f"no vehicle starts or ends at the depot {instance.names[idle[0]]!r}{others}"
        remedy = "Give it as the start of a [[vehicle]] in the --vehicles file, or leave its row out"
        yield FailedCheck("depot", what, remedy)
