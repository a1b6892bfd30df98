"""Fleets, windows and batteries: the evaluator's figures by hand, and what is refused before a search."""

import math
from dataclasses import replace

import pytest

from tspd_ray import InputError, Instance, PlanError, Solution, evaluate
from tspd_ray.model.checks.refusals import check_contradictions
from tspd_ray.model.plan.unserved import reasons

# At 60 km/h a km takes a minute. 1 is 10 km from the depot, and 2 and 3 are 3 and 4 km from 1.
POINTS = [(0, 0), (10, 0), (10, 3), (10, -4)]
SPEEDS = {"truck_speed": 60, "drone_speed": 60}
TASK_KINDS = {"S": "serve", "L": "launch", "R": "recover"}


def instance(**stops):
    return Instance.from_coordinates(POINTS, truck_metric="euclidean", weights=[9, 5, 1, 2], **stops)


def plan(*routes, unserved=()):
    """A plan from routes such as "0, 1 S L2, 3 S R2, 0".

    Commas part the stops. A stop is a node and its tasks: S serves that node, L2 launches a drone for
    customer 2, and R2 recovers it.
    """
    parsed = []
    for route in routes:
        parsed.append({"stops": [parse_stop(text) for text in route.split(",")]})
    return Solution.from_routes(parsed, unserved)


def parse_stop(text):
    node, *words = text.split()
    tasks = []
    for word in words:
        customer = node if word == "S" else word[1:]
        tasks.append((TASK_KINDS[word[0]], int(customer)))
    return {"node": int(node), "tasks": tasks}


def schedule(solution, stops=None, **options):
    """Evaluate a plan. `stops` has further keywords for the instance, such as its windows."""
    built = instance() if stops is None else instance(**stops)
    return evaluate(built, built.parameters(**SPEEDS | options), solution)


BOTH_AT_ONCE = plan("0, 1 L3 L2 S R2 R3, 0")
TWO_TRUCKS = plan("0, 1 S, 2 S, 0", "0, 3 S, 0")
ONE_LOOP = plan("0, 1 S L2 R2, 3 S, 0")
LATE_WINDOWS = {"earliest": [5, 20, 30, 0]}


def test_two_drones_fly_while_the_driver_serves():
    result = schedule(BOTH_AT_ONCE, rules="practical", drones=2, truck_service=4)
    to_3, to_2 = result.flights
    assert (to_3.drone, to_3.takeoff, to_3.recovered) == (0, 11, 20)
    assert (to_2.drone, to_2.takeoff, to_2.recovered) == (1, 12, 19)
    assert result.totals.completion_time == 30
    assert result.totals.truck_wait == 2


def test_each_truck_has_its_own_clock_and_its_own_fixed_cost():
    """A minute of a route costs 1 for its km, and 1 for the driver."""
    totals = schedule(TWO_TRUCKS, trucks="any", truck_fixed_cost=100, driver_cost=60, truck_cost=1).totals
    longer_route = 13 + math.hypot(10, 3)
    shorter_route = 2 * math.hypot(10, 4)
    assert totals.completion_time == pytest.approx(longer_route)
    assert totals.trucks_used == 2
    assert totals.cost == pytest.approx(2 * 100 + 2 * (longer_route + shorter_route))


def test_the_truck_and_the_drone_wait_for_their_windows():
    """The truck waits for the depot to open, for customer 1, and for the drone, which waits for 2."""
    result = schedule(ONE_LOOP, LATE_WINDOWS, loops=True)
    (flight,) = result.flights
    assert (flight.arrival, flight.early, flight.back, flight.battery) == (24, 6, 33, 13)
    assert result.totals.truck_wait == 5 + 5 + 12
    assert result.totals.drone_wait == 6


def test_a_drones_wait_for_a_window_counts_against_its_endurance_unless_it_lands():
    assert schedule(ONE_LOOP, LATE_WINDOWS, loops=True, endurance=6, endurance_rule="flight")
    with pytest.raises(PlanError, match="is away for 12"):
        schedule(ONE_LOOP, LATE_WINDOWS, loops=True, endurance=12.9)


def test_sacramentos_drone_may_wait_at_the_end_depot_only():
    options = {"rules": "sacramento", "truck_service": 30, "endurance": 16}
    (flight,) = schedule(plan("0, 1 L2 S, 3 S, 0 R2"), **options).flights
    assert flight.wait > 30
    with pytest.raises(PlanError, match=r"is away.*allows 14"):
        schedule(plan("0, 1 L2 S, 3 R2 S, 0"), **options)


def battery_share(weight_unit, battery=200, **options):
    """The share of a battery that the flight to customer 3 uses, whose parcel weighs 2 units."""
    result = schedule(
        BOTH_AT_ONCE, rules="practical", drones=2, weight_unit=weight_unit, battery=battery, **options
    )
    return result.flights[0].battery_share


def test_a_heavier_parcel_and_a_climb_take_more_of_the_battery():
    assert battery_share("g") < battery_share("lb") < battery_share("kg")
    assert battery_share("kg") < battery_share("kg", altitude=50) < 1


def test_a_battery_that_is_just_too_small_is_refused():
    needed = 200 * battery_share("kg")
    with pytest.raises(PlanError, match=r"battery.*100\.1"):
        battery_share("kg", battery=needed / 1.0011)


def test_trucks_may_share_their_end_and_one_serves_it():
    served_once = plan("0, 2 S, 1 S", "0, 3 S, 1")
    assert schedule(served_once, trucks=2, end="1").totals.trucks_used == 2
    with pytest.raises(PlanError, match="served 2 times"):
        schedule(plan("0, 2 S, 1 S", "0, 3 S, 1 S"), trucks=2, end="1")


@pytest.mark.parametrize(
    ("solution", "stops", "options", "constraint"),
    [
        (TWO_TRUCKS, {}, {}, "trucks: the plan has 2 routes"),
        (TWO_TRUCKS, {}, {"trucks": 2, "capacity": 5.9}, "carries 6"),
        (BOTH_AT_ONCE, {}, {"rules": "practical", "drones": 2, "capacity": 7}, "carries 8"),
        (TWO_TRUCKS, {}, {"trucks": 2, "shift": 23}, "shift: truck 1"),
        (TWO_TRUCKS, {"latest": [99, 99, 12.9, 99]}, {"trucks": 2}, "window: the service at stop 2"),
        (TWO_TRUCKS, {"latest": [23, 99, 99, 99]}, {"trucks": 2}, "window: truck 1"),
        (BOTH_AT_ONCE, {"latest": [99, 99, 14.9, 99]}, {"rules": "practical", "drones": 2}, "window"),
        (BOTH_AT_ONCE, {}, {"rules": "practical"}, "overlap"),
        (BOTH_AT_ONCE, {}, {"rules": "practical", "drones": 0}, "there is no drone"),
        (BOTH_AT_ONCE, {}, {"rules": "sacramento", "drones": 2}, "must come last"),
        (plan("0 L2, 1 S, 3 S, 0 R2"), {}, {"rules": "sacramento"}, "forbids"),
        (plan("0, 1 S L2, 0", "0, 3 S R2, 0"), {}, {"trucks": 2}, "same truck"),
        (
            plan("0, 1 S, 2 S, 0", unserved=[2, 3]),
            {},
            {},
            "stop 2 is served by truck 1, but listed as unserved",
        ),
    ],
)
def test_the_broken_constraint_is_named(solution, stops, options, constraint):
    with pytest.raises(PlanError, match=constraint):
        schedule(solution, stops, **options)


# Truck 2 launches at the Mill from 08:10 to 08:11. Its drone is at the Shop at 08:14, and back at 08:17.
SECOND_FLIES = plan("0, 0", "0, 1 S L2 R2, 0", unserved=[3])
SORTIE = "the sortie 1 → 2 → 1 (Mill → Shop → Mill) of truck 2"


def complaint(solution, stops, options, start_time="08:00"):
    day = replace(instance(names=["Yard", "Mill", "Shop", "Farm"], **stops), start_time=start_time)
    with pytest.raises(PlanError) as caught:
        evaluate(day, day.parameters(**SPEEDS | {"trucks": 2, "rules": "practical"} | options), solution)
    return str(caught.value)


@pytest.mark.parametrize(
    ("stops", "options", "words"),
    [
        ({"latest": [99, 9, 99, 99]}, {}, "(Mill) by truck 2 starts at 08:10:00, which is 1 min too late"),
        ({"latest": [99, 9, 99, 99]}, {}, "its window closes at 08:09:00"),
        ({"latest": [99, 99, 12, 99]}, {}, "(Shop) by a drone of truck 2 starts at 08:14:00"),
        ({"latest": [25, 99, 99, 99]}, {}, "truck 2 is back at 08:28:00, which is 3 min too late"),
        ({"latest": [25, 99, 99, 99]}, {}, "stop 0 (Yard) closes at 08:25:00"),
        ({}, {"shift": 20}, "truck 2 ends at 08:28:00, which is 8 min too late: its shift ends at 08:20:00"),
        ({}, {"capacity": 5}, "truck 2 carries 6, and may carry 5"),
        ({}, {"endurance": 5}, f"{SORTIE}, which takes off at 08:11:00, the drone flies for 6 min"),
        ({}, {"battery": 1}, f"{SORTIE}, which takes off at 08:11:00, needs"),
        ({}, {"loops": False}, SORTIE),
        ({}, {"drones": 0}, SORTIE),
        ({}, {"payload": 0.5}, "of truck 2 cannot serve stop 2 (Shop): its parcel weighs 1, and the payload"),
        ({"eligible": [0, 1, 0, 1]}, {}, "of truck 2 cannot serve stop 2 (Shop)"),
    ],
)
def test_a_broken_limit_is_told_with_its_truck_its_stops_and_the_clock(stops, options, words):
    assert words in complaint(SECOND_FLIES, stops, options)


@pytest.mark.parametrize(
    ("second_route", "words"),
    [
        ("0, 2 S, 3 S, 1 S, 0", "stop 1 (Mill) is served 2 times, by trucks 1 and 2"),
        ("0, 2 S, 3 S", "truck 2 must start and end at stop 0 (Yard)"),
        ("0, 2 S, 9 S, 0", "9 on the route of truck 2"),
        (
            "0, 2 S L3, 0",
            "(Farm) must be launched and recovered by the same truck, but truck 2 only launches",
        ),
        ("0, 2 S, 3 S, 1, 0", "at stop 1 (Mill), truck 2 must serve it"),
    ],
)
def test_a_wrong_route_is_told_with_its_truck_and_its_stops(second_route, words):
    assert words in complaint(plan("0, 1 S, 0", second_route), {}, {})


@pytest.mark.parametrize(
    ("sortie", "words"), [((3, 2, 1), "3 → 2 → 1 (Farm → Shop → Mill)"), ((9, 2, 1), "unknown node: 9")]
)
def test_a_sortie_that_does_not_fit_the_shorter_form_is_told_by_its_stops(sortie, words):
    assert words in complaint(Solution((0, 1, 3, 0), [sortie]), {}, {})


def test_a_day_without_a_clock_is_told_in_minutes():
    message = complaint(SECOND_FLIES, {"latest": [99, 9, 99, 99]}, {}, start_time=None)
    assert "starts after 10 min, which is 1 min too late: its window closes after 9 min" in message


@pytest.mark.parametrize(
    ("stops", "options", "reason"),
    [
        ({"latest": [99, 99, 99, 5]}, {}, "closes after 5 min, and a truck needs 11"),
        ({"earliest": [0, 0, 0, 50]}, {"shift": 60}, "would end after 61 min"),
        ({}, {"capacity": 7}, "capacity left for its 2"),
        ({}, {"shift": 25}, "add a truck, or search longer"),
    ],
)
def test_a_stop_that_is_left_out_has_its_reason(stops, options, reason):
    built = instance(**stops)
    parameters = built.parameters(**SPEEDS | options)
    partial = plan("0, 1 S, 2 S, 0", unserved=[3])
    assert evaluate(built, parameters, partial)
    assert reason in reasons(built, parameters, partial)[3]


@pytest.mark.parametrize(
    ("stops", "options", "cause"),
    [
        ({"earliest": [0, 9, 0, 0], "latest": [99, 8, 99, 99]}, {}, "closes at 8 min, before it opens"),
        ({}, {"capacity": 4}, "stop 1: its parcel weighs 5"),
        ({}, {"end": "1", "shift": 9}, "over the shift"),
        ({}, {"drones": 9}, "at most 8"),
        ({}, {"trucks": "many"}, "a whole number or any"),
        ({}, {"trucks": "0"}, "above 0"),
        ({}, {"battery": 100}, "needs --rules practical"),
        ({}, {"rules": "murray-raj"}, "needs a --battery"),
        ({}, {"rules": "practical", "battery": 100, "endurance": 9}, "replaces the endurance"),
        ({}, {"rules": "murray-chu", "drones": 2}, "one drone a truck"),
        ({}, {"takeoff_speed": 9}, "without an --altitude"),
    ],
)
def test_a_contradiction_is_refused(stops, options, cause):
    with pytest.raises(InputError, match=cause):
        built = instance(**stops)
        check_contradictions(built, built.parameters(**SPEEDS | options))
