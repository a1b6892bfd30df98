"""Which runs a sweep does, how they share the workers, and what happens when one fails."""

import re
import shutil
import sys
import threading
from dataclasses import replace

import pyarrow.parquet as pq
import pytest
from helpers import MEDIUM, SMALL, rows, solve, start, tspd, write_sweep

import tspd_ray
from tspd_ray import InputError
from tspd_ray.engine.threads import ThreadPool
from tspd_ray.engine.timings import TIMINGS
from tspd_ray.engine.worker import search as worker_search
from tspd_ray.formats.benchmarks.generator import instance_text
from tspd_ray.search.grasp import grasp
from tspd_ray.solving.startup import Observer
from tspd_ray.studies.sweep import run_sweep

GRASP = "algorithm = 'grasp'\niterations = 20"
TIMED = "algorithm = 'grasp'\ntime_limit = 0.05"


def run(sweep, workers=2, observer=None, dry_run=False):
    """Run a sweep's file on threads, into the folder `results` beside it."""
    engine = {"engine": "threads", "workers": workers}
    return run_sweep(sweep, sweep.parent / "results", engine, observer or Observer(), dry_run)


def test_a_sweep_is_the_product_and_each_run_equals_its_solve(tmp_path):
    grid = "objective = ['cost', 'time']\nconstruction = ['cheapest', 'random']\ndrone_speed = [25, 55.0]"
    assert run(write_sweep(tmp_path, (1, 2), (SMALL, MEDIUM), GRASP, grid)).done == 32
    stored = rows(tmp_path / "results")
    assert len({row["run_id"] for row in stored}) == 32
    option_names = ("algorithm", "iterations", "seed", "objective", "construction", "drone_speed")
    for row in stored:
        options = {name: row[name] for name in option_names}
        alone = solve(tspd_ray.read(SMALL.with_stem(row["instance"])), **options)
        assert (alone.value, alone.run_id) == (row["value"], row["run_id"])


def test_only_what_is_missing_is_run(write, tmp_path):
    def runs_stored_done(options="", grid="", dry_run=False):
        counts = run(write_sweep(tmp_path, (1, 2), ["*.txt"], f"{GRASP}\n{options}", grid), dry_run=dry_run)
        return counts.runs, counts.stored, counts.done

    instance = write(SMALL.read_text(), "a.txt")
    assert runs_stored_done(dry_run=True) == (2, 0, 0)
    assert not (tmp_path / "results").exists()
    assert runs_stored_done() == (2, 0, 2)

    defaults_spelled_out = "endurance = 20.0\nconstruction = 'nearest'"
    assert runs_stored_done(defaults_spelled_out) == (2, 2, 0)
    assert runs_stored_done(grid="endurance = [20, 30]") == (4, 2, 2)

    instance.rename(tmp_path / "renamed.txt")
    assert runs_stored_done() == (2, 2, 0)
    with_the_depot_moved = SMALL.read_text().replace("\n0 0 0 0", "\n0 1 0 0")
    write(with_the_depot_moved, "renamed.txt")
    assert runs_stored_done() == (2, 0, 2)


def test_a_failed_run_is_stored_and_tried_again(tmp_path, monkeypatch):
    search = grasp.search

    def failing(context, incumbent):
        if context.settings.seed == 2:
            raise ZeroDivisionError("bad luck")
        return search(context, incumbent)

    sweep = write_sweep(tmp_path, (1, 2, 3), options=GRASP)
    store = tmp_path / "results"
    with monkeypatch.context() as patch:
        patch.setattr(grasp, "search", failing)
        first = run(sweep)
        second = run(sweep)
    assert (first.done, first.failed) == (2, 1)
    assert (second.done, second.failed) == (0, 1)
    errors = [row["error"] for row in rows(store) if row["status"] == "failed"]
    assert errors == ["ZeroDivisionError: bad luck"]

    assert run(sweep).done == 1
    assert [row["status"] for row in rows(store)] == ["done"] * 3


def test_a_sweep_with_a_failed_run_exits_1(write, tmp_path):
    """No road joins the two customers, so there is a plan only if the drone can fly."""
    write("0,1,1\n1,0,inf\n1,inf,0\n", "star.csv")
    options = "truck_matrix = 'star.csv'\nengine = 'threads'"
    sweep = write_sweep(tmp_path, (1,), [write("x,y\n0,0\n1,0\n0,1\n")], options, "endurance = [0, 20]")
    process = start("sweep", sweep, "--out", tmp_path / "results")
    stdout, stderr = process.communicate(timeout=120)
    assert (process.returncode, stdout) == (1, "2 runs: 0 already stored, 1 done, 1 failed\n")
    assert "avoids the missing roads" in stderr


@pytest.mark.parametrize(
    ("budget", "workers"),
    [("iterations = 4000", 3), ("time_limit = 0.3", 1), ("time_limit = 0.3\nworkers = 2", 2)],
)
def test_only_a_counted_run_takes_the_workers_that_are_idle(tmp_path, budget, workers):
    run(write_sweep(tmp_path, (1,), (MEDIUM,), f"algorithm = 'grasp'\n{budget}"), workers=3)
    assert rows(tmp_path / "results")[0]["workers"] == workers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance = ['a.txt']", "unknown key 'instance'; did you mean 'instances'?"),
        ("instances = ['a.txt']\n[grid]\ndrone_sped = [1]", "did you mean 'drone_speed'?"),
        (
            "instances = ['a.txt']\n[grid]\nobjective = ['cost', 'speed']",
            "objective must be one of cost, time",
        ),
        ("instances = ['a.txt']\n[grid]\nendurance = 20", "endurance must be a list"),
        ("instances = ['a.txt']\n[options]\nendurance = [20]", "belongs under [grid]"),
        ("instances = ['a.txt']\n[options]\nseeds = [1]", "seeds belongs at the top"),
        ("instances = ['a.txt']\n[options]\npayload = 1\n[grid]\npayload = [2]", "in both"),
        ("instances = ['a.txt']\nseeds = [1, -2]", "seed must be 0 or more"),
        (
            "instances = ['a.txt']\n[grid]\nalgorithm = ['grasp', 'exact']\nrules = ['murray-chu']",
            "exact takes up to 16",
        ),
        ("instances = ['a.txt', 'none/*']", "no instance matches 'none/*'"),
        ("instances = ['a.txt', 'empty']", "empty: the file is empty"),
        ("instances = ['a.txt'\n[grid]", "line 2"),
    ],
)
def test_everything_is_checked_before_any_work(write, tmp_path, text, message):
    write(MEDIUM.read_text(), "a.txt")
    write("", "empty")
    with pytest.raises(InputError, match=re.escape(message)):
        run(write(text, "sweep.toml"))
    assert not (tmp_path / "results").exists()


def test_two_sweeps_and_queries_share_a_folder(tmp_path):
    """Half of their runs are the same. Each counts once, and no query sees fewer than an earlier one."""
    store = tmp_path / "results"
    processes = []
    for name, seeds in (("a", range(60)), ("b", range(30, 90))):
        (tmp_path / name).mkdir()
        sweep = write_sweep(tmp_path / name, seeds, (MEDIUM,), "algorithm = 'grasp'\niterations = 150")
        processes.append(start("sweep", sweep, "--out", store, "--engine", "threads", "--workers", 1))
    row_counts = []
    while any(process.poll() is None for process in processes):
        if list(store.glob("*.parquet")):
            row_counts.append(len(rows(store)))
            assert pq.read_table(store).num_rows >= row_counts[-1]
    assert [process.returncode for process in processes] == [0, 0]
    assert row_counts
    assert row_counts == sorted(row_counts)
    assert sorted(row["seed"] for row in rows(store)) == list(range(90))


@pytest.mark.parametrize(("cores", "stored"), [(1, 1), (2, 0)])
def test_a_timed_solve_is_the_sweeps_run_only_if_it_had_one_core(tmp_path, monkeypatch, cores, stored):
    monkeypatch.setattr("tspd_ray.engine.cores.local_cores", lambda: cores)
    alone = solve(tspd_ray.read(SMALL), algorithm="grasp", time_limit=0.05, seed=1, out=tmp_path / "results")
    counts = run(write_sweep(tmp_path, (1,), options=TIMED))
    assert (alone.workers, counts.stored, counts.done) == (cores, stored, 1 - stored)
    assert {row["run_id"] for row in rows(tmp_path / "results")} == {alone.run_id}


@pytest.mark.parametrize("customers", [10, 320])
def test_a_runs_workers_start_together_and_do_nothing_else(tmp_path, monkeypatch, customers):
    submit = ThreadPool.submit
    calls = []  # the seed for each call of a run on two workers, and None for a batch of one-core runs

    def noting_submit(pool, worker, call, seconds):
        calls.append(call.payload.spec.settings.seed if call.function is worker_search else None)
        submit(pool, worker, call, seconds)

    monkeypatch.setattr(ThreadPool, "submit", noting_submit)
    instance = tmp_path / "a.txt"
    instance.write_text(instance_text(customers, 1000, 1))
    sweep = write_sweep(
        tmp_path, (1, 2, 3), [instance], "algorithm = 'grasp-anneal'\ntime_limit = 0.2", "workers = [1, 2]"
    )
    assert run(sweep, workers=3).done == 6
    assert all(row["workers"] == row["requested_workers"] for row in rows(tmp_path / "results"))
    seeds = [seed for seed in calls if seed is not None]
    assert seeds == sorted(seeds)  # with three workers, two such runs never overlap
    for seed in (1, 2, 3):
        first_call = calls.index(seed)
        assert calls[first_call + 1] == seed


def test_more_workers_than_the_pool_has_is_refused(tmp_path):
    with pytest.raises(InputError, match="workers = 3, and the pool has only 2"):
        run(write_sweep(tmp_path, options=TIMED, grid="workers = [1, 3]"))


def test_an_instance_that_is_edited_or_deleted_is_named_and_the_others_finish(write, tmp_path):
    files = [write(instance_text(5, 100, seed), f"{name}.txt") for seed, name in enumerate("abcd")]

    class Editor(Observer):
        """Changes the files between the check of the sweep and its first run."""

        def notice(self, message):
            if "to do" in message:
                files[1].write_text(instance_text(5, 100, 9))
                files[2].unlink()

    counts = run(write_sweep(tmp_path, (1, 2), files, GRASP), workers=None, observer=Editor())
    assert (counts.done, counts.failed) == (4, 4)
    assert "b.txt was changed" in counts.errors[0]
    assert "c.txt was changed or deleted" in counts.errors[1]
    assert {row["instance"] for row in rows(tmp_path / "results")} == {"a", "d"}


def test_a_sweep_restores_missing_instance_files(tmp_path):
    sweep = write_sweep(tmp_path, options=GRASP)
    run(sweep)
    shutil.rmtree(tmp_path / "results/_instances")
    assert run(sweep).stored == 2
    assert "2 of 2 stored plans are valid" in tspd("check", tmp_path / "results").stdout


@pytest.mark.parametrize("options", [GRASP, TIMED, f"{TIMED}\nworkers = 2"])
def test_a_worker_that_hangs_is_named_and_replaced_and_its_run_is_done_whole(tmp_path, monkeypatch, options):
    search = grasp.search
    has_hung = threading.Event()
    replacements = []

    def hanging_once(context, incumbent):
        if context.settings.seed == 2 and not replacements and not has_hung.is_set():
            has_hung.set()
            threading.Event().wait()
        return search(context, incumbent)

    class Listener(Observer):
        def notice(self, message):
            if "replaced" in message:
                replacements.append(message)

    monkeypatch.setattr(grasp, "search", hanging_once)
    monkeypatch.setattr("tspd_ray.engine.driver.TIMINGS", replace(TIMINGS, first_call_seconds=0))
    counts = run(write_sweep(tmp_path, range(1, 7), options=options), observer=Listener())
    assert (counts.done, counts.failed) == (6, 0)
    assert re.match(r"A worker \(thread \d\) has not answered", replacements[0])
    workers_of_timed_runs = {row["workers"] for row in rows(tmp_path / "results") if row["time_limit"]}
    assert len(workers_of_timed_runs) <= 1


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_run_that_kills_its_workers_fails_alone(tmp_path, monkeypatch):
    search = grasp.search

    def killing(context, incumbent):
        if context.settings.seed == 7:
            sys.exit()  # ends the worker's thread
        return search(context, incumbent)

    monkeypatch.setattr(grasp, "search", killing)
    counts = run(write_sweep(tmp_path, range(1, 30), options=GRASP))
    assert (counts.done, counts.failed) == (28, 1)
    assert "seed 7: 5 workers died" in counts.errors[0]
    assert sorted(row["seed"] for row in rows(tmp_path / "results")) == list(range(1, 30))


def test_a_dry_run_guesses_the_core_hours(tmp_path):
    """60 runs of ten minutes on one core are 10 hours, and 60 more on three cores are 30."""
    sweep = write_sweep(
        tmp_path, range(60), options="algorithm = 'grasp'\ntime_limit = 600", grid="workers = [1, 3]"
    )
    assert "120 to do, roughly 40 core-hours" in tspd("sweep", sweep, "--dry-run").stdout


def test_a_sweeps_log_has_timestamps(tmp_path):
    sweep = write_sweep(tmp_path, options=GRASP)
    log = tspd("sweep", sweep, "--out", tmp_path / "results", "--engine", "threads").stderr
    assert re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d 2 runs", log)


def test_each_payload_and_a_needless_detour_are_warned_of_once():
    roads = [[0, 1], [1, 0]]
    instance = tspd_ray.Instance.from_matrices(truck_distance=roads, drone_distance=roads, weights=[0, 5])
    grid = {"detour": [1.2, 1.3], "payload": [1, 2, 10]}
    with pytest.warns(tspd_ray.InputWarning) as caught:
        tspd_ray.sweep({"instances": [instance], "grid": grid}, dry_run=True)
    found = [re.search(r"--payload \d+|--detour", str(warning.message))[0] for warning in caught]
    assert found == ["--payload 1", "--detour", "--payload 2"]
