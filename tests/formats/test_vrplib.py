"""VRPLIB's and Solomon's instances."""

import math

import pytest

import tspd_ray
from tspd_ray import InputError, InputWarning, VehicleType

# Node 2 is √29 = 5.38516... from the depot.
CVRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 2 5
3 6 8
4 0 9
DEMAND_SECTION
1 0
2 4
3 5
4 6
DEPOT_SECTION
1
-1
EOF
"""
WINDOWS = "TIME_WINDOW_SECTION\n1 0 100\n2 10 20\n3 0 50\n4 30 40"
SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0          0          0          0        100          0
    1      2          5          4         10         20          3
    2      6          8          5          0         50          3
    3      0          9          6         30         40          3
"""


def vrp(*fields, kind="CVRP"):
    """The tiny file with further lines and sections."""
    return CVRP.replace("CVRP", kind).replace("DEPOT_SECTION", "\n".join([*fields, "DEPOT_SECTION"]))


def mixed(*fields, kind="HFVRP"):
    """The same with three vehicles, of which the last is larger."""
    return vrp("CAPACITY_SECTION\n1 6\n2 6\n3 9", *fields, kind=kind).replace("CAPACITY : 10\n", "")


@pytest.fixture
def read(write):
    return lambda text: tspd_ray.read(write(text, "any.name"))


@pytest.mark.parametrize(
    ("text", "leg"),
    [
        (CVRP, 5),
        (vrp(WINDOWS, kind="VRPTW"), 5.3),
        (SOLOMON, 5.3),
        (vrp(kind="HFVRP"), 5.385),
        (vrp("COMMENT : 524.61"), math.sqrt(29)),
        (vrp("COMMENT : 524"), 5),
        (CVRP.replace("EUC_2D", "EXACT_2D"), math.sqrt(29)),
    ],
    ids=["CVRP", "VRPTW", "Solomon", "HFVRP", "cost with decimals", "whole cost", "EXACT_2D"],
)
def test_the_content_says_how_the_trucks_legs_are_rounded(read, text, leg):
    instance = read(text)
    km, minutes = tspd_ray.matrices(instance, instance.parameters())
    assert (km[0, 1], minutes[1, 0]) == pytest.approx((leg, leg), abs=1e-12)
    assert tspd_ray.matrices(instance, instance.parameters(), "drone")[1][0, 1] == pytest.approx(
        math.sqrt(29)
    )


def test_a_distance_that_has_one_decimal_is_not_cut_by_a_floating_point_error(read):
    instance = read(
        SOLOMON.replace("0      0          0 ", "0 0.1 0.3 ").replace("2          5 ", "0.1 1.4 ")
    )
    assert instance.truck.distance[0, 1] == 1.1


def test_alike_vehicles_at_one_depot_need_no_types(read):
    parameters = read(CVRP).parameters()
    assert (parameters.trucks, parameters.capacity, parameters.drones) == ("any", 10, 0)
    assert (parameters.truck_cost, parameters.truck_wait_cost, parameters.vehicle_types) == (1, 0, ())
    parameters = read(
        vrp("VEHICLES: 2", "DISTANCE: 40", "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1")
    ).parameters()
    assert (parameters.trucks, parameters.max_duration, parameters.reloads) == (2, 40, "any")
    assert read(vrp("VEHICLES_RELOAD_DEPOT: 1", "VEHICLES_MAX_RELOADS: 2")).parameters().reloads == 2


def test_solomons_format_gives_what_vrplibs_does(read):
    solomon, other = read(SOLOMON), read(vrp("VEHICLES: 2", "SERVICE_TIME: 3", WINDOWS, kind="VRPTW"))
    assert solomon.parameters() == other.parameters()
    assert solomon.service_times.tolist() == [0, 3, 3, 3]
    arrays, other_arrays = (
        {name: array.tolist() for name, array in each.content()[1].items()} for each in (solomon, other)
    )
    assert arrays == other_arrays


def test_rows_go_by_their_nodes_and_the_depot_comes_first(read):
    text = vrp("PRIZE_SECTION\n4 7\n3 0\n2 0\n1 2.5", "RELEASE_TIME_SECTION\n2 8\n1 9\n3 0\n4 0")
    instance = read(text.replace("1 0\n2 4\n3 5", "3 0\n2 4\n1 5").replace("1\n-1", "3\n-1"))
    assert instance.names == ("3", "1", "2", "4")
    assert instance.weights.tolist() == [0, 5, 4, 6]
    assert instance.ready.tolist() == [0, 9, 8, 0]
    assert instance.penalties.tolist() == [math.inf, 2.5, math.inf, 7]


def test_an_explicit_matrix_is_taken_as_it_is(read):
    matrix = "EDGE_WEIGHT_FORMAT: LOWER_ROW\nEDGE_WEIGHT_SECTION\n1.25\n2 3\n4 5 6"
    instance = read(vrp(matrix, WINDOWS, kind="VRPTW").replace("EUC_2D", "EXPLICIT"))
    assert instance.truck.distance[1].tolist() == instance.drone.distance[1].tolist() == [1.25, 0, 3, 5]


def test_alike_vehicles_become_one_type_and_asked_for_drones_go_on_all(read):
    costs = "VEHICLES_FIXED_COST_SECTION\n1 500\n2 500\n3 900", "VEHICLES_UNIT_DISTANCE_COST: 80"
    instance = read(mixed(*costs))
    assert instance.parameters().vehicle_types == (
        VehicleType("Type A", count=2, capacity=6, truck_fixed_cost=5, truck_cost=0.8),
        VehicleType("Type B", count=1, capacity=9, truck_fixed_cost=9, truck_cost=0.8),
    )
    assert instance.parameters().of_each_type("drones") == [0, 0]
    assert instance.parameters(drones=2).of_each_type("drones") == [2, 2]
    assert read(mixed(*costs, kind="CVRP")).parameters().of_each_type("truck_cost") == [80, 80]


def test_depots_and_allowed_clients(read):
    text = mixed(
        "VEHICLES_DEPOT_SECTION\n1 1\n2 2\n3 2",
        "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 3\n2 3\n3 3 4",
        kind="MDVRP",
    )
    instance = read(text.replace("1\n-1", "1\n2\n-1").replace("2 4\n3 5", "2 0\n3 5"))
    assert instance.depots.tolist() == [True, True, False, False]
    assert [vehicle.start for vehicle in instance.parameters().vehicle_types] == ["depot", "2", "2"]
    assert instance.allowed_vehicles == ((), (), (), ("Type C",))


def test_a_file_without_a_type_stays_a_tsp_and_says_so(read):
    """Release 2 read it so, and its saved plans must still find their instance."""
    with pytest.warns(InputWarning, match="read as a TSP, without its demands"):
        instance = read(CVRP.replace("TYPE : CVRP\n", ""))
    tour = read(CVRP[: CVRP.index("DEMAND_SECTION")].replace("CVRP", "TSP"))
    assert instance.content_hash == tour.content_hash


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (vrp(kind="VRPB"), "line 2: TYPE must be one of TSP, ATSP, CVRP"),
        (vrp("BACKHAUL_SECTION\n1 0"), "BACKHAUL_SECTION is not supported"),
        (vrp("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3"), "MUTUALLY_EXCLUSIVE_GROUP_SECTION is not supported"),
        (vrp("VEHICLES_MAX_DISTANCE: 50"), "line 16: VEHICLES_MAX_DISTANCE is not supported"),
        (vrp("DISTANCE: 50", WINDOWS), "DISTANCE is not supported together with TIME_WINDOW"),
        (
            CVRP.replace("2 4\n", "2 4 1\n"),
            "line 13: DEMAND_SECTION has 2 values here, and must have 1: several",
        ),
        (vrp(kind="VRPTW"), "the file ends without a TIME_WINDOW_SECTION"),
        (vrp(kind="PCVRP"), "the file ends without a PRIZE_SECTION"),
        (CVRP.replace("CAPACITY : 10\n", ""), "the file has no CAPACITY"),
        (CVRP.replace("4 6\n", ""), "DEMAND_SECTION has no row for node 4"),
        (CVRP.replace("4 6\n", "3 6\n"), "line 15: node 3 appears twice in DEMAND_SECTION"),
        (CVRP.replace("4 6\n", "4 -6\n"), "line 15: a value of DEMAND_SECTION must be 0 or more"),
        (CVRP.replace("1 0\n2 4", "1 2\n2 4"), "line 12: node 1 is a depot, so its DEMAND must be 0"),
        (vrp("CAPACITY_SECTION\n1 6"), "line 5: there are both a CAPACITY line and a CAPACITY_SECTION"),
        (vrp("VEHICLES: 0"), "line 16: VEHICLES must be from 1 to 10,000, not 0"),
        (mixed("VEHICLES: 2"), "a row for vehicle 3, but there is no such vehicle"),
        (mixed("VEHICLES_DEPOT: 3"), "vehicle 1 starts at node 3, which is no depot"),
        (mixed("VEHICLES_RELOAD_DEPOT: 1 2"), "lets vehicle 1 reload away from its own depot"),
        (mixed("VEHICLES_ALLOWED_CLIENTS: 2 3"), "lets no vehicle serve node 4"),
        (SOLOMON.replace("    2      6", "    5      6"), "line 12: expected customer 2, found 5"),
        (SOLOMON[:-10], "line 13: expected a number, x, y, a demand"),
        (SOLOMON.replace("  2         10", "2"), "line 5: expected the vehicles' number and capacity"),
        (SOLOMON[: SOLOMON.index("CUSTOMER")], "line 5: the file ends before the depot"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_cannot_be_honoured_is_refused_by_name(read, text, message):
    with pytest.raises(InputError) as error:
        read(text)
    assert message in str(error.value)
