"""The times that options hold: minutes from the start as a number, or a time of day as text."""

import datetime
import math
import re
from numbers import Real
from typing import Any

from tspd_ray.model.errors import InputError

Time = float | str  # minutes from the start, or a time of day such as "07:00"

_TIME_OF_DAY = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")
_TWELVE_HOUR_TIME = re.compile(r"(0?[1-9]|1[0-2])(?::([0-5]\d))? ?([ap])m")
_MINUTES = re.compile(r"\d+(\.\d+)?")
_DASH = re.compile(r" *[-–—] *")
_MOST_MINUTES = 1e9  # many more would not fit the calendar


def clean_time(name: str, value: Any) -> Time:
    """The time in one form, so that `7:00` and `7am` give the same run. Raises `InputError` for no time."""
    time = _time_or_none(value)
    if time is None:
        raise InputError(f'{name} must be a time such as "07:00", or minutes from the start, not {value!r}')
    return time


def clean_range(name: str, value: Any) -> str:
    """The same for two times, such as `11:30-13:30` or a pair."""
    given = _DASH.split(value.strip()) if isinstance(value, str) else value
    ends = [_time_or_none(end) for end in given] if isinstance(given, list | tuple) else []
    if len(ends) != 2 or None in ends or type(ends[0]) is not type(ends[1]):
        raise InputError(
            f'{name} must be two times such as "11:30-13:30", or minutes from the start such as "210-330", '
            f"not {value!r}"
        )
    return "-".join(end if isinstance(end, str) else f"{end:.6f}".rstrip("0").rstrip(".") for end in ends)


def ends_of(time_range: str) -> tuple[Time, Time]:
    """The two times of a range that `clean_range` has given."""
    opens, closes = time_range.split("-")
    return clean_time("its start", opens), clean_time("its end", closes)


def since_midnight(time_of_day: str) -> datetime.timedelta:
    """A time of day that `clean_time` has given. From `24:00` on it is the next day's."""
    hours, minutes, seconds = map(int, [*time_of_day.split(":"), "0"][:3])
    return datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _time_or_none(value: Any) -> Time | None:
    if isinstance(value, datetime.time):  # as TOML gives one without quotes
        value = value.isoformat(timespec="seconds")
    if isinstance(value, str):
        text = value.strip().lower()
        if not _MINUTES.fullmatch(text):
            return _time_of_day(text)
        value = float(text)
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value <= _MOST_MINUTES:  # type: ignore[operator]
        return None
    return math.fabs(value)  # which makes a float of it, and 0 of -0


def _time_of_day(text: str) -> str | None:
    twelve_hour = _TWELVE_HOUR_TIME.fullmatch(text)
    if twelve_hour:
        hours, minutes, half = twelve_hour.groups(default="00")
        return f"{int(hours) % 12 + (12 if half == 'p' else 0):02}:{minutes}"
    on_the_clock = _TIME_OF_DAY.fullmatch(text)
    if not on_the_clock:
        return None
    hours, minutes, seconds = on_the_clock.groups(default="00")
    return f"{int(hours):02}:{minutes}" + ("" if seconds == "00" else f":{seconds}")
