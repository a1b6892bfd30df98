"""What differs on Windows and macOS, as far as it can be acted out on Linux. See `other_systems.py`."""

import errno
import io
import os
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from helpers import ROOT, SMALL, start, wait_until
from other_systems import environment_of, pretend

from tspd_ray import InputError, TspdError, system
from tspd_ray.cache import cache_subfolder
from tspd_ray.cli import streams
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
