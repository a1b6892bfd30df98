"""grasp-anneal on a large instance, where all workers cool one tour.

The best of several independent annealings is hardly better than one, as each is good in other places. So
only the constructions are independent. Then each epoch divides the tour into a region for each worker, and
splices what they bring back. The next epoch divides it elsewhere, and is a little colder:

                 construct              anneal a region               anneal a region
    workers      construct              anneal a region               anneal a region       ...
                 construct              anneal a region               anneal a region
    driver                take the best,               splice, patch,
                          divide                       divide anew
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.anneal.blocks import block_problem
from tspd_ray.search.anneal.construction import InitialTour, construct_tour
from tspd_ray.search.anneal.epoch_schedule import EpochSchedule, Stage
from tspd_ray.search.anneal.fixed_edges import no_fixed_edges
from tspd_ray.search.anneal.giant_tour import ANNEALERS_SPLIT, FINAL_SPLIT, offer_order, order_value
from tspd_ray.search.anneal.metropolis import load_order, new_annealer
from tspd_ray.search.anneal.patching import patch_subtours
from tspd_ray.search.anneal.reduced_tour import links_of, reduce_tour, splice
from tspd_ray.search.anneal.region_task import AnnealedRegion, RegionTask
from tspd_ray.search.anneal.regions import regions
from tspd_ray.search.anneal.split_tour import combined_nodes
from tspd_ray.search.anneal.tuning import TUNING, expected_effort
from tspd_ray.search.cooling import Budget, timed_budget
from tspd_ray.search.data.matrices import read_only
from tspd_ray.search.data.problem import Nodes
from tspd_ray.search.epochs import Epoch, run_epochs
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.randomness import SEEDS, new_stream


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Run the epochs on one worker: counted iterations, or one that fills the time."""
    moves = math.inf if context.is_timed else TUNING.counted_effort * context.customers
    for iteration in context.iterations:
        yield from run_epochs(Epochs(context, incumbent, iteration, moves), context, incumbent)
        if context.is_timed:
            return
        yield


def warm_up(context: SearchContext) -> None:
    """Call the kernels that a search on a toy instance does not reach, so that they are compiled."""
    nodes = np.arange(context.customers + 1, dtype=np.uint32)
    regions(context.problem, nodes, 2, np.random.default_rng(0))
    block_problem(context.problem, context.symmetric, nodes, no_fixed_edges(len(nodes)))
    each_its_own_subtour = np.stack([nodes, nodes], axis=1).astype(np.int32)
    patch_subtours(context.problem, each_its_own_subtour, former_order=np.append(nodes, nodes[:1]))


class Epochs:
    """The driver's side of one iteration. It ends by the deadline, or after so many `moves` a worker."""

    def __init__(
        self, context: SearchContext, incumbent: Incumbent, iteration: int = 0, moves: float = math.inf
    ) -> None:
        self._context = context
        self._incumbent = incumbent
        self._iteration = iteration
        self._random = np.random.default_rng([context.settings.seed, iteration])
        self._moves = moves
        self._early_budgets: Iterator[Budget] | None = None  # until the workers are known
        self._schedule: EpochSchedule | None = None  # of the present cooling
        self._is_main_cooling = False
        self._tour: _SharedTour | None = None  # until a construction has been answered

    def dispatch(self, workers: int) -> Epoch | None:
        """The next epoch's tasks, at most one for each worker, or None when the cooling is over."""
        if self._tour is None:
            constructions = [partial(construct_tour, self._iteration + worker) for worker in range(workers)]
            return Epoch(constructions, max(0.0, self._context.deadline - time.monotonic()))
        workers = max(1, min(workers, self._context.customers // TUNING.smallest_region))
        while True:
            schedule = self._schedule or self._begin_cooling(self._tour, workers)
            stage = schedule.next_stage(self._tour.initial, workers)
            if stage is not None:
                return Epoch(self._tour.divide(workers, stage, self._random), stage.seconds)
            if self._is_main_cooling:
                self._tour.finish()
                return None
            self._schedule = None

    def reduce(self, answers: Sequence[Any]) -> None:
        """Take in an epoch's answers. A region whose answer is missing stays as it was."""
        if not answers:
            return
        if self._tour is None:
            best = min(answers, key=lambda initial: (initial.value, initial.iteration))
            self._tour = _SharedTour(self._context, self._incumbent, best)
            return
        self._tour.splice(answers)
        assert self._schedule is not None
        if self._schedule.progress >= TUNING.fallback_progress:
            self._tour.fall_back_unless_improved()

    def _begin_cooling(self, tour: "_SharedTour", workers: int) -> EpochSchedule:
        """Begin the next early cooling, or else the main one. Each reheats the best tour so far."""
        context = self._context
        if self._early_budgets is None:
            moves_per_second = workers * expected_effort(context, seconds=1.0) * context.customers
            self._early_budgets = timed_budget(context, moves_per_second).take_early_coolings(
                TUNING.early_share, TUNING.early_effort * context.customers
            )
        early = next(self._early_budgets, None)
        self._is_main_cooling = early is None
        if early is not None:
            context = replace(context, deadline=early.deadline)
        tour.return_to_best()
        self._schedule = EpochSchedule(context, self._moves)
        return self._schedule


class _SharedTour:
    """The giant tour that all workers cool, as it is between two epochs. Its best order is offered."""

    def __init__(self, context: SearchContext, incumbent: Incumbent, initial: InitialTour) -> None:
        self.initial = initial
        self._problem = context.problem._replace(neighbours=read_only(initial.neighbours))
        self._incumbent = incumbent
        self._nodes = np.arange(context.customers + 1, dtype=np.uint32)
        stream = new_stream(0, 0)  # this annealer only splits the tour, and makes no moves
        self._annealer = new_annealer(no_fixed_edges(len(self._nodes)), initial.local_leg_costs, stream)
        self._order = initial.order
        self._best_order = initial.order
        self._best_value = math.inf
        self._go_on_from(initial.order)

    def divide(self, workers: int, stage: Stage, random: np.random.Generator) -> list[RegionTask]:
        """A task for each worker. Every operation of the tour is in exactly one of them."""
        combined = combined_nodes(self._annealer.tour)
        region_of = regions(self._problem, self._nodes, workers, random)
        by_end = bool(random.integers(2))
        tasks = []
        for worker in range(workers):
            region = reduce_tour(self._order, combined, self._annealer.fixed_to, region_of == worker, by_end)
            local_leg_costs = self.initial.local_leg_costs[region.members]
            seed = int(random.integers(SEEDS))
            tasks.append(RegionTask(region, combined[region.members], local_leg_costs, stage, seed))
        return tasks

    def splice(self, answers: Sequence[AnnealedRegion]) -> None:
        """Put the regions' new orders into the tour."""
        links = links_of(self._order)
        for answer in answers:
            splice(links, answer.region, answer.order)
        self._go_on_from(patch_subtours(self._problem, links, self._order))

    def fall_back_unless_improved(self) -> None:
        """Return to the initial tour if none has beaten it. The last, cold epochs may still improve that."""
        if self._best_value == self.initial.value:
            self.return_to_best()

    def return_to_best(self) -> None:
        """Go on from the best order so far."""
        self._go_on_from(self._best_order)

    def finish(self) -> None:
        """Split the best order with longer sorties allowed, and end the iteration with that plan."""
        iteration = self.initial.iteration
        value = order_value(self._problem, self._best_order, FINAL_SPLIT)
        offer_order(self._problem, self._incumbent, self._best_order, value, iteration, FINAL_SPLIT)
        self._incumbent.finish_iteration(iteration, Rank.complete(value))

    def _go_on_from(self, order: Nodes) -> None:
        self._order = order
        value = load_order(self._problem, self._annealer, order)
        if value < self._best_value:
            self._best_order = order
            self._best_value = value
            offer_order(self._problem, self._incumbent, order, value, self.initial.iteration, ANNEALERS_SPLIT)
