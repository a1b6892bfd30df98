"""The cells that hold time windows: a column for each end, or one column of ranges."""

from functools import partial
from typing import NamedTuple

from tspd_ray.formats.stops.columns import named_column
from tspd_ray.formats.stops.stop_table import ColumnError, StopTable
from tspd_ray.formats.times import parse_moment, parse_window
from tspd_ray.model.clock import Moment, Window
from tspd_ray.model.errors import InputError

DAWN_HOUR = 5  # a bare number is not taken for an earlier time of day
_ENDS = ("earliest", "latest")


class WrittenWindows(NamedTuple):
    """Each node's window as its cells have it. What a bare number means is still open."""

    windows: list[Window]
    roles: tuple[str, ...]  # of the columns that they are from

    @property
    def noun(self) -> str:
        """What messages call one of them. A ready time is read as a window that only opens."""
        return "ready time" if self.roles == ("ready",) else "window"

    @property
    def moments(self) -> list[Moment]:
        """All ends that are given."""
        return [moment for window in self.windows for moment in window if moment is not None]

    @property
    def bare_numbers(self) -> list[float]:
        """The ends that are not on the clock, but for 0, which is the start in any unit."""
        return [moment for moment in self.moments if isinstance(moment, float) and moment != 0]

    @property
    def are_on_the_clock(self) -> bool:
        """Whether any end is a time of day, or has a date."""
        return any(not isinstance(moment, float) for moment in self.moments)


def read_window_columns(table: StopTable) -> WrittenWindows:
    """Read the two columns if they hold anything, and else the ranges. A flag wins over a header."""
    has_named_ends = any(named_column(role, table.options) for role in _ENDS)
    if table.has("window") and table.options.window_column:
        for role in _ENDS:
            if table.has(role) and named_column(role, table.options):
                raise InputError(f"give either --window-column or --{role}-column")
            table.layout.columns.pop(role, None)
        return _read_ranges(table)

    windows = list(zip(_read_end(table, "earliest"), _read_end(table, "latest"), strict=True))
    written = WrittenWindows(windows, tuple(role for role in _ENDS if table.has(role)))
    if table.has("window") and not written.moments and not has_named_ends and _has_a_range(table):
        return _read_ranges(table)
    table.layout.columns.pop("window", None)
    return written


def _read_end(table: StopTable, role: str) -> list[Moment | None]:
    """Each node's moment in one column, or None where it has none."""
    moments: list[Moment | None] = [None] * len(table.rows)
    if not table.has(role):
        return moments
    parser = partial(parse_moment, numbers=table.numbers, unit=table.layout.unit(role) or "")
    try:
        return [table.parse(row, role, parser) if table.cell(row, role) else None for row in table.rows]
    except ColumnError as error:
        if not table.may_mean_something_else(role):
            raise
        table.set_aside(role, "time windows", error)
        return moments


def _has_a_range(table: StopTable) -> bool:
    """Whether the column holds windows at all. A "slot" may be a shelf, and a "delivery time" 2-3 days."""
    for row in table.rows:
        try:
            window = parse_window(table.cell(row, "window"), table.numbers, table.layout.unit("window") or "")
        except ValueError:
            continue
        ends = [moment for moment in window if moment is not None]
        if any(not isinstance(moment, float) or moment > DAWN_HOUR for moment in ends):
            return True
    return False


def _read_ranges(table: StopTable) -> WrittenWindows:
    parser = partial(parse_window, numbers=table.numbers, unit=table.layout.unit("window") or "")
    try:
        return WrittenWindows([table.parse(row, "window", parser) for row in table.rows], ("window",))
    except ColumnError as error:
        if not table.may_mean_something_else("window"):
            raise
        table.set_aside("window", "time windows", error)
        return WrittenWindows([(None, None)] * len(table.rows), ())
