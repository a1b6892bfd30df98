"""GRASP's construction phase: the first routes, from a randomised tour."""

import math
import time
from collections.abc import Generator, Iterator

import numpy as np

from tspd_ray.model.plan.ranking import WORST_RANK
from tspd_ray.search.data.matrices import NEIGHBOURS, read_only
from tspd_ray.search.data.problem import Floats, Nodes
from tspd_ray.search.fleet.annealer import Annealer, TypicalLeg
from tspd_ray.search.fleet.encoding import join_routes, without_customers
from tspd_ray.search.fleet.events import ARRIVE, NOWHERE
from tspd_ray.search.fleet.solutions import cut_tour, encode
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.interface import SearchContext
from tspd_ray.search.randomness import new_stream
from tspd_ray.search.tour.heuristic import TruckTour, tours

_ROUNDING = 1e-12  # of a cost


def construct_routes(
    context: SearchContext, annealer: Annealer, iteration: int
) -> Generator[None, None, bool]:
    """Give the annealer its first routes, without drones, and its typical leg.

    A tour is cut into routes. The customers that break a limit there are then inserted where they fit. In a
    mixed fleet all are inserted, in the tour's order. With commitments, the routes are those of the start.

    The annealer has a plan by the first yield. Returns whether the last plan is a single good tour, which
    annealing would hardly improve.
    """
    fleet = annealer.fleet
    if fleet.has_commitments:
        yield from _repair_start(context, annealer)
        return False
    for count, tour in enumerate(_improving_tours(context, fleet.trucks, iteration)):
        if count == 0:
            _build_first_plan(annealer, tour.order)
        yield
    _begin_anew(annealer, tour.order)
    is_plain_tsp = (
        fleet.trucks == 1
        and fleet.drives_plain_tours
        and annealer.unassigned_count == 0
        and not fleet.earliest.any()
        and not fleet.has_optional_stops
    )
    yield from annealer.insert_unassigned(tour.order[1:-1])
    annealer.typical_leg = typical_leg(annealer)
    return is_plain_tsp and tour.converged


def _repair_start(context: SearchContext, annealer: Annealer) -> Iterator[None]:
    """A day that is planned again can begin only with its earlier plan, and keeps its drones."""
    assert context.start is not None
    start = encode(annealer.fleet, context.start)
    for plan in (start, without_customers(start, annealer.members)):
        annealer.restart_from(annealer.fleet.drones, plan)
        for _ in annealer.insert_unassigned(annealer.members):
            pass
        if annealer.best_rank < WORST_RANK:  # else a cancelled stop was the only way between two others
            break
    annealer.typical_leg = typical_leg(annealer)
    yield


def _begin_anew(annealer: Annealer, order: Nodes) -> None:
    """Begin anew with this tour, cut into routes, and without drones. A mixed fleet begins empty."""
    annealer.restart(drones=0)
    annealer.load(join_routes([]))
    for _ in annealer.insert_unassigned(np.flatnonzero(annealer.fleet.is_end)):
        pass  # that plan is valid, even if the tour needs a missing road
    if annealer.fleet.is_uniform:
        annealer.load(cut_tour(annealer.problem, annealer.fleet, order))


def _build_first_plan(annealer: Annealer, order: Nodes) -> None:
    """The plan that a run returns if it has no time for more. It serves everyone if trucks are to spare.

    It does not yield, so no deadline can cut it short. That is quick while an unused truck takes whoever
    fits nowhere else.
    """
    _begin_anew(annealer, order)
    _insert_while_trucks_are_spare(annealer, order)
    if annealer.best_rank.unserved:  # the tour needs a missing road, or only a drone can be in time
        annealer.restart_from(annealer.fleet.drones, annealer.best_plan())
        _insert_while_trucks_are_spare(annealer, order)


def _insert_while_trucks_are_spare(annealer: Annealer, order: Nodes) -> None:
    left_out_before = math.inf
    while annealer.unassigned_count < left_out_before:  # a stop may be reachable only by way of another
        left_out_before = annealer.unassigned_count
        for _ in annealer.insert_unassigned(order[1:-1]):
            if not annealer.has_unused_truck:
                return


def _improving_tours(context: SearchContext, trucks: int, iteration: int) -> Iterator[TruckTour]:
    """Ever better tours of all customers. A tour that is to be cut up gets no more kicks than it needs."""
    now = time.monotonic()
    soon = now + TUNING.tour_share * (context.deadline - now)
    at_the_latest = now + TUNING.longest_tour_share * (context.deadline - now)
    # A fleet's lists of neighbours are longer than the tour's kernels need.
    neighbours = read_only(context.problem.neighbours[:, :NEIGHBOURS].copy())
    problem = context.problem._replace(neighbours=neighbours)
    stream = new_stream(context.settings.seed, iteration)
    kicks = context.customers if trucks == 1 else 0
    return tours(problem, context.symmetric, stream, kicks, soon, at_the_latest)


def typical_leg(annealer: Annealer) -> TypicalLeg:
    """The mean of its current plan's legs, but for missing roads and legs that take no time."""
    plan = annealer.plan
    is_leg = (
        (plan.events["kind"] == ARRIVE) & (plan.events["route"] != NOWHERE) & (plan.events["duration"] > 0)
    )
    legs = plan.events[is_leg]
    if len(legs) == 0:
        return TypicalLeg()
    wait_prices = annealer.fleet.vehicles["wait_price"][plan.route_types[legs["route"]]]
    waiting = wait_prices * legs["duration"]
    mean_cost = _winsorised_mean(legs["cost"] + waiting)
    mean_minutes = _winsorised_mean(legs["duration"])
    if mean_cost <= _ROUNDING * waiting.mean():  # driving is free, so the scale must come from the waits
        mean_cost = float(wait_prices.mean()) * mean_minutes
    if mean_cost == 0:
        mean_cost = 1.0
    return TypicalLeg(mean_cost, mean_minutes)


def _winsorised_mean(legs: Floats) -> float:
    """The mean with the largest values capped, since the legs to an outlier are not typical."""
    cap = TUNING.outlier_factor * np.quantile(legs, TUNING.outlier_quantile, method="lower")
    return float(legs.clip(max=cap).mean())
