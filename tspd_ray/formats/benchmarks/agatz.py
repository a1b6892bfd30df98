"""The instances of Agatz, Bouman and Schmidt (2018).

A file has these lines, with /* comments */ anywhere among them:

    #MAXFLY 9.5     optional: the drone's endurance
    #NOVISIT 2      optional: a node that the drone may not serve
    1.0             the truck's "speed", which is its time for a unit of distance
    0.5             the drone's
    3               the number of nodes
    0 0 depot       x, y and a name, for each node
"""

import math
from dataclasses import replace

from tspd_ray.formats.benchmarks.node_list import data_lines, is_number, read_nodes, without_block_comments
from tspd_ray.formats.content import unknown_format
from tspd_ray.formats.text import Line, Text
from tspd_ray.model.instance.instance import Instance

_RESTRICTIONS = ("#MAXFLY", "#NOVISIT")
# Their model, which later benchmarks have kept: least time, with no limit and no handling time.
AGATZ_DEFAULTS = {
    "objective": "time",
    "endurance_rule": "flight",
    "endurance": math.inf,
    "launch_time": 0.0,
    "recover_time": 0.0,
}
_HEADER_LINES = 3  # the two speeds and the number of nodes


def is_agatz(text: Text) -> bool:
    """Whether the text opens with a block comment, a restriction, or a number alone on its line."""
    for line in text.each_line():
        if is_restriction(line) or line.text.startswith("/*"):
            return True
        if not line.text.startswith("#"):  # other formats have such comments too
            return is_number(line.text)
    return False


def read_agatz(text: Text) -> Instance:
    """Read the instance, with its paper's rules as the defaults."""
    lines = without_block_comments(text).lines()
    data = data_lines(lines)
    header = data[:_HEADER_LINES]
    locations = data[_HEADER_LINES:]
    with_several_values = [line for line in header if len(line.text.split()) > 1]
    if len(with_several_values) > 1:  # another format with comments like these
        raise unknown_format(text.path)
    if not locations:
        raise text.error_at_end("the file ends before the speeds, the node count and the depot")

    truck_line, drone_line, count_line = header
    truck_pace = text.positive(truck_line.number, truck_line.text, "the truck's speed")
    drone_pace = text.positive(drone_line.number, drone_line.text, "the drone's speed")
    points, names = read_nodes(text, count_line, locations)
    endurance, eligible = _read_restrictions(text, lines, len(names))

    defaults = {
        **AGATZ_DEFAULTS,
        "endurance": endurance,
        "truck_speed": 60 / truck_pace,  # the file's times are taken as minutes, and its distances as km
        "drone_speed": 60 / drone_pace,
    }
    instance = Instance.from_coordinates(
        points, truck_metric="euclidean", eligible=eligible, names=names, name=text.path.stem
    )
    return replace(instance, defaults=defaults)


def is_restriction(line: Line) -> bool:
    """Whether the line is a #MAXFLY or a #NOVISIT."""
    return line.text.upper().startswith(_RESTRICTIONS)


def _read_restrictions(text: Text, lines: list[Line], nodes: int) -> tuple[float, list[bool]]:
    """The drone's endurance, and for each node whether the drone may serve it."""
    endurance = math.inf
    eligible = [True] * nodes
    for line in filter(is_restriction, lines):
        key, *values = line.text.upper().split()
        value = " ".join(values)
        if key == "#MAXFLY":
            endurance = math.inf if value == "INFINITY" else text.number(line.number, value, key, least=0)
        elif key == "#NOVISIT":
            node = text.count(line.number, value, key)
            if node >= nodes:
                raise text.error(line.number, f"#NOVISIT names node {node}, but the last is {nodes - 1}")
            eligible[node] = False
    return endurance, eligible
