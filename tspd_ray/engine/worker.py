"""The one function that both engines run: work on batches for a slice of time, and report."""

import itertools
import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.errors import TspdError
from tspd_ray.model.settings import SearchSettings
from tspd_ray.model.solution import Solution
from tspd_ray.search import catalogue
from tspd_ray.search.pricing import Pricing, assemble
from tspd_ray.search.signature import Findings, Job
from tspd_ray.search.travel import Travel
from tspd_ray.search.warm_up import warm_up

SLICE_SECONDS = 0.2  # long against a call's cost, and short against Ctrl-C


@dataclass(frozen=True)
class Batch:
    """Some iterations of one run.

    With `seconds`, the worker keeps the batch until it is done or the time is up. Without, it starts
    iterations for one slice only, and the driver deals out the rest again.
    """

    algorithm: str
    settings: SearchSettings
    pricing: Pricing
    iterations: range
    seconds: float | None


@dataclass(frozen=True)
class Report:
    """What one slice brought for one batch."""

    best: tuple[float, int, Solution] | None  # value, iteration and plan, if it improved
    numbers: NDArray[np.int64]  # of the iterations that were finished
    values: NDArray[np.float64]
    improvements: list[tuple[float, float]]  # (seconds from the start of the call, value)
    taken: int  # how many of the batch's iterations were started so far
    ended: bool
    delay: float  # seconds from the start of the call to the start of this work
    seconds: float
    bound: float | None = None
    proven: bool = False
    tour_seconds: float = 0.0
    notes: tuple[str, ...] = ()
    error: str | None = None


class Worker:
    """Lives in a thread or in a Ray actor, and holds at most one unfinished batch."""

    def __init__(self) -> None:
        self._task: _Task | None = None

    def prepare(self, algorithms: Sequence[str]) -> None:
        for algorithm in algorithms:
            warm_up(algorithm)

    def work(self, batches: Sequence[tuple[Batch, int, int]], *matrices: Travel) -> list[Report]:
        """Go on with the unfinished batch, or start these in turn; each has the indices of its matrices.

        Batches that the slice does not reach get no report.
        """
        called = time.monotonic()
        waiting, reports = list(batches), list[Report]()
        while (self._task or waiting) and (not reports or time.monotonic() < called + SLICE_SECONDS):
            if self._task is None:
                batch, truck, drone = waiting.pop(0)
                self._task = _Task(batch, matrices[truck], matrices[drone], called + SLICE_SECONDS)
            reports.append(self._task.advance(called))
            if reports[-1].ended:
                self.drop()
        return reports

    def drop(self) -> None:
        if self._task is not None:
            self._task.steps.close()
        self._task = None


class _Task:
    def __init__(self, batch: Batch, truck: Travel, drone: Travel, first_slice_end: float) -> None:
        self.deadline = np.inf if batch.seconds is None else time.monotonic() + batch.seconds
        self.findings = Findings()
        self.counter = _Counter(batch.iterations, first_slice_end if batch.seconds is None else self.deadline)
        self.steps = _search(batch, truck, drone, self.counter, self.deadline, self.findings)

    def advance(self, called: float) -> Report:
        started, findings = time.monotonic(), self.findings
        ended, error, best = True, None, None
        try:
            for _ in self.steps:
                if (now := time.monotonic()) >= min(self.deadline, called + SLICE_SECONDS):
                    ended = now >= self.deadline
                    break
            if findings.make_solution is not None:
                best, findings.make_solution = (*findings.rank, findings.make_solution()), None
        except Exception as failure:  # one run's failure must not end the others
            ended = True
            error = str(failure) if isinstance(failure, TspdError) else f"{type(failure).__name__}: {failure}"
        finished, findings.finished = findings.finished, []
        improvements, findings.improvements = findings.improvements, []
        return Report(
            best=best,
            numbers=np.array([number for number, _ in finished], np.int64),
            values=np.array([value for _, value in finished], np.float64),
            improvements=[(at - called, value) for at, value in improvements],
            taken=self.counter.taken,
            ended=ended,
            delay=started - called,
            seconds=time.monotonic() - started,
            bound=findings.bound,
            proven=findings.proven,
            tour_seconds=findings.tour_seconds,
            notes=tuple(findings.notes),
            error=error,
        )


class _Counter:
    """Gives out a batch's iteration numbers: the first at any time, the others until `closes`."""

    def __init__(self, iterations: range, closes: float) -> None:
        self.iterations, self.closes, self.taken = iterations, closes, 1

    def __iter__(self) -> Iterator[int]:
        yield self.iterations[0]
        for number in itertools.takewhile(lambda _: time.monotonic() < self.closes, self.iterations[1:]):
            self.taken += 1
            yield number


def _search(
    batch: Batch, truck: Travel, drone: Travel, counter: _Counter, deadline: float, findings: Findings
) -> Generator[None, None, None]:
    job = Job(assemble(truck, drone, batch.pricing), truck.symmetric, batch.settings, iter(counter), deadline)
    yield from catalogue.load(batch.algorithm)(job, findings)
