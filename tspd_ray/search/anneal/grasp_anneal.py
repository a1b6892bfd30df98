"""grasp-anneal on a small instance: GRASP whose local search is population annealing on the giant tour.

An iteration constructs a randomised tour and cools many copies of it side by side. After each temperature
step, copies that did well replace those that did badly, so the moves go to the tour's best overall shapes.
"""

import math
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.anneal.construction import InitialTour, construct_tour, tour_from_order
from tspd_ray.search.anneal.fixed_edges import no_fixed_edges
from tspd_ray.search.anneal.giant_tour import offer_order, order_value
from tspd_ray.search.anneal.metropolis import new_annealer, try_moves
from tspd_ray.search.anneal.tuning import TUNING, affordable_temperature, expected_effort
from tspd_ray.search.cooling import (
    Budget,
    CoolingSchedule,
    Pace,
    Population,
    cool,
    population_size,
    run_iterations,
)
from tspd_ray.search.data.problem import Nodes
from tspd_ray.search.grasp.plan_arrays import offer_plan
from tspd_ray.search.grasp.split import split_order
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.randomness import new_stream


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Run independent iterations: the counted ones, or as many as fill the time."""

    def iterate(iteration: int, budget: Budget) -> Iterator[None]:
        value = yield from _iterate(context, incumbent, iteration, budget)
        incumbent.finish_iteration(iteration, Rank.complete(value))

    customers = max(1, context.customers)
    pace = Pace(
        counted_moves=TUNING.counted_effort * customers,
        moves_per_second=expected_effort(context, seconds=1.0) * customers,
        most_moves=TUNING.most_copies * _moves_per_copy(customers),
    )
    return run_iterations(context, pace, iterate)


def warm_start(
    context: SearchContext, incumbent: Incumbent, iteration: int = 0, effort: float = TUNING.counted_effort
) -> Generator[None, None, float]:
    """Offer a good plan for an exact method, after so many moves for each customer. Returns its value."""
    budget = Budget(effort * context.customers, context.deadline, timed=False)
    return _iterate(context, incumbent, iteration, budget)


def anneal_order(
    context: SearchContext, incumbent: Incumbent, iteration: int, order: Nodes, hottest: float, effort: float
) -> Generator[None, None, tuple[Nodes, float]]:
    """Cool a given giant tour from this temperature at most. Returns the best order, and its plan's value."""
    initial = tour_from_order(context, iteration, order, hottest)
    budget = Budget(effort * context.customers, context.deadline, timed=False)
    return _anneal(context, incumbent, initial, budget)


def _iterate(
    context: SearchContext, incumbent: Incumbent, iteration: int, budget: Budget
) -> Generator[None, None, float]:
    """One GRASP iteration: construct a tour, and anneal it. Returns the value of its plan."""
    initial = yield from construct_tour(iteration, replace(context, deadline=budget.deadline), incumbent)
    early_budgets = budget.take_early_coolings(TUNING.early_share, TUNING.early_effort * context.customers)
    least_value = math.inf
    for part in chain(early_budgets, [budget]):
        _, value = yield from _anneal(context, incumbent, initial, part)
        least_value = min(least_value, value)
    return least_value


def _anneal(
    context: SearchContext, incumbent: Incumbent, initial: InitialTour, budget: Budget
) -> Generator[None, None, tuple[Nodes, float]]:
    """Cool the initial tour, quench it, and split it once more. Returns its order, and its plan's value."""
    best_order = initial.order
    least_offered = initial.value
    if context.customers > 1:
        copies = population_size(budget, _moves_per_copy(context.customers), TUNING.most_copies)
        population = _GiantTours(copies, context, incumbent, initial)
        schedule = _cooling_schedule(context, initial, budget, copies)
        yield from cool(population, schedule, budget)
        population.quench(schedule.moves_per_step, context.deadline)
        best_order = population.best_order
        least_offered = population.least_offered
    plan, value = split_order(context.problem, best_order, TUNING.final_span)
    offer_plan(incumbent, plan, value, initial.iteration)
    if least_offered < value - context.problem.epsilon:  # rarely, a tour on the way had the better plan
        return best_order, least_offered
    return best_order, value


def _moves_per_copy(customers: int) -> int:
    """The more customers, the less one value says about a copy, so fewer copies get more moves each."""
    effort = TUNING.copy_effort_per_customer * max(TUNING.fewest_copy_customers, customers)
    return effort * customers


def _cooling_schedule(
    context: SearchContext, initial: InitialTour, budget: Budget, copies: int
) -> CoolingSchedule:
    customers = context.customers
    has_all_roads = context.problem.no_road_cost == math.inf
    hottest = TUNING.hottest if has_all_roads else TUNING.hottest_with_missing_roads
    hottest = affordable_temperature(hottest, effort=budget.moves / customers)
    step_effort = max(TUNING.step_effort, TUNING.least_step_moves // customers)
    # The quench and the last split come after the cooling, but are work on one copy only.
    closing_steps = (TUNING.quench_steps + 1) / copies
    return CoolingSchedule(
        hottest=min(initial.temperature_limit, hottest),
        coldest=TUNING.coldest,
        moves_per_step=step_effort * customers,
        spare_steps=1 + closing_steps,
    )


class _GiantTours(Population):
    """Copies of the initial giant tour. The best order that any of them passes through is offered."""

    def __init__(self, size: int, context: SearchContext, incumbent: Incumbent, initial: InitialTour) -> None:
        super().__init__(size)
        self._problem = context.problem._replace(neighbours=initial.neighbours)
        self._incumbent = incumbent
        self._iteration = initial.iteration
        self._orders = np.tile(initial.order, (size, 1))
        self._mean_leg_cost = initial.local_leg_costs.mean()
        # The construction has used the stream with the iteration's own number.
        stream = new_stream(context.settings.seed, ~initial.iteration)
        self._annealer = new_annealer(no_fixed_edges(context.customers + 1), initial.local_leg_costs, stream)
        self._annealer.best_order[:] = initial.order
        self._best_value = initial.value  # as the annealing sees it
        self.least_offered = initial.value

    @property
    def best_order(self) -> Nodes:
        """The best giant tour so far. Further moves overwrite it."""
        return self._annealer.best_order

    def resample(self, parents: np.ndarray) -> None:
        self._orders = self._orders[parents]

    def anneal(self, copy: int, moves: int, temperature: float) -> float:
        best_before = self._best_value
        value = self._try_moves(self._orders[copy], moves, temperature)
        if self._best_value < best_before:
            self._offer_best()
        return float(value / self._mean_leg_cost)

    def quench(self, moves_per_step: int, deadline: float) -> None:
        """Anneal the best tour at a temperature near zero, which leads it to a local optimum."""
        order = self.best_order.copy()
        for _ in range(TUNING.quench_steps):
            if time.monotonic() < deadline:
                self._try_moves(order, moves_per_step, TUNING.quench_temperature)

    def _try_moves(self, order: Nodes, moves: int, temperature: float) -> float:
        value, self._best_value = try_moves(
            self._problem, self._annealer, order, moves, temperature, self._best_value
        )
        return value

    def _offer_best(self) -> None:
        """Offer the best order with a split of the whole tour, which may beat the annealer's windows."""
        value = order_value(self._problem, self.best_order)
        if abs(value - self._best_value) <= self._problem.epsilon:  # they differ by rounding alone
            value = self._best_value
        self.least_offered = min(self.least_offered, value)
        # Rounding noise must not take the incumbent from an earlier iteration.
        if self._incumbent.beaten_by(Rank.complete(value + self._problem.epsilon), self._iteration):
            offer_order(self._problem, self._incumbent, self.best_order, value, self._iteration)
