"""Connects this process to a Ray of its own, or to a cluster."""

import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

from tspd_ray.engine.ray.addresses import CHECKLIST, host_and_port, joined, reach
from tspd_ray.engine.ray.isolation import LOOPBACK, import_ray, isolated
from tspd_ray.engine.ray.nodes import running_node
from tspd_ray.engine.ray.supervisor import TOKEN_ADVICE, NodeSettings, end, launch, started
from tspd_ray.model.errors import TspdError

_JOIN_SECONDS, _LEAVE_SECONDS = 12, 3


@contextmanager
def connected(address: str | None, cores: int) -> Iterator[Any]:
    """The `ray` module, connected. A Ray that the caller had started is used, and left running."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield sys.modules["ray"]
        return
    with ExitStack() as stack:
        stack.enter_context(mock.patch.dict(os.environ))
        if address is None:
            stack.callback(end, supervisor := launch(NodeSettings(LOOPBACK, cores, attached=True)))
            import_ray(local=True)  # while the supervisor does the same
            try:
                address, ip, own = started(supervisor).address, LOOPBACK, True
            except TspdError as error:
                raise TspdError(f"{error}; try --engine threads") from None
        else:
            address, ip, own = _located(address)
        ray = stack.enter_context(isolated(ip))
        # Ray prints the death of a worker or a node on stdout, which may be our JSON.
        stack.enter_context(mock.patch.object(ray._private.worker, "_worker_logs_enabled", False))
        on_sigterm = signal.getsignal(signal.SIGTERM)
        with _muted_stderr():
            _join(ray, address, ip if own else None)
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_sigterm or signal.SIG_DFL)  # Ray has replaced it
        stack.callback(within, _LEAVE_SECONDS, ray.shutdown)
        yield ray


def cluster_nodes(address: str) -> list[dict[str, Any]]:
    """The living nodes, with their cores and how many of those no job holds."""
    with connected(address, 0) as ray:
        free = ray._private.state.available_resources_per_node()
        return [
            {
                "ip": node["NodeManagerAddress"],
                "host": node["NodeManagerHostname"],
                "cores": int(node["Resources"].get("CPU", 0)),
                "free": int(free.get(node["NodeID"], {}).get("CPU", 0)),
            }
            for node in sorted(ray.nodes(), key=lambda node: node["NodeManagerAddress"])
            if node["Alive"]
        ]


def within(seconds: float, action: Callable[[], object]) -> bool:
    """Whether the action ended in time. Ray's calls have no timeout for a head that does not answer."""
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    thread.join(seconds)
    return not thread.is_alive()


def _located(address: str) -> tuple[str, str, bool]:
    """The head's address, this machine's IP address, and whether its node is known to have that one."""
    node = running_node()
    if address == "auto":
        named = os.environ.get("RAY_ADDRESS", "")
        if re.fullmatch(r"[^/]+:\d+", named):
            address = named
        elif node is not None:
            address = node.address
        else:  # Ray looks for a cluster that was started in another way
            return address, LOOPBACK, False
    host, port = host_and_port(address, ", or auto")
    if node and node.head and host in (LOOPBACK, "localhost") and port == host_and_port(node.address)[1]:
        host = node.ip
    own, head = reach(host, port)
    if node and node.address == joined(head, port):
        return node.address, node.ip, True
    return joined(head, port), own, False


@contextmanager
def _muted_stderr() -> Iterator[None]:
    """Until it has its log files, Ray's C++ core writes to stderr whatever the logging level."""
    sys.stderr.flush()
    saved, sink = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        if not os.environ.get("TSPD_DEBUG"):
            os.dup2(sink, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(sink)


def _join(ray: Any, address: str, ip: str | None) -> None:
    failures: list[Exception] = []

    def join() -> None:
        try:
            ray.init(address=address, _node_ip_address=ip, logging_level=logging.ERROR, log_to_driver=False)
        except Exception as error:
            failures.append(error)

    if not within(_JOIN_SECONDS, join):
        raise TspdError(
            f"no answer from a Ray cluster at {address}; {CHECKLIST}, that the token is its own, "
            "and that this machine is one of its nodes"
        )
    for error in failures:
        if isinstance(error, ray.exceptions.AuthenticationError):
            raise TspdError(
                f"the Ray cluster at {address} refused this machine's token, or none was found; "
                f"{TOKEN_ADVICE}, and RAY_AUTH_MODE must be the same as on the cluster"
            )
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise TspdError(
            f"cannot join the Ray cluster at {address} ({cause}); {CHECKLIST}, "
            "and that this machine is one of its nodes"
        )
