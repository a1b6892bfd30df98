"""Makes matrices of a routing service's reply, and checks that the reply is about these stops."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspd_ray.formats.matrices.labels import in_node_order
from tspd_ray.formats.matrices.matrix import Matrices, Matrix
from tspd_ray.formats.matrices.services import Reply, parse_reply
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.text import Text
from tspd_ray.model.input_warnings import FailedCheck, listed
from tspd_ray.model.instance.network import Floats, straight_km

_ROUNDING_NOISE = {"s": 1.0, "m": 10.0, "km": 0.01, "mi": 0.01}  # by unit: how far below 0 an entry may be
_LARGEST_ENTRY = 1e308  # that a float can hold; JSON's integers have no limit
_NUMBER_TYPES = (int, float)  # compared exactly, since `isinstance` would take true and false too
# A service snaps each stop to the nearest road, which should be no farther than this.
_MAX_SNAP_KM = 1.0
# A point so near to one stop and so far from its own shows that the request had another order.
_SAME_PLACE_KM = 0.03
_OTHER_PLACE_KM = 10 * _SAME_PLACE_KM


def read_reply(text: Text, stops: Stops) -> Matrices:
    """Read a reply whose request had the stops in the order of their rows."""
    reply = parse_reply(text)
    matrices = Matrices()
    if reply.times is not None:
        _add_matrix(matrices, text, stops, reply, "time", reply.times, "s")
    if reply.distances is not None:
        _add_matrix(matrices, text, stops, reply, "distance", reply.distances, reply.distance_unit)
    if reply.guessed_legs:
        what = f"{reply.guessed_legs:,} legs in {text.path.name} have no road, and are straight-line guesses"
        matrices.failed_checks.append(FailedCheck("roads", what, "Ask again without fallback_speed"))
    misplaced = _check_snapped_points(text, reply, stops)
    if misplaced is not None:
        matrices.failed_checks.append(misplaced)
    return matrices


def _add_matrix(
    matrices: Matrices,
    text: Text,
    stops: Stops,
    reply: Reply,
    quantity: str,
    rows: Any,
    stated_unit: str | None,
) -> None:
    unit = stated_unit or "m"  # as it is unless the request asked for another
    rows = _square_rows(text, quantity, rows, len(stops.instance.names))
    values = _as_floats(text, quantity, rows, reply.no_road_marks, least=-_ROUNDING_NOISE.get(unit, 0))
    for start, end in _legs_within_one_place(reply.blank_legs, stops):
        values[start, end] = 0
    negative = int((values < 0).sum())
    if negative:
        what = f"{text.path.name} has {quantity}s a little below 0 ({negative:,}), which are read as 0"
        matrices.failed_checks.append(FailedCheck("roads", what, "Check those legs"))
    values = np.where(np.isnan(values), np.inf, values.clip(0))
    matrix = Matrix(in_node_order(values, stops), unit, unit_is_guessed=stated_unit is None)
    matrices.by_quantity[quantity] = matrix


def _square_rows(text: Text, quantity: str, rows: Any, nodes: int) -> list[list[Any]]:
    """Check that there is a row for each stop, with an entry for each. A row that is null has no roads."""
    if not isinstance(rows, list) or not all(isinstance(row, list | None) for row in rows):
        raise text.error(None, f"its {quantity}s must be a list of rows")
    rows = [[None] * nodes if row is None else row for row in rows]
    wrong_sizes = {len(rows), *map(len, rows)} - {nodes}
    if wrong_sizes:
        cause = f"its {quantity}s have {min(wrong_sizes)} rows or columns, but there are {nodes} stops"
        raise text.error(None, cause)
    return rows


def _as_floats(
    text: Text, quantity: str, rows: list[list[Any]], no_road_marks: frozenset[float], least: float
) -> Floats:
    """Check each entry, and make an array in which NaN means no road. The diagonal is not read."""
    for start, row in enumerate(rows):
        row[start] = 0
        for end, value in enumerate(row):
            is_number = type(value) in _NUMBER_TYPES
            if value is None or (is_number and (value in no_road_marks or value != value)):  # that is NaN
                row[end] = None
            elif not is_number or not least <= value < _LARGEST_ENTRY:
                raise text.error(None, f"{quantity}s[{start}][{end}] must be null, 0 or more, not {value!r}")
    return np.array(rows, float)


def _legs_within_one_place(legs: Sequence[tuple[int, int]], stops: Stops) -> list[tuple[int, int]]:
    """Those of the legs whose ends have the same coordinates. The ends are positions among the rows."""
    coordinates = stops.instance.coordinates
    if coordinates is None or not stops.has_coordinates:
        return []
    places = dict(zip(stops.file_positions(), coordinates.tolist(), strict=True))
    return [(start, end) for start, end in legs if places[start] == places[end]]


def _check_snapped_points(text: Text, reply: Reply, stops: Stops) -> FailedCheck | None:
    """Check the sources and then the destinations. One warning is enough, as they are mostly the same."""
    instance = stops.instance
    if not instance.geographic or instance.coordinates is None:
        return None
    for points in reply.snapped_points:
        if len(points) != len(instance.names):
            continue
        in_order = [points[position] for position in stops.file_positions()]
        km_by_node, are_reordered = _misplaced_stops(instance.coordinates, in_order)
        if not km_by_node:
            continue
        which = listed("stop", [f"{node} ({instance.names[node]})" for node in km_by_node])
        what = f"{text.path.name} places {which} up to {max(km_by_node.values()):,.1f} km from their rows"
        if are_reordered:
            remedy = "Its stops are in another order; ask again in the order of the rows"
        else:
            remedy = "Check the coordinates, and their order in the request"
        return FailedCheck("roads", what, remedy)
    return None


def _misplaced_stops(coordinates: Floats, points: list[Any]) -> tuple[dict[int, float], bool]:
    """How far each misplaced stop is from its snapped point, and whether any such point is another stop."""
    km_by_node = {}
    are_reordered = False
    for node, point in enumerate(points):
        if not _is_point(point):
            continue
        with_point = np.vstack([coordinates, point])
        km_to_stops = straight_km(with_point, start=len(coordinates), geographic=True)[:-1]
        is_at_another_stop = km_to_stops.min() < _SAME_PLACE_KM and km_to_stops[node] > _OTHER_PLACE_KM
        if is_at_another_stop:
            are_reordered = True
        if is_at_another_stop or km_to_stops[node] > _MAX_SNAP_KM:
            km_by_node[node] = km_to_stops[node]
    return km_by_node, are_reordered


def _is_point(point: Any) -> bool:
    is_pair = isinstance(point, list | tuple) and len(point) == 2
    return is_pair and all(type(coordinate) in _NUMBER_TYPES for coordinate in point)
