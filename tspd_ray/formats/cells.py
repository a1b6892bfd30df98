"""What headers and cells mean, as people type them."""

import re
import unicodedata
from collections.abc import Iterable

from tspd_ray.formats.text import parse_number

MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
KILOMETRES = {"m": 1e-3, "km": 1.0, "mi": 1.609344}
QUANTITIES = {"time": MINUTES, "distance": KILOMETRES}
_UNIT_WORDS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "m": "m meter meters metre metres",
    "km": "km kilometer kilometers kilometre kilometres",
    "mi": "mi mile miles",
    "kg": "kg kgs kilograms",
    "g": "g grams",
    "lb": "lb lbs pounds",
    "deg": "deg degrees dd wgs84",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}

_YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"}
_NO = {"no", "n", "false", "f", "0", "nein", "falsch", "non", "faux", "falso"}
_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")
_EITHER = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234: a fraction, or thousands


def fold(text: str) -> str:
    """Text as it is compared: without case, or differences in spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def quantity_of(unit: str | None) -> str | None:
    return next((quantity for quantity, factors in QUANTITIES.items() if unit in factors), None)


def parse_header(header: str) -> tuple[str, str | None]:
    """A header's words run together, and its unit: `Service time (s)` gives ("servicetime", "s")."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header)
    words = re.findall(r"[^\W_]+", fold(spaced))
    unit = UNITS[words.pop()] if len(words) > 1 and words[-1] in UNITS else None
    if unit is None and (aside := re.search(r"\s*[(\[].*[)\]]\s*$", header)) and aside.start():
        return parse_header(header[: aside.start()])[0], fold(aside[0]).strip("()[]")
    return "".join(words).removesuffix("in" if unit and words[-1] == "in" else ""), unit


def parse_flag(cell: str) -> bool:
    word = re.sub(r"[.,]0+$", "", fold(cell))
    if word not in _YES | _NO:
        raise ValueError(f"expected yes or no, found {cell!r}" if cell else "empty; write yes or no")
    return word in _YES


class Numbers:
    """Reads the numbers of one file, whose decimal mark is given, or shown by its own cells."""

    def __init__(self, delimiter: str | None, decimal: str | None) -> None:
        self.given = {"point": ".", "comma": ","}.get(decimal or "")
        self.usual = None if delimiter == ";" else "."
        self.seen: set[str | None] = set()

    def learn(self, cells: Iterable[str], small: bool = False) -> None:
        """Note the decimal marks in these cells. `small` numbers, such as degrees, have no thousands."""
        for cell in cells:
            if (small or not _EITHER.fullmatch(cell)) and (mark := _decimal_mark(cell)):
                self.seen.add(mark)

    def amount(self, cell: str) -> float:
        if (amount := self.parse(cell)) < 0:
            raise ValueError(f"must be 0 or more, not {cell}")
        return amount

    def parse(self, cell: str, small: bool = False) -> float:
        if not cell:
            raise ValueError("empty; a number is needed")
        plain = _GROUPING.sub("", unicodedata.normalize("NFKC", cell).removeprefix("'"))
        mark = _decimal_mark(plain)
        if _EITHER.fullmatch(plain) and not small:
            if self.given is None and (self.seen or {self.usual}) != {mark}:
                raise ValueError(f"{cell!r} may be a fraction or thousands; set --decimal point or comma")
            mark = self.given or mark
        for grouping in {".", ","} - {mark}:
            whole = plain.partition(mark)[0] if mark else plain
            if re.fullmatch(rf"[+\-−]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+", whole):
                plain = plain.replace(grouping, "")
        try:
            return parse_number(plain.replace(",", ".") if mark == "," else plain)
        except ValueError:
            raise ValueError(f"expected a number, found {cell!r}") from None


def _decimal_mark(cell: str) -> str | None:
    """The last point or comma, unless it repeats, as only a thousands mark does."""
    marks = [character for character in cell if character in ".,"]
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None
