"""A workbook's dates, times and durations, as text that the parsers of quantities cannot mistake.

A workbook holds each of them as a number of days. Only the cell's number format, such as `h:mm`, tells
them from each other and from plain numbers.
"""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from tspd_ray.formats.table import Duration, Number

DAY_ZERO = datetime(1899, 12, 30)
DAY_ZERO_1904 = datetime(1904, 1, 1)  # of a workbook with the date system of old Macs

_SECONDS_PER_DAY = 86400
_FIRST_DATE = 366  # fewer days are no date, but a time such as 24:00 that has run past midnight
# What a format shows as it is, or uses for colours and locales. But [h], [mm] and [ss] count elapsed time.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')
_DIGIT_PLACEHOLDER = re.compile(r" *[0#]")
# The ids of the built-in dates and times that differ by language. All are read alike.
_ASIAN_TIME_FORMATS = (*range(27, 37), *range(50, 59), *range(71, 82))
_ISO_DURATION = re.compile(r"(-?)P(?:0Y)?(?:0M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?)?")


class TimeFormat(NamedTuple):
    """What a cell shows of its time."""

    has_seconds: bool = False
    is_date_only: bool = False
    is_elapsed: bool = False  # its hours go on past 24, as in [h]:mm
    lacks_hours: bool = False  # as mm:ss does, which makes it a duration
    may_hide_hours: bool = False  # Excel gives mm:ss.0 to any time of day with a fraction of a second


def time_formats(codes: Mapping[int, str]) -> dict[int, TimeFormat | None]:
    """Interpret the number formats of an Excel workbook by their ids: the built-in ones and its `codes`."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    all_codes = dict.fromkeys(_ASIAN_TIME_FORMATS, "h:mm") | BUILTIN_FORMATS | dict(codes)
    return {format_id: _time_format(code) for format_id, code in all_codes.items()}


def number_cell(number: Number, shown_as: TimeFormat | None, day_zero: datetime) -> str:
    """Make the cell of a number, which counts days if its format is one for times."""
    if shown_as is None:
        return number
    try:
        seconds = round(_SECONDS_PER_DAY * number.value)
        first_date = 1 if shown_as.is_date_only else _FIRST_DATE
        if shown_as.is_elapsed or number.value < first_date:
            return time_cell(seconds, shown_as)
        return str(day_zero + timedelta(seconds=seconds))
    except (ArithmeticError, ValueError):  # it is in no calendar, as a phone number in a column of dates
        return number


def time_cell(seconds: int | Decimal, shown_as: TimeFormat) -> str:
    """Make the cell of a time of day or of a duration."""
    sign = "-" if seconds < 0 else ""
    all_minutes = abs(int(seconds)) // 60
    hour, minute = divmod(all_minutes, 60)
    second = abs(Decimal(seconds)) % 60
    is_duration = shown_as.lacks_hours and not (shown_as.may_hide_hours and hour > 0)
    if is_duration and second == 0:
        # Under a header "(mm:ss)", 0:05:00 would pass for what a spreadsheet makes of a typed 0:05.
        return Duration(f"{sign}{all_minutes} min")
    clock = f"{sign}{hour:02}:{minute:02}"
    if second != 0 or shown_as.has_seconds:
        clock += f":0{second:f}" if second < 10 else f":{second:f}"
    # With hours it is no `Duration`, because a window's 25:00 is a time of day.
    return Duration(clock) if is_duration else clock


def iso_seconds(text: str) -> Decimal | None:
    """The seconds in a duration of ISO 8601, such as PT09H30M00S. Returns None for any other text."""
    match = _ISO_DURATION.fullmatch(text)
    if match is None:
        return None
    sign, *parts = match.groups(default="0")
    days, hours, minutes, seconds = map(Decimal, parts)
    total = 60 * (60 * (24 * days + hours) + minutes) + seconds
    return -total if sign else total


def _time_format(code: str) -> TimeFormat | None:
    """Interpret a number format. Returns None if it is one for plain numbers."""
    plain = _DECORATION.sub("", code.lower()).partition(";")[0]
    letters = set(plain) & set("ymdhs")
    if not letters or _DIGIT_PLACEHOLDER.match(plain):  # a unit may lack its quotes, as in 0.0 km
        return None
    is_elapsed = "[" in plain
    return TimeFormat(
        has_seconds="s" in letters,
        is_date_only=letters.isdisjoint("hs"),
        is_elapsed=is_elapsed,
        lacks_hours=letters == {"m", "s"} or (is_elapsed and "h" not in letters),
        may_hide_hours="s.0" in plain and not is_elapsed,
    )
