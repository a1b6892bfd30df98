"""What the shared matrices depend on besides the instance, and how a search sees an open end.

The searches for one truck and one drone know only a route from node 0 to node 0. For another end, column 0
of the matrices leads there instead. If the end is anywhere, that last leg is free. If it is a named stop,
that stop has no number of its own, and the later ones move down:

    the instance's node    0       1   2   3       4
    with the end at 3      0       1   2   0       3
                           (row)           (column)
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.flights import wind_of
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.wind import Wind
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.solution import SERVE, Route, Solution, Stop, Task


class Blend(NamedTuple):
    """The prices by which a leg's distance and its time are added up to its cost."""

    km_price: float
    minute_price: float


class MatrixLayout(NamedTuple):
    """Runs on one instance share their matrices if they have the same layout."""

    end: int | None = 0  # the instance's node that column 0 leads to, or None for anywhere
    blend: Blend | None = None  # only if a leg's cost is no multiple of an entry of one matrix
    for_fleets: bool = False  # their search handles the end itself, and wants more neighbours
    wind: Wind | None = None  # in a wind, the drone's times are no multiple of its distances

    @classmethod
    def of(cls, instance: Instance, parameters: Parameters, for_fleets: bool = False) -> "MatrixLayout":
        """The layout that a run with these parameters needs."""
        has_two_matrices = instance.truck.distance is not None and instance.truck.time is not None
        blend = None
        needs_costs = parameters.objective == "cost" or for_fleets  # a fleet's search breaks ties by them
        if has_two_matrices and needs_costs and parameters.driver_cost > 0 and not parameters.vehicle_types:
            blend = Blend(parameters.truck_cost, parameters.driver_cost / 60)
        end = 0 if for_fleets else instance.end_node(parameters)
        return cls(end, blend, for_fleets, wind_of(instance, parameters))

    def nodes(self, count: int) -> NDArray[np.intp]:
        """For each column of the matrices, which of the instance's `count` nodes it leads to."""
        nodes = np.arange(count)
        if self.end is None or self.end == 0:
            return nodes
        return np.concatenate([[self.end], np.delete(nodes, [0, self.end])])

    def searched(self, solution: Solution) -> Solution:
        """One of the instance's plans, which need not be whole or valid, in the search's numbers."""
        end = self.end
        if end is None or end == 0:
            return solution

        def searched_node(node: int) -> int:
            if node == end:
                return 0
            return node - 1 if node > end else node

        return solution.renumbered(searched_node)

    def restored(self, solution: Solution) -> Solution:
        """A search's plan as a plan of the instance."""
        end = self.end
        if end == 0:
            return solution
        if end is None:  # the last leg only stood for the freedom to end anywhere
            return Solution.from_routes([Route(solution.routes[0].stops[:-1])])
        stops = solution.renumbered(lambda node: node + 1 if node >= end else node).routes[0].stops
        last = Stop(end, (Task(SERVE, end), *stops[-1].tasks))
        return Solution.from_routes([Route((*stops[:-1], last))])
