"""What a file of OpenStreetMap data is, and whether this machine has the memory to prepare it."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import psutil

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.network import Floats

_OPENING_BYTES = 1024
_LEAST_MEMORY = 100e6  # bytes that OSRM needs for any map
_MARGIN_DEGREES = 0.1  # of a map that is cut to the stops, for the roads that lead round a lake or a hill
# Where a container's limit stands, in the two versions of Linux's control groups.
_MEMORY_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class MapFormat(NamedTuple):
    """A form in which OpenStreetMap's data comes."""

    signature: bytes  # a pattern of its first bytes
    ending: str  # by which OSRM knows it
    memory_per_byte: float  # about what OSRM needs to prepare it


# OSRM's users report 45 GB for a PBF file of 6.5 GB (osrm-backend, issue 3839). The others follow from their
# rough sizes beside a PBF file of the same data.
_FORMATS = (
    MapFormat(rb".{6}OSMHeader", ".osm.pbf", 7.0),
    MapFormat(rb"BZh", ".osm.bz2", 4.0),
    MapFormat(rb"\x1f\x8b", ".osm.gz", 3.0),
    MapFormat(rb".*<osm[\s>]", ".osm", 0.3),
)


def format_of(path: Path) -> MapFormat:
    """The map's format, by its content. Raises `InputError` if it is no map."""
    try:
        with path.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; for a server, begin with http:// or https://") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    for map_format in _FORMATS:
        if re.match(map_format.signature, opening, re.DOTALL):
            return map_format
    raise InputError(
        f"{path}: its content is not OpenStreetMap's data as .osm.pbf or .osm. Its download may have failed; "
        "and a table of times or distances is for --truck-matrix"
    )


def check_memory(path: Path, stops: Floats) -> None:
    """Refuse a map that is too large to prepare here, and say how to cut out the area of the stops."""
    needed = _LEAST_MEMORY + path.stat().st_size * format_of(path).memory_per_byte
    free = free_memory()
    if needed > free:
        raise InputError(
            f"{path}: preparing this map takes about {needed / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB are free. {how_to_cut(path, stops)}"
        )


def how_to_cut(path: Path, stops: Floats) -> str:
    """A sentence with the command that makes a smaller map for these stops."""
    corners = (*stops.min(axis=0) - _MARGIN_DEGREES, *stops.max(axis=0) + _MARGIN_DEGREES)
    box = ",".join(f"{degrees:.2f}" for degrees in corners)
    return f'Cut out the stops\' area with osmium-tool: osmium extract --bbox={box} "{path}" -o area.osm.pbf'


def free_memory() -> float:
    """The bytes that a new process can have without swapping."""
    limit = math.inf
    for name in _MEMORY_LIMITS:
        try:
            limit = min(limit, int(Path(name).read_text()))
        except (OSError, ValueError):  # no such file, or "max"
            continue
    return min(psutil.virtual_memory().available, limit)
