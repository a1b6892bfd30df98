"""A plan with its times and costs, as the evaluator works them out.

`evaluator.py` has a drawing of a sortie's timeline.
"""

from dataclasses import dataclass
from typing import NamedTuple

from tspd_ray.model.plan.solution import Sortie

# The kinds of action that are not tasks of the plan.
WAIT = "wait"
PREPARE = "prepare"


class Action(NamedTuple):
    """One thing that a truck's crew does at a stop.

    Attributes:
        kind: One of the tasks `serve`, `launch`, `recover`, `reload` and `break`; or `wait`, for a window, a
            drone, a parcel or whatever is put off; or `prepare`, for a launch whose time passes ahead of a
            recovery under the rules `murray-chu`.
        customer: The customer for whom it is done. Where there is none, it is the stop's own node.
        start: When it starts, in minutes from the start of the plan.
        end: When it ends, likewise.
    """

    kind: str
    customer: int
    start: float
    end: float


@dataclass(frozen=True)
class Visit:
    """One stop of a truck, with its times.

    Attributes:
        node: Where the truck stops: 0 is the depot, and 1 to n are the customers.
        arrival: When it arrives, in minutes from the start. At its first stop, when it begins.
        service: The minutes for which it serves the customer here, or 0 if it serves none.
        wait: The minutes for which it waits here: for a time window, a drone, or a launch that is put off.
        departure: When its last task here is done, in minutes from the start.
        truck: The number of the truck's route in the plan, from 0.
        actions: What its crew does here, in order. Each has a `kind`, a `customer`, a `start` and an `end`.
    """

    node: int
    arrival: float
    service: float
    wait: float
    departure: float
    truck: int = 0
    actions: tuple[Action, ...] = ()


@dataclass(frozen=True)
class Flight:
    """One sortie, with its times.

    Attributes:
        sortie: The nodes of its launch, its customer and its recovery.
        takeoff: When the launch is over and the drone leaves, in minutes from the start.
        arrival: When the drone reaches its customer, in minutes from the start.
        departure: When it leaves its customer, in minutes from the start.
        back: When it reaches the place of its recovery, in minutes from the start.
        wait: The minutes for which it waits there, until the truck is ready.
        recovered: When it is on board again, in minutes from the start.
        distance: The km of both its legs.
        battery: The least endurance under which the sortie is valid, in minutes. With the parameter
            `battery`, it is the energy that the sortie uses, in minutes of hovering without a parcel.
        truck: The number of its truck's route in the plan, from 0.
        drone: The drone's number on that truck, from 0.
        launch_visit: The index of its launch's stop in the schedule's `visits`.
        recover_visit: The index of its recovery's stop in the schedule's `visits`.
        early: The minutes for which the drone waits at its customer, until the time window opens.
        battery_share: `battery` as a fraction of a full one, or None if the endurance is unlimited or 0.
    """

    sortie: Sortie
    takeoff: float
    arrival: float
    departure: float
    back: float
    wait: float
    recovered: float
    distance: float
    battery: float
    truck: int = 0
    drone: int = 0
    launch_visit: int = 0
    recover_visit: int = 0
    early: float = 0.0
    battery_share: float | None = None


@dataclass(frozen=True)
class Totals:
    """A plan's figures under both objectives, over all its vehicles. Costs are in the prices' currency.

    Attributes:
        cost: The sum of the seven costs below, and the value under the objective `cost`.
        completion_time: The minutes until the last truck has ended with its drones on board, and the value
            under the objective `time`.
        truck_distance: The km that the trucks drive.
        drone_distance: The km that the drones fly.
        truck_wait: The minutes for which trucks wait: for time windows, drones, and launches put off.
        drone_wait: The minutes for which drones wait, for time windows and for trucks.
        cost_of_truck_distance: The trucks' km, at `truck_cost` each.
        cost_of_drone_distance: The drones' km, at `drone_cost` each.
        cost_of_truck_wait: The trucks' waits, at `truck_wait_cost` an hour.
        cost_of_drone_wait: The drones' waits, at `drone_wait_cost` an hour.
        cost_of_driver: The time from each used truck's `depart` until it has ended, at `driver_cost` an hour.
        cost_of_trucks: The used trucks, at `truck_fixed_cost` each.
        trucks_used: The number of trucks that have a task, or that drive to an end other than their start.
        cost_of_penalties: The penalties of the optional stops that are left out.
    """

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
    cost_of_driver: float = 0.0
    cost_of_trucks: float = 0.0
    trucks_used: int = 1
    cost_of_penalties: float = 0.0


@dataclass(frozen=True)
class Schedule:
    """A valid plan with all its times and costs. `evaluate` returns one, and each `Result` has one.

    Attributes:
        value: The plan's cost, or its completion time in minutes, as the objective says.
        totals: Its distances, waits and costs.
        visits: The trucks' stops, truck by truck and in the order of each route.
        flights: The sorties, truck by truck and in the order of their launches.
        trucks: The name of each route's truck, such as "Drone van 2" or "truck 1".

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.Instance.from_coordinates([(0, 0), (4, 0), (4, 3)])
        >>> parameters = instance.parameters(objective="time", truck_speed=60, drone_speed=60)
        >>> plan = tspd_ray.Solution((0, 1, 0), (tspd_ray.Sortie(0, 2, 1),))
        >>> schedule = tspd_ray.evaluate(instance, parameters, plan)
        >>> [(visit.node, visit.arrival, visit.departure) for visit in schedule.visits]
        [(0, 0.0, 0.0), (1, 4.0, 9.0), (0, 13.0, 13.0)]
        >>> schedule.flights[0].back, schedule.totals.truck_wait, schedule.value
        (8.0, 4.0, 13.0)
    """

    value: float
    totals: Totals
    visits: tuple[Visit, ...]
    flights: tuple[Flight, ...]
    trucks: tuple[str, ...] = ()
