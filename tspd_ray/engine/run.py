"""One run as the driver sees it: its work, and the best of what its workers have reported."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from tspd_ray.engine.batches import Batch, BestPlan, Report, take_report
from tspd_ray.engine.dispatch import ENDLESS, CountedWork, TimedWork, Work
from tspd_ray.engine.epoch_work import EpochWork
from tspd_ray.engine.job import Job, too_many_losses
from tspd_ray.engine.pool import Call, Handle, Pool
from tspd_ray.engine.request import Request
from tspd_ray.engine.task_work import TaskWork
from tspd_ray.engine.worker import search
from tspd_ray.model.errors import described
from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.data.costs import cost_model
from tspd_ray.search.data.matrices import VehicleMatrices
from tspd_ray.search.data.own_code import OwnCall
from tspd_ray.search.interface import Baseline, Incumbent, SearchContext
from tspd_ray.search.spec import SearchSpec

_CONVERGENCE_POINTS = 200  # enough for a plot of the best value over time
# A run may lose every worker of the pool in a row, as when a node goes, and so many more. Then it is itself
# taken to be what kills them.
_SPARE_LOSSES = 4


class Run(Job):
    """The job of one request with one seed.

    Under a time limit it has `fixed_workers`, or with None all that the pool has. Without
    a limit, any idle worker takes its iterations.

    A solve gives a `deadline`, on `time.monotonic`, and ends by then whatever happens. A sweep gives none:
    its runs are compared, so each must get its whole time from whenever it starts.
    """

    def __init__(self, request: Request, fixed_workers: int | None, deadline: float | None = None) -> None:
        self.request = request
        self.instance = request.instance
        self.layout = request.layout
        self.workers_needed = 1 if fixed_workers is None else fixed_workers
        self._fixed_workers = fixed_workers
        self._deadline = deadline
        self._matrices: tuple[Handle, ...] = ()  # the truck's and the drone's, once it is open
        self._coordinator_incumbent = Incumbent()  # stays empty unless the workers cooperate

        # What was found.
        self.best: BestPlan | None = None
        self.baseline: Baseline | None = None
        self.last_report: Report | None = None  # the newest one of a worker
        self.bound: float | None = None  # the greatest that was reported
        self.proven = False
        self.iterations_finished = 0
        self._iteration_numbers: list[np.ndarray] = []  # an array for each report that had any
        self._iteration_values: list[np.ndarray] = []
        self._improvements: list[tuple[float, float]] = []  # each one's `time.monotonic` and value
        self._bounds: list[tuple[float, float]] = []  # the same for each rise of the bound
        self.needs_restart = False  # a sweep's timed run has lost a worker, and must start afresh

        # What it took.
        self.workers = 0  # the most that worked on it at once
        self.setup_seconds = 0.0
        self.worker_seconds = 0.0  # of all its workers together
        self._first_slice_start = math.inf
        self._last_slice_end = -math.inf

    @property
    def search_seconds(self) -> float:
        """The time that counts against a limit: the set-up, and from the first slice to the last."""
        return self.setup_seconds + max(0.0, self._last_slice_end - self._first_slice_start)

    @property
    def search_notes(self) -> tuple[str, ...]:
        """What the search has to tell the user."""
        of_workers = () if self.last_report is None else self.last_report.notes
        return (*of_workers, *self._coordinator_incumbent.notes)

    def open(self, pool: Pool, matrices: tuple[Handle, Handle], setup_seconds: float) -> None:
        """Make the work: tasks or epochs where the workers can cooperate, and else independent iterations."""
        self._matrices = matrices
        self.setup_seconds = setup_seconds
        time_limit = self.request.settings.time_limit
        if self._deadline is not None and time_limit is not None:
            # All time that has gone counts as set-up, since other jobs may have come first.
            self.setup_seconds = time_limit - (self._deadline - time.monotonic())

        if self.request.method.in_tasks:
            self.work = self._task_work(pool)
        elif self._runs_in_epochs():
            self.work = self._epoch_work(pool)
        elif self._fixed_workers is None:
            self.work = self._independent_work(max(1, len(pool.workers())))
        else:
            self.work = self._independent_work(self._fixed_workers)

    def run_alone(
        self, matrices: tuple[VehicleMatrices, VehicleMatrices], setup_seconds: float, slice_seconds: float
    ) -> Iterator[None]:
        """Do the whole run on this thread, with no driver and no pool. Yields between two slices."""
        truck, drone = matrices
        self.setup_seconds = setup_seconds
        self.work = self._independent_work(workers=1)
        while not self.done:
            batch = self.work.dispatch(workers=1)
            sent = time.monotonic()
            for report in search(batch, slice_seconds, truck, drone):
                batch = self.absorb(batch, report, sent)
                if not self.done:
                    yield

    def advance(self, workers: int) -> None:
        """Let the work go on. That runs a coordinator's code, whose failure must end only this run."""
        if self._fixed_workers is not None:
            workers = min(workers, self._fixed_workers)
        try:
            self.work.advance(workers)
        except Exception as failure:
            self.fail(described(failure))

    def catch_up(self) -> None:
        """Take in what a coordinator has found. Its plan is not built yet, as the next epoch may beat it."""
        incumbent = self._coordinator_incumbent
        if incumbent.improvements or incumbent.finished or self._raises_bound(incumbent.bound):
            now = time.monotonic()
            report = take_report(incumbent, call_started=now, slice_started=now, build_plan=False)
            self._record(report, sent=now)

    def call(self, batch: Batch) -> Call:
        """A call of `worker.search` on the run's matrices."""
        return Call(search, batch, self._matrices)

    def absorb(self, batch: Batch, report: Report, sent: float) -> Batch | None:
        """Record what the report brings, and settle it with the work."""
        if not self.done:  # else it is from a late worker, and the result may already be stored
            self.last_report = report
            self.workers = max(self.workers, self.work.in_flight)
            self.worker_seconds += report.seconds
            self._record(report, sent)
        return self.work.settle(batch, report)

    def lose(self, batch: Batch, workers: int) -> None:
        """Take the batch back. A sweep's timed run then ends, as it can no longer get its whole budget."""
        self.work.take_back(batch)
        self.losses += 1
        if self.losses > workers + _SPARE_LOSSES:
            self.fail(too_many_losses(self.losses))
        elif self.request.settings.time_limit is not None and self._deadline is None:
            self.needs_restart = True
            self.work.cancel()

    def finished_iterations(self) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the finished iterations in rising order, and the value of each."""
        if not self._iteration_numbers:
            return np.zeros(0, np.int64), np.zeros(0)
        numbers = np.concatenate(self._iteration_numbers)
        values = np.concatenate(self._iteration_values)
        order = numbers.argsort()
        return numbers[order], values[order]

    def improvements(self) -> tuple[tuple[float, float], ...]:
        """The convergence curve: each time that the best value fell, the seconds of search and that value."""
        falling: list[tuple[float, float]] = []
        for moment, value in sorted(self._improvements):
            if value < (falling[-1][1] if falling else math.inf):  # else it was new only to its own worker
                falling.append((moment, value))
        return self._curve(falling)

    def bounds(self) -> tuple[tuple[float, float], ...]:
        """The same for each time that the lower bound rose."""
        return self._curve(self._bounds)

    def _curve(self, points: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
        """The points by their seconds of search. Only the last is kept in each of some equal intervals."""
        last_in_interval: dict[int, tuple[float, float]] = {}
        for moment, value in points:
            seconds = self.setup_seconds + moment - self._first_slice_start
            # A short search may take no time at all, on a clock that ticks as seldom as that of Windows.
            interval = int(_CONVERGENCE_POINTS * seconds / self.search_seconds) if self.search_seconds else 0
            last_in_interval[interval] = (seconds, value)
        return tuple(last_in_interval.values())

    def _raises_bound(self, bound: float | None) -> bool:
        return bound is not None and (self.bound is None or bound > self.bound)

    def _seconds_left(self) -> float:
        """What the set-up has left of the time limit, or 0 without a limit."""
        time_limit = self.request.settings.time_limit
        if time_limit is None:
            return 0.0
        return max(0.0, time_limit - self.setup_seconds)

    def _runs_in_epochs(self) -> bool:
        """Whether the workers cooperate. Never in a counted run, which must give one plan on any pool."""
        return (
            self.request.method.in_epochs
            and self._seconds_left() > 0
            and not self.request.settings.iterations
            and self._fixed_workers != 1
        )

    def _epoch_work(self, pool: Pool) -> EpochWork:
        spec = self._search_spec()
        context = self._coordinator_context(spec, pool)
        coordinator = spec.method.load().Epochs(context, self._coordinator_incumbent)
        return EpochWork(spec, coordinator, self._fixed_workers)

    def _task_work(self, pool: Pool) -> TaskWork:
        spec = self._search_spec()
        context = self._coordinator_context(spec, pool)
        source = spec.method.load().Tasks(context, self._coordinator_incumbent)
        return TaskWork(spec, source, context.deadline, self._fixed_workers)

    def _coordinator_context(self, spec: SearchSpec, pool: Pool) -> SearchContext:
        """A coordinator runs here in the driver, so it needs the matrices too."""
        truck, drone = map(pool.fetch, self._matrices)
        deadline = math.inf
        if self.request.settings.time_limit is not None:
            deadline = time.monotonic() + self._seconds_left()
        return spec.context(truck, drone, iterations=iter(()), deadline=deadline)

    def _independent_work(self, workers: int) -> Work[Any]:
        settings = self.request.settings
        if not self.request.record.iterated:
            iterations = 1
        elif settings.iterations:
            iterations = settings.iterations
        else:
            iterations = ENDLESS
        # A user's method has no plan until it returns, so it is not cut off. `search/own/` keeps its time.
        if settings.time_limit is None or self.request.code is not None:
            return CountedWork(self._search_spec(), iterations)
        return TimedWork(self._search_spec(), iterations, self._seconds_left(), workers, self._deadline)

    def _search_spec(self) -> SearchSpec:
        request = self.request
        start = None
        if request.start is not None:
            start = self.layout.searched(request.start.solution)
        own = None
        if request.code is not None:
            own = OwnCall(request.code, request.instance, request.parameters)
        costs = cost_model(request.instance, request.parameters, self.layout, request.start)
        is_solve = self._deadline is not None
        return SearchSpec(request.method, request.settings, costs, start, own, is_solve)

    def _record(self, report: Report, sent: float) -> None:
        """Merge a report into what was found. Its times count from `sent`."""
        slice_start = sent + report.delay
        self._first_slice_start = min(self._first_slice_start, slice_start)
        self._last_slice_end = max(self._last_slice_end, slice_start + report.seconds)

        finished = len(report.numbers)
        if finished > 0:
            self._iteration_numbers.append(report.numbers)
            self._iteration_values.append(report.values)
            self.iterations_finished += finished
        if finished > 0 or report.answer is not None:
            self.losses = 0

        if report.best is not None and report.best.beats(self.best):
            self.best = report.best
            plan = report.best.plan
            if isinstance(plan, Solution) and not plan.sorties:  # the baseline must be no worse than this
                self.baseline = Baseline(report.best.rank, False, solution=plan).or_better(self.baseline)
        if report.baseline is not None:
            self.baseline = report.baseline.or_better(self.baseline)
        for seconds, value in report.improvements:
            self._improvements.append((sent + seconds, value))
        if report.bound is not None and self._raises_bound(report.bound):
            self.bound = report.bound
            self._bounds.append((slice_start + report.seconds, report.bound))
        self.proven = self.proven or report.proven
        if report.error is not None:
            self.fail(report.error)
