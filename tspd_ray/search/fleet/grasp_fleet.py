"""grasp-fleet: GRASP whose local search is ruin and recreate under population annealing.

An iteration has these phases:

1. Cut a randomised tour into routes. A mixed fleet gets the customers by insertion, in the tour's order.
2. Cool them, with and without the drones. `phases.py` gives the order. The best plan without them is the
   truck-only baseline, against which the saving is measured.
3. Where grasp-anneal applies, it plans each route anew in the middle of the main cooling.
4. For the least time, lower the cost of that plan without making it slower.
5. A counted iteration is then repeated without drones. So its baseline is the very plan of `--drones 0`.
"""

import math
import time
from collections.abc import Generator, Iterator
from dataclasses import replace

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.cooling import Budget, Pace, run_iterations
from tspd_ray.search.fleet.annealer import Annealer
from tspd_ray.search.fleet.construction import construct_routes
from tspd_ray.search.fleet.cooling import cool_fleet, moves_per_copy
from tspd_ray.search.fleet.encoding import split_routes
from tspd_ray.search.fleet.phases import Cooling, Phases
from tspd_ray.search.fleet.putting_off import timed_solution
from tspd_ray.search.fleet.replanning import replan_routes
from tspd_ray.search.fleet.ties import break_ties, share_for_ties
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.randomness import new_stream


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Run the context's iterations, each on its own."""
    fleet = context.fleet
    assert fleet is not None

    def iterate(iteration: int, budget: Budget) -> Iterator[None]:
        started = time.monotonic()
        rank = yield from _plan(context, incumbent, iteration, replace(budget))
        now = time.monotonic()
        has_time_again = now + (now - started) < budget.deadline
        if not budget.timed and fleet.drones > 0 and not fleet.has_commitments and has_time_again:
            trucks_alone = replace(context, fleet=fleet._replace(drones=0))
            baseline_rank = yield from _plan(trucks_alone, incumbent, iteration, budget)
            rank = min(rank, baseline_rank)
        incumbent.finish_iteration(iteration, rank)

    pace = Pace(
        counted_moves=TUNING.counted_moves_per_customer * context.customers,
        moves_per_second=TUNING.moves_per_second,
        most_moves=TUNING.most_copies * moves_per_copy(context.customers),
    )
    return run_iterations(context, pace, iterate)


def warm_up(context: SearchContext) -> None:
    """Compile the kernels of the timing and of any replanning, which a toy's search does not reach."""
    annealer = new_annealer(context, 0)
    for _ in construct_routes(context, annealer, 0):
        pass
    timed_solution(annealer.problem, annealer.fleet._replace(puts_off=True), annealer.best_plan())
    if annealer.fleet.replans_routes:
        for _ in replan_routes(context, annealer, 0, math.inf):
            pass


def new_annealer(context: SearchContext, iteration: int) -> Annealer:
    """An iteration's annealer. Its stream has a negative number, since the tour's has the iteration's."""
    return Annealer(context, new_stream(context.settings.seed, -1 - iteration))


def _plan(
    context: SearchContext, incumbent: Incumbent, iteration: int, budget: Budget
) -> Generator[None, None, Rank]:
    """Construct a plan and improve it, and offer the best one after each step. Returns its rank."""
    annealer = new_annealer(context, iteration)
    for _ in _phases(context, incumbent, annealer, iteration, budget.take(1 - share_for_ties(context))):
        annealer.offer(incumbent, iteration)
        yield
    annealer.offer(incumbent, iteration)
    if context.for_ties is None:
        return annealer.best_rank
    rank = yield from break_ties(
        context, incumbent, iteration, budget, annealer.best_plan(), incumbent.baseline
    )
    return min(rank, annealer.best_rank)


def _phases(
    context: SearchContext, incumbent: Incumbent, annealer: Annealer, iteration: int, budget: Budget
) -> Iterator[None]:
    is_good_tour = yield from construct_routes(context, annealer, iteration)
    for cooling in Phases(context, incumbent, annealer, iteration).coolings(budget, is_good_tour):
        if cooling is None:
            yield
        elif cooling.is_main and annealer.fleet.replans_routes and annealer.drones > 0:
            yield from _cool_and_replan(context, annealer, iteration, cooling)
        else:
            yield from cool_fleet(annealer, cooling.budget, cooling.hottest)


def _cool_and_replan(
    context: SearchContext, annealer: Annealer, iteration: int, cooling: Cooling
) -> Iterator[None]:
    """Cool the plan, which decides who is in which route. Replan each route, and cool once more."""
    budget = cooling.budget
    if _has_several_routes(annealer):
        cooling_share = TUNING.share_before_replanning_several
    else:
        cooling_share = TUNING.share_before_replanning_one_route
    yield from cool_fleet(annealer, budget.take(cooling_share), cooling.hottest)

    if _has_several_routes(annealer):
        replanning_share = TUNING.replanning_share_several
    else:
        replanning_share = TUNING.replanning_share_one_route
    replanned = yield from replan_routes(context, annealer, iteration, budget.take(replanning_share).deadline)
    annealer.load(replanned)
    yield from cool_fleet(annealer, budget, TUNING.replanned_factor * TUNING.hottest)


def _has_several_routes(annealer: Annealer) -> bool:
    return len(split_routes(annealer.best_plan())) > 1
