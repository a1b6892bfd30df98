import csv
import io
import json
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from helpers import DAY, SMALL, STOPS, solve, tspd

import tspd_ray
from tspd_ray import InputError, InputWarning, Instance
from tspd_ray.model.clock import Clock
from tspd_ray.views.itinerary import itinerary_text

AWKWARD = """name,lat,lon,phone,stop
Yard,52.0,5.0,,
=SUM(A1),52.01,5.0,+31 6 1234,<a>
Mill & Sons,52.0,5.02,0612,#N/A
"""
GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture(scope="module")
def day():
    return solve(
        tspd_ray.read(DAY), trucks=4, drones=2, capacity=900, payload=2.5, rules="practical", iterations=1
    )


def test_the_terminal_needs_80_columns_and_counts_the_visits(day):
    output = tspd("solve", STOPS, "--iterations", 1, "--start-time", "2030-01-31T08:00").stdout
    for text in (output, itinerary_text(day, Clock())):
        assert max(map(len, text.splitlines())) <= 80
        assert "% battery used" in text
    rows = output.partition("---\n")[2].splitlines()
    numbers = [int(row.split()[0]) for row in rows if row[0] != " "]
    assert numbers == list(range(len(numbers)))
    assert len(rows) <= 22


def test_other_columns_are_carried_along_and_are_no_part_of_the_instance(write, tmp_path):
    instance = tspd_ray.read(write(AWKWARD))
    assert (
        instance.content_hash == tspd_ray.read(write(AWKWARD.replace("0612", "0699"), "b.csv")).content_hash
    )
    for result in (solve(instance, out=tmp_path / "results"), tspd_ray.load(tmp_path / "results")):
        rows = list(csv.DictReader(io.StringIO(result.save(tmp_path / "a.csv").read_text("utf-8-sig"))))
        assert {(row["stop"], row["phone"], row["stop (file)"]) for row in rows} >= {("2", "0612", "#N/A")}
        assert "0612" in result.itinerary()["phone"].to_pylist()


def test_text_stays_text_in_the_workbook_and_in_gpx(write, tmp_path):
    result = solve(tspd_ray.read(write(AWKWARD)))
    sheet = openpyxl.load_workbook(result.save(tmp_path / "a.xlsx")).active
    texts = {cell.value for row in sheet.rows for cell in row if cell.data_type == "s"}
    assert {"=SUM(A1)", "+31 6 1234", "0612", "#N/A"} <= texts
    points = ElementTree.parse(result.save(tmp_path / "a.gpx")).findall("wpt", GPX)
    assert [point.findtext("name", namespaces=GPX) for point in points] == list(result.instance.names)
    assert (points[1].get("lat"), "<a>" in points[1].findtext("desc", namespaces=GPX)) == ("52.0100000", True)


def test_each_truck_has_a_sheet_a_route_and_a_section(day, tmp_path):
    names = [[day.instance.names[stop.node] for stop in route.stops] for route in day.solution.routes]
    book = openpyxl.load_workbook(day.save(tmp_path / "a.xlsx"))
    assert [[row[2] for row in sheet.values if row[1] == "truck"] for sheet in book] == names
    assert all(re.fullmatch(r"\d\d:\d\d", row[3]) for sheet in book for row in list(sheet.values)[1:])
    routes = ElementTree.parse(day.save(tmp_path / "a.gpx")).findall("rte", GPX)
    assert [[name.text for name in route.findall("rtept/name", GPX)] for route in routes] == names
    page = day.save(tmp_path / "a.html").read_text()
    assert page.count('<section class="round"') == len(names) > 2
    assert page.count("destination=") == day.instance.customers + 2 * len(names)
    assert page.index('id="map"') < page.index("<section") < page.index("<h2>Summary")


def test_a_saved_plan_keeps_its_start_time_also_from_release_1(write):
    plan = json.loads(tspd("solve", SMALL, "--start-time", "8:30", "--json").stdout)
    older = {key: value for key, value in plan.items() if key != "start_time"} | {
        "source": {"path": str(SMALL)}
    }
    for document in (plan, older):
        assert "08:30:00" in tspd("plot", write(json.dumps(document), "plan.json"), "--itinerary", "-").stdout


def test_whole_minutes_are_the_nearest_on_the_clock():
    assert [Clock.starting("23:58:40").briefly(minutes) for minutes in (0, 0.7, 1)] == [
        "23:59",
        "23:59",
        "00:00 (+1d)",
    ]


def test_names_do_not_overprint_at_100_stops():
    points = np.random.default_rng(0).uniform(0, 9, (101, 2))
    names = [f"Warehouse Way {number}" for number in range(101)]
    figure = solve(Instance.from_coordinates(points, names=names), iterations=1).plot()
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) > 50
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_what_a_format_cannot_hold_is_said(tmp_path):
    result = solve(Instance.from_coordinates([(0, 0), (1, 1), (2, 0)], names=["Łódź", "東京", "Αθήνα"]))
    for name, warning in (("a.png", "lacks letters of the name '東京';"), ("a.geojson", "take for degrees")):
        with pytest.warns(InputWarning, match=warning):
            result.save(tmp_path / name)
    with pytest.raises(InputError, match="no latitudes"):
        result.save(tmp_path / "a.gpx")
