"""Vehicle types, reloads, breaks and ready times in the evaluator, on plans that are worked out by hand."""

import datetime
from dataclasses import replace

import pytest
from views.hand_made import route

import tspd_ray
from tspd_ray import InputError, Instance, Parameters, PlanError, Solution, VehicleType
from tspd_ray.model.instance.vehicles import Vehicles

# A km takes a minute, by either vehicle. Only driving and the driver cost anything.
COMMON = {
    "rules": "practical",
    **{"truck_speed": 60, "drone_speed": 60, "endurance": 100, "launch_time": 0, "recover_time": 0},
    **{"truck_cost": 1, "drone_cost": 0, "truck_wait_cost": 0, "drone_wait_cost": 0, "driver_cost": 60},
}


def line(**stops):
    """Yard, A, B and North on a line, 10 km apart. Each parcel weighs 1."""
    points = [(0, 0), (10, 0), (20, 0), (30, 0)]
    return Instance.from_coordinates(points, names=["Yard", "A", "B", "North"], weights=[0, 1, 1, 1], **stops)


def schedule(instance, *routes, unserved=(), **options):
    parameters = instance.parameters(**COMMON | options)
    return tspd_ray.evaluate(instance, parameters, Solution.from_routes(routes, unserved))


def test_each_type_has_its_own_depot_prices_and_hours():
    types = [
        VehicleType("Van", truck_fixed_cost=100),
        VehicleType("Bike", count=2, start="North", truck_cost=0.5, driver_cost=30, earliest=45),
    ]
    routes = route("0 1 0", vehicle="Van 1"), route("3! 2 3!", vehicle="bike 2")
    found = schedule(line(), *routes, vehicle_types=types)
    assert found.trucks == ("Van 1", "Bike 2")
    assert found.value == (100 + 20 + 20) + (10 + 10)
    assert found.totals.completion_time == 65


def test_a_route_that_names_its_type_gets_a_free_number():
    routes = route("0 1 0", vehicle="Van"), route("0 2 0", vehicle="Van 1"), route("0 3 0")
    assert schedule(line(), *routes, vehicle_types=[VehicleType("Van", "any")]).trucks == (
        "Van 2",
        "Van 1",
        "Van 3",
    )


def test_a_trip_leaves_when_its_last_parcel_is_there():
    instance = line(ready=[0, 5, 50, 40])
    found = schedule(instance, route("0 1 0:reload 2 3 0"), capacity=2, reloads=1, reload_time=10)
    assert found.visits[0].arrival == 5
    assert [tuple(action) for action in found.visits[2].actions] == [
        ("wait", 0, 25, 40),
        ("reload", 0, 40, 50),
    ]
    assert found.value == 80 + (110 - 5)


def test_a_break_waits_for_its_window_and_is_paid():
    instance = replace(line(), start_time="11:00")
    found = schedule(instance, route("0 1:break 2 3 0"), break_time=30, break_window="11:15-11:45")
    assert found.visits[1].actions[-1] == ("break", 1, 15, 45)
    assert (found.value, found.totals.truck_wait) == (60 + 95, 5)


@pytest.mark.parametrize(("depart", "window"), [(15, "15-45"), (0, "15-60"), (0, "0-30")])
def test_only_a_truck_that_works_through_the_window_needs_a_break(depart, window):
    assert (
        schedule(line(), route("0 1 2 3 0", depart=depart), break_time=30, break_window=window).value == 120
    )


def test_a_base_flies_loops_under_any_rules_and_waits_for_each_parcel_alone():
    base = VehicleType("Base", start="North", drives=False)
    loops = route("3!:launch-2:recover-2:launch-1:recover-1")
    found = schedule(line(ready=[0, 30, 0, 0]), loops, vehicle_types=[base], rules="sacramento")
    assert [flight.takeoff for flight in found.flights] == [0, 30]
    assert (found.value, found.totals.truck_distance) == (70, 0)


def test_a_base_that_is_written_with_two_stops_has_the_same_endurance():
    late = route("3!:launch-1:recover-1:launch-2 3!:recover-2")
    late["stops"][1]["wait_until"] = {"0": 500}
    base = VehicleType("Base", start="North", drives=False)
    with pytest.raises(PlanError, match="endurance"):
        schedule(line(), late, vehicle_types=[base], rules="sacramento")


def test_a_truck_waits_where_its_plan_says_and_may_stop_where_a_parcel_was_cancelled():
    plan = route("0 1! 2 3 0")
    plan["stops"][1]["wait_until"] = {"0": 25}
    assert schedule(replace(line(), cancelled=[0, 1, 0, 0]), plan).value == 60 + 75
    assert Solution.from_routes([plan]).plain_routes()[0]["stops"][1]["wait_until"] == {"0": 25}


VAN, NORTH = VehicleType("Van", 2), VehicleType("Bike", start="North")
BREAK = {"break_time": 30, "break_window": "15-25"}


@pytest.mark.parametrize(
    ("stops", "routes", "options", "message"),
    [
        ({}, ["0 1 0:reload 2 3 0"], {}, "reload: truck 1 has 1, and may have 0"),
        ({}, ["0 1 0 2 3 0"], {"reloads": 1}, "depot: .* not pass it in between but to reload"),
        ({}, ["0 1:reload 2 3 0"], {"reloads": 1}, r"can reload only at stop 0 \(Yard\)"),
        ({}, ["0 1 2 3 0:reload"], {"reloads": 1}, "between two of its trips"),
        ({}, ["0 1 0:reload 2 3 0"], {"reloads": 1, "capacity": 1}, "carries 2 on trip 2"),
        ({}, ["0 1:launch-2 0:reload:recover-2 3 0"], {"reloads": 1}, "reload: every drone must be on board"),
        (
            {},
            ["0 1 2 3 0"],
            BREAK,
            "break: truck 1 begins after 0 min and ends after 60 min, so it needs one",
        ),
        ({}, ["0 1 2 3:break 0"], BREAK, "begins after 30 min, which is 5 min too late"),
        ({}, ["0 1:break 2:break 3 0"], BREAK, "may take only one"),
        ({}, ["0 1:break-2 2 3 0"], BREAK, r'must be \["break", 1\]'),
        ({}, ["0 1:break 2 3 0"], {}, "no break time is set"),
        ({}, ["0 1:launch-3 2:break:recover-3 0"], BREAK, "break: every drone must be on board"),
        (
            {"allowed_vehicles": [None, None, "truck 2", None]},
            ["0 1 2 3 0"],
            {"trucks": 2},
            "only truck 2 may",
        ),
        ({"depots": [1, 0, 0, 1]}, ["0 1 2 3! 0"], {}, "which is a depot and not its start"),
        (
            {"depots": [1, 0, 0, 1], "latest": [99, 99, 99, 25]},
            ["0 1 2 3!"],
            {"end": "North"},
            r"\(North\) closes",
        ),
        (
            {},
            ["0 1 2 0"],
            {"vehicle_types": [VAN, NORTH]},
            'no "vehicle", and the fleet is Van 1 to 2, Bike 1',
        ),
        ({}, ["0 1 0", "0 2 0", "0 3 0"], {"vehicle_types": [VAN]}, "3 routes of Van, whose count is 2"),
        ({}, ["0 1 2 0"], {"vehicle_types": [NORTH]}, r"Bike 1 must start and end at stop 3 \(North\)"),
        ({}, ["3! 1 2 3!"], {"vehicle_types": [replace(NORTH, latest=39)]}, "shift: Bike 1 ends"),
        ({}, ["3! 1 2 3!"], {"vehicle_types": [replace(NORTH, max_duration=39)]}, "its max_duration is 39"),
        ({}, ["3! 1 2 3!"], {"vehicle_types": [replace(NORTH, drives=False)]}, "base: Bike 1 does not drive"),
        (
            {},
            ["3!:launch-1 2:recover-1 3!"],
            {"vehicle_types": [replace(NORTH, drones=0)]},
            "there is no drone",
        ),
    ],
)
def test_a_broken_constraint_is_named(stops, routes, options, message):
    with pytest.raises(PlanError, match=message):
        schedule(line(**stops), *map(route, routes), **options)


def test_a_truck_has_one_route_and_leaves_within_its_hours():
    twice = route("0 1 0", vehicle="Van 2"), route("0 2 3 0", vehicle="Van 2")
    with pytest.raises(PlanError, match="Van 2 has two routes"):
        schedule(line(), *twice, vehicle_types=[VAN])
    with pytest.raises(PlanError, match="hours: Van 1 leaves after 5 min, but may leave after 9 min"):
        schedule(line(), route("0 1 2 3 0", depart=5), vehicle_types=[replace(VAN, earliest=9)])


@pytest.mark.parametrize(
    ("start", "earliest", "latest", "minutes"),
    [
        ("08:00", "9:30", "3pm", (90, 420)),
        ("08:00", "07:00", datetime.time(15), (0, 420)),
        ("22:00", "23:00", "05:00", (60, 420)),
        ("22:00", "01:00", "01:30", (180, 210)),
        ("08:00", 30, "12:00", (30, 240)),
    ],
)
def test_hours_are_on_the_days_clock(start, earliest, latest, minutes):
    parameters = Parameters(vehicle_types=[VehicleType("Van", earliest=earliest, latest=latest)])
    (van,) = Vehicles(replace(line(), start_time=start), parameters).types
    assert (van.earliest, van.latest) == minutes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"vehicle_types": [{"name": "Van", "drons": 1}]},
            "vehicle 'Van': unknown key 'drons'; did you mean 'drones'",
        ),
        ({"vehicle_types": [{"count": 1}]}, "vehicle number 1: it needs a name"),
        ({"vehicle_types": [{"name": "Van", "count": -1}]}, "vehicle 'Van': count must be 0 or more"),
        ({"vehicle_types": [{"name": "Van", "latest": "teatime"}]}, "vehicle 'Van': latest must be a time"),
        ({"vehicle_types": [{"name": "Van", "earliest": 60, "latest": 30}]}, "vehicle 'Van': latest is 30"),
        (
            {"vehicle_types": [{"name": "Van", "start": "Nort"}]},
            "vehicle 'Van': .* start: 'Nort'; did you mean 'North'",
        ),
        (
            {"vehicle_types": [{"name": "Van", "break_time": 30}]},
            "vehicle 'Van': break_time needs a break_window",
        ),
        ({"vehicle_types": [{"name": "Van", "reload_time": 5}]}, "vehicle 'Van': reload_time needs reloads"),
        (
            {"vehicle_types": [{"name": "Hub", "drives": False, "reloads": 1}]},
            "vehicle 'Hub': .* leave reloads out",
        ),
        ({"vehicle_types": [VAN, {"name": "van"}]}, "two types have this name"),
        ({"vehicle_types": [VAN, {"name": "Van 2"}]}, "also that of a truck of the type 'Van'"),
        ({"vehicle_types": [VAN], "trucks": 5}, "each vehicle type has its own count; leave --trucks out"),
        ({"vehicle_types": VAN}, "must be a list of VehicleType"),
        ({"break_time": 30}, "--break-time needs a --break-window"),
        ({"break_window": "11:30-13:30"}, "--break-window needs a --break-time"),
        ({"break_time": 30, "break_window": "11:30"}, "must be two times"),
        ({"break_time": 30, "break_window": "13:30-11:30"}, "closes before it opens"),
        ({"reload_time": 5}, "--reload-time needs --reloads"),
    ],
)
def test_a_mistake_names_the_type_and_the_key(options, message):
    with pytest.raises(InputError, match=message):
        Vehicles(line(), line().parameters(**options))


def test_an_option_is_the_default_of_types_beside_it_and_wins_over_those_below_it():
    types = [VehicleType("Van", drones=2), VehicleType("Bike")]
    assert line().parameters(vehicle_types=types, drones=0).of_each_type("drones") == [2, 0]
    with_types = replace(line(), defaults={"vehicle_types": types})
    assert with_types.parameters(drones=0).of_each_type("drones") == [0, 0]
