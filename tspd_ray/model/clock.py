"""Minutes from the start, on the clock."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from tspd_ray.model.errors import InputError

_LONGEST = 1e9  # minutes


@dataclass(frozen=True)
class Clock:
    """Shows minutes from the start as a time of day, or as a date and time if the start has a date."""

    start: datetime = datetime.min
    dated: bool = False

    @classmethod
    def starting(cls, text: str | None) -> "Clock":
        if text is None:
            return cls()
        try:
            if re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", text):
                return cls(datetime.fromisoformat(f"0001-01-01 {'0' * (text[1] == ':')}{text}"))
            return cls(datetime.fromisoformat(text), dated=True)
        except ValueError:
            raise InputError(f"start_time must be like 08:30 or 2030-01-31T08:30, not {text!r}") from None

    def briefly(self, minutes: float, seconds: bool = False) -> str:
        """Without the start's date, and as a rule to the whole minute."""
        time_only = Clock(datetime.combine(datetime.min, self.start.time()))
        if seconds or not minutes < _LONGEST:
            return time_only.at(minutes)
        own = self.start.second / 60
        text = time_only.at(round(minutes + own) - own)
        return text[:5] + text[8:]

    def at(self, minutes: float) -> str:
        try:
            moment = self.start + timedelta(seconds=round(minutes * 60))
        except OverflowError:
            return f"+{minutes:g} min"
        if self.dated:
            return moment.isoformat(timespec="seconds")
        days = moment.toordinal() - 1
        return f"{moment:%H:%M:%S}" + (f" (+{days}d)" if days else "")
