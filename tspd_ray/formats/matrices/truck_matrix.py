"""Puts the truck on the roads of a matrix file, in the right units."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tspd_ray.formats.cells import QUANTITIES, UNITS, fold, quantity_of
from tspd_ray.formats.containers.opening import opened
from tspd_ray.formats.content import load
from tspd_ray.formats.matrices.osrm import read_osrm
from tspd_ray.formats.matrices.tabular import Matrices, read_matrix_table
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.table import text_tables
from tspd_ray.formats.text import Text
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.network import Network

_USUAL_UNIT = {"time": "min", "distance": "km"}


def with_truck_matrix(stops: Stops, path: Path, options: ReadOptions) -> Instance:
    given = _given_units(options.matrix_units)
    instance, converted, stated, warnings = stops.instance, {}, [], []
    for quantity, (matrix, own_unit) in _read(path, stops, options, list(given)).items():
        factors, unit = QUANTITIES[quantity], given.get(quantity) or own_unit or _USUAL_UNIT[quantity]
        if unit not in factors:
            raise InputError(f"{path}: the unit of {quantity}, {unit!r}, is not one of {', '.join(factors)}")
        if own_unit != unit and own_unit in factors:
            raise InputError(
                f"{path}: the file gives {quantity} in {own_unit}, but --matrix-units says {unit}"
            )
        if quantity not in given and own_unit is None:
            warnings.append(
                f"{path.name} names no unit, so it is read as {quantity} in {unit}; see --matrix-units."
            )
        np.fill_diagonal(matrix, 0.0)
        with np.errstate(over="ignore"):
            matrix *= factors[unit]
        matrix.setflags(write=False)
        converted[quantity] = matrix
        stated.append(f"{quantity} in {unit}")
    roads = Network(None, converted.get("distance"), converted.get("time"))
    derived = "" if len(stated) == 2 else "; --truck-speed gives the rest"
    assumptions = [f"The truck follows {path.name}, row to column: {' and '.join(stated)}{derived}."]
    if missing := int(np.logical_or.reduce([np.isinf(matrix) for matrix in converted.values()]).sum()):
        assumptions.append(f"{missing} of its legs have no road, and are avoided.")
    return replace(
        instance,
        truck=roads,
        assumptions=(*instance.assumptions, *assumptions),
        warnings=(*instance.warnings, *warnings),
    )


def _read(path: Path, stops: Stops, options: ReadOptions, quantities: list[str]) -> Matrices:
    if not isinstance(text := opened(load(path), None, options.encoding), Text):
        return read_matrix_table(text, stops, options.decimal, quantities)
    if text.content.lstrip().startswith("{"):
        return read_osrm(text, stops)
    return read_matrix_table(text_tables(text), stops, options.decimal, quantities)


def _given_units(text: str | None) -> dict[str, str]:
    given = {}
    for word in (text or "").replace(",", " ").split():
        quantity = quantity_of(UNITS.get(fold(word)))
        if quantity is None or quantity in given:
            raise InputError(f"matrix_units takes one of s, min, h and one of m, km, mi, not {text!r}")
        given[quantity] = UNITS[fold(word)]
    return given
