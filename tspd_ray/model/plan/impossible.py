"""The stops that no plan can serve, however many trucks it has, each with its cause.

A stop is impossible if it is so for every vehicle type that may serve it. It is *plainly* impossible if that
shows without timing a trip. Such stops are refused before a search, unless the user has them skipped. The
others are found by the bounds of `quickest.py`, and are left out.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from tspd_ray.model.instance.flights import is_in_a_zone
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import drone_minutes
from tspd_ray.model.instance.reach import truck_reach
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.plan.lateness import lack_of_time, time_text
from tspd_ray.model.plan.quickest import QuickestTrips, trips_of_each_type

_MOST_CAUSES = 3  # that are told for one stop, if its types have different ones


def impossible_stops(instance: Instance, parameters: Parameters, customers: Iterable[int]) -> dict[int, str]:
    """Those of the customers that are proven impossible, with their causes. No depot is among them."""
    types = trips_of_each_type(instance, parameters)
    plain_causes = plainly_impossible(types)
    is_customer = types[0].fleet.is_customer
    causes = {}
    for customer in customers:
        if is_customer[customer]:
            cause = plain_causes.get(customer) or why_impossible(types, customer)
            if cause is not None:
                causes[customer] = cause
    return causes


def plainly_impossible(types: list[QuickestTrips], by_drone: bool = True) -> dict[int, str]:
    """The customers with an empty window, too late or too heavy a parcel, no road, or no vehicle.

    One may have several of these causes. With `by_drone`, a stop without a road passes if a drone might serve
    it.
    """
    instance, fleet = types[0].instance, types[0].fleet
    causes = _late_parcels(instance) | empty_windows(instance)
    causes = {node: cause for node, cause in causes.items() if fleet.is_customer[node]}

    is_in_doubt = fleet.is_customer.copy()  # few are, so few need the slower test below
    for trips in types:
        if trips.vehicle.drives:
            reach = truck_reach(instance, trips.start, trips.end)
            has_road = True if reach is None else reach.from_depot & reach.to_end
            is_in_doubt &= ~(trips.may_carry & has_road)
    for customer in np.flatnonzero(is_in_doubt).tolist():
        cause = _of_all_types(types, customer, lambda trips, stop: _plain_cause(trips, stop, by_drone))
        if cause is not None:
            causes[customer] = f"{causes[customer]}; and {cause}" if customer in causes else cause
    return causes


def why_impossible(types: list[QuickestTrips], customer: int, by_drone: bool = True) -> str | None:
    """What keeps each type from the customer, or None if one may be able to serve it."""
    return _of_all_types(types, customer, lambda trips, stop: hindrance(trips, stop, by_drone))


def hindrance(trips: QuickestTrips, customer: int, by_drone: bool = True) -> str | None:
    """What keeps one type from a customer that allows it, or None if nothing is proven to."""
    return _plain_cause(trips, customer, by_drone) or lack_of_time(trips, customer, by_drone)


def empty_windows(instance: Instance) -> dict[int, str]:
    """The nodes whose windows close before they open, or before the start."""
    if instance.earliest is None or instance.latest is None:
        return {}
    causes = {}
    for node in np.flatnonzero(instance.latest < instance.earliest).tolist():
        opens = time_text(instance, instance.earliest[node])
        closes = time_text(instance, instance.latest[node])
        before = "it opens" if instance.earliest[node] > 0 else "the start"
        causes[node] = f"its window closes at {closes}, before {before} at {opens}"
    return causes


def who_may_serve(types: list[QuickestTrips], customer: int) -> str | None:
    """A clause such as "only Van 2 or Lorry may serve it", or None if the customer does not say."""
    allowed = types[0].fleet.allowed.get(customer)
    return None if allowed is None else f"only {joined([who.name for who in allowed], 'or')} may serve it"


def joined(names: Sequence[str], conjunction: str) -> str:
    """Names as in "Van, Lorry and Bike"."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def _of_all_types(
    types: list[QuickestTrips], customer: int, cause_of: Callable[[QuickestTrips, int], str | None]
) -> str | None:
    """The causes of the types that may serve the customer, as one sentence. None if a type has no cause."""
    allowed = [trips for trips in types if trips.is_allowed[customer]]
    causes = {}
    for trips in allowed:
        cause = cause_of(trips, customer)
        if cause is None:
            return None
        causes[trips] = cause

    only = who_may_serve(types, customer)
    if not allowed:
        return f"{only}, and the fleet has none (count = 0)"
    sentence = _as_sentence(causes, customer)
    return f"{only}, and {sentence}" if only and len(allowed) < len(types) else sentence


def _as_sentence(causes: dict[QuickestTrips, str], customer: int) -> str:
    """Types are named only where their causes differ. If all are too small, the largest stands for them."""
    if len(set(causes.values())) == 1:
        return next(iter(causes.values()))
    too_small = [trips for trips in causes if not trips.may_carry[customer]]
    if len(too_small) == len(causes):
        largest = max(too_small, key=lambda trips: trips.vehicle.capacity)
        return f"even for {largest.vehicle.name}, {causes[largest]}"

    names_by_cause: dict[str, list[str]] = {}
    for trips, cause in causes.items():
        if trips not in too_small:
            names_by_cause.setdefault(cause, []).append(trips.vehicle.name)
    clauses = [f"for {joined(names, 'and')}, {cause}" for cause, names in names_by_cause.items()]
    if too_small:
        names = [trips.vehicle.name for trips in too_small]
        clauses.insert(0, f"its parcel is too heavy for {joined(names, 'and')}")
    if len(clauses) > _MOST_CAUSES + 1:
        clauses[_MOST_CAUSES:] = ["nor can the other types serve it"]
    return "; ".join(clauses)


def _late_parcels(instance: Instance) -> dict[int, str]:
    if instance.ready is None or instance.latest is None:
        return {}
    return {
        node: f"its parcel is ready at {time_text(instance, instance.ready[node])}, "
        f"after its window closes at {time_text(instance, instance.latest[node])}"
        for node in np.flatnonzero(instance.ready > instance.latest + LIMIT_TOLERANCE).tolist()
    }


def _plain_cause(trips: QuickestTrips, customer: int, by_drone: bool) -> str | None:
    """Why this type cannot serve the customer at any time."""
    weight, capacity = trips.weights[customer], trips.vehicle.capacity
    causes = []
    if weight > capacity:
        causes.append(f"its parcel weighs {weight:g}, which is over the capacity of {capacity:g}")
    no_way = (_without_road if trips.vehicle.drives else _without_flight)(trips, customer, by_drone)
    if no_way is not None:
        causes.append(no_way)
    return "; and ".join(causes) or None


def _without_road(trips: QuickestTrips, stop: int, by_drone: bool) -> str | None:
    """Words for a stop that the truck cannot both reach and leave, unless its drone might."""
    instance, parameters = trips.instance, trips.parameters
    reach = truck_reach(instance, trips.start, trips.end)
    if reach is None or (reach.from_depot[stop] and reach.to_end[stop]):
        return None
    by_drone = by_drone and trips.vehicle.drones > 0
    if by_drone and instance.drone_may_serve(parameters)[stop]:
        is_truck_stop = reach.from_depot & reach.to_end
        there, back = drone_minutes(instance, parameters, stop)
        flight = sum(legs.min(where=is_truck_stop, initial=np.inf) for legs in (there, back))
        if math.isfinite(flight) and flight <= parameters.fly_limit + LIMIT_TOLERANCE:
            return None
    if not reach.from_depot[stop]:
        way = "from the depot to"
    elif trips.end == trips.start:
        way = "back to the depot from"
    else:
        way = "to the end from"
    nor_by_drone = ", and the drone cannot serve it" if by_drone else ""
    if instance.no_road_causes and instance.no_road_causes[stop]:
        why_not = _why_no_drone_may(trips, stop) or "it is out of the drones' range"
        return (
            f"{instance.no_road_causes[stop]}; and {why_not}" if by_drone else instance.no_road_causes[stop]
        )
    return f"no road leads {way} {instance.label(stop)}{nor_by_drone}"


def _without_flight(trips: QuickestTrips, stop: int, by_drone: bool) -> str | None:
    """Words for a stop that a base cannot serve with a loop."""
    instance = trips.instance
    if not by_drone:
        return "it needs a truck that drives"
    if trips.vehicle.drones == 0:
        return "the base has no drones"
    if is_in_a_zone(instance, trips.start):
        return f"its base, {instance.label(trips.start)}, is in a no-fly zone"
    cause = _why_no_drone_may(trips, stop)
    if cause is None and trips.by_drone(stop).finish == math.inf:
        return f"it is out of the drones' range from {instance.label(trips.start)}"
    return cause


def _why_no_drone_may(trips: QuickestTrips, stop: int) -> str | None:
    """What bars drones from a stop, wherever they are launched."""
    instance, payload = trips.instance, trips.parameters.payload
    if is_in_a_zone(instance, stop):
        return "it is in a no-fly zone"
    if not instance.eligible[stop]:
        return "no drone may serve it"
    if payload is not None and trips.weights[stop] > payload:
        return f"its parcel weighs {trips.weights[stop]:g}, which is over the drones' payload of {payload:g}"
    return None
