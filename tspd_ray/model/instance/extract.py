"""As much of an instance as a saved plan must hold, so that its day can be planned again.

By then its file has usually been overwritten. The extract has all the rows. Of a matrix it has the legs
that the plan uses and a few more for each node, so that it grows with the stops and not with their square.
"""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.content import from_parts, to_parts
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats

_NEAREST = 10  # the legs that are kept from each node. Longer ones can be put together from them
_VEHICLES = ("truck", "drone")
_KINDS = ("time", "distance")


def to_extract(
    instance: Instance,
    driven: Iterable[tuple[int, int]],
    flown: Iterable[tuple[int, int]],
    depots: Collection[int],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Like `to_parts`, but a matrix has only the entries of the pairs in `truck_legs` or `drone_legs`."""
    about, arrays = to_parts(instance)
    for vehicle, used in zip(_VEHICLES, (driven, flown), strict=True):
        names = [name for name in _matrix_names(vehicle) if name in arrays]
        if names:
            legs = arrays[f"{vehicle}_legs"] = _legs_to_keep(arrays[names[0]], used, depots)
            arrays.update({name: arrays[name][legs[:, 0], legs[:, 1]] for name in names})
    return about, arrays


def from_extract(name: str, about: dict[str, Any], arrays: dict[str, Any]) -> Instance:
    """The instance whose extract this is. The legs that were not kept are missing roads."""
    arrays, nodes = dict(arrays), len(about["names"])
    for vehicle in _VEHICLES:
        legs = np.array(arrays.pop(f"{vehicle}_legs", ()), np.intp).reshape(-1, 2)
        for key in arrays.keys() & _matrix_names(vehicle):
            matrix = np.full((nodes, nodes), np.inf)
            np.fill_diagonal(matrix, 0.0)
            matrix[legs[:, 0], legs[:, 1]] = [float(entry) for entry in arrays[key]]
            arrays[key] = matrix
    return from_parts(name, about, arrays)


def _matrix_names(vehicle: str) -> list[str]:
    return [f"{vehicle}_{kind}" for kind in _KINDS]


def _legs_to_keep(
    matrix: Floats, used: Iterable[tuple[int, int]], depots: Collection[int]
) -> NDArray[np.intp]:
    """The used legs, those to and from the depots, and the shortest from each node."""
    is_kept = np.zeros(matrix.shape, np.bool_)
    nearest = min(_NEAREST, len(matrix) - 1)  # beside the node itself
    for node, row in enumerate(matrix):
        is_kept[node, row.argpartition(nearest)[: nearest + 1]] = True
    for leg in used:
        is_kept[leg] = True
    is_kept[list(depots), :] = is_kept[:, list(depots)] = True
    np.fill_diagonal(is_kept, False)
    return np.argwhere(is_kept)
