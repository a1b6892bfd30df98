"""The constraints that do not depend on the clock: who serves whom, in which order, and where routes end.

A message starts with the name of the constraint that is broken.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial

from tspd_ray.model.errors import PlanError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import PLAIN_NAME, Truck, Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.rules import SERVICE_FIRST, SERVICE_LAST
from tspd_ray.model.plan.solution import (
    BREAK,
    DELIVERIES,
    LAUNCH,
    PAUSES,
    RELOAD,
    SERVE,
    Route,
    Solution,
    Sortie,
    Stop,
    Task,
    route_of_shorter_form,
)
from tspd_ray.model.plan.wording import sortie_label

_CAPACITY_TOLERANCE = 1e-9  # relative, so that weights such as 0.1 and 0.2 fit a capacity of 0.3


def check_structure(
    instance: Instance, parameters: Parameters, vehicles: Vehicles, solution: Solution
) -> list[Truck]:
    """Return each route's truck, or raise `PlanError` with the first of these constraints that is broken."""
    routes = _routes_of(instance, solution)
    trucks = vehicles.trucks_of([route.vehicle for route in routes])
    checks = [_RouteCheck(instance, parameters, vehicles, *pair) for pair in zip(trucks, routes, strict=True)]
    may_fly = instance.drone_may_serve(parameters).tolist()
    for check in checks:
        check.nodes_and_ends(may_fly)

    _check_nodes_exist(instance, solution.unserved, "in unserved")
    _check_each_customer_once(instance, vehicles, checks, set(solution.unserved))
    for vehicle in vehicles.types:
        if vehicle.end is not None and vehicle.trucks > 0 and vehicles.ends_at_customer(vehicle):
            if not any(Task(SERVE, vehicle.end) in check.tasks for check in checks):
                raise PlanError(f"end: a truck must serve {instance.label(vehicle.end)}")

    for check in checks:
        check.tasks_and_loads()
    return trucks


def customers_of(route: Route) -> list[int]:
    """The customers whose parcels a truck carries: those that it serves, and those that its drones do."""
    return [customer for trip in route.trips() for customer in trip]


def _routes_of(instance: Instance, solution: Solution) -> tuple[Route, ...]:
    try:
        return solution.routes
    except PlanError:
        pass  # a sortie does not fit the route, but a plan alone does not know the names of its stops
    truck = f"{PLAIN_NAME} 1"
    for sortie in solution.sorties:
        _check_nodes_exist(instance, sortie, f"on the route of {truck}")
    label = partial(sortie_label, instance, truck=truck)
    return (route_of_shorter_form(solution.truck_route, solution.sorties, label),)


def _check_nodes_exist(instance: Instance, nodes: Iterable[int], where: str) -> None:
    last = instance.customers
    for node in nodes:
        if not 0 <= node <= last:
            raise PlanError(f"unknown node: {node} {where} is not among 0..{last}")


def _check_each_customer_once(
    instance: Instance, vehicles: Vehicles, checks: list["_RouteCheck"], unserved: set[int]
) -> None:
    """A customer has one service or one launch, or none if the plan says that it is left out."""
    for node in unserved:
        if node != 0 and not vehicles.is_customer[node]:
            raise PlanError(f"each customer once: {instance.label(node)} is listed as unserved, but is none")
    deliveries = Counter(task.customer for check in checks for task in check.tasks if task.kind in DELIVERIES)
    for customer in vehicles.customers:
        count = deliveries[customer]
        expected = 0 if customer in unserved else 1
        if count == expected:
            continue
        trucks = [check.truck for check in checks if customer in customers_of(check.route)]
        if vehicles.has_types:
            by = " and ".join(truck.name for truck in trucks)
        else:
            by = listed(PLAIN_NAME, [truck.number for truck in trucks]) if trucks else ""
        if count == 0:
            how = "by neither vehicle, and not listed as unserved"
        elif count == 1:
            how = f"by {by}, but listed as unserved"
        else:
            how = f"{count} times, by {by}"
        raise PlanError(f"each customer once: {instance.label(customer)} is served {how}")


class _RouteCheck:
    """The constraints on one truck's route."""

    def __init__(
        self, instance: Instance, parameters: Parameters, vehicles: Vehicles, truck: Truck, route: Route
    ) -> None:
        self.instance = instance
        self.parameters = parameters
        self.vehicles = vehicles
        self.truck = truck
        self.vehicle = truck.vehicle
        self.route = route
        self.tasks = [task for stop in route.stops for task in stop.tasks]

    def nodes_and_ends(self, may_fly: list[bool]) -> None:
        """What must hold before the customers of all routes can be counted."""
        nodes = [stop.node for stop in self.route.stops] + [task.customer for task in self.tasks]
        _check_nodes_exist(self.instance, nodes, f"on the route of {self.truck.name}")
        for kind, customer in self.tasks:
            if kind == LAUNCH and not (may_fly[customer] and self.vehicles.is_customer[customer]):
                raise self._not_eligible(customer)
        self._check_start_and_end()

    def tasks_and_loads(self) -> None:
        """All else."""
        self._check_end_is_not_passed()
        self._check_truck_service()
        self._check_pauses()
        self._check_sorties()
        self._check_vehicle_is_allowed()
        self._check_capacity()

    def _not_eligible(self, customer: int) -> PlanError:
        instance = self.instance
        message = f"eligibility: a drone of {self.truck.name} cannot serve {instance.label(customer)}"
        if instance.eligible[customer] and self.vehicles.is_customer[customer]:
            weight = instance.loads()[customer]
            message += f": its parcel weighs {weight:g}, and the payload is {self.parameters.payload:g}"
        return PlanError(message)

    def _check_start_and_end(self) -> None:
        """A route leads from its depot to its end, and passes no depot on its way but to reload."""
        label, name, stops = self.instance.label, self.truck.name, self.route.stops
        start, end = self.vehicle.start, self.vehicle.end
        if not self.vehicle.drives:
            if not 1 <= len(stops) <= 2 or any(stop.node != start for stop in stops):
                raise PlanError(f"base: {name} does not drive, so its only stop is {label(start)}")
            return

        on_the_way = stops[1:] if end is None else stops[1:-1]
        is_depot = self.vehicles.is_depot
        passed = [stop.node for stop in on_the_way if is_depot[stop.node] and not self._reloads_at(stop)]
        leaves_rightly = len(stops) > 0 and stops[0].node == start and start not in passed
        unless = " but to reload" if self.vehicle.reloads > 0 else ""
        if end == start and not (leaves_rightly and len(stops) > 1 and stops[-1].node == end):
            raise PlanError(
                f"depot: {name} must start and end at {label(start)}, and not pass it in between{unless}"
            )
        comes_back = end is not None and len(stops) > 1 and stops[-1].node == start
        if end != start and (comes_back or not leaves_rightly):
            option = "its end" if self.vehicles.has_types else "this --end"
            raise PlanError(
                f"depot: {name} must start at {label(start)}, and with {option} it does not come back{unless}"
            )
        if passed:
            raise PlanError(f"depot: {name} passes {label(passed[0])}, which is a depot and not its start")
        if end is not None and stops[-1].node != end:
            raise PlanError(f"end: {name} must end at {label(end)}, not at {label(stops[-1].node)}")

    def _reloads_at(self, stop: Stop) -> bool:
        return stop.node == self.vehicle.start and any(task.kind == RELOAD for task in stop.tasks)

    def _check_end_is_not_passed(self) -> None:
        end = self.vehicle.end
        if end not in (None, self.vehicle.start) and any(stop.node == end for stop in self.route.stops[:-1]):
            assert end is not None
            raise PlanError(f"end: {self.truck.name} passes {self.instance.label(end)} before it ends there")

    def _check_truck_service(self) -> None:
        """A truck serves each customer at which it stops, in the turn that the rules give to the service."""

        def at(node: int) -> str:
            return f"at {self.instance.label(node)}, {self.truck.name}"

        turn = self.parameters.rule_set.service
        for node, tasks in self.route.stops:
            served = [task.customer for task in tasks if task.kind == SERVE]
            if not self.vehicles.is_customer[node]:
                if served:
                    raise PlanError(f"service: {at(node)} must serve nobody")
                continue
            if node == self.vehicle.end and not served:
                continue  # several trucks end at this customer, and another one serves it
            if served != [node]:
                raise PlanError(
                    f'service: {at(node)} must serve it, and no other: its task is ["serve", {node}]'
                )
            work = [task.kind for task in tasks if task.kind != BREAK]  # a break may come at any turn
            if turn == SERVICE_FIRST and work[0] != SERVE:
                raise PlanError(f"task order: {at(node)}'s service must come first")
            if turn == SERVICE_LAST and work[-1] != SERVE:
                raise PlanError(f"task order: {at(node)}'s service must come last")

    def _check_pauses(self) -> None:
        """A truck reloads at its start in mid-route, and has no more reloads and breaks than it may."""
        vehicle, name, stops = self.vehicle, self.truck.name, self.route.stops
        counts = Counter(task.kind for task in self.tasks)
        if counts[RELOAD] > vehicle.reloads:
            raise PlanError(f"reload: {name} has {counts[RELOAD]}, and may have {vehicle.reloads}")
        if counts[BREAK] > (1 if vehicle.break_time > 0 else 0):
            cause = "and may take only one" if vehicle.break_time > 0 else "but no break time is set for it"
            raise PlanError(f"break: {name} takes {counts[BREAK]}, {cause}")
        for position, (node, tasks) in enumerate(stops):
            for kind, given in tasks:
                if kind in PAUSES and given != node:
                    where = self.instance.label(node)
                    raise PlanError(f'{kind}: at {where}, the task of {name} must be ["{kind}", {node}]')
                is_an_end = position == 0 or (position == len(stops) - 1 and vehicle.end is not None)
                if kind == RELOAD and (node != vehicle.start or is_an_end):
                    depot = self.instance.label(vehicle.start)
                    raise PlanError(f"reload: {name} can reload only at {depot}, between two of its trips")

    def _check_sorties(self) -> None:
        """A drone is launched from on board, and the same truck recovers it before any reload or break."""
        instance, name = self.instance, self.truck.name
        sorties = {sortie.customer: sortie for sortie in self.route.sorties()}
        launched_at: dict[int, int] = {}  # for the customer of each drone that is away, a stop's position
        for position, stop in enumerate(self.route.stops):
            for kind, customer in stop.tasks:
                if kind in PAUSES and launched_at:
                    away = sortie_label(instance, sorties[next(iter(launched_at))], name)
                    raise PlanError(f"{kind}: every drone must be on board, but {away} is under way")
                if kind == SERVE or kind in PAUSES:
                    continue
                if customer not in sorties:
                    does = "launches" if kind == LAUNCH else "recovers"
                    raise PlanError(
                        f"rendezvous: the drone for {instance.label(customer)} must be launched and "
                        f"recovered by the same truck, but {name} only {does} it, "
                        f"at {instance.label(stop.node)}"
                    )
                sortie = sorties[customer]
                if kind == LAUNCH:
                    self._check_launch(sortie, drones_away=len(launched_at))
                    launched_at[customer] = position
                    continue
                if customer not in launched_at:
                    raise PlanError(
                        f"sortie order: {sortie_label(instance, sortie, name)} is recovered before its launch"
                    )
                is_loop = launched_at.pop(customer) == position
                if is_loop and not self.parameters.loops and self.vehicle.drives:
                    raise PlanError(
                        f"sortie order: {sortie_label(instance, sortie, name)} must be recovered "
                        "at a later stop, unless --loops is set"
                    )

    def _check_launch(self, sortie: Sortie, drones_away: int) -> None:
        parameters, drones = self.parameters, self.vehicle.drones
        label = partial(sortie_label, self.instance, sortie, self.truck.name)
        if drones_away >= drones:
            if drones == 0:
                state = "there is no drone"
            elif drones == 1:
                state = "the drone is still away"
            else:
                state = "all its drones are away"
            raise PlanError(f"overlap: {label()} launches while {state}")
        is_depot = self.vehicles.is_depot
        if not parameters.rule_set.depot_to_depot and self.vehicle.drives:
            if is_depot[sortie.launch] and is_depot[sortie.recover]:
                raise PlanError(f"depot: {parameters.rule_name} forbids {label()}")

    def _check_vehicle_is_allowed(self) -> None:
        if self.instance.allowed_vehicles is None:
            return
        for customer in customers_of(self.route):
            if not self.vehicles.may_serve(self.truck, customer):
                allowed = " or ".join(each.name for each in self.vehicles.allowed[customer])
                stop = self.instance.label(customer)
                raise PlanError(f"vehicle: {self.truck.name} serves {stop}, but only {allowed} may")

    def _check_capacity(self) -> None:
        capacity, weights = self.vehicle.capacity, self.instance.weights
        if capacity == math.inf or weights is None:
            return
        trips = self.route.trips()
        for number, trip in enumerate(trips, start=1):
            load = math.fsum(weights[trip])
            if load > capacity * (1 + _CAPACITY_TOLERANCE):
                which = f" on trip {number}" if len(trips) > 1 else ""
                raise PlanError(
                    f"capacity: {self.truck.name} carries {load:.10g}{which}, and may carry {capacity:.10g}"
                )
