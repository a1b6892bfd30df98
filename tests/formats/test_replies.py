"""Each service's reply, in the shape that its documentation gives."""

import json

import numpy as np
import pytest

import tspd_ray
from tspd_ray import InputError

PLACES = [[5.0, 52.0], [5.0, 52.03], [5.05, 52.0]]
STOPS = "lon,lat\n" + "".join(f"{lon},{lat}\n" for lon, lat in PLACES)
SECONDS = [[0, 420, 480], [450, 0, None], [510, 660, 0]]
METRES = [[0, 4000, 4200], [4100, 0, None], [4300, 6000, 0]]
LEGS = [[(SECONDS[i][j], METRES[i][j]) for j in range(3)] for i in range(3)]


def per(unit):
    return [[metres and metres / unit for metres in row] for row in METRES]


def element(seconds, metres):
    if seconds is None:
        return {"status": "ZERO_RESULTS"}
    return {"status": "OK", "duration": {"value": seconds}, "distance": {"text": "1 mi", "value": metres}}


def route_element(start, end, seconds, metres):
    condition = "ROUTE_NOT_FOUND" if seconds is None else "ROUTE_EXISTS"
    fields = {"originIndex": start, "destinationIndex": end, "distanceMeters": metres, "condition": condition}
    return {key: value for key, value in fields.items() if value} | {
        "duration": f"{seconds or 0}s",
        "status": {},
    }


OSRM = {
    "code": "Ok",
    "durations": SECONDS,
    "distances": METRES,
    "sources": [{"location": at} for at in PLACES],
}
REPLIES = {
    "osrm": OSRM,
    "osrm's largest number": json.loads(json.dumps(OSRM).replace("null", "214748364.7")),
    "openrouteservice": {
        "durations": SECONDS,
        "distances": per(1000),
        "metadata": {"query": {"units": "km"}},
    },
    "graphhopper": {"times": SECONDS, "distances": METRES, "info": {}},
    "graphhopper's batch": {"status": "finished", "solution": {"times": SECONDS, "distances": METRES}},
    "valhalla": {
        "sources_to_targets": [[{"time": s, "distance": m and m / 1000} for s, m in row] for row in LEGS],
        "sources": [{"lon": lon, "lat": lat} for lon, lat in PLACES],
        "units": "kilometers",
    },
    "valhalla, concise": {
        "sources_to_targets": {"durations": SECONDS, "distances": per(1609.344)},
        "units": "miles",
    },
    "google": {"status": "OK", "rows": [{"elements": [element(*leg) for leg in row]} for row in LEGS]},
    "google routes": [route_element(i, j, *LEGS[i][j]) for j in (2, 0, 1) for i in range(3)],
}


@pytest.fixture
def read(write):
    def read_with(reply, **options):
        return tspd_ray.read(write(STOPS), truck_matrix=write(json.dumps(reply), "reply.json"), **options)

    return read_with


@pytest.mark.parametrize("service", REPLIES)
def test_every_service_gives_the_same_roads(read, service):
    instance = read(REPLIES[service])
    assert instance.truck.time == pytest.approx(np.array([[0, 7, 8], [7.5, 0, np.inf], [8.5, 11, 0]]))
    assert instance.truck.distance == pytest.approx(np.array([[0, 4, 4.2], [4.1, 0, np.inf], [4.3, 6, 0]]))
    assert not instance.warnings


def test_a_reply_that_names_no_unit_takes_the_flag(read):
    assert "--matrix-units" in read({"distances": per(1000)}).warnings[0]
    assert read({"distances": per(1000)}, matrix_units="km").truck.distance[0, 1] == 4


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"sources": OSRM["sources"][::-1]}, "in another order"),
        ({"sources": [*OSRM["sources"][:2], {"location": [5.15, 52]}]}, "stop 2 (2) up to 6.8 km"),
        ({"fallback_speed_cells": [[0, 1]]}, "straight-line guesses"),
        ({"distances": [[0, -0.3, 4200], *METRES[1:]]}, "reply.json has distances a little below 0"),
        ({"distances": [METRES[0], METRES[1], [4300, 900, 0]]}, "from stop 2 to stop 1 it has 0.9 km"),
    ],
)
def test_a_doubtful_reply_is_flagged(read, change, doubt):
    assert doubt in read(OSRM | change).warnings[0]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"status": "REQUEST_DENIED", "rows": []}, "REQUEST_DENIED"),
        ({"error": {"code": 6004, "message": "too many routes"}}, "too many routes"),
        ({"message": "Cannot find point 2", "hints": []}, "Cannot find point 2"),
        ({"rows": [{}]}, "incomplete or damaged"),
        ({"weights": SECONDS}, "no times and no distances"),
        (OSRM | {"distances": [[0, -900, 4200], *METRES[1:]]}, r"distances\[0\]\[1\] must be"),
    ],
)
def test_a_failed_request_is_reported(read, reply, message):
    with pytest.raises(InputError, match=message):
        read(reply)
