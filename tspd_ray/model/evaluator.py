"""Checks and times a plan by walking through it. It shares no code with the kernels, on purpose."""

import math

from tspd_ray.model.errors import MissingRoadError, PlanError
from tspd_ray.model.instance import Instance
from tspd_ray.model.legs import drone_leg, truck_leg
from tspd_ray.model.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.schedule import WAIT, Action, Flight, Schedule, Totals, Visit
from tspd_ray.model.solution import LAUNCH, RECOVER, SERVE, Route, Solution, Sortie, Stop
from tspd_ray.model.structure import check_structure, describe


def evaluate(instance: Instance, parameters: Parameters, solution: Solution) -> Schedule:
    """Return the plan's schedule, or raise `PlanError` with the first constraint that it breaks."""
    check_structure(instance, parameters, solution)
    walk = _Walk(instance, parameters)
    for truck, route in enumerate(solution.routes):
        walk.follow(truck, route)
    totals = walk.totals()
    value = totals.cost if parameters.objective == "cost" else totals.completion_time
    flights = sorted(walk.flights, key=lambda flight: (flight.truck, flight.launch_visit, flight.takeoff))
    return Schedule(value, totals, tuple(walk.visits), tuple(flights))


class _Walk:
    """One clock for each truck in turn. Everything happens as early as it can."""

    def __init__(self, instance: Instance, parameters: Parameters) -> None:
        self.instance, self.parameters = instance, parameters
        self.truck_service = instance.service(parameters.truck_service).tolist()
        self.drone_service = instance.service(parameters.drone_service).tolist()
        self.visits: list[Visit] = []
        self.flights: list[Flight] = []
        self.ends: list[float] = []
        self.truck_distance = 0.0

    def follow(self, truck: int, route: Route) -> None:
        self.truck, self.clock = truck, 0.0
        self.sorties = {sortie.customer: sortie for sortie in route.sorties()}
        self.away: dict[int, tuple[int, int, float]] = {}  # by customer: drone, visit and time of take-off
        for position, stop in enumerate(route.stops):
            if position:
                self._drive(route.stops[position - 1].node, stop.node)
            self._work(stop, self.parameters.launch_time if position else 0.0)
        self.ends.append(self.clock)

    def totals(self) -> Totals:
        parameters = self.parameters
        drone_distance = math.fsum(flight.distance for flight in self.flights)
        truck_wait = math.fsum(visit.wait for visit in self.visits)
        drone_wait = math.fsum(flight.wait for flight in self.flights)
        parts = (
            parameters.truck_cost * self.truck_distance,
            parameters.drone_cost * drone_distance,
            parameters.truck_wait_cost * truck_wait / 60,
            parameters.drone_wait_cost * drone_wait / 60,
            parameters.driver_cost * math.fsum(self.ends) / 60,
        )
        end = max(self.ends, default=0.0)
        return Totals(sum(parts), end, self.truck_distance, drone_distance, truck_wait, drone_wait, *parts)

    def _drive(self, start: int, end: int) -> None:
        km, minutes = truck_leg(self.instance, self.parameters, start, end)
        if math.isinf(km + minutes):
            raise MissingRoadError(
                f"no road: from {self.instance.label(start)} to {self.instance.label(end)}"
            )
        self.truck_distance += km
        self.clock += minutes

    def _work(self, stop: Stop, launch_time: float) -> None:
        arrival, service, prepared = self.clock, 0.0, False
        self.actions: list[Action] = []
        for turn, (kind, customer) in enumerate(stop.tasks):
            if kind == SERVE:
                self._spend(SERVE, customer, service := self.truck_service[customer])
            elif kind == LAUNCH:
                self._launch(customer, 0.0 if prepared else launch_time)
            else:
                relaunches = [task for task in stop.tasks[turn + 1 : turn + 2] if task.kind == LAUNCH]
                if prepared := bool(relaunches) and self.parameters.rule_set.prepares_launch:
                    self._spend("prepare", relaunches[0].customer, launch_time)
                self._recover(self.sorties[customer])
        wait = math.fsum(action.end - action.start for action in self.actions if action.kind == WAIT)
        self.visits.append(Visit(stop.node, arrival, service, wait, self.clock, self.truck, (*self.actions,)))

    def _spend(self, kind: str, customer: int, minutes: float) -> None:
        self.actions.append(Action(kind, customer, self.clock, self.clock + minutes))
        self.clock += minutes

    def _wait(self, customer: int, until: float) -> None:
        if until > self.clock:
            self._spend(WAIT, customer, until - self.clock)

    def _launch(self, customer: int, minutes: float) -> None:
        self._spend(LAUNCH, customer, minutes)
        drone = min(set(range(len(self.away) + 1)) - {drone for drone, _, _ in self.away.values()})
        self.away[customer] = drone, len(self.visits), self.clock

    def _recover(self, sortie: Sortie) -> None:
        instance, parameters, customer = self.instance, self.parameters, sortie.customer
        drone, launch_visit, takeoff = self.away.pop(customer)
        km_out, minutes_out = drone_leg(instance, parameters, sortie.launch, customer)
        km_back, minutes_back = drone_leg(instance, parameters, customer, sortie.recover)
        service = self.drone_service[customer]
        fly, drive = minutes_out + service + minutes_back, self.clock - takeoff
        if math.isinf(km_out + km_back + fly):
            raise MissingRoadError(f"no flight path: {describe(instance, sortie)} cannot be flown")
        battery = self._battery(sortie, fly, drive)
        self._wait(customer, takeoff + fly)
        self._spend(RECOVER, customer, parameters.recover_time)
        self.flights.append(
            Flight(
                sortie=sortie,
                takeoff=takeoff,
                arrival=takeoff + minutes_out,
                departure=takeoff + minutes_out + service,
                back=takeoff + fly,
                wait=max(0.0, drive - fly),
                recovered=self.clock,
                distance=km_out + km_back,
                battery=battery,
                truck=self.truck,
                drone=drone,
                launch_visit=launch_visit,
                recover_visit=len(self.visits),
            )
        )

    def _battery(self, sortie: Sortie, fly: float, drive: float) -> float:
        """The minutes of endurance that the rules charge. Raises if there are not so many."""
        parameters = self.parameters
        limits = (("flies", fly, parameters.fly_limit), ("is away", drive, parameters.drive_limit))
        for verb, minutes, limit in limits:
            if minutes > limit + LIMIT_TOLERANCE:
                raise PlanError(
                    f"endurance: on {describe(self.instance, sortie)} the drone {verb} for {minutes:.6g} "
                    f"min, and {parameters.rule_name} allows {limit:.6g}"
                )
        if parameters.endurance_rule == "flight":
            return fly
        relaunch = parameters.launch_time if parameters.endurance_rule == "relaunch" else 0.0
        return max(fly, drive + relaunch) + parameters.recover_time
