"""exact, milp and tsp against enumeration and each other; and the heuristics that start from tsp."""

import math

import highspy
import naive
import numpy as np
import pytest
from helpers import MEDIUM, SMALL, solve, tspd_json

import tspd_ray
from tspd_ray import InputError, Instance, Solution
from tspd_ray.model.settings import ALGORITHMS, SearchSettings
from tspd_ray.search.grasp.plan_arrays import offer_plan
from tspd_ray.search.grasp.split import split_order
from tspd_ray.search.milp import milp
from tspd_ray.search.pricing import local_problem
from tspd_ray.search.signature import Findings, Job
from tspd_ray.search.tour import tsp
from tspd_ray.search.tour.branch_and_cut import TourModel


@pytest.mark.parametrize("seed", range(48))
def test_exact_equals_enumeration(seed):
    instance, options = naive.random_case(seed, 1 + seed % 4 if seed >= 36 else 5)
    result = solve(instance, algorithm="exact", **options)
    assert result.proven_optimal
    assert result.value == pytest.approx(naive.optimum(instance, instance.parameters(**options)))


@pytest.mark.parametrize("seed", range(24))
def test_exact_equals_the_best_split_of_all_tours_when_waiting_is_dear(seed):
    instance, options = naive.random_case(2 * seed, 6)
    options |= {"truck_cost": 2, "drone_cost": 0.1, "truck_wait_cost": 300, "drone_wait_cost": 300}
    problem, _ = local_problem(instance, instance.parameters(**options))
    best = min(split_order(problem, np.array(order, np.uint32), 8)[1] for order in naive.all_orders(6))
    assert solve(instance, algorithm="exact", **options).iteration_values[0] == pytest.approx(best)


def test_exact_takes_the_longer_truck_path_that_avoids_waiting():
    km = np.array([[0, 1, 2, 99], [2, 0, 1, 99], [1, 2, 0, 99], [99, 99, 99, 0]])
    instance = Instance.from_matrices(
        truck_distance=km, truck_time=km, drone_time=np.full((4, 4), 3), eligible=[0, 0, 0, 1]
    )
    result = solve(instance, algorithm="exact", truck_cost=1, drone_cost=0, truck_wait_cost=600)
    assert (result.solution.truck_route, result.value) == ((0, 2, 1, 0), 6)


@pytest.mark.parametrize("seed", range(18))
def test_milp_proves_the_optimum_from_a_poor_start(seed):
    customers = (3, 4, 5)[seed % 3] if seed < 16 else seed - 10
    instance, options = naive.random_case(seed, customers)
    parameters = instance.parameters(**options)
    problem, symmetric = local_problem(instance, parameters)
    findings = Findings()
    offer_plan(findings, *split_order(problem, naive.random_order(seed, customers), 1), 0)
    job = Job(problem, symmetric, SearchSettings(), iter([0]), math.inf)
    for _ in milp.solve_from(job, findings, findings.make_solution()):
        pass
    optimum = solve(instance, algorithm="exact", **options).value
    assert findings.proven
    assert findings.bound == pytest.approx(optimum, rel=1e-5)
    assert naive.value(instance, parameters, findings.make_solution()) == pytest.approx(optimum)


def test_milp_gives_a_plan_a_bound_and_a_gap_at_its_time_limit():
    instance = Instance.from_coordinates(np.random.default_rng(1).uniform(0, 9, (19, 2)))
    result = solve(instance, algorithm="milp", time_limit=1.5)
    assert not result.proven_optimal
    assert 0 <= result.bound < result.value
    assert result.gap == pytest.approx(1 - result.bound / result.value)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_the_written_model_has_the_same_optimum(write, tmp_path, ending):
    stops = write("x,y\n0,0\n3,1\n4,5\n1,6\n6,2\n")
    plan = tspd_json("solve", stops, "--algorithm", "milp", "--write-model", tmp_path / f"model.{ending}")
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)  # HiGHS fixes the number for each calling thread, and ours use 1
    solver.readModel(str(tmp_path / f"model.{ending}"))
    solver.run()
    assert plan["proven_optimal"]
    assert solver.getObjectiveValue() == pytest.approx(plan["value"], rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_tour_model_equals_enumeration_from_a_poor_start(seed):
    instance, options = naive.random_case(seed, 7)
    problem, symmetric = local_problem(instance, instance.parameters(**options))
    model = TourModel(problem.truck_prices, naive.random_order(seed, 7), symmetric)
    for _ in model.solve(math.inf):
        pass
    lengths = [problem.truck_prices[order[:-1], order[1:]].sum() for order in naive.all_orders(7)]
    assert model.proven
    assert sorted(model.order[:-1]) == list(range(8))
    assert problem.truck_prices[model.order[:-1], model.order[1:]].sum() == pytest.approx(min(lengths))


@pytest.mark.parametrize("seed", range(8))
def test_branching_finds_the_tour_that_dynamic_programming_finds(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 9, (14, 2))
    km = np.abs(points[:, None] - points).sum(axis=2) + rng.uniform(0, 3 * (seed % 4), (14, 14))
    instance = Instance.from_matrices(truck_distance=km, drone_distance=km, eligible=[0] * 14)
    problem, symmetric = local_problem(instance, instance.parameters())
    model = TourModel(problem.truck_prices, naive.random_order(seed, 13), symmetric)
    bounds = list(model.solve(math.inf))
    optimum = solve(instance, algorithm="exact", truck_cost=1, truck_wait_cost=0).value
    assert model.proven
    assert km[model.order[:-1], model.order[1:]].sum() == pytest.approx(optimum)
    assert max(bounds) <= optimum + 1e-6


def test_tsp_proves_an_asymmetric_tour_of_100_customers():
    instance, options = naive.random_case(1, 100)
    result = solve(instance, algorithm="tsp", **options)
    assert result.proven_optimal
    assert not result.solution.sorties
    assert result.value <= result.truck_only_value


def test_tsp_beyond_its_reach_is_marked_unproven():
    instance = Instance.from_coordinates(np.random.default_rng(0).uniform(0, 50, (tsp.MAX_PROVABLE + 2, 2)))
    result = solve(instance, algorithm="tsp")
    assert not result.proven_optimal
    assert "heuristic" in result.notes[0]
    assert result.value < result.truck_only_value


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 12, 13, 14, 15, 16, 17])
def test_tsp_ls_equals_its_twin(seed):
    instance, options = naive.random_case(seed, 9)
    parameters = instance.parameters(**options)

    def worth(solution):
        return naive.value(instance, parameters, solution)

    def under_drone(solution, customer):
        at = {node: index for index, node in enumerate(solution.truck_route[:-1])}
        return any(at[s.launch] < at[customer] < (at[s.recover] or 99) for s in solution.sorties)

    solution = solve(instance, algorithm="tsp", **options).solution
    while True:
        moves = [solution]
        for customer in solution.truck_route[1:-1]:
            if rest := naive.without(solution, customer):
                moves += [
                    plan for plan in naive.truck_insertions(rest, customer) if under_drone(plan, customer)
                ]
                moves += naive.drone_insertions(rest, customer)
        if worth(best := min(moves, key=worth)) >= worth(solution) - 1e-9:
            break
        solution = best
    assert solve(instance, algorithm="tsp-ls", **options).value == pytest.approx(worth(solution))


def test_grasp_plus_is_split_then_local_search_on_the_optimal_tour():
    instance = tspd_ray.read(MEDIUM)
    problem, _ = local_problem(instance, instance.parameters())
    tour = np.array(solve(instance, algorithm="tsp").solution.truck_route, np.uint32)
    split_only = solve(instance, algorithm="grasp-plus", local_search=False).value
    assert split_only == pytest.approx(split_order(problem, tour, len(tour))[1])
    assert solve(instance, algorithm="grasp-plus").value < split_only


def test_auto_proves_small_instances_and_exact_refuses_large_ones():
    result = solve(tspd_ray.read(SMALL))
    assert (result.algorithm, result.proven_optimal, result.gap) == ("exact", True, 0)
    with pytest.raises(InputError, match=r"up to 16 customers.*grasp-anneal"):
        solve(tspd_ray.read(MEDIUM), algorithm="exact")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("objective", ["cost", "time"])
def test_degenerate_instances_solve(algorithm, objective):
    def solved(points, **stops):
        instance = Instance.from_coordinates(points, **stops)
        return solve(instance, algorithm=algorithm, objective=objective, iterations=20)

    assert solved([(1, 1)]).solution == Solution((0, 0))
    assert solved([(2, 2)] * 6).value == 0
    for points in ([(0, 0), (1, 1)], [(0, 0), (1, 1), (0, 2)]):
        assert 0 < (result := solved(points)).value <= result.truck_only_value
    grounded = solved([(0, 0), (0, 1), (1, 1), (1, 0)], eligible=[0] * 4)
    assert (grounded.solution.sorties, grounded.schedule.totals.truck_distance) == ((), 4)
