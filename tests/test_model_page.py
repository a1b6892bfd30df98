"""The worked sortie in docs/model.md against the evaluator."""

import re

import pytest
from helpers import ROOT

import tspd_ray

PAGE = (ROOT / "docs/model.md").read_text(encoding="utf-8")
MINUS, TIMES, AT_MOST = "\N{MINUS SIGN}", "\N{MULTIPLICATION SIGN}", "\N{LESS-THAN OR EQUAL TO}"


@pytest.fixture
def schedule_under(tmp_path):
    """Evaluates the page's plan on the page's stops, under any further options."""
    for kind in ("csv", "json"):
        first_block = re.search(rf"(?s)```{kind}\n(.*?)```", PAGE)[1]
        (tmp_path / f"sortie.{kind}").write_text(first_block, encoding="utf-8")

    def evaluated(**options):
        return tspd_ray.load(tmp_path / "sortie.json", tmp_path / "sortie.csv", **options).schedule

    return evaluated


def worked_out(formula, **symbols):
    """The value of a formula as the page writes it."""
    in_python = formula.replace(MINUS, "-").replace(TIMES, "*")
    return eval(in_python, {"__builtins__": {"max": max}}, symbols)


def fly_and_drive(schedule):
    (flight,) = schedule.flights
    recovery = schedule.visits[flight.recover_visit].actions[-1]
    return {"fly": flight.back - flight.takeoff, "drive": recovery.start - flight.takeoff}


def test_each_row_of_the_timeline_has_the_evaluators_minute(schedule_under):
    schedule = schedule_under()
    start, bakery, school, mill, end = schedule.visits
    (flight,) = schedule.flights
    minutes = {
        "The truck leaves the depot": start.departure,
        "It reaches the bakery": bakery.arrival,
        "The launch begins": bakery.actions[-1].start,
        "The drone takes off": flight.takeoff,
        "The truck reaches the school": school.arrival,
        "The drone reaches the farm": flight.arrival,
        "The drone leaves": flight.departure,
        "The truck leaves the school": school.departure,
        "The truck reaches the mill": mill.arrival,
        "The drone reaches the mill": flight.back,
        "The recovery begins": mill.actions[-1].start,
        "The drone is on board": flight.recovered,
        "The truck is back": end.arrival,
    }
    rows = re.findall(r"(?m)^\| ([\d.]+) \| (.+) \|$", PAGE)
    for (shown, text), (event, minute) in zip(rows, minutes.items(), strict=True):
        assert text.startswith(event)
        assert float(shown) == pytest.approx(minute), event


def test_the_sums_add_up_to_the_evaluators_figures(schedule_under):
    schedule = schedule_under()
    figures = fly_and_drive(schedule) | {
        "truck's wait": schedule.totals.truck_wait,
        "drone's wait": schedule.totals.drone_wait,
        "cost": schedule.value,
        "time": schedule_under(objective="time").value,
    }
    sums = re.findall(r"(?m)^([a-z' ]+?) += (.+?) += ([\d.]+)$", PAGE)
    assert [name for name, _, _ in sums] == list(figures)
    for name, formula, shown in sums:
        assert worked_out(formula) == pytest.approx(figures[name]), name
        assert float(shown) == round(figures[name], 2), name


@pytest.mark.parametrize("rule", ["flight", "airborne", "relaunch"])
def test_each_endurance_rule_needs_what_its_formula_says(rule, schedule_under):
    formula, shown = re.search(rf"(?m)^\| `{rule}` \| `(.+) {AT_MOST} E` \| (\d+) \|", PAGE).groups()
    least = float(shown)
    schedule = schedule_under(endurance_rule=rule, endurance=least)
    assert worked_out(formula, L=1, R=1, **fly_and_drive(schedule)) == pytest.approx(least)
    with pytest.raises(tspd_ray.PlanError, match="endurance"):
        schedule_under(endurance_rule=rule, endurance=least - 0.01)
