"""Words, units and numbers, as people type them into cells."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from tspd_ray.formats.table import Number
from tspd_ray.formats.text import parse_number
from tspd_ray.model.instance.network import Floats
from tspd_ray.model.units import KILOMETRES, MINUTES

# What a matrix may hold, each with its units and their factors to the model's unit.
QUANTITIES = {"time": MINUTES, "distance": KILOMETRES}

_SPELLINGS = {
    "s": "s sec secs second seconds sek sekunden secondes seg segundos secondi seconden",
    "min": "min mins minute minutes mn minuten minuto minutos minuti minuut",
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur",
    "m": "m meter meters metre metres metros metri",
    "km": "km kilometer kilometers kilometre kilometres kilometros chilometri",
    "mi": "mi mile miles",
    "kg": "kg kgs kilogram kilograms kilo kilos kilogramm",
    "g": "g gr gram grams gramm grammes gramos grammi gramas",
    "t": "tonne tonnes",
    "lb": "lb lbs pound pounds",
    "oz": "oz ounce ounces",
    "deg": "deg degrees dd wgs84 grad degres grados gradi graus graden",
}
UNIT_OF_WORD = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")  # as in 1 234 or 1'234
_AMBIGUOUS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234: a fraction, or thousands
# Whole numbers whose thousands are separated by a point, and by a comma.
_GROUPED = {
    ".": re.compile(r"[+\-−]?[1-9]\d{0,2}(\.\d{3})+"),
    ",": re.compile(r"[+\-−]?[1-9]\d{0,2}(,\d{3})+"),
}


def fold(text: str) -> str:
    """The text as it is compared: without case, or differences in spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def fold_id(text: str) -> str:
    """The text folded, with a number in one form: programs write the id 101 also as 101.0 or 0101."""
    folded = fold(text)
    try:
        parse_number(folded)
        return Number.from_text(folded)
    except ValueError:
        return folded


def unaccented(text: str) -> str:
    """The text folded and without its accents, as the words in our own tables are."""
    decomposed = unicodedata.normalize("NFD", fold(text))
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def quantity_of(unit: str | None) -> str | None:
    """Whether the unit is one of "time" or of "distance". None if it is neither."""
    for quantity, units in QUANTITIES.items():
        if unit in units:
            return quantity
    return None


class Numbers:
    """Parses the numbers of one file, with a decimal point or a decimal comma.

    Most numbers show their own decimal mark, but `1,234` does not. For such a number the user's `--decimal`
    decides; or else the mark of the file's other cells, which `learn` notes; or else the delimiter. A
    `small` number, such as a latitude, has no thousands, and so is never ambiguous.
    """

    def __init__(self, delimiter: str | None, decimal: str | None) -> None:
        self._given_mark = _DECIMAL_MARKS[decimal] if decimal else None
        self._usual_mark = None if delimiter == ";" else "."  # files with semicolons come with either
        self._seen_marks: set[str] = set()

    def learn(self, cells: Iterable[str], small: bool = False) -> None:
        """Note the decimal marks that these cells show beyond doubt."""
        for cell in cells:
            if isinstance(cell, Number):
                continue
            if not small and _AMBIGUOUS.fullmatch(cell):
                continue
            mark = _decimal_mark(cell)
            if mark is not None:
                self._seen_marks.add(mark)

    def parse(self, cell: str, small: bool = False) -> float:
        """Parse a finite number, or raise `ValueError` with the cause."""
        if not cell:
            raise ValueError("empty; a number is needed")
        if isinstance(cell, Number) and math.isfinite(cell.value):
            return cell.value
        plain = unicodedata.normalize("NFKC", cell).removeprefix("'")  # a spreadsheet's sign for text
        plain = _THOUSANDS_SPACE.sub("", plain)
        mark = _decimal_mark(plain)
        if not small and _AMBIGUOUS.fullmatch(plain):
            if self._given_mark is not None:
                mark = self._given_mark
            elif self._file_mark() != mark:
                raise ValueError(f"{cell!r} may be a fraction or thousands; set --decimal point or comma")
        plain = _without_thousands_marks(plain, mark)
        if mark == ",":
            plain = plain.replace(",", ".")
        try:
            return parse_number(plain)
        except ValueError:
            raise ValueError(f"expected a number, found {cell!r}") from None

    def amount(self, cell: str) -> float:
        """Parse a number that is 0 or more."""
        value = self.parse(cell)
        if value < 0:
            raise ValueError(f"must be 0 or more, not {cell}")
        return value

    def plain_amounts(self, cells: Sequence[str]) -> Floats | None:
        """Parse many amounts at once, as a matrix has millions of them.

        Returns None unless every cell is just digits and the file's decimal mark.
        """
        mark = self._file_mark()
        if mark is None:
            return None
        if mark == "," and Number in map(type, cells):  # such a cell has a point, whatever the others have
            return None
        joined = "\n".join(cells)
        if re.search(f"[^0-9\n{mark}]", joined):
            return None
        with_points = cells if mark == "." else joined.replace(",", ".").split("\n")
        try:
            values = np.array(with_points, float)
        except ValueError:
            return None
        return values if len(values) == len(cells) else None  # a cell may have held a line break

    def _file_mark(self) -> str | None:
        """The decimal mark of the whole file, or None if that is still open."""
        if self._given_mark is not None:
            return self._given_mark
        if not self._seen_marks:
            return self._usual_mark
        if len(self._seen_marks) > 1:
            return None
        (mark,) = self._seen_marks
        return mark


def _decimal_mark(cell: str) -> str | None:
    """The last point or comma, unless it repeats, as only a thousands mark does."""
    marks = [character for character in cell if character in ".,"]
    if marks and marks.count(marks[-1]) == 1:
        return marks[-1]
    return None


def _without_thousands_marks(number: str, decimal_mark: str | None) -> str:
    whole_part = number.partition(decimal_mark)[0] if decimal_mark else number
    for thousands_mark, grouped in _GROUPED.items():
        if thousands_mark != decimal_mark and grouped.fullmatch(whole_part):
            return number.replace(thousands_mark, "")
    return number
