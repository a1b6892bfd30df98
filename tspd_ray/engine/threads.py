"""The engine that runs on threads of this process."""

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from tspd_ray.engine.batches import Batch, Report
from tspd_ray.engine.worker import Worker
from tspd_ray.search.travel import Travel


class ThreadPool:
    name = "threads"

    def __init__(self, size: int) -> None:
        self._workers, self._executor = [Worker() for _ in range(size)], ThreadPoolExecutor(size)
        self._calls: dict[Future[list[Report]], int] = {}

    def workers(self) -> list[int]:
        return list(range(len(self._workers)))

    def share(self, travel: Travel) -> Travel:
        return travel

    def fetch(self, handle: Travel) -> Travel:
        return handle

    def submit(self, worker: int, batches: Sequence[tuple[Batch, int, int]], matrices: Sequence[Any]) -> None:
        self._calls[self._executor.submit(self._workers[worker].work, batches, *matrices)] = worker

    def collect(self, timeout: float) -> list[tuple[int, list[Report] | None]]:
        returned, _ = wait(self._calls, timeout, FIRST_COMPLETED)
        return [(self._calls.pop(call), call.result()) for call in returned]

    def is_starting(self) -> bool:
        return False

    def close(self) -> None:
        self._executor.shutdown()
        for worker in self._workers:
            worker.drop()
