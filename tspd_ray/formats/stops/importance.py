"""The columns that decide who is left out: priority and penalty. The depots' cells in them are not used."""

import math
import re
from copy import deepcopy

from tspd_ray.formats.cells import Numbers, fold
from tspd_ray.formats.stops.stop_table import ColumnError, StopTable

_PRIORITY_OF_WORD = {"urgent": 2.0, "high": 1.0, "normal": 0.0, "low": -1.0}
_ONE_COMES_FIRST = re.compile(r"\b1 ?(=|:|is) ?(the )?(high|most|top|urgent|first)")  # in a title's brackets


def read_priorities(table: StopTable) -> list[float] | None:
    """Each node's priority. Returns None if the table has none.

    Only a column that the user has named is refused. Files come with all kinds of priorities, such as A to C.
    """
    if not table.has("priority"):
        return None
    numbers = _numbers_of(table, "priority")
    try:
        _check_priority_title(table)
        priorities = [
            table.parse(row, "priority", lambda cell: _parse_priority(cell, numbers))
            for row in table.customer_rows
        ]
    except ColumnError as error:
        if table.options.priority_column:
            raise
        table.set_aside("priority", "priorities", error)
        return None
    if len(set(priorities)) > 1:
        table.assumptions.append(
            f"If not all stops can be served, a larger number under {table.layout.title('priority')!r} comes "
            "first: 2 before 1. Urgent is 2, high 1, normal or empty 0, and low -1."
        )
    return table.by_node(priorities, at_depots=0.0)


def read_penalties(table: StopTable) -> list[float] | None:
    """Each node's penalty, which is `inf` if it must be served. Returns None if the table has none."""
    if not table.has("penalty"):
        return None
    numbers = _numbers_of(table, "penalty")
    penalties = [
        table.parse(row, "penalty", lambda cell: numbers.amount(cell) if cell else math.inf)
        for row in table.customer_rows
    ]
    optional = sum(map(math.isfinite, penalties))
    table.assumptions.append(
        f"A stop may be left out at its cost under {table.layout.title('penalty')!r}, and must be served if "
        f"that is empty: {optional:,} of {len(penalties):,} may."
    )
    return table.by_node(penalties, at_depots=math.inf)


def _numbers_of(table: StopTable, role: str) -> Numbers:
    """A parser that also knows this column's decimal mark. The other columns are read as without it."""
    numbers = deepcopy(table.numbers)
    numbers.learn(table.cell(row, role) for row in table.customer_rows)
    return numbers


def _parse_priority(cell: str, numbers: Numbers) -> float:
    word = fold(cell) or "normal"
    if word in _PRIORITY_OF_WORD:
        return _PRIORITY_OF_WORD[word]
    if not any(map(str.isdigit, word)):
        raise ValueError(f"expected a number, or one of {', '.join(_PRIORITY_OF_WORD)}, found {cell!r}")
    return numbers.parse(cell) + 0.0  # -0 would give the instance another hash than 0


def _check_priority_title(table: StopTable) -> None:
    """A title such as `Priority (1 = highest)` says that its numbers run the other way."""
    if _ONE_COMES_FIRST.search(table.layout.unit("priority") or ""):
        cause = "its header puts 1 first, but a larger number comes first here"
        raise table.error(table.layout.header, "priority", cause)
