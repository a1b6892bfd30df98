"""The move that changes the order of a stop's tasks."""

import naive_fleet
import numba
import pytest

from tspd_ray import Instance, Solution
from tspd_ray.search.fleet.solutions import decode, encode
from tspd_ray.search.fleet.task_order import shift_task
from tspd_ray.search.randomness import new_stream

SERVE, LAUNCH, LOOP_OUT, LOOP_BACK = ("serve", 1), ("launch", 2), ("launch", 3), ("recover", 3)


@numba.njit
def compiled_shift(fleet, plan, stream, customer):
    shift_task(fleet, plan, stream, customer)


def orders_after_one_move(rules):
    """All orders that the move gives to the tasks at stop 1, where one drone loops and another leaves."""
    instance = Instance.from_coordinates([(0, 0), (2, 0), (1, 1), (2, 1)])
    parameters = instance.parameters(rules=rules, drones=2, loops=True)
    stops = [(0, []), (1, [SERVE, LOOP_OUT, LOOP_BACK, LAUNCH]), (0, [("recover", 2)])]
    plan = Solution.from_routes([{"stops": [{"node": node, "tasks": tasks} for node, tasks in stops]}])
    annealer = naive_fleet.new_annealer(instance, parameters, 0)
    annealer.restart(drones=2)
    stream = new_stream(0, 0)
    orders = set()
    for move in range(300):
        annealer.load(encode(annealer.fleet, plan))
        compiled_shift(annealer.fleet, annealer.plan, stream, 1 + move % 3)
        first, stop, last = decode(annealer.fleet, annealer.current_plan()).routes[0].stops
        assert (first.tasks, last.tasks) == ((), (("recover", 2),))
        orders.add(stop.tasks)
    return orders


@pytest.mark.parametrize(("rules", "places_of_service"), [("ha", {0}), ("practical", {0, 1, 2, 3})])
def test_a_task_moves_to_each_place_that_the_rules_allow_and_to_no_other(rules, places_of_service):
    orders = orders_after_one_move(rules)
    assert {order.index(SERVE) for order in orders} == places_of_service
    assert (SERVE, LAUNCH, LOOP_OUT, LOOP_BACK) in orders
    assert (SERVE, LOOP_OUT, LAUNCH, LOOP_BACK) in orders
    assert all(order.index(LOOP_OUT) < order.index(LOOP_BACK) for order in orders)
