"""Building an instance from arrays, and asking it for its parameters."""

import math

import numpy as np
import pytest

from tspd_ray import InputError, Instance
from tspd_ray.model.instance.instance import StopKeywords

NAMED = Instance.from_coordinates([(0, 0)] * 4, names=["Yard", "Mill", "Shop", "Shop"])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Instance.from_coordinates([(0, 0), (math.nan, 1)]), "NaN"),
        (lambda: Instance.from_coordinates([(0, 0, 0)]), "shape"),
        (lambda: Instance.from_coordinates([(0, 0)], names=["a", "b"]), "2 names for 1"),
        (lambda: Instance.from_coordinates(np.zeros((10_002, 2))), r"1\.6 GB"),
        (lambda: Instance.from_lat_lon([(0, 0), (91, 0)]), "latitude"),
        (lambda: Instance.from_matrices(truck_time=[[0]]), "drone_distance"),
        (
            lambda: Instance.from_matrices(truck_time=[[0, -1], [1, 0]], drone_time=np.ones((2, 2))),
            "0 or more",
        ),
    ],
)
def test_wrong_arrays_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"truck_speed": -1}, "truck_speed must be above 0"),
        ({"endurence": 5}, "did you mean 'endurance'"),
        ({"rules": "murray-chu", "endurance_rule": "flight"}, "its own endurance rule"),
    ],
)
def test_wrong_parameters_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        NAMED.parameters(**options)


def test_an_instance_keeps_its_own_copy_of_an_array():
    points = np.array([(0.0, 0.0), (1.0, 1.0)])
    instance = Instance.from_coordinates(points)
    points[1] = 5
    assert instance.content_hash != Instance.from_coordinates(points).content_hash


def test_from_lat_lon_declares_the_keywords_and_types_of_from_coordinates():
    method = Instance.from_coordinates
    assert StopKeywords.__annotations__ == {
        name: method.__annotations__[name] for name in method.__kwdefaults__
    }


@pytest.mark.parametrize(("end", "node"), [("mill", 1), ("Yard", 0), ("3", 3)])
def test_the_end_is_found_by_its_name_in_any_case_or_by_its_number(end, node):
    assert NAMED.end_node(NAMED.parameters(end=end)) == node


@pytest.mark.parametrize(
    ("end", "cause"), [("Shop", "stops 2 and 3"), ("Mil", "did you mean 'Mill'"), ("4", "unknown stop")]
)
def test_an_end_that_is_ambiguous_or_unknown_is_refused(end, cause):
    with pytest.raises(InputError, match=cause):
        NAMED.end_node(NAMED.parameters(end=end))


def test_arrays_with_windows_that_close_before_they_open_are_refused_at_once():
    with pytest.raises(InputError, match=r"stop 1: .* closes at 8 min, before it opens at 9; stop 2: "):
        Instance.from_coordinates([(0, 0), (1, 0), (2, 0)], earliest=[0, 9, 0], latest=[99, 8, -1])
