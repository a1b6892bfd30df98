"""Encoded plans from and to the forms that the rest of the program has: a `Solution`, and a tour."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from tspd_ray.model.options.rules import SERVICE_FIRST, SERVICE_LAST
from tspd_ray.model.plan import solution as model
from tspd_ray.model.plan.solution import Route, Solution, Stop, Task
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Ints, Nodes, Problem
from tspd_ray.search.fleet.encoding import (
    KINDS,
    EncodedPlan,
    code_of,
    customers_in,
    join_routes,
    split_routes,
)
from tspd_ray.search.fleet.events import ARRIVE, FINISH, LAUNCH, RECOVER, SERVE

_EVENT_OF_TASK = {model.SERVE: SERVE, model.LAUNCH: LAUNCH, model.RECOVER: RECOVER}
_TASK_OF_EVENT = {event: task for task, event in _EVENT_OF_TASK.items()}
_LAST_STOP = code_of(0, ARRIVE)


def movable_customers(fleet: Fleet) -> Ints:
    """All customers but the one at which the routes end, if they end at one. The first route serves that."""
    return np.setdiff1d(np.arange(1, len(fleet.weights)), fleet.end).astype(np.int32)


def decode(fleet: Fleet, encoded: EncodedPlan) -> Solution:
    """The `Solution` of an encoded plan, with nothing put off. It has a route, if only an empty one."""
    routes = [_decode_route(fleet, route.tolist()) for route in split_routes(encoded)]
    if not routes:
        routes = [_decode_route(fleet, [_LAST_STOP, FINISH])]
    unserved = np.setdiff1d(movable_customers(fleet), customers_in(encoded))
    return Solution.from_routes(routes, unserved.tolist())


def _decode_route(fleet: Fleet, codes: list[int]) -> Route:
    stops: list[tuple[int, list[Task]]] = [(0, [])]
    for code in codes[:-1]:  # the last is the finish
        customer, kind = divmod(code, KINDS)
        if code == _LAST_STOP:
            stops.append((fleet.end, []))
        elif kind == ARRIVE:
            stops.append((customer, []))
        else:
            _, tasks = stops[-1]
            tasks.append(Task(_TASK_OF_EVENT[kind], customer))
    if fleet.open_end:
        stops.pop()  # an open route's last stop is no real place
    return Route(tuple(Stop(node, tuple(tasks)) for node, tasks in stops))


def encode(fleet: Fleet, solution: Solution) -> EncodedPlan:
    """As much of any plan as the events can express, with the tasks in an order that the rules allow.

    The plan may be invalid, or made for other rules. What is dropped are the routes beyond the fleet's
    trucks, a customer's second visit, and a sortie that lacks one of its ends. Loading checks the limits.
    """
    routes = list(solution.routes[: fleet.trucks])
    if not routes:
        routes = [Route(())]
    # All stops are claimed before any sortie, so a truck keeps a customer that a drone serves too.
    claimed = {0, fleet.end}
    stops_of_routes = [_claim_stops(fleet, route, claimed) for route in routes]

    codes = []
    for number, stops in enumerate(stops_of_routes):
        flown = _whole_sorties(stops) - claimed
        claimed |= flown
        start, *visits, last = stops
        codes += _task_codes(fleet, start, flown, served=None)
        for stop in visits:
            codes.append(code_of(stop.node, ARRIVE))
            codes += _task_codes(fleet, stop, flown, served=stop.node)
        codes.append(_LAST_STOP)
        serves_end = number == 0 and fleet.end != 0
        codes += _task_codes(fleet, last, flown, served=fleet.end if serves_end else None)
        codes.append(FINISH)
    return np.array(codes, np.int32)


def _claim_stops(fleet: Fleet, route: Route, claimed: set[int]) -> list[Stop]:
    """A start, the route's stops at nodes that are not yet `claimed`, and a last stop. Claims those nodes."""
    given = route.stops
    starts_at_depot = len(given) > 0 and given[0].node == 0
    has_last_stop = len(given) > 1 and given[-1].node == fleet.end and not fleet.open_end
    stops = [given[0] if starts_at_depot else Stop(0)]
    for stop in given:
        if stop.node not in claimed:
            claimed.add(stop.node)
            stops.append(stop)
    stops.append(given[-1] if has_last_stop else Stop(fleet.end))
    return stops


def _whole_sorties(stops: list[Stop]) -> set[int]:
    """The customers for whom these stops have just one launch, and one recovery after it."""
    drone_tasks = defaultdict(list)
    for stop in stops:
        for task in stop.tasks:
            if task.kind != model.SERVE:
                drone_tasks[task.customer].append(task.kind)
    return {customer for customer, kinds in drone_tasks.items() if kinds == [model.LAUNCH, model.RECOVER]}


def _task_codes(fleet: Fleet, stop: Stop, flown: set[int], served: int | None) -> list[int]:
    """The stop's launches and recoveries for the `flown` customers, and the truck's service, if any."""
    codes = [
        code_of(task.customer, _EVENT_OF_TASK[task.kind])
        for task in stop.tasks
        if task.kind != model.SERVE and task.customer in flown
    ]
    if served is None:
        return codes
    kinds = [task.kind for task in stop.tasks]
    if fleet.service_order == SERVICE_LAST:
        turn = len(codes)
    elif fleet.service_order == SERVICE_FIRST or model.SERVE not in kinds:
        turn = 0
    else:
        turn = kinds.index(model.SERVE)
    codes.insert(turn, code_of(served, SERVE))
    return codes


def cut_tour(problem: Problem, fleet: Fleet, order: Nodes) -> EncodedPlan:
    """Route first, cluster second: a tour from depot to depot, cut into routes with equally many stops."""
    customers = [node for node in order[1:-1].tolist() if node != fleet.end]
    cuts = np.linspace(0, len(customers), _routes_needed(problem, fleet, order) + 1).astype(int)
    routes = []
    for number, (first, beyond) in enumerate(pairwise(cuts)):
        codes = []
        for customer in customers[first:beyond]:
            codes += [code_of(customer, ARRIVE), code_of(customer, SERVE)]
        codes.append(_LAST_STOP)
        if number == 0 and fleet.end != 0:
            codes.append(code_of(fleet.end, SERVE))
        codes.append(FINISH)
        routes.append(np.array(codes, np.int32))
    return join_routes(routes)


def _routes_needed(problem: Problem, fleet: Fleet, order: Nodes) -> int:
    """As many routes as the tour's duration and load are likely to need; for the least time, all."""
    if fleet.by_time:
        return fleet.trucks
    legs = problem.truck_times[order[:-1], order[1:]] * problem.truck_time_factor
    minutes = np.minimum(legs, fleet.longest_route).sum()  # which caps a missing road's
    minutes += problem.truck_service.sum()
    capacity = fleet.capacity if fleet.capacity > 0 else 1.0
    needed = max(minutes / fleet.longest_route, fleet.weights.sum() / capacity)
    return max(1, math.ceil(min(fleet.trucks, needed)))
