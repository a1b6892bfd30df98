"""Points with properties as a table: GeoJSON, GPX, and a JSON list of objects. `kml.py` builds on it.

Each point becomes a record of its properties, and each property that any record has becomes a column.
"""

import json
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from tspd_ray.formats.containers.markup import elements, in_unicode, name_of
from tspd_ray.formats.content import Content
from tspd_ray.formats.headers import KEYS, key_of
from tspd_ray.formats.table import Row, Table, typed_cell
from tspd_ray.formats.text import Text
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import MAX_CUSTOMERS, check_size

Record = dict[str, Any]

_JSON_OPENING = re.compile(r"\s*(\{|\[\s*[{\[\]])")  # a CSV file may start with [a bracket] too
# The coordinate reference systems that are WGS 84, to a metre or two.
_WGS84_SYSTEMS = re.compile(r"CRS84|\b(4326|4258|4269|4283)$")
_COORDINATE_KEYS = {*KEYS["lat"], *KEYS["lon"]}
_GPX_PROPERTIES = ("name", "type", "desc")
_MAX_RECORDS = MAX_CUSTOMERS + 2  # the depot, and one too many, which the reader of stops then refuses


def is_json(text: Text) -> bool:
    """Whether the text opens like a JSON object, or like a list of objects or of lists."""
    return bool(_JSON_OPENING.match(text.content))


def parse_json(text: Text) -> Any:
    """Parse the text, or raise an `InputError` that names the line."""
    try:
        return json.loads(text.content)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise text.error(None, "not valid JSON: it is nested too deeply, or a number is too long") from None


def json_table(text: Text) -> Table | None:
    """Make a table of GeoJSON, or of a list of objects. Returns None for JSON of another kind."""
    points = text.content.count('"Point"')
    if points > 2 * _MAX_RECORDS:  # clearly too many, and parsing them would take seconds
        check_size(points - 1)
    document = parse_json(text)
    if isinstance(document, dict) and ("features" in document or "geometry" in document):
        return _geojson_table(text, document)
    if isinstance(document, list) and document and all(isinstance(item, dict) for item in document):
        if "geometry" in document[0]:
            return _geojson_table(text, {"features": document})
        return records_table(text.path, document, "object")
    return None


def gpx_table(content: Content, encoding: str | None) -> Table:
    """Make a table of the waypoints, or else of the points of the routes."""
    path = content.path
    waypoints = []
    route_points = []
    chunks = in_unicode(content, encoding).chunks()
    for point in islice(elements(path, chunks, ["wpt", "rtept"]), 2 * _MAX_RECORDS):
        properties = {name_of(child): child.text for child in point if name_of(child) in _GPX_PROPERTIES}
        record = with_position(properties, point.get("lon"), point.get("lat"))
        if name_of(point) == "wpt":
            waypoints.append(record)
        else:
            route_points.append(record)
    if waypoints and route_points:
        warning = f"{path.name}: its waypoints are read, not its route."
        return records_table(path, waypoints, "point", (warning,))
    if not waypoints and not route_points:
        raise InputError(
            f"{path}: this GPX file has no waypoints and no route; a track is not a list of stops"
        )
    return records_table(path, waypoints or route_points, "point")


def check_is_wgs84(text: Text, document: dict[str, Any]) -> None:
    """Refuse GeoJSON which says that its coordinates are not longitudes and latitudes."""
    crs = document.get("crs") or {}
    system = crs.get("properties", {}).get("name", "CRS84")
    if not _WGS84_SYSTEMS.search(system):
        raise text.error(None, f"its coordinates are in {system}; export it in WGS 84 (EPSG:4326)")


def _geojson_table(text: Text, document: dict[str, Any]) -> Table:
    """The document is a collection of features, or a single one."""
    try:
        check_is_wgs84(text, document)
        features = document.get("features", [document])
        return records_table(text.path, map(_feature_record, features), "feature")
    except (AttributeError, TypeError, KeyError, IndexError) as error:
        raise text.error(None, f"not valid GeoJSON ({type(error).__name__}: {error})") from None


def _feature_record(feature: dict[str, Any]) -> Record | None:
    """Returns None for a line or an area. A feature without geometry is a stop without coordinates."""
    geometry = feature.get("geometry") or {}
    position = geometry.get("coordinates") or [None, None]
    shape = geometry.get("type", "Point")
    if shape == "MultiPoint" and len(position) == 1:
        position = position[0]
    elif shape != "Point":
        return None
    properties = feature.get("properties") or {}
    if "id" in feature:
        properties = {"id": feature["id"]} | properties
    return with_position(properties, position[0], position[1])


def with_position(properties: Record, longitude: Any, latitude: Any) -> Record:
    """Add a geometry's position, if it has one. That replaces any property that says where the stop is."""
    if longitude in (None, "") and latitude in (None, ""):
        return properties
    others = {title: value for title, value in properties.items() if key_of(title) not in _COORDINATE_KEYS}
    return {**others, "lat": latitude, "lon": longitude}


def records_table(
    path: Path, records: Iterable[Record | None], noun: str, warnings: tuple[str, ...] = ()
) -> Table:
    """Make a row of each record. One that is None is no point, and is left out with a warning."""
    columns: dict[str, int] = {}  # by title
    rows = []
    left_out = []
    for number, record in enumerate(records, start=1):
        if record is None:
            left_out.append(number)
            continue
        cells = {}
        for title, value in record.items():
            column = columns.setdefault(title, len(columns))
            cells[column] = typed_cell(value)
        rows.append(Row.from_filled(number, cells) if cells else Row(number, [""]))
        if len(rows) >= _MAX_RECORDS:
            break
    if not rows:
        cause = "it has no points, only tracks, lines or areas" if left_out else "it has no points"
        raise InputError(f"{path}: {cause}")
    if left_out:
        which = listed(noun, left_out)
        what = "tracks, lines and areas are not stops, nor are groups of points"
        warnings = (*warnings, f"{path.name}: {what}, and they are left out ({which}).")
    header = Row(0, list(columns))
    return Table(path, lambda: iter([header, *rows]), warnings=warnings, row_noun=noun)
