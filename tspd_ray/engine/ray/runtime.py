"""Starting a Ray that stays on this machine, or joining a cluster."""

import logging
import os
import re
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from unittest import mock

import psutil

from tspd_ray.model.errors import InputError, TspdError

_CONNECT_SECONDS = 5
_JOIN_SECONDS = 12
_QUIET = {"logging_level": logging.ERROR, "log_to_driver": False}
_CHECKLIST = (
    "check that the head is running, that this is its GCS port (6379 by default) and no firewall blocks it"
)


def import_ray(local: bool) -> Any:
    """Ray reads these settings when it is imported, and its processes inherit them."""
    os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_ENABLE_UV_RUN_RUNTIME_ENV="0")
    if local:
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    import ray

    return ray


@contextmanager
def loopback_only() -> Iterator[Any]:
    """While a head starts in here, it binds to loopback and starts no API server.

    That server queries cloud metadata hosts even with the dashboard and usage statistics off.
    """
    ray = import_ray(local=True)
    # The constants too, in case the caller had imported Ray before us.
    constants: Any = {"ENABLE_RAY_CLUSTER": False, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}
    with (
        mock.patch.object(ray._private.node.Node, "start_api_server", lambda *_, **__: None),
        mock.patch.multiple(ray._private.ray_constants, **constants),
    ):
        yield ray


@contextmanager
def connected(address: str | None, cores: int) -> Iterator[Any]:
    """The `ray` module, connected. A Ray that the caller had started is used, and left running."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield sys.modules["ray"]
        return
    if address == "auto" and re.fullmatch(r"[^/]+:\d+", os.environ.get("RAY_ADDRESS", "")):
        address = os.environ["RAY_ADDRESS"]
    host = _check_address(address) if address else "127.0.0.1"
    with ExitStack() as stack:
        stack.enter_context(mock.patch.dict(os.environ))
        ray, on_sigterm = import_ray(local=host == "127.0.0.1"), signal.getsignal(signal.SIGTERM)
        # Ray prints the death of a worker or a node on stdout, which may be our JSON.
        stack.enter_context(mock.patch.object(ray._private.worker, "_worker_logs_enabled", False))
        with _muted_stderr():
            if address:
                _join(ray, address, host)
                stack.callback(ray.shutdown)
            else:
                stack.enter_context(_local_ray(cores))
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_sigterm or signal.SIG_DFL)  # Ray has replaced it
        yield ray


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


@contextmanager
def _local_ray(cores: int) -> Iterator[None]:
    this = psutil.Process()
    others, ours = set(this.children()), set()
    try:
        with loopback_only() as ray:
            try:
                ray.init(
                    address="local",
                    num_cpus=cores,
                    include_dashboard=False,
                    num_gpus=0,
                    resources={"TPU": 0},
                    _node_ip_address="127.0.0.1",
                    **_QUIET,
                )
            except Exception as error:
                raise TspdError(
                    f"a local Ray did not start ({_first_line(error)}); try --engine threads"
                ) from None
            finally:
                ours = set(this.children()) - others
        try:
            yield
        finally:
            # Ray's own way to end its processes takes over a second, and they hold nothing worth saving.
            with mock.patch.object(ray._private.node.Node, "kill_all_processes"):
                ray.shutdown()
    finally:
        _kill_with_descendants(ours)


def _kill_with_descendants(roots: set[psutil.Process]) -> None:
    doomed = list(roots)
    for root in roots:
        with suppress(psutil.Error):
            root.suspend()  # so that it starts no more
            doomed += root.children(recursive=True)
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(roots, timeout=2)


def _check_address(address: str) -> str | None:
    """Ray retries a dead address for minutes. Returns the host's IP address, if one is named."""
    if address == "auto":
        return None
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdigit() or int(port) > 65535:
        raise InputError(f"address must be HOST:PORT of the cluster's head, or auto, not {address!r}")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS) as connection:
            return str(connection.getpeername()[0])
    except OSError as error:
        raise TspdError(f"cannot reach a Ray cluster at {address} ({error}); {_CHECKLIST}") from None


def _join(ray: Any, address: str, host: str | None) -> None:
    local = {"_node_ip_address": host} if host == "127.0.0.1" else {}
    failures: list[Exception] = []

    def join() -> None:
        try:
            ray.init(address=address, **local, **_QUIET)
        except Exception as error:
            failures.append(error)

    # On a thread, since Ray has no timeout for a port that accepts connections and is not Ray.
    thread = threading.Thread(target=join, daemon=True)
    thread.start()
    thread.join(_JOIN_SECONDS)
    if thread.is_alive():
        raise TspdError(
            f"no answer from a Ray cluster at {address}; {_CHECKLIST}, and that the token is its own"
        )
    for error in failures:
        if isinstance(error, ray.exceptions.AuthenticationError):
            raise TspdError(
                f"the Ray cluster at {address} refused this machine's token, or none was found; check that "
                "RAY_AUTH_TOKEN, RAY_AUTH_TOKEN_PATH or ~/.ray/auth_token holds the cluster's token, "
                "and that RAY_AUTH_MODE is the same as on the cluster"
            )
        raise TspdError(
            f"cannot join the Ray cluster at {address} ({_first_line(error)}); {_CHECKLIST}, "
            "and that this machine is one of its nodes"
        )


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
