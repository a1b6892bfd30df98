"""Trucks that differ only in size and in price, between which a route moves as its load changes.

With a truck of a fixed size, no customer could join a full route, and two small routes could never become one
large one. So a route that a move has changed may take the cheapest unused truck of its *family* that can
carry its load, and an insertion into a full route is offered at the cost of a larger one.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem, road_cost
from tspd_ray.search.data.vehicles import ANYWHERE, NO_FAMILY
from tspd_ray.search.fleet.events import (
    ARRIVE,
    LAUNCH,
    NOWHERE,
    SERVE,
    Plan,
    belongs_to_customer,
    customer_of,
    event_at,
    finish_of,
    join,
    last_stop_of,
    predecessor,
    splice,
    start_of,
    successor,
    vehicle_of,
)
from tspd_ray.search.fleet.transaction import open_route


class Size(NamedTuple):
    """What decides which truck suits a route."""

    load: float
    roads: float  # the `Problem`'s cost of its legs, of which each type pays a share


@inlined
def has_family(fleet: Fleet, plan: Plan, route: int) -> bool:
    """Whether the route's truck comes in other sizes too."""
    return bool(vehicle_of(fleet, plan, route).family != NO_FAMILY)


@helper
def size_of(problem: Problem, fleet: Fleet, plan: Plan, route: int) -> Size:
    """The size of a route with a family, which need not be timed. It has no reloads."""
    vehicle = vehicle_of(fleet, plan, route)
    load, roads = 0.0, 0.0
    node = signed(vehicle.start)
    index = successor(plan, start_of(plan, route))
    while index != NOWHERE:
        kind = event_at(plan, index).kind
        if kind == SERVE or kind == LAUNCH:
            load += fleet.weights[customer_of(index)]
        elif kind == ARRIVE:
            destination = customer_of(index) if belongs_to_customer(plan, index) else signed(vehicle.end)
            if destination != ANYWHERE:
                roads += road_cost(problem, node, destination)
            node = destination
        index = successor(plan, index)
    return Size(load, roads)


@inlined
def cheapest_truck(fleet: Fleet, plan: Plan, route: int, size: Size) -> tuple[int, float]:
    """The route itself or a spare one, whichever carries this for least; and what that adds to the cost.

    If none can, it is the route itself at an infinite cost.
    """
    own = vehicle_of(fleet, plan, route)
    best, least = route, 0.0 if size.load <= own.capacity else np.inf
    for vehicle_type in range(len(plan.spares)):
        other, spare = fleet.vehicles[vehicle_type], signed(plan.spares[vehicle_type])
        if other.family == own.family and size.load <= other.capacity and spare != NOWHERE:
            change = other.fixed_cost - own.fixed_cost + (other.road_share - own.road_share) * size.roads
            # Until it is repaired, a spare route may hold what this move has given it.
            if change < least and _is_empty(plan, spare):
                best, least = spare, change
    return best, least


@inlined
def _is_empty(plan: Plan, route: int) -> bool:
    start, last_stop = start_of(plan, route), last_stop_of(plan, route)
    return successor(plan, start) == last_stop and successor(plan, last_stop) == finish_of(plan, route)


@helper
def resize(problem: Problem, fleet: Fleet, plan: Plan, route: int, may_shrink: bool) -> int:
    """Give a route the cheapest truck for it; without `may_shrink`, only if it is too heavy for its own.

    Returns the route that now has its events. Both are left to be repaired.
    """
    size = size_of(problem, fleet, plan, route)
    if _is_empty(plan, route) or (size.load <= vehicle_of(fleet, plan, route).capacity and not may_shrink):
        return route
    other, _ = cheapest_truck(fleet, plan, route, size)
    if other != route:
        exchange_trucks(plan, route, other)
    return other


@helper
def exchange_trucks(plan: Plan, one: int, other: int) -> None:
    """Give each of two routes all that the other does. Each keeps its start, its last stop and its finish."""
    open_route(plan, one)
    open_route(plan, other)
    _exchange_what_follows(plan, start_of(plan, one), start_of(plan, other))
    _exchange_what_follows(plan, last_stop_of(plan, one), last_stop_of(plan, other))


@inlined
def _exchange_what_follows(plan: Plan, one: int, other: int) -> None:
    """Exchange the events from two starts to their last stops, or from two last stops to their finishes.

    A route's start, last stop and finish have consecutive numbers.
    """
    first_one, last_one = successor(plan, one), predecessor(plan, one + 1)
    first_other, last_other = successor(plan, other), predecessor(plan, other + 1)
    join(plan, one, one + 1)
    join(plan, other, other + 1)
    if last_other != other:
        splice(plan, first_other, last_other, one + 1)
    if last_one != one:
        splice(plan, first_one, last_one, other + 1)
