"""The pool whose workers are Ray actors, one a core. It grows with the cluster, and replaces lost actors."""

from collections.abc import Collection, Sequence
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple

from tspd_ray.engine.batches import Report
from tspd_ray.engine.pool import Call, Handle, take_all
from tspd_ray.engine.ray.actor_manager import ActorManager
from tspd_ray.engine.ray.actors import actor_class
from tspd_ray.engine.timings import TIMINGS, ListeningClock
from tspd_ray.model.errors import ClusterLostError, TspdError
from tspd_ray.version import code_version

# So many starts may fail in a row for each actor, as some do whenever a node goes. More mean that none works.
_FAILED_STARTS_PER_ACTOR = 5


class _Answer(NamedTuple):
    """A call of an actor's method that has returned or failed."""

    worker: int
    future: Future[Any]
    is_report: bool  # it was a call of `work`, and not of `prepare`


class ActorPool:
    """A `Pool` of actors on the cluster to which this process is connected.

    It has `size` actors, or with None one for each core that it can get. A worker is up once its actor has
    compiled the `kernels`.

    The driver never waits inside Ray for an answer, and so can notice that Ray is gone. Ray's threads only
    put the answers in a queue, and `collect` deals with them on the driver's thread.
    """

    name = "ray"

    def __init__(self, ray: Any, size: int | None, kernels: Sequence[str]) -> None:
        self._ray = ray
        self._answers = SimpleQueue[_Answer]()
        self._ready_actors: dict[int, Any] = {}  # of the workers that are up
        self._failed_starts = 0  # in a row
        self._clock = ListeningClock()
        self._first_ready_at: float | None = None  # on that clock
        self._head_heard_at = 0.0  # likewise
        self._heartbeats_seen = 0
        self._cluster_is_lost = False
        worker_class = actor_class(code_version(), list(kernels))
        self._manager = ActorManager(self._ray, worker_class, size, on_prepared=self._queue_preparation)
        self._manager.start()

    def workers(self) -> Collection[int]:
        """The ids of the workers whose actors are prepared."""
        return self._ready_actors.keys()

    def capacity(self) -> int:
        """How many actors the cluster has cores for."""
        return max(len(self._ready_actors), self._manager.capacity)

    def share(self, value: Any) -> Handle:
        """Put a value in Ray's object store, where each node holds it once."""
        return self._ray.put(value)

    def fetch(self, handle: Handle) -> Any:
        """Read a value from the object store. Its arrays are read-only."""
        return self._ray.get(handle)

    def submit(self, worker: int, call: Call, slice_seconds: float) -> None:
        """Start a call on an idle actor."""
        self._call_work(worker, call.function, call.payload, slice_seconds, *call.shared)

    def collect(self, timeout: float) -> list[tuple[int, Report | None]]:
        """The reports that have come, with None for a lost actor. New actors join the pool here too.

        Raises `ClusterLostError` if the head or this machine's node is gone, and `TspdError` if actors cannot
        start or have other code.
        """
        self._check_cluster()
        reports = []
        for worker, future, is_report in take_all(self._answers, timeout):
            if not is_report:
                self._admit(worker, future)
            elif worker in self._ready_actors:  # else it was given up, and its batch taken back
                reports.append((worker, self._take_report(worker, future)))
        return reports

    def replace(self, worker: int) -> str:
        """Have the worker's actor killed, and another started. Returns its process and host."""
        self._ready_actors.pop(worker, None)
        self._manager.kill_soon(worker)
        return self._manager.names.pop(worker, f"actor {worker}")

    def is_starting(self) -> bool:
        """Whether no actor is up yet, or others that have a core are still worth waiting for."""
        if self._first_ready_at is None:
            return True
        if len(self._ready_actors) >= self.capacity():
            return False
        return self._clock.seconds < self._first_ready_at + TIMINGS.other_actors_seconds

    def close(self) -> None:
        """Kill the actors."""
        self._manager.close(timeout=0 if self._cluster_is_lost else TIMINGS.close_actors_seconds)

    def _call_work(self, worker: int, *arguments: Any) -> None:
        """Ask an actor for the first report of a new call, or with no arguments for its next report."""
        future = self._ready_actors[worker].work.remote(*arguments).future()
        future.add_done_callback(partial(self._queue_report, worker))

    def _queue_report(self, worker: int, future: Future[Report]) -> None:
        self._answers.put(_Answer(worker, future, is_report=True))

    def _queue_preparation(self, worker: int, future: Future[str | None]) -> None:
        self._answers.put(_Answer(worker, future, is_report=False))

    def _check_cluster(self) -> None:
        """Raise `ClusterLostError` if the manager's thread has failed, or is stuck in a call to the head."""
        now = self._clock.tick()
        failure = self._manager.failure
        if self._manager.heartbeats != self._heartbeats_seen:
            self._heartbeats_seen = self._manager.heartbeats
            self._head_heard_at = now
        if failure is None and now > self._head_heard_at + TIMINGS.head_silence_seconds:
            failure = "Ray's head no longer answers"
        if failure is not None:
            self._cluster_is_lost = True
            raise ClusterLostError(failure)

    def _take_report(self, worker: int, future: Future[Report]) -> Report | None:
        """The actor's report, or None if it has died. If more reports are to come, asks for the next."""
        if future.exception() is not None:  # not an algorithm's own error, which comes inside a report
            self.replace(worker)
            return None
        report = future.result()
        if not report.ended:
            self._call_work(worker)
        return report

    def _admit(self, worker: int, preparation: Future[str | None]) -> None:
        """Add an actor to the pool if it has prepared itself, and replace it if it died over that."""
        actor = self._manager.actors.get(worker)
        if actor is None:  # it was withdrawn
            return
        error = preparation.exception()
        if error is not None:
            self._replace_failed_start(worker, error)
            return
        mismatch = preparation.result()
        if mismatch is not None:
            raise TspdError(
                f"version mismatch: the driver runs tspd-ray {code_version()}, but the node {mismatch}; "
                "install the same code on every node"
            )
        self._ready_actors[worker] = actor
        self._failed_starts = 0
        if self._first_ready_at is None:
            self._first_ready_at = self._clock.seconds

    def _replace_failed_start(self, worker: int, error: BaseException) -> None:
        self.replace(worker)
        self._failed_starts += 1
        actors = len(self._manager.actors) + 1  # the manager may have dropped this one already
        if self._failed_starts > _FAILED_STARTS_PER_ACTOR * actors:
            last_line = str(error).strip().rpartition("\n")[2]  # of the actor's traceback
            raise TspdError(f"Ray's workers fail to start: {last_line}")
