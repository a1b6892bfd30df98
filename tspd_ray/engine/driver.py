"""Hands batches to workers as they come free, and passes their reports to the runs."""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tspd_ray.engine.batches import SLICE_SECONDS, Batch, Report, RoundBatch
from tspd_ray.engine.pool import Pool
from tspd_ray.engine.run import Run
from tspd_ray.model.instance import Instance
from tspd_ray.search.travel import share_matrices

_POLL_SECONDS = 0.05
_MOST_RUNS_A_CALL = 64
_GROUPED_CUSTOMERS = 500  # larger instances go one to a call, to bound the matrices in flight


@dataclass
class _Call:
    items: list[tuple[Run, Batch]]
    sent: float
    resumed: bool = False  # it goes on with a batch, so it says nothing of how long whole runs take


class Driver:
    """Draws runs from an iterator only as workers need them, so the work in flight is bounded."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._upcoming: Iterator[Run] = iter(())
        self._backlog = 0
        self._active: list[Run] = []
        self._calls: dict[int, _Call] = {}
        self._group_size: dict[int, int] = defaultdict(lambda: 1)
        self._shared: tuple[str, tuple[Any, Any], float] | None = None

    @property
    def busy(self) -> bool:
        return bool(self._active or self._backlog)

    def start(self, runs: Iterator[Run], count: int) -> None:
        """Queue `count` runs. Those on one instance should be adjacent: its matrices are built once."""
        self._upcoming, self._backlog = runs, count

    def matrices(self, instance: Instance) -> tuple[tuple[Any, Any], float]:
        """The handles of an instance's matrices, and the seconds that they took to build."""
        if self._shared is None or self._shared[0] != instance.content_hash:
            started, self._shared = time.monotonic(), None
            handles = share_matrices(instance, self.pool.share)
            self._shared = instance.content_hash, handles, time.monotonic() - started
        return self._shared[1:]

    def step(self) -> list[Run]:
        """Wait a moment for reports, keep every worker fed, and return the runs that have ended."""
        self._feed()
        if not any(run.done for run in self._active):
            self._collect(resume=True)
        self._feed()
        for run in self._active:  # now, while the workers are busy
            run.catch_up()
        return self._ended()

    def drain(self) -> list[Run]:
        """After Ctrl-C: take in the slices under way. Returns the runs that they have ended."""
        patience = time.monotonic() + SLICE_SECONDS + 0.1
        while self._calls and time.monotonic() < patience:
            self._collect(resume=False)
        for run in self._active:
            run.catch_up()
        return self._ended()

    def _ended(self) -> list[Run]:
        ended = [run for run in self._active if run.done]
        for run in ended:
            self._active.remove(run)
            run.matrices = None
        return ended

    def _feed(self) -> None:
        workers = self.pool.workers()
        for run in self._active:
            run.advance(len(workers))
        for worker in workers:
            if worker not in self._calls and (items := self._next_items(worker, len(workers))):
                handles = list(
                    {id(handle): handle for run, _ in items for handle in run.matrices or ()}.values()
                )
                index = {id(handle): position for position, handle in enumerate(handles)}
                batches: Any = [(batch, *(index[id(h)] for h in run.matrices or ())) for run, batch in items]
                self._calls[worker] = _Call(items, time.monotonic())
                self.pool.submit(worker, batches, handles)

    def _next_items(self, worker: int, workers: int) -> list[tuple[Run, Batch]]:
        """With many runs to come, whole runs, several if they are short. Otherwise, a share of one run."""
        plenty = self._backlog >= workers
        wanted = max(1, min(self._group_size[worker], self._backlog // workers))
        items: list[tuple[Run, Batch]] = []
        while len(items) < wanted:
            taken = [run for run, _ in items]
            run = (
                next((run for run in self._active if run.work.has_batch and run not in taken), None)
                or self._open_next()
            )
            if run is None or not run.work.has_batch:
                break
            items.append((run, run.work.hand_out(1 if plenty else workers)))
            if run.request.instance.customers > _GROUPED_CUSTOMERS or isinstance(items[-1][1], RoundBatch):
                break
        return items

    def _open_next(self) -> Run | None:
        idle = len(self.pool.workers()) - len(self._calls)
        if not self._backlog or idle <= sum(run.work.claim for run in self._active):
            return None
        run = next(self._upcoming)
        self._backlog -= 1
        if run.matrices is None:
            run.open(self.pool, *self.matrices(run.request.instance))
        self._active.append(run)
        run.advance(len(self.pool.workers()))
        return run

    def _collect(self, resume: bool) -> None:
        for worker, reports in self.pool.collect(_POLL_SECONDS):
            call = self._calls.pop(worker)
            if reports is None:
                call.items[0][0].count_loss(len(self.pool.workers()))
            unfinished = self._absorb(worker, call, reports or [])
            if unfinished and resume:
                self._calls[worker] = _Call([unfinished], time.monotonic(), resumed=True)
                self.pool.submit(worker, [], [])

    def _absorb(self, worker: int, call: _Call, reports: list[Report]) -> tuple[Run, Batch] | None:
        unfinished = None
        for (run, batch), report in zip(call.items, reports, strict=False):
            run.workers.add(worker)
            if rest := run.absorb(batch, report, call.sent):
                unfinished = run, rest
        for run, batch in call.items[len(reports) :]:
            run.work.take_back(batch)
        if not call.resumed and reports:
            each = sum(report.seconds for report in reports) / len(reports)
            # A little under a slice, so that few runs come back unstarted or cut in two.
            self._group_size[worker] = min(
                _MOST_RUNS_A_CALL, max(1, int(0.8 * SLICE_SECONDS / max(each, 1e-4)))
            )
        return unfinished
