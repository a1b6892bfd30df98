"""A plan as arrays, with the sums that give a move's cost in constant time; and to and from a `Solution`."""

import copy
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.model.plan.solution import LAUNCH, RECOVER, Route, Solution, Sortie, Stop, Task
from tspd_ray.search.compiling import inlined, kernel, signed
from tspd_ray.search.data.problem import (
    Floats,
    Ints,
    Nodes,
    Problem,
    Variant,
    leg_cost,
    leg_time,
    loop_cost,
    sortie_cost,
)
from tspd_ray.search.interface import Incumbent

NOBODY: Any = np.uint32(0)  # in place of a customer. It has the type of a node, for numba's sake
OFF_ROUTE = -1  # the `position` of a drone customer
NO_LOOP = -1  # the `loop_stop` of a customer that no loop serves


class PlanArrays(NamedTuple):
    """A plan for one truck and one drone. A sortie or a loop is known by its customer.

    Leg `e` of the route leaves position `e`. The route's start and end are both node 0, so for loops a *stop*
    is a node, or `route_end` for the end.
    """

    # The plan itself.
    route: Nodes  # the truck's nodes from depot to depot; the entries after those mean nothing
    leg_count: Ints  # one entry, so that a kernel can change it
    launched: Nodes  # for each node, the sortie that is launched there, or `NOBODY`
    launch: Nodes  # for each sortie, the node of its launch
    recover: Nodes  # and that of its recovery
    loop_stop: Ints  # for each customer, the stop of its loop, or `NO_LOOP`
    loop_turn: Ints  # for each loop, a number by which the loops of one stop are ordered

    # What `refresh` derives from it.
    position: Ints  # for each node, its position on the route, or `OFF_ROUTE`
    minutes: Floats  # for each position, the truck's minutes of driving and service up to there
    airborne: Nodes  # for each leg, the sortie that is under way, or `NOBODY`
    drive: Floats  # for each sortie, the truck's minutes during it
    sortie_cost: Floats  # and what it adds to the plan's value; 0 for `NOBODY`
    last_loop: Nodes  # for each stop, the last loop that is flown there, or `NOBODY`


def new_plan(nodes: int) -> PlanArrays:
    """Room for a plan on so many nodes."""
    size = nodes + 1
    return PlanArrays(
        route=np.zeros(size, np.uint32),
        leg_count=np.zeros(1, np.int32),
        launched=np.zeros(size, np.uint32),
        launch=np.zeros(size, np.uint32),
        recover=np.zeros(size, np.uint32),
        loop_stop=np.full(size, NO_LOOP, np.int32),
        loop_turn=np.arange(size, dtype=np.int32),
        position=np.zeros(size, np.int32),
        minutes=np.zeros(size),
        airborne=np.zeros(size, np.uint32),
        drive=np.zeros(size),
        sortie_cost=np.zeros(size),
        last_loop=np.zeros(size, np.uint32),
    )


@kernel
def refresh(problem: Problem, plan: PlanArrays) -> float:
    """Bring the derived fields up to date and return the value: infinite if a sortie breaks a limit."""
    value = _refresh_loops(problem, problem.variant, plan)
    flying = NOBODY
    launch_minutes = 0.0
    plan.position[:] = OFF_ROUTE
    for leg in range(plan.leg_count[0]):
        start, end = plan.route[leg], plan.route[leg + 1]
        plan.position[start] = leg
        if plan.launched[start] != NOBODY:
            flying = plan.launched[start]
            launch_minutes = plan.minutes[leg]
        plan.airborne[leg] = flying
        plan.minutes[leg + 1] = plan.minutes[leg] + leg_time(problem, start, end)
        value += leg_cost(problem, start, end)
        if flying != NOBODY and plan.recover[flying] == end:
            drive = with_preparation(problem.variant, plan, leg + 1, plan.minutes[leg + 1] - launch_minutes)
            plan.drive[flying] = drive
            plan.sortie_cost[flying] = sortie_cost(problem, plan.launch[flying], flying, end, drive)
            value += plan.sortie_cost[flying]
            flying = NOBODY
    return value


@inlined
def _refresh_loops(problem: Problem, variant: Variant | None, plan: PlanArrays) -> float:
    """Bring `last_loop` up to date, and return the cost of all loops."""
    if variant is None:
        return 0.0
    if not variant.loops:
        return 0.0
    nodes = len(problem.eligible)
    plan.last_loop[:] = NOBODY
    for customer in range(1, nodes):
        stop = plan.loop_stop[customer]
        if stop != NO_LOOP:
            latest = plan.last_loop[stop]
            if latest == NOBODY or plan.loop_turn[customer] >= plan.loop_turn[latest]:
                plan.last_loop[stop] = customer

    cost = 0.0
    for customer in range(1, nodes):
        stop = plan.loop_stop[customer]
        if stop != NO_LOOP:
            launch_follows = plan.last_loop[stop] != customer or plan.launched[stop] != NOBODY
            drive = variant.preparation if launch_follows else 0.0
            at_end = stop == route_end(plan)
            cost += loop_cost(problem, variant, 0 if at_end else stop, at_end, customer, drive)
    return cost


@inlined
def route_end(plan: PlanArrays) -> int:
    """The stop that is the route's end: one past the last node."""
    return len(plan.route) - 1


@inlined
def stop_at(plan: PlanArrays, position: int) -> int:
    """The stop at a position of the route."""
    if position == plan.leg_count[0]:
        return route_end(plan)
    return signed(plan.route[position])


@inlined
def launches_at(plan: PlanArrays, position: int) -> bool:
    """Whether a sortie or a loop is launched at a position of the route."""
    stop = stop_at(plan, position)
    return plan.launched[stop] != NOBODY or plan.last_loop[stop] != NOBODY


@inlined
def with_preparation(variant: Variant | None, plan: PlanArrays, position: int, drive: float) -> float:
    """The `drive` of a sortie that is recovered at a position, with the preparation of a launch there."""
    if variant is None:
        return drive
    if variant.preparation and launches_at(plan, position):
        return drive + variant.preparation
    return drive


@inlined
def takes_part_in_loop(variant: Variant | None, plan: PlanArrays, customer: int) -> bool:
    """Whether a customer is served by a loop, or is the stop of one."""
    if variant is None:
        return False
    if not variant.loops:
        return False
    return plan.last_loop[customer] != NOBODY or plan.loop_stop[customer] != NO_LOOP


def to_solution(plan: PlanArrays) -> Solution:
    """The plan as users and the evaluator know it."""
    route = plan.route[: plan.leg_count[0] + 1]
    launched = plan.launched[route[:-1]]
    customers = launched[launched != NOBODY]
    sorties = map(
        Sortie, plan.launch[customers].tolist(), customers.tolist(), plan.recover[customers].tolist()
    )
    return _with_loops(plan, Solution(tuple(route.tolist()), tuple(sorties)))


def _with_loops(plan: PlanArrays, solution: Solution) -> Solution:
    """Add the plan's loops to a solution. At each stop they come last, but before a sortie's launch."""
    looped = np.flatnonzero(plan.loop_stop != NO_LOOP).tolist()
    if not looped:
        return solution
    loop_tasks: dict[int, list[Task]] = defaultdict(list)
    for customer in sorted(looped, key=lambda customer: plan.loop_turn[customer]):
        loop_tasks[plan.loop_stop[customer]] += [Task(LAUNCH, customer), Task(RECOVER, customer)]

    stops = []
    for position, (node, tasks) in enumerate(solution.routes[0].stops):
        before = [task for task in tasks if task.kind != LAUNCH]
        after = [task for task in tasks if task.kind == LAUNCH]
        stops.append(Stop(node, tuple(before + loop_tasks[stop_at(plan, position)] + after)))
    return Solution.from_routes([Route(tuple(stops))])


def to_plan(problem: Problem, solution: Solution) -> tuple[PlanArrays, float]:
    """A solution without loops as arrays, and its value."""
    plan = new_plan(len(problem.eligible))
    plan.route[: len(solution.truck_route)] = solution.truck_route
    plan.leg_count[0] = len(solution.truck_route) - 1
    for launch, customer, recover in solution.sorties:
        plan.launched[launch] = customer
        plan.launch[customer] = launch
        plan.recover[customer] = recover
    return plan, refresh(problem, plan)


def offer_plan(incumbent: Incumbent, plan: PlanArrays, value: float, iteration: int) -> None:
    """Offer a plan to the incumbent. It is copied if it wins, so the search may go on changing it."""
    rank = Rank.complete(value)
    if incumbent.beaten_by(rank, iteration):
        incumbent.offer(rank, iteration, partial(to_solution, copy.deepcopy(plan)))
