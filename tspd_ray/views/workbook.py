"""The itinerary as an Excel workbook, ready to be printed for the drivers."""

import io
import re
from collections.abc import Container
from typing import Any

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.changes import changes_table
from tspd_ray.views.fleet import truck_title, vehicles_of
from tspd_ray.views.instructions import Instructions
from tspd_ray.views.left_out import NOT_SERVED, OPTIONAL, not_served, optional_left_out
from tspd_ray.views.routes import DONE, RouteRow, details, route_rows, window_text
from tspd_ray.views.tables import printable

# In characters. Longer text is wrapped in its cell.
_MAX_COLUMN_WIDTH = 45
_COLUMN_PADDING = 2

_DONE_COLOUR = "808080"

# What Excel allows in the name of a sheet.
_MAX_SHEET_NAME = 31  # in units of UTF-16
_FORBIDDEN_IN_SHEET_NAME = r"[\\/?*:\[\]]|^'"

_Table = list[list[Any]]  # its first row has the headers


def workbook(result: Solved, clock: Clock) -> bytes:
    """Write a sheet for each truck, for the required and the optional stops left out, and for the changes."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)  # a new workbook comes with an empty sheet
    instructions = Instructions(result, clock)
    now = result.now
    titles = [truck_title(result, truck) for truck in range(len(result.solution.routes))]
    for title, sheet_name, rows in zip(titles, _sheet_names(titles), route_rows(result), strict=True):
        sheet = book.create_sheet(sheet_name)
        done = [
            position for position, row in enumerate(rows) if now is not None and row.progress(now) == DONE
        ]
        table = _route_table(result, clock, instructions, rows)
        _fill(sheet, table, heading="" if sheet_name == title else title, greyed=set(done))
        if vehicles_of(result).has_types:
            sheet.oddHeader.left.text = "&A"  # prints the sheet's name on each page
    for status, nodes in ((NOT_SERVED, not_served(result)), (OPTIONAL, optional_left_out(result))):
        if nodes:
            _fill(book.create_sheet(status.capitalize()), _unserved_table(result, nodes))
    if result.changes:
        headers, changes = changes_table(result, clock)
        _fill(book.create_sheet("Changes"), [headers, *changes])
    if not book.worksheets:  # a workbook must have one
        _fill(book.create_sheet("No routes"), [["No truck goes out."]])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _sheet_names(titles: list[str]) -> list[str]:
    """Return the trucks' names as Excel allows them: short, without some signs, and different in any case.

    Each keeps its number. Two types whose names become the same are told apart as "Van 1" and "Van (2) 1".
    """
    parts = [title.rpartition(" ") for title in titles]
    room = _MAX_SHEET_NAME - max((len(f" {number}") for _, _, number in parts), default=0)
    stems: dict[str, str] = {}
    for type_name, _, _ in parts:
        if type_name in stems:
            continue
        allowed = re.sub(_FORBIDDEN_IN_SHEET_NAME, "_", printable(type_name))
        taken = {stem.casefold() for stem in stems.values()}
        stem, copy = _cut(allowed, room), 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{_cut(allowed, room - len(f' ({copy})'))} ({copy})"
        stems[type_name] = stem
    return [f"{stems[type_name]} {number}" for type_name, _, number in parts]


def _cut(text: str, length: int) -> str:
    units = text.encode("utf-16-le")
    if len(units) <= 2 * length:
        return text
    return units[: 2 * (length - 1)].decode("utf-16-le", errors="ignore").rstrip() + "…"


def _route_table(result: Solved, clock: Clock, instructions: Instructions, rows: list[RouteRow]) -> _Table:
    instance = result.instance
    now = result.now
    records = []
    for row in rows:
        cells: dict[str, Any] = {
            "No.": row.stop_number if row.by_truck else None,
            "By": row.vehicle_label,
            "Name": instance.names[row.node],
        }
        cells["Arrive"], cells["Leave"] = row.times(clock)
        if instance.earliest is not None:
            cells["Window"] = window_text(result, clock, row.node)
        if rows[-1].trip > 0:
            cells["Trip"] = row.trip + 1
        if now is not None:
            cells[f"At {clock.briefly(now)}"] = row.progress(now)
        cells["What to do"] = instructions.for_row(row)
        records.append(cells)

    table: _Table = [[*records[0], *instance.details]]
    for row, cells in zip(rows, records, strict=True):
        table.append([*cells.values(), *details(result, row.node).values()])
    return table


def _unserved_table(result: Solved, nodes: list[int]) -> _Table:
    reasons = result.unserved
    table = [["Name", "Why", *result.instance.details]]
    for node in nodes:
        table.append([result.instance.names[node], reasons[node], *details(result, node).values()])
    return table


def _fill(sheet: Any, table: _Table, heading: str = "", greyed: Container[int] = ()) -> None:
    """Write a table, below its heading if it has one. `greyed` has positions of rows below the headers."""
    from openpyxl.styles import Alignment, Font

    header_font = Font(bold=True)
    grey_font = Font(color=_DONE_COLOUR)
    alignment = Alignment(vertical="top", wrap_text=True)
    header_row = 2 if heading else 1
    for position, row in enumerate(table):
        for column_number, value in enumerate(row, start=1):
            cell = sheet.cell(header_row + position, column_number)
            cell.alignment = alignment
            if position == 0:
                cell.font = header_font
            elif position - 1 in greyed:
                cell.font = grey_font
            _set_value(cell, value)
    _fit_columns(sheet)
    if heading:  # only now, so that it runs on over the empty cells beside it and widens no column
        _set_value(sheet.cell(1, 1), heading)
        sheet.cell(1, 1).font = header_font
    _set_up_page(sheet, header_row)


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


def _set_up_page(sheet: Any, header_row: int) -> None:
    """Keep the headers in view on the screen and on each page, and print one page wide."""
    sheet.freeze_panes = f"A{header_row + 1}"
    sheet.print_title_rows = f"1:{header_row}"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0  # as many pages as it takes
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
