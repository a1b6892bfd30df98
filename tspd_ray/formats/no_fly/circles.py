"""A zone that is given as a point with a radius."""

import math
import re

import numpy as np

from tspd_ray.formats.cells import UNIT_OF_WORD, Numbers, fold
from tspd_ray.formats.containers.records import Record
from tspd_ray.formats.table import typed_cell
from tspd_ray.model.instance.network import EARTH_RADIUS_KM, Floats
from tspd_ray.model.units import KILOMETRES

_CORNERS = 48  # of the polygon that is drawn round the circle. They are 0.2% further out
_DIGITS = 9  # sines differ in their last digits between machines, and the instance's hash must not
_LARGEST_KM = 1000
_KM_IN = KILOMETRES | {"nm": 1.852, "ft": 0.0003048}  # aviation's nautical miles and feet
_TITLE = re.compile(r"radius[\s_(\[]*(?P<unit>[a-z]*)[)\]]?")
_UNIT_TITLE = re.compile(r"(radius[\s_]*)?(units?|uom)")
_VALUE = re.compile(r"(?P<number>.*?)\s*(?P<unit>[a-z]*)", re.DOTALL)


def radius_km(properties: Record, decimal: str | None) -> float | None:
    """The property `radius`, or None without one. It is in metres, unless it is given a unit.

    That may be in its text, in its title, or in a property of its own. Raises `ValueError` with the cause if
    the radius cannot be read.
    """
    units = [
        fold(str(value))
        for title, value in properties.items()
        if _UNIT_TITLE.fullmatch(fold(title)) and value
    ]
    for title, value in properties.items():
        in_title = _TITLE.fullmatch(fold(title))
        if in_title is None or value in (None, ""):
            continue
        if in_title["unit"] and UNIT_OF_WORD.get(in_title["unit"], in_title["unit"]) not in _KM_IN:
            continue  # such as radius_colour
        number, word = typed_cell(value), in_title["unit"] or "".join(units[:1])
        if isinstance(value, str) and (parts := _VALUE.fullmatch(fold(value))) and parts["number"]:
            number, word = parts["number"], parts["unit"] or word
        unit = UNIT_OF_WORD.get(word, word) or "m"
        if unit not in _KM_IN:
            raise ValueError(f"the unit of its radius, {word!r}, is not one of {', '.join(_KM_IN)}")
        try:
            km = Numbers(";", decimal).parse(number) * _KM_IN[unit]  # with either decimal mark
        except ValueError as error:
            raise ValueError(f"its radius: {error}") from None
        if not 0 < km <= _LARGEST_KM:
            raise ValueError(f"its radius must be above 0 and at most {_LARGEST_KM:,} km, not {value}")
        return km
    return None


def ring_round(centre: Floats, km: float, geographic: bool) -> Floats:
    """The corners of a polygon that just holds the circle, in the plane or on the earth."""
    to_corner = km / math.cos(math.pi / _CORNERS)
    bearings = np.linspace(0, 2 * math.pi, _CORNERS, endpoint=False)
    if not geographic:
        return (centre + to_corner * np.column_stack([np.sin(bearings), np.cos(bearings)])).round(_DIGITS)

    angle = to_corner / EARTH_RADIUS_KM
    longitude, latitude = np.radians(centre)
    sines = math.sin(latitude) * math.cos(angle) + math.cos(latitude) * math.sin(angle) * np.cos(bearings)
    eastwards = np.arctan2(
        np.sin(bearings) * math.sin(angle) * math.cos(latitude), math.cos(angle) - math.sin(latitude) * sines
    )
    return np.degrees(np.column_stack([longitude + eastwards, np.arcsin(sines)])).round(_DIGITS)
