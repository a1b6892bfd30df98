"""One instance out of two: today's, and an earlier one for the part of the day that is history."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, Network
from tspd_ray.model.instance.zones import Zones

Leg = tuple[int, int]

# The fields with an entry for each node, and the entry of a node of which nothing is said.
_BLANKS: dict[str, Any] = {
    "eligible": False,
    "weights": 0.0,
    "service_times": 0.0,
    "earliest": 0.0,
    "latest": math.inf,
    "priorities": 0.0,
    "penalties": math.inf,
    "ready": 0.0,
    "depots": False,
    "allowed_vehicles": (),
    "cancelled": False,
}
CANCELLED_ROW = _BLANKS | {"cancelled": True}


class MergedNode(NamedTuple):
    """A node of the merged instance. Its place is that of its number in either instance, or in both."""

    old: int | None
    today: int | None
    row: dict[str, Any]  # as `row_of` gives one


class LegsNeeded(NamedTuple):
    """What a day under way needs of the legs, in the merged instance's numbers."""

    driven: Collection[Leg]  # these have begun, and so stay as they were
    flown: Collection[Leg]
    ahead: Collection[int]  # where a truck stands or will be, and so must be able to come and go


def row_of(instance: Instance, node: int) -> dict[str, Any]:
    """All that the instance says of a node, but for its name, its place and its legs."""
    columns = {name: getattr(instance, name) for name in _BLANKS}
    return {name: _BLANKS[name] if column is None else column[node] for name, column in columns.items()}


def is_same_place(old: Instance, old_node: int, today: Instance, node: int) -> bool:
    """Whether two nodes have the same coordinates. Without any, they are taken to."""
    if old.coordinates is None or today.coordinates is None:
        return True
    return bool((old.coordinates[old_node] == today.coordinates[node]).all())


def legs_differ_in_kind(old: Instance, today: Instance) -> str | None:
    """Why the legs of the two instances cannot be put together, or None if they can."""
    if old.geographic != today.geographic:
        return "only one of the two has latitudes and longitudes"
    for vehicle in ("truck", "drone"):
        before, now = (_kind_of(getattr(each, vehicle)) for each in (old, today))
        if before != now:
            return f"its {vehicle}'s legs were {before}, and today's are {now}"
    return None


def merged(old: Instance, today: Instance, nodes: Sequence[MergedNode], needed: LegsNeeded) -> Instance:
    """The instance of these nodes. Its name, its clock and its defaults are today's."""
    columns: dict[str, Any] = {}
    for name, blank in _BLANKS.items():
        column = [node.row[name] for node in nodes]
        is_said = getattr(today, name) is not None or any(entry != blank for entry in column)
        columns[name] = column if is_said else None

    if today.weights is None:  # a few old ones would hide that today's are missing
        columns["weights"] = None

    def of_each_node(old_values: Any, todays_values: Any) -> list[Any]:
        return [old_values[node.old] if node.today is None else todays_values[node.today] for node in nodes]

    if today.coordinates is not None:
        is_whole = old.coordinates is not None or all(node.today is not None for node in nodes)
        columns["coordinates"] = of_each_node(old.coordinates, today.coordinates) if is_whole else None
    no_cells = [""] * len(old.names)
    return replace(
        today,
        names=tuple(of_each_node(old.names, today.names)),
        truck=_network(old.truck, today.truck, nodes, needed.driven, needed.ahead),
        drone=_network(old.drone, today.drone, nodes, needed.flown, needed.ahead),
        details={
            title: of_each_node(old.details.get(title, no_cells), cells)
            for title, cells in today.details.items()
        },
        rows=(*today.rows, *[0] * len(nodes))[: len(nodes)] if today.rows else (),  # today's come first
        zones=None if today.zones is None else Zones(today.zones.polygons),  # with ways of their own
        flown_legs=(),
        no_road_causes=tuple(of_each_node(no_cells, today.no_road_causes)) if today.no_road_causes else (),
        demand_column=None,
        other_readings={},
        **columns,
    )


def _kind_of(network: Network) -> str:
    given = [name for name in ("distance", "time") if getattr(network, name) is not None]
    return f"given by a matrix of {' and '.join(given)}" if given else f"{network.metric} distances"


def _network(
    old: Network, today: Network, nodes: Sequence[MergedNode], begun: Iterable[Leg], ahead: Collection[int]
) -> Network:
    """Today's legs where it has them, and else the old ones; and the old ones wherever they have begun.

    Neither has the legs between a row that is gone and a new one. Where a truck needs such legs, they are
    the quickest ways through other stops, which can at least be driven.
    """
    kinds = [kind for kind in ("time", "distance") if getattr(today, kind) is not None]
    if not kinds:
        return today
    # The old nodes that have been dropped are kept at the end for now, since a way may lead through them.
    dropped = set(range(len(getattr(old, kinds[0])))) - {node.old for node in nodes}
    places = [(node.old, node.today) for node in nodes] + [(node, None) for node in sorted(dropped)]
    legs = np.full((len(kinds), len(places), len(places)), np.inf)
    for side, network in enumerate((old, today)):
        known = [index for index, place in enumerate(places) if place[side] is not None]
        numbers = np.array([places[index][side] for index in known])
        for matrix, kind in zip(legs, kinds, strict=True):
            given = getattr(network, kind)[np.ix_(numbers, numbers)]
            matrix[np.ix_(known, known)] = np.where(numbers[:, None] == numbers, 0.0, given)

    for node in ahead:
        if nodes[node].today is None:
            _fill_missing_legs(legs, node)
            _fill_missing_legs(legs.transpose(0, 2, 1), node)
    for start, end in begun:
        legs[:, start, end] = [getattr(old, kind)[nodes[start].old, nodes[end].old] for kind in kinds]
    kept = dict(zip(kinds, legs[:, : len(nodes), : len(nodes)], strict=True))
    return Network(distance=kept.get("distance"), time=kept.get("time"))


def _fill_missing_legs(legs: Floats, start: int) -> None:
    """Give the legs from `start` that are missing the length of the shortest way, by Dijkstra's method.

    `legs` has one matrix or two. Ways are compared by the first.
    """
    ways = legs[:, start].copy()
    is_open = np.ones(ways.shape[1], np.bool_)
    while True:
        lengths = np.where(is_open, ways[0], np.inf)
        nearest = int(lengths.argmin())
        if np.isinf(lengths[nearest]):
            break
        is_open[nearest] = False
        through = ways[:, nearest, None] + legs[:, nearest]
        ways = np.where(through[0] < ways[0], through, ways)
    is_missing = np.isinf(legs[:, start]).any(axis=0)
    legs[:, start, is_missing] = ways[:, is_missing]
