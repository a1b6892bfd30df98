"""How reports know a run's vehicle types, which the store holds as JSON.

A fleet is called by its types, as in `2 Drone van + 3 Plain van`. Where several in a store would have one
name, each also shows the keys in which they differ.
"""

import json
from collections import defaultdict
from typing import Any

from tspd_ray.model.options.vehicle_type import VehicleType
from tspd_ray.studies.reports.groups import Group, as_typed

_Fleet = list[dict[str, Any]]  # each type's keys


def name_fleets(groups: list[Group]) -> None:
    """Make each group's `vehicle_types` a name, and its `drones` the most that any of its trucks has.

    It also gets `stored_types`, which is the JSON, and `types_without_drones`.
    """
    namesakes: dict[str, list[tuple[Group, _Fleet]]] = defaultdict(list)
    for group in groups:
        group["stored_types"] = group["types_without_drones"] = group["vehicle_types"]
        if group["vehicle_types"] is not None:
            fleet = _with_drones_settled(group)
            namesakes[_name(fleet, shown=[set() for _ in fleet])].append((group, fleet))

    for members in namesakes.values():
        shown = [_differing_keys(tables) for tables in zip(*(fleet for _, fleet in members), strict=True)]
        for group, fleet in members:
            group["vehicle_types"] = _name(fleet, shown)


def _with_drones_settled(group: Group) -> _Fleet:
    """The group's types. They have the key `drones` just if they differ in it, however that was said."""
    fleet: _Fleet = json.loads(group["stored_types"])
    drones = [table.pop("drones", group["drones"]) for table in fleet]
    group["types_without_drones"] = json.dumps(fleet)
    in_use = {number for number, table in zip(drones, fleet, strict=True) if table.get("count") != 0}
    group["drones"] = max(in_use)
    if len(in_use) == 1:
        return fleet
    return [table | {"drones": number} for number, table in zip(drones, fleet, strict=True)]


def _differing_keys(tables: tuple[dict[str, Any], ...]) -> set[str]:
    return {key for key in VehicleType.options() if len({table.get(key) for table in tables}) > 1}


def _name(fleet: _Fleet, shown: list[set[str]]) -> str:
    """It has no comma, semicolon or equals sign, so that `--where` and `--names` can take it."""
    parts = []
    for table, keys in zip(fleet, shown, strict=True):
        details = " / ".join(f"{key} {as_typed(value)}" for key, value in table.items() if key in keys)
        part = f"{table.get('count', VehicleType.count)} {table['name']}"
        parts.append(f"{part} ({details})" if details else part)
    return " + ".join(parts)
