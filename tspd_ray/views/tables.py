"""Tables as terminal text, Markdown, CSV or LaTeX. In each of them, text stays text."""

import csv
import io
import re
from collections.abc import Collection, Container, Sequence
from decimal import Decimal
from itertools import starmap
from typing import Any, NamedTuple

from tspd_ray.views.terminal import column_blocks, padded, width_of

FORMATS = ("table", "markdown", "csv", "latex")

_BOLD = {"table": "*%s", "markdown": "**%s**", "latex": r"\textbf{%s}"}
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


class Sheet(NamedTuple):
    """A table, and how to show it."""

    headers: list[str]
    rows: list[list[Any]]
    settings: Container[int] = ()  # columns whose numbers are shown as they were typed
    significant: Container[int] = ()  # columns shown with three significant digits
    bold: Collection[tuple[int, int]] = ()  # rows and columns
    booktabs: bool = False

    def render(self, style: str) -> str:
        def shown(column: int, value: Any) -> Any:
            if not isinstance(value, float):
                return value
            if column in self.significant and style != "csv":
                return Decimal(f"{value:.3g}")
            return f"{value:g}" if column in self.settings else value

        rows = [list(starmap(shown, enumerate(row))) for row in self.rows]
        if style == "csv" and self.bold:  # it has no type to set in bold
            return render(
                [*self.headers, "best"],
                [[*row, best] for row, best in zip(rows, self.winners(), strict=True)],
                style,
            )
        return render(self.headers, rows, style, bold=self.bold, booktabs=self.booktabs)

    def winners(self) -> list[str]:
        return [
            "; ".join(header for column, header in enumerate(self.headers) if (row, column) in self.bold)
            for row in range(len(self.rows))
        ]


def printable(text: str) -> str:
    """Text on one line, whose control characters are shown instead of obeyed."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]",
        lambda match: " " if match[0].isspace() else repr(match[0])[1:-1],
        text,
    )


def render(
    headers: Sequence[str],
    rows: Sequence[Sequence[Any]],
    style: str,
    digits: int | None = 2,
    *,
    bold: Collection[tuple[int, int]] = (),
    booktabs: bool = False,
) -> str:
    """None is an empty cell. Floats get `digits` decimals, or all they have in CSV or if that is None."""
    if style == "csv":
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in (headers, *rows))
        return buffer.getvalue()
    numeric = [
        all(isinstance(row[column], int | float | Decimal | None) for row in rows)
        for column in range(len(headers))
    ]
    cells = [[printable(_text(value, digits)) for value in row] for row in (headers, *rows)]
    if style == "latex":
        cells = [["".join(_LATEX.get(c, c) for c in cell) for cell in row] for row in cells]
    elif style == "markdown":
        cells = [[re.sub(r"[\\`*|<>\[\]$&~]|\b_|_\b", r"\\\g<0>", cell) for cell in row] for row in cells]
    for row, column in bold:
        cells[row + 1][column] = _BOLD[style] % cells[row + 1][column]
    if style == "latex":
        top, middle, bottom = (r"\toprule", r"\midrule", r"\bottomrule") if booktabs else (r"\hline",) * 3
        header, *lines = (" & ".join(row) + r" \\" for row in cells)
        opening = rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}"
        return "\n".join([opening, top, header, middle, *lines, bottom, r"\end{tabular}", ""])
    if style == "markdown":
        cells.insert(1, ["--:" if right else "---" for right in numeric])
        return "".join(f"| {' | '.join(row)} |\n" for row in cells)
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "".join(
            "  ".join(padded(row[c], widths[c], numeric[c]) for c in block).rstrip() + "\n" for row in cells
        )
        for block in column_blocks(widths)
    )


def _text(value: Any, digits: int | None) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if digits is None else f"{value:.{digits}f}"
    return "" if value is None else str(value)


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula. The apostrophe marks it as text."""
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
    )
