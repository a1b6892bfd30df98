"""The vehicles of a VRPLIB file, as an instance's defaults."""

import itertools
import string
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from tspd_ray.formats.benchmarks.keywords import KeywordFile
from tspd_ray.formats.benchmarks.tsplib import problem_type
from tspd_ray.formats.benchmarks.vrplib_fields import Row, has_field, read_field
from tspd_ray.model.options.vehicle_type import MOST_TRUCKS

# The fields that are one number for each vehicle, with their keys in a `VehicleType`.
_AMOUNTS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "truck_fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "truck_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "DISTANCE": "max_duration",  # in CVRPLIB's sets it includes the service times
}
VEHICLE_FIELDS = (
    *_AMOUNTS,
    *("VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT", "VEHICLES_MAX_RELOADS", "VEHICLES_ALLOWED_CLIENTS"),
)
_HFVRP_COST_SCALE = 100  # PyVRP needs whole numbers, so its copies of that set have their costs times this


class Fleet(NamedTuple):
    """What a file's vehicles add to its instance."""

    defaults: dict[str, Any]
    allowed_vehicles: tuple[tuple[str, ...], ...] | None
    assumptions: tuple[str, ...]


class _Vehicle(NamedTuple):
    keys: dict[str, Any]  # those of a `VehicleType`
    clients: frozenset[float] | None  # the numbers of those that it may serve, or None for all


def read_fleet(file: KeywordFile, nodes: Mapping[float, str], depots: list[float]) -> Fleet:
    """Read the vehicles. `nodes` has each node's name by its number in the file, in the instance's order.

    Alike vehicles that follow each other become one type. The trucks thus keep the file's order, by which
    a solution numbers its routes.
    """
    count = _number_of_vehicles(file)
    is_scaled = problem_type(file) == "HFVRP" and has_field(file, "VEHICLES_UNIT_DISTANCE_COST")
    vehicles = _read_vehicles(file, count or 1, nodes, depots, _HFVRP_COST_SCALE if is_scaled else 1)
    assumptions = (f"The file's costs are divided by {_HFVRP_COST_SCALE}.",) if is_scaled else ()

    groups = [list(alike) for _, alike in itertools.groupby(vehicles)]
    first = vehicles[0]
    if len(groups) == 1 and "start" not in first.keys and first.clients is None:
        return Fleet({"trucks": count or "any", **first.keys}, None, assumptions)

    named = dict(zip(_type_names(), groups, strict=False))
    types = [
        {"name": name, "count": len(alike) if count else "any", **alike[0].keys}
        for name, alike in named.items()
    ]
    clients = {name: alike[0].clients for name, alike in named.items()}
    return Fleet({"vehicle_types": types}, _allowed_vehicles(file, clients, nodes, depots), assumptions)


def _number_of_vehicles(file: KeywordFile) -> int | None:
    """VEHICLES, or else the rows of a section that lists them. None if the file sets no limit."""
    if "VEHICLES" not in file.header:
        rows = [len(file.sections.get(f"{field}_SECTION", ())) for field in VEHICLE_FIELDS]
        return max(rows) or None
    count = file.count("VEHICLES")
    if not 1 <= count <= MOST_TRUCKS:
        raise file.error("VEHICLES", f"VEHICLES must be from 1 to {MOST_TRUCKS:,}, not {count}")
    return count


def _read_vehicles(
    file: KeywordFile, count: int, nodes: Mapping[float, str], depots: list[float], cost_scale: float
) -> list[_Vehicle]:
    def rows_of(field: str, width: int | None = 1) -> list[Row]:
        return read_field(file, field, "vehicle", range(1, count + 1), width) or []

    _check_distance_is_duration(file)
    keys: list[dict[str, Any]] = [{} for _ in range(count)]
    for field, key in _AMOUNTS.items():
        for vehicle, row in enumerate(rows_of(field)):
            keys[vehicle][key] = row.values[0] / (cost_scale if key.endswith("cost") else 1)

    starts = [depots[0]] * count
    for vehicle, (line, (depot,)) in enumerate(rows_of("VEHICLES_DEPOT")):
        if depot not in depots:
            raise file.text.error(line, f"vehicle {vehicle + 1} starts at node {depot:g}, which is no depot")
        starts[vehicle] = depot
        if depot != depots[0]:
            keys[vehicle]["start"] = nodes[depot]

    most_reloads = rows_of("VEHICLES_MAX_RELOADS")
    for vehicle, (line, reload_depots) in enumerate(rows_of("VEHICLES_RELOAD_DEPOT", width=None)):
        if set(reload_depots) - {starts[vehicle]}:
            cause = f"VEHICLES_RELOAD_DEPOT lets vehicle {vehicle + 1} reload away from its own depot"
            raise file.text.error(line, f"{cause}, which is not supported")
        if reload_depots:
            keys[vehicle]["reloads"] = _reloads(file, most_reloads[vehicle]) if most_reloads else "any"

    clients: list[frozenset[float] | None] = [None] * count
    for vehicle, (line, allowed) in enumerate(rows_of("VEHICLES_ALLOWED_CLIENTS", width=None)):
        for number in allowed:
            if number not in nodes:
                raise file.text.error(line, f"the client {number:g} is not among the nodes")
        clients[vehicle] = frozenset(allowed)
    return [_Vehicle(*pair) for pair in zip(keys, clients, strict=True)]


def _check_distance_is_duration(file: KeywordFile) -> None:
    """The model limits a route's time. That is its length, with its services, only if nobody waits."""
    for field in ("TIME_WINDOW", "RELEASE_TIME", "VEHICLES_MAX_DURATION"):
        if has_field(file, "DISTANCE") and has_field(file, field):
            raise file.text.error(None, f"DISTANCE is not supported together with {field}")


def _reloads(file: KeywordFile, row: Row) -> int:
    return file.text.count(row.line, str(row.values[0]), "VEHICLES_MAX_RELOADS")


def _type_names() -> Iterator[str]:
    """Type A, Type B and so on. Numbers would be taken for those of the trucks, as in "Type A 2"."""
    for length in itertools.count(1):
        for letters in itertools.product(string.ascii_uppercase, repeat=length):
            yield "Type " + "".join(letters)


def _allowed_vehicles(
    file: KeywordFile,
    clients: Mapping[str, frozenset[float] | None],
    nodes: Mapping[float, str],
    depots: list[float],
) -> tuple[tuple[str, ...], ...]:
    """For each node the types that may serve it, or none if all may. `clients` has those of each type."""
    allowed = []
    for number in nodes:
        names = tuple(name for name, own in clients.items() if own is None or number in own)
        if not names and number not in depots:
            raise file.text.error(None, f"VEHICLES_ALLOWED_CLIENTS lets no vehicle serve node {number:g}")
        allowed.append(() if number in depots or len(names) == len(clients) else names)
    return tuple(allowed)
