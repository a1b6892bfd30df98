"""Gives the truck or the drone the legs of a matrix: picks its reader, and converts it to km and minutes."""

from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.formats.cells import QUANTITIES, UNIT_OF_WORD, fold, quantity_of
from tspd_ray.formats.containers.opening import TablesOrText, open_content
from tspd_ray.formats.containers.records import is_json
from tspd_ray.formats.content import Content
from tspd_ray.formats.matrices.in_memory import read_in_memory
from tspd_ray.formats.matrices.legs import find_leg_list, read_legs
from tspd_ray.formats.matrices.matrix import Matrices, Matrix
from tspd_ray.formats.matrices.replies import read_reply
from tspd_ray.formats.matrices.square import read_square
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.table import Table, text_tables
from tspd_ray.formats.text import Text
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import FailedCheck
from tspd_ray.model.instance.network import Floats, Network

_DEFAULT_UNITS = {"time": "min", "distance": "km"}
_OSRM_NO_ROAD = 214748364.7  # the largest 32-bit number, in tenths
_DELIMITER_SAMPLE_ROWS = 20


class _GivenUnits(NamedTuple):
    """The units that the user has given for one vehicle's matrix."""

    by_quantity: dict[str, str]
    flag: str  # that gave them
    are_borrowed: bool  # from the truck by the drone, whose file's own units then win

    def quantities(self) -> list[str]:
        """What the units say that the matrix holds. A pair for the truck's list says nothing of the drone."""
        if self.are_borrowed and len(self.by_quantity) > 1:
            return []
        return list(self.by_quantity)


def with_matrix(stops: Stops, vehicle: str, source: Any, options: ReadOptions) -> Stops:
    """Put the "truck" or the "drone" on the legs of a matrix: a file's `Content`, or an array or a frame."""
    given = _given_units(vehicle, options)
    if isinstance(source, Content):
        path = source.path
        matrices = _read_file(source, stops, options, given.quantities())
    else:
        path = Path(f"{vehicle}_matrix")
        matrices = read_in_memory(source, path.name, stops, given.quantities())

    units = {}
    converted = {}
    warnings = []
    failed_checks = list(matrices.failed_checks)
    for quantity, matrix in matrices.by_quantity.items():
        unit = _choose_unit(quantity, matrix, given, path)
        if matrix.unit is None and quantity not in given.by_quantity:
            warnings.append(
                f"{path.name} names no unit, so it is read as {quantity} in {unit}; see {given.flag}."
            )
        values = matrix.values
        np.fill_diagonal(values, 0.0)
        values[values == _OSRM_NO_ROAD] = np.inf
        if _mirror_empty_triangle(values):
            failed_checks.append(_mirrored_triangle_check(path))
        with np.errstate(over="ignore"):  # an entry that overflows becomes a missing road
            values *= QUANTITIES[quantity][unit]
        values.setflags(write=False)  # so that the instance need not copy it
        units[quantity] = unit
        converted[quantity] = values

    instance = stops.instance
    network = Network(distance=converted.get("distance"), time=converted.get("time"))
    instance = replace(
        instance,
        truck=network if vehicle == "truck" else instance.truck,
        drone=network if vehicle == "drone" else instance.drone,
        assumptions=(*instance.assumptions, *_assumptions(vehicle, path, units, converted)),
        warnings=(*instance.warnings, *warnings),
    )
    distinct_checks = dict.fromkeys(failed_checks)  # times and distances may fail the same one
    return replace(stops, instance=instance, failed_checks=(*stops.failed_checks, *distinct_checks))


def candidate_tables(opened: TablesOrText) -> list[Table]:
    """The tables that may hold a file's matrix, the likeliest first."""
    tables = text_tables(opened) if isinstance(opened, Text) else opened
    return likeliest_first(tables)


def likeliest_first(tables: list[Table]) -> list[Table]:
    """Sort the ways to read a file by how well each one cuts its first rows into cells."""
    return sorted(tables, key=_fit_of, reverse=True)


class _Fit(NamedTuple):
    """How well a delimiter fits a text. Greater is better, and an earlier field decides first."""

    cuts_throughout: bool  # the sample's last row is cut, into as many cells as any other
    is_clear: bool  # commas that cut throughout may still be decimal marks
    width: int


def _fit_of(table: Table) -> _Fit:
    try:
        widths = [len(row.cells) for row in islice(table.rows(), _DELIMITER_SAMPLE_ROWS)]
    except InputError:
        widths = []
    width = max(widths, default=0)
    cuts_throughout = width > 1 and widths[-1] == width
    may_be_decimal_mark = cuts_throughout and table.delimiter == ","
    return _Fit(cuts_throughout, not may_be_decimal_mark, width)


def _read_file(content: Content, stops: Stops, options: ReadOptions, quantities: list[str]) -> Matrices:
    """Try each delimiter in turn. If none gives a matrix, the error is that of the likeliest."""
    opened = open_content(content, None, options.encoding)
    if isinstance(opened, Text) and is_json(opened):
        return read_reply(opened, stops)
    errors = []
    for table in candidate_tables(opened):
        try:
            legs = find_leg_list(table)
            if legs is not None:
                return read_legs(legs, stops, options.decimal)
            return read_square(table, stops, options.decimal, quantities)
        except InputError as error:
            errors.append(error)
            if table.sheet:  # another sheet would be another matrix
                break
    raise errors[0]


def _given_units(vehicle: str, options: ReadOptions) -> _GivenUnits:
    is_drone = vehicle == "drone"
    if is_drone and options.drone_matrix_units is not None:
        units = _parse_units("drone_matrix_units", options.drone_matrix_units)
        return _GivenUnits(units, "--drone-matrix-units", are_borrowed=False)
    return _GivenUnits(
        _parse_units("matrix_units", options.matrix_units or ""), "--matrix-units", are_borrowed=is_drone
    )


def _parse_units(option: str, text: str) -> dict[str, str]:
    """Parse a unit, or a pair such as `s,m`, into the unit of each quantity."""
    units = {}
    for word in text.replace(",", " ").split():
        unit = UNIT_OF_WORD.get(fold(word))
        quantity = quantity_of(unit)
        if unit is None or quantity is None or quantity in units:
            raise InputError(f"{option} takes one of s, min, h and one of m, km, mi, not {text!r}")
        units[quantity] = unit
    return units


def _choose_unit(quantity: str, matrix: Matrix, given: _GivenUnits, path: Path) -> str:
    """The unit that the file states; or else the user's; or else the usual one."""
    known_units = QUANTITIES[quantity]
    given_unit = given.by_quantity.get(quantity)
    if matrix.unit in known_units and not matrix.unit_is_guessed:
        if given_unit not in (None, matrix.unit) and not given.are_borrowed:
            raise InputError(
                f"{path}: the file gives {quantity} in {matrix.unit}, but {given.flag} says {given_unit}"
            )
        return matrix.unit
    if given_unit is not None:
        return given_unit
    unit = matrix.unit or _DEFAULT_UNITS[quantity]
    if unit not in known_units:
        raise InputError(f"{path}: the unit of {quantity}, {unit!r}, is not one of {', '.join(known_units)}")
    return unit


def _mirror_empty_triangle(matrix: Floats) -> bool:
    """Complete a matrix that fills only one triangle, as a road atlas does. Returns whether it was one."""
    nodes = len(matrix)
    if nodes < 3:  # one empty entry is no triangle
        return False
    for view in (matrix, matrix.T):  # the lower triangle of the transpose is the upper one
        lower_is_empty = all(_is_empty(view[row, :row]) for row in range(1, nodes))
        if lower_is_empty and not _is_empty(view[0, 1:]):
            for row in range(1, nodes):
                view[row, :row] = view[:row, row]
            return True
    return False


def _is_empty(entries: Floats) -> bool:
    """Whether all entries were 0 or blank."""
    return bool(np.isin(entries, (0, np.inf)).all())


def _mirrored_triangle_check(path: Path) -> FailedCheck:
    what = (
        f"one triangle of {path.name} is 0 or empty, and a leg shorter than the straight line is "
        "impossible, so each leg is read as the same in both directions"
    )
    return FailedCheck("roads", what, "Fill in both triangles")


def _assumptions(vehicle: str, path: Path, units: dict[str, str], matrices: dict[str, Floats]) -> list[str]:
    """Tell the user how the matrix was read."""
    how = " and ".join(f"{quantity} in {unit}" for quantity, unit in units.items())
    if len(units) < len(QUANTITIES):
        how += f"; --{vehicle}-speed gives the rest"
    assumptions = [f"The {vehicle} follows {path.name}, row to column: {how}."]
    has_no_road = np.logical_or.reduce([np.isinf(matrix) for matrix in matrices.values()])
    missing = int(has_no_road.sum())
    if missing:
        assumptions.append(f"{missing} of its legs have no road, and are avoided.")
    return assumptions
