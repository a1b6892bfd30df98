"""When trucks without drones should leave, for routes that come without their times."""

import math
from collections.abc import Sequence
from itertools import pairwise

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import truck_leg
from tspd_ray.model.instance.vehicles import Vehicle, Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.solution import RELOAD, Route


def with_departures(instance: Instance, parameters: Parameters, routes: Sequence[Route]) -> list[Route]:
    """These routes of services and reloads, each with a `depart` if its duration is limited or paid."""
    vehicles = Vehicles(instance, parameters)
    timed = []
    for route in routes:
        vehicle = vehicles.trucks_of([route.vehicle])[0].vehicle
        if vehicle.max_duration < math.inf or vehicle.driver_cost > 0 or parameters.truck_wait_cost > 0:
            depart = _best_departure(instance, parameters, vehicles, vehicle, route)
            route = route._replace(depart=depart or None)
        timed.append(route)
    return timed


def _best_departure(
    instance: Instance, parameters: Parameters, vehicles: Vehicles, vehicle: Vehicle, route: Route
) -> float:
    """The earliest departure that makes the route as short as it can be.

    Leaving later saves waiting, until either no wait is left or a window would be missed. The second limit is
    Savelsbergh's forward time slack.
    """
    earliest, latest = vehicles.windows()
    service = instance.service(parameters.truck_service)
    ready = vehicles.at_customers(instance.ready)
    trips_ready = iter(ready[trip].max(initial=0.0) for trip in route.trips())

    clock = may_leave = max(vehicle.earliest, earliest[vehicle.start], next(trips_ready))
    waited = 0.0
    slack = math.inf
    for previous, (node, tasks) in pairwise(route.stops):
        clock += truck_leg(instance, parameters, previous.node, node)[1]
        if clock == math.inf:  # a road is missing, as the evaluator will say
            return 0.0
        for task in tasks:
            if task.kind == RELOAD:
                opens, minutes = next(trips_ready) - vehicle.reload_time, vehicle.reload_time
            else:
                opens, minutes = earliest[node], service[node]
            start = max(clock, opens)
            waited += start - clock
            slack = min(slack, waited + latest[node] - start)
            clock = start + minutes
    return float(may_leave + max(0.0, min(slack, waited)))
