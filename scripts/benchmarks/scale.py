"""Large instances, one customer for each 10 km²: the time limit, quality and memory."""

import argparse
import json
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from benchmarks.common import CORES, generated, show, solve

from tspd_ray.formats.benchmarks.generator import instance_text


def measured_solve(path: Path, engine: str, seconds: float) -> tuple[dict, float]:
    """The plan, and the peak GB of all its processes, shared pages counted once."""
    options = f"--engine {engine} --workers {CORES} --time-limit {seconds} --seed 1 --json".split()
    with tempfile.TemporaryFile() as output:
        process, peak = (
            psutil.Popen([sys.executable, "-m", "tspd_ray", "solve", path, *options], stdout=output),
            0,
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_full_info().pss for p in (process, *process.children(recursive=True)))
                )
            time.sleep(0.1 if time.time() < process.create_time() + 15 else 2)
        output.seek(0)
        return json.load(output), peak / 1e9


argparse.ArgumentParser(description=__doc__).parse_args()
rows = []
for customers, limit in ((100, 0.2), (1000, 1), (5000, 2), (10_000, 0.5), (10_000, 5)):
    instance, row, late = generated(customers, 10 * customers, seed=1), [customers, str(limit)], []
    for algorithm in ("grasp-anneal", "grasp"):
        started = time.perf_counter()
        result = solve(instance, algorithm=algorithm, time_limit=limit)
        row.append(time.perf_counter() - started - result.compile_seconds - result.startup_seconds)
        late += [algorithm for note in result.notes if "Set-up" in note]
    rows.append([*row, ", ".join(late) or "no"])
show(
    "Seconds that solve() takes",
    ["customers", "limit", "grasp-anneal", "grasp", "set-up over the limit"],
    rows,
)

with tempfile.TemporaryDirectory() as folder:
    (path := Path(folder, "n5000.txt")).write_text(instance_text(5000, 50_000, seed=1))
    tour = solve(generated(5000, 50_000, seed=1), algorithm="tsp", time_limit=15).value
    rows = []
    for engine, limit in (("threads", 60), ("ray", 10)):
        plan, gigabytes = measured_solve(path, engine, limit)
        rows.append([engine, limit, plan["search_seconds"], 100 * (1 - plan["value"] / tour), gigabytes])
show("5,000 customers, against tsp with 15 s", ["engine", "limit", "search s", "saving, %", "peak GB"], rows)
