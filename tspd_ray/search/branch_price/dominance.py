"""Dominance between two orders of the same stops in a truck's path.

Paths with the same ends and the same stops earn the same duals, however they go on. So pricing need not
extend one for which another order saves as much as it can add to a wait. Each new leg is tested against the
orders that one move at the last inner stop makes, for each earlier stop `a`:

    the path         ... a b ... y z end
    2-opt            ... z y ... b a end
    z moves back     ... z a b ... y end
    a moves on       ... b ... y z a end

Stops at one address tie in every order, and so do many on a grid. Of two equally dear orders, the one with
the lower stop at the first place where they differ wins. The costs are rounded so that their sums are exact,
or else two orders could each be skipped for the other.
"""

import math
from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import inlined
from tspd_ray.search.data.problem import Floats, Ints, Problem, leg_time

_STEP_IN_TOLERANCES = 1e-5  # so that thousands of ties add up to less than pricing's tolerance
_TIE_IN_STEPS = 10  # what rounding may add to a change of a few legs
_ROUNDING = 1e-12  # of the limit on the drive

Change = tuple[float, float]  # in a path's cost, and in its minutes


class RoundedCosts(NamedTuple):
    """The legs' costs as multiples of a tiny power of two."""

    road: Floats
    tie: float  # a path that may be dearer by only this much counts as no dearer


def rounded_costs(road: Floats, tolerance: float) -> RoundedCosts:
    """These costs, rounded far more finely than the `tolerance` on a reduced cost."""
    step = 2.0 ** math.floor(math.log2(_STEP_IN_TOLERANCES * tolerance))
    return RoundedCosts(np.round(road / step) * step, _TIE_IN_STEPS * step)


@inlined
def has_better_order(problem: Problem, costs: RoundedCosts, stops: Ints, legs: int) -> bool:
    """Whether one of the moves gives a path that dominates this one."""
    if legs < 3:
        return False
    y, z, end = stops[legs - 2], stops[legs - 1], stops[legs]
    turning = (0.0, 0.0)  # what it adds to drive from z back to a, and not from a to z
    for place in range(legs - 2, 0, -1):
        before, a, b = stops[place - 1], stops[place], stops[place + 1]
        turning = _replacing(problem, costs, turning, (a, b), (b, a))
        change = _replacing(problem, costs, turning, (before, a), (before, z))
        change = _replacing(problem, costs, change, (z, end), (a, end))
        if _dominates(problem, costs, change, z < a):
            return True
        if a == y:  # then all three moves give the same order
            continue

        change = _replacing(problem, costs, (0.0, 0.0), (before, a), (before, z))
        change = _replacing(problem, costs, change, (y, z), (z, a))
        change = _replacing(problem, costs, change, (z, end), (y, end))
        if _dominates(problem, costs, change, z < a):
            return True

        change = _replacing(problem, costs, (0.0, 0.0), (before, a), (before, b))
        change = _replacing(problem, costs, change, (a, b), (z, a))
        change = _replacing(problem, costs, change, (z, end), (a, end))
        if _dominates(problem, costs, change, b < a):
            return True
    return False


@inlined
def _replacing(
    problem: Problem, costs: RoundedCosts, change: Change, old: tuple[int, int], new: tuple[int, int]
) -> Change:
    """The change with that of one more new leg in place of an old one."""
    cost = costs.road[new] - costs.road[old]
    minutes = leg_time(problem, new[0], new[1]) - leg_time(problem, old[0], old[1])
    return change[0] + cost, change[1] + minutes


@inlined
def _dominates(problem: Problem, costs: RoundedCosts, change: Change, wins_a_tie: bool) -> bool:
    """Whether a path that differs by this change is as good under every sortie, and comes first."""
    cost, minutes = change
    if cost > 0 or (cost == 0 and not wins_a_tie):
        return False
    if minutes > _ROUNDING * problem.drive_limit:
        return False
    most_wait = max(problem.drone_wait_price * minutes, -problem.truck_wait_price * minutes)
    return cost + most_wait <= costs.tie
