"""A giant tour with its split, which can be priced and changed piece by piece.

A move cuts the tour into pieces and joins them anew. The middle of a long piece keeps its sorties, so
only a short window round each joint is split again. All that is stored is local, never a running sum,
so an accepted move touches nothing outside the stretch that it changes.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import helper, inlined, signed, unsigned
from tspd_ray.search.grasp.split import Labels, new_labels, split_prefix
from tspd_ray.search.problem import Floats, Ints, Nodes, Problem

MOVES_AT_ONCE = 32
SPAN = 12  # the most legs of the giant tour under one sortie
_MARGIN = 1  # positions beside a joint whose sorties are reconsidered


class Chain(NamedTuple):
    """A step is a single leg or a whole sortie. At a junction between two, the drone is on board."""

    order: Nodes
    position: Ints  # for each customer
    behind: Ints  # for each position, how far back the last junction is; 0 at one
    ahead: Ints  # and how far on the next
    step_price: Floats  # of the step that ends at each position; 0 inside a sortie
    saving: Floats  # of the sortie that serves each position; 0 for the truck's
    moves: Ints  # those being tried, each as rows of (first, last) position; first > last is reversed
    guesses: Floats  # at their change in value
    window: Nodes
    labels: Labels


def new_chain(positions: int) -> Chain:
    order, window = np.zeros((2, positions), np.uint32)
    position, behind, ahead = np.zeros((3, positions), np.int32)
    step_price, saving = np.zeros((2, positions))
    moves, guesses = np.zeros((MOVES_AT_ONCE, 5, 2), np.int32), np.zeros(MOVES_AT_ONCE)
    return Chain(
        order, position, behind, ahead, step_price, saving, moves, guesses, window, new_labels(positions)
    )


@helper
def load(problem: Problem, chain: Chain, order: Nodes) -> float:
    """Take on an order, and return its value."""
    for index in range(len(order)):
        chain.window[index] = order[index]
    value = split_prefix(problem, chain.window, len(order), chain.labels, SPAN)
    commit(chain, signed(0), len(order))
    return value


@inlined
def reprice(problem: Problem, chain: Chain, pieces: Ints, count: int, whole: bool) -> tuple[float, int, int]:
    """The change in value that the move of `count` pieces brings, and the (start, size) to `commit`.

    With `whole`, everything between the outer joints is split again, and the change is exact. Without,
    long pieces are taken to keep their price even if reversed; if one was skipped, the size is 0.
    """
    end = len(chain.order) - 1
    start = _junction_before(chain, pieces[0, 1])
    size, old_price = _append(chain, 0, start, pieces[0, 1])
    change, complete = chain.step_price[start] - old_price, True
    for index in range(1, count):
        first, last = pieces[index, 0], pieces[index, 1]
        low, high = _junction_after(chain, min(first, last), end), _junction_before(chain, max(first, last))
        final = index == count - 1
        if not final and (whole or low >= high):
            size, old_price = _append(chain, size, first, last)
            change -= old_price
            continue
        entry, exit_ = (low, high) if first <= last else (high, low)
        size, old_price = _append(chain, size, first, entry)
        change += split_prefix(problem, chain.window, size, chain.labels, SPAN) - old_price
        if not final:
            size, old_price = _append(chain, 0, exit_, last)
            change += chain.step_price[high] - old_price  # that step lies in the kept middle
            complete = False
    return change, start, size if complete else 0


@helper
def commit(chain: Chain, start: int, size: int) -> None:
    """Put the window that was split last into the tour."""
    labels = chain.labels
    for offset in range(size):
        chain.order[start + offset] = chain.window[offset]
        chain.position[chain.window[offset]] = start + offset
    recover = size - 1
    while recover > 0:
        launch = labels.launch[recover]
        for offset in range(launch + 1, recover + 1):
            chain.behind[start + offset], chain.ahead[start + offset] = offset - launch, recover - offset
            chain.step_price[start + offset] = chain.saving[start + offset] = 0.0
        saving = labels.saving[recover] - labels.saving[launch]
        chain.behind[start + recover] = 0
        chain.step_price[start + recover] = labels.price[recover] - labels.price[launch] - saving
        if labels.flown[recover]:
            chain.saving[start + labels.flown[recover]] = saving
        recover = launch


@inlined
def _append(chain: Chain, size: int, first: int, last: int) -> tuple[int, float]:
    """Copy positions to the window. Returns its new size, and the price of the steps that ended there."""
    direction, length, price = 1 if last >= first else -1, abs(last - first) + 1, 0.0
    for offset in range(length):
        index = unsigned(first + offset * direction)
        chain.window[unsigned(size + offset)] = chain.order[index]
        price += chain.step_price[index]
    return size + length, price


@inlined
def _junction_after(chain: Chain, position: int, end: int) -> int:
    beyond = min(position + _MARGIN, end)
    return beyond + chain.ahead[beyond]


@inlined
def _junction_before(chain: Chain, position: int) -> int:
    beyond = max(position - _MARGIN, 0)
    return beyond - chain.behind[beyond]
