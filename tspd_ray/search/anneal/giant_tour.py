"""A giant tour's value and its plan, both by a split of the whole tour."""

from functools import partial
from typing import NamedTuple

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.anneal.tuning import TUNING
from tspd_ray.search.data.problem import Nodes, Problem
from tspd_ray.search.grasp.labels import Labels, new_labels
from tspd_ray.search.grasp.plan_arrays import new_plan, to_solution
from tspd_ray.search.grasp.split import extract_plan, split
from tspd_ray.search.interface import Incumbent


class SplitLimits(NamedTuple):
    """How thorough a split is. Splits with other limits may give one tour different plans."""

    span: int  # the most legs under one sortie
    labels: int | None = None  # that each position keeps if there are loops; None for split's own default


USUAL_SPLIT = SplitLimits(TUNING.span)
FINAL_SPLIT = SplitLimits(TUNING.final_span)
ANNEALERS_SPLIT = SplitLimits(TUNING.span, TUNING.window_labels)  # as in `metropolis.load_order`


def order_value(problem: Problem, order: Nodes, limits: SplitLimits = USUAL_SPLIT) -> float:
    """The value of the best plan that split finds for this order."""
    return split(problem, order, _new_labels(order, limits), limits.span)


def offer_order(
    problem: Problem,
    incumbent: Incumbent,
    order: Nodes,
    value: float,
    iteration: int,
    limits: SplitLimits = USUAL_SPLIT,
) -> None:
    """Offer a giant tour that the search goes on to change. Its plan is built only if it is reported.

    That plan comes from a split of the whole tour with these `limits`, so `value` must be that split's.
    """
    rank = Rank.complete(value)
    if incumbent.beaten_by(rank, iteration):
        incumbent.offer(rank, iteration, partial(_solution, problem, order.copy(), limits))


def _solution(problem: Problem, order: Nodes, limits: SplitLimits) -> Solution:
    labels = _new_labels(order, limits)
    split(problem, order, labels, limits.span)
    plan = new_plan(len(order) - 1)
    extract_plan(problem, order, labels, plan)
    return to_solution(plan)


def _new_labels(order: Nodes, limits: SplitLimits) -> Labels:
    if limits.labels is None:
        return new_labels(len(order))
    return new_labels(len(order), limits.labels)
