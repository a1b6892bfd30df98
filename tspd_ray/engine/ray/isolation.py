"""Keeps Ray from addressing anything but its cluster.

By default it finds its own address by a socket to a public DNS server, and starts a server that queries
cloud metadata hosts. As a script, this module wraps Ray's own Python processes to the same end.
"""

import os
import runpy
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

LOOPBACK = "127.0.0.1"


def import_ray(local: bool) -> Any:
    """Ray reads these settings when it is imported, and its processes inherit them."""
    os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_ENABLE_UV_RUN_RUNTIME_ENV="0")
    if local:
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    import ray

    return ray


@contextmanager
def isolated(ip: str) -> Iterator[Any]:
    """The `ray` module. In here it takes `ip` for this machine's address, and starts no API server."""
    ray = import_ray(local=ip == LOOPBACK)
    services, start = ray._private.services, ray._private.services.start_ray_process

    def start_wrapped(command: list[str], *others: Any, **options: Any) -> Any:
        return start(_wrapped(command, ip), *others, **options)

    # The constants too, in case the caller had imported Ray before us.
    constants: Any = {"ENABLE_RAY_CLUSTER": ip != LOOPBACK, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}
    with (
        mock.patch.object(ray._private.node.Node, "start_api_server", lambda *_, **__: None),
        mock.patch.multiple(ray._private.ray_constants, **constants),
        mock.patch.object(services, "node_ip_address_from_perspective", lambda *_: ip),
        mock.patch.object(services, "start_ray_process", start if ip == LOOPBACK else start_wrapped),
        # Makes the node's agent a minimal one, which serves no metrics on any port.
        mock.patch.object(ray._private.utils, "get_dashboard_dependency_error", ImportError),
    ):
        yield ray


def _wrapped(command: list[str], ip: str) -> list[str]:
    """Ray's scripts all start as `python -u SCRIPT`. The raylet gets an agent's command as one word."""
    wrapper = ["-u", "-m", "tspd_ray.engine.ray.isolation", ip]
    if command[1] == "-u":
        return [command[0], *wrapper, *command[2:]]
    return [word.replace(" -u ", f" {' '.join(wrapper)} ", "_agent_command=" in word) for word in command]


if __name__ == "__main__":
    _, address, script, *arguments = sys.argv
    sys.argv, sys.path[0] = [script, *arguments], str(Path(script).parent)
    with isolated(address):
        runpy.run_path(script, run_name="__main__")
