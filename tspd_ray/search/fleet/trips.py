"""A route's trips: its parts from the start or a reload to the next reload or the end.

A reload is a stop like a customer's, with an arrival and one task. Any route may take its two events from a
common stock. Where a route ends at its depot, a further trip begins at what was its last stop:

    Before:   ... -> last stop -> RECOVER 5 -> FINISH
    After:    ... -> ARRIVE -> RECOVER 5 -> RELOAD -> (the new trip) -> last stop -> FINISH

So the drones that were recovered there still are, and a truck that is already on its way back keeps that leg.
"""

from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Floats
from tspd_ray.search.fleet.events import (
    ARRIVE,
    FINISH,
    LAUNCH,
    NOWHERE,
    RECOVER,
    RELOAD,
    SERVE,
    Plan,
    belongs_to_customer,
    customer_of,
    cut_out,
    event_at,
    find_next_stop,
    first_event,
    last_stop_of,
    link,
    predecessor,
    route_of,
    second_event,
    start_of,
    successor,
    unlink,
    vehicle_of,
)
from tspd_ray.search.fleet.transaction import open_route, remove_sorties_at


@inlined
def unused_reload(plan: Plan) -> int:
    """The number of a reload that is in no route, which serves in place of a customer's; or NOWHERE."""
    for reload in range(plan.nodes, plan.nodes + plan.reloads):
        if route_of(plan, first_event(reload)) == NOWHERE:
            return reload
    return NOWHERE


@inlined
def link_reload(plan: Plan, reload: int, after: int) -> None:
    """Put a reload into a route after the last event of a stop. That may be the route's last stop."""
    arrival, last_stop = first_event(reload), last_stop_of(plan, route_of(plan, after))
    if event_at(plan, successor(plan, after)).kind != FINISH:
        link(plan, arrival, ARRIVE, after)
        link(plan, second_event(reload), RELOAD, arrival)
        return
    link(plan, second_event(reload), RELOAD, after)
    _take_place(plan, arrival, last_stop)
    link(plan, last_stop, ARRIVE, second_event(reload))


@inlined
def merge_with_next_stop(plan: Plan, reload: int) -> None:
    """Take out a reload whose next stop is at the depot too. That stop gets the tasks of both."""
    following = find_next_stop(plan, first_event(reload))
    cut_out(plan, following)
    _take_place(plan, following, first_event(reload))
    cut_out(plan, second_event(reload))


@inlined
def _take_place(plan: Plan, arrival: int, old: int) -> None:
    """Put an arrival that is in no route in the place of another."""
    link(plan, arrival, ARRIVE, old)
    event_at(plan, arrival).is_begun = event_at(plan, old).is_begun
    cut_out(plan, old)


@inlined
def may_remove_reload(fleet: Fleet, plan: Plan, stop: int) -> bool:
    """Whether the truck is not yet bound for this stop, nor is any drone."""
    task = successor(plan, stop)
    while event_at(plan, task).kind != ARRIVE:
        if event_at(plan, task).kind == RECOVER and fleet.is_fixed[customer_of(task)]:
            return False
        task = successor(plan, task)
    return not event_at(plan, stop).is_begun


@inlined
def remove_reload(plan: Plan, stop: int) -> None:
    """Join two trips. The sorties that begin or end at the stop between them go to the pool."""
    open_route(plan, route_of(plan, stop))
    remove_sorties_at(plan, stop)
    unlink(plan, customer_of(stop))


@helper
def drop_empty_trips(fleet: Fleet, plan: Plan, route: int) -> None:
    """Take out the reloads that load nothing, and one that comes before the route's first parcel."""
    vehicle = vehicle_of(fleet, plan, route)
    start = start_of(plan, route)
    trip = start
    while trip != NOWHERE:
        next_trip, is_empty = _follow_trip(plan, trip)
        if is_empty and not event_at(plan, trip).is_begun:
            reload = customer_of(trip)
            if trip == start:
                if next_trip != NOWHERE:
                    unlink(plan, customer_of(next_trip))
                    next_trip = start
            elif next_trip != NOWHERE or vehicle.end == vehicle.start:
                merge_with_next_stop(plan, reload)
            elif may_remove_reload(fleet, plan, first_event(reload)):
                event_at(plan, first_event(reload)).route = route  # it may have come from another route
                remove_reload(plan, first_event(reload))
        trip = next_trip


@inlined
def _follow_trip(plan: Plan, trip: int) -> tuple[int, bool]:
    """The reload that ends this trip, or NOWHERE; and whether the trip has no customer."""
    is_empty = True
    index = successor(plan, trip)
    while index != NOWHERE and event_at(plan, index).kind != RELOAD:
        is_empty = is_empty and not belongs_to_customer(plan, index)
        index = successor(plan, index)
    return index, is_empty


@inlined
def last_parcel_ready(ready: Floats, plan: Plan, trip: int) -> float:
    """When all parcels of the trip that begins with this event are at the depot."""
    latest = 0.0
    index = successor(plan, trip)
    while index != NOWHERE and event_at(plan, index).kind != RELOAD:
        kind = event_at(plan, index).kind
        if kind == SERVE or kind == LAUNCH:
            latest = max(latest, ready[customer_of(index)])
        index = successor(plan, index)
    return latest


@inlined
def next_stop_at_depot(plan: Plan, stop: int) -> int:
    """The first stop after this one that is a reload's or the route's last, in a route that is timed."""
    stop = event_at(plan, stop).next_stop
    while belongs_to_customer(plan, stop):
        stop = event_at(plan, stop).next_stop
    return stop


@inlined
def weigh(fleet: Fleet, plan: Plan, index: int) -> float:
    """Work out the `load` of an event from that of the one before it. It is its trip's load so far."""
    event = event_at(plan, index)
    event.load = 0.0 if event.kind == RELOAD else event_at(plan, predecessor(plan, index)).load
    if event.kind == SERVE or event.kind == LAUNCH:
        event.load += fleet.weights[customer_of(index)]
    event_at(plan, signed(event.trip)).trip_load = event.load
    return float(event.load)
