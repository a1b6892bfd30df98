"""For the least time, ties go to the cheaper plan.

The time is set by one route, or even by one late window, so the others may be as wasteful as they like. A
last cooling therefore lowers the cost, with the time that was reached as the shift.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from tspd_ray.model.plan.ranking import WORST_RANK, Rank
from tspd_ray.search.cooling import Budget
from tspd_ray.search.data.matrices import read_only
from tspd_ray.search.fleet.annealer import Annealer
from tspd_ray.search.fleet.construction import typical_leg
from tspd_ray.search.fleet.cooling import cool_fleet
from tspd_ray.search.fleet.encoding import EncodedPlan
from tspd_ray.search.fleet.solutions import encode
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.interface import Baseline, Incumbent, SearchContext
from tspd_ray.search.randomness import new_stream


def share_for_ties(context: SearchContext) -> float:
    """The share of an iteration's effort that goes to breaking ties."""
    if context.for_ties is None:
        return 0.0
    _, fleet = context.for_ties
    if fleet.has_windows:
        return TUNING.tie_share_with_windows
    return TUNING.tie_share_several_routes if fleet.trucks > 1 else TUNING.tie_share_one_route


def break_ties(
    context: SearchContext,
    incumbent: Incumbent,
    iteration: int,
    budget: Budget,
    quickest: EncodedPlan,
    baseline: Baseline | None,
) -> Generator[None, None, Rank]:
    """Offer the cheapest plan that is as quick as the `quickest`, and return its rank.

    A `baseline` that will be shown gets the same, or else its cost would flatter the drones.
    """
    assert context.fleet is not None
    runs = [(quickest, context.fleet.drones)]
    if context.is_solve and context.fleet.drones > 0 and baseline is not None and baseline.converged:
        assert baseline.solution is not None
        runs.insert(0, (encode(context.fleet, baseline.solution), 0))

    rank = WORST_RANK
    for turn, (plan, drones) in enumerate(runs):
        annealer = _annealer_for_cost(context, iteration, plan, drones)
        for _ in _lower_cost(annealer, budget.take(1 / (len(runs) - turn))):
            if annealer.best_rank < rank:
                rank = annealer.best_rank
                annealer.offer(incumbent, iteration)
            yield
        if drones == 0:
            annealer.offer_baseline(incumbent, converged=False)
    return rank


def _annealer_for_cost(context: SearchContext, iteration: int, plan: EncodedPlan, drones: int) -> Annealer:
    """An annealer that holds this plan, under the costs and with the plan's own time as the shift."""
    assert context.for_ties is not None
    problem, fleet = context.for_ties
    stream = new_stream(context.settings.seed, iteration)
    by_time = Annealer(context, stream)
    by_time.restart_from(drones, plan)
    vehicles = fleet.vehicles.copy()
    vehicles["shift"] = np.minimum(vehicles["shift"], by_time.longest_route + fleet.slack)
    by_cost = Annealer(
        replace(context, problem=problem, fleet=fleet._replace(vehicles=read_only(vehicles))), stream
    )
    by_cost.restart_from(drones, plan)
    by_cost.typical_leg = typical_leg(by_cost)
    return by_cost


def _lower_cost(annealer: Annealer, budget: Budget) -> Iterator[None]:
    yield  # the plan as it is, whose cost is known now
    yield from cool_fleet(annealer, budget, TUNING.hottest)
