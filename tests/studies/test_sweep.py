import re

import pyarrow.parquet as pq
import pytest
from helpers import MEDIUM, SMALL, rows, solve, start, write_sweep

import tspd_ray
from tspd_ray import InputError
from tspd_ray.search.grasp import grasp
from tspd_ray.solving.startup import Observer
from tspd_ray.studies.sweep import run_sweep

GRASP = "algorithm = 'grasp'\niterations = 20"


def run(sweep, workers=2, **settings):
    return run_sweep(
        sweep, sweep.parent / "results", {"engine": "threads", "workers": workers}, Observer(), **settings
    )


def test_a_sweep_is_the_product_and_each_run_equals_its_solve(tmp_path):
    grid = "objective = ['cost', 'time']\nconstruction = ['cheapest', 'random']\ndrone_speed = [25, 55.0]"
    assert run(write_sweep(tmp_path, (1, 2), (SMALL, MEDIUM), GRASP, grid)).done == 32
    stored = rows(tmp_path / "results")
    assert len({row["run_id"] for row in stored}) == 32
    for row in stored:
        options = {
            key: row[key]
            for key in ("algorithm", "iterations", "seed", "objective", "construction", "drone_speed")
        }
        alone = solve(tspd_ray.read(SMALL.with_stem(row["instance"])), **options)
        assert (alone.value, alone.run_id) == (row["value"], row["run_id"])


def test_only_what_is_missing_is_run(write, tmp_path):
    def counts(options="", grid="", **settings):
        tally = run(write_sweep(tmp_path, (1, 2), ["*.txt"], f"{GRASP}\n{options}", grid), **settings)
        return tally.runs, tally.stored, tally.done

    instance = write(SMALL.read_text(), "a.txt")
    assert counts(dry_run=True) == (2, 0, 0)
    assert not (tmp_path / "results").exists()
    assert counts() == (2, 0, 2)
    assert counts("endurance = 20.0\nconstruction = 'nearest'") == (2, 2, 0)
    assert counts(grid="endurance = [20, 30]") == (4, 2, 2)
    instance.rename(tmp_path / "renamed.txt")
    assert counts() == (2, 2, 0)
    write(SMALL.read_text().replace("\n0 0 0 0", "\n0 1 0 0"), "renamed.txt")
    assert counts() == (2, 0, 2)


def test_a_failed_run_is_stored_and_tried_again(tmp_path, monkeypatch):
    search = grasp.search

    def failing(job, findings):
        if job.settings.seed == 2:
            raise ZeroDivisionError("bad luck")
        return search(job, findings)

    sweep, store = write_sweep(tmp_path, (1, 2, 3), options=GRASP), tmp_path / "results"
    with monkeypatch.context() as patch:
        patch.setattr(grasp, "search", failing)
        assert [(tally.done, tally.failed) for tally in (run(sweep), run(sweep))] == [(2, 1), (0, 1)]
    assert [row["error"] for row in rows(store) if row["status"] == "failed"] == [
        "ZeroDivisionError: bad luck"
    ]
    assert run(sweep).done == 1
    assert [row["status"] for row in rows(store)] == ["done"] * 3


def test_a_sweep_with_a_failed_run_exits_1(write, tmp_path):
    write("0,1,1\n1,0,inf\n1,inf,0\n", "star.csv")
    options = "truck_matrix = 'star.csv'\nengine = 'threads'"
    sweep = write_sweep(tmp_path, (1,), [write("x,y\n0,0\n1,0\n0,1\n")], options, "endurance = [0, 20]")
    process = start("sweep", sweep, "--out", tmp_path / "results")
    stdout, stderr = process.communicate(timeout=120)
    assert (process.returncode, stdout) == (1, "2 runs: 0 already stored, 1 done, 1 failed\n")
    assert "avoids the missing roads" in stderr


@pytest.mark.parametrize("budget", ["iterations = 4000", "time_limit = 0.3"])
def test_one_run_uses_all_workers(tmp_path, budget):
    run(write_sweep(tmp_path, (1,), (MEDIUM,), f"algorithm = 'grasp'\n{budget}"), workers=3)
    assert rows(tmp_path / "results")[0]["workers"] == 3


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
        ("instances = ['a.txt']\n[grid]\nalgorithm = ['grasp', 'exact']", "exact takes up to 16"),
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
    store, processes = tmp_path / "results", []
    for name, seeds in (("a", range(60)), ("b", range(30, 90))):
        (tmp_path / name).mkdir()
        sweep = write_sweep(tmp_path / name, seeds, (MEDIUM,), "algorithm = 'grasp'\niterations = 150")
        processes.append(start("sweep", sweep, "--out", store, "--engine", "threads", "--workers", 1))
    counts = []
    while any(process.poll() is None for process in processes):
        if list(store.glob("*.parquet")):
            counts.append(len(rows(store)))
            assert pq.read_table(store).num_rows >= counts[-1]
    assert [process.returncode for process in processes] == [0, 0]
    assert counts
    assert counts == sorted(counts)
    assert sorted(row["seed"] for row in rows(store)) == list(range(90))
