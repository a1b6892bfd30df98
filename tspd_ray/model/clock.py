"""The model counts minutes from the start. A clock turns those into the times that people read."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from tspd_ray.model.errors import InputError

_LONGEST_MINUTES = 1e9  # about 1,900 years; a longer time may not fit the calendar, and is not rounded
_HALF_A_SECOND = 1 / 120  # in minutes
_MINUTE = timedelta(minutes=1)
_DAY = timedelta(days=1)
LONGEST_NIGHT = timedelta(hours=12)  # a time of day that has passed is tomorrow's, if that is so near
_LONGEST_WAIT_AT_NIGHT = timedelta(hours=8)  # for a window that only opens, and so may be open already

# A point in time: a number of minutes, a time of day as the time since midnight, or a date with its time.
Moment = float | timedelta | datetime
# When a window opens and when it closes. None leaves that end open.
Window = tuple[Moment | None, Moment | None]


@dataclass(frozen=True)
class Clock:
    """Shows minutes from the start as a time of day, or as a date and time if the start has a date."""

    start: datetime = datetime.min  # a start without a date is on the calendar's first day
    dated: bool = False
    changes: tuple[datetime, ...] = ()  # from each of these on, times have its offset, as in summer time

    @classmethod
    def starting(cls, text: str | None, changes: Sequence[str] = ()) -> "Clock":
        """The clock that starts at `08:30` or at `2030-01-31T08:30`, or at midnight if there is no text."""
        if text is None:
            return cls()
        try:
            if re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", text):
                hours, _, rest = text.partition(":")
                return cls(datetime.fromisoformat(f"0001-01-01 {hours.zfill(2)}:{rest}"))
            start = datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f"start_time must be like 08:30 or 2030-01-31T08:30, not {text!r}") from None
        if start.tzinfo is None:
            return cls(start, dated=True)
        moments = map(datetime.fromisoformat, changes)
        return cls(start, dated=True, changes=tuple(moment for moment in moments if moment > start))

    def at(self, minutes: float) -> str:
        """The time to the second: `08:30:00`, `01:15:00 (+1d)` on the next day, or `2030-01-31T08:30:00`."""
        if not self.dated:
            return self.briefly(minutes, seconds=True)
        try:
            return self._moment(minutes).isoformat(timespec="seconds")
        except OverflowError:
            return f"+{minutes:g} min"

    def briefly(self, minutes: float, seconds: bool = False, down: bool = False) -> str:
        """The time without a date, such as `08:30`. It is rounded to the minute, unless `seconds` is set.

        `down` rounds it down, for a time that must not be missed.
        On a day on which the offset changes, it has its offset: `03:30+02:00`.
        """
        if not seconds and minutes < _LONGEST_MINUTES:
            # The start may not be on a whole minute, and it is the time of day that must be.
            start_offset = self.start.second / 60
            on_clock = minutes + start_offset
            whole = math.floor(on_clock + _HALF_A_SECOND) if down else round(on_clock)
            minutes = whole - start_offset
        try:
            moment = self._moment(minutes)
        except OverflowError:
            return f"+{minutes:g} min"
        time_of_day = moment.timetz() if self.changes else moment.time()
        text = time_of_day.isoformat(timespec="seconds" if seconds else "minutes")
        days_later = (moment.date() - self.start.date()).days
        return f"{text} ({days_later:+}d)" if days_later else text

    @property
    def since_midnight(self) -> timedelta:
        """The time of day at which it starts."""
        return self.start - datetime.combine(self.start.date(), time(), self.start.tzinfo)

    def window_in_minutes(
        self, opens: float | timedelta | None, closes: float | timedelta | None
    ) -> tuple[float, float]:
        """A window of minutes or of times of day, in minutes from the start. It opens at 0 or later."""

        def minutes(moment: Moment | None, if_open: float) -> float:
            if isinstance(moment, timedelta):
                return (moment - self.since_midnight) / _MINUTE
            return moment if isinstance(moment, float) else if_open

        first, last = in_the_coming_night((opens, closes), self.since_midnight)
        return max(0.0, minutes(first, 0.0)), minutes(last, math.inf)

    def _moment(self, minutes: float) -> datetime:
        moment = self.start + timedelta(seconds=round(minutes * 60))
        for change in self.changes:
            if moment >= change:
                moment = moment.astimezone(change.tzinfo)
        return moment


def in_the_coming_night(window: Window, start: timedelta) -> Window:
    """After a start at 22:00, 02:00 is tomorrow's. So is the end of 23:00-01:00, but not of 14:00-10:00."""
    opens, closes = window
    if closes is None:
        if isinstance(opens, timedelta) and is_soon_again(opens, start, _LONGEST_WAIT_AT_NIGHT):
            return opens + _DAY, None
        return window
    if not isinstance(closes, timedelta):
        return window

    begins = max(opens, start) if isinstance(opens, timedelta) else start
    closes_at_midnight = closes == timedelta(0) and begins > closes
    if not closes_at_midnight and not is_soon_again(closes, begins, LONGEST_NIGHT):
        return window
    if isinstance(opens, timedelta) and opens <= closes and not closes_at_midnight:
        opens += _DAY
    return opens, closes + _DAY


def is_soon_again(moment: Moment | None, now: timedelta, soon: timedelta) -> bool:
    """Whether this is a time of day that has passed by now, and comes again so soon."""
    return isinstance(moment, timedelta) and moment < now <= moment + _DAY <= now + soon
