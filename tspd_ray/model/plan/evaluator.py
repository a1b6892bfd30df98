"""The evaluator, which defines the model: it checks a plan, times it, and works out its value.

It is plain Python, and shares no code with the searches, so that it can catch their mistakes. It has three
steps:

1. `structure.py` checks all that does not depend on the clock, such as that each customer is served once.
2. Each truck follows its route on a clock of its own. At a stop its crew does the plan's tasks one at a
   time and in their order: serve, launch, recover. Everything happens as early as it can, unless the route
   puts off its departure or a launch. Time windows, the shift, the truck's working time and each sortie's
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
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import drone_leg, truck_leg
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.plan.endurance import SortieTimes, check_battery, check_endurance
from tspd_ray.model.plan.schedule import PREPARE, WAIT, Action, Flight, Schedule, Totals, Visit
from tspd_ray.model.plan.solution import LAUNCH, RECOVER, SERVE, Route, Solution, Sortie, Stop, Task
from tspd_ray.model.plan.structure import check_structure
from tspd_ray.model.plan.wording import sortie_label, too_late, truck_label, when


def evaluate(instance: Instance, parameters: Parameters, solution: Solution) -> Schedule:
    """Return the plan's schedule, or raise `PlanError` with the first constraint that it breaks."""
    check_structure(instance, parameters, solution)

    nodes = _node_data(instance, parameters)
    log = _Log()
    for number, route in enumerate(solution.routes):
        _Truck(number, instance, parameters, nodes, log).follow(route)

    totals = _totals(log, parameters, _penalties_of(instance, solution.unserved))
    value = totals.cost if parameters.objective == "cost" else totals.completion_time
    flights = sorted(log.flights, key=lambda flight: (flight.truck, flight.launch_visit, flight.takeoff))
    return Schedule(value, totals, tuple(log.visits), tuple(flights))


class _NodeData(NamedTuple):
    """What holds at each node under the parameters. Lists are faster than arrays to read one by one."""

    truck_service: list[float]
    drone_service: list[float]
    earliest: list[float]
    latest: list[float]
    weights: list[float]


def _node_data(instance: Instance, parameters: Parameters) -> _NodeData:
    earliest, latest = instance.windows(parameters.window_margin)
    return _NodeData(
        truck_service=instance.service(parameters.truck_service).tolist(),
        drone_service=instance.service(parameters.drone_service).tolist(),
        earliest=earliest.tolist(),
        latest=latest.tolist(),
        weights=instance.loads().tolist(),
    )


@dataclass
class _Log:
    """What the trucks have done so far, one truck after the other."""

    visits: list[Visit] = field(default_factory=list)
    flights: list[Flight] = field(default_factory=list)
    end_times: list[float] = field(default_factory=list)  # one for each truck that is used
    paid_minutes: list[float] = field(default_factory=list)  # likewise
    truck_distance: float = 0.0


class _Launch(NamedTuple):
    """Where and when a drone left its truck."""

    drone: int
    node: int
    visit: int  # an index into the log's visits
    takeoff: float


class _Truck:
    """One truck with its drones. It follows a route, and writes what happens into the log."""

    def __init__(
        self, number: int, instance: Instance, parameters: Parameters, nodes: _NodeData, log: _Log
    ) -> None:
        self.number = number
        self.instance = instance
        self.parameters = parameters
        self.rules = parameters.rule_set
        self.nodes = nodes
        self.log = log
        self.clock = 0.0
        self.launch_after: dict[int, float] = {}  # by the launch's customer
        self.away: dict[int, _Launch] = {}  # the drones that are out, by their customers
        self.actions: list[Action] = []  # at the present stop

    def follow(self, route: Route) -> None:
        """Drive the route from its first stop to its last, and do the tasks at each."""
        stops = route.stops
        self.clock = depart = route.depart or 0.0
        self.launch_after = dict(route.launch_after)
        for position, stop in enumerate(stops):
            if position > 0:
                self._drive(stops[position - 1].node, stop.node)
            self._visit(stop, at_start=position == 0, at_end=position == len(stops) - 1)
        self._check_end_time()
        self._check_duration(begins=self.nodes.earliest[0] if route.depart is None else depart)

        # A truck that stays at the depot with nothing to do costs neither its fixed cost nor a driver.
        if route.is_used:
            self.log.end_times.append(self.clock)
            self.log.paid_minutes.append(self.clock - depart)

    def _drive(self, start: int, end: int) -> None:
        km, minutes = truck_leg(self.instance, self.parameters, start, end)
        if math.isinf(km + minutes):
            leg = f"from {self.instance.label(start)} to {self.instance.label(end)}"
            raise MissingRoadError(f"no road: {leg}, for {truck_label(self.number)}")
        self.log.truck_distance += km
        self.clock += minutes

    def _visit(self, stop: Stop, at_start: bool, at_end: bool) -> None:
        """Do a stop's tasks in their order."""
        arrival = self.clock
        self.actions = []
        launch_time = self.parameters.launch_time
        if at_start:
            self._wait_until(self.nodes.earliest[0], customer=0)  # for the depot to open
            if not self.rules.launch_time_at_start:
                launch_time = 0.0

        service = 0.0
        prepared = None  # the launch whose time has been spent already
        for turn, task in enumerate(stop.tasks):
            if task.kind == SERVE:
                service = self._serve(task.customer)
            elif task.kind == LAUNCH:
                self._launch(task.customer, stop.node, 0.0 if task == prepared else launch_time)
            else:  # a recovery
                prepared = self._prepare_launch(stop.tasks[turn + 1 :], launch_time)
                self._recover(task.customer, stop.node, at_end)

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
        self._wait_until(self.launch_after.get(customer, 0.0), customer)
        self._spend(LAUNCH, customer, minutes)
        drones_away = {launch.drone for launch in self.away.values()}
        drone = 0
        while drone in drones_away:
            drone += 1
        self.away[customer] = _Launch(drone, node, len(self.log.visits), self.clock)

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
            is_loop = launch.visit == this_visit
            lands = self.rules.lands_at_depot and at_end and node == 0 and not is_loop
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
            label = sortie_label(self.instance, sortie, self.number)
            raise MissingRoadError(f"no flight path: {label} cannot be flown")

        arrival = takeoff + vertical + cruise_out
        early = self._service_start(sortie.customer, arrival, by_drone=True) - arrival
        drive = self.clock - takeoff
        return SortieTimes(
            sortie, self.number, takeoff, distance, cruise_out, cruise_back, arrival, fly, early, drive
        )

    def _service_start(self, customer: int, arrival: float, by_drone: bool = False) -> float:
        """When a vehicle that arrives then can start its service. Raises if the window has closed."""
        latest = self.nodes.latest[customer]
        if arrival > latest + LIMIT_TOLERANCE:
            truck = truck_label(self.number)
            vehicle = f"a drone of {truck}" if by_drone else truck
            margin = self.parameters.window_margin
            window = f"its window, with a margin of {margin:g} min," if margin else "its window"
            raise PlanError(
                f"window: the service at {self.instance.label(customer)} by {vehicle} starts "
                f"{too_late(self.instance, arrival, latest)}: {window} closes {when(self.instance, latest)}"
            )
        return max(arrival, self.nodes.earliest[customer])

    def _check_end_time(self) -> None:
        """A truck must end within the shift, and be back before the depot closes if it has to come back."""
        instance, shift, closing = self.instance, self.parameters.shift, self.nodes.latest[0]
        if shift is not None and self.clock > shift + LIMIT_TOLERANCE:
            raise PlanError(
                f"shift: {truck_label(self.number)} ends {too_late(instance, self.clock, shift)}: "
                f"its shift ends {when(instance, shift)}"
            )
        if self.clock > closing + LIMIT_TOLERANCE and instance.end_node(self.parameters) == 0:
            raise PlanError(
                f"window: {truck_label(self.number)} is back {too_late(instance, self.clock, closing)}: "
                f"{instance.label(0)} closes {when(instance, closing)}"
            )

    def _check_duration(self, begins: float) -> None:
        """A truck that begins then must not work for longer than the limit."""
        limit = self.parameters.max_duration
        if limit is not None and self.clock - begins > limit + LIMIT_TOLERANCE:
            raise PlanError(
                f"duration: {truck_label(self.number)} begins {when(self.instance, begins)} and works for "
                f"{self.clock - begins:.10g} min, but --max-duration is {limit:.10g}"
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
    trucks_used = len(log.end_times)
    costs = {
        "cost_of_truck_distance": parameters.truck_cost * log.truck_distance,
        "cost_of_drone_distance": parameters.drone_cost * drone_distance,
        "cost_of_truck_wait": parameters.truck_wait_cost * truck_wait / 60,
        "cost_of_drone_wait": parameters.drone_wait_cost * drone_wait / 60,
        "cost_of_driver": parameters.driver_cost * math.fsum(log.paid_minutes) / 60,
        "cost_of_trucks": parameters.truck_fixed_cost * trucks_used,
        "cost_of_penalties": penalties,
    }
    return Totals(
        cost=sum(costs.values()),
        completion_time=max(log.end_times, default=0.0),
        truck_distance=log.truck_distance,
        drone_distance=drone_distance,
        truck_wait=truck_wait,
        drone_wait=drone_wait,
        trucks_used=trucks_used,
        **costs,
    )
