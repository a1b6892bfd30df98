"""The duals of the linear programme, as the tables from which pricing reads a reduced cost.

For an operation from `start` to `end`, that is

      the sum of `road` over its legs, and the cost of its sortie
    - ends[start, end]
    - the sum of `cover` over the nodes that it covers
    + the duals of the cuts whose target it covers, and whose set holds `start` or `end`
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.branch_price.decisions import Allowed
from tspd_ray.search.branch_price.rows import Cuts
from tspd_ray.search.compiling import inlined, kernel
from tspd_ray.search.data.problem import Floats, Ints, Problem, leg_cost


class Duals(NamedTuple):
    """A dual value for each row, and the sums of them that pricing needs."""

    cover: Floats  # for each node
    of_edges: Floats
    cuts: Cuts  # only those with a positive dual
    of_cuts: Floats
    road: Floats  # [from, to]: a leg's cost less the dual of its edge; infinite if it is barred
    ends: Floats  # [start, end]: the duals of flow, and of the cuts whose set such an operation enters
    holding: Floats  # [stop, target]: the duals of that target's cuts whose set holds the stop
    leg: Floats  # [from, to]: the reduced cost of a single leg

    @property
    def objective(self) -> float:
        """The sum of each row's dual times its right-hand side."""
        return float(self.cover.sum() + self.of_edges.sum())

    def lower_cover(self, amounts: Floats) -> None:
        """Lower each node's dual by its amount, which raises the reduced cost of all that covers the node."""
        self.cover[:] -= amounts
        self.leg[:] += amounts


def tabulated(problem: Problem, allowed: Allowed, edges: Ints, cuts: Cuts, row_duals: Floats) -> Duals:
    """The tables of these duals, which may be any numbers. An inequality's negative dual counts as 0."""
    nodes = len(problem.eligible)
    cover, flow, of_edges, of_cuts = np.split(row_duals.copy(), np.cumsum([nodes, nodes, len(edges)]))
    of_edges = np.maximum(of_edges, 0.0)
    road, holding, leg = np.zeros((3, nodes, nodes))
    np.subtract.at(road, (edges.ravel(), edges[:, ::-1].ravel()), of_edges.repeat(2))
    active = of_cuts > 0
    duals = Duals(
        cover, of_edges, cuts.taken(active), of_cuts[active], road, flow[:, None] - flow, holding, leg
    )
    _fill_tables(problem, allowed, duals)
    return duals


@kernel
def _fill_tables(problem: Problem, allowed: Allowed, duals: Duals) -> None:
    for cut in range(len(duals.of_cuts)):
        _add_cut(duals, cut)
    for start in range(len(duals.cover)):
        for end in range(len(duals.cover)):
            duals.road[start, end] += leg_cost(problem, start, end) if allowed.truck[start, end] else np.inf
            duals.leg[start, end] += duals.road[start, end] - duals.cover[end] - duals.ends[start, end]


@inlined
def _add_cut(duals: Duals, cut: int) -> None:
    inside, target, dual = duals.cuts.inside[cut], duals.cuts.target[cut], duals.of_cuts[cut]
    for stop in range(len(inside)):
        if inside[stop] or inside[target]:
            duals.leg[stop, target] += dual
        if inside[stop]:
            duals.holding[stop, target] += dual
        else:
            for end in range(len(inside)):
                duals.ends[stop, end] += dual * inside[end]
