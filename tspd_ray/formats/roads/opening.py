"""Picks the router for what `--roads` names."""

from pathlib import Path

from tspd_ray.formats.roads.local import LocalRouter
from tspd_ray.formats.roads.router import Router
from tspd_ray.formats.roads.server import ServerRouter
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.system import is_uri


def open_router(roads: str, instance: Instance) -> Router:
    """The router on this map or server, for the stops of this instance."""
    if not instance.geographic or instance.coordinates is None:
        raise InputError(f"--roads needs the stops' latitudes and longitudes, and {instance.name} has none")
    if is_uri(roads):
        return ServerRouter(roads)
    return LocalRouter(Path(roads), instance.coordinates)
