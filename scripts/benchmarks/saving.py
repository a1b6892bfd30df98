"""How far the baseline of a fleet's saving is above a run without drones that has the same time limit."""

import argparse
from dataclasses import replace
from statistics import fmean

from benchmarks.common import show, solve, standard_error
from benchmarks.days import TOWN_FLEET, town_day


def measure(customers: int, arguments: argparse.Namespace) -> list[object]:
    """A row of the table: the time limit, the days that got a saving, and their baselines' gaps."""
    gaps = []
    for seed in range(arguments.first_day, arguments.first_day + arguments.days):
        instance = town_day(seed, customers)
        if arguments.no_windows:
            instance = replace(instance, earliest=None, latest=None)
        options = {**TOWN_FLEET, "time_limit": arguments.time_limit}
        result = solve(instance, **options)
        if result.truck_only_value is not None:
            without_drones = solve(instance, drones=0, **options)
            gaps.append(100 * (result.truck_only_value / without_drones.value - 1))
    row: list[object] = [customers, result.settings.time_limit, f"{len(gaps)} of {arguments.days}"]
    if len(gaps) < 2:
        return [*row, None, None, None]
    return [*row, fmean(gaps), standard_error(gaps), max(gaps)]


def main() -> None:
    """Measure each size that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("customers", nargs="*", type=int, default=[60, 120, 200])
    parser.add_argument("--time-limit", type=float, help="default: that of a solve")
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--first-day", type=int, default=1000, help="its seed; those below were for tuning")
    parser.add_argument("--no-windows", action="store_true")
    arguments = parser.parse_args()
    rows = [measure(customers, arguments) for customers in arguments.customers]
    headers = ["stops", "seconds", "with a saving", "mean gap, %", "standard error", "largest"]
    show("The baseline, above a run with --drones 0", headers, rows)


if __name__ == "__main__":
    main()
