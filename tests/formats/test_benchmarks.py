"""The public benchmark formats, and the generator."""

import gzip
import math
import os
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from helpers import SMALL, rows, solve, tspd, write_sweep

import tspd_ray
from tspd_ray import InputError
from tspd_ray.formats.benchmarks import bogyrbayeva
from tspd_ray.formats.benchmarks.generator import CLASSES, instance_text
from tspd_ray.formats.detect import instances_in

HA = SMALL.read_text()
AGATZ = """\
#MAXFLY 9.5
#NOVISIT 2
/*Truck*/
1.0
/*Drone*/
0.5
/*Nodes*/
3
0 0 depot
3 4 a
6 8 b
"""
TSPLIB = """\
TYPE: TSP
DIMENSION: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 3 4
EOF
"""
BOGYRBAYEVA = """\
0 0 3 4 -6 -8
1 1 2 2 3 3
0 0 0 10 0 -20
"""
MURRAY = {
    "tau.csv": "0,4,5,0\n4,0,2,6\n5,3,0,7\n0,0,0,0\n",
    "tauprime.csv": "0,1,1,0\n1,0,1,1\n1,1,0,1\n0,0,0,0\n",
    "Cprime.csv": "2\n",
}


def explicit_tsplib(nodes, layout, weights):
    """A TSPLIB file with an explicit matrix, to which more sections can be added."""
    header = f"TYPE: ATSP\nDIMENSION: {nodes}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{header}EDGE_WEIGHT_SECTION\n{weights}\n"


def test_ha_rounds_hours_and_marks_truck_only_customers():
    instance = tspd_ray.read(SMALL)
    parameters = instance.parameters()
    assert (parameters.endurance, parameters.launch_time, parameters.endurance_rule) == (20, 1, "flight")
    _depot, *customers = [line.split() for line in HA.splitlines() if line[0].isdigit()]
    assert instance.eligible[1:].tolist() == [truck_only == "0" for _node, _x, _y, truck_only in customers]


def test_agatz_speeds_are_time_per_distance(write):
    instance = tspd_ray.read(write(AGATZ))
    assert instance.eligible.tolist() == [False, True, False]
    assert instance.parameters().endurance == 9.5
    assert solve(instance, algorithm="tsp").value == 20
    assert tspd_ray.read(write(AGATZ.replace("9.5", "Infinity"))).parameters().endurance == math.inf


def test_murray_and_chus_last_column_is_the_way_back_to_the_depot(write, tmp_path):
    for name, content in MURRAY.items():
        write(content, name)
    instance = tspd_ray.read(tmp_path)
    assert instance.truck.time.tolist() == [[0, 4, 5], [6, 0, 2], [7, 3, 0]]
    assert instance.eligible.tolist() == [False, False, True]
    write(MURRAY["tau.csv"].replace("3", "nan"), "tau.csv")
    with pytest.raises(InputError, match=r"tau\.csv, line 3: value 2 must be a finite number"):
        tspd_ray.read(tmp_path)


@pytest.mark.parametrize(
    ("kind", "length"), [("EUC_2D", 10), ("CEIL_2D", 11), ("MAN_2D", 14), ("MAX_2D", 8), ("ATT", 5)]
)
def test_each_tsplib_distance_function_gives_its_own_tour_length(write, kind, length):
    instance = tspd_ray.read(write(TSPLIB.replace("EUC_2D", kind)))
    assert solve(instance, algorithm="tsp", truck_cost=1).value == length


def test_tsplib_geo_is_degrees_and_minutes(write):
    instance = tspd_ray.read(write(TSPLIB.replace("EUC_2D", "GEO").replace("2 1 1", "2 0 1.30")))
    assert instance.truck.distance[0, 1] == int(6378.388 * math.radians(1.5) + 1)
    assert instance.coordinates[1].tolist() == pytest.approx([1.5, 0])


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 9999\n4 5 2 4 9999 6 3 5 6 9999"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_each_layout_of_a_tsplib_matrix_gives_the_same_distances(write, layout, weights):
    instance = tspd_ray.read(write(explicit_tsplib(4, layout, weights) + "EOF\n"))
    assert instance.truck.distance.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize("text", [HA, AGATZ, TSPLIB], ids=["ha", "agatz", "tsplib"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "\n" + text.replace("\n", " \t\n\n").replace("_SECTION", "_SECTION:"),
    ],
    ids=["byte-order mark", "utf-16 with crlf", "carriage returns", "stray spaces and colons"],
)
def test_the_way_an_editor_saves_a_file_does_not_change_the_instance(write, text, save):
    saved = tspd_ray.read(write(save(text), "saved"))
    assert saved.content_hash == tspd_ray.read(write(text)).content_hash


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "this is a PNG picture"),
        (b"\1\0\0\2\3\0\0\0\5" * 9, "text"),
        ("/* a */\n3 1\n/* b */\n0 0\n1 1\n2 5\n", "the format is not known. Stops are read from"),
        (TSPLIB.replace("EOF", "DEPOT_SECTION\n9\n-1"), "the depot 9 is not among the nodes"),
        (TSPLIB.replace("EOF", "DEPOT_SECTION\n1\n2\n-1"), "2 depots"),
        (HA[: HA.index("NODE_COORD")], "line 13: the file ends without a NODE_COORD_SECTION"),
        (HA[: HA.index("\n7 ")], "line 12: DIMENSION is 11, but NODE_COORD_SECTION has 7 rows"),
        (HA[: HA.index("\n7 ") + 6], "line 22: expected 4 values"),
        (HA.replace("\n0 0 0 0", "\n0 NaN 0 0"), "line 15: x must be a finite number, not 'NaN'"),
        (HA.replace("DRONE_SPEED: 40", "DRONE_SPEED: -40"), "line 4: DRONE_SPEED must be above 0"),
        (HA.replace("CUSTOMER_SIZE: 10", "CUSTOMER_SIZE: 12"), "line 1: CUSTOMER_SIZE is 12"),
        (
            HA.replace("DIMENSION: 11", "DIMENSION: 20001"),
            "line 12: 20,000 customers would need at least 6.4 GB",
        ),
        (AGATZ.replace("\n3\n", "\n4\n"), "line 8: the number of nodes is 4, but 3"),
        (AGATZ.replace("0.5", "-0.5"), "line 6: the drone's speed must be above 0"),
        (AGATZ.replace("NOVISIT 2", "NOVISIT 3"), "line 2: #NOVISIT names node 3"),
        (TSPLIB.replace("TYPE: TSP", "TYPE: SOP"), "line 1: TYPE must be one of TSP, ATSP, CVRP"),
        (TSPLIB.replace("2 1 1", "1 1 1"), "line 6: node 1 appears twice"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "binary",
)
def test_bad_files_name_the_line_and_the_cause(write, text, message):
    path = write(text)
    with pytest.raises(InputError) as error:
        tspd_ray.read(path)
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)


@pytest.mark.parametrize("name", CLASSES)
def test_generated_classes_follow_the_paper(write, name):
    customers, area = CLASSES[name]
    instance = tspd_ray.read(write(instance_text(customers, area, seed=4)))
    assert (instance.customers, instance.eligible.sum()) == (customers, 0.8 * customers)
    assert instance.coordinates[0].tolist() == [0, 0]
    assert 0.7 * math.sqrt(area) < instance.coordinates.max() <= math.sqrt(area)


def test_clustered_customers_have_nearer_neighbours(write):
    def mean_km_to_nearest_neighbour(clusters):
        points = tspd_ray.read(write(instance_text(300, 900, seed=1, clusters=clusters))).coordinates
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        np.fill_diagonal(distances, np.inf)
        return distances.min(axis=1).mean()

    assert mean_km_to_nearest_neighbour(clusters=4) < 0.7 * mean_km_to_nearest_neighbour(clusters=0)


def test_a_seed_fixes_the_generated_instance():
    assert tspd("generate", "A", "--seed", 1).stdout == HA
    assert instance_text(10, 100, seed=2) != HA


def test_generate_does_not_overwrite_another_file(write):
    assert "exists" in tspd("generate", "-o", write("mine"), code=2).stderr


def test_tsplib_starts_at_its_depot_or_its_lowest_number(write):
    with_depot = tspd_ray.read(write(TSPLIB.replace("EOF", "DEPOT_SECTION\n3\n-1")))
    assert with_depot.coordinates[0].tolist() == [3, 4]
    out_of_order = tspd_ray.read(write(TSPLIB.replace("1 0 0\n2 1 1", "2 1 1\n1 0 0")))
    assert out_of_order.names == ("1", "2", "3")


def test_a_tsplib_matrix_is_reordered_with_its_depot(write):
    text = explicit_tsplib(3, "FULL_MATRIX", "0 1 2 3 0 4 5 6 0") + "DEPOT_SECTION\n2\n-1\n"
    assert tspd_ray.read(write(text)).truck.distance.tolist() == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]


def test_bogyrbayeva_has_an_instance_on_each_line(write):
    path = write(BOGYRBAYEVA, "random.txt")
    # The truck serves the near customer while the drone, twice as fast, serves the far one.
    assert solve(tspd_ray.read(path), algorithm="exact").value == pytest.approx(10)
    assert tspd_ray.read(path, line=2).coordinates.tolist() == [[1, 1], [2, 2], [3, 3]]
    with pytest.raises(InputError, match="the file has 3 instances"):
        tspd_ray.read(path, line=4)


def test_a_sweep_solves_every_line_of_bogyrbayevas_file(write, tmp_path):
    path = write(BOGYRBAYEVA, "random.txt")
    sweep = write_sweep(tmp_path, seeds=[1], instances=[path], options="algorithm = 'exact'")
    tspd("sweep", sweep, "--out", tmp_path / "out", "--engine", "threads")
    values = {row["instance"]: row["value"] for row in rows(tmp_path / "out")}
    assert sorted(values) == ["random-1", "random-2", "random-3"]
    assert values["random-3"] == pytest.approx(20)


@pytest.mark.parametrize(
    "content",
    [BOGYRBAYEVA, "\n" + BOGYRBAYEVA, BOGYRBAYEVA.encode("utf-16"), gzip.compress(BOGYRBAYEVA.encode())],
    ids=["plain", "blank first line", "utf-16", "gzip"],
)
def test_the_lines_of_bogyrbayevas_file_are_found_however_it_is_saved(write, content):
    assert instances_in(write(content), encoding=None) == [{"line": 1}, {"line": 2}, {"line": 3}]


def test_another_file_is_not_loaded_just_to_count_its_instances(monkeypatch):
    monkeypatch.setattr(Path, "read_bytes", Mock(side_effect=AssertionError("the whole file was read")))
    assert instances_in(SMALL, encoding=None) == [{}]


def test_bogyrbayevas_file_is_decoded_once_for_all_its_lines(write, monkeypatch):
    decode = Mock(wraps=bogyrbayeva.decode)
    monkeypatch.setattr(bogyrbayeva, "decode", decode)
    path = write(BOGYRBAYEVA)
    for options in instances_in(path, encoding=None):
        tspd_ray.read(path, **options)
    assert decode.call_count == 1


def test_a_changed_file_is_read_afresh_even_with_the_same_size_and_time(write):
    path = write(BOGYRBAYEVA)
    before = path.stat()
    assert tspd_ray.read(path, line=2).coordinates[0].tolist() == [1, 1]
    write(BOGYRBAYEVA.replace("1 1", "7 7"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert tspd_ray.read(path, line=2).coordinates[0].tolist() == [7, 7]
