"""A table's time windows, as minutes from the start.

`window_columns.py` reads the cells, and `window_numbers.py` settles what their bare numbers mean. This file
finds the start, and the day of each time. A window that cannot be met is kept, and is refused with the other
impossible stops.
"""

import math
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from tspd_ray.formats.stops.stop_table import StopTable
from tspd_ray.formats.stops.window_columns import WrittenWindows, read_window_columns
from tspd_ray.formats.stops.window_numbers import MINUTES_PER_DAY, on_the_clock, warn_of_doubtful_numbers
from tspd_ray.model.clock import LONGEST_NIGHT, Clock, Moment, Window, in_the_coming_night, is_soon_again
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.network import Floats

_MINUTE = timedelta(minutes=1)
_DAY = timedelta(days=1)


class Windows(NamedTuple):
    """Each node's window in minutes from the start, and the clock. These are fields of an `Instance`."""

    earliest: Floats | None = None
    latest: Floats | None = None
    start_time: str | None = None
    clock_changes: tuple[str, ...] = ()


def read_windows(table: StopTable) -> tuple[Windows, Windows]:
    """The windows as they are meant, and as they are when taken literally. An empty cell is no limit.

    Literally, only two columns hold windows, a bare number counts from the start, and no time is tomorrow's.
    Release 2 read them so, and its saved plans are still checked that way.
    """
    written = read_window_columns(table)
    if not written.moments:
        return Windows(), Windows()
    literal = Windows()
    if written.roles != ("window",):
        literal = in_minutes(written.windows, _start_time(table, written))

    written = on_the_clock(table, written)
    if written.are_on_the_clock:
        return _clock_windows(table, written), literal
    return _counted_windows(table, written), literal


def _clock_windows(table: StopTable, written: WrittenWindows) -> Windows:
    if table.options.start_time is None and _as_start_time(written.windows[0][0]) is None:
        what = "the windows are times of day and no start is given, so the day starts at 00:00"
        table.warn("windows", what, "Set --start-time")
    warn_of_doubtful_numbers(table, written, from_midnight=False)

    start_time = _start_time(table, written) or "00:00:00"
    clock = Clock.starting(start_time)
    with_offsets = sorted(
        moment for moment in written.moments if isinstance(moment, datetime) and moment.tzinfo is not None
    )
    if with_offsets and clock.start.tzinfo is None:  # the start is in the zone of the first window
        start_time = clock.start.replace(tzinfo=with_offsets[0].tzinfo).isoformat()
        clock = Clock.starting(start_time)

    windows = in_minutes(over_midnight(table, written, clock.since_midnight), start_time)
    _report_reading(table, f"on the clock, and the day starts at {clock.at(0)}")
    return windows._replace(clock_changes=_clock_changes(clock.start, with_offsets))


def _counted_windows(table: StopTable, written: WrittenWindows) -> Windows:
    """Windows that are all bare numbers. If the depot's opening is the start, they count from midnight."""
    given_start = table.options.start_time
    depot_opens = written.windows[0][0]
    from_midnight = isinstance(depot_opens, float) and _is_the_start(depot_opens, given_start)
    warn_of_doubtful_numbers(table, written, from_midnight)
    if not from_midnight:
        _report_reading(table, "in minutes from the start")
        return in_minutes(written.windows, given_start)

    assert isinstance(depot_opens, float)
    start_time = given_start or Clock().at(depot_opens)
    table.numbers_start_at = depot_opens
    _report_reading(table, f"counted from midnight, and the day starts at {Clock().at(depot_opens)}")
    return in_minutes(written.windows, start_time, numbers_start_at=depot_opens)


def _is_the_start(depot_opens: float, start_time: str | None) -> bool:
    """Whether the day starts so many minutes after midnight: no start is given, or just that one."""
    if not 0 < depot_opens < MINUTES_PER_DAY - 1:
        return False
    return start_time is None or Clock.starting(start_time).briefly(0, seconds=True) == Clock().at(
        depot_opens
    )


def _report_reading(table: StopTable, how: str) -> None:
    table.assumptions.append(f"A service must start within its window. The windows are {how}.")


def _start_time(table: StopTable, written: WrittenWindows) -> str | None:
    """When the day starts: at `--start-time`, or else when the depot opens.

    If the windows have dates and the start has none, it gets the first of them.
    """
    start_time = table.options.start_time or _as_start_time(written.windows[0][0])
    clock = Clock.starting(start_time)
    dates = [moment.date() for moment in written.moments if isinstance(moment, datetime)]
    if dates and not clock.dated:
        return datetime.combine(min(dates), clock.start.time()).isoformat()
    return start_time


def _as_start_time(moment: Moment | None) -> str | None:
    """The moment in the form of `--start-time`, if it is one on the clock."""
    if isinstance(moment, datetime):
        return moment.isoformat()
    if isinstance(moment, timedelta) and moment < _DAY:
        return f"{datetime.min + moment:%H:%M:%S}"
    return None


def over_midnight(table: StopTable, written: WrittenWindows, start_of_day: timedelta) -> list[Window]:
    """The windows, with the times of day that belong to the coming night moved to the next day."""
    windows = written.windows
    moved = [in_the_coming_night(window, start_of_day) for window in windows]
    moved_rows = []
    doubtful_rows = []
    for row, window, (opens, closes) in zip(table.rows, windows, moved, strict=True):
        if (opens, closes) != window:
            moved_rows.append(row.number)
        elif closes is None and is_soon_again(opens, start_of_day, LONGEST_NIGHT):
            doubtful_rows.append(row.number)

    noun = table.layout.table.row_noun
    is_window = written.noun == "window"
    if moved_rows:
        ends = "reaches into" if is_window else "is on"
        table.assumptions.append(f"In {listed(noun, moved_rows)}, the {written.noun} {ends} the next day.")
    if doubtful_rows:
        begins = "have opened" if is_window else "be"
        what = f"in {listed(noun, doubtful_rows)}, the {written.noun} is taken to {begins} before the start"
        table.warn("windows", what, "For the next morning, write 31:00 or the date")
    return moved


def _clock_changes(start: datetime, with_offsets: list[datetime]) -> tuple[str, ...]:
    """Those of the sorted moments whose offset is another than before, as when summer time begins."""
    changes = []
    offset = start.utcoffset()
    for moment in with_offsets:
        if moment > start and moment.utcoffset() != offset:
            changes.append(moment.isoformat())
            offset = moment.utcoffset()
    return tuple(changes)


def in_minutes(windows: list[Window], start_time: str | None, numbers_start_at: float = 0.0) -> Windows:
    """The windows in minutes from the start. A bare number is so many minutes after `numbers_start_at`."""
    start = Clock.starting(start_time).start

    def minutes(moment: Moment) -> float:
        return moment - numbers_start_at if isinstance(moment, float) else _minutes_after(start, moment)

    earliest = [0.0 if opens is None else max(0.0, minutes(opens)) for opens, _ in windows]
    latest = [math.inf if closes is None else minutes(closes) for _, closes in windows]
    return Windows(np.array(earliest), np.array(latest), start_time)


def _minutes_after(start: datetime, moment: datetime | timedelta) -> float:
    if isinstance(moment, timedelta):
        midnight = datetime.combine(start.date(), time(), start.tzinfo)
        return (moment - (start - midnight)) / _MINUTE
    # If only one of the two has a time zone, the other is in that zone too.
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=start.tzinfo)
    elif start.tzinfo is None:
        start = start.replace(tzinfo=moment.tzinfo)
    return (moment - start) / _MINUTE
