import importlib
import json
import os
import pty
import re
import shutil
import signal
import subprocess
import sys

import psutil
import pyarrow.parquet as pq
import pytest
from helpers import DAY, MEDIUM, SMALL, STOPS, rows, solve, start, tspd, tspd_json, wait_until, write_sweep

from tspd_ray import read
from tspd_ray.store.writer import Writer


def test_json_is_one_object_with_the_promised_keys():
    done = tspd("solve", SMALL, "--algorithm", "grasp", "--iterations", 50, "--endurance", "inf", "--json")
    plan = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (plan["objective"], plan["iterations"], plan["proven_optimal"]) == ("cost", 50, False)
    assert plan["truck_route"][0] == plan["truck_route"][-1] == 0
    assert sorted(plan["truck_route"][1:-1] + [sortie["customer"] for sortie in plan["sorties"]]) == list(
        range(1, 11)
    )
    assert plan["search_seconds"] > 0
    assert "best" not in done.stderr  # the progress bar is for terminals


def test_a_planners_whole_job(tmp_path):
    files = [tmp_path / name for name in ("a.png", "a.html", "a.csv", "a.geojson", "a.json")]
    outputs = [word for n, file in enumerate(files) for word in ("--plot" if n < 2 else "--itinerary", file)]
    summary = tspd(
        "solve", STOPS, "--iterations", 2, "--payload", 2.5, "--start-time", "08:00", *outputs
    ).stdout
    for expected in (
        "against the truck alone",
        "1.3 times",
        "first row is the depot",
        "Windmill",
        "08:00:00",
    ):
        assert expected in summary
    assert all(file.stat().st_size > 1000 for file in files)
    assert "Valid under the airborne rule" in tspd("check", files[-1]).stdout
    tspd("plot", files[-1], "-o", tmp_path / "b.svg", "--kind", "route")
    assert "Windmill" in (tmp_path / "b.svg").read_text()


def test_check_names_the_broken_constraint(write):
    plan = tspd_json("solve", SMALL)
    assert (
        "endurance: on the sortie" in tspd("check", write(json.dumps(plan)), "--endurance", 1, code=1).stderr
    )
    assert "claims 1," in tspd("check", write(json.dumps(plan | {"value": 1})), code=1).stderr
    bare = {"truck_route": plan["truck_route"], "sorties": plan["sorties"][1:]}
    assert "served by neither vehicle" in tspd("check", write(json.dumps(bare)), SMALL, code=1).stderr
    assert "name the instance's file" in tspd("check", write(json.dumps(bare)), code=2).stderr
    assert "has no 'truck_route'" in tspd("check", write("{}"), SMALL, code=2).stderr


def test_a_stored_run_needs_no_input_file(tmp_path):
    stops, store = shutil.copy(STOPS, tmp_path), tmp_path / "results"
    plan = tspd_json("solve", stops, "--iterations", 3, "--out", store)
    (tmp_path / "stops.csv").unlink()
    assert "1 of 1 stored plans are valid" in tspd("check", store).stdout
    tspd(
        "plot",
        store,
        "--run",
        plan["run_id"][:6],
        "-o",
        tmp_path / "a.html",
        "--itinerary",
        tmp_path / "a.json",
    )
    again = json.loads((tmp_path / "a.json").read_text())
    assert again.pop("instance_content")
    assert again | {"source": None} == plan | {"source": None}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.txt"], "absent.txt: no such file"),
        (["solve", SMALL, "--drone-speed", -4], "drone_speed must be above 0"),
        (["solve", SMALL, "--time-limit", "nan"], "time_limit must be a finite number"),
        (["solve", SMALL, "--seed", 2**64], "seed must be below"),
        (["solve", SMALL, "--algorithm", "ants"], "algorithm must be one of auto, grasp"),
        (["solve", SMALL, "--out", SMALL / "results"], "cannot write to"),
        (["solve", SMALL, "--plot", "a.gif"], "must end in .png"),
        (["solve", STOPS, "--itinerary", STOPS], "would be overwritten"),
        (["solve", SMALL, "--engine", "threads", "--address", "127.0.0.1:1"], "needs the ray engine"),
        (["query", "absent", "FROM runs"], "no stored runs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_2_with_one_message(tmp_path, arguments, message):
    done = tspd(*arguments, code=2, cwd=tmp_path)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr


def test_help_imports_nothing_heavy():
    code = "import sys, tspd_ray.cli.main; print({'numpy', 'numba', 'ray', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert "--truck-wait-cost" in tspd("solve", "--help", env=os.environ | {"COLUMNS": "200"}).stdout


@pytest.mark.parametrize(
    ("engine", "algorithm", "number"),
    [
        ("threads", "auto", signal.SIGHUP),
        ("threads", "milp", signal.SIGINT),
        *(("ray", "grasp", number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)),
    ],
)
def test_a_signal_to_the_group_prints_and_stores_the_best_plan_and_leaves_nothing(
    tmp_path, short_folder, engine, algorithm, number
):
    terminal, stderr = pty.openpty()
    os.set_blocking(terminal, False)
    search = ["--algorithm", algorithm, "--engine", engine, "--time-limit", 600]
    instance = STOPS if algorithm == "milp" else MEDIUM
    environment = os.environ | {"TERM": "xterm", "TMPDIR": str(short_folder)}
    process = start("solve", instance, *search, "--out", tmp_path, "--json", stderr=stderr, env=environment)
    shown = bytearray()

    def bar_shows_a_value():
        try:
            shown.extend(os.read(terminal, 65536))
        except BlockingIOError:
            return False
        return re.search(rb"best [\d,.]+", shown)

    try:
        wait_until(bar_shows_a_value)
        children = psutil.Process(process.pid).children(recursive=True)
        if number == signal.SIGHUP:
            os.close(terminal)
        os.killpg(process.pid, number)
        plan = json.loads(process.communicate(timeout=60)[0])
    finally:
        process.kill()
    assert (process.returncode, plan["interrupted"], bool(children)) == (130, True, engine == "ray")
    assert [(row["status"], row["value"]) for row in rows(tmp_path)] == [("interrupted", plan["value"])]
    assert not any(map(is_alive, children))
    assert not list(short_folder.iterdir())


def test_a_killed_solve_has_stored_one_row_and_its_ray_cleans_up(tmp_path, short_folder):
    search = ["--algorithm", "grasp", "--engine", "ray", "--time-limit", 600, "--out", tmp_path]
    process = start("solve", MEDIUM, *search, env=os.environ | {"TMPDIR": str(short_folder)})
    try:
        wait_until(lambda: list(tmp_path.glob("*.parquet")))
        children = psutil.Process(process.pid).children(recursive=True)
        assert list(short_folder.iterdir())
    finally:
        os.killpg(process.pid, signal.SIGKILL)
    assert [row["status"] for row in rows(tmp_path)] == ["interrupted"]
    assert "1 of 1 stored plans are valid" in tspd("check", tmp_path).stdout
    wait_until(lambda: not any(map(is_alive, children)) and not list(short_folder.iterdir()), seconds=30)


def test_a_solves_checkpoints_and_its_result_are_one_row(tmp_path, monkeypatch):
    for name in ("_FIRST_CHECKPOINT", "_CHECKPOINT_SECONDS"):
        monkeypatch.setattr(importlib.import_module("tspd_ray.solving.solve"), name, 0.0)
    states, rewrite = [], Writer.rewrite

    def noting(writer, row, final):
        rewrite(writer, row, final)
        states.append(pq.read_table(tmp_path)["status"].to_pylist())

    monkeypatch.setattr(Writer, "rewrite", noting)
    solve(read(MEDIUM), algorithm="grasp", time_limit=1, out=tmp_path)
    assert states == [["interrupted"]] * max(1, len(states) - 1) + [["done"]]


def test_a_closed_pipe_is_quiet_and_the_work_is_done(tmp_path):
    store, picture = tmp_path / "results", tmp_path / "a.svg"
    sweep = write_sweep(tmp_path, options="engine = 'threads'")
    for arguments in (
        ["--help"],
        ["generate", "--customers", 5000],
        ["solve", SMALL, "--out", store, "--plot", picture],
        ["sweep", sweep, "--dry-run"],
        *([name, store] for name in ("query", "report", "check", "compact")),
        ["plot", store, "--itinerary", "-"],
        ["node", "stop", "--help"],
    ):
        closed, stdout = os.pipe()
        os.close(closed)
        process = start(*arguments, stdout=stdout)
        os.close(stdout)
        noise = [
            line
            for line in process.communicate()[1].splitlines()
            if not line.startswith(("Run ", "Compiling"))
        ]
        assert (process.returncode, noise) == (0, []), arguments
    assert picture.exists()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_plan_with_loops_and_another_end_is_shown_stored_checked_and_drawn(tmp_path, write):
    end = STOPS.read_text().splitlines()[5].split(",")[0]
    model = ["--rules", "murray-chu", "--loops", "--end", end, "--driver-cost", 3, "--iterations", 1]
    plan = tspd_json("solve", STOPS, *model, "--out", tmp_path / "results", "--plot", tmp_path / "a.html")
    (route,) = plan["routes"]
    assert [stop["node"] for stop in route["stops"]] == plan["truck_route"]
    assert plan["truck_route"][-1] == 4
    assert any(sortie["launch"] == sortie["recover"] for sortie in plan["sorties"])
    assert sorted(entry["stop"] for entry in plan["itinerary"]) == list(range(plan["customers"] + 1))
    assert "land at" in (tmp_path / "a.html").read_text()
    assert "1 of 1 stored plans are valid" in tspd("check", tmp_path / "results").stdout
    saved = write(json.dumps(plan), "plan.json")
    assert "Valid under the murray-chu rule" in tspd("check", saved).stdout
    assert "unless --loops" in tspd("check", saved, "--rules", "ha", code=1).stderr


def test_a_day_that_is_too_much_is_shown_stored_and_drawn_and_exits_1(tmp_path, write):
    fleet = ["--trucks", 2, "--drones", 2, "--capacity", 700, "--payload", 2.5, "--iterations", 1]
    files = ["--plot", tmp_path / "a.html", "--plot", tmp_path / "a.svg", "--itinerary", tmp_path / "a.csv"]
    done = tspd("solve", DAY, *fleet, *files, "--out", tmp_path / "results", "--json", code=1)
    plan = json.loads(done.stdout)
    assert (len(plan["routes"]), plan["itinerary"][0]["departure"]) == (2, "08:00:00")
    assert plan["unserved"]
    for entry in plan["unserved"]:
        assert f"({entry['name']}): no truck has the capacity" in done.stderr
        assert f"none,{entry['stop']},{entry['name']}" in (tmp_path / "a.csv").read_text()
    for entry in (entry for entry in plan["itinerary"] if entry["latest"]):
        assert entry["arrival"] <= entry["latest"]
    assert all(name in (tmp_path / "a.svg").read_text() for name in ("truck 2", "drone 2.2", "not served"))
    assert [row["status"] for row in rows(tmp_path / "results")] == ["partial"]
    assert "1 of 1 stored plans are valid" in tspd("check", tmp_path / "results").stdout
    assert "Not served" in tspd("check", write(done.stdout, "plan.json"), code=1).stderr
    assert "from 08:00" in tspd("plot", tmp_path / "results", "--start-time", "09:00", code=2).stderr
    assert "over the capacity of 100" in tspd("solve", DAY, "--capacity", 100, code=2).stderr


@pytest.mark.parametrize("name", ["", "solve", "sweep", "report", "add", "generate", "node", "node start"])
def test_help_fits_80_columns_with_no_word_broken(name):
    text = tspd(*name.split(), "--help").stdout
    assert max(map(len, text.splitlines())) <= 80
    assert not re.search(r"<\w+>|…|\w-\n", text)
    if name == "solve":
        flowing = " ".join(text.split())
        assert all(
            part in flowing for part in ("Prices:", "Fleet:", "grasp-fleet, grasp-plus", "1.3 for a table")
        )


def test_a_search_option_that_the_algorithm_has_no_use_for_is_named():
    flags = ["--iterations", 5, "--construction", "random", "--no-local-search"]
    notes = tspd_json("solve", SMALL, "--algorithm", "exact", *flags)["notes"]
    assert notes == ["exact has no use for --iterations, --construction, --local-search."]
    assert tspd_json("solve", SMALL, "--algorithm", "grasp", *flags)["notes"] == []


def test_a_solve_does_not_load_scipys_linear_algebra():
    imports = tspd("solve", SMALL, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "numba.np.linalg" in imports
    assert "scipy.linalg._" not in imports
