"""The process that starts one Ray node, watches it, and takes all of it away again.

It has a session of its own, so a signal to the user's process group does not reach Ray.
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
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from tspd_ray.engine.ray.isolation import isolated
from tspd_ray.engine.ray.processes import ProcessId, id_of, kill_with_descendants
from tspd_ray.model.errors import TspdError

TOKEN_ADVICE = "RAY_AUTH_TOKEN, RAY_AUTH_TOKEN_PATH or ~/.ray/auth_token must hold the head's token"

_START_SECONDS = 90
_LONGEST_FOLDER = 28  # Ray's sockets lie deep inside it, and a socket's path has at most 107 bytes
_PR_SET_CHILD_SUBREAPER = 36


@dataclass(frozen=True)
class NodeSettings:
    ip: str
    cores: int
    port: int = 0  # of a head; 0 takes a free one
    join: str | None = None  # the head's IP:PORT
    launcher_config: str | None = None
    attached: bool = False  # the node ends with the process that started it


@dataclass(frozen=True)
class Node:
    """A running node."""

    address: str  # of its cluster's head
    ip: str
    cores: int
    head: bool
    folder: str  # Ray's logs and sockets
    processes: list[ProcessId]  # the supervisor first

    def __str__(self) -> str:
        role = "the head" if self.head else f"a node at {self.ip}"
        return f"{role} of the cluster at {self.address}, with {self.cores} core{'s' * (self.cores != 1)}"


def launch(settings: NodeSettings) -> "subprocess.Popen[str]":
    """Start a supervisor. `started` waits for its node."""
    command = [sys.executable, "-P", "-m", __name__, json.dumps(vars(settings))]
    stderr = None if os.environ.get("TSPD_DEBUG") and settings.attached else subprocess.DEVNULL
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": stderr}
    return subprocess.Popen(command, **pipes, text=True, start_new_session=True)


def started(supervisor: "subprocess.Popen[str]") -> Node:
    assert supervisor.stdout is not None
    try:
        if not select.select([supervisor.stdout], [], [], _START_SECONDS)[0]:
            raise TspdError(f"Ray did not start within {_START_SECONDS} s")
        answer = json.loads(supervisor.stdout.readline() or '{"error": "Ray ended while it started"}')
        if "error" in answer:
            raise TspdError(answer["error"])
    except BaseException:
        end(supervisor)
        raise
    return Node(**answer)


def end(supervisor: "subprocess.Popen[str]") -> None:
    supervisor.terminate()
    supervisor.communicate()


def _supervise(settings: NodeSettings) -> None:
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    if sys.platform == "linux":  # a process whose parent has died stays among our descendants
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    root = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    folder = tempfile.mkdtemp(prefix="tspd", dir=root if len(root) <= _LONGEST_FOLDER else "/tmp")
    ending = threading.Event()

    def run() -> None:
        """On a thread that lasts, since Ray's processes die with the thread that started them."""
        try:
            node = _start_ray(settings, folder)
            family = [this := psutil.Process(), *this.children(recursive=True)]
            ids = [id_of(process) for process in family if process.is_running()]
            news = vars(Node(node.address, settings.ip, settings.cores, not settings.join, folder, ids))
        except Exception as error:
            node, news = None, {"error": _explained(error)}
        with suppress(OSError), answer:
            print(json.dumps(news), file=answer)
        while node is not None and not node.dead_processes():
            ending.wait(0.5)
        ending.set()

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: ending.set())
    threading.Thread(target=run, daemon=True).start()
    while not ending.wait(0.02 if settings.attached else 0.5):
        if settings.attached and select.select([sys.stdin], [], [], 0)[0]:
            break
    for _ in range(2):  # the first pass may miss a process that was just being started
        kill_with_descendants(psutil.Process().children())
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _start_ray(settings: NodeSettings, folder: str) -> Any:
    # Ray's second autoscaler takes the head of machines that one already has for terminated.
    os.environ["RAY_enable_autoscaler_v2"] = "0"  # noqa: SIM112
    if settings.port or settings.join:  # only a solve's own Ray may follow the user's setting
        os.environ["RAY_AUTH_MODE"] = "token"
    with isolated(settings.ip) as ray:
        from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled

        ensure_token_if_auth_enabled(create_token_if_missing=not settings.join)
        role = {"gcs_address": settings.join} if settings.join else {"gcs_server_port": settings.port}
        parameters = ray._private.parameter.RayParams(
            node_ip_address=settings.ip,
            num_cpus=settings.cores,
            num_gpus=0,
            resources={"TPU": 0},
            include_dashboard=False,
            include_log_monitor=False,
            no_monitor=settings.launcher_config is None,
            autoscaling_config=settings.launcher_config and str(Path(settings.launcher_config).resolve()),
            temp_dir=folder,
            **role,
        )
        return ray._private.node.Node(parameters, head=not settings.join, shutdown_at_exit=False)


def _explained(error: Exception) -> str:
    if "Authentication" in type(error).__name__ or "token" in str(error).lower():
        return f"the head refused this machine's token, or none was found; {TOKEN_ADVICE}"
    return f"Ray did not start: {str(error).strip().partition(chr(10))[0] or type(error).__name__}"


if __name__ == "__main__":
    _supervise(NodeSettings(**json.loads(sys.argv[1])))
