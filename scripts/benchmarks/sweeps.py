"""Measures sweeps, on a local Ray and on 2,000 workers that only wait; compacting; and a large query."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from benchmarks.common import CORES, show, solve
from benchmarks.waiting_pool import WaitingPool, answer_at_once
from public_data import ROOT

import tspd_ray
from tspd_ray.engine.pool import Call
from tspd_ray.engine.timings import TIMINGS
from tspd_ray.model.options.settings import EngineSettings
from tspd_ray.solving import startup
from tspd_ray.store.compaction import compact
from tspd_ray.studies.sweep import run_sweep

INSTANCE = ROOT / "data" / "uniform-50.txt"
QUERY = "SELECT instance, algorithm, min(value), avg(value), stddev(value), count(*) FROM runs GROUP BY ALL"
FILE_ROWS = 4000  # about as many as a sweep puts in one file
LOCAL_SWEEPS = (1000, FILE_ROWS)  # their numbers of runs; the later measurements reuse their rows
LOCAL_RUN_SECONDS = 0.02  # so short that the driver's work for each run shows
LARGE_POOL = 2000
SMALL_FILES = 2000
TIMED_CALLS = 2000

# The command `tspd`, which at its exit also prints its peak memory in KB.
TSPD_WITH_PEAK_MEMORY = """
import atexit, resource
from tspd_ray.cli.main import main
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
main()
"""


class LargeSweep(NamedTuple):
    """A sweep for the workers that only wait."""

    run_seconds: float
    configurations: int
    seeds: int


LARGE_SWEEPS = (
    LargeSweep(run_seconds=10, configurations=100, seeds=60),
    LargeSweep(run_seconds=1, configurations=100, seeds=600),
    LargeSweep(run_seconds=0.023, configurations=10_000, seeds=100),
)


def local_store(folder: Path, runs: int) -> Path:
    """Where the local sweep of so many runs stores them."""
    return folder / str(runs)


def measure_local_sweeps(folder: Path) -> None:
    """Show how busy the cores are with searching, and what the driver needs."""
    probe = solve(tspd_ray.read(INSTANCE), algorithm="grasp", iterations=2000, workers=1)
    iterations = round(LOCAL_RUN_SECONDS * probe.iterations / probe.worker_seconds)
    rows = []
    for runs in LOCAL_SWEEPS:
        counts, megabytes = run_local_sweep(folder, runs, iterations)
        run_ms = 1000 * counts["worker_seconds"] / runs
        busy_percent = 100 * counts["worker_seconds"] / CORES / counts["seconds"]
        driver_ms = 1000 * counts["driver_seconds"] / runs
        rows.append([runs, run_ms, busy_percent, megabytes, driver_ms])
    show("Sweeps on a local Ray", ["runs", "ms a run", "searching, %", "driver MB", "driver ms a run"], rows)


def run_local_sweep(folder: Path, runs: int, iterations: int) -> tuple[dict[str, Any], float]:
    """Run a sweep in a process of its own. Returns its counts, and the driver's peak memory in MB."""
    file = folder / "sweep.toml"
    file.write_text(
        f"instances = ['{INSTANCE}']\nseeds = {list(range(runs))}\n"
        f"[options]\nalgorithm = 'grasp'\niterations = {iterations}"
    )
    arguments = ["sweep", file, "--out", local_store(folder, runs), "--workers", str(CORES), "--json"]
    output = subprocess.check_output([sys.executable, "-c", TSPD_WITH_PEAK_MEMORY, *arguments], text=True)
    counts, kilobytes = output.splitlines()
    return json.loads(counts), int(kilobytes) / 1e3


def measure_large_pool(folder: Path) -> None:
    """Show how many workers the real driver can feed, if each report costs it what one does on Ray."""
    call_seconds = ray_call_seconds()
    print(f"A call on real Ray costs the driver {1000 * call_seconds:.2f} ms.")
    real_rows = pq.read_table(local_store(folder, LOCAL_SWEEPS[0]))
    rows = []
    for sweep in LARGE_SWEEPS:
        file = write_large_sweep(folder, sweep)
        pool = WaitingPool(LARGE_POOL, sweep.run_seconds, call_seconds, real_rows)
        started = time.monotonic()
        with mock.patch.object(startup, "_start_pool", return_value=pool):
            counts = run_sweep(file, folder / f"large-{sweep.run_seconds}", {}, startup.Observer())
        assert counts.done == sweep.configurations * sweep.seeds

        first_call, _ = pool.spans[0]
        busy_percent = 100 * pool.busy_share()
        driver_cores = counts.driver_seconds / counts.seconds
        rows.append([str(sweep.run_seconds), counts.done, first_call - started, busy_percent, driver_cores])
    headers = ["s a run", "runs", "s to the first run", "workers busy, %", "driver's cores"]
    show(f"{LARGE_POOL:,} workers that only wait", headers, rows)


def write_large_sweep(folder: Path, sweep: LargeSweep) -> Path:
    """Write the sweep's file, whose configurations differ in the drone's speed."""
    speeds = list(range(20, 20 + sweep.configurations))
    file = folder / "large.toml"
    file.write_text(
        f"instances = ['{INSTANCE}']\nseeds = {list(range(sweep.seeds))}\n"
        f"[options]\nalgorithm = 'grasp'\ntime_limit = {sweep.run_seconds}\n"
        f"[grid]\ndrone_speed = {speeds}"
    )
    return file


def ray_call_seconds() -> float:
    """The processor time that a call and its report cost the driver and its Ray client together."""
    with startup.started_driver(EngineSettings("ray", CORES), [], startup.Observer()) as (driver, _):
        pool = driver.pool
        # A batch's call has three shared values too: both vehicles' matrices, and the instance.
        shared = tuple(pool.share(np.zeros(2**14)) for _ in range(3))
        call = Call(answer_at_once, list(range(100)), shared)
        for worker in pool.workers():
            pool.submit(worker, call, TIMINGS.slice_seconds)

        children = psutil.Process().children()
        (client,) = (child for child in children if "tspd_ray.engine.ray.client" in child.cmdline())

        def seconds() -> float:
            return time.process_time() + client.cpu_times().user + client.cpu_times().system

        started = seconds()
        calls = 0
        while calls < TIMED_CALLS:
            for worker, _ in pool.collect(1):
                pool.submit(worker, call, TIMINGS.slice_seconds)
                calls += 1
        return (seconds() - started) / calls


def measure_compacting(folder: Path) -> None:
    """Show what `compact` does for a store with one run in each file, as many solves leave."""
    store = folder / "small"
    store.mkdir()
    real_rows = pq.read_table(local_store(folder, FILE_ROWS))
    for number in range(SMALL_FILES):
        pq.write_table(real_rows.slice(number, 1), store / f"runs-{number}-0000.parquet", compression="zstd")

    query_before = query_seconds(store)
    started = time.perf_counter()
    done = compact(store)
    seconds = time.perf_counter() - started
    rows = [
        [done.files_before, done.bytes_before / 1e6, query_before],
        [done.files_after, done.bytes_after / 1e6, query_seconds(store)],
    ]
    show(f"Before and after compact, which took {seconds:.1f} s", ["files", "MB", "query, s"], rows)


def measure_large_query(folder: Path) -> None:
    """Time a query over a million real rows with new ids, instance names and values."""
    store = folder / "million"
    store.mkdir()
    rows = pq.read_table(local_store(folder, FILE_ROWS)).slice(0, FILE_ROWS).combine_chunks()
    rng = np.random.default_rng(0)
    for part in range(1_000_000 // FILE_ROWS):
        changed = {
            "run_id": [os.urandom(16).hex() for _ in range(FILE_ROWS)],
            "instance": [f"instance-{number}" for number in rng.integers(100, size=FILE_ROWS)],
            "value": rng.uniform(1000, 2000, FILE_ROWS),
        }
        for name, values in changed.items():
            rows = rows.set_column(rows.schema.get_field_index(name), rows.field(name), pa.array(values))
        file = store / f"runs-million-{part}.parquet"
        pq.write_table(rows, file, compression="zstd", write_page_checksum=True)
    print(f"tspd query over a million runs: {query_seconds(store):.2f} s for the whole command")


def query_seconds(store: Path) -> float:
    """The wall time of a whole `tspd query` command that groups the store's runs."""
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "tspd_ray", "query", store, QUERY], check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    """Print each measurement in turn."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure_local_sweeps(folder)
        measure_large_pool(folder)
        measure_compacting(folder)
        measure_large_query(folder)


if __name__ == "__main__":
    main()
