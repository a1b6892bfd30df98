"""Carries an edit of a fleet's `truck_route` and `sorties` over to its routes.

That shorter form lists the trucks one after the other, and lacks the order of the tasks. So each stop keeps
the tasks that it had in the routes, wherever it is moved. The visits to depots show where a truck begins,
reloads and ends, so they must stay in their order.
"""

from tspd_ray.model.errors import PlanError
from tspd_ray.model.plan.solution import LAUNCH, RECOVER, SERVE, Solution, Stop, Task


def edited_fleet(written: Solution, edited: Solution) -> Solution:
    """The `written` plan, with its stops as in the `edited` shorter form, and only that one's sorties."""
    stops_of_trucks = _stops_of_trucks(written, edited.truck_route)
    written_sorties = set(written.sorties)
    for sortie in edited.sorties:
        if sortie not in written_sorties:
            raise PlanError(
                f"routes: a fleet's sorties do not say in which turn {sortie.path} is launched and "
                "recovered; make this edit under routes instead"
            )

    flown = {sortie.customer for sortie in edited.sorties}
    routes = []
    for stops, route in zip(stops_of_trucks, written.routes, strict=True):
        if stops[-1].node == route.stops[-1].node:  # trucks may share their end, but not its tasks
            stops[-1] = route.stops[-1]
        routes.append(route.with_stops(_with_sorties_to(flown, stop) for stop in stops))
    return Solution.from_routes(routes)


def _stops_of_trucks(written: Solution, truck_route: tuple[int, ...]) -> list[list[Stop]]:
    """Each truck's stops in an edited `truck_route`. A customer goes with the depot that comes before it."""
    depots = {0, *(stop.node for route in written.routes for stop in route.stops[:1])}
    visits = [(truck, stop) for truck, route in enumerate(written.routes) for stop in route.stops]
    at_depots = [(truck, stop) for truck, stop in visits if stop.node in depots]
    keeps_depots = [node for node in truck_route if node in depots] == [stop.node for _, stop in at_depots]
    starts_at_one = all(node in depots for node in truck_route[:1])
    if not (keeps_depots and starts_at_one and all(route.stops for route in written.routes)):
        raise PlanError(
            f"routes: truck_route must keep its {len(written.routes)} trucks, each with its own depot; "
            "add or remove a truck or a reload under routes instead"
        )

    # Of several stops at one node, the one that serves it comes last, and so counts.
    stop_at = {stop.node: stop for _, stop in sorted(visits, key=lambda visit: _is_served(visit[1]))}
    stops: list[list[Stop]] = [[] for _ in written.routes]
    upcoming = iter(at_depots)
    for node in truck_route:
        if node in depots:
            truck, stop = next(upcoming)
        else:
            stop = stop_at.get(node) or Stop(node, (Task(SERVE, node),))
        stops[truck].append(stop)
    return stops


def _is_served(stop: Stop) -> bool:
    return Task(SERVE, stop.node) in stop.tasks


def _with_sorties_to(flown: set[int], stop: Stop) -> Stop:
    """The stop without the launches and recoveries for any other customers."""
    kept = [task for task in stop.tasks if task.kind not in (LAUNCH, RECOVER) or task.customer in flown]
    return Stop(stop.node, tuple(kept))
