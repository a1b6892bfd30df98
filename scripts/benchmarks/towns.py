"""Town days with windows and a driver's pay: beside PyVRP, from several seeds, and on two workers."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean

from benchmarks.common import CORES, show, solve, standard_error
from benchmarks.days import TOWN_FLEET, pyvrp_value, town_day

from tspd_ray import Instance

FIRST_DAY = 100  # the search was tuned on days with lower seeds


def days(sizes: list[int]) -> list[Instance]:
    """So many days of each size, all of them different."""
    return [town_day(FIRST_DAY + size + day, size) for size in sizes for day in range(arguments.days)]


def percent_above(value: float, other: float) -> float:
    return 100 * (value / other - 1)


def mean_with_error(percentages: list[float]) -> str:
    error = standard_error(percentages) if len(percentages) > 1 else math.nan
    return f"{fmean(percentages):.2f} ± {error:.2f}%"


def beside_pyvrp() -> None:
    """Both have our default budget. PyVRP runs once on each core, and its better plan counts."""
    rows = []
    for instance in days(arguments.stops or [100, 200, 500, 1000]):
        ours = solve(instance, drones=0, **TOWN_FLEET)
        seconds = ours.settings.time_limit
        with ProcessPoolExecutor(CORES) as pool:
            theirs = min(pool.map(partial(pyvrp_value, instance, ours.parameters, seconds), range(CORES)))
        rows.append([instance.customers, seconds, ours.value, theirs, percent_above(ours.value, theirs)])
        print(*rows[-1])
    title = f"Trucks alone: {fmean(row[-1] for row in rows):+.2f}% on average"
    show(title, ["stops", "seconds", "ours", "PyVRP", "above, %"], rows)


def seeds() -> None:
    rows = []
    for instance in days(arguments.stops or [100, 200, 500, 1000]):
        trucks_alone = solve(instance, drones=0, **TOWN_FLEET).value
        for drones in (1, 2):
            values = [solve(instance, drones=drones, seed=seed, **TOWN_FLEET).value for seed in range(1, 5)]
            spread, most = percent_above(max(values), min(values)), percent_above(max(values), trucks_alone)
            rows.append([instance.customers, drones, fmean(values), spread, most])
            print(*rows[-1])
    show("Four seeds", ["stops", "drones", "mean", "spread, %", "worst above trucks alone, %"], rows)


def workers() -> None:
    """What a second worker gains, against what twice the time does."""
    rows = []
    for instance in days(arguments.stops or [200, 300, 500]):
        seconds = arguments.seconds_per_stop * instance.customers
        one, longer, two = (
            solve(instance, drones=1, time_limit=factor * seconds, workers=count, **TOWN_FLEET).value
            for factor, count in ((1, 1), (2, 1), (1, 2))
        )
        rows.append([instance.customers, seconds, one, -percent_above(longer, one), -percent_above(two, one)])
        print(*rows[-1])
    by_time, by_worker = (mean_with_error([row[column] for row in rows]) for column in (3, 4))
    title = f"Twice the time gains {by_time} on average, and a second worker {by_worker}"
    show(title, ["stops", "T", "one worker", "gain from 2T, %", "gain from two workers, %"], rows)


PARTS = {"pyvrp": beside_pyvrp, "seeds": seeds, "workers": workers}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="|".join(PARTS), help="default: all, which takes an hour")
parser.add_argument("--stops", type=int, action="append", help="a size of day; may be repeated")
parser.add_argument("--days", type=int, default=2, help="of each size")
parser.add_argument("--seconds-per-stop", type=float, default=0.03, help="T, for the part `workers`")
arguments = parser.parse_args()
if not set(arguments.parts) <= PARTS.keys():
    parser.error(f"the parts are {', '.join(PARTS)}")
for part in arguments.parts or PARTS:
    PARTS[part]()
