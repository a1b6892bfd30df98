"""The warnings about an instance's stops do not take a further depot for a customer."""

import re

import pytest

from tspd_ray import Instance, VehicleType
from tspd_ray.model.checks.plausibility import warnings_before_search

TOWN = [(x / 2, y / 2) for x in range(6) for y in range(6)]


def warnings_of(points, start="depot", payload=None, **stops):
    instance = Instance.from_coordinates(points, **stops)
    parameters = instance.parameters(vehicle_types=[VehicleType("Van"), VehicleType("Lorry", start=start)])
    return warnings_before_search(instance, {"payload": payload}, parameters)


@pytest.mark.parametrize("far", [[(70, 0)], [(160, 0), (161, 0), (160, 2)]])
def test_a_further_depot_and_the_stops_around_it_are_not_far(far):
    assert "km from the other stops" in warnings_of(TOWN + far)[0]
    assert warnings_of(TOWN + far, start=len(TOWN)) == []


def test_a_depot_or_a_stop_that_is_far_from_all_customers_still_is():
    assert "stop 36 is 159 km" in warnings_of([*TOWN, (160, 1)], start=36)[0].lower()
    (warning,) = warnings_of([*TOWN, (160, 0), (161, 0), (1, 90)], start=36)
    assert re.match(r"Stop 38 is 89 km from the other stops, which lie within \d\.\d km", warning)


def test_a_depots_service_time_and_weight_are_not_judged():
    stops = {"service_times": [0, 5, 5, 600], "weights": [0, 9, 9, 0]}
    (warning,) = warnings_of(TOWN[:4], start=3, payload=2, **stops)
    assert "grounds the drone, as the lightest parcel weighs 9" in warning
