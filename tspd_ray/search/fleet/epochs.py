"""grasp-fleet on many routes, where all workers cool one plan by decomposition.

In the first epoch each worker builds a plan, and the best is kept. Each later epoch has one temperature. It
gives every worker a group of routes that lie near each other, and the next epoch groups them anew. With more
workers than pairs of routes, several anneal the same group, and the best of them counts.

The coolings are those of `phases.py`, as on one worker.
"""

import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.anneal.regions import regions
from tspd_ray.search.cooling import geometric_temperature, timed_budget
from tspd_ray.search.data.problem import Ints
from tspd_ray.search.epochs import Epoch
from tspd_ray.search.fleet import grasp_fleet
from tspd_ray.search.fleet.annealer import Annealer, TypicalLeg
from tspd_ray.search.fleet.construction import construct_routes
from tspd_ray.search.fleet.encoding import (
    EncodedPlan,
    customers_in,
    join_routes,
    split_routes,
    trucks_by_type,
)
from tspd_ray.search.fleet.phases import Coolings, Phases
from tspd_ray.search.fleet.subsidies import share_of_subsidies
from tspd_ray.search.fleet.ties import break_ties, share_for_ties
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.interface import Baseline, Incumbent, SearchContext
from tspd_ray.search.randomness import SEEDS, new_stream

search = grasp_fleet.search  # with one worker, or counted iterations


def warm_up(context: SearchContext) -> None:
    """Compile the kernels that a search of a toy instance does not reach."""
    grasp_fleet.warm_up(context)
    regions(context.problem, np.arange(2, dtype=np.uint32), 2, np.random.default_rng(0))


class _FirstPlan(NamedTuple):
    """A worker's answer in the first epoch."""

    rank: Rank
    plan: EncodedPlan
    typical_leg: TypicalLeg


def _construct_plan(
    iteration: int, context: SearchContext, incumbent: Incumbent
) -> Generator[None, None, _FirstPlan]:
    """A worker's task in the first epoch: the first plan of this iteration."""
    annealer = grasp_fleet.new_annealer(context, iteration)
    for count, _ in enumerate(construct_routes(context, annealer, iteration)):
        if count == 0:
            annealer.offer(incumbent, iteration)
        yield
    annealer.offer(incumbent, iteration)
    return _FirstPlan(annealer.best_rank, annealer.best_plan(), annealer.typical_leg)


class _Group(NamedTuple):
    """Some routes of the plan, as a problem of their own."""

    routes: EncodedPlan
    members: Ints  # their customers, and a share of the unassigned ones
    trucks: Ints  # of each type: theirs, and a share of the unused ones


class _AnnealedGroup(NamedTuple):
    """A worker's answer in a later epoch."""

    number: int
    routes: EncodedPlan
    energy: float
    moves_tried: int


@dataclass(frozen=True)
class _GroupTask:
    """A worker's task in a later epoch: to anneal a group at one temperature until the deadline."""

    number: int  # of the group
    group: _Group
    drones: int
    typical_leg: TypicalLeg
    temperature: float
    penalties_grow: bool
    subsidies: float  # the share of them that is paid
    longest_route: float  # of the whole plan
    seed: int

    def __call__(self, context: SearchContext, incumbent: Incumbent) -> Generator[None, None, _AnnealedGroup]:
        annealer = Annealer(context, new_stream(self.seed, 0), self.group.members, self.group.trucks)
        annealer.typical_leg = self.typical_leg
        annealer.restart(self.drones)
        annealer.load(self.group.routes)
        annealer.subsidise(self.subsidies)
        left_out_before = annealer.left_out
        while time.monotonic() < context.deadline:
            annealer.anneal(
                annealer.moves_per_call, self.temperature, self.penalties_grow, self.longest_route
            )
            yield
        if annealer.left_out > left_out_before:
            annealer.load(annealer.best_plan())
        return _AnnealedGroup(self.number, annealer.current_plan(), annealer.energy(), annealer.moves_tried)


def _break_ties(
    iteration: int, plan: EncodedPlan, baseline: Baseline | None, context: SearchContext, incumbent: Incumbent
) -> Generator[None, None, Rank]:
    """A worker's task in the last epoch for the least time, in which each has the whole plan."""
    budget = timed_budget(context, TUNING.moves_per_second)
    return break_ties(context, incumbent, iteration, budget, plan, baseline)


class _Cooling(NamedTuple):
    """A cooling that is under way. Its times are on `time.monotonic`."""

    hottest: float
    started: float
    deadline: float

    def is_over(self, now: float) -> bool:
        """Whether too little time is left for another epoch."""
        return now >= self.deadline - TUNING.spare_seconds

    def epoch_seconds(self, now: float) -> float:
        """The length of the next epoch, such that a whole number of them fills the time that is left."""
        usual = max(TUNING.shortest_epoch_seconds, (self.deadline - self.started) / TUNING.most_epochs)
        left = self.deadline - now - TUNING.spare_seconds / 2
        return left / max(1, round(left / usual))

    def progress(self, moment: float) -> float:
        """The share of the cooling that is done at that time."""
        return (moment - self.started) / (self.deadline - self.started)


class Epochs:
    """The driver's side of one timed iteration. Its annealer holds the whole plan, and makes no moves."""

    def __init__(self, context: SearchContext, incumbent: Incumbent) -> None:
        self._context = context
        self._incumbent = incumbent
        self._annealer = Annealer(context, new_stream(context.settings.seed, 0))
        self._random = np.random.default_rng(context.settings.seed)
        self._coolings: Coolings | None = None  # those to come, once the first epoch has given a plan
        self._cooling: _Cooling | None = None  # the present one
        self._group_routes: list[EncodedPlan] = []  # of each group of the present epoch
        self._tie_ranks: list[Rank] | None = None  # the answers to the epoch that breaks ties, once it is out

    def dispatch(self, workers: int) -> Epoch | None:
        """The next epoch, with a task for each worker; or None when the last cooling is over."""
        if self._coolings is None:
            constructions = [partial(_construct_plan, iteration) for iteration in range(workers)]
            return Epoch(constructions, max(0.0, self._context.deadline - time.monotonic()))

        cooling = self._present_or_next_cooling(self._coolings)
        if cooling is None:
            return self._last_epoch(workers)
        now = time.monotonic()
        seconds = cooling.epoch_seconds(now)
        return Epoch(self._group_tasks(workers, cooling, now + seconds), seconds)

    def reduce(self, answers: Sequence[Any]) -> None:
        """Take in an epoch's answers. A group whose answer is missing stays as it was."""
        if not answers:
            return
        if self._coolings is None:
            self._adopt_best_first_plan(answers)
        elif self._tie_ranks is None:
            self._merge_groups(answers)
        else:
            self._tie_ranks += answers

    def _last_epoch(self, workers: int) -> Epoch | None:
        """The epoch that breaks ties, if one is still to come. Otherwise the iteration is finished."""
        if self._context.for_ties is not None and self._tie_ranks is None:
            self._tie_ranks = []
            plan, baseline = self._annealer.best_plan(), self._incumbent.baseline
            tasks = [partial(_break_ties, iteration, plan, baseline) for iteration in range(workers)]
            return Epoch(tasks, max(0.0, self._context.deadline - time.monotonic() - TUNING.spare_seconds))
        self._incumbent.finish_iteration(0, min([self._annealer.best_rank, *(self._tie_ranks or ())]))
        return None

    def _adopt_best_first_plan(self, first_plans: Sequence[_FirstPlan]) -> None:
        annealer = self._annealer
        best = min(first_plans, key=lambda first: first.rank)
        annealer.typical_leg = best.typical_leg
        annealer.load(best.plan)
        budget = timed_budget(self._context, TUNING.moves_per_second * len(first_plans))
        budget = budget.take(1 - share_for_ties(self._context))
        phases = Phases(self._context, self._incumbent, annealer, iteration=0)
        self._coolings = phases.coolings(budget, is_good_tour=False)

    def _merge_groups(self, answers: Sequence[_AnnealedGroup]) -> None:
        annealer = self._annealer
        # The best answer for a group comes last, and so is the one that stays.
        for answer in sorted(answers, key=lambda answer: -answer.energy):
            self._group_routes[answer.number] = answer.routes
            annealer.moves_tried += answer.moves_tried
        annealer.load(join_routes(self._group_routes))
        annealer.offer(self._incumbent, 0)

    def _present_or_next_cooling(self, upcoming: Coolings) -> _Cooling | None:
        """The first cooling that has time left for an epoch, or None after the last."""
        if self._cooling is not None and not self._cooling.is_over(time.monotonic()):
            return self._cooling
        for request in upcoming:
            if request is not None:  # else it is a pause, and the driver has nobody to yield to
                self._annealer.offer(self._incumbent, 0)
                now = time.monotonic()
                self._cooling = _Cooling(request.hottest, now, request.budget.deadline)
                if not self._cooling.is_over(now):
                    return self._cooling
        return None

    def _group_tasks(self, workers: int, cooling: _Cooling, epoch_end: float) -> list[_GroupTask]:
        """Group the routes anew, and give the groups to the workers in turn, each with a seed of its own."""
        groups = self._draw_groups(workers)
        self._group_routes = [group.routes for group in groups]
        progress = cooling.progress(epoch_end)
        longest_route = self._annealer.longest_route
        tasks = []
        for worker in range(workers):
            number = worker % len(groups)
            task = _GroupTask(
                number=number,
                group=groups[number],
                drones=self._annealer.drones,
                typical_leg=self._annealer.typical_leg,
                temperature=geometric_temperature(cooling.hottest, TUNING.coldest, progress),
                penalties_grow=progress < TUNING.penalty_growth_share,
                subsidies=share_of_subsidies(cooling.hottest, progress),
                longest_route=longest_route,
                seed=int(self._random.integers(SEEDS)),
            )
            tasks.append(task)
        return tasks

    def _draw_groups(self, workers: int) -> list[_Group]:
        """At most one group for each worker and for each two routes. A random customer locates its route."""
        annealer, random = self._annealer, self._random
        plan = annealer.current_plan()
        routes = split_routes(plan)
        count = max(1, min(workers, len(routes) // 2))
        # Only a truck that has left can have a route without customers.
        places = [customers_in(route) if customers_in(route).size else [0] for route in routes]
        samples = np.array([random.choice(nodes) for nodes in places], np.uint32)
        group_of_route = regions(self._context.problem, samples, count, random)
        unassigned = random.permutation(np.setdiff1d(annealer.members, customers_in(plan)))
        fleet = annealer.fleet
        unused = fleet.vehicles["trucks"] - trucks_by_type(fleet, plan)
        unused_trucks = random.multinomial(unused, np.ones(count) / count)  # by type and by group

        groups = []
        for number in range(count):
            own = [route for route, group in zip(routes, group_of_route, strict=True) if group == number]
            own_routes = join_routes(own)
            routed = np.intersect1d(annealer.members, customers_in(own_routes))
            members = np.union1d(routed, unassigned[number::count]).astype(np.int32)
            groups.append(
                _Group(own_routes, members, trucks_by_type(fleet, own_routes) + unused_trucks[:, number])
            )
        return groups
