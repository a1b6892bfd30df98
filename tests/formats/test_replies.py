"""Each routing service's reply, in the shape that its documentation gives."""

import json
from itertools import product

import numpy as np
import pytest

import tspd_ray
from tspd_ray import InputError

PLACES = [[5.0, 52.0], [5.0, 52.03], [5.05, 52.0]]
STOPS = "lon,lat\n" + "".join(f"{lon},{lat}\n" for lon, lat in PLACES)
SECONDS = [[0, 420, 480], [450, 0, None], [510, 660, 0]]
METRES = [[0, 4000, 4200], [4100, 0, None], [4300, 6000, 0]]
NODES = range(3)


def distances_in(metres_a_unit):
    """The rows of distances in another unit."""
    rows = []
    for row in METRES:
        rows.append([None if metres is None else metres / metres_a_unit for metres in row])
    return rows


KM = distances_in(1000)
MILES = distances_in(1609.344)


def with_no_road_as(mark, rows):
    return [[mark if value is None else value for value in row] for row in rows]


def legs_from(start, describe_leg):
    """One row of a reply that has an object for each leg."""
    return [describe_leg(start, end) for end in NODES]


def valhalla_leg(start, end):
    return {"time": SECONDS[start][end], "distance": KM[start][end]}


def google_leg(start, end):
    if SECONDS[start][end] is None:
        return {"status": "ZERO_RESULTS"}
    return {
        "status": "OK",
        "duration": {"value": SECONDS[start][end]},
        "distance": {"text": "1 mi", "value": METRES[start][end]},
    }


def google_routes_leg(start, end):
    """This service leaves out every number that is 0."""
    seconds = SECONDS[start][end]
    numbers = {"originIndex": start, "destinationIndex": end, "distanceMeters": METRES[start][end]}
    leg = {key: number for key, number in numbers.items() if number}
    leg["condition"] = "ROUTE_NOT_FOUND" if seconds is None else "ROUTE_EXISTS"
    leg["duration"] = f"{seconds or 0}s"
    leg["status"] = {}
    return leg


OSRM = {
    "code": "Ok",
    "durations": SECONDS,
    "distances": METRES,
    "sources": [{"location": place} for place in PLACES],
}
REPLIES = {
    "osrm": OSRM,
    "osrm's largest number": json.loads(json.dumps(OSRM).replace("null", "214748364.7")),
    "infinity, as Python writes it": json.loads(json.dumps(OSRM).replace("null", "Infinity")),
    "openrouteservice": {"durations": SECONDS, "distances": KM, "metadata": {"query": {"units": "km"}}},
    "graphhopper": {"times": SECONDS, "distances": METRES, "info": {}},
    "the largest integers": {
        "times": with_no_road_as(2**63 // 1000, SECONDS),
        "distances": with_no_road_as(2**31 - 1, METRES),
    },
    "minus one": {"times": with_no_road_as(-1, SECONDS), "distances": with_no_road_as(-1, METRES)},
    "graphhopper's batch": {"status": "finished", "solution": {"times": SECONDS, "distances": METRES}},
    "valhalla": {
        "sources_to_targets": [legs_from(start, valhalla_leg) for start in NODES],
        "sources": [{"lon": lon, "lat": lat} for lon, lat in PLACES],
        "units": "kilometers",
    },
    "valhalla, concise": {"sources_to_targets": {"durations": SECONDS, "distances": MILES}, "units": "Miles"},
    "google": {"status": "OK", "rows": [{"elements": legs_from(start, google_leg)} for start in NODES]},
    "google routes, in any order": [
        google_routes_leg(start, end) for end, start in product((2, 0, 1), NODES)
    ],
}


@pytest.fixture
def read(write):
    """Reads the stops, with this reply as the truck's matrix."""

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
    assert "--matrix-units" in read({"distances": KM}).warnings[0]
    assert read({"distances": KM}, matrix_units="km").truck.distance[0, 1] == 4


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"sources": OSRM["sources"][::-1]}, "in another order"),
        ({"sources": [*OSRM["sources"][:2], {"location": [5.15, 52]}]}, "stop 2 (2) up to 6.8 km"),
        ({"fallback_speed_cells": [[0, 1]]}, "straight-line guesses"),
        ({"distances": [[0, -0.3, 4200], *METRES[1:]]}, "reply.json has distances a little below 0"),
        ({"distances": [METRES[0], METRES[1], [4300, 900, 0]]}, "from stop 2 to stop 1 it has 0.9 km"),
    ],
)
def test_a_suspicious_reply_gets_a_warning(read, change, warning):
    assert warning in read(OSRM | change).warnings[0]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"status": "REQUEST_DENIED", "rows": []}, "REQUEST_DENIED"),
        ({"error": {"code": 6004, "message": "too many routes"}}, "too many routes"),
        ({"message": "Cannot find point 2", "hints": []}, "Cannot find point 2"),
        ({"message": "Bad Request", "hints": [{"message": "Cannot find to_points: 1"}]}, "to_points: 1"),
        ([google_routes_leg(1, 0), {"error": {"message": "Deadline exceeded"}}], "Deadline exceeded"),
        ({"rows": [{}]}, "incomplete or damaged"),
        ({"weights": SECONDS}, "no times and no distances"),
        (OSRM | {"distances": [[0, -900, 4200], *METRES[1:]]}, r"distances\[0\]\[1\] must be"),
    ],
)
def test_a_failed_request_is_reported(read, reply, message):
    with pytest.raises(InputError, match=message):
        read(reply)


def routes_with(leg_from_1_to_2, fields=("duration", "distanceMeters")):
    """A reply of Google's Routes to a request for only these fields, in which one leg is as given."""
    legs = []
    for start, end in product(NODES, NODES):
        leg = {key: value for key, value in google_routes_leg(start, end).items() if key in fields}
        ends = {"originIndex": start, "destinationIndex": end}
        legs.append(ends | (leg_from_1_to_2 if (start, end) == (1, 2) else leg))
    return legs


@pytest.mark.parametrize(
    "reply",
    [
        routes_with({}),
        routes_with({"status": {}, "originIndex": 1.0}),
        routes_with({"distanceMeters": 5000}),
        routes_with({"status": {"code": 5}, "duration": "0s"}),
        routes_with({"status": None, "condition": 2, "duration": "0s"}),
        routes_with({}, fields=["distanceMeters"]),
    ],
)
def test_a_google_leg_without_its_figures_has_no_road(read, reply):
    assert read(reply).truck.distance[1].tolist() == pytest.approx([4.1, 0, np.inf])


def test_google_leaves_out_the_distance_between_stops_at_one_place(write):
    reply = write(json.dumps(routes_with({}, fields=["distanceMeters"])), "reply.json")
    instance = tspd_ray.read(write("lon,lat\n5,52\n5,52.03\n5,52.03\n"), truck_matrix=reply)
    assert instance.truck.distance[1, 2] == 0


def without_last_place(leg, lost_leg):
    """The rows of a reply whose service has not found the last stop."""
    return [[leg, leg, lost_leg], [leg, leg, lost_leg], [lost_leg] * 3]


VALHALLA_PLACES = [{"lon": lon, "lat": lat} for lon, lat in PLACES[:2]]


@pytest.mark.parametrize(
    "reply",
    [
        {"durations": without_last_place(420, None), "sources": [*OSRM["sources"][:2], None]},
        {"times": [*without_last_place(420, None)[:2], None]},
        {"sources_to_targets": without_last_place({"time": 420}, None), "sources": [*VALHALLA_PLACES, None]},
        {"sources_to_targets": without_last_place({"time": 420}, {}), "targets": [[*VALHALLA_PLACES, {}]]},
        {
            "rows": [
                {"elements": row}
                for row in without_last_place({"duration": {"value": 420}}, {"status": "NOT_FOUND"})
            ]
        },
    ],
)
def test_a_place_that_was_not_found_has_no_roads(read, reply):
    assert read(reply).truck.time.tolist() == [[0, 7, np.inf], [7, 0, np.inf], [np.inf, np.inf, 0]]
