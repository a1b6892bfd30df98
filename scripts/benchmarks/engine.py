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
ITERATIONS_PER_WORKER = 2000
FLEET = [ROOT / "data" / "uniform-50.txt", "--trucks", 2, "--time-limit", 1]
FIRST_SOLVES = {  # each compiles other kernels
    "10 customers, auto": [SMALL],
    "10 customers, grasp": [SMALL, "--algorithm", "grasp"],
    "a fleet for 1 s": [*FLEET, "--rules", "practical"],
    "a fleet for 1 s under the paper's rules": FLEET,
}


def show_scaling() -> None:
    """Print the iterations a second of one actor and of two."""
    instance = generated(customers=100, area=100, seed=1)
    rates: dict[int, list[float]] = {1: [], 2: []}
    with connected(None, cores=2):  # one Ray serves all the solves
        for _ in range(3):
            for workers in (1, 2):  # in turns, so that noise meets both
                iterations = ITERATIONS_PER_WORKER * workers
                result = solve(
                    instance, algorithm="grasp", iterations=iterations, engine="ray", workers=workers
                )
                rates[workers].append(result.iterations / result.search_seconds)
    one = median(rates[1])
    two = median(rates[2])
    show(
        "Iterations a second, 100 customers, median of 3",
        ["1 actor", "2 actors", "ratio"],
        [[one, two, two / one]],
    )


def command_seconds(*arguments: object, **environment: str) -> float:
    """How long `tspd` takes with these arguments and further variables, from its start to its exit."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "tspd_ray", *map(str, arguments)]
    subprocess.run(command, capture_output=True, check=True, env=os.environ | environment)
    return time.perf_counter() - started


def show_start_up() -> None:
    """Print the seconds of `--help`, and of a small solve with and without compiling."""
    rows = [["tspd --help", median(command_seconds("--help") for _ in range(5))]]
    for name, flags in FIRST_SOLVES.items():
        arguments = ["solve", *flags]
        with tempfile.TemporaryDirectory() as empty_cache:
            first_use = command_seconds(*arguments, TSPD_CACHE_DIR=empty_cache)
            compiled = median(command_seconds(*arguments, TSPD_CACHE_DIR=empty_cache) for _ in range(3))
        rows.append([f"{name}, first use", first_use])
        rows.append([f"{name}, compiled", compiled])
    show("The whole command", ["command", "s"], rows)


argparse.ArgumentParser(description=__doc__).parse_args()
show_scaling()
show_start_up()
