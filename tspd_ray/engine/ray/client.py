"""The client: a process that joins the cluster in the driver's place, and holds the pool of actors.

When a node dies, Ray's C++ core ends the processes that are connected to it, with `_Exit` and at any moment:
at their next use of the object store, for one. No setting turns that off, and Python cannot catch it. So the
process that has the user's plan must not be one of them.

The client is this module run as a script, in a session of its own. It has three links to the driver:

    argument   "local" if the cluster is a Ray of our own, and else "remote"
    stdin      pickles: the cluster, the pool's size and its kernels; and then each call of a `_Service`
    stdout     pickles: the result of each call that is awaited; or a `TspdError`, after which the client ends

It also ends when its stdin closes, as that does when the driver dies.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from typing import IO, Any

from tspd_ray.engine.batches import Report
from tspd_ray.engine.pool import Call, Handle
from tspd_ray.engine.ray.actor_pool import ActorPool
from tspd_ray.engine.ray.isolation import LOOPBACK, import_ray
from tspd_ray.engine.ray.runtime import Cluster, joined
from tspd_ray.engine.timings import TIMINGS
from tspd_ray.model.errors import ClusterLostError, TspdError, described
from tspd_ray.system import set_alarm

_STDIN = 0  # file descriptors
_STDOUT = 1
_STDERR = 2
_ALARM_SECONDS = TIMINGS.join_cluster_seconds + 3  # later than `joined` gives up, whose message says more


class Client:
    """The driver's end of a client. It starts the process, which imports Ray while the cluster comes up."""

    def __init__(self, local: bool) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, "local" if local else "remote"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("TSPD_DEBUG") else subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},  # so it has our modules
            start_new_session=True,
        )

    def join(self, cluster: Cluster, size: int | None, kernels: Sequence[str]) -> None:
        """Have it join the cluster and start an `ActorPool`. The next `ask` raises any failure."""
        self._send((cluster, size, kernels))

    def tell(self, method: str, *arguments: Any) -> None:
        """Call a method of its `_Service`, and do not wait. The next `ask` raises any failure."""
        self._send((method, arguments, False))

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call a method of its `_Service` for the result. Raises `ClusterLostError` if the client is gone."""
        self._send((method, arguments, True))
        assert self._process.stdout is not None
        try:
            answer = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise ClusterLostError("the connection to this machine's Ray node was lost") from None
        if isinstance(answer, TspdError):
            raise answer
        return answer

    def leave(self, seconds: float) -> None:
        """Have it kill its actors and leave the cluster, and wait up to so long for that."""
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=seconds)  # closes its stdin

    def kill(self) -> None:
        """End the process, if it is still there. Ray then ends its actors."""
        with suppress(BrokenPipeError), self._process:  # closes the pipes, and waits for the process
            self._process.kill()

    def _send(self, message: Any) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):  # it has ended, and its last answer may say why
            _write(self._process.stdin, message)


def _write(pipe: IO[bytes], message: Any) -> None:
    # Protocol 5 writes an array straight from its memory, and one that is read-only stays so.
    pickle.dump(message, pipe, protocol=5)
    pipe.flush()


# In the client.


class _Service:
    """An `ActorPool` as the driver calls it. Ray's handles cannot leave this process, so they get numbers."""

    def __init__(self, pool: ActorPool) -> None:
        self._pool = pool
        self._handles: dict[int, Handle] = {}

    def share(self, number: int, value: Any) -> None:
        self._handles[number] = self._pool.share(value)

    def free(self, number: int) -> None:
        del self._handles[number]

    def submit(self, worker: int, call: Call, slice_seconds: float) -> None:
        handles = tuple(self._handles[number] for number in call.shared)
        self._pool.submit(worker, call._replace(shared=handles), slice_seconds)

    def collect(self, timeout: float) -> tuple[list[tuple[int, Report | None]], list[int], int, bool]:
        """The reports; and then the pool's workers, its capacity, and whether it is starting."""
        reports = self._pool.collect(timeout)
        return reports, list(self._pool.workers()), self._pool.capacity(), self._pool.is_starting()

    def replace(self, worker: int) -> str:
        return self._pool.replace(worker)


def _serve(local: bool) -> None:
    """The client's whole life."""
    from_driver = os.fdopen(_STDIN, "rb")
    # The pipe is kept for our answers alone. Whatever Ray prints goes to stderr.
    to_driver = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(_STDERR, _STDOUT)
    with ExitStack() as stack:
        stack.callback(os._exit, 0)  # last, and without Ray's exit handlers, which may wait for a dead head
        try:
            if local:
                import_ray(local=True)  # this is slow, so do it while the supervisor does the same
            cluster, size, kernels = pickle.load(from_driver)
            ray = _join_or_end(stack, cluster)
            pool = stack.enter_context(closing(ActorPool(ray, size, kernels)))
            service = _Service(pool)
            while from_driver.peek(1):  # until the pipe closes
                _serve_one_call(service, from_driver, to_driver)
        except TspdError as error:
            _write(to_driver, error)
        except Exception as error:  # one of Ray's, which the driver could not unpickle without importing Ray
            first_line = described(error).partition("\n")[0]
            _write(to_driver, ClusterLostError(f"Ray has failed ({first_line})"))


def _join_or_end(stack: ExitStack, cluster: Cluster) -> Any:
    """The `ray` module, connected for as long as the stack lasts.

    If the head dies at the wrong moment, Ray waits for it with the GIL held, and no timeout of Python's can
    fire. So an alarm is set, with no handler, on which the system ends this process.
    """
    import_ray(local=cluster.own_ip == LOOPBACK)  # first, as this may take long on a network disk
    set_alarm(_ALARM_SECONDS)
    ray = stack.enter_context(joined(cluster))
    set_alarm(0)
    return ray


def _serve_one_call(service: _Service, from_driver: IO[bytes], to_driver: IO[bytes]) -> None:
    """A function of its own, so that a large argument is freed before the next one is read."""
    method, arguments, is_awaited = pickle.load(from_driver)
    result = getattr(service, method)(*arguments)
    if is_awaited:
        _write(to_driver, result)


if __name__ == "__main__":
    _serve(local=sys.argv[1] == "local")
