"""What `--now` makes of an earlier plan before any search: the whole day's instance, and the commitments."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from replanned import PLACES, line, planned, start_of, text_of

import tspd_ray
from tspd_ray import InputError, Instance, Solution, VehicleType
from tspd_ray.model.plan.breaches import breach_of
from tspd_ray.model.plan.solved import has_failed
from tspd_ray.views.plan_json import plan_json

DAY = line("A B C D E")
# The truck serves A from minute 10, C from 32 and D from 44. Its drone is away from 12 until 34.
FLYING = planned(DAY, ["Yard A:launch-B C:recover-B D E Yard"])
DRIVING = planned(DAY, ["Yard A B C Yard:reload D E Yard"], reloads=1, reload_time=5)


def names(instance, nodes):
    return " ".join(sorted(instance.names[node] for node in nodes))


def only_route(instance, start):
    (route,) = start.solution.routes
    return text_of(instance, route)


@pytest.mark.parametrize(
    ("now", "starts", "fixed"),
    [
        (0, None, ""),
        (10, (0,), "A"),
        (12, (0, 10), "A"),
        (12.5, (0, 10, 12, 12), "A B C"),
        (40, (0, 10, 12, 12, 32, 34, 34), "A B C D"),
    ],
)
def test_a_step_is_history_if_it_starts_before_now(now, starts, fixed):
    instance, start = start_of(FLYING, DAY, now)
    begun = start.commitments.begun.get("truck 1")
    assert (begun and begun.starts, names(instance, start.commitments.fixed)) == (starts, fixed)
    assert instance.content_hash == DAY.content_hash and start.valid


@pytest.mark.parametrize(("now", "on_board"), [(1, "A B C"), (66, "A B C"), (67, "A B C D E")])
def test_a_parcel_is_on_board_once_its_trip_is_being_loaded(now, on_board):
    instance, start = start_of(DRIVING, DAY, now)
    assert names(instance, start.commitments.on_board) == on_board


def test_a_base_has_only_the_parcels_on_board_that_it_has_launched():
    base = [VehicleType("Base", drives=False)]
    old = planned(line("A B"), {"Base 1": "Yard:launch-A:recover-A:launch-B:recover-B"}, vehicle_types=base)
    assert start_of(old, old.instance, 5)[1].commitments.on_board == {1: "Base 1"}


def test_served_stops_keep_their_old_rows_and_need_none_today():
    today = line("B C D E New", weights={"B": 9, "D": 7}, latest={"B": 1})
    instance, start = start_of(FLYING, today, 20)
    assert instance.names == (*today.names, "A")
    assert (instance.weights[1], instance.latest, instance.weights[3]) == (1, None, 7)
    assert only_route(instance, start) == "Yard A:launch-B C:recover-B D E Yard"
    assert names(instance, start.solution.unserved) == "New"
    assert "too late for the changes to the stop 'B'" in start.note


def test_a_cancelled_stop_stays_only_if_a_truck_is_bound_for_it():
    instance, start = start_of(FLYING, line("E"), 20)
    assert only_route(instance, start) == "Yard A:launch-B C!:recover-B E Yard"
    assert names(instance, np.flatnonzero(instance.cancelled)) == "C"
    assert start.valid


def test_a_truck_that_waits_at_a_cancelled_stop_goes_on_now():
    old = planned(line("A B", earliest={"A": 100}), ["Yard A B Yard"])
    instance, start = start_of(old, line("B"), 60)
    assert start.valid
    assert tspd_ray.evaluate(instance, old.parameters, start.solution).visits[1].departure == 60


@pytest.mark.parametrize(
    "today",
    [
        line("C D E", latest={"C": 25}),
        line("C D E", earliest={"C": 200}),
        line("C D E", PLACES | {"C": 33}),
        line("C D E", weights={"C": 9}),
        line("C D E", allowed_vehicles={"C": "2"}),
    ],
)
def test_a_row_that_rules_out_the_service_ahead_becomes_a_parcel_on_board(today):
    instance, start = start_of(FLYING, today, 20, capacity=10, trucks=2)
    assert only_route(instance, start) == "Yard A:launch-B C!:recover-B D E Yard"
    assert (start.solution.unserved, start.commitments.on_board[1]) == ((1,), "truck 1")
    assert instance.coordinates[start.solution.routes[0].stops[2].node].tolist() == [30, 0]


def test_a_row_that_has_changed_within_its_service_stays_the_stop():
    instance, start = start_of(FLYING, line("C D E", latest={"C": 35}), 20)
    assert instance.cancelled is None and instance.latest[1] == 35 and start.valid


def test_a_wait_for_a_parcel_stays_when_that_parcel_is_cancelled():
    day = line("A B C D", ready={"B": 7, "D": 100})
    old = planned(day, ["Yard A B Yard:reload C D Yard"], reloads=1)
    assert start_of(old, line("A C"), 8)[1].solution.routes[0].depart == 7
    assert start_of(old, line("C"), 101)[1].valid


def test_of_two_rows_with_one_name_the_missing_one_is_the_served_one():
    day = replace(line("A B"), names=("Yard", "Mill", "Mill"), coordinates=np.array([(0, 0), (9, 0), (9, 0)]))
    solution = Solution((0, 1, 2, 0))
    old = replace(planned(line("A B"), ["Yard A B Yard"]), instance=day, solution=solution)
    today = Instance.from_coordinates([(0, 0), (9, 0)], names=["Yard", "Mill"], weights=[1, 1])
    instance, start = start_of(old, today, 10)
    assert (start.solution.truck_route, instance.cancelled) == ((0, 2, 1, 0), None)


def on_roads(instance, slowness=1):
    minutes = slowness * np.abs(instance.coordinates[:, :1] - instance.coordinates[:, 0])
    return Instance.from_matrices(truck_time=minutes, drone_time=minutes, names=instance.names)


def test_begun_legs_stay_and_a_truck_can_reach_the_new_rows_from_a_row_that_is_gone():
    old = planned(on_roads(DAY), ["Yard A B C D E Yard"])
    instance, start = start_of(old, on_roads(line("A C D E New"), slowness=1.1), 23)
    minutes = {
        (one, other): instance.truck.time[instance.names.index(one), instance.names.index(other)]
        for one, other in [("Yard", "A"), ("A", "Yard"), ("B", "C"), ("B", "New")]
    }
    assert list(minutes.values()) == pytest.approx([10, 11, 10, 15.5])
    assert start.valid and "lacks the stop 'B'" in start.note


def test_a_printed_plan_holds_enough_of_a_matrix_and_no_more(tmp_path):
    places = {"Yard": 0} | {f"s{number}": number for number in range(1, 61)}
    stops = [name for name in places if name != "Yard"]
    old = planned(on_roads(line(" ".join(stops), places)), [f"Yard {' '.join(stops)} Yard"])
    path = tmp_path / "plan.json"
    path.write_text(plan_json(old, old.instance.clock))
    assert len(json.loads(path.read_text())["instance_extract"]["arrays"]["truck_time"]) < 60 * 13
    today = on_roads(line(" ".join(stops[30:]), places))
    (whole, expected), (extracted, start) = (start_of(old, today, 89, source=each) for each in (old, path))
    assert (start.solution, start.commitments) == (expected.solution, expected.commitments)
    standing = whole.names.index("s30")
    assert extracted.truck.time[standing].tolist() == whole.truck.time[standing].tolist()


@pytest.mark.parametrize(
    ("today", "options", "cause"),
    [
        (
            DAY,
            {"truck_speed": 50},
            "a leg ends after 12 min under today's .* after 10 min .*--truck-speed 60",
        ),
        (DAY, {"drone_speed": 70}, "a drone reaches its customer"),
        (DAY, {"shift": 50}, "truck 1 has left, and cannot go on .shift: "),
        (DAY, {"endurance": 15}, "cannot go on .endurance: "),
        (DAY, {"break_time": 5, "break_window": "15-25"}, "cannot go on .break: "),
        (DAY, {"vehicle_types": [VehicleType("Van")]}, "truck 1 has left, but today's fleet has no such"),
        (DAY, {"rules": "murray-chu"}, "--now cannot serve --rules murray-chu"),
        (on_roads(DAY), {}, "its truck's legs were manhattan distances, and today's are given by a matrix"),
        (line("A B C", {"Yard": 0, "A": 99, "B": 77, "C": 55}), {}, "other places"),
    ],
)
def test_a_day_that_cannot_go_on_is_refused_with_the_cause(today, options, cause):
    with pytest.raises(InputError, match=cause):
        start_of(FLYING, today, 20, **options)


def test_a_truck_can_go_on_if_it_has_time_for_its_break_or_only_for_its_way_back():
    assert not start_of(FLYING, DAY, 20, shift=64)[1].valid
    assert not start_of(FLYING, DAY, 20, break_time=5, break_window="15-40")[1].valid


def test_stops_without_names_must_keep_their_rows():
    day = Instance.from_coordinates(DAY.coordinates)
    old = replace(FLYING, instance=day)
    with pytest.raises(InputError, match="no names, and their rows have moved"):
        start_of(old, Instance.from_coordinates(np.delete(DAY.coordinates, 1, axis=0)), 20)


def test_now_is_on_the_old_plans_clock_and_does_not_go_back():
    old = replace(FLYING, instance=replace(DAY, start_time="23:50"))
    instance, start = start_of(old, DAY, "00:10")
    assert (instance.start_time, start.commitments.now) == ("23:50", 20)
    with pytest.raises(InputError, match=r"starts at 23:50, and today's at 09:00; set --start-time 23:50"):
        start_of(old, replace(DAY, start_time="09:00"), "00:10")
    with pytest.raises(InputError, match="itself planned again at 00:10"):
        start_of(replace(old, now=20), DAY, "00:05")


def test_a_parcel_that_was_left_out_is_still_on_board_later():
    old = replace(planned(DAY, ["Yard A B C D Yard"], unserved="E"), now=5, on_board=((5, "truck 1"),))
    assert start_of(old, DAY, 15)[1].commitments.on_board[5] == "truck 1"


TODAY = line("A B C D E New")
OPTIONS = {"trucks": 2, "reloads": 1}
GOES_ON = "Yard A:launch-B C:recover-B D E"


@pytest.mark.parametrize(
    ("routes", "departs", "breach"),
    [
        ([f"{GOES_ON} Yard:reload New Yard"], [None], None),
        (["Yard A:launch-B C:recover-B E D Yard", "Yard New Yard"], [None, 20], None),
        ([f"{GOES_ON} Yard", "Yard New Yard"], [None, 19], "before now"),
        ([f"{GOES_ON} Yard", "Yard New Yard"], [1, 20], "began after 0 min begins after 1 min"),
        ([f"{GOES_ON} New Yard"], [None], "has left without its parcel"),
        (["Yard A:launch-B C:recover-B D Yard", "Yard New E Yard"], [None, 20], "whose parcel is on truck 1"),
        (["Yard A:launch-B C D:recover-B E Yard:reload New Yard"], [None], "does not recover"),
        (["Yard A B C D E Yard:reload New Yard"], [None], "does not begin with"),
    ],
)
def test_a_plan_that_breaks_with_the_history_is_found_out(routes, departs, breach):
    _, start = start_of(FLYING, TODAY, 20, **OPTIONS)
    plan = planned(TODAY, routes, **OPTIONS)
    timed = (
        route._replace(depart=depart) for route, depart in zip(plan.solution.routes, departs, strict=True)
    )
    solution = Solution.from_routes(timed)
    found = breach_of(
        start.commitments, start.solution, solution, tspd_ray.evaluate(TODAY, plan.parameters, solution)
    )
    assert found is None if breach is None else breach in found


@pytest.mark.parametrize(
    ("columns", "options", "on_board", "reason", "is_impossible"),
    [
        ({"latest": {"B": 14}}, {}, (), "its window has closed by now, after 14 min", True),
        ({}, {}, (), "no truck can fetch its parcel, since all have left and none may reload", True),
        ({"allowed_vehicles": {"B": "1"}}, {"trucks": 2}, (), "since all that may serve it have left", True),
        ({"latest": {"B": 21}}, {}, ((2, "truck 1"),), "on board of truck 1, and no way was found", False),
        ({"latest": {"B": 21}}, {"reloads": 1}, (), "no truck was found .* closes after 21 min", False),
        ({"weights": {"B": 9}}, {"trucks": 2, "capacity": 5}, (), "weighs 9", True),
    ],
)
def test_a_stop_that_is_left_out_has_a_reason_that_fits_the_hour(
    columns, options, on_board, reason, is_impossible, tmp_path
):
    day = line("A B", **columns).with_source(skip_impossible=True)
    result = replace(planned(day, ["Yard A Yard"], unserved="B", **options), now=15.0, on_board=on_board)
    loaded = tspd_ray.load(result.save(tmp_path / "plan.json"))
    assert re.search(reason, loaded.unserved[2]) and loaded.unserved == result.unserved
    assert has_failed(loaded) != is_impossible


def test_an_edited_plan_of_a_day_under_way_still_holds_that_day(tmp_path):
    path = replace(FLYING, instance=DAY.with_source(path="stops.csv"), now=20.0).save(tmp_path / "plan.json")
    slower = tspd_ray.load(path, truck_speed=50)
    assert tspd_ray.load(slower.save(tmp_path / "slower.json")).now == 20
    with pytest.raises(InputError, match="holds its whole day's stops"):
        tspd_ray.load(path, TODAY)
