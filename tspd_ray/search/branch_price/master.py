"""The restricted master problem: the linear programme over the operations and cuts that were found so far.

Its first column is no operation. It meets every row on its own, at twice the best plan's value, so the
programme always has a solution, and duals to price with, whatever a branch has barred.
"""

import pickle
import zlib
from collections.abc import Generator, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from tspd_ray.search import highs
from tspd_ray.search.branch_price.decisions import Decision, allowed_by, are_allowed, forced_edges
from tspd_ray.search.branch_price.operations import ANY_LEGS, LEGS, Operations, costs_of, joined, loop_costs
from tspd_ray.search.branch_price.rows import (
    Coefficients,
    Cuts,
    coefficients,
    compressed,
    cut_coefficients,
    edge_coefficients,
    right_hand_sides,
)
from tspd_ray.search.branch_price.support import ZERO
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.search.data.problem import Flags, Floats, Problem

# The solver's tolerances are absolute. So it sees costs by which the best plan is worth this for each stop.
_SCALED_VALUE_PER_STOP = 100.0
_SCALED_TOLERANCE = 1e-6  # on a reduced cost; ten times the solver's own
_MOST_COST = 1e4  # in values of the best plan; a dearer column, as over a missing road, upsets the solver
_ITERATIONS_PER_CALL = 1000  # of the simplex method, between two yields
_MOST_CALLS = 1000  # a solve that needs more is taken to cycle

# The values of HiGHS's options.
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STEEPEST_EDGE = 2
_NO_SCALING = 0


class Basis(NamedTuple):
    """Which columns and rows are basic."""

    columns: Flags  # with the first, which is no operation
    fixed_rows: Flags  # those of cover, flow and the forced edges
    cuts: Flags


class Programme(NamedTuple):
    """What a master hands on to the next task on its node, or on a child of it."""

    operations: Operations
    cuts: Cuts
    basis: Basis | None = None
    most_legs: int = ANY_LEGS  # a sortie with so many is truncated

    def packed(self) -> bytes:
        """The programme in a tenth of the room, since a large tree keeps thousands of them."""
        return zlib.compress(pickle.dumps(self), level=1)

    @staticmethod
    def unpacked(packed: bytes) -> "Programme":
        """The programme that `packed` has made these bytes of."""
        programme: Programme = pickle.loads(zlib.decompress(packed))
        return programme


class Master:
    """The linear programme of one branch. Its `nodes` are the instance's: the depot and the customers.

    After a `solve` that succeeds, `value`, `shares`, `reduced_costs` and `row_duals` are its solution.
    """

    def __init__(
        self, problem: Problem, programme: Programme, decisions: Sequence[Decision], upper_bound: float
    ) -> None:
        self.problem = problem
        self.nodes = len(problem.eligible)
        self.upper_bound = upper_bound
        self.allowed = allowed_by(problem, decisions)
        self.edges = forced_edges(decisions)
        self.loop_costs = loop_costs(problem)
        self.operations = programme.operations[:0]
        self.cuts = programme.cuts
        self.most_legs = programme.most_legs
        self._unit = upper_bound / (_SCALED_VALUE_PER_STOP * self.nodes)  # the cost that the solver sees as 1
        self.tolerance = _SCALED_TOLERANCE * self._unit  # a reduced cost must be below minus this to count
        self._fixed_rows = 2 * self.nodes + len(self.edges)
        self._slack_solves = np.zeros(len(self.cuts.target), np.int64)  # for each cut, in a row

        self.value = 0.0
        self.shares: Floats = np.zeros(0)  # of each operation
        self.reduced_costs: Floats = np.zeros(0)
        self.row_duals: Floats = np.zeros(0)
        self.pivots = 0  # that the last solve took

        self._solver = _new_solver()
        least = right_hand_sides(self.nodes, self.edges, self.cuts)
        most = np.where(np.arange(len(least)) < 2 * self.nodes, least, np.inf)
        self._solver.addRows(len(least), least, most, *compressed(np.zeros((len(least), 0), np.int8)))
        self._add_columns(np.array([2 * upper_bound]), least[None].astype(np.int8))
        self.add_operations(programme.operations)
        # Barred columns stay for now, so that the parent's basis is one to start from.
        self._set_most(~are_allowed(self.operations, self.allowed), 0.0)
        self._method = _DUAL_SIMPLEX
        if programme.basis is not None:
            self._set_basis(programme.basis)

    def add_operations(self, operations: Operations) -> None:
        """Add a column for each of these."""
        costs = costs_of(self.problem, self.loop_costs, operations, self.most_legs)
        costs = np.minimum(costs, _MOST_COST * self.upper_bound)
        self._add_columns(costs, coefficients(operations, self.edges, self.cuts))
        self.operations = joined(self.operations, operations)
        self._method = _PRIMAL_SIMPLEX

    def add_cuts(self, cuts: Cuts) -> None:
        """Add a row for each of these."""
        self._add_rows(cut_coefficients(self.operations, cuts), least=0)
        self.cuts = self.cuts.followed_by(cuts)
        self._slack_solves = np.concatenate([self._slack_solves, np.zeros(len(cuts.target), np.int64)])
        self._method = _DUAL_SIMPLEX

    def solve(self) -> Generator[None, None, bool]:
        """Solve the programme, from scratch if the last basis leads nowhere. Returns whether it is solved."""
        if not (yield from self._run()):
            self._solver.clearSolver()
            self._method = _DUAL_SIMPLEX
            if not (yield from self._run()):
                return False
        solution = self._solver.getSolution()
        self.value = self._solver.getObjectiveValue() * self._unit
        self.shares = np.array(solution.col_value)[1:]
        self.reduced_costs = np.array(solution.col_dual)[1:] * self._unit
        self.row_duals = np.array(solution.row_dual) * self._unit
        self._basis = self._read_basis()
        self._slack_solves = np.where(self._basis.cuts, self._slack_solves + 1, 0)
        return True

    def gains_from_truncation(self) -> bool:
        """Whether the solution uses a truncated sortie that, recovered where it ends, is dearer or barred."""
        used = self.operations[self.shares > ZERO]
        whole = costs_of(self.problem, self.loop_costs, used)
        truncated = costs_of(self.problem, self.loop_costs, used, self.most_legs)
        is_barred = (used[:, LEGS] == self.most_legs) & ~are_allowed(used, self.allowed)
        return bool(((whole > truncated + self.tolerance) | is_barred).any())

    def drop_dear_columns(self) -> None:
        """Keep the basic columns and the allowed ones of least reduced cost. The solution stays optimal."""
        allowed = are_allowed(self.operations, self.allowed)
        by_cost = np.where(allowed, self.reduced_costs, np.inf).argsort(kind="stable")
        keep = allowed.copy()
        keep[by_cost[TUNING.kept_columns_per_stop * self.nodes :]] = False
        keep |= self._basis.columns[1:]
        dropped = 1 + np.flatnonzero(~keep).astype(np.int32)
        self._solver.deleteCols(len(dropped), dropped)
        self.operations = joined(self.operations[keep])
        self.shares = self.shares[keep]
        self.reduced_costs = self.reduced_costs[keep]
        self._basis = self._basis._replace(columns=np.delete(self._basis.columns, dropped))

    def drop_slack_cuts(self, solves: int) -> None:
        """Drop the cuts that were slack in so many solves in a row. The solution stays optimal."""
        keep = self._slack_solves < solves
        dropped = self._fixed_rows + np.flatnonzero(~keep).astype(np.int32)
        self._solver.deleteRows(len(dropped), dropped)
        self.cuts = self.cuts.taken(keep)
        self.row_duals = np.delete(self.row_duals, dropped)
        self._slack_solves = self._slack_solves[keep]
        self._basis = self._basis._replace(cuts=self._basis.cuts[keep])

    def programme(self) -> Programme:
        """The programme with its basis. Nothing may have been added since the last solve."""
        return Programme(self.operations, self.cuts, self._basis, self.most_legs)

    def estimate_with(self, decision: Decision) -> float:
        """About the programme's value under one more decision: after a few pivots, and with no pricing."""
        solver = self._solver
        basis = solver.getBasis()
        barred = ~are_allowed(self.operations, allowed_by(self.problem, [decision]))
        barred &= are_allowed(self.operations, self.allowed)
        edges = forced_edges([decision])
        self._set_most(barred, 0.0)
        if len(edges):
            self._add_rows(edge_coefficients(self.operations, edges), least=1)

        solver.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        solver.setOptionValue("simplex_iteration_limit", TUNING.trial_iterations)
        solver.run()
        value = float(solver.getObjectiveValue() * self._unit)

        if len(edges):
            solver.deleteRows(1, np.array([solver.getNumRow() - 1], np.int32))
        self._set_most(barred, np.inf)
        solver.setBasis(basis)
        return value

    def _run(self) -> Generator[None, None, bool]:
        """Run the simplex method, and return whether it has reached an optimum."""
        solver = self._solver
        solver.setOptionValue("simplex_strategy", self._method)
        solver.setOptionValue("simplex_iteration_limit", _ITERATIONS_PER_CALL)
        self.pivots = 0
        for _ in range(_MOST_CALLS):
            solver.run()
            self.pivots += solver.getInfoValue("simplex_iteration_count")[1]
            yield
            if solver.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        return highs.is_optimal(solver)

    def _add_columns(self, costs: Floats, matrix: Coefficients) -> None:
        count = len(costs)
        least, most = np.zeros(count), np.full(count, np.inf)
        self._solver.addCols(count, costs / self._unit, least, most, *compressed(matrix))

    def _add_rows(self, matrix: Coefficients, least: int) -> None:
        count = matrix.shape[1]
        with_first_column = np.vstack([np.full(count, least, np.int8), matrix])
        sides = np.full(count, float(least)), np.full(count, np.inf)
        self._solver.addRows(count, *sides, *compressed(with_first_column.T))

    def _set_most(self, which: Flags, most: float) -> None:
        """Set the upper bound on the shares of these operations."""
        columns = 1 + np.flatnonzero(which).astype(np.int32)
        self._solver.changeColsBounds(
            len(columns), columns, np.zeros(len(columns)), np.full(len(columns), most)
        )

    def _read_basis(self) -> Basis:
        _, basic = self._solver.getBasicVariables()  # row r is given as -1 - r
        columns = np.zeros(1 + len(self.operations), np.bool_)
        rows = np.zeros(self._fixed_rows + len(self.cuts.target), np.bool_)
        columns[basic[basic >= 0]] = True
        rows[-1 - basic[basic < 0]] = True
        return Basis(columns, rows[: self._fixed_rows], rows[self._fixed_rows :])

    def _set_basis(self, basis: Basis) -> None:
        new_edges = np.ones(self._fixed_rows - len(basis.fixed_rows), np.bool_)
        rows = np.concatenate([basis.fixed_rows, new_edges, basis.cuts])
        statuses = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)
        start = highspy.HighsBasis()
        start.col_status = statuses[basis.columns.astype(int)].tolist()
        start.row_status = statuses[rows.astype(int)].tolist()
        start.alien = False  # it is a true basis, so the solver need not repair it
        self._solver.setBasis(start)


def _new_solver() -> highspy.Highs:
    solver = highs.new_solver()
    solver.HandleUserInterrupt = False  # that would call Python at every pivot
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("simplex_scale_strategy", _NO_SCALING)
    solver.setOptionValue("simplex_dual_edge_weight_strategy", _STEEPEST_EDGE)
    return solver
