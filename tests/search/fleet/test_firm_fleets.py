"""grasp-fleet on mixed fleets: its plans against the evaluator, and against the optima of tiny days."""

import pytest
from firm_days import SWITCHES, firm_case
from helpers import solve
from naive_firm import best_plan

from tspd_ray import evaluate
from tspd_ray.model.plan.ranking import priorities_of_required

ALONE = [(seed, [switch]) for seed, switch in enumerate(SWITCHES)]
MIXED = [(seed, None) for seed in range(24)]
# For the least time, its optimum holds an early truck back for 50 minutes to end the day 2 minutes sooner.
KNOWN_MISS = (105, ["ready"])


def searched(seed, customers, switches):
    """`solve` warns if the search has another value than the evaluator, and that fails a test."""
    instance, options = firm_case(seed, customers, switches)
    return solve(instance, algorithm="grasp-fleet", iterations=1, workers=1, **options)


def rank(result, solution):
    unserved = priorities_of_required(result.instance, solution.unserved)
    return unserved, evaluate(result.instance, result.parameters, solution).value


def has_trip_without_stops(plan):
    """Whether a truck reloads for a trip that drones fly, or that is empty. Few moves lead to such a plan."""
    flown = {sortie.customer for sortie in plan.sorties}
    trips = [trip for route in plan.routes if len(route.trips()) > 1 for trip in route.trips()]
    return any(set(trip) <= flown for trip in trips)


@pytest.mark.parametrize(
    "cases", [ALONE, MIXED, [(seed, SWITCHES) for seed in range(12)]], ids=["alone", "mixed", "all"]
)
def test_its_plan_is_valid_at_its_own_value_and_each_stop_left_out_has_a_reason(cases):
    sorties = 0
    for seed, switches in cases:
        result = searched(seed, 9, switches)
        assert evaluate(result.instance, result.parameters, result.solution).value == result.value, seed
        assert list(result.unserved) == list(result.solution.unserved), seed
        sorties += len(result.solution.sorties)
    assert sorties > len(cases) / 2


@pytest.mark.parametrize("cases", [ALONE, MIXED], ids=["alone", "mixed"])
def test_on_three_customers_it_finds_the_best_of_all_plans(cases):
    optimal = 0
    for seed, switches in cases:
        result = searched(100 + seed, 3, switches)
        best = best_plan(result.instance, result.parameters)
        unserved, value = rank(result, best)
        found = rank(result, result.solution)
        if found == (unserved, pytest.approx(value)):
            optimal += 1
        else:
            assert found > (unserved, value), seed
            assert has_trip_without_stops(best) or (100 + seed, switches) == KNOWN_MISS, seed
    assert optimal >= 0.9 * len(cases)
