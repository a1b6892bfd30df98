"""When a bound is high enough: for a proof, or for the gap that the user has asked for."""

import math
from typing import NamedTuple

import numpy as np

from tspd_ray.search.data.problem import COST, MINUTES, Problem

PROOF_TOLERANCE = 1e-7  # a plan is proven optimal if no other is better by more than this share of its value
_ROUNDING = 1e-12  # the share by which a number may be off, as a product of others
_WHOLE_MARGIN = 1e-6  # a bound must be so far above a whole number to be rounded up to the next


class Goal(NamedTuple):
    """What the tree is to prove."""

    gap: float  # the share by which the best plan may be above the optimum
    whole_values: bool  # whether every plan's value is a whole number

    def rounded_up(self, bound: float) -> float:
        """The least value that a plan can have, given that none is below this bound."""
        if not self.whole_values:
            return bound
        return max(bound, float(math.ceil(bound - _WHOLE_MARGIN - _ROUNDING * abs(bound))))

    def is_met(self, bound: float, upper_bound: float) -> bool:
        """Whether this bound shows that a plan with the value `upper_bound` is good enough."""
        return proves(bound, upper_bound) or upper_bound * (1 + _ROUNDING) <= bound * (1 + self.gap)


def proves(bound: float, upper_bound: float) -> bool:
    """Whether this bound proves a plan with the value `upper_bound` optimal."""
    return bound >= upper_bound * (1 - PROOF_TOLERANCE)


def has_whole_values(problem: Problem) -> bool:
    """Whether each term of which a plan's value is a sum is a whole number."""
    costs = [
        problem.truck_costs * problem.truck_cost_factor,
        problem.truck_service * problem.service_price,
        problem.drone_costs * problem.drone_cost_factor,
        np.array([problem.launch_cost, problem.recover_cost]),
    ]
    minutes = [
        problem.truck_times * problem.truck_time_factor,
        problem.truck_service,
        problem.drone_times * problem.drone_time_factor,
        problem.drone_service,
    ]
    if problem.variant is not None:
        costs.append(problem.variant.depot_loops[:, COST])
        minutes.append(problem.variant.depot_loops[:, MINUTES])
    for price in (problem.truck_wait_price, problem.drone_wait_price):
        costs += [price * terms for terms in minutes]
    return all(np.allclose(terms, terms.round(), rtol=_ROUNDING / 10, atol=0) for terms in costs)
