"""What more cores bring to one timed solve.

Case k is a new generated instance with seed k. The cases go through uniform and clustered, cost and time.
"""

import argparse
import math
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean
from typing import Any, NamedTuple

from benchmarks.common import CORES, generated, show, solve, standard_error
from matplotlib.figure import Figure
from public_data import ROOT

from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.search.anneal.epochs import Epochs
from tspd_ray.search.data.costs import local_problem
from tspd_ray.search.epochs import Epoch, run_epochs
from tspd_ray.search.interface import Incumbent, SearchContext


class Timed(NamedTuple):
    """A row of a table of timed solves."""

    customers: int
    seconds: int
    cases: int


class Simulated(NamedTuple):
    """A row of the simulation's table."""

    customers: int
    moves: int  # of each worker
    cases: int


class Budget(NamedTuple):
    """What a simulated run may use."""

    workers: int
    multiple: int  # of the row's moves


TWO_WORKERS = (Timed(500, 1, 16), Timed(2000, 2, 16), Timed(10_000, 8, 8))
SIMULATED = (Simulated(2000, 2_000_000, 4), Simulated(8000, 2_000_000, 4))

ONE_WORKER = Budget(workers=1, multiple=1)
MORE_MOVES = (Budget(workers=1, multiple=8), Budget(workers=1, multiple=20))
MORE_WORKERS = (Budget(workers=16, multiple=1), Budget(workers=64, multiple=1))


def case(customers: int, number: int) -> tuple[list[int], dict[str, Any]]:
    """The arguments of `generated`, and the options of `solve`."""
    area = 10 * customers
    clusters = 0 if number % 2 == 0 else 6
    objective = "cost" if number % 4 < 2 else "time"
    return [customers, area, 1000 + number, clusters], {"objective": objective, "seed": number}


class Change(NamedTuple):
    """A mean change in value over the cases, in percent."""

    mean: float
    standard_error: float

    def __str__(self) -> str:
        return f"{self.mean:+z.2f} ± {self.standard_error:.2f}"


def change(values: Sequence[float], bases: Sequence[float]) -> Change:
    """The change from each case's base to its value."""
    percents = [100 * (value / base - 1) for value, base in zip(values, bases, strict=True)]
    return Change(fmean(percents), standard_error(percents))


def two_workers() -> None:
    """Compare a second worker with twice the time."""
    rows = []
    for customers, seconds, cases in TWO_WORKERS:
        bases = []
        with_two_workers = []
        with_twice_the_time = []
        for number in range(cases):
            arguments, options = case(customers, number)
            instance = generated(*arguments)
            bases.append(solve(instance, workers=1, time_limit=seconds, **options).value)
            with_two_workers.append(solve(instance, workers=2, time_limit=seconds, **options).value)
            with_twice_the_time.append(solve(instance, workers=1, time_limit=2 * seconds, **options).value)
        by_worker = change(with_two_workers, bases)
        by_time = change(with_twice_the_time, bases)
        share_of_gain = 100 * by_worker.mean / by_time.mean
        rows.append([customers, seconds, cases, str(by_worker), str(by_time), share_of_gain])
    headers = ["customers", "T, s", "cases", "two workers, %", "one for 2T, %", "share of that gain, %"]
    show("Change from one worker for T", headers, rows, 0)


class OneConstruction:
    """Epochs whose first has one worker only. So all simulated runs of a case start from the same tour."""

    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs
        self._constructed = False

    def dispatch(self, workers: int) -> Epoch | None:
        epoch = self._epochs.dispatch(workers if self._constructed else 1)
        self._constructed = True
        return epoch

    def reduce(self, answers: Sequence[Any]) -> None:
        self._epochs.reduce(answers)


def simulate_case(row: Simulated, number: int) -> dict[Budget, float]:
    """One case's value under each budget. The simulated workers take turns on one core."""
    arguments, options = case(row.customers, number)
    instance = generated(*arguments)
    problem, symmetric = local_problem(instance, instance.parameters(objective=options["objective"]))
    settings = SearchSettings(seed=number)
    context = SearchContext(problem, symmetric, settings, iterations=iter(()), deadline=math.inf)
    values = {}
    for budget in (ONE_WORKER, *MORE_MOVES, *MORE_WORKERS):
        incumbent = Incumbent()
        epochs = Epochs(context, incumbent, moves=row.moves * budget.multiple)
        for _ in run_epochs(OneConstruction(epochs), context, incumbent, budget.workers):
            pass
        values[budget] = incumbent.rank.value
    return values


def simulate_row(row: Simulated) -> dict[Budget, list[float]]:
    """The values of the row's cases under each budget."""
    with ProcessPoolExecutor(CORES) as pool:  # moves are counted, so the runs do not disturb each other
        cases = list(pool.map(partial(simulate_case, row), range(row.cases)))
    values = {}
    for budget in cases[0]:
        values[budget] = [one_case[budget] for one_case in cases]
    return values


def simulation() -> None:
    """Compare many simulated workers with one that has more moves, in a table and a plot."""
    results = {row: simulate_row(row) for row in SIMULATED}
    plot_simulation(results)
    rows = []
    for row, values in results.items():
        changes = [change(values[budget], values[ONE_WORKER]) for budget in (*MORE_MOVES, *MORE_WORKERS)]
        for more_workers, more_moves in zip(MORE_WORKERS, MORE_MOVES, strict=True):
            changes.append(change(values[more_workers], values[more_moves]))
        rows.append([row.customers, row.cases, *map(str, changes)])
    against_one = ["8 × moves", "20 × moves", "16 workers", "64 workers"]
    against_each_other = ["16 / 8 ×", "64 / 20 ×"]
    headers = ["customers", "cases", *against_one, *against_each_other]
    show("Simulated change from one worker, %", headers, rows)


def plot_simulation(results: dict[Simulated, dict[Budget, list[float]]]) -> None:
    """Draw docs/simulated-workers.png."""
    figure = Figure((7, 3.8), layout="constrained")
    axes = figure.subplots()
    lines = ((MORE_MOVES, "o--", "one worker, more moves"), (MORE_WORKERS, "s-", "more workers"))
    for colour, (row, values) in enumerate(results.items()):
        for larger_budgets, style, label in lines:
            budgets = (ONE_WORKER, *larger_budgets)
            work = [budget.workers * budget.multiple for budget in budgets]
            means = [change(values[budget], values[ONE_WORKER]).mean for budget in budgets]
            axes.plot(work, means, style, color=f"C{colour}", label=f"{row.customers:,}: {label}")
    axes.set(xscale="log", xlabel="workers, or multiple of one worker's moves", ylabel="change in value (%)")
    axes.set_title("A simulation: each worker makes a fixed count of moves in each epoch")
    axes.set_xticks([1, 8, 16, 20, 64], ["1", "8", "16", "20", "64"])
    axes.legend(frameon=False, title="customers")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "simulated-workers.png", dpi=110, metadata={"Software": None})


def main() -> None:
    parts = {"two": two_workers, "simulation": simulation}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="default: all")
    chosen = parser.parse_args().part
    for name, run in parts.items():
        if chosen in (None, name):
            run()


if __name__ == "__main__":
    main()
