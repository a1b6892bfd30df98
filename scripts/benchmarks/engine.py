"""How GRASP scales from one Ray actor to two, and how long the command takes to start."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.common import generated, show, solve
from public_data import ROOT

from tspd_ray.engine.ray.runtime import connected

SMALL = ROOT / "data" / "uniform-10.txt"


def seconds(*arguments: object, **environment: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "tspd_ray", *map(str, arguments)]
    subprocess.run(command, capture_output=True, check=True, env=os.environ | environment)
    return time.perf_counter() - started


argparse.ArgumentParser(description=__doc__).parse_args()
instance, rates = generated(100, 100, seed=1), {1: [], 2: []}
with connected(None, cores=2):
    for workers in (1, 2) * 3:  # in turns, so that noise meets both
        result = solve(instance, algorithm="grasp", iterations=2000 * workers, engine="ray", workers=workers)
        rates[workers].append(result.iterations / result.search_seconds)
one, two = median(rates[1]), median(rates[2])
show(
    "Iterations a second, 100 customers, median of 3",
    ["1 actor", "2 actors", "ratio"],
    [[one, two, two / one]],
)

rows = [["tspd --help", median(seconds("--help") for _ in range(5))]]
for algorithm in ("auto", "grasp"):
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (
            seconds("solve", SMALL, "--algorithm", algorithm, TSPD_CACHE_DIR=cache) for _ in range(4)
        )
    rows += [
        [f"10 customers, {algorithm}, first use", first],
        [f"10 customers, {algorithm}, compiled", median(later)],
    ]
show("The whole command", ["command", "s"], rows)
