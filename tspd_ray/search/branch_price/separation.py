"""Separation: finds the connectivity cuts that a fractional solution violates.

Take each operation as an arc from its start to its end, with its share as the capacity, but lead those that
cover the target to a sink. A target's cuts all hold if a flow of 1 gets from the depot to the sink. If not,
the stops that can still reach the sink are the set of a most violated cut.

Most stops are no end of any operation in use, so they could be on either side. If they were all left out, the
next solution would merely move its subtour to them. So each set is then shaped by the operations that are not
in use but cheap, to let as few of those enter as possible. That saves most of the rounds.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from tspd_ray.search.branch_price.master import Master
from tspd_ray.search.branch_price.operations import START, Operations, covered_by, ends_of
from tspd_ray.search.branch_price.rows import Cuts, cut_coefficients
from tspd_ray.search.branch_price.support import ZERO
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.search.compiling import inlined, kernel
from tspd_ray.search.data.problem import Flags, Floats, Ints

_NO_ROOM = 1e-9  # an arc with less spare capacity is full
_LEAST_WEIGHT = 0.01  # of the weight of a column that costs nothing; a lighter one does not shape a set


class _Network(NamedTuple):
    """Operations as arcs."""

    start: Ints
    end: Ints
    capacity: Floats
    covers: Flags  # [node, arc]
    incident: Ints  # the arcs that start or end at each stop, one stop after the other
    first_incident: Ints  # for each stop and one more, where its arcs begin


class _Flow(NamedTuple):
    """Scratch space for a maximum flow."""

    on_arc: Floats
    queue: Ints
    towards_sink: Ints  # for each stop that was reached, the arc by which it was


def violated_cuts(master: Master) -> tuple[Cuts, float]:
    """Cuts that the master's solution violates, and the largest violation."""
    nodes = master.nodes
    in_use = master.shares > ZERO
    operations, shares = master.operations[in_use], master.shares[in_use]
    network = _network(operations, shares, nodes)
    cuts = Cuts(np.zeros((nodes, nodes), np.bool_), np.arange(nodes, dtype=np.int32))
    flows = np.ones(nodes)
    flow = _Flow(np.zeros(len(shares)), np.zeros(nodes, np.int32), np.zeros(nodes, np.int32))
    _find_least_cuts(network, flow, cuts.inside, flows)
    cuts = cuts.taken(flows < 1 - TUNING.least_violation)
    if len(cuts.target) == 0:
        return cuts, 0.0

    _shape_sets(_network_of_cheap_columns(master), cuts)
    violations = -(shares[:, None] * cut_coefficients(operations, cuts)).sum(axis=0)
    chosen = []
    uses = Counter[bytes]()
    for cut in np.argsort(-violations, kind="stable").tolist():
        its_set = cuts.inside[cut].tobytes()
        if violations[cut] > TUNING.least_violation and uses[its_set] < TUNING.cuts_per_set:
            uses[its_set] += 1
            chosen.append(cut)
    return cuts.taken(np.array(chosen, np.int64)), float(violations.max())


def _network(operations: Operations, capacities: Floats, nodes: int) -> _Network:
    starts, ends = operations[:, START], ends_of(operations)
    stops = np.concatenate([starts, ends])
    order = stops.argsort(kind="stable")
    return _Network(
        starts.astype(np.int32),
        ends.astype(np.int32),
        capacities,
        covers=np.ascontiguousarray(covered_by(operations, nodes).T),
        incident=np.tile(np.arange(len(operations), dtype=np.int32), 2)[order],
        first_incident=np.searchsorted(stops[order], np.arange(nodes + 1)).astype(np.int32),
    )


def _network_of_cheap_columns(master: Master) -> _Network:
    """The solution's network, with a little capacity on each column that may well be used next."""
    decay = TUNING.unused_decay * master.upper_bound / master.nodes
    weights = np.exp(-np.maximum(master.reduced_costs, 0.0) / decay)
    cheap = weights > _LEAST_WEIGHT
    capacities = master.shares + TUNING.unused_weight * weights
    return _network(master.operations[cheap], capacities[cheap], master.nodes)


@kernel
def _find_least_cuts(network: _Network, flow: _Flow, inside: Flags, flows: Floats) -> None:
    """For each target, the largest flow up to 1, by Edmonds and Karp. If it is less, `inside` has its set."""
    for target in range(1, len(flows)):
        flow.on_arc[:] = 0.0
        total = 0.0
        while total < 1 - TUNING.least_violation and _find_path(network, flow, target, inside[target]):
            total += _augment(network, flow, target)
        flows[target] = total


@inlined
def _find_path(network: _Network, flow: _Flow, target: int, reached: Flags) -> bool:
    """Search breadth first from the sink, against the arcs with room. Returns whether it met the depot."""
    to_sink = network.covers[target]
    reached[:] = False
    count = 0
    for arc in range(len(to_sink)):
        if to_sink[arc] and network.capacity[arc] - flow.on_arc[arc] > _NO_ROOM:
            count = _reach(flow, reached, count, network.start[arc], arc)
    done = 0
    while done < count and not reached[0]:
        stop = flow.queue[done]
        done += 1
        for entry in range(network.first_incident[stop], network.first_incident[stop + 1]):
            arc = network.incident[entry]
            if to_sink[arc]:
                continue
            if network.end[arc] == stop:
                if network.capacity[arc] - flow.on_arc[arc] > _NO_ROOM:
                    count = _reach(flow, reached, count, network.start[arc], arc)
            elif flow.on_arc[arc] > _NO_ROOM:
                count = _reach(flow, reached, count, network.end[arc], arc)
    return reached[0]


@inlined
def _reach(flow: _Flow, reached: Flags, count: int, stop: int, arc: int) -> int:
    """Put the stop in the queue of `count` stops, if it is new. Returns the queue's length."""
    if reached[stop]:
        return count
    reached[stop] = True
    flow.towards_sink[stop] = arc
    flow.queue[count] = stop
    return count + 1


@inlined
def _augment(network: _Network, flow: _Flow, target: int) -> float:
    """Send as much as fits along the path that was found, and return the amount."""
    amount = np.inf
    for sending in (False, True):
        stop = 0
        while True:
            arc = flow.towards_sink[stop]
            forwards = network.start[arc] == stop
            if sending:
                flow.on_arc[arc] += amount if forwards else -amount
            elif forwards:
                amount = min(amount, network.capacity[arc] - flow.on_arc[arc])
            else:
                amount = min(amount, flow.on_arc[arc])
            if network.covers[target, arc]:
                break
            stop = network.end[arc] if forwards else network.start[arc]
    return amount


@kernel
def _shape_sets(network: _Network, cuts: Cuts) -> None:
    """Move single customers into each set or out of it, for as long as that lowers the cut's capacity."""
    for cut in range(len(cuts.target)):
        inside = cuts.inside[cut]
        has_changed = True
        while has_changed:
            has_changed = False
            for stop in range(1, len(inside)):
                rise = _rise_if_inside(network, inside, cuts.target[cut], stop)
                if abs(rise) > _NO_ROOM and inside[stop] != (rise < 0):
                    inside[stop] = rise < 0
                    has_changed = True


@inlined
def _rise_if_inside(network: _Network, inside: Flags, target: int, stop: int) -> float:
    """By how much the cut's capacity is larger with this stop inside the set than outside."""
    rise = 0.0
    for entry in range(network.first_incident[stop], network.first_incident[stop + 1]):
        arc = network.incident[entry]
        start, end = network.start[arc], network.end[arc]
        if network.covers[target, arc]:
            if start == stop:
                rise -= network.capacity[arc] / (2 if end == stop else 1)  # a loop is listed twice
        elif start != stop:
            rise += network.capacity[arc] * (not inside[start])
        elif end != stop:
            rise -= network.capacity[arc] * inside[end]
    return rise
