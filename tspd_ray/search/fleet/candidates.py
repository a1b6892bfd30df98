"""Where a customer's insertion is looked for.

SISR tries every position of every route. Sorties make those far too many, so this is a granular search: it
tries the stops of the customer's nearest neighbours. A depot is a stop of many routes, so it also tries
the two ends of each trip of a few routes. Whole routes are searched only if nothing else fits.
"""

from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.by_drone import try_sorties
from tspd_ray.search.fleet.by_truck import try_leg
from tspd_ray.search.fleet.events import (
    NOWHERE,
    Plan,
    belongs_to_customer,
    drones_of,
    event_at,
    first_event,
    is_truck_stop,
    is_used,
    last_stop_of,
    may_serve,
    previous_stop,
    route_of,
    start_of,
)
from tspd_ray.search.fleet.insertion import NO_RELOAD, Insertion, InsertionRequest
from tspd_ray.search.fleet.keeping import is_kept
from tspd_ray.search.fleet.trips import next_stop_at_depot
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import below


@inlined
def best_insertion(problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest) -> Insertion:
    """The cheapest insertion that is found. It is NOWHERE if none beats the penalty for leaving it out."""
    state = plan.state[0]
    best = Insertion(request.cost_below, NOWHERE, NOWHERE, NO_RELOAD)
    best, near_routes = _try_near_legs(problem, fleet, plan, request, best)
    if request.by_drone:
        best = _try_near_launches(problem, fleet, plan, request, best)

    # Any offset on the draw would do, but another would change the plan that a seed gives.
    drawn = (below(request.stream, state.route_count) + 3) % state.route_count
    chosen = _choose_routes(fleet, plan, request, near_routes, drawn)
    far_routes = 0
    for turn in range(chosen + state.route_count):
        if turn < chosen:
            route = signed(plan.chosen[turn])
        elif best.first_after != NOWHERE or far_routes == TUNING.far_routes:
            break
        else:
            route = (drawn + 1 + turn - chosen) % state.route_count
        if may_serve(fleet, plan, route, request.customer):
            far_routes += turn >= chosen
            ends_only = turn < chosen and not _is_kept_on(fleet, plan, request.customer, route)
            best = _try_route(problem, fleet, plan, request, route, best, ends_only)
    return best


@inlined
def _choose_routes(
    fleet: Fleet, plan: Plan, request: InsertionRequest, near_routes: tuple[int, int], drawn: int
) -> int:
    """List the routes that are tried in any case in `plan.chosen`, and return how many they are.

    They are two near routes, an unused one of each type, and one at random. A base has no stops by which it
    could be near, so it is always among them; and so is the truck on which the customer is to be kept.
    """
    nearest_route, second_route = near_routes
    count = _choose(plan, 0, second_route)
    count = _choose(plan, count, nearest_route)
    for vehicle_type in range(len(plan.spares)):
        count = _choose(plan, count, signed(plan.spares[vehicle_type]))
        route = signed(plan.first_routes[vehicle_type])
        is_wanted = request.by_drone and not fleet.vehicles[vehicle_type].drives
        if route != NOWHERE and (is_wanted or _is_kept_on(fleet, plan, request.customer, route)):
            while route != NOWHERE and route < plan.state[0].route_count:
                if is_used(plan, route) and route not in near_routes:
                    count = _choose(plan, count, route)
                route = signed(plan.next_alike[route])
    is_chosen = drawn in near_routes or drawn == plan.spares[plan.route_types[drawn]]
    return count if is_chosen else _choose(plan, count, drawn)


@inlined
def _choose(plan: Plan, count: int, route: int) -> int:
    plan.chosen[count] = route
    return count if route == NOWHERE else count + 1


@inlined
def _is_kept_on(fleet: Fleet, plan: Plan, customer: int, route: int) -> bool:
    return is_kept(fleet, customer) and fleet.kept[customer].vehicle == plan.route_types[route]


@inlined
def _try_near_legs(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, best: Insertion
) -> tuple[Insertion, tuple[int, int]]:
    """Try the legs to and from the nearest stops. Also returns their first two routes, or NOWHERE."""
    nearest_route = signed(NOWHERE)
    second_route = signed(NOWHERE)
    stops_seen = 0
    for neighbour in fleet.road_neighbours[request.customer]:
        if not is_truck_stop(plan, signed(neighbour)):
            continue
        stop = first_event(signed(neighbour))
        route = route_of(plan, stop)
        if nearest_route == NOWHERE:
            nearest_route = route
        elif second_route == NOWHERE and route != nearest_route:
            second_route = route
        if request.by_truck:
            for arrival in (stop, signed(event_at(plan, stop).next_stop)):
                best = try_leg(problem, fleet, plan, request, arrival, best)
        stops_seen += 1
        if stops_seen >= TUNING.near_leg_stops and best.first_after != NOWHERE:
            break
    return best, (nearest_route, second_route)


@inlined
def _try_near_launches(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, best: Insertion
) -> Insertion:
    """Try the sorties from the stops that are nearest by air."""
    stops_left = TUNING.near_launch_stops_one_drone if plan.state[0].drones == 1 else TUNING.near_launch_stops
    for neighbour in fleet.air_neighbours[request.customer]:
        stop = first_event(signed(neighbour))
        if is_truck_stop(plan, signed(neighbour)) and drones_of(fleet, plan, route_of(plan, stop)) > 0:
            best = try_sorties(problem, fleet, plan, request, stop, best)
            stops_left -= 1
            if stops_left == 0:
                break
    return best


@inlined
def _try_route(
    problem: Problem,
    fleet: Fleet,
    plan: Plan,
    request: InsertionRequest,
    route: int,
    best: Insertion,
    ends_only: bool,
) -> Insertion:
    """Try the leg and the sorties that leave each stop of a route, or only those at the trips' ends."""
    stop = start_of(plan, route)
    last_stop = last_stop_of(plan, route)
    while True:
        is_last = stop == last_stop  # no leg leaves it, and only a loop can be launched there
        next_stop = event_at(plan, stop).next_stop
        if request.by_truck and not is_last:
            best = try_leg(problem, fleet, plan, request, next_stop, best)
        if request.by_drone and (fleet.loops or not is_last):
            best = try_sorties(problem, fleet, plan, request, stop, best)
        if is_last:
            return best
        if ends_only and belongs_to_customer(plan, next_stop):
            stop = previous_stop(plan, next_stop_at_depot(plan, stop) if plan.reloads > 0 else last_stop)
        else:
            stop = next_stop
