"""Each truck's route as its driver reads it: the stops in order, with the drones' deliveries between them.

Every form of the itinerary is made from these rows. `instructions.py` says what to do in each.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from tspd_ray.model.clock import Clock
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE
from tspd_ray.model.plan.schedule import WAIT, Flight, Visit
from tspd_ray.model.plan.solution import LAUNCH, RELOAD
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import type_of, vehicles_of

# How far a row has come when its day is planned again.
DONE = "done"
UNDER_WAY = "under way"
TO_DO = "to do"


class RouteRow(NamedTuple):
    """A stop of the truck, or a delivery by a drone that the truck has launched there.

    Attributes:
        event: The truck's visit or the drone's flight, with its times.
        node: The node that is visited.
        stop_number: The position of the truck's stop on its route, from 0. A flight has that of its launch.
        vehicle_label: "truck", "base" or "drone"; or, where a truck has several, such as "drone 2".
        is_last_stop: Whether the truck's route ends here.
        trip: The position of its trip among the truck's, from 0. A reload belongs to the trip that it begins.
    """

    event: Visit | Flight
    node: int
    stop_number: int
    vehicle_label: str
    is_last_stop: bool
    trip: int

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

    @property
    def reloads(self) -> int:
        """The number of reloads here. There may be several, with loops between them."""
        return _reloads_at(self.event) if isinstance(self.event, Visit) else 0

    def times(self, clock: Clock) -> tuple[str, str]:
        """The arrival and the departure in whole minutes.

        The first stop's are rounded down, since a truck may leave at the last moment that meets a window.
        """
        down = self.is_first_stop
        return clock.briefly(self.event.arrival, down=down), clock.briefly(self.event.departure, down=down)

    def progress(self, now: float) -> str:
        """`DONE`, `UNDER_WAY` or `TO_DO` at that minute. A sortie is under way until its recovery."""
        event = self.event
        if isinstance(event, Visit):
            begins, ends = event.arrival, event.departure
        else:
            begins, ends = event.takeoff, event.recovered
        if begins >= now - LIMIT_TOLERANCE:
            return TO_DO
        return DONE if ends < now - LIMIT_TOLERANCE else UNDER_WAY


def route_rows(result: Solved) -> list[list[RouteRow]]:
    """Return for each truck its stops in order, each followed by the deliveries that are launched there."""
    flights_by_launch = defaultdict(list)
    for flight in result.schedule.flights:
        flights_by_launch[flight.launch_visit].append(flight)

    routes = result.solution.routes
    trip_of = {
        customer: trip
        for route in routes
        for trip, customers in enumerate(route.trips())
        for customer in customers
    }
    rows_by_truck: list[list[RouteRow]] = [[] for _ in routes]
    stops_so_far = [0] * len(routes)
    reloads_so_far = [0] * len(routes)
    for visit_index, visit in enumerate(result.schedule.visits):
        truck = visit.truck
        rows = rows_by_truck[truck]
        stop_number = stops_so_far[truck]
        stops_so_far[truck] += 1
        reloads_so_far[truck] += _reloads_at(visit)
        is_last_stop = stop_number == len(routes[truck].stops) - 1
        label = "truck" if type_of(result, truck).drives else "base"
        rows.append(RouteRow(visit, visit.node, stop_number, label, is_last_stop, reloads_so_far[truck]))
        for flight in flights_by_launch[visit_index]:
            customer = flight.sortie.customer
            label = "drone" + drone_number(result, flight)
            rows.append(RouteRow(flight, customer, stop_number, label, False, trip_of[customer]))
    return rows_by_truck


def _reloads_at(visit: Visit) -> int:
    return sum(action.kind == RELOAD for action in visit.actions)


def now_marker(rows: list[RouteRow], clock: Clock, now: float) -> tuple[int, str]:
    """Return before which of a truck's rows a list marks `now`, and the marker's text.

    That is the truck's first stop that is not done, though a sortie above may still be under way. A base has
    only one stop, so for that it is the first sortie.
    """
    is_base = rows[0].vehicle_label == "base"
    for position, row in enumerate(rows):
        counts = not row.by_truck if is_base else row.by_truck
        if counts and row.progress(now) != DONE:
            return position, f"now {clock.briefly(now)}: go on from here"
    return len(rows), f"now {clock.briefly(now)}: all is done"


def who(result: Solved, row: RouteRow) -> str:
    """Name a row's vehicle where no heading names its truck. In a fleet of types, that is part of it."""
    if not vehicles_of(result).has_types:
        return row.vehicle_label
    name = result.schedule.trucks[row.event.truck]
    return name if row.by_truck else f"{row.vehicle_label} of {name}"


def drone_number(result: Solved, flight: Flight) -> str:
    """Return the drone's number after a space, or nothing where its truck has only one."""
    return f" {flight.drone + 1}" if type_of(result, flight.truck).drones > 1 else ""


def launch_times(result: Solved) -> dict[int, float]:
    """Return for each launch that is put off its customer, and the minute before which it does not begin."""
    return {customer: minute for route in result.solution.routes for customer, minute in route.launch_after}


def waits_to_launch(visit: Visit, position: int) -> bool:
    """Tell whether the action at this position of a visit is a wait for the launch that follows it."""
    action = visit.actions[position]
    following = [(later.kind, later.customer) for later in visit.actions[position + 1 : position + 2]]
    return action.kind == WAIT and following == [(LAUNCH, action.customer)]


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
