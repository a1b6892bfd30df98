import csv
import io
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import STOPS, solve

import tspd_ray
from tspd_ray import InputError, Instance
from tspd_ray.model.clock import Clock
from tspd_ray.views import documents
from tspd_ray.views.figures import result_picture
from tspd_ray.views.html import html_report
from tspd_ray.views.itinerary import itinerary, itinerary_text
from tspd_ray.views.layout import route_layout
from tspd_ray.views.tables import render

NAMES = ["<script>x()</script>", "=SUM(A1)", "$x$", "[red]", '"><b>', "$\\bad{$"]
KINDS = ("route", "timeline", "convergence")


@pytest.fixture(scope="module")
def result():
    return solve(tspd_ray.read(STOPS), iterations=2, payload=2.5)


@pytest.fixture(scope="module")
def awkward():
    points = [(0, 0), (9, 0), (9, 9), (0, 9), (4, 3), (3, 6)]
    return solve(Instance.from_coordinates(points, names=NAMES, name="<i>$y$"))


def test_the_itinerary_has_every_stop_in_time_order(result):
    entries = itinerary(result, Clock.starting("8:30"))
    assert sorted(entry["name"] for entry in entries[:-1]) == sorted(result.instance.names)
    assert entries[0]["departure"] == "08:30:00"
    truck = [entry for entry in entries if entry["vehicle"] == "truck"]
    times = [entry[key] for entry in truck for key in ("arrival_minutes", "departure_minutes")]
    assert times == sorted(times)
    assert times[-1] == result.schedule.totals.completion_time
    flown = [entry for entry in entries if entry["vehicle"] == "drone"]
    assert [entry["name"] for entry in flown] == [
        entry["launches_to"] for entry in truck if entry["launches_to"]
    ]
    assert flown
    assert all(0 < entry["battery_percent"] <= 100 for entry in flown)


def test_the_clock_passes_midnight():
    assert Clock.starting("23:50").at(15.5) == "00:05:30 (+1d)"
    assert Clock.starting("2030-12-31T23:50").at(15) == "2031-01-01T00:05:00"
    with pytest.raises(InputError, match="start_time"):
        Clock.starting("25:00")


def test_csv_has_the_totals_and_no_formulas(awkward):
    rows = list(csv.DictReader(io.StringIO(documents.itinerary_csv(awkward, Clock()).lstrip("\ufeff"))))
    assert {row["name"] for row in rows} == {"'=SUM(A1)", *NAMES} - {"=SUM(A1)"}
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    assert float(rows[-1]["total_cost"]) == pytest.approx(awkward.value)


def test_geojson_is_longitude_first_and_cut_at_the_180th_meridian():
    crossing = solve(Instance.from_lat_lon([(10, 179.99), (10.02, -179.99)], eligible=[0, 0]))
    line, *points = json.loads(documents.geojson(crossing, Clock()))["features"]
    assert line["geometry"]["coordinates"][0] == [[179.99, 10], [180, pytest.approx(10.01)]]
    assert [point["geometry"]["coordinates"] for point in points] == [
        [179.99, 10],
        [-179.99, 10.02],
        [179.99, 10],
    ]
    assert np.ptp(route_layout(crossing).points[:, 0]) == pytest.approx(0.02)


def test_names_stay_text_in_plots(awkward):
    svg = ElementTree.fromstring(result_picture(awkward, Clock(), KINDS, "svg"))
    assert set(NAMES) <= {element.text for element in svg.iter() if element.tag.endswith("text")}


def test_the_report_escapes_names_and_loads_nothing(awkward):
    tags, texts, links = [], set(), []

    class Parser(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            links.extend(value for key, value in attributes if key in ("src", "href", "xlink:href"))

        def handle_data(self, data):
            texts.add(data)

    Parser().feed(html_report(awkward, Clock()))
    assert set(NAMES) <= texts
    assert (tags.count("script"), tags.count("b"), tags.count("i")) == (1, 0, 0)
    assert all(link.startswith(("#", "data:")) for link in links)


def test_names_stay_text_in_tables(awkward):
    terminal = itinerary_text(awkward, Clock())
    assert all(name in terminal for name in NAMES)
    assert "\x1b" not in render(["a"], [["\x1b[31m"]], "table")
    assert r"\$x\$ \& 5\% {[}a\_b{]} \textless{}" in render(["a"], [["$x$ & 5% [a_b] <"]], "latex")
    assert r"| a\|b \<c\> |" in render(["a"], [["a|b <c>"]], "markdown")


@pytest.mark.parametrize("nodes", [1, 2, 12])
def test_an_instance_without_coordinates_is_drawn_from_its_matrix(nodes):
    points = np.random.default_rng(0).uniform(0, 9, (nodes, 2))
    km = np.linalg.norm(points[:, None] - points, axis=2)
    solved = solve(Instance.from_matrices(truck_distance=km, drone_distance=km))
    drawn = route_layout(solved).points
    assert np.linalg.norm(drawn[:, None] - drawn, axis=2) == pytest.approx(km, abs=1e-5)
    assert result_picture(solved, Clock(), KINDS, "png").startswith(b"\x89PNG")


def test_a_wide_table_is_folded_on_a_terminal_only(monkeypatch):
    headers, rows = ["name", "a" * 30, "b" * 30, "c" * 30], [["x", 1, 2, 3]]
    monkeypatch.setenv("COLUMNS", "80")
    assert len(render(headers, rows, "table").splitlines()) == 3
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    lines = render(headers, rows, "table").splitlines()
    assert max(map(len, lines)) <= 80
    assert [line.split() for line in lines if line.startswith("x")] == [["x", "1", "2"], ["x", "3"]]
