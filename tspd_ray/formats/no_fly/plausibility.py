"""Warns of zones that can be read, but are unlikely to be meant."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tspd_ray.formats.no_fly.circles import radius_km
from tspd_ray.formats.no_fly.shapes import Shape
from tspd_ray.model.input_warnings import FailedCheck
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, km_between

NEARBY_KM = 20  # zones this near to the stops' area are kept, so a whole country's file does no harm

_SMALLEST_RADIUS_KM = 0.02  # a smaller one is more likely in km than in metres
_WIDEST_KM = 500  # a wider zone is more likely to have a mistyped corner


def check_shapes(
    shapes: list[Shape], path: Path, instance: Instance, decimal: str | None
) -> list[FailedCheck]:
    """The checks that the shapes fail, each for the first shape that does."""
    by_remedy: dict[str, FailedCheck] = {}
    for shape in shapes:
        for what, remedy in _doubts(shape, instance, decimal):
            by_remedy.setdefault(remedy, FailedCheck("zones", f"{path.name}: {shape.label} {what}", remedy))
    return list(by_remedy.values())


def no_zone_check(path: Path, instance: Instance) -> FailedCheck:
    """For a file none of whose zones is near the stops."""
    what = f"{path.name} has no zone within {NEARBY_KM} km of the stops, so the drone flies anywhere"
    if instance.geographic:
        return FailedCheck("zones", what, "Check that its points have the longitude first")
    return FailedCheck("zones", what, "Check that its points are x and y, in the unit of the stops")


def _doubts(shape: Shape, instance: Instance, decimal: str | None) -> Iterator[tuple[str, str]]:
    """What looks wrong in one shape, and the remedy."""
    points = shape.rings[0]
    km = radius_km(shape.properties, decimal) if len(points) == 1 else None
    if km is not None and km < _SMALLEST_RADIUS_KM:
        yield f"has a radius of only {1000 * km:g} m", 'If that is km, write its unit, as in "5 km"'
    if not instance.geographic:
        return
    is_near = _is_near(points, instance)
    if not is_near and _is_near(points[:, ::-1], instance):
        yield "is far away, but would lie among the stops with its numbers swapped", "Put the longitude first"
    if is_near and km_between(points[0], points, geographic=True).max() > _WIDEST_KM:
        yield f"is over {_WIDEST_KM} km wide", "Check its corners"


def _is_near(points: Floats, instance: Instance) -> bool:
    """Whether any of the points is near the box round the stops."""
    assert instance.coordinates is not None
    in_the_box = np.clip(points, instance.coordinates.min(axis=0), instance.coordinates.max(axis=0))
    return bool(km_between(points, in_the_box, geographic=True).min() < NEARBY_KM)
