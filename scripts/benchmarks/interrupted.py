"""How far the plan of a long solve that Ctrl-C ends is above that of a run with so short a limit."""

import argparse
import signal
import threading
from collections.abc import Callable
from statistics import fmean
from typing import Any

from benchmarks.common import generated, show, solve
from benchmarks.days import TOWN_FLEET, town_day

from tspd_ray import Instance, Interrupted, Result

# Each case makes an instance from a seed, and has options.
CASES: dict[str, tuple[Callable[[int], Instance], dict[str, Any]]] = {
    "200": (lambda seed: generated(200, 2000, seed), {}),
    "2000": (lambda seed: generated(2000, 20_000, seed), {}),
    "fleet-300": (lambda seed: town_day(seed, 300), TOWN_FLEET),
    "fleet-1000": (lambda seed: town_day(seed, 1000), TOWN_FLEET),
}


def interrupted(instance: Instance, seconds: float, **options: Any) -> Result:
    """The result of a solve that gets Ctrl-C after so many seconds."""
    threading.Timer(seconds, signal.raise_signal, [signal.SIGINT]).start()
    try:
        solve(instance, **options)
    except Interrupted as interruption:
        return interruption.result
    raise SystemExit("the solve ended before its interruption; raise --time-limit")


def measure(case: str, seconds: float, arguments: argparse.Namespace) -> list[object]:
    """A row of the table, with the mean and the largest gap."""
    make_instance, options = CASES[case]
    gaps = []
    for seed in range(1000, 1000 + arguments.instances):
        instance = make_instance(seed)
        solve(instance, time_limit=0.01, **options)  # loads the kernels, which is not to be timed
        cut_short = interrupted(instance, seconds, time_limit=arguments.time_limit, **options)
        short = solve(instance, time_limit=seconds, **options)
        gaps.append(100 * (cut_short.value / short.value - 1))
    return [case, seconds, fmean(gaps), max(gaps)]


def main() -> None:
    """Measure each case that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="|".join(CASES))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--after", type=float, nargs="+", default=[3, 10], metavar="SECONDS")
    parser.add_argument("--instances", type=int, default=4)
    arguments = parser.parse_args()
    rows = [measure(case, seconds, arguments) for case in arguments.cases for seconds in arguments.after]
    title = f"Ctrl-C in a solve of {arguments.time_limit:g} s, above a run of that length"
    show(title, ["case", "after, s", "mean gap, %", "largest"], rows)


if __name__ == "__main__":
    main()
