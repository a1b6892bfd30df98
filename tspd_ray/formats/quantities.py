"""One parser for each quantity that a cell may hold. Each raises `ValueError` with the cause."""

import re

from tspd_ray.formats.cells import UNIT_OF_WORD, Numbers, fold, unaccented
from tspd_ray.formats.table import Number
from tspd_ray.model.units import KILOGRAMS, MINUTES

YES = set("yes y true t 1 x ✓ ✔ ☑ ok ja j wahr oui vrai si s verdadero vero sim verdadeiro waar".split())  # noqa: SIM905
NO = set("no n false f 0 ✗ ✘ ☐ - – nein falsch non faux falso nao nee neen onwaar".split())  # noqa: SIM905

_NUMBER_WITH_UNIT = re.compile(r"(?P<number>[+\-−]?[\d.,'’ ]*\d)\s*(?P<unit>[^\W\d_]+)\.?\s*")
_LETTER_AFTER_DIGIT = re.compile(r"\d\s*[^\W\d_e]")  # but not the e of 1e3
_WEIGHT_DECIMALS = 12  # so that 2,500 g is not a hair over a payload of 2.5

_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")  # 2:30 or 2:30:15
_ISO_DURATION = re.compile(r"pt(?=.)(?:(\d+)h)?(?:(\d+)m)?(?:([\d.]+)s)?")  # PT2H30M15S
_MINUTES_AFTER_HOURS = re.compile(r"(?<=h)\s*(\d\d)$")  # the 30 of 1h30

_COMPASS = re.compile(r"([NSEWO]?)\s*(.*?)\s*([NSEWO]?)", re.IGNORECASE)  # a letter before or after a text
_SEXAGESIMAL = re.compile(  # a sign, degrees, minutes and perhaps seconds: -52°4'12"
    r"""([+\-−]?)(\d{1,3})\s*[°º˚d: ]\s*([\d.,]+)\s*(?:['′’´m: ]\s*(?:([\d.,]+)\s*(?:["″”]|''|′′|’’)?)?)?"""
)
_SPACED_THOUSANDS = re.compile(r"\S+ \d{3}")  # 52 070, which is not degrees and minutes
_WKT_POINT = re.compile(  # well-known text: POINT (5.05 52.07)
    r"(?:SRID=\d+;)?\s*(?:MULTI)?POINT\s*Z?M?\s*\(+\s*([^\s,]+)\s+([^\s,)]+)[^,]*\)", re.IGNORECASE
)
# What may stand between two coordinates, the clearest first. The third is whatever follows an N or an S.
_COORDINATE_SEPARATORS = (r"\s*;\s*", r"\s*,\s+", r"(?<=[\d\"'′″°\s][NS])[\s,]+", r"\s+", r",")


def parse_flag(cell: str) -> bool:
    """Parse a yes or a no, in any of our languages."""
    if not cell:
        raise ValueError("empty; write yes or no")
    word = re.sub(r"[.,]0+$", "", unaccented(cell))  # a column of numbers has 1.0 for 1
    if word in YES:
        return True
    if word in NO:
        return False
    raise ValueError(f"expected yes or no, found {cell!r}")


def without_unit(cell: str) -> str:
    """The number in a cell such as `2.5 kg`. Any other cell is returned as it is."""
    match = _NUMBER_WITH_UNIT.fullmatch(cell)
    return match["number"] if match else cell


def unit_in(cell: str) -> str | None:
    """The unit in a cell such as `2.5 kilos`. An unknown one is returned as it is written."""
    match = _NUMBER_WITH_UNIT.fullmatch(fold(cell))
    if match is None:
        return None
    return UNIT_OF_WORD.get(match["unit"], match["unit"])


def parse_weight(cell: str, numbers: Numbers, unit: str | None) -> float:
    """Parse a weight, and convert it to the column's `unit` if the cell has its own."""
    cell_unit = unit_in(cell)
    if cell_unit is None:
        return numbers.parse(cell)
    if cell_unit not in KILOGRAMS or unit not in KILOGRAMS:
        raise ValueError(f"expected a weight in {', '.join(KILOGRAMS)}, found {cell!r}")
    kilograms = numbers.parse(without_unit(cell)) * KILOGRAMS[cell_unit]
    return round(kilograms / KILOGRAMS[unit], _WEIGHT_DECIMALS)


def parse_duration(cell: str, numbers: Numbers, unit: str) -> float:
    """Parse a length of time into minutes.

    A bare number is in `unit`. 2:30 is hours and minutes, unless the unit is `m:s`.
    """
    text = fold(cell)
    clock = match_clock(text)
    if clock:
        hours, minutes, seconds = map(float, clock.groups(default="0"))
        if unit == "m:s" and seconds == 0:  # also where a spreadsheet has made 2:30:00 of a typed 2:30
            return hours + minutes / 60
        return 60 * hours + minutes + seconds / 60
    if isinstance(cell, Number) or not _LETTER_AFTER_DIGIT.search(text):
        return numbers.amount(cell) * MINUTES.get(unit, 1.0)
    terms = _duration_terms(text)
    if terms is None:
        raise ValueError(f"expected a duration such as 5, 5 min or 0:05, found {cell!r}")
    return sum(numbers.amount(number) * MINUTES[term_unit] for number, term_unit in terms)


def match_clock(text: str) -> re.Match[str] | None:
    """Match hours, minutes and seconds, written with colons or as in ISO 8601."""
    return _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text)


def _duration_terms(text: str) -> list[tuple[str, str]] | None:
    """Each number and its unit in a text such as `2m 30s`. None if the text holds anything else."""
    text = _MINUTES_AFTER_HOURS.sub(r" \1 min", text)
    if _NUMBER_WITH_UNIT.sub("", text):
        return None
    terms = []
    for number, word in _NUMBER_WITH_UNIT.findall(text):
        unit = "min" if word == "m" else UNIT_OF_WORD.get(word)  # no duration is in metres
        if unit not in MINUTES:
            return None
        terms.append((number.strip(), unit))
    return terms


def parse_degrees(cell: str, numbers: Numbers, compass: str) -> float:
    """Parse a latitude or a longitude, in decimals or with minutes and seconds.

    `compass` has the letters for plus and for minus: "NS" or "EW".
    """
    if isinstance(cell, Number):
        return numbers.parse(cell)
    if not cell:
        raise ValueError("empty")
    text, letter = _split_off_compass_letter(cell)
    try:
        degrees = _sexagesimal_degrees(text)
        if degrees is None:
            degrees = numbers.parse(text.rstrip("°º˚ "), small=True)
    except ValueError:
        raise ValueError(f"expected decimal degrees, found {cell!r}") from None
    if not letter:
        return degrees
    if letter == "O":
        raise ValueError(f"the O in {cell!r} is east in some languages and west in others; write E or W")
    plus, minus = compass[0], compass[1]
    if letter not in (plus, minus) or degrees < 0:
        raise ValueError(f"expected degrees {plus} or {minus}, found {cell!r}")
    return -degrees if letter == minus else degrees


def _split_off_compass_letter(cell: str) -> tuple[str, str]:
    match = _COMPASS.fullmatch(cell)
    if match is None:
        return cell, ""
    before, text, after = match.groups()
    return text, (before + after).upper()


def _sexagesimal_degrees(text: str) -> float | None:
    """The value of degrees, minutes and seconds, or None if the text has another form."""
    match = _SEXAGESIMAL.fullmatch(text)
    if match is None or _SPACED_THOUSANDS.fullmatch(text):
        return None
    sign, *parts = match.groups(default="0")
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    if minutes >= 60 or seconds > 60:  # 59.96 seconds may have been rounded up
        raise ValueError(text)
    value = degrees + minutes / 60 + seconds / 3600
    return -value if sign in ("-", "−") else value


def is_wkt(cell: str) -> bool:
    """Whether the cell is a point in well-known text, which has the longitude first."""
    return bool(_WKT_POINT.fullmatch(cell))


def split_point(cell: str) -> tuple[str, str]:
    """The two coordinates in one cell, in the order in which they are written."""
    if not cell:
        raise ValueError("empty")
    wkt = _WKT_POINT.fullmatch(cell)
    if wkt:
        return wkt[1], wkt[2]
    inner = cell.strip("()[] ")
    for separator in _COORDINATE_SEPARATORS:
        if separator == "," and "." not in inner:  # 52,07 is one number
            continue
        halves = re.split(separator, inner)
        if len(halves) == 2 and all(re.search(r"\d", half) for half in halves):
            return halves[0], halves[1]
    raise ValueError(f"expected two coordinates such as 52.07, 5.05, found {cell!r}")
