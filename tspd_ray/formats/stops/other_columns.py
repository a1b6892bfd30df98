"""The columns of a table that have no role: they go into the itinerary, and some deserve a warning."""

import re
from datetime import datetime, timedelta

from tspd_ray.formats.cells import Numbers, fold
from tspd_ray.formats.headers import KEYS, hints_at, key_of
from tspd_ray.formats.stops.columns import OPTIONAL_ROLES, column_flag, named_column
from tspd_ray.formats.stops.stop_table import StopTable
from tspd_ray.formats.stops.window_columns import DAWN_HOUR
from tspd_ray.formats.stops.window_numbers import HOURS_PER_DAY, is_hhmm
from tspd_ray.formats.times import parse_moment, parse_window
from tspd_ray.model.clock import Window

_SAMPLED_CELLS = 50  # of a column, to see whether it holds times
_LONGEST_WINDOW = 80  # characters
_TIME_IN_TEXT = re.compile(  # as in "Mon 09:00-12:00" or "Afternoon (1pm-5pm)"
    r"(?<![\d:])[0-2]?\d(:[0-5]\d(?!\d)|h[0-5]\d\b| ?([ap]\.?m|uhr)\b)", re.IGNORECASE
)
_LATEST_TIME_OF_DAY = timedelta(hours=48)
# The roles that no header gives to a column: what such a column holds, and what its flag is for.
_ONLY_BY_FLAG = {
    "penalty": ("penalties", "to make its stops optional"),
    "vehicle": ("the stops' vehicles", "if no others may serve them"),
    "ready": ("ready times", "if it says when the parcels are at the depot"),
}


def read_details(table: StopTable) -> dict[str, tuple[str, ...]]:
    """The cells of each such column that is not empty, by its title. A repeated title gets its number.

    The priorities are among them, since a driver wants to see "urgent" as it was written.
    """
    with_a_role = {column for role, column in table.layout.columns.items() if role != "priority"}
    details = {}
    for column, title in table.layout.header.filled().items():
        if column in with_a_role:
            continue
        cells = tuple(str(row.cell(column)) for row in table.rows)
        if any(cells):
            distinct_title = f"{title} ({column + 1})" if title in details else str(title)
            details[distinct_title] = cells
    return details


def report_unused_columns(table: StopTable) -> None:
    """List the unused columns among the assumptions, and warn of those that look as if they matter."""
    # A column that was set aside has had its warning or its assumption.
    used = {*table.layout.columns.values(), *table.set_aside_columns}
    unused = {column: title for column, title in table.layout.header.filled().items() if column not in used}
    titles = list(unused.values())
    _warn_of_ready_as_window(table)
    if not titles:
        return
    table.assumptions.append(f"Columns not used: {', '.join(map(repr, titles))}; the itinerary has them.")
    if not table.has("truck_only"):
        _warn_of_likely_column(table, titles, "drone", f"{column_flag('drone')} (or --truck-only-column)")
    for role in ("weight", "service", "priority"):
        _warn_of_likely_column(table, titles, role, column_flag(role))
    vehicles = [title for column, title in unused.items() if _may_be_vehicles(table, column, title)]
    ready = [title for column, title in unused.items() if _may_be_ready_times(table, column, title)]
    _warn_of_unnamed_column(table, "penalty", [title for title in titles if hints_at(title, "penalty")])
    _warn_of_unnamed_column(table, "vehicle", vehicles)
    _warn_of_unnamed_column(table, "ready", ready)
    _warn_of_likely_windows(table, {column: title for column, title in unused.items() if title not in ready})


def _warn_of_likely_column(table: StopTable, titles: list[str], role: str, flags: str) -> None:
    if table.has(role) or named_column(role, table.options) is not None:
        return
    likely = [title for title in titles if hints_at(title, role)]
    if likely:
        what = f"the column {likely[0]!r} is not used, though it looks like one for the {role}"
        table.warn("columns", what, f"Set {flags} to it, or to none")


def _warn_of_unnamed_column(table: StopTable, role: str, likely: list[str]) -> None:
    if likely and named_column(role, table.options) is None:
        content, purpose = _ONLY_BY_FLAG[role]
        what = f"the column {likely[0]!r} is not used, as {content} act only when a flag names them"
        table.warn("columns", what, f"Set {column_flag(role)} to it {purpose}, or to none")


def _may_be_vehicles(table: StopTable, column: int, title: str) -> bool:
    """In Dutch, "van" heads the times at which windows open."""
    return hints_at(title, "vehicle") and not _holds_times(table, column, title)


def _may_be_ready_times(table: StopTable, column: int, title: str) -> bool:
    if table.has("ready") or not hints_at(title, "ready"):
        return False
    return any(any(map(str.isdigit, row.cell(column))) for row in table.rows)


def _warn_of_ready_as_window(table: StopTable) -> None:
    """Solomon calls a window's opening "ready time". Without a closing beside it, it may be the parcel's."""
    if not table.has("earliest") or table.has("latest") or table.options.earliest_column:
        return
    title = table.layout.title("earliest")
    if hints_at(title, "ready") and table.options.ready_column is None:
        what = f"the column {title!r} is read as the time from which a stop may be served"
        remedy = "If the parcel is at the depot then, set --ready-column to it, and else --earliest-column"
        table.warn("columns", what, remedy)


def _warn_of_likely_windows(table: StopTable, unused: dict[int, str]) -> None:
    """Warn of columns whose cells are times; and of those whose titles say so, while windows are lacking."""
    switched_off = [
        role for role in OPTIONAL_ROLES if fold(named_column(role, table.options) or "") == "none"
    ]
    if "window" in switched_off or {"earliest", "latest"} <= set(switched_off):
        return
    has_windows = table.has("window") or all(
        table.has(role) or role in switched_off for role in ("earliest", "latest")
    )
    likely = []
    for column, title in unused.items():
        if any(key_of(title) in KEYS[role] for role in switched_off):
            continue
        has_title_of_windows = hints_at(title, "window") or key_of(title) in KEYS["window"]
        if (has_title_of_windows and not has_windows) or _holds_times(table, column, title):
            likely.append(repr(title))
    if likely:
        what = f"the times under {' and '.join(likely)} are not honoured"
        remedy = "If they are time windows, set --window-column, or --earliest-column and --latest-column"
        table.warn("columns", what, remedy)


def _holds_times(table: StopTable, column: int, title: str) -> bool:
    """Whether half of the cells with a digit have a time of day, or all of them are ranges such as 9-12."""
    with_digits = []
    for row in table.rows:
        if any(map(str.isdigit, row.cell(column))):
            with_digits.append(row.cell(column))
            if len(with_digits) == _SAMPLED_CELLS:
                break
    if not with_digits:
        return False
    windows = [_as_window(cell, table.numbers) for cell in with_digits]
    with_times = [
        cell
        for cell, window in zip(with_digits, windows, strict=True)
        if _is_on_the_clock(window) or _TIME_IN_TEXT.search(cell)
    ]
    if 2 * len(with_times) >= len(with_digits):
        return True
    # House numbers, phone numbers and ids have dashes too.
    if hints_at(title, "address") or hints_at(title, "number"):
        return False
    return all(_is_on_the_clock(window) or _is_range_of_hours(window) for window in windows)


def _as_window(cell: str, numbers: Numbers) -> Window:
    """The cell's time or range, or the first of its ranges. Both ends are None if it has neither."""
    if len(cell) > _LONGEST_WINDOW:
        return None, None
    try:
        return parse_moment(cell, numbers, ""), None
    except ValueError:
        pass
    try:
        return parse_window(cell.replace(";", ",").partition(",")[0], numbers, "")
    except ValueError:
        return None, None


def _is_on_the_clock(window: Window) -> bool:
    for moment in window:
        if isinstance(moment, datetime) or (isinstance(moment, timedelta) and moment < _LATEST_TIME_OF_DAY):
            return True
    return False


def _is_range_of_hours(window: Window) -> bool:
    """Whether two bare numbers are like 9-12, 9-5 or 0900-1230."""
    opens, closes = window
    if not isinstance(opens, float) or not isinstance(closes, float):
        return False
    if all(is_hhmm(number) and number % 100 % 15 == 0 for number in (opens, closes)) and opens >= 100:
        return 100 * DAWN_HOUR <= opens < closes
    closes_after_noon = closes < opens <= HOURS_PER_DAY / 2  # as 9-5 does
    return opens >= DAWN_HOUR and (opens < closes <= HOURS_PER_DAY or closes_after_noon)
