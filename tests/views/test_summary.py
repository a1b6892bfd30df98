import pytest
from helpers import MEDIUM, STOPS, solve, tspd

import tspd_ray
from tspd_ray import Instance
from tspd_ray.views.summary import comparison, summary_text


def words(result):
    return " ".join(summary_text(result).split())


def test_a_saving_that_makes_the_day_longer_says_so():
    result = solve(tspd_ray.read(STOPS), iterations=1, launch_time=8, endurance=60)
    alone = solve(tspd_ray.read(STOPS), algorithm="tsp").schedule.totals
    longer = result.schedule.totals.completion_time - alone.completion_time
    assert longer > 1
    assert (
        f"{result.saving:.1%} of the cost against the truck alone, but it takes {longer:.0f} min longer"
        in words(result)
    )
    headers, rows = comparison(result)
    assert headers[1:3] == ["this plan", "truck alone"]
    figures = [float(row[2].replace(",", "")) for row in rows[:3]]
    assert figures == pytest.approx([alone.cost, alone.completion_time, alone.truck_distance], abs=0.051)


def test_the_papers_prices_are_named_only_on_ones_own_data(write):
    everyday = write(tspd("vehicles").stdout, "van.toml")
    own, arrays = tspd_ray.read(STOPS), Instance.from_coordinates([(0, 0), (1, 2)])
    cases = ((own, {}), (arrays, {}), (own, {"vehicles": everyday}), (tspd_ray.read(MEDIUM), {}))
    named = [
        "still the paper's" in words(solve(instance, iterations=1, **options)) for instance, options in cases
    ]
    assert named == [True, True, False, False]
