"""The truck-only tour, proven optimal with HiGHS and subtour cuts where that is within reach."""

import math
import time
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from tspd_ray.algorithms import highs
from tspd_ray.algorithms.batch import Findings, Job
from tspd_ray.algorithms.plans import offer_plan, split_order
from tspd_ray.algorithms.quick_tour import heuristic_tour
from tspd_ray.kernels.cuts import light_cuts
from tspd_ray.kernels.problem import Flags, Floats, Nodes
from tspd_ray.kernels.randomness import new_stream

MAX_PROVABLE = 300  # customers
_PROOF_SECONDS = 60.0  # where no time limit is given
_KICKS = 50  # for each customer
_SCALE = 1e4  # the heuristic tour's price in the model, so that the solver's tolerances suit any unit


def search(job: Job, findings: Findings) -> Iterator[None]:
    _, findings.proven = yield from _best_tour(job, findings, job.deadline, report_bound=True)
    if not findings.proven and job.customers > MAX_PROVABLE:
        findings.notes.append(
            f"Tours are proven optimal up to {MAX_PROVABLE} customers; this one is heuristic."
        )
    findings.finished.append((0, findings.rank[0]))


def starting_tour(job: Job, findings: Findings) -> Generator[None, None, Nodes]:
    """The tour for an algorithm that goes on from it, found in at most half of the time."""
    started = time.monotonic()
    order, proven = yield from _best_tour(job, findings, (started + job.deadline) / 2, report_bound=False)
    findings.tour_seconds = time.monotonic() - started
    if not proven:
        findings.notes.append("The truck-only tour that the search started from is not proven optimal.")
    return order


def _best_tour(
    job: Job, findings: Findings, until: float, report_bound: bool
) -> Generator[None, None, tuple[Nodes, bool]]:
    provable = job.customers <= MAX_PROVABLE
    kicks = _KICKS * job.customers if provable or math.isinf(until) else 1 << 62
    order = yield from heuristic_tour(job, findings, new_stream(job.settings.seed, 0), kicks, until)
    if not provable:
        return order, False
    prices = job.problem.truck_prices
    length = float(prices[order[:-1], order[1:]].sum())
    if job.customers < 2 or length * job.problem.truck_price_factor == 0:
        return order, True
    until = until if math.isfinite(until) else time.monotonic() + _PROOF_SECONDS
    model = _TourModel(prices * (_SCALE / length), order, job.symmetric)
    service = findings.rank[0] - length * job.problem.truck_price_factor
    for bound in model.solve(until):
        if report_bound and bound > 0:
            findings.bound = service + bound / _SCALE * length * job.problem.truck_price_factor
        yield
    offer_plan(findings, *split_order(job.problem, model.order, span=1), 0)
    return model.order, model.proven


class _TourModel:
    """Dantzig, Fulkerson and Johnson's model: a variable for each edge, or for each arc if asymmetric."""

    def __init__(self, prices: Floats, order: Nodes, symmetric: bool) -> None:
        self.order, self.proven, self.symmetric = order, False, symmetric
        self.nodes = len(prices)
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
                yield bound
            if not highs.is_optimal(self.solver):
                return
            bound, solution = self.solver.getObjectiveValue(), self.solver.getSolution()
            yield bound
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
