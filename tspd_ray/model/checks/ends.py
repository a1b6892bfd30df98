"""Refuses a fleet whose routes cannot get from their starts to their ends.

A type that merely cannot be used is no error, as a sweep over the drones or the shift may have such runs.
"""

import math

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.reach import truck_reach
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE
from tspd_ray.model.plan.impossible import empty_windows, why_impossible
from tspd_ray.model.plan.lateness import closing_missed, depot_text, shift_text, time_text
from tspd_ray.model.plan.quickest import QuickestTrips


def check_ends(types: list[QuickestTrips], plain_causes: dict[int, str]) -> None:
    """Each type must be able to get to its end in time, and an end that is a customer must be served.

    `plain_causes` are those of the customers that are plainly impossible.
    """
    instance, fleet = types[0].instance, types[0].fleet
    why_idle = {trips: _why_idle(trips) for trips in types}
    if all(why_idle.values()):
        raise _error(types[0], f"{why_idle[types[0]]}, and the fleet has no other vehicle that can be used")

    causes = empty_windows(instance) | plain_causes
    for trips in types:
        if why_idle[trips] is None:
            _check_road(trips)
            for node in (trips.start, trips.end):
                if node is not None and node in causes:
                    raise _indispensable(trips, node, causes[node])
            (_check_drive if fleet.has_types else _check_drive_and_service)(trips)

    for trips in types:  # with types, the end may be served by a truck of any of them
        if fleet.has_types and trips.end is not None and fleet.is_customer[trips.end]:
            cause = causes.get(trips.end) or why_impossible(types, trips.end, by_drone=False)
            if cause is not None:
                raise _indispensable(trips, trips.end, cause)


def stop_line(instance: Instance, node: int, cause: str) -> str:
    """A stop and what is wrong with it, with its row if it has one."""
    row = f"row {instance.rows[node]}, " if instance.rows else ""
    return f"{row}{instance.label(node)}: {cause}"


def _why_idle(trips: QuickestTrips) -> str | None:
    """Why a type can do nothing under these options, whatever the stops."""
    vehicle, shift = trips.vehicle, trips.parameters.shift
    if not vehicle.drives and vehicle.drones == 0:
        return "it is a base without drones"
    if shift is not None and vehicle.earliest >= shift:
        return f"it may leave at {time_text(trips.instance, vehicle.earliest)}, but {shift_text(trips)}"
    return None


def _check_road(trips: QuickestTrips) -> None:
    instance, end = trips.instance, trips.end
    reach = truck_reach(instance, trips.start, end)
    if end is None or reach is None or reach.from_depot[end]:
        return
    if trips.fleet.has_types:
        raise _error(
            trips, f"no road leads from {instance.label(trips.start)} to its end, {instance.label(end)}"
        )
    raise InputError(f"{instance.name}: unreachable stop: no road leads to the end, {instance.label(end)}")


def _check_drive(trips: QuickestTrips) -> None:
    """Some way must lead a truck of this type to its end, within its hours and its working time."""
    instance, trip = trips.instance, trips.to_the_end()
    end = instance.label(trips.start if trips.end is None else trips.end)
    if math.isinf(trip.finish):
        raise _error(trips, f"each way to its end, {end}, passes a depot or a stop that it cannot serve")
    if trip.finish > trips.latest_finish + LIMIT_TOLERANCE:
        can = f"leave {end}" if trips.end in (None, trips.start) else f"be at its end, {end},"
        limit = depot_text(trips) if trips.depot_closes == trips.latest_finish else shift_text(trips)
        when = time_text(instance, math.ceil(trip.finish))
        raise _error(trips, f"it can {can} at {when} at the earliest, but {limit}")
    if trip.duration > trips.max_duration + LIMIT_TOLERANCE:
        raise _error(
            trips,
            f"it needs {trip.duration:g} min to end at {end}, but max_duration is {trips.max_duration:g}",
        )


def _check_drive_and_service(trips: QuickestTrips) -> None:
    """Where all trucks are alike, one of them must also serve the end within a route's limits."""
    instance = trips.instance
    end = trips.start if trips.end is None else trips.end  # one that may end anywhere need not leave
    if instance.earliest is None and min(trips.latest_finish, trips.max_duration) == math.inf:
        return
    if trips.allows(end, trips.direct(end)):
        return
    trip = trips.by_truck(end)
    if math.isinf(trip.arrival):
        raise InputError(f"each way to the end, {instance.label(end)}, passes a stop that cannot be served")
    if trip.arrival > min(trips.latest[end], trips.depot_closes) + LIMIT_TOLERANCE:
        margin = closing_missed(trips, end, trip.arrival)[1]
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


def _indispensable(trips: QuickestTrips, node: int, cause: str) -> InputError:
    route = f"route of {trips.vehicle.name}" if trips.fleet.has_types else "route"
    return InputError(f"{stop_line(trips.instance, node, cause)}. No {route} can do without this stop")


def _error(trips: QuickestTrips, cause: str) -> InputError:
    return InputError(f"vehicle {trips.vehicle.name!r}: {cause}")
