"""The engine that runs on Ray actors, one a core. It grows with the cluster and replaces lost actors."""

import itertools
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from tspd_ray.engine.batches import Batch, Report
from tspd_ray.engine.cores import local_cores
from tspd_ray.engine.ray.runtime import connected
from tspd_ray.model.errors import TspdError
from tspd_ray.search.travel import Travel
from tspd_ray.version import code_version

_RESIZE_SECONDS = 1.0
_START_PATIENCE_SECONDS = 10.0  # for the other actors, once the first is up
_FAILED_STARTS = 5  # in a row, for each actor wanted


def _actor_class() -> type:
    """A local class, so Ray sends it by value: it must run where this package is missing or differs."""

    class TspdWorker:
        def prepare(self, expected: str, methods: Sequence[str]) -> str | None:
            """Returns what is wrong with this node, if anything."""
            import socket

            try:
                from tspd_ray.engine.worker import Worker
                from tspd_ray.version import code_version
            except ImportError as error:
                return f"{socket.gethostname()} cannot import it ({error})"
            if code_version() != expected:
                return f"{socket.gethostname()} has {code_version()}"
            self.worker = Worker()
            self.worker.prepare(methods)
            return None

        def work(self, *arguments: Any) -> Any:
            return self.worker.work(*arguments)

    return TspdWorker


class RayPool:
    """Wants `size` actors, or one for each core of the cluster as it is at the time.

    Actors that find no free core wait in Ray's queue, which is what makes an autoscaler add nodes.
    """

    name = "ray"

    def __init__(self, address: str | None, size: int | None, methods: Sequence[str]) -> None:
        self._stack = ExitStack()
        self._ray = self._stack.enter_context(connected(address, size or local_cores()))
        self._size, self._methods = size, list(methods)
        self._class = self._ray.remote(num_cpus=1)(_actor_class())
        self._ids = itertools.count()
        self._actors: dict[int, Any] = {}
        self._starting: dict[Any, int] = {}
        self._calls: dict[Any, int] = {}
        self._cores = self._failed_starts = 0
        self._resized = -_RESIZE_SECONDS
        self._first_up: float | None = None

    def workers(self) -> list[int]:
        starting = set(self._starting.values())
        return [worker for worker in self._actors if worker not in starting]

    def share(self, travel: Travel) -> Any:
        return self._ray.put(travel)

    def fetch(self, handle: Any) -> Travel:
        return self._ray.get(handle)

    def submit(self, worker: int, batches: Sequence[tuple[Batch, int, int]], matrices: Sequence[Any]) -> None:
        self._calls[self._actors[worker].work.remote(batches, *matrices)] = worker

    def collect(self, timeout: float) -> list[tuple[int, list[Report] | None]]:
        self._resize()
        if not (waiting := [*self._calls, *self._starting]):
            time.sleep(timeout)
            return []
        ready, _ = self._ray.wait(waiting, timeout=timeout)
        if ready and len(waiting) > 2:
            ready, _ = self._ray.wait(waiting, num_returns=len(waiting), timeout=0)
        returned = []
        for call in ready:
            if call in self._starting:
                self._finish_start(call)
            else:
                worker = self._calls.pop(call)
                returned.append((worker, self._reports(worker, call)))
        return returned

    def is_starting(self) -> bool:
        if self._first_up is None:
            return True
        expected = min(len(self._actors), self._cores)
        return len(self.workers()) < expected and time.monotonic() < self._first_up + _START_PATIENCE_SECONDS

    def close(self) -> None:
        with self._stack:
            for worker in list(self._actors):
                self._discard(worker)

    def _resize(self) -> None:
        if time.monotonic() >= self._resized + _RESIZE_SECONDS:
            self._resized, self._cores = time.monotonic(), int(self._ray.cluster_resources().get("CPU", 0))
        while len(self._actors) < (self._size or max(1, self._cores)):
            worker = next(self._ids)
            actor = self._actors[worker] = self._class.remote()
            self._starting[actor.prepare.remote(code_version(), self._methods)] = worker

    def _finish_start(self, call: Any) -> None:
        worker = self._starting.pop(call)
        try:
            trouble = self._ray.get(call)
        except self._ray.exceptions.RayError as error:
            self._discard(worker)
            self._failed_starts += 1
            if self._failed_starts > _FAILED_STARTS * (len(self._actors) + 1):
                cause = str(error).strip().rpartition("\n")[2]
                raise TspdError(f"Ray's workers fail to start: {cause}") from None
            return
        if trouble:
            raise TspdError(
                f"version mismatch: the driver runs tspd-ray {code_version()}, but the node {trouble}; "
                "install the same code on every node"
            )
        self._failed_starts, self._first_up = 0, self._first_up or time.monotonic()

    def _reports(self, worker: int, call: Any) -> list[Report] | None:
        try:
            return list(self._ray.get(call))
        except self._ray.exceptions.RayError:  # an algorithm's own errors come back inside a report
            self._discard(worker)
            return None

    def _discard(self, worker: int) -> None:
        self._ray.kill(self._actors.pop(worker))
