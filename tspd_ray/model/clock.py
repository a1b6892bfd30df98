"""The model counts minutes from the start. A clock turns those into the times that people read."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from tspd_ray.model.errors import InputError

_LONGEST_MINUTES = 1e9  # about 1,900 years; a longer time may not fit the calendar, and is not rounded
_HALF_A_SECOND = 1 / 120  # in minutes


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

    def _moment(self, minutes: float) -> datetime:
        moment = self.start + timedelta(seconds=round(minutes * 60))
        for change in self.changes:
            if moment >= change:
                moment = moment.astimezone(change.tzinfo)
        return moment
