"""What a worker does with a batch, as a thread or as an actor: search, and report after each slice."""

import copy
import math
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

from tspd_ray.engine.batches import Batch, CountedBatch, Report, TaskBatch, TimedBatch, take_report
from tspd_ray.engine.pool import Reports
from tspd_ray.model.errors import described
from tspd_ray.search.data.matrices import VehicleMatrices
from tspd_ray.search.interface import Incumbent


def search(batch: Batch, slice_seconds: float, truck: VehicleMatrices, drone: VehicleMatrices) -> Reports:
    """Work through a batch, and yield a report after each slice of time."""
    sliced = _SlicedSearch(batch, slice_seconds, truck, drone)
    with closing(sliced.steps):
        report = sliced.run_slice()
        while not report.ended:
            yield report
            report = sliced.run_slice()
    yield report  # only now, as the search must have cleaned up before the worker counts as idle


class _Limits(NamedTuple):
    """What a batch allows its search. The times are on `time.monotonic`."""

    iterations: range
    latest_start: float  # of any iteration but the first
    deadline: float  # by which the search is told to end
    cut_off: float  # at which it is ended, if it has not


def _limits_of(batch: Batch, now: float, slice_seconds: float) -> _Limits:
    """The limits of a batch that begins now."""
    if isinstance(batch, CountedBatch):
        return _Limits(batch.iterations, now + slice_seconds, deadline=math.inf, cut_off=math.inf)
    deadline = now + batch.seconds
    if isinstance(batch, TimedBatch):
        return _Limits(batch.iterations, deadline, deadline, cut_off=deadline)
    # A task is never cut off, since its answer would be lost.
    return _Limits(range(1), deadline, deadline, cut_off=math.inf)


class _SlicedSearch:
    """The search of one batch, which runs for a slice at a time."""

    def __init__(
        self, batch: Batch, slice_seconds: float, truck: VehicleMatrices, drone: VehicleMatrices
    ) -> None:
        self._call_started = time.monotonic()
        self._slice_seconds = slice_seconds
        self._limits = _limits_of(batch, self._call_started, slice_seconds)
        self._numbers = _IterationNumbers(self._limits.iterations, self._limits.latest_start)
        self._incumbent = Incumbent()
        self._answer: Any = None
        self.steps = self._steps(batch, truck, drone)

    def run_slice(self) -> Report:
        """Search for one slice, and report on it."""
        slice_started = time.monotonic()
        error = None
        try:
            ended = self._step_until(slice_started + self._slice_seconds)
            report = take_report(self._incumbent, self._call_started, slice_started)
        except Exception as failure:  # one run's failure must not end the others
            ended = True
            report = take_report(Incumbent(), self._call_started, slice_started)
            error = described(failure)
        last_started = self._numbers.last_started
        return replace(report, last_started=last_started, ended=ended, error=error, answer=self._answer)

    def _step_until(self, slice_end: float) -> bool:
        """Take at least one step, and more until the slice is over. Returns whether the batch has ended."""
        cut_off = self._limits.cut_off
        for _ in self.steps:
            now = time.monotonic()
            if now >= cut_off:
                return True
            if now >= slice_end:
                return False
        return True

    def _steps(
        self, batch: Batch, truck: VehicleMatrices, drone: VehicleMatrices
    ) -> Generator[None, None, None]:
        """The search with its set-up, so that a failure in either is caught and reported."""
        context = batch.spec.context(truck, drone, iter(self._numbers), self._limits.deadline)
        if isinstance(batch, TaskBatch):
            task = copy.deepcopy(batch.task)  # Ray's arrays are read-only, and numba would compile again
            self._answer = yield from task(context, self._incumbent)
        else:
            yield from batch.spec.method.load().search(context, self._incumbent)


class _IterationNumbers:
    """Gives a search its iterations' numbers. The first is given however late, so that there is a plan."""

    def __init__(self, iterations: range, latest_start: float) -> None:
        self._iterations = iterations
        self._latest_start = latest_start
        self.last_started = iterations[0]

    def __iter__(self) -> Iterator[int]:
        yield self._iterations[0]
        for number in self._iterations[1:]:
            if time.monotonic() >= self._latest_start:
                return
            self.last_started = number
            yield number
