"""One parser for each quantity that a cell may hold. Each raises `ValueError` with the cause."""

import re
from datetime import datetime, timedelta

from tspd_ray.formats.cells import UNITS, Numbers, fold, unaccented
from tspd_ray.formats.table import Duration, Number
from tspd_ray.model.units import KILOGRAMS, MINUTES

YES = set("yes y true t 1 x ✓ ✔ ☑ ok ja j wahr oui vrai si s verdadero vero sim verdadeiro waar".split())  # noqa: SIM905
NO = set("no n false f 0 ✗ ✘ ☐ - – nein falsch non faux falso nao nee neen onwaar".split())  # noqa: SIM905

_AMOUNT = re.compile(r"([+\-−]?[\d.,'’ ]*\d)\s*([^\W\d_]+)\.?\s*")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_ISO_DURATION = re.compile(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:([\d.]+)s)?")
_COMPASS = re.compile(r"([NSEWO]?)\s*(.*?)\s*([NSEWO]?)", re.IGNORECASE)
_SEXAGESIMAL = re.compile(
    r"""([+\-−]?)(\d{1,3})\s*[°º˚d: ]\s*([\d.,]+)\s*(?:['′’´m: ]\s*(?:([\d.,]+)\s*(?:["″”]|''|′′|’’)?)?)?"""
)
_WKT = re.compile(
    r"(?:SRID=\d+;)?\s*(?:MULTI)?POINT\s*Z?M?\s*\(+\s*([^\s,]+)\s+([^\s,)]+)[^,]*\)", re.IGNORECASE
)


def parse_flag(cell: str) -> bool:
    word = re.sub(r"[.,]0+$", "", unaccented(cell))
    if word not in YES | NO:
        raise ValueError(f"expected yes or no, found {cell!r}" if cell else "empty; write yes or no")
    return word in YES


def bare_number(cell: str) -> str:
    """The cell without its unit."""
    return amount[1] if (amount := _AMOUNT.fullmatch(cell)) else cell


def weight_unit(cell: str) -> str | None:
    amount = _AMOUNT.fullmatch(fold(cell))
    return amount and UNITS.get(amount[2], amount[2])


def parse_weight(cell: str, numbers: Numbers, unit: str | None) -> float:
    """In the column's `unit`."""
    if (own := weight_unit(cell)) is None:
        return numbers.parse(cell)
    if own not in KILOGRAMS or unit not in KILOGRAMS:
        raise ValueError(f"expected a weight in {', '.join(KILOGRAMS)}, found {cell!r}")
    # Rounded, so that 2,500 g is not a hair over a payload of 2.5.
    return round(numbers.parse(bare_number(cell)) * KILOGRAMS[own] / KILOGRAMS[unit], 12)


def parse_duration(cell: str, numbers: Numbers, unit: str) -> float:
    """In minutes. A bare number is in `unit`; 2:30 is hours and minutes, unless that is `m:s`."""
    text = fold(cell)
    if clock := _CLOCK.fullmatch(text) or (len(text) > 2 and _ISO_DURATION.fullmatch(text)):
        hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        # A spreadsheet has made 2:30:00 of the 2:30 that was typed.
        return hours + minutes / 60 if unit == "m:s" and not seconds else 60 * hours + minutes + seconds / 60
    if isinstance(cell, Number) or not re.search(r"\d\s*[^\W\d_e]", text):
        return numbers.amount(cell) * MINUTES.get(unit, 1.0)
    text = re.sub(r"(?<=h)\s*(\d\d)$", r" \1 min", text)  # 1h30
    parts = [(number, "min" if word == "m" else UNITS.get(word)) for number, word in _AMOUNT.findall(text)]
    if _AMOUNT.sub("", text) or any(own not in MINUTES for _, own in parts):
        raise ValueError(f"expected a duration such as 5, 5 min or 0:05, found {cell!r}")
    return sum(numbers.amount(number.strip()) * MINUTES[own or ""] for number, own in parts)


def parse_degrees(cell: str, numbers: Numbers, compass: str) -> float:
    """Decimal, or with minutes and seconds. `compass` has the letters for plus and for minus."""
    if isinstance(cell, Number):
        return numbers.parse(cell)
    before, text, after = parts.groups() if (parts := _COMPASS.fullmatch(cell)) else ("", cell, "")
    try:
        degrees = _sexagesimal(text) or numbers.parse(text.rstrip("°º˚ "), small=True)
    except ValueError:
        raise ValueError(f"expected decimal degrees, found {cell!r}" if cell else "empty") from None
    if (letter := (before + after).upper()) == "O":
        raise ValueError(f"the O in {cell!r} is east in some languages and west in others; write E or W")
    if letter and (letter not in tuple(compass) or degrees < 0):
        raise ValueError(f"expected degrees {compass[0]} or {compass[1]}, found {cell!r}")
    return -degrees if letter == compass[1] else degrees


def is_wkt(cell: str) -> bool:
    return bool(_WKT.fullmatch(cell))


def split_point(cell: str) -> tuple[str, str]:
    """The two coordinates of one cell, in the order in which they are written."""
    if wkt := _WKT.fullmatch(cell):
        return wkt[1], wkt[2]
    inner = cell.strip("()[] ")
    for separator in (r"\s*;\s*", r"\s*,\s+", r"(?<=[\d\"'′″°\s][NS])[\s,]+", r"\s+", r","):
        halves, one_number = re.split(separator, inner), separator == "," and "." not in inner  # 52,07
        if len(halves) == 2 and all(re.search(r"\d", half) for half in halves) and not one_number:
            return halves[0], halves[1]
    raise ValueError(f"expected two coordinates such as 52.07, 5.05, found {cell!r}" if cell else "empty")


def _sexagesimal(text: str) -> float | None:
    if (parts := _SEXAGESIMAL.fullmatch(text)) is None or re.fullmatch(r"\S+ \d{3}", text):
        return None
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts.groups()[1:])
    if minutes >= 60 or seconds > 60:
        raise ValueError(text)
    return (-1 if parts[1] in ("-", "−") else 1) * (degrees + minutes / 60 + seconds / 3600)


def parse_moment(cell: str, numbers: Numbers, unit: str) -> float | timedelta | datetime:
    """Minutes from the start, a time of day as the time since midnight, or a date with its time."""
    text = fold(cell)
    if isinstance(cell, Duration):
        return parse_duration(cell, numbers, "min")
    if re.match(r"\d{4}-\d\d-\d\d[ t]\d", text):
        return datetime.fromisoformat(cell)
    if half := re.fullmatch(r"(0?[1-9]|1[0-2])(?:[:.]([0-5]\d))?(?::([0-5]\d))? ?([ap])\.?m\.?", text):
        hours, minutes, seconds = (int(part or 0) for part in half.groups()[:3])
        return timedelta(hours=hours % 12 + 12 * (half[4] == "p"), minutes=minutes, seconds=seconds)
    text = re.sub(
        r"^(\d\d?)(?:h|[:.]?(?=\d* ?uhr$))(\d\d)?(?: ?uhr)?$",
        lambda time: f"{time[1]}:{time[2] or '00'}",
        text,
    )
    if _CLOCK.fullmatch(text) or (len(text) > 2 and _ISO_DURATION.fullmatch(text)):
        return timedelta(minutes=parse_duration(text, numbers, "min"))
    try:
        return parse_duration(cell, numbers, unit)
    except ValueError:
        raise ValueError(
            f"expected a time such as 14:30, or minutes from the start, found {cell!r}"
        ) from None
