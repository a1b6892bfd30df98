"""What can be read, but looks wrong."""

import warnings

import numpy as np
import pytest
from helpers import ROOT, solve, tspd, write_sweep

import tspd_ray
from tspd_ray import InputError, InputWarning, Instance

TOWN = "name,lat,lon\nHub,40.41,-3.70\nA,40.43,-3.68\nB,40.39,-3.72\nC,40.42,-3.74\n"


def with_column(title, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(TOWN.splitlines(), (title, *cells), strict=True))


# The file, its warning, and options that settle it.
DOUBTFUL = [
    (TOWN.replace("lat,lon", "Y,X"), "look like degrees", {"lat_column": "Y", "lon_column": "X"}),
    ("x,y\n440000,4474000\n442000,4476000\n", "look like metres", {"coordinate_unit": "m"}),
    ("x,y\n0,0\n2000,100\n900,3000\n", "km wide", {"coordinate_unit": "m"}),
    (TOWN.replace("-3.72", "3.72"), "Row 4, stop 2 (B), is 6", {"skip_rows": "4"}),
    (
        TOWN + "".join(f"{n},0,0\n" for n in "DEFGH"),
        "Rows 6, 7, 8, 9 and 10 are at 0, 0",
        {"skip_rows": "6-10"},
    ),
    (with_column("service", "", "2:30", "5:00", "1:30"), "up to 300 minutes", {"service_unit": "m:s"}),
    (with_column("service", 0, 300, 240, 600), "up to 600 minutes", {"service_unit": "s"}),
    (with_column("service", "", "Express", "Standard", "Express"), "is not read", {"service_column": "none"}),
    (with_column("Net wt", 0, 1, 2, 3), "'Net wt' is not used", {"weight_column": "Net wt"}),
    (with_column("fly by drone", 0, 1, 0, 1), "is not used", {"drone_column": "fly by drone"}),
    (with_column("Zeitfenster", "", "8-12", "", ""), "are not honoured", {"accept": "columns"}),
    (with_column("type", "shop", "shop", "Warehouse", "shop"), "row 4 (B) will be served", {"depot": "B"}),
    (TOWN.replace("B,", "Dépôt nord,"), "row 4 (Dépôt nord)", {"depot": "dépôt nord"}),
    (TOWN + "Soma,40.4,-3.7\n", "row 6 looks like a total", {"accept": "rows"}),
    (TOWN + "Return to depot,40.41,-3.70\n", "--skip-rows 6", {"skip_rows": "6"}),
]


@pytest.mark.parametrize(("stops", "doubt", "remedy"), DOUBTFUL, ids=[doubt for _, doubt, _ in DOUBTFUL])
def test_a_doubt_is_a_warning_that_names_what_settles_it(write, stops, doubt, remedy):
    with pytest.warns(InputWarning) as caught:
        instance = tspd_ray.read(write(stops))
    (warning,) = instance.warnings
    assert [str(each.message) for each in caught] == [warning]
    assert doubt in warning
    assert all(f"--{name.replace('_', '-')}" in warning for name in remedy)
    assert not tspd_ray.read(write(stops), **remedy).warnings


@pytest.mark.parametrize(
    "options", [{"coordinate_unit": "m"}, {"service_unit": "s"}, {"sheet": "a"}, {"line": 2}]
)
def test_a_reading_flag_with_nothing_to_act_on(write, options):
    (warning,) = tspd_ray.read(write(TOWN), **options).warnings
    assert "has nothing to act on" in warning


def test_an_unknown_check_cannot_be_accepted(write):
    with pytest.raises(InputError, match="sise"):
        tspd_ray.read(write(TOWN), accept="sise")


def test_a_payload_without_weights_is_flagged_by_solve_and_sweep(write, tmp_path):
    path, doubt = write(TOWN), "--payload has no weights"
    with pytest.warns(InputWarning, match=doubt):
        solve(tspd_ray.read(path), algorithm="exact", payload=2)
    assert tspd("solve", path, "--algorithm", "exact", "--payload", 2).stderr.count(doubt) == 1
    sweep = write_sweep(tmp_path, instances=[path], options="payload = 2")
    assert tspd("sweep", sweep, "--out", tmp_path / "out", "--dry-run").stderr.count(doubt) == 1


def test_arrays_are_doubted_as_files_are():
    points = [(-3.70, 40.41), (-3.68, 40.43), (-3.72, 40.39)]
    with pytest.warns(InputWarning, match="look like degrees"):
        solve(Instance.from_coordinates(points), algorithm="exact")
    with warnings.catch_warnings(action="error", category=InputWarning):
        assert solve(Instance.from_coordinates(points), algorithm="exact", accept="size").proven_optimal


def test_ordinary_rounds_get_no_warning(write):
    rng = np.random.default_rng(4)
    for _ in range(60):
        towns = rng.uniform((-55, -170), (65, 170)) + rng.normal(0, 0.08, (rng.integers(1, 5), 2))
        points = rng.choice(towns, count := rng.integers(4, 80)) + rng.normal(0, 0.02, (count, 2))
        assert not tspd_ray.read(write("lat,lon\n" + "".join(f"{a},{b}\n" for a, b in points))).warnings
    for path in [*(ROOT / "data").glob("*.txt"), ROOT / "data" / "stops.csv"]:
        assert not tspd_ray.read(path).warnings


def test_the_benchmark_sets_get_no_warning(shared):
    patterns = ("ha/*.txt", "agatz/*.txt", "murray/*/", "murray-raj/*/", "roads/*/", "tsplib/*.tsp")
    paths = [path for pattern in patterns for path in sorted((shared / "benchmarks").glob(pattern))[::3]]
    assert len(paths) > 20
    assert [path.name for path in paths if tspd_ray.read(path).warnings] == []
