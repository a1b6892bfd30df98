"""No number makes a search spin or overflow: it is refused, or the search ends with a checked plan."""

import contextlib
import math
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, solve

from tspd_ray import InputError, Instance
from tspd_ray.model.checks.refusals import LARGEST
from tspd_ray.model.options.parameters import Parameters

NUMBERS = [name for name, option in Parameters.options().items() if option.kind is float]
NEVER_SUMMED = ["endurance", "payload", "capacity", "shift", "max_duration"]  # limits, of any size
FOR_FLEETS = ["capacity", "shift", "truck_fixed_cost", "battery", "altitude", "max_duration", "window_margin"]
FRACTIONS = ["reserve"]  # these are below 1
FOR_CLIMBING = ["takeoff_speed", "landing_speed", "yaw_rate"]
FOR_WIND = ["wind_speed", "wind_from"]
FOR_PAUSES = ["reload_time", "break_time"]
CUSTOMERS_BY_ALGORITHM = {"grasp": 14, "grasp-anneal": 14, "tsp-ls": 14, "exact": 6, "grasp-fleet": 6}


def scattered(customers, **stops):
    points = np.random.default_rng(1).uniform(0, 9, (customers + 1, 2))
    return Instance.from_coordinates(points, **stops)


@pytest.mark.parametrize("name", [name for name in NUMBERS if name not in NEVER_SUMMED + FRACTIONS])
def test_what_would_overflow_is_refused(name):
    options = {"altitude": 50, name: 1e308}  # the speeds of the climb are only taken with an altitude
    with pytest.raises(InputError, match=f"{name} must be (from .* overflow|at most)"):
        solve(scattered(3), **options)


@pytest.mark.parametrize(
    ("stops", "options", "message"),
    [
        ({"service_times": [0, 1, 1e308]}, {}, "stop 2: a service time"),
        ({}, {"truck_speed": 1e-308}, "truck_speed must be from"),
        ({}, {"workers": 10**9}, "workers must be at most"),
    ],
)
def test_other_numbers_out_of_range_are_refused(stops, options, message):
    with pytest.raises(InputError, match=message):
        solve(scattered(2, **stops), **options)


def extreme_options():
    """Sets of options for one truck: each number at both ends of its range, and random mixes of sizes."""
    tried_apart = FOR_FLEETS + FOR_PAUSES + FOR_CLIMBING + FOR_WIND + FRACTIONS
    numbers = [name for name in NUMBERS if name not in tried_apart]
    for name in numbers:
        yield {name: 1 / LARGEST}
        yield {name: LARGEST}
    rng = np.random.default_rng(0)
    for _ in range(20):
        yield {name: 10.0 ** rng.integers(-30, 31) for name in rng.choice(numbers, 4)}
    least_float = 5e-324
    yield dict.fromkeys(("truck_cost", "drone_cost", "truck_wait_cost", "drone_wait_cost"), least_float)
    yield {"time_limit": 1e308}
    yield {"endurance": 1e308}
    yield {"wind_speed": 1 / LARGEST, "wind_from": 360}
    yield {"wind_speed": math.nextafter(Parameters.drone_speed, 0), "wind_from": 0}


def solve_one_truck_at_the_extremes():
    for count, options in enumerate(extreme_options()):
        objective = "time" if count % 3 == 2 else "cost"
        for algorithm, customers in CUSTOMERS_BY_ALGORITHM.items():
            instance = scattered(customers)
            result = solve(instance, algorithm=algorithm, objective=objective, iterations=1, **options)
            assert math.isfinite(result.value), (algorithm, options)


def solve_a_fleet_at_the_extremes():
    fleet = {"rules": "practical", "trucks": 2, "altitude": 50, "iterations": 1}
    instance = scattered(6, weights=[0] + [1 / LARGEST] * 6)
    for name in FOR_FLEETS + FOR_CLIMBING + FRACTIONS:
        for value in (1 / LARGEST, min(LARGEST, Parameters.options()[name].most)):
            with contextlib.suppress(InputError):  # such as a shift in which no stop can be reached
                assert math.isfinite(solve(instance, **fleet | {name: value}).value), name
    pauses = {
        "capacity": 2 / LARGEST,
        "reloads": "any",
        "reload_time": 1,
        "break_time": 1,
        "break_window": "5-9",
    }
    for name in FOR_PAUSES:
        for value in (1 / LARGEST, Parameters.options()[name].most):
            assert math.isfinite(solve(instance, **fleet | pauses | {name: value}).value), name


def solve_at_the_extremes():
    solve_one_truck_at_the_extremes()
    solve_a_fleet_at_the_extremes()


def test_every_search_ends_at_the_extremes():
    # In a process of its own, since a kernel that spins cannot be stopped from inside.
    code = f"import runpy; runpy.run_path({__file__!r})['solve_at_the_extremes']()"
    subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", code],
        cwd=ROOT / "tests",
        check=True,
        timeout=200,
    )
