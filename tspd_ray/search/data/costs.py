"""Turns a run's parameters into the factors that the kernels apply to the shared matrices."""

from typing import NamedTuple

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import drone_stretch
from tspd_ray.model.instance.network import Network
from tspd_ray.model.instance.vehicles import Vehicle
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.plan.start import Start
from tspd_ray.search.data.fleet import Fleet, fleet_terms
from tspd_ray.search.data.layout import MatrixLayout
from tspd_ray.search.data.matrices import VehicleMatrices, read_only, share_matrices
from tspd_ray.search.data.problem import Flags, Floats, Problem, Variant
from tspd_ray.search.data.vehicles import SearchTypes, TypePrices, with_prices

_SORTIES_FOR_A_ROAD = 1000  # a missing road costs at least as much as so many of the dearest sorties
_SAMPLED_ROWS = 100  # of a large matrix, to find the size of its entries


class CostModel(NamedTuple):
    """The part of a `Problem` that depends on the parameters. Fields of the same name mean the same."""

    by_time: bool  # whether the objective is time, so that costs are read from the matrices of times
    truck_cost_factor: float
    truck_time_factor: float
    drone_cost_factor: float
    drone_time_factor: float
    truck_service: Floats
    drone_service: Floats
    eligible: Flags
    service_price: float
    launch_cost: float
    recover_cost: float
    truck_wait_price: float
    drone_wait_price: float
    fly_limit: float
    drive_limit: float
    loops: bool = False  # as in `Variant`
    preparation: float = 0.0
    fleet: Fleet | None = None  # the fleets' search has its rules in here, and no `Variant`
    for_ties: "CostModel | None" = None  # if a fleet is planned for the least time, the costs that break ties


class _Prices(NamedTuple):
    """What a km and a minute add to the objective."""

    truck_km: float
    drone_km: float
    route_minute: float  # each one from the truck's start to its end, whatever it does
    truck_wait_minute: float  # on top of that
    drone_wait_minute: float

    @classmethod
    def of(cls, parameters: Parameters, by_time: bool) -> "_Prices":
        if by_time:
            return cls(0.0, 0.0, route_minute=1.0, truck_wait_minute=0.0, drone_wait_minute=0.0)
        truck_km, route_minute = parameters.truck_cost, parameters.driver_cost / 60
        if parameters.vehicle_types:  # each pays a share of the dearest km, and for its own minutes
            truck_km, route_minute = max(parameters.of_each_type("truck_cost")) or 1.0, 0.0
        return cls(
            truck_km=truck_km,
            drone_km=parameters.drone_cost,
            route_minute=route_minute,
            truck_wait_minute=parameters.truck_wait_cost / 60,
            drone_wait_minute=parameters.drone_wait_cost / 60,
        )


def cost_model(
    instance: Instance, parameters: Parameters, layout: MatrixLayout, start: Start | None = None
) -> CostModel:
    """The run's factors and limits, for matrices of this layout. A `start` may bring commitments."""
    by_time = parameters.objective == "time"
    if not layout.for_fleets:
        costs = _costs_under(instance, parameters, layout, by_time)
        return costs._replace(loops=bool(parameters.loops), preparation=parameters.preparation)

    types = SearchTypes(instance, parameters, start)
    fleet = fleet_terms(instance, parameters, types, start, _slack(parameters))

    def priced(fleet: Fleet) -> CostModel:
        costs = _costs_under(instance, parameters, layout, fleet.by_time)
        prices = [_prices_of_type(parameters, vehicle, fleet.by_time) for vehicle in types.fleet_types]
        return costs._replace(
            truck_service=types.vehicles.at_customers(costs.truck_service),
            eligible=costs.eligible & fleet.is_customer & ~fleet.is_end,
            fleet=fleet._replace(vehicles=with_prices(fleet.vehicles, prices)),
        )

    if not by_time:
        return priced(fleet)
    return priced(fleet)._replace(for_ties=priced(fleet._replace(by_time=False, breaks_ties=True)))


def _prices_of_type(parameters: Parameters, vehicle: Vehicle, by_time: bool) -> TypePrices:
    """What the type pays, given what the `Problem` already has in its costs of the roads."""
    common = _Prices.of(parameters, by_time)
    if by_time:
        return TypePrices(0.0, road_share=1.0, driving_price=0.0, work_price=1.0, wait_price=1.0)
    minute = vehicle.driver_cost / 60
    return TypePrices(
        vehicle.fixed_cost,
        road_share=vehicle.truck_cost / common.truck_km if parameters.vehicle_types else 1.0,
        driving_price=minute - common.route_minute,
        work_price=minute,
        wait_price=minute + common.truck_wait_minute,
    )


def _slack(parameters: Parameters) -> float:
    """The minutes that are added to each limit.

    They are a little inside the evaluator's tolerance, so that rounding cannot make it reject a plan; and
    fewer for an endurance under a minute, so that the unit of time does not decide which sorties are allowed.
    """
    return 0.999 * LIMIT_TOLERANCE * min(1.0, parameters.endurance)


def _costs_under(
    instance: Instance, parameters: Parameters, layout: MatrixLayout, by_time: bool
) -> CostModel:
    """The factors and limits that all searches need, under one of the two objectives."""
    detour = parameters.detour if instance.truck.metric else 1.0
    truck_km, truck_minutes = _unit_factors(instance.truck, parameters.truck_speed, detour)
    stretch = drone_stretch(instance, parameters)
    drone_km, drone_minutes = _unit_factors(instance.drone, parameters.drone_speed, stretch)
    prices = _Prices.of(parameters, by_time)
    if layout.blend is None or by_time:
        truck_cost_factor = truck_km * prices.truck_km + prices.route_minute * truck_minutes
    else:  # the matrix holds the costs themselves
        truck_cost_factor = 1.0

    nodes = layout.nodes(instance.customers + 1)
    eligible = instance.drone_may_serve(parameters)[nodes]
    eligible[0] = False  # the end of the route, which may be a customer
    slack = _slack(parameters)

    return CostModel(
        by_time=by_time,
        truck_cost_factor=truck_cost_factor,
        truck_time_factor=truck_minutes,
        drone_cost_factor=drone_km * prices.drone_km,
        drone_time_factor=drone_minutes,
        truck_service=instance.service(parameters.truck_service)[nodes],
        drone_service=instance.service(parameters.drone_service)[nodes],
        eligible=eligible,
        service_price=prices.route_minute,
        launch_cost=prices.route_minute * parameters.launch_time,
        recover_cost=prices.route_minute * parameters.recover_time,
        truck_wait_price=prices.route_minute + prices.truck_wait_minute,
        drone_wait_price=prices.drone_wait_minute,
        fly_limit=parameters.fly_limit + slack,
        drive_limit=parameters.drive_limit + slack,
    )


def assemble(truck: VehicleMatrices, drone: VehicleMatrices, costs: CostModel) -> Problem:
    """The kernels' problem. It refers to the matrices, and as a rule copies none."""
    if costs.by_time:
        truck_costs, drone_costs = truck.time, drone.time
        neighbours = truck.neighbours_by_time
        prohibitive = truck.prohibitive.time
    else:
        truck_costs, drone_costs = truck.distance, drone.distance
        neighbours = truck.neighbours_by_distance
        prohibitive = truck.prohibitive.distance
    assert neighbours is not None
    variant = _variant(drone, costs)
    # A sortie's `drive` has the service at its last stop and not at its first, so it changes when reversed.
    equal_services = len(set(costs.truck_service[1:].tolist())) <= 1

    problem = Problem(
        truck_costs=truck_costs,
        truck_cost_factor=costs.truck_cost_factor,
        truck_times=truck.time,
        truck_time_factor=costs.truck_time_factor,
        drone_costs=drone_costs,
        drone_cost_factor=costs.drone_cost_factor,
        drone_times=drone.time,
        drone_time_factor=costs.drone_time_factor,
        truck_service=read_only(costs.truck_service),
        drone_service=read_only(costs.drone_service),
        eligible=read_only(costs.eligible),
        neighbours=neighbours,
        service_price=costs.service_price,
        launch_cost=costs.launch_cost,
        recover_cost=costs.recover_cost,
        truck_wait_price=costs.truck_wait_price,
        drone_wait_price=costs.drone_wait_price,
        # The waits that follow from a missing flight path may be free, so its minutes must rule it out.
        fly_limit=min(costs.fly_limit, 0.5 * drone.prohibitive.time * costs.drone_time_factor),
        drive_limit=costs.drive_limit,
        reversible=variant is None and truck.reversible and drone.reversible and equal_services,
        no_road_cost=np.inf,
        epsilon=0.0,
        variant=variant,
    )
    if prohibitive < np.inf:
        problem = _bar_missing_roads(problem, prohibitive)
    return problem._replace(epsilon=_rounding_noise(problem))


def local_problem(instance: Instance, parameters: Parameters) -> tuple[Problem, bool]:
    """The problem in this process's own memory, and whether the truck's matrices are symmetric."""
    layout = MatrixLayout.of(instance, parameters)
    truck, drone = share_matrices(instance, lambda matrices: matrices, layout)
    return assemble(truck, drone, cost_model(instance, parameters, layout)), truck.symmetric


def _unit_factors(network: Network, speed: float, detour: float) -> tuple[float, float]:
    """What turns the entries of a vehicle's distance matrix into km, and of its time matrix into minutes."""
    if network.time is None:  # both are distances
        return detour, detour * 60 / speed
    if network.distance is None:  # both are times
        return speed / 60, 1.0
    return 1.0, 1.0


def _variant(drone: VehicleMatrices, costs: CostModel) -> Variant | None:
    if not costs.loops and costs.preparation == 0:
        return None
    assert drone.depot_trips is not None
    factors = [[costs.drone_cost_factor], [costs.drone_time_factor]]
    return Variant(costs.loops, costs.preparation, read_only(drone.depot_trips * factors))


def _bar_missing_roads(problem: Problem, prohibitive: float) -> Problem:
    """The problem with its `no_road_cost`, given the least entry that stands for a missing road.

    Where driving is all but free, a prohibitive distance costs less than the sorties that would avoid it.
    Only then is the matrix copied, to make those roads dearer.
    """
    no_road_cost = prohibitive * problem.truck_cost_factor
    needed = _SORTIES_FOR_A_ROAD * _dearest_sortie(problem, prohibitive)
    if no_road_cost > 0 and no_road_cost >= needed:
        return problem._replace(no_road_cost=no_road_cost)
    if needed == 0:  # everything is free
        needed = 1.0
    dearer = problem.truck_costs * problem.truck_cost_factor
    dearer[problem.truck_costs >= prohibitive] += needed
    return problem._replace(truck_costs=read_only(dearer), truck_cost_factor=1.0, no_road_cost=needed)


def _dearest_sortie(problem: Problem, prohibitive: float) -> float:
    """About the most that a sortie over one of the truck's legs can cost, from a sample of the rows."""
    rows = slice(None, None, 1 + len(problem.truck_costs) // _SAMPLED_ROWS)
    flight_minutes = problem.drone_times[rows] * problem.drone_time_factor
    can_fly = flight_minutes <= problem.fly_limit
    can_drive = problem.truck_costs[rows] < prohibitive

    longest_flight = flight_minutes.max(where=can_fly, initial=0)
    longest_leg = problem.truck_times[rows].max(where=can_drive, initial=0) * problem.truck_time_factor
    longest_wait = (
        2 * longest_flight + problem.drone_service.max() + problem.truck_service.max() + longest_leg
    )

    cost = 2 * problem.drone_costs[rows].max(where=can_fly, initial=0) * problem.drone_cost_factor
    cost += problem.launch_cost + problem.recover_cost
    return float(cost + longest_wait * max(problem.truck_wait_price, problem.drone_wait_price))


def _rounding_noise(problem: Problem) -> float:
    """It grows with the largest sum that a kernel may form: that of a route of the dearest legs."""
    nodes = len(problem.truck_costs)
    sample = problem.truck_costs
    if nodes > 10 * _SAMPLED_ROWS:
        sample = sample[:: nodes // _SAMPLED_ROWS]
    dearest_leg = (
        sample.max() * problem.truck_cost_factor + problem.service_price * problem.truck_service.max()
    )
    return 1e-14 * nodes * float(dearest_leg) + 1e-300  # above 0 even if everything is free
