"""Stops that are left out: a required one raises an alarm, and an optional one is only listed."""

import json
import math

import openpyxl
import pytest
from views.hand_made import EARLY_ROUTE, result_of, town

from tspd_ray.model.clock import Clock
from tspd_ray.solving.console import tell_unserved
from tspd_ray.views.geojson import geojson
from tspd_ray.views.gpx import gpx
from tspd_ray.views.html import html_report
from tspd_ray.views.itinerary import itinerary_csv
from tspd_ray.views.layout import route_layout
from tspd_ray.views.plan_json import plan_json
from tspd_ray.views.summary import facts, headline


def without_mill_and_farm(mill_penalty):
    instance = town(penalties=[math.inf, math.inf, mill_penalty, 4], geographic=True)
    return result_of(instance, [EARLY_ROUTE], unserved=[2, 3])


@pytest.fixture(scope="module")
def mixed():
    """It leaves out the Mill, which is required, and the Farm, which is optional."""
    return without_mill_and_farm(math.inf)


def test_optional_stops_raise_no_alarm():
    result = without_mill_and_farm(mill_penalty=3)
    assert headline(result).endswith("by drone, 2 optional left out")
    assert dict(facts(result))["Cost"].endswith("+ penalties 7.00")
    page = html_report(result, Clock())
    assert "not served" not in page.lower()
    assert 'class="alert"' not in page
    assert "Farm is optional, left out" in page
    assert "optional, left out" in [text.get_text() for text in result.plot().axes[0].get_legend().texts]


def test_the_summary_and_the_map_tell_the_two_kinds_apart(mixed):
    assert headline(mixed).endswith("1 NOT SERVED, 1 optional left out")
    assert "Mill" in dict(facts(mixed))["Left out"]
    assert "Farm" in dict(facts(mixed))["Optional"]
    assert route_layout(mixed).stop_kinds[2:] == ["unserved", "optional"]


def test_the_files_tell_the_two_kinds_apart(mixed, tmp_path):
    book = openpyxl.load_workbook(mixed.save(tmp_path / "a.xlsx"))
    assert book["Not served"]["A2"].value == "Mill"
    assert book["Optional, left out"]["A2"].value == "Farm"

    *_, mill, farm = itinerary_csv(mixed, Clock()).splitlines()
    assert "not served: " in mill
    assert "optional, left out: " in farm
    assert gpx(mixed, Clock()).count(b"<type>optional, left out</type>") == 1

    assert [stop["optional"] for stop in json.loads(plan_json(mixed, Clock()))["unserved"]] == [False, True]
    points = json.loads(geojson(mixed, Clock()))["features"][-2:]
    assert [point["properties"]["optional"] for point in points] == [False, True]


def test_the_messages_of_a_command_tell_the_two_kinds_apart(mixed, capsys):
    tell_unserved(mixed)
    mill, farm = capsys.readouterr().err.splitlines()
    assert mill.startswith("Not served: ")
    assert farm.startswith("Optional, left out: ")
