"""The column that says when each parcel is at the depot. Its times are written like the ends of windows."""

from datetime import datetime
from functools import partial

from tspd_ray.formats.stops.stop_table import StopTable
from tspd_ray.formats.stops.window_columns import WrittenWindows
from tspd_ray.formats.stops.window_numbers import on_the_clock, warn_of_doubtful_numbers
from tspd_ray.formats.stops.windows import Windows, in_minutes, over_midnight
from tspd_ray.formats.times import parse_moment
from tspd_ray.model.clock import Clock, Moment
from tspd_ray.model.instance.network import Floats

_DASHES = "-‐‑‒–—−"  # one of which may stand for an empty cell


def read_ready(table: StopTable, windows: Windows) -> tuple[Floats | None, str | None]:
    """Each node's ready time in minutes from the start, or None without that column; and the start time.

    The start is that of the windows, which this column never changes but for giving it a date.
    """
    if not table.has("ready"):
        return None, windows.start_time
    written = on_the_clock(table, WrittenWindows([(moment, None) for moment in _moments(table)], ("ready",)))
    warn_of_doubtful_numbers(table, written, from_midnight=table.numbers_start_at > 0)

    start_time = windows.start_time or table.options.start_time
    how = "counted from midnight" if table.numbers_start_at > 0 else "in minutes from the start"
    times = written.windows
    if written.are_on_the_clock:
        start_time = _start_on_the_clock(table, written, start_time)
        clock = Clock.starting(start_time)
        times = over_midnight(table, written, clock.since_midnight)
        how = f"on the clock, and the day starts at {clock.at(0)}"
    table.assumptions.append(
        f"A parcel leaves the depot no sooner than its time under {table.layout.title('ready')!r}. "
        f"Those times are {how}."
    )
    return in_minutes(times, start_time, table.numbers_start_at).earliest, start_time


def _moments(table: StopTable) -> list[Moment | None]:
    """None is a parcel that is there from the start."""
    parser = partial(parse_moment, numbers=table.numbers, unit=table.layout.unit("ready") or "")
    moments = [
        table.parse(row, "ready", parser) if table.cell(row, "ready").strip(_DASHES) else None
        for row in table.customer_rows
    ]
    return table.by_node(moments, at_depots=None)


def _start_on_the_clock(table: StopTable, written: WrittenWindows, start_time: str | None) -> str:
    """The start, with the date of the ready times if only they have one."""
    if start_time is None:
        what = "the ready times are times of day and no start is given, so the day starts at 00:00"
        table.warn("windows", what, "Set --start-time")
        start_time = "00:00:00"
    clock = Clock.starting(start_time)
    dated = [moment for moment in written.moments if isinstance(moment, datetime)]
    if not dated or clock.dated:
        return start_time
    start = datetime.combine(dated[0].date(), clock.start.time(), dated[0].tzinfo)
    if any(moment.date() != start.date() for moment in dated):  # parcels may have come in for days
        cause = f"it has several dates, so give --start-time with the day's, like {start:%Y-%m-%dT%H:%M}"
        raise table.error(table.layout.header, "ready", cause)
    return start.isoformat()
