"""A pool of workers that only wait, to find how many the real driver can feed."""

import heapq
import pickle
import time
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa

from tspd_ray.engine.batches import Report
from tspd_ray.engine.pool import Call
from tspd_ray.studies.ledger import Entry


class WaitingPool:
    """Each run lasts `run_seconds`, and its row is one of `rows`. Each report keeps the driver's thread busy
    for `call_seconds`, as Ray would. Calls and reports are pickled, but for the shared values."""

    name = "waiting"

    def __init__(self, size: int, run_seconds: float, call_seconds: float, rows: pa.Table) -> None:
        self._workers, self._run_seconds, self._call_seconds = range(size), run_seconds, call_seconds
        self._due: list[tuple[float, int, bytes]] = []
        self._entry = cache(lambda count: (Entry(_some(rows, count), count * run_seconds, []), run_seconds))
        self.spans: list[tuple[float, float]] = []  # in which a worker was at work

    def submit(self, worker: int, call: Call, slice_seconds: float) -> None:
        pickle.dumps((call.function, call.payload))
        bundle, now = call.payload, time.monotonic()
        runs = min(
            sum(len(series.seeds) for series in bundle.series), 1 + int(slice_seconds / self._run_seconds)
        )
        seconds, reported, earlier = runs * self._run_seconds, 0, 0.0
        self.spans.append((now, now + seconds))
        for moment in (*np.arange(slice_seconds, seconds, slice_seconds).tolist(), seconds):
            ended = moment == seconds
            finished = runs if ended else min(runs - 1, int(moment / self._run_seconds))
            numbers = np.arange(reported, finished) + bundle.first
            entry = self._entry(len(numbers)) if len(numbers) else None
            report = Report(
                None, numbers, np.zeros(0), [], bundle.first + runs - 1, ended, earlier, 0.0, answer=entry
            )
            heapq.heappush(self._due, (now + moment, worker, pickle.dumps(report)))
            reported, earlier = finished, moment

    def collect(self, timeout: float) -> list[tuple[int, Report]]:
        time.sleep(min(timeout, max(0.0, self._due[0][0] - time.monotonic())) if self._due else timeout)
        news, now = [], time.monotonic()
        while self._due and self._due[0][0] <= now:
            _, worker, report = heapq.heappop(self._due)
            news.append((worker, pickle.loads(report)))
        until = time.thread_time() + len(news) * self._call_seconds
        while time.thread_time() < until:
            pass
        return news

    def busy_share(self) -> float:
        """From the first call to the last, so without the sweep's end, where nothing is left to hand out."""
        starts, ends = np.array(self.spans).T
        return (np.minimum(ends, starts[-1]) - starts).sum() / (starts[-1] - starts[0]) / len(self._workers)

    def workers(self) -> range:
        return self._workers

    def capacity(self) -> int:
        return len(self._workers)

    def share(self, value: Any) -> Any:
        return value

    def is_starting(self) -> bool:
        return False

    def close(self) -> None: ...


def _some(rows: pa.Table, count: int) -> bytes:
    chosen = np.random.default_rng(count).integers(len(rows), size=count)
    return rows.take(chosen).combine_chunks().to_batches()[0].serialize().to_pybytes()


def answer_at_once(*_: object):
    yield Report(None, np.zeros(0, np.int64), np.zeros(0), [], 0, True, 0.0, 0.0, answer=bytes(20_000))
