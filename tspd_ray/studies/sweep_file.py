"""Reads a sweep file."""

import glob
import itertools
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tspd_ray.formats.read_options import MATRIX_OPTIONS, ReadOptions
from tspd_ray.formats.text import read_text
from tspd_ray.model.errors import InputError
from tspd_ray.model.options import reject_unknown
from tspd_ray.model.parameters import Parameters
from tspd_ray.model.settings import EngineSettings, SearchSettings, StartOptions, VehicleOptions

_OPTIONS = {
    name: spec
    for group in (Parameters, VehicleOptions, SearchSettings, StartOptions, EngineSettings, ReadOptions)
    for name, spec in group.options().items()
}
_PATH_OPTIONS = (*MATRIX_OPTIONS, "start_from", "vehicles")
_POOL_OPTIONS = ("engine", "address")


@dataclass(frozen=True)
class Sweep:
    instances: list[Path]
    axes: dict[str, list[Any]]  # every option that is set, with one value or more
    pool: dict[str, Any]

    def combinations(self, names: Collection[str]) -> list[dict[str, Any]]:
        """The product of these options' axes, where they are set."""
        axes = {name: values for name, values in self.axes.items() if name in names}
        return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def read_sweep(path: Path) -> Sweep:
    text = read_text(path)
    try:
        return _parse(tomllib.loads(text.content), path.parent)
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def _parse(document: dict[str, Any], folder: Path) -> Sweep:
    for key in document.keys() & _OPTIONS.keys() - {"seed"}:
        raise InputError(f"{key} belongs under [options] or [grid]")
    reject_unknown(document, ("instances", "seeds", "options", "grid"), "key")
    options, grid = _table(document, "options"), _table(document, "grid")
    for name in options.keys() & grid.keys():
        raise InputError(f"{name} is in both [options] and [grid]")
    for name in grid.keys() & _POOL_OPTIONS:
        raise InputError(f"{name} cannot be a grid axis: one pool serves the sweep, and it changes no result")
    for name in (name for name, value in options.items() if isinstance(value, list)):
        raise InputError(f"{name} has a list of values, so it belongs under [grid]")

    axes = {name: [value] for name, value in options.items()} | {name: _list(grid, name) for name in grid}
    if "seeds" in document and "seed" in axes:
        raise InputError("give either seeds or a seed option, not both")
    axes["seed"] = _list(document, "seeds") if "seeds" in document else axes.pop("seed", [0])
    axes = {name: [_OPTIONS[name].clean(name, value) for value in values] for name, values in axes.items()}
    for name in axes.keys() & _PATH_OPTIONS:
        axes[name] = [path if "://" in path else str(folder / path) for path in axes[name]]
    pool = {name: axes.pop(name)[0] for name in _POOL_OPTIONS if name in axes}
    return Sweep(_instances(document, folder), axes, pool)


def _table(document: dict[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(table := document.get(name, {}), dict):
        raise InputError(f"{name} must be a table, written [{name}]")
    for key in table.keys() & {"instances", "seeds"}:
        raise InputError(f"{key} belongs at the top of the file, above [{name}]")
    reject_unknown(table, _OPTIONS, f"key in [{name}]:")
    return table


def _list(table: dict[str, Any], name: str) -> list[Any]:
    if not isinstance(values := table.get(name), list) or not values:
        raise InputError(f"{name} must be a list of one value or more")
    return values


def _instances(document: dict[str, Any], folder: Path) -> list[Path]:
    paths = []
    for pattern in _list(document, "instances"):
        if not isinstance(pattern, str):
            raise InputError(f"instances must be paths or patterns, not {pattern!r}")
        # Path.glob would refuse absolute patterns.
        found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        found = [pattern] if (folder / pattern).exists() else found
        if not found:
            raise InputError(f"no instance matches {pattern!r} (paths are relative to the sweep file)")
        paths += [folder / match for match in sorted(found)]
    return list(dict.fromkeys(paths))
