"""Solomon's format for time windows (1987), which Gehring and Homberger's larger instances have too.

    C101

    VEHICLE
    NUMBER     CAPACITY
      25         200

    CUSTOMER
    CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME
        0      40         50          0          0       1236          0
        1      45         68         10        912        967         90

Customer 0 is the depot. The ready time and the due date are the window, within which a service starts.
"""

import re
from dataclasses import replace

import numpy as np

from tspd_ray.formats.benchmarks.vrp_conventions import (
    ONE_DECIMAL,
    VRP_ASSUMPTION,
    VRP_DEFAULTS,
    with_rounding,
)
from tspd_ray.formats.text import Line, Text
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Network

_OPENING = re.compile(r"\s*(.*\n\s*)?VEHICLES?\s+NUMBER\s+CAPACITY *\s", re.IGNORECASE)
_SEARCHED_CHARACTERS = 500
_AMOUNTS = ("the demand", "the ready time", "the due date", "the service time")
_TITLE = re.compile(r"CUST", re.IGNORECASE)


def is_solomon(text: Text) -> bool:
    """Whether the text opens with the titles of the fleet, after at most a name."""
    return bool(_OPENING.match(text.content[:_SEARCHED_CHARACTERS]))


def read_solomon(text: Text) -> Instance:
    """Read the instance, with its fleet as the defaults."""
    opening = _OPENING.match(text.content)
    assert opening is not None
    last_title = opening[0].rstrip().count("\n") + 1
    lines = [line for line in text.lines() if line.number > last_title and not _TITLE.match(line.text)]
    if len(lines) < 2:
        raise text.error_at_end("the file ends before the depot")
    fleet_line, *node_lines = lines
    rows = np.array([_read_node(text, line, node) for node, line in enumerate(node_lines)])
    demands, opens, closes, service_times = rows[:, 2:].T
    if demands[0] > 0 or service_times[0] > 0:
        raise text.error(node_lines[0].number, "the depot's demand and service time must be 0")
    instance = Instance(
        name=text.path.stem,
        names=tuple(map(str, range(len(rows)))),
        truck=Network("euclidean"),
        drone=Network("euclidean"),
        eligible=np.ones(len(rows), bool),
        coordinates=rows[:, :2],
        weights=demands,
        service_times=service_times,
        earliest=opens,
        latest=closes,
        assumptions=(VRP_ASSUMPTION,),
    )
    return with_rounding(
        replace(instance, defaults=VRP_DEFAULTS | _read_fleet(text, fleet_line)), ONE_DECIMAL
    )


def _read_fleet(text: Text, line: Line) -> dict[str, float]:
    words = line.text.split()
    if len(words) != 2:
        raise text.error(
            line.number, f"expected the vehicles' number and capacity, found {len(words)} values"
        )
    return {
        "trucks": text.count(line.number, words[0], "the number of vehicles"),
        "capacity": text.number(line.number, words[1], "the capacity", least=0),
    }


def _read_node(text: Text, line: Line, node: int) -> list[float]:
    """A row's x and y, and its `_AMOUNTS`."""
    words = line.text.split()
    if len(words) != 3 + len(_AMOUNTS):
        expected = "a number, x, y, a demand, a ready time, a due date and a service time"
        raise text.error(line.number, f"expected {expected}, found {len(words)} values")
    if text.count(line.number, words[0], "the customer's number") != node:
        raise text.error(line.number, f"expected customer {node}, found {words[0]}")
    point = [text.number(line.number, word, "a coordinate") for word in words[1:3]]
    amounts = zip(words[3:], _AMOUNTS, strict=True)
    return point + [text.number(line.number, word, what, least=0) for word, what in amounts]
