"""An earlier plan on today's fleet: the trucks' names, `--keep-trucks`, and the list of changes."""

import pytest
from replanned import line, planned, start_of, text_of

from tspd_ray import VehicleType
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.plan.changes import changes_since
from tspd_ray.model.plan.naming import with_trucks_named

DAY = line("A B C D E")
VANS = [VehicleType("Van", 3), VehicleType("Bike", 2, drones=0)]
BY_VANS = planned(
    DAY, {"Van 2": "Yard A B Yard", "Van 3": "Yard C D Yard", "Bike 1": "Yard E Yard"}, vehicle_types=VANS
)


def routes_of(instance, solution):
    return [(route.vehicle, text_of(instance, route)) for route in solution.routes]


def named(result, start=None):
    vehicles = Vehicles(result.instance, result.parameters)
    solution = with_trucks_named(result.solution, result.schedule, vehicles, start and start.solution)
    return routes_of(result.instance, solution)


def by_types(instance, *routes, **options):
    """A plan whose routes name only their types, as pairs of a type and a text."""
    by_spelling = {name + " " * turn: text for turn, (name, text) in enumerate(routes)}
    return planned(instance, by_spelling, **options)


def test_trucks_are_numbered_by_departure_and_sorted_by_type():
    day = line("A B C", ready={"A": 30})
    result = by_types(
        day, ("Bike", "Yard C Yard"), ("Van", "Yard A Yard"), ("Van", "Yard B Yard"), vehicle_types=VANS
    )
    assert named(result) == [("Van 1", "Yard B Yard"), ("Van 2", "Yard A Yard"), ("Bike 1", "Yard C Yard")]


def test_an_old_name_goes_to_the_route_of_its_type_that_shares_most_stops():
    routes = ("Van", "Yard B C D Yard"), ("Van", "Yard E Yard"), ("Van", "Yard A Yard")
    assert named(by_types(DAY, *routes, vehicle_types=VANS), BY_VANS) == [
        ("Van 1", "Yard E Yard"),
        ("Van 2", "Yard A Yard"),
        ("Van 3", "Yard B C D Yard"),
    ]


def test_a_route_keeps_the_truck_that_one_of_its_stops_asks_for():
    day = line("A B", ready={"A": 30}, allowed_vehicles={"A": "1"})
    assert named(planned(day, ["Yard A Yard", "Yard B Yard"], trucks=2)) == [
        (None, "Yard A Yard"),
        (None, "Yard B Yard"),
    ]


def test_trucks_without_types_have_names_only_if_a_number_is_missing():
    old = planned(DAY, ["Yard A B Yard", "Yard C Yard", "Yard D E Yard"], trucks=3)
    again = planned(DAY, ["Yard C D E Yard", "Yard A B Yard"], trucks=3)
    assert named(again) == [(None, "Yard C D E Yard"), (None, "Yard A B Yard")]
    assert named(again, old) == [("truck 1", "Yard A B Yard"), ("truck 3", "Yard C D E Yard")]


def test_depots_are_matched_by_name_and_reloads_and_breaks_stay():
    types = [
        VehicleType("Van", start="Yard", reloads=1),
        VehicleType("Bike", start="North", break_time=5, break_window="0-99"),
    ]
    routes = {"Van 1": "Yard A Yard:reload B C Yard", "Bike 1": "North E:break D North"}
    old = planned(line("A B C D E North"), routes, vehicle_types=types)
    today = line("North E D New B A Yard")
    _, start = start_of(old, today)
    assert routes_of(today, start.solution) == [
        ("Van 1", "Yard A Yard:reload B Yard"),
        ("Bike 1", "North E:break D North"),
    ]
    assert (start.valid, start.solution.unserved) == (True, (today.names.index("New"),))
    assert "it lacks stop 'New' and has the former stop 'C'" in start.note


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        (
            {"vehicle_types": [VehicleType("Van", 2), VehicleType("Bike")]},
            {"Van 1": "C D", "Van 2": "A B", "Bike 1": "E"},
        ),
        ({"vehicle_types": [VehicleType("Van", 2)]}, {"Van 1": "C D", "Van 2": "A B"}),
        ({"vehicle_types": [], "trucks": 2}, {"truck 1": "A B", "truck 2": "C D"}),
    ],
)
def test_a_route_whose_truck_is_gone_gets_a_free_one_or_is_dropped(fleet, expected):
    _, start = start_of(BY_VANS, DAY, keep_trucks=True, **fleet)
    assert dict(routes_of(DAY, start.solution)) == {
        truck: f"Yard {text} Yard" for truck, text in expected.items()
    }
    kept = {DAY.names[customer]: truck for customer, truck in start.commitments.kept.items()}
    assert kept == {name: truck for truck, text in expected.items() for name in text.split()}
    assert start.valid and "'Van 3'" in start.note


def test_a_plan_without_types_goes_to_the_types_that_suit_its_routes():
    day = line("A B C North")
    old = planned(line("A B C"), ["Yard A Yard", "Yard B:launch-C:recover-C Yard"], trucks=2)
    types = [VehicleType("Bike", drones=0, start="North"), VehicleType("Van")]
    _, start = start_of(old, day, vehicle_types=types)
    assert routes_of(day, start.solution) == [
        ("Bike 1", "North A North"),
        ("Van 1", "Yard B:launch-C:recover-C Yard"),
    ]
    assert start.valid


def test_a_drones_customer_is_kept_on_its_truck_although_its_launch_stop_is_gone():
    old = planned(line("A B C"), ["Yard A:launch-B C:recover-B Yard"])
    today = line("B C")
    _, start = start_of(old, today, keep_trucks=True)
    assert routes_of(today, start.solution) == [("truck 1", "Yard C Yard")]
    assert start.commitments.kept == {1: "truck 1", 2: "truck 1"}


def test_the_commitments_are_part_of_the_digest():
    terms = [{}, {"keep_trucks": True}, {"now": 5}, {"now": 6}, {"now": 6, "keep_trucks": True}]
    assert len({start_of(BY_VANS, DAY, **each)[1].digest for each in terms}) == len(terms)


def test_each_kind_of_change_is_listed_with_its_trucks_and_times():
    names = ["A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K"]
    places = {"Yard": 0} | {name: number for number, name in enumerate(names, start=1)}
    old_routes = ["Yard A B C D E:launch-F:recover-F Yard", "Yard G H I Yard"]
    old = planned(line("A B C D E F G H I K", places), old_routes, unserved="K", trucks=2)
    today = line("A B C D E F G H J K", places)
    new = planned(today, ["Yard C A B E:launch-D:recover-D F G J Yard"], unserved="HK", trucks=2)
    changes = changes_since(start_of(old, today)[1].earlier_stops, today, new.solution, new.schedule)
    assert [change[:6] for change in changes] == [
        ("cancelled", "I", "truck 2", None, 13, None),
        ("left out", "H", "truck 2", None, 10, None),
        ("added", "J", None, "truck 1", None, 28),
        ("moved", "G", "truck 2", "truck 1", 7, 23),
        ("to drone", "D", "truck 1", "truck 1", 10, 18),
        ("to truck", "F", "truck 1", "truck 1", 16, 20),
        ("reordered", "C", "truck 1", "truck 1", 7, 3),
    ]
    assert changes[3].text == "G moves from truck 2 after 7 min to truck 1 after 23 min."


def test_drones_that_leave_the_same_stop_in_another_order_are_no_change():
    old = planned(line("A B C"), ["Yard A:launch-B:launch-C:recover-B:recover-C Yard"], drones=2)
    new = planned(old.instance, ["Yard A:launch-C:launch-B:recover-B:recover-C Yard"], drones=2)
    stops = start_of(old, old.instance)[1].earlier_stops
    assert changes_since(stops, new.instance, new.solution, new.schedule) == ()
