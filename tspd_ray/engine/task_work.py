"""The work of a search that hands out tasks one by one, such as the nodes of a tree."""

import time
from dataclasses import replace
from typing import Any

from tspd_ray.engine.batches import Report, TaskBatch
from tspd_ray.engine.dispatch import Work
from tspd_ray.search.spec import SearchSpec
from tspd_ray.search.tasks import Task, TaskSource


class TaskWork(Work[TaskBatch]):
    """Gives each free worker the source's next task, and brings the source its answer.

    A lost worker's task goes back to the source. The work is done when the source has finished, or when the
    `deadline` on `time.monotonic` has passed and the last tasks have answered. It uses `fixed_workers`, or
    with None all that the pool has.
    """

    def __init__(
        self, spec: SearchSpec, source: TaskSource, deadline: float, fixed_workers: int | None
    ) -> None:
        super().__init__([])
        self._spec = spec
        self._source = source
        self._deadline = deadline
        self._fixed_workers = fixed_workers
        # These wait for `advance`, where a failure of the source's code ends only this run.
        self._answered: list[tuple[Task, Any]] = []
        self._lost: list[Task] = []
        self._has_an_answer = False

    @property
    def done(self) -> bool:
        """Whether the search is over or has failed. Tasks that no longer matter are not waited for."""
        return self._cancelled

    @property
    def reserved_workers(self) -> int:
        """How many of its fixed workers are between two tasks."""
        if self._fixed_workers is None or self.done:
            return 0
        return max(0, self._fixed_workers - self.in_flight)

    def advance(self, workers: int) -> None:
        """Pass on what has become of the tasks, and fetch one for each free worker."""
        if self.done:
            return
        while self._lost:
            self._source.take_back(self._lost.pop())
        while self._answered:
            self._source.absorb(*self._answered.pop(0))
            self._has_an_answer = True

        # Without an answer there may be no plan yet, so a first task is done however late.
        is_late = time.monotonic() >= self._deadline and (self._has_an_answer or self.in_flight > 0)
        if self._source.is_finished or (is_late and self.in_flight == 0):
            self.cancel()
        elif not is_late:
            while self.in_flight + len(self._waiting) < workers:
                self._waiting.append(TaskBatch(self._spec, self._source.next_task(), seconds=0.0))

    def take_back(self, batch: TaskBatch) -> None:
        """Give the task back to the source."""
        self.in_flight -= 1
        self._lost.append(batch.task)

    def settle(self, batch: TaskBatch, report: Report) -> TaskBatch | None:
        """Keep the answer of a task that has ended."""
        if not report.ended:
            return batch
        self.in_flight -= 1
        if report.error is None:
            self._answered.append((batch.task, report.answer))
        return None

    def _fitted(self, batch: TaskBatch, workers: int) -> TaskBatch:
        return replace(batch, seconds=max(0.0, self._deadline - time.monotonic()))
