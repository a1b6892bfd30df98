import math
from dataclasses import replace

import numpy as np
import pytest

from tspd_ray import InputError, Instance, PlanError, Solution, Sortie, evaluate
from tspd_ray.model.errors import MissingRoadError

# At 60 km/h a km takes a minute. The truck drives 3, 4 and 7 km; a flight from 1 over 3 to 2 is 4 + √32 km.
SQUARE = Instance.from_coordinates([(0, 0), (3, 0), (3, 4), (7, 0)], eligible=[0, 1, 0, 1])
SPEEDS = {"truck_speed": 60, "drone_speed": 60}
FLIGHT = 4 + math.sqrt(32)
PLAN = Solution((0, 1, 2, 0), (Sortie(1, 3, 2),))


def schedule(plan=PLAN, **options):
    return evaluate(SQUARE, SQUARE.parameters(**SPEEDS | options), plan)


def routed(*stops):
    return Solution.from_routes([{"stops": [{"node": node, "tasks": tasks} for node, tasks in stops]}])


def test_cost_and_time_by_hand():
    totals = schedule().totals
    assert totals.cost == pytest.approx(25 * 14 + FLIGHT + 10 * (FLIGHT - 4) / 60)
    assert totals.completion_time == pytest.approx(3 + 1 + FLIGHT + 1 + 7)
    assert (totals.truck_wait, totals.drone_wait) == pytest.approx((FLIGHT - 4, 0))


def test_no_launch_time_at_the_depot_and_the_drone_waits_there():
    result = schedule(Solution((0, 1, 2, 0), (Sortie(0, 3, 0),)), objective="time", drone_speed=120)
    assert result.value == pytest.approx(14 + 1)
    assert result.totals.drone_wait == pytest.approx(7)


def test_service_is_part_of_drive_and_fly():
    result = schedule(objective="time", truck_service=10, drone_service=2)
    assert result.value == pytest.approx(3 + 10 + 1 + (4 + 10) + 1 + 7)
    assert result.totals.drone_wait == pytest.approx(14 - FLIGHT - 2)


@pytest.mark.parametrize(("rule", "needed"), [("flight", FLIGHT), ("airborne", 15), ("relaunch", 16)])
def test_each_rule_has_an_inclusive_limit(rule, needed):
    options = {"endurance_rule": rule, "truck_service": 10}
    assert schedule(endurance=needed - 5e-7, **options).flights[0].battery == pytest.approx(needed)
    with pytest.raises(PlanError, match=f"endurance.*{rule}"):
        schedule(endurance=needed - 1e-5, **options)


@pytest.mark.parametrize(
    ("route", "sorties", "constraint"),
    [
        ((0, 1, 2, 3), [], "depot"),
        ((0, 1, 0, 2, 3, 0), [], "depot"),
        ((0, 1, 2, 9, 0), [], "unknown node"),
        ((0, 1, 2, 0), [], "stop 3 is served by neither"),
        ((0, 1, 2, 3, 0), [(0, 3, 1)], "stop 3 is served 2 times"),
        ((0, 1, 3, 0), [(1, 2, 3)], "eligibility"),
        ((0, 2, 0), [(0, 1, 3), (2, 3, 0)], "rendezvous"),
        ((0, 1, 2, 0), [(2, 3, 1)], "sortie order"),
        ((0, 1, 2, 0), [(1, 3, 1)], "sortie order"),
        ((0, 2, 0), [(0, 1, 0), (2, 3, 0)], "overlap"),
    ],
)
def test_the_broken_constraint_is_named(route, sorties, constraint):
    with pytest.raises(PlanError, match=constraint):
        schedule(Solution(route, tuple(Sortie(*sortie) for sortie in sorties)))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Instance.from_coordinates([(0, 0), (math.nan, 1)]), "NaN"),
        (lambda: Instance.from_coordinates([(0, 0, 0)]), "shape"),
        (lambda: Instance.from_coordinates([(0, 0)], names=["a", "b"]), "2 names for 1"),
        (lambda: Instance.from_coordinates(np.zeros((10_002, 2))), r"1\.6 GB"),
        (lambda: Instance.from_lat_lon([(0, 0), (91, 0)]), "latitude"),
        (lambda: Instance.from_matrices(truck_time=[[0]]), "drone_distance"),
        (
            lambda: Instance.from_matrices(truck_time=[[0, -1], [1, 0]], drone_time=np.ones((2, 2))),
            "0 or more",
        ),
        (lambda: SQUARE.parameters(truck_speed=-1), "truck_speed must be above 0"),
        (lambda: SQUARE.parameters(endurence=5), "did you mean 'endurance'"),
    ],
)
def test_bad_instances_and_parameters_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_an_instance_keeps_its_own_copy_of_an_array():
    points = np.array([(0.0, 0.0), (1.0, 1.0)])
    instance = Instance.from_coordinates(points)
    points[1] = 5
    assert instance.content_hash != Instance.from_coordinates(points).content_hash


@pytest.mark.parametrize("vehicle", ["truck", "drone"])
def test_a_leg_that_does_not_exist_has_its_own_error(vehicle):
    km = {"truck_distance": np.ones((3, 3)), "drone_distance": np.ones((3, 3))}
    km[f"{vehicle}_distance"][0, 1:] = np.inf
    instance = Instance.from_matrices(**km)
    with pytest.raises(MissingRoadError):
        evaluate(instance, instance.parameters(), Solution((0, 1, 0), (Sortie(0, 2, 1),)))


def test_a_plan_is_the_same_as_routes_and_as_sorties():
    stops = [(0, []), (1, [["serve", 1], ["launch", 3]]), (2, [["serve", 2], ["recover", 3]]), (0, [])]
    assert routed(*stops) == PLAN
    assert Solution.from_routes(PLAN.plain_routes()) == PLAN
    assert replace(routed(*stops), sorties=()).routes[0].stops[1].tasks == (("serve", 1),)


def test_a_loop_makes_the_truck_wait_for_the_whole_flight():
    plan = Solution((0, 1, 2, 0), (Sortie(1, 3, 1),))
    totals = schedule(plan, rules="agatz").totals
    assert (totals.completion_time, totals.truck_wait) == pytest.approx((14 + 1 + 8 + 1, 8))
    with pytest.raises(PlanError, match="unless --loops"):
        schedule(plan, rules="agatz", loops=False)


def test_a_loop_at_the_depot_is_not_a_sortie_from_depot_to_depot():
    loop, rest = [["launch", 3], ["recover", 3]], [(1, [["serve", 1]]), (2, [["serve", 2]])]
    before, after = routed((0, loop), *rest, (0, [])), routed((0, []), *rest, (0, loop))
    around = Solution((0, 1, 2, 0), (Sortie(0, 3, 0),))
    assert before.sorties == after.sorties == around.sorties
    values = [schedule(plan, loops=True, objective="time").value for plan in (before, after, around)]
    assert values == pytest.approx([29, 30, 15])


@pytest.mark.parametrize(("launch", "minutes"), [(1, 12), (4, 14)])
def test_murray_and_chu_prepare_the_next_launch_while_the_truck_waits(launch, minutes):
    """The first sortie flies 12 minutes while the truck drives 7; the second flies 7 as well."""
    instance = Instance.from_coordinates([(0, 0), (3, 0), (3, 4), (0, 4)], eligible=[0, 1, 0, 1])
    plan = Solution((0, 2, 0), (Sortie(0, 1, 2), Sortie(2, 3, 0)))
    options = {
        "rules": "murray-chu",
        "objective": "time",
        "launch_time": launch,
        "drone_service": 5,
        **SPEEDS,
    }
    first, second = evaluate(instance, instance.parameters(**options), plan).flights
    assert (first.recovered, second.takeoff, second.recovered) == pytest.approx((13, 13, 26))
    slow = options | {"launch_time": minutes - 7, "endurance": minutes + 1}
    assert evaluate(instance, instance.parameters(**slow), plan).flights[0].battery == minutes + 1
    with pytest.raises(PlanError, match=r"is away.*murray-chu rule"):
        evaluate(instance, instance.parameters(**slow | {"launch_time": minutes - 6.9}), plan)


def test_an_open_end_saves_the_way_back_and_the_driver_is_paid_until_then():
    plan, minutes = Solution((0, 1, 2), (Sortie(1, 3, 2),)), 3 + 1 + FLIGHT + 1
    for end in ("anywhere", "2"):
        totals = schedule(plan, end=end, driver_cost=30).totals
        assert (totals.completion_time, totals.cost_of_driver) == pytest.approx((minutes, minutes / 2))
        assert totals.cost == pytest.approx(schedule().value - 25 * 7 + minutes / 2)
    for wrong, end, cause in (
        (plan, "depot", "depot"),
        (plan, "1", "must end at stop 1"),
        (PLAN, "2", "depot"),
    ):
        with pytest.raises(PlanError, match=cause):
            schedule(wrong, end=end)


@pytest.mark.parametrize(
    ("at_1", "at_2", "constraint"),
    [
        ([["launch", 3], ["serve", 1]], [["serve", 2], ["recover", 3]], "service must come first"),
        ([["serve", 1], ["launch", 3]], [["serve", 2]], "launched and recovered"),
        ([["serve", 1], ["recover", 3]], [["serve", 2], ["launch", 3]], "recovered before its launch"),
        ([["serve", 1], ["launch", 3]], [["serve", 2], ["recover", 3], ["recover", 3]], "sortie order"),
        ([["serve", 1], ["serve", 3]], [["serve", 2]], "serve it, and no other"),
        ([["serve", 1], ["launch", 7]], [["serve", 2]], "unknown node"),
    ],
)
def test_a_wrong_task_is_named(at_1, at_2, constraint):
    with pytest.raises(PlanError, match=constraint):
        schedule(routed((0, []), (1, at_1), (2, at_2), (0, [])))


def test_options_that_contradict_the_rules_or_the_stops_are_refused():
    with pytest.raises(InputError, match="its own endurance rule"):
        SQUARE.parameters(rules="murray-chu", endurance_rule="flight")
    named = Instance.from_coordinates([(0, 0)] * 4, names=["Yard", "Mill", "Shop", "Shop"])
    assert [named.end_node(named.parameters(end=end)) for end in ("mill", "Yard", "3")] == [1, 0, 3]
    for end, cause in (("Shop", "stops 2 and 3"), ("Mil", "did you mean 'Mill'"), ("4", "unknown stop")):
        with pytest.raises(InputError, match=cause):
            named.end_node(named.parameters(end=end))
