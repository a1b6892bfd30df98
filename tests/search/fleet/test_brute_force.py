"""grasp-fleet against the optima of tiny fleets, under every rule set and option."""

import math
from dataclasses import replace

import naive_fleet
import pytest
from fleet_optima import optimum_by_branch_and_bound, optimum_by_enumeration
from helpers import solve
from naive_timing import may_put_off

from tspd_ray.model.plan.ranking import priorities_of_required


def searched(seed, customers, case=naive_fleet.random_case):
    """A random instance, its parameters, and the rank of the plan that two iterations find."""
    instance, options = case(seed, customers)
    result = solve(instance, algorithm="grasp-fleet", iterations=2, **options)
    return instance, result.parameters, (len(result.unserved), result.value)


@pytest.mark.parametrize("first_seed", range(0, 96, 6))
def test_on_three_customers_it_finds_the_best_of_all_plans_and_so_does_the_branch_and_bound(first_seed):
    for seed in range(first_seed, first_seed + 6):
        instance, parameters, found = searched(seed, 3)
        assert found == pytest.approx(optimum_by_enumeration(instance, parameters)), seed
        without_putting_off = optimum_by_enumeration(instance, parameters, naive_fleet.rank)
        assert optimum_by_branch_and_bound(instance, parameters) == pytest.approx(without_putting_off), seed


@pytest.mark.parametrize("first_seed", range(0, 48, 24))
def test_on_a_day_of_three_customers_it_finds_the_best_of_all_plans_and_timings(first_seed):
    gains = 0
    for seed in range(first_seed, first_seed + 24):
        instance, parameters, found = searched(seed, 3, naive_fleet.day_case)
        assert found == pytest.approx(optimum_by_enumeration(instance, parameters)), seed
        gains += found != pytest.approx(optimum_by_enumeration(instance, parameters, naive_fleet.rank))
    assert gains > 6


def test_of_the_quickest_plans_it_finds_the_cheapest():
    for seed in range(1, 41, 2):
        instance, options = naive_fleet.day_case(seed, 3)
        result = solve(instance, algorithm="grasp-fleet", iterations=4, **options)
        as_quick = replace(result.parameters, objective="cost", shift=result.value)
        found = len(result.unserved), result.schedule.totals.cost
        assert found == pytest.approx(optimum_by_enumeration(instance, as_quick)), seed


def rank_by_priority(instance, parameters, solution):
    """With three customers, a weight that grows fourfold with the priority is strict enough."""
    _, value = naive_fleet.best_timed_rank(instance, parameters, solution)
    if value == math.inf:
        return naive_fleet.INVALID
    return sum(4.0**priority for priority in priorities_of_required(instance, solution.unserved)), value


def test_with_priorities_and_optional_stops_it_leaves_out_the_right_ones():
    partial = 0
    for seed in range(48):
        instance, options = naive_fleet.choosy_case(seed, 3)
        result = solve(instance, algorithm="grasp-fleet", iterations=2, **options)
        found = rank_by_priority(instance, result.parameters, result.solution)
        assert found == pytest.approx(
            optimum_by_enumeration(instance, result.parameters, rank_by_priority)
        ), seed
        partial += bool(result.unserved)
    assert partial > 20


@pytest.mark.parametrize(("customers", "seeds"), [(5, range(36)), (6, range(12))], ids=["five", "six"])
def test_on_five_and_six_customers_it_finds_the_optimum(customers, seeds):
    for seed in seeds:
        instance, parameters, found = searched(seed, customers)
        optimum = optimum_by_branch_and_bound(instance, parameters, known=found)
        is_better = found < optimum and may_put_off(instance, parameters)  # which the twin does not
        assert is_better or found == pytest.approx(optimum), seed


def test_a_tiny_plan_in_which_no_truck_has_a_stop_of_its_own_is_found_from_any_seed():
    """Both trucks drive straight to the end, and their drones serve the two other customers."""
    instance, options = naive_fleet.random_case(90, 3)
    _, optimum = optimum_by_enumeration(instance, instance.parameters(**options))
    for seed in range(5):
        result = solve(instance, algorithm="grasp-fleet", iterations=1, seed=seed, **options)
        assert result.value == pytest.approx(optimum)
