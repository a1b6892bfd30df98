"""What a timed solve spends beside its main cooling: early plans for Ctrl-C, and the truck-only baseline.

The clock is false. It moves a fixed time at each of the search's yields, so every run here repeats.
"""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from benchmarks.days import town_day
from helpers import ROOT

from tspd_ray import Instance, evaluate
from tspd_ray.formats.vehicles import model_options
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.search import catalogue
from tspd_ray.search.epochs import run_epochs
from tspd_ray.search.fleet.phases import Phases
from tspd_ray.search.interface import Incumbent
from tspd_ray.search.spec import local_context
from tspd_ray.search.warm_up import warm_up

POPULATION = catalogue.ALGORITHMS["grasp-anneal"].method
ONE_FLEET_WORKER = catalogue.ALGORITHMS["grasp-fleet"].method
STEP_SECONDS = {  # about what a step of each takes
    POPULATION: 0.002,
    catalogue.ANNEAL_IN_EPOCHS: 0.001,
    ONE_FLEET_WORKER: 0.004,
    catalogue.FLEET_IN_EPOCHS: 0.005,
}


@pytest.fixture
def run(monkeypatch):
    """A function that searches under a time limit, is perhaps interrupted, and returns its incumbent."""

    def run(method, instance, parameters, limit, interrupted_at=np.inf, is_solve=True):
        warm_up(method.module)
        context = local_context(method, instance, parameters, SearchSettings(time_limit=limit))
        context = replace(context, deadline=limit, iterations=itertools.count(), is_solve=is_solve)
        incumbent = Incumbent()
        now = 0.0
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", lambda: now)
            if method.in_epochs:
                steps = run_epochs(method.load().Epochs(context, incumbent), context, incumbent)
            else:
                steps = method.load().search(context, incumbent)
            for _ in steps:
                now += STEP_SECONDS[method]
                if now >= interrupted_at:
                    break
        return incumbent

    return run


def scattered(customers):
    instance = Instance.from_coordinates(np.random.default_rng(0).uniform(0, 60, (customers + 1, 2)))
    return instance, instance.parameters()


def town(customers, windows=True):
    instance = town_day(0, customers)
    if not windows:
        instance = replace(instance, earliest=None, latest=None)
    everyday = model_options({"vehicles": ROOT / "tspd_ray" / "everyday.toml"}, instance)
    return instance, instance.parameters(**everyday, trucks="any", capacity=100)


@pytest.mark.parametrize("method", STEP_SECONDS, ids=lambda method: method.module)
def test_an_interrupted_solve_has_a_plan_like_that_of_a_short_one(run, method):
    problem = town(60, windows=False) if method.for_fleets else scattered(300)
    short = run(method, *problem, limit=0.8).rank.value
    interrupted = run(method, *problem, limit=600, interrupted_at=0.8).rank.value
    without_early_coolings = run(method, *problem, limit=600, interrupted_at=0.8, is_solve=False).rank.value
    assert interrupted < 1.03 * short < without_early_coolings


@pytest.mark.parametrize("method", [ONE_FLEET_WORKER, catalogue.FLEET_IN_EPOCHS], ids=["alone", "epochs"])
def test_a_fleets_baseline_is_a_valid_plan_without_drones_and_no_better_than_the_plan(run, method):
    instance, parameters = town(25)
    incumbent = run(method, instance, parameters, limit=1)
    baseline = incumbent.baseline
    assert baseline.converged
    assert not baseline.solution.sorties
    assert evaluate(instance, parameters, baseline.solution).value == pytest.approx(baseline.rank.value)
    assert incumbent.rank <= baseline.rank
    assert min(rank for _, rank in incumbent.finished) == incumbent.rank


@pytest.mark.parametrize(("customers", "is_solve"), [(25, False), (300, True)], ids=["sweep", "little time"])
def test_no_time_goes_to_a_baseline_that_would_not_be_shown(run, monkeypatch, customers, is_solve):
    monkeypatch.delattr(Phases, "_ground_drones")
    incumbent = run(ONE_FLEET_WORKER, *town(customers), limit=0.3, is_solve=is_solve)
    assert not incumbent.baseline.converged
