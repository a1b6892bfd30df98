"""exact beyond its dynamic programme: proofs and bounds, and how the heuristics compare with the optima."""

import argparse
import math
from collections.abc import Iterable
from statistics import fmean, median
from typing import Any, NamedTuple

from benchmarks.best_plans import ONE_DRONE, POIKONEN, best_plans, keep_if_best, stored_plan
from benchmarks.common import generated, ha, show, solve
from public_data import public, published, require

import tspd_ray
from tspd_ray import Instance, Result

LEAST_COST = {"objective": "cost", "endurance_rule": "relaunch"}
LEAST_TIME = {"objective": "time", "endurance_rule": "flight"}
NEAR = 0.015  # the gap whose time is reported
TIE = 1e-6  # a value within this share of another is equal to it


class Case(NamedTuple):
    group: str  # its row in the table
    instance: Instance
    options: dict[str, Any]


def ha_cases(letters: str, options: dict[str, Any], each: int = 10) -> Iterable[Case]:
    for name in published("large"):
        if name[2] in letters and int(name[4:]) <= each:
            yield Case(name[2], ha(name), options)


def poikonen_cases(nodes: int, speeds: Iterable[int]) -> Iterable[Case]:
    for speed in speeds:
        for number in range(1, 6):
            instance = tspd_ray.read(public(f"poikonen/poi-{nodes}-{number}.txt"), speed_ratio=speed)
            yield Case(f"speed {speed}", instance, {})


def exact(case: Case, **search: Any) -> Result:
    """Solve a case from nothing, and hold its bound and its plan against the stored ones."""
    result = solve(case.instance, algorithm="exact", **case.options, **search)
    outcome = "proven" if result.proven_optimal else f"bound {result.bound:.4f}"
    print(f"{case.instance.name}, {case.group}: {result.value:.4f}, {outcome}, {result.search_seconds:.1f} s")
    path = POIKONEN if "speed_ratio" in case.instance.source else ONE_DRONE
    stored = stored_plan(path, result, case.options)
    if stored is not None:
        if result.bound > stored["value"] * (1 + TIE) or result.value < stored.get("bound", 0) * (1 - TIE):
            raise SystemExit(f"A bound is wrong: the stored plan is {stored}")
    if arguments.keep_plans and (stored is not None or path == POIKONEN):
        keep_if_best(path, result, case.options)
    return result


def seconds_until_near(result: Result) -> float:
    """When the best plan was first proven to be within `NEAR` of the optimum."""
    for moment in sorted(seconds for seconds, _ in (*result.improvements, *result.bounds)):
        value = min((value for seconds, value in result.improvements if seconds <= moment), default=math.inf)
        bound = max((bound for seconds, bound in result.bounds if seconds <= moment), default=0)
        if value <= (1 + NEAR) * bound:
            return moment
    return math.inf


def prove(title: str, cases: Iterable[Case], **search: Any) -> None:
    groups: dict[str, list[Result]] = {}
    for case in cases:
        groups.setdefault(case.group, []).append(exact(case, **search))
    rows = []
    for group, results in groups.items():
        seconds = [result.search_seconds for result in results]
        proven = f"{sum(result.proven_optimal for result in results)} of {len(results)}"
        excess = 100 * max(
            result.value / result.bound - 1 if result.bound else math.inf for result in results
        )
        rows.append(
            [group, proven, fmean(seconds), max(seconds), excess, max(map(seconds_until_near, results))]
        )
    headers = ["group", "proven", "mean s", "longest s", "largest gap, %", f"all within {NEAR:.1%} after, s"]
    show(f"{title}: {search}", headers, rows)


def generated_cases() -> Iterable[Case]:
    for area in (200, 1000, 2000):  # as dense as the classes E, F and G
        yield Case(f"{area} km²", generated(200, area, seed=7), LEAST_COST)


def workers() -> None:
    """Instances whose trees have 30 nodes or more."""
    rows = []
    for name in ("mbB101", "mbF101", "mbG101", "mbG105", "mbG107", "mbE102"):
        case = Case(name[2], ha(name), LEAST_COST)
        one, two = (exact(case, workers=count).search_seconds for count in (1, 2))
        rows.append([name, one, two, one / two])
    ratio = math.prod(row[-1] for row in rows) ** (1 / len(rows))
    show(f"Two workers are {ratio:.2f} times as fast", ["instance", "one, s", "two, s", "ratio"], rows)


def heuristics() -> None:
    """How often and how soon the heuristics reach the optima that are stored as proven."""
    rows = []
    for letters, options in (("BCD", LEAST_COST), ("BCD", LEAST_TIME), ("EFG", LEAST_COST)):
        optima = {
            plan["instance"]: plan["value"]
            for plan in best_plans(ONE_DRONE).values()
            if {"objective": plan["objective"], **plan["parameters"]} == options
            and plan["instance"][2] in letters
            and plan.get("proven_optimal")
        }
        for search in ({"algorithm": "grasp"}, {"time_limit": 0.5}, {}):
            results = {name: solve(ha(name), **options, **search) for name in optima}
            excess = {name: result.value / optima[name] - 1 for name, result in results.items()}
            hits = [results[name].improvements[-1][0] for name in optima if excess[name] < TIE]
            any_result = next(iter(results.values()))
            rows.append(
                [
                    f"{any_result.instance.customers}, {options['objective']}",
                    any_result.algorithm,
                    fmean(result.search_seconds for result in results.values()),
                    f"{len(hits)} of {len(optima)}",
                    median(hits) if hits else None,
                    100 * fmean(excess.values()),
                    100 * max(excess.values()),
                ]
            )
    headers = ["work", "algorithm", "s", "optimal", "median s to it", "mean % above", "largest"]
    show("The heuristics against the optima", headers, rows)


PARTS = {
    "cost-50": lambda: prove("Ha, 50 customers, cost", ha_cases("BCD", LEAST_COST), time_limit=30),
    "time-50": lambda: prove("Ha, 50 customers, time", ha_cases("BCD", LEAST_TIME), time_limit=90),
    "cost-100": lambda: prove("Ha, 100 customers, cost", ha_cases("EFG", LEAST_COST), time_limit=180),
    "time-100": lambda: prove("Ha, 100, time", ha_cases("EFG", LEAST_TIME, each=3), time_limit=60, gap=NEAR),
    "poikonen-59": lambda: prove("Poikonen, 59 customers", poikonen_cases(60, (1, 2, 3)), time_limit=120),
    "poikonen-79": lambda: prove("Poikonen, 79 customers", poikonen_cases(80, (2,)), time_limit=300),
    "poikonen-99": lambda: prove("Poikonen, 99 customers", poikonen_cases(100, (2,)), time_limit=600),
    "generated": lambda: prove("200 customers, cost", generated_cases(), time_limit=90, gap=NEAR),
    "workers": workers,
    "heuristics": heuristics,
}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "parts", nargs="*", metavar="|".join(PARTS), help="default: all, which takes over an hour"
)
parser.add_argument("--keep-plans", action="store_true", help="store better plans and bounds in data/")
arguments = parser.parse_args()
if not set(arguments.parts) <= PARTS.keys():
    parser.error(f"the parts are {', '.join(PARTS)}")
require("ha", "poikonen")
for part in arguments.parts or PARTS:
    PARTS[part]()
