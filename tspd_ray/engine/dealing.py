"""How a run's work is cut into batches, and what becomes of each. Needs no pool and no worker."""

import time
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import replace
from typing import Generic, TypeVar

from tspd_ray.engine.batches import CountedBatch, Recipe, Report, TimedBatch

Kind = TypeVar("Kind", CountedBatch, TimedBatch)


class Work(ABC, Generic[Kind]):
    """A batch waits, then is out with a worker, and then ends or is taken back to wait again."""

    def __init__(self, batches: list[Kind]) -> None:
        self._waiting: deque[Kind] = deque(batches)
        self._out = 0
        self._cancelled = False

    @property
    def has_batch(self) -> bool:
        return bool(self._waiting)

    @property
    def done(self) -> bool:
        return not self._waiting and not self._out

    def hand_out(self, workers: int) -> Kind:
        """The next batch, for one of the `workers` that share this run."""
        self._out += 1
        return self._fit(self._waiting.popleft(), workers)

    def take_back(self, batch: Kind) -> None:
        """The batch was not started, or its worker was lost."""
        self._out -= 1
        self._wait(batch)

    def settle(self, batch: Kind, report: Report) -> Kind | None:
        """Take in a slice of the batch. Returns what its worker still holds, if it goes on."""
        held = self._held(batch, report)
        if report.ended:
            self._out -= 1
            return None
        return replace(held, iterations=held.iterations[len(report.numbers) :])

    def cancel(self) -> None:
        """Hand out nothing more. The work is done when the batches that are out have come back."""
        self._cancelled = True
        self._waiting.clear()

    def _wait(self, batch: Kind) -> None:
        if batch.iterations and not self._cancelled:
            self._waiting.append(batch)

    @abstractmethod
    def _fit(self, batch: Kind, workers: int) -> Kind:
        """A waiting batch as it goes out."""

    @abstractmethod
    def _held(self, batch: Kind, report: Report) -> Kind:
        """The part of a batch that stays its worker's after a slice."""


class CountedWork(Work[CountedBatch]):
    """Every iteration is finished exactly once, by whichever worker is free."""

    def __init__(self, recipe: Recipe, iterations: int) -> None:
        super().__init__([CountedBatch(recipe, range(iterations))])

    def _fit(self, batch: CountedBatch, workers: int) -> CountedBatch:
        first, stop = batch.iterations.start, batch.iterations.stop
        return self._keep(batch, -(-(stop - first) // workers))

    def _held(self, batch: CountedBatch, report: Report) -> CountedBatch:
        return self._keep(batch, report.last_started + 1 - batch.iterations.start)

    def _keep(self, batch: CountedBatch, count: int) -> CountedBatch:
        self._wait(replace(batch, iterations=batch.iterations[count:]))
        return replace(batch, iterations=batch.iterations[:count])


class TimedWork(Work[TimedBatch]):
    """The iterations are dealt into `lanes` batches that each use all of the `seconds`.

    With a `deadline` on `time.monotonic`, a batch that goes out late gets only the time that is left.
    """

    def __init__(
        self, recipe: Recipe, iterations: int, seconds: float, lanes: int, deadline: float | None = None
    ) -> None:
        lanes = min(lanes, iterations) if seconds else 1
        super().__init__([TimedBatch(recipe, range(n, iterations, lanes), seconds) for n in range(lanes)])
        self._deadline = deadline

    def _fit(self, batch: TimedBatch, workers: int) -> TimedBatch:
        if self._deadline is None:
            return batch
        return replace(batch, seconds=max(0.0, self._deadline - time.monotonic()))

    def _held(self, batch: TimedBatch, report: Report) -> TimedBatch:
        return replace(batch, seconds=max(0.0, batch.seconds - report.seconds))
