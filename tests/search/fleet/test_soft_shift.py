"""While a plan cools, its routes may overrun the shift at a penalty. No such plan is ever the result."""

import math

import naive_fleet
import numpy as np
import pytest

from tspd_ray import Instance
from tspd_ray.search.cooling import Budget
from tspd_ray.search.fleet.annealer import TypicalLeg
from tspd_ray.search.fleet.cooling import SoftShift, cool_fleet
from tspd_ray.search.fleet.solutions import decode, encode
from tspd_ray.search.fleet.tuning import TUNING

# Every leg is 10 km and 10 minutes. So one route to all three customers takes 40 minutes and costs 40, and
# two routes take 30 and 20 minutes and cost 50.
LEGS = 10.0 * (1 - np.eye(4))
INSTANCE = Instance.from_matrices(truck_distance=LEGS, truck_time=LEGS, drone_distance=LEGS)
ONE_ROUTE = [[1, 2, 3]]
TWO_ROUTES = [[1, 2], [3]]


def annealer_with(routes, shift=36, trucks=2):
    parameters = INSTANCE.parameters(trucks=trucks, drones=0, shift=shift, truck_cost=1)
    annealer = naive_fleet.new_annealer(INSTANCE, parameters)
    annealer.typical_leg = TypicalLeg(cost=10.0, minutes=10.0)
    load(annealer, routes)
    return annealer


def load(annealer, routes):
    parameters = INSTANCE.parameters()
    tokens = [naive_fleet.truck_route(INSTANCE, parameters, stops, is_first=False) for stops in routes]
    annealer.load(encode(annealer.fleet, naive_fleet.plan_of(tokens)))


@pytest.mark.parametrize(("share", "unassigned"), [(0.0, 1), (0.1, 1), (0.15, 0)])
def test_a_route_keeps_its_customers_only_within_the_allowed_overtime(share, unassigned):
    annealer = annealer_with(TWO_ROUTES)
    annealer.allow_overtime(share, weight=1.0)
    load(annealer, ONE_ROUTE)
    assert annealer.unassigned_count == unassigned


def test_a_plan_with_overtime_pays_for_each_minute_and_is_never_the_best():
    annealer = annealer_with(TWO_ROUTES)
    annealer.allow_overtime(0.15, weight=0.5)
    load(annealer, ONE_ROUTE)
    assert annealer.has_overtime
    assert annealer.energy() == pytest.approx((40 + 0.5 * 4) / 10, abs=1e-4)
    assert annealer.best_rank[:3] == ((), 0, pytest.approx(50))


@pytest.mark.parametrize(("weight", "pays"), [(2.0, True), (3.0, False)])
def test_moves_take_overtime_if_it_saves_more_than_its_penalty(weight, pays):
    """Four minutes of overtime save 10."""
    annealer = annealer_with(TWO_ROUTES)
    annealer.allow_overtime(0.15, weight)
    annealer.anneal(200, temperature=0.001)
    assert annealer.has_overtime == pays


def test_the_weight_rises_with_overtime_and_falls_without_within_its_bounds():
    annealer = annealer_with(TWO_ROUTES)
    soft_shift = SoftShift(annealer)

    def weight_after(routes, steps):
        load(annealer, routes)
        for _ in range(steps):
            soft_shift.adapt()
        return soft_shift.weight

    least, most = TUNING.least_overtime_weight, TUNING.most_overtime_weight
    assert weight_after(TWO_ROUTES, steps=1) == least
    assert weight_after(ONE_ROUTE, steps=10) == pytest.approx(least * TUNING.overtime_weight_rise**10)
    assert weight_after(ONE_ROUTE, steps=1000) == most
    assert annealer.energy() == pytest.approx((40 + most * 4) / 10, abs=1e-3)
    assert weight_after(TWO_ROUTES, steps=10) == pytest.approx(most * TUNING.overtime_weight_fall**10)


def test_the_shift_is_soft_only_for_several_trucks_that_serve_everyone():
    assert SoftShift.suits(annealer_with(TWO_ROUTES))
    assert not SoftShift.suits(annealer_with(TWO_ROUTES, shift=None))
    assert not SoftShift.suits(annealer_with(ONE_ROUTE, shift=45, trucks=1))
    assert not SoftShift.suits(annealer_with([[1, 2]]))


def test_a_cooling_passes_through_overtime_and_ends_with_a_valid_plan_and_a_hard_shift():
    annealer = annealer_with(TWO_ROUTES)
    steps = cool_fleet(annealer, Budget(moves=2000, deadline=math.inf, timed=False), TUNING.hottest)
    had_overtime = [annealer.has_overtime for _ in steps]
    assert any(had_overtime)
    assert len(decode(annealer.fleet, annealer.best_plan()).routes) == 2
    load(annealer, ONE_ROUTE)
    assert annealer.unassigned_count == 1
