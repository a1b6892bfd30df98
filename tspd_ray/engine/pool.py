"""What the driver needs from an engine, and the engine that runs on threads."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from tspd_ray.engine.worker import Batch, Report, Worker
from tspd_ray.model.settings import EngineSettings
from tspd_ray.search.travel import Travel


class Pool(Protocol):
    name: str

    def workers(self) -> list[int]:
        """The ids of the workers that are up, busy or not."""

    def share(self, travel: Travel) -> Any:
        """A handle for `submit`. The matrices stay in memory as long as it does."""

    def submit(self, worker: int, batches: Sequence[tuple[Batch, int, int]], matrices: Sequence[Any]) -> None:
        """Call `Worker.work` on an idle worker."""

    def collect(self, timeout: float) -> list[tuple[int, list[Report] | None]]:
        """The calls that have returned, with None for a worker that was lost."""

    def is_starting(self) -> bool:
        """Whether more workers will be up in a moment."""

    def close(self) -> None: ...


class ThreadPool:
    name = "threads"

    def __init__(self, size: int) -> None:
        self._workers, self._executor = [Worker() for _ in range(size)], ThreadPoolExecutor(size)
        self._calls: dict[Future[list[Report]], int] = {}

    def workers(self) -> list[int]:
        return list(range(len(self._workers)))

    def share(self, travel: Travel) -> Travel:
        return travel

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


def local_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # a container may see many more cores than it may use
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(1, quota // period))
    return cores


@contextmanager
def open_pool(settings: EngineSettings, algorithms: Sequence[str]) -> Iterator[Pool]:
    """Start the engine that `settings` names. This process has already warmed the algorithms up."""
    pool: Pool
    if settings.engine == "threads":
        pool = ThreadPool(settings.workers or local_cores())
    else:
        from tspd_ray.engine.ray.pool import RayPool

        pool = RayPool(settings.address, settings.workers, algorithms)
    try:
        yield pool
    finally:
        pool.close()
