"""The itinerary as drivers get it: on a terminal, as a workbook, as GPX and as a page."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import openpyxl
import pytest
from helpers import DAY, SMALL, STOPS, solve, tspd

import tspd_ray
from tspd_ray import InputError, InputWarning, Instance
from tspd_ray.model.clock import Clock
from tspd_ray.views.itinerary_text import itinerary_text

# Its cells look like formulas, numbers and markup, and "stop" is also one of our own columns.
AWKWARD = """name,lat,lon,phone,stop
Yard,52.0,5.0,,
=SUM(A1),52.01,5.0,+31 6 1234,<a>
Mill & Sons,52.0,5.02,0612,#N/A
"""
GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture(scope="module")
def day():
    """A fleet's plan, with time windows."""
    return solve(
        tspd_ray.read(DAY), trucks=4, drones=2, capacity=900, payload=2.5, rules="practical", iterations=1
    )


def test_the_printed_itinerary_fits_80_columns_and_numbers_the_trucks_stops(day):
    output = tspd("solve", STOPS, "--iterations", 1, "--start-time", "2030-01-31T08:00").stdout
    for text in (output, itinerary_text(day, Clock())):
        assert max(map(len, text.splitlines())) <= 80
        assert "% battery used" in text

    _, _, below_the_headers = output.partition("---\n")
    rows = below_the_headers.splitlines()
    numbers = [int(row.split()[0]) for row in rows if not row.startswith(" ")]
    assert numbers == list(range(len(numbers)))
    assert len(rows) <= 32  # for 20 stops, of which those with two parcels take a second line


def test_other_columns_are_carried_along_and_are_no_part_of_the_instance(write, tmp_path):
    instance = tspd_ray.read(write(AWKWARD))
    with_other_phone = tspd_ray.read(write(AWKWARD.replace("0612", "0699"), "b.csv"))
    assert instance.content_hash == with_other_phone.content_hash

    solved = solve(instance, out=tmp_path / "results")
    stored = tspd_ray.load(tmp_path / "results")
    for result in (solved, stored):
        text = result.save(tmp_path / "a.csv").read_text("utf-8-sig")
        row_of_stop = {row["stop"]: row for row in csv.DictReader(io.StringIO(text))}
        assert row_of_stop["2"]["phone"] == "0612"
        assert row_of_stop["2"]["stop (file)"] == "#N/A"
        assert "0612" in result.itinerary()["phone"].to_pylist()


def test_text_stays_text_in_the_workbook_and_in_gpx(write, tmp_path):
    result = solve(tspd_ray.read(write(AWKWARD)))
    sheet = openpyxl.load_workbook(result.save(tmp_path / "a.xlsx")).active
    texts = {cell.value for row in sheet.rows for cell in row if cell.data_type == "s"}
    assert {"=SUM(A1)", "+31 6 1234", "0612", "#N/A"} <= texts

    points = ElementTree.parse(result.save(tmp_path / "a.gpx")).findall("wpt", GPX)
    assert [point.findtext("name", namespaces=GPX) for point in points] == list(result.instance.names)
    assert points[1].get("lat") == "52.0100000"
    assert "<a>" in points[1].findtext("desc", namespaces=GPX)


def stop_names(result, route):
    return [result.instance.names[stop.node] for stop in route.stops]


def test_each_truck_has_a_sheet_in_the_workbook(day, tmp_path):
    book = openpyxl.load_workbook(day.save(tmp_path / "a.xlsx"))
    for sheet, route in zip(book, day.solution.routes, strict=True):
        headers, *cells = sheet.values
        rows = [dict(zip(headers, row, strict=True)) for row in cells]
        assert headers[1:4] == ("By", "Name", "Arrive")
        assert [row["Name"] for row in rows if row["By"] == "truck"] == stop_names(day, route)
        assert all(re.fullmatch(r"\d\d:\d\d", row["Arrive"]) for row in rows)


def test_each_truck_has_a_route_in_gpx(day, tmp_path):
    elements = ElementTree.parse(day.save(tmp_path / "a.gpx")).findall("rte", GPX)
    for element, route in zip(elements, day.solution.routes, strict=True):
        assert [name.text for name in element.findall("rtept/name", GPX)] == stop_names(day, route)


def test_each_truck_has_a_section_of_the_page_with_a_link_for_each_stop(day, tmp_path):
    trucks = len(day.solution.routes)
    assert trucks > 2
    page = day.save(tmp_path / "a.html").read_text()
    assert page.count('<section class="route"') == trucks
    assert page.count("destination=") == day.instance.customers + 2 * trucks  # each has the depot twice
    assert page.index('id="map"') < page.index("<section") < page.index("<h2>Summary")


def test_a_saved_plan_keeps_its_start_time_also_from_release_1(write):
    plan = json.loads(tspd("solve", SMALL, "--start-time", "8:30", "--json").stdout)
    # Release 1 has the start time only in its itinerary.
    of_release_1 = plan | {"source": {"path": str(SMALL)}}
    del of_release_1["start_time"]
    for document in (plan, of_release_1):
        saved = write(json.dumps(document), "plan.json")
        assert "08:30:00" in tspd("plot", saved, "--itinerary", "-").stdout


def test_a_format_that_cannot_hold_the_instance_warns_or_refuses(tmp_path):
    result = solve(Instance.from_coordinates([(0, 0), (1, 1), (2, 0)], names=["Łódź", "東京", "Αθήνα"]))
    with pytest.warns(InputWarning, match="lacks letters of the name '東京';"):
        result.save(tmp_path / "a.png")
    with pytest.warns(InputWarning, match="take for degrees"):
        result.save(tmp_path / "a.geojson")
    with pytest.raises(InputError, match="no latitudes"):
        result.save(tmp_path / "a.gpx")
