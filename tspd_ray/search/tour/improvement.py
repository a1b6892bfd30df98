"""A strong truck-only tour: iterated 2-opt and segment exchange, also on asymmetric matrices."""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import helper, inlined, kernel
from tspd_ray.search.problem import Flags, Ints, Nodes, Problem, road_price
from tspd_ray.search.randomness import Stream, below, coin

_BREADTH = 7  # neighbours tried for each new edge
_KICK_LENGTH = 30
_LONG_KICK_REACH = 1000
_SIZE, _FIRST_CHANGED, _LAST_CHANGED = range(3)


class Tour(NamedTuple):
    order: Nodes  # depot, customers, depot
    position: Ints
    kept: Nodes  # the order before the last kick
    stack: Nodes  # the nodes that may still have an improving move
    stacked: Flags
    marks: Ints  # the stack's size, and the positions between which `order` differs from `kept`


def new_tour(order: Nodes) -> Tour:
    """A tour whose every node is still to be examined."""
    nodes = len(order) - 1
    position = np.argsort(order[:-1]).astype(np.int32)
    marks = np.array([nodes, 0, nodes - 1], np.int32)
    return Tour(order.copy(), position, order.copy(), order[:-1].copy(), np.ones(nodes, np.bool_), marks)


@kernel
def improve_tour(problem: Problem, tour: Tour, stream: Stream, kicks: int, symmetric: bool) -> None:
    """Descend to a local optimum; then kick and descend again, keeping each result that is no worse."""
    customers = len(tour.order) - 2
    for kick in range(kicks + 1 if customers >= 3 else 1):
        change = 0.0
        if kick:
            change = (
                _kick(problem, tour, stream)
                if kick % 4
                else _kick_long_edges(problem, tour, stream, symmetric)
            )
        while tour.marks[_SIZE]:
            tour.marks[_SIZE] -= 1
            node = tour.stack[tour.marks[_SIZE]]
            tour.stacked[node] = False
            change -= _improve_at(problem, tour, node, symmetric)
        for index in range(tour.marks[_FIRST_CHANGED], tour.marks[_LAST_CHANGED] + 1):
            if change <= problem.epsilon:
                tour.kept[index] = tour.order[index]
            else:
                tour.order[index] = tour.kept[index]
                tour.position[tour.kept[index]] = index
        tour.marks[_FIRST_CHANGED], tour.marks[_LAST_CHANGED] = customers, 0


@helper
def _kick(problem: Problem, tour: Tour, stream: Stream) -> float:
    """A double bridge on three short segments: B C D become D C B. Returns the change in price."""
    customers = len(tour.order) - 2
    longest = min(_KICK_LENGTH, customers // 3)
    b, c, d = 1 + below(stream, longest), 1 + below(stream, longest), 1 + below(stream, longest)
    start = below(stream, customers - b - c - d + 1)
    change = _exchange(problem, tour, start, start + b, start + b + c + d)
    return change + _exchange(problem, tour, start, start + c, start + c + d)


@helper
def _kick_long_edges(problem: Problem, tour: Tour, stream: Stream, symmetric: bool) -> float:
    """Reconnect long edges. Neighbour lists stay inside a cluster, so only this reorders the clusters."""
    order, edges = tour.order, len(tour.order) - 1
    reach = min(edges, _LONG_KICK_REACH)
    start = below(stream, edges - reach + 1)
    a, b, c = (
        _long_edge(problem, order, stream, start, reach),
        _long_edge(problem, order, stream, start, reach),
        _long_edge(problem, order, stream, start, reach),
    )
    low, high = min(a, b, c), max(a, b, c)
    middle = a + b + c - low - high
    if symmetric and a != b and coin(stream):
        low, high = min(a, b), max(a, b)
        change = -_reversal_gain(problem, order, low, high)
        _reverse(tour, low, high)
        return change
    return _exchange(problem, tour, low, middle, high) if low < middle < high else 0.0


@helper
def _long_edge(problem: Problem, order: Nodes, stream: Stream, start: int, reach: int) -> int:
    """The longest of a few edges in a row."""
    first = start + below(stream, reach)
    longest = first
    for edge in range(first, min(first + 1 + below(stream, 2 * _KICK_LENGTH), start + reach)):
        if _edge(problem, order, edge) > _edge(problem, order, longest) + problem.epsilon:
            longest = edge
    return longest


@helper
def _improve_at(problem: Problem, tour: Tour, node: int, symmetric: bool) -> float:
    """Make the first improving move that replaces an edge of `node`, and return its gain.

    Edge `e` joins the positions `e` and `e + 1`. Side 0 looks at the edges that leave nodes, and side 1,
    its mirror image, at those that enter them.
    """
    order = tour.order
    for side in range(2):
        first = _edge_at(tour, node, side)
        removed = _edge(problem, order, first)
        for near in problem.neighbours[node, :_BREADTH]:
            gain = removed - _link(problem, node, near, side)
            if gain <= problem.epsilon:
                if symmetric:  # then the neighbours are in the order of this price
                    break
                continue
            won = _try_reversal(problem, tour, first, _edge_at(tour, near, side), symmetric)
            if won > 0:
                return won
            second = _edge_at(tour, near, 1 - side)
            loose = order[second + side]
            gain += _edge(problem, order, second)
            for far in problem.neighbours[loose, :_BREADTH]:
                open_gain = gain - _link(problem, loose, far, side)
                if open_gain <= problem.epsilon:
                    if symmetric:
                        break
                    continue
                for turned in range(2 if symmetric else 1):
                    third = _edge_at(tour, far, side if turned else 1 - side)
                    closing = _link(problem, order[third + (side ^ turned)], order[first + 1 - side], side)
                    won = open_gain + _edge(problem, order, third) - closing
                    if won > problem.epsilon and _reconnect(
                        problem, tour, first, second, third, side, turned
                    ):
                        return won
    return 0.0


@inlined
def _try_reversal(problem: Problem, tour: Tour, first: int, second: int, symmetric: bool) -> float:
    order, low, high = tour.order, min(first, second), max(first, second)
    if high - low < 2:
        return 0.0
    gain = _reversal_gain(problem, order, low, high)
    if gain > problem.epsilon and not symmetric:
        for edge in range(low + 1, high):
            gain += _edge(problem, order, edge) - road_price(problem, order[edge + 1], order[edge])
    if gain <= problem.epsilon:
        return 0.0
    _reverse(tour, low, high)
    return gain


@inlined
def _reversal_gain(problem: Problem, order: Nodes, low: int, high: int) -> float:
    """At the two edges alone."""
    joined = road_price(problem, order[low], order[high]) + road_price(
        problem, order[low + 1], order[high + 1]
    )
    return _edge(problem, order, low) + _edge(problem, order, high) - joined


@inlined
def _reconnect(
    problem: Problem, tour: Tour, first: int, second: int, third: int, side: int, turned: int
) -> bool:
    """Make the 3-opt move on these edges, if it leaves one tour. `turned` reverses the moved segment."""
    edges = len(tour.order) - 1
    to_second, to_third = (first - second, first - third) if side else (second - first, third - first)
    if not 0 < to_second + edges * (to_second < 0) < to_third + edges * (to_third < 0):
        return False
    low, high = min(first, second, third), max(first, second, third)
    middle = first + second + third - low - high
    _exchange(problem, tour, low, middle, high)
    if turned:
        # The segment between `first` and `second` has moved, unless it is the one through the depot.
        moved = low + high - middle
        if first + second == low + middle:
            _reverse(tour, moved, high)
        elif first + second == middle + high:
            _reverse(tour, low, moved)
        else:
            _reverse(tour, low, high)
    return True


@helper
def _exchange(problem: Problem, tour: Tour, low: int, middle: int, high: int) -> float:
    """Swap the two segments between three edges, and return the change in price."""
    order, moved = tour.order, low + high - middle
    before = _edge(problem, order, low) + _edge(problem, order, middle) + _edge(problem, order, high)
    _reverse(tour, low, high)
    _reverse(tour, low, moved)
    _reverse(tour, moved, high)
    return _edge(problem, order, low) + _edge(problem, order, moved) + _edge(problem, order, high) - before


@helper
def _reverse(tour: Tour, low: int, high: int) -> None:
    """Reverse the segment between two edges, and put the nodes of both on the stack."""
    order, marks = tour.order, tour.marks
    for node in (order[low], order[low + 1], order[high], order[high + 1]):
        if not tour.stacked[node]:
            tour.stacked[node], tour.stack[marks[_SIZE]] = True, node
            marks[_SIZE] += 1
    marks[_FIRST_CHANGED] = min(marks[_FIRST_CHANGED], low + 1)
    marks[_LAST_CHANGED] = max(marks[_LAST_CHANGED], high)
    for step in range((high - low) // 2):
        left, right = low + 1 + step, high - step
        order[left], order[right] = order[right], order[left]
        tour.position[order[left]], tour.position[order[right]] = left, right


@inlined
def _edge_at(tour: Tour, node: int, side: int) -> int:
    edge = tour.position[node] - side
    return edge if edge >= 0 else len(tour.order) - 2


@inlined
def _edge(problem: Problem, order: Nodes, edge: int) -> float:
    return road_price(problem, order[edge], order[edge + 1])


@inlined
def _link(problem: Problem, node: int, other: int, side: int) -> float:
    return road_price(problem, other, node) if side else road_price(problem, node, other)
