"""This machine's node of a cluster: starting it, finding it again, and stopping it."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from tspd_ray.engine.ray.addresses import check_own, host_and_port, joined, reach
from tspd_ray.engine.ray.isolation import LOOPBACK
from tspd_ray.engine.ray.processes import kill_with_descendants, living
from tspd_ray.engine.ray.supervisor import Node, NodeSettings, end, launch, started
from tspd_ray.model.errors import InputError


def start_node(settings: NodeSettings) -> tuple[Node, "subprocess.Popen[str]"]:
    """The node, once it is part of the cluster, and its supervisor."""
    (record := _record()).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(record.with_suffix(".lock")):
        if node := running_node():
            raise InputError(
                f"this machine already runs a node of {node.address}; end it with tspd node stop"
            )
        stop_node()  # what a killed one has left
        check_own(settings.ip, settings.port)
        if settings.join:
            host, port = host_and_port(settings.join)
            head = reach(host, port)[1]
            if (head == LOOPBACK) != (settings.ip == LOOPBACK):
                raise InputError(f"a node at {settings.ip} and a head at {head} cannot both reach each other")
            settings = replace(settings, join=joined(head, port))
        node = started(supervisor := launch(settings))
        try:
            record.write_text(json.dumps(vars(node)))
        except BaseException:
            end(supervisor)  # nobody could stop it later
            raise
    return node, supervisor


def running_node() -> Node | None:
    node = _recorded()
    return node if node and living(node.processes[:1]) else None


def stop_node() -> Node | None:
    """End the recorded processes and their descendants. Returns the node if it was running."""
    node, running = _recorded(), running_node()
    if node is not None:
        kill_with_descendants(living(node.processes))
        shutil.rmtree(node.folder, ignore_errors=True)
        _record().unlink(missing_ok=True)
    return running


def _recorded() -> Node | None:
    with suppress(OSError, ValueError, TypeError):
        return Node(**json.loads(_record().read_text()))
    return None


def _record() -> Path:
    """Named for the host, as the machines of a cluster often share their home folders."""
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    return Path(state, "tspd-ray", f"node-{socket.gethostname()}.json")
