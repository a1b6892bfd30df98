"""Runs the three passes of the dynamic programme, and turns the optimal operations into a plan."""

from collections.abc import Generator, Iterator

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.model.plan.solution import LAUNCH, RECOVER, SERVE, Route, Solution, Stop, Task
from tspd_ray.search.anneal.grasp_anneal import warm_start
from tspd_ray.search.exact.operations import Operations
from tspd_ray.search.exact.sequences import Operation, best_values, optimal_sequence
from tspd_ray.search.grasp.labels import DRIVING
from tspd_ray.search.interface import Incumbent, SearchContext


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Find an optimal plan. A heuristic one comes first, so that there is a plan at a time limit."""
    yield from warm_start(context, incumbent)

    operations = Operations(context.problem)
    costs = yield from operations.costs()
    loop_costs = operations.loop_costs()
    best = yield from best_values(costs, loop_costs)

    route_end = context.customers + 1
    everyone = (1 << context.customers) - 1
    optimum = float(best[DRIVING, route_end, everyone])
    solution = yield from _solution(operations, optimal_sequence(costs, loop_costs, best), route_end)
    incumbent.offer(Rank.complete(optimum), 0, lambda: solution)
    incumbent.proven = True
    incumbent.finish_iteration(0, incumbent.rank)


def _solution(
    operations: Operations, sequence: list[Operation], route_end: int
) -> Generator[None, None, Solution]:
    """The plan that consists of these operations."""
    stops = [Stop(0)]

    def drive_to(node: int) -> None:
        stops.append(Stop(0) if node == 0 else Stop(node, (Task(SERVE, node),)))

    def add_task(kind: str, customer: int) -> None:
        stops[-1] = Stop(stops[-1].node, (*stops[-1].tasks, Task(kind, customer)))

    for start, end, mode, on_the_way in sequence:
        end_node = 0 if end == route_end else end
        if on_the_way == 0:  # a leg
            drive_to(end_node)
        elif start == end:  # a loop
            customer = on_the_way.bit_length()  # the only one in the set
            add_task(LAUNCH, customer)
            add_task(RECOVER, customer)
        else:
            customer, inner_stops = yield from operations.best_sortie(start, mode, end_node, on_the_way)
            add_task(LAUNCH, customer)
            for node in [*inner_stops, end_node]:
                drive_to(node)
            add_task(RECOVER, customer)
    return Solution.from_routes([Route(tuple(stops))])
