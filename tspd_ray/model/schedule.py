"""A plan with its times and prices, as the evaluator works them out."""

from dataclasses import dataclass

from tspd_ray.model.solution import Sortie


@dataclass(frozen=True)
class Visit:
    """The truck at one node. In order: it arrives, serves, waits, recovers, launches and departs."""

    node: int
    arrival: float
    service: float
    wait: float
    departure: float


@dataclass(frozen=True)
class Flight:
    """One sortie on the clock."""

    sortie: Sortie
    takeoff: float  # the launch is over, and both vehicles leave
    arrival: float  # at the customer
    departure: float  # from the customer
    back: float  # at the place of recovery
    wait: float  # for the truck
    recovered: float
    distance: float
    battery: float  # the minutes of endurance that the rule charges


@dataclass(frozen=True)
class Totals:
    """A plan's figures under both objectives, in km and minutes."""

    cost: float
    completion_time: float
    truck_distance: float
    drone_distance: float
    truck_wait: float
    drone_wait: float
    cost_of_truck_distance: float
    cost_of_drone_distance: float
    cost_of_truck_wait: float
    cost_of_drone_wait: float


@dataclass(frozen=True)
class Schedule:
    """A checked plan. Times are minutes from the start; `value` is its cost or its completion time."""

    value: float
    totals: Totals
    visits: tuple[Visit, ...]
    flights: tuple[Flight, ...]
