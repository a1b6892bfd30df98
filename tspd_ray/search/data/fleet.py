"""What a fleet's search needs besides the `Problem`: its limits, windows and rule switches.

A `Fleet` is made in two steps. `fleet_terms` runs in the driver, from the instance and the parameters.
`on_matrices` runs on each worker, and adds what follows from the shared matrices.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.instance.battery import drain, usable_hover_minutes
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.impossible import impossible_stops
from tspd_ray.model.plan.quickest import QuickestTrips
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.search.data.addresses import address_rings
from tspd_ray.search.data.matrices import VehicleMatrices, read_only
from tspd_ray.search.data.problem import Floats, Ints, Nodes, Problem

OPTIONAL = 0  # the level of a customer that may be left out, at its penalty

_NO_NEIGHBOURS_YET = np.zeros((0, 0), np.uint32)
_CAPACITY_SLACK = 1e-10  # a share; inside the evaluator's, which adds the weights up in another order

# Two big-M values. Leaving a customer out must cost more than any way to make room for it. So it costs as
# much as this many of the dearest customers, and beyond 100 nodes more in proportion.
_UNASSIGNED_IN_CUSTOMERS = 200
# A missing road costs more still, so that a customer is left out before one is driven.
_MISSING_ROAD_IN_UNASSIGNED = 4
_SAMPLED_ROWS = 20  # of a matrix, which are enough to size those values


class Fleet(NamedTuple):
    """The vehicles and the rules, as the kernels see them.

    Times are in minutes. Limits include a slack for rounding, like those of the `Problem`, and are infinite
    where there is none. Arrays have an entry for each node.
    """

    trucks: int  # the most that may be used
    drones: int  # on each truck
    by_time: bool  # whether the objective is the end of the longest route, and not the cost
    breaks_ties: bool  # whether the cost is lowered only among the plans of the least time
    fixed_cost: float  # of each truck that is used
    capacity: float
    shift: float  # the latest end of a route
    max_duration: float  # the longest working time of a truck, from its departure
    slack: float  # that each limit includes. What is put off aims at the limit without it
    puts_off: bool  # whether a truck may leave late, and a launch be put off
    end: int  # the node at which every route ends
    open_end: bool  # whether a route may end anywhere. Then `end` is 0, and the leg to it is free
    needs_shortcut: bool  # whether the direct leg to that end is too slow, and a way through stops is not

    skipped: int  # the number of impossible customers, if the user has asked to plan without those
    levels: Ints  # OPTIONAL, or from 1 up the place of its priority among those that occur
    priorities: Floats  # for each level, not for each node
    penalties: Floats  # for leaving out an optional customer, and 0 for any other
    weights: Floats
    earliest: Floats  # the window in which a service must start
    latest: Floats
    same_address: Ints  # the next node at its address, in a ring; see `fleet/addresses.py`

    # The switches of the `RuleSet`:
    service_order: int  # SERVICE_FIRST, SERVICE_ANYWHERE or SERVICE_LAST among a stop's tasks
    loops: bool  # whether a drone may be recovered at the stop of its launch
    depot_to_depot: bool  # whether a sortie may have the depot at both ends
    lands_at_depot: bool  # whether a drone that ends at the depot may wait there for any time
    prepares_launch: bool  # whether a launch that follows a recovery is prepared before that

    launch_time: float
    first_launch_time: float  # at a route's start
    recover_time: float
    relaunch: float  # what the endurance must have left for the next launch, under the `relaunch` rule
    climb: float  # the climb and the descent of each leg of a flight
    away_limit: float  # the endurance, as the most time from a take-off to the start of the recovery
    most_away: Floats  # no sortie to this customer lasts longer, by its battery or by the endurance

    # The battery's charge is measured in minutes of hovering:
    charge: Floats  # what the climbs and descents of a sortie to this customer leave of it
    drain: Floats  # what a minute's cruise with this customer's parcel takes; entry 0 is without a parcel

    # These are filled in by `on_matrices`:
    road_neighbours: Nodes = _NO_NEIGHBOURS_YET  # each node's nearest other nodes, the nearest first
    air_neighbours: Nodes = _NO_NEIGHBOURS_YET
    unassigned_penalty: float = 0.0  # what a search pays for leaving out a customer that is not optional
    missing_road_penalty: float = 0.0  # and for each leg without a road

    @property
    def has_windows(self) -> bool:
        """Whether any customer has a time window. Kernels cannot ask this."""
        return bool(self.earliest[1:].any() or np.isfinite(self.latest[1:]).any())

    @property
    def has_optional_stops(self) -> bool:
        """Whether any customer may be left out at a penalty. Kernels cannot ask this."""
        return bool((self.levels[1:] == OPTIONAL).any())

    @property
    def longest_route(self) -> float:
        """The most minutes that a route can take, by either limit. Kernels cannot ask this."""
        return min(self.shift, self.max_duration)

    @property
    def returns_to_depot(self) -> bool:
        """Whether the routes are closed tours. Kernels cannot ask this."""
        return self.end == 0 and not self.open_end


def fleet_terms(instance: Instance, parameters: Parameters, slack: float) -> Fleet:
    """The fleet without what follows from the matrices. Each limit on a time gets `slack` more minutes."""
    rules = parameters.rule_set
    by_time = parameters.objective == "time"
    end = instance.end_node(parameters)
    earliest, latest = instance.windows(parameters.window_margin)
    weights = instance.loads()
    if parameters.capacity is not None:  # a closed window keeps a skipped parcel off an empty truck too
        latest = np.where(weights > parameters.capacity, -1.0, latest)
    trips = QuickestTrips(instance, parameters)
    required = required_among(instance, range(1, instance.customers + 1))
    levels, priorities = _levels(instance, required)
    penalties = np.zeros(len(levels))
    if instance.penalties is not None:
        penalties = np.nan_to_num(instance.penalties, posinf=0)
    skipped = 0
    if instance.skips_impossible:
        skipped = len(impossible_stops(instance, parameters, required))

    shift = parameters.shift or math.inf
    if end == 0:
        shift = min(shift, latest[0])  # trucks must be back before the depot closes

    climb = sum(parameters.vertical_minutes)
    charge, drains = _battery(parameters, weights, slack)
    least_drain = np.minimum(drains, min(1, drains[0]))  # of the way out, hovering and the way back
    most_away = 2 * climb + instance.service(parameters.drone_service) + charge / least_drain
    if not rules.lands_at_depot:
        most_away = np.minimum(most_away, parameters.away_limit + slack)

    return Fleet(
        trucks=int(min(parameters.most_trucks, max(1, instance.customers))),
        drones=parameters.drones,
        by_time=by_time,
        breaks_ties=False,
        fixed_cost=0.0 if by_time else parameters.truck_fixed_cost,
        capacity=math.inf if parameters.capacity is None else parameters.capacity * (1 + _CAPACITY_SLACK),
        shift=float(shift) + slack,
        max_duration=(parameters.max_duration or math.inf) + slack,
        slack=slack,
        # Without windows, only another drone can make a truck wait under a sortie.
        puts_off=instance.earliest is not None or (rules.puts_off and parameters.drones > 1),
        end=0 if end is None else end,
        open_end=end is None,
        needs_shortcut=end is not None and not trips.allows(end, trips.direct(end)),
        skipped=skipped,
        levels=levels,
        priorities=priorities,
        penalties=penalties,
        weights=weights,
        earliest=earliest,
        latest=latest + slack,
        same_address=address_rings(instance, parameters),
        service_order=rules.service,
        loops=bool(parameters.loops),
        depot_to_depot=rules.depot_to_depot,
        lands_at_depot=rules.lands_at_depot,
        prepares_launch=rules.prepares_launch,
        launch_time=parameters.launch_time,
        first_launch_time=parameters.launch_time if rules.launch_time_at_start else 0.0,
        recover_time=parameters.recover_time,
        relaunch=parameters.relaunch,
        climb=climb,
        away_limit=parameters.away_limit + slack,
        most_away=most_away,
        charge=charge,
        drain=drains,
    )


def _levels(instance: Instance, required: list[int]) -> tuple[Ints, Floats]:
    """The fleet's `levels` and `priorities`."""
    levels = np.full(instance.customers + 1, OPTIONAL, np.int32)
    given = np.zeros(len(levels)) if instance.priorities is None else instance.priorities
    priorities, places = np.unique(given[required], return_inverse=True)
    levels[required] = 1 + places
    return levels, np.append(-np.inf, priorities)


def _battery(parameters: Parameters, weights: Floats, slack: float) -> tuple[Floats, Floats]:
    """The fleet's `charge` and `drain`. Without a battery, the charge never runs out."""
    if parameters.battery is None:
        return np.full(len(weights), np.inf), np.ones(len(weights))
    legs = [drain(parameters, weight) for weight in weights.tolist()]
    vertical = np.array([leg.fixed for leg in legs])
    cruising = np.array([leg.cruising for leg in legs])
    # The way back is flown with the depot's weight, which is none.
    return usable_hover_minutes(parameters) + slack - vertical - vertical[0], cruising


def on_matrices(fleet: Fleet, problem: Problem, truck: VehicleMatrices, drone: VehicleMatrices) -> Fleet:
    """The complete fleet, with its neighbours and penalties. Its arrays are read-only, like a `Problem`'s."""
    assert drone.neighbours_by_time is not None
    dearest = _dearest_customer(fleet, problem, truck, drone) + fleet.penalties.max()
    penalty = _UNASSIGNED_IN_CUSTOMERS * dearest * max(1.0, len(truck.time) / 100)
    if penalty == 0:  # everything is free, but customers must still be served
        penalty = 1.0
    arrays: dict[str, Any] = {
        name: read_only(field.view())
        for name, field in fleet._asdict().items()
        if isinstance(field, np.ndarray)
    }
    return fleet._replace(**arrays)._replace(
        road_neighbours=problem.neighbours,
        air_neighbours=drone.neighbours_by_time,
        unassigned_penalty=penalty,
        missing_road_penalty=_MISSING_ROAD_IN_UNASSIGNED * penalty,
    )


def _dearest_customer(
    fleet: Fleet, problem: Problem, truck: VehicleMatrices, drone: VehicleMatrices
) -> float:
    """About the most that one customer can cost: the longest drive, flight and wait, and a truck."""
    rows = slice(None, None, 1 + len(truck.time) // _SAMPLED_ROWS)
    road_costs = problem.truck_costs[rows] * problem.truck_cost_factor
    is_road = road_costs < problem.no_road_cost
    is_flight = drone.time[rows] < drone.prohibitive.time

    longest_drive = truck.time[rows].max(where=is_road, initial=0) * problem.truck_time_factor
    longest_flight = drone.time[rows].max(where=is_flight, initial=0) * problem.drone_time_factor
    work = problem.truck_service.max() + problem.drone_service.max() + fleet.launch_time + fleet.recover_time
    minutes = (longest_drive + fleet.earliest.max()) + (longest_flight + fleet.climb) + work

    driving = road_costs.max(where=is_road, initial=0)
    waiting = minutes * (problem.truck_wait_price + problem.drone_wait_price)
    flying = problem.drone_costs[rows].max(where=is_flight, initial=0) * problem.drone_cost_factor
    return driving + waiting + flying + fleet.fixed_cost
