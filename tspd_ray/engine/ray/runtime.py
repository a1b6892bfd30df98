"""Finds a cluster, or starts a Ray of our own on this machine, and connects this process to it."""

import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import Any, NamedTuple
from unittest import mock

from tspd_ray.engine.ray.addresses import HEAD_ADVICE, format_address, parse_address, reach_head
from tspd_ray.engine.ray.isolation import LOOPBACK, isolated
from tspd_ray.engine.ray.nodes import running_node
from tspd_ray.engine.ray.supervisor import (
    TOKEN_ADVICE,
    NodeSettings,
    end_supervisor,
    launch_supervisor,
    remove_node,
    wait_for_node,
)
from tspd_ray.engine.timings import TIMINGS
from tspd_ray.model.errors import TspdError

_STDERR = 2  # its file descriptor


class Cluster(NamedTuple):
    """Where a cluster is, and where this machine is in it."""

    address: str  # of its head; or "auto", for Ray to find
    own_ip: str
    node_ip: str | None  # of this machine's node if we started that; else Ray looks for the node


@contextmanager
def connected(address: str | None, cores: int) -> Iterator[Any]:
    """The `ray` module, connected to the cluster at `address`, which is `HOST:PORT` or "auto".

    With None, a Ray with so many `cores` is started on loopback, and ends with this block. But if the caller
    has already connected this process to a Ray, that one is used, and is left running.
    """
    ray = callers_ray()
    if ray is not None:
        yield ray
        return
    with running_cluster(address, cores) as cluster, joined(cluster) as ray:
        yield ray


def callers_ray() -> Any:
    """The `ray` module if this process is already connected to a cluster, and else None."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        return sys.modules["ray"]
    return None


def running_cluster(address: str | None, cores: int) -> AbstractContextManager[Cluster]:
    """The cluster at `address`; or with None, one with so many `cores` that lasts as long as the block."""
    if address is None:
        return _own_cluster(cores)
    return nullcontext(_locate(address))


@contextmanager
def joined(cluster: Cluster) -> Iterator[Any]:
    """The `ray` module, connected to the cluster. Ray may end this process if this machine's node dies."""
    with ExitStack() as stack:  # it unwinds in reverse, so we leave the cluster while Ray is still isolated
        stack.enter_context(mock.patch.dict(os.environ))  # undoes our settings and Ray's at the end
        ray = stack.enter_context(isolated(cluster.own_ip))
        # Ray prints the death of a worker or a node on stdout, which may be our JSON.
        stack.enter_context(mock.patch.object(ray._private.worker, "_worker_logs_enabled", False))

        sigterm_handler = signal.getsignal(signal.SIGTERM)  # Ray replaces it as it joins
        with _muted_stderr():
            _join(ray, cluster)
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.SIG_DFL if sigterm_handler is None else sigterm_handler)
        stack.callback(_ends_within, TIMINGS.leave_cluster_seconds, ray.shutdown)
        yield ray


def cluster_nodes(address: str) -> list[dict[str, Any]]:
    """The living nodes of a cluster, each with its cores and how many of those no job holds."""
    with connected(address, cores=0) as ray:
        free_resources = ray._private.state.available_resources_per_node()
        return [
            {
                "ip": node["NodeManagerAddress"],
                "host": node["NodeManagerHostname"],
                "cores": int(node["Resources"].get("CPU", 0)),
                "free": int(free_resources.get(node["NodeID"], {}).get("CPU", 0)),
            }
            for node in sorted(ray.nodes(), key=lambda node: node["NodeManagerAddress"])
            if node["Alive"]
        ]


@contextmanager
def _own_cluster(cores: int) -> Iterator[Cluster]:
    """A cluster of one node on loopback, which ends with this block or with this process."""
    supervisor = launch_supervisor(NodeSettings(LOOPBACK, cores, attached=True))
    try:
        node = wait_for_node(supervisor)
    except TspdError as error:
        raise TspdError(f"{error}; try --engine threads") from None
    try:
        yield Cluster(node.address, own_ip=LOOPBACK, node_ip=LOOPBACK)
    finally:
        end_supervisor(supervisor)
        remove_node(node)  # in case its supervisor was killed


def _locate(address: str) -> Cluster:
    """Find the cluster that a user means by this address. Raises `TspdError` if its head does not answer."""
    node = running_node()
    if address == "auto":
        from_environment = os.environ.get("RAY_ADDRESS", "")
        if re.fullmatch(r"[^/]+:\d+", from_environment):  # HOST:PORT, and not the URL of another service
            address = from_environment
        elif node is not None:
            address = node.address
        else:  # Ray looks for a cluster that was started in another way
            return Cluster("auto", own_ip=LOOPBACK, node_ip=None)

    host, port = parse_address(address, alternatives=", or auto")
    if node is not None and node.head and host in (LOOPBACK, "localhost"):
        _, head_port = parse_address(node.address)
        if port == head_port:  # it is this machine's own head, which the cluster knows by another address
            host = node.ip
    endpoints = reach_head(host, port)
    head_address = format_address(endpoints.head_ip, port)
    if node is not None and node.address == head_address:
        return Cluster(head_address, own_ip=node.ip, node_ip=node.ip)
    return Cluster(head_address, endpoints.own_ip, node_ip=None)


def _join(ray: Any, cluster: Cluster) -> None:
    """Connect Ray to the cluster, or raise a `TspdError` that says what to check."""
    failure: Exception | None = None

    def initialise() -> None:
        nonlocal failure
        try:
            ray.init(
                address=cluster.address,
                _node_ip_address=cluster.node_ip,
                logging_level=logging.ERROR,
                log_to_driver=False,
            )
        except Exception as error:
            failure = error

    if not _ends_within(TIMINGS.join_cluster_seconds, initialise):
        raise TspdError(
            f"no answer from a Ray cluster at {cluster.address}; {HEAD_ADVICE}, that the token is its own, "
            "and that this machine is one of its nodes"
        )
    if failure is None:
        return
    if isinstance(failure, ray.exceptions.AuthenticationError):
        raise TspdError(
            f"the Ray cluster at {cluster.address} refused this machine's token, or none was found; "
            f"{TOKEN_ADVICE}, and RAY_AUTH_MODE must be the same as on the cluster"
        )
    first_line = str(failure).strip().partition("\n")[0]
    cause = first_line or type(failure).__name__
    raise TspdError(
        f"cannot join the Ray cluster at {cluster.address} ({cause}); {HEAD_ADVICE}, "
        "and that this machine is one of its nodes"
    )


def _ends_within(seconds: float, action: Callable[[], object]) -> bool:
    """Run an action on a thread, and return whether it ended in time. If not, it is left running.

    Ray's own calls have no timeout for a head that does not answer.
    """
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    thread.join(seconds)
    return not thread.is_alive()


@contextmanager
def _muted_stderr() -> Iterator[None]:
    """Discard stderr. Until it has its log files, Ray's C++ core writes there whatever the logging level."""
    sys.stderr.flush()
    saved_stderr = os.dup(_STDERR)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    try:
        if not os.environ.get("TSPD_DEBUG"):
            os.dup2(nowhere, _STDERR)
        yield
    finally:
        os.dup2(saved_stderr, _STDERR)
        os.close(saved_stderr)
        os.close(nowhere)
