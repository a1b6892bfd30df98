"""Encoded plans from and to the forms that the rest of the program has: a `Solution`, and a tour."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tspd_ray.model.instance.vehicles import PLAIN_NAME
from tspd_ray.model.options.rules import SERVICE_FIRST, SERVICE_LAST
from tspd_ray.model.plan import solution as model
from tspd_ray.model.plan.solution import Route, Solution, Stop, Task
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Ints, Nodes, Problem
from tspd_ray.search.data.vehicles import ANYWHERE, VehicleRecord
from tspd_ray.search.fleet.encoding import (
    ARRIVE_TO_RELOAD,
    KINDS,
    EncodedPlan,
    code_of,
    customers_in,
    join_routes,
    split_routes,
)
from tspd_ray.search.fleet.events import ARRIVE, BREAK, FINISH, LAUNCH, RECOVER, RELOAD, SERVE

_EVENT_OF_TASK = {
    model.SERVE: SERVE,
    model.LAUNCH: LAUNCH,
    model.RECOVER: RECOVER,
    model.RELOAD: RELOAD,
    model.BREAK: BREAK,
}
_TASK_OF_EVENT = {event: task for task, event in _EVENT_OF_TASK.items()}
_LAST_STOP = code_of(0, ARRIVE)


def movable_customers(fleet: Fleet) -> Ints:
    """All customers but those that are history."""
    return np.flatnonzero(~fleet.is_fixed).astype(np.int32)


def decode(fleet: Fleet, encoded: EncodedPlan) -> Solution:
    """The `Solution` of an encoded plan, with nothing put off.

    If it uses no truck, a fleet without types still gets an empty route, as the paper's shorter form has.
    """
    routes = [_decode_route(fleet, route.tolist()) for route in split_routes(encoded)]
    vehicle = fleet.vehicles[0]
    if not routes and not vehicle["name"] and vehicle["end"] in (0, ANYWHERE):
        routes = [_decode_route(fleet, [_LAST_STOP, FINISH])]
    unserved = np.setdiff1d(np.flatnonzero(fleet.is_customer), customers_in(encoded))
    return Solution.from_routes(routes, unserved.tolist())


def _decode_route(fleet: Fleet, codes: list[int]) -> Route:
    vehicle = fleet.vehicles[codes[-1] // KINDS]
    start, end = int(vehicle["start"]), int(vehicle["end"])
    stops: list[tuple[int, list[Task]]] = [(start, [])]
    for code in codes[:-1]:  # the last is the finish
        customer, kind = divmod(code, KINDS)
        node, tasks = stops[-1]
        if kind == ARRIVE_TO_RELOAD:
            stops.append((start, []))
        elif code == _LAST_STOP and node == end and fleet.is_end[node]:
            continue  # it has just served that customer
        elif kind == ARRIVE:
            stops.append((customer or end, []))
        elif kind != SERVE or fleet.is_customer[node]:  # at a cancelled stop the truck serves nobody
            tasks.append(Task(_TASK_OF_EVENT[kind], customer or node))
    if end == ANYWHERE:
        stops.pop()  # an open route's last stop is no real place
    return Route(
        tuple(Stop(node, tuple(tasks)) for node, tasks in stops), vehicle=str(vehicle["name"]) or None
    )


def encode(fleet: Fleet, solution: Solution) -> EncodedPlan:
    """As much of any plan as the events can express, with the tasks in an order that the rules allow.

    The plan may be invalid, or made for other rules. What is dropped are the routes and the reloads that the
    fleet has no room for, a route that serves nobody, a customer's second visit, and a sortie that lacks one
    of its ends. Loading checks the limits.
    """
    routes = _with_types(fleet, solution.routes)
    vehicles = fleet.vehicles
    # All stops are claimed before any sortie, so a truck keeps a customer that a drone serves too.
    claimed = set(np.flatnonzero(fleet.is_depot).tolist())
    stops_of_routes = [_claim_stops(vehicles[number], route, claimed) for number, route in routes]

    codes = []
    for (number, _), stops in zip(routes, stops_of_routes, strict=True):
        flown = {customer for customer in _whole_sorties(stops) - claimed if fleet.is_customer[customer]}
        claimed |= flown
        route_codes = _route_codes(fleet, vehicles[number], stops, flown)
        if vehicles[number]["has_left"] or len(customers_in(np.array(route_codes))) > 0:
            codes += [*route_codes, code_of(number, FINISH)]
    return np.array(codes, np.int32)


def _with_types(fleet: Fleet, routes: Sequence[Route]) -> list[tuple[int, Route]]:
    """Each route for which a truck is left, after that truck's type."""
    vehicles = fleet.vehicles
    numbers = {name: number for number, name in enumerate(vehicles["name"].tolist())}
    left = vehicles["trucks"].tolist()
    typed = []
    for position, route in enumerate(routes):
        name = route.vehicle or f"{PLAIN_NAME} {position + 1}"
        number = 0 if len(numbers) == 1 else numbers.get(name, numbers.get(name.rpartition(" ")[0]))
        if number is not None and left[number] > 0:
            left[number] -= 1
            typed.append((number, route))
    return typed


def _claim_stops(vehicle: VehicleRecord, route: Route, claimed: set[int]) -> list[Stop]:
    """A start, the route's reloads, its stops that are not yet `claimed`, and a last stop. Claims those."""
    given, start, end = route.stops, int(vehicle["start"]), int(vehicle["end"])
    if not vehicle["drives"]:
        return [Stop(start, tuple(task for stop in given for task in stop.tasks)), Stop(end)]
    starts_at_depot = len(given) > 0 and given[0].node == start
    has_last_stop = len(given) > 1 and given[-1].node == end
    stops = [given[0] if starts_at_depot else Stop(start)]
    reloads = 0
    for stop in given[starts_at_depot : len(given) - has_last_stop]:
        if stop.node == start and Task(model.RELOAD, start) in stop.tasks and reloads < vehicle["reloads"]:
            reloads += 1
            stops.append(stop)
        elif stop.node not in claimed and stop.node != end:
            claimed.add(stop.node)
            stops.append(stop)
    if has_last_stop and Task(model.SERVE, end) in given[-1].tasks and end not in claimed:
        claimed.add(end)  # it is a stop like any other, and the last stop follows it
        return [*stops, given[-1], Stop(end)]
    stops.append(given[-1] if has_last_stop else Stop(end))
    return stops


def _whole_sorties(stops: list[Stop]) -> set[int]:
    """The customers for whom these stops have just one launch, and one recovery after it."""
    drone_tasks = defaultdict(list)
    for stop in stops:
        for task in stop.tasks:
            if task.kind in (model.LAUNCH, model.RECOVER):
                drone_tasks[task.customer].append(task.kind)
    return {customer for customer, kinds in drone_tasks.items() if kinds == [model.LAUNCH, model.RECOVER]}


def _route_codes(fleet: Fleet, vehicle: VehicleRecord, stops: list[Stop], flown: set[int]) -> list[int]:
    """The codes of a route up to its finish. It keeps its first break, and each stop one reload."""
    codes: list[int] = []
    may_pause = vehicle["break_time"] > 0
    for position, (node, tasks) in enumerate(stops):
        is_last = position == len(stops) - 1
        reloads = position > 0 and not is_last and node == vehicle["start"]
        is_served = position > 0 and not is_last and not reloads
        if position > 0:
            codes.append(_LAST_STOP if is_last else ARRIVE_TO_RELOAD if reloads else code_of(node, ARRIVE))

        kept = []
        for task in tasks:
            if task.kind == model.RELOAD and reloads:
                kept.append(code_of(0, RELOAD))
                reloads = False
            elif task.kind == model.BREAK and may_pause:
                kept.append(code_of(0, BREAK))
                may_pause = False
            elif task.kind in (model.LAUNCH, model.RECOVER) and task.customer in flown:
                kept.append(code_of(task.customer, _EVENT_OF_TASK[task.kind]))
            elif task == (model.SERVE, node) and is_served and code_of(node, SERVE) not in kept:
                kept.append(code_of(node, SERVE))
        codes += _with_service(fleet, kept, node) if is_served else kept
    return codes


def _with_service(fleet: Fleet, codes: list[int], node: int) -> list[int]:
    """The codes of a stop's tasks, with its service in a turn that the rules allow."""
    service = code_of(node, SERVE)
    others = [code for code in codes if code != service]
    if not fleet.is_customer[node]:  # it was cancelled
        return [service, *others]
    work = [code for code in codes if code != code_of(0, BREAK)]
    if fleet.service_order == SERVICE_LAST:
        return codes if work[-1:] == [service] else [*others, service]
    is_in_turn = work[:1] == [service] if fleet.service_order == SERVICE_FIRST else service in codes
    return codes if is_in_turn else [service, *others]


def cut_tour(problem: Problem, fleet: Fleet, order: Nodes) -> EncodedPlan:
    """Route first, cluster second: a tour from depot to depot, cut into routes with equally many stops.

    The fleet must be uniform. If its routes end at a customer, the first serves that.
    """
    ends = np.flatnonzero(fleet.is_end).tolist()
    customers = [node for node in order[1:-1].tolist() if node not in ends]
    cuts = np.linspace(0, len(customers), _routes_needed(problem, fleet, order) + 1).astype(int)
    routes = []
    for number, (first, beyond) in enumerate(pairwise(cuts)):
        codes = []
        for customer in customers[first:beyond] + (ends if number == 0 else []):
            codes += [code_of(customer, ARRIVE), code_of(customer, SERVE)]
        codes += [_LAST_STOP, FINISH]
        routes.append(np.array(codes, np.int32))
    return join_routes(routes)


def _routes_needed(problem: Problem, fleet: Fleet, order: Nodes) -> int:
    """As many routes as the tour's duration and load are likely to need; for the least time, all."""
    if fleet.by_time:
        return fleet.trucks
    legs = problem.truck_times[order[:-1], order[1:]] * problem.truck_time_factor
    minutes = np.minimum(legs, fleet.route_limit).sum()  # which caps a missing road's
    minutes += problem.truck_service.sum()
    capacity = fleet.vehicles[0]["capacity"] or 1.0
    needed = max(minutes / fleet.route_limit, fleet.weights.sum() / capacity)
    return max(1, math.ceil(min(fleet.trucks, needed)))
