"""Split and the local search on an instance's own nodes and `Solution`s, for a user's method."""

import math

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.solution import LAUNCH, RECOVER, Solution, Stop
from tspd_ray.search.data.costs import assemble, cost_model
from tspd_ray.search.data.layout import MatrixLayout
from tspd_ray.search.data.matrices import VehicleMatrices, share_matrices
from tspd_ray.search.grasp.local_search import Descent, descend
from tspd_ray.search.grasp.plan_arrays import PlanArrays, new_plan, route_end, to_solution
from tspd_ray.search.grasp.split import split_order
from tspd_ray.search.grasp.tuning import TUNING


class PreparedProblem:
    """An instance under one set of parameters, ready for the kernels. It does not keep the instance alive."""

    def __init__(self, instance: Instance, parameters: Parameters, last: "PreparedProblem | None") -> None:
        """`last` is the same instance under other parameters. Its matrices are used again if they fit."""
        self.parameters = parameters
        self.layout = MatrixLayout.of(instance, parameters)
        self.last_split: Solution | None = None  # the latest plan of `split` that is known to be valid
        self._matrices: tuple[VehicleMatrices, VehicleMatrices]
        if last is not None and last.layout == self.layout:
            self._matrices = last._matrices
        else:
            self._matrices = share_matrices(instance, lambda matrices: matrices, self.layout)
        self._problem = assemble(*self._matrices, cost_model(instance, parameters, self.layout))

    def split(self, customers: list[int]) -> tuple[Solution, bool]:
        """The best plan for an order without the route's ends, and whether it may need a missing road."""
        order = np.array([0, *customers, 0], np.uint32)
        if self.layout.end:  # a named end has no number in the search, and the later nodes move down
            order[order > self.layout.end] -= 1
        plan, value = split_order(self._problem, order, span=len(order))
        return self.layout.restored(to_solution(plan)), value >= self._problem.no_road_cost

    def local_search(self, solution: Solution) -> Solution:
        """The local optimum that GRASP's descent reaches from a valid plan that serves everyone."""
        customers = len(self._problem.eligible) - 1
        if customers == 0:
            return solution
        stops = self.layout.searched(solution).routes[0].stops
        if self.layout.end is None:  # to the search, a free last leg stands for the freedom to end anywhere
            stops = (*stops, Stop(0))
        plan = _plan_of(stops, customers)
        descent = Descent.starting_at(math.inf)
        while descent.idle_visits < customers:  # in steps, so that Ctrl-C is noticed
            _, descent = descend(self._problem, plan, descent, TUNING.descent_pairs_per_step // customers)
        return self.layout.restored(to_solution(plan))


def _plan_of(stops: tuple[Stop, ...], customers: int) -> PlanArrays:
    """A route as arrays, with its loops. Only the stops tell whether a loop at node 0 is at the start."""
    plan = new_plan(customers + 1)
    last = len(stops) - 1
    plan.route[: last + 1] = [stop.node for stop in stops]
    plan.leg_count[0] = last
    launched_at = 0  # the position of the latest launch
    turn = 0
    for position, (node, tasks) in enumerate(stops):
        for kind, customer in tasks:
            if kind == LAUNCH:
                launched_at = position
            elif kind == RECOVER and launched_at == position:
                plan.loop_stop[customer] = route_end(plan) if position == last else node
                plan.loop_turn[customer] = turn
                turn += 1
            elif kind == RECOVER:
                launch = stops[launched_at].node
                plan.launched[launch] = customer
                plan.launch[customer] = launch
                plan.recover[customer] = node
    return plan
