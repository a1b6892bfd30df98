"""The work on one node of the tree: column generation and cutting in turns, and then branching.

A node's bound is only ever raised by a complete pricing pass. So a deadline, a programme that fails or a
solution that cannot be branched on leaves the node with the bound that it had, and never closes it.
"""

import math
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.branch_price.branching import Choice, choose, open_questions
from tspd_ray.search.branch_price.decisions import Decision, Question
from tspd_ray.search.branch_price.master import Master, Programme
from tspd_ray.search.branch_price.operations import ANY_LEGS, costs_of, plan_of
from tspd_ray.search.branch_price.plans import anneal_suggestion
from tspd_ray.search.branch_price.pricing import Pricing
from tspd_ray.search.branch_price.rows import Cuts
from tspd_ray.search.branch_price.separation import violated_cuts
from tspd_ray.search.branch_price.stopping import Goal
from tspd_ray.search.branch_price.support import leg_shares
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.search.data.problem import Floats
from tspd_ray.search.interface import Incumbent, SearchContext

_FIRST_DEEP_PASS = len(TUNING.quick_passes) + 1


class TreeNode(NamedTuple):
    """A node that has no children yet. It stands for all plans that agree with its decisions."""

    bound: float  # none of them has a lower value
    decisions: tuple[Decision, ...]
    programme: bytes  # to start from, packed
    is_stuck: bool = False  # it has failed, or has nothing left to branch on
    losses: int = 0  # the workers that have died or hung on it


class Outcome(NamedTuple):
    """The answer to a node's task."""

    leaves: list[TreeNode]  # in its place: itself with a new bound, or its children, the better one first
    upper_bound: float  # the least value of any plan that the task knows of
    tried: dict[Question, float]  # the pseudo-costs from its strong branching


@dataclass(frozen=True)
class NodeTask:
    """Some work on a node. It ends when the node is closed or branched on, or after some rounds of cuts."""

    number: int
    node: TreeNode
    upper_bound: float
    goal: Goal
    pseudo_costs: Floats

    def __call__(self, context: SearchContext, incumbent: Incumbent) -> Generator[None, None, Outcome]:
        """Do the work, but only until the context's deadline."""
        work = _NodeWork(self, context, incumbent)
        with closing(work.steps()) as steps:
            for _ in steps:
                if time.monotonic() >= context.deadline:
                    break
                yield
        return work.outcome()


class _NodeWork:
    """The state of one task. Its outcome is valid after every step."""

    def __init__(self, task: NodeTask, context: SearchContext, incumbent: Incumbent) -> None:
        self._task = task
        self._context = context
        self._incumbent = incumbent
        self._node = task.node
        self._choice: Choice | None = None
        self._values: list[float] = []  # of the programme, before each round of cuts
        programme = Programme.unpacked(task.node.programme)
        self._master = Master(context.problem, programme, task.node.decisions, task.upper_bound)

    def outcome(self) -> Outcome:
        """What has become of the node so far."""
        node = self._node
        if self._choice is None:
            return Outcome([node], self._upper_bound, tried={})
        children = [
            node._replace(decisions=(*node.decisions, decision), losses=0)
            for decision in self._choice.decisions
        ]
        return Outcome(children, self._upper_bound, self._choice.tried)

    def steps(self) -> Generator[None, None, None]:
        """Raise the node's bound, and branch if that does not close it."""
        if not (yield from self._price_and_cut()):
            return
        master = self._master
        master.drop_dear_columns()
        master.drop_slack_cuts(solves=1)
        self._keep_programme()

        used = leg_shares(master.operations, master.shares, master.nodes)
        questions = open_questions(used)
        if not questions:
            self._offer_whole_solution()
            self._node = self._node._replace(is_stuck=not self._is_closed)
            return
        yield from anneal_suggestion(self._context, self._incumbent, master, self._task.number)
        if not self._is_closed:
            self._choice = yield from choose(master, questions, self._task.pseudo_costs)

    @property
    def _upper_bound(self) -> float:
        return min(self._task.upper_bound, self._incumbent.rank.value)

    @property
    def _is_closed(self) -> bool:
        return self._task.goal.is_met(self._node.bound, self._upper_bound)

    def _price_and_cut(self) -> Generator[None, None, bool]:
        """Add operations and cuts for as long as that helps. Returns whether the node is now to branch."""
        master = self._master
        has_only_new_columns = False
        while True:
            if not (yield from master.solve()):
                self._node = self._node._replace(is_stuck=True)
                return False
            # Columns that the solver declines are negative by its rounding alone, and would come again.
            is_stalled = has_only_new_columns and master.pivots == 0

            pricing = Pricing(master)
            yield from self._price(pricing, most_passes=len(TUNING.quick_passes), until_found=True)
            if self._is_closed:
                return False
            cuts = Cuts.none(master.nodes)
            if len(pricing.operations) < TUNING.few_columns_per_stop * master.nodes or is_stalled:
                cuts = self._separate()
            has_cuts = len(cuts.target) > 0
            is_last_round = len(self._values) > TUNING.rounds_per_task
            if is_last_round:  # so that the tree gets a bound from each task, if that is at all quick
                yield from self._price(pricing, most_passes=_FIRST_DEEP_PASS, until_found=False)
                self._keep_programme()
                return False
            if not has_cuts:
                most_passes = _FIRST_DEEP_PASS if master.most_legs == ANY_LEGS else math.inf
                yield from self._price(pricing, most_passes, until_found=not is_stalled)
                if self._is_closed:
                    return False
                if len(pricing.operations) == 0 or is_stalled:
                    return self._is_solved(pricing)

            if len(master.operations) > TUNING.most_columns_per_stop * master.nodes:
                master.drop_dear_columns()
            if has_cuts and self._has_risen():
                master.drop_slack_cuts(TUNING.slack_solves)
            if len(pricing.operations) > 0:
                master.add_operations(pricing.operations)
            if has_cuts:
                master.add_cuts(cuts)
            has_only_new_columns = not has_cuts

    def _price(self, pricing: Pricing, most_passes: float, until_found: bool) -> Generator[None, None, None]:
        """Deepen the pricing until it is complete, has had its passes, or has found something."""
        while not pricing.is_complete and pricing.passes < most_passes:
            if until_found and pricing.passes > 0 and len(pricing.operations) > 0:
                return
            yield from pricing.deepen()
        if pricing.is_complete:
            self._raise_bound(pricing.bound)

    def _is_solved(self, pricing: Pricing) -> bool:
        """Whether a programme to which nothing can be added is solved. If not, the next task's differs.

        A search that was cut short could take hours, so the sorties are truncated. They get longer again for
        as long as the solution gains from that.
        """
        if not pricing.is_complete:
            most_legs = TUNING.first_truncation
        elif self._master.gains_from_truncation():
            most_legs = math.ceil(self._master.most_legs * TUNING.truncation_growth)
        else:
            return True
        programme = self._master.programme()._replace(most_legs=most_legs)
        self._node = self._node._replace(programme=programme.packed())
        return False

    def _raise_bound(self, bound: float) -> None:
        self._node = self._node._replace(bound=max(self._node.bound, self._task.goal.rounded_up(bound)))
        if not self._node.decisions:  # the root's is the run's bound, which Ctrl-C may ask for now
            self._incumbent.bound = self._node.bound

    def _separate(self) -> Cuts:
        """The next round of cuts. There are none if pricing alone may close the node, or if they tail off."""
        master = self._master
        goal = self._task.goal
        if goal.is_met(goal.rounded_up(master.value), self._upper_bound):
            return Cuts.none(master.nodes)
        cuts, violation = violated_cuts(master)
        if violation < TUNING.much_violation and len(self._values) >= TUNING.tailing_rounds:
            share = TUNING.tailing_share if self._node.decisions else TUNING.tailing_share_at_root
            rise = master.value - self._values[-TUNING.tailing_rounds]
            if rise < share * (self._upper_bound - master.value):
                return Cuts.none(master.nodes)
        if len(cuts.target) > 0:
            self._values.append(master.value)
        return cuts

    def _has_risen(self) -> bool:
        """Whether the last round of cuts raised the value. Cuts that are dropped without that may cycle."""
        return len(self._values) > 1 and self._values[-1] > max(self._values[:-1]) + self._master.tolerance

    def _keep_programme(self) -> None:
        self._node = self._node._replace(programme=self._master.programme().packed())

    def _offer_whole_solution(self) -> None:
        master = self._master
        operations = master.operations[master.shares > 0.5]
        solution = plan_of(master.problem, operations)
        if solution is not None:
            value = float(np.sum(costs_of(master.problem, master.loop_costs, operations)))
            if value < self._upper_bound:
                self._incumbent.offer(Rank.complete(value), self._task.number, lambda: solution)
