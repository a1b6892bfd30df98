"""Tables as terminal text, Markdown, CSV or LaTeX. In each of them, text stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

FORMATS = ("table", "markdown", "csv", "latex")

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


def printable(text: str) -> str:
    """Text on one line, whose control characters are shown instead of obeyed."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f]", lambda match: " " if match[0].isspace() else repr(match[0])[1:-1], text
    )


def render(headers: Sequence[str], rows: Sequence[Sequence[Any]], style: str, digits: int | None = 2) -> str:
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
        lines = [
            " & ".join("".join(_LATEX.get(c, c) for c in cell) for cell in row) + r" \\" for row in cells
        ]
        opening = rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}"
        return "\n".join(
            [opening, r"\hline", lines[0], r"\hline", *lines[1:], r"\hline", r"\end{tabular}", ""]
        )
    if style == "markdown":
        cells = [[re.sub(r"[\\`*|<>\[\]$&~]|\b_|_\b", r"\\\g<0>", cell) for cell in row] for row in cells]
        cells.insert(1, ["--:" if right else "---" for right in numeric])
        return "".join(f"| {' | '.join(row)} |\n" for row in cells)
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "".join("  ".join(map(_pad, row, widths, numeric)).rstrip() + "\n" for row in cells)


def _text(value: Any, digits: int | None) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if digits is None else f"{value:.{digits}f}"
    return "" if value is None else str(value)


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula. The apostrophe marks it as text."""
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
    )


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _pad(text: str, width: int, right: bool) -> str:
    padding = " " * (width - _width(text))
    return padding + text if right else text + padding
