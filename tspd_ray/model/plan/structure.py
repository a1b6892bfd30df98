"""The constraints that do not depend on the clock: who serves whom, in which order, and where routes end.

A message starts with the name of the constraint that is broken. `end` is the node where the trucks must
end: 0 for the depot, a customer, or None for anywhere. `truck` is the number of a route, from 0.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import TypeGuard

from tspd_ray.model.errors import PlanError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.rules import SERVICE_FIRST, SERVICE_LAST
from tspd_ray.model.plan.solution import (
    LAUNCH,
    RECOVER,
    SERVE,
    Route,
    Solution,
    Sortie,
    Task,
    route_of_shorter_form,
)
from tspd_ray.model.plan.wording import sortie_label, truck_label

_CAPACITY_TOLERANCE = 1e-9  # relative, so that weights such as 0.1 and 0.2 fit a capacity of 0.3


def check_structure(instance: Instance, parameters: Parameters, solution: Solution) -> None:
    """Raise `PlanError` with the first of these constraints that the plan breaks."""
    routes = _routes_of(instance, solution)
    end = instance.end_node(parameters)
    if len(routes) > parameters.most_trucks:
        raise PlanError(f"trucks: the plan has {len(routes)} routes, and --trucks is {parameters.trucks}")

    may_serve = instance.drone_may_serve(parameters)
    tasks = []
    for truck, route in enumerate(routes):
        nodes = [stop.node for stop in route.stops]
        own_tasks = _tasks_of(route)
        _check_nodes_exist(instance, nodes + [task.customer for task in own_tasks], truck)
        for kind, customer in own_tasks:
            if kind == LAUNCH and not may_serve[customer]:
                raise _not_eligible(instance, parameters, customer, truck)
        _check_start_and_end(instance, nodes, truck, end)
        tasks += own_tasks

    _check_nodes_exist(instance, solution.unserved, truck=None)
    _check_each_customer_once(instance, routes, tasks, set(solution.unserved))
    if _is_customer(end) and Task(SERVE, end) not in tasks:
        raise PlanError(f"end: a truck must serve {instance.label(end)}")

    for truck, route in enumerate(routes):
        _check_end_is_not_passed(instance, route, truck, end)
        _check_truck_service(instance, parameters, route, truck, end)
        _check_sorties(instance, parameters, route, truck)
        _check_capacity(instance, parameters, route, truck)


def customers_of(route: Route) -> list[int]:
    """The customers whose parcels a truck carries: those that it serves, and those that its drones do."""
    return [task.customer for task in _tasks_of(route) if task.kind != RECOVER]


def _routes_of(instance: Instance, solution: Solution) -> tuple[Route, ...]:
    try:
        return solution.routes
    except PlanError:
        pass  # a sortie does not fit the route, but a plan alone does not know the names of its stops
    for sortie in solution.sorties:
        _check_nodes_exist(instance, sortie, truck=0)
    label = partial(sortie_label, instance, truck=0)
    return (route_of_shorter_form(solution.truck_route, solution.sorties, label),)


def _tasks_of(route: Route) -> list[Task]:
    tasks: list[Task] = []
    for stop in route.stops:
        tasks += stop.tasks
    return tasks


def _is_customer(end: int | None) -> TypeGuard[int]:
    return end is not None and end != 0


def _check_nodes_exist(instance: Instance, nodes: Iterable[int], truck: int | None) -> None:
    last = instance.customers
    for node in nodes:
        if not 0 <= node <= last:
            where = "in unserved" if truck is None else f"on the route of {truck_label(truck)}"
            raise PlanError(f"unknown node: {node} {where} is not among 0..{last}")


def _not_eligible(instance: Instance, parameters: Parameters, customer: int, truck: int) -> PlanError:
    message = f"eligibility: a drone of {truck_label(truck)} cannot serve {instance.label(customer)}"
    if instance.eligible[customer]:
        weight = instance.loads()[customer]
        message += f": its parcel weighs {weight:g}, and the payload is {parameters.payload:g}"
    return PlanError(message)


def _check_start_and_end(instance: Instance, nodes: list[int], truck: int, end: int | None) -> None:
    """A route leads from the depot to the end, and does not pass the depot on its way."""
    if end == 0:
        if len(nodes) < 2 or nodes[0] != 0 or nodes[-1] != 0 or 0 in nodes[1:-1]:
            raise PlanError(
                f"depot: {truck_label(truck)} must start and end at {instance.label(0)}, "
                "and not pass it in between"
            )
    elif not nodes or nodes[0] != 0 or 0 in nodes[1:]:
        raise PlanError(
            f"depot: {truck_label(truck)} must start at {instance.label(0)}, "
            "and with this --end it does not come back"
        )
    elif end is not None and nodes[-1] != end:
        raise PlanError(
            f"end: {truck_label(truck)} must end at {instance.label(end)}, not at {instance.label(nodes[-1])}"
        )


def _check_each_customer_once(
    instance: Instance, routes: tuple[Route, ...], tasks: list[Task], unserved: set[int]
) -> None:
    """A customer has one service or one launch, or none if the plan says that it is left out."""
    deliveries = Counter(task.customer for task in tasks if task.kind != RECOVER)
    for customer in range(1, instance.customers + 1):
        count = deliveries[customer]
        expected = 0 if customer in unserved else 1
        if count == expected:
            continue
        trucks = [truck + 1 for truck, route in enumerate(routes) if customer in customers_of(route)]
        if count == 0:
            how = "by neither vehicle, and not listed as unserved"
        elif count == 1:
            how = f"by {listed('truck', trucks)}, but listed as unserved"
        else:
            how = f"{count} times, by {listed('truck', trucks)}"
        raise PlanError(f"each customer once: {instance.label(customer)} is served {how}")


def _check_end_is_not_passed(instance: Instance, route: Route, truck: int, end: int | None) -> None:
    if _is_customer(end) and any(stop.node == end for stop in route.stops[:-1]):
        raise PlanError(f"end: {truck_label(truck)} passes {instance.label(end)} before it ends there")


def _check_truck_service(
    instance: Instance, parameters: Parameters, route: Route, truck: int, end: int | None
) -> None:
    """A truck serves each customer at which it stops, in the turn that the rules give to the service."""

    def at(node: int) -> str:
        return f"at {instance.label(node)}, {truck_label(truck)}"

    turn = parameters.rule_set.service
    for node, tasks in route.stops:
        served = [task.customer for task in tasks if task.kind == SERVE]
        if node == 0:
            if served:
                raise PlanError(f"service: {at(node)} must serve nobody")
            continue
        if node == end and not served:
            continue  # all trucks end at this customer, and another one serves it
        if served != [node]:
            raise PlanError(f'service: {at(node)} must serve it, and no other: its task is ["serve", {node}]')
        if turn == SERVICE_FIRST and tasks[0].kind != SERVE:
            raise PlanError(f"task order: {at(node)}'s service must come first")
        if turn == SERVICE_LAST and tasks[-1].kind != SERVE:
            raise PlanError(f"task order: {at(node)}'s service must come last")


def _check_sorties(instance: Instance, parameters: Parameters, route: Route, truck: int) -> None:
    """A drone is launched from on board, and the same truck recovers it afterwards."""
    sorties = {sortie.customer: sortie for sortie in route.sorties()}
    launched_at: dict[int, int] = {}  # for the customer of each drone that is away, a position in the route
    for position, stop in enumerate(route.stops):
        for kind, customer in stop.tasks:
            if kind == SERVE:
                continue
            if customer not in sorties:
                does = "launches" if kind == LAUNCH else "recovers"
                raise PlanError(
                    f"rendezvous: the drone for {instance.label(customer)} must be launched and recovered "
                    f"by the same truck, but {truck_label(truck)} only {does} it, "
                    f"at {instance.label(stop.node)}"
                )
            sortie = sorties[customer]
            if kind == LAUNCH:
                _check_launch(instance, parameters, sortie, truck, drones_away=len(launched_at))
                launched_at[customer] = position
                continue
            if customer not in launched_at:
                raise PlanError(
                    f"sortie order: {sortie_label(instance, sortie, truck)} is recovered before its launch"
                )
            is_loop = launched_at.pop(customer) == position
            if is_loop and not parameters.loops:
                raise PlanError(
                    f"sortie order: {sortie_label(instance, sortie, truck)} must be recovered "
                    "at a later stop, unless --loops is set"
                )


def _check_launch(
    instance: Instance, parameters: Parameters, sortie: Sortie, truck: int, drones_away: int
) -> None:
    if drones_away >= parameters.drones:
        if parameters.drones == 0:
            state = "there is no drone"
        elif parameters.drones == 1:
            state = "the drone is still away"
        else:
            state = "all its drones are away"
        raise PlanError(f"overlap: {sortie_label(instance, sortie, truck)} launches while {state}")
    if sortie.launch == 0 and sortie.recover == 0 and not parameters.rule_set.depot_to_depot:
        raise PlanError(f"depot: {parameters.rule_name} forbids {sortie_label(instance, sortie, truck)}")


def _check_capacity(instance: Instance, parameters: Parameters, route: Route, truck: int) -> None:
    if parameters.capacity is None or instance.weights is None:
        return
    load = math.fsum(instance.weights[customers_of(route)])
    if load > parameters.capacity * (1 + _CAPACITY_TOLERANCE):
        raise PlanError(
            f"capacity: {truck_label(truck)} carries {load:.10g}, and may carry {parameters.capacity:.10g}"
        )
