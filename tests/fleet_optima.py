"""The optimum of a tiny fleet, by brute force. Routes are lists of tokens, as in `naive_fleet.py`."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from naive_fleet import (
    INVALID,
    best_timed_rank,
    movable_customers,
    plan_of,
    rank,
    truck_route,
    with_any_sortie,
)

from tspd_ray.model.instance.battery import drain, hover_minutes
from tspd_ray.model.instance.legs import drone_leg, truck_leg
from tspd_ray.model.options.rules import SERVICE_FIRST, SERVICE_LAST


def _assignments(instance, parameters):
    """Each way to give the customers to the trucks or leave them out, those that leave out fewest first.

    Yields the customers that are left out, and a tuple of customers for each truck.
    """
    customers = movable_customers(instance, parameters)
    trucks = range(parameters.trucks)
    choices = product([None, *trucks], repeat=len(customers))
    for choice in sorted(choices, key=lambda choice: choice.count(None)):
        having = dict.fromkeys((None, *trucks), ())
        for customer, owner in zip(customers, choice, strict=True):
            having[owner] += (customer,)
        yield having[None], [having[truck] for truck in trucks]


def _least_rank(instance, parameters, candidates, rank_of=rank):
    """The best of all plans whose routes are among `candidates(customers, is_first)`."""
    best = INVALID
    for left_out, shares in _assignments(instance, parameters):
        if len(left_out) > best[0] and instance.priorities is None and instance.penalties is None:
            break
        for routes in product(*(candidates(own, truck == 0) for truck, own in enumerate(shares))):
            best = min(best, rank_of(instance, parameters, plan_of(routes, left_out)))
    return best


def optimum_by_enumeration(instance, parameters, rank_of=best_timed_rank):
    """The least rank of every plan that can be written down. That is quick for up to three customers.

    Each plan has its best timing, or with `rank` none.
    """

    def all_routes(customers, is_first):
        least_stops = 0 if parameters.drones else len(customers)
        found = []
        for count in range(least_stops, len(customers) + 1):
            for stops in permutations(customers, count):
                routes = [truck_route(instance, parameters, stops, is_first)]
                for flown in set(customers) - set(stops):
                    routes = [longer for route in routes for longer in with_any_sortie(route, flown)]
                found += routes
        return found

    return _least_rank(instance, parameters, all_routes, rank_of)


def optimum_by_branch_and_bound(instance, parameters, known=INVALID):
    """The same for up to six customers, with nothing put off. The rank of a `known` plan saves time.

    Routes do not affect each other, so each set of customers needs only its best route.
    """
    end = instance.end_node(parameters)
    unserved, value = known
    cutoff = value * (1 + 1e-6) if unserved == 0 else math.inf

    @cache
    def best_route(customers, is_first):
        if end and not is_first and customers:
            # The evaluator wants the end served. So this route is judged with a service that takes nothing.
            routes = _RouteSearch(_without_demands(instance, end), parameters, customers).best_routes(cutoff)
            return [[token for token in route if token != ("serve", end)] for route in routes]
        if not customers:
            return [truck_route(instance, parameters, [], is_first)]
        return _RouteSearch(instance, parameters, customers).best_routes(cutoff)

    return _least_rank(instance, parameters, best_route)


def _without_demands(instance, node):
    """The instance in which this node has no service time, no weight and no window."""
    changes = {}
    for name, nothing in (("service_times", 0), ("weights", 0), ("earliest", 0), ("latest", math.inf)):
        if getattr(instance, name) is not None:
            changes[name] = np.array(getattr(instance, name))
            changes[name][node] = nothing
    return replace(instance, **changes)


class _Away(NamedTuple):
    """A drone that has been launched."""

    customer: int
    node: int
    from_end: bool  # whether that node was the route's last stop
    takeoff: float


class _Partial(NamedTuple):
    """The beginning of a route."""

    tokens: tuple
    node: int
    clock: float
    cost: float  # of the distances and the waits
    left: frozenset  # the customers that no token names yet
    away: tuple = ()
    must_serve: bool = False  # the truck has still to serve this stop
    at_end: bool = False
    prepared: bool = False  # the last recovery has prepared a launch, which must now follow


class _RouteSearch:
    """Depth-first branch and bound for the best route that serves exactly these customers.

    It appends one token at a time, and cuts off what is invalid, dominated, or no better than the best so
    far. For that it has a clock and costs of its own. The evaluator must agree on each route that it ends.
    """

    _SLACK = 1e-9  # on each limit, for rounding

    def __init__(self, instance, parameters, customers):
        self.instance = instance
        self.parameters = parameters
        self.rules = parameters.rule_set
        self.customers = frozenset(customers)
        self.others = sorted(set(movable_customers(instance, parameters)) - self.customers)
        self.end = instance.end_node(parameters)
        self.earliest, self.latest = (times.tolist() for times in instance.windows())
        self.truck_service = instance.service(parameters.truck_service).tolist()
        self.drone_service = instance.service(parameters.drone_service).tolist()
        self.may_fly = instance.drone_may_serve(parameters).tolist()
        self.climb = sum(parameters.vertical_minutes)
        self.shift = min(parameters.shift or math.inf, self.latest[0] if self.end == 0 else math.inf)
        pairs = list(product(range(instance.customers + 1), repeat=2))
        self.roads = {pair: truck_leg(instance, parameters, *pair) for pair in pairs}
        self.flights = {pair: drone_leg(instance, parameters, *pair) for pair in pairs}

        by_cost = parameters.objective == "cost"
        self.minute_price = parameters.driver_cost / 60 if by_cost else 1.0
        self.road_price = parameters.truck_cost if by_cost else 0.0
        self.flight_price = parameters.drone_cost if by_cost else 0.0
        self.truck_wait_price = parameters.truck_wait_cost / 60 if by_cost else 0.0
        self.drone_wait_price = parameters.drone_wait_cost / 60 if by_cost else 0.0
        self.fixed_cost = parameters.truck_fixed_cost if by_cost else 0.0
        self.least_to_serve = {customer: self._least_to_serve(customer) for customer in customers}
        self.least_to_end = 0.0 if self.end is None else self._least_to_reach(self.end)
        self.best_value = math.inf
        self.best_tokens = None
        self.labels = defaultdict(list)  # for each state, the clock and the value of each route that had it

    def best_routes(self, cutoff):
        """The best route in a list, which is empty if no valid one has a value below the cutoff."""
        self.best_value = cutoff
        load = self.instance.loads()[[*self.customers, self.end or 0]].sum()
        if self.parameters.capacity is None or load <= self.parameters.capacity + self._SLACK:
            self._branch(_Partial((0,), 0, self.earliest[0], self.fixed_cost, self.customers))
        return [] if self.best_tokens is None else [self.best_tokens]

    def _branch(self, route):
        is_done = not (route.left or route.away or route.must_serve or route.prepared)
        if is_done and (route.at_end or self.end is None):
            _, value = rank(self.instance, self.parameters, plan_of([route.tokens], self.others))
            assert math.isclose(value, self._value(route)), route
            if value < self.best_value:
                self.best_value = value
                self.best_tokens = list(route.tokens)
        longer = [child for child in self._extensions(route) if self._may_be_valid(child)]
        for child in sorted(longer, key=self._lower_bound):
            if self._lower_bound(child) < self.best_value and not self._is_dominated(child):
                self._branch(child)

    # Bounds

    def _least_to_reach(self, node):
        legs = [self.roads[start, node] for start in (0, *self.customers) if start != node]
        return min(self.road_price * km + self.minute_price * minutes for km, minutes in legs)

    def _least_to_serve(self, customer):
        by_truck = self._least_to_reach(customer) + self.minute_price * self.truck_service[customer]
        if not (self.parameters.drones and self.may_fly[customer]):
            return by_truck
        stops = [node for node in (0, *self.customers, self.end or 0) if node != customer]
        km_out = min(self.flights[stop, customer][0] for stop in stops)
        km_back = min(self.flights[customer, stop][0] for stop in stops)
        by_drone = self.flight_price * (km_out + km_back) + self.minute_price * self.parameters.recover_time
        return min(by_truck, by_drone)

    def _lower_bound(self, route):
        to_come = sum(self.least_to_serve[customer] for customer in route.left)
        if route.node != self.end:
            to_come += self.least_to_end
        return self._value(route) + to_come

    def _value(self, route):
        return route.cost + self.minute_price * route.clock

    def _is_dominated(self, route):
        """Whether an earlier route got to the same state as soon and as cheaply. If not, this is recorded.

        Being sooner is sure to help only once all windows are open: before, it may mean a longer wait.
        """
        unserved = [route.node, *route.left, *(drone.customer for drone in route.away)]
        all_open = max(self.earliest[node] for node in unserved)
        takeoffs = [drone.takeoff for drone in route.away]
        may_wait = min([route.clock, *takeoffs]) < all_open
        drones = frozenset(
            drone._replace(takeoff=round(drone.takeoff - route.clock, 9)) for drone in route.away
        )
        state = (
            route._replace(tokens=self._next_tasks(route), clock=None, cost=None, away=drones),
            round(route.clock, 9) if may_wait else None,
        )
        value = self._value(route)
        for clock, earlier_value in self.labels[state]:
            if clock <= route.clock + self._SLACK and earlier_value <= value + self._SLACK:
                return True
        self.labels[state].append((route.clock, value))
        return False

    def _may_be_valid(self, route):
        clock = route.clock - self._SLACK
        if clock > self.shift or any(clock > self.latest[customer] for customer in route.left):
            return False
        if self.rules.lands_at_depot:
            return True
        return all(clock - drone.takeoff <= self.parameters.away_limit for drone in route.away)

    # One token more

    def _next_tasks(self, route):
        """The kinds of the drones' tasks that the rules allow next."""
        last = route.tokens[-1]
        last_task = last[0] if isinstance(last, tuple) else None
        if route.prepared:
            return ("launch",)
        if self.rules.service == SERVICE_FIRST and route.must_serve:
            return ()
        if self.rules.service == SERVICE_LAST and last_task == "serve":
            return ()
        if self.rules.prepares_launch and last_task == "recover":  # a launch would have been prepared
            return ("recover",)
        return ("launch", "recover")

    def _extensions(self, route):
        if route.must_serve and not route.prepared:
            yield from self._service(route)
        elif not route.prepared:
            yield from self._drives(route)
        tasks = self._next_tasks(route)
        if "launch" in tasks:
            yield from self._launches(route)
        if "recover" in tasks:
            for drone in route.away:
                yield from self._recovery(route, drone, prepares=False)
                if self.rules.prepares_launch and route.left:
                    yield from self._recovery(route, drone, prepares=True)

    def _drives(self, route):
        if route.at_end:
            return
        ends = [] if self.end is None else [self.end]
        for node in [*route.left, *ends]:
            km, minutes = self.roads[route.node, node]
            yield route._replace(
                tokens=(*route.tokens, node),
                node=node,
                clock=route.clock + minutes,
                cost=route.cost + self.road_price * km,
                left=route.left - {node},
                must_serve=node != 0,
                at_end=node == self.end,
            )

    def _service(self, route):
        start = max(route.clock, self.earliest[route.node])
        if start <= self.latest[route.node] + self._SLACK:
            yield route._replace(
                tokens=(*route.tokens, ("serve", route.node)),
                clock=start + self.truck_service[route.node],
                cost=route.cost + self.truck_wait_price * (start - route.clock),
                must_serve=False,
            )

    def _launches(self, route):
        if len(route.away) >= self.parameters.drones or (route.at_end and not self.parameters.loops):
            return
        takeoff = route.clock if route.prepared else route.clock + self._launch_time(route)
        for customer in route.left:
            km, minutes = self.flights[route.node, customer]
            in_time = takeoff + self.climb + minutes <= self.latest[customer] + self._SLACK
            if self.may_fly[customer] and in_time:
                yield route._replace(
                    tokens=(*route.tokens, ("launch", customer)),
                    clock=takeoff,
                    cost=route.cost + self.flight_price * km,
                    left=route.left - {customer},
                    away=(*route.away, _Away(customer, route.node, route.at_end, takeoff)),
                    prepared=False,
                )

    def _launch_time(self, route):
        at_start = route.node == 0 and not route.at_end
        return 0.0 if at_start and not self.rules.launch_time_at_start else self.parameters.launch_time

    def _recovery(self, route, drone, prepares):
        is_loop = drone.node == route.node and drone.from_end == route.at_end
        if is_loop and not self.parameters.loops:
            return
        if drone.node == 0 and route.node == 0 and not self.rules.depot_to_depot:
            return
        _, out = self.flights[drone.node, drone.customer]
        km, back = self.flights[drone.customer, route.node]
        service = self.drone_service[drone.customer]
        flying = out + service + back + 2 * self.climb
        served = max(drone.takeoff + self.climb + out, self.earliest[drone.customer]) + service
        ready = route.clock + self._launch_time(route) if prepares else route.clock
        start = max(ready, served + back + self.climb)
        hovering = start - drone.takeoff - flying
        if flying > self.parameters.fly_limit + self._SLACK or not self._has_charge(
            drone, out, back, hovering
        ):
            return
        lands = self.rules.lands_at_depot and route.node == 0 and route.at_end and not is_loop
        away = max(start, ready + self.parameters.relaunch) - drone.takeoff
        if not lands and away > self.parameters.away_limit + self._SLACK:
            return
        waits = self.truck_wait_price * (start - ready) + self.drone_wait_price * hovering
        yield route._replace(
            tokens=(*route.tokens, ("recover", drone.customer)),
            clock=start + self.parameters.recover_time,
            cost=route.cost + self.flight_price * km + waits,
            away=tuple(other for other in route.away if other != drone),
            prepared=prepares,
        )

    def _has_charge(self, drone, out, back, hovering):
        if self.parameters.battery is None:
            return True
        loaded = drain(self.parameters, self.instance.loads()[drone.customer])
        empty = drain(self.parameters, 0.0)
        used = loaded.fixed + out * loaded.cruising + empty.fixed + back * empty.cruising + hovering
        return used <= hover_minutes(self.parameters) + self._SLACK
