"""Durations, weights and degrees as people write them, and the headers that give a column its role."""

from itertools import combinations

import numpy as np
import pytest

import tspd_ray
from tspd_ray import InputError
from tspd_ray.formats.cells import Numbers
from tspd_ray.formats.headers import KEYS
from tspd_ray.formats.quantities import parse_degrees, parse_duration, parse_weight, split_point

NUMBERS = Numbers(delimiter=",", decimal=None)  # as in a comma-separated file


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
def test_a_duration_in_any_notation_becomes_minutes(cell, unit, minutes):
    assert parse_duration(cell, NUMBERS, unit) == pytest.approx(minutes)


@pytest.mark.parametrize("cell", ["5 kg", "-5 min", "5-10 min", "soon", "5:99"])
def test_what_is_no_duration_is_refused(cell):
    with pytest.raises(ValueError, match=r"expected|0 or more"):
        parse_duration(cell, NUMBERS, "min")


@pytest.mark.parametrize(
    ("cell", "kg"), [("2.5", 2.5), ("2,5 kg", 2.5), ("2500g", 2.5), ("1 lb", 0.45359237)]
)
def test_a_weight_is_converted_to_its_columns_unit(cell, kg):
    assert parse_weight(cell, NUMBERS, "kg") == kg


def test_degrees_come_back_from_every_notation():
    for whole, minutes, seconds in np.random.default_rng(1).integers(0, 60, (100, 3)):
        degrees = whole + minutes / 60 + seconds / 3600
        for cell in (
            f"{whole}°{minutes}'{seconds}\"S",
            f"S {whole}° {minutes + seconds / 60:.9f}′",
            f"-{whole} {minutes} {seconds}",
            f"{degrees:.9f}° s".replace(".", ","),
        ):
            assert parse_degrees(cell, NUMBERS, "NS") == pytest.approx(-degrees, abs=1e-8), cell


@pytest.mark.parametrize("cell", ["52°61'N", "5.1 O", "52 E", "-52 N"])
def test_unclear_degrees_are_refused(cell):
    with pytest.raises(ValueError, match=r"expected|east"):
        parse_degrees(cell, NUMBERS, "NS")


@pytest.mark.parametrize("cell", ["52.1,5.2", "(52.1, 5.2)", "52,1; 5,2", "52,1 5,2", "POINT Z (52.1 5.2 0)"])
def test_two_coordinates_in_one_cell_are_split(cell):
    assert [half.replace(",", ".") for half in split_point(cell)] == ["52.1", "5.2"]


def test_no_header_has_two_roles():
    for role, other_role in combinations(KEYS, 2):
        assert set(KEYS[role]).isdisjoint(KEYS[other_role]), (role, other_role)


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("Kunde;Breitengrad;Längengrad;Gewicht in kg;Servicezeit (Min);Drohne", "ja", "nein"),
        ("Nom;Latitude;Longitude;Poids (kg);Temps de service;Par drone", "oui", "non"),
        ("Nombre;Latitud;Longitud;Peso;Tiempo de servicio;Dron", "sí", "no"),
        ("Nome;Latitudine;Longitudine;Peso (kg);Tempo di servizio;Drone", "sì", "no"),
        ("Cliente;Latitude;Longitude;Peso;Tempo de serviço;Drone", "sim", "não"),
        ("Naam;Breedtegraad;Lengtegraad;Gewicht;Servicetijd;Drone", "ja", "nee"),
        ("stop_name;stop_lat;stop_lon;parcelWeight;dwell_time;truck only", "0", "1"),
        ("name;lat;lon;weight;service;Drone (yes/no)", "x", ""),
    ],
)
def test_every_language_gives_the_same_stops(write, header, yes, no):
    body = f"Hub;48,85;2,35;;;\nA;48,86;2,37;1,2;2;{yes}\nB;48,84;2,33;14,5;10;{no}\n"
    instance = tspd_ray.read(write(f"{header}\n{body}"))
    assert instance.names == ("Hub", "A", "B")
    assert instance.coordinates[2].tolist() == [2.33, 48.84]
    assert instance.weights.tolist() == [0, 1.2, 14.5]
    assert instance.service_times.tolist() == [0, 2, 10]
    assert instance.eligible.tolist() == [False, True, False]
    assert not instance.warnings


def test_a_negated_header_is_refused_until_its_meaning_is_given(write):
    path = write("x,y,Drohne (verboten)\n0,0,\n1,1,ja\n2,0,nein\n")
    with pytest.raises(InputError, match="--truck-only-column"):
        tspd_ray.read(path)
    instance = tspd_ray.read(path, truck_only_column="Drohne (verboten)")
    assert instance.eligible.tolist() == [False, False, True]


def test_a_gap_in_the_weights_matters_only_with_a_payload(write):
    instance = tspd_ray.read(write("x,y,weight\n0,0,\n1,1,\n2,0,3\n"))
    assert instance.weights is None
    with pytest.raises(InputError, match=r"--payload needs every weight.*row 3"):
        tspd_ray.solve(instance, payload=2)


@pytest.mark.parametrize("role", ["depot", "drone", "weight", "service", "name"])
def test_any_optional_column_can_be_switched_off(write, role):
    off = tspd_ray.read(write(f"x,y,{role}\n0,0,-7\n1,1,-7\n"), **{f"{role}_column": "none"})
    assert off.content_hash == tspd_ray.read(write("x,y\n0,0\n1,1\n")).content_hash
    assert not off.warnings


def test_words_name_the_stops_before_running_numbers_do(write):
    assert tspd_ray.read(write("Stop,Customer,x,y\n1,Hub,0,0\n2,Mill,1,1\n")).names == ("Hub", "Mill")
    assert tspd_ray.read(write("name,address,x,y\n11,Hub,0,0\n12,Mill,1,1\n")).names == ("11", "12")


def test_a_parcels_size_is_not_its_place(write):
    """Länge and Breite are length and width, and also longitude and latitude."""
    instance = tspd_ray.read(write("X;Y;Länge;Breite\n0;0;0;0\n3;4;40;30\n"))
    assert not instance.geographic
    assert instance.coordinates[1].tolist() == [3, 4]


@pytest.mark.parametrize("cell", ["0°0'0\"", "0°0'0\"N", "-0° 0'"])
def test_zero_may_be_written_in_minutes_and_seconds(cell):
    assert parse_degrees(cell, NUMBERS, "NS") == 0


def test_a_wrong_longitude_is_told_the_range_that_is_accepted():
    with pytest.raises(InputError, match="the longitude -200 is not between -180 and 360"):
        tspd_ray.read({"lat": [1, 2], "lon": [359, -200]})


@pytest.mark.parametrize("name", ["drone_speed", "endurance", "drones"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_number_beyond_floats_is_refused(name, sign):
    with pytest.raises(InputError, match=f"{name} has too many digits"):
        tspd_ray.Parameters(**{name: sign * 10**400})
    with pytest.raises(InputError, match="weights must be an array of numbers"):
        tspd_ray.Instance.from_coordinates([(0, 0), (1, 1)], weights=[0, sign * 10**400])
