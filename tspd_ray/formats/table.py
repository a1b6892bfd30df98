"""Rows of cells, which every kind of table becomes; and the rows of a CSV or TSV file.

Every cell is a string, and an empty cell is "". Where a file knows more about a cell, its class says so.
"""

import csv
import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tspd_ray.formats.text import Text, split_lazily
from tspd_ray.model.errors import InputError

_DELIMITERS = ("\t", ";", ",", "|")
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)  # Excel's way to declare the delimiter
_ZERO_DECIMALS = re.compile(r"\.0+$")
_ZERO_WIDTH_SPACE = "\u200b"
# A row is a plain list up to this width, and this much more for each filled cell. A wider one is sparse.
_LIST_WIDTH = 64
_LIST_WIDTH_PER_FILLED_CELL = 4
_LARGEST_ID = 1e21  # a larger number keeps its exponent


class Number(str):
    """A cell that its file holds as a number, so that its decimal mark is certainly a point."""

    @classmethod
    def from_value(cls, value: int | float | Decimal) -> "Number":
        """Make the cell of a number. A whole one may be an id, so it gets no decimals and no exponent."""
        text = str(value)
        if isinstance(value, float) and "e+" in text and abs(value) < _LARGEST_ID:
            text = format(Decimal(text), "f")
        return cls(_ZERO_DECIMALS.sub("", text))

    @classmethod
    def from_text(cls, text: str) -> "Number":
        """Make the cell of a number as a workbook's XML has it. A whole number keeps all its digits."""
        is_whole = text.lstrip("-").isdigit()
        return cls.from_value(int(text) if is_whole else float(text))

    @property
    def value(self) -> float:
        """The number that the file holds."""
        return float(self)


class Duration(str):
    """A cell that its file holds as a length of time, so that it is certainly no time of day."""


class SparseCells(Sequence[str]):
    """The cells of a row whose few filled ones lie far apart. The empty ones take no memory."""

    def __init__(self, filled: dict[int, str]) -> None:
        self.filled = filled
        self._width = max(filled) + 1

    def __len__(self) -> int:
        return self._width

    def __getitem__(self, index: Any) -> Any:
        columns = range(self._width)
        if isinstance(index, slice):
            return [self.filled.get(column, "") for column in columns[index]]
        return self.filled.get(columns[index], "")


class Row(NamedTuple):
    """One row of a table."""

    number: int  # as an editor or a spreadsheet shows it; 0 for a header that the file does not count
    cells: Sequence[str]
    hidden: bool = False

    @classmethod
    def from_filled(cls, number: int, filled: dict[int, str], hidden: bool = False) -> "Row":
        """Make a row of these cells, which are given by their columns."""
        cells = SparseCells(filled)
        if len(cells) > _LIST_WIDTH + _LIST_WIDTH_PER_FILLED_CELL * len(filled):
            return cls(number, cells, hidden)
        return cls(number, cells[:], hidden)

    def cell(self, column: int) -> str:
        """The cell in this column, which is empty beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> dict[int, str]:
        """The cells that are not empty, by their columns."""
        if isinstance(self.cells, SparseCells):
            return self.cells.filled
        return {column: cell for column, cell in enumerate(self.cells) if cell}


class MergedCell(NamedTuple):
    """A workbook's cell that spans several rows. Only the first of them holds its value."""

    column: int
    first_row: int
    last_row: int


@dataclass(frozen=True)
class Table:
    """One way to read a file as a table: one of its sheets, or its text cut at one delimiter."""

    path: Path
    rows: Callable[[], Iterator[Row]]  # each call goes through the rows afresh, and leaves out empty ones
    delimiter: str | None = None  # only text has one
    sheet: str | None = None
    hidden: bool = False  # whether its workbook hides the sheet
    warnings: tuple[str, ...] = ()
    merged_cells: Callable[[], list[MergedCell]] = list  # complete once all rows have been read
    row_noun: str = "row"  # what the file calls a row, such as "feature"

    def error(self, row: int | None, column: str | None, cause: str) -> InputError:
        """An error that names the file and sheet, and the row's number and column's title if given."""
        place = [str(self.path)]
        if self.sheet is not None:
            place.append(f"sheet {self.sheet!r}")
        if row:
            place.append(f"{self.row_noun} {row}")
        if column is not None:
            place.append(f"column {column!r}")
        return InputError(f"{', '.join(place)}: {cause}")


def typed_cell(value: Any) -> str:
    """Make a cell of a value from a source that knows its types."""
    if value is None or value != value:  # only NaN differs from itself
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        hours, minutes = divmod(minutes, 60)
        return Duration(f"{hours}:{minutes:02d}:{seconds:02d}")
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return Number.from_value(value)
    return str(value).strip()


def text_tables(text: Text) -> list[Table]:
    """One table for each delimiter that the text may have. The caller picks the one that makes sense."""
    content = text.content
    sep_line = _SEP_LINE.match(content)
    if sep_line:
        delimiters = [sep_line[1]]
        blank_lines = "\n" * sep_line[0].count("\n")  # so that the rows keep their numbers
        content = blank_lines + content[sep_line.end() :]
    else:
        delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in content]
    if not delimiters:
        delimiters = [","]
    tables = []
    for delimiter in delimiters:
        rows = partial(_text_rows, text.path, content, delimiter)
        tables.append(Table(text.path, rows, delimiter, warnings=text.warnings))
    return tables


def _text_rows(path: Path, content: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(split_lazily(content), delimiter=delimiter, skipinitialspace=True)
    number = 1  # of the line on which the next row starts
    try:
        for cells in reader:
            if reader.line_num > number and _has_row_inside_cell(cells, delimiter):
                lines = content.split("\n")[number - 1 : reader.line_num]
                if len(cells) == 1 or _are_separate_rows(lines, delimiter):
                    raise InputError(f"{path}, row {number}: a quotation mark is not closed on its row")
            stripped = [cell.strip().strip(_ZERO_WIDTH_SPACE) for cell in cells]
            if any(stripped):
                yield Row(number, stripped)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}") from None


def _has_row_inside_cell(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell seems to have swallowed the stops below it, as its quote was never closed."""
    return any("\n" in cell and cell.count(delimiter) > 1 for cell in cells)


def _are_separate_rows(lines: list[str], delimiter: str) -> bool:
    """Whether lines that were read as one row have an odd quote, or each have the same number of cells."""
    quotes = sum(line.count('"') for line in lines)
    widths = {line.count(delimiter) for line in lines}
    return quotes % 2 == 1 or len(widths) == 1
