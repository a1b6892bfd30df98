"""A plan as arrays, with the sums that price a move in constant time; and to and from a `Solution`."""

import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.solution import Solution, Sortie
from tspd_ray.search.compiling import kernel
from tspd_ray.search.problem import Floats, Ints, Nodes, Problem, leg_price, leg_time, sortie_extra
from tspd_ray.search.signature import Findings

_NOBODY: Any = np.uint32(0)


class PlanArrays(NamedTuple):
    """The first five fields are the plan; `refresh` derives the rest. Leg `e` leaves position `e`."""

    route: Nodes
    legs: Ints  # one entry: how many legs the truck drives
    launched: Nodes  # for each node, the customer of the sortie that launches there, or 0
    launch: Nodes  # for each drone customer
    recover: Nodes
    position: Ints  # for each node; -1 off the truck's route
    minutes: Floats  # of driving and service up to each position
    airborne: Nodes  # for each leg, the customer of the sortie under way, or 0
    drive: Floats  # for each drone customer, the truck's minutes during its sortie
    extra: Floats  # and what the sortie adds to the value


def new_plan(nodes: int) -> PlanArrays:
    size = nodes + 1
    route, launched, launch, recover, airborne = np.zeros((5, size), np.uint32)
    legs, position = np.zeros(1, np.int32), np.zeros(size, np.int32)
    minutes, drive, extra = np.zeros((3, size))
    return PlanArrays(route, legs, launched, launch, recover, position, minutes, airborne, drive, extra)


@kernel
def refresh(problem: Problem, plan: PlanArrays) -> float:
    """Bring the derived fields up to date and return the value: infinite if a sortie breaks a limit."""
    value = takeoff = 0.0
    flying = _NOBODY
    plan.position[:] = -1
    for leg in range(plan.legs[0]):
        start, end = plan.route[leg], plan.route[leg + 1]
        plan.position[start] = leg
        if plan.launched[start]:
            flying, takeoff = plan.launched[start], plan.minutes[leg]
        plan.airborne[leg] = flying
        plan.minutes[leg + 1] = plan.minutes[leg] + leg_time(problem, start, end)
        value += leg_price(problem, start, end)
        if flying and plan.recover[flying] == end:
            plan.drive[flying] = plan.minutes[leg + 1] - takeoff
            plan.extra[flying] = sortie_extra(problem, plan.launch[flying], flying, end, plan.drive[flying])
            value += plan.extra[flying]
            flying = _NOBODY
    return value


def to_solution(plan: PlanArrays) -> Solution:
    route = plan.route[: plan.legs[0] + 1]
    flown = plan.launched[route[:-1]]
    flown = flown[flown > 0]
    sorties = map(Sortie, plan.launch[flown].tolist(), flown.tolist(), plan.recover[flown].tolist())
    return Solution(tuple(route.tolist()), tuple(sorties))


def to_plan(problem: Problem, solution: Solution) -> tuple[PlanArrays, float]:
    """The solution as arrays, and its value."""
    plan = new_plan(len(problem.eligible))
    plan.route[: len(solution.truck_route)] = solution.truck_route
    plan.legs[0] = len(solution.truck_route) - 1
    for launch, customer, recover in solution.sorties:
        plan.launched[launch], plan.launch[customer], plan.recover[customer] = customer, launch, recover
    return plan, refresh(problem, plan)


def offer_plan(findings: Findings, plan: PlanArrays, value: float, iteration: int) -> None:
    """Offer a plan that the search goes on to change."""
    if findings.beaten_by(value, iteration):
        findings.offer(value, iteration, partial(to_solution, copy.deepcopy(plan)))
