"""`tspd node` starts, shows and stops this machine's part of a cluster."""

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tspd_ray.cli.help import Command, Group
from tspd_ray.model.errors import InputError, TspdError
from tspd_ray.solving.startup import require_ray

if TYPE_CHECKING:
    import subprocess

node = typer.Typer(
    cls=Group, rich_markup_mode=None, no_args_is_help=True, help="Make this machine part of a cluster."
)

_HEAD_PORT = 6379  # Ray's usual one
_POLL_SECONDS = 0.2


def _require_ray() -> None:
    """Each command calls this itself. As the group's callback, it would also refuse their `--help`."""
    require_ray("tspd node", "solves and sweeps need no node, and work on this machine's threads")


@node.command(cls=Command)
def start(
    ip: Annotated[str, typer.Option(help="This machine's address in the cluster.", metavar="ADDRESS")],
    head: Annotated[bool, typer.Option("--head", help="Begin a new cluster.")] = False,
    join: Annotated[
        str | None, typer.Option(help="The head of the cluster to join.", metavar="HOST:PORT")
    ] = None,
    cores: Annotated[
        int | None, typer.Option(help="To offer for searching (default: all).", min=0, max=100_000)
    ] = None,
    port: Annotated[
        int | None, typer.Option(help=f"The head's (default {_HEAD_PORT}).", min=1, max=65535)
    ] = None,
    block: Annotated[
        bool, typer.Option("--block", help="Stay in the foreground; the node ends with this command.")
    ] = False,
    launcher_config: Annotated[
        Path | None,
        typer.Option(
            help="Let the head set up the other machines of a cluster.yaml.", exists=True, dir_okay=False
        ),
    ] = None,
) -> None:
    """Start this machine's node, with the token on."""
    _require_ray()
    from tspd_ray.engine.cores import local_cores
    from tspd_ray.engine.ray.nodes import start_node
    from tspd_ray.engine.ray.supervisor import NodeSettings

    joins = join is not None
    if head == joins:  # both, or neither
        raise InputError("give either --head or --join HOST:PORT")
    if joins and (port or launcher_config):
        raise InputError(
            "--port and --launcher-config are for a head; a node that joins names the port in --join"
        )
    if port is None:
        port = _HEAD_PORT if head else 0  # a node that joins has none of its own
    settings = NodeSettings(
        ip=ip,
        cores=local_cores() if cores is None else cores,
        port=port,
        join=join,
        launcher_config=None if launcher_config is None else str(launcher_config),
        attached=block,
    )
    started, supervisor = start_node(settings)
    print(f"Started {started}.", flush=True)
    if head:
        print(
            "Give each other machine the same token (by default ~/.ray/auth_token), and run there:\n"
            f"  tspd node start --join {started.address} --ip ITS_ADDRESS",
            flush=True,
        )
    if block:
        _stay_in_foreground(supervisor)


def _stay_in_foreground(supervisor: "subprocess.Popen[str]") -> None:
    """Wait for a signal, or for the end of the node's supervisor. Then stop whatever is left of the node."""
    from tspd_ray.engine.interrupts import deferred_interrupt
    from tspd_ray.engine.ray.nodes import stop_node

    with deferred_interrupt() as interrupted:
        while not interrupted.is_set() and supervisor.poll() is None:
            time.sleep(_POLL_SECONDS)  # the event's own wait holds a lock that the signal's handler needs
        stop_node()
    ended_by_itself = supervisor.returncode == 0  # `tspd node stop` would have killed it
    if ended_by_itself and not interrupted.is_set():
        raise TspdError("the node has ended: it lost its head, or one of Ray's processes died")


@node.command(cls=Command)
def status(as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False) -> None:
    """Show this machine's node and its cluster. Exits with 1 if there is none, or its head is gone."""
    _require_ray()
    from tspd_ray.engine.ray.nodes import running_node
    from tspd_ray.engine.ray.runtime import cluster_nodes

    running = running_node()
    if running is None:
        raise TspdError("no node runs on this machine; start one with tspd node start")
    nodes = cluster_nodes(running.address)
    if as_json:
        document = {"address": running.address, "ip": running.ip, "logs": running.folder, "nodes": nodes}
        print(json.dumps(document))
        return
    print(f"This machine is {running}. Ray's logs are in {running.folder}.")
    cores = sum(member["cores"] for member in nodes)
    print(f"Nodes in the cluster: {len(nodes)}. Cores: {cores}.")
    for member in nodes:
        print(f"  {member['ip']:15} {member['cores']:4} cores, {member['free']:4} free  {member['host']}")


@node.command(cls=Command)
def stop() -> None:
    """End the processes that start began, and no others."""
    _require_ray()
    from tspd_ray.engine.ray.nodes import stop_node

    stopped = stop_node()
    print(f"Stopped {stopped}." if stopped else "No node runs on this machine.")
