"""Gives each route of a fleet's plan its truck.

The search names a truck only where that very one matters, and else just its type.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

from tspd_ray.model.instance.vehicles import PLAIN_NAME, Truck, Vehicles
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Route, Solution
from tspd_ray.model.plan.steps import departures_of
from tspd_ray.model.plan.structure import customers_of


def with_trucks_named(
    solution: Solution, schedule: Schedule, vehicles: Vehicles, start: Solution | None = None
) -> Solution:
    """The valid plan with its trucks' names, and with its routes in the order of those.

    A truck of the `start` gets the route of its type that shares most stops with its old one. The other
    routes get the lowest free numbers, in the order of their departures.
    """
    routes = solution.routes
    present = vehicles.trucks_of([route.vehicle for route in routes])
    trucks = {
        index: present[index]
        for index, route in enumerate(routes)
        if _needs_its_truck(route, present[index], vehicles)
    }
    if start is not None:
        for index, truck in _by_shared_stops(routes, start.routes, vehicles):
            if truck.vehicle is present[index].vehicle and index not in trucks:
                if truck not in trucks.values():
                    trucks[index] = truck

    departures = departures_of(schedule)
    for index in sorted(range(len(routes)), key=departures.__getitem__):
        if index not in trucks:
            taken = {truck.number for truck in trucks.values() if truck.vehicle is present[index].vehicle}
            number = next(number for number in itertools.count(1) if number not in taken)
            trucks[index] = Truck(present[index].vehicle, number)

    named = in_fleet_order(((truck, routes[index]) for index, truck in trucks.items()), vehicles)
    return Solution.from_routes(without_needless_names(named, vehicles), solution.unserved)


def in_fleet_order(routes: Iterable[tuple[Truck, Route]], vehicles: Vehicles) -> list[Route]:
    """The routes with their trucks' names, sorted by type and number."""
    in_order = sorted(routes, key=lambda pair: (vehicles.types.index(pair[0].vehicle), pair[0].number))
    return [route._replace(vehicle=truck.name) for truck, route in in_order]


def without_needless_names(routes: list[Route], vehicles: Vehicles) -> list[Route]:
    """In a fleet without types, trucks that are just numbered 1, 2, 3 need no names."""
    numbered = [f"{PLAIN_NAME} {number}" for number in range(1, len(routes) + 1)]
    if vehicles.has_types or [route.vehicle for route in routes] != numbered:
        return routes
    return [route._replace(vehicle=None) for route in routes]


def _needs_its_truck(route: Route, truck: Truck, vehicles: Vehicles) -> bool:
    """Whether the route names a truck, or has a stop that not every truck of its type may serve."""
    if route.vehicle is not None and isinstance(vehicles.named(route.vehicle), Truck):
        return True
    return not all(vehicles.may_serve(truck.vehicle, customer) for customer in customers_of(route))


def _by_shared_stops(
    routes: Sequence[Route], old_routes: Sequence[Route], vehicles: Vehicles
) -> list[tuple[int, Truck]]:
    """Each route's index with each old truck that had some of its stops. Those that share most come first."""
    old_trucks = {}
    for number, route in enumerate(old_routes, start=1):
        truck = vehicles.named(route.vehicle or f"{PLAIN_NAME} {number}")
        if isinstance(truck, Truck):
            old_trucks.update(dict.fromkeys(customers_of(route), truck))
    shared = Counter(
        (index, old_trucks[customer])
        for index, route in enumerate(routes)
        for customer in customers_of(route)
        if customer in old_trucks
    )
    return [pair for pair, _ in shared.most_common()]
