"""Reads a planner's own table of stops into an instance."""

from dataclasses import replace
from typing import Any

from tspd_ray.formats.quantities import without_unit
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.columns import OPTIONAL_ROLES, find_layout
from tspd_ray.formats.stops.coordinates import read_coordinates
from tspd_ray.formats.stops.depot import find_depot
from tspd_ray.formats.stops.importance import read_penalties, read_priorities
from tspd_ray.formats.stops.names import choose_name_column, read_names
from tspd_ray.formats.stops.other_columns import read_details, report_unused_columns
from tspd_ray.formats.stops.parcels import read_demands, read_eligible, read_service_times, read_weights
from tspd_ray.formats.stops.rows import check_rows, read_stop_rows
from tspd_ray.formats.stops.stop_table import StopTable
from tspd_ray.formats.stops.stops import Stops, depot_first
from tspd_ray.formats.stops.windows import read_windows
from tspd_ray.formats.table import Table
from tspd_ray.model.checks.plausibility import Provenance
from tspd_ray.model.instance.instance import DEMANDS_AS_WEIGHTS, LITERAL_WINDOWS, ROAD_DETOUR, Instance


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

    positions = depot_first(find_depot(table), len(rows))
    table.rows = [rows[position] for position in positions]
    instance = _with_demands(_read_instance(table), table)

    report_unused_columns(table)
    _report_unread_rows(table, len(skipped_rows))
    row_numbers = [row.number for row in table.rows]
    return Stops(
        replace(instance, assumptions=tuple(table.assumptions)),
        positions,
        name_columns=tuple(_cells_in(table, column) for column in layout.name_columns),
        provenance=Provenance(
            row_numbers, layout.table.row_noun, unit_stated=table.coordinate_unit_is_stated
        ),
        failed_checks=tuple(table.failed_checks),
        has_coordinates=bool(layout.coordinate_columns()),
        used_options=_used_options(table, len(skipped_rows)),
    )


def _learn_decimal_mark(table: StopTable) -> None:
    """Let the weights and service times show the file's decimal mark, before any coordinate needs it."""
    for role in ("weight", "service"):
        if table.has(role):
            table.numbers.learn(without_unit(table.cell(row, role)) for row in table.rows)


def _read_instance(table: StopTable) -> Instance:
    """Read each column that has a role. The rows must be in node order."""
    points, geographic = read_coordinates(table)
    names = read_names(table)
    weights = read_weights(table)
    columns: dict[str, Any] = {
        "names": names,
        "weights": weights.values,
        "eligible": read_eligible(table),
        "service_times": read_service_times(table),
    }
    if geographic:
        instance = Instance.from_lat_lon(points, **columns)
    else:
        instance = Instance.from_coordinates(points, truck_metric="euclidean", **columns)
    windows, literal_windows = read_windows(table)
    priorities: Any = read_priorities(table)
    penalties: Any = read_penalties(table)
    return replace(
        instance,
        defaults={"detour": ROAD_DETOUR},
        warnings=table.layout.table.warnings,
        weights_fault=weights.fault,
        weight_unit=weights.unit,
        priorities=priorities,
        penalties=penalties,
        details=read_details(table),
        rows=tuple(row.number for row in table.rows) if table.layout.table.row_noun == "row" else (),
        other_readings={LITERAL_WINDOWS: literal_windows._asdict()},
        **windows._asdict(),
    )


def _with_demands(instance: Instance, table: StopTable) -> Instance:
    """The instance, with what changes if its demands become its weights."""
    demands = read_demands(table)
    if demands is None:
        return instance
    title, weights = demands
    changes = {
        "weights": weights.values,
        "weights_fault": weights.fault,
        "weight_unit": weights.unit,
        "details": {other: cells for other, cells in instance.details.items() if other != title},
        "demand_column": None,
    }
    other_readings = {**instance.other_readings, DEMANDS_AS_WEIGHTS: changes}
    return replace(instance, demand_column=title, other_readings=other_readings)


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
