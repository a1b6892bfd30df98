"""The itinerary for a terminal: a table for each truck, all with the same column widths."""

from typing import NamedTuple

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import needs_names, truck_title
from tspd_ray.views.instructions import Instructions
from tspd_ray.views.routes import RouteRow, now_marker, remarks, route_rows
from tspd_ray.views.tables import printable
from tspd_ray.views.terminal import (
    COLUMN_GAP,
    NO_BREAK_SPACE,
    column_widths,
    line_width,
    width_of,
    wrapped,
    wrapped_row,
)

_NAME_WIDTH = 18  # longer names are wrapped
_MAX_NAME_WIDTH = 28  # the column grows up to this for a single long word
_MIN_STEPS_WIDTH = 12
_REMARK_INDENT = 2  # beyond the start of the name


class _Cells(NamedTuple):
    """One row of the table."""

    number: str
    vehicle: str
    name: str
    arrival: str
    departure: str
    steps: str


_HEADERS = _Cells("no.", "by", "name", "arrives", "leaves", "what happens")


def itinerary_text(result: Solved, clock: Clock) -> str:
    """Write each truck's table. A stop's time window and details stand below its row."""
    routes = route_rows(result)
    if not routes:
        return "No truck goes out.\n"
    instructions = Instructions(result, clock, short=True)
    tables = []
    for rows in routes:
        tables.append([_cells(result, clock, instructions, row) for row in rows])
    widths = _fitted_widths([cells for table in tables for cells in table])
    number_width, vehicle_width = widths[:2]
    remark_indent = number_width + vehicle_width + 2 * len(COLUMN_GAP) + _REMARK_INDENT

    lines = []
    if clock.dated:
        lines.append(f"Times count from {clock.at(0)}.")
    for truck, rows in enumerate(routes):
        if truck > 0:
            lines.append("")
        if needs_names(result):
            lines.append(printable(truck_title(result, truck)))
        lines.append(wrapped_row(_HEADERS, widths))
        lines.append(wrapped_row(["-" * width for width in widths], widths))
        blocks = []
        for row, cells in zip(rows, tables[truck], strict=True):
            block = wrapped_row(cells, widths)
            remark = remarks(result, clock, row.node)
            blocks.append(f"{block}\n{wrapped(printable(remark), indent=remark_indent)}" if remark else block)
        if result.now is not None:
            position, remark = now_marker(rows, clock, result.now)
            blocks.insert(position, f"==== {remark} ====")
        lines += blocks
    return "\n".join(lines).replace(NO_BREAK_SPACE, " ") + "\n"


def _cells(result: Solved, clock: Clock, instructions: Instructions, row: RouteRow) -> _Cells:
    """Fill a row. A truck does not arrive at its first stop, and does not leave its last."""
    arrival = clock.briefly(row.event.arrival, seconds=True)
    departure = clock.briefly(row.event.departure, seconds=True)
    steps = [instructions.for_row(row)]
    if row.is_last_stop:
        steps.append(f"done at {departure}")
    return _Cells(
        number=str(row.stop_number) if row.by_truck else "",
        vehicle=row.vehicle_label,
        name=printable(result.instance.names[row.node]),
        arrival="" if row.is_first_stop else arrival,
        departure="" if row.is_last_stop else departure,
        steps=", ".join(step for step in steps if step),
    )


def _fitted_widths(table: list[_Cells]) -> list[int]:
    """Choose the columns' widths. Long names are wrapped, and the steps get the rest of the line."""
    number, vehicle, name, arrival, departure, _ = column_widths([_HEADERS, *table])
    words = " ".join(cells.name for cells in table).split()
    longest_word = max(map(width_of, words), default=0)
    name_limit = max(_NAME_WIDTH, min(longest_word, _MAX_NAME_WIDTH))

    widths = [number, vehicle, min(name, name_limit), arrival, departure]
    rest = line_width() - sum(widths) - len(COLUMN_GAP) * len(widths)
    return [*widths, max(_MIN_STEPS_WIDTH, rest)]
