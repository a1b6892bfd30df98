"""Rows of cells, which every kind of table becomes; and those of a CSV or TSV file."""

import csv
import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tspd_ray.formats.text import Text
from tspd_ray.model.errors import InputError

_DELIMITERS = ("\t", ";", ",", "|")
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


class Number(str):
    """A cell that its file holds as a number. Its text serves only as a name."""

    @property
    def value(self) -> float:
        return float(self)


class Duration(str):
    """A cell that its file holds as a length of time, and so is no time of day."""


class SparseCells(Sequence[str]):
    """A row whose few filled cells lie far apart."""

    def __init__(self, filled: dict[int, str]) -> None:
        self.filled, self._width = filled, max(filled) + 1

    def __len__(self) -> int:
        return self._width

    def __getitem__(self, index: Any) -> Any:
        if isinstance(columns := range(self._width)[index], range):
            return [self.filled.get(column, "") for column in columns]
        return self.filled.get(columns, "")


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: Sequence[str]
    hidden: bool = False

    @classmethod
    def of(cls, number: int, filled: dict[int, str], hidden: bool = False) -> "Row":
        sparse = SparseCells(filled)
        return cls(number, sparse if len(sparse) > 64 + 4 * len(filled) else sparse[:], hidden)

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def filled(self) -> dict[int, str]:
        if isinstance(self.cells, SparseCells):
            return self.cells.filled
        return {index: cell for index, cell in enumerate(self.cells) if cell}


Merge = tuple[int, int, int]  # a column, and the first and last row that one cell of it spans


@dataclass(frozen=True)
class Table:
    """One way to read a file as a table. `rows()` goes through those that are not empty."""

    path: Path
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    warnings: tuple[str, ...] = ()
    merges: Callable[[], list[Merge]] = list
    noun: str = "row"  # what the file calls one

    def error(self, row: int | None, column: str | None, cause: str) -> InputError:
        place = [str(self.path)]
        place += [f"sheet {self.sheet!r}"] * (self.sheet is not None)
        place += [f"{self.noun} {row}"] * bool(row) + [f"column {column!r}"] * (column is not None)
        return InputError(f"{', '.join(place)}: {cause}")


def typed_cell(value: Any) -> str:
    """A value of a file that knows its types. A duration becomes the text that its parser reads exactly."""
    if value is None or value != value:
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return Duration(f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}")
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return Number(value)
    return str(value).strip()


def text_tables(text: Text) -> list[Table]:
    """One candidate for each delimiter that the text may have."""
    content = text.content
    delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in content] or [","]
    if declared := _SEP_LINE.match(content):
        delimiters, content = [declared[1]], "\n" * declared[0].count("\n") + content[declared.end() :]
    return [
        Table(text.path, partial(_text_rows, text.path, content, delimiter), delimiter, None, text.warnings)
        for delimiter in delimiters
    ]


def _text_rows(path: Path, content: str, delimiter: str) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", content))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the stops below it.
            if reader.line_num > number and any(cell.count(delimiter) > 1 and "\n" in cell for cell in cells):
                span = content.split("\n")[number - 1 : reader.line_num]
                if len(cells) == 1 or sum(line.count('"') for line in span) % 2 or _alike(span, delimiter):
                    raise InputError(f"{path}, row {number}: a quotation mark is not closed on its row")
            if any(stripped := [cell.strip().strip("\u200b") for cell in cells]):
                yield Row(number, stripped)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}") from None


def _alike(lines: list[str], delimiter: str) -> bool:
    return len({line.count(delimiter) for line in lines}) == 1
