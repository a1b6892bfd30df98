"""A firm's day with two types of van, drones on one, breaks and reloads: planned, and planned again."""

import argparse
from dataclasses import replace
from statistics import fmean

import numpy as np
from benchmarks.common import show, solve
from benchmarks.days import TOWN_FLEET, town_day

from tspd_ray import Instance, Result, VehicleType

FIRST_DAY = 100  # the search was tuned on days with lower seeds
CHANGES = 10  # half are new stops, and half are cancelled
PAUSES = {"reloads": 1, "reload_time": 15, "break_time": 30, "break_window": "11:30-13:30"}


def fleet(drones: int) -> dict:
    """The options of a fleet whose two drone vans have so many drones each."""
    types = [
        VehicleType("Drone van", count=2, drones=drones, capacity=200, truck_fixed_cost=40, **PAUSES),
        VehicleType("Plain van", count=5, drones=0, capacity=300, truck_fixed_cost=40, **PAUSES),
    ]
    return {"vehicles": TOWN_FLEET["vehicles"], "vehicle_types": types, "max_duration": 540}


def with_stops(day: Instance, nodes: np.ndarray) -> Instance:
    """The day with only these of its nodes, under their old names."""
    fields = ("coordinates", "eligible", "weights", "service_times", "earliest", "latest")
    kept = {field: getattr(day, field)[nodes] for field in fields}
    return replace(day, names=tuple(day.names[node] for node in nodes), start_time="08:00", **kept)


def two_versions(seed: int, stops: int) -> tuple[Instance, Instance]:
    """A day as it is known in the morning, and after the changes."""
    day = town_day(seed, stops + CHANGES // 2)
    cancelled = np.random.default_rng(seed).choice(np.arange(1, stops + 1), CHANGES // 2, replace=False)
    nodes = np.arange(len(day.names))
    return with_stops(day, nodes[: stops + 1]), with_stops(day, np.setdiff1d(nodes, cancelled))


def moved(result: Result) -> int:
    return sum(change.kind not in ("added", "cancelled", "left out") for change in result.changes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stops", type=int, default=300)
    parser.add_argument("--days", type=int, default=3)
    parser.add_argument("--first-day", type=int, default=FIRST_DAY)
    parser.add_argument("--seconds", type=float, default=30.0, help="of a long solve, on one core")
    arguments = parser.parse_args()
    long, short = ({"workers": 1, "time_limit": seconds} for seconds in (arguments.seconds, 2.0))

    planned, planned_again = [], []
    for seed in range(arguments.first_day, arguments.first_day + arguments.days):
        morning, later = two_versions(seed, arguments.stops)
        plan, without = (solve(morning, **fleet(drones), **long) for drones in (2, 0))
        left_out = len(plan.solution.unserved)
        planned.append([seed, plan.value, left_out, without.value, 100 * (1 - plan.value / without.value)])
        print(*planned[-1])
        for now in (None, "11:00"):
            again = {"start_from": plan, "keep_trucks": True, "now": now, **fleet(2)}
            quick, slow = solve(later, **again, **short), solve(later, **again, **long)
            row = [
                seed,
                now or "before the day",
                quick.value,
                slow.value,
                100 * (quick.value / slow.value - 1),
            ]
            counts = [f"{len(each.solution.unserved)}, {moved(each)}" for each in (quick, slow)]
            planned_again.append([*row, *counts])
            print(*planned_again[-1])

    show("Planned", ["day", "cost", "left out", "without drones", "saving, %"], planned)
    print(f"\nThe mean saving is {fmean(row[-1] for row in planned):.1f}%.")
    headers = ["day", "now", "2 s", "long", "above, %", "2 s: left out, moved", "long: left out, moved"]
    show(f"Planned again with {CHANGES} changes and --keep-trucks", headers, planned_again)


if __name__ == "__main__":
    main()
