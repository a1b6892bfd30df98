"""Pricing: finds operations whose reduced cost is negative, and turns any duals into a lower bound.

Whatever the duals, a plan's value is at least their objective plus the reduced costs of its operations. So
the solver's tolerances cannot raise the bound, which needs only the least that those reduced costs can be:

1. Legs and loops are priced as matrices. Each node's dual is then lowered until none of them is negative.
2. A plan has at most one further operation from each stop, a sortie. A complete search gives its least
   reduced cost, or with truncated sorties a lower bound on that.
"""

import math
from collections.abc import Iterator

import numpy as np

from tspd_ray.search.branch_price.duals import Duals, tabulated
from tspd_ray.search.branch_price.master import Master
from tspd_ray.search.branch_price.operations import START, Operations, joined, loops, single_legs
from tspd_ray.search.branch_price.sortie_search import Effort, search_sorties
from tspd_ray.search.branch_price.tuning import TUNING

_ROUNDING = 1e-12  # of the duals' sizes; far more than their sums can be off by
_TIES = 0.1  # of the tolerance, for each stop; more than dominance can lose where it takes near ties for ties


class Pricing:
    """The search for operations under the duals of the master's last solve, in passes of growing effort."""

    def __init__(self, master: Master) -> None:
        self._master = master
        self._duals = tabulated(master.problem, master.allowed, master.edges, master.cuts, master.row_duals)
        self._rounding = _ROUNDING * float(np.abs(master.row_duals).sum())
        self._rounding += _TIES * master.tolerance * master.nodes
        self._efforts = _efforts(master.nodes)
        self._least = np.full(master.nodes, -math.inf)  # for each stop, no sortie from it is cheaper
        self._legs_and_loops = _price_legs_and_loops(master, self._duals)
        self._sorties = self._legs_and_loops[:0]
        self.passes = 0

    @property
    def operations(self) -> Operations:
        """Those of negative reduced cost that were found."""
        return joined(self._legs_and_loops, self._sorties)

    @property
    def is_complete(self) -> bool:
        """Whether the search from every stop has come to its end."""
        return bool(np.isfinite(self._least).all())

    @property
    def bound(self) -> float:
        """No plan of the master's branch has a lower value. Minus infinity until the search is complete."""
        return self._duals.objective + float(self._least.sum()) - self._rounding

    def deepen(self) -> Iterator[None]:
        """Make the next pass, from the stops at which the last one was cut short."""
        launches = np.flatnonzero(np.isinf(self._least))
        effort, threshold = next(self._efforts), -self._master.tolerance
        found = yield from search_sorties(self._master, self._duals, launches, effort, threshold)
        self._least[launches] = found.least
        is_done = ~np.isin(self._sorties[:, START], launches)  # the others were found again, or beaten
        self._sorties = joined(self._sorties[is_done], found.operations)
        self.passes += 1


def _efforts(nodes: int) -> Iterator[Effort]:
    for legs, steps in TUNING.quick_passes:
        yield Effort(legs, steps)
    steps = TUNING.deep_steps
    while True:
        yield Effort(nodes, steps)
        steps *= TUNING.deep_growth


def _price_legs_and_loops(master: Master, duals: Duals) -> Operations:
    """Find each node's cheapest leg and loop, if negative. Then lower its dual until none is."""
    is_allowed = master.allowed.outbound & master.allowed.inbound.T
    of_loops = np.where(is_allowed, master.loop_costs - duals.cover + duals.holding, np.inf)
    found = []
    for reduced_costs, build in ((duals.leg, single_legs), (of_loops, loops)):
        negative = np.flatnonzero(reduced_costs.min(axis=0) < -master.tolerance)
        found.append(build(reduced_costs[:, negative].argmin(axis=0), negative))
    duals.lower_cover(-np.minimum(duals.leg, of_loops).min(axis=0, initial=0.0))
    return joined(*found)
