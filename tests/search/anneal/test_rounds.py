"""Rounds with counted moves, so that nothing depends on the clock."""

import math

import naive
import numpy as np
import odd_instances
import pytest
from helpers import solve

from tspd_ray.model.settings import SearchSettings
from tspd_ray.search.anneal.rounds import Rounds
from tspd_ray.search.pricing import local_problem
from tspd_ray.search.rounds import in_turns
from tspd_ray.search.signature import Findings, Job


def simulate(instance, workers, moves, leader=Rounds, **options):
    parameters, findings = instance.parameters(**options), Findings()
    job = Job(*local_problem(instance, parameters), SearchSettings(), iter(()), math.inf)
    for _ in in_turns(leader(job, findings, moves=moves), job, findings, workers):
        pass
    assert findings.rank[0] == pytest.approx(naive.value(instance, parameters, findings.make_solution()))
    assert [value for _, value in findings.finished] == [pytest.approx(findings.rank[0])]
    return findings.rank[0]


def test_rounds_never_lose_the_opening_and_mostly_improve_it_under_all_rules():
    cases = [naive.random_case(seed, 120) for seed in range(12)]
    gains = [simulate(case, 3, 1, **rules) - simulate(case, 3, 100_000, **rules) for case, rules in cases]
    assert min(gains) >= 0
    assert sum(gain > 0 for gain in gains) >= 7


def test_workers_add_their_gains_up():
    instance = odd_instances.plain(0, 1000)
    one, threefold = (simulate(instance, 1, moves) for moves in (200_000, 600_000))
    assert simulate(instance, 8, 200_000) < threefold < one


def test_answers_may_go_missing():
    class Unlucky(Rounds):
        random = np.random.default_rng(0)

        def reduce(self, answers):
            super().reduce([answer for answer in answers if self.random.random() < 0.5])

    instance = odd_instances.plain(0, 400)
    assert simulate(instance, 4, 300_000, Unlucky) < 0.95 * simulate(instance, 4, 1)


def test_counted_iterations_do_not_depend_on_the_workers():
    instance = odd_instances.plain(1, 300)
    one, two = (solve(instance, iterations=2, workers=workers) for workers in (1, 2))
    assert (one.solution, one.iteration_values.tolist()) == (two.solution, two.iteration_values.tolist())
    assert len(set(one.iteration_values)) == 2


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("seconds", [1e-6, 0.02, 0.5])
def test_any_time_limit_gives_a_plan(workers, seconds):
    result = solve(odd_instances.plain(2, 400), time_limit=seconds, workers=workers)
    assert result.value == pytest.approx(result.improvements[-1][1])
    assert result.iterations <= 1  # the workers share one
