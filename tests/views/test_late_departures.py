"""The drivers' sheets and the plots of a day on which a truck leaves late and puts off a launch."""

import csv
import io
from dataclasses import replace

import openpyxl
import pytest
from views.hand_made import EARLY_ROUTE, LATE_ROUTE, result_of, town

from tspd_ray.views.comparison import comparison, saving_text
from tspd_ray.views.gpx import gpx
from tspd_ray.views.html import html_report
from tspd_ray.views.itinerary import itinerary, itinerary_csv
from tspd_ray.views.itinerary_text import itinerary_text
from tspd_ray.views.timeline_plot import _lanes_by_truck

START = "start at 10:00 with 13.7 kg"
AT_THE_MILL = "deliver (12.5 kg), wait until 10:25 to launch drone to Farm (1.2 kg)"


@pytest.fixture(scope="module")
def day():
    return result_of(town())


def tasks_of(result):
    return [entry["tasks"] for entry in itinerary(result, result.instance.clock)]


def test_every_sheet_has_the_departure_the_weights_and_the_time_of_a_launch_that_is_put_off(day, tmp_path):
    clock = day.instance.clock
    sheet = openpyxl.load_workbook(day.save(tmp_path / "a.xlsx"))["Truck 2"]
    cells = [cell for row in sheet.values for cell in row]
    page = html_report(day, clock)
    in_degrees = replace(day, instance=town(geographic=True))
    for form in (tasks_of(day), cells, page, itinerary_csv(day, clock), gpx(in_degrees, clock).decode()):
        assert START in form
        assert AT_THE_MILL in form
    assert tasks_of(day)[-2].startswith("deliver (1.2 kg), land at Yard")
    assert "Truck 2 <small>10:00 to 10:37</small>" in page

    text = " ".join(itinerary_text(day, clock).split())
    assert "start at 10:00:00 with 13.7 kg" in text
    assert "deliver (12.5 kg), wait until 10:25:00 to launch (1.2 kg)" in text


def test_no_sheet_tells_a_driver_to_leave_later_than_the_plan_does(tmp_path):
    result = result_of(town(), [EARLY_ROUTE, LATE_ROUTE | {"depart": 120.9}])
    first_row = list(openpyxl.load_workbook(result.save(tmp_path / "a.xlsx"))["Truck 2"].values)[1]
    for form in (str(result), html_report(result, result.instance.clock), str(first_row)):
        assert "10:00" in form
        assert "10:01" not in form


@pytest.mark.parametrize("columns", range(56, 66))
def test_a_terminal_keeps_a_weight_and_its_unit_on_one_line(day, columns, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    text = itinerary_text(day, day.instance.clock)
    assert all(weight in text for weight in ("13.7 kg", "(12.5 kg)", "(1.2 kg)"))


def test_a_launch_that_needs_no_wait_still_says_its_earliest_time():
    later = result_of(town(), [EARLY_ROUTE, LATE_ROUTE | {"depart": 140}])
    assert "deliver (12.5 kg), launch drone to Farm (1.2 kg) no sooner than 10:25" in tasks_of(later)


def test_a_wait_for_a_window_stays_apart_from_one_for_a_launch():
    result = result_of(town(earliest=[0, 0, 135, 150]))
    assert f"wait 5 min, {AT_THE_MILL}" in tasks_of(result)


def test_a_driver_starts_when_the_depot_opens():
    assert tasks_of(result_of(town(earliest=[30, 0, 0, 150])))[0] == "start at 08:30 with 40 kg"


def test_a_weight_without_a_unit_is_called_one_and_no_weight_is_not_mentioned():
    assert tasks_of(result_of(town(weight_unit=None)))[:2] == ["start with weight 40", "deliver (weight 40)"]
    assert tasks_of(result_of(town(weights=None)))[:2] == ["", "deliver"]


def test_the_csv_has_the_new_figures_after_all_released_columns(day):
    with_phones = result_of(town(details={"phone": ("", "1", "2", "3")}))
    text = itinerary_csv(with_phones, day.instance.clock).lstrip("\ufeff")
    start, mill, farm, _ = list(csv.DictReader(io.StringIO(text)))[3:]
    assert (start["departure"], start["truck_load"], start["weight_unit"]) == ("10:00:00", "13.7", "kg")
    assert (mill["parcel_weight"], mill["truck_load"]) == ("12.5", "")
    assert (farm["parcel_weight"], farm["launch_after"]) == ("1.2", "10:25:00")

    columns = list(start)
    assert columns[columns.index("total_cost_of_drone_wait") + 1] == "truck_only_value"
    assert columns[columns.index("total_trucks_used") + 1] == "phone"


def test_the_timeline_has_a_truck_drive_only_once_it_has_left(day):
    late_truck = _lanes_by_truck(day)[1][0]
    assert late_truck.periods["driving"] == [(120, 130), (146, 156)]
    assert late_truck.periods["launch put off"] == [(130, 145)]
    assert late_truck.periods["waiting"] == []


def test_the_timeline_begins_with_the_first_departure():
    result = result_of(town(), [EARLY_ROUTE | {"depart": 100}, LATE_ROUTE])
    assert result.plot("timeline").axes[0].get_xlim() == pytest.approx((100, 157), abs=1)


def test_the_comparison_calls_the_last_end_no_duration(day):
    compared = replace(day, truck_only_value=2 * day.value, truck_only_time=150.0)
    assert comparison(compared)[1][1] == ["ends at", "10:37", "10:30", "+7 min"]
    without_clock = replace(compared, instance=town(start_time=None))
    assert comparison(without_clock)[1][1][:2] == ["ends at minute", "157.0"]
    assert saving_text(compared).endswith("but it ends 7 min later")
