"""GRASP's construction phase: a randomised giant tour, and the unit in which its temperature is measured."""

import math
import time
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tspd_ray.search.anneal.giant_tour import offer_order, order_value
from tspd_ray.search.anneal.surrogate_roads import with_surrogate_roads
from tspd_ray.search.anneal.tuning import TUNING
from tspd_ray.search.data.problem import Floats, Nodes, Problem
from tspd_ray.search.grasp.labels import new_labels
from tspd_ray.search.grasp.split import split
from tspd_ray.search.grasp.start_order import start_order
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.randomness import new_stream
from tspd_ray.search.tour.heuristic import tours


class InitialTour(NamedTuple):
    """The giant tour from which an iteration anneals, and what its construction learnt of the instance."""

    value: float
    iteration: int
    order: Nodes
    neighbours: Nodes  # each node's nearest others, also where no road leads
    local_leg_costs: Floats  # for each node, the cost of a typical leg near it: the temperature's unit there
    drone_saving: float  # what split saves on the truck-only tour, as a share of all local leg costs
    temperature_limit: float  # finite if the tour is the user's, and should keep its shape


def construct_tour(
    iteration: int, context: SearchContext, incumbent: Incumbent
) -> Generator[None, None, InitialTour]:
    """Build a good truck-only tour, and return it as a giant tour, unless the user's plan is better.

    Plans and truck-only baselines are offered on the way, the first of them at once.
    """
    problem = context.problem
    stream = new_stream(context.settings.seed, iteration)
    started = time.monotonic()
    seconds = context.deadline - started
    soon = started + TUNING.construction_share * seconds
    until = started + TUNING.longest_construction_share * seconds

    for count, tour in enumerate(tours(problem, context.symmetric, stream, context.customers, soon, until)):
        incumbent.offer_baseline(tour.as_baseline())
        if count % TUNING.offer_period == 0:
            offer_order(problem, incumbent, tour.order, order_value(problem, tour.order), iteration)
        yield

    # A tour that needs missing roads visits the stops without a road in a random order. One on surrogate
    # roads passes each of them where the drone can serve it.
    surrogate = with_surrogate_roads(problem, context.symmetric)
    order = typical_order = tour.order
    if tour.value >= problem.no_road_cost:
        for surrogate_tour in tours(surrogate, context.symmetric, stream, context.customers, soon, until):
            typical_order = surrogate_tour.order
            yield
        value = order_value(problem, order)
        if value >= problem.no_road_cost or value >= order_value(problem, typical_order):
            order = typical_order

    local_leg_costs = _local_leg_costs(surrogate, typical_order)
    initial = InitialTour(
        value=order_value(problem, order),
        iteration=iteration,
        order=order.copy(),
        neighbours=surrogate.neighbours,
        local_leg_costs=local_leg_costs,
        drone_saving=_drone_saving(surrogate, typical_order, local_leg_costs),
        temperature_limit=math.inf,
    )
    initial = _or_users_plan(initial, context)
    offer_order(problem, incumbent, initial.order, initial.value, iteration)
    return initial


def tour_from_order(context: SearchContext, iteration: int, order: Nodes, hottest: float) -> InitialTour:
    """A giant tour that was found elsewhere, as one to anneal from this temperature at most."""
    surrogate = with_surrogate_roads(context.problem, context.symmetric)
    local_leg_costs = _local_leg_costs(surrogate, order)
    return InitialTour(
        value=order_value(context.problem, order),
        iteration=iteration,
        order=order.copy(),
        neighbours=surrogate.neighbours,
        local_leg_costs=local_leg_costs,
        drone_saving=_drone_saving(surrogate, order, local_leg_costs),
        temperature_limit=hottest,
    )


def _or_users_plan(initial: InitialTour, context: SearchContext) -> InitialTour:
    """The giant tour of the plan to start from, if there is one and it beats the constructed tour."""
    if context.start is None:
        return initial
    order = start_order(context.problem, context.start)
    value = order_value(context.problem, order)
    if value >= initial.value:
        return initial
    # Even iterations keep its shape. Odd ones start as hot as ever, in case that shape is poor.
    limit = TUNING.hottest_from_a_plan if initial.iteration % 2 == 0 else math.inf
    return initial._replace(order=order, value=value, temperature_limit=limit)


def _local_leg_costs(problem: Problem, order: Nodes) -> Floats:
    """For each node, the cost of a typical leg near it. A dense cluster must be colder than its outskirts."""
    legs = problem.truck_costs[order[:-1], order[1:]] * problem.truck_cost_factor
    legs += problem.service_price * problem.truck_service[order[1:]]
    if len(legs) < 2 or legs.mean() == 0:
        return np.ones(len(legs))
    long_leg = np.quantile(legs[legs > 0], TUNING.outlier_quantile, method="lower")
    legs = np.minimum(legs, TUNING.outlier_factor * long_leg)

    own_legs = np.empty(len(legs))  # for each node, the mean of the legs from it and to it
    own_legs[order[:-1]] = (legs + np.roll(legs, 1)) / 2
    ratios = own_legs[problem.neighbours].mean(axis=1) / legs.mean()
    damped_ratios = np.maximum(ratios, TUNING.least_local_ratio) ** TUNING.local_exponent
    return np.maximum(legs.mean() * damped_ratios, np.finfo(float).tiny)


def _drone_saving(problem: Problem, order: Nodes, local_leg_costs: Floats) -> float:
    labels = new_labels(len(order))
    split(problem, order, labels, TUNING.span)
    return float(min(1.0, labels.saving[-1] / local_leg_costs.sum()))
