"""Parsers for times and their ranges, as people write windows. Each raises `ValueError` with the cause."""

import re
from datetime import datetime, time, timedelta

from tspd_ray.formats.cells import Numbers, fold, unaccented
from tspd_ray.formats.quantities import match_clock, parse_duration
from tspd_ray.formats.table import Duration
from tspd_ray.model.clock import Moment, Window

_ISO_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[ t]\d")
_TWELVE_HOUR_TIME = re.compile(r"(0?[1-9]|1[0-2])(?:[:.]([0-5]\d))?(?::([0-5]\d))? ?([ap])\.?m\.?")
_CONTINENTAL_TIME = re.compile(r"(\d\d?)(?:h|[:.]?(?=\d* ?uhr$))(\d\d)?(?: ?uhr)?")  # 9h30 or 14 Uhr

# The words of a range, unaccented, in the languages of `headers.py`.
_FROM = (
    "from|after|not before|between|ab|von|nach|zwischen|a partir d[ea]s?(?: las?)?|apres|entre(?: las?)?"
    "|des?(?: las?)?|desde(?: las?)?|despues de(?: las?)?|dalle|dopo le|tra le|das|apos(?: as)?"
    "|vanaf|van|na|tussen|>=?|≥"
)
_UNTIL = (
    "until|till|to|by|before|bis|vor|jusqu'a|avant|hasta(?: las?)?|antes d[ea]s?(?: las?)?|entro le"
    "|prima delle|fino alle|ate(?: as)?|tot|voor|<=?|≤"
)
_BETWEEN = f"{_UNTIL}|and|und|et|a las?|alle|as|a|y(?: las?)?|e(?: le| as)?|en|t/m"
_DASH = r"[-‐‑‒–—−~]"
_ANY_TIME = re.compile(
    rf"{_DASH}*|any( ?time)?|all day|none|n/?a|flexib(le|el)|24 ?h|24/7|ganztags|ganztagig|jederzeit|egal"
    "|toute la journee|todo el dia|tutto il giorno|todo o dia|(de )?hele dag"
)
_SEPARATOR = re.compile(rf" ?(?:{_DASH}+|/|\.\.+|(?<![a-z])(?:{_BETWEEN})(?![a-z]|\.m)) ?")
_OPENING_WORD = re.compile(rf"^(?:{_FROM}) ?(?=\d|noon|mid)")
_CLOSING_WORD = re.compile(rf"^(?:{_UNTIL}|{_DASH}) ?(?=\d|noon|mid)")
_NAMED_TIMES = {"noon": "12:00", "midday": "12:00", "midi": "12:00", "midnight": "0:00", "minuit": "0:00"}
# In a range, these are times of day too: 9.30, 9u30, 9 h 30 and 9:30 hrs.
_HOUR_WORD = "h|hs|hrs?|heures?|horas?|ore|u|uur|uhr|o'clock"
_LOOSE_TIME = re.compile(
    rf"(\d\d?)(?:(?:[:.]| ?[hu] ?)([0-5]\d)(?: ?(?:{_HOUR_WORD}))?| ?(?:{_HOUR_WORD}))\.?"
)
_MOST_MINUTES = 1e9  # many more would not fit the calendar
_HALF_A_DAY = timedelta(hours=12)


def parse_moment(cell: str, numbers: Numbers, unit: str) -> Moment:
    """Parse one end of a time window. A bare number is in `unit`."""
    if isinstance(cell, Duration):
        return parse_duration(cell, numbers, "min")
    text = fold(cell)
    if _ISO_DATE_AND_TIME.match(text):
        return datetime.fromisoformat(text.upper())
    time_of_day = _time_of_day(text, numbers)
    if time_of_day is not None:
        return time_of_day
    try:
        return parse_duration(cell, numbers, unit)
    except ValueError:
        cause = f"expected a time such as 14:30, or minutes from the start, found {cell!r}"
        raise ValueError(cause) from None


def parse_window(cell: str, numbers: Numbers, unit: str) -> Window:
    """Parse both ends in one cell, such as `13:00-17:00` or `9am to 1pm`; or one, such as `before 12:00`."""
    text = unaccented(cell).replace("’", "'").strip("()[] ")
    if _ANY_TIME.fullmatch(text):
        return None, None
    for opening, closing in _ways_to_split(text):
        try:
            return _parse_ends(opening, closing, numbers, unit)
        except ValueError:
            continue
    raise ValueError(f"expected one range such as 13:00-17:00, found {cell!r}")


def _ways_to_split(text: str) -> list[tuple[str, str]]:
    """The texts that may be the two ends. A date has dashes of its own, so there can be several ways."""
    if _CLOSING_WORD.match(text):
        return [("", _CLOSING_WORD.sub("", text))]
    rest = _OPENING_WORD.sub("", text)
    ways = [(rest[: match.start()], rest[match.end() :]) for match in _SEPARATOR.finditer(rest)]
    if rest != text:
        ways.append((rest, ""))
    return ways


def _parse_ends(opening: str, closing: str, numbers: Numbers, unit: str) -> Window:
    opens = _parse_end(opening, numbers, unit)
    closes = _parse_end(closing, numbers, unit)
    if opens is None and closes is None:
        raise ValueError("no time")

    if isinstance(opens, datetime) and isinstance(closes, timedelta):  # 2030-01-31 09:00-12:00
        closes = datetime.combine(opens.date(), time(), opens.tzinfo) + closes
        if closes <= opens:  # 2030-01-31 09:00-05:00 may be one moment with its offset
            raise ValueError("no range")
    elif isinstance(closes, timedelta) and _TWELVE_HOUR_TIME.fullmatch(closing):
        # The "pm" of 1-5pm is meant for both ends, but not that of 11-1pm.
        morning = _time_of_day(f"{opening} am", numbers)
        if morning is not None:
            afternoon = morning + _HALF_A_DAY
            opens = afternoon if afternoon < closes or closes < morning else morning
    return opens, closes


def _parse_end(text: str, numbers: Numbers, unit: str) -> Moment | None:
    if not text:
        return None
    loose = _LOOSE_TIME.fullmatch(text)
    if loose:
        text = ":".join(loose.groups(default="00"))
    return parse_moment(_NAMED_TIMES.get(text, text), numbers, unit)


def _time_of_day(text: str, numbers: Numbers) -> timedelta | None:
    """The time since midnight, or None if the text is no time of day."""
    twelve_hour = _TWELVE_HOUR_TIME.fullmatch(text)
    if twelve_hour:
        hours, minutes, seconds, half = twelve_hour.groups(default="0")
        half_starts_at = 12 if half == "p" else 0
        return timedelta(hours=half_starts_at + int(hours) % 12, minutes=int(minutes), seconds=int(seconds))
    continental = _CONTINENTAL_TIME.fullmatch(text)
    if continental:
        text = ":".join(continental.groups(default="00"))
    if not match_clock(text):
        return None
    since_midnight = parse_duration(text, numbers, "min")
    if since_midnight > _MOST_MINUTES:
        raise ValueError(f"{text} has too many hours for a time of day")
    return timedelta(minutes=since_midnight)
