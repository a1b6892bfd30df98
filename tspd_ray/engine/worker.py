"""The one function that both engines run: work on batches for a slice of time, and report."""

import itertools
import time
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from tspd_ray.engine.batches import SLICE_SECONDS, Batch, Recipe, Report
from tspd_ray.model.errors import TspdError
from tspd_ray.search import catalogue
from tspd_ray.search.pricing import assemble
from tspd_ray.search.signature import Findings, Job
from tspd_ray.search.travel import Travel
from tspd_ray.search.warm_up import warm_up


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
        closes, self.deadline = batch.limits(time.monotonic(), first_slice_end)
        self.findings = Findings()
        self.reported = self.findings.rank
        self.counter = _Counter(batch.iterations, closes)
        self.steps = _search(batch.recipe, truck, drone, self.counter, self.deadline, self.findings)

    def advance(self, called: float) -> Report:
        started, findings = time.monotonic(), self.findings
        ended, error, best = True, None, None
        try:
            for _ in self.steps:
                if (now := time.monotonic()) >= min(self.deadline, called + SLICE_SECONDS):
                    ended = now >= self.deadline
                    break
            if findings.make_solution is not None and findings.rank < self.reported:
                best, self.reported = (*findings.rank, findings.make_solution()), findings.rank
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
            last_started=self.counter.last,
            ended=ended,
            delay=started - called,
            seconds=time.monotonic() - started,
            truck_tour=findings.truck_tour,
            bound=findings.bound,
            proven=findings.proven,
            tour_seconds=findings.tour_seconds,
            notes=tuple(findings.notes),
            error=error,
        )


class _Counter:
    """Gives out a batch's iteration numbers: the first at any time, the others until `closes`."""

    def __init__(self, iterations: range, closes: float) -> None:
        self.iterations, self.closes, self.last = iterations, closes, iterations[0]

    def __iter__(self) -> Iterator[int]:
        yield self.iterations[0]
        for number in itertools.takewhile(lambda _: time.monotonic() < self.closes, self.iterations[1:]):
            self.last = number
            yield number


def _search(
    recipe: Recipe, truck: Travel, drone: Travel, counter: _Counter, deadline: float, findings: Findings
) -> Generator[None, None, None]:
    job = Job(
        assemble(truck, drone, recipe.pricing), truck.symmetric, recipe.settings, iter(counter), deadline
    )
    yield from catalogue.load(recipe.algorithm)(job, findings)
