"""One run as the driver sees it: its work, and the best of what was reported."""

import time
from typing import Any

import numpy as np

from tspd_ray.engine.batches import Batch, Recipe, Report, Reporter
from tspd_ray.engine.dealing import ENDLESS, CountedWork, TimedWork, Work
from tspd_ray.engine.pool import Pool
from tspd_ray.engine.request import Request
from tspd_ray.engine.round_work import RoundWork
from tspd_ray.model.solution import Solution
from tspd_ray.search import catalogue
from tspd_ray.search.pricing import assemble, price
from tspd_ray.search.signature import Job, TruckTour

_TRACE_POINTS = 200
_LOSSES_BEYOND_WORKERS = 4


class Run:
    """Under a time limit, `lanes` workers search side by side, or all with None; until any `deadline`."""

    work: Work[Any]  # once it is open

    def __init__(self, request: Request, lanes: int | None, deadline: float | None = None) -> None:
        self.request, self._lanes, self._deadline = request, lanes, deadline
        self.matrices: tuple[Any, Any] | None = None
        self.iterations_finished = 0
        self.best: tuple[float, int, Solution] | None = None
        self.truck_tour: TruckTour | None = None
        self.last: Report | None = None
        self.error: str | None = None
        self.setup_seconds = self.worker_seconds = 0.0
        self.started, self.ended = np.inf, -np.inf
        self.workers: set[int] = set()
        self._finished: list[tuple[np.ndarray, np.ndarray]] = []
        self._improvements: list[tuple[float, float]] = []
        self._losses = 0
        self._own = Reporter()

    @property
    def done(self) -> bool:
        return self.work.done

    @property
    def search_seconds(self) -> float:
        return self.setup_seconds + max(0.0, self.ended - self.started)

    def open(self, pool: Pool, matrices: tuple[Any, Any], setup_seconds: float) -> None:
        """Make the work. The seconds that set-up took count against the time limit."""
        self.matrices, self.setup_seconds = matrices, setup_seconds
        request, settings = self.request, self.request.settings
        count = (settings.iterations or ENDLESS) if request.algorithm in catalogue.ITERATED else 1
        recipe = Recipe(request.method, settings, price(request.instance, request.parameters))
        if settings.time_limit is None:
            self.work = CountedWork(recipe, count)
            return
        seconds, lanes = max(0.0, settings.time_limit - setup_seconds), self._lanes or len(pool.workers())
        if recipe.method in catalogue.COOPERATING and count == ENDLESS and self._lanes != 1 and seconds:
            truck, drone = map(pool.fetch, matrices)
            problem = assemble(truck, drone, recipe.pricing)
            job = Job(problem, truck.symmetric, settings, iter(()), time.monotonic() + seconds)
            self.work = RoundWork(
                recipe, catalogue.leader(recipe.method, job, self._own.findings), self._lanes
            )
        else:
            self.work = TimedWork(recipe, count, seconds, lanes, self._deadline)

    def advance(self, workers: int) -> None:
        """Let the work go on, with so many workers in the pool."""
        try:
            self.work.advance(min(workers, self._lanes or workers))
        except Exception as failure:  # as on a worker, one run's failure must not end the others
            self._fail(f"{type(failure).__name__}: {failure}")

    def catch_up(self) -> None:
        """Take in what the driver's own side of the search has found, which costs a plan's conversion."""
        if (findings := self._own.findings).improvements or findings.finished:
            self._take_in(self._own.news(now := time.monotonic(), now), now)

    def count_loss(self, workers: int) -> None:
        """A run that kills every worker it touches must not go on for ever."""
        self._losses += 1
        if self._losses > workers + _LOSSES_BEYOND_WORKERS:
            self._fail(f"{self._losses} workers died in a row on this run; it may need more memory")

    def absorb(self, batch: Batch, report: Report, sent: float) -> Batch | None:
        """Take in a report on a call that was `sent` then. Returns what the worker still has to do."""
        if not self.done:  # else it is from a late worker, and the result may be out
            self.last = report
            self.worker_seconds += report.seconds
            self._take_in(report, sent)
        return self.work.settle(batch, report)

    def _take_in(self, report: Report, sent: float) -> None:
        self.started = min(self.started, sent + report.delay)
        self.ended = max(self.ended, sent + report.delay + report.seconds)
        if len(report.numbers):
            self._finished.append((report.numbers, report.values))
            self.iterations_finished += len(report.numbers)
        if len(report.numbers) or report.answer is not None:
            self._losses = 0
        # Reducing by (value, iteration) gives the same plan in whatever order the reports come.
        if report.best is not None and (self.best is None or report.best[:2] < self.best[:2]):
            self.best = report.best
        if report.truck_tour is not None:
            self.truck_tour = report.truck_tour.or_better(self.truck_tour)
        self._improvements += [(sent + seconds, value) for seconds, value in report.improvements]
        if report.error is not None:
            self._fail(report.error)

    def finished_iterations(self) -> tuple[np.ndarray, np.ndarray]:
        """Their numbers, in order, and their values."""
        numbers = np.concatenate([np.zeros(0, np.int64), *(numbers for numbers, _ in self._finished)])
        values = np.concatenate([np.zeros(0), *(values for _, values in self._finished)])
        order = numbers.argsort()
        return numbers[order], values[order]

    def improvements(self) -> tuple[tuple[float, float], ...]:
        """The best value over the seconds of search: at most one point for each 200th of that time."""
        points: dict[int, tuple[float, float]] = {}
        best = np.inf
        for moment, value in sorted(self._improvements):
            if value < best:
                seconds, best = self.setup_seconds + moment - self.started, value
                points[int(_TRACE_POINTS * seconds / self.search_seconds)] = seconds, value
        return tuple(points.values())

    def _fail(self, message: str) -> None:
        self.error = self.error or message
        self.work.cancel()
