"""Completion bounds: the least that the rest of a sortie can add to the reduced cost of a truck's path.

Where the drive is not limited, a path can wander far on legs whose reduced cost is 0. But it must come back
to a stop that the drone can reach from its customer. The way there costs at least the shortest path over the
legs' reduced costs. Those are raised first, since a single leg earns from entering a set that holds the
launch stop, and the whole operation does not.
"""

import numpy as np

from tspd_ray.search.branch_price.decisions import Allowed
from tspd_ray.search.branch_price.duals import Duals
from tspd_ray.search.compiling import helper, inlined
from tspd_ray.search.data.problem import Floats, Problem, inbound, outbound


@helper
def fill_completion_bounds(
    problem: Problem, allowed: Allowed, duals: Duals, launch: int, distance: Floats, bounds: Floats
) -> None:
    """Fill `bounds[customer, stop]` for one launch stop: at least one more leg, and the flight back.

    `distance` is scratch space. The time grows with the cube of the nodes.
    """
    _fill_distances(duals, launch, distance)
    bounds[:] = np.inf
    for customer in range(1, len(bounds)):
        _, minutes_out = outbound(problem, launch, customer)
        for end in range(len(bounds)):
            fly = minutes_out + problem.drone_times[customer, end] * problem.drone_time_factor
            with_least_wait = inbound(problem, customer, end, minutes_out, min(fly, problem.drive_limit))
            if allowed.inbound[customer, end] and with_least_wait < np.inf:
                for stop in range(len(bounds)):
                    bounds[customer, stop] = min(
                        bounds[customer, stop], with_least_wait + distance[end, stop]
                    )


@inlined
def _fill_distances(duals: Duals, launch: int, distance: Floats) -> None:
    """Floyd and Warshall's shortest paths, as `[to, from]`. None leads through the depot or to the launch."""
    nodes = len(distance)
    for end in range(nodes):
        for start in range(nodes):
            distance[end, start] = np.inf if end == launch and end != 0 else duals.leg[start, end]
    inside, targets = duals.cuts
    for cut in range(len(targets)):
        if inside[cut, launch]:
            for end in range(nodes):
                if inside[cut, end] or end == targets[cut]:
                    for start in range(nodes):
                        distance[end, start] += duals.of_cuts[cut] * (not inside[cut, start])
    for middle in range(1, nodes):
        for end in range(nodes):
            onward = distance[end, middle]
            for start in range(nodes):
                distance[end, start] = min(distance[end, start], distance[middle, start] + onward)
    for stop in range(nodes):
        distance[stop, stop] = np.inf  # a path has no stop twice
