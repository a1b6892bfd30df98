"""The supervisor: a process that starts one Ray node, watches it, and in the end removes all of it.

It has a session of its own, so a signal to the user's process group does not end Ray before the plan is
stored. It is this module run as a script, and has three links to its parent:

    argument   the `NodeSettings`, as JSON
    stdout     one line of JSON: the `Node` once it is up, or {"error": message}
    stdin      nothing is sent, but the pipe closes when the parent dies, even if that was killed

It ends the node on a signal, when one of Ray's processes dies, or, if attached, when its parent does.
"""

import ctypes
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TextIO

import psutil

from tspd_ray.engine.ray.isolation import isolated
from tspd_ray.engine.ray.processes import ProcessId, id_of, kill_with_descendants, living
from tspd_ray.engine.timings import TIMINGS
from tspd_ray.model.errors import TspdError
from tspd_ray.system import longest_socket_path, stop_signals

TOKEN_ADVICE = "RAY_AUTH_TOKEN, RAY_AUTH_TOKEN_PATH or ~/.ray/auth_token must hold the head's token"

# A socket's path must be short, and Ray's lie deep inside the temporary folder. They add this many bytes.
_SOCKET_DEPTH = 79
_PR_SET_CHILD_SUBREAPER = 36  # from Linux's prctl.h
_STDOUT = 1  # file descriptors
_STDERR = 2


@dataclass(frozen=True)
class NodeSettings:
    """A node as it is asked for."""

    ip: str  # this machine's address in the cluster
    cores: int
    port: int = 0  # of a head; 0 takes a free one
    join: str | None = None  # the head's IP:PORT; None if this node is the head
    launcher_config: str | None = None  # the path of a cluster.yaml, whose other machines the head sets up
    attached: bool = False  # whether the node ends with the process that started it


@dataclass(frozen=True)
class Node:
    """A running node."""

    address: str  # of its cluster's head
    ip: str
    cores: int
    head: bool  # whether it is the head itself
    folder: str  # with Ray's logs and sockets
    processes: list[ProcessId]  # the supervisor first

    def __str__(self) -> str:
        role = "the head" if self.head else f"a node at {self.ip}"
        cores = "1 core" if self.cores == 1 else f"{self.cores} cores"
        return f"{role} of the cluster at {self.address}, with {cores}"


# In the parent.


def launch_supervisor(settings: NodeSettings) -> "subprocess.Popen[str]":
    """Start a supervisor, and return at once. `wait_for_node` waits for its node."""
    # With -P, a file in the working folder cannot be imported in place of a module.
    command = [sys.executable, "-P", "-m", __name__, json.dumps(vars(settings))]
    shows_errors = os.environ.get("TSPD_DEBUG") and settings.attached
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if shows_errors else subprocess.DEVNULL,
        text=True,
        start_new_session=True,
    )


def wait_for_node(supervisor: "subprocess.Popen[str]") -> Node:
    """The supervisor's node, once it is up. On any failure, or on Ctrl-C, the supervisor is ended."""
    assert supervisor.stdout is not None
    try:
        if not _becomes_readable(supervisor.stdout, TIMINGS.start_node_seconds):
            raise TspdError(f"Ray did not start within {TIMINGS.start_node_seconds:g} s")
        line = supervisor.stdout.readline()
        if not line:
            raise TspdError("Ray ended while it started")
        answer = json.loads(line)
        if "error" in answer:
            raise TspdError(answer["error"])
    except BaseException:
        end_supervisor(supervisor)
        raise
    return Node(**answer)


def end_supervisor(supervisor: "subprocess.Popen[str]") -> None:
    """Tell a supervisor to remove its node, and wait until it has."""
    supervisor.terminate()
    supervisor.communicate()


def remove_node(node: Node) -> None:
    """Kill those of a node's processes that are left, with their descendants, and delete its folder."""
    kill_with_descendants(living(node.processes))
    shutil.rmtree(node.folder, ignore_errors=True)


def _becomes_readable(pipe: Any, seconds: float) -> bool:
    """Whether within this time the pipe has something to read, or is closed at its other end."""
    readable, _, _ = select.select([pipe], [], [], seconds)
    return bool(readable)


# In the supervisor.


def _supervise(settings: NodeSettings) -> None:
    """The supervisor's whole life. This thread never calls Ray, so it can end a node whose start hangs."""
    # The pipe is kept for our answer alone. Whatever Ray and its processes print goes to stderr.
    to_parent = os.fdopen(os.dup(_STDOUT), "w")
    os.dup2(_STDERR, _STDOUT)
    if sys.platform == "linux":
        # A process whose parent has died becomes our child, so that it is found and killed with the others.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    folder = _make_folder()

    # A signal's handler may interrupt this thread's own wait. An Event's lock would then be taken twice.
    ending: SimpleQueue[None] = SimpleQueue()
    for number in stop_signals():  # before there is anything to leave behind
        signal.signal(number, lambda *_: ending.put(None))
    threading.Thread(target=_run_node, args=(settings, folder, to_parent, ending), daemon=True).start()
    _wait_for_the_end(ending, settings.attached)

    for _ in range(2):  # the first pass may miss a process that was just being started
        kill_with_descendants(psutil.Process().children())
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)  # without Ray's exit handlers, as their processes are gone


def _make_folder() -> str:
    """A new folder for the node's logs and sockets."""
    parent = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    if len(parent) + _SOCKET_DEPTH > longest_socket_path():
        parent = "/tmp"
    return tempfile.mkdtemp(prefix="tspd", dir=parent)


def _wait_for_the_end(ending: SimpleQueue[None], attached: bool) -> None:
    """Return when `ending` gets an item, or when the parent of an attached node has died."""
    poll_seconds = TIMINGS.parent_poll_seconds if attached else TIMINGS.node_poll_seconds
    while not (attached and _becomes_readable(sys.stdin, 0)):
        with suppress(Empty):
            ending.get(timeout=poll_seconds)
            return


def _run_node(settings: NodeSettings, folder: str, to_parent: TextIO, ending: SimpleQueue[None]) -> None:
    """Start the node, answer the parent, and tell `ending` if the start fails or a process of Ray's dies.

    This thread must last as long as the node, since Ray's processes die with the thread that started them.
    """
    try:
        ray_node = _start_ray(settings, folder)
        is_head = not settings.join
        answer = vars(Node(ray_node.address, settings.ip, settings.cores, is_head, folder, _own_processes()))
    except Exception as error:
        ray_node = None
        answer = {"error": _start_failure(error)}
    with suppress(OSError), to_parent:  # the parent may be gone
        print(json.dumps(answer), file=to_parent)
    while ray_node is not None and not ray_node.dead_processes():
        time.sleep(TIMINGS.node_poll_seconds)
    ending.put(None)


def _own_processes() -> list[ProcessId]:
    """The ids of this process, first, and of its descendants."""
    supervisor = psutil.Process()
    processes = [supervisor, *supervisor.children(recursive=True)]
    return [id_of(process) for process in processes if process.is_running()]


def _start_ray(settings: NodeSettings, folder: str) -> Any:
    """Start Ray's processes, as `ray start` would but in isolation. Returns Ray's own object for the node."""
    # On machines that one already has, version 2 of Ray's autoscaler takes the head for terminated.
    os.environ["RAY_enable_autoscaler_v2"] = "0"  # noqa: SIM112
    # Whoever can talk to a node can run code on it. So only a solve's own Ray, which has neither a fixed port
    # nor a head to join, follows the user's setting.
    if settings.port or settings.join:
        os.environ["RAY_AUTH_MODE"] = "token"
    is_head = not settings.join
    with isolated(settings.ip) as ray:
        from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled

        ensure_token_if_auth_enabled(create_token_if_missing=is_head)
        parameters = ray._private.parameter.RayParams(**_ray_parameters(settings, folder))
        return ray._private.node.Node(parameters, head=is_head, shutdown_at_exit=False)


def _ray_parameters(settings: NodeSettings, folder: str) -> dict[str, Any]:
    """The keywords for Ray's `RayParams`: a node that offers only cores, and runs no more than it must."""
    parameters: dict[str, Any] = {
        "node_ip_address": settings.ip,
        "num_cpus": settings.cores,
        # So Ray does not look for GPUs or TPUs. About a TPU it would ask a cloud metadata host.
        "num_gpus": 0,
        "resources": {"TPU": 0},
        "include_dashboard": False,
        "include_log_monitor": False,
        "no_monitor": settings.launcher_config is None,  # the monitor is the autoscaler's process
        "temp_dir": folder,
    }
    if settings.launcher_config:
        parameters["autoscaling_config"] = str(Path(settings.launcher_config).resolve())
    if settings.join:
        parameters["gcs_address"] = settings.join
    else:
        parameters["gcs_server_port"] = settings.port
    return parameters


def _start_failure(error: Exception) -> str:
    """The message for an error that Ray raised as it started."""
    kind = type(error).__name__
    if "Authentication" in kind or "token" in str(error).lower():
        return f"the head refused this machine's token, or none was found; {TOKEN_ADVICE}"
    first_line = str(error).strip().partition("\n")[0]
    return f"Ray did not start: {first_line or kind}"


if __name__ == "__main__":
    _supervise(NodeSettings(**json.loads(sys.argv[1])))
