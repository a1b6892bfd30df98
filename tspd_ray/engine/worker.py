"""The one function that both engines run: work on batches for a slice of time, and report."""

import itertools
import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tspd_ray.engine.batches import SLICE_SECONDS, Batch, Report, Reporter, RoundBatch
from tspd_ray.model.errors import TspdError
from tspd_ray.search import catalogue
from tspd_ray.search.pricing import assemble
from tspd_ray.search.signature import Job
from tspd_ray.search.travel import Travel
from tspd_ray.search.warm_up import warm_up


class Worker:
    """Lives in a thread or in a Ray actor, and holds at most one unfinished batch."""

    def __init__(self) -> None:
        self._search: _Search | None = None

    def prepare(self, methods: Sequence[str]) -> None:
        for method in methods:
            warm_up(method)

    def work(self, batches: Sequence[tuple[Batch, int, int]], *matrices: Travel) -> list[Report]:
        """Go on with the unfinished batch, or start these in turn; each has the indices of its matrices.

        Batches that the slice does not reach get no report.
        """
        called = time.monotonic()
        waiting, reports = list(batches), list[Report]()
        while (self._search or waiting) and (not reports or time.monotonic() < called + SLICE_SECONDS):
            if self._search is None:
                batch, truck, drone = waiting.pop(0)
                self._search = _Search(batch, matrices[truck], matrices[drone], called + SLICE_SECONDS)
            reports.append(self._search.advance(called))
            if reports[-1].ended:
                self.drop()
        return reports

    def drop(self) -> None:
        if self._search is not None:
            self._search.steps.close()
        self._search = None


class _Search:
    """A batch under way."""

    def __init__(self, batch: Batch, truck: Travel, drone: Travel, first_slice_end: float) -> None:
        self.reporter, self.answer = Reporter(), None
        if isinstance(batch, RoundBatch):  # its task keeps the time, as an answer that is cut off is lost
            self.counter, self.cut_off = _Counter(range(1), 0.0), np.inf
            deadline = time.monotonic() + batch.seconds
        else:
            closes, deadline = batch.limits(time.monotonic(), first_slice_end)
            self.counter, self.cut_off = _Counter(batch.iterations, closes), deadline
        self.steps = self._steps(batch, truck, drone, deadline)

    def advance(self, called: float) -> Report:
        started, ended, error = time.monotonic(), True, None
        try:
            for _ in self.steps:
                if (now := time.monotonic()) >= min(self.cut_off, called + SLICE_SECONDS):
                    ended = now >= self.cut_off
                    break
            news = self.reporter.news(called, started)
        except Exception as failure:  # one run's failure must not end the others
            ended, news = True, Reporter().news(called, started)
            error = str(failure) if isinstance(failure, TspdError) else f"{type(failure).__name__}: {failure}"
        return replace(news, last_started=self.counter.last, ended=ended, error=error, answer=self.answer)

    def _steps(
        self, batch: Batch, truck: Travel, drone: Travel, deadline: float
    ) -> Generator[None, None, None]:
        recipe, findings = batch.recipe, self.reporter.findings
        problem = assemble(truck, drone, recipe.pricing)
        job = Job(problem, truck.symmetric, recipe.settings, iter(self.counter), deadline)
        if isinstance(batch, RoundBatch):
            self.answer = yield from batch.task(job, findings)
        else:
            yield from catalogue.load(recipe.method)(job, findings)


class _Counter:
    """Gives out a batch's iteration numbers: the first at any time, the others until `closes`."""

    def __init__(self, iterations: range, closes: float) -> None:
        self.iterations, self.closes, self.last = iterations, closes, iterations[0]

    def __iter__(self) -> Iterator[int]:
        yield self.iterations[0]
        for number in itertools.takewhile(lambda _: time.monotonic() < self.closes, self.iterations[1:]):
            self.last = number
            yield number
