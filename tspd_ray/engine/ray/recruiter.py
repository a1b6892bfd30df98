"""Starts and ends a pool's actors, on a thread of its own: these calls block while the head is away."""

import itertools
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any

from tspd_ray.engine.waiting import take_all

_LOOK_SECONDS = 0.5
_QUEUE_SECONDS = 20.0  # until an actor that found no core is withdrawn


class Recruiter(threading.Thread):
    """Keeps `size` actors, or one for each core that is free, and at least one.

    Actors that find no core wait in Ray's queue, which is what makes an autoscaler add nodes.
    """

    def __init__(self, ray: Any, actor_class: type, size: int | None, prepared: Callable[..., None]) -> None:
        super().__init__(daemon=True)
        self._ray, self._size, self._prepared = ray, size, prepared
        self._class = ray.remote(num_cpus=1)(actor_class)
        self._ids, self._doomed = itertools.count(), SimpleQueue[int | None]()
        self._queued: dict[int, float] = {}  # the actors that have no core yet, and since when
        self.actors: dict[int, Any] = {}
        self.names: dict[int, str] = {}
        self.capacity = 0
        self.answers = 0  # grows for as long as the head answers
        self.trouble: str | None = None

    def dismiss(self, worker: int | None) -> None:
        """One actor; or with None all, which ends the thread."""
        self._doomed.put(worker)

    def run(self) -> None:
        try:
            doomed: list[int | None] = []
            while None not in doomed:
                self._check_raylet()
                self._recruit()
                doomed = take_all(self._doomed, _LOOK_SECONDS)
                for worker in list(self.actors) if None in doomed else doomed:
                    self._kill(worker)
        except ConnectionRefusedError:
            self.trouble = "this machine's Ray node has died"
        except Exception as error:
            self.trouble = f"Ray's head does not answer ({str(error).strip().partition(chr(10))[0]})"

    def _check_raylet(self) -> None:
        if node := self._ray._private.worker._global_node:
            with suppress(TimeoutError):
                socket.create_connection((node.node_ip_address, node.node_manager_port), 2).close()

    def _recruit(self) -> None:
        queued = self._queued.copy()
        # Not `cluster_resources`, which also counts the cores that other jobs hold.
        free = int(self._ray.available_resources().get("CPU", 0))
        self.answers += 1
        placed = len(self.actors) - len(queued)
        total = int(self._ray.cluster_resources().get("CPU", 0))
        self.capacity = min(self._size or total, total, placed + free)
        if self._size is None and placed:
            for worker in (
                worker for worker, since in queued.items() if time.monotonic() > since + _QUEUE_SECONDS
            ):
                self._kill(worker)  # another job was quicker
        for _ in range((self._size or max(1, self.capacity)) - len(self.actors)):
            worker = next(self._ids)
            self._queued[worker], actor = time.monotonic(), self._class.remote()
            self.actors[worker] = actor
            actor.introduce.remote().future().add_done_callback(partial(self._placed, worker))
            actor.prepare.remote().future().add_done_callback(partial(self._prepared, worker))
            self.answers += 1

    def _placed(self, worker: int, introduction: Future[str]) -> None:
        self._queued.pop(worker, None)
        if introduction.exception() is None:
            self.names[worker] = introduction.result()

    def _kill(self, worker: Any) -> None:
        self._queued.pop(worker, None)
        if (actor := self.actors.pop(worker, None)) is not None:
            self._ray.kill(actor)
            self.answers += 1
