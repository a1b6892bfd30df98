"""The customers that are one visit: rows at one address, whose windows overlap."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.search.data.problem import Floats, Ints


def visit_rings(instance: Instance, parameters: Parameters) -> Ints:
    """For each node, the next customer of its visit, in a ring. One that is alone is its own next."""
    following = np.arange(instance.customers + 1, dtype=np.int32)
    if parameters.rule_set.joins_addresses:
        earliest, latest = instance.windows(parameters.window_margin)
        for customers in _by_address(instance):
            for visit in _overlapping(customers, earliest, latest):
                following[visit] = np.roll(visit, -1)
    return following


def _by_address(instance: Instance) -> list[list[int]]:
    """The customers at each address that has several: by their coordinates, or else by legs of length 0."""
    customers_at = defaultdict(list)
    roads = instance.truck.time if instance.truck.distance is None else instance.truck.distance
    for customer in range(1, instance.customers + 1):
        if instance.coordinates is not None:
            address = tuple(instance.coordinates[customer].tolist())
        else:
            assert roads is not None
            near = np.flatnonzero(roads[customer, :customer] == 0)
            address = (min(near[roads[near, customer] == 0].tolist(), default=customer),)
        customers_at[address].append(customer)
    return [customers for customers in customers_at.values() if len(customers) > 1]


def _overlapping(customers: list[int], earliest: Floats, latest: Floats) -> Iterator[list[int]]:
    """The customers in groups, in which each window overlaps another."""
    visit: list[int] = []
    closes = -math.inf
    for customer in sorted(customers, key=lambda customer: earliest[customer]):
        if visit and earliest[customer] > closes:
            yield visit
            visit = []
        visit.append(customer)
        closes = max(closes, latest[customer])
    yield visit
