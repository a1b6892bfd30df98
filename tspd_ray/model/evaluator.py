"""Checks and times a plan by walking through it. It shares no code with the kernels, on purpose."""

import math
from collections import Counter

from tspd_ray.model.errors import MissingRoadError, PlanError
from tspd_ray.model.instance import Instance
from tspd_ray.model.network import Network, metric_distance
from tspd_ray.model.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.schedule import Flight, Schedule, Totals, Visit
from tspd_ray.model.solution import Solution, Sortie


def evaluate(instance: Instance, parameters: Parameters, solution: Solution) -> Schedule:
    """Return the plan's schedule, or raise `PlanError` with the first constraint that it breaks."""
    _check_coverage(instance, parameters, solution)
    route = solution.truck_route
    sorties_by_launch = _place_sorties(instance, solution)
    truck_service = instance.service(parameters.truck_service).tolist()
    drone_service = instance.service(parameters.drone_service).tolist()

    visits, flights = [Visit(0, 0.0, 0.0, 0.0, 0.0)], []
    truck_distance = 0.0
    airborne, takeoff = sorties_by_launch.get(0), 0.0
    for position in range(1, len(route)):
        node = route[position]
        km, minutes = truck_leg(instance, parameters, route[position - 1], node)
        if math.isinf(km + minutes):
            raise MissingRoadError(
                f"no road: from {instance.label(route[position - 1])} to {instance.label(node)}"
            )
        truck_distance += km
        arrival = visits[-1].departure + minutes
        clock, wait = arrival + truck_service[node], 0.0
        if airborne is not None and airborne.recover == node:
            flight = _fly(instance, parameters, airborne, drone_service[airborne.customer], takeoff, clock)
            flights.append(flight)
            airborne, wait, clock = None, max(0.0, flight.back - clock), flight.recovered
        if position in sorties_by_launch:
            clock += parameters.launch_time
            airborne, takeoff = sorties_by_launch[position], clock
        visits.append(Visit(node, arrival, truck_service[node], wait, clock))

    totals = _totals(parameters, truck_distance, visits, flights)
    value = totals.cost if parameters.objective == "cost" else totals.completion_time
    return Schedule(value, totals, tuple(visits), tuple(flights))


def truck_leg(instance: Instance, parameters: Parameters, start: int, end: int) -> tuple[float, float]:
    """The truck's km and minutes from one node to another, without service."""
    return _leg(instance, instance.truck, parameters.truck_speed, parameters.detour, start, end)


def drone_leg(instance: Instance, parameters: Parameters, start: int, end: int) -> tuple[float, float]:
    """The drone's km and minutes from one node to another, without service."""
    return _leg(instance, instance.drone, parameters.drone_speed, 1.0, start, end)


def _leg(
    instance: Instance, network: Network, speed: float, detour: float, start: int, end: int
) -> tuple[float, float]:
    if start == end:
        return 0.0, 0.0
    if network.time is not None:
        minutes = float(network.time[start, end])
        km = minutes * speed / 60 if network.distance is None else float(network.distance[start, end])
        return km, minutes
    if network.distance is not None:
        km = float(network.distance[start, end])
    else:
        assert network.metric is not None and instance.coordinates is not None
        points = instance.coordinates
        km = detour * metric_distance(network.metric, points[start].tolist(), points[end].tolist())
    return km, km * 60 / speed


def _check_coverage(instance: Instance, parameters: Parameters, solution: Solution) -> None:
    route = solution.truck_route
    for node in (*route, *(node for sortie in solution.sorties for node in sortie)):
        if not 0 <= node <= instance.customers:
            raise PlanError(f"unknown node: {node} is not among 0..{instance.customers}")
    if len(route) < 2 or route[0] != 0 or route[-1] != 0 or 0 in route[1:-1]:
        raise PlanError("depot: the truck must start and end at node 0, and not pass it in between")
    may_serve = instance.drone_may_serve(parameters)
    for sortie in solution.sorties:
        if not may_serve[sortie.customer]:
            raise PlanError(f"eligibility: the drone cannot serve {instance.label(sortie.customer)}")
    served = Counter([*route[1:-1], *(sortie.customer for sortie in solution.sorties)])
    for customer in range(1, instance.customers + 1):
        if served[customer] != 1:
            times = f"{served[customer]} times" if served[customer] else "by neither vehicle"
            raise PlanError(f"each customer once: {instance.label(customer)} is served {times}")


def _place_sorties(instance: Instance, solution: Solution) -> dict[int, Sortie]:
    """The sorties by the route position of their launch."""
    route = solution.truck_route
    position = {node: index for index, node in enumerate(route[:-1])}
    spans = []
    for sortie in solution.sorties:
        for node in (sortie.launch, sortie.recover):
            if node not in position:
                raise PlanError(
                    f"rendezvous: {_describe(instance, sortie)} needs the truck at {instance.label(node)}, "
                    "which is not on its route"
                )
        start, end = position[sortie.launch], position[sortie.recover] or len(route) - 1
        if end <= start:
            raise PlanError(f"sortie order: {_describe(instance, sortie)} must be recovered at a later stop")
        spans.append((start, end, sortie))
    free_from = 0
    for start, end, sortie in sorted(spans):
        if start < free_from:
            raise PlanError(f"overlap: {_describe(instance, sortie)} launches while the drone is still away")
        free_from = end
    return {start: sortie for start, _, sortie in spans}


def _fly(
    instance: Instance, parameters: Parameters, sortie: Sortie, service: float, takeoff: float, ready: float
) -> Flight:
    """The flight that leaves at `takeoff` and meets a truck that is ready for it at `ready`."""
    km_out, minutes_out = drone_leg(instance, parameters, sortie.launch, sortie.customer)
    km_back, minutes_back = drone_leg(instance, parameters, sortie.customer, sortie.recover)
    fly, drive = minutes_out + service + minutes_back, ready - takeoff
    if math.isinf(km_out + km_back + fly):
        raise MissingRoadError(f"no flight path: {_describe(instance, sortie)} cannot be flown")
    limits = (("flies", fly, parameters.fly_limit), ("is away", drive, parameters.drive_limit))
    for verb, minutes, limit in limits:
        if minutes > limit + LIMIT_TOLERANCE:
            raise PlanError(
                f"endurance: on {_describe(instance, sortie)} the drone {verb} for {minutes:.6g} min, "
                f"and the {parameters.endurance_rule} rule allows {limit:.6g}"
            )
    battery = fly
    if parameters.endurance_rule != "flight":
        relaunch = parameters.launch_time if parameters.endurance_rule == "relaunch" else 0.0
        battery = max(fly, drive + relaunch) + parameters.recover_time
    return Flight(
        sortie=sortie,
        takeoff=takeoff,
        arrival=takeoff + minutes_out,
        departure=takeoff + minutes_out + service,
        back=takeoff + fly,
        wait=max(0.0, drive - fly),
        recovered=takeoff + max(fly, drive) + parameters.recover_time,
        distance=km_out + km_back,
        battery=battery,
    )


def _totals(
    parameters: Parameters, truck_distance: float, visits: list[Visit], flights: list[Flight]
) -> Totals:
    drone_distance = math.fsum(flight.distance for flight in flights)
    truck_wait = math.fsum(visit.wait for visit in visits)
    drone_wait = math.fsum(flight.wait for flight in flights)
    parts = (
        parameters.truck_cost * truck_distance,
        parameters.drone_cost * drone_distance,
        parameters.truck_wait_cost * truck_wait / 60,
        parameters.drone_wait_cost * drone_wait / 60,
    )
    return Totals(
        sum(parts), visits[-1].departure, truck_distance, drone_distance, truck_wait, drone_wait, *parts
    )


def _describe(instance: Instance, sortie: Sortie) -> str:
    return f"the sortie {' → '.join(map(str, sortie))} to {instance.label(sortie.customer)}"
