"""The search's own clock and costs against the evaluator's."""

import naive_fleet
import numpy as np
import pytest

from tspd_ray.search.fleet.annealer import TypicalLeg
from tspd_ray.search.fleet.solutions import decode, encode


def random_annealer(seed, customers):
    instance, options = naive_fleet.random_case(seed, customers)
    parameters = instance.parameters(**options)
    return instance, parameters, naive_fleet.new_annealer(instance, parameters, seed)


def load_and_check(instance, parameters, annealer, encoded):
    """The plan that loading leaves. Asserts that it is valid, and has the evaluator's value."""
    annealer.restart(parameters.drones)
    annealer.load(encoded)
    solution = decode(annealer.fleet, annealer.current_plan())
    unserved, value = naive_fleet.rank(instance, parameters, solution)
    assert annealer.unassigned_count == unserved
    assert annealer.best_rank[:2] == ((0,) * unserved, pytest.approx(value, rel=1e-12))
    return solution


@pytest.mark.parametrize("first_seed", range(0, 120, 12))
def test_a_random_plan_is_kept_if_valid_and_else_repaired(first_seed):
    valid_with_sorties = 0
    for seed in range(first_seed, first_seed + 12):
        instance, parameters, annealer = random_annealer(seed, 5)
        rng = np.random.default_rng(seed)
        for _ in range(40):
            plan = naive_fleet.random_plan(instance, parameters, rng)
            loaded = load_and_check(instance, parameters, annealer, encode(annealer.fleet, plan))
            if naive_fleet.rank(instance, parameters, plan) != naive_fleet.INVALID:
                assert loaded == plan, seed
                if plan.sorties:
                    valid_with_sorties += 1
    assert valid_with_sorties > 10


@pytest.mark.parametrize("first_seed", range(0, 120, 12))
def test_every_plan_on_the_way_is_valid_and_has_the_evaluators_value(first_seed):
    """Loading times each route afresh, so it shows whether the moves' updates have kept up."""
    for seed in range(first_seed, first_seed + 12):
        instance, parameters, annealer = random_annealer(seed, 14)
        annealer.typical_leg = TypicalLeg(cost=20.0, minutes=5.0)
        load_and_check(instance, parameters, annealer, encode(annealer.fleet, naive_fleet.plan_of([])))
        seen = set()
        for _ in range(15):
            annealer.anneal(60, temperature=5.0, penalties_grow=True)
            unassigned = annealer.unassigned_count
            energy = annealer.energy()
            seen.add(load_and_check(instance, parameters, annealer, annealer.current_plan()))
            assert annealer.unassigned_count == unassigned, seed
            assert annealer.energy() == pytest.approx(energy, rel=1e-12), seed
        assert len(seen) > 1
