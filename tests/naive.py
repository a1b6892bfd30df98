"""Slow, obvious twins of the kernels, built on the plain evaluator, and random cases to compare them on."""

import math
from itertools import pairwise, permutations

import numpy as np

from tspd_ray import Instance, PlanError, Solution, Sortie, evaluate

RULES = ("flight", "airborne", "relaunch")


def random_case(seed, customers):
    """An instance and its options. Seeds go through both objectives, all rules, and matrices that are
    asymmetric, break the triangle inequality, and whose times do not follow their distances."""
    rng = np.random.default_rng(seed)
    nodes = customers + 1
    stops = {
        "eligible": rng.random(nodes) < 0.8,
        "service_times": rng.uniform(0, 3, nodes) if rng.random() < 0.5 else None,
    }
    if seed // 6 % 2:
        instance = Instance.from_coordinates(rng.uniform(0, 8, (nodes, 2)), **stops)
    else:
        km, minutes, drone_km, drone_minutes = rng.uniform(0.05, 1, (4, nodes, nodes))
        instance = Instance.from_matrices(
            truck_distance=8 * km,
            truck_time=14 * minutes,
            drone_distance=8 * drone_km,
            drone_time=12 * drone_minutes,
            **stops,
        )
    return instance, {
        "objective": ("cost", "time")[seed % 2],
        "endurance_rule": RULES[seed // 2 % 3],
        "endurance": rng.choice([12, 20, 35, math.inf]),
        "launch_time": rng.uniform(0, 2),
        "recover_time": rng.uniform(0, 2),
        "truck_cost": rng.choice([3, 25]),
        "truck_wait_cost": rng.choice([0, 10, 400]),
        "drone_wait_cost": rng.choice([0, 10, 100]),
    }


def random_order(seed, customers):
    return np.array([0, *np.random.default_rng(seed).permutation(customers) + 1, 0], np.uint32)


def value(instance, parameters, solution):
    try:
        return evaluate(instance, parameters, solution).value
    except PlanError:
        return math.inf


def plans_of_order(order):
    """Every way to give customers of a giant tour to the drone, valid or not."""
    if len(order) == 1:
        yield Solution(tuple(order))
        return
    for rest in plans_of_order(order[1:]):
        yield Solution((order[0], *rest.truck_route), rest.sorties)
    for recover in range(2, len(order)):
        for rest in plans_of_order(order[recover:]):
            for flown in range(1, recover):
                route = (*order[:flown], *order[flown + 1 : recover], *rest.truck_route)
                yield Solution(route, (Sortie(order[0], order[flown], order[recover]), *rest.sorties))


def split(instance, parameters, order):
    return min(value(instance, parameters, plan) for plan in plans_of_order([int(node) for node in order]))


def all_orders(customers):
    return ([0, *middle, 0] for middle in permutations(range(1, customers + 1)))


def optimum(instance, parameters):
    return min(split(instance, parameters, order) for order in all_orders(instance.customers))


def without(solution, customer):
    """The plan less a customer, or None if a sortie needs the truck there."""
    if any(customer in (sortie.launch, sortie.recover) for sortie in solution.sorties):
        return None
    route = tuple(node for node in solution.truck_route if node != customer)
    return Solution(route, tuple(sortie for sortie in solution.sorties if sortie.customer != customer))


def truck_insertions(rest, customer):
    route = rest.truck_route
    return [Solution((*route[:at], customer, *route[at:]), rest.sorties) for at in range(1, len(route))]


def drone_insertions(rest, customer):
    route = rest.truck_route
    return [
        Solution(route, (*rest.sorties, Sortie(launch, customer, recover)))
        for at, launch in enumerate(route[:-1])
        for recover in route[at + 1 :]
    ]


def exchanged(solution, a, b):
    def swap(nodes):
        return tuple({a: b, b: a}.get(node, node) for node in nodes)

    return Solution(swap(solution.truck_route), tuple(Sortie(*swap(sortie)) for sortie in solution.sorties))


def nearest_neighbour(prices, k, draw):
    order, left = [0], set(range(1, len(prices)))
    while left:
        nearest = sorted(left, key=lambda node: prices[order[-1], node])[:k]
        order.append(nearest[draw(len(nearest))])
        left.remove(order[-1])
    return [*order, 0]


def cheapest_insertion(prices, k, draw):
    order, left = [0, 0], set(range(1, len(prices)))
    while left:
        cheapest = sorted(
            (prices[a, node] + prices[node, b] - prices[a, b], node, at)
            for node in left
            for at, (a, b) in enumerate(pairwise(order), start=1)
        )[:k]
        _, node, at = cheapest[draw(len(cheapest))]
        order.insert(at, node)
        left.remove(node)
    return order
