"""grasp-anneal against published results."""

import argparse
import tempfile
from statistics import fmean
from typing import Any

from benchmarks.best_plans import ONE_DRONE, best_plans, keep_if_best
from benchmarks.common import CORES, by_class, ha, show, solve
from public_data import BUFFALO, agatz_files, public, published, require

import tspd_ray
from tspd_ray import Instance, Result
from tspd_ray.model.options.report_options import ReportOptions
from tspd_ray.studies.reports.report import build_report

HA_SETTINGS = {
    "cost": (10, {"objective": "cost", "endurance_rule": "relaunch"}, "ha-cost-hga"),
    "time": (5, {"objective": "time", "endurance_rule": "flight"}, "ha-time-grasp"),
    "murray-chu": (5, {"objective": "time", "rules": "murray-chu"}, "ha-time-hga"),
}


def anneal(instance: Instance, seconds: float, **options: Any) -> Result:
    return solve(instance, algorithm="grasp-anneal", time_limit=seconds, **options)


def kept(result: Result, options: dict[str, Any]) -> Result:
    if arguments.keep_plans:
        keep_if_best(ONE_DRONE, result, options)
    return result


def ha_instances(setting: str) -> None:
    seconds, options, table = HA_SETTINGS[setting]
    sweep = {
        "instances": [public(f"ha/{name}.txt") for name in published("large")],
        "seeds": [1],
        "labels": {letter: f"mb{letter}*" for letter in "BCDEFG"},
        "options": {"algorithm": "grasp-anneal", "time_limit": seconds, "workers": CORES, **options},
    }
    with tempfile.TemporaryDirectory() as folder:
        tspd_ray.sweep(sweep, folder, engine="threads", workers=CORES)
        built = build_report(folder, ReportOptions(table="tests", by="class", published=table))
        print(f"\nHa, {setting}, {seconds} s, against {table}\n\n{built.text('markdown')}")
        for run in tspd_ray.check(folder):
            kept(tspd_ray.load(folder, run=run), options)


def agatz() -> None:
    rows = []
    for nodes, seconds in ((50, 0.6), (100, 1.4), (500, 14)):
        files = agatz_files(nodes)
        results = [anneal(tspd_ray.read(file), seconds) for file in files]
        ours, icp = fmean(result.value for result in results), published("agatz")[str(nodes)]["icp"]
        rows.append([nodes, len(files), str(seconds), ours, icp])
    show("Agatz, uniform", ["nodes", "instances", "s", "our mean", "ICP"], rows)


def loops() -> None:
    seconds, options, _ = HA_SETTINGS["cost"]
    without = {
        plan["instance"]: plan["value"]
        for plan in best_plans(ONE_DRONE).values()
        if {"objective": plan["objective"], **plan["parameters"]} == options
    }
    rows, looped = [], options | {"loops": True}
    for letter, names in by_class(published("large")).items():
        gains = [
            100 * (1 - kept(anneal(ha(name), seconds, **looped), looped).value / without[name])
            for name in names
        ]
        rows.append([letter, min(gains), fmean(gains), max(gains)])
    show(
        f"Ha, cost with loops, {seconds} s: % below our best without",
        ["class", "least", "mean", "most"],
        rows,
    )


def agatz_optima() -> None:
    known = {name: row["optimum"] for name, row in published("agatz_optima").items() if row["no_revisit"]}
    for search in ({"algorithm": "exact"}, {"algorithm": "grasp-anneal", "time_limit": 0.5}):
        missed = [
            name
            for name, optimum in known.items()
            if abs(solve(tspd_ray.read(public(f"agatz/{name}.txt")), rules="agatz", **search).value - optimum)
            > 1e-5
        ]
        print(
            f"\nAgatz's optima without a revisit, {search}: {len(known) - len(missed)} of {len(known)}",
            *missed,
        )


def small() -> None:
    cases = [(ha(name), {}) for name in published("small")]
    for name, _, endurance in (key.partition("/") for key in published("murray")):
        cases.append((tspd_ray.read(public(f"murray/{name}")), {"endurance": int(endurance)}))
    optimal = sum(
        anneal(instance, 0.5, **options).value <= solve(instance, algorithm="exact", **options).value + 1e-6
        for instance, options in cases
    )
    print(f"\nSmall Ha and Murray cases, 0.5 s: {optimal} of {len(cases)} optimal")
    for name in published("small"):
        for _, options, _ in HA_SETTINGS.values():
            kept(solve(ha(name), algorithm="exact", **options), options)


def roads() -> None:
    instance, rows = tspd_ray.read(public(BUFFALO)), []
    for objective in ("cost", "time"):
        values = [anneal(instance, 10, objective=objective, seed=seed).value for seed in range(1, 6)]
        grasp = solve(instance, algorithm="grasp", time_limit=10, objective=objective).value
        rows.append([objective, min(values), max(values), 100 * (max(values) / min(values) - 1), grasp])
    show("buffalo-100, 10 s, five seeds", ["objective", "best", "worst", "spread, %", "grasp"], rows)


PARTS = {
    "cost": lambda: ha_instances("cost"),
    "time": lambda: ha_instances("time"),
    "murray-chu": lambda: ha_instances("murray-chu"),
    "loops": loops,
    "agatz": agatz,
    "agatz-optima": agatz_optima,
    "small": small,
    "roads": roads,
}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="|".join(PARTS), help="default: all")
parser.add_argument("--keep-plans", action="store_true", help="put better plans into data/best-plans.jsonl")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - PARTS.keys():
    parser.error(f"unknown parts: {', '.join(unknown)}")
NEEDS = {"agatz": "agatz", "agatz-optima": "agatz", "small": "ha murray", "roads": "murray-raj"}
require(*(name for part in arguments.parts or PARTS for name in NEEDS.get(part, "ha").split()))
for part in arguments.parts or PARTS:
    PARTS[part]()
