"""The columns of priorities and penalties."""

import math
import warnings

import pytest

import tspd_ray
from tspd_ray import InputError, InputWarning, Instance

INF = math.inf


def stops(title, *cells):
    """A table with a customer for each cell, under this title."""
    lines = [f"name;x;y;{title}", "Depot;0;0;-"]
    lines += [f"Stop {node};{node};1;{cell}" for node, cell in enumerate(cells, start=1)]
    return "\n".join(lines)


def read_without_warning(source, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return tspd_ray.read(source, **options)


@pytest.mark.parametrize("title", ["priority", "Priorität", "Priority (1-5)"])
def test_priorities_are_found_by_their_header_and_stay_in_the_itinerary(write, title):
    instance = read_without_warning(write(stops(title, "URGENT", "High", "normal", "low", "", "7,5")))
    assert instance.priorities.tolist() == [0, 2, 1, 0, -1, 0, 7.5]
    assert instance.details[title][1] == "URGENT"
    assert any("a larger number" in assumption for assumption in instance.assumptions)


def test_a_flag_names_another_column_of_priorities_or_switches_it_off(write):
    assert tspd_ray.read(write(stops("rank", 1, 2)), priority_column="rank").priorities.tolist() == [0, 1, 2]
    assert read_without_warning(write(stops("priority", 1, "A")), priority_column="none").priorities is None


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [
        ("priority", "express", "row 4.*one of urgent, high, normal, low, found 'express'"),
        ("priority", "P1", "row 4.*expected a number, found 'P1'"),
        ("priority (1 = highest)", "2", "row 1.*a larger number comes first"),
    ],
)
def test_other_priorities_are_refused_only_if_a_flag_names_them(write, title, cell, cause):
    path = write(stops(title, 1, cell))
    with pytest.warns(InputWarning, match="not read as priorities.*--priority-column none"):
        instance = tspd_ray.read(path)
    assert instance.priorities is None
    assert instance.details[title][2] == cell
    with pytest.raises(InputError, match=cause):
        tspd_ray.read(path, priority_column=title)


def test_two_columns_of_priorities_are_both_unused(write):
    with pytest.warns(InputWarning, match="--priority-column"):
        assert tspd_ray.read(write(stops("priority;Priority (old)", "1;2", "2;1"))).priorities is None


def test_penalties_act_only_when_a_flag_names_them(write):
    path = write(stops("Penalty (EUR)", "12,5", "", 0))
    with pytest.warns(InputWarning, match="only when a flag names them.*--penalty-column"):
        assert tspd_ray.read(path).penalties is None
    assert read_without_warning(path, penalty_column="none").penalties is None
    instance = read_without_warning(path, penalty_column="penalty (eur)")
    assert instance.penalties.tolist() == [INF, 12.5, INF, 0]


@pytest.mark.parametrize(("cell", "cause"), [("-3", "must be 0 or more"), ("high", "expected a number")])
def test_a_wrong_penalty_is_refused_with_its_row(write, cell, cause):
    with pytest.raises(InputError, match=f"row 4.*{cause}"):
        tspd_ray.read(write(stops("penalty", 1, cell)), penalty_column="penalty")


def test_a_table_in_memory_may_have_gaps_and_its_depot_anywhere():
    table = {"x": [1, 0, 2], "y": [1, 0, 1], "depot": [0, 1, 0], "priority": [3, None, math.nan]}
    instance = tspd_ray.read(table | {"fee": [math.nan, None, 4.0]}, penalty_column="fee")
    assert (instance.priorities.tolist(), instance.penalties.tolist()) == ([0, 3, 0], [INF, INF, 4])


def test_each_constructor_takes_priorities_and_penalties():
    given = {"priorities": [0, 2, 1], "penalties": [0, INF, 5]}
    points, legs = [(52, 5), (52.1, 5), (52, 5.1)], [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    for instance in (
        Instance.from_coordinates(points, **given),
        Instance.from_lat_lon(points, **given),
        Instance.from_matrices(truck_time=legs, drone_time=legs, **given),
    ):
        assert (instance.priorities.tolist(), instance.penalties.tolist()) == ([0, 2, 1], [INF, INF, 5])
