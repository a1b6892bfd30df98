"""Dynamic programming over sets of customers. Bit `c - 1` of a set stands for customer `c`.

A plan is a chain of steps between nodes where the drone is on board: single legs, and sorties. First
every possible step is priced, then the steps are chained.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import inlined, kernel
from tspd_ray.search.problem import Floats, Ints, Problem, leg_price, leg_time, sortie_extra

FINISHED, OUT_OF_ROOM = -1, -2


class Paths(NamedTuple):
    """The truck's paths from one start. Waiting fees and limits can favour a dearer path, so all that
    no other dominates are kept: those through `inner` to `end` are `first[inner, end]` up to `stop`."""

    first: Ints
    stop: Ints
    used: Ints  # one entry
    price: Floats
    minutes: Floats
    end: Ints
    parent: Ints


def new_paths(customers: int, room: int) -> Paths:
    first, stop = np.zeros((2, 1 << customers, customers + 1), np.int32)
    price, minutes = np.zeros((2, room))
    end, parent = np.zeros((2, room), np.int32)
    return Paths(first, stop, np.zeros(1, np.int32), price, minutes, end, parent)


@kernel
def price_steps(
    problem: Problem, paths: Paths, steps: Floats, start: int, among: int, inner: int, longest_fly: float
) -> int:
    """Lower `steps[end, served]` for the steps from `start` that serve a subset of `among` on their way.

    Works through the truck's subsets from `inner` on for a few milliseconds, and returns the next one.
    """
    nodes = len(problem.eligible)
    effort = 0
    if inner == 0:
        paths.used[0] = 0
    while effort < 1_000_000:
        for end in range(nodes):
            if (end and end == start) or inner & bit(end):
                continue
            first = paths.first[inner, end] = paths.used[0]
            if not _extend_paths(problem, paths, start, inner, end, longest_fly):
                return OUT_OF_ROOM
            stop = paths.stop[inner, end] = paths.used[0]
            effort += nodes * (1 + stop - first) ** 2
            if inner == 0:
                steps[end, 0] = leg_price(problem, start, end)
            for customer in range(1, nodes):
                if problem.eligible[customer] and among & ~inner & ~bit(end) & bit(customer):
                    served = inner | bit(customer)
                    for path in range(first, stop):
                        extra = sortie_extra(problem, start, customer, end, paths.minutes[path])
                        steps[end, served] = min(steps[end, served], paths.price[path] + extra)
        if inner == among:
            return FINISHED
        inner = (inner - among) & among
    return inner


@inlined
def _extend_paths(
    problem: Problem, paths: Paths, start: int, inner: int, end: int, longest_fly: float
) -> bool:
    """Append the paths through `inner` to `end`. Returns False if there is no room."""
    first = paths.used[0]
    if first == len(paths.price):
        return False
    if inner == 0:
        _store(paths, first, leg_price(problem, start, end), leg_time(problem, start, end), end, -1)
        paths.used[0] += 1
    for last in range(1, len(problem.eligible)):
        if not inner & bit(last):
            continue
        for parent in range(paths.first[inner ^ bit(last), last], paths.stop[inner ^ bit(last), last]):
            price = paths.price[parent] + leg_price(problem, last, end)
            minutes = paths.minutes[parent] + leg_time(problem, last, end)
            useful = minutes <= problem.drive_limit
            other = np.int64(first)
            while useful and other < paths.used[0]:
                rival = (paths.price[other], paths.minutes[other])
                if _dominates(problem, rival, (price, minutes), longest_fly):
                    useful = False
                elif _dominates(problem, (price, minutes), rival, longest_fly):
                    top = paths.used[0] = paths.used[0] - 1
                    _store(paths, other, paths.price[top], paths.minutes[top], end, paths.parent[top])  # type: ignore[arg-type]
                else:
                    other += 1
            if useful:
                if paths.used[0] == len(paths.price):
                    return False
                _store(paths, paths.used[0], price, minutes, end, parent)
                paths.used[0] += 1
    return True


@inlined
def _dominates(
    problem: Problem, one: tuple[float, float], other: tuple[float, float], longest_fly: float
) -> bool:
    """Whether one (price, minutes) is no worse than the other, however the path and its sortie go on."""
    if one[1] <= other[1]:
        risk = problem.truck_wait_price * (min(other[1], longest_fly) - min(one[1], longest_fly))
    elif problem.drive_limit < np.inf:
        return False
    else:
        risk = problem.drone_wait_price * (one[1] - other[1])
    return one[0] + risk <= other[0] + problem.epsilon


@inlined
def _store(paths: Paths, index: int, price: float, minutes: float, end: int, parent: int) -> None:
    paths.price[index], paths.minutes[index] = price, minutes
    paths.end[index], paths.parent[index] = end, parent


@kernel
def chain_steps(steps: Floats, best: Floats, served: int) -> int:
    """Extend `best[node, served]`, the least value of serving a set and standing at a node, by one step.

    `steps[start, end, on_the_way]` has the prices. Works through the sets from `served` on for a few
    milliseconds, and returns the next one. The optimum ends up in `best[0, everyone]`.
    """
    nodes, everyone = len(best), best.shape[1] - 1
    effort = 0
    while effort < 3_000_000:
        left = everyone & ~served
        for start in range(nodes):
            so_far = best[start, served]
            if so_far == np.inf or (start == 0 and served):
                continue
            best[0, everyone] = min(best[0, everyone], so_far + steps[start, 0, left])
            for end in range(1, nodes):
                if not left & bit(end):
                    continue
                on_the_way = free = left ^ bit(end)
                prices, targets, reached = steps[start, end], best[end], served | bit(end)
                while True:
                    target = np.uint64(reached | on_the_way)
                    targets[target] = min(targets[target], so_far + prices[np.uint64(on_the_way)])
                    effort += 1
                    if on_the_way == 0:
                        break
                    on_the_way = (on_the_way - 1) & free
        if served == everyone:
            return FINISHED
        served += 1
    return served


@inlined
def bit(node: int) -> int:
    return (1 << node) >> 1
