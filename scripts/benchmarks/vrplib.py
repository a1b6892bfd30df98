"""The field's standard sets, without drones: our search and PyVRP on one core each, against the best known.

PyVRP is no dependency: `pip install pyvrp`. Our evaluator checks and values its plans.
"""

import argparse
import importlib.util
import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.common import show, solve
from public_data import public, vrplib_files

import tspd_ray
from tspd_ray import Instance, PlanError, Result
from tspd_ray.model.plan.ranking import required_among

# For each set, PyVRP's name for the rounding that our reader finds by itself.
ROUNDINGS = {
    "CVRP": "round",
    "VRPTW": "dimacs",
    "HFVRP": "exact",
    "MDVRPTW": "exact",
    "PCVRPTW": "dimacs",
    "MTVRPTWR": "dimacs",
    "solomon": "dimacs",
}


class Outcome(NamedTuple):
    """One solver's plan for one file."""

    value: float | None  # None unless it is valid, and serves all who must be served
    served: str


def outcome_of(result: Result) -> Outcome:
    missing = len(required_among(result.instance, result.solution.unserved))
    return Outcome(None, f"{missing} left out") if missing else Outcome(result.value, "all")


def our_outcome(instance: Instance, seconds: float, seed: int) -> Outcome:
    return outcome_of(solve(instance, workers=1, time_limit=seconds, seed=seed))


def pyvrp_outcome(path: Path, folder: str, seconds: float, seed: int) -> Outcome:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    with tempfile.TemporaryDirectory() as scratch:
        readable = solomon_as_vrplib(path, Path(scratch, "instance.vrp")) if folder == "solomon" else path
        data = pyvrp.read(readable, ROUNDINGS[folder])
        best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best

        # PyVRP names a type for the file's vehicles that it stands for, counted from 0.
        vehicles = [iter(vehicle_type.name.split(",")) for vehicle_type in data.vehicle_types()]
        lines = []
        for route in best.routes():
            nodes = [visit.idx + (data.num_depots if visit.is_client() else 0) for visit in route]
            number = int(next(vehicles[route.vehicle_type()])) + 1
            lines.append(f"Route #{number}: {' '.join(map(str, nodes))}")
        plan = Path(scratch, "plan.sol")
        plan.write_text("\n".join(lines or ["Route #1:"]))
        try:
            return outcome_of(tspd_ray.load(plan, path))
        except PlanError as error:
            return Outcome(None, f"invalid ({str(error).partition(':')[0]})")


def solomon_as_vrplib(path: Path, copy: Path) -> Path:
    """PyVRP reads only VRPLIB. The `vrplib` package, which comes with it, can convert."""
    import vrplib

    given = vrplib.read_instance(path, instance_format="solomon")
    header = {"DIMENSION": len(given["demand"]), "EDGE_WEIGHT_TYPE": "EUC_2D"}
    header |= {key.upper(): given[key] for key in ("vehicles", "capacity")}
    sections = ("node_coord", "demand", "time_window", "service_time")
    vrplib.write_instance(copy, header | {f"{key.upper()}_SECTION": given[key] for key in sections})
    return copy


def outcomes_on(path: Path, folder: str, pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> list:
    """Ours, and PyVRP's unless it is left out."""
    instance = tspd_ray.read(path)
    budget = arguments.seconds, arguments.seed
    if arguments.no_pyvrp:
        return [our_outcome(instance, *budget)]
    solve(instance, workers=1, time_limit=0.01)  # so that PyVRP does not run while the kernels are compiled
    theirs = pool.submit(pyvrp_outcome, path, folder, *budget)
    if arguments.in_turn:
        theirs.result()
    return [our_outcome(instance, *budget), theirs.result()]


def gap(outcome: Outcome, best_known: float) -> float | None:
    return None if outcome.value is None else 100 * (outcome.value / best_known - 1)


def set_row(folder: str, gaps: list[list[float | None]]) -> list:
    """Each solver's mean gap, over the files on which all of them served all, and how often it did that."""
    common = [of_file for of_file in gaps if None not in of_file]
    row: list = [folder, len(common)]
    for solver, own in enumerate(zip(*gaps, strict=True)):
        mean = fmean(of_file[solver] for of_file in common) if common else None
        row += [mean, f"{len(own) - own.count(None)} of {len(own)}"]
    return row


def chosen_files(names: list[str]) -> dict[str, dict[Path, float]]:
    """By set, the files with their best known values. A name is a set, a file's stem, or SET/STEM."""
    chosen: dict[str, dict[Path, float]] = {}
    unknown = set(names)
    for folder, files in vrplib_files().items():
        for file, best_known in files.items():
            own_names = {folder, Path(file).stem, f"{folder}/{Path(file).stem}"}
            if not names or own_names & set(names):
                chosen.setdefault(folder, {})[public(f"vrplib/{folder}/{file}")] = best_known
                unknown -= own_names
    for name in sorted(unknown):  # any other file of a set has its best known solution beside it
        folder = name.partition("/")[0]
        if folder not in ROUNDINGS:
            raise SystemExit(f"{name} is no set ({', '.join(ROUNDINGS)}); give any other file as SET/NAME.")
        known = tspd_ray.load(public(f"vrplib/{name}.sol"))
        chosen.setdefault(folder, {})[Path(known.instance.source["path"])] = known.value
    return chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        metavar="SET|NAME|SET/NAME",
        help=f"the sets are {', '.join(ROUNDINGS)} (default: all files of `report --published vrplib`)",
    )
    parser.add_argument("--seconds", type=float, default=20.0, help="for each solver on each file")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--in-turn", action="store_true", help="one solver after the other, and not at once")
    parser.add_argument("--no-pyvrp", action="store_true", help="only our search")
    arguments = parser.parse_args()
    if not arguments.no_pyvrp and importlib.util.find_spec("pyvrp") is None:
        parser.error("PyVRP is not installed; `pip install pyvrp`, or add --no-pyvrp")

    file_rows, set_rows = [], []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for folder, files in chosen_files(arguments.names).items():
            gaps = []
            for path, best_known in files.items():
                outcomes = outcomes_on(path, folder, pool, arguments)
                gaps.append([gap(outcome, best_known) for outcome in outcomes])
                row = [folder, path.stem, float(best_known)]
                for outcome, percent in zip(outcomes, gaps[-1], strict=True):
                    row += [percent, outcome.served]
                file_rows.append(row)
                print(*(f"{cell:.2f}" if isinstance(cell, float) else cell for cell in row))
            set_rows.append(set_row(folder, gaps))

    solvers = ["ours"] if arguments.no_pyvrp else ["ours", "PyVRP"]
    title = f"Above the best known after {arguments.seconds:g} s on one core, seed {arguments.seed}"
    columns = [column for name in solvers for column in (f"{name}, %", f"{name}: served")]
    show(title, ["set", "file", "best known", *columns], file_rows)
    columns = [column for name in solvers for column in (f"{name}, %", f"{name}: all served")]
    show("Means by set", ["set", "files in the mean", *columns], set_rows)


if __name__ == "__main__":
    main()
