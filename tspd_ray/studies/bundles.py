"""A sweep's one-core runs on an instance, handed out many at a time.

The worker runs, checks and encodes them, so the driver's work for each is little more than storing it.
"""

import bisect
import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.engine.batches import SLICE_SECONDS, CountedBatch, Report
from tspd_ray.engine.dealing import CountedWork
from tspd_ray.engine.errand import Errand, too_many_losses
from tspd_ray.engine.pool import Call, Pool, Reports
from tspd_ray.engine.run import Run
from tspd_ray.model.instance import Instance
from tspd_ray.search.travel import Travel
from tspd_ray.store.rows import Row, request_row
from tspd_ray.studies.ledger import Ledger, entry_of, row_of
from tspd_ray.studies.survey import Series

MOST_LOSSES = 5  # of workers on one run


class Bundle(NamedTuple):
    series: list[Series]
    first: int  # the number of its first run
    setup_seconds: float
    engine: str


@dataclass
class Pace:
    """How many runs a worker gets at a time: a few more than the last one started in a slice."""

    runs: int = 1


class Bundles(Errand):
    """Its runs are numbered, and dealt like counted iterations. One that is lost starts afresh."""

    work: CountedWork

    def __init__(self, instance: Instance, series: list[Series], ledger: Ledger, pace: Pace) -> None:
        self.instance, self._series, self._ledger, self._pace = instance, series, ledger, pace
        self._starts = list(itertools.accumulate((len(each.seeds) for each in series), initial=0))
        self._losses: dict[int, int] = {}

    def open(self, pool: Pool, matrices: tuple[Any, Any], setup_seconds: float) -> None:
        self._shared, self._facts = (*matrices, pool.share(self.instance)), (setup_seconds, pool.name)
        self.work = CountedWork(None, self._starts[-1], most=lambda: self._pace.runs)

    def call(self, batch: CountedBatch) -> Call:
        bundle = Bundle(list(self._slice(batch.iterations)), batch.iterations.start, *self._facts)
        return Call(work_through, bundle, self._shared)

    def absorb(self, batch: CountedBatch, report: Report, sent: float) -> CountedBatch | None:
        if len(report.numbers):
            self._ledger.enter(report.answer)
            self.losses = 0
        if not report.delay:  # the bundle's first slice
            started = report.last_started + 1 - batch.iterations.start
            self._pace.runs = (
                max(self._pace.runs, 2 * started)
                if report.ended and started == len(batch.iterations)
                else started + started // 8
            )
        return self.work.settle(batch, report)

    def lose(self, batch: CountedBatch, workers: int) -> None:
        """The next bundles are small, which singles out a run that kills its workers."""
        first, self._pace.runs = batch.iterations.start, 1
        self.losses = self._losses[first] = self._losses.get(first, 0) + 1
        if self.losses >= MOST_LOSSES and len(batch.iterations) == 1:
            (request,) = next(self._slice(batch.iterations)).requests(self.instance)
            self._ledger.enter(entry_of([request_row(request, "sweep", too_many_losses(self.losses))]))
            batch = replace(batch, iterations=range(0))
        self.work.take_back(batch)

    def _slice(self, numbers: range) -> Iterator[Series]:
        for index in range(
            bisect.bisect(self._starts, numbers.start) - 1, bisect.bisect_left(self._starts, numbers.stop)
        ):
            series, start = self._series[index], self._starts[index]
            yield series._replace(seeds=series.seeds[max(0, numbers.start - start) : numbers.stop - start])


def work_through(
    bundle: Bundle, slice_seconds: float, truck: Travel, drone: Travel, instance: Instance
) -> Reports:
    """Start runs for one slice, and finish the last of them."""
    began = reported = time.monotonic()
    rows: list[Row] = []
    number = finished = bundle.first

    def report(ended: bool) -> Report:
        numbers = np.arange(finished - len(rows), finished)
        entry = entry_of(rows) if rows else None
        return Report(
            None,
            numbers,
            np.zeros(0),
            [],
            number,
            ended,
            reported - began,
            time.monotonic() - reported,
            answer=entry,
        )

    requests = itertools.chain.from_iterable(series.requests(instance) for series in bundle.series)
    for number, request in enumerate(requests, start=bundle.first):  # noqa: B007
        run = Run(request, lanes=1)
        for _ in run.alone((truck, drone), bundle.setup_seconds, min(slice_seconds, SLICE_SECONDS)):
            if time.monotonic() >= reported + slice_seconds:
                yield report(ended=False)
                rows, reported = [], time.monotonic()
        rows.append(row_of(run, bundle.engine))
        finished += 1
        if time.monotonic() >= began + slice_seconds:
            break
    yield report(ended=True)
