"""The summary's table of trucks."""

import re
from dataclasses import replace

import pytest
from views.hand_made import EARLY_ROUTE, LATE_ROUTE, result_of, town

from tspd_ray import Instance
from tspd_ray.views.html import html_report
from tspd_ray.views.summary import summary_text
from tspd_ray.views.trucks_table import trucks_table


def lines_of(result):
    return [" ".join(line.split()) for line in summary_text(result).splitlines()]


def round_trip(customer, **timing):
    visit = {"node": customer, "tasks": [["serve", customer]]}
    return {"stops": [{"node": 0, "tasks": []}, visit, {"node": 0, "tasks": []}], **timing}


def test_each_truck_has_a_row_in_the_summary_and_on_the_page():
    result = result_of(town())
    expected = [
        "truck leaves back stops km load, kg sorties wait, min",
        "1 08:00 08:20 1 20.0 40 0 0.0",
        "2 10:00 10:37 1 20.0 13.7 1 15.0",
        "all 08:00 10:37 2 40.0 53.7 1 15.0",
    ]
    assert set(expected) <= set(lines_of(result))
    page_rows = re.findall("<tr>(.*?)</tr>", html_report(result, result.instance.clock))
    assert set(expected) <= {" ".join(re.sub("<.*?>", " ", row).split()) for row in page_rows}


def test_a_day_without_a_clock_has_minutes():
    lines = lines_of(result_of(town(start_time=None, weight_unit=None)))
    assert "truck leaves, min back, min stops km load sorties wait, min" in lines
    assert "2 120.0 157.0 1 20.0 13.7 1 15.0" in lines


def test_a_truck_leaves_no_sooner_than_the_depot_opens():
    _, rows = trucks_table(result_of(town(earliest=[30, 0, 0, 150])))
    assert rows[0][:3] == ["1", "08:30", "08:50"]


def test_an_unused_truck_has_no_row_and_the_others_keep_their_numbers():
    unused = {"stops": [{"node": 0, "tasks": []}] * 2}
    _, rows = trucks_table(result_of(town(), [EARLY_ROUTE, unused, LATE_ROUTE], trucks=3))
    assert [row[0] for row in rows] == ["1", "3", "all"]


def test_the_papers_problem_has_no_table_unless_its_plan_puts_something_off():
    instance = Instance.from_coordinates([(0, 0), (1, 1)])
    paper = {"trucks": 1, "rules": "ha"}
    assert "leaves" not in summary_text(result_of(instance, [round_trip(1)], **paper))
    assert "1 30.0 34.0 1 4.0 0 0.0" in lines_of(result_of(instance, [round_trip(1, depart=30)], **paper))


@pytest.mark.parametrize("option", [{"rules": "practical"}, {"rules": "ha", "capacity": 5}])
def test_a_planners_single_truck_has_its_row(option):
    instance = Instance.from_coordinates([(0, 0), (1, 1)])
    assert "1 0.0 4.0 1 4.0 0 0.0" in lines_of(result_of(instance, [round_trip(1)], trucks=1, **option))


def test_a_hundred_trucks_fit_80_columns_also_on_the_next_day():
    points = [(node, 0) for node in range(101)]
    large = Instance.from_coordinates(points, weights=[0] + [1234.5] * 100)
    instance = replace(large, start_time="08:00", weight_unit="kg")
    routes = [round_trip(customer, depart=1000) for customer in range(1, 101)]
    lines = summary_text(result_of(instance, routes, trucks=100)).splitlines()
    assert sum("(+1d)" in line for line in lines) == 102  # also the row for all, and the end of the day
    assert max(map(len, lines)) <= 80
