"""A heuristic truck-only tour: the baseline of a plan's saving, and the start of other searches."""

import time
from collections.abc import Generator, Iterator
from functools import partial
from typing import NamedTuple

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.data.problem import Nodes, Problem
from tspd_ray.search.interface import Baseline, Incumbent, SearchContext
from tspd_ray.search.randomness import Stream, new_stream
from tspd_ray.search.tour.candidates import candidate_edges
from tspd_ray.search.tour.greedy import greedy_tour
from tspd_ray.search.tour.iterated_local_search import improve_tour
from tspd_ray.search.tour.tour_arrays import Tour, new_tour
from tspd_ray.search.tour.tuning import TUNING


class TruckTour(NamedTuple):
    """A tour of the truck alone."""

    value: float
    order: Nodes
    converged: bool  # whether it was improved for long enough to give a fair saving

    def as_baseline(self) -> Baseline:
        """The tour as the truck-only baseline of a plan with a drone."""
        return Baseline(Rank.complete(self.value), self.converged, tour=self.order)


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Find the truck-only baseline for an algorithm that makes no tour. It is the same for every seed."""
    now = time.monotonic()
    soft_deadline = now + TUNING.baseline_share * (context.deadline - now)
    stream = new_stream(0, 0)
    for tour in tours(
        context.problem, context.symmetric, stream, context.customers, soft_deadline, context.deadline
    ):
        offer_tour(incumbent, tour)
        yield
    incumbent.finish_iteration(0, incumbent.rank)


def tours(
    problem: Problem, symmetric: bool, stream: Stream, kicks: float, soft_deadline: float, deadline: float
) -> Generator[TruckTour, None, None]:
    """Yield ever better tours, a few milliseconds apart.

    Once the tour has converged, they end after so many `kicks` or at the `soft_deadline`. At the `deadline`
    they end in any case. Both times are on `time.monotonic`.
    """
    # The first tour does not wait for the candidates, which take quadratic time.
    order = greedy_tour(problem, stream, problem.neighbours.copy(), symmetric)
    yield TruckTour(tour_cost(problem, order), order, converged=False)
    if time.monotonic() >= deadline:
        return

    candidates = candidate_edges(problem, symmetric)
    tour = new_tour(problem, greedy_tour(problem, stream, candidates, symmetric), candidates)
    counted_per_step = TUNING.kicks_per_step if symmetric else TUNING.kicks_per_step / TUNING.asymmetric_kicks
    kicks_to_converge = max(TUNING.least_converging_kicks, TUNING.converging_kicks * len(order))
    kicks_done = 0.0
    while True:
        improve_tour(problem, tour, stream, TUNING.kicks_per_step, symmetric)
        kicks_done += counted_per_step
        converged = kicks_done >= kicks_to_converge
        yield TruckTour(tour_cost(problem, tour.order), tour.order.copy(), converged)
        now = time.monotonic()
        if now >= deadline or (converged and (kicks_done >= kicks or now >= soft_deadline)):
            return


def avoid_missing_roads(problem: Problem, tour: Tour, stream: Stream, symmetric: bool) -> Iterator[None]:
    """Improve the tour until it needs no missing road, or some kicks have brought it no nearer to that."""
    improve_tour(problem, tour, stream, 0, symmetric)
    missing = _missing_roads_used(problem, tour.order)
    yield
    while missing > 0:
        improve_tour(problem, tour, stream, TUNING.repair_kicks, symmetric)
        still_missing = _missing_roads_used(problem, tour.order)
        if still_missing == missing:
            return
        missing = still_missing
        yield


def tour_cost(problem: Problem, order: Nodes) -> float:
    """The value of the plan in which the truck serves everyone in this order."""
    roads = problem.truck_costs[order[:-1], order[1:]].sum() * problem.truck_cost_factor
    return float(roads + problem.service_price * problem.truck_service.sum())


def offer_tour(incumbent: Incumbent, tour: TruckTour) -> None:
    """Offer the tour both as a plan and as the truck-only baseline."""
    incumbent.offer_baseline(tour.as_baseline())
    incumbent.offer(Rank.complete(tour.value), 0, partial(_solution, tour.order))


def _missing_roads_used(problem: Problem, order: Nodes) -> int:
    legs = problem.truck_costs[order[:-1], order[1:]] * problem.truck_cost_factor
    return int((legs >= problem.no_road_cost).sum())


def _solution(order: Nodes) -> Solution:
    return Solution(tuple(order.tolist()))
