"""Checks the arrays that an instance is built from, and makes them read-only floats.

Throughout, `what` is the name of the argument that the values were given as, and `names` has one for each
node.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.labelled import as_numbers
from tspd_ray.model.instance.network import METRICS, Floats, Network

_LARGEST_COORDINATE = 1e12  # km
_LARGEST_DEGREES = (360.0, 90.0)  # of a longitude, which may also run from 0 to 360, and of a latitude


def node_label(names: Sequence[str], node: int) -> str:
    """A node as messages name it: `stop 3`, or `stop 3 (Mill)` if it has a name."""
    name = names[node]
    return f"stop {node}" if name == str(node) else f"stop {node} ({name})"


def checked_array(what: str, values: Any, shape: tuple[int | None, ...]) -> Floats:
    """The values as read-only floats in C order, without NaN. None in the shape stands for any length.

    They are copied, so that the caller can no longer change them. Only a read-only numpy array need not be:
    a data frame also shows its memory as read-only, but can still change it.
    """
    is_read_only = isinstance(values, np.ndarray) and not values.flags.writeable
    numbers = as_numbers(what, values)
    try:
        array = np.array(numbers, dtype=np.float64, order="C", copy=None if is_read_only else True)
    except (OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers: {error}") from None
    if not _has_shape(array, shape):
        wanted = " × ".join("n" if size is None else str(size) for size in shape)
        raise InputError(f"{what} must have the shape {wanted}, depot included, not {array.shape}")
    if np.isnan(array).any():
        index = np.argwhere(np.isnan(array))[0].tolist()
        raise InputError(f"{what}{index} is NaN")
    array.setflags(write=False)
    return array


def checked_eligible(values: Any, nodes: int) -> NDArray[np.bool_]:
    """For each node, whether the drone may serve it. It never serves the depot."""
    eligible = checked_array("eligible", values, (nodes,)) != 0
    eligible[0] = False
    eligible.setflags(write=False)
    return eligible


def checked_coordinates(values: Any, names: Sequence[str], geographic: bool) -> Floats | None:
    """Each node's (x, y), or its (longitude, latitude) if they are `geographic`."""
    if values is None:
        return None
    points = checked_array("coordinates", values, (len(names), 2))
    limits = _LARGEST_DEGREES if geographic else _LARGEST_COORDINATE
    out_of_range = np.argwhere(np.abs(points) > limits)
    if len(out_of_range) > 0:
        node, axis = out_of_range[0]
        what = ("longitude", "latitude")[axis] if geographic else "coordinate"
        raise InputError(f"{node_label(names, node)}: the {what} {points[node, axis]:g} is out of range")
    return points


def checked_amounts(what: str, values: Any, nodes: int) -> Floats | None:
    """A finite number of 0 or more for each node, such as its weight."""
    if values is None:
        return None
    return _not_negative(what, values, (nodes,), may_be_infinite=False)


def checked_priorities(values: Any, nodes: int) -> Floats | None:
    """A finite number for each customer, and 0 for the depot. None if all customers have the same."""
    if values is None:
        return None
    priorities = checked_array("priorities", values, (nodes,)).copy()
    priorities[0] = 0.0
    if np.isinf(priorities).any():
        raise InputError(f"priorities[{np.isinf(priorities).argmax()}] must be a finite number")
    priorities.setflags(write=False)
    return priorities if len(np.unique(priorities[1:])) > 1 else None


def checked_penalties(values: Any, nodes: int) -> Floats | None:
    """A cost of 0 or more for each optional customer, and `inf` for other nodes. None if none is optional."""
    if values is None:
        return None
    penalties = _not_negative("penalties", values, (nodes,), may_be_infinite=True).copy()
    penalties[0] = np.inf
    penalties.setflags(write=False)
    return penalties if np.isfinite(penalties).any() else None


def checked_ready(values: Any, nodes: int) -> Floats | None:
    """The minute at which each parcel is at the depot. None if all are from the start."""
    ready = checked_amounts("ready", values, nodes)
    return ready if ready is not None and ready[1:].any() else None


def checked_marks(what: str, values: Any, nodes: int, at_depot: bool) -> NDArray[np.bool_] | None:
    """For each node whether it is marked, with `at_depot` for node 0. None if no other node is."""
    if values is None:
        return None
    marks = checked_array(what, values, (nodes,)) != 0
    marks[0] = at_depot
    marks.setflags(write=False)
    return marks if marks[1:].any() else None


def checked_vehicle_names(values: Any, nodes: int) -> tuple[tuple[str, ...], ...] | None:
    """For each node, the names of the vehicles that may serve it. None if no node has any."""
    if values is None:
        return None
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"allowed_vehicles must be a list with an entry for each node, not {values!r}")
    allowed = tuple(_vehicle_names(node, entry) for node, entry in enumerate(values))
    if len(allowed) != nodes:
        raise InputError(f"allowed_vehicles must have {nodes} entries, depot included, not {len(allowed)}")
    return allowed if any(allowed) else None


def _vehicle_names(node: int, entry: Any) -> tuple[str, ...]:
    if entry is None or (isinstance(entry, float) and np.isnan(entry)):  # an empty cell of a data frame
        return ()
    names = list(entry) if isinstance(entry, Iterable) and not isinstance(entry, str) else [entry]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"allowed_vehicles[{node}] must be a name, a list of names or None, not {entry!r}")
    return tuple(name.strip() for name in names if name.strip())


def checked_network(vehicle: str, network: Network, nodes: int, has_coordinates: bool) -> Network:
    """A vehicle's matrices if it has any, and else its metric."""
    if network.distance is None and network.time is None:
        if network.metric not in METRICS or not has_coordinates:
            raise InputError(f"the {vehicle} needs a matrix, or coordinates and one of {METRICS}")
        return network
    return Network(
        distance=_checked_matrix(f"{vehicle}_distance", network.distance, nodes),
        time=_checked_matrix(f"{vehicle}_time", network.time, nodes),
    )


def checked_windows(earliest: Any, latest: Any, nodes: int) -> tuple[Floats | None, Floats | None]:
    """When each node's window opens and when it closes. Both are None if no window limits anything.

    A file's window may close before it opens. Its stop is then refused or skipped before a search.
    """
    shape = (nodes,)
    if earliest is None:
        earliest = np.zeros(shape)
    if latest is None:
        latest = np.full(shape, np.inf)
    opens = _not_negative("earliest", earliest, shape, may_be_infinite=False)
    closes = checked_array("latest", latest, shape)
    if (opens == 0).all() and (closes == np.inf).all():
        return None, None
    return opens, closes


def check_windows_open(
    earliest: Floats | None, latest: Floats | None, penalties: Floats | None, names: Sequence[str]
) -> None:
    """Refuse all windows that close before they open. In a program's arrays they are a bug, and no typo.

    An optional stop may have one, and is then left out.
    """
    if earliest is None or latest is None:
        return
    causes = [
        f"{node_label(names, node)}: its window closes at {latest[node]:g} min, "
        f"before it opens at {earliest[node]:g}"
        for node in np.flatnonzero(latest < earliest).tolist()
        if penalties is None or penalties[node] == np.inf
    ]
    if causes:
        raise InputError("; ".join(causes))


def _checked_matrix(what: str, values: Any, nodes: int) -> Floats | None:
    if values is None:
        return None
    return _not_negative(what, values, (nodes, nodes), may_be_infinite=True)


def _not_negative(what: str, values: Any, shape: tuple[int, ...], may_be_infinite: bool) -> Floats:
    array = checked_array(what, values, shape)
    is_wrong = array < 0
    if not may_be_infinite:
        is_wrong |= np.isinf(array)
    if is_wrong.any():
        index = np.argwhere(is_wrong)[0].tolist()
        raise InputError(f"{what}{index} is {array[tuple(index)]:g}; it must be 0 or more")
    return array


def _has_shape(array: Floats, shape: tuple[int | None, ...]) -> bool:
    if array.ndim != len(shape):
        return False
    return all(wanted is None or wanted == size for wanted, size in zip(shape, array.shape, strict=True))
