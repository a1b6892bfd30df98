"""The engine that runs on threads of this process."""

import itertools
import threading
import time
from collections.abc import Collection
from contextlib import closing
from queue import SimpleQueue
from typing import Any

from tspd_ray.engine.batches import Report
from tspd_ray.engine.pool import Call
from tspd_ray.engine.waiting import take_all

_CLOSING_SECONDS = 1.0

_Inbox = SimpleQueue[tuple[Call, float] | None]


class ThreadPool:
    name = "threads"

    def __init__(self, size: int) -> None:
        self._ids = itertools.count()
        self._threads: dict[int, tuple[threading.Thread, _Inbox]] = {}
        self._reports = SimpleQueue[tuple[int, Report | None]]()
        for _ in range(size):
            self._add_thread()

    def workers(self) -> Collection[int]:
        return self._threads.keys()

    def capacity(self) -> int:
        return len(self._threads)

    def share(self, value: Any) -> Any:
        return value

    def fetch(self, handle: Any) -> Any:
        return handle

    def submit(self, worker: int, call: Call, slice_seconds: float) -> None:
        self._threads[worker][1].put((call, slice_seconds))

    def collect(self, timeout: float) -> list[tuple[int, Report | None]]:
        news = [item for item in take_all(self._reports, timeout) if item[0] in self._threads]
        for worker in (worker for worker, report in news if report is None):
            self.replace(worker)
        return news

    def replace(self, worker: int) -> str:
        """A thread cannot be killed. It ends at its next report, if there ever is one."""
        self._threads.pop(worker)[1].put(None)
        self._add_thread()
        return f"thread {worker}"

    def is_starting(self) -> bool:
        return False

    def close(self) -> None:
        threads, self._threads = self._threads, {}
        deadline = time.monotonic() + _CLOSING_SECONDS
        for _, inbox in threads.values():
            inbox.put(None)
        for thread, _ in threads.values():
            thread.join(max(0.0, deadline - time.monotonic()))

    def _add_thread(self) -> None:
        worker, inbox = next(self._ids), _Inbox()
        thread = threading.Thread(target=self._serve, args=(worker, inbox), daemon=True)
        self._threads[worker] = thread, inbox
        thread.start()

    def _serve(self, worker: int, inbox: _Inbox) -> None:
        try:
            while self._work(worker, inbox.get()):
                pass
        finally:  # as with an actor, a worker that dies is lost, and not waited for
            self._reports.put((worker, None))

    def _work(self, worker: int, order: tuple[Call, float] | None) -> bool:
        if order is None:
            return False
        call, slice_seconds = order
        with closing(call.function(call.payload, slice_seconds, *call.shared)) as reports:
            for report in reports:
                if worker not in self._threads:
                    return False
                self._reports.put((worker, report))
        return True
