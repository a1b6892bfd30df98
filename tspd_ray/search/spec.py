"""A run's search as it is sent to the workers, which join it with the shared matrices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.catalogue import Method
from tspd_ray.search.data.costs import CostModel, assemble, cost_model
from tspd_ray.search.data.fleet import on_matrices
from tspd_ray.search.data.layout import MatrixLayout
from tspd_ray.search.data.matrices import VehicleMatrices, share_matrices
from tspd_ray.search.data.own_code import OwnCall
from tspd_ray.search.interface import SearchContext


@dataclass(frozen=True)
class SearchSpec:
    """What all batches of one run have in common. It is small, since it is sent with each of them."""

    method: Method
    settings: SearchSettings
    costs: CostModel
    start: Solution | None = None  # in the search's numbering
    own: OwnCall | None = None
    is_solve: bool = False  # as in `SearchContext`

    def context(
        self, truck: VehicleMatrices, drone: VehicleMatrices, iterations: Iterator[int], deadline: float
    ) -> SearchContext:
        """What the method is called with, to work through these iterations by the deadline."""
        problem = assemble(truck, drone, self.costs)
        fleet = None
        if self.costs.fleet is not None:
            fleet = on_matrices(self.costs.fleet, problem, truck, drone)
        for_ties = None
        if self.costs.for_ties is not None and self.costs.for_ties.fleet is not None:
            by_cost = assemble(truck, drone, self.costs.for_ties)
            for_ties = by_cost, on_matrices(self.costs.for_ties.fleet, by_cost, truck, drone)
        return SearchContext(
            problem,
            truck.symmetric,
            self.settings,
            iterations,
            deadline,
            self.start,
            fleet,
            self.own,
            self.is_solve,
            for_ties,
        )


def local_context(
    method: Method, instance: Instance, parameters: Parameters, settings: SearchSettings
) -> SearchContext:
    """The context of one iteration without a deadline, with the matrices in this process's own memory."""
    layout = MatrixLayout.of(instance, parameters, method.for_fleets)
    spec = SearchSpec(method, settings, cost_model(instance, parameters, layout))
    truck, drone = share_matrices(instance, lambda matrices: matrices, layout)
    return spec.context(truck, drone, iter([0]), math.inf)
