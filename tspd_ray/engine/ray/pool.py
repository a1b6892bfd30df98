"""The pool that the driver uses for Ray. It passes each call on to the client, which has the actors."""

import itertools
import weakref
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from tspd_ray.engine.batches import Report
from tspd_ray.engine.cores import local_cores
from tspd_ray.engine.pool import Call, Pool
from tspd_ray.engine.ray.actor_pool import ActorPool
from tspd_ray.engine.ray.client import Client
from tspd_ray.engine.ray.runtime import callers_ray, running_cluster
from tspd_ray.engine.timings import TIMINGS
from tspd_ray.model.errors import ClusterLostError


def open_pool(address: str | None, size: int | None, kernels: Sequence[str]) -> Pool:
    """A pool of actors on the cluster at `address`, or with None on a Ray of its own on this machine.

    But if the caller has already connected this process to a Ray, that one is used, and is left running.
    `ActorPool` explains the other arguments.
    """
    ray = callers_ray()
    if ray is not None:
        return ActorPool(ray, size, kernels)
    return ClientPool(address, size, kernels)


@dataclass(frozen=True, eq=False)
class _Shared:
    """The handle of a value that the client has put in Ray's object store."""

    number: int  # by which the client knows it
    value: Any  # the driver's own copy, which outlasts the cluster


class ClientPool:
    """A `Pool` whose actors belong to a `Client`, so that no fault of Ray's can end this process."""

    name = "ray"

    def __init__(self, address: str | None, size: int | None, kernels: Sequence[str]) -> None:
        self._numbers = itertools.count()
        self._unused_numbers: list[int] = []  # of handles that are gone, and whose values are not yet freed
        # These three are the client's, as of the last `collect`.
        self._workers: list[int] = []
        self._capacity = 0
        self._is_starting = True
        self._has_started = False
        self._client_answers = False  # whether it did so at the last `collect`
        self._is_own_cluster = address is None

        with ExitStack() as stack:
            self._client = Client(local=self._is_own_cluster)
            stack.callback(self._client.kill)  # in case there is no cluster
            cluster = stack.enter_context(running_cluster(address, local_cores() if size is None else size))
            self._client.join(cluster, size, kernels)
            self._processes = stack.pop_all()

    def workers(self) -> Collection[int]:
        """The ids of the workers whose actors are prepared."""
        return self._workers

    def capacity(self) -> int:
        """How many actors the cluster has cores for."""
        return self._capacity

    def share(self, value: Any) -> _Shared:
        """Have a value put in Ray's object store, where each node holds it once."""
        self._free_unused_values()
        handle = _Shared(next(self._numbers), value)
        # This may run in the middle of another message to the client, so it must not send one.
        weakref.finalize(handle, self._unused_numbers.append, handle.number)
        self._client.ask("share", handle.number, value)  # awaited, so that it counts as no worker's time
        return handle

    def fetch(self, handle: _Shared) -> Any:
        """The value that was shared."""
        return handle.value

    def submit(self, worker: int, call: Call, slice_seconds: float) -> None:
        """Start a call on an idle actor."""
        numbers = tuple(handle.number for handle in call.shared)
        self._client.tell("submit", worker, call._replace(shared=numbers), slice_seconds)

    def collect(self, timeout: float) -> list[tuple[int, Report | None]]:
        """The reports that have come, with None for a lost actor. It raises what `ActorPool.collect` does."""
        self._free_unused_values()
        reports: list[tuple[int, Report | None]]
        self._client_answers = False
        try:
            reports, self._workers, self._capacity, self._is_starting = self._client.ask("collect", timeout)
        except ClusterLostError as error:
            if self._has_started:  # the solve or the sweep adds its own advice
                raise
            advice = "start the cluster again, or use --engine threads"
            raise ClusterLostError(f"{error} before the search began; {advice}") from None
        self._client_answers = True
        if not self._is_starting:
            self._has_started = True
        return reports

    def replace(self, worker: int) -> str:
        """Have the worker's actor killed, and another started. Returns its process and host."""
        if worker in self._workers:
            self._workers.remove(worker)
        return str(self._client.ask("replace", worker))

    def is_starting(self) -> bool:
        """Whether no actor is up yet, or others that have a core are still worth waiting for."""
        return self._is_starting

    def close(self) -> None:
        """End the client and its actors, and the cluster if that is the pool's own."""
        with self._processes:
            if self._client_answers and not self._is_own_cluster:  # so that the next job finds the cores free
                self._client.leave(TIMINGS.close_actors_seconds + TIMINGS.leave_cluster_seconds)
            self._client.kill()  # before the node's folder is deleted, in which it has its log

    def _free_unused_values(self) -> None:
        while self._unused_numbers:
            self._client.tell("free", self._unused_numbers.pop())
