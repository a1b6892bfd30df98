"""The coolings that follow a construction, in their order. One worker and the epochs both go through them.

The saving is measured against the truck-only baseline, so that should be as good as the plan of a run
without drones. Under a time limit it can have only a part of the time. It makes up for that by coming after
the plan with drones, and starting from that plan's routes:

    |-first-|------------- with drones -------------|---- trucks alone ----|-last-|

The first cooling puts the constructed routes in order, which is quickest without drones. The last one gives
the drones the better of the two plans, so that the result is never above its baseline.

Where even that baseline would fall short, in a sweep, and under `--iterations`, the drones get all that the
first cooling leaves.
"""

import math
import time
from collections.abc import Generator, Iterator
from typing import NamedTuple

from tspd_ray.model.plan.ranking import WORST_RANK
from tspd_ray.search.cooling import Budget
from tspd_ray.search.fleet.annealer import Annealer
from tspd_ray.search.fleet.encoding import EncodedPlan, without_sorties
from tspd_ray.search.fleet.solutions import encode
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.interface import Incumbent, SearchContext

_IF_SLOWED = 0.5  # the share of its moves that a baseline must still get if the machine slows down


class Cooling(NamedTuple):
    """A request to cool the annealer's current plan, with the drones that the annealer has at present."""

    budget: Budget
    hottest: float
    is_main: bool = False  # the long one with all the fleet's drones


# None stands between the steps of other work, where a worker may report.
Coolings = Iterator[Cooling | None]


class Phases:
    """One iteration, from the constructed routes that the annealer holds to its best plan."""

    def __init__(
        self, context: SearchContext, incumbent: Incumbent, annealer: Annealer, iteration: int
    ) -> None:
        self._context = context
        self._incumbent = incumbent
        self._annealer = annealer
        self._iteration = iteration
        self._effort = TUNING.with_windows if annealer.fleet.has_windows else TUNING.without_windows

    def coolings(self, budget: Budget, is_good_tour: bool) -> Coolings:
        """Each cooling in turn. The caller carries it out before it asks for the next.

        `is_good_tour` says that the routes are a single tour, which is a fair baseline as it stands.
        """
        if self._annealer.fleet.has_commitments:  # what has been flown cannot be undone for a baseline
            yield from self._cool_whole_fleet(budget)
        elif self._annealer.fleet.drones == 0:
            yield from self._cool_whole_fleet(budget)
            self._annealer.offer_baseline(self._incumbent, converged=True)
        elif is_good_tour:
            yield from self._cool_trucks(self._take_first(budget, TUNING.good_tour_share), least_moves=0)
            yield from self._cool_whole_fleet(budget)
        else:
            started = time.monotonic()
            yield from self._cool_trucks(self._take_first(budget, TUNING.first_share), least_moves=math.inf)
            if self._affords_baseline(budget, first_seconds=time.monotonic() - started):
                yield from self._cool_with_baseline(budget)
            else:
                yield from self._cool_whole_fleet(budget)

    def _affords_baseline(self, budget: Budget, first_seconds: float) -> bool:
        """Whether a baseline is wanted, and would get enough moves at the pace of the first cooling."""
        if not budget.timed or not self._context.is_solve:
            return False
        seconds = self._effort.baseline_share * (budget.deadline - time.monotonic())
        return self._annealer.moves_tried * seconds > self._moves_for_fair_baseline() * first_seconds

    def _cool_with_baseline(self, budget: Budget) -> Coolings:
        """All that follows the first cooling in the drawing above."""
        annealer, share = self._annealer, self._effort.baseline_share
        first_plan = annealer.best_plan()
        yield from self._cool_whole_fleet(budget.take(1 - share - TUNING.last_share))
        with_drones = annealer.best_plan()
        if self._leaves_stops_out():  # then no saving is given, and the time is needed here
            annealer.load(with_drones)
            yield Cooling(budget, TUNING.hottest)
            return

        yield from self._ground_drones(with_drones, first_plan)
        for_trucks = budget.take(share / (share + TUNING.last_share))
        yield from self._cool_trucks(for_trucks, least_moves=_IF_SLOWED * self._moves_for_fair_baseline())
        # This also keeps the baseline clear of the deadline, at which a worker is cut off.
        annealer.restart_from(annealer.fleet.drones, annealer.best_plan(), with_drones)
        yield Cooling(budget, TUNING.last_hottest)

    def _take_first(self, budget: Budget, most_share: float) -> Budget:
        """The budget of the first cooling. It is short, since a user waits for a plan with drones."""
        enough_moves = TUNING.first_moves_per_customer * len(self._annealer.members)
        if enough_moves < most_share * budget.moves:
            return budget.take(enough_moves / budget.moves)
        return budget.take(most_share)

    def _moves_for_fair_baseline(self) -> float:
        customers = len(self._annealer.members)
        return customers * min(self._effort.enough_baseline_moves, TUNING.baseline_moves_factor * customers)

    def _cool_trucks(self, budget: Budget, least_moves: float) -> Coolings:
        """Cool the best plan, which has no sorties. It is a fair baseline if it gets so many moves."""
        annealer = self._annealer
        annealer.restart_from(0, annealer.best_plan())
        moves_before = annealer.moves_tried
        yield Cooling(budget, TUNING.hottest)
        annealer.offer_baseline(self._incumbent, converged=annealer.moves_tried - moves_before >= least_moves)

    def _cool_whole_fleet(self, budget: Budget) -> Coolings:
        """The early coolings and the main one, with the drones. Each reheats the best plan so far."""
        annealer = self._annealer
        annealer.restart_from(annealer.fleet.drones, annealer.best_plan())
        hottest = yield from self._try_users_plan()
        enough_moves = self._effort.early_moves * len(annealer.members)
        for early_budget in budget.take_early_coolings(self._effort.early_share, enough_moves):
            yield Cooling(early_budget, hottest)
            annealer.load(annealer.best_plan())
        yield Cooling(budget, hottest, is_main=True)

    def _try_users_plan(self) -> Generator[None, None, float]:
        """Go on from `context.start` if that is the better plan. Returns the temperature to begin at."""
        annealer, start = self._annealer, self._context.start
        if start is None:
            return TUNING.hottest
        own_rank = WORST_RANK if annealer.fleet.has_commitments else annealer.best_rank  # it is the start's
        annealer.load(encode(annealer.fleet, start))
        yield from annealer.insert_unassigned(annealer.members)
        annealer.load(annealer.best_plan())
        # Only even iterations keep the start's shape. The others begin hot, in case that shape is poor.
        if annealer.best_rank < own_rank and self._iteration % 2 == 0:
            return TUNING.warm_start_factor * TUNING.hottest
        return TUNING.hottest

    def _ground_drones(self, with_drones: EncodedPlan, first_plan: EncodedPlan) -> Iterator[None]:
        """Give the drones' customers to the trucks. If fewer fit than in the first plan, take that one."""
        annealer = self._annealer
        annealer.restart_from(0, without_sorties(with_drones))
        yield from annealer.insert_unassigned(annealer.members)
        if self._leaves_stops_out():
            annealer.load(first_plan)

    def _leaves_stops_out(self) -> bool:
        return len(self._annealer.best_rank.unserved) > self._annealer.fleet.skipped
