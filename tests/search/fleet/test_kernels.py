"""The search's own clock and costs against the evaluator's."""

import naive_fleet
import numpy as np
import pytest

from tspd_ray.model.plan.ranking import priorities_of_required
from tspd_ray.search.fleet.annealer import TypicalLeg
from tspd_ray.search.fleet.solutions import encode

CASES = [naive_fleet.random_case, naive_fleet.day_case, naive_fleet.choosy_case]


def random_annealer(case, seed, customers):
    instance, options = case(seed, customers)
    if options["drones"] == 2 and seed % 3 == 0:
        options["drones"] = 4
    parameters = instance.parameters(**options)
    return instance, parameters, naive_fleet.new_annealer(instance, parameters, seed)


def load_and_check(instance, parameters, annealer, encoded):
    """The plan that loading leaves. Asserts that it is valid, at the evaluator's value and best timing."""
    annealer.restart(parameters.drones)
    annealer.load(encoded)
    solution = naive_fleet.current_solution(annealer)
    _, value = naive_fleet.rank(instance, parameters, solution)
    unserved = priorities_of_required(instance, solution.unserved)
    assert annealer.unassigned_count == len(unserved)
    assert annealer.best_rank[:3] == (unserved, 0, pytest.approx(value, rel=1e-9))

    _, least = naive_fleet.best_timed_rank(instance, parameters, solution)
    trades_waits = parameters.drones > 1 and parameters.drone_wait_cost > 0 and parameters.objective == "cost"
    assert value == pytest.approx(least, rel=1e-9) or (trades_waits and value > least)
    return solution


@pytest.mark.parametrize("case", CASES[:2])
@pytest.mark.parametrize("first_seed", range(0, 120, 24))
def test_a_random_plan_is_kept_if_any_timing_makes_it_valid_and_else_repaired(case, first_seed):
    valid_with_sorties = 0
    for seed in range(first_seed, first_seed + 24):
        instance, parameters, annealer = random_annealer(case, seed, 5)
        rng = np.random.default_rng(seed)
        for _ in range(25):
            plan = naive_fleet.random_plan(instance, parameters, rng)
            loaded = load_and_check(instance, parameters, annealer, encode(annealer.fleet, plan))
            if naive_fleet.best_timed_rank(instance, parameters, plan) != naive_fleet.INVALID:
                assert [route.stops for route in loaded.routes] == [route.stops for route in plan.routes], (
                    seed
                )
                if plan.sorties:
                    valid_with_sorties += 1
    assert valid_with_sorties > 10


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("first_seed", range(0, 120, 24))
def test_every_plan_on_the_way_is_valid_and_has_the_evaluators_value(case, first_seed):
    """Loading times each route afresh, so it shows whether the moves' updates have kept up."""
    moving = 0
    for seed in range(first_seed, first_seed + 24):
        instance, parameters, annealer = random_annealer(case, seed, 14)
        annealer.typical_leg = TypicalLeg(cost=20.0, minutes=5.0)
        only_the_end = naive_fleet.plan_of([naive_fleet.truck_route(instance, parameters, [], is_first=True)])
        load_and_check(instance, parameters, annealer, encode(annealer.fleet, only_the_end))
        seen = set()
        for _ in range(15):
            annealer.anneal(60, temperature=5.0, penalties_grow=True)
            unassigned = annealer.unassigned_count
            energy = annealer.energy()
            seen.add(load_and_check(instance, parameters, annealer, annealer.current_plan()))
            assert annealer.unassigned_count == unassigned, seed
            assert annealer.energy() == pytest.approx(energy, rel=1e-9), seed
        moving += len(seen) > 1
    assert moving >= 22
