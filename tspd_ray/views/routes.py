"""Each truck's route as its driver reads it: the stops in order, and what to do at each.

Every form of the itinerary is made from these rows.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.schedule import WAIT, Flight, Visit
from tspd_ray.model.plan.solution import LAUNCH, RECOVER, SERVE
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.terminal import NO_BREAK_SPACE
from tspd_ray.views.weights import truck_load, weight_text


class RouteRow(NamedTuple):
    """A stop of the truck, or a delivery by a drone that the truck has launched there.

    Attributes:
        event: The truck's visit or the drone's flight, with its times.
        node: The node that is visited.
        stop_number: The position of the truck's stop on its route, from 0. A flight has that of its launch.
        vehicle_label: "truck" or "drone"; or, where a truck has several, such as "drone 2".
        is_last_stop: Whether the truck's route ends here.
    """

    event: Visit | Flight
    node: int
    stop_number: int
    vehicle_label: str
    is_last_stop: bool

    @property
    def by_truck(self) -> bool:
        """Whether this is a stop of the truck."""
        return isinstance(self.event, Visit)

    @property
    def is_first_stop(self) -> bool:
        """Whether the truck's route begins here."""
        return self.by_truck and self.stop_number == 0

    @property
    def vehicle(self) -> str:
        """The kind of vehicle, without a number."""
        return "truck" if self.by_truck else "drone"

    def times(self, clock: Clock) -> tuple[str, str]:
        """The arrival and the departure in whole minutes.

        The first stop's are rounded down, since a truck may leave at the last moment that meets a window.
        """
        down = self.is_first_stop
        return clock.briefly(self.event.arrival, down=down), clock.briefly(self.event.departure, down=down)


def route_rows(result: Solved) -> list[list[RouteRow]]:
    """Return for each truck its stops in order, each followed by the deliveries that are launched there."""
    flights_by_launch = defaultdict(list)
    for flight in result.schedule.flights:
        flights_by_launch[flight.launch_visit].append(flight)

    routes = result.solution.routes
    rows_by_truck: list[list[RouteRow]] = [[] for _ in routes]
    stops_so_far = [0] * len(routes)
    for visit_index, visit in enumerate(result.schedule.visits):
        rows = rows_by_truck[visit.truck]
        stop_number = stops_so_far[visit.truck]
        stops_so_far[visit.truck] += 1
        is_last_stop = stop_number == len(routes[visit.truck].stops) - 1
        rows.append(RouteRow(visit, visit.node, stop_number, "truck", is_last_stop))
        for flight in flights_by_launch[visit_index]:
            label = "drone" + _drone_number(result, flight)
            rows.append(RouteRow(flight, flight.sortie.customer, stop_number, label, is_last_stop=False))
    return rows_by_truck


def start_of_work(result: Solved, first_visit: Visit) -> float:
    """Return the minute at which a truck sets to work: its `depart`, or the depot's opening if later."""
    earliest = result.instance.earliest
    return first_visit.arrival if earliest is None else max(first_visit.arrival, float(earliest[0]))


def launch_times(result: Solved) -> dict[int, float]:
    """Return for each launch that is put off its customer, and the minute before which it does not begin."""
    return {customer: minute for route in result.solution.routes for customer, minute in route.launch_after}


def waits_to_launch(visit: Visit, position: int) -> bool:
    """Tell whether the action at this position of a visit is a wait for a launch that is put off."""
    action = visit.actions[position]
    following = [(later.kind, later.customer) for later in visit.actions[position + 1 : position + 2]]
    return action.kind == WAIT and following == [(LAUNCH, action.customer)]


class Instructions:
    """Says in words what happens in each row, such as "deliver (8 kg), launch drone to Bakery (1.2 kg)".

    `short` is for a terminal. It names stops by their numbers, and leaves out what goes without saying. Its
    times are to the second, like the columns beside them.
    """

    def __init__(self, result: Solved, clock: Clock, short: bool = False) -> None:
        self._result = result
        self._clock = clock
        self._short = short
        self._names = result.instance.names
        self._weights = result.instance.loads()
        self._launch_times = launch_times(result)
        self._flight_to = {flight.sortie.customer: flight for flight in result.schedule.flights}

    def for_row(self, row: RouteRow) -> str:
        """Return the row's steps in their order, separated by commas."""
        event = row.event
        if isinstance(event, Visit):
            steps = [self._start_step(event)] if row.is_first_stop else []
            steps += [self._action_step(event, position) for position in range(len(event.actions))]
        else:
            steps = self._drone_steps(event, row.stop_number)
        return ", ".join(step for step in steps if step)

    def _start_step(self, visit: Visit) -> str:
        """Word when a truck starts, unless that is with the day, and what it then carries."""
        if not self._result.solution.routes[visit.truck].is_used:
            return ""
        start = start_of_work(self._result, visit)
        load = truck_load(self._result, visit.truck)
        when = f" at {self._time(start, down=True)}" if start > 0 else ""
        carrying = f" with {self._weight(load)}" if load else ""
        return f"start{when}{carrying}" if when or carrying else ""

    def _action_step(self, visit: Visit, position: int) -> str:
        kind, customer, start, end = visit.actions[position]
        if kind == WAIT:
            # The start's own step covers a wait for the depot to open, and a launch's step its wait.
            is_said_elsewhere = customer == 0 or waits_to_launch(visit, position)
            return "" if is_said_elsewhere else _wait_step(end - start)
        if kind == SERVE:
            parcel = self._parcel(customer)
            goes_without_saying = self._short and position == 0 and not parcel
            return "" if goes_without_saying else f"deliver{parcel}"
        if kind == LAUNCH:
            return self._launch_step(
                customer, after_wait=position > 0 and waits_to_launch(visit, position - 1)
            )
        if kind == RECOVER:
            return self._handling_step("recover", "from", customer)
        return "prepare" if self._short else "prepare the next launch"

    def _launch_step(self, customer: int, after_wait: bool) -> str:
        launch = self._handling_step("launch", "to", customer) + self._parcel(customer)
        if customer not in self._launch_times:
            return launch
        time = self._time(self._launch_times[customer])
        # Where the plan has no wait, a driver who is ahead of it must still know.
        return f"wait until {time} to {launch}" if after_wait else f"{launch} no sooner than {time}"

    def _handling_step(self, verb: str, preposition: str, customer: int) -> str:
        """Word the launch or the recovery of the drone that serves a customer."""
        number = _drone_number(self._result, self._flight_to[customer])
        if self._short:
            return f"{verb}{number}"
        return f"{verb} drone{number} {preposition} {self._names[customer]}"

    def _parcel(self, customer: int) -> str:
        """Return a parcel's weight in brackets after a space, or nothing if it has none."""
        weight = self._weights[customer]
        return f" ({self._weight(weight)})" if weight else ""

    def _weight(self, weight: float) -> str:
        text = weight_text(self._result, weight)
        return text.replace(" ", NO_BREAK_SPACE) if self._short else text

    def _time(self, minutes: float, down: bool = False) -> str:
        return self._clock.briefly(minutes, seconds=self._short, down=down)

    def _drone_steps(self, flight: Flight, launch_stop_number: int) -> list[str]:
        recovery_stop_number = launch_stop_number + flight.recover_visit - flight.launch_visit
        steps = [_wait_step(flight.early)]
        if self._short:
            steps.append(f"to no. {recovery_stop_number}")
        else:
            steps.append(f"deliver{self._parcel(flight.sortie.customer)}")
            steps.append(f"land at {self._names[flight.sortie.recover]} (no. {recovery_stop_number})")
        if flight.battery_share is not None:
            steps.append(f"{flight.battery_share:.0%} battery used")
        return steps


def window_text(result: Solved, clock: Clock, node: int) -> str:
    """Word a stop's time window on the clock. A stop without one gets an empty text."""
    instance = result.instance
    if instance.earliest is None or instance.latest is None:
        return ""
    earliest = float(instance.earliest[node])
    latest = float(instance.latest[node])
    opens = earliest > 0
    closes = latest < math.inf
    if opens and closes:
        return f"{clock.briefly(earliest)} to {clock.briefly(latest)}"
    if opens:
        return f"from {clock.briefly(earliest)}"
    if closes:
        return f"by {clock.briefly(latest)}"
    return ""


def details(result: Solved, node: int) -> dict[str, str]:
    """Return a stop's cells in the columns of its file that the model does not use, such as an address."""
    return {header: cells[node] for header, cells in result.instance.details.items()}


def remarks(result: Solved, clock: Clock, node: int) -> str:
    """Put a stop's time window and its details on one line."""
    parts = [window_text(result, clock, node), *details(result, node).values()]
    return "; ".join(part for part in parts if part)


def _drone_number(result: Solved, flight: Flight) -> str:
    """Return the drone's number after a space, or nothing where a truck has only one."""
    return f" {flight.drone + 1}" if result.parameters.drones > 1 else ""


def _wait_step(minutes: float) -> str:
    """Word a wait, unless it rounds to 0 minutes."""
    return f"wait {minutes:.0f} min" if minutes > 0.5 else ""
