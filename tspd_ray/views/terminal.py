"""Text that fits a terminal, with no word broken."""

import math
import os
import shutil
import sys
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

_USUAL, _NARROWEST, _WIDEST = 80, 40, 110


def columns() -> int:
    """A pipe or a file gets the usual width."""
    known = sys.stdout.isatty() or "COLUMNS" in os.environ
    return min(_WIDEST, max(_NARROWEST, shutil.get_terminal_size().columns)) if known else _USUAL


def width_of(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def padded(text: str, width: int, right: bool = False) -> str:
    padding = " " * (width - width_of(text))
    return padding + text if right else text + padding


def lines_of(text: str, width: int) -> list[str]:
    """A word that is longer has a line of its own."""
    lines = [""]
    for word in filter(None, text.split(" ")):
        if lines[-1] and width_of(f"{lines[-1]} {word}") > width:
            lines.append("")
        lines[-1] += " " * bool(lines[-1]) + word
    return lines


def wrapped(text: str, label: str = "", indent: int = 0) -> str:
    """A paragraph that hangs beside its label, or below one that is too long."""
    lines = [" " * indent + line for line in lines_of(text, columns() - indent)]
    if width_of(label) < indent or not label:
        return "\n".join([padded(label, indent) + lines[0][indent:], *lines[1:]]).rstrip()
    return "\n".join([label, *lines]).rstrip()


def side_by_side(cells: Sequence[str], widths: Sequence[int]) -> str:
    """One row of a table, each cell wrapped in its column."""
    parts = zip_longest(*map(lines_of, cells, widths), fillvalue="")
    return "\n".join("  ".join(map(padded, line, widths)).rstrip() for line in parts)


def column_blocks(widths: Sequence[int]) -> list[list[int]]:
    """A table too wide for the terminal goes on below, with its first column again. A pipe gets it whole."""
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    blocks = [[0]]
    for column in range(1, len(widths)):
        if len(blocks[-1]) > 1 and sum(widths[c] + 2 for c in blocks[-1]) + widths[column] > room:
            blocks.append([0])
        blocks[-1].append(column)
    return blocks
