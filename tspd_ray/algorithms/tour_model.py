"""The truck-only tour as an integer program on HiGHS, with subtour cuts added as they are needed."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from tspd_ray.algorithms import highs
from tspd_ray.kernels.cuts import light_cuts
from tspd_ray.kernels.problem import Flags, Floats, Nodes

_SCALE = 1e4  # the starting tour's price in the model, so that the solver's tolerances suit any unit


class TourModel:
    """Dantzig, Fulkerson and Johnson's model: a variable for each edge, or for each arc if asymmetric."""

    def __init__(self, prices: Floats, order: Nodes, symmetric: bool) -> None:
        self.order, self.proven, self.symmetric = order, False, symmetric
        self.nodes = len(prices)
        self._unit = float(prices[order[:-1], order[1:]].sum()) / _SCALE
        prices = prices / self._unit
        usable = (prices <= _SCALE * (1 + 1e-9)) & ~np.eye(self.nodes, dtype=bool)
        self.tails, self.heads = np.nonzero(np.triu(usable) if symmetric else usable)
        self.solver: Any = highs.new_solver()
        count = len(self.tails)
        self.solver.addVars(count, np.zeros(count), np.ones(count))
        self.solver.changeColsCost(count, np.arange(count, dtype=np.int32), prices[self.tails, self.heads])
        for node in range(self.nodes):
            leaving, entering = self.tails == node, self.heads == node
            for columns in [leaving | entering] if symmetric else [leaving, entering]:
                self._add_row(columns, 1 + symmetric, 1 + symmetric)

    def solve(self, until: float) -> Iterator[float]:
        """Add cuts to the relaxation, then to the integer model, until a tour is left. Yields bounds."""
        bound, integer = 0.0, False
        while time.monotonic() < until:
            if integer:
                highs.set_start(self.solver, self._columns_of_order())
            for _ in highs.run(self.solver, until):
                yield bound * self._unit
            if not highs.is_optimal(self.solver):
                return
            bound, solution = self.solver.getObjectiveValue(), self.solver.getSolution()
            yield bound * self._unit
            values = np.array(solution.col_value)
            cuts = self._add_subtour_cuts(values.round() if integer else values)
            if bound >= _SCALE * (1 - 1e-9):
                self.proven = True
                return
            if cuts:
                continue
            if integer:
                self.order, self.proven = self._order_of_columns(values > 0.5), True
                return
            # An edge whose reduced price exceeds the gap is in no tour that beats the heuristic one.
            useless = (np.array(solution.col_dual) > _SCALE - bound + 1e-5) & ~self._columns_of_order()
            self.solver.deleteCols(int(useless.sum()), np.flatnonzero(useless).astype(np.int32))
            self.tails, self.heads = self.tails[~useless], self.heads[~useless]
            highs.make_integer(self.solver, np.arange(len(self.tails)))
            integer = True

    def _add_subtour_cuts(self, values: Floats) -> int:
        weights, cuts = np.zeros((self.nodes, self.nodes)), np.zeros((self.nodes, self.nodes), np.bool_)
        weights[self.tails, self.heads] = values.clip(0)
        scratch = np.zeros(self.nodes, np.int32), np.zeros(self.nodes)
        found = light_cuts(weights + weights.T, 2 - 1e-3, cuts, *scratch)
        for cut in cuts[:found]:
            inside = cut if 2 * cut.sum() <= self.nodes else ~cut
            self._add_row(inside[self.tails] & inside[self.heads], -math.inf, inside.sum() - 1)
        return found

    def _add_row(self, chosen: Flags, lower: float, upper: float) -> None:
        columns = np.flatnonzero(chosen).astype(np.int32)
        self.solver.addRow(lower, upper, len(columns), columns, np.ones(len(columns)))

    def _columns_of_order(self) -> Flags:
        used = np.zeros((self.nodes, self.nodes), np.bool_)
        used[self.order[:-1], self.order[1:]] = True
        return (used | used.T if self.symmetric else used)[self.tails, self.heads]

    def _order_of_columns(self, chosen: Flags) -> Nodes:
        used = np.zeros((self.nodes, self.nodes), np.bool_)
        used[self.tails[chosen], self.heads[chosen]] = True
        used = used | used.T if self.symmetric else used
        order = [0]
        for _ in range(self.nodes):
            order.append(int(used[order[-1]].argmax()))
            used[order[-1], order[-2]] = False
        return np.array(order, np.uint32)
