"""VRPLIB: TSPLIB's layout with demands and vehicles, as CVRPLIB has it, and with the fields that PyVRP adds.

The file's TYPE says how its distances are rounded. All else follows from the fields that it has. A field
that the model has no place for is refused, since a plan that ignored it would solve another problem.
"""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from tspd_ray.formats.benchmarks.keywords import KeywordFile
from tspd_ray.formats.benchmarks.tsplib import listed_depots, problem_type, read_nodes_and_distances
from tspd_ray.formats.benchmarks.vrp_conventions import (
    ONE_DECIMAL,
    THREE_DECIMALS,
    UNROUNDED,
    VRP_ASSUMPTION,
    VRP_DEFAULTS,
    WHOLE_NUMBERS,
    Rounding,
    with_rounding,
)
from tspd_ray.formats.benchmarks.vrplib_fields import has_field, read_field
from tspd_ray.formats.benchmarks.vrplib_fleet import VEHICLE_FIELDS, read_fleet
from tspd_ray.formats.stops.stops import Stops

# Each TYPE that we read, with what its published solutions make of EUC_2D.
_ROUNDINGS = {
    **dict.fromkeys(("CVRP", "ACVRP", "DCVRP", "PCVRP"), WHOLE_NUMBERS),
    **dict.fromkeys(("VRPTW", "CVRPTW", "PCVRPTW", "MTVRPTW", "MTVRPTWR"), ONE_DECIMAL),
    **dict.fromkeys(("HFVRP", "MDVRP", "MDVRPTW", "SDVRPTW"), THREE_DECIMALS),
}
# The fields that a file must have, by the letters in its TYPE that stand for them.
_IMPLIED_FIELDS = {
    "VRP": "DEMAND",
    "TW": "TIME_WINDOW",
    "PC": "PRIZE",
    "MD": "VEHICLES_DEPOT",
    "MT": "VEHICLES_RELOAD_DEPOT",
    "SD": "VEHICLES_ALLOWED_CLIENTS",
}
# The fields that are one number for each customer, with their names in an `Instance`.
_AMOUNTS = {
    "DEMAND": "weights",
    "SERVICE_TIME": "service_times",
    "RELEASE_TIME": "ready",
    "PRIZE": "penalties",
}
_FIELDS = (*_AMOUNTS, "TIME_WINDOW", *VEHICLE_FIELDS)
_KEYS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "BEST_KNOWN"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *_FIELDS,
)
_SECTIONS = [f"{name}_SECTION" for name in ("NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "DEPOT", *_FIELDS)]
_VALUE_WITH_DECIMALS = re.compile(r"\d+\.\d+")


def read_vrplib(file: KeywordFile) -> Stops:
    """Read the instance, with its fleet as the defaults. A node's name is its number in the file."""
    _refuse_what_is_not_supported(file)
    _refuse_what_is_incomplete(file)
    stops = read_nodes_and_distances(file)
    nodes = {float(name): name for name in stops.instance.names}
    depots = [depot.number for depot in listed_depots(file)] or [float(stops.instance.names[0])]
    node_fields = _read_node_fields(file, list(nodes), depots)
    fleet = read_fleet(file, nodes, depots)
    instance = replace(
        stops.instance,
        **node_fields,
        allowed_vehicles=fleet.allowed_vehicles,
        defaults=VRP_DEFAULTS | fleet.defaults,
        assumptions=(VRP_ASSUMPTION, *fleet.assumptions),
    )
    if file.word("EDGE_WEIGHT_TYPE") == "EUC_2D":
        instance = with_rounding(instance, _rounding(file))
    return replace(stops, instance=instance)


def _refuse_what_is_not_supported(file: KeywordFile) -> None:
    if problem_type(file) not in _ROUNDINGS:
        known = ", ".join(("TSP", "ATSP", *_ROUNDINGS))
        raise file.error("TYPE", f"TYPE must be one of {known}, not {file.word('TYPE')}")
    for key in file.header:
        if key not in _KEYS:
            raise file.error(key, f"{key} is not supported")
    for section in file.sections:
        if section not in _SECTIONS:
            raise file.text.error(None, f"{section} is not supported")


def _refuse_what_is_incomplete(file: KeywordFile) -> None:
    """A file that was cut short must not pass for an easier problem."""
    for part_of_type, field in _IMPLIED_FIELDS.items():
        if part_of_type in problem_type(file) and not has_field(file, field):
            raise file.text.error_at_end(f"the file ends without a {field}_SECTION")
    if not has_field(file, "CAPACITY"):
        raise file.text.error(None, "the file has no CAPACITY")


def _rounding(file: KeywordFile) -> Rounding:
    """CVRPLIB's older sets are not rounded. They show it only by a COMMENT that is a cost such as 524.61."""
    rounding = _ROUNDINGS[problem_type(file)]
    if rounding is WHOLE_NUMBERS and _VALUE_WITH_DECIMALS.fullmatch(file.word("COMMENT", default="")):
        return UNROUNDED
    return rounding


def _read_node_fields(file: KeywordFile, numbers: list[float], depots: list[float]) -> dict[str, Any]:
    """The instance's arrays, for the nodes with these numbers."""
    is_depot = np.isin(numbers, depots)
    arrays: dict[str, Any] = {"depots": is_depot}
    for field, name in _AMOUNTS.items():
        rows = read_field(file, field, "node", numbers)
        if rows is None:
            continue
        amounts = np.array([row.values[0] for row in rows])
        if field in file.header:  # it holds for all customers
            amounts[is_depot] = 0.0
        for node in np.flatnonzero(is_depot & (amounts > 0)):
            raise file.text.error(
                rows[node].line, f"node {numbers[node]:g} is a depot, so its {field} must be 0"
            )
        arrays[name] = amounts
    if "penalties" in arrays:  # as in PyVRP, a customer without a prize must be served
        arrays["penalties"][arrays["penalties"] == 0] = math.inf

    windows = read_field(file, "TIME_WINDOW", "node", numbers, width=2)
    if windows is not None:
        arrays["earliest"], arrays["latest"] = np.array([row.values for row in windows]).T
    return arrays
