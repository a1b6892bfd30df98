"""The rows that a search takes together: those at one address, whose windows overlap."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.search.data.problem import Floats, Ints


def address_rings(instance: Instance, parameters: Parameters) -> Ints:
    """For each node, the next node that is taken with it, in a ring. One that is alone is its own next."""
    following = np.arange(instance.customers + 1, dtype=np.int32)
    if parameters.rule_set.joins_addresses:
        earliest, latest = instance.windows(parameters.window_margin)
        for nodes in _by_address(instance):
            for group in _overlapping(nodes, earliest, latest):
                following[group] = np.roll(group, -1)
    return following


def _by_address(instance: Instance) -> list[list[int]]:
    """The nodes at each address that has several: by their coordinates, or else by legs of length 0."""
    nodes_at = defaultdict(list)
    roads = instance.truck.time if instance.truck.distance is None else instance.truck.distance
    for node in range(instance.customers + 1):
        if instance.coordinates is not None:
            address = tuple(instance.coordinates[node].tolist())
        else:
            assert roads is not None
            near = np.flatnonzero(roads[node, :node] == 0)
            address = (min(near[roads[near, node] == 0].tolist(), default=node),)
        nodes_at[address].append(node)
    return [nodes for nodes in nodes_at.values() if len(nodes) > 1]


def _overlapping(nodes: list[int], earliest: Floats, latest: Floats) -> Iterator[list[int]]:
    """The nodes in groups, in which each window overlaps another."""
    group: list[int] = []
    closes = -math.inf
    for node in sorted(nodes, key=lambda node: earliest[node]):
        if group and earliest[node] > closes:
            yield group
            group = []
        group.append(node)
        closes = max(closes, latest[node])
    yield group
