"""The search's own costs of a mixed fleet against the evaluator's, on the random plans of a hot annealing."""

import math
from collections import Counter

import naive_fleet
import pytest
from firm_days import SWITCHES, firm_case

from tspd_ray import evaluate
from tspd_ray.search.fleet.annealer import TypicalLeg
from tspd_ray.search.fleet.encoding import join_routes
from tspd_ray.search.fleet.solutions import encode


def plans_on_the_way(seed, switches):
    """Yield valid plans. Loading times each route afresh, so it shows whether the moves have kept up."""
    instance, options = firm_case(seed, 12, switches)
    parameters = instance.parameters(**options)
    annealer = naive_fleet.new_annealer(instance, parameters, seed)
    annealer.typical_leg = TypicalLeg(cost=20.0, minutes=5.0)
    annealer.load(join_routes([]))
    for _ in range(8):
        annealer.anneal(80, temperature=3.0, penalties_grow=True)
        energy, encoded = annealer.energy(), annealer.current_plan()
        annealer.restart_from(parameters.most_drones, encoded)
        assert annealer.energy() == pytest.approx(energy, rel=1e-9), seed
        if annealer.best_rank.value < math.inf:
            solution = naive_fleet.current_solution(annealer)
            assert evaluate(instance, parameters, solution).value == pytest.approx(
                annealer.best_rank.value
            ), seed
            assert sorted(encode(annealer.fleet, solution)) == sorted(encoded), seed
            yield solution


@pytest.mark.parametrize("switch", SWITCHES)
def test_each_feature_alone(switch):
    assert len({plan for seed in range(12) for plan in plans_on_the_way(seed, [switch])}) > 36


@pytest.mark.parametrize("switches", [None, SWITCHES], ids=["drawn", "all"])
def test_the_features_together(switches):
    tasks = Counter()
    for seed in range(96):
        for plan in plans_on_the_way(seed, switches):
            tasks.update(task.kind for route in plan.routes for stop in route.stops for task in stop.tasks)
    assert min(tasks[kind] for kind in ("serve", "launch", "reload", "break")) > 50
