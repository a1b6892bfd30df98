"""Tables as terminal text, Markdown, CSV or LaTeX.

Cells hold names from users' files. So each format escapes whatever it would take for markup or a formula.
"""

import csv
import io
import re
from collections.abc import Collection, Container, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from tspd_ray.views.terminal import COLUMN_GAP, column_blocks, column_widths, padded

FORMATS = ("table", "markdown", "csv", "latex")
DECIMALS = 2  # unless others are asked for

_BOLD = {"table": "*%s", "markdown": "**%s**", "latex": r"\textbf{%s}"}
_MARKED = {"table": "!%s", "markdown": "%s†", "latex": r"%s$^\dagger$"}
_LEGEND = " has failed or partial runs"  # it follows the mark
_LATEX_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be read as an argument of the \\ that ends the row above.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_MARKDOWN_SYNTAX = r"[\\`*|<>\[\]$&~]|\b_|_\b"  # an underscore inside a word is harmless
_CONTROL_CHARACTERS = r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]"  # XML also forbids the last two
_FORMULA_STARTS = ("=", "+", "-", "@")


class Span(str):
    """A range such as `5 to 10` in a column of numbers. CSV and pyarrow leave its cell empty."""


class StyledTable(NamedTuple):
    """A report's table, and how to show it.

    Attributes:
        headers: The title of each column.
        rows: The values, row by row.
        option_columns: The columns that hold options, whose numbers are shown as they were typed.
        significant_columns: The columns that are shown with three significant digits.
        bold: The row and the column of each cell that is set in bold, as the best of its row.
        best: Those of the bold cells that are the best before rounding. Data that is not rounded names these.
        marked: The row and the column of each cell that is marked as having failed or partial runs.
        booktabs: Whether LaTeX uses the rules of the booktabs package.
        decimals: Those of all other columns. With None, text has `DECIMALS` and data is not rounded.
    """

    headers: list[str]
    rows: list[list[Any]]
    option_columns: Container[int] = ()
    significant_columns: Container[int] = ()
    bold: Collection[tuple[int, int]] = ()
    best: Collection[tuple[int, int]] = ()
    marked: Collection[tuple[int, int]] = ()
    booktabs: bool = False
    decimals: int | None = None

    def render(self, style: str) -> str:
        """Write the table in one of `FORMATS`."""
        rows = []
        if style == "csv":
            headers, data = self.as_data()
            for row in data:
                rows.append([self._as_typed(value, column) for column, value in enumerate(row)])
            return render(headers, rows, style)

        for row in self.rows:
            rows.append([self._shown(value, column) for column, value in enumerate(row)])
        digits = DECIMALS if self.decimals is None else self.decimals
        return render(
            self.headers, rows, style, digits, bold=self.bold, marked=self.marked, booktabs=self.booktabs
        )

    def as_data(self) -> tuple[list[str], list[list[Any]]]:
        """Return the headers and the rows for CSV and pyarrow, in which a number must stay a number.

        So the bold and the marked cells are named in further columns, by their headers.
        """
        headers = list(self.headers)
        rows = []
        for row in self.rows:
            rows.append([self._as_datum(value, column) for column, value in enumerate(row)])
        best = self.best if self.decimals is None else self.bold
        for title, cells in (("best", best), ("failed_or_partial", self.marked)):
            if not cells:
                continue
            headers.append(title)
            for index, row in enumerate(rows):
                named = [header for column, header in enumerate(self.headers) if (index, column) in cells]
                row.append("; ".join(named))
        return headers, rows

    def _as_datum(self, value: Any, column: int) -> Any:
        if isinstance(value, Span):
            return None
        if (
            not isinstance(value, float)
            or column in self.option_columns
            or column in self.significant_columns
        ):
            return value
        if self.decimals is not None:
            value = round(value, self.decimals)
        return 0.0 if value == 0 else value  # and not -0.0

    def _shown(self, value: Any, column: int) -> Any:
        if isinstance(value, float) and column in self.significant_columns:
            return Decimal(f"{value:.3g}")  # `render` aligns it as a number, and does not round it again
        return self._as_typed(value, column)

    def _as_typed(self, value: Any, column: int) -> Any:
        if isinstance(value, float) and column in self.option_columns:
            return f"{value:g}"
        return value


def printable(text: str) -> str:
    """Put a text on one line, and spell out its control characters so that no terminal obeys them."""
    return re.sub(_CONTROL_CHARACTERS, _spelled_out, text)


def _spelled_out(match: re.Match[str]) -> str:
    character = match[0]
    if character.isspace():
        return " "
    return repr(character).strip("'")


def render(
    headers: Sequence[str],
    rows: Sequence[Sequence[Any]],
    style: str,
    digits: int | None = DECIMALS,
    *,
    bold: Collection[tuple[int, int]] = (),
    marked: Collection[tuple[int, int]] = (),
    booktabs: bool = False,
) -> str:
    """Write a table in one of `FORMATS`, with columns of numbers aligned to the right.

    None is an empty cell. Floats get `digits` decimals, or ten significant digits if that is None; CSV does
    not round them. `bold`, `marked` and `booktabs` are as in a `StyledTable`.
    """
    if style == "csv":
        return _csv_table(headers, rows)

    align_right = [_is_numeric(rows, column) for column in range(len(headers))]
    titles = [_cell(header, style, digits) for header in headers]
    body = []
    for row in rows:
        body.append([_cell(value, style, digits) for value in row])
    for row_index, column in bold:
        body[row_index][column] = _BOLD[style] % body[row_index][column]
    for row_index, column in marked:
        body[row_index][column] = _MARKED[style] % body[row_index][column]

    legend = _MARKED[style] % "" + _LEGEND if marked else ""
    if style == "latex":
        return _latex_table(titles, body, align_right, booktabs, legend)
    write_table = _markdown_table if style == "markdown" else _terminal_table
    table = write_table(titles, body, align_right)
    return f"{table}\n{legend}\n" if legend else table


def _is_numeric(rows: Sequence[Sequence[Any]], column: int) -> bool:
    return all(isinstance(row[column], int | float | Decimal | None) for row in rows)


def _cell(value: Any, style: str, digits: int | None) -> str:
    """Write a value as text that the format shows literally."""
    text = printable(_as_text(value, digits))
    if style == "latex":
        return "".join(_LATEX_ESCAPES.get(character, character) for character in text)
    if style == "markdown":
        return re.sub(_MARKDOWN_SYNTAX, r"\\\g<0>", text)
    return text


def _as_text(value: Any, digits: int | None) -> str:
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    if digits is None:
        return f"{value:z.10g}"
    return f"{value:z.{digits}f}"


def _csv_table(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (headers, *rows):
        writer.writerow(map(_without_formula, row))
    return buffer.getvalue()


def _without_formula(value: Any) -> Any:
    """Mark text that starts like a formula with an apostrophe, or a spreadsheet would run it."""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def _latex_table(
    titles: list[str], body: list[list[str]], align_right: list[bool], booktabs: bool, legend: str
) -> str:
    if booktabs:
        top_rule, middle_rule, bottom_rule = r"\toprule", r"\midrule", r"\bottomrule"
    else:
        top_rule = middle_rule = bottom_rule = r"\hline"
    alignments = "".join("r" if right else "l" for right in align_right)
    lines = [
        r"\begin{tabular}{" + alignments + "}",
        top_rule,
        _latex_row(titles),
        middle_rule,
        *map(_latex_row, body),
        bottom_rule,
    ]
    if legend:
        lines.append(_latex_row([rf"\multicolumn{{{len(titles)}}}{{l}}{{{legend}}}"]))
    lines.append(r"\end{tabular}")
    return "\n".join(lines) + "\n"


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _markdown_table(titles: list[str], body: list[list[str]], align_right: list[bool]) -> str:
    rule = ["--:" if right else "---" for right in align_right]
    return "".join(f"| {' | '.join(row)} |\n" for row in (titles, rule, *body))


def _terminal_table(titles: list[str], body: list[list[str]], align_right: list[bool]) -> str:
    widths = column_widths([titles, *body])
    rule = ["-" * width for width in widths]
    blocks = []
    for columns in column_blocks(widths):
        lines = []
        for row in (titles, rule, *body):
            cells = [padded(row[column], widths[column], align_right[column]) for column in columns]
            lines.append(COLUMN_GAP.join(cells).rstrip() + "\n")
        blocks.append("".join(lines))
    return "\n".join(blocks)
