"""Poikonen's format, and its speed ratio."""

import math

import numpy as np
import pytest
from helpers import SMALL, rows, solve, tspd, tspd_json, write_sweep

import tspd_ray
from tspd_ray import InputError, InputWarning

BARE = "3\n0 0 depot\n3.5 4.25 loc1\n-6 8 loc2\n"
TINY = """\
/*Number of Nodes*/
3
/*The Depot*/
0 0 depot
/*The Locations (x_coor y_coor name)*/
3.5 4.25 loc1
-6 8 loc2
"""
# Its Manhattan distances are 7.75, 14 and 13.25, and its Euclidean ones 5.506, 10 and 10.213.
DRIVING = [[0, 7, 14], [7, 0, 13], [14, 13, 0]]
# By the ratio. The truck needs 14 minutes for loc1 and back, and the drone 20 or 10 for loc2.
OPTIMA = {1: 20, 2: 14}


def padded(nodes):
    """The tiny file, with further customers up to so many nodes."""
    return TINY.replace("\n3\n", f"\n{nodes}\n") + "".join(f"{x} 1 loc{x}\n" for x in range(3, nodes))


@pytest.mark.parametrize(
    ("ratio", "flying"),
    [
        (1, [[0, 5, 10], [5, 0, 10], [10, 10, 0]]),
        (None, [[0, 2, 5], [2, 0, 5], [5, 5, 0]]),
        (3, [[0, 1, 3], [1, 0, 3], [3, 3, 0]]),
        (0.5, [[0, 11, 20], [11, 0, 20], [20, 20, 0]]),  # 11, not 10: only the time is rounded
    ],
)
def test_each_leg_is_rounded_down_to_a_minute(write, ratio, flying):
    instance = tspd_ray.read(write(TINY), speed_ratio=ratio)
    assert tspd_ray.matrices(instance, instance.parameters(), "truck")[1].tolist() == DRIVING
    assert tspd_ray.matrices(instance, instance.parameters(), "drone")[1].tolist() == flying
    assert f"speed is {ratio or 2} times the truck's (--speed-ratio)" in instance.assumptions[0]
    assert not instance.warnings


def test_the_instance_has_its_places_and_the_published_rules(write):
    instance = tspd_ray.read(write(TINY, "poi-3-1.txt"))
    assert (instance.name, instance.names) == ("poi-3-1", ("depot", "loc1", "loc2"))
    assert instance.coordinates.tolist() == [[0, 0], [3.5, 4.25], [-6, 8]]
    parameters = instance.parameters()
    assert (parameters.objective, parameters.endurance) == ("time", math.inf)
    assert (parameters.launch_time, parameters.recover_time, parameters.loops) == (0, 0, False)


def test_coordinates_are_multiplied_by_100_above_40_nodes(write):
    assert tspd_ray.read(write(padded(40))).truck.time[:3, :3].tolist() == DRIVING
    large = tspd_ray.read(write(padded(41)))
    assert large.truck.time[:3, :3].tolist() == [[0, 775, 1400], [775, 0, 1325], [1400, 1325, 0]]
    assert large.drone.time[:3, :3].tolist() == [[0, 275, 500], [275, 0, 510], [500, 510, 0]]
    assert large.coordinates[1].tolist() == [350, 425]
    assert "multiplied by 100" in large.assumptions[-1]


@pytest.mark.parametrize(
    "saved",
    [BARE, "# mine\n" + TINY, TINY.replace(" ", "\t"), TINY.replace("\n", " \r\n\r\n").encode("utf-16")],
    ids=["no comments", "a remark", "tabs", "utf-16 with blank lines"],
)
def test_the_way_a_file_is_saved_does_not_change_the_instance(write, saved):
    assert tspd_ray.read(write(saved, "saved")).content_hash == tspd_ray.read(write(TINY)).content_hash


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TINY[: TINY.index("3")], "line 1: the file ends before the depot"),
        (TINY[: TINY.index("0 0")], "line 3: the file ends before the depot"),
        (TINY[: TINY.index("-6")], "line 2: the number of nodes is 3, but 2 locations follow"),
        (TINY + "1 1 loc3\n", "line 2: the number of nodes is 3, but 4 locations follow"),
        (TINY.replace("\n3\n", "\n2.5\n"), "line 2: the number of nodes must be a whole number"),
        (TINY.replace("\n3\n", "\n"), "line 3: the number of nodes must be a finite number"),
        (TINY.replace("0 0 depot", "0 0"), "line 4: expected x, y and a name, found '0 0'"),
        (TINY.replace("4.25", "4,25"), "line 6: y must be a finite number, not '4,25'"),
        (BARE.replace("0 0", "NaN 0"), "line 2: x must be a finite number, not 'NaN'"),
        (TINY.replace("-6", "1e300"), "stop 2 (loc2): the coordinate 1e+300 is out of range"),
        (padded(10_002), "the limit is 10,000 customers"),
        # These only look alike.
        ("3\n0 1 2\n1 0 3\n2 3 0\n", "the format is not known"),
        ("#MAXFLY 9\n" + TINY, "the format is not known"),
        ("1.0\n0.5 per km\n" + BARE, "line 2: the drone's speed must be a finite number"),
        ("1.0\n" + BARE, "line 3: the number of nodes must be a finite number"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_files_name_the_line_and_the_cause(write, text, message):
    path = write(text)
    with pytest.raises(InputError) as error:
        tspd_ray.read(path)
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)


@pytest.mark.parametrize("ratio", [0, -1, math.inf, "fast"])
def test_the_ratio_must_be_a_positive_number(write, ratio):
    with pytest.raises(InputError, match="speed_ratio must be"):
        tspd_ray.read(write(TINY), speed_ratio=ratio)


def test_the_ratio_is_a_keyword_of_solve(write):
    instance = tspd_ray.read(write(TINY))
    assert solve(instance, algorithm="exact").value == OPTIMA[2]
    assert solve(instance, algorithm="exact", speed_ratio=1).value == OPTIMA[1]


def test_the_ratio_is_a_flag_that_a_saved_plan_remembers(write):
    solved = tspd("solve", write(TINY), "--algorithm", "exact", "--speed-ratio", 1, "--json")
    assert tspd_ray.load(write(solved.stdout, "plan.json")).value == OPTIMA[1]


def test_the_ratio_is_an_axis_of_a_sweep(write, tmp_path):
    sweep = write_sweep(
        tmp_path, [1], [write(TINY)], options="algorithm = 'exact'", grid="speed_ratio = [1, 2]"
    )
    assert tspd_json("sweep", sweep, "--out", tmp_path / "out", "--engine", "threads")["done"] == 2
    assert {row["value"] for row in rows(tmp_path / "out")} == set(OPTIMA.values())


def test_the_ratio_draws_a_warning_where_it_has_nothing_to_act_on(write):
    on_another_file = tspd_ray.read(SMALL, speed_ratio=3)
    beside_a_matrix = tspd_ray.read(write(TINY), speed_ratio=3, drone_matrix=DRIVING, matrix_units="min")
    for instance in (on_another_file, beside_a_matrix):
        (warning,) = instance.warnings
        assert warning.startswith("--speed-ratio has nothing to act on")


@pytest.mark.parametrize("vehicle", ["truck", "drone"])
def test_a_vehicles_speed_draws_a_warning_that_points_to_the_ratio(write, tmp_path, vehicle):
    path = write(TINY)
    warning = f"--{vehicle}-speed changes no travel time"
    with pytest.warns(InputWarning, match=f"{warning}.*Set --speed-ratio"):
        result = solve(tspd_ray.read(path), algorithm="exact", **{f"{vehicle}_speed": 90})
    assert result.value == OPTIMA[2]
    sweep = write_sweep(tmp_path, instances=[path], grid=f"{vehicle}_speed = [40, 80]")
    assert tspd("sweep", sweep, "--out", tmp_path / "out", "--dry-run").stderr.count(warning) == 1


@pytest.mark.parametrize("nodes", [10, 40, 50, 100])
def test_the_public_files_have_whole_minutes_at_their_scale(public, nodes):
    instance = tspd_ray.read(public(f"poikonen/poi-{nodes}-1.txt"))
    assert instance.customers == nodes - 1
    side = 50 if nodes <= 40 else 5000  # of the square in which the nodes lie
    assert side / 2 < instance.coordinates.max() <= side
    for minutes in (instance.truck.time, instance.drone.time):
        assert np.array_equal(minutes, minutes.round())


@pytest.mark.parametrize(("ratio", "optimum"), [(1, 221), (2, 172), (3, 154)])
def test_a_search_comes_close_to_the_proven_optimum_of_a_public_file(public, ratio, optimum):
    instance = tspd_ray.read(public("poikonen/poi-40-1.txt"), speed_ratio=ratio)
    assert optimum <= solve(instance, iterations=8, seed=1, workers=1).value <= 1.02 * optimum
