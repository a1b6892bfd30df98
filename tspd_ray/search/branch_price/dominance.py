"""Dominance between two orders of the same stops in a truck's path.

Paths with the same ends and the same stops earn the same duals, however they go on. So pricing need not
extend one for which another order saves more than it can add to a wait. Each new leg is tested against the
orders that one move at the last inner stop makes, for each earlier stop `a`:

    the path         ... a b ... y z end
    2-opt            ... z y ... b a end
    z moves back     ... z a b ... y end
    a moves on       ... b ... y z a end
"""

import numpy as np

from tspd_ray.search.compiling import inlined
from tspd_ray.search.data.problem import Floats, Ints, Problem, leg_time


@inlined
def has_better_order(problem: Problem, road: Floats, stops: Ints, legs: int) -> bool:
    """Whether one of the moves gives a path that dominates this one. `road` has the legs' costs."""
    if legs < 3:
        return False
    y, z, end = stops[legs - 2], stops[legs - 1], stops[legs]
    turning = (0.0, 0.0)  # what it adds to drive from z back to a, and not from a to z
    for place in range(legs - 2, 0, -1):
        before, a, b = stops[place - 1], stops[place], stops[place + 1]
        turning = _replacing(problem, road, turning, (a, b), (b, a))
        change = _replacing(problem, road, turning, (before, a), (before, z))
        if _dominates(problem, _replacing(problem, road, change, (z, end), (a, end))):
            return True
        if a == y:  # then all three moves give the same order
            continue

        change = _replacing(problem, road, (0.0, 0.0), (before, a), (before, z))
        change = _replacing(problem, road, change, (y, z), (z, a))
        if _dominates(problem, _replacing(problem, road, change, (z, end), (y, end))):
            return True

        change = _replacing(problem, road, (0.0, 0.0), (before, a), (before, b))
        change = _replacing(problem, road, change, (a, b), (z, a))
        if _dominates(problem, _replacing(problem, road, change, (z, end), (a, end))):
            return True
    return False


@inlined
def _replacing(
    problem: Problem, road: Floats, change: tuple[float, float], old: tuple[int, int], new: tuple[int, int]
) -> tuple[float, float]:
    """A change in cost and in minutes, with that of one more new leg in place of an old one."""
    cost = change[0] + road[new] - road[old]
    minutes = change[1] + leg_time(problem, new[0], new[1]) - leg_time(problem, old[0], old[1])
    return cost, minutes


@inlined
def _dominates(problem: Problem, change: tuple[float, float]) -> bool:
    """Whether a path that differs by this cost and these minutes is as good under every sortie."""
    cost, minutes = change
    if cost > -problem.epsilon:  # it must be cheaper, or two orders could each be skipped for the other
        return False
    if minutes > 0:
        return problem.drive_limit == np.inf and cost + problem.drone_wait_price * minutes <= 0
    return cost - problem.truck_wait_price * minutes <= 0
