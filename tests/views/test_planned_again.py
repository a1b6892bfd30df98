"""What has changed since an earlier plan, and what is done by now."""

import json
from dataclasses import replace

import openpyxl
import pytest
from views.hand_made import firm, result_of, route, town

from tspd_ray.model.plan.changes import Change
from tspd_ray.views.changes import changes_in_brief
from tspd_ray.views.html import html_report
from tspd_ray.views.itinerary import itinerary
from tspd_ray.views.itinerary_text import itinerary_text
from tspd_ray.views.plan_json import plan_json
from tspd_ray.views.summary import summary_text

MOVED = [Change("moved", f"<{stop}>", "Van 1", "Van 2", 10, 21, f"<{stop}> moves") for stop in range(199)]
CHANGES = (*MOVED, Change("cancelled", "Kiosk", "Van 1", None, 40, None, "Kiosk is cancelled"))


@pytest.fixture(scope="module")
def day():
    """At 08:20 the drone to the Farm is in the air, and Plain van 1 has not left."""
    return replace(firm(), now=20.0, changes=CHANGES)


@pytest.fixture(scope="module")
def book(day, tmp_path_factory):
    return openpyxl.load_workbook(day.save(tmp_path_factory.mktemp("sheets") / "a.xlsx"))


@pytest.fixture(scope="module")
def page(day):
    return html_report(day, day.instance.clock)


def test_the_summary_counts_the_changes_and_words_the_first_few(day):
    counts, first, *_, rest = lines = changes_in_brief(day)
    assert counts == "planned again from 08:20; 200 stops against the earlier plan: 1 cancelled, 199 moved"
    assert (first, len(lines)) == ("Kiosk is cancelled", 7)
    assert rest.startswith("and 195 more")
    assert first in summary_text(day)
    assert changes_in_brief(replace(day, changes=CHANGES[:6]))[-1] == "<5> moves"  # and not "1 more"


def test_no_changes_are_news_only_after_an_earlier_plan():
    assert "Changes" not in summary_text(firm())
    assert "Changes  none against the earlier plan" in summary_text(replace(firm(), changes=()))


def test_the_json_the_workbook_and_the_page_have_every_change(day, book, page):
    document = json.loads(plan_json(day, day.instance.clock))
    assert (tuple(Change(**change) for change in document["changes"]), document["now"]) == (CHANGES, 20)
    _, first, *others = book["Changes"].values
    assert (first, len(others)) == (("<0>", "moved", "Van 1", "08:10", "Van 2", "08:21"), 199)
    assert page.count("<td>moved</td>") == 199
    assert "<td>&lt;198&gt;</td>" in page


def test_the_sheets_say_what_is_done(day, book, page):
    sheet = book["Drone van 2"]
    assert [row[-2] for row in sheet.values][:5] == ["At 08:20", "done", "done", "under way", "to do"]
    assert (sheet["C3"].font.color.rgb, sheet["C5"].font.color.type) == ("00808080", "theme")

    lines = itinerary_text(day, day.instance.clock).splitlines()
    next_lines = [lines[number + 1] for number, line in enumerate(lines) if "now 08:20" in line]
    assert [line[14:20].strip() for line in next_lines] == ["Mill", "North", "Lodge"]
    assert (page.count('<li class="now">'), page.count(' done">')) == (3, 3)


def test_the_timeline_has_a_line_at_now(day):
    for axes in day.plot("timeline").axes:
        assert [20, 20] in [list(line.get_xdata()) for line in axes.lines]


def test_a_truck_that_stood_idle_waits_until_now_and_has_its_reload_still_to_do():
    plan = route("0 1 0:reload 2 3 0")
    plan["stops"][2]["wait_until"] = {"0": 60}
    result = replace(result_of(town(), [plan], reloads=1), now=60.0)
    depot = itinerary(result, result.instance.clock)[2]
    assert (
        depot["tasks"] == "wait until 09:00, unload any parcel that is left, reload with 13.7 kg for 2 stops"
    )
    assert depot["progress"] == "under way"
