"""An instance as plain values and arrays, and back, for the files that must hold all of it."""

from typing import Any

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import FlownLeg, Network
from tspd_ray.model.instance.zones import Zones


def to_parts(instance: Instance) -> tuple[dict[str, Any], dict[str, Any]]:
    """The instance's plain values, with what its reader had to say; and its arrays, by their names."""
    plain, arrays = instance.content()
    from_reader = {
        "assumptions": instance.assumptions,
        "warnings": instance.warnings,
        "weight_unit": instance.weight_unit,
        "clock_changes": instance.clock_changes,
    }
    if instance.no_road_causes:
        from_reader["no_road_causes"] = instance.no_road_causes
    return plain | from_reader, arrays


def from_parts(name: str, about: dict[str, Any], arrays: dict[str, Any]) -> Instance:
    """The instance whose plain values and arrays `to_parts` gave. `about` may also have its `details`."""
    arrays = dict(arrays)
    truck = Network(about["truck_metric"], arrays.pop("truck_distance", None), arrays.pop("truck_time", None))
    drone = Network(about["drone_metric"], arrays.pop("drone_distance", None), arrays.pop("drone_time", None))
    return Instance(
        name,
        names=tuple(about["names"]),
        truck=truck,
        drone=drone,
        assumptions=tuple(about["assumptions"]),
        warnings=tuple(about["warnings"]),
        geographic=about["geographic"],
        defaults=about["defaults"],
        weight_unit=about.get("weight_unit"),
        clock_changes=tuple(about.get("clock_changes", ())),
        allowed_vehicles=about.get("allowed_vehicles"),
        zones=Zones(about["zones"]) if "zones" in about else None,
        flown_legs=tuple(FlownLeg(*leg) for leg in about.get("flown_legs", ())),
        no_road_causes=tuple(about.get("no_road_causes", ())),
        details=about.get("details", {}),
        **arrays,  # the rest have an entry for each node, and the names of their fields
    )
