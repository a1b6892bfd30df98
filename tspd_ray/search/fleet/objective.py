"""The value of a plan, and the penalties by which the search is steered.

A route's value is its cost, or its minutes under the time objective. The annealing always lowers the sum over
the routes. For the least time, a penalty on the routes near the longest makes that shorten the longest; and
the sum counts each route from its truck's earliest start, or a truck that starts late would seem dear.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import helper, inlined, kernel, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.vehicles import VehicleRecord
from tspd_ray.search.fleet.events import (
    FINISH_OF_EMPTY_ROUTE,
    Event,
    Plan,
    event_at,
    finish_of,
    is_used,
    vehicle_of,
)
from tspd_ray.search.fleet.keeping import moved_by_leaving_out
from tspd_ray.search.fleet.priorities import penalties_of_optional
from tspd_ray.search.references import by_reference


class Measures(NamedTuple):
    """Four figures of a plan's routes. Of the unassigned customers, they count only the optional ones."""

    value: float  # the objective; infinite with overtime, a missing road, or an end that nobody serves
    total: float  # the sum of the routes' values and their penalties for overtime, less their subsidies
    end: float  # of the last route
    moved: int  # see `keeping.py`


@kernel
def measure(fleet: Fleet, plan: Plan) -> Measures:
    """`add_up`, for Python to call."""
    return add_up(by_reference(fleet), by_reference(plan))


@helper
def add_up(fleet: Fleet, plan: Plan) -> Measures:
    """Add up the routes, from their finishes."""
    state = plan.state[0]
    largest = 0.0
    end = 0.0
    total = penalties_of_optional(fleet, plan)
    moved = moved_by_leaving_out(fleet, plan)
    has_overtime = False
    subsidies = 0.0
    for route in range(state.route_count):
        if not is_used(plan, route):
            continue
        vehicle = vehicle_of(fleet, plan, route)
        finish = event_at(plan, finish_of(plan, route))
        paid = finish.end if fleet.by_time else finish.working
        value = finish.cost_so_far + vehicle.wait_price * paid + vehicle.fixed_cost
        value += fleet.missing_road_penalty * finish.is_invalid
        end = max(end, finish.end)
        largest = max(largest, value)
        moved += finish.moved
        subsidies += plan.subsidies[plan.route_types[route]]
        minutes_over = overtime(vehicle, finish.end, finish.working)
        not_worked = vehicle.earliest if fleet.by_time else 0.0
        total = total + (value - not_worked) + state.overtime_weight * minutes_over
        if minutes_over > 0:
            has_overtime = True

    needs_missing_road = largest > fleet.missing_road_penalty / 2  # no real route comes near that
    # A customer at which routes end has an infinite priority, and so the last level to itself.
    lacks_an_end = fleet.priorities[-1] == np.inf and plan.left_out[-1] > 0
    if has_overtime or needs_missing_road or lacks_an_end:
        return Measures(np.inf, total - subsidies, end, moved)
    return Measures(largest if fleet.by_time else total, total - subsidies, end, moved)


@inlined
def fixed_cost(fleet: Fleet, plan: Plan, route: int) -> float:
    """What the search pays for using the route's truck."""
    return float(vehicle_of(fleet, plan, route).fixed_cost - plan.subsidies[plan.route_types[route]])


@inlined
def time_cost(fleet: Fleet, plan: Plan, vehicle: VehicleRecord, end: float, working: float) -> float:
    """What a route pays for ending at this time after so many minutes' work, with the search's penalties.

    The balancing term is quadratic in the minutes over a target just below the longest route. The other is
    linear in the overtime. Each has the weight 0 where it does not apply.
    """
    state = plan.state[0]
    cost = vehicle.wait_price * (end - vehicle.earliest if fleet.by_time else working)
    if state.balance_weight > 0:
        cost += state.balance_weight * max(0.0, end - state.balance_target) ** 2
    if state.overtime_weight > 0:
        cost += state.overtime_weight * overtime(vehicle, end, working)
    return float(cost)


@inlined
def overtime(vehicle: VehicleRecord, end: float, working: float) -> float:
    """The minutes by which a route overruns the true shift, or the true limit on its working time."""
    return float(max(0.0, max(end - vehicle.shift, working - vehicle.max_duration)))


@inlined
def change_in_routes(fleet: Fleet, plan: Plan) -> float:
    """By how much the move that is being tried has raised the routes' values and penalties so far."""
    change = 0.0
    for turn in range(plan.state[0].changed_count):
        route = signed(plan.changed[turn])
        finish = finish_of(plan, route)
        change += _penalised_value(fleet, plan, route, plan.events[finish])
        change -= _penalised_value(fleet, plan, route, plan.accepted[finish])
    return change


@inlined
def _penalised_value(fleet: Fleet, plan: Plan, route: int, finish: Event) -> float:
    """The value of the route with this finish, and its penalties. An unused truck costs nothing."""
    vehicle = vehicle_of(fleet, plan, route)
    if finish.position <= FINISH_OF_EMPTY_ROUTE and not vehicle.has_left:
        return 0.0
    value = finish.cost_so_far + fixed_cost(fleet, plan, route)
    value += time_cost(fleet, plan, vehicle, finish.end, finish.working)
    return float(value + fleet.moved_penalty * finish.moved + fleet.missing_road_penalty * finish.is_invalid)
