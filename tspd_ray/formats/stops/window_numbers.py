"""What the bare numbers among time windows mean.

They are minutes from the start, unless their form shows that they are on the clock. If it only suggests
that, there is a warning.
"""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from tspd_ray.formats.stops.stop_table import StopTable
from tspd_ray.formats.stops.window_columns import DAWN_HOUR, WrittenWindows
from tspd_ray.model.clock import Clock, Moment
from tspd_ray.model.units import MINUTES

MINUTES_PER_DAY = 24 * 60
HOURS_PER_DAY = 24
_LEADING_ZERO = re.compile(r"(?<![\d.,:])0\d{3}(?![\d:])")  # as in 0900
_UNIX_SECONDS = (1e9, 1e10)  # the years 2001 to 2286


def on_the_clock(table: StopTable, written: WrittenWindows) -> WrittenWindows:
    """The windows, with their bare numbers as times on the clock if they certainly are such."""
    numbers = written.bare_numbers
    if not numbers:
        return written
    unit = _unit(table, written)
    per_unit = MINUTES.get(unit or "", 1.0)
    as_written = [number / per_unit for number in numbers]

    if written.roles == ("window",) and unit in (None, "h") and max(as_written) <= HOURS_PER_DAY:
        table.assumptions.append("In a window such as 9-12, the numbers are hours of the day.")
        return _converted(written, lambda number: timedelta(hours=number / per_unit))
    if unit is None and all(map(is_hhmm, numbers)) and _shows_hhmm(table, written):
        table.assumptions.append(f"In the {written.noun}s, a number such as 0930 is the time 09:30.")
        return _converted(written, lambda number: timedelta(hours=number // 100, minutes=number % 100))
    least, most = _UNIX_SECONDS
    for per_second in (1, 1000):
        if unit in (None, "s") and all(least <= number / per_second < most for number in as_written):
            return _from_unix_time(table, written, per_unit * per_second)
    return written


def is_hhmm(number: float) -> bool:
    """Whether the number may be a time of day without its colon, such as 930."""
    hours, minutes = divmod(number, 100)
    return number.is_integer() and hours <= HOURS_PER_DAY and minutes < 60


def warn_of_doubtful_numbers(table: StopTable, written: WrittenWindows, from_midnight: bool) -> None:
    """Warn of bare numbers that are read as a length of time, and may be meant as something else."""
    numbers = written.bare_numbers
    if not numbers:
        return
    unit = _unit(table, written)
    remedy = _remedy_for_doubt(table, written, from_midnight)
    if remedy is not None:
        example = numbers[0] / MINUTES[unit or "min"]
        length = {"h": "hours", "s": "seconds"}.get(unit or "", "minutes")
        origin = "midnight" if from_midnight else "the start"
        what = f"a {written.noun}'s bare number, such as {example:.12g}, is read as {length} from {origin}"
        table.warn("windows", what, remedy)


def _remedy_for_doubt(table: StopTable, written: WrittenWindows, from_midnight: bool) -> str | None:
    """How to write what the numbers may be meant as. None if nothing speaks against the way they are read."""
    numbers = written.bare_numbers
    least, most = min(numbers), max(numbers)
    unit = _unit(table, written)
    write_times = "Write a time of day like 14:00"
    if written.are_on_the_clock:
        return write_times
    if unit is None:
        is_range_of_hours = written.roles == ("window",) and most <= 2 * HOURS_PER_DAY  # as 25-30 is
        if most <= HOURS_PER_DAY or is_range_of_hours:
            return write_times
        if least >= 100 * DAWN_HOUR and all(is_hhmm(number) and number % 5 == 0 for number in numbers):
            return "If 930 is 09:30, put (hhmm) in the headers, and else (min)"
        if least > MINUTES_PER_DAY:
            return f"{write_times}, or put the unit in the headers, as (s) or (min)"
    if from_midnight:
        return None

    start = Clock.starting(table.options.start_time).start
    start_minutes = 60 * start.hour + start.minute
    could_be_today = max(start_minutes, 60 * DAWN_HOUR) < most <= MINUTES_PER_DAY
    if could_be_today and (unit == "h" or (start_minutes > 0 and least >= 60 * DAWN_HOUR)):
        return write_times
    return None


def _unit(table: StopTable, written: WrittenWindows) -> str | None:
    """The unit of time in the titles, if any."""
    units = [table.layout.unit(role) for role in written.roles]
    return next((unit for unit in units if unit in MINUTES), None)


def _shows_hhmm(table: StopTable, written: WrittenWindows) -> bool:
    """Whether a title says so, or a cell has the leading zero that no count of minutes has."""
    for role in written.roles:
        if table.layout.unit(role) == "hhmm":
            return True
        if any(_LEADING_ZERO.search(table.cell(row, role)) for row in table.rows):
            return True
    return False


def _from_unix_time(table: StopTable, written: WrittenWindows, per_second: float) -> WrittenWindows:
    """Unix time has no time zone, so it gets that of `--start-time`, or else UTC."""
    start_time = table.options.start_time
    zone = Clock.starting(start_time).start.tzinfo
    table.assumptions.append(f"The {written.noun}s are Unix times, and are shown in {zone or UTC}.")
    if start_time is not None and zone is None:
        what = f"the {written.noun}s are Unix times, so the start at {start_time} is taken as UTC"
        table.warn("windows", what, "Give --start-time with its offset, like 2030-01-31T08:30+01:00")
    return _converted(written, lambda number: datetime.fromtimestamp(round(number / per_second), zone or UTC))


def _converted(written: WrittenWindows, convert: Callable[[float], Moment]) -> WrittenWindows:
    """The windows with each bare number converted. One that opens at 0 stays open from the start."""
    windows = []
    for opens, closes in written.windows:
        if isinstance(opens, float) and opens != 0:
            opens = convert(opens)
        if isinstance(closes, float):
            closes = convert(closes)
        windows.append((opens, closes))
    return written._replace(windows=windows)
