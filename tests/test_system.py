"""What differs on Windows and macOS, as far as it can be acted out on Linux. See `other_systems.py`."""

import errno
import io
import json
import os
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from helpers import ROOT, SMALL, rows, start, tspd, tspd_json, wait_until, write_sweep
from other_systems import CTRL_BREAK, environment_of, pretend
from packaging.requirements import Requirement

import tspd_ray
from tspd_ray import InputError, TspdError, system
from tspd_ray.cache import cache_subfolder
from tspd_ray.cli import streams
from tspd_ray.model.options.settings import EngineSettings
from tspd_ray.solving.startup import choose_engine
from tspd_ray.solving.stored import is_store
from tspd_ray.store.folder import Folder
from tspd_ray.views.outputs import checked_path

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.fixture
def windows(tmp_path):
    """The environment of a command that runs as on Windows."""
    return environment_of("windows", tmp_path / "site")


@pytest.fixture
def on_windows(monkeypatch):
    """Has this process take the branches for Windows."""
    pretend(monkeypatch, "win32")


# A user's method.

STUBBORN = """
import os, subprocess, sys, time
from pathlib import Path

def method(instance, parameters, seed, time_limit):
    assert sys.argv[1:] == []
    helper = subprocess.Popen(["sleep", "60"])
    Path("ids.tmp").write_text(f"{os.getpid()} {helper.pid}")
    Path("ids.tmp").rename("ids")
    time.sleep(60)
"""


def is_alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def start_stubborn_method(folder, environment, time_limit):
    """Returns the solve's process once the method runs, and the ids of the method and of its own child."""
    (folder / "mine.py").write_text(STUBBORN)
    options = ["--algorithm", "mine:method", "--time-limit", time_limit]
    process = start("solve", SMALL, *options, cwd=folder, env=environment)
    wait_until(lambda: (folder / "ids").exists() or process.poll() is not None)
    assert (folder / "ids").exists(), process.stderr.read()
    return process, [int(pid) for pid in (folder / "ids").read_text().split()]


def test_on_windows_a_method_that_overruns_is_stopped_with_its_children(tmp_path, windows):
    process, ids = start_stubborn_method(tmp_path, windows, time_limit=0.2)
    assert process.wait(20) == 1
    wait_until(lambda: not any(map(is_alive, ids)), seconds=10)
    assert "overran its time limit" in process.stderr.read()


def test_on_windows_a_method_and_its_children_end_with_a_killed_solve(tmp_path, windows):
    process, ids = start_stubborn_method(tmp_path, windows, time_limit=50)
    assert all(map(is_alive, ids))
    process.kill()
    process.wait()
    wait_until(lambda: not any(map(is_alive, ids)), seconds=10)


# Without Ray.


def test_on_windows_a_long_solve_runs_on_threads_and_ctrl_break_keeps_its_plan(tmp_path, windows):
    store = tmp_path / "results"
    options = ["--algorithm", "grasp", "--time-limit", 600, "--workers", 1, "--out", store, "--json"]
    process = start("solve", SMALL, *options, env=windows)
    try:
        wait_until(lambda: list(store.glob("*.parquet")) or process.poll() is not None)
        process.send_signal(CTRL_BREAK)
        output, errors = process.communicate(timeout=20)
    finally:
        process.kill()
    assert process.returncode == 130, errors
    assert json.loads(output)["engine"] == "threads"
    assert rows(store, "SELECT status FROM runs") == [{"status": "interrupted"}]


def test_on_windows_a_proof_and_a_sweep_are_stored_compacted_and_queried(tmp_path, windows):
    store = tmp_path / "results"
    assert tspd_json("solve", SMALL, "--algorithm", "exact", "--out", store, env=windows)["proven_optimal"]
    # Most of these runs end within one tick of the clock.
    sweep = write_sweep(tmp_path, seeds=range(20), options="algorithm = 'grasp'\niterations = 1")
    assert tspd_json("sweep", sweep, "--out", store, env=windows)["done"] == 20
    tspd("compact", store, env=windows)
    assert len(list(store.glob("*.parquet"))) == 1
    sql = "SELECT engine, count(*) AS runs FROM runs GROUP BY engine"
    answer = tspd("query", store, sql, "--format", "json", env=windows).stdout
    assert json.loads(answer) == [{"engine": "threads", "runs": 21}]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("windows", ["start", "--head", "--ip", "127.0.0.1"], "tspd cannot run Ray on Windows"),
        ("windows", ["stop"], "tspd cannot run Ray on Windows"),
        ("intel_mac", ["status"], "Ray has no release for Intel Macs"),
    ],
)
def test_a_node_says_why_there_is_no_ray(tmp_path, name, arguments, message):
    environment = environment_of(name, tmp_path / "site") | {"XDG_STATE_HOME": str(tmp_path)}
    errors = tspd("node", *arguments, code=2, env=environment).stderr
    assert errors.startswith(f"Error: tspd node needs Ray, but {message}; ")


@pytest.mark.parametrize(
    ("options", "flag"), [({"engine": "ray"}, "--engine ray"), ({"address": "auto"}, "--address")]
)
def test_asking_for_ray_says_why_there_is_none(monkeypatch, options, flag):
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(InputError, match=f"^{flag} needs Ray, but Ray is not installed; leave it out"):
        tspd_ray.solve(tspd_ray.read(SMALL), **options)


def test_long_work_goes_to_ray_only_where_that_runs(monkeypatch):
    engines = {}
    for platform in ("linux", "darwin", "win32"):  # Ray is installed for all three
        pretend(monkeypatch, platform)
        engines[platform] = choose_engine(EngineSettings(), long=True).engine
    assert engines == {"linux": "ray", "darwin": "ray", "win32": "threads"}


@pytest.mark.parametrize(
    ("platform", "machine", "is_installed"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("darwin", "arm64", True),
        ("darwin", "x86_64", False),
        ("win32", "AMD64", False),
    ],
)
def test_pip_installs_ray_only_where_it_runs(platform, machine, is_installed):
    (ray,) = [required for required in map(Requirement, PROJECT["dependencies"]) if required.name == "ray"]
    assert ray.marker.evaluate({"sys_platform": platform, "platform_machine": machine}) == is_installed


@pytest.mark.parametrize(
    ("platform", "machine", "python", "wheel"),
    [
        ("linux", "x86_64", "3.12", "26.10.0"),
        ("linux", "x86_64", "3.11", None),
        ("darwin", "arm64", "3.14", "26.10.0"),
        ("darwin", "x86_64", "3.14", None),
        ("win32", "AMD64", "3.12", "26.10.0.post1.dev0"),
        ("win32", "AMD64", "3.11", None),
    ],
)
def test_the_extra_roads_asks_only_for_a_wheel_that_there_is(platform, machine, python, wheel):
    target = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    extra = map(Requirement, PROJECT["optional-dependencies"]["roads"])
    asked = [required.specifier for required in extra if required.marker.evaluate(target)]
    accepts = [versions.contains(wheel or "0", prereleases=bool(versions.prereleases)) for versions in asked]
    assert accepts == ([] if wheel is None else [True])


# The store.


def refusing(function, times):
    """The function, but its first calls fail as they do on Windows while another process has a file open."""
    refusals = iter(range(times))

    def call(*arguments, **options):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return function(*arguments, **options)

    return call


class BusyFileSystem:
    def __init__(self, real):
        self.open_input_file = refusing(real.open_input_file, times=3)
        self.delete_file = refusing(real.delete_file, times=3)


def test_on_windows_the_store_waits_for_a_file_that_is_open(tmp_path, monkeypatch, on_windows):
    folder = Folder(tmp_path)
    folder.filesystem = BusyFileSystem(folder.filesystem)
    monkeypatch.setattr(Path, "replace", refusing(Path.replace, times=3))
    folder.write("runs", b"new")
    assert folder.read("runs") == b"new"
    folder.delete("runs")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("platform", "refusals"), [("win32", 1000), ("linux", 1)])
def test_a_file_that_stays_refused_keeps_its_content(tmp_path, monkeypatch, platform, refusals):
    pretend(monkeypatch, platform)
    monkeypatch.setattr(system, "_BUSY_FILE_SECONDS", 0.1)
    (tmp_path / "runs").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", refusing(Path.replace, refusals))
    with pytest.raises(TspdError, match=r"cannot write to .*: Access is denied"):
        Folder(tmp_path).write("runs", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_on_windows_a_drive_is_no_scheme(on_windows):
    assert not is_store("C://plans/plan.json")
    assert is_store("s3://bucket/results")
    assert not Folder("C://results").remote


# Other files.


@pytest.mark.parametrize(
    ("name", "reason"),
    [("11:00.csv", "allows no ':'"), ("why?.csv", r"allows no '\?'"), ("aux.csv", "device")],
)
def test_a_name_that_windows_forbids_is_refused_only_there(tmp_path, monkeypatch, name, reason):
    assert checked_path(str(tmp_path / name)) == tmp_path / name
    pretend(monkeypatch, "win32")
    with pytest.raises(InputError, match=reason):
        checked_path(str(tmp_path / name))
    assert checked_path(str(tmp_path / "C:" / "auxiliary.csv")).name == "auxiliary.csv"


def test_on_windows_a_workbook_that_is_open_is_refused_before_the_search(write, monkeypatch, on_windows):
    path = write("yesterday's", "day.xlsx")
    monkeypatch.setattr(Path, "open", refusing(Path.open, times=1))
    with pytest.raises(InputError, match="another program has it open"):
        checked_path(str(path))
    assert checked_path(str(path)).read_text() == "yesterday's"


@pytest.mark.parametrize(
    ("platform", "place"), [("linux", ".cache"), ("darwin", "Library/Caches"), ("win32", "Local")]
)
def test_the_cache_is_where_each_system_keeps_such_files(tmp_path, monkeypatch, platform, place):
    pretend(monkeypatch, platform)
    monkeypatch.delenv("TSPD_CACHE_DIR", raising=False)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "Local"))
    folder = cache_subfolder("maps", "maps")
    assert folder == tmp_path / place / "tspd-ray" / "maps"
    assert list(folder.iterdir()) == []


# Standard streams.


def print_through_tolerant_stream(monkeypatch, stream, text):
    with monkeypatch.context() as patch:
        patch.delenv("PYTHONIOENCODING", raising=False)
        patch.setattr(sys, "stdout", stream)
        patch.setattr(sys, "stderr", io.StringIO())
        streams.tolerate_closed_streams()
        print(text, flush=True)


@pytest.mark.parametrize(
    ("platform", "expected"), [("win32", "Łódź\n".encode()), ("linux", b"\\u0141\xf3d\\u017a\n")]
)
def test_redirected_output_is_utf_8_on_windows(tmp_path, monkeypatch, platform, expected):
    pretend(monkeypatch, platform)
    with (tmp_path / "output").open("w", encoding="cp1252") as stream:
        print_through_tolerant_stream(monkeypatch, stream, "Łódź")
    assert (tmp_path / "output").read_bytes() == expected


class Console(io.BytesIO):
    """As on Windows, letters must come through this object, and not through a descriptor."""

    def isatty(self):
        return True


def test_on_windows_the_console_keeps_pythons_own_stream(monkeypatch, on_windows):
    stream = io.TextIOWrapper(Console(), encoding="utf-8")
    print_through_tolerant_stream(monkeypatch, stream, "Łódź \udcff")
    assert stream.buffer.getvalue().decode() == "Łódź \\udcff\n"


def test_only_on_windows_an_invalid_argument_is_a_closed_pipe(monkeypatch):
    # An event counter refuses any write of under eight bytes with EINVAL.
    with os.fdopen(os.eventfd(0), "w") as stream:
        file = streams._TolerantFile(stream.fileno(), "w", closefd=False)
        with pytest.raises(OSError, match="Invalid argument"):
            file.write(b"plan")
        pretend(monkeypatch, "win32")
        assert file.write(b"plan") == 4
