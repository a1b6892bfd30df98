"""The engine that runs on Ray actors, one a core. It grows with the cluster and replaces lost actors."""

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from functools import partial
from queue import SimpleQueue
from typing import Any

from tspd_ray.engine.batches import Report
from tspd_ray.engine.cores import local_cores
from tspd_ray.engine.pool import Call
from tspd_ray.engine.ray.actors import actor_class
from tspd_ray.engine.ray.recruiter import Recruiter
from tspd_ray.engine.ray.runtime import connected
from tspd_ray.engine.waiting import Watch, take_all
from tspd_ray.model.errors import ClusterLostError, TspdError
from tspd_ray.version import code_version

_START_PATIENCE_SECONDS = 10.0  # for the other actors, once the first is up
_HEAD_PATIENCE_SECONDS = 8.0
_CLOSING_SECONDS = 2.0
_FAILED_STARTS = 5  # in a row, for each actor wanted

_Handler = Callable[[int, Future[Any]], list[tuple[int, Report | None]]]


class RayPool:
    """Answers arrive in a queue, so the driver never waits inside Ray, and can notice that it is gone."""

    name = "ray"

    def __init__(self, address: str | None, size: int | None, methods: Sequence[str]) -> None:
        self._stack = ExitStack()
        self._ray = self._stack.enter_context(connected(address, size or local_cores()))
        self._answers = SimpleQueue[tuple[_Handler, int, Future[Any]]]()
        self._up: dict[int, Any] = {}
        self._watch, self._heard = Watch(), (0, 0.0)
        self._first_up: float | None = None
        self._failed_starts, self._lost = 0, False
        prepared = partial(self._arrive, self._finish_start)
        self._recruiter = Recruiter(self._ray, actor_class(code_version(), list(methods)), size, prepared)
        self._recruiter.start()

    def workers(self) -> Collection[int]:
        return self._up.keys()

    def capacity(self) -> int:
        return max(len(self._up), self._recruiter.capacity)

    def share(self, value: Any) -> Any:
        return self._ray.put(value)

    def fetch(self, handle: Any) -> Any:
        return self._ray.get(handle)

    def submit(self, worker: int, call: Call, slice_seconds: float) -> None:
        self._ask(worker, call.function, call.payload, slice_seconds, *call.shared)

    def collect(self, timeout: float) -> list[tuple[int, Report | None]]:
        self._check_cluster()
        return [
            news
            for handle, worker, answer in take_all(self._answers, timeout)
            for news in handle(worker, answer)
        ]

    def replace(self, worker: int) -> str:
        self._up.pop(worker, None)
        self._recruiter.dismiss(worker)
        return self._recruiter.names.pop(worker, f"actor {worker}")

    def is_starting(self) -> bool:
        if self._first_up is None:
            return True
        return (
            len(self._up) < self.capacity() and self._watch.seconds < self._first_up + _START_PATIENCE_SECONDS
        )

    def close(self) -> None:
        with self._stack:
            self._recruiter.dismiss(None)
            self._recruiter.join(0 if self._lost else _CLOSING_SECONDS)

    def _ask(self, worker: int, *arguments: Any) -> None:
        answer = self._up[worker].work.remote(*arguments).future()
        answer.add_done_callback(partial(self._arrive, self._take_report, worker))

    def _arrive(self, handler: _Handler, worker: int, answer: Future[Any]) -> None:
        self._answers.put((handler, worker, answer))

    def _check_cluster(self) -> None:
        now, trouble = self._watch.tick(), self._recruiter.trouble
        if self._recruiter.answers != self._heard[0]:
            self._heard = self._recruiter.answers, now
        if trouble or now > self._heard[1] + _HEAD_PATIENCE_SECONDS:
            self._lost = True
            raise ClusterLostError(trouble or "Ray's head no longer answers")

    def _take_report(self, worker: int, answer: Future[Report]) -> list[tuple[int, Report | None]]:
        if worker not in self._up:
            return []
        if answer.exception() is not None:  # an algorithm's own errors come back inside a report
            self.replace(worker)
            return [(worker, None)]
        if not answer.result().ended:
            self._ask(worker)
        return [(worker, answer.result())]

    def _finish_start(self, worker: int, answer: Future[str | None]) -> list[tuple[int, Report | None]]:
        if (actor := self._recruiter.actors.get(worker)) is None:  # it was withdrawn
            return []
        if (error := answer.exception()) is not None:
            self.replace(worker)
            self._failed_starts += 1
            if self._failed_starts > _FAILED_STARTS * (len(self._recruiter.actors) + 1):
                raise TspdError(f"Ray's workers fail to start: {str(error).strip().rpartition(chr(10))[2]}")
        elif trouble := answer.result():
            raise TspdError(
                f"version mismatch: the driver runs tspd-ray {code_version()}, but the node {trouble}; "
                "install the same code on every node"
            )
        else:
            self._up[worker], self._failed_starts = actor, 0
            self._first_up = self._first_up or self._watch.seconds
        return []
