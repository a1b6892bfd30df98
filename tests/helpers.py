"""Running the command as a user does."""

import json
import subprocess
import sys
import time
from pathlib import Path

import tspd_ray

ROOT = Path(__file__).resolve().parent.parent
SMALL, MEDIUM, STOPS = (ROOT / "data" / name for name in ("uniform-10.txt", "uniform-50.txt", "stops.csv"))
DAY = ROOT / "data" / "day.csv"


def command(*arguments):
    """The command line of `tspd` with these arguments."""
    return [sys.executable, "-m", "tspd_ray", *map(str, arguments)]


def tspd(*arguments, code=0, **settings):
    """Run the command, which must end with this exit code and without a traceback."""
    done = subprocess.run(command(*arguments), capture_output=True, text=True, timeout=240, **settings)
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def tspd_json(*arguments, **settings):
    """What the command prints with `--json`."""
    return json.loads(tspd(*arguments, "--json", **settings).stdout)


def start(*arguments, **settings):
    """Start the command in a session of its own, so that a signal to its group spares the tests."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command(*arguments), start_new_session=True, **pipes | settings)


def wait_until(condition, seconds=90):
    """Return what the function returns as soon as that is true."""
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.05)
    return outcome


def solve(instance, **options):
    """Solve on threads, unless another engine is named."""
    return tspd_ray.solve(instance, **{"engine": "threads", **options})


def rows(store, sql="FROM runs"):
    """A query's rows as dicts."""
    return tspd_ray.query(store, sql).to_pylist()


def write_sweep(folder, seeds=(1, 2), instances=(SMALL,), options="", grid=""):
    """Write a sweep file, given the lines under [options] and [grid], and return its path."""
    path = folder / "sweep.toml"
    path.write_text(
        f"instances = {json.dumps([str(instance) for instance in instances])}\nseeds = {list(seeds)}\n"
        f"[options]\n{options}\n[grid]\n{grid}\n"
    )
    return path


def dispatch_all(work, workers):
    """The batches that a driver's step would dispatch, on a pool of so many workers."""
    work.advance(workers)
    batches = []
    while work.has_batch:
        batches.append(work.dispatch(workers))
    return batches
