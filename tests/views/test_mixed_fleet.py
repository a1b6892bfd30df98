"""Vehicle types, depots, reloads, breaks and a base in every view."""

import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pytest
from views.hand_made import EARLY_ROUTE, LATE_ROUTE, firm, result_of, route, town

from tspd_ray import Instance, VehicleType
from tspd_ray.views.figures import result_picture
from tspd_ray.views.geojson import geojson
from tspd_ray.views.gpx import gpx
from tspd_ray.views.html import html_report
from tspd_ray.views.itinerary import itinerary, itinerary_csv
from tspd_ray.views.itinerary_text import itinerary_text
from tspd_ray.views.layout import legend_labels, route_layout, vehicle_name
from tspd_ray.views.outputs import Outputs
from tspd_ray.views.plan_json import plan_json
from tspd_ray.views.summary import facts, headline, summary_text
from tspd_ray.views.timeline_plot import _lanes_by_truck, _strips
from tspd_ray.views.trucks_table import trucks_table
from tspd_ray.views.workbook import workbook

GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture(scope="module")
def day():
    return firm()


def written(view, result):
    return view(result, result.instance.clock)


def book_of(result):
    return openpyxl.load_workbook(io.BytesIO(written(workbook, result)))


def csv_rows(result):
    return list(csv.DictReader(io.StringIO(written(itinerary_csv, result).lstrip("\ufeff"))))


def tasks_of(result):
    return [entry["tasks"] for entry in written(itinerary, result)]


def gpx_of(result):
    in_degrees = replace(result, instance=replace(result.instance, geographic=True))
    return ElementTree.fromstring(written(gpx, in_degrees))


def test_depots_and_cancelled_stops_are_no_customers(day):
    assert headline(day).endswith("2 trucks and 1 base, 3 of 7 customers by drone")
    assert json.loads(written(plan_json, day))["customers"] == 7


def test_the_summary_describes_each_type_and_has_its_prices(day):
    texts = [text for _, text in facts(day)]
    assert (
        "Drone van: 2 trucks with 1 drone each; from stop 0 (Yard); capacity 60; up to 1 reload of 10 min; "
        "a break of 30 min, begun between 09:05 and 09:15"
    ) in texts
    assert "Plain van: 1 truck with 0 drones; from stop 5 (North); works from 08:30" in texts
    assert "Roof: 1 base with 2 drones; at stop 8 (Tower)" in texts
    assert any(text.startswith("a km costs 20 to 25 by truck") for text in texts)
    assert dict(facts(day))["Cost"].endswith("driver 20.00")
    assert "Prices" not in dict(facts(day))  # one type has its own


def test_what_all_trucks_have_alike_is_said_once():
    common = {"reloads": "any", "break_time": 30, "break_window": "200-260"}
    said = "any number of reloads; a break of 30 min, begun between minute 200 and minute 260"
    assert dict(facts(result_of(town(start_time=None), **common)))["Rules"].endswith(f"each; {said}")

    types = [VehicleType("Van", drones=0), VehicleType("Lorry"), VehicleType("Spare", count=0, reloads=0)]
    routes = [EARLY_ROUTE | {"vehicle": "Van"}, LATE_ROUTE | {"vehicle": "Lorry"}]
    typed = facts(result_of(town(start_time=None), routes, trucks=None, vehicle_types=types, **common))
    assert dict(typed)["Rules"].endswith(f"allowed; {said}")
    assert dict(typed)["Fleet"] == "Van: 1 truck with 0 drones"
    assert not any("Spare" in text for _, text in typed)


def test_the_trucks_table_has_names_trips_and_the_break(day):
    lines = [" ".join(line.split()) for line in summary_text(day).splitlines()]
    first = lines.index("truck leaves back break stops km load, kg sorties wait, min") + 2
    assert lines[first : first + 6] == [
        "Drone van 2 08:00 09:50 09:10 3 60.0 83.7 1 8.0",
        "trip 1 08:00 08:44 2 40.0 53.7 1",
        "trip 2 09:00 09:50 1 20.0 30 0",
        "Plain van 1 08:30 09:10 1 40.0 20 0 0.0",
        "Roof 1 08:00 08:59 0 0.0 3 2 55.0",
        "all 08:00 09:50 4 100.0 106.7 3 63.0",
    ]


def test_a_break_at_the_depot_lies_between_two_trips():
    plan = route("0 1 0:reload:break 2 3 0")
    _, rows = trucks_table(result_of(town(), [plan], reloads=1, break_time=30, break_window="25-60"))
    assert (rows[1][2], rows[2][1]) == ("08:20", "08:55")


def test_a_sheet_tells_its_driver_of_reloads_the_break_and_a_cancelled_stop(day):
    book = book_of(day)
    assert book.sheetnames == ["Drone van 2", "Plain van 1", "Roof 1"]
    van, plain_van, base = ([row[-1] for row in sheet.values] for sheet in book)
    assert van[1] == "start with 53.7 kg for 3 stops"
    assert van[5:7] == [
        "wait 6 min for parcels, reload with 30 kg for 1 stop (ready at 09:00)",
        "deliver (30 kg), break until 09:40",
    ]
    assert [row[-2] for row in book["Drone van 2"].values] == ["Trip", 1, 1, 1, 1, 2, 2, 2]
    assert plain_van[1:3] == ["start at 08:30 with 20 kg", "cancelled: deliver nothing"]
    assert base[1] == "start with 3 kg, fly 2 sorties"
    assert base[3].startswith("take off at 08:46 (parcel ready at 08:45), deliver (1 kg), back at 08:58")


def test_each_of_several_reloads_at_one_stop_has_its_own_load():
    plan = route("0 1 0:reload:launch-3:recover-3:reload 2 0:reload 0")
    result = result_of(town(earliest=None, latest=None), [plan], reloads=3)
    _, _, depot, farm, mill, empty, _ = written(itinerary, result)
    assert depot["tasks"].startswith("reload with 1.2 kg for 1 stop, launch")
    assert depot["tasks"].endswith("reload with 12.5 kg for 1 stop")
    assert (depot["trip_load"], farm["trip"], mill["trip"]) == (13.7, 2, 3)
    assert (empty["tasks"], empty["trip_load"]) == ("nothing more to load", 0)


def test_a_first_trip_starts_when_its_parcels_are_there():
    result = result_of(town(ready=[0, 20, 0, 0]), [EARLY_ROUTE | {"depart": 0}, LATE_ROUTE])
    assert tasks_of(result)[0] == "start at 08:20 with 40 kg (ready at 08:20)"


def test_the_csv_keeps_its_released_columns_and_has_the_fleets_after_them(day):
    rows = csv_rows(day)
    assert {row["vehicle"] for row in rows} == {"truck", "drone"}
    assert {(row["truck"], row["truck_name"]) for row in rows} == {
        ("1", "Drone van 2"),
        ("2", "Plain van 1"),
        ("3", "Roof 1"),
    }
    start, _, _, _, reload, school, _, north, kiosk, *_ = rows
    assert (start["truck_load"], start["trip_load"]) == ("53.7", "53.7")
    assert (reload["truck_load"], reload["trip_load"], reload["reload_minutes"]) == ("", "30.0", "10.0")
    times = [school[key] for key in ("parcel_ready", "break_start", "break_end")]
    assert times == ["09:00:00", "09:10:00", "09:40:00"]
    assert [(row["stop_kind"], row["parcel_weight"]) for row in (north, kiosk)] == [
        ("depot", ""),
        ("cancelled", ""),
    ]
    plain = list(csv_rows(result_of(town()))[0])
    assert list(start)[: len(plain) + 1] == [*plain, "truck_name"]


def test_a_files_column_keeps_its_header_on_a_day_with_one_kind_of_van():
    details = {"trip": ("", "a", "b", "c")}
    assert csv_rows(result_of(town(details=details)))[1]["trip"] == "a"
    with_reloads = csv_rows(result_of(town(details=details), reloads=1))[1]
    assert (with_reloads["trip"], with_reloads["trip (file)"]) == ("1", "a")


def test_gpx_and_geojson_name_the_trucks_and_know_the_depots(day):
    root = gpx_of(day)
    assert [name.text for name in root.findall("rte/name", GPX)] == ["Drone van 2", "Plain van 1"]
    kinds = dict(zip(day.instance.names, (kind.text for kind in root.findall("wpt/type", GPX)), strict=True))
    assert [name for name in kinds if kinds[name] == "depot"] == ["Yard", "North", "Tower"]
    assert (kinds["Kiosk"], kinds["Farm"]) == ("cancelled", "drone of Drone van 2")

    lines = json.loads(written(geojson, day))["features"][:3]
    assert tuple(line["properties"]["truck_name"] for line in lines) == day.schedule.trucks


def test_the_map_has_the_depots_and_a_base_with_its_loops(day):
    layout = route_layout(day)
    kinds = dict(zip(day.instance.names, layout.stop_kinds, strict=True))
    assert [kinds[name] for name in ("Yard", "North", "Tower", "Kiosk")] == [
        "depot",
        "depot",
        "base",
        "cancelled",
    ]
    legs = dict(
        zip(legend_labels(day, layout.tracks, 8), (track.legs for track in layout.tracks), strict=True)
    )
    assert list(legs) == ["Drone van 2", "Plain van 1", "drone of Drone van 2", "drones of Roof 1"]
    assert [leg.tolist() for leg in legs["drones of Roof 1"]] == layout.points[[[8, 9], [8, 10]]].tolist()


def test_a_crowded_map_still_names_its_depots():
    points = [(node % 15, node // 15) for node in range(150)]
    instance = Instance.from_coordinates(points, depots=[node in (0, 70) for node in range(150)])
    customers = [str(node) for node in range(1, 150) if node != 70]
    figure = result_of(instance, [route(f"0 {' '.join(customers)} 0")]).plot()
    assert [text.get_text() for text in figure.axes[0].texts] == ["0", "70"]


def test_the_timeline_has_reloads_breaks_and_waits_for_parcels(day):
    (van, _), (plain_van,), (base, _) = _lanes_by_truck(day)
    assert (van.periods["reload"], van.periods["break"]) == ([(50, 60)], [(70, 100)])
    assert plain_van.marks == {"cancelled stop": [40]}
    assert (12, 45) in base.periods["waiting"]


def test_a_day_begins_when_the_first_type_may_leave():
    late = [VehicleType("Van", earliest="10:00")]
    result = result_of(town(), [route("0 1 2 3 0")], trucks=None, vehicle_types=late)
    assert _strips(result)[0].start == 120
    assert "ends at" in summary_text(result)


def test_a_truck_keeps_its_number_in_every_view():
    result = result_of(town(), [EARLY_ROUTE, LATE_ROUTE | {"vehicle": "truck 3"}], trucks=3)
    assert [row[0] for row in trucks_table(result)[1]] == ["1", "3", "all"]
    assert {row["truck"] for row in csv_rows(result)} == {"1", "3"}
    assert {each["properties"]["truck"] for each in json.loads(written(geojson, result))["features"]} == {
        1,
        3,
    }
    assert book_of(result).sheetnames == ["Truck 1", "Truck 3"]
    assert [name.text for name in gpx_of(result).findall("rte/name", GPX)] == ["Truck 1", "Truck 3"]
    assert (vehicle_name(result, 1), vehicle_name(result, 1, 0)) == ("truck 3", "drone 3")

    alone = result_of(town(), [route("0 1 2 3 0", vehicle="truck 3")], trucks=3)
    assert written(itinerary_text, alone).startswith("Truck 3\n")


def test_names_that_excel_forbids_or_cuts_are_made_to_fit():
    long = "Refrigerated long wheelbase van"
    book = book_of(firm(f"{long} A", f"{long.upper()} B", "'7.5t [a/b]: 🚚🚚🚚🚚🚚🚚🚚🚚🚚?"))
    assert book.sheetnames == [
        "Refrigerated long wheelbase… 2",
        "REFRIGERATED LONG WHEELB… (2) 1",
        "_7.5t _a_b__ 🚚🚚🚚🚚🚚🚚🚚… 1",
    ]
    sheet = book.worksheets[0]
    assert (sheet["A1"].value, sheet["A2"].value, sheet.freeze_panes) == (f"{long} A 2", "No.", "A3")


def test_the_names_of_types_stay_text():
    result = firm("<b>$x$", "=A1\x1b", "_roof")
    page = written(html_report, result)
    assert "<b>" not in page
    assert "<h2>&lt;b&gt;$x$ 2 <small>08:00 to 09:50, 2 trips" in page
    assert "None" not in page
    assert "'=A1\x1b 1" in {row["truck_name"] for row in csv_rows(result)}
    assert "\x1b" not in summary_text(result) + written(itinerary_text, result)
    assert gpx_of(result).findall("rte/name", GPX)[1].text == r"=A1\x1b 1"
    assert book_of(result).worksheets[1]["A1"].data_type == "s"

    result = firm("_van", "$x$")
    svg = ElementTree.fromstring(result_picture(result, result.instance.clock, ["route"], "svg"))
    assert {"_van 2", "$x$ 1"} <= {(element.text or "").strip() for element in svg.iter()}


def test_a_picture_warns_of_a_types_name_that_its_font_lacks(tmp_path):
    result = firm(base="東京")
    (warning,) = Outputs(result.instance, [str(tmp_path / "a.png")], []).warnings(result.parameters)
    assert "lacks letters of the name '東京'" in warning


def test_a_plan_with_no_routes_can_be_shown():
    result = result_of(town(), [], unserved=[1, 2, 3])
    assert written(itinerary_text, result) == "No truck goes out.\n"
    assert [row["vehicle"] for row in csv_rows(result)] == ["none"] * 3
    assert result.itinerary().column_names[:2] == ["vehicle", "stop"]
    assert book_of(result).sheetnames == ["Not served"]
    assert (
        len(gpx_of(result).findall("wpt", GPX)) == len(json.loads(written(geojson, result))["features"]) == 4
    )
    assert "No truck goes out." in written(html_report, result)
