"""Reads a sweep, from its file or from a dict of the same shape. docs/sweeps.md describes the keys."""

import glob
import itertools
import os
import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tspd_ray.formats.read_options import FILE_OPTIONS, SWITCHED_OFF, ReadOptions
from tspd_ray.formats.text import read_text
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.declaring import reject_unknown
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import EngineSettings, SearchSettings, StartOptions, VehicleOptions
from tspd_ray.model.options.vehicle_type import INHERITED, VehicleType
from tspd_ray.solving.own_method import algorithm_name
from tspd_ray.system import is_uri

# What may stand under [options] or [grid].
_OPTIONS = {
    **Parameters.options(),
    **VehicleOptions.options(),
    **SearchSettings.options(),
    **StartOptions.options(),
    **EngineSettings.options(),
    **ReadOptions.options(),
}
_PATH_OPTIONS = (*FILE_OPTIONS, "start_from", "vehicles")  # relative to the sweep's file
_POOL_OPTIONS = ("engine", "address")  # `workers` is not among them: in a sweep, it is those of each run
_BLOCK_KEYS = ("instances", "customers", "seeds", "label", "options", "grid")
_TOP_KEYS = (*_BLOCK_KEYS, "block", "labels")
_RANGE = re.compile(r"\s*(?P<first>\d+)\s*(?:\.\.|-)\s*(?P<last>\d+)\s*")  # "1..10" or "1-10"
_LONGEST_RANGE = 10_000_000  # so that a slip of the finger does not fill the memory
_TYPES_IN_A_SWEEP = (
    "[[vehicle]] tables belong in a file that the option vehicles names; here, write "
    "[[options.vehicle_types]]"
)

Axes = dict[str, list[Any]]  # every option that is set, with its values: one for [options], more for [grid]


@dataclass(frozen=True)
class Block:
    """A full factorial design: each instance is run with every combination of the axes' values."""

    instances: list[Path | Instance]
    customers: Collection[int] | None  # if given, only the instances of these sizes are run
    axes: Axes  # `seed` is always one of them
    label: str | None  # the class of its instances in reports

    def combinations(self, names: Collection[str]) -> list[dict[str, Any]]:
        """Every combination of the values of these options. If none is set, that is one empty combination."""
        axes = {name: values for name, values in self.axes.items() if name in names}
        return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


@dataclass(frozen=True)
class Sweep:
    """A sweep as it was written. Its options are valid, but its instances have not been read."""

    blocks: list[Block]
    labels: dict[str, list[str]]  # for each label, patterns of instances' names
    engine_options: dict[str, Any]
    folder: Path  # to which its paths are relative


def read_sweep(source: str | os.PathLike[str] | Mapping[str, Any]) -> Sweep:
    """Read a TOML file or a dict. Raises `InputError` for a wrong key or value."""
    if isinstance(source, Mapping):
        return _parse_sweep(source, Path())
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a sweep is a TOML file, or a dict of its keys, not {type(source).__name__}")
    path = Path(source)
    text = read_text(path)
    try:
        return _parse_sweep(tomllib.loads(text.content), path.parent)
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def _parse_sweep(document: Mapping[str, Any], folder: Path) -> Sweep:
    _check_keys(document, _TOP_KEYS)
    top_axes = _parse_axes(document, folder)
    engine_options = {}
    for name in _POOL_OPTIONS:
        if name in top_axes:
            engine_options[name] = top_axes.pop(name)[0]

    tables = document.get("block", [{}])  # with no blocks, the top of the file is the only one
    if not _is_list_of(tables, Mapping) or not tables:
        raise InputError("each block must be a table, written [[block]]")
    blocks = []
    for number, table in enumerate(tables, start=1):
        try:
            blocks.append(_parse_block(table, document, top_axes, folder))
        except InputError as error:
            if "block" not in document:
                raise
            raise InputError(f"block {number}: {error}") from None
    return Sweep(blocks, _parse_labels(document.get("labels", {})), engine_options, folder)


def _parse_block(table: Mapping[str, Any], top: Mapping[str, Any], top_axes: Axes, folder: Path) -> Block:
    """A block takes from the top of the file whatever it does not set itself."""
    _check_keys(table, _BLOCK_KEYS)
    own_axes = _parse_axes(table, folder)
    for name in _POOL_OPTIONS:
        if name in own_axes:
            raise InputError(f"{name} belongs under the top [options]: one pool serves the sweep")
    axes = {"seed": [0]} | top_axes | own_axes
    _check_types_take_axes(axes)

    merged = {**top, **table}
    label = merged.get("label")
    if not isinstance(label, str | None):
        raise InputError(f"label must be text, not {label!r}")
    customers = None
    if "customers" in merged:
        customers = set(_parse_numbers(merged, "customers"))
    return Block(_find_instances(merged, folder), customers, axes, label)


def _check_types_take_axes(axes: Axes) -> None:
    """Beside `vehicle_types` an option is only the types' default, so an axis may reach none of them."""
    fleets = axes.get("vehicle_types", [()])
    for name in INHERITED:
        is_taken = any(not types or any(getattr(each, name) is None for each in types) for types in fleets)
        if len(axes.get(name, ())) > 1 and not is_taken:
            raise InputError(
                f"{name} in [grid] would change nothing, as each of the vehicle_types has its own; "
                "leave it out of the types that are to follow the grid"
            )


def _check_keys(table: Mapping[str, Any], known: Collection[str]) -> None:
    if "vehicle" in table:
        raise InputError(_TYPES_IN_A_SWEEP)
    for key in table:
        if key in _OPTIONS and key != "seed":  # that one is more likely a slip for `seeds`
            raise InputError(f"{key} belongs under [options] or [grid]")
    reject_unknown(map(str, table), known, "key")


def _parse_axes(table: Mapping[str, Any], folder: Path) -> Axes:
    """The axes that the top of the file, or a block, sets with `options`, `grid` and `seeds`."""
    options = _option_table(table, "options")
    grid = _option_table(table, "grid")
    _check_placement(options, grid)

    axes = {name: [value] for name, value in options.items()}
    axes |= {name: _nonempty_list(grid, name) for name in grid}
    if "seeds" in table:
        if "seed" in axes:
            raise InputError("give either seeds or a seed option, not both")
        axes["seed"] = _parse_numbers(table, "seeds")
    if "algorithm" in axes:
        axes["algorithm"] = [algorithm_name(algorithm) for algorithm in axes["algorithm"]]
    return {name: _cleaned(name, values, folder) for name, values in axes.items()}


def _option_table(table: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    """The table [options] or [grid], whose keys must all be options."""
    options = table.get(name, {})
    if not isinstance(options, Mapping):
        raise InputError(f"{name} must be a table, written [{name}]")
    for key in ("instances", "seeds"):
        if key in options:
            raise InputError(f"{key} belongs at the top of the file, above [{name}]")
    if "vehicle" in options:
        raise InputError(_TYPES_IN_A_SWEEP)
    reject_unknown(map(str, options), _OPTIONS, f"key in [{name}]:")
    return options


def _check_placement(options: Mapping[str, Any], grid: Mapping[str, Any]) -> None:
    """Refuse an option that stands in the wrong one of the two tables."""
    for name in options:
        if name in grid:
            raise InputError(f"{name} is in both [options] and [grid]")
    for name in _POOL_OPTIONS:
        if name in grid:
            raise InputError(
                f"{name} cannot be a grid axis: one pool serves the sweep, and it changes no result"
            )
    fleets = _nonempty_list(grid, "vehicle_types") if "vehicle_types" in grid else []
    if any(isinstance(fleet, Mapping | VehicleType) for fleet in fleets):
        raise InputError("vehicle_types in [grid] is a list of fleets, each a list of types in its own [ ]")
    for name, value in options.items():
        is_one_fleet = name == "vehicle_types" and not (value and _is_list_of(value, list))
        if isinstance(value, list) and not is_one_fleet:
            raise InputError(f"{name} has a list of values, so it belongs under [grid]")


def _cleaned(name: str, values: list[Any], folder: Path) -> list[Any]:
    """An option's values, checked and in its type. Paths are put under the sweep's folder."""
    values = [_OPTIONS[name].clean(name, value) for value in values]
    if name in _PATH_OPTIONS:
        return [path if is_uri(path) or path == SWITCHED_OFF else str(folder / path) for path in values]
    return values


def _nonempty_list(table: Mapping[str, Any], key: str) -> list[Any]:
    values = table.get(key)
    if not isinstance(values, Sequence) or isinstance(values, str) or not values:
        raise InputError(f"{key} must be a list of one value or more")
    return list(values)


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _parse_numbers(table: Mapping[str, Any], key: str) -> list[int]:
    """The whole numbers under `seeds` or `customers`: one range, or a list of numbers and ranges."""
    items = [table[key]] if isinstance(table[key], str) else _nonempty_list(table, key)
    whole_number = _OPTIONS["seed"]  # a number of customers has the same limits
    item_name = "seed" if key == "seeds" else key
    numbers: list[int] = []
    for item in items:
        if isinstance(item, str):
            numbers += _parse_range(item, key)
        else:
            numbers.append(whole_number.clean(item_name, item))
    return numbers


def _parse_range(text: str, key: str) -> range:
    """A range such as "1..10", which holds both its ends."""
    match = _RANGE.fullmatch(text)
    if match is not None:
        first = int(match["first"])
        last = int(match["last"])
        if first <= last < first + _LONGEST_RANGE:
            return range(first, last + 1)
    raise InputError(f'{key} takes whole numbers and rising ranges such as "1..10", not {text!r}')


def _parse_labels(table: Any) -> dict[str, list[str]]:
    """The table [labels], which has a pattern or a list of patterns for each label."""
    if isinstance(table, Mapping):
        labels = {}
        for label, patterns in table.items():
            labels[str(label)] = [patterns] if isinstance(patterns, str) else patterns
        if all(_is_list_of(patterns, str) for patterns in labels.values()):
            return labels
    raise InputError('[labels] takes patterns of instances\' names, such as B = "mbB*"')


def _find_instances(table: Mapping[str, Any], folder: Path) -> list[Path | Instance]:
    """The files that the paths and patterns under `instances` name, and its `Instance`s; each once."""
    sources: list[Path | Instance] = []
    for given in _nonempty_list(table, "instances"):
        if isinstance(given, Instance):
            sources.append(given)
        elif isinstance(given, str | os.PathLike):
            sources += _matching_paths(os.fspath(given), folder)
        else:
            raise InputError(f"instances must be paths or patterns, not {given!r}")
    return list(dict.fromkeys(sources))


def _matching_paths(pattern: str, folder: Path) -> list[Path]:
    # Path.glob would refuse absolute patterns.
    matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    if (folder / pattern).exists():  # a file's own name may have brackets, which a pattern reads otherwise
        matches = [pattern]
    if not matches:
        raise InputError(f"no instance matches {pattern!r} (paths are relative to the sweep file)")
    return [folder / match for match in sorted(matches)]
