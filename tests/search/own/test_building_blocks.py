"""`tspd_ray.split` and `tspd_ray.local_search` against the slow twins in naive.py and the evaluator."""

import gc
import math
import weakref
from itertools import combinations

import naive
import numpy as np
import odd_instances
import pytest
from helpers import DAY, SMALL

import tspd_ray
from tspd_ray import InputError, Instance, PlanError, Solution, evaluate, local_search, split
from tspd_ray.search.grasp import on_solutions

CASES = [
    (),
    *((switch,) for switch in naive.SWITCHES),
    ("loops", "anywhere"),
    ("murray-chu", "loops", "named end", "driver"),
]
each_case = pytest.mark.parametrize("switches", CASES, ids="+".join)


def case(seed, customers, *switches):
    instance, options = naive.switched_case(seed, customers, *switches)
    return instance, instance.parameters(**options)


@each_case
def test_split_equals_brute_force(switches):
    for seed in range(4, 8):  # both objectives, on matrices and in the plane
        instance, parameters = case(seed, 4, *switches)
        order = naive.random_order(seed, 4)
        value = evaluate(instance, parameters, split(instance, parameters, order)).value
        assert value == pytest.approx(naive.split(instance, parameters, order)), seed


@each_case
def test_local_search_gives_a_plan_that_is_no_worse_and_that_it_then_leaves_alone(switches):
    gains = []
    for seed in range(12):
        instance, parameters = case(seed, 9, *switches)
        start = split(instance, parameters, naive.random_order(seed, 9))
        plan = local_search(instance, parameters, start)
        gains.append(evaluate(instance, parameters, start).value - evaluate(instance, parameters, plan).value)
        assert local_search(instance, parameters, plan) == plan, seed
    assert min(gains) >= 0
    assert sum(gain > 0 for gain in gains) >= 10


@pytest.mark.parametrize("seed", range(6, 10))
def test_no_operator_improves_what_local_search_makes_of_a_truck_tour(seed):
    instance, parameters = case(seed, 6)
    plan = local_search(instance, parameters, Solution(naive.random_order(seed, 6)))
    neighbours = [naive.exchanged(plan, a, b) for a, b in combinations(range(1, 7), 2)]
    for customer in range(1, 7):
        rest = naive.without(plan, customer)
        if rest is not None:
            neighbours += naive.truck_insertions(rest, customer) + naive.drone_insertions(rest, customer)
    best = min(naive.value(instance, parameters, neighbour) for neighbour in neighbours)
    assert best >= evaluate(instance, parameters, plan).value * (1 - 1e-9)


def test_local_search_makes_no_plan_with_loops_worse_wherever_they_are_flown():
    instance, parameters = case(7, 3, "murray-chu", "loops")
    values = {
        plan: naive.value(instance, parameters, plan) for plan in naive.plans_of_order([0, 2, 1, 3, 0], True)
    }
    valid = {plan: value for plan, value in values.items() if math.isfinite(value)}
    assert any(plan.routes[0].stops[-1].tasks[-2:-1] == (("launch", 3),) for plan in valid)  # one at the end
    for plan, value in valid.items():
        assert evaluate(instance, parameters, local_search(instance, parameters, plan)).value <= value + 1e-9


@pytest.mark.parametrize("end", ["depot", "anywhere", "2"])
def test_an_order_may_be_any_sequence_with_or_without_its_ends(end):
    instance, _ = case(6, 4)
    parameters = instance.parameters(end=end)
    orders = [[0, 3, 1, 4, 2, 0], (0, 3, 1, 4, 2), np.array([3, 1, 4, 2, 0], np.int8), reversed([2, 4, 1, 3])]
    orders.append(list(np.array([3, 1, 4, 2])))
    if end == "2":
        orders += [[3, 1, 4], [2, 3, 1, 4]]
    assert {split(instance, parameters, order) for order in orders} == {
        split(instance, parameters, [3, 1, 4, 2])
    }


@pytest.mark.parametrize(
    ("points", "end"), [([(0, 0)], "depot"), ([(0, 0)], "anywhere"), ([(0, 0), (3, 4)], "1")]
)
def test_there_may_be_nothing_to_order(points, end):
    instance = Instance.from_coordinates(points)
    parameters = instance.parameters(end=end, truck_cost=1)
    plan = local_search(instance, parameters, split(instance, parameters, []))
    assert evaluate(instance, parameters, plan).value == 7 * instance.customers


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (range(4), "customers 1 to 4 once.*lacks stop 4"),
        ([1, 2, 2, 3], "has stop 2 2 times"),
        ([1, 2, 0, 3, 4], "passes the depot"),
        ([1, 2, 3, -1], "has the node -1"),
        (np.arange(1.0, 5.0), "1.0 is not a node's number"),
        (np.array([[1, 2], [3, 4]]), r"\[1, 2\] is not a node's number"),
        ({1, 2, 3, 4}, "not set"),
        (Solution((0, 1, 2, 3, 4, 0)), "not Solution"),
    ],
)
def test_a_bad_order_is_refused(order, cause):
    with pytest.raises(InputError, match=cause):
        split(*case(6, 4), order)


@pytest.mark.parametrize(
    ("plan", "error", "cause"),
    [
        (Solution((0, 1, 2, 3, 0)), PlanError, "stop 4 is served by neither"),
        (Solution((0, 1, 2, 3, 0), unserved=[4]), PlanError, "leaves out stop 4"),
        (Solution((0, 1, 2, 3, 4, 99, 0)), PlanError, "unknown node"),
        ([0, 1, 2, 3, 4, 0], InputError, "a plan is a Solution"),
        (None, InputError, "a plan is a Solution"),
    ],
)
def test_a_bad_plan_is_refused(plan, error, cause):
    with pytest.raises(error, match=cause):
        local_search(*case(6, 4), plan)


@pytest.mark.parametrize("function", [split, local_search])
def test_what_grasp_cannot_serve_is_refused(function):
    small, day = tspd_ray.read(SMALL), tspd_ray.read(DAY)
    for instance, parameters, cause in [
        (small, small.parameters(trucks=2), "cannot serve --trucks"),
        (small, small.parameters(rules="sacramento"), "cannot serve --rules sacramento"),
        (day, day.parameters(), "cannot serve time windows"),
        (small, None, "takes an Instance first"),
    ]:
        with pytest.raises(InputError, match=f"{function.__name__} {cause}"):
            function(instance, parameters, None)


def test_missing_roads_are_avoided_and_an_order_that_needs_one_is_refused():
    instance, ring = odd_instances.sparse_roads(1, 12)
    parameters = instance.parameters()
    plan = local_search(instance, parameters, split(instance, parameters, ring.truck_route))
    assert evaluate(instance, parameters, plan).value < evaluate(instance, parameters, ring).value
    with pytest.raises(PlanError, match=r"no road: from .* no plan that keeps this order"):
        split(instance, parameters, range(1, 13))


def test_matrices_are_built_once_for_all_prices_and_go_with_their_instance(monkeypatch):
    built = []
    build = on_solutions.share_matrices
    monkeypatch.setattr(on_solutions, "share_matrices", lambda *given: built.append(1) or build(*given))
    instance = tspd_ray.read(SMALL)
    plans = [split(instance, instance.parameters(endurance=limit), range(1, 11)) for limit in (60, 0, 60)]
    assert [bool(plan.sorties) for plan in plans] == [True, False, True]
    assert len(built) == 1

    reference = weakref.ref(instance)
    del instance
    gc.collect()
    assert reference() is None
