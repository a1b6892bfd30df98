"""Which stops of an earlier plan are the present instance's.

Stops are matched by their names. But benchmarks all call theirs 1, 2, 3, so the places are compared too.
"""

from collections import defaultdict, deque
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import truck_leg

_SAME_PLACE = 0.05  # of the stops' spread: an address that is looked up again may move a little
_SAME_LEG = 0.2  # of a leg's minutes: roads and traffic change


def match_by_name(old_names: Mapping[int, str], instance: Instance) -> dict[int, int]:
    """The new number of each old node that is still there. Stops of one name are matched in their order."""
    unmatched = defaultdict[str, deque[int]](deque)
    for node, name in enumerate(instance.names[1:], start=1):
        unmatched[name].append(node)
    new_numbers = {0: 0}
    for node, name in sorted(old_names.items()):
        if node != 0 and unmatched[name]:
            new_numbers[node] = unmatched[name].popleft()
    return new_numbers


def stops_lie_elsewhere(old: Instance, instance: Instance) -> bool:
    """Whether most customers that the two instances have under one name are different places."""
    new_numbers = match_by_name(dict(enumerate(old.names)), instance)
    if old.coordinates is None or instance.coordinates is None:
        return _legs_differ(old, instance, new_numbers)

    del new_numbers[0]
    points = instance.coordinates
    spread = np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1))
    moved = np.linalg.norm(old.coordinates[list(new_numbers)] - points[list(new_numbers.values())], axis=1)
    return _is_most(moved > _SAME_PLACE * spread)


def are_related(old: Instance, instance: Instance) -> bool:
    """Whether these can be two days with the same customers, by their customers' names and places."""
    if set(old.names[1:]).isdisjoint(instance.names[1:]):
        return False
    if not stops_lie_elsewhere(old, instance):
        return True
    # Stops without names are numbered by their rows, so one new row renames all that follow.
    if old.coordinates is None or instance.coordinates is None:
        return False
    old_places = set(map(tuple, old.coordinates.tolist()))
    return _is_most(np.array([tuple(place) in old_places for place in instance.coordinates[1:].tolist()]))


def _legs_differ(old: Instance, instance: Instance, new_numbers: Mapping[int, int]) -> bool:
    """Whether most legs from one matched stop to the next take another time now, beyond a common factor."""
    old_parameters, parameters = old.parameters(), instance.parameters()
    ratios = []
    for start, end in pairwise(new_numbers):
        _, old_minutes = truck_leg(old, old_parameters, start, end)
        _, minutes = truck_leg(instance, parameters, new_numbers[start], new_numbers[end])
        if 0 < old_minutes < np.inf and 0 < minutes < np.inf:
            ratios.append(minutes / old_minutes)
    if not ratios:
        return False
    return _is_most(np.abs(np.array(ratios) / np.median(ratios) - 1) > _SAME_LEG)


def _is_most(holds: NDArray[np.bool_]) -> bool:
    return 2 * int(holds.sum()) > len(holds)
