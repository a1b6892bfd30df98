"""A plan's `depart` and `launch_after`: in the evaluator, the JSON and the store."""

import json

import pytest

import tspd_ray
from tspd_ray import InputError, Instance, PlanError, Solution, evaluate
from tspd_ray.model.plan.document import plan_keys, solution_of
from tspd_ray.model.plan.start import Start

# At 60 km/h, a km takes a minute. The drone flies 3 km from stop 1 to stop 2, which opens after 100 minutes.
INSTANCE = Instance.from_coordinates([(0, 0), (10, 0), (10, 3)], earliest=[0, 60, 100], latest=[300, 70, 130])
OPTIONS = {"rules": "practical", "truck_speed": 60, "drone_speed": 60, "driver_cost": 60}
OPTIONS |= {"truck_cost": 0, "drone_cost": 0, "truck_wait_cost": 0, "drone_wait_cost": 0}


def loop_at_stop_1(depart=None, launch_after=None):
    stop = {"node": 1, "tasks": [["serve", 1], ["launch", 2], ["recover", 2]], "launch_after": launch_after}
    depot = {"node": 0, "tasks": []}
    return Solution.from_routes([{"depart": depart, "stops": [depot, stop, depot]}])


def schedule_of(plan, **options):
    return evaluate(INSTANCE, INSTANCE.parameters(**OPTIONS | options), plan)


def test_a_launch_that_is_put_off_uses_no_battery_and_the_truck_waits_for_it():
    with pytest.raises(PlanError, match="endurance"):
        schedule_of(loop_at_stop_1())
    schedule = schedule_of(loop_at_stop_1(launch_after={"2": 96}))
    (flight,) = schedule.flights
    assert (flight.takeoff, flight.early, flight.battery) == (97, 0, 7)
    assert (schedule.value, schedule.totals.truck_wait) == (114, 50 + 36 + 6)


def test_pay_and_waiting_count_from_the_departure_but_the_shift_and_the_time_from_the_start():
    plan = loop_at_stop_1(depart=60, launch_after={2: 96})
    schedule = schedule_of(plan)
    assert (schedule.value, schedule.totals.truck_wait, schedule.visits[0].arrival) == (54, 26 + 6, 60)
    assert schedule_of(plan, objective="time").value == 114
    with pytest.raises(PlanError, match="shift"):
        schedule_of(plan, shift=113)
    with pytest.raises(PlanError, match="window"):
        schedule_of(loop_at_stop_1(depart=61, launch_after={2: 96}))


@pytest.mark.parametrize(
    ("timing", "cause"),
    [
        ({"depart": "14:40"}, "depart must be minutes from the start"),
        ({"depart": -1}, "0 or more, not -1"),
        ({"depart": float("nan")}, "not nan"),
        ({"launch_after": 96}, "by its customer"),
        ({"launch_after": {"1": 96}}, "no drone is launched there for that customer"),
        ({"launch_after": {"2": True}}, "launch_after at stop 1 must be minutes"),
    ],
)
def test_a_wrong_timing_is_refused(timing, cause):
    with pytest.raises(InputError, match=cause):
        loop_at_stop_1(**timing)


def test_a_launch_time_on_the_route_in_place_of_its_stop_is_refused():
    route = {"stops": [{"node": 0, "tasks": []}] * 2, "launch_after": {"2": 96}}
    with pytest.raises(InputError, match="launch_after belongs in the stop"):
        Solution.from_routes([route])


def test_the_json_has_a_timing_only_where_there_is_one_and_keeps_it_through_an_edit():
    assert "depart" not in json.dumps(plan_keys(loop_at_stop_1()))
    assert "launch_after" not in json.dumps(plan_keys(loop_at_stop_1()))
    plan = loop_at_stop_1(depart=60, launch_after={2: 96})
    document = json.loads(json.dumps(plan_keys(plan)))
    assert document["routes"][0]["stops"][1]["launch_after"] == {"2": 96}
    assert solution_of(document) == plan != loop_at_stop_1()

    (by_truck,) = solution_of(document | {"truck_route": [0, 1, 2, 0], "sorties": []}).routes
    assert (by_truck.depart, by_truck.launch_after) == (60, ())
    (from_depot,) = solution_of(document | {"sorties": [{"launch": 0, "customer": 2, "recover": 1}]}).routes
    assert (from_depot.depart, from_depot.launch_after) == (60, ((2, 96),))


def test_the_timing_follows_new_numbers_and_is_part_of_a_starts_digest():
    plan = loop_at_stop_1(depart=60, launch_after={2: 96})
    assert plan.renumbered(lambda node: 3 * node).routes[0].launch_after == ((6, 96),)
    assert Start(plan, True, "").digest != Start(loop_at_stop_1(), True, "").digest
    assert Start(loop_at_stop_1(), True, "").digest == "28cfe338ae38d8a0536c3ae0a8ee275e"  # as in release 2


def test_the_store_keeps_the_timing(tmp_path):
    plan = loop_at_stop_1(depart=60, launch_after={2: 96})
    tspd_ray.add(tmp_path, plan, instance=INSTANCE, name="theirs", **OPTIONS)
    loaded = tspd_ray.load(tmp_path)
    assert (loaded.solution, loaded.value) == (plan, 54)


def test_the_working_time_counts_from_the_departure():
    plan = loop_at_stop_1(depart=60, launch_after={2: 96})
    assert schedule_of(plan, max_duration=54).value == 54
    with pytest.raises(PlanError, match="duration: truck 1 begins after 60 min and works for 54 min"):
        schedule_of(plan, max_duration=53.9)
    with pytest.raises(PlanError, match="works for 114 min"):
        schedule_of(loop_at_stop_1(launch_after={2: 96}), max_duration=54)


@pytest.mark.parametrize(("margin", "last_depart"), [(0, 60), (4, 56), (10, 50), (25, 50)])
def test_a_margin_closes_a_window_sooner_but_never_before_it_opens(margin, last_depart):
    schedule_of(loop_at_stop_1(depart=last_depart, launch_after={2: 96}), window_margin=margin)
    with pytest.raises(PlanError, match=f"stop 1 .* margin of {margin} min" if margin else "window closes"):
        schedule_of(loop_at_stop_1(depart=last_depart + 0.1, launch_after={2: 96}), window_margin=margin)


@pytest.mark.parametrize("limit", [{"endurance": 20}, {"battery": 200}])
def test_a_reserve_is_a_share_of_a_full_battery_that_no_sortie_uses(limit):
    plan = loop_at_stop_1(launch_after={2: 96})
    share = schedule_of(plan, **limit).flights[0].battery_share
    assert schedule_of(plan, **limit, reserve=0.999 - share).flights[0].battery_share == share
    with pytest.raises(PlanError, match="beside a reserve of"):
        schedule_of(plan, **limit, reserve=1.001 - share)
