"""The shapes in a GeoJSON, KML or KMZ file, as they are written."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tspd_ray.formats.containers.kml import KmlReader, is_kmz, properties_of
from tspd_ray.formats.containers.markup import name_of
from tspd_ray.formats.containers.opening import xml_root
from tspd_ray.formats.containers.records import Record, check_is_wgs84, is_json, parse_json
from tspd_ray.formats.content import Content
from tspd_ray.formats.text import Text, decode, parse_number
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.network import Floats

_PARTS_OF = {"MultiPoint": "Point", "MultiLineString": "LineString", "MultiPolygon": "Polygon"}
_KML_LINES = ("Point", "LineString", "LinearRing")
_SPACES_AROUND_A_COMMA = re.compile(r"\s*,\s*")


class Shape(NamedTuple):
    """A point, a line or a polygon."""

    label: str  # as a message names it
    rings: list[Floats]  # of a polygon the outer one first. A point or a line is one ring
    is_polygon: bool
    properties: Record


def read_shapes(content: Content, encoding: str | None, geographic: bool) -> list[Shape]:
    """All shapes of the file. `geographic` says whether the stops have longitudes and latitudes."""
    is_kml = is_kmz(content) if content.is_archive else (xml_root(content) or "").lower() == "kml"
    if is_kml:
        if not geographic:
            raise InputError(f"{content.path}: KML has longitudes and latitudes, but the stops have x and y")
        return _kml_shapes(content, encoding)
    if not content.is_archive:
        text = decode(content, encoding)
        if is_json(text):
            return _geojson_shapes(text, geographic)
    raise InputError(f"{content.path}: no-fly zones are read from GeoJSON, KML or KMZ; export them as one")


def _geojson_shapes(text: Text, geographic: bool) -> list[Shape]:
    """The document is a collection of features, a list of them, a single one, or a bare geometry."""
    document = parse_json(text)
    if isinstance(document, list):
        document = {"features": document}
    shapes: list[Shape] = []
    label = "its top level"
    try:
        if geographic:
            check_is_wgs84(text, document)
        for number, feature in enumerate(document.get("features", [document]), start=1):
            label = f"feature {number}"
            properties = dict(feature.get("properties") or {})
            label = _with_name(label, properties)
            geometry = feature.get("geometry", feature)
            if geometry is None:
                raise ValueError("it has no geometry")
            shapes += _shapes_of_geometry(label, geometry, properties)
    except InputError:
        raise
    except ValueError as error:
        raise text.error(None, f"{label}: {error}") from None
    except (AttributeError, KeyError, TypeError, RecursionError):
        raise text.error(None, f"{label} is not GeoJSON: a geometry has a type and coordinates") from None
    return shapes


def _shapes_of_geometry(label: str, geometry: dict[str, Any], properties: Record) -> Iterator[Shape]:
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _shapes_of_geometry(label, part, properties)
    elif kind in _PARTS_OF:
        for coordinates in geometry["coordinates"]:
            part = {"type": _PARTS_OF[kind], "coordinates": coordinates}
            yield from _shapes_of_geometry(label, part, properties)
    elif kind == "Polygon":
        yield Shape(label, [_points(ring) for ring in geometry["coordinates"]], True, properties)
    elif kind == "LineString":
        yield Shape(label, [_points(geometry["coordinates"])], False, properties)
    elif kind in ("Point", "Circle"):
        # GeoJSON has no circle, so programs put the radius in several places.
        beside = {"radius": geometry["radius"]} if "radius" in geometry else {}
        point = _points([geometry["coordinates"]])
        yield Shape(label, [point], False, properties | geometry.get("extent", {}) | beside)
    else:
        raise ValueError(f"{kind!r} is no type of geometry")


def _points(positions: Any) -> Floats:
    """The positions without their altitudes."""
    try:
        points = np.array([[position[0], position[1]] for position in positions], float).reshape(-1, 2)
    except (IndexError, TypeError, ValueError, OverflowError):
        points = np.zeros((0, 2))
    if len(points) == 0 or not np.isfinite(points).all() or any(isinstance(each, str) for each in positions):
        raise ValueError("its coordinates must be pairs of numbers, in as many brackets as its type has")
    return points


def _kml_shapes(content: Content, encoding: str | None) -> list[Shape]:
    reader = KmlReader(content, encoding)
    shapes: list[Shape] = []
    for number, placemark in enumerate(reader.placemarks(), start=1):
        properties = properties_of(placemark)
        label = _with_name(f"placemark {number}", properties)
        try:
            own_shapes = list(_shapes_of_element(label, placemark, properties))
        except ValueError as error:
            raise InputError(f"{content.path}: {label}: {error}") from None
        if not own_shapes:
            raise InputError(
                f"{content.path}: {label} has no polygon and no point; draw its zone, or delete it"
            )
        shapes += own_shapes
    unread = reader.warnings()
    if unread:  # a zone that is overlooked would be flown through
        raise InputError(f"{unread[0]} It may hold further zones, so export the map with all its data")
    return shapes


def _shapes_of_element(label: str, element: Element, properties: Record) -> Iterator[Shape]:
    for child in element:
        if name_of(child) == "Polygon":
            outer = child.findall("{*}outerBoundaryIs//{*}coordinates")
            inner = child.findall("{*}innerBoundaryIs//{*}coordinates")
            if len(outer) != 1:
                raise ValueError("its polygon must have one outer boundary")
            yield Shape(label, [_kml_points(ring.text) for ring in (*outer, *inner)], True, properties)
        elif name_of(child) in _KML_LINES:
            yield Shape(label, [_kml_points(child.findtext("{*}coordinates"))], False, properties)
        elif name_of(child) == "MultiGeometry":
            yield from _shapes_of_element(label, child, properties)


def _kml_points(text: str | None) -> Floats:
    positions = [position.split(",") for position in _SPACES_AROUND_A_COMMA.sub(",", text or "").split()]
    try:
        if all(len(position) <= 3 for position in positions):  # more would be decimal commas
            return _points([[parse_number(word) for word in position[:2]] for position in positions])
    except ValueError:
        pass
    raise ValueError("its coordinates must be longitude,latitude, with spaces between the points")


def _with_name(label: str, properties: Record) -> str:
    names = [value for title, value in properties.items() if title.lower() == "name" and value]
    return f"{label} ({str(names[0]).strip()})" if names else label
