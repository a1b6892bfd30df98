"""The tree of branch, cut and price, which hands out its nodes as tasks: the one of least bound first.

Each plan belongs to one leaf, be that open, with a worker, closed or stuck. So the least of all leaves'
bounds is a lower bound at any moment. It is never capped at the best plan's value, so that a fault can show.
"""

import heapq
import itertools
import math
import time
from collections.abc import Iterator

import numpy as np

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.branch_price.branching import PseudoCosts
from tspd_ray.search.branch_price.master import Master, Programme
from tspd_ray.search.branch_price.node import NodeTask, Outcome, TreeNode
from tspd_ray.search.branch_price.operations import joined, operations_of, single_legs
from tspd_ray.search.branch_price.plans import Annealing, Plan
from tspd_ray.search.branch_price.pricing import Pricing
from tspd_ray.search.branch_price.rows import Cuts
from tspd_ray.search.branch_price.separation import violated_cuts
from tspd_ray.search.branch_price.stopping import Goal, has_whole_values, proves
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.tasks import Task, run_tasks

_MOST_LOSSES = 5  # a node that has lost so many workers is taken to be what kills them


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Search the whole tree on this thread."""
    return run_tasks(Tasks(context, incumbent), context, incumbent)


class Tasks:
    """The tree, as the source of a search's tasks. It keeps the incumbent's bound and proof up to date."""

    def __init__(self, context: SearchContext, incumbent: Incumbent) -> None:
        self._context = context
        self._incumbent = incumbent
        self._goal = Goal(context.settings.gap or 0.0, has_whole_values(context.problem))
        self._pseudo_costs = PseudoCosts(context.customers + 1)
        self._numbers = itertools.count()  # of the tasks
        self._entries = itertools.count()  # of the open nodes; of two with one bound, the newer comes first
        self._upper_bound = math.inf
        self._has_root = False
        self._needs_second_plan = True
        self._open: list[tuple[float, int, TreeNode]] = []  # a heap
        self._dives: list[TreeNode] = []  # open nodes that come before those
        self._with_workers: dict[int, TreeNode] = {}  # by their task's number
        self._least_settled = math.inf  # the least bound of a leaf that is closed or stuck
        self.is_finished = False
        self.is_goal_met = False  # a finished search misses it only if a node is stuck

    def next_task(self) -> Task:
        """An open node. Annealing comes before the root, and fills the time of a worker that finds none."""
        number = next(self._numbers)
        if not self._has_root:
            return Annealing(number, TUNING.first_plan_seconds)
        if self._needs_second_plan:
            self._needs_second_plan = False
            share_of_time = TUNING.most_annealing_share * (self._context.deadline - time.monotonic())
            return Annealing(number, TUNING.second_plan_seconds, share_of_time)
        if self._dives:
            node = self._dives.pop()
        elif self._open:
            _, _, node = heapq.heappop(self._open)
        else:
            return Annealing(number, TUNING.idle_seconds)
        self._with_workers[number] = node
        return NodeTask(number, node, self._upper_bound, self._goal, self._pseudo_costs.table.copy())

    def absorb(self, task: Task, answer: Plan | Outcome) -> None:
        """Take in a task's plan, or the leaves that take the place of its node."""
        if isinstance(answer, Plan):
            self._upper_bound = min(self._upper_bound, answer.value)
            if not self._has_root:
                self._has_root = True
                self._add(self._root(answer))
        else:
            assert isinstance(task, NodeTask)
            del self._with_workers[task.number]
            self._upper_bound = min(self._upper_bound, answer.upper_bound)
            self._pseudo_costs.record(answer.tried)
            first, *others = answer.leaves
            if self._upper_bound < task.upper_bound:  # the costs are then scaled anew, which may help
                first = first._replace(is_stuck=False)
            if others and self._is_worth_a_dive(first):
                self._dives.append(first)
            else:
                self._add(first)
            for leaf in others:
                self._add(leaf)
        self._take_stock()

    def take_back(self, task: Task) -> None:
        """Open a lost task's node again. Lost annealing is not missed."""
        if isinstance(task, NodeTask):
            node = self._with_workers.pop(task.number)
            self._add(node._replace(losses=node.losses + 1, is_stuck=node.losses + 1 >= _MOST_LOSSES))
            self._take_stock()

    def _root(self, plan: Plan) -> TreeNode:
        """The root starts with the operations of a plan, and the legs between near nodes."""
        nearest = self._context.problem.neighbours[:, : TUNING.first_legs]
        nodes, count = nearest.shape
        legs = single_legs(np.arange(nodes).repeat(count), nearest.ravel())
        programme = Programme(joined(operations_of(plan.solution), legs), Cuts.none(nodes))
        return TreeNode(bound=0.0, decisions=(), programme=programme.packed())  # no cost is negative

    def _is_worth_a_dive(self, child: TreeNode) -> bool:
        """Deep nodes give the best plans. The poorer the best plan is, the deeper a dive goes."""
        least = min(child.bound, self._open[0][0]) if self._open else child.bound
        return child.bound - least < TUNING.diving_share * (self._upper_bound - least)

    def _add(self, leaf: TreeNode) -> None:
        if leaf.is_stuck or self._goal.is_met(leaf.bound, self._upper_bound):
            self._least_settled = min(self._least_settled, leaf.bound)
        else:
            heapq.heappush(self._open, (leaf.bound, -next(self._entries), leaf))

    def _take_stock(self) -> None:
        """Close the open nodes if a better plan allows that, report the bound, and see if that is enough."""
        if self._open and self._goal.is_met(self._open[0][0], self._upper_bound):
            self._least_settled = min(self._least_settled, self._open[0][0])
            self._open.clear()
        unsettled = [node.bound for node in (*self._with_workers.values(), *self._dives)]
        if self._open:
            unsettled.append(self._open[0][0])
        bound = min([self._least_settled, *unsettled])

        incumbent = self._incumbent
        incumbent.bound = bound
        incumbent.proven = proves(bound, self._upper_bound)
        self.is_goal_met = self._goal.is_met(bound, self._upper_bound)
        if self.is_finished or (unsettled and not self.is_goal_met):
            return
        self.is_finished = True
        incumbent.finish_iteration(0, Rank.complete(self._upper_bound))
        if not self.is_goal_met:
            incumbent.notes.append(
                "The bound holds, but a node of the tree could not be solved, which keeps it from a proof. "
                "Numbers of very different sizes in the input can cause this, or a lack of memory."
            )
        elif not incumbent.proven:
            incumbent.notes.append(f"The search stopped at --gap {self._goal.gap:g}, short of a proof.")


def warm_up(context: SearchContext) -> None:
    """Compile the kernels that a toy's search may not reach, on a programme that has a subtour."""
    subtours = single_legs(np.array([0, 1, 2]), np.array([0, 2, 1]))
    master = Master(context.problem, Programme(subtours, Cuts.none(3)), decisions=(), upper_bound=1e6)
    for _ in master.solve():
        pass
    violated_cuts(master)
    for _ in Pricing(master).deepen():
        pass
