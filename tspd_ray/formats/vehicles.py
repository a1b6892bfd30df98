"""The file of `--vehicles`: one in TOML, or one of Murray and Raj's tables of vehicles. Flags win over it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from tspd_ray.formats.murray_csv import word_rows
from tspd_ray.formats.text import Text, read_text
from tspd_ray.formats.vehicles_toml import read_vehicles_toml
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import VehicleOptions
from tspd_ray.model.options.vehicle_type import VehicleType, VehicleTypeError, without_keys
from tspd_ray.model.units import KILOGRAMS, MINUTES

# A flag that changes one of these also drops the file's keys that would overrule the change.
_KEYS_DROPPED_BY = {
    "rules": ("endurance_rule",),
    "battery": ("endurance",),
    "endurance": ("battery", "weight_unit"),
}

_TRUCK_TYPE = 1
_DRONE_TYPE = 2
_TABLE_WIDTH = 13  # an id, the type, the figures of a `_Vehicle`, and a word for the range
_KMH_OF_A_METRE_PER_SECOND = 3.6
_WATT_HOURS_PER_JOULE = 1 / 3600


class _Vehicle(NamedTuple):
    """The figures in a row of Murray and Raj's table, in its order and its units."""

    takeoff_speed: float  # m/s, as are the next two
    cruise_speed: float
    landing_speed: float
    yaw_rate: float  # degrees a second
    altitude: float  # m
    payload: float  # lb
    launch_time: float  # s, as are the next two
    recovery_time: float
    service_time: float
    battery: float  # J


def model_options(options: Mapping[str, Any], instance: Instance) -> dict[str, Any]:
    """The model's parameters that the user has given: in the `vehicles` file, or as flags, which win."""
    flags = Parameters.pick(options)
    path = VehicleOptions(**VehicleOptions.pick(options)).vehicles
    if path is None:
        return flags
    text = read_text(Path(path))
    if "% vehicleid" in text.content.lower():
        in_file = _read_murray_raj_table(text, instance.for_capacity(flags.get("capacity")))
    else:
        in_file = read_vehicles_toml(text, instance)
    dropped: set[str] = set()
    for flag, keys in _KEYS_DROPPED_BY.items():
        if flag in flags and flags[flag] != in_file.get(flag):
            dropped.update(keys)
    given = {name: value for name, value in in_file.items() if name not in dropped} | flags
    if "vehicle_types" in in_file and "vehicle_types" not in flags:
        given["vehicle_types"] = _types_under(flags, in_file["vehicle_types"])
        _check_types(text, instance, given)
    return given


def _types_under(flags: Mapping[str, Any], types: tuple[VehicleType, ...]) -> tuple[VehicleType, ...]:
    """The file's types, over whose own keys the flags win. `--trucks` is the count of a single type."""
    if "trucks" in flags and len(types) == 1:
        count = Parameters.options()["trucks"].clean("trucks", flags["trucks"])
        types = (replace(types[0], count=count),)
    return without_keys(types, flags)


def _check_types(text: Text, instance: Instance, given: dict[str, Any]) -> None:
    """Name the file in those faults of a type that show only beside the other parameters, or the stops."""
    try:
        Vehicles(instance, instance.parameters(**given))
    except VehicleTypeError as error:
        raise text.error(None, str(error)) from None
    except InputError:  # it may be a flag's fault, or none under a saved plan's parameters
        return


def _read_murray_raj_table(text: Text, instance: Instance) -> dict[str, Any]:
    truck, drone = _truck_and_drone(text)
    weight_unit = instance.weight_unit or "lb"
    of_drone = {
        "takeoff_speed": drone.takeoff_speed * _KMH_OF_A_METRE_PER_SECOND,
        "drone_speed": drone.cruise_speed * _KMH_OF_A_METRE_PER_SECOND,
        "landing_speed": drone.landing_speed * _KMH_OF_A_METRE_PER_SECOND,
        "yaw_rate": drone.yaw_rate,
        "altitude": drone.altitude,
        "payload": drone.payload * (KILOGRAMS["lb"] / KILOGRAMS[weight_unit]),
        "launch_time": drone.launch_time * MINUTES["s"],
        "recover_time": drone.recovery_time * MINUTES["s"],
        "drone_service": drone.service_time * MINUTES["s"],
        "battery": drone.battery * _WATT_HOURS_PER_JOULE,
    }
    return _cleaned(text, of_drone) | {
        "truck_service": truck.service_time / 60,
        "weight_unit": weight_unit,
        "rules": "murray-raj",
        "objective": "time",
    }


def _truck_and_drone(text: Text) -> tuple[_Vehicle, _Vehicle]:
    """The table has a row for each vehicle, and those of one type must be alike."""
    by_type: dict[float, set[_Vehicle]] = {}
    for line, words in word_rows(text):
        if len(words) != _TABLE_WIDTH:
            raise text.error(line, f"expected {_TABLE_WIDTH} values, found {len(words)}")
        numbered = enumerate(words[1:-1], start=2)
        values = [text.number(line, word, f"value {column}") for column, word in numbered]
        by_type.setdefault(values[0], set()).add(_Vehicle._make(values[1:]))
    if by_type.keys() != {_TRUCK_TYPE, _DRONE_TYPE} or any(len(kinds) > 1 for kinds in by_type.values()):
        raise text.error(None, "expected one kind of truck (type 1) and one kind of drone (type 2)")
    return by_type[_TRUCK_TYPE].pop(), by_type[_DRONE_TYPE].pop()


def _cleaned(text: Text, given: dict[str, Any]) -> dict[str, Any]:
    """Check each value against its option, so that an error names the file."""
    options = Parameters.options()
    try:
        return {name: options[name].clean(name, value) for name, value in given.items()}
    except InputError as error:
        raise text.error(None, str(error)) from None
