"""What the trucks of a plan have begun by some time of the day, and what that binds them to."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from tspd_ray.model.plan.schedule import Flight, Schedule
from tspd_ray.model.plan.solution import DELIVERIES, RECOVER, RELOAD, SERVE, Route, Solution
from tspd_ray.model.plan.steps import DRIVE, Span, Step, departures_of, has_begun, spans_of, steps_of


@dataclass(frozen=True)
class History:
    """One truck that has left. Nodes have the numbers of its plan, and times are minutes from the start."""

    index: int  # of its route in the plan
    truck: str
    route: Route
    depart: float
    spans: list[Span]  # of all its steps
    flights: list[Flight]  # likewise
    begun: int  # the number of its steps that are history

    @cached_property
    def steps(self) -> list[Step]:
        """Those that have begun."""
        return steps_of(self.route)[: self.begun]

    @property
    def position(self) -> int:
        """That of the stop at which it stands, or to which it is driving."""
        return sum(step.kind == DRIVE for step in self.steps)

    @property
    def reloads(self) -> int:
        """How many it has begun."""
        return sum(step.kind == RELOAD for step in self.steps)

    @cached_property
    def served(self) -> set[int]:
        """The customers whose service or launch has begun."""
        return {step.node for step in self.steps if step.kind in DELIVERIES}

    @cached_property
    def launched(self) -> list[Flight]:
        """The sorties that have begun, whether or not their drones are back."""
        return [flight for flight in self.flights if flight.sortie.customer in self.served]

    @property
    def ahead(self) -> list[int]:
        """The positions at which it must yet be: its own, and those at which drones come back to it."""
        later = steps_of(self.route)[self.begun :]
        meetings = {step.position for step in later if step.kind == RECOVER and step.node in self.served}
        return sorted({self.position, *meetings})

    @property
    def stops(self) -> list[int]:
        """The nodes at which it has been or must yet be."""
        positions = [*range(self.position), *self.ahead]
        return [self.route.stops[position].node for position in positions]

    @property
    def services_ahead(self) -> dict[int, float]:
        """The customers among those whose service has not begun, each with its planned start."""
        stops = set(self.stops)
        later = list(zip(steps_of(self.route), self.spans, strict=True))[self.begun :]
        return {step.node: span.start for step, span in later if step.kind == SERVE and step.node in stops}

    @property
    def driven(self) -> list[tuple[int, int]]:
        """The legs that it has begun."""
        return list(pairwise(stop.node for stop in self.route.stops[: self.position + 1]))

    @property
    def flown(self) -> list[tuple[int, int]]:
        """Both legs of each sortie that has begun."""
        return [leg for flight in self.launched for leg in pairwise(flight.sortie)]

    def loaded(self, drives: bool) -> list[int]:
        """The customers whose parcels it has taken on. A base takes each one only for its launch."""
        if not drives:
            return sorted(self.served)
        return [customer for trip in self.route.trips()[: self.reloads + 1] for customer in trip]


def histories_at(now: float, solution: Solution, schedule: Schedule) -> list[History]:
    """The history of each truck that has begun a step by then."""
    histories = []
    timed = zip(schedule.trucks, solution.routes, departures_of(schedule), spans_of(schedule), strict=True)
    for index, (truck, route, depart, spans) in enumerate(timed):
        begun = sum(has_begun(span.start, now) for span in spans)
        if begun > 0 and route.is_used:
            flights = [flight for flight in schedule.flights if flight.truck == index]
            histories.append(History(index, truck, route, depart, spans, flights, begun))
    return histories
