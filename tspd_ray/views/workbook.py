"""The itinerary as an Excel workbook, ready to be printed for the drivers."""

import io
from typing import Any

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.left_out import NOT_SERVED, OPTIONAL, not_served, optional_left_out
from tspd_ray.views.routes import Instructions, RouteRow, details, route_rows, window_text
from tspd_ray.views.tables import printable

# In characters. Longer text is wrapped in its cell.
_MAX_COLUMN_WIDTH = 45
_COLUMN_PADDING = 2

_Table = list[list[Any]]  # its first row has the headers


def workbook(result: Solved, clock: Clock) -> bytes:
    """Write a sheet for each truck, and for the stops that are left out: required and optional ones."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)  # a new workbook comes with an empty sheet
    instructions = Instructions(result, clock)
    for truck, rows in enumerate(route_rows(result), start=1):
        _fill(book.create_sheet(f"Truck {truck}"), _route_table(result, clock, instructions, rows))
    for status, nodes in ((NOT_SERVED, not_served(result)), (OPTIONAL, optional_left_out(result))):
        if nodes:
            _fill(book.create_sheet(status.capitalize()), _unserved_table(result, nodes))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _route_table(result: Solved, clock: Clock, instructions: Instructions, rows: list[RouteRow]) -> _Table:
    instance = result.instance
    has_windows = instance.earliest is not None
    headers = ["No.", "By", "Name", "Arrive", "Leave"]
    if has_windows:
        headers.append("Window")
    headers += ["What to do", *instance.details]

    table: _Table = [headers]
    for row in rows:
        cells = [
            row.stop_number if row.by_truck else None,
            row.vehicle_label,
            instance.names[row.node],
            *row.times(clock),
        ]
        if has_windows:
            cells.append(window_text(result, clock, row.node))
        cells += [instructions.for_row(row), *details(result, row.node).values()]
        table.append(cells)
    return table


def _unserved_table(result: Solved, nodes: list[int]) -> _Table:
    reasons = result.unserved
    table = [["Name", "Why", *result.instance.details]]
    for node in nodes:
        table.append([result.instance.names[node], reasons[node], *details(result, node).values()])
    return table


def _fill(sheet: Any, table: _Table) -> None:
    from openpyxl.styles import Alignment, Font

    header_font = Font(bold=True)
    alignment = Alignment(vertical="top", wrap_text=True)
    for row_number, row in enumerate(table, start=1):
        for column_number, value in enumerate(row, start=1):
            cell = sheet.cell(row_number, column_number)
            cell.alignment = alignment
            if row_number == 1:
                cell.font = header_font
            _set_value(cell, value)
    _fit_columns(sheet)
    _set_up_page(sheet)


def _set_value(cell: Any, value: Any) -> None:
    """Fill a cell. Text is marked as text, or a name that starts with = would be a formula."""
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = printable(value)
        cell.data_type = "s"
        cell.number_format = "@"


def _fit_columns(sheet: Any) -> None:
    for cells in sheet.columns:
        longest = max(len(str(cell.value or "")) for cell in cells)
        width = min(_MAX_COLUMN_WIDTH, longest + _COLUMN_PADDING)
        sheet.column_dimensions[cells[0].column_letter].width = width


def _set_up_page(sheet: Any) -> None:
    """Keep the headers in view on the screen and on each page, and print one page wide."""
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0  # as many pages as it takes
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
