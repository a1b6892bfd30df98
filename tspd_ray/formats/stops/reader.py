"""Reads a planner's own table of stops into an instance."""

from dataclasses import replace
from typing import Any

import numpy as np

from tspd_ray.formats.quantities import without_unit
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.columns import OPTIONAL_ROLES, find_layout
from tspd_ray.formats.stops.coordinates import read_coordinates
from tspd_ray.formats.stops.depot import find_depots
from tspd_ray.formats.stops.importance import read_penalties, read_priorities
from tspd_ray.formats.stops.names import choose_name_column, read_names
from tspd_ray.formats.stops.other_columns import read_details, report_unused_columns
from tspd_ray.formats.stops.parcels import (
    WEIGHTS_NOT_USED,
    Weights,
    read_demands,
    read_eligible,
    read_service_times,
    read_weights,
    weights_are_in,
)
from tspd_ray.formats.stops.ready import read_ready
from tspd_ray.formats.stops.rows import check_rows, read_stop_rows
from tspd_ray.formats.stops.stop_table import StopTable
from tspd_ray.formats.stops.stops import Stops, depot_first
from tspd_ray.formats.stops.vehicle_column import read_allowed_vehicles
from tspd_ray.formats.stops.windows import read_windows
from tspd_ray.formats.table import Table
from tspd_ray.model.checks.plausibility import Provenance
from tspd_ray.model.instance.instance import (
    DEMANDS_AS_WEIGHTS,
    LITERAL_WINDOWS,
    ROAD_DETOUR,
    UNWEIGHED_ROWS_AS_DEPOTS,
    Instance,
)


def read_stops(tables: list[Table], options: ReadOptions) -> Stops:
    """Read the stops from whichever of a file's tables has them.

    Raises `NoHeaderError` if none has. Assumptions and warnings are listed in the order of these steps.
    """
    layout = find_layout(tables, options)
    rows, skipped_rows = read_stop_rows(layout, options.skip_rows)
    table = StopTable(layout, rows, options)
    table.failed_checks += check_rows(layout, rows)
    choose_name_column(table)
    _learn_decimal_mark(table)

    first_depot, *further_depots = find_depots(table)
    positions = depot_first(first_depot, len(rows))
    table.rows = [rows[position] for position in positions]
    table.further_depots = set(map(positions.index, further_depots))
    instance, weights = _read_instance(table)
    demands = read_demands(table)
    if demands is not None:
        title, weights = demands
        instance = _with_demands(instance, title, weights)

    report_unused_columns(table)
    _report_unread_rows(table, len(skipped_rows))
    instance = _with_unweighed_rows(replace(instance, assumptions=tuple(table.assumptions)), weights)
    row_numbers = [row.number for row in table.rows]
    return Stops(
        instance,
        positions,
        name_columns=tuple(_cells_in(table, column) for column in layout.name_columns),
        provenance=Provenance(
            row_numbers, layout.table.row_noun, unit_stated=table.coordinate_unit_is_stated
        ),
        failed_checks=tuple(table.failed_checks),
        has_coordinates=bool(layout.coordinate_columns()),
        used_options=_used_options(table, len(skipped_rows)),
        km_in_units=table.km_in_units,
    )


def _learn_decimal_mark(table: StopTable) -> None:
    """Let the weights and service times show the file's decimal mark, before any coordinate needs it."""
    for role in ("weight", "service"):
        if table.has(role):
            table.numbers.learn(without_unit(table.cell(row, role)) for row in table.rows)


def _read_instance(table: StopTable) -> tuple[Instance, Weights]:
    """Read each column that has a role, and also return the weights. The rows must be in node order."""
    points, geographic = read_coordinates(table)
    names = read_names(table)
    weights = read_weights(table)
    columns: dict[str, Any] = {
        "names": names,
        "weights": weights.values,
        "eligible": read_eligible(table),
        "service_times": read_service_times(table),
        "depots": [table.is_depot(node) for node in range(len(names))],
        "allowed_vehicles": read_allowed_vehicles(table),
    }
    if geographic:
        instance = Instance.from_lat_lon(points, **columns)
    else:
        instance = Instance.from_coordinates(points, truck_metric="euclidean", **columns)
    windows, literal_windows = read_windows(table)
    ready, start_time = read_ready(table, windows)
    priorities: Any = read_priorities(table)
    penalties: Any = read_penalties(table)
    instance = replace(
        instance,
        defaults={"detour": ROAD_DETOUR},
        warnings=table.layout.table.warnings,
        weights_fault=weights.fault,
        weight_unit=weights.unit,
        priorities=priorities,
        penalties=penalties,
        ready=ready,
        details=read_details(table),
        rows=tuple(row.number for row in table.rows) if table.layout.table.row_noun == "row" else (),
        other_readings={LITERAL_WINDOWS: literal_windows._asdict()},
        **windows._replace(start_time=start_time)._asdict(),
    )
    return instance, weights


def _with_demands(instance: Instance, title: str, weights: Weights) -> Instance:
    """The instance, with what changes if its demands, which are under this title, become its weights."""
    changes = {
        "weights": weights.values,
        "weights_fault": weights.fault,
        "weight_unit": weights.unit,
        "details": {other: cells for other, cells in instance.details.items() if other != title},
        "demand_column": None,
    }
    other_readings = {**instance.other_readings, DEMANDS_AS_WEIGHTS: changes}
    return replace(instance, demand_column=title, other_readings=other_readings)


def _with_unweighed_rows(instance: Instance, weights: Weights) -> Instance:
    """The instance, with what changes if the rows that lack a weight turn out to be depots."""
    others = weights.but_for_gaps
    if others is None:
        return instance
    depots = np.zeros(len(instance.names), np.bool_) if instance.depots is None else instance.depots.copy()
    depots[list(weights.gaps)] = True
    changes = {
        **instance.other_readings.get(DEMANDS_AS_WEIGHTS, {}),
        "weights": others.values,
        "weights_fault": None,
        "weight_unit": others.unit,
        "depots": depots,
        "assumptions": tuple(
            weights_are_in(others.unit) if text == WEIGHTS_NOT_USED else text for text in instance.assumptions
        ),
    }
    return replace(instance, other_readings={**instance.other_readings, UNWEIGHED_ROWS_AS_DEPOTS: changes})


def _report_unread_rows(table: StopTable, skipped: int) -> None:
    header = table.layout.header
    first_row = next(table.layout.table.rows())
    if first_row.number < header.number:
        table.assumptions.append(f"The header is row {header.number}; what is above it is not read.")
    if skipped:
        table.assumptions.append(f"Rows left out by --skip-rows: {skipped:,}.")


def _cells_in(table: StopTable, column: int) -> tuple[str, ...]:
    return tuple(row.cell(column) for row in table.rows)


def _used_options(table: StopTable, skipped: int) -> frozenset[str]:
    """The reading options that had something to act on. An optional column may always be switched off."""
    used = set(table.used_options)
    used.update(f"{role}_column" for role in (*table.layout.columns, *OPTIONAL_ROLES))
    if skipped:
        used.add("skip_rows")
    if table.layout.table.sheet:
        used.add("sheet")
    return frozenset(used)
