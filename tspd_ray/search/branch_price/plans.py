"""The annealing that finds the plans which the tree is to prove. It is that of grasp-anneal.

It starts from tours of its own, and from those that the nodes' fractional solutions suggest.
"""

import math
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.anneal.grasp_anneal import anneal_order, warm_start
from tspd_ray.search.anneal.tuning import expected_effort
from tspd_ray.search.branch_price.master import Master
from tspd_ray.search.branch_price.operations import NO_SORTIE
from tspd_ray.search.branch_price.support import ZERO
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.search.data.matrices import NEIGHBOURS, nearest, read_only
from tspd_ray.search.data.problem import Floats, Nodes
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.randomness import new_stream
from tspd_ray.search.tour.heuristic import tours

_NOMINAL_CUSTOMERS = 100  # for which the seconds of annealing are given
_LEAST_COST_SHARE = 1e-3  # of an edge that a solution uses whole, so that its cost still breaks ties


class Plan(NamedTuple):
    """A plan and its value."""

    value: float
    solution: Solution


@dataclass(frozen=True)
class Annealing:
    """The task of one iteration of grasp-anneal. It answers with the best plan that its worker has."""

    iteration: int
    seconds: float  # nominal ones, as in `_effort`
    most_seconds: float = math.inf  # on the clock

    def __call__(self, context: SearchContext, incumbent: Incumbent) -> Generator[None, None, Plan]:
        """Anneal, from the plan of `--start-from` if there is one."""
        context = replace(context, deadline=min(context.deadline, time.monotonic() + self.most_seconds))
        yield from warm_start(context, incumbent, self.iteration, _effort(context, self.seconds))
        assert incumbent.make_solution is not None
        return Plan(incumbent.rank.value, incumbent.make_solution())


def anneal_suggestion(
    context: SearchContext, incumbent: Incumbent, master: Master, iteration: int
) -> Iterator[None]:
    """Anneal a giant tour that follows the master's solution, and once more if it comes near the best."""
    order = yield from _suggested_order(context, master, iteration)
    effort = _effort(context, TUNING.suggested_seconds)
    hottest = TUNING.suggested_temperature
    order, value = yield from anneal_order(context, incumbent, iteration, order, hottest, effort)
    is_new = not math.isclose(value, master.upper_bound)
    if is_new and value < master.upper_bound * (1 + TUNING.promising_excess):
        yield from anneal_order(
            context, incumbent, iteration, order, hottest, TUNING.promising_factor * effort
        )


def _effort(context: SearchContext, seconds: float) -> float:
    """The moves for each customer, given the seconds for 100 customers. Those grow with their square."""
    return expected_effort(context, seconds * (context.customers / _NOMINAL_CUSTOMERS) ** 2)


def _suggested_order(context: SearchContext, master: Master, iteration: int) -> Generator[None, None, Nodes]:
    """A short tour when each edge is the cheaper, the more of it the solution's giant tours use."""
    costs = context.problem.truck_costs
    used = _giant_tour_shares(master, costs)
    used = np.minimum(1.0, used + used.T)  # a solution often mixes a route and its reverse
    discounted = read_only(costs * ((1 - used) ** 2 + _LEAST_COST_SHARE))
    neighbours = nearest(discounted, context.symmetric, NEIGHBOURS)
    problem = context.problem._replace(truck_costs=discounted, neighbours=neighbours)
    stream = new_stream(context.settings.seed, iteration)
    for tour in tours(problem, context.symmetric, stream, 0, context.deadline, context.deadline):  # noqa: B007
        yield
    return tour.order


def _giant_tour_shares(master: Master, costs: Floats) -> Floats:
    """The matrix of each edge's share, if each sortie's customer is put into its path at the least detour."""
    used = np.zeros((master.nodes, master.nodes))
    in_use = master.shares > ZERO
    for (customer, legs, *stops), share in zip(
        master.operations[in_use].tolist(), master.shares[in_use], strict=True
    ):
        path = stops[: legs + 1]
        if customer != NO_SORTIE:
            detours = [costs[a, customer] + costs[customer, b] - costs[a, b] for a, b in pairwise(path)]
            path.insert(1 + detours.index(min(detours)) if detours else 1, customer)
        for leg in pairwise(path):
            used[leg] += share
    return used
