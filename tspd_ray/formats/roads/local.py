"""OSRM in this process, on a map file."""

import importlib.util
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tspd_ray.formats.roads.preparing import prepared_map
from tspd_ray.formats.roads.router import NoRouteError, Router, Waypoint
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.network import Floats
from tspd_ray.system import is_intel_mac

_MOST_WAYPOINTS = 500  # a larger table is no quicker, and its reply takes many times its matrices' memory


def has_osrm() -> bool:
    """Whether the extra `roads` is installed."""
    return importlib.util.find_spec("osrm") is not None


class LocalRouter(Router):
    """Routes on a map, which is first prepared if need be. `stops` serve to say how to cut a large one."""

    def __init__(self, path: Path, stops: Floats) -> None:
        super().__init__(path.name, _MOST_WAYPOINTS)
        if not has_osrm():
            raise InputError(f"{path}: {_how_to_get_osrm()}; or give --roads the URL of an OSRM server")
        import osrm

        self._osrm = osrm
        with prepared_map(path, stops) as dataset:
            self._engine = osrm.OSRM(storage_config=str(dataset), algorithm="CH", use_shared_memory=False)

    def _ask(self, service: str, waypoints: Sequence[Waypoint], **options: Any) -> Any:
        request = getattr(self._osrm, f"{service.capitalize()}Parameters")(
            coordinates=[(waypoint.longitude, waypoint.latitude) for waypoint in waypoints],
            radiuses=[float(waypoint.radius) for waypoint in waypoints],
            generate_hints=False,
            **options,
        )
        try:
            return getattr(self._engine, service.capitalize())(request)
        except RuntimeError as error:
            kind = NoRouteError if str(error).startswith("NoRoute") else InputError
            raise kind(f"OSRM cannot route on {self.name}: {error}") from None


def _how_to_get_osrm() -> str:
    if is_intel_mac():
        return "a map needs OSRM, which has no release for Intel Macs"
    if sys.version_info < (3, 12):
        return "a map needs the extra roads, and that needs Python 3.12 or later, but this is 3.11"
    return 'a map needs the extra roads; install it in a clone with pip install ".[roads]"'
