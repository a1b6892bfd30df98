"""Sweeps of many short runs on a local Ray, and a query over a million runs."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from benchmarks.common import CORES, show, solve
from public_data import ROOT

import tspd_ray

INSTANCE = ROOT / "data" / "uniform-50.txt"
QUERY = "SELECT instance, algorithm, min(value), avg(value), stddev(value), count(*) FROM runs GROUP BY ALL"
FILE_ROWS = 4000


def sweep(folder: Path, runs: int, iterations: int) -> tuple[dict, float]:
    """Its tally, and the driver's peak memory in MB."""
    (file := folder / "sweep.toml").write_text(
        f"instances = ['{INSTANCE}']\nseeds = {list(range(runs))}\n"
        f"[options]\nalgorithm = 'grasp'\niterations = {iterations}"
    )
    code = (
        "import atexit, resource, sys; from tspd_ray.cli.main import main; "
        "atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)); main()"
    )
    options = ["sweep", file, "--out", folder / str(runs), "--workers", str(CORES), "--json"]
    tally, kilobytes = subprocess.check_output([sys.executable, "-c", code, *options], text=True).splitlines()
    return json.loads(tally), int(kilobytes) / 1e3


def million_runs(store: Path, target: Path) -> None:
    """Real rows under new ids, instance names and values, in files as large as a sweep's."""
    rows, rng = pq.read_table(store).slice(0, FILE_ROWS).combine_chunks(), np.random.default_rng(0)
    target.mkdir()
    for part in range(1_000_000 // FILE_ROWS):
        changed = {
            "run_id": [os.urandom(16).hex() for _ in range(FILE_ROWS)],
            "instance": [f"instance-{number}" for number in rng.integers(100, size=FILE_ROWS)],
            "value": rng.uniform(1000, 2000, FILE_ROWS),
        }
        for name, values in changed.items():
            rows = rows.set_column(rows.schema.get_field_index(name), rows.field(name), pa.array(values))
        pq.write_table(
            rows,
            target / f"runs-{uuid.uuid4().hex}-{part}.parquet",
            compression="zstd",
            write_page_checksum=True,
        )


argparse.ArgumentParser(description=__doc__).parse_args()
probe = solve(tspd_ray.read(INSTANCE), algorithm="grasp", iterations=2000, workers=1)
iterations = round(0.02 * probe.iterations / probe.worker_seconds)
with tempfile.TemporaryDirectory() as name:
    folder, rows = Path(name), []
    for runs in (1000, 10_000):
        tally, megabytes = sweep(folder, runs, iterations)
        busy, searched, driver = (
            tally["worker_seconds"] / CORES / tally["seconds"],
            tally["worker_seconds"],
            tally["driver_seconds"],
        )
        rows.append(
            [runs, 1000 * searched / runs, 100 * busy, megabytes, 1000 * driver / runs, searched / driver]
        )
    show(
        "Sweeps",
        ["runs", "ms a run", "busy, %", "driver MB", "driver ms a batch", "cores it can feed"],
        rows,
        1,
    )

    million_runs(folder / "10000", folder / "million")
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "tspd_ray", "query", folder / "million", QUERY],
        check=True,
        capture_output=True,
    )
    print(f"tspd query over a million runs: {time.perf_counter() - started:.2f} s for the whole command")
