"""The paper's GRASP (its Algorithm 1): construct a giant tour, split it, search locally, keep the best."""

from collections.abc import Generator, Iterator

import numpy as np

from tspd_ray.model.options.settings import CONSTRUCTIONS
from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.data.problem import Nodes
from tspd_ray.search.grasp.construction import construct, new_candidate_lists
from tspd_ray.search.grasp.labels import new_labels
from tspd_ray.search.grasp.local_search import Descent, descend
from tspd_ray.search.grasp.plan_arrays import PlanArrays, new_plan, offer_plan
from tspd_ray.search.grasp.split import extract_plan, split, split_order
from tspd_ray.search.grasp.start_order import start_order
from tspd_ray.search.grasp.tuning import TUNING
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.randomness import Stream, new_stream
from tspd_ray.search.tour.heuristic import avoid_missing_roads
from tspd_ray.search.tour.tour_arrays import new_tour


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Run the context's iterations. A plan to start from takes the place of the first construction."""
    problem = context.problem
    construction = CONSTRUCTIONS.index(context.settings.construction)
    nodes = context.customers + 1
    order = np.zeros(nodes + 1, np.uint32)
    candidate_lists = new_candidate_lists(nodes)
    labels = new_labels(len(order))
    plan = new_plan(nodes)

    for iteration in context.iterations:
        stream = new_stream(context.settings.seed, iteration)
        construct(problem, construction, stream, order, candidate_lists)
        if iteration == 0 and context.start is not None:
            order[:] = start_order(problem, context.start)
        split(problem, order, labels, len(order))
        value = extract_plan(problem, order, labels, plan)
        value = yield from improve(context, incumbent, plan, value, iteration)
        if value >= problem.no_road_cost:
            repaired_value = yield from _retry_on_existing_roads(context, incumbent, order, stream, iteration)
            value = min(value, repaired_value)
        incumbent.finish_iteration(iteration, Rank.complete(value))
        yield


def improve(
    context: SearchContext, incumbent: Incumbent, plan: PlanArrays, value: float, iteration: int
) -> Generator[None, None, float]:
    """Search locally from a plan of this value, unless that is turned off. Returns the value reached.

    The plan is changed in place, and offered to the incumbent before each yield and at the end.
    """
    customers = context.customers
    if context.settings.local_search and customers > 0:
        visits_per_step = TUNING.descent_pairs_per_step // customers
        descent = Descent.starting_at(value)
        while True:
            value, descent = descend(context.problem, plan, descent, visits_per_step)
            if descent.idle_visits >= customers:
                break
            offer_plan(incumbent, plan, value, iteration)
            yield
    offer_plan(incumbent, plan, value, iteration)
    return value


def _retry_on_existing_roads(
    context: SearchContext, incumbent: Incumbent, order: Nodes, stream: Stream, iteration: int
) -> Generator[None, None, float]:
    """Repeat an iteration that ended on a missing road, from its giant tour improved for the truck alone.

    The paper's operators seldom find a way through a sparse network.
    """
    problem = context.problem
    tour = new_tour(problem, order, problem.neighbours.copy())
    yield from avoid_missing_roads(problem, tour, stream, context.symmetric)
    plan, value = split_order(problem, tour.order, span=len(order))
    return (yield from improve(context, incumbent, plan, value, iteration))
