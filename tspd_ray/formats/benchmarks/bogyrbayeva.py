"""The files of Bogyrbayeva, Yoon, Ko, Lim, Yun and Kwon (2023): one instance a line, as x1 y1 x2 y2 ..."""

import re
import string
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from tspd_ray.formats.benchmarks.agatz import AGATZ_DEFAULTS
from tspd_ray.formats.content import Content
from tspd_ray.formats.text import Line, Text, decode
from tspd_ray.model.instance.instance import Instance, check_size

_ONLY_NUMBERS = re.compile(r"[-+.\deE \t]+")
_NEVER_IN_A_NUMBER = set(string.ascii_letters + string.punctuation) - set("-+.eE")
_SAMPLE_LINES = 3  # by which the format is recognised
_LEAST_POINTS = 3  # on a line; fewer could be any table of numbers
_DEFAULTS = {
    **AGATZ_DEFAULTS,
    "truck_speed": 60.0,  # so that the truck's minutes are its distance
    "drone_speed": 120.0,
}


class InstanceFile(NamedTuple):
    """A file in this format, decoded and cut into its lines."""

    content: Content
    encoding: str | None  # that the user asked for
    text: Text
    lines: list[Line]


_last_opened: InstanceFile | None = None


def may_be_bogyrbayeva(opening: str) -> bool:
    """Whether a file's first characters allow this format, which needs a first line of numbers."""
    lines = opening.strip().splitlines()
    return not lines or _NEVER_IN_A_NUMBER.isdisjoint(lines[0])


def open_bogyrbayeva(content: Content, encoding: str | None) -> InstanceFile | None:
    """Cut a file into its instances, or return None if it has another format.

    A sweep asks for thousands of lines of one file, one at a time, so the last file is kept. It serves
    again only for the very same bytes: a file can change while its size and its time stay the same.
    """
    global _last_opened
    last = _last_opened
    if last is not None and last.content == content and last.encoding == encoding:
        return last
    if not may_be_bogyrbayeva(content.opening):
        return None
    text = decode(content, encoding)
    if not _is_bogyrbayeva(text):
        return None
    file = InstanceFile(content, encoding, text, text.lines())
    _last_opened = file
    return file


def read_bogyrbayeva(file: InstanceFile, wanted: int) -> Instance:
    """Read the `wanted` instance. They count from 1, and a blank line does not count."""
    text = file.text
    instances = len(file.lines)
    if wanted > instances:
        raise text.error(None, f"--line is {wanted}, but the file has {instances} instances")
    line = file.lines[wanted - 1]
    words = line.text.split()
    if len(words) % 2 == 1:
        raise text.error(line.number, f"{len(words)} numbers are not pairs of x and y")
    check_size(len(words) // 2 - 1)
    coordinates = [text.number(line.number, word, "a coordinate") for word in words]
    instance = Instance.from_coordinates(
        np.reshape(coordinates, (-1, 2)), truck_metric="euclidean", name=f"{file.content.stem}-{wanted}"
    )
    assumption = f"This is instance {wanted} of the file's {instances} (--line). A sweep takes them all."
    return replace(instance, defaults=_DEFAULTS, assumptions=(assumption,))


def _is_bogyrbayeva(text: Text) -> bool:
    """Whether the first lines are lists of points. A square matrix looks alike, but for its diagonal."""
    lines = [line.text for line in islice(text.each_line(), _SAMPLE_LINES)]
    if not all(_ONLY_NUMBERS.fullmatch(line) for line in lines):
        return False
    rows = [line.split() for line in lines]
    width = len(rows[0])
    if width < 2 * _LEAST_POINTS or width % 2 == 1:
        return False
    return len(rows) < _SAMPLE_LINES or not _has_zero_diagonal(rows)


def _has_zero_diagonal(rows: list[list[str]]) -> bool:
    for index, words in enumerate(rows):
        is_zero = index < len(words) and words[index].strip("0.e+") == ""  # 0, 0.0 or 0.00e+00
        if not is_zero:
            return False
    return True
