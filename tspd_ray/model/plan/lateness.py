"""Words for the limit on time that even the quickest trip to a customer breaks."""

import math

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE
from tspd_ray.model.plan.quickest import QuickestTrips, Trip


def lack_of_time(trips: QuickestTrips, customer: int, by_drone: bool = True) -> str | None:
    """The limit that keeps this vehicle type from the customer, or None if a trip may keep them all."""
    if trips.allows(customer, trips.direct(customer)) or trips.allows(customer, trips.by_truck(customer)):
        return None
    ways = [trips.by_truck(customer), trips.by_drone(customer)] if by_drone else [trips.by_truck(customer)]
    ways = [trip for trip in ways if trip.finish < math.inf]
    if not ways:
        nor_by_drone = ", and no drone can serve it" if by_drone else ""
        return f"no truck can get there and on through stops that it can serve{nor_by_drone}"
    in_window = [trip for trip in ways if trip.arrival <= trips.latest[customer] + LIMIT_TOLERANCE]
    if not in_window:
        # Rounded, so that a drone is named only if it is really the quicker.
        return _closes_too_soon(trips, customer, min(ways, key=lambda trip: round(trip.arrival, 6)))
    in_time = [trip for trip in in_window if trips.is_in_time(customer, trip)]
    if not in_time:
        return _ends_too_late(trips, customer, min(in_window, key=lambda trip: trip.finish))
    shortest = min(in_time, key=lambda trip: trip.duration)
    if trips.allows(customer, shortest):
        return None
    return (
        f"{_route_text(shortest)} would take at least {_rounded_up(shortest.duration)} min, "
        f"but {duration_key(trips)} is {trips.max_duration:g}"
    )


def time_text(instance: Instance, minutes: float) -> str:
    """A moment as messages name it: `14:30` if the day has a clock, and else `390 min`."""
    if instance.start_time is None:
        return f"{minutes:g} min"
    return instance.clock.briefly(minutes)


def closing_missed(trips: QuickestTrips, customer: int, arrival: float) -> tuple[float, str]:
    """The closing that this arrival misses, and words to follow that time if only the margin sets it."""
    assert trips.instance.latest is not None
    own, with_margin = trips.instance.latest[customer], trips.latest[customer]
    if own == with_margin or arrival > own + LIMIT_TOLERANCE:
        return own, ""
    return with_margin, f" with --window-margin {trips.parameters.window_margin:g}"


def depot_text(trips: QuickestTrips) -> str:
    """The closing of the depot at which the routes end, as a clause."""
    assert trips.end is not None
    depot = "the depot" if trips.fleet.is_depot.sum() == 1 else trips.instance.label(trips.end)
    return f"{depot} closes at {time_text(trips.instance, trips.depot_closes)}"


def shift_text(trips: QuickestTrips) -> str:
    """The end of the shift, or of the type's own hours, as a clause."""
    return f"the shift ends at {time_text(trips.instance, trips.vehicle.latest)}"


def duration_key(trips: QuickestTrips) -> str:
    """What limits the working time: the flag, or the key of a vehicle type."""
    return "max_duration" if trips.fleet.has_types else "--max-duration"


def _closes_too_soon(trips: QuickestTrips, customer: int, trip: Trip) -> str:
    instance = trips.instance
    closes, margin = closing_missed(trips, customer, trip.arrival)
    arrival = _rounded_up(trip.arrival)
    if trips.ready[customer] > trips.begins:
        return (
            f"{_ready_text(trips, customer)}, so a {trip.vehicle} can be there at "
            f"{time_text(instance, arrival)} at the earliest, "
            f"but its window closes at {time_text(instance, closes)}{margin}"
        )
    if instance.start_time is None:
        return f"its window closes after {closes:g} min{margin}, and a {trip.vehicle} needs {arrival} to come"
    return (
        f"its window closes at {time_text(instance, closes)}{margin}, "
        f"and a {trip.vehicle} can be there at {time_text(instance, arrival)} at the earliest"
    )


def _ends_too_late(trips: QuickestTrips, customer: int, trip: Trip) -> str:
    """The depot's closing is named before the shift, since no longer shift would help then."""
    instance, opens, ready = trips.instance, trips.earliest[customer], trips.ready[customer]
    if trip.finish > trips.depot_closes + LIMIT_TOLERANCE:
        limit, limit_text = trips.depot_closes, depot_text(trips)
    else:
        limit, limit_text = trips.latest_finish, shift_text(trips)
    if opens > limit:
        return f"its window opens at {time_text(instance, opens)}, after {limit_text}"
    if ready > limit:
        return f"{_ready_text(trips, customer)}, after {limit_text}"
    finish = time_text(instance, _rounded_up(trip.finish))
    when = f"after {finish}" if instance.start_time is None else f"at {finish}"
    too_late = f"{_route_text(trip)} would end {when} at the earliest, but {limit_text}"
    waits_for_parcel = ready > trips.begins and trip.arrival >= opens
    return f"{_ready_text(trips, customer)}, so {too_late}" if waits_for_parcel else too_late


def _ready_text(trips: QuickestTrips, customer: int) -> str:
    return f"its parcel is ready at {time_text(trips.instance, trips.ready[customer])}"


def _route_text(trip: Trip) -> str:
    return "with the driver's break, a route that serves it" if trip.has_break else "a route that serves it"


def _rounded_up(minutes: float) -> int:
    """Whole minutes that never read the same as a limit which they pass."""
    return math.ceil(minutes - LIMIT_TOLERANCE)
