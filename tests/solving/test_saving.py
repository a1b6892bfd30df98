"""What the saving is measured against."""

import numpy as np
import pytest
from benchmarks.days import town_day
from helpers import MEDIUM, SMALL, solve

import tspd_ray
from tspd_ray import Instance
from tspd_ray.engine.request import Request
from tspd_ray.model.options.settings import ALGORITHMS
from tspd_ray.model.plan.earlier import EarlierPlan
from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.data.costs import local_problem
from tspd_ray.search.interface import Baseline
from tspd_ray.search.randomness import new_stream
from tspd_ray.search.tour.heuristic import tours
from tspd_ray.solving.baseline import with_saving
from tspd_ray.views.summary import facts

TSPLIB_OPTIMA = {"pr107": 44303, "kroE100": 22068, "pr1002": 259045, "pcb3038": 137694, "rl5934": 556045}


def scattered(customers, **stops):
    return Instance.from_coordinates(np.random.default_rng(0).uniform(0, 100, (customers + 1, 2)), **stops)


@pytest.mark.parametrize("name", TSPLIB_OPTIMA)
def test_the_least_work_that_gives_a_saving_is_within_3_percent_of_the_optimum(public, name):
    instance = tspd_ray.read(public(f"tsplib/{name}.tsp"))
    problem, symmetric = local_problem(instance, instance.parameters(truck_cost=1))
    for seed in range(3):
        tour = next(t for t in tours(problem, symmetric, new_stream(seed, 0), 0, 0, np.inf) if t.converged)
        assert 1 <= tour.value / TSPLIB_OPTIMA[name] < 1.03


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_plan_without_a_sortie_saves_nothing(algorithm):
    customers = {"exact": 7, "milp": 7, "grasp-fleet": 60}.get(algorithm, 320)
    grounded = scattered(customers, eligible=[0] * (customers + 1))
    result = solve(grounded, algorithm=algorithm, iterations=1)
    if algorithm == "grasp":  # one iteration of it may be worse than the baseline's tour
        assert result.saving <= 0
    else:
        assert result.saving == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("algorithm", ["tsp-ls", "grasp-plus"])
def test_a_proven_tour_is_the_baseline(algorithm):
    instance = tspd_ray.read(MEDIUM)
    assert solve(instance, algorithm=algorithm).truck_only_value == solve(instance, algorithm="tsp").value


@pytest.mark.parametrize("algorithm", ["grasp-anneal", "grasp", "tsp", "tsp-ls"])
def test_without_time_for_a_good_tour_there_is_no_saving(algorithm):
    result = solve(scattered(1500), algorithm=algorithm, time_limit=1e-6)
    assert (result.saving, result.truck_only_value) == (None, None)
    assert "No saving is given: the time limit" in result.notes[-1]


def test_a_tour_over_a_missing_road_is_no_baseline():
    km = np.ones((4, 4))
    km[3] = km[:, 3] = np.inf
    result = solve(Instance.from_matrices(truck_distance=km, drone_distance=np.ones((4, 4))))
    assert result.saving is None
    assert "avoids the missing roads" in result.notes[-1]


@pytest.mark.parametrize("iterations", [None, 1])
def test_a_fleet_without_time_for_a_fair_baseline_gives_no_saving_and_says_why(iterations):
    result = solve(town_day(0, 300), trucks="any", capacity=250, time_limit=0.1, iterations=iterations)
    assert not result.unserved
    assert result.saving is None
    assert "too short to also find a good plan without drones" in result.notes[-1]


def test_a_better_start_without_drones_is_the_baseline():
    instance = tspd_ray.read(SMALL)
    optimal = solve(instance, algorithm="tsp")
    request = Request.build(instance, {}, EarlierPlan(optimal.solution, None, "the optimal tour"))
    in_file_order = Baseline(Rank.complete(1e9), converged=True, tour=np.array([*range(11), 0]))
    assert with_saving(solve(instance), in_file_order, request).truck_only_value == optimal.value
    assert (
        with_saving(solve(instance), in_file_order, Request.build(instance, {})).truck_only_value
        > optimal.value
    )


def test_a_start_without_drones_stands_in_where_the_time_is_too_short():
    options = {"trucks": "any", "capacity": 100}
    without_drones = solve(town_day(0, 30), drones=0, iterations=1, **options)
    result = solve(town_day(0, 30), start_from=without_drones, time_limit=1e-6, **options)
    assert result.truck_only_value == without_drones.value
    assert result.notes[-1].startswith("The saving rests on the plan that the search started from")


def test_a_first_plan_without_sorties_does_not_blame_the_units():
    result = solve(town_day(0, 50), trucks="any", time_limit=1e-6)
    assert "ended too soon" in str(facts(result))
