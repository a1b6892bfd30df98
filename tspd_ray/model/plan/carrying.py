"""Puts an earlier plan's routes on today's trucks, and into today's node numbers."""

import itertools
from collections.abc import Callable, Mapping, Sequence

from tspd_ray.model.instance.vehicles import Truck, Vehicle, Vehicles
from tspd_ray.model.plan.solution import LAUNCH, PAUSES, RECOVER, RELOAD, SERVE, Route, Stop, Task
from tspd_ray.model.plan.structure import customers_of


def todays_trucks(
    routes: Sequence[Route], names: Sequence[str], new_numbers: Mapping[int, int], vehicles: Vehicles
) -> dict[int, Truck]:
    """By each route's index, the truck of its old name; or if that is gone, the free one that is most alike.

    A route for which no truck is left has no entry. Those with most customers choose first.
    """
    trucks: dict[int, Truck] = {}
    for index, name in enumerate(names):
        truck = vehicles.named(name)
        if isinstance(truck, Truck) and truck not in trucks.values():
            trucks[index] = truck

    for index in sorted(range(len(routes)), key=lambda index: -len(customers_of(routes[index]))):
        route = routes[index]
        if index in trucks or not route.is_used:
            continue
        drives = any(stop.node != route.stops[0].node for stop in route.stops)
        free = [_lowest_free(vehicle, trucks) for vehicle in vehicles.types if vehicle.drives == drives]
        free = [truck for truck in free if truck.number <= truck.vehicle.trucks]
        if free:
            start = new_numbers.get(route.stops[0].node)
            trucks[index] = max(free, key=_likeness(route, names[index], start))
    return trucks


def carried_route(
    route: Route, vehicle: Vehicle, new_numbers: Mapping[int, int], vehicles: Vehicles
) -> Route:
    """The route from this vehicle's start to its end, without the stops that are gone and their sorties."""
    positions = range(len(route.stops))
    nodes = [_todays_node(route, position, vehicle, new_numbers, vehicles) for position in positions]
    customers = {old for old, new in new_numbers.items() if vehicles.is_customer[new]}
    for node, stop in zip(nodes, route.stops, strict=True):
        if node is None:
            customers -= {customer for kind, customer in stop.tasks if kind in (LAUNCH, RECOVER)}

    stops = []
    for node, stop in zip(nodes, route.stops, strict=True):
        if node is not None:
            tasks = [
                Task(kind, node if kind in PAUSES else new_numbers[customer])
                for kind, customer in stop.tasks
                if kind in PAUSES or customer in customers
            ]
            stops.append(Stop(node, tuple(tasks)))
    if vehicle.drives and vehicle.end is not None and (len(stops) == 1 or stops[-1].node != vehicle.end):
        stops.append(Stop(vehicle.end))
    return route.with_stops(stops, lambda customer: new_numbers.get(customer, 0))


def renumbered_route(route: Route, new_numbers: Mapping[int, int]) -> Route:
    """The route as it is, but for the stops that are gone and the sorties that needed them."""
    kept = set(new_numbers)
    for sortie in route.sorties():
        if any(node not in new_numbers for node in sortie):
            kept.discard(sortie.customer)
    stops = []
    for node, tasks in route.stops:
        if node in new_numbers:
            new_tasks = tuple(
                Task(kind, new_numbers[customer]) for kind, customer in tasks if customer in kept
            )
            stops.append(Stop(new_numbers[node], new_tasks))
    return route.with_stops(stops, lambda customer: new_numbers.get(customer, 0))


def _lowest_free(vehicle: Vehicle, trucks: Mapping[int, Truck]) -> Truck:
    taken = {truck.number for truck in trucks.values() if truck.vehicle is vehicle}
    return Truck(vehicle, next(number for number in itertools.count(1) if number not in taken))


def _likeness(route: Route, old_name: str, start: int | None) -> Callable[[Truck], tuple[bool, ...]]:
    """How well a truck suits the route: by its type, then by its depot, then by its drones."""
    old_type, flies = old_name.rpartition(" ")[0].casefold(), bool(route.sorties())
    return lambda truck: (
        truck.vehicle.name.casefold() == old_type,
        truck.vehicle.start == start,
        (truck.vehicle.drones > 0) == flies,
    )


def _todays_node(
    route: Route, position: int, vehicle: Vehicle, new_numbers: Mapping[int, int], vehicles: Vehicles
) -> int | None:
    """Where the route's stop at this position is today, or None if it is gone."""
    node, tasks = route.stops[position]
    kinds = [task.kind for task in tasks]
    if position == 0 or RELOAD in kinds:
        return vehicle.start
    new = new_numbers.get(node)
    if new is not None and not vehicles.is_depot[new]:
        is_cancelled = not vehicles.is_customer[new]
        if SERVE in kinds or is_cancelled:
            return new
    is_its_end = position == len(route.stops) - 1 and SERVE not in kinds
    return vehicle.end if is_its_end else None
