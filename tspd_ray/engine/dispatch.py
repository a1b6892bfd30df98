"""How a job's work is cut into batches, and what becomes of each. This needs no pool and no worker.

    waiting ---- dispatch ----> in flight ---- settle, with the last report ----> ended
       ^                            |
       +-------- take_back ---------+

A batch is in flight while a worker holds it. Each report on it is settled, and it is taken back if its worker
is lost.
"""

import sys
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, TypeVar

from tspd_ray.engine.batches import CountedBatch, EpochBatch, Report, TaskBatch, TimedBatch
from tspd_ray.search.spec import SearchSpec

AnyBatch = TypeVar("AnyBatch", CountedBatch, TimedBatch, TaskBatch, EpochBatch)
IterationBatch = TypeVar("IterationBatch", CountedBatch, TimedBatch)

ENDLESS = 1 << 62  # the number of iterations of a run that only its time limit ends
_MOST_ITERATIONS_PER_WORKER = 1 << 40  # more than any worker gets through


class Work(ABC, Generic[AnyBatch]):
    """The batches of one job: those that wait for a worker, and the count of those in flight."""

    def __init__(self, batches: list[AnyBatch]) -> None:
        self._waiting: deque[AnyBatch] = deque(batches)
        self.in_flight = 0
        self._cancelled = False

    @property
    def has_batch(self) -> bool:
        """Whether a batch waits for a worker."""
        return bool(self._waiting)

    @property
    def done(self) -> bool:
        """Whether the job has nothing left to wait for."""
        return not self._waiting and not self.in_flight

    @property
    def reserved_workers(self) -> int:
        """How many idle workers it will need in a moment, so that they must not start another job."""
        return 0

    def advance(self, workers: int) -> None:
        """Make any batches that are now due, for so many workers. The driver calls this at every step."""
        return

    def dispatch(self, workers: int) -> AnyBatch:
        """The next batch, for one of so many workers that share this work. It is then in flight."""
        self.in_flight += 1
        return self._fitted(self._waiting.popleft(), workers)

    @abstractmethod
    def take_back(self, batch: AnyBatch) -> None:
        """Take a batch out of flight unfinished, as its worker was lost."""

    @abstractmethod
    def settle(self, batch: AnyBatch, report: Report) -> AnyBatch | None:
        """Account for a report on a batch. Returns the part that its worker still holds, or None."""

    def cancel(self) -> None:
        """Dispatch nothing more. The batches that are in flight go on."""
        self._cancelled = True
        self._waiting.clear()

    @abstractmethod
    def _fitted(self, batch: AnyBatch, workers: int) -> AnyBatch:
        """A waiting batch, cut to the size or the time that it should have as it is dispatched."""


class _IndependentWork(Work[IterationBatch]):
    """Iterations that do not depend on each other. Those that a worker leaves undone wait for another."""

    def take_back(self, batch: IterationBatch) -> None:
        """Let the batch's unfinished iterations wait again."""
        self.in_flight -= 1
        self._enqueue(batch)

    def settle(self, batch: IterationBatch, report: Report) -> IterationBatch | None:
        """Drop the finished iterations from the batch, so that they are not done again if it is lost."""
        held = self._held_after(batch, report)  # for a last report too, since it may give iterations back
        if report.ended:
            self.in_flight -= 1
            return None
        return replace(held, iterations=held.iterations[len(report.numbers) :])

    def _enqueue(self, batch: IterationBatch) -> None:
        if batch.iterations and not self._cancelled:
            self._waiting.append(batch)

    @abstractmethod
    def _held_after(self, batch: IterationBatch, report: Report) -> IterationBatch:
        """The part of a batch that stays with its worker after this report, finished or not."""


class CountedWork(_IndependentWork[CountedBatch]):
    """A number of iterations, each of which is finished exactly once, by whichever worker is free.

    This is guided self-scheduling (Polychronopoulos and Kuck, 1987): a batch is one worker's share of the
    iterations that still wait. So the batches shrink towards the end, and the workers finish together.
    """

    def __init__(
        self, spec: Any, iterations: int, most_iterations: Callable[[int], int] = lambda _: sys.maxsize
    ) -> None:
        """`most_iterations` says how many a batch may have, given the number of its first."""
        super().__init__([CountedBatch(spec, range(iterations))])
        self._most_iterations = most_iterations
        self._waiting_iterations = iterations

    def _fitted(self, batch: CountedBatch, workers: int) -> CountedBatch:
        # A share of all that waits and not of this batch, which may be a small remainder that came back.
        share = (self._waiting_iterations + workers - 1) // workers  # rounded up
        self._waiting_iterations -= _iteration_count(batch)
        return self._split(batch, min(self._most_iterations(batch.iterations.start), share))

    def _enqueue(self, batch: CountedBatch) -> None:
        self._waiting_iterations += _iteration_count(batch)
        super()._enqueue(batch)

    def _held_after(self, batch: CountedBatch, report: Report) -> CountedBatch:
        started = report.last_started + 1 - batch.iterations.start
        return self._split(batch, started)

    def _split(self, batch: CountedBatch, count: int) -> CountedBatch:
        """The batch's first `count` iterations. The others go back to wait."""
        self._enqueue(replace(batch, iterations=batch.iterations[count:]))
        return replace(batch, iterations=batch.iterations[:count])


class TimedWork(_IndependentWork[TimedBatch]):
    """Iterations under a time limit. Each of the `workers` gets one batch, and keeps it for all the time.

    The batches take the iterations in turns, so of three workers the first has 0, 3, 6 and so on.

    A `deadline` is on `time.monotonic`. With one, a batch that is dispatched late gets only the time that is
    left, and if the iterations are endless, a worker that joins the pool gets a batch too.
    """

    def __init__(
        self, spec: SearchSpec, iterations: int, seconds: float, workers: int, deadline: float | None = None
    ) -> None:
        if seconds > 0:
            batches = min(workers, iterations)
        else:
            batches = 1  # there is only time for a first plan
        super().__init__(
            [TimedBatch(spec, range(first, iterations, batches), seconds) for first in range(batches)]
        )
        self._spec = spec
        self._deadline = deadline
        self._batches_made = batches
        self._can_grow = iterations == ENDLESS and seconds > 0

    def advance(self, workers: int) -> None:
        """Add a batch for each worker that has joined the pool while the search is under way."""
        if not self._can_grow or not self.in_flight:
            return
        if self._deadline is None or time.monotonic() >= self._deadline:
            return
        while self._batches_made < workers:
            first = self._batches_made * _MOST_ITERATIONS_PER_WORKER  # beyond any number that others reach
            self._batches_made += 1
            iterations = range(first, first + _MOST_ITERATIONS_PER_WORKER)
            self._enqueue(TimedBatch(self._spec, iterations, seconds=0.0))  # `_fitted` gives it its time

    def _fitted(self, batch: TimedBatch, workers: int) -> TimedBatch:
        if self._deadline is None:
            return batch
        return replace(batch, seconds=max(0.0, self._deadline - time.monotonic()))

    def _held_after(self, batch: TimedBatch, report: Report) -> TimedBatch:
        return replace(batch, seconds=max(0.0, batch.seconds - report.seconds))


def _iteration_count(batch: CountedBatch) -> int:
    """The length of the batch's range, for which `len` fails beyond 63 bits."""
    return max(0, batch.iterations.stop - batch.iterations.start)
