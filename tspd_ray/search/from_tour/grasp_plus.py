"""The paper's GRASP+ (Section 7.5.2): one GRASP iteration, with the optimal truck-only tour as giant tour."""

from collections.abc import Iterator

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.grasp.grasp import improve
from tspd_ray.search.grasp.split import split_order
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.tour.tsp import starting_tour


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Find the tour, split it, and search locally."""
    order = yield from starting_tour(context, incumbent)
    plan, value = split_order(context.problem, order, span=len(order))
    value = yield from improve(context, incumbent, plan, value, iteration=0)
    incumbent.finish_iteration(0, Rank.complete(value))
