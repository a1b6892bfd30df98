"""Input that can be read but looks wrong gets a warning, and ordinary input gets none."""

import warnings
from typing import NamedTuple

import numpy as np
import pytest
from helpers import ROOT, solve, tspd, write_sweep

import tspd_ray
from tspd_ray import InputError, InputWarning, Instance

TOWN = "name,lat,lon\nHub,40.41,-3.70\nA,40.43,-3.68\nB,40.39,-3.72\nC,40.42,-3.74\n"


def with_column(title, cells):
    """The town's file with one more column."""
    lines = zip(TOWN.splitlines(), [title, *cells], strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


class Case(NamedTuple):
    """A file, a part of its warning, and the options that settle the matter."""

    stops: str
    warning: str
    remedy: dict[str, str]


SUSPICIOUS = [
    Case(TOWN.replace("lat,lon", "Y,X"), "look like degrees", {"lat_column": "Y", "lon_column": "X"}),
    Case("x,y\n440000,4474000\n442000,4476000\n", "look like metres", {"coordinate_unit": "m"}),
    Case("x,y\n0,0\n2000,100\n900,3000\n", "km wide", {"coordinate_unit": "m"}),
    Case(TOWN.replace("-3.72", "3.72"), "Row 4, stop 2 (B), is 6", {"skip_rows": "4"}),
    Case(
        TOWN + "".join(f"{n},0,0\n" for n in "DEFGH"),
        "Rows 6, 7, 8, 9 and 10 are at 0, 0",
        {"skip_rows": "6-10"},
    ),
    Case(with_column("service", ["", "2:30", "5:00", "1:30"]), "up to 300 minutes", {"service_unit": "m:s"}),
    Case(with_column("service", [0, 300, 240, 600]), "up to 600 minutes", {"service_unit": "s"}),
    Case(
        with_column("service", ["", "Express", "Standard", "Express"]),
        "is not read",
        {"service_column": "none"},
    ),
    Case(with_column("Net wt", [0, 1, 2, 3]), "'Net wt' is not used", {"weight_column": "Net wt"}),
    Case(with_column("fly by drone", [0, 1, 0, 1]), "is not used", {"drone_column": "fly by drone"}),
    Case(with_column("Zeitfenster", ["", "morgens", "", ""]), "are not honoured", {"accept": "columns"}),
    Case(
        with_column("when", ["8:00-", "9-12", "", ""]), "'when' are not honoured", {"window_column": "when"}
    ),
    Case(with_column("service", [30, 5, 5, 5]), "depot's service time of 30 min", {"accept": "service"}),
    Case(
        with_column("type", ["shop", "shop", "Warehouse", "shop"]), "row 4 (B) will be served", {"depot": "B"}
    ),
    Case(TOWN.replace("B,", "Dépôt nord,"), "row 4 (Dépôt nord)", {"depot": "dépôt nord"}),
    Case(TOWN + "Soma,40.4,-3.7\n", "row 6 looks like a total", {"accept": "rows"}),
    Case(TOWN + "Return to depot,40.41,-3.70\n", "--skip-rows 6", {"skip_rows": "6"}),
]


@pytest.mark.parametrize("case", SUSPICIOUS, ids=lambda case: case.warning)
def test_a_failed_check_is_a_warning_that_names_what_settles_it(write, case):
    path = write(case.stops)
    with pytest.warns(InputWarning) as caught:
        instance = tspd_ray.read(path)
    (warning,) = instance.warnings
    assert [str(each.message) for each in caught] == [warning]
    assert case.warning in warning
    for option in case.remedy:
        assert f"--{option.replace('_', '-')}" in warning
    assert not tspd_ray.read(path, **case.remedy).warnings


@pytest.mark.parametrize(
    "options", [{"coordinate_unit": "m"}, {"service_unit": "s"}, {"sheet": "a"}, {"line": 2}]
)
def test_a_reading_flag_with_nothing_to_act_on_is_a_warning(write, options):
    (warning,) = tspd_ray.read(write(TOWN), **options).warnings
    assert "has nothing to act on" in warning


def test_a_column_that_is_set_aside_gives_its_cause_whatever_the_file_is_called(write):
    stops = with_column("service", ["", "Express", "Standard", "Express"])
    (warning,) = tspd_ray.read(write(stops, "Friday: north.csv")).warnings
    assert "is not read as service times (expected a number, found 'Express')." in warning


def test_an_unknown_check_cannot_be_accepted(write):
    with pytest.raises(InputError, match="sise"):
        tspd_ray.read(write(TOWN), accept="sise")


def test_a_payload_without_weights_is_flagged_by_solve_and_sweep(write, tmp_path):
    path = write(TOWN)
    warning = "--payload has no weights"
    with pytest.warns(InputWarning, match=warning):
        solve(tspd_ray.read(path), algorithm="exact", payload=2)
    assert tspd("solve", path, "--algorithm", "exact", "--payload", 2).stderr.count(warning) == 1
    sweep = write_sweep(tmp_path, instances=[path], options="payload = 2")
    assert tspd("sweep", sweep, "--out", tmp_path / "out", "--dry-run").stderr.count(warning) == 1


def test_arrays_are_checked_as_files_are():
    points = [(-3.70, 40.41), (-3.68, 40.43), (-3.72, 40.39)]
    with pytest.warns(InputWarning, match="look like degrees"):
        solve(Instance.from_coordinates(points), algorithm="exact")
    with warnings.catch_warnings(action="error", category=InputWarning):
        assert solve(Instance.from_coordinates(points), algorithm="exact", accept="size").proven_optimal


def test_stops_in_a_few_towns_anywhere_on_earth_get_no_warning(write):
    rng = np.random.default_rng(4)
    for _ in range(60):
        region = rng.uniform((-55, -170), (65, 170))
        towns = region + rng.normal(0, 0.08, (rng.integers(1, 5), 2))
        stops = rng.integers(4, 80)
        points = rng.choice(towns, stops) + rng.normal(0, 0.02, (stops, 2))
        text = "lat,lon\n" + "".join(f"{lat},{lon}\n" for lat, lon in points)
        assert not tspd_ray.read(write(text)).warnings


def test_the_sample_files_get_no_warning():
    for path in [*(ROOT / "data").glob("*.txt"), ROOT / "data" / "stops.csv"]:
        assert not tspd_ray.read(path).warnings


@pytest.mark.parametrize(
    ("benchmark_set", "pattern"),
    [
        ("ha", "*.txt"),
        ("agatz", "uniform-*.txt"),
        ("murray", "2014*"),
        ("murray-raj", "2017*"),
        ("sacramento", "*.txt"),
        ("tsplib", "kroE100.tsp"),  # these are named, because the set has files above our size limit
        ("tsplib", "pr107.tsp"),
    ],
)
def test_the_benchmark_sets_get_no_warning(public, benchmark_set, pattern):
    every_third = sorted(public(benchmark_set).glob(pattern))[::3]
    sample = every_third[:50]
    assert sample
    assert [path.name for path in sample if tspd_ray.read(path).warnings] == []
