"""The values that a VRPLIB file gives for each node or for each vehicle.

A field such as SERVICE_TIME is either one line of the header, which holds for all, or a SERVICE_TIME_SECTION
with a row for each. A row starts with the node's or the vehicle's number.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tspd_ray.formats.benchmarks.keywords import KeywordFile


class Row(NamedTuple):
    """The numbers that a field has for one node or vehicle, and the line that gives them."""

    line: int
    values: tuple[float, ...]


def has_field(file: KeywordFile, field: str) -> bool:
    """Whether the file has the field, in either form."""
    return field in file.header or f"{field}_SECTION" in file.sections


def read_field(
    file: KeywordFile, field: str, owner: str, numbers: Sequence[float], width: int | None = 1
) -> list[Row] | None:
    """The field's row for each of these nodes or vehicles, which `owner` names; or None without the field.

    A row has `width` values of 0 or more, or any number of them if that is None.
    """
    text, section = file.text, f"{field}_SECTION"
    if field in file.header:
        if section in file.sections:
            raise file.error(field, f"there are both a {field} line and a {section}; keep one")
        line, value = file.header[field]
        return [_read_row(file, field, line, value.split(), width)] * len(numbers)
    if section not in file.sections:
        return None

    known = set(numbers)
    rows: dict[float, Row] = {}
    for line, content in file.sections[section]:
        first, *words = content.split()
        number = text.number(line, first, f"the {owner}'s number")
        if number not in known:
            raise text.error(line, f"{section} has a row for {owner} {first}, but there is no such {owner}")
        if number in rows:
            raise text.error(line, f"{owner} {first} appears twice in {section}")
        rows[number] = _read_row(file, section, line, words, width)
    for number in numbers:
        if number not in rows:
            raise text.error(None, f"{section} has no row for {owner} {number:g}")
    return [rows[number] for number in numbers]


def _read_row(file: KeywordFile, name: str, line: int, words: list[str], width: int | None) -> Row:
    if width is not None and len(words) != width:
        cause = f"{name} has {len(words)} values here, and must have {width}"
        if len(words) > width and name.startswith(("DEMAND", "CAPACITY")):
            cause += ": several capacities are not supported"
        raise file.text.error(line, cause)
    return Row(line, tuple(file.text.number(line, word, f"a value of {name}", least=0) for word in words))
