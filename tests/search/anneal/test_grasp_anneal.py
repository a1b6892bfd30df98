import math

import naive
import numba
import numpy as np
import pytest
from helpers import MEDIUM, solve

import tspd_ray
from tspd_ray import Instance, Solution, Sortie
from tspd_ray.search.anneal import chain as chains
from tspd_ray.search.anneal.proposals import propose
from tspd_ray.search.grasp.split import split_order
from tspd_ray.search.pricing import local_problem
from tspd_ray.search.randomness import new_stream


@numba.njit
def load(problem, chain, order):
    return chains.load(problem, chain, order)


@numba.njit
def make_move(problem, chain, stream, here):
    """Returns the number of pieces, and the change as the windows see it and as it is."""
    count = propose(problem, chain, stream, here)
    if count == 0:
        return 0, 0.0, 0.0
    windowed, _, _ = chains.reprice(problem, chain, count, False)
    change, start, size = chains.reprice(problem, chain, count, True)
    chains.commit(chain, start, size)
    return count, windowed, change


def solution_of(chain):
    order = chain.order.tolist()
    flown = np.flatnonzero(chain.saving).tolist()
    sorties = [Sortie(order[at - chain.behind[at]], order[at], order[at + chain.ahead[at]]) for at in flown]
    return Solution(tuple(node for at, node in enumerate(order) if at not in flown), tuple(sorties))


@pytest.mark.parametrize("seed", range(24))
def test_each_move_changes_the_value_by_its_price(seed):
    instance, options = naive.random_case(seed, 40)
    parameters = instance.parameters(**options)
    problem, symmetric = local_problem(instance, parameters)
    chain, stream, sizes = chains.new_chain(42), new_stream(seed, 0), set()
    value = load(problem, chain, naive.random_order(seed, 40))
    for move in range(200):
        before = chain.order.tolist()
        count, windowed, change = make_move(problem, chain, stream, 1 + move % 40)
        if not count:
            continue
        sizes.add(count)
        value += change
        pieces = chain.pieces[:count].tolist()
        joined = [before[a : b + 1] if a <= b else before[b : a + 1][::-1] for a, b in pieces]
        assert chain.order.tolist() == [node for piece in joined for node in piece]
        assert value == pytest.approx(naive.value(instance, parameters, solution_of(chain)))
        assert value >= split_order(problem, chain.order, chains.SPAN)[1] - 1e-6
        if all(a <= b for a, b in pieces) or (symmetric and instance.service_times is None):
            assert change <= windowed + 1e-6
    assert sizes == {3, 4, 5}


@pytest.mark.parametrize("seed", range(24))
def test_it_finds_small_optima_under_all_rules(seed):
    instance, options = naive.random_case(seed, 8)
    optimum = solve(instance, algorithm="exact", **options).value
    assert solve(instance, algorithm="grasp-anneal", iterations=8, **options).value == pytest.approx(optimum)


@pytest.mark.parametrize("objective", ["cost", "time"])
@pytest.mark.parametrize("algorithm", ["grasp", "grasp-anneal"])
def test_the_units_change_nothing(objective, algorithm):
    points = np.random.default_rng(5).uniform(0, 20, (41, 2))

    def solved(unit):
        times = {"endurance": 20 * unit, "launch_time": unit, "recover_time": unit}
        instance = Instance.from_coordinates(points * unit)
        return solve(instance, algorithm=algorithm, objective=objective, iterations=3, **times)

    plain = solved(1)
    for unit in (1e-4, 1e4):
        assert solved(unit).iteration_values == pytest.approx(plain.iteration_values * unit, rel=1e-9)


def test_it_beats_the_papers_grasp_and_more_iterations_extend_the_same_run():
    instance = tspd_ray.read(MEDIUM)
    few, more = (solve(instance, algorithm="grasp-anneal", iterations=count) for count in (2, 6))
    assert more.iteration_values[:2].tolist() == few.iteration_values.tolist()
    assert more.value == pytest.approx(more.iteration_values.min())
    assert more.value < solve(instance, algorithm="grasp", iterations=2000).value


def test_a_time_limit_below_the_set_up_gives_the_first_plan_and_says_so():
    instance = Instance.from_coordinates(np.random.default_rng(0).uniform(0, 100, (1500, 2)))
    result = solve(instance, time_limit=1e-4)
    assert math.isfinite(result.value)
    assert any("first valid plan" in note for note in result.notes)


def test_auto_says_which_budget_it_chose():
    result = solve(Instance.from_coordinates(np.random.default_rng(0).uniform(0, 9, (21, 2))))
    assert (result.algorithm, result.settings.time_limit, result.proven_optimal) == ("grasp-anneal", 1, False)
    assert "1 s for 20 customers" in result.notes[0]


@pytest.mark.parametrize("algorithm", ["grasp", "grasp-anneal", "tsp-ls"])
def test_rounding_noise_is_no_improvement_where_only_service_takes_time(algorithm):
    instance = Instance.from_coordinates(
        [(1, 1)] * 30, service_times=np.random.default_rng(0).uniform(0, 9, 30)
    )
    assert solve(instance, algorithm=algorithm, objective="time", iterations=5).saving > 0
