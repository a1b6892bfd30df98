"""Priorities and optional stops, from the file to the exit code."""

import shutil
import warnings

import pytest
from helpers import ROOT, rows, solve, tspd, tspd_json

import tspd_ray

STOPS = """name,x,y,weight,priority,fee
Depot,0,0,0,,
Insulin,3,3,6,urgent,
Books,1,0,4,low,5
Shoes,0,1,4,low,5
"""


def test_an_urgent_stop_is_served_before_two_low_ones(write):
    with pytest.warns(tspd_ray.InputWarning, match="leaves out"):
        result = solve(tspd_ray.read(write(STOPS)), capacity=8, iterations=1, workers=1)
    assert list(result.unserved) == [2, 3]
    assert result.unserved[2].startswith("stops of a higher priority come first")


def test_optional_stops_are_left_out_without_a_failure(write, tmp_path):
    flags = ("--capacity", 8, "--penalty-column", "fee", "--iterations", 1, "--workers", 1)
    plan = tspd_json("solve", write(STOPS), *flags, "--out", tmp_path / "results")
    assert plan["totals"]["cost_of_penalties"] == 10
    assert plan["saving"] is not None
    assert rows(tmp_path / "results")[0]["status"] == "done"
    tspd("check", tmp_path / "results")


def test_an_optional_stop_that_is_too_heavy_is_left_out_without_a_warning(write):
    instance = tspd_ray.read(write(STOPS.replace("1,0,4,low,5", "1,0,99,low,1e6")), penalty_column="fee")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = solve(instance, capacity=20, iterations=1, workers=1)
    assert "no plan can serve it" in result.unserved[2]


@pytest.mark.parametrize("algorithm", ["auto", "exact", "grasp"])
def test_an_algorithm_that_serves_every_stop_still_takes_a_file_with_priorities(write, algorithm):
    path = write(STOPS)
    budget = {"algorithm": algorithm, "iterations": 1}
    as_in_release_2 = solve(tspd_ray.read(path, priority_column="none"), **budget)
    result = solve(tspd_ray.read(path), **budget)
    assert (result.algorithm, result.value) == (as_in_release_2.algorithm, as_in_release_2.value)


def test_a_sweep_finds_the_runs_of_release_2(write, tmp_path):
    header, *stops = (ROOT / "tests/fixtures/store-v2.csv").read_text(encoding="utf-8").splitlines()
    lines = [f"{header},priority", *(f"{stop},{number}" for number, stop in enumerate(stops))]
    with_priorities = write("\n".join(lines), "store-v2.csv")
    store = shutil.copytree(ROOT / "tests/fixtures/store-v2", tmp_path / "results")
    shutil.rmtree(store / "_instances")
    options = {"iterations": 1, "trucks": 2, "drones": 2, "capacity": 400, "shift": 480, "payload": 2.5}
    sweep = {"instances": [str(with_priorities)], "options": options, "grid": {"rules": ["ha", "practical"]}}
    longer = tspd_ray.sweep(sweep | {"seeds": [1, 2]}, store, dry_run=True)
    assert (longer.runs, longer.stored) == (4, 2)
    assert tspd_ray.sweep(sweep | {"seeds": [1]}, store, engine="threads").done == 0
    assert list(tspd_ray.check(store, run="b5094e").values()) == [None]  # its instance was written again
