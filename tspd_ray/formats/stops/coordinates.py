"""Where the stops of a table are: in degrees or on a plane, in two columns or in one."""

import re
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from tspd_ray.formats.quantities import is_wkt, parse_degrees, split_point
from tspd_ray.formats.stops.stop_table import StopTable
from tspd_ray.formats.table import Row
from tspd_ray.model.instance.network import Floats
from tspd_ray.model.units import KILOMETRES

_Pair = tuple[str, str]  # one text for each axis

_POINT_ROLES = ("point", "point")
_TOO_LARGE_FOR_DEGREES = re.compile(r"-?\d{4}")


class Coordinates(NamedTuple):
    """Where each node is."""

    points: Floats
    geographic: bool  # if so, the points are (latitude, longitude), and else (x, y) in km


class _Axis(NamedTuple):
    name: str
    compass: str  # the letters for plus and for minus
    least: int
    most: int


_LATITUDE = _Axis("latitude", "NS", -90, 90)
_LONGITUDE = _Axis("longitude", "EW", -180, 360)  # some sources count eastwards all the way round


def read_coordinates(table: StopTable) -> Coordinates:
    """Read the coordinates from whichever columns the table has."""
    if table.has("point"):
        return _read_point_column(table)
    if table.has("lat"):
        return _in_degrees(table, _cell_pairs(table, "lat", "lon"), ("lat", "lon"))
    if table.has("x"):
        return _on_plane(table, _cell_pairs(table, "x", "y"), ("x", "y"))
    return Coordinates(np.zeros((len(table.rows), 2)), geographic=False)  # two matrices need none


def _cell_pairs(table: StopTable, first_role: str, second_role: str) -> list[_Pair]:
    return [(table.cell(row, first_role), table.cell(row, second_role)) for row in table.rows]


def _read_point_column(table: StopTable) -> Coordinates:
    """Read one column of points. The latitude is first, unless the title or WKT says otherwise."""
    pairs = [table.parse(row, "point", split_point) for row in table.rows]
    are_wkt = [is_wkt(table.cell(row, "point")) for row in table.rows]
    if all(are_wkt) and all(map(_is_projected, pairs)):
        return _on_plane(table, pairs, _POINT_ROLES)
    title_has_longitude_first = table.layout.key("point").startswith(("lon", "lng"))
    if not all(are_wkt):
        order = "longitude, latitude" if title_has_longitude_first else "latitude, longitude"
        table.assumptions.append(f"{table.layout.title('point')!r} holds {order}.")
    lat_lon = []
    for (first, second), cell_is_wkt in zip(pairs, are_wkt, strict=True):
        has_longitude_first = cell_is_wkt or title_has_longitude_first
        lat_lon.append((second, first) if has_longitude_first else (first, second))
    return _in_degrees(table, lat_lon, _POINT_ROLES)


def _is_projected(pair: _Pair) -> bool:
    return any(_TOO_LARGE_FOR_DEGREES.match(coordinate) for coordinate in pair)


def _on_plane(table: StopTable, pairs: list[_Pair], roles: _Pair) -> Coordinates:
    """Parse each row's x and y, which came from the columns with these roles."""
    given_unit = table.use_option("coordinate_unit")
    stated_units = [given_unit or table.checked_unit(role, KILOMETRES) for role in roles]
    table.coordinate_unit_is_stated = all(stated_units)
    x_unit, y_unit = (unit or "km" for unit in stated_units)
    table.km_in_units = (KILOMETRES[x_unit], KILOMETRES[y_unit])
    shown_units = x_unit if x_unit == y_unit else f"{x_unit} and {y_unit}"
    table.assumptions.append(f"x and y are in {shown_units} (--coordinate-unit); the drone flies straight.")

    table.numbers.learn(chain.from_iterable(pairs))
    x_role, y_role = roles
    points = []
    for row, (x_text, y_text) in zip(table.rows, pairs, strict=True):
        x = table.parse(row, x_role, table.numbers.parse, x_text)
        y = table.parse(row, y_role, table.numbers.parse, y_text)
        points.append([x, y])
    return Coordinates(np.array(points) * table.km_in_units, geographic=False)


def _in_degrees(table: StopTable, pairs: list[_Pair], roles: _Pair) -> Coordinates:
    """Parse each row's latitude and longitude, which came from the columns with these roles."""
    table.assumptions.append("Coordinates are degrees, and the drone flies great circles.")
    table.numbers.learn(chain.from_iterable(pairs), small=True)
    latitude_role, longitude_role = roles
    points = []
    for row, (latitude_text, longitude_text) in zip(table.rows, pairs, strict=True):
        latitude = _checked_degrees(table, row, latitude_role, latitude_text, _LATITUDE)
        longitude = _checked_degrees(table, row, longitude_role, longitude_text, _LONGITUDE)
        points.append([latitude, longitude])
    return Coordinates(np.array(points), geographic=True)


def _checked_degrees(table: StopTable, row: Row, role: str, text: str, axis: _Axis) -> float:
    parser = partial(parse_degrees, numbers=table.numbers, compass=axis.compass)
    degrees = table.parse(row, role, parser, text)
    if axis.least <= degrees <= axis.most:
        return degrees
    cause = f"the {axis.name} {text} is not between {axis.least} and {axis.most}"
    if abs(degrees) > _LONGITUDE.most:
        cause += (
            "; its decimal mark was lost, as when a spreadsheet takes a point for thousands. "
            "If these are metres, name the columns with --x-column and --y-column"
        )
    elif axis is _LATITUDE:
        cause += "; are the latitude and longitude columns swapped?"
    raise table.error(row, role, cause)
