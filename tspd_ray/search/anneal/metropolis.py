"""Simulated annealing on the giant tour. Split decides who serves whom."""

import numpy as np

from tspd_ray.search.anneal.chain import Chain, commit, load, reprice
from tspd_ray.search.anneal.proposals import estimate, propose
from tspd_ray.search.compiling import inlined, kernel
from tspd_ray.search.problem import Floats, Nodes, Problem
from tspd_ray.search.randomness import Stream, below, exponential

_FOCUS = 16  # positions that moves start from at a time, so that their matrix rows stay in the cache
_DOUBT = 0.3  # how far the estimate may be too gloomy, in local leg prices
_HOPELESS = 8.0  # temperatures: such a move is accepted once in 3,000 times
_UNFILTERED = 64  # one move in so many ignores the estimate, so that its errors bar no plan for good


@kernel
def sweep(
    problem: Problem,
    chain: Chain,
    stream: Stream,
    scale: Floats,
    moves_each: int,
    best: Nodes,
    record: float,
    order: Nodes,
    temperature: float,
) -> tuple[float, float]:
    """Go along `order` and try `moves_each` moves for each customer, at `temperature` times its `scale`.

    An order that beats `record` is copied to `best`. Returns the last value and the record.
    """
    customers = len(order) - 2
    value = load(problem, chain, order)
    next_copy = 0
    for move in range(customers * moves_each):
        here = 1 + move // moves_each + below(stream, min(_FOCUS, customers))
        here -= customers if here > customers else 0
        local = scale[chain.order[here]]
        count = propose(problem, chain, stream, here)
        if count == 0:
            continue
        # Most moves end here, before any split and even before the logarithm.
        guess = estimate(problem, chain, count) - _DOUBT * local if move % _UNFILTERED else -np.inf
        if guess > _HOPELESS * temperature * local:
            continue
        allowed = temperature * local * exponential(stream) + problem.epsilon
        if guess > allowed:
            continue
        change, start, size = 0.0, 0, 0
        for whole in range(2):
            change, start, size = reprice(problem, chain, count, whole == 1)
            if change > allowed or size:
                break
        if change > allowed:
            continue
        commit(chain, start, size)
        value += change
        if value < record - problem.epsilon and move >= next_copy:
            _copy(chain.order, best)
            record, next_copy = value, move + customers // 32  # so copying costs the same at any size
    _copy(chain.order, order)
    if value < record - problem.epsilon:
        _copy(order, best)
        record = value
    return value, record


@inlined
def _copy(source: Nodes, target: Nodes) -> None:
    for index in range(len(source)):
        target[index] = source[index]
