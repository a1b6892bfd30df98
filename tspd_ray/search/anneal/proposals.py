"""Random moves on the giant tour, and a quick guess at what each would bring."""

import numpy as np

from tspd_ray.search.anneal.chain import Chain
from tspd_ray.search.compiling import inlined
from tspd_ray.search.problem import Ints, Problem, hopeful_extra, leg_price, road_price
from tspd_ray.search.randomness import Stream, below, coin

# Out of 100 moves, each kind has those below its bound. The rest move a segment of any length.
_SHIFTED_REVERSAL, _REVERSAL, _SWAP, _CUSTOMER, _SHORT_SEGMENT = 8, 28, 35, 60, 68
REACH = 1000  # positions that a move may span, which bounds its cost at any size


@inlined
def propose(problem: Problem, chain: Chain, stream: Stream, here: int) -> int:
    """Write a move that brings the customer at `here` next to a near node into `chain.pieces`.

    Returns the number of pieces, or 0 if the draw gave no move.
    """
    pieces, end = chain.pieces, len(chain.order) - 1
    there = _near_position(problem, chain, stream, here)
    kind, side = below(stream, 100), below(stream, 2)
    if kind < _REVERSAL:
        low, high = min(here, there) + side, max(here, there) - 1 + side
        if kind < _SHIFTED_REVERSAL:  # leaves room for a drone customer between the two
            shift = 2 * below(stream, 2) - 1
            low, high = (low + shift, high) if coin(stream) else (low, high + shift)
        _set(pieces, 1, high, low)
        return _frame(pieces, 3, low, high, end) if low < high else 0
    if kind < _SWAP:
        low, high = min(here, there), max(here, there)
        _set(pieces, 1, high, high)
        _set(pieces, 2, low + 1, high - 1)
        _set(pieces, 3, low, low)
        return _frame(pieces, 5, low, high, end) if high - low > 1 else 0

    gap, tail = there - 1 + side, here  # the segment from `here` to `tail` goes behind the position `gap`
    if kind < _CUSTOMER and below(stream, 3) == 0:
        gap += 2 * side - 1
    if gap < 0 or gap >= end:
        return 0
    if kind >= _SHORT_SEGMENT:  # both of its new edges join near nodes
        tail = _near_position(problem, chain, stream, gap + side)
    elif kind >= _CUSTOMER:
        tail += (1 + below(stream, 3)) * (2 * below(stream, 2) - 1)
    low, high = min(here, tail), max(here, tail)
    first, last = (here, tail) if side else (tail, here)
    if gap < low - 1:
        _set(pieces, 1, first, last)
        _set(pieces, 2, gap + 1, low - 1)
        return _frame(pieces, 4, gap + 1, high, end)
    _set(pieces, 1, high + 1, gap)
    _set(pieces, 2, first, last)
    return _frame(pieces, 4, low, gap, end) if gap > high else 0


@inlined
def estimate(problem: Problem, chain: Chain, count: int) -> float:
    """A hopeful guess at the move's change in value, from the nodes beside its joints alone.

    Their present sorties are given up, and the best of them fly, though never two in a row.
    """
    order, pieces, saving = chain.order, chain.pieces, chain.saving
    change = if_flown = if_driven = 0.0  # the best savings so far, by the role of the last node
    for index in range(count):
        first, last = pieces[index, 0], pieces[index, 1]
        inwards = 1 if last >= first else -1
        has_middle = abs(last - first) > 1
        onward = order[pieces[index + 1, 0]] if index < count - 1 else order[last]
        if index > 0:
            previous, low = order[pieces[index - 1, 1]], min(first, last)
            change += road_price(problem, previous, order[first]) + saving[first]
            change -= road_price(problem, order[low - 1], order[low])
            hope = _hope(problem, previous, order[first], onward if first == last else order[first + inwards])
            hope -= saving[first + inwards] if has_middle else 0.0
            if_flown, if_driven = if_driven + hope, max(if_flown, if_driven)
        if index < count - 1 and first != last:
            change += saving[last]
            hope = _hope(problem, order[last - inwards], order[last], onward)
            if has_middle:
                hope -= saving[last - inwards]
                if_driven = max(if_flown, if_driven)
            if_flown, if_driven = if_driven + hope, max(if_flown, if_driven)
    return change - max(if_flown, if_driven)


@inlined
def _hope(problem: Problem, before: int, node: int, after: int) -> float:
    """About the most that flying to `node` could save."""
    detour = (
        leg_price(problem, before, node)
        + road_price(problem, node, after)
        - road_price(problem, before, after)
    )
    return max(0.0, detour - hopeful_extra(problem, before, node, after))


@inlined
def _near_position(problem: Problem, chain: Chain, stream: Stream, position: int) -> int:
    """Where one of the neighbours of the node at `position` is. Nearer ones are likelier."""
    rank = below(stream, 1 + below(stream, problem.neighbours.shape[1]))
    node = problem.neighbours[chain.order[position], rank]
    return np.int64(chain.position[node]) if node else below(stream, 2) * (len(chain.order) - 1)  # type: ignore[return-value]


@inlined
def _frame(pieces: Ints, count: int, low: int, high: int, end: int) -> int:
    """Add the pieces before and after the changed stretch. Returns `count`, or 0 if it may not change."""
    _set(pieces, 0, 0, low - 1)
    _set(pieces, count - 1, high + 1, end)
    return count if low >= 1 and high < end and high - low <= REACH else 0


@inlined
def _set(pieces: Ints, index: int, first: int, last: int) -> None:
    pieces[index, 0], pieces[index, 1] = first, last
