import math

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
