"""Small days whose right plans can be worked out by hand. At 60 km/h, a km takes a minute."""

import numpy as np
import pytest
from helpers import solve

from tspd_ray import InputWarning, Instance, Solution, matrices

PAID = {"rules": "practical", "truck_speed": 60, "drone_speed": 60, "driver_cost": 60, "iterations": 1}
PAID |= {"truck_cost": 1, "drone_cost": 0, "truck_wait_cost": 0, "drone_wait_cost": 0}


def test_a_truck_leaves_just_late_enough_not_to_wait():
    instance = Instance.from_coordinates([(0, 0), (10, 0)], earliest=[0, 540], latest=[840, 600])
    result = solve(instance, **PAID, drones=0)
    assert (result.value, result.solution.routes[0].depart) == (40, 530)


def test_a_truck_whose_waiting_is_free_leaves_only_as_late_as_its_working_time_needs():
    instance = Instance.from_coordinates([(0, 0), (10, 0)], earliest=[0, 540], latest=[840, 600])
    unpaid = PAID | {"driver_cost": 0, "drones": 0}
    assert solve(instance, **unpaid).solution.routes[0].depart is None
    assert solve(instance, **unpaid, max_duration=100).solution.routes[0].depart == pytest.approx(450)


def test_a_margin_keeps_a_late_truck_clear_of_the_deadline():
    stops = {"earliest": [0, 0, 300], "latest": [840, 60, 400]}
    instance = Instance.from_coordinates([(0, 0), (10, 0), (20, 0)], **stops)
    for margin in (0, 15):
        result = solve(instance, **PAID, drones=0, window_margin=margin)
        assert result.schedule.visits[1].arrival == pytest.approx(60 - margin, abs=1e-9)


def test_a_limit_on_the_working_time_makes_two_shifts():
    stops = {"earliest": [0, 0, 540], "latest": [840, 60, 600]}
    instance = Instance.from_coordinates([(0, 0), (10, 0), (-10, 0)], **stops)
    result = solve(
        instance, **PAID | {"driver_cost": 0}, drones=0, trucks=2, truck_fixed_cost=9, max_duration=480
    )
    assert (len(result.solution.routes), result.unserved) == (2, {})


def test_a_launch_is_put_off_where_the_drone_would_hover_even_if_that_is_free():
    stops = {"earliest": [0, 0, 30, 32], "latest": [600, 10, 600, 600], "eligible": [0, 0, 1, 0]}
    instance = Instance.from_coordinates([(0, 0), (10, 0), (11, 4), (12, 0)], **stops)
    result = solve(instance, **PAID, endurance=60)
    (flight,) = result.schedule.flights
    assert flight.early + flight.wait == pytest.approx(0, abs=1e-9)
    assert result.solution.routes[0].launch_after


def test_a_drone_serves_an_island_whose_window_opens_after_its_battery_would_be_empty():
    inf = float("inf")
    roads, flights = [[0, inf, 1], [inf, 0, inf], [1, inf, 0]], [[0, 3, 1], [3, 0, 3], [1, 3, 0]]
    windows = {"earliest": [0, 120, 0], "latest": [inf, 150, 10], "eligible": [0, 1, 0]}
    result = solve(Instance.from_matrices(truck_distance=roads, drone_distance=flights, **windows), **PAID)
    assert [sortie.customer for sortie in result.solution.sorties] == [1]


def test_nothing_is_put_off_under_the_papers_rules_without_windows():
    instance = Instance.from_coordinates([(0, 0), (3, 0), (1, 6), (2, 1), (4, 1), (6, 0)])
    result = solve(instance, drones=3, iterations=1)
    assert len(result.solution.sorties) > 1
    assert not result.solution.routes[0].puts_off


def test_one_urgent_stop_is_served_before_any_number_of_others_whatever_the_number_of_priorities():
    """Each parcel weighs as much as its priority, so the truck has room for the first or for 24 others."""
    points = np.random.default_rng(0).uniform(0, 10, (61, 2))
    weights = np.append(np.arange(60), 300)
    instance = Instance.from_coordinates(points, weights=weights, priorities=weights)
    with pytest.warns(InputWarning, match="leaves out"):
        result = solve(instance, **PAID, drones=0, capacity=300 + 59 + 17)
    assert set(result.solution.truck_route) == {0, 60, 59, 17}


@pytest.mark.parametrize(("penalty", "left_out"), [(4, 6), (9, 0)])
def test_optional_stops_are_served_where_they_pay_only_together(penalty, left_out):
    """The way to the six and back costs 38."""
    points = [(0, 0), (1, 0), *((20, 0.01 * stop) for stop in range(6))]
    instance = Instance.from_coordinates(points, penalties=[np.inf, np.inf, *[penalty] * 6])
    start = Solution((0, 1, 0), unserved=tuple(range(2, 8)))
    result = solve(instance, **PAID | {"driver_cost": 0}, drones=0, start_from=start)
    assert len(result.unserved) == left_out


def care_home(**columns):
    """Stops 1 to 3 are at one address, and each service takes five minutes."""
    points = [(0, 0), (6, 0), (6, 0), (6, 0), (6, 2)]
    return Instance.from_coordinates(points, service_times=[5] * 5, **{"eligible": [0, 1, 1, 1, 0]} | columns)


def flown(instance, **options):
    return {sortie.customer for sortie in solve(instance, **PAID | options).solution.sorties}


def test_a_drone_does_not_fly_to_where_a_truck_serves():
    with_box = care_home(eligible=[0, 0, 1, 1, 0])
    assert flown(with_box, rules="agatz", drones=2)
    assert flown(with_box, drones=2) == set()
    assert solve(with_box, **PAID).solution.truck_route.index(4) in (1, 4)
    assert flown(care_home(), drones=1) in (set(), {1, 2, 3})
    assert flown(care_home(), drones=3, truck_cost=9) == {1, 2, 3}

    km, _ = matrices(with_box, with_box.parameters())
    by_matrix = Instance.from_matrices(truck_distance=km, drone_distance=km, eligible=with_box.eligible)
    assert flown(by_matrix, drones=2, truck_service=5, drone_service=5) == set()


def test_rows_at_one_address_whose_windows_do_not_overlap_are_two_visits():
    windows = {"earliest": [0, 0, 0, 200, 0], "latest": [600, 30, 60, 230, 600]}
    assert flown(care_home(eligible=[0, 0, 1, 1, 0], **windows), trucks=2, truck_cost=9) == {3}


@pytest.mark.parametrize("budget", [{"iterations": 1}, {"time_limit": 2.0}], ids=["counted", "timed"])
def test_one_late_window_does_not_send_a_truck_to_each_customer(budget):
    """Its service ends the day whatever the others do, so they are best served on the way."""
    points = np.random.default_rng(0).uniform(-8, 8, (11, 2))
    instance = Instance.from_coordinates(points, earliest=[0, 400, *[0] * 9])
    options = {"trucks": "any", "truck_speed": 60, "truck_wait_cost": 0, **budget}
    finish = 400 + np.abs(points[1] - points[0]).sum()
    cheapest = solve(instance, **options, drones=0, shift=finish)
    quickest = solve(instance, **options, drones=0, objective="time")
    assert (quickest.value, quickest.schedule.totals.cost) == pytest.approx((finish, cheapest.value))
    with_drone = solve(instance, **options, objective="time")
    assert with_drone.truck_only_cost == pytest.approx(cheapest.value)


def test_a_drone_does_fly_to_a_trucks_address_if_a_parcel_would_otherwise_be_left_out():
    stops = {"latest": [600, 6, 600], "eligible": [0, 1, 0]}
    assert flown(Instance.from_coordinates([(0, 0), (8, 0), (8, 0)], **stops), drone_speed=120) == {1}


def test_it_does_so_for_an_optional_parcel_too_if_that_is_dear_to_leave_out():
    stops = {"latest": [600, 6, 600], "eligible": [0, 1, 0], "penalties": [0, 5000, np.inf]}
    assert flown(Instance.from_coordinates([(0, 0), (8, 0), (8, 0)], **stops), drone_speed=120) == {1}


@pytest.mark.parametrize("seed", range(4))
def test_a_shift_that_the_truck_alone_cannot_keep_is_no_reason_to_fly_to_its_addresses(seed):
    """The truck needs 73 minutes. With the drone at the lone stop, the 69 of the shift are enough."""
    points = [(0, 0), (2, 0), (2, 0), (2, 2), (2, 2), (0, 2), (0, 2), (1, 2)]
    stops = {"service_times": [*[10] * 7, 5], "eligible": [0, 0, 1, 0, 1, 0, 1, 1]}
    instance = Instance.from_coordinates(points, **stops)
    assert flown(instance, shift=69, launch_time=0, recover_time=0, seed=seed) == {7}


def test_a_drone_does_not_fly_to_a_customer_at_the_depot():
    instance = Instance.from_coordinates([(0, 0), (0, 0), (3, 0)], service_times=[5] * 3, eligible=[0, 1, 0])
    assert (flown(instance, rules="agatz"), flown(instance)) == ({1}, set())
