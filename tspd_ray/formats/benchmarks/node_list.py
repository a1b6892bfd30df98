"""What Agatz's and Poikonen's files share: comments, and a number of nodes followed by their locations."""

import re
from dataclasses import replace

from tspd_ray.formats.text import Line, Text, parse_number

_BLOCK_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)


def without_block_comments(text: Text) -> Text:
    """The text without its /* comments */. They leave their line breaks, so lines keep their numbers."""
    content = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text.content)
    return replace(text, content=content)


def data_lines(lines: list[Line]) -> list[Line]:
    """The lines that do not start with #."""
    return [line for line in lines if not line.text.startswith("#")]


def is_number(word: str) -> bool:
    """Whether the word is one finite number."""
    try:
        parse_number(word)
    except ValueError:
        return False
    return True


def read_nodes(text: Text, count_line: Line, locations: list[Line]) -> tuple[list[list[float]], list[str]]:
    """Each node's coordinates, and its name. There must be as many as the `count_line` says."""
    nodes = text.count(count_line.number, count_line.text, "the number of nodes")
    if len(locations) != nodes:
        cause = f"the number of nodes is {nodes}, but {len(locations)} locations follow"
        raise text.error(count_line.number, cause)
    points = []
    names = []
    for line in locations:
        words = line.text.split(maxsplit=2)
        if len(words) < 3:
            raise text.error(line.number, f"expected x, y and a name, found {line.text!r}")
        x, y, name = words
        points.append([text.number(line.number, x, "x"), text.number(line.number, y, "y")])
        names.append(name)
    return points, names
