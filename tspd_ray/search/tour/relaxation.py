"""The linear relaxation of Dantzig, Fulkerson and Johnson's model of the TSP, on HiGHS.

It has a column for each edge, or for each arc if the matrix is asymmetric. Its rows are the nodes' degrees,
the cuts that were found so far, and one for each edge that was branched on.
"""

import math
from typing import Any

import numpy as np

from tspd_ray.search import highs
from tspd_ray.search.data.problem import Flags, Floats
from tspd_ray.search.tour.cuts import violated_blossoms, violated_subtours
from tspd_ray.search.tour.tuning import TUNING

_ROUNDING = 1e-9  # an edge may cost this share more than a whole tour and still be in it
_REDUCED_COST_MARGIN = 1e-5  # by which a column must be useless to be deleted
_SLACK_MARGIN = 1e-4  # by which a row must be slack to be deleted

Edge = tuple[int, int]
Decisions = dict[Edge, int]  # 1 for an edge that the tour must use, in either direction, and 0 if it must not


class Relaxation:
    """The linear programme. `solver` solves it, and the methods read or change it between two solves."""

    def __init__(self, costs: Floats, symmetric: bool, upper_bound: float) -> None:
        self.solver: Any = highs.new_solver()
        self._nodes = len(costs)
        usable = (costs <= upper_bound * (1 + _ROUNDING)) & ~np.eye(self._nodes, dtype=bool)
        self._tails, self._heads = np.nonzero(np.triu(usable) if symmetric else usable)  # of each column
        columns = len(self._tails)
        self.solver.addVars(columns, np.zeros(columns), np.ones(columns))
        self.solver.changeColsCost(
            columns, np.arange(columns, dtype=np.int32), costs[self._tails, self._heads]
        )
        for node in range(self._nodes):
            leaving = self._tails == node
            entering = self._heads == node
            if symmetric:
                self._add_row(leaving | entering, 2, 2)
            else:
                self._add_row(leaving, 1, 1)
                self._add_row(entering, 1, 1)
        self._decisions: Decisions = {}
        self._row_of_edge: dict[Edge, int] = {}
        self._rows_after_purge = self.solver.getNumRow()

    def impose(self, decisions: Decisions) -> None:
        """Replace the branching decisions that are in force.

        A decision is a row over both arcs of an edge. On a road matrix, which is nearly symmetric, to forbid
        one arc would only make the tour take the other.
        """
        for edge in self._decisions.keys() - decisions.keys():
            self.solver.changeRowBounds(self._row_of_edge[edge], 0, 1)
        for edge, used in decisions.items() - self._decisions.items():
            if edge not in self._row_of_edge:
                self._row_of_edge[edge] = self.solver.getNumRow()
                self._add_row(np.isin(self._tails, edge) & np.isin(self._heads, edge), 0, 1)
            self.solver.changeRowBounds(self._row_of_edge[edge], used, used)
        self._decisions = decisions

    def edge_use(self) -> Floats:
        """How much of each edge the solution takes, in both directions together, as a symmetric matrix."""
        arcs = np.zeros((self._nodes, self._nodes))
        arcs[self._tails, self._heads] = np.clip(self.solver.getSolution().col_value, 0, 1)
        return arcs + arcs.T

    def add_cuts(self, use: Floats) -> bool:
        """Add the violated subtour inequalities, or if none is, blossoms. Returns whether it found any."""
        subtours = list(violated_subtours(use))
        for subtour in subtours:
            self._add_row(self._columns_inside(subtour), -math.inf, int(subtour.sum()) - 1)
        if subtours:
            return True
        blossoms = list(violated_blossoms(use))
        for blossom in blossoms:
            columns = self._columns_inside(blossom.handle) | blossom.teeth[self._tails, self._heads]
            self._add_row(columns, -math.inf, blossom.most_edges)
        return len(blossoms) > 0

    def fix_by_reduced_cost(self, gap: float) -> None:
        """Delete the columns whose reduced cost exceeds the root's gap, as no better tour can use them."""
        useless = np.array(self.solver.getSolution().col_dual) > gap + _REDUCED_COST_MARGIN
        self.solver.deleteCols(int(useless.sum()), np.flatnonzero(useless).astype(np.int32))
        self._tails = self._tails[~useless]
        self._heads = self._heads[~useless]
        self.solver.run()

    def purge_slack_rows(self) -> None:
        """Now and then, delete the rows that no longer bind. They would slow every later solve."""
        if self.solver.getNumRow() < self._rows_after_purge + TUNING.rows_per_purge:
            return
        values = np.array(self.solver.getSolution().row_value)
        slack = values < np.array(self.solver.getLp().row_upper_) - _SLACK_MARGIN
        self.solver.deleteRows(int(slack.sum()), np.flatnonzero(slack).astype(np.int32))
        new_row = np.cumsum(~slack) - 1
        self._row_of_edge = {
            edge: int(new_row[row]) for edge, row in self._row_of_edge.items() if not slack[row]
        }
        self._rows_after_purge = self.solver.getNumRow()

    def _columns_inside(self, nodes: Flags) -> Flags:
        return nodes[self._tails] & nodes[self._heads]

    def _add_row(self, columns: Flags, lower: float, upper: float) -> None:
        """Bound the sum of these columns."""
        indices = np.flatnonzero(columns).astype(np.int32)
        self.solver.addRow(lower, upper, len(indices), indices, np.ones(len(indices)))
