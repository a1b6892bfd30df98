"""Cells and headers, by what they are."""

import numpy as np
import pytest

from tspd_ray.formats.cells import Numbers
from tspd_ray.formats.headers import WORDS
from tspd_ray.formats.quantities import parse_degrees, parse_duration, parse_weight, split_point

POINT = Numbers(",", None)


@pytest.mark.parametrize(
    ("cell", "unit", "minutes"),
    [
        ("5", "min", 5),
        ("90", "s", 1.5),
        ("5 min", "s", 5),
        ("2,5 Min.", "min", 2.5),
        ("1h30", "min", 90),
        ("2m 30s", "min", 2.5),
        ("0:05", "min", 5),
        ("00:02:30", "min", 2.5),
        ("2:30", "m:s", 2.5),
        ("PT1H5M30S", "min", 65.5),
    ],
)
def test_durations(cell, unit, minutes):
    assert parse_duration(cell, POINT, unit) == pytest.approx(minutes)


@pytest.mark.parametrize("cell", ["5 kg", "-5 min", "5-10 min", "soon", "5:99"])
def test_what_is_no_duration(cell):
    with pytest.raises(ValueError, match=r"expected|0 or more"):
        parse_duration(cell, POINT, "min")


@pytest.mark.parametrize(
    ("cell", "kg"), [("2.5", 2.5), ("2,5 kg", 2.5), ("2500g", 2.5), ("1 lb", 0.45359237)]
)
def test_weights(cell, kg):
    assert parse_weight(cell, POINT, "kg") == kg


def test_degrees_come_back_from_every_notation():
    for whole, minutes, seconds in np.random.default_rng(1).integers(0, 60, (100, 3)):
        degrees = whole + minutes / 60 + seconds / 3600
        for cell in (
            f"{whole}°{minutes}'{seconds}\"S",
            f"S {whole}° {minutes + seconds / 60:.9f}′",
            f"-{whole} {minutes} {seconds}",
            f"{degrees:.9f}° s".replace(".", ","),
        ):
            assert parse_degrees(cell, POINT, "NS") == pytest.approx(-degrees, abs=1e-8), cell


@pytest.mark.parametrize("cell", ["52°61'N", "5.1 O", "52 E", "-52 N"])
def test_unclear_degrees_are_refused(cell):
    with pytest.raises(ValueError, match=r"expected|east"):
        parse_degrees(cell, POINT, "NS")


@pytest.mark.parametrize("cell", ["52.1,5.2", "(52.1, 5.2)", "52,1; 5,2", "52,1 5,2", "POINT Z (52.1 5.2 0)"])
def test_two_coordinates_in_one_cell(cell):
    assert [half.replace(",", ".") for half in split_point(cell)] == ["52.1", "5.2"]


def test_no_header_has_two_roles():
    words = [word for role in WORDS.values() for word in set(role)]
    assert len(words) == len(set(words))
