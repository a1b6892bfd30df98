"""`split` and `local_search` honour or refuse what a real day adds to the paper's problem."""

import math
from dataclasses import replace

import pytest

import tspd_ray
from tspd_ray import InputError, Instance, Solution

INSTANCE = Instance.from_coordinates([(0, 0), (4, 0), (2, 1)])
BY_TRUCK = Solution((0, 1, 2, 0))


@pytest.mark.parametrize(
    ("fields", "options", "feature"),
    [
        ({}, {"max_duration": 60}, "--max-duration"),
        ({}, {"window_margin": 5}, "--window-margin"),
        ({"penalties": [math.inf, math.inf, 1]}, {}, "(penalt|optional)"),
    ],
)
def test_what_they_cannot_honour_is_refused(fields, options, feature):
    instance = replace(INSTANCE, **fields)
    for block, plan in ((tspd_ray.split, [1, 2]), (tspd_ray.local_search, BY_TRUCK)):
        with pytest.raises(InputError, match=f"cannot serve .*{feature}"):
            block(instance, instance.parameters(**options), plan)


@pytest.mark.parametrize(("reserve", "sorties"), [(0.0, 1), (0.9, 0)])
def test_they_keep_the_reserve(reserve, sorties):
    parameters = INSTANCE.parameters(reserve=reserve)
    assert len(tspd_ray.split(INSTANCE, parameters, [1, 2]).sorties) == sorties
    assert len(tspd_ray.local_search(INSTANCE, parameters, BY_TRUCK).sorties) == sorties


def test_a_plan_that_leaves_late_gets_no_worse():
    parameters = INSTANCE.parameters(driver_cost=30)
    late = Solution.from_routes([BY_TRUCK.routes[0]._replace(depart=100.0)])
    improved = tspd_ray.local_search(INSTANCE, parameters, late)
    assert improved == tspd_ray.local_search(INSTANCE, parameters, BY_TRUCK)
