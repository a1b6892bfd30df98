"""VRPLIB's `.sol`: read, written, and the best known ones replayed."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SMALL
from public_data import vrplib_files
from typer.testing import CliRunner

import tspd_ray
from tspd_ray import InputError, Instance, PlanError, Solution, Sortie, VehicleType
from tspd_ray.cli.main import app
from tspd_ray.model.instance.network import Network
from tspd_ray.solving.earlier import earlier_plan
from tspd_ray.studies.reports.published import shipped_values
from tspd_ray.views.outputs import Outputs

# Two depots, at 0 and 10, and three customers on the same line.
TWO_DEPOTS = """TYPE: MDVRP
DIMENSION: 5
EDGE_WEIGHT_TYPE: EUC_2D
CAPACITY: 1
NODE_COORD_SECTION
1 0 0
2 10 0
3 1.25 0
4 8 0
5 13 0
DEMAND_SECTION
1 0
2 0
3 1
4 1
5 1
VEHICLES_DEPOT_SECTION
1 1
2 1
3 2
VEHICLES_RELOAD_DEPOT_SECTION
1
2
3 2
DEPOT_SECTION
1
2
"""
PLAN = "Route #1:\nRoute #2: 2\nRoute #3: 3 1 4\nCost 12.5\n"
# What the published costs of each set are multiplied by, unless they have decimals.
SCALES = {"PCVRPTW": 10, "MTVRPTWR": 10, "MDVRPTW": 1_000, "HFVRP": 100_000}
PUBLIC_FILES = [(folder, file) for folder, files in vrplib_files().items() for file in files]


@pytest.fixture
def sol(write):
    """Writes a solution beside the instance with two depots."""
    write(TWO_DEPOTS, "two.vrp")
    return lambda text=PLAN: write(text, "two.sol")


@pytest.mark.parametrize(("folder", "file"), PUBLIC_FILES)
def test_the_best_known_solutions_replay_to_their_published_costs(public, tmp_path, folder, file):
    path = public(f"vrplib/{folder}/{file}").with_suffix(".sol")
    result = tspd_ray.load(path)
    instance = result.instance
    assert instance.penalties is not None or not result.solution.unserved

    words = path.read_text().replace(":", " ").split()
    published = words[words.index("Cost") + 1]
    if folder == "HFVRP" and "." in published:
        unrounded = replace(instance, truck=Network("euclidean"))
        assert f"{tspd_ray.evaluate(unrounded, {}, path).value:.2f}" == published
    else:
        assert result.value * SCALES.get(folder, 1) == pytest.approx(float(published), rel=1e-12)

    (shipped,) = (value for value in shipped_values("vrplib") if value.instance == instance.content_hash)
    assert shipped.value == pytest.approx(result.value, rel=1e-12)
    assert tspd_ray.load(result.save(tmp_path / "ours.sol"), instance).solution == result.solution


def test_a_routes_number_is_its_vehicles_and_a_depot_in_it_is_a_reload(sol, tmp_path):
    result = tspd_ray.load(sol())
    assert result.schedule.trucks == ("Type A 2", "Type B 1")
    assert result.solution.routes[1].trips() == [[3], [4]]
    assert result.value == 12.5
    assert result.save(tmp_path / "again.sol").read_text() == PLAN


def test_routes_may_list_their_depots_and_other_lines_are_passed_over(sol):
    listed = tspd_ray.load(sol("Name: two\nroute 3 : 1 3 1 4 1\nRoute #2: 0 2 0\nTime 0.1\n"))
    assert listed.solution.routes[::-1] == tspd_ray.load(sol()).solution.routes


@pytest.mark.parametrize("cost", ["12.5", "12.50", "125", "12500", "1250000"])
def test_a_cost_may_be_scaled_to_a_whole_number(sol, cost):
    assert tspd_ray.load(sol(PLAN.replace(" 12.5", f": {cost}"))).value == 12.5


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (PLAN.replace("12.5", "12.6"), PlanError, "is worth 12.5, but its Cost is 12.6"),
        (PLAN.replace("12.5", "12501"), PlanError, "but its Cost is 12501"),
        (PLAN.replace("3 1 4", "3 4"), PlanError, "capacity: Type B 1 carries 2"),
        (PLAN.replace("#1:", "#1: 3"), PlanError, "is served 2 times"),
        (PLAN.replace("#3", "#4"), InputError, "line 3: .* the fleet has no vehicle 4"),
        (PLAN.replace("1 4", "1 5"), InputError, "line 3: two has the nodes 0 to 4, and no 5"),
        (PLAN.replace("1 4", "1 x"), InputError, "line 3: a node must be a finite number"),
        (PLAN.replace("1 4", "1\n4"), InputError, "line 4: expected 'Route #1"),
        (PLAN + PLAN, InputError, "it has 2 costs"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_a_wrong_solution_is_refused_with_its_cause(sol, text, error, message):
    with pytest.raises(error, match=message):
        tspd_ray.load(sol(text))


def test_a_solution_without_an_instance_asks_for_one(write):
    with pytest.raises(InputError, match=r"there is no alone\.vrp beside it"):
        tspd_ray.load(write(PLAN, "alone.sol"))


@pytest.mark.parametrize("seed", range(5))
def test_a_truck_leaves_as_late_as_shortens_its_route(write, seed):
    """Against trying every minute. All times are whole numbers."""
    random = np.random.default_rng(seed)
    opens = np.array([3, 20, 60, 100]) + random.integers(0, 10, 4)
    instance = Instance.from_coordinates(
        random.integers(0, 5, (4, 2)),
        earliest=opens,
        latest=opens + np.array([300, *random.integers(10, 90, 3)]),
        service_times=[0, 2, 2, 2],
        ready=[0, random.integers(15), 0, random.integers(110)],
    )
    options = {"drones": 0, "truck_speed": 60, "driver_cost": 60, "reloads": 1, "reload_time": 4}
    options["truck_wait_cost"] = 0
    result = tspd_ray.load(write("Route #1: 1 2 0 3", "plan.sol"), instance, **options)
    (route,) = result.solution.routes
    values = {}
    for minute in range(200):
        try:
            plan = Solution.from_routes([route._replace(depart=minute)])
            values[minute] = tspd_ray.evaluate(instance, options, plan).value
        except PlanError:
            break
    assert route.depart == min(values, key=values.get) > 20


def test_check_add_and_the_published_gap(public, tmp_path):
    path = public("vrplib/HFVRP/X110-HD.sol")
    checked = CliRunner().invoke(app, ["check", str(path), str(path.with_suffix(".vrp"))])
    assert checked.exit_code == 0 and "15,859.34" in checked.output
    tspd_ray.add(tmp_path, path, name="best known")
    (row,) = tspd_ray.report(tmp_path, published="vrplib").to_pylist()
    assert row["gap_percent"] == pytest.approx(0, abs=1e-9)
    tspd_ray.add(tmp_path / "drones", path, name="best known", drones=1)
    with pytest.raises(InputError, match="the rules differ: drones is 1 here"):
        tspd_ray.report(tmp_path / "drones", published="vrplib")


def test_a_solution_can_be_the_start(sol):
    known = tspd_ray.load(sol())
    assert earlier_plan({"start_from": sol()}, known.instance).solution == known.solution


def test_what_a_solution_cannot_say_is_refused_before_the_search(tmp_path):
    plan = str(tmp_path / "plan.sol")
    outcome = CliRunner().invoke(app, ["solve", str(SMALL), "--itinerary", plan])
    assert str(outcome.exception).startswith("a .sol has no place for drones; add --drones 0")
    assert outcome.output == ""

    instance = tspd_ray.read(SMALL)
    outputs = Outputs(instance, plots=[], itineraries=[plan])
    with_break = instance.parameters(drones=0, break_time=5, break_window="01:00-02:00")
    with pytest.raises(InputError, match="no place for breaks"):
        outputs.check_fleet(with_break, is_under_way=False)
    with pytest.raises(InputError, match="no place for a day that is under way"):
        outputs.check_fleet(instance.parameters(drones=0), is_under_way=True)


def test_a_plan_that_does_not_fit_is_not_saved(tmp_path):
    instance = Instance.from_coordinates([(0, 0), (4, 0), (2, 1)])
    (flown,) = tspd_ray.add(tmp_path, Solution((0, 1, 0), (Sortie(0, 2, 1),)), name="own", instance=instance)
    with pytest.raises(InputError, match="no place for drones"):
        flown.save(tmp_path / "plan.sol")
    fleet = instance.parameters(vehicle_types=[VehicleType("Van", count="any"), VehicleType("Bike")])
    driven = Solution.from_routes([Solution((0, 1, 2, 0)).routes[0]._replace(vehicle="Bike")])
    schedule = tspd_ray.evaluate(instance, fleet, driven)
    with pytest.raises(InputError, match="only the last type may have count = any"):
        tspd_ray.Result(instance, fleet, driven, schedule).save(tmp_path / "plan.sol")
