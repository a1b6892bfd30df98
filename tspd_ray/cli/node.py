"""`tspd node`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from tspd_ray.cli.help import Command, Group
from tspd_ray.model.errors import InputError, TspdError

node = typer.Typer(
    cls=Group, rich_markup_mode=None, no_args_is_help=True, help="Make this machine part of a cluster."
)

_HEAD_PORT = 6379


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
    from tspd_ray.engine.cores import local_cores
    from tspd_ray.engine.interrupts import deferred_interrupt
    from tspd_ray.engine.ray.nodes import start_node, stop_node
    from tspd_ray.engine.ray.supervisor import NodeSettings

    if head == (join is not None):
        raise InputError("give either --head or --join HOST:PORT")
    if not head and (port or launcher_config):
        raise InputError(
            "--port and --launcher-config are for a head; a node that joins names the port in --join"
        )
    settings = NodeSettings(
        ip,
        local_cores() if cores is None else cores,
        (port or _HEAD_PORT) if head else 0,
        join,
        str(launcher_config) if launcher_config else None,
        attached=block,
    )
    started, supervisor = start_node(settings)
    print(f"Started {started}.", flush=True)
    if head:
        print(
            f"Give each other machine the same token (by default ~/.ray/auth_token), and run there:\n"
            f"  tspd node start --join {started.address} --ip ITS_ADDRESS",
            flush=True,
        )
    if block:
        with deferred_interrupt() as interrupted:
            while not interrupted.wait(0.2) and supervisor.poll() is None:
                pass
            stop_node()
        if not interrupted.is_set() and supervisor.returncode == 0:  # `stop` would have killed it
            raise TspdError("the node has ended: it lost its head, or one of Ray's processes died")


@node.command(cls=Command)
def status(as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False) -> None:
    """Show this machine's node and its cluster. Exits with 1 if there is none, or its head is gone."""
    from tspd_ray.engine.ray.nodes import running_node
    from tspd_ray.engine.ray.runtime import cluster_nodes

    if (running := running_node()) is None:
        raise TspdError("no node runs on this machine; start one with tspd node start")
    nodes = cluster_nodes(running.address)
    if as_json:
        print(
            json.dumps({"address": running.address, "ip": running.ip, "logs": running.folder, "nodes": nodes})
        )
        return
    print(f"This machine is {running}. Ray's logs are in {running.folder}.")
    print(f"Nodes in the cluster: {len(nodes)}. Cores: {sum(each['cores'] for each in nodes)}.")
    for each in nodes:
        print(f"  {each['ip']:15} {each['cores']:4} cores, {each['free']:4} free  {each['host']}")


@node.command(cls=Command)
def stop() -> None:
    """End the processes that start began, and no others."""
    from tspd_ray.engine.ray.nodes import stop_node

    stopped = stop_node()
    print(f"Stopped {stopped}." if stopped else "No node runs on this machine.")
