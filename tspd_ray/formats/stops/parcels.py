"""A customer's optional columns: drone, weight and service time. The depots' cells in them are not used."""

import re
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from tspd_ray.formats.cells import unaccented
from tspd_ray.formats.headers import KEYS, NEGATIONS, key_of
from tspd_ray.formats.quantities import (
    NO,
    YES,
    parse_duration,
    parse_flag,
    parse_weight,
    unit_in,
    without_unit,
)
from tspd_ray.formats.stops.stop_table import ColumnError, StopTable
from tspd_ray.model.units import KILOGRAMS, MINUTES

WEIGHTS_NOT_USED = "Not all weights can be read, so they are not used."

# A title may give the form of a duration in place of its unit.
_UNIT_OF_CLOCK_FORM = {
    "hh:mm": "min",
    "h:mm": "min",
    "hh:mm:ss": "min",
    "h:mm:ss": "min",
    "mm:ss": "m:s",
    "m:ss": "m:s",
}
# Words in the brackets of the drone's title. An "o" is the French oui of (o/n), or the Spanish for "or".
_YES_WORDS = YES | {"o"}
_ANSWER_WORDS = _YES_WORDS | NO | {"or", "oder", "ou", "of"}
_HARMLESS_WORDS = NO | {"o", "allowed", "ok", "eligible", "possible", "erlaubt", "autorise", "permitido"}
_TICK_MEANS_NO = re.compile(r"\b(1|x) ?= ?n")


class Weights(NamedTuple):
    """The parcels' weights, or why they cannot be read, which matters only once a payload is set."""

    values: list[float] | None = None
    unit: str | None = None  # None unless it is one that we know
    fault: str | None = None
    # If the only fault is that some cells are empty: their nodes, and the weights if those are depots.
    gaps: tuple[int, ...] = ()
    but_for_gaps: "Weights | None" = None


def read_eligible(table: StopTable) -> list[bool] | None:
    """For each node, whether the drone may serve it. Returns None if the table does not say."""
    if not table.has("drone") and not table.has("truck_only"):
        table.assumptions.append("There is no drone column, so any stop may be served by drone.")
        return None
    if table.has("drone") and not table.options.drone_column:
        _check_drone_title(table)
    allowed = _read_flags(table, "drone", without_column=True)
    forbidden = _read_flags(table, "truck_only", without_column=False)
    customers = [yes and not no for yes, no in zip(allowed, forbidden, strict=True)]
    return table.by_node(customers, at_depots=False)


def read_weights(table: StopTable) -> Weights:
    """Each node's weight, in the unit of the title, or else in that of the cells."""
    if not table.has("weight"):
        return Weights()
    unit = _weight_unit(table)
    parser = partial(parse_weight, numbers=table.numbers, unit=unit)
    try:
        weights = [table.parse(row, "weight", parser) for row in table.customer_rows]
    except ColumnError as error:
        table.assumptions.append(WEIGHTS_NOT_USED)
        return _unreadable_weights(table, str(error))
    for row, weight in zip(table.customer_rows, weights, strict=True):
        if weight < 0:
            raise table.error(row, "weight", f"must be 0 or more, not {table.cell(row, 'weight')}")
    table.assumptions.append(weights_are_in(unit))
    return Weights(table.by_node(weights, at_depots=0.0), unit if unit in KILOGRAMS else None)


def weights_are_in(unit: str | None) -> str:
    """The assumption about the weights' unit."""
    shown_unit = unit or "the file's own unit"
    return f"Weights, and --payload, are in {shown_unit}."


def read_demands(table: StopTable) -> tuple[str, Weights] | None:
    """The title and the weights of a column of demands, if the table has that in place of weights.

    Only a run with a capacity uses them, so nothing that is wrong with them is raised.
    """
    titles = table.layout.header.filled()
    taken = set(table.layout.columns.values())
    columns = [
        column for column, title in titles.items() if key_of(title) in KEYS["demand"] and column not in taken
    ]
    if table.has("weight") or table.options.weight_column or len(columns) != 1:
        return None
    (column,) = columns
    table.set_aside_columns.add(column)
    table.assumptions.append(f"The column {titles[column]!r} is the weight if there is a --capacity.")

    with_demands = _with_weights_alone(table, column)
    with_demands.numbers.learn(without_unit(row.cell(column)) for row in table.rows)
    try:
        return str(titles[column]), read_weights(with_demands)
    except ColumnError as error:
        return str(titles[column]), Weights(fault=str(error))


def read_service_times(table: StopTable) -> list[float] | None:
    """Each node's service time in minutes. Returns None if the table has none."""
    if not table.has("service"):
        return None

    def parse_service_time(cell: str) -> float:
        return parse_duration(cell, table.numbers, unit) if cell else 0.0

    try:
        unit = _service_unit(table)
        minutes = [table.parse(row, "service", parse_service_time) for row in table.customer_rows]
    except ColumnError as error:
        if not table.may_mean_something_else("service"):
            raise
        table.set_aside("service", "service times", error)
        return None
    _warn_of_service_at_depot(table, parse_service_time)
    assumption = f"Service times are in {unit}, for truck and drone alike"
    empty_rows = [row for row in table.customer_rows if not table.cell(row, "service")]
    if empty_rows:
        assumption += f"; {len(empty_rows)} empty ones are 0"
    table.assumptions.append(f"{assumption}.")
    return table.by_node(minutes, at_depots=0.0)


def _with_weights_alone(table: StopTable, column: int) -> StopTable:
    """A copy in which to read this column as the weights. What it assumes and learns stays in the copy."""
    copy = StopTable(replace(table.layout, columns={"weight": column}), table.rows, table.options)
    copy.further_depots = set(table.further_depots)
    copy.numbers = deepcopy(table.numbers)
    return copy


def _unreadable_weights(table: StopTable, fault: str) -> Weights:
    """A row without a weight may turn out to be a depot, since a type of vehicle may name it as its start."""
    empty = [node for node, row in enumerate(table.rows) if not table.cell(row, "weight")]
    gaps = tuple(node for node in empty if not table.is_depot(node))
    if not gaps:
        return Weights(fault=fault)
    without_gaps = _with_weights_alone(table, table.layout.columns["weight"])
    without_gaps.further_depots.update(gaps)
    with suppress(ColumnError):
        others = read_weights(without_gaps)
        if others.fault is None:
            return Weights(fault=fault, gaps=gaps, but_for_gaps=others)
    return Weights(fault=fault)


def _warn_of_service_at_depot(table: StopTable, parse: Callable[[str], float]) -> None:
    minutes = 0.0
    for node in (0, *table.further_depots):
        with suppress(ValueError):  # such as a dash
            minutes = max(minutes, parse(table.cell(table.rows[node], "service")))
    if minutes > 0:
        what = f"the depot's service time of {minutes:g} min is not counted"
        table.warn("service", what, "If the trucks are loaded then, set --start-time to when they leave")


def _weight_unit(table: StopTable) -> str | None:
    title_unit = table.layout.unit("weight")
    cell_units = {unit_in(table.cell(row, "weight")) for row in table.customer_rows} & KILOGRAMS.keys()
    if title_unit in KILOGRAMS or not cell_units:
        return title_unit
    if len(cell_units) == 1:
        return cell_units.pop()
    return "kg" if "kg" in cell_units or "g" in cell_units else "lb"


def _service_unit(table: StopTable) -> str:
    given = table.use_option("service_unit")
    if given:
        return given
    in_title = table.checked_unit("service", [*MINUTES, *_UNIT_OF_CLOCK_FORM])
    if _UNIT_OF_CLOCK_FORM.get(in_title or "") == "m:s" and _has_true_clock_times(table):
        return "min"
    if in_title:
        return _UNIT_OF_CLOCK_FORM.get(in_title, in_title)
    return "min"


def _has_true_clock_times(table: StopTable) -> bool:
    """Whether 0:05:00 is five minutes. What a spreadsheet makes of a typed 2:30 has hours, and no seconds."""
    cells = [table.cell(row, "service") for row in table.customer_rows]
    parts = [cell.split(":") for cell in cells if ":" in cell]
    if not parts or any(len(part) != 3 for part in parts):
        return False
    return any(seconds != "00" for *_, seconds in parts) or all(hours in ("0", "00") for hours, *_ in parts)


def _read_flags(table: StopTable, role: str, without_column: bool) -> list[bool]:
    """Each customer's yes or no. Among ticks an empty cell is a no, but beside a written no it is a gap."""
    rows = table.customer_rows
    if not table.has(role):
        return [without_column] * len(rows)
    words = {unaccented(table.cell(row, role)) for row in rows}
    written = words - {""}
    is_column_of_ticks = "" in words and len(written) > 0 and written <= YES
    if is_column_of_ticks:
        table.assumptions.append(f"An empty cell under {table.layout.title(role)!r} means no.")

    def parse(cell: str) -> bool:
        if is_column_of_ticks and not cell:
            return False
        return parse_flag(cell)

    return [table.parse(row, role, parse) for row in rows]


def _check_drone_title(table: StopTable) -> None:
    """Read the title's brackets: `Drone (yes/no)` explains the cells, but `Drone (banned)` negates them."""
    title = table.layout.title("drone")
    remark = unaccented(table.layout.unit("drone") or "")
    words = set(re.findall(r"\w+", remark))
    only_lists_answers = words <= _ANSWER_WORDS and not words.isdisjoint(_YES_WORDS)
    if only_lists_answers and not _TICK_MEANS_NO.search(remark):
        return
    flags = f"--truck-only-column {title!r} if yes forbids the drone, or --drone-column if it allows it"
    if re.search(NEGATIONS, remark):
        raise table.error(table.layout.header, "drone", f"it is unclear what yes means here; set {flags}")
    if not words <= _HARMLESS_WORDS:
        table.warn("columns", f"yes under {title!r} is read as allowed", f"Set {flags}")
