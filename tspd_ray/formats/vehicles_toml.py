"""A `--vehicles` file in TOML: model flags at its top, and a `[[vehicle]]` table for each type of vehicle."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.text import Text
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import PLAIN_NAME
from tspd_ray.model.options.declaring import flag_of, reject_unknown
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.vehicle_type import VehicleType, clean_types

_TABLE = "vehicle"
_SLIPS_FOR_TABLE = ("vehicle", "vehicles", "vehicle_type", "vehicle_types")
_COMMON_TYPE_KEYS = ("count", "earliest", "latest", "start")  # no model flags, but they may stand at the top
_TOP_OPTIONS = {
    **{name: spec for name, spec in Parameters.options().items() if name != "vehicle_types"},
    **{name: VehicleType.options()[name] for name in _COMMON_TYPE_KEYS},
}
_UNQUOTED_TEXT = re.compile(r"\s*[\w-]+\s*=\s*(?P<text>\d\d?:\d\d[^#]*|[^\W\d][^#]*)")


def read_vehicles_toml(text: Text, instance: Instance) -> dict[str, Any]:
    """The file's parameters, with its `vehicle_types` if it has any. An `InputError` names the file."""
    try:
        top = _with_underscores(tomllib.loads(text.content))
        tables = _pop_tables(top)
        given = _checked_top(top)
        common = {key: given.pop(key) for key in _COMMON_TYPE_KEYS if key in given}
        if tables:
            if "trucks" in given:
                raise InputError("each [[vehicle]] has its own count, so leave trucks out")
            typed = [common | _checked_table(number, table) for number, table in enumerate(tables, start=1)]
        elif common:
            typed = _fleet_without_tables(common, given.pop("trucks", None), instance)
        else:
            return given
        return given | {"vehicle_types": clean_types(_TABLE, typed)}
    except tomllib.TOMLDecodeError as error:
        raise text.error(None, f"{error}{_advice(text, error)}") from None
    except InputError as error:
        raise text.error(None, str(error)) from None


def _with_underscores(table: Mapping[str, Any]) -> dict[str, Any]:
    given = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name in given:
            raise InputError(f"{name} is given twice, with - and with _")
        given[name] = value
    return given


def _pop_tables(top: dict[str, Any]) -> list[dict[str, Any]]:
    """Take the `[[vehicle]]` tables out of the top of the file."""
    for key, value in top.items():
        is_tables = isinstance(value, list) and all(isinstance(table, dict) for table in value)
        if key.lower() in _SLIPS_FOR_TABLE and not (key == _TABLE and is_tables):
            written = f"[[{key}]]" if is_tables else f"[{key}]" if isinstance(value, dict) else f"{key} = ..."
            raise InputError(f"begin each type of vehicle with the line [[vehicle]], and not with {written}")
    return list(top.pop(_TABLE, []))


def _checked_top(top: dict[str, Any]) -> dict[str, Any]:
    for key, value in top.items():
        _reject_reading_flag(key)
        if key in VehicleType.options() and key not in _TOP_OPTIONS:
            raise InputError(f"{key} belongs to one type of vehicle, so put it below a line [[vehicle]]")
        if value and isinstance(value[0] if isinstance(value, list) and value else value, dict):
            raise InputError(f"unknown table {key!r}; the only tables in this file are [[vehicle]]")
    reject_unknown(top, _TOP_OPTIONS, "model flag")
    return {name: _TOP_OPTIONS[name].clean(name, value) for name, value in top.items()}


def _checked_table(number: int, table: dict[str, Any]) -> dict[str, Any]:
    """In TOML, all that is written below a table's line is in that table, even after an empty line."""
    try:
        keys = _with_underscores(table)
        if "trucks" in keys:
            raise InputError("write count in place of trucks")
        for key in keys:
            _reject_reading_flag(key)
            if key in _TOP_OPTIONS and key not in VehicleType.options():
                raise InputError(f"{key} is common to all vehicles, so put it above the first [[vehicle]]")
    except InputError as error:
        which = repr(table["name"]) if "name" in table else f"number {number}"
        raise InputError(f"vehicle {which}: {error}") from None
    return keys


def _reject_reading_flag(key: str) -> None:
    if key in ReadOptions.options() and key not in _TOP_OPTIONS:
        raise InputError(f"{key} is about the file of stops, so give it as the flag {flag_of(key)}")


def _fleet_without_tables(
    common: dict[str, Any], trucks: int | str | None, instance: Instance
) -> list[dict[str, Any]]:
    """Only a type has hours and a start. So they go to a benchmark's own types, or to one for all trucks."""
    if trucks is not None:
        if "count" in common:
            raise InputError("give either trucks or count, not both")
        common = common | {"count": trucks}
    own = instance.parameters()
    types = own.vehicle_types or [VehicleType(PLAIN_NAME, count=own.trucks)]
    return [vehicle.table() | common for vehicle in types]


def _advice(text: Text, error: tomllib.TOMLDecodeError) -> str:
    """A remedy, if the line at fault has a time or a name without quotes, or a table's single brackets."""
    if f"Cannot declare ('{_TABLE}',) twice" in str(error):
        return "; begin each type of vehicle with the line [[vehicle]]"
    place = re.search(r"at line (\d+)", str(error))
    if place is None or "overwrite" in str(error):
        return ""
    unquoted = _UNQUOTED_TEXT.match(text.content.split("\n")[int(place[1]) - 1])
    if unquoted is None:
        return ""
    value = unquoted["text"].strip()
    if value.lower() in ("true", "false", "yes", "no"):
        return "; write true or false, in small letters"
    return f'; put text and times in quotes, as in "{value}"'
