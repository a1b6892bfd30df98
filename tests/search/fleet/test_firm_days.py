"""What a firm would expect of its day, on cases whose best plans are plain to see."""

import numpy as np
import pytest
from helpers import solve

from tspd_ray import InputError, Instance, VehicleType

# A km takes a minute and costs 1.
ROADS = {"truck_speed": 60, "truck_cost": 1, "truck_wait_cost": 0, "drones": 0, "iterations": 1}


def on_a_line(*places, **stops):
    return Instance.from_coordinates([(x, 0) for x in (0, *places)], **stops)


def test_many_small_routes_become_one_of_a_larger_truck():
    instance = on_a_line(*range(100, 124), weights=[0] + [1] * 24)
    sizes = [
        VehicleType(f"Size {size}", "any", capacity=size, truck_fixed_cost=10 * size) for size in (2, 6, 24)
    ]
    result = solve(instance, vehicle_types=sizes, **ROADS)
    assert (result.schedule.trucks, result.value) == (("Size 24 1",), 240 + 2 * 123)


def test_a_second_trip_saves_a_van():
    instance = on_a_line(*range(10, 22), *range(-21, -9), weights=[0] + [1] * 24)
    result = solve(instance, trucks=2, capacity=12, reloads=1, reload_time=5, truck_fixed_cost=50, **ROADS)
    assert [len(trip) for route in result.solution.routes for trip in route.trips()] == [12, 12]
    assert result.value == 50 + 4 * 21


@pytest.mark.parametrize("driver_cost", [0, 60])
def test_a_truck_takes_its_break_on_the_way_and_does_not_leave_late_to_avoid_it(driver_cost):
    result = solve(
        on_a_line(20, 40, 60), break_time=30, break_window="30-70", driver_cost=driver_cost, **ROADS
    )
    (pause,) = [
        action for visit in result.schedule.visits for action in visit.actions if action.kind == "break"
    ]
    assert (result.schedule.visits[0].arrival, result.schedule.totals.completion_time) == (0, 150)
    assert pause.start in (40, 60)


def test_a_break_takes_the_place_of_a_wait():
    instance = on_a_line(20, 40, earliest=[0, 0, 100], latest=[np.inf, 20, np.inf])
    result = solve(instance, break_time=30, break_window="30-90", driver_cost=60, **ROADS)
    assert (result.value, result.schedule.totals.truck_wait) == (80 + 140, 30)


def test_any_truck_may_serve_the_customer_at_which_a_type_ends():
    types = [VehicleType("Homeward", end="2", earliest=50), VehicleType("Van")]
    result = solve(on_a_line(10, 20, latest=[np.inf, np.inf, 30]), vehicle_types=types, **ROADS)
    assert (result.schedule.trucks, result.value) == (("Van 1",), 40)


def test_an_end_that_no_plan_can_serve_is_refused_without_blaming_the_program():
    with pytest.raises(InputError, match=r"no valid plan|end"):
        solve(on_a_line(10, 20), end="2", shift=25, break_time=10, break_window="5-15", **ROADS)


def test_for_the_least_time_a_truck_that_starts_late_is_used_if_that_ends_the_day_sooner():
    types = [VehicleType("Early"), VehicleType("Late", earliest=350)]
    result = solve(on_a_line(200, -10), vehicle_types=types, objective="time", **ROADS)
    assert result.value == 400


def test_a_stop_is_kept_on_its_truck_unless_a_new_one_needs_the_room():
    morning = on_a_line(10, 11, -10, weights=[0, 1, 1, 1], names=["Yard", "A", "B", "C"])
    fleet = {"trucks": 2, "capacity": 3, **ROADS}
    plan = solve(morning, **fleet | {"capacity": 2})

    def changes(weight):
        later = on_a_line(10, 11, -10, 12, weights=[0, 1, 1, 1, weight], names=[*morning.names, "New"])
        result = solve(later, start_from=plan, keep_trucks=True, **fleet)
        return sorted((change.kind, change.name) for change in result.changes)

    assert changes(weight=2) == [("added", "New")]
    assert changes(weight=3) == [("added", "New"), ("moved", "C")]


@pytest.mark.parametrize(
    "dearer",
    [
        VehicleType("Dearer", drones=2, truck_fixed_cost=60),
        VehicleType("Dearer", drones=8, truck_fixed_cost=40, drives=False),
    ],
    ids=["drone van", "base"],
)
def test_drones_are_taken_if_only_many_sorties_together_pay_for_them(dearer):
    """No sortie saves more than 15, and they can save far more than their extra cost in all."""
    places = np.random.default_rng(1).uniform(-15, 15, (60, 2))
    instance = Instance.from_coordinates([(0, 0), *places])
    options = ROADS | {"drone_cost": 0.02, "drone_wait_cost": 0, "drone_speed": 90, "endurance": 30}
    plain = VehicleType("Plain", truck_fixed_cost=10)
    result = solve(instance, vehicle_types=[plain, dearer], **options)
    assert "Dearer 1" in result.schedule.trucks
    assert result.value < 0.9 * solve(instance, vehicle_types=[plain], **options).value


def test_a_note_names_a_long_day_that_misses_the_breaks_window():
    options = ROADS | {"break_time": 30, "break_window": "100-200"}
    late = solve(on_a_line(210), vehicle_types=[VehicleType("Late", earliest=150)], **options)
    assert any(note.startswith("Late 1 works for 7.0 hours without a break") for note in late.notes)
    assert not any("break" in note for note in solve(on_a_line(210), **options).notes)
