"""The rows of the linear programme, and each operation's coefficients in them. They come in this order:

    cover     for each node: one operation covers it. The depot is covered by the one that ends there
    flow      for each node: as many operations start there as end
    edge      for each edge that branching has forced: the truck drives it, in either direction
    cut       for a set of customers and a target: if the operation that covers the target starts or ends in
              the set, then some operation enters the set

An operation enters a set if it starts outside and ends inside. A cut holds for every plan, because a chain of
operations leads from the depot, which is in no set, to the one that covers the target.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspd_ray.search.branch_price.operations import LEGS, START, Operations, covered_by, ends_of
from tspd_ray.search.compiling import kernel
from tspd_ray.search.data.problem import Flags, Floats, Ints

Coefficients = NDArray[np.int8]  # [operation, row]


class Cuts(NamedTuple):
    """Connectivity cuts, each with its set and its target."""

    inside: Flags  # [cut, node]
    target: Ints

    @classmethod
    def none(cls, nodes: int) -> "Cuts":
        """No cuts, for an instance with so many nodes."""
        return cls(np.zeros((0, nodes), np.bool_), np.zeros(0, np.int32))

    def taken(self, which: np.ndarray) -> "Cuts":
        """The cuts with these indices or flags."""
        return Cuts(self.inside[which], self.target[which])

    def followed_by(self, others: "Cuts") -> "Cuts":
        """These cuts, and then the others."""
        return Cuts(np.vstack([self.inside, others.inside]), np.concatenate([self.target, others.target]))


def right_hand_sides(nodes: int, edges: Ints, cuts: Cuts) -> Floats:
    """For each row, what its sum must be: exactly for cover and flow, and at least for the others."""
    return np.repeat([1.0, 0.0, 1.0, 0.0], [nodes, nodes, len(edges), len(cuts.target)])


def coefficients(operations: Operations, edges: Ints, cuts: Cuts) -> Coefficients:
    """The operations' coefficients in all rows."""
    nodes = cuts.inside.shape[1]
    flow = np.zeros((len(operations), nodes), np.int8)
    flow[np.arange(len(operations)), operations[:, START]] += 1
    flow[np.arange(len(operations)), ends_of(operations)] -= 1
    cover = covered_by(operations, nodes).view(np.int8)
    return np.hstack([cover, flow, edge_coefficients(operations, edges), cut_coefficients(operations, cuts)])


def edge_coefficients(operations: Operations, edges: Ints) -> Coefficients:
    """How often each operation drives each edge, which is given by its two nodes."""
    starts, ends = operations[:, START:-1], operations[:, START + 1 :]
    is_leg = np.arange(starts.shape[1]) < operations[:, LEGS, None]
    counts = np.zeros((len(operations), len(edges)), np.int8)
    for index, (one, other) in enumerate(edges.tolist()):
        drives_it = ((starts == one) & (ends == other)) | ((starts == other) & (ends == one))
        counts[:, index] = (drives_it & is_leg).sum(axis=1)
    return counts


def cut_coefficients(operations: Operations, cuts: Cuts) -> Coefficients:
    """The operations' coefficients in the cuts: 1 for entering the set, less 1 for needing an entry."""
    by_node = np.ascontiguousarray(cuts.inside.T)
    starts_inside, ends_inside = by_node[operations[:, START]], by_node[ends_of(operations)]
    covers_target = covered_by(operations, len(by_node)).take(cuts.target, axis=1)
    enters = ends_inside & ~starts_inside
    needs_entry = covers_target & (starts_inside | ends_inside)
    return enters.view(np.int8) - needs_entry.view(np.int8)


class Sparse(NamedTuple):
    """A matrix as HiGHS takes it: the entries that are not 0, one line after the other."""

    entries: int
    starts: Ints  # of each line
    indices: Ints
    values: Floats


def compressed(matrix: Coefficients) -> Sparse:
    """The matrix without its zeros."""
    entries = int(np.count_nonzero(matrix))
    sparse = Sparse(entries, np.zeros(len(matrix), np.int32), np.zeros(entries, np.int32), np.zeros(entries))
    _compress(np.ascontiguousarray(matrix), sparse)
    return sparse


@kernel
def _compress(matrix: Coefficients, sparse: Sparse) -> None:
    entry = 0
    for line in range(len(matrix)):
        sparse.starts[line] = entry
        for index in range(matrix.shape[1]):
            if matrix[line, index] != 0:
                sparse.indices[entry] = index
                sparse.values[entry] = matrix[line, index]
                entry += 1
