"""Carries an edit of a fleet's `truck_route` and `sorties` over to its routes.

That shorter form lists the trucks one after the other, and lacks the order of the tasks. So each stop keeps
the tasks that it had in the routes, wherever it is moved.
"""

from tspd_ray.model.errors import PlanError
from tspd_ray.model.plan.solution import SERVE, Solution, Stop, Task


def edited_fleet(written: Solution, edited: Solution) -> Solution:
    """The `written` plan, with its stops as in the `edited` shorter form, and only that one's sorties."""
    comes_back = written.truck_route[-1:] == (0,) and all(len(route.stops) > 1 for route in written.routes)
    nodes_of_trucks = _split(edited.truck_route, comes_back)
    if len(nodes_of_trucks) != len(written.routes):
        raise PlanError(
            f"routes: truck_route must keep its {len(written.routes)} trucks, each with its own depot; "
            "add or remove a truck under routes instead"
        )
    written_sorties = set(written.sorties)
    for sortie in edited.sorties:
        if sortie not in written_sorties:
            raise PlanError(
                f"routes: a fleet's sorties do not say in which turn {sortie.path} is launched and "
                "recovered; make this edit under routes instead"
            )

    flown = {sortie.customer for sortie in edited.sorties}
    served_at = {stop.node: stop for route in written.routes for stop in route.stops if _is_served(stop)}
    routes = []
    for nodes, route in zip(nodes_of_trucks, written.routes, strict=True):
        stops = [served_at.get(node) or _plain_stop(node) for node in nodes]
        for end in (0, -1):  # all trucks share these two nodes, but not their tasks
            if route.stops and stops[end].node == route.stops[end].node:
                stops[end] = route.stops[end]
        routes.append(route.with_stops(_with_sorties_to(flown, stop) for stop in stops))
    return Solution.from_routes(routes)


def _split(truck_route: tuple[int, ...], comes_back: bool) -> list[list[int]]:
    """Each truck's nodes. A depot starts the next route, unless it ends one that `comes_back`."""
    routes: list[list[int]] = []
    depots_of_a_route = 2 if comes_back else 1
    for node in truck_route:
        if not routes or (node == 0 and routes[-1].count(0) == depots_of_a_route):
            routes.append([])
        routes[-1].append(node)
    return routes


def _is_served(stop: Stop) -> bool:
    return Task(SERVE, stop.node) in stop.tasks


def _plain_stop(node: int) -> Stop:
    return Stop(0) if node == 0 else Stop(node, (Task(SERVE, node),))


def _with_sorties_to(flown: set[int], stop: Stop) -> Stop:
    """The stop without the launches and recoveries for any other customers."""
    return Stop(stop.node, tuple(task for task in stop.tasks if task.kind == SERVE or task.customer in flown))
