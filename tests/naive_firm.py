"""The optimum of a mixed fleet by brute force, for three or four customers.

Routes do not affect each other. So each vehicle type needs only its best route for each set of customers, and
a plan is one of the ways to share the customers among the trucks. The evaluator gives every value.
"""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from naive_timing import best_timed_route, may_put_off

from tspd_ray import PlanError, Solution, evaluate, matrices
from tspd_ray.model.instance.vehicles import Truck, Vehicles
from tspd_ray.model.options.rules import SERVICE_FIRST, SERVICE_LAST
from tspd_ray.model.plan.ranking import priorities_of_required
from tspd_ray.model.plan.solution import Route, Stop, Task

_SLACK = 1e-6  # on each limit


def best_plan(instance, parameters):
    """The plan with the least rank, among those whose timing the search may choose."""
    fleet = Vehicles(instance, parameters)
    routes = {vehicle: Routes(instance, parameters, vehicle) for vehicle in fleet.types if vehicle.trucks}
    most = max(2, len(fleet.customers))  # a stop may ask for the second truck
    trucks = [Truck(each, 1 + number) for each in routes for number in range(min(each.trucks, most))]
    ends = {vehicle.end for vehicle in routes}
    owners = [
        [truck for truck in trucks if fleet.may_serve(truck, customer)] + ([] if customer in ends else [None])
        for customer in fleet.customers
    ]

    def choices():
        for choice in product(*owners):
            shares = defaultdict(frozenset)
            for customer, truck in zip(fleet.customers, choice, strict=True):
                shares[truck] |= {customer}
            left_out = sorted(shares.pop(None, ()))
            yield priorities_of_required(instance, left_out), left_out, shares

    least, best = ((math.inf,), math.inf), None
    for unserved, left_out, shares in sorted(choices(), key=lambda choice: choice[0]):
        if unserved > least[0]:
            break
        found = {truck: routes[truck.vehicle].best(share) for truck, share in shares.items()}
        values = [value for value, _ in found.values()]
        value = max(values, default=0.0)
        if parameters.objective == "cost":
            value = sum(values) + _penalties(instance, left_out)
        if value < math.inf and (unserved, value) < least:
            named = [route._replace(vehicle=truck.name) for truck, (_, route) in found.items()]
            least, best = (unserved, value), Solution.from_routes(named, left_out)
    assert math.isclose(evaluate(instance, parameters, best).value, least[1], abs_tol=1e-9)
    return best


def _penalties(instance, left_out):
    penalties = [] if instance.penalties is None else instance.penalties[left_out]
    return sum(penalty for penalty in penalties if penalty < math.inf)


class _Away(NamedTuple):
    """A drone that has been launched."""

    customer: int
    position: int  # of its launch in the route
    back_from: float  # when it can leave its customer
    work: float  # the truck's when it took off


class _Partial(NamedTuple):
    """The beginning of a route. Its clock, work and cost are lower bounds, whatever the timing."""

    stops: tuple
    clock: float
    work: float = 0.0  # the minutes in which the truck does not wait
    cost: float = 0.0  # of the distances
    taken: frozenset = frozenset()
    away: tuple = ()
    trip: tuple = ()  # the customers since the last reload
    reloads: int = 0
    has_break: bool = False

    def with_task(self, kind, customer, minutes, not_before=0.0):
        node, tasks = self.stops[-1]
        stops = (*self.stops[:-1], Stop(node, (*tasks, Task(kind, customer))))
        return self._replace(
            stops=stops, clock=max(self.clock, not_before) + minutes, work=self.work + minutes
        )


class Routes:
    """Every route of one vehicle type, written one leg or task at a time.

    It drops a beginning that is plainly invalid, and times a route only if its lower bound could win. It
    takes each customer that allows the type's first or second truck, and the caller must see which.
    """

    def __init__(self, instance, parameters, vehicle, avoids_break=False):
        self.instance, self.parameters, self.vehicle = instance, parameters, vehicle
        self.avoids_break = avoids_break
        self.rules = parameters.rule_set
        self.fleet = fleet = Vehicles(instance, parameters)
        self.earliest, self.latest = (times.tolist() for times in fleet.windows())
        self.weights = instance.loads().tolist()
        self.truck_service = instance.service(parameters.truck_service).tolist()
        self.drone_service = instance.service(parameters.drone_service).tolist()
        self.road_km, self.road_minutes = (legs.tolist() for legs in matrices(instance, parameters))
        self.flight_km, self.flight_minutes = (
            legs.tolist() for legs in matrices(instance, parameters, "drone")
        )
        self.may_fly = instance.drone_may_serve(parameters).copy()
        self.may_fly[[each.end for each in fleet.types if each.trucks and each.end is not None]] = False

        trucks = [Truck(vehicle, number) for number in (1, 2)]
        self.customers = {
            stop for stop in fleet.customers if any(fleet.may_serve(truck, stop) for truck in trucks)
        }

        self.candidates = defaultdict(list)  # for each set of customers, routes with their lower bounds
        begins = max(vehicle.earliest, self.earliest[vehicle.start])
        self._extend(_Partial((Stop(vehicle.start),), begins))
        self.best = cache(self._best)

    def _best(self, customers):
        """The least value of a route that serves just these, and that route; or inf and None."""
        best = math.inf, None
        alone = self._with_only(customers)
        for bound, stops in sorted(self.candidates.get(customers, ())):
            if bound >= best[0] - 1e-9:
                break
            route = Route(stops, vehicle=self.vehicle.name)
            if may_put_off(self.instance, self.parameters):
                route = best_timed_route(
                    self.instance, self.parameters, self.vehicle, route, self.avoids_break
                )
            with suppress(PlanError):
                value = evaluate(alone, self.parameters, Solution.from_routes([route])).value
                if value < best[0]:
                    best = value, route
        return best

    def _with_only(self, customers):
        """The instance in which one route is a whole plan, since all other customers are cancelled."""
        others = self.fleet.is_customer & ~np.isin(range(len(self.weights)), list(customers))
        return replace(self.instance, cancelled=others, allowed_vehicles=None)

    # Writing the routes

    def _extend(self, route):
        vehicle = self.vehicle
        if route.clock > vehicle.latest + _SLACK or route.work > vehicle.max_duration + _SLACK:
            return
        load = sum(self.weights[customer] for customer in route.trip)
        if route.clock == math.inf or route.cost == math.inf or load > vehicle.capacity + _SLACK:
            return
        node, tasks = route.stops[-1]
        kinds = [task.kind for task in tasks]
        at_end = not vehicle.drives or (node == vehicle.end and len(route.stops) > 1)
        may_serve = node in self.customers - route.taken
        may_reload = node == vehicle.start and len(route.stops) > 1 and "reload" not in kinds
        may_reload = may_reload and route.reloads < vehicle.reloads and route.trip

        may_go_on = len(route.stops) == 1 or "reload" in kinds or ("serve" in kinds and not at_end)
        may_end = may_go_on if vehicle.end is None else at_end and "reload" not in kinds
        if may_end and route.taken and not route.away:
            self.candidates[route.taken].append((self._bound(route), route.stops))
        if may_serve and route.clock <= self.latest[node] + _SLACK:
            served = route.with_task("serve", node, self.truck_service[node], self.earliest[node])
            self._extend(served._replace(taken=route.taken | {node}, trip=(*route.trip, node)))
        if may_reload and not route.away:
            reloaded = route.with_task("reload", node, vehicle.reload_time)
            self._extend(reloaded._replace(trip=(), reloads=route.reloads + 1))
        opens, closes = vehicle.break_window
        if vehicle.break_time and not route.has_break and not route.away and route.clock <= closes + _SLACK:
            self._extend(route.with_task("break", node, vehicle.break_time, opens)._replace(has_break=True))

        is_too_soon = self.rules.service == SERVICE_FIRST and may_serve and not at_end
        is_too_late = self.rules.service == SERVICE_LAST and "serve" in kinds
        if not is_too_soon and not is_too_late:
            for longer in (*self._launches(route), *self._recoveries(route)):
                self._extend(longer)
        if may_go_on:
            for longer in self._legs(route):
                self._extend(longer)

    def _legs(self, route):
        vehicle, here = self.vehicle, route.stops[-1].node
        if not vehicle.drives:
            return
        nodes = self.customers - route.taken
        nodes |= {vehicle.end} - {None}
        if route.reloads < vehicle.reloads and route.trip:
            nodes.add(vehicle.start)
        for node in sorted(nodes):
            minutes = self.road_minutes[here][node]
            yield route._replace(
                stops=(*route.stops, Stop(node)),
                clock=route.clock + minutes,
                work=route.work + minutes,
                cost=route.cost + vehicle.truck_cost * self.road_km[here][node],
            )

    def _launches(self, route):
        if len(route.away) >= self.vehicle.drones:
            return
        node, tasks = route.stops[-1]
        is_free = len(route.stops) == 1 and not self.rules.launch_time_at_start
        is_prepared = self.rules.prepares_launch and tasks and tasks[-1].kind == "recover"
        minutes = 0.0 if is_free or is_prepared else self.parameters.launch_time
        for customer in sorted(self.customers - route.taken - {node}):
            if self.may_fly[customer]:
                launched = route.with_task("launch", customer, minutes)
                arrival = launched.clock + self.flight_minutes[node][customer]
                if arrival <= self.latest[customer] + _SLACK:
                    back_from = max(arrival, self.earliest[customer]) + self.drone_service[customer]
                    yield launched._replace(
                        cost=route.cost + self.parameters.drone_cost * self.flight_km[node][customer],
                        taken=route.taken | {customer},
                        away=(*route.away, _Away(customer, len(route.stops) - 1, back_from, launched.work)),
                        trip=(*route.trip, customer),
                    )

    def _recoveries(self, route):
        parameters, node = self.parameters, route.stops[-1].node
        for drone in route.away:
            customer, launched_at = drone.customer, route.stops[drone.position].node
            if drone.position == len(route.stops) - 1 and not parameters.loops and self.vehicle.drives:
                continue
            back = self.flight_minutes[customer][node]
            fly = self.flight_minutes[launched_at][customer] + self.drone_service[customer] + back
            away = 0.0 if self.rules.lands_at_depot else route.work - drone.work
            if fly <= parameters.fly_limit + _SLACK and away <= parameters.away_limit + _SLACK:
                recovered = route.with_task(
                    "recover", customer, parameters.recover_time, drone.back_from + back
                )
                yield recovered._replace(
                    cost=route.cost + parameters.drone_cost * self.flight_km[customer][node],
                    away=tuple(other for other in route.away if other is not drone),
                )

    def _bound(self, route):
        if self.parameters.objective == "time":
            return route.clock
        return route.cost + self.vehicle.fixed_cost + self.vehicle.driver_cost * route.work / 60
