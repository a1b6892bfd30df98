"""Between the kernels' arrays and the model's solutions."""

import copy
from functools import partial

from tspd_ray.model.solution import Solution, Sortie
from tspd_ray.search.grasp.plan_arrays import Plan, extract_plan, new_plan, refresh
from tspd_ray.search.grasp.split import new_labels, split
from tspd_ray.search.problem import Nodes, Problem
from tspd_ray.search.signature import Findings


def to_solution(plan: Plan) -> Solution:
    route = plan.route[: plan.legs[0] + 1]
    flown = plan.launched[route[:-1]]
    flown = flown[flown > 0]
    sorties = map(Sortie, plan.launch[flown].tolist(), flown.tolist(), plan.recover[flown].tolist())
    return Solution(tuple(route.tolist()), tuple(sorties))


def to_plan(problem: Problem, solution: Solution) -> tuple[Plan, float]:
    """The solution as arrays, and its value."""
    plan = new_plan(len(problem.eligible))
    plan.route[: len(solution.truck_route)] = solution.truck_route
    plan.legs[0] = len(solution.truck_route) - 1
    for launch, customer, recover in solution.sorties:
        plan.launched[launch], plan.launch[customer], plan.recover[customer] = customer, launch, recover
    return plan, refresh(problem, plan)


def split_order(problem: Problem, order: Nodes, span: int) -> tuple[Plan, float]:
    """The best plan for a giant tour, and its value. With a span of 1, the truck serves everyone."""
    labels, plan = new_labels(len(order)), new_plan(len(order) - 1)
    split(problem, order, labels, span)
    return plan, extract_plan(problem, order, labels, plan)


def offer_plan(findings: Findings, plan: Plan, value: float, iteration: int) -> None:
    """Offer a plan that the search goes on to change."""
    if findings.beaten_by(value, iteration):
        findings.offer(value, iteration, partial(to_solution, copy.deepcopy(plan)))
