"""The C++ annealer that grasp-anneal is held against. Its source is not part of this project."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.common import CORES
from public_data import ROOT

from tspd_ray import Instance, Solution, Sortie, evaluate
from tspd_ray.model.evaluator import drone_leg, truck_leg
from tspd_ray.model.parameters import LIMIT_TOLERANCE, Parameters

SOURCE = ROOT.parent / "shared" / "baseline" / "anneal.cpp"


def baseline_value(instance: Instance, seconds: float, **options: Any) -> float | None:
    """The best of one process on each core, by our evaluator; None where the source is absent."""
    if not SOURCE.exists():
        return None
    parameters = instance.parameters(**options)
    problem, restarts = _problem_text(instance, parameters), 3 if instance.customers <= 50 else 1

    def run(seed: int) -> float:
        command = [_binary(), *map(str, (seconds, seed, 8, 0.6, 0.02, restarts))]
        output = subprocess.run(command, input=problem, capture_output=True, text=True, check=True).stdout
        _, route, sorties = output.split("\n")[:3]
        nodes = instance.customers + 1
        flights = (Sortie(*(int(node) % nodes for node in sortie.split(","))) for sortie in sorties.split())
        solution = Solution(tuple(int(node) % nodes for node in route.split()), tuple(flights))
        return evaluate(instance, parameters, solution).value

    _binary()
    with ThreadPoolExecutor(CORES) as processes:
        return min(processes.map(run, range(1, CORES + 1)))


@cache
def _binary() -> Path:
    binary = ROOT / "output" / "baseline"
    binary.parent.mkdir(exist_ok=True)
    subprocess.run(["g++", "-O3", "-march=native", "-o", binary, SOURCE], check=True)
    return binary


def _problem_text(instance: Instance, rules: Parameters) -> str:
    nodes = [*range(instance.customers + 1), 0]
    words = [instance.customers, int(rules.objective == "time")]
    words += [min(limit + LIMIT_TOLERANCE / 2, 1e15) for limit in (rules.fly_limit, rules.drive_limit)]
    words += [rules.launch_time, rules.recover_time, rules.truck_cost, rules.drone_cost]
    words += [rules.truck_wait_cost / 60, rules.drone_wait_cost / 60]
    words += [int(instance.eligible[node]) for node in nodes]
    for leg in (truck_leg, drone_leg):
        km, minutes = zip(*(leg(instance, rules, *pair) for pair in product(nodes, nodes)), strict=True)
        words += [*km, *minutes]
    return " ".join(map(str, words))
