"""Which stops of an earlier plan are the present instance's.

Stops are matched by their names. But benchmarks all call theirs 1, 2, 3, so the places are compared too.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Hashable, Iterable, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import truck_leg
from tspd_ray.model.options.parameters import Parameters

_SAME_PLACE = 0.05  # of the stops' spread: an address that is looked up again may move a little
_SAME_LEG = 0.2  # of a leg's minutes: roads and traffic change


def match_by_name(
    old_names: Mapping[int, str], instance: Instance, depot_names: Collection[str] = ()
) -> dict[int, int]:
    """The new number of each old node that is still there. Stops of one name are matched in their order.

    Node 0 stays node 0 under any name, unless its old or its new name is among the `depot_names`, which are
    those of either day's other depots.
    """
    new_numbers = _first_depots(old_names.get(0), instance, depot_names)
    unmatched = defaultdict[str, deque[int]](deque)
    for node, name in enumerate(instance.names):
        if node not in new_numbers:
            unmatched[name].append(node)
    for node, name in sorted(old_names.items()):
        if node not in new_numbers and unmatched[name]:
            new_numbers[node] = unmatched[name].popleft()
    return new_numbers


def match_rows(
    old: Instance, instance: Instance, depot_names: Collection[str], served: Collection[int]
) -> dict[int, int]:
    """The same for a day that is under way, whose file may have lost the rows of the `served` stops.

    Among stops of one name, those with the same place, weight and window are matched first. Where rows are
    missing, they are taken to be those of served stops, so that no parcel is dropped by mistake.
    """
    new_numbers = _first_depots(old.names[0], instance, depot_names)
    for length in (3, 2, 1):
        taken = set(new_numbers.values())
        alike = defaultdict[Hashable, tuple[list[int], list[int]]](lambda: ([], []))
        for node, row in _rows(old).items():
            if node not in new_numbers:
                alike[row[:length]][0].append(node)
        for node, row in _rows(instance).items():
            if node not in taken:
                alike[row[:length]][1].append(node)
        for old_nodes, nodes in alike.values():
            likeliest = sorted(old_nodes, key=lambda node: node in served)[: len(nodes)]
            new_numbers.update(zip(sorted(likeliest), nodes, strict=False))
    return new_numbers


def other_depot_names(
    old_names: Mapping[int, str], starts: Iterable[int], instance: Instance, parameters: Parameters
) -> set[str]:
    """The names of the depots besides node 0: the `starts` of the earlier plan's routes, and today's."""
    names = {old_names[node] for node in starts if node != 0 and node in old_names}
    type_starts = {vehicle.start.casefold() for vehicle in parameters.vehicle_types}
    for node, name in enumerate(instance.names[1:], start=1):
        if name.casefold() in type_starts or (instance.depots is not None and instance.depots[node]):
            names.add(name)
    return names


def rows_have_moved_up(old: Instance, instance: Instance) -> bool:
    """Whether the stops have only their rows' numbers as names, and some number is now another stop's."""
    is_numbered = all(name == str(node) for node, name in enumerate(instance.names))
    if not is_numbered or old.coordinates is None or instance.coordinates is None:
        return False
    old_places = dict(zip(old.names, map(tuple, old.coordinates.tolist()), strict=True))
    known = set(old_places.values())
    places = zip(instance.names, map(tuple, instance.coordinates.tolist()), strict=True)
    return any(place in known and old_places.get(name, place) != place for name, place in places)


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


def _first_depots(old_name: str | None, instance: Instance, depot_names: Collection[str]) -> dict[int, int]:
    """The match of the two nodes 0, unless they are different depots."""
    name = instance.names[0]
    are_different = old_name != name and (old_name in depot_names or name in depot_names)
    return {} if are_different else {0: 0}


def _rows(instance: Instance) -> dict[int, tuple[Hashable, ...]]:
    """Each node's name, its place, and its weight and window. A cancelled stop has no row."""
    nodes = len(instance.names)
    places = [()] * nodes if instance.coordinates is None else map(tuple, instance.coordinates.tolist())
    parcels = map(tuple, np.column_stack([instance.loads(), *instance.windows()]).tolist())
    rows = enumerate(zip(instance.names, places, parcels, strict=True))
    return {node: row for node, row in rows if instance.cancelled is None or not instance.cancelled[node]}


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
