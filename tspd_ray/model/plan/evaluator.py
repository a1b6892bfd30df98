"""The evaluator, which defines the model: it checks a plan, times it, and works out its value.

It is plain Python, and shares no code with the searches, so that it can catch their mistakes. It has three
steps:

1. `structure.py` checks all that does not depend on the clock, such as that each customer is served once.
2. Each truck follows its route on a clock of its own. At a stop its crew does the plan's tasks one at a
   time and in their order: serve, launch, recover, reload, break. Everything happens as early as it can,
   unless the route puts it off. Time windows, the truck's hours and working time, its break and each sortie's
   endurance (`endurance.py`) are checked on the way.
3. The distances and the waits are added up, at their prices, with the penalties of optional stops.

This is the timeline of a sortie. The marks below it are the times of a `Flight`:

                  |<------------ drive ------------>|
    truck  launch |  drives, and works at its stops |    waits    | recover |
    drone         | flies out | early | serves |    flies back    |         |
                  ^           ^                ^                  ^         ^
               takeoff     arrival         departure            back    recovered

    fly    is the drone's time to fly out, serve its customer and fly back.
    early  is its wait for the customer's time window to open.
    drive  is the truck's time from the takeoff until its crew is ready for the recovery.

Here the truck is ready first, and waits for `fly + early - drive`. If that is negative, the drone is back
first and waits instead. All times are in minutes from the start, and all distances in km.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from tspd_ray.model.errors import MissingRoadError, PlanError
from tspd_ray.model.instance.flights import is_in_a_zone
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import drone_leg, truck_leg
from tspd_ray.model.instance.vehicles import Truck, Vehicle, Vehicles
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.plan.endurance import SortieTimes, check_battery, check_endurance
from tspd_ray.model.plan.schedule import PREPARE, WAIT, Action, Flight, Schedule, Totals, Visit
from tspd_ray.model.plan.solution import (
    BREAK,
    LAUNCH,
    RECOVER,
    RELOAD,
    SERVE,
    Route,
    Solution,
    Sortie,
    Stop,
    Task,
)
from tspd_ray.model.plan.structure import check_structure
from tspd_ray.model.plan.wording import sortie_label, too_late, when


def evaluate(instance: Instance, parameters: Parameters, solution: Solution) -> Schedule:
    """Return the plan's schedule, or raise `PlanError` with the first constraint that it breaks."""
    vehicles = Vehicles(instance, parameters)
    trucks = check_structure(instance, parameters, vehicles, solution)

    nodes = _node_data(instance, parameters, vehicles)
    log = _Log(by_type={vehicle: _Work() for vehicle in vehicles.types})
    for number, (truck, route) in enumerate(zip(trucks, solution.routes, strict=True)):
        _Truck(number, truck, route, instance, parameters, nodes, log).follow()

    totals = _totals(log, parameters, _penalties_of(instance, solution.unserved))
    value = totals.cost if parameters.objective == "cost" else totals.completion_time
    flights = sorted(log.flights, key=lambda flight: (flight.truck, flight.launch_visit, flight.takeoff))
    return Schedule(value, totals, tuple(log.visits), tuple(flights), tuple(truck.name for truck in trucks))


class _NodeData(NamedTuple):
    """What holds at each node under the parameters. Lists are faster than arrays to read one by one."""

    truck_service: list[float]
    drone_service: list[float]
    earliest: list[float]
    latest: list[float]
    weights: list[float]
    ready: list[float]
    is_depot: list[bool]


def _node_data(instance: Instance, parameters: Parameters, vehicles: Vehicles) -> _NodeData:
    earliest, latest = vehicles.windows()
    return _NodeData(
        truck_service=instance.service(parameters.truck_service).tolist(),
        drone_service=instance.service(parameters.drone_service).tolist(),
        earliest=earliest.tolist(),
        latest=latest.tolist(),
        weights=instance.loads().tolist(),
        ready=vehicles.at_customers(instance.ready).tolist(),
        is_depot=vehicles.is_depot.tolist(),
    )


@dataclass
class _Work:
    """What the trucks of one type have done, and are paid for."""

    distance: float = 0.0
    paid_minutes: list[float] = field(default_factory=list)  # one for each truck that is used


@dataclass
class _Log:
    """What the trucks have done so far, one truck after the other."""

    by_type: dict[Vehicle, _Work]
    visits: list[Visit] = field(default_factory=list)
    flights: list[Flight] = field(default_factory=list)
    end_times: list[float] = field(default_factory=list)  # one for each truck that is used


class _Launch(NamedTuple):
    """Where and when a drone left its truck."""

    drone: int
    node: int
    visit: int  # an index into the log's visits
    takeoff: float


class _Truck:
    """One truck with its drones. It follows a route, and writes what happens into the log."""

    def __init__(
        self,
        number: int,
        truck: Truck,
        route: Route,
        instance: Instance,
        parameters: Parameters,
        nodes: _NodeData,
        log: _Log,
    ) -> None:
        self.number = number
        self.name = truck.name
        self.vehicle = truck.vehicle
        self.route = route
        self.instance = instance
        self.parameters = parameters
        self.rules = parameters.rule_set
        self.nodes = nodes
        self.log = log
        self.clock = 0.0
        self.launch_after = dict(route.launch_after)  # by the launch's customer
        self.waits = {(wait.position, wait.tasks_done): wait.until for wait in route.waits}
        self.trips_ready = iter(self._ready_times())
        self.has_had_break = False
        self.away: dict[int, _Launch] = {}  # the drones that are out, by their customers
        self.actions: list[Action] = []  # at the present stop

    def follow(self) -> None:
        """Drive the route from its first stop to its last, and do the tasks at each."""
        route, stops = self.route, self.route.stops
        may_leave = max(
            self.vehicle.earliest, self.nodes.earliest[self.vehicle.start], next(self.trips_ready)
        )
        self.clock = depart = self._departure(may_leave)
        for position, stop in enumerate(stops):
            if position > 0:
                self._drive(stops[position - 1].node, stop.node)
            self._visit(position, stop, not_before=may_leave)

        begins = may_leave if route.depart is None else depart
        if route.is_used or not self.parameters.vehicle_types:
            self._check_end_time()
            self._check_duration(begins)
            self._check_break_is_taken(begins)

        # A truck that stays at the depot with nothing to do costs neither its fixed cost nor a driver.
        if route.is_used:
            self.log.end_times.append(self.clock)
            self.log.by_type[self.vehicle].paid_minutes.append(self.clock - depart)

    def _ready_times(self) -> list[float]:
        """When the last parcel of each trip is at the depot. A base needs each only for its launch."""
        if not self.vehicle.drives:
            return [0.0]
        return [
            max((self.nodes.ready[customer] for customer in trip), default=0.0) for trip in self.route.trips()
        ]

    def _departure(self, may_leave: float) -> float:
        """When the truck begins, and its driver's pay with it."""
        depart, earliest = self.route.depart, self.vehicle.earliest
        if depart is None:
            # Plans from before `depart` keep their values: their trucks wait for the depot to open.
            is_of_release_2 = not self.parameters.vehicle_types and self.instance.ready is None
            return 0.0 if is_of_release_2 else may_leave
        if depart < earliest - LIMIT_TOLERANCE:
            raise PlanError(
                f"hours: {self.name} leaves {when(self.instance, depart)}, "
                f"but may leave {when(self.instance, earliest)} at the earliest"
            )
        return depart

    def _drive(self, start: int, end: int) -> None:
        km, minutes = truck_leg(self.instance, self.parameters, start, end)
        if math.isinf(km + minutes):
            leg = f"from {self.instance.label(start)} to {self.instance.label(end)}"
            raise MissingRoadError(f"no road: {leg}, for {self.name}")
        self.log.by_type[self.vehicle].distance += km
        self.clock += minutes

    def _visit(self, position: int, stop: Stop, not_before: float) -> None:
        """Do a stop's tasks in their order. At its start, the truck first waits until it may leave."""
        arrival = self.clock
        self.actions = []
        launch_time = self.parameters.launch_time
        if position == 0:
            self._wait_until(not_before, stop.node)
            if not self.rules.launch_time_at_start:
                launch_time = 0.0

        service = 0.0
        prepared = None  # the launch whose time has been spent already
        for turn, task in enumerate(stop.tasks):
            self._wait_until(self.waits.get((position, turn), 0.0), stop.node)
            if task.kind == SERVE:
                service = self._serve(task.customer)
            elif task.kind == LAUNCH:
                self._launch(task.customer, stop.node, 0.0 if task == prepared else launch_time)
            elif task.kind == RELOAD:
                self._reload(stop.node)
            elif task.kind == BREAK:
                self._take_break(stop.node)
            else:  # a recovery
                prepared = self._prepare_launch(stop.tasks[turn + 1 :], launch_time)
                self._recover(task.customer, stop.node, at_end=position == len(self.route.stops) - 1)
        self._wait_until(self.waits.get((position, len(stop.tasks)), 0.0), stop.node)

        wait = math.fsum(action.end - action.start for action in self.actions if action.kind == WAIT)
        self.log.visits.append(
            Visit(stop.node, arrival, service, wait, self.clock, self.number, tuple(self.actions))
        )

    def _serve(self, customer: int) -> float:
        """Serve a customer by truck. Returns the minutes of the service itself."""
        minutes = self.nodes.truck_service[customer]
        self._wait_until(self._service_start(customer, self.clock), customer)
        self._spend(SERVE, customer, minutes)
        return minutes

    def _launch(self, customer: int, node: int, minutes: float) -> None:
        """Launch the drone with the lowest number among those on board."""
        ready = 0.0 if self.vehicle.drives else self.nodes.ready[customer]
        self._wait_until(max(ready, self.launch_after.get(customer, 0.0)), customer)
        self._spend(LAUNCH, customer, minutes)
        drones_away = {launch.drone for launch in self.away.values()}
        drone = 0
        while drone in drones_away:
            drone += 1
        self.away[customer] = _Launch(drone, node, len(self.log.visits), self.clock)

    def _reload(self, depot: int) -> None:
        """Load the next trip, so that this ends no sooner than its last parcel is there."""
        minutes, closes = self.vehicle.reload_time, self.nodes.latest[depot]
        self._wait_until(next(self.trips_ready) - minutes, depot)
        if self.clock > closes + LIMIT_TOLERANCE:
            raise PlanError(
                f"window: {self.name} reloads {too_late(self.instance, self.clock, closes)}: "
                f"{self.instance.label(depot)} closes {when(self.instance, closes)}"
            )
        self._spend(RELOAD, depot, minutes)

    def _take_break(self, node: int) -> None:
        opens, closes = self.vehicle.break_window
        self._wait_until(opens, node)
        if self.clock > closes + LIMIT_TOLERANCE:
            raise PlanError(
                f"break: that of {self.name} begins {too_late(self.instance, self.clock, closes)}: "
                f"its window closes {when(self.instance, closes)}"
            )
        self._spend(BREAK, node, self.vehicle.break_time)
        self.has_had_break = True

    def _prepare_launch(self, later_tasks: tuple[Task, ...], minutes: float) -> Task | None:
        """Murray and Chu's rule: a launch that directly follows a recovery is prepared ahead of it.

        Returns the launch that was prepared, if any.
        """
        if not self.rules.prepares_launch or not later_tasks or later_tasks[0].kind != LAUNCH:
            return None
        launch = later_tasks[0]
        self._spend(PREPARE, launch.customer, minutes)
        return launch

    def _recover(self, customer: int, node: int, at_end: bool) -> None:
        """Check a drone's whole sortie, wait for the drone, and take it on board."""
        launch = self.away.pop(customer)
        sortie = Sortie(launch.node, customer, node)
        times = self._time_sortie(sortie, launch.takeoff)
        this_visit = len(self.log.visits)

        if self.parameters.battery is None:
            # Under Sacramento's rules a drone may land at the end depot, and wait there for its truck.
            is_loop = launch.visit == this_visit or not self.vehicle.drives
            lands = self.rules.lands_at_depot and at_end and self.nodes.is_depot[node] and not is_loop
            use = check_endurance(self.instance, self.parameters, times, lands)
        else:
            use = check_battery(self.instance, self.parameters, times, self.nodes.weights[customer])

        back = launch.takeoff + times.fly + times.early
        self._wait_until(back, customer)
        self._spend(RECOVER, customer, self.parameters.recover_time)
        self.log.flights.append(
            Flight(
                sortie=sortie,
                takeoff=launch.takeoff,
                arrival=times.arrival,
                departure=times.arrival + times.early + self.nodes.drone_service[customer],
                back=back,
                wait=max(0.0, times.drive - times.fly - times.early),
                recovered=self.clock,
                distance=times.distance,
                battery=use.minutes,
                truck=self.number,
                drone=launch.drone,
                launch_visit=launch.visit,
                recover_visit=this_visit,
                early=times.early,
                battery_share=use.share,
            )
        )

    def _time_sortie(self, sortie: Sortie, takeoff: float) -> SortieTimes:
        """The times of a sortie whose truck is now ready for the recovery."""
        km_out, cruise_out = drone_leg(self.instance, self.parameters, sortie.launch, sortie.customer)
        km_back, cruise_back = drone_leg(self.instance, self.parameters, sortie.customer, sortie.recover)
        vertical = sum(self.parameters.vertical_minutes)  # each of the two legs has a climb and a descent
        distance = km_out + km_back
        fly = cruise_out + self.nodes.drone_service[sortie.customer] + cruise_back + 2 * vertical
        if math.isinf(distance + fly):
            label = sortie_label(self.instance, sortie, self.name)
            barred = [self.instance.label(node) for node in sortie if is_in_a_zone(self.instance, node)]
            cause = f", as {barred[0]} is in a no-fly zone" if barred else ""
            raise MissingRoadError(f"no flight path: {label} cannot be flown{cause}")

        arrival = takeoff + vertical + cruise_out
        early = self._service_start(sortie.customer, arrival, by_drone=True) - arrival
        drive = self.clock - takeoff
        return SortieTimes(
            sortie, self.name, takeoff, distance, cruise_out, cruise_back, arrival, fly, early, drive
        )

    def _service_start(self, customer: int, arrival: float, by_drone: bool = False) -> float:
        """When a vehicle that arrives then can start its service. Raises if the window has closed."""
        latest = self.nodes.latest[customer]
        if arrival > latest + LIMIT_TOLERANCE:
            vehicle = f"a drone of {self.name}" if by_drone else self.name
            margin = self.parameters.window_margin
            window = f"its window, with a margin of {margin:g} min," if margin else "its window"
            raise PlanError(
                f"window: the service at {self.instance.label(customer)} by {vehicle} starts "
                f"{too_late(self.instance, arrival, latest)}: {window} closes {when(self.instance, latest)}"
            )
        return max(arrival, self.nodes.earliest[customer])

    def _check_end_time(self) -> None:
        """A truck must end within its hours, and before the depot closes if it ends at one."""
        instance, shift, end = self.instance, self.vehicle.latest, self.vehicle.end
        if self.clock > shift + LIMIT_TOLERANCE:
            raise PlanError(
                f"shift: {self.name} ends {too_late(instance, self.clock, shift)}: "
                f"its shift ends {when(instance, shift)}"
            )
        if end is None or not self.nodes.is_depot[end]:
            return
        closing = self.nodes.latest[end]
        if self.clock > closing + LIMIT_TOLERANCE:
            raise PlanError(
                f"window: {self.name} is back {too_late(instance, self.clock, closing)}: "
                f"{instance.label(end)} closes {when(instance, closing)}"
            )

    def _check_duration(self, begins: float) -> None:
        """A truck that begins then must not work for longer than the limit."""
        limit = self.vehicle.max_duration
        if self.clock - begins > limit + LIMIT_TOLERANCE:
            option = "its max_duration" if self.parameters.vehicle_types else "--max-duration"
            raise PlanError(
                f"duration: {self.name} begins {when(self.instance, begins)} and works for "
                f"{self.clock - begins:.10g} min, but {option} is {limit:.10g}"
            )

    def _check_break_is_taken(self, begins: float) -> None:
        if self.vehicle.needs_break(begins, self.clock) and not self.has_had_break:
            opens, closes = (when(self.instance, minute) for minute in self.vehicle.break_window)
            raise PlanError(
                f"break: {self.name} begins {when(self.instance, begins)} and ends "
                f"{when(self.instance, self.clock)}, so it needs one: "
                f"its window opens {opens} and closes {closes}"
            )

    def _wait_until(self, time: float, customer: int) -> None:
        if time > self.clock:
            self._spend(WAIT, customer, time - self.clock)

    def _spend(self, kind: str, customer: int, minutes: float) -> None:
        """Record an action at the present stop, and move the clock to its end."""
        self.actions.append(Action(kind, customer, self.clock, self.clock + minutes))
        self.clock += minutes


def _penalties_of(instance: Instance, unserved: tuple[int, ...]) -> float:
    """What the optional stops among these cost. A plan that lacks others is ranked by those, at no cost."""
    if instance.penalties is None:
        return 0.0
    penalties = instance.penalties[list(set(unserved))].tolist()
    return math.fsum(penalty for penalty in penalties if penalty < math.inf)


def _totals(log: _Log, parameters: Parameters, penalties: float) -> Totals:
    """The plan's figures under both objectives. Times are in minutes, and their prices are for an hour."""
    drone_distance = math.fsum(flight.distance for flight in log.flights)
    truck_wait = math.fsum(visit.wait for visit in log.visits)
    drone_wait = math.fsum(flight.early + flight.wait for flight in log.flights)
    types = log.by_type.items()
    costs = {
        "cost_of_truck_distance": sum(vehicle.truck_cost * work.distance for vehicle, work in types),
        "cost_of_drone_distance": parameters.drone_cost * drone_distance,
        "cost_of_truck_wait": parameters.truck_wait_cost * truck_wait / 60,
        "cost_of_drone_wait": parameters.drone_wait_cost * drone_wait / 60,
        "cost_of_driver": sum(
            vehicle.driver_cost * math.fsum(work.paid_minutes) / 60 for vehicle, work in types
        ),
        "cost_of_trucks": sum(vehicle.fixed_cost * len(work.paid_minutes) for vehicle, work in types),
        "cost_of_penalties": penalties,
    }
    return Totals(
        cost=sum(costs.values()),
        completion_time=max(log.end_times, default=0.0),
        truck_distance=sum(work.distance for _, work in types),
        drone_distance=drone_distance,
        truck_wait=truck_wait,
        drone_wait=drone_wait,
        trucks_used=len(log.end_times),
        **costs,
    )
