"""The summary of a result, and tables on a terminal."""

from dataclasses import replace

import pytest
from helpers import MEDIUM, STOPS, solve, tspd

import tspd_ray
from tspd_ray import Instance, Result, Solution
from tspd_ray.views.comparison import comparison
from tspd_ray.views.html import _saving_sentence
from tspd_ray.views.summary import summary_text
from tspd_ray.views.tables import render


def summary_on_one_line(result):
    return " ".join(summary_text(result).split())


def test_a_saving_that_makes_the_day_longer_says_so():
    result = solve(tspd_ray.read(STOPS), iterations=1, launch_time=8, endurance=60)
    baseline = solve(tspd_ray.read(STOPS), algorithm="tsp").schedule.totals
    longer = result.schedule.totals.completion_time - baseline.completion_time
    assert longer > 1
    saving = f"{result.saving:.1%} of the cost against the truck alone, but it takes {longer:.0f} min longer"
    assert saving in summary_on_one_line(result)

    headers, rows = comparison(result)
    assert headers[1:3] == ["this plan", "truck alone"]
    shown = [float(row[2].replace(",", "")) for row in rows[:3]]
    expected = [baseline.cost, baseline.completion_time, baseline.truck_distance]
    assert shown == pytest.approx(expected, abs=0.051)  # some have only one decimal


def test_the_papers_prices_are_named_only_on_ones_own_data(write):
    def names_the_prices(instance, **options):
        return "still the paper's" in summary_on_one_line(solve(instance, iterations=1, **options))

    own_stops = tspd_ray.read(STOPS)
    everyday_prices = write(tspd("vehicles").stdout, "van.toml")
    assert names_the_prices(own_stops)
    assert names_the_prices(Instance.from_coordinates([(0, 0), (1, 2)]))
    assert not names_the_prices(own_stops, vehicles=everyday_prices)
    assert not names_the_prices(tspd_ray.read(MEDIUM))  # a benchmark


def test_a_wide_table_is_folded_on_a_terminal_only(monkeypatch):
    headers = ["name", "a" * 30, "b" * 30, "c" * 30]
    rows = [["x", 1, 2, 3]]
    monkeypatch.setenv("COLUMNS", "80")
    assert len(render(headers, rows, "table").splitlines()) == 3

    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    lines = render(headers, rows, "table").splitlines()
    assert max(map(len, lines)) <= 80
    assert [line.split() for line in lines if line.startswith("x")] == [["x", "1", "2"], ["x", "3"]]


def test_the_page_boasts_only_of_a_saving_that_there_is():
    instance = Instance.from_coordinates([(0, 0), (1, 1)])
    parameters, plan = instance.parameters(), Solution((0, 1, 0))
    result = Result(instance, parameters, plan, tspd_ray.evaluate(instance, parameters, plan))
    assert _saving_sentence(replace(result, truck_only_value=2 * result.value)).startswith("Saves 50.0%")
    for factor in (0.9, 1, 1.0001):
        assert _saving_sentence(replace(result, truck_only_value=factor * result.value)) == ""
