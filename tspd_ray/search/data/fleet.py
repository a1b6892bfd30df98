"""What a fleet's search needs besides the `Problem`: its vehicles, windows and rule switches.

A `Fleet` is made in two steps. `fleet_terms` runs in the driver, from the instance and the parameters.
`on_matrices` runs on each worker, and adds what follows from the shared matrices.
"""

from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.instance.battery import drain, usable_hover_minutes
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.impossible import impossible_stops
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.start import Start
from tspd_ray.search.data.addresses import address_rings
from tspd_ray.search.data.commitments import kept_places, record_history
from tspd_ray.search.data.matrices import VehicleMatrices, read_only
from tspd_ray.search.data.problem import Flags, Floats, Ints, Nodes, Problem
from tspd_ray.search.data.replanning import suits_replanning
from tspd_ray.search.data.vehicles import SearchTypes, VehicleRecords

OPTIONAL = 0  # the level of a customer that may be left out, at its penalty

_NO_NEIGHBOURS_YET = np.zeros((0, 0), np.uint32)

# Two big-M values. Leaving a customer out must cost more than any way to make room for it. So it costs as
# much as this many of the dearest customers, and beyond 100 nodes more in proportion.
_UNASSIGNED_IN_CUSTOMERS = 200
# A missing road costs more still, so that a customer is left out before one is driven.
_MISSING_ROAD_IN_UNASSIGNED = 4
# Moving a customer that is to be kept costs more than any detour, but many may move to make room for one.
_MOVED_IN_UNASSIGNED = 0.01
_SAMPLED_ROWS = 20  # of a matrix, which are enough to size those values


class Fleet(NamedTuple):
    """The vehicles and the rules, as the kernels see them.

    Times are in minutes. Limits include a slack for rounding, like those of the `Problem`, and are infinite
    where there is none. Arrays have an entry for each node.
    """

    vehicles: VehicleRecords  # one for each type, not for each node
    may_serve: Flags  # for each type and each node
    drones: int  # the most on any truck
    by_time: bool  # whether the objective is the end of the longest route, and not the cost
    breaks_ties: bool  # whether the cost is lowered only among the plans of the least time
    overtime_factor: float  # on each type's shift and working time; above 1 while those are soft
    slack: float  # that each limit includes. What is put off aims at the limit without it
    puts_off: bool  # whether a truck may leave late, and a launch be put off
    replans_routes: bool  # see `fleet/replanning.py`

    is_depot: Flags
    is_customer: Flags
    is_fixed: Flags  # no move takes it out: it is history, or no customer
    is_end: Flags  # a customer at which routes end. Some truck must serve it, so it has the highest level
    skipped: int  # the number of impossible customers, if the user has asked to plan without those
    levels: Ints  # OPTIONAL, or from 1 up the place of its priority among those that occur
    priorities: Floats  # for each level, not for each node
    penalties: Floats  # for leaving out an optional customer, and 0 for any other
    weights: Floats
    earliest: Floats  # the window in which a service must start
    latest: Floats
    ready: Floats  # the trip that carries its parcel leaves no sooner
    has_ready_times: bool
    same_address: Ints  # the next node at its address, in a ring; see `fleet/addresses.py`

    # The `Commitments` of a day that is planned again:
    has_commitments: bool
    now: float  # no event begins sooner, unless it is history; 0 if the day has not begun
    history: Floats  # the start of each event that has begun, truck by truck
    is_on_board: Flags
    keeps_trucks: bool
    kept: Any  # a record of `KEPT` for each node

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
    remoteness: Floats = np.zeros(0)  # how far each node is from its nearest depot, in any unit
    unassigned_penalty: float = 0.0  # what a search pays for leaving out a customer that is not optional
    missing_road_penalty: float = 0.0  # and for each leg without a road
    moved_penalty: float = 0.0  # and for each point that `fleet/keeping.py` counts

    @property
    def trucks(self) -> int:
        """The most that may be used, of all types. Kernels cannot ask this."""
        return int(self.vehicles["trucks"].sum())

    @property
    def has_windows(self) -> bool:
        """Whether any customer has a time window. Kernels cannot ask this."""
        customers = self.is_customer
        return bool(self.earliest[customers].any() or np.isfinite(self.latest[customers]).any())

    @property
    def has_optional_stops(self) -> bool:
        """Whether any customer may be left out at a penalty. Kernels cannot ask this."""
        return bool((self.levels[self.is_customer] == OPTIONAL).any())

    @property
    def route_limit(self) -> float:
        """The most minutes that a route of the most limited type can take. Kernels cannot ask this."""
        return float(min(self.vehicles["shift"].min(), self.vehicles["max_duration"].min()))

    @property
    def is_uniform(self) -> bool:
        """Whether any truck could drive any route, as one trip from node 0. Kernels cannot ask this."""
        vehicle = self.vehicles[0]
        has_one_type = len(self.vehicles) == 1 and vehicle["drives"] and self.is_customer[1:].all()
        return bool(has_one_type and vehicle["reloads"] == 0 and not self.has_ready_times)

    @property
    def drives_plain_tours(self) -> bool:
        """Whether it is uniform, and its routes are closed tours with no break. Kernels cannot ask this."""
        vehicle = self.vehicles[0]
        is_free = vehicle["break_time"] == 0 and not self.has_commitments
        return bool(self.is_uniform and vehicle["end"] == 0 and is_free)


def fleet_terms(
    instance: Instance, parameters: Parameters, types: SearchTypes, start: Start | None, slack: float
) -> Fleet:
    """The fleet without its prices, and what follows from the matrices. Limits get `slack` more minutes."""
    rules, vehicles, commitments = parameters.rule_set, types.vehicles, types.commitments
    records = types.records(slack)
    earliest, latest = vehicles.windows()
    weights = vehicles.at_customers(instance.weights)
    required = required_among(instance, vehicles.customers)
    nodes = np.arange(len(weights))
    is_end = np.isin(nodes, records["end"]) & vehicles.is_customer
    levels, priorities = _levels(instance, required, is_end)
    penalties = np.zeros(len(levels))
    if instance.penalties is not None:
        penalties = vehicles.at_customers(np.nan_to_num(instance.penalties, posinf=0))
    skipped = 0
    if instance.skips_impossible:
        skipped = len(impossible_stops(instance, parameters, required))

    is_on_board = np.isin(nodes, list(commitments.on_board)) | ~vehicles.is_customer
    now = commitments.now or 0.0
    ready = np.maximum(vehicles.at_customers(instance.ready), np.where(is_on_board, 0.0, now))
    has_waits = instance.earliest is not None or ready.any() or records["break_time"].any() or now > 0

    climb = sum(parameters.vertical_minutes)
    charge, drains = _battery(parameters, weights, slack)
    least_drain = np.minimum(drains, min(1, drains[0]))  # of the way out, hovering and the way back
    most_away = 2 * climb + instance.service(parameters.drone_service) + charge / least_drain
    if not rules.lands_at_depot:
        most_away = np.minimum(most_away, parameters.away_limit + slack)

    return Fleet(
        vehicles=records,
        may_serve=types.may_serve(),
        drones=parameters.most_drones,
        by_time=parameters.objective == "time",
        breaks_ties=False,
        overtime_factor=1.0,
        slack=slack,
        # Where nothing else can, only another drone can make a truck wait under a sortie.
        puts_off=bool(has_waits or (rules.puts_off and parameters.most_drones > 1)),
        replans_routes=suits_replanning(instance, parameters, start),
        is_depot=vehicles.is_depot,
        is_customer=vehicles.is_customer,
        is_fixed=np.isin(nodes, list(commitments.fixed)) | ~vehicles.is_customer,
        is_end=is_end,
        skipped=skipped,
        levels=levels,
        priorities=priorities,
        penalties=penalties,
        weights=weights,
        earliest=earliest,
        latest=latest + slack,
        ready=ready,
        has_ready_times=bool(ready.any()),
        same_address=address_rings(instance, parameters),
        has_commitments=start is not None and start.commitments is not None,
        now=now,
        history=record_history(types, start, records),
        is_on_board=is_on_board,
        keeps_trucks=len(commitments.kept) > 0,
        kept=kept_places(types, start),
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


def _levels(instance: Instance, required: list[int], is_end: Flags) -> tuple[Ints, Floats]:
    """The fleet's `levels` and `priorities`."""
    levels = np.full(instance.customers + 1, OPTIONAL, np.int32)
    given = np.zeros(len(levels)) if instance.priorities is None else instance.priorities
    ranked = np.union1d(required, np.flatnonzero(is_end)).astype(int)
    priorities, places = np.unique(np.where(is_end, np.inf, given)[ranked], return_inverse=True)
    levels[ranked] = 1 + places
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
    dearest = _dearest_customer(fleet, problem, truck, drone) + float(fleet.penalties.max())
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
        remoteness=read_only(truck.time[np.unique(fleet.vehicles["start"])].min(axis=0)),
        unassigned_penalty=penalty,
        moved_penalty=_MOVED_IN_UNASSIGNED * penalty,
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
    vehicles = fleet.vehicles
    work += vehicles["reload_time"].max() + vehicles["break_time"].max()
    wait = max(
        fleet.earliest.max(), fleet.ready.max(), vehicles["earliest"].max(), vehicles["break_opens"].max()
    )
    minutes = (longest_drive + wait) + (longest_flight + fleet.climb) + work

    driving = road_costs.max(where=is_road, initial=0)
    waiting = minutes * (vehicles["wait_price"].max() + problem.drone_wait_price)
    flying = problem.drone_costs[rows].max(where=is_flight, initial=0) * problem.drone_cost_factor
    return float(driving + waiting + flying + vehicles["fixed_cost"].max())
