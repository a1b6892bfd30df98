"""Where a customer's insertion is looked for.

SISR tries every position of every route. Sorties make those far too many, so this is a granular search: it
tries the stops of the customer's nearest neighbours. The depot is a stop of every route, so it also tries
the two ends of a few routes. Whole routes are searched only if nothing else fits.
"""

from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.events import (
    NOWHERE,
    Plan,
    event_at,
    first_event,
    is_truck_stop,
    last_stop_of,
    previous_stop,
    route_of,
    start_of,
)
from tspd_ray.search.fleet.insertion import Insertion, InsertionRequest, try_leg, try_sorties
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import below


@inlined
def best_insertion(problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest) -> Insertion:
    """The cheapest insertion that is found. It is NOWHERE if none beats the penalty for leaving it out."""
    state = plan.state[0]
    best = Insertion(request.cost_below, NOWHERE, NOWHERE)
    best, near_routes = _try_near_legs(problem, fleet, plan, request, best)
    if request.by_drone:
        best = _try_near_launches(problem, fleet, plan, request, best)

    # The ends of two near routes, of an unused one, and of one at random. Any offset on the draw would do,
    # but another would change the plan that a seed gives.
    nearest_route, second_route = near_routes
    chosen = (second_route, nearest_route, state.spare_route)
    drawn = (below(request.stream, state.route_count) + len(chosen)) % state.route_count
    further = NOWHERE if drawn in chosen else drawn
    for route in (*chosen, further):
        if route != NOWHERE:
            best = _try_route(problem, fleet, plan, request, route, best, ends_only=True)

    for turn in range(min(TUNING.far_routes, state.route_count)):
        if best.first_after != NOWHERE:
            break
        route = (drawn + 1 + turn) % state.route_count
        best = _try_route(problem, fleet, plan, request, route, best, ends_only=False)
    return best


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
            best = try_leg(problem, fleet, plan, request, stop, best)
            best = try_leg(problem, fleet, plan, request, event_at(plan, stop).next_stop, best)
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
        if is_truck_stop(plan, signed(neighbour)):
            best = try_sorties(problem, fleet, plan, request, first_event(signed(neighbour)), best)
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
    """Try the leg and the sorties that leave each stop of a route, or only its first and its last two."""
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
        if ends_only and next_stop != last_stop:
            stop = previous_stop(plan, last_stop)
        else:
            stop = next_stop
