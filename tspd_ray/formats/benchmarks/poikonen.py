"""The instances of Poikonen, Golden and Wasil (2019).

A file is like one of Agatz's without the speeds:

    /*Number of Nodes*/
    3
    0 0 depot       x, y and a name, for each node

It has no travel times. Ours follow Roberti and Ruthmair, and Blufstein et al., who round each leg down.
"""

from dataclasses import replace

import numpy as np

from tspd_ray.formats.benchmarks.agatz import AGATZ_DEFAULTS, is_agatz, is_restriction
from tspd_ray.formats.benchmarks.node_list import data_lines, is_number, read_nodes, without_block_comments
from tspd_ray.formats.read_options import DEFAULT_SPEED_RATIO
from tspd_ray.formats.text import Line, Text
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, Network, metric_row

_HEADING = "/*number of nodes*/"
# The published values of larger instances are for coordinates that are multiplied by `_SCALE`.
_MOST_UNSCALED_NODES = 40
_SCALE = 100


def is_poikonen(text: Text) -> bool:
    """Whether the text opens as Agatz's do, but has the depot where they have the drone's speed."""
    if not is_agatz(text):
        return False
    lines = without_block_comments(text).lines()
    if any(map(is_restriction, lines)):
        return False
    opening = data_lines(lines)[:3]
    if next(text.each_line()).text.lower().startswith(_HEADING):  # then even a damaged file is recognised
        return len(opening) < 2 or not is_number(opening[1].text)
    # One line is not enough: that may be a mistyped speed in a file of Agatz's.
    return len(opening) == 3 and is_number(opening[0].text) and all(map(_has_a_name, opening[1:]))


def read_poikonen(text: Text, speed_ratio: float | None) -> Instance:
    """Read the instance, for a drone that is `speed_ratio` times as fast as the truck, or by default twice.

    Its distances are taken as km, of which the truck drives one in a minute.
    """
    data = data_lines(without_block_comments(text).lines())
    if len(data) < 2:
        raise text.error_at_end("the file ends before the depot")
    points, names = read_nodes(text, count_line=data[0], locations=data[1:])
    ratio = speed_ratio or DEFAULT_SPEED_RATIO
    assumptions = [
        f"The drone's speed is {ratio:g} times the truck's (--speed-ratio).",
        "The truck drives Manhattan distances, and each leg of either vehicle is rounded down to a minute.",
    ]
    if len(points) > _MOST_UNSCALED_NODES:
        points = [[_SCALE * x, _SCALE * y] for x, y in points]
        assumptions.append(
            f"The coordinates are multiplied by {_SCALE}, as there are over {_MOST_UNSCALED_NODES} nodes."
        )

    # This checks the size and the coordinates, so it comes before the matrices.
    instance = Instance.from_coordinates(points, names=names, name=text.path.stem)
    driven = np.floor(_distances("manhattan", np.array(points)))
    flown = _distances("euclidean", np.array(points))
    with np.errstate(over="ignore"):  # a leg that overflows becomes one that the drone cannot fly
        flying_minutes = np.floor(flown / ratio)
    return replace(
        instance,
        truck=Network(distance=driven, time=driven),
        drone=Network(distance=flown, time=flying_minutes),
        defaults=AGATZ_DEFAULTS,
        assumptions=tuple(assumptions),
    )


def _has_a_name(line: Line) -> bool:
    """Whether the third word is no number. If it is one, the line may be `id x y`, or a row of a matrix."""
    words = line.text.split()
    return len(words) >= 3 and not is_number(words[2])


def _distances(metric: str, points: Floats) -> Floats:
    return np.array([metric_row(metric, points, node) for node in range(len(points))])
