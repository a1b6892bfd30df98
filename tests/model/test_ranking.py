"""How plans compare: by priorities, by value with the penalties, and for the least time by cost."""

import math
from dataclasses import replace

import pytest

from tspd_ray import InputError, Instance, Solution, evaluate
from tspd_ray.model.plan.ranking import rank_of

INSTANCE = Instance.from_coordinates([(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)])


def rank(instance, *routes, **options):
    parameters = instance.parameters(truck_cost=1, trucks=2, **options)
    unserved = {1, 2, 3, 4}.difference(*routes)
    plan = Solution.from_routes([Solution((0, *route, 0)).routes[0] for route in routes], unserved)
    return rank_of(instance, parameters, plan, evaluate(instance, parameters, plan))


def test_no_stop_is_left_out_for_any_number_of_lower_ones():
    instance = replace(INSTANCE, priorities=[0, -1, -1, -1, 0.5])
    assert rank(instance, [1, 4]) < rank(instance, [4]) < rank(instance, [1, 2, 3]) < rank(instance, [1, 2])
    assert rank(INSTANCE, [1, 2, 3]) < rank(INSTANCE, [1, 4])


def test_an_optional_stop_that_is_left_out_costs_its_penalty_and_nothing_else():
    instance = replace(INSTANCE, penalties=[0, math.inf, math.inf, 5, 1.5], priorities=[0, 0, 0, 9, 9])
    assert rank(instance, [1, 2, 3])[:3] == ((), 0, 6 + 1.5)
    assert rank(instance, [1, 2, 3]) < rank(instance, [1, 2, 3, 4]) < rank(instance, [1, 2])
    assert rank(instance, [1])[:3] == ((0,), 0, 2 + 5 + 1.5)


def test_of_two_equally_quick_plans_the_cheaper_comes_first():
    one_truck = rank(INSTANCE, [1, 2, 3, 4], objective="time", truck_speed=7)
    two_trucks = rank(INSTANCE, [1, 2, 3], [4], objective="time", truck_speed=7)
    assert one_truck.value == two_trucks.value
    assert one_truck < two_trucks


def test_priorities_that_are_all_alike_and_no_penalty_leave_the_hash_as_it_is():
    plain = replace(INSTANCE, priorities=[0, 2, 2, 2, 2], penalties=[0] + 4 * [math.inf])
    assert plain.content_hash == INSTANCE.content_hash
    assert replace(INSTANCE, priorities=[0, 1, 2, 2, 2]).content_hash != INSTANCE.content_hash
    with pytest.raises(InputError, match=r"penalties\[1\] is -1"):
        replace(INSTANCE, penalties=[0, -1, 0, 0, 0])
