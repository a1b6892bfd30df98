"""A user's own method: how it is loaded, called, checked, stopped and stored."""

import sys

import psutil
import pytest
from helpers import SMALL, rows, tspd, tspd_json, wait_until, write_sweep

import tspd_ray
from tspd_ray import InputError

METHODS = """
import os, sys, time
from pathlib import Path
from tspd_ray import Solution

def in_order(instance, parameters, seed, time_limit):
    print("chatter")
    Path(__file__).with_name("called").write_text(repr((parameters.truck_cost, seed, time_limit)))
    return Solution([0, *range(1, instance.customers + 1), 0])

def forgetful(instance, parameters, seed, time_limit):
    return Solution((0, 1, 0))

def silent(instance, parameters, seed, time_limit):
    pass

def broken(instance, parameters, seed, time_limit):
    return 1 / 0

def crashing(instance, parameters, seed, time_limit):
    os._exit(7)

def endless(instance, parameters, seed, time_limit):
    Path(__file__).with_name("pid").write_text(str(os.getpid()))
    while True:
        pass
"""
# For each method that fails, a part of the message that its run is stored with.
CAUSES = {
    "forgetful": "invalid plan: each customer once",
    "silent": "not NoneType",
    "broken": "raised ZeroDivisionError: division by zero (mine.py, line 18)",
    "crashing": "ended its process, with the code 7",
    "endless": "overran its time limit of 0.2 s",
}


@pytest.fixture
def folder(tmp_path):
    """A folder in which the methods above are the module `mine`."""
    (tmp_path / "mine.py").write_text(METHODS)
    return tmp_path


def sweep_of(folder, *functions):
    """Write a sweep with one run for each of these methods, and return its path."""
    algorithms = [f"mine:{function}" for function in functions]
    return write_sweep(folder, seeds=[4], options="time_limit = 0.2", grid=f"algorithm = {algorithms}")


def test_a_solve_checks_and_stores_its_plan_and_opening_that_runs_no_code(folder):
    search = ["--algorithm", "mine:in_order", "--seed", 3, "--time-limit", 5, "--truck-cost", 2]
    plan = tspd_json("solve", SMALL, *search, "--out", "results", "--itinerary", "plan.json", cwd=folder)
    assert plan["algorithm"] == "mine:in_order"
    assert plan["truck_route"] == [*range(11), 0]
    assert (folder / "called").read_text() == "(2.0, 3, 5.0)"

    (folder / "mine.py").write_text("open('ran', 'w')")
    for command in (["check", "results"], ["check", "plan.json"], ["report", "results"]):
        tspd(*command, cwd=folder)
    assert not (folder / "ran").exists()


@pytest.mark.parametrize("engine", ["threads", "ray"])
def test_each_way_to_fail_is_a_failed_run_with_its_cause(folder, engine):
    sweep = sweep_of(folder, *CAUSES, "in_order")
    tspd("sweep", sweep, "--out", folder / "results", "--engine", engine, code=1)
    stored = {row["algorithm"].removeprefix("mine:"): row for row in rows(folder / "results")}
    assert stored.pop("in_order")["status"] == "done"
    for function, cause in CAUSES.items():
        assert stored[function]["status"] == "failed"
        assert cause in stored[function]["error"]
    endless_process = int((folder / "pid").read_text())
    wait_until(lambda: not psutil.pid_exists(endless_process), seconds=10)


def test_an_edited_method_is_run_again(folder):
    sweep = sweep_of(folder, "in_order")
    options = {"engine": "threads", "out": folder / "results"}
    assert tspd_ray.sweep(sweep, **options).done == 1
    assert tspd_ray.sweep(sweep, **options).done == 0

    (folder / "mine.py").write_text(METHODS.replace("range(1, instance.customers + 1)", "range(10, 0, -1)"))
    assert tspd_ray.sweep(sweep, **options).done == 1
    assert {row["truck_route"][1] for row in rows(folder / "results")} == {1, 10}
    assert "mine" not in sys.modules  # only the child processes have loaded it


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [
        ("absent:solve", "no file for the module 'absent'"),
        ("mine:absent", "has no attribute 'absent'"),
        ("mine:os", "os is not a function"),
        ("mine:", "or module:function"),
        ("__main__:absent", "such as mine.py as mine:absent"),
    ],
)
def test_a_method_that_cannot_be_loaded_is_refused_before_any_work(folder, monkeypatch, algorithm, cause):
    monkeypatch.chdir(folder)
    with pytest.raises(InputError, match=cause):
        tspd_ray.solve(tspd_ray.read(SMALL), algorithm=algorithm)
