"""One run as the driver sees it: the iterations still to hand out, and the best of those reported."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from tspd_ray.engine.request import Request
from tspd_ray.engine.worker import Batch, Report
from tspd_ray.model.solution import Solution
from tspd_ray.search.catalogue import ITERATED
from tspd_ray.search.pricing import price

_ENDLESS = 1 << 62
_TRACE_POINTS = 200
_LOSSES_BEYOND_WORKERS = 4


class Run:
    """Under a time limit, the iterations are dealt into `lanes` batches that each use the whole time."""

    def __init__(self, request: Request, lanes: int) -> None:
        self.request, self.lanes = request, lanes
        self.matrices: tuple[Any, Any] | None = None
        self.pending: list[Batch] = []
        self.in_flight = self.iterations_finished = 0
        self.deadline: float | None = None  # if set, batches handed out late get less time
        self.best: tuple[float, int, Solution] | None = None
        self.last: Report | None = None
        self.error: str | None = None
        self.setup_seconds = self.worker_seconds = 0.0
        self.started, self.ended = np.inf, -np.inf
        self.workers: set[int] = set()
        self._finished: list[tuple[np.ndarray, np.ndarray]] = []
        self._improvements: list[tuple[float, float]] = []
        self._losses = 0

    @property
    def done(self) -> bool:
        return not self.pending and not self.in_flight

    @property
    def search_seconds(self) -> float:
        return self.setup_seconds + max(0.0, self.ended - self.started)

    def open(self, matrices: tuple[Any, Any], setup_seconds: float) -> None:
        """Make the batches. The seconds that set-up took count against the time limit."""
        self.matrices, self.setup_seconds = matrices, setup_seconds
        request, limit = self.request, self.request.settings.time_limit
        count = (request.settings.iterations or _ENDLESS) if request.algorithm in ITERATED else 1
        whole = Batch(
            request.algorithm,
            request.settings,
            price(request.instance, request.parameters),
            range(count),
            None,
        )
        self.pending = [whole]
        if limit is not None:
            seconds = max(0.0, limit - setup_seconds)
            lanes = min(self.lanes, count) if seconds else 1
            self.pending = [
                replace(whole, iterations=range(n, count, lanes), seconds=seconds) for n in range(lanes)
            ]

    def hand_out(self, shares: int) -> Batch:
        """The next batch. One without a time limit is one of `shares` parts of what is left."""
        batch = self.pending.pop(0)
        if batch.seconds is None:
            size = -(-(batch.iterations.stop - batch.iterations.start) // shares)
            self._queue(batch, batch.iterations[size:])
            batch = replace(batch, iterations=batch.iterations[:size])
        elif self.deadline is not None:
            batch = replace(batch, seconds=max(0.0, self.deadline - time.monotonic()))
        self.in_flight += 1
        return batch

    def take_back(self, batch: Batch) -> None:
        """A batch was not started, or its worker was lost."""
        self.in_flight -= 1
        self._queue(batch, batch.iterations)

    def count_loss(self, workers: int) -> None:
        """A run that kills every worker it touches must not go on for ever."""
        self._losses += 1
        if self._losses > workers + _LOSSES_BEYOND_WORKERS:
            self._fail(f"{self._losses} workers died in a row on this run; it may need more memory")

    def absorb(self, batch: Batch, report: Report, sent: float, first: bool) -> Batch | None:
        """Take in a report, the `first` on its batch or not. Returns what the worker still has to do."""
        self.last = report
        self.started = min(self.started, sent + report.delay)
        self.ended = max(self.ended, sent + report.delay + report.seconds)
        self.worker_seconds += report.seconds
        if len(report.numbers):
            self._finished.append((report.numbers, report.values))
            self.iterations_finished += len(report.numbers)
            self._losses = 0
        # Reducing by (value, iteration) gives the same plan in whatever order the reports come.
        if report.best is not None and (self.best is None or report.best[:2] < self.best[:2]):
            self.best = report.best
        self._improvements += [(sent + seconds, value) for seconds, value in report.improvements]
        if report.error is not None:
            self._fail(report.error)
        if batch.seconds is not None:
            batch = replace(batch, seconds=max(0.0, batch.seconds - report.seconds))
        elif first:
            self._queue(batch, batch.iterations[report.taken :])
            batch = replace(batch, iterations=batch.iterations[: report.taken])
        if report.ended:
            self.in_flight -= 1
            return None
        return replace(batch, iterations=batch.iterations[len(report.numbers) :])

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

    def _queue(self, batch: Batch, iterations: range) -> None:
        if iterations and self.error is None:
            self.pending.append(replace(batch, iterations=iterations))

    def _fail(self, message: str) -> None:
        self.error = self.error or message
        self.pending.clear()
