"""grasp-fleet as a user meets it, through `solve`."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import MEDIUM, solve

import tspd_ray
from tspd_ray import InputError, Instance, Solution
from tspd_ray.search import catalogue

NO_WINDOWS = {"earliest": None, "latest": None}


def day(customers, **columns):
    """Random stops with weights and windows of two hours. The `columns` replace those of the same name."""
    rng = np.random.default_rng(0)
    opens = np.append(0, rng.uniform(0, 300, customers))
    usual_columns = {
        "earliest": opens,
        "latest": np.append(600, opens[1:] + 120),
        "weights": rng.uniform(0, 4, customers + 1),
        "service_times": [2] * (customers + 1),
    }
    return Instance.from_coordinates(rng.uniform(0, 15, (customers + 1, 2)), **usual_columns | columns)


@pytest.mark.parametrize(
    "options",
    [
        {"drones": 0},
        {"drones": 2},
        {"trucks": 2},
        {"shift": 9999},
        {"truck_fixed_cost": 1},
        {"rules": "practical"},
    ],
    ids=str,
)
def test_auto_takes_it_for_a_fleet_option_and_the_other_algorithms_refer_to_it(options):
    instance = tspd_ray.read(MEDIUM)
    assert solve(instance, time_limit=0.05, **options).algorithm == "grasp-fleet"
    for algorithm in ("grasp-anneal", "exact", "tsp"):
        with pytest.raises(InputError, match=f"{algorithm} cannot serve --.*use --algorithm grasp-fleet"):
            solve(instance, algorithm=algorithm, **options)


@pytest.mark.parametrize(("columns", "options"), [({}, {"drones": 2}), (NO_WINDOWS, {"shift": 60})])
def test_counted_iterations_do_not_depend_on_the_workers(columns, options):
    instance = day(20, **columns)
    one = solve(instance, trucks=3, iterations=3, workers=1, **options)
    two = solve(instance, trucks=3, iterations=3, workers=2, **options)
    assert one.solution == two.solution
    assert one.iteration_values.tolist() == two.iteration_values.tolist()
    assert one.iteration_values.min() == pytest.approx(one.value)


def test_the_saving_is_against_the_same_fleet_without_drones():
    options = {"trucks": 3, "capacity": 25, "rules": "practical", "iterations": 2}
    with_drones = solve(day(25), drones=2, **options)
    without_drones = solve(day(25), drones=0, **options)
    assert with_drones.truck_only_value == pytest.approx(without_drones.value, rel=1e-12)
    assert with_drones.saving > 0.1
    assert without_drones.saving == 0


def test_for_the_least_time_all_trucks_share_the_work():
    result = solve(day(40, **NO_WINDOWS), trucks=4, drones=0, objective="time", iterations=1)
    route_ends = {visit.truck: visit.departure for visit in result.schedule.visits}
    assert len(route_ends) == 4
    assert min(route_ends.values()) > 0.9 * result.value


def test_what_cannot_be_served_is_named_and_the_rest_is_planned():
    instance = day(12)
    latest = instance.latest.copy()
    latest[5] = 0.01
    with pytest.warns(tspd_ray.InputWarning, match="leaves out stop 5"):
        result = solve(replace(instance, earliest=None, latest=latest), trucks=2, iterations=1)
    assert list(result.unserved) == [5]
    assert "its window closes" in result.unserved[5]
    assert result.saving is None
    # The penalty for the stop shows in no value.
    assert all(math.isfinite(value) and value < 1e9 for _, value in result.improvements)


def test_a_tight_fleet_leaves_out_as_few_as_it_can():
    """The six lighter parcels fill both trucks exactly."""
    instance = day(7, weights=[0, 6, 6, 5, 5, 4, 4, 9], **NO_WINDOWS)
    result = solve(instance, trucks=2, capacity=15, iterations=1)
    assert list(result.unserved) == [7]


def test_an_iteration_is_no_worse_than_the_plan_that_it_starts_from():
    options = {"trucks": 3, "drones": 2, "rules": "practical"}
    good = solve(day(30), iterations=2, **options)
    again = solve(day(30), iterations=1, seed=9, start_from=good, **options)
    assert again.iteration_values[0] <= good.value * (1 + 1e-9)


def test_it_goes_on_from_a_plan_that_lacks_a_stop_and_has_too_many_trucks():
    a_truck_each = Solution.from_routes(Solution((0, node, 0)).routes[0] for node in range(1, 30))
    result = solve(day(30), trucks=3, drones=2, rules="practical", iterations=1, start_from=a_truck_each)
    assert not result.unserved


def test_missing_roads_are_avoided_and_an_island_is_flown_to():
    """Nodes 0 to 10 form a ring with roads to the next two on either side. Node 11 has none."""
    points = np.random.default_rng(0).uniform(0, 5, (12, 2))
    km = np.linalg.norm(points[:, None] - points, axis=2)
    steps_round_the_ring = (np.arange(12)[:, None] - np.arange(12)) % 11
    roads = np.where(np.isin(steps_round_the_ring, (1, 2, 9, 10)), km, np.inf)
    roads[11, :] = np.inf
    roads[:, 11] = np.inf
    result = solve(Instance.from_matrices(truck_distance=roads, drone_distance=km), trucks=2, iterations=2)
    assert not result.unserved
    assert 11 in [sortie.customer for sortie in result.solution.sorties]


@pytest.mark.parametrize(
    "options", [{"end": "anywhere", "objective": "time", "drones": 2}, {"end": "7", "drones": 0}], ids=str
)
def test_workers_share_the_routes_of_a_large_plan(options):
    result = solve(day(600, latest=None), trucks=12, capacity=150, time_limit=1.5, workers=3, **options)
    method = catalogue.record_of(result.algorithm).method_for(600, result.parameters, result.settings)
    assert method.in_epochs
    assert not result.unserved
    _, last_improvement = result.improvements[-1]
    assert last_improvement == pytest.approx(result.value)


@pytest.mark.parametrize("drones", [0, 2])
@pytest.mark.parametrize("customers", [8, 700])
def test_with_trucks_to_spare_the_first_plan_serves_everyone(customers, drones):
    result = solve(day(customers), trucks="any", drones=drones, capacity=60, time_limit=1e-6)
    assert not result.unserved
    assert len(result.solution.routes) <= 2 + customers / 10


def test_the_first_plan_flies_to_a_stop_that_no_truck_reaches_in_time():
    instance = Instance.from_coordinates([(0, 0), (10, 0), (0, 5)], latest=[600, 10, 600])
    result = solve(instance, trucks="any", drone_speed=120, time_limit=1e-6)
    assert not result.unserved


def test_the_first_plan_flies_to_a_stop_without_a_road():
    km = np.ones((5, 5))
    km[3] = km[:, 3] = np.inf
    island = Instance.from_matrices(truck_distance=km, drone_distance=np.ones((5, 5)))
    assert not solve(island, trucks="any", time_limit=1e-6).unserved


def test_workers_share_a_start_in_which_a_truck_only_takes_its_break():
    instance = day(600, latest=None)
    options = {"trucks": 13, "capacity": 150, "break_time": 10, "break_window": "0-20", "time_limit": 1}
    options["truck_fixed_cost"] = 100
    busy = solve(instance, workers=1, **options | {"trucks": 12})
    idle = {"stops": [{"node": 0, "tasks": [["break", 0]]}, {"node": 0, "tasks": []}]}
    start = Solution.from_routes([*busy.solution.routes, idle])
    result = solve(instance, start_from=start, workers=3, **options)
    assert not result.unserved
    assert result.value < busy.value + 100
