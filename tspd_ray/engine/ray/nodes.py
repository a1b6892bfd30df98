"""This machine's node of a cluster, for `tspd node`: starting it, finding it again, and stopping it.

The node outlives the command that starts it, so it is recorded in a file. A machine has at most one.
"""

import json
import os
import socket
import subprocess
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from tspd_ray.engine.ray.addresses import check_can_listen, format_address, parse_address, reach_head
from tspd_ray.engine.ray.isolation import LOOPBACK
from tspd_ray.engine.ray.processes import living
from tspd_ray.engine.ray.supervisor import (
    Node,
    NodeSettings,
    end_supervisor,
    launch_supervisor,
    remove_node,
    wait_for_node,
)
from tspd_ray.model.errors import InputError


def start_node(settings: NodeSettings) -> tuple[Node, "subprocess.Popen[str]"]:
    """Start a node and record it. Returns the node, once it is part of the cluster, and its supervisor."""
    record = _record_path()
    record.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(record.with_suffix(".lock")):  # so that two starts at once cannot both find no node
        running = running_node()
        if running is not None:
            raise InputError(
                f"this machine already runs a node of {running.address}; end it with tspd node stop"
            )
        stop_node()  # removes whatever a killed supervisor has left behind
        check_can_listen(settings.ip, settings.port)
        if settings.join:
            settings = replace(settings, join=_reachable_head(settings.join, settings.ip))
        supervisor = launch_supervisor(settings)
        node = wait_for_node(supervisor)
        try:
            record.write_text(json.dumps(vars(node)))
        except BaseException:
            end_supervisor(supervisor)  # without a record, nobody could stop it later
            raise
    return node, supervisor


def running_node() -> Node | None:
    """The recorded node, if its supervisor is alive."""
    node = _recorded_node()
    if node is None or not living(node.processes[:1]):
        return None
    return node


def stop_node() -> Node | None:
    """Kill the recorded processes and their descendants. Returns the node if it was running."""
    recorded = _recorded_node()
    running = running_node()
    if recorded is not None:
        remove_node(recorded)
        _record_path().unlink(missing_ok=True)
    return running


def _reachable_head(address: str, own_ip: str) -> str:
    """The head's address as `IP:PORT`. Raises unless it answers, and could answer a node at `own_ip`."""
    host, port = parse_address(address)
    head_ip = reach_head(host, port).head_ip
    only_one_is_on_loopback = (head_ip == LOOPBACK) != (own_ip == LOOPBACK)
    if only_one_is_on_loopback:
        raise InputError(f"a node at {own_ip} and a head at {head_ip} cannot both reach each other")
    return format_address(head_ip, port)


def _recorded_node() -> Node | None:
    """The node in the record, alive or not. None if the record is missing or damaged."""
    try:
        return Node(**json.loads(_record_path().read_text()))
    except (OSError, ValueError, TypeError):
        return None


def _record_path() -> Path:
    """The record is named for the host, as the machines of a cluster often share their home folders."""
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    return Path(state, "tspd-ray", f"node-{socket.gethostname()}.json")
