"""The paper's TSP-LS (Section 5, Algorithm 5), which it adapts from Murray and Chu's heuristic of 2015.

From the optimal truck-only tour, it makes the best move of any truck-only customer until none saves anything.
A customer may be given to the drone (`relocateAsDrone` in the paper), or move to a leg of the truck on which
a sortie is under way (`relocateAsTruck`). A drone customer is never moved again.

A move's saving is the true change in the objective. The paper's `calcSavings` adds the new waiting cost
instead of its change.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.compiling import kernel
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.grasp.plan_arrays import OFF_ROUTE, PlanArrays, offer_plan, refresh
from tspd_ray.search.grasp.relocation import NOWHERE, Insertion, best_relocation, relocate
from tspd_ray.search.grasp.split import split_order
from tspd_ray.search.grasp.tuning import TUNING
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.tour.tsp import starting_tour


class _Move(NamedTuple):
    change: float  # in the plan's value
    customer: int  # 0 if no move saves anything
    insertion: Insertion


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Find the tour, and make the best move for as long as there is one."""
    problem = context.problem
    order = yield from starting_tour(context, incumbent)
    plan, value = split_order(problem, order, span=1)  # the truck serves everyone
    while True:
        move = yield from _best_move(problem, plan)
        if move.customer == 0:
            break
        new_value = relocate(problem, plan, move.customer, move.insertion)
        if new_value >= value:  # with enormous costs, a saving can be rounding noise
            break
        value = new_value
        offer_plan(incumbent, plan, value, 0)
    incumbent.finish_iteration(0, Rank.complete(value))


def _best_move(problem: Problem, plan: PlanArrays) -> Generator[None, None, _Move]:
    """The best move of all customers, who are tried a few at a time between yields."""
    nodes = len(problem.eligible)
    customers_per_step = TUNING.tsp_ls_pairs_per_step // nodes
    best = _Move(0.0, 0, NOWHERE)
    for first in range(1, nodes, customers_per_step):
        move = _best_move_among(problem, plan, first, min(first + customers_per_step, nodes))
        if move.change < best.change - problem.epsilon:
            best = move
        yield
    return best


@kernel
def _best_move_among(problem: Problem, plan: PlanArrays, first: int, past_last: int) -> _Move:
    """The best move of the customers in `range(first, past_last)`."""
    value = refresh(problem, plan)
    best = _Move(0.0, 0, NOWHERE)
    for customer in range(first, past_last):
        if plan.position[customer] != OFF_ROUTE:
            change, insertion = best_relocation(problem, plan, customer, value, under_sortie_only=True)
            if change < best.change - problem.epsilon:
                best = _Move(change, customer, insertion)
    return best
