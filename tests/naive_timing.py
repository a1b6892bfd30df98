"""The best timing of a route, as a linear programme. The evaluator has the last word on what it finds."""

import math
from functools import lru_cache

import highspy
import numpy as np

from tspd_ray import PlanError, Solution
from tspd_ray.model.instance.battery import drain, usable_hover_minutes
from tspd_ray.model.instance.legs import drone_leg, truck_leg
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.plan.structure import check_structure


def may_put_off(instance, parameters):
    has_clock = instance.earliest is not None or instance.ready is not None
    has_break = any(parameters.of_each_type("break_time"))
    return has_clock or has_break or parameters.rules in ("practical", "murray-raj")


def best_timed(instance, parameters, solution):
    """The plan with the best timing for each route. A route that has no valid one stays as it is."""
    try:
        trucks = check_structure(instance, parameters, Vehicles(instance, parameters), solution)
    except PlanError:
        return solution
    if not may_put_off(instance, parameters):
        return solution
    pairs = zip(trucks, solution.routes, strict=True)
    routes = [best_timed_route(instance, parameters, truck.vehicle, route) for truck, route in pairs]
    return Solution.from_routes(routes, solution.unserved)


@lru_cache(maxsize=10_000)  # brute force meets each route in many plans
def best_timed_route(instance, parameters, vehicle, route, avoids_break=False):
    """As in the search, a truck never leaves later just to go without its break, unless it `avoids_break`."""
    timing = _Timing(instance, parameters, vehicle, route)
    opens, closes = vehicle.break_window
    if vehicle.break_time == 0 or any(kind == "break" for stop in route.stops for kind, _ in stop.tasks):
        choices = [timing.best()]
    else:
        choices = [timing.best(ends_by=closes)]
        if avoids_break or timing.first_departure_for_least_work() >= opens - 1e-7:
            choices.append(timing.best(leaves_from=opens))
    return min(choices, key=lambda choice: choice[0])[1]


@lru_cache(maxsize=16)
def _fleet(instance, parameters):
    return Vehicles(instance, parameters)


class _Timing:
    """Column 0 is the departure. Each task has one for its start, and the last is the finish."""

    _solver = highspy.Highs()
    _solver.silent()
    _solver.setOptionValue("threads", 1)  # as in the tests that run our programmes on this thread
    _solver.setOptionValue("presolve", "off")

    def __init__(self, instance, parameters, vehicle, route):
        self.instance, self.parameters, self.route = instance, parameters, route
        fleet = _fleet(instance, parameters)
        self.is_depot = fleet.is_depot
        self.earliest, self.latest = fleet.windows()
        ready = fleet.at_customers(instance.ready)
        trips_ready = (max(ready[trip], default=0.0) if vehicle.drives else 0.0 for trip in route.trips())
        self.bounds = [[max(self.earliest[vehicle.start], vehicle.earliest, next(trips_ready)), math.inf]]
        self.costs = [0.0]
        self.lags = []  # each as (an earlier column, a later one, the least and the most between them)
        self.launches = {}  # for each customer, its launch's column, minutes and position in the route

        rules = parameters.rule_set
        minutes = 0.0  # from the last column's start until the crew is free
        for position, (node, tasks) in enumerate(route.stops):
            if position > 0:
                minutes += truck_leg(instance, parameters, route.stops[position - 1].node, node)[1]
            launch_time = parameters.launch_time if position > 0 or rules.launch_time_at_start else 0.0
            kinds = [None, *(kind for kind, _ in tasks), None]
            for turn, (kind, customer) in enumerate(tasks):
                if kind == "serve":
                    self._add(minutes, self.earliest[customer], self.latest[customer])
                    minutes = instance.service(parameters.truck_service)[customer]
                elif kind == "launch":
                    column = self._add(minutes, least=0.0 if vehicle.drives else ready[customer])
                    minutes = 0.0 if rules.prepares_launch and kinds[turn] == "recover" else launch_time
                    self.launches[customer] = column, minutes, position
                elif kind == "reload":
                    self._add(minutes, next(trips_ready) - vehicle.reload_time, self.latest[node])
                    minutes = vehicle.reload_time
                elif kind == "break":
                    self._add(minutes, *vehicle.break_window)
                    minutes = vehicle.break_time
                else:
                    minutes += launch_time if rules.prepares_launch and kinds[turn + 2] == "launch" else 0.0
                    self._add_recovery(customer, position, minutes)
                    minutes = parameters.recover_time

        ends_at_depot = vehicle.end is not None and self.is_depot[vehicle.end]
        closing = self.latest[vehicle.end] if ends_at_depot else math.inf
        finish = self._add(minutes, most=min(closing, vehicle.latest))
        self.lags.append((0, finish, 0.0, vehicle.max_duration))
        if parameters.objective == "time":
            self.costs = [0.0] * finish + [1.0]
        else:
            self.costs[finish] = vehicle.driver_cost + parameters.truck_wait_cost
            self.costs[0] = -self.costs[finish]

    def _add(self, after, least=0.0, most=math.inf):
        self.bounds.append([least, most])
        self.costs.append(0.0)
        column = len(self.costs) - 1
        self.lags.append((column - 1, column, after, math.inf))
        return column

    def _add_recovery(self, customer, position, until_ready):
        instance, parameters, stops = self.instance, self.parameters, self.route.stops
        launch, launch_time, launched_at = self.launches[customer]
        climb = sum(parameters.vertical_minutes)
        out = drone_leg(instance, parameters, stops[launched_at].node, customer)[1]
        back = drone_leg(instance, parameters, customer, stops[position].node)[1]
        from_service = instance.service(parameters.drone_service)[customer] + climb + back
        fly = climb + out + from_service

        most_away = parameters.away_limit
        if parameters.battery is not None:
            loaded, empty = drain(parameters, instance.loads()[customer]), drain(parameters, 0.0)
            used = loaded.fixed + out * loaded.cruising + empty.fixed + back * empty.cruising
            most_away = fly + usable_hover_minutes(parameters) - used
        at_end_depot = position == len(stops) - 1 and self.is_depot[stops[position].node]
        if parameters.rule_set.lands_at_depot and at_end_depot and launched_at < position:
            most_away = math.inf

        recovery = self._add(until_ready, least=self.earliest[customer] + from_service)
        self.bounds[launch][1] = self.latest[customer] - launch_time - climb - out
        self.lags.append((launch, recovery, launch_time + fly, launch_time + most_away))
        if launch < recovery - 1:
            most_until_ready = launch_time + most_away - parameters.relaunch
            self.lags.append((launch, recovery - 1, 0.0, most_until_ready - until_ready))
        self.costs[recovery] += parameters.drone_wait_cost
        self.costs[launch] -= parameters.drone_wait_cost

    def best(self, leaves_from=0.0, ends_by=math.inf):
        """The programme's least value, which is inf if it has none, and the route with that timing."""
        bounds = np.array(self.bounds)
        bounds[0, 0], bounds[-1, 1] = max(bounds[0, 0], leaves_from), min(bounds[-1, 1], ends_by)
        times = self._solved(self.costs, bounds)
        if times is None:
            return math.inf, self.route
        launch_after = tuple((customer, times[launch[0]]) for customer, launch in self.launches.items())
        return np.dot(self.costs, times), self.route._replace(depart=times[0], launch_after=launch_after)

    def first_departure_for_least_work(self):
        """To leave a minute later saves a minute of work or none, so a small cost on it breaks the tie."""
        costs = [-0.99] + [0.0] * (len(self.costs) - 2) + [1.0]
        times = self._solved(costs, np.array(self.bounds))
        return -math.inf if times is None else times[0]

    def _solved(self, costs, bounds):
        if any(not least <= most or least == math.inf for *_, least, most in (*bounds.tolist(), *self.lags)):
            return None
        solver, count = self._solver, len(self.lags)
        solver.clearModel()
        solver.addCols(len(costs), costs, *bounds.T, 0, [], [], [])
        lags = np.array(self.lags)
        starts, columns = np.arange(0, 2 * count, 2), lags[:, :2].ravel().astype(np.int32)
        solver.addRows(count, lags[:, 2], lags[:, 3], 2 * count, starts, columns, [-1.0, 1.0] * count)
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return solver.getSolution().col_value
