"""Text that fits a terminal, with no word broken. Widths count the terminal's character cells."""

import math
import os
import shutil
import sys
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

COLUMN_GAP = "  "
NO_BREAK_SPACE = "\u00a0"  # wrapping keeps the words beside it on one line

_USUAL_WIDTH = 80
_MIN_WIDTH = 40
_MAX_WIDTH = 110  # longer lines of prose are hard to read


def line_width() -> int:
    """Return the width at which text is wrapped. A pipe or a file gets the usual one."""
    if not sys.stdout.isatty() and "COLUMNS" not in os.environ:
        return _USUAL_WIDTH
    return min(_MAX_WIDTH, max(_MIN_WIDTH, shutil.get_terminal_size().columns))


def width_of(text: str) -> int:
    """Count the cells that a text fills: none for a combining accent, and two for an East Asian letter."""
    width = 0
    for character in text:
        if unicodedata.combining(character):
            continue
        is_wide = unicodedata.east_asian_width(character) in ("W", "F")
        width += 2 if is_wide else 1
    return width


def column_widths(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return the width of the widest cell in each column."""
    return [max(map(width_of, column)) for column in zip(*rows, strict=True)]


def padded(text: str, width: int, align_right: bool = False) -> str:
    """Fill a text up to the width with spaces."""
    padding = " " * (width - width_of(text))
    return padding + text if align_right else text + padding


def wrapped(text: str, label: str = "", indent: int = 0) -> str:
    """Wrap a text into an indented paragraph. A label stands in the indent, or above if it does not fit."""
    lines = [" " * indent + line for line in _broken_into_lines(text, line_width() - indent)]
    if label and width_of(label) >= indent:
        lines.insert(0, label)
    else:
        lines[0] = padded(label, indent) + lines[0][indent:]
    return "\n".join(lines).rstrip()


def wrapped_row(cells: Sequence[str], widths: Sequence[int]) -> str:
    """Lay out one row of a table, with each cell wrapped inside its column."""
    lines_by_cell = map(_broken_into_lines, cells, widths)
    lines = []
    for parts in zip_longest(*lines_by_cell, fillvalue=""):
        lines.append(COLUMN_GAP.join(map(padded, parts, widths)).rstrip())
    return "\n".join(lines)


def column_blocks(widths: Sequence[int]) -> list[list[int]]:
    """Split a table's columns into blocks that fit the terminal. A pipe or a file gets a single block.

    The blocks are printed one below the other, so each repeats the first column, which names the rows.
    """
    available = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    blocks = [[0]]
    for column in range(1, len(widths)):
        block = blocks[-1]
        used = sum(widths[earlier] + len(COLUMN_GAP) for earlier in block)
        if len(block) > 1 and used + widths[column] > available:
            blocks.append([0, column])
        else:
            block.append(column)
    return blocks


def _broken_into_lines(text: str, width: int) -> list[str]:
    """Break a text at its spaces. A word that is wider than a line gets a line of its own."""
    words = [word for word in text.split(" ") if word]
    if not words:
        return [""]
    lines = [words[0]]
    for word in words[1:]:
        extended = f"{lines[-1]} {word}"
        if width_of(extended) <= width:
            lines[-1] = extended
        else:
            lines.append(word)
    return lines
