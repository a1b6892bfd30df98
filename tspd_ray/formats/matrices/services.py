"""The JSON replies of routing services, each brought into one form: rows, in which None means no road."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from tspd_ray.formats.cells import UNIT_OF_WORD, fold
from tspd_ray.formats.containers.records import parse_json
from tspd_ray.formats.text import Text
from tspd_ray.model.errors import InputError

_SERVICES = "OSRM, openrouteservice, GraphHopper, Valhalla and Google"
_QUOTED_CHARACTERS = 200  # of a service's own error message
# Google's conditions of a leg, by name and by number.
_ROUTE_EXISTS = ("ROUTE_EXISTS", 1)
_ROUTE_NOT_FOUND = ("ROUTE_NOT_FOUND", 2)
# The numbers that stand for no road: the largest of 32 and of 64 bits, the latter also as milliseconds.
_LARGEST_NUMBERS = frozenset({2**31 - 1, 2**63 - 1, 2**63 // 1000, math.inf})
_NO_ROAD_MARKS = _LARGEST_NUMBERS | {-1}

_Object = dict[str, Any]


class Reply(NamedTuple):
    """A service's matrices, in the order of the request. Nothing in them has been checked yet."""

    times: Any  # rows of seconds, or None
    distances: Any  # rows, or None
    distance_unit: str | None  # None if the reply does not say
    # Where the service has put the stops, as sources and as destinations: lists of (longitude, latitude).
    snapped_points: tuple[list[Any], ...] = ()
    guessed_legs: int = 0  # that have no road, and for which the service took the straight line
    no_road_marks: frozenset[float] = _NO_ROAD_MARKS  # beside None
    blank_legs: tuple[tuple[int, int], ...] = ()  # that are None, but may as well have the length 0

    @property
    def size(self) -> int:
        """The number of stops."""
        rows = self.times or self.distances
        return len(rows) if rows else 0


def parse_reply(text: Text) -> Reply:
    """Recognise the service by the shape of its reply, and take the matrices out."""
    document = parse_json(text)
    try:
        failure = _reported_failure(document)
        if failure is not None:
            raise text.error(None, failure)
        for read in _readers_for(document):
            reply = read(document)
            if reply.size > 0:
                return reply
    except InputError:
        raise
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        cause = f"the reply is incomplete or damaged ({type(error).__name__}: {error})"
        raise text.error(None, cause) from None
    raise text.error(None, f"this JSON has no times and no distances as {_SERVICES} give them")


def _reported_failure(document: Any) -> str | None:
    """What the service says went wrong, if the request has failed."""
    if isinstance(document, list):  # Google's Routes has its error in the list, in place of further legs
        document = next((item for item in document if isinstance(item, dict) and "error" in item), None)
    if not isinstance(document, dict):
        return None
    if document.get("code", "Ok") != "Ok":
        return f"OSRM reported {document['code']}: {document.get('message', 'no table')}"
    is_valhalla_matrix = "sources_to_targets" in document
    has_bad_status = document.get("status", "OK") not in ("OK", "finished") and not is_valhalla_matrix
    has_only_message = "message" in document and document.keys() <= {"message", "hints"}  # GraphHopper's way
    if has_bad_status or has_only_message or "error" in document:
        parts = [document.get(key) for key in ("status", "error", "error_message", "message")]
        parts += [hint.get("message") for hint in document.get("hints") or ()]
        message = "; ".join(dict.fromkeys(str(part) for part in parts if part))
        return f"the service reported: {message[:_QUOTED_CHARACTERS]}"
    return None


def _readers_for(document: Any) -> list[Callable[[Any], Reply]]:
    """The readers that fit the document's shape, the likeliest first."""
    readers: list[Callable[[Any], Reply]] = []
    if isinstance(document, list):
        if any(isinstance(leg, dict) and "originIndex" in leg for leg in document):
            readers.append(_read_google_routes)
    elif isinstance(document, dict):
        if "sources_to_targets" in document:
            readers.append(_read_valhalla)
        if "rows" in document:
            readers.append(_read_google_distance_matrix)
        readers.append(_read_plain_rows)
    return readers


def _read_plain_rows(document: _Object) -> Reply:
    """Read OSRM and openrouteservice, which have `durations`, and GraphHopper, which has `times`."""
    document = document.get("solution", document)  # GraphHopper's batch requests wrap the reply
    is_osrm = "code" in document  # its rounding may take a short leg below 0, so -1 is no mark there
    unit = _plain_rows_unit(document)
    snapped_points = []
    for key in ("sources", "destinations"):
        if document.get(key):
            snapped_points.append([point.get("location") if point else None for point in document[key]])
    return Reply(
        times=document.get("durations", document.get("times")),
        distances=document.get("distances"),
        distance_unit=unit,
        snapped_points=tuple(snapped_points),
        guessed_legs=len(document.get("fallback_speed_cells") or ()),
        no_road_marks=_LARGEST_NUMBERS if is_osrm else _NO_ROAD_MARKS,
    )


def _plain_rows_unit(document: _Object) -> str | None:
    request = document.get("metadata", {}).get("query", {})  # openrouteservice repeats it
    stated = request.get("units") or document.get("units")
    if stated:
        return UNIT_OF_WORD.get(stated, stated)
    if "code" in document or "times" in document:  # OSRM and GraphHopper know only metres
        return "m"
    return None


def _read_valhalla(document: _Object) -> Reply:
    legs = document["sources_to_targets"]
    stated = document.get("units") or "km"
    unit = UNIT_OF_WORD.get(fold(stated), stated)
    snapped_points = tuple(
        _valhalla_points(document[key]) for key in ("sources", "targets") if document.get(key)
    )
    if isinstance(legs, dict):  # the request had `verbose` off
        return Reply(legs.get("durations"), legs.get("distances"), unit, snapped_points)
    times = _rows_of(legs, lambda leg: leg.get("time"))
    distances = _rows_of(legs, lambda leg: leg.get("distance"))
    return Reply(times, distances, unit, snapped_points)


def _valhalla_points(points: list[Any]) -> list[tuple[Any, Any] | None]:
    """A place that was not found is null."""
    if isinstance(points[0], list):  # older versions wrap the list in another
        points = points[0]
    return [(point.get("lon"), point.get("lat")) if point else None for point in points]


def _rows_of(legs: list[list[Any]], value_of: Callable[[_Object], Any]) -> list[list[Any]] | None:
    """One figure of each leg in these rows. Returns None if no leg has it."""
    rows = [[value_of(leg) if leg else None for leg in row] for row in legs]
    has_values = any(value is not None for row in rows for value in row)
    return rows if has_values else None


def _read_google_distance_matrix(document: _Object) -> Reply:
    """Read Google's Distance Matrix, whose values are seconds and metres whatever its texts say."""
    legs = [row["elements"] for row in document["rows"]]
    times = _rows_of(legs, lambda leg: _google_value(leg, "duration_in_traffic", "duration"))
    distances = _rows_of(legs, lambda leg: _google_value(leg, "distance"))
    return Reply(times, distances, "m")


def _google_value(leg: _Object, *keys: str) -> Any:
    """The value under the first of these keys that the leg has. Returns None if it has no road."""
    if leg.get("status", "OK") == "OK":
        for key in keys:
            if leg.get(key):
                return leg[key]["value"]
    return None


def _read_google_routes(legs: list[_Object]) -> Reply:
    """Read Google's Routes, whose legs come in any order and leave out every number that is 0."""
    leg_by_ends = {(int(leg.get("originIndex", 0)), int(leg.get("destinationIndex", 0))): leg for leg in legs}
    size = 1 + max(max(ends) for ends in leg_by_ends)
    if len(leg_by_ends) < size * (size - 1) or min(min(ends) for ends in leg_by_ends) < 0:
        raise ValueError(f"{len(leg_by_ends):,} legs for {size:,} stops")

    has_durations = any("duration" in leg for leg in legs)
    roads = {}
    blank_legs = []
    for ends, leg in leg_by_ends.items():
        has_failed = leg.get("condition") in _ROUTE_NOT_FOUND or (leg.get("status") or {}).get("code")
        lacks_duration = has_durations and leg.get("distanceMeters") and "duration" not in leg
        if has_failed or lacks_duration:
            continue
        if "duration" in leg or "distanceMeters" in leg or leg.get("condition") in _ROUTE_EXISTS:
            roads[ends] = leg
        else:  # only the condition would tell, and the request has not asked for it
            blank_legs.append(ends)

    def rows_of(key: str, parse: Callable[[Any], float]) -> list[list[float | None]] | None:
        if not any(key in leg for leg in legs):
            return None
        rows: list[list[float | None]] = [[None] * size for _ in range(size)]
        for (start, end), leg in roads.items():
            rows[start][end] = parse(leg.get(key, 0))
        return rows

    times = rows_of("duration", _parse_seconds)
    return Reply(times, rows_of("distanceMeters", float), "m", blank_legs=tuple(blank_legs))


def _parse_seconds(duration: Any) -> float:
    """Parse a duration such as "420s"."""
    return float(str(duration).removesuffix("s"))
