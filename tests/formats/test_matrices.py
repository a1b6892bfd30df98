"""The vehicles' matrices as squares and as lists of legs, and the plans that follow from them."""

import json
from itertools import product

import numpy as np
import pytest
from helpers import solve, tspd, tspd_json

import tspd_ray
from tspd_ray import InputError, Instance

STOPS = "name,x,y\nhome,0,0\na,2,0\nb,0,3\n"
MINUTES = [[0, 4, 6], [5, 0, 7.5], [8, 9, 0]]
# Each leg's stops, seconds and metres, at 30 km/h.
LEGS = "".join(
    f"{start},{end},{60 * MINUTES[start][end]},{500 * MINUTES[start][end]}\n"
    for start, end in product(range(3), repeat=2)
)
OSRM_REPLY = json.dumps({"code": "Ok", "durations": (60 * np.array(MINUTES)).tolist()})
DRONE_KM = "0,1,2\n1,0,3\n2,3,0\n"
ALGORITHMS = ["grasp", "grasp-anneal", "grasp-plus", "tsp-ls", "tsp", "exact", "milp"]


@pytest.fixture
def read(write):
    """Reads the stops, with this text as the truck's matrix."""

    def read_with(matrix, stops=STOPS, **options):
        return tspd_ray.read(write(stops), truck_matrix=write(matrix, "roads.txt"), **options)

    return read_with


@pytest.mark.parametrize(
    ("matrix", "units"),
    [
        ("0,4,6\n5,0,7.5\n8,9,0\n", "min"),
        ("0;240;360\n300;0;450\n480;540;0\n", "s"),
        ("Minutes by road\n;home;a;b\nhome;0;4;6\na;5;0;7,5\nb;8;9;0\n", "min"),
        ("time (min),B,home,a\na,7.5,5,\nb,,8,9\nhome,6,,4\n", None),
        ("home,a,b\n0,4,6\n5,0,7.5\n8,9,0\n", "min"),
        (",1,2,3\n1,0,4,6\n2,5,0,7.5\n3,8,9,0\n", "min"),
        ("0;4,0;6,0\n5,0;0;7,5\n8,0;9,0;0\n", "min"),
        ("NaN,4,6\n5,-,7.5\n8,9,9999\n", "min"),
        ("from,to,time,distance\n" + LEGS, "s,m"),
        ("origin_id,destination_id,seconds,meters\n" + LEGS, None),
        ("Von;Nach;Fahrzeit (s);Entfernung (m)\n" + LEGS.replace(",", ";").replace(".", ","), None),
        ("From,To,Duration [sec],distance_m\n" + LEGS, None),
        (OSRM_REPLY, None),
    ],
)
def test_every_form_gives_the_same_roads(read, matrix, units):
    instance = read(matrix, matrix_units=units)
    assert instance.truck.time == pytest.approx(np.array(MINUTES))
    if instance.truck.distance is not None:
        assert instance.truck.distance == pytest.approx(np.array(MINUTES) / 2)
    assert not instance.warnings


def test_a_matrix_without_labels_follows_the_rows_of_the_stops(read):
    depot_second = "name,x,y,depot\na,2,0,0\nhome,0,0,1\nb,0,3,0\n"
    instance = read("0,4,6\n5,0,7\n8,9,0\n", stops=depot_second, matrix_units="km")
    assert instance.truck.distance.tolist() == [[0, 5, 7], [4, 0, 6], [9, 8, 0]]


def test_an_unstated_or_implausible_unit_is_a_warning(read):
    unstated, implausible = read("0,240,360\n300,0,450\n480,540,0\n").warnings
    assert "read as time in min" in unstated
    assert "check its units" in implausible


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ("0,1\n1,0\n", "2 rows and 2 columns, with any labels, do not fit 3 stops"),
        ("0,1,2,3\n1,0,2,3\n2,1,0,3\n3,1,2,0\n", "4 rows and 4 columns"),
        ("0,1,2\n1,0\n2,1,0\n", "row 2: 2 values, but there are 3 stops"),
        (",home,a,c\nhome,0,1,2\na,1,0,2\nc,2,1,0\n", "row 4: the label 'c' matches no stop"),
        (",home,a,a\nhome,0,1,2\na,1,0,2\nb,2,1,0\n", "row 1: the label 'a' appears twice"),
        ("0,1,2\n1,0,-2\n2,1,0\n", "row 2, column '3': must be 0 or more"),
        ("0,1,2\n1,0,far\n2,1,0\n", "row 2, column '3': expected a number"),
        ("from,to,time\nhome,a,1\na,z,2\n", "row 3, column 'to': the label 'z' matches no stop"),
        ("from,to,time\nhome,a,1\nhome,a,2\n", "row 2 gives this leg another value"),
        ('{"code": "NoTable", "message": "no route"}', "OSRM reported NoTable"),
        ('{"durations": [[0, 1], [1, 0]]}', "but there are 3 stops"),
        ('{"durations": [[0, 1', "line 1: not valid JSON"),
    ],
)
def test_a_matrix_that_does_not_fit_is_refused(read, matrix, message):
    with pytest.raises(InputError) as error:
        read(matrix)
    assert "roads.txt" in str(error.value)
    assert message in str(error.value)


@pytest.mark.parametrize("missing", ["null", "", "inf", "NA"])
def test_a_missing_road_is_avoided(read, missing):
    instance = read(f"0,{missing},90\n1,0,1\n1,90,0\n")
    assert solve(instance, endurance=0).solution.truck_route == (0, 2, 1, 0)


def test_an_unreachable_stop_goes_by_drone_or_is_named(read):
    instance = read('{"durations": [[0, 60, null], [60, 0, null], [null, null, 0]]}')
    result = solve(instance)
    assert 2 in [sortie.customer for sortie in result.solution.sorties]
    assert result.saving is None
    with pytest.raises(InputError, match=r"no road leads from the depot to stop 2 \(b\)"):
        solve(instance, endurance=3)


def test_roads_that_allow_no_tour_are_reported(read):
    with pytest.raises(InputError, match=r"avoids the missing roads.*\(a\)"):
        solve(read("0,1,1\n1,0,inf\n1,inf,0\n"), endurance=0)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("km_off_the_ring", [50, 1e9, 1e300, np.inf])
def test_every_algorithm_follows_a_one_way_ring_in_its_direction(algorithm, km_off_the_ring):
    ring = [0, 3, 5, 1, 6, 2, 4, 0]
    km = np.full((7, 7), km_off_the_ring, float)
    km[ring[:-1], ring[1:]] = [1, 0, 2, 0, 1, 1, 3]
    iterations = 200 if algorithm == "grasp" else 1
    for matrix, route in ((km, ring), (km.T, ring[::-1])):
        instance = Instance.from_matrices(
            truck_distance=matrix, drone_distance=np.ones((7, 7)), eligible=[0] * 7
        )
        result = solve(instance, algorithm=algorithm, iterations=iterations)
        assert list(result.solution.truck_route) == route
        assert result.value == 8 * 25  # the ring's km, at the truck's price for each


def test_a_plan_that_needs_an_enormous_entry_is_not_called_optimal():
    km = np.array([[0, 1, 1], [1, 0, 1e30], [1, 1e20, 0]])
    result = solve(Instance.from_matrices(truck_distance=km, drone_distance=km, eligible=[0] * 3))
    assert result.value >= 25e20
    assert not result.proven_optimal
    assert "enormous" in result.notes[0]


def test_solve_takes_the_matrix_option_too(write):
    options = {"truck_matrix": write("0,1,9\n9,0,1\n1,9,0\n", "roads.csv"), "matrix_units": "km"}
    assert solve(tspd_ray.read(write(STOPS)), algorithm="tsp", **options).value == 3 * 25


@pytest.mark.parametrize("matrix", ["0,4,5\n0,0,6\n0,0,0\n", "0,,\n4,0,\n5,6,0\n"])
def test_one_triangle_is_mirrored_with_a_warning(read, matrix):
    instance = read(matrix, matrix_units="km")
    assert instance.truck.distance.tolist() == [[0, 4, 5], [4, 0, 6], [5, 6, 0]]
    assert "triangle" in instance.warnings[0]


@pytest.mark.parametrize(
    ("matrix", "names"),
    [
        ("0,4,6\n5,0,7.5\n8,9,0\n", ("0", "1", "2")),
        ("0\t4\t6\n5\t0\t7.5\n8\t9\t0\n", ("0", "1", "2")),
        (",home,a,b\nhome,0,4,6\na,5,0,7.5\nb,8,9,0\n", ("home", "a", "b")),
        ("home,a,b\n0,4,6\n5,0,7.5\n8,9,0\n", ("home", "a", "b")),
        ("from,to,time (s),other\n" + LEGS, ("0", "1", "2")),
        (OSRM_REPLY, ("0", "1", "2")),
    ],
)
def test_two_matrices_need_no_stops(write, matrix, names):
    drone = {"drone_matrix": write(DRONE_KM, "air.csv"), "drone_matrix_units": "km"}
    instance = tspd_ray.read(write(matrix), **drone)
    assert instance.names == names
    assert instance.coordinates is None
    assert instance.truck.time == pytest.approx(np.array(MINUTES))
    from_last_stop = tspd_ray.read(write(matrix), depot=names[2], **drone)
    assert from_last_stop.truck.time[0].tolist() == [0, 8, 9]
    assert from_last_stop.drone.distance[0].tolist() == [0, 2, 3]


def test_stops_without_coordinates_are_solved_checked_and_drawn(write, tmp_path):
    stops = write("name,address,drone\nhome,1 High St,\na,2 Low St,yes\nb,3 Mid St,no\n")
    roads = write("0,4,6\n5,0,7\n8,9,0\n", "roads.csv")
    air = write(DRONE_KM, "air.csv")
    options = ["--truck-matrix", roads, "--drone-matrix", air, "--matrix-units", "km", "--algorithm", "exact"]
    result = tspd_json("solve", stops, *options, "--plot", tmp_path / "plan.html")
    assert result["truck_route"] == [0, 2, 0]
    assert [sortie["customer"] for sortie in result["sorties"]] == [1]
    tspd("check", write(json.dumps(result), "plan.json"))


@pytest.mark.parametrize(("in_stops", "in_matrix"), [("{}", "{}.0"), ("{}.0", "{}"), ("00{}", "{}.00E+00")])
def test_a_label_matches_a_whole_number_however_it_is_written(read, in_stops, in_matrix):
    stops = "id,x,y\n{},0,0\n{},2,0\n{},0,3\n".format(*map(in_stops.format, (3, 1, 2)))
    square = ",{0},{1},{2}\n{0},0,7.5,5\n{1},9,0,8\n{2},4,6,0\n".format(*map(in_matrix.format, (1, 2, 3)))
    assert read(square, stops, matrix_units="min").truck.time.tolist() == MINUTES


def test_labels_that_differ_only_in_their_decimals_stay_apart(read):
    stops = "id,x,y\n1,0,0\n1.0,2,0\n1.00,0,3\n"
    square = ",1.0,1.00,1\n1.0,0,7.5,5\n1.00,9,0,8\n1,4,6,0\n"
    assert read(square, stops, matrix_units="min").truck.time.tolist() == MINUTES


def test_a_list_may_write_one_id_in_two_ways(read):
    legs = "from,to,minutes\n7,8.0,4\n8,7.0,5\n"
    assert read(legs, "id,x,y\n7,0,0\n8,2,0\n").truck.time.tolist() == [[0, 4], [5, 0]]
