"""The summary of a result, and tables on a terminal."""

import math
from dataclasses import replace

import pytest
from helpers import MEDIUM, STOPS, solve, tspd
from views.hand_made import result_of, town

import tspd_ray
from tspd_ray import Instance, Result, Solution
from tspd_ray.views.comparison import comparison
from tspd_ray.views.html import _saving_sentence, html_report
from tspd_ray.views.summary import above_optimum, facts, summary_text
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


def test_the_rules_name_a_duration_a_margin_and_a_reserve_only_where_they_are_set():
    plain = summary_on_one_line(result_of(town()))
    careful = summary_on_one_line(result_of(town(), max_duration=480, window_margin=5, reserve=0.2))
    for rule in ("max duration 480 min", "window margin 5 min", "reserve 20%"):
        assert rule in careful
        assert rule.split()[0] not in plain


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


@pytest.mark.parametrize(
    ("value", "bound", "figure"),
    [(100.61, 100, "0.7%"), (101, 100, "1.0%"), (101.0001, 100, "1.1%"), (100, 100, "0.1%"), (9, 6, "50.0%")],
)
def test_the_distance_to_the_optimum_is_rounded_up_and_never_zero(value, bound, figure):
    assert above_optimum(value, bound) == f"at most {figure} above the optimum"


@pytest.mark.parametrize(("value", "bound"), [(5, 0), (0, 0), (5, -math.inf), (math.inf, 5), (5, 1e-320)])
def test_nothing_follows_without_a_bound_or_a_plan(value, bound):
    assert above_optimum(value, bound) is None


def test_the_summary_the_page_and_a_notebook_say_what_is_proven():
    instance = Instance.from_coordinates([(0, 0), (1, 1)])
    parameters, plan = instance.parameters(), Solution((0, 1, 0))
    schedule = tspd_ray.evaluate(instance, parameters, plan)
    result = Result(instance, parameters, plan, schedule, algorithm="exact", bound=99.35)  # its value is 100

    def quality(**fields):
        return dict(facts(replace(result, **fields)))["Quality"]

    sentence = "at most 0.7% above the optimum (lower bound 99.35)"
    assert quality() == sentence
    assert quality(interrupted=True) == f"interrupted, so the best plan so far; {sentence}"
    assert "0.7% above the optimum among truck-only tours" in quality(algorithm="tsp")
    assert quality(bound=0.0) == quality(bound=None) == "checked, not proven optimal"
    assert quality(bound=100.0, proven_optimal=True) == "proven optimal"
    assert sentence in html_report(result, instance.clock)
    assert sentence in result._repr_html_()
