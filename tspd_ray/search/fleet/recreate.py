"""The second half of a move: SISR's greedy insertion with blinks.

The pool is sorted, and its customers go back one by one, each at its cheapest insertion. A customer that
fits nowhere stays unassigned, at a penalty.

Greedy insertion alone would miss five kinds of plan, so each is forced now and then:

- A sortie needs stops to leave from. So some customers go first, and by truck if they can (`_sort_pool`).
- A further truck pays only with several customers. So the first may seed a route (`_route_to_seed`).
- So does a reload for drones. So a move may add an empty trip (`route_moves.add_trip`).
- So does the way to some optional customers. So some moves insert those whatever their penalties.
- A tiny plan has few cheapest insertions, which need not add up to the best plan. So some moves on one
  blink at half of them.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import OPTIONAL, Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.addresses import is_driven_to, is_flown_to, may_mix_vehicles, mixed_in_pool
from tspd_ray.search.fleet.candidates import best_insertion
from tspd_ray.search.fleet.events import (
    ARRIVE,
    NOWHERE,
    Plan,
    first_event,
    start_of,
)
from tspd_ray.search.fleet.inserting import insert
from tspd_ray.search.fleet.insertion import NO_RELOAD, Insertion, InsertionRequest
from tspd_ray.search.fleet.objective import change_in_routes
from tspd_ray.search.fleet.priorities import LOWEST, is_priority_at_stake, more_left_out_by_move
from tspd_ray.search.fleet.repair import repair_route
from tspd_ray.search.fleet.transaction import draw_spare, drop_break, is_unassigned
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import Stream, below, uniform

# The orders of the pool, as in `TUNING.order_weights`
_FAR_FIRST, _NEAR_FIRST, _HEAVY_FIRST, _NARROW_FIRST, _RANDOM_ORDER = range(5)
_URGENT_FIRST = 5  # and one that is drawn only while customers compete for a place
_TOTAL_ORDER_WEIGHT = sum(TUNING.order_weights)
_WIDEST_WINDOW = 1e9  # minutes; finite, so that the noise also shuffles the customers without a window


class Terms(NamedTuple):
    """What is drawn anew for each move."""

    drone_minute_price: float  # see `InsertionRequest`
    blink_rate: float
    forces_optional: bool  # whether optional customers are inserted even where that costs more than it saves
    mixing_penalty: float  # for a customer whose address both a truck and a drone serve
    threshold: float  # the move is accepted if it raises the value by less


@inlined
def draw_blink_rate(plan: Plan, stream: Stream) -> float:
    """The usual rate, or now and then on a tiny plan the high one."""
    customers = plan.state[0].member_count
    if customers <= TUNING.tiny_plan and uniform(stream) < TUNING.high_blink_frequency / customers:
        return TUNING.high_blink_rate
    return TUNING.blink_rate


@inlined
def draw_forcing(plan: Plan, stream: Stream) -> bool:
    """Draw a move's `forces_optional`."""
    return plan.left_out[OPTIONAL] > 0 and uniform(stream) < TUNING.forcing_share


@helper
def recreate(problem: Problem, fleet: Fleet, plan: Plan, stream: Stream, terms: Terms) -> bool:
    """Insert the pool's customers. Returns whether the whole move stays below the threshold.

    The value includes the penalties, and priorities come before it. If the answer is clear before the end,
    the rest is not inserted.
    """
    state = plan.state[0]
    drone_minute_price, blink_rate, forces_optional, mixing_penalty, threshold = terms
    # An insertion seldom lowers the value, unless it bridges a missing road.
    may_give_up = problem.no_road_cost == np.inf and blink_rate < TUNING.high_blink_rate
    may_give_up = may_give_up and not state.keeps_empty_trips  # whose reloads may yet be saved
    change_in_penalties = -mixing_penalty * mixed_in_pool(fleet, plan, plan.accepted)
    for turn in range(state.pool_size):
        customer = signed(plan.pool[turn])
        if is_unassigned(plan, customer):
            change_in_penalties -= plan.penalties[customer]
            may_give_up = may_give_up and fleet.levels[customer] <= LOWEST

    truck_first_count = _sort_pool(problem, fleet, plan, stream)
    for turn in range(state.pool_size):
        if may_give_up and change_in_penalties + change_in_routes(fleet, plan) > threshold:
            return False
        customer = signed(plan.pool[turn])
        tries_drone = turn >= truck_first_count and _may_fly(problem, plan, customer)
        request = InsertionRequest(
            customer=customer,
            by_truck=not is_flown_to(fleet, plan, customer),
            by_drone=tries_drone and not is_driven_to(fleet, plan, customer),
            cost_below=max(plan.penalties[customer], fleet.unassigned_penalty * forces_optional),
            cost_above=-np.inf,
            drone_minute_price=drone_minute_price,
            blink_rate=blink_rate,
            stream=stream,
        )
        seeded = _route_to_seed(plan, stream) if turn == 0 and request.by_truck else NOWHERE
        if not _insert_customer(problem, fleet, plan, request, seeded):
            change_in_penalties += plan.penalties[customer]
    if state.keeps_empty_trips and not _repair_without_empty_trips(problem, fleet, plan):
        return False
    change_in_penalties += mixing_penalty * mixed_in_pool(fleet, plan, plan.events)
    change = change_in_penalties + change_in_routes(fleet, plan)
    more_left_out = more_left_out_by_move(fleet, plan)
    if more_left_out == 0:
        return change < threshold
    return more_left_out < 0 and change_in_routes(fleet, plan) < fleet.missing_road_penalty / 2


@inlined
def _repair_without_empty_trips(problem: Problem, fleet: Fleet, plan: Plan) -> bool:
    """Take out those that no customer has joined. Returns whether the routes are valid without them."""
    plan.state[0].keeps_empty_trips = False
    for turn in range(plan.state[0].changed_count):
        drop_break(plan, signed(plan.changed[turn]))  # only an empty trip may have called for it
        if not repair_route(problem, fleet, plan, signed(plan.changed[turn]), signed(0)):
            return False
    return True


@inlined
def _may_fly(problem: Problem, plan: Plan, customer: int) -> bool:
    return plan.state[0].drones > 0 and problem.eligible[customer]


@inlined
def _route_to_seed(plan: Plan, stream: Stream) -> int:
    """Draw the unused route that the pool's first customer starts, for the others to join; mostly NOWHERE."""
    state = plan.state[0]
    spare = draw_spare(plan, stream)
    if state.pool_size == 1 or spare == NOWHERE:
        return NOWHERE
    chance = min(TUNING.route_seed_frequency / state.member_count, TUNING.most_route_seeds)
    return spare if uniform(stream) < chance else NOWHERE


@inlined
def _insert_customer(
    problem: Problem, fleet: Fleet, plan: Plan, request: InsertionRequest, seeded: int
) -> bool:
    """Make the cheapest insertion that the forward pass allows, or first try the `seeded` route.

    Returns whether there was one.
    """
    customer, by_truck, by_drone, cost_below, cost_above, drone_minute_price, blink_rate, stream = request
    can_fly = _may_fly(problem, plan, customer)
    can_mix = may_mix_vehicles(fleet, plan, customer)
    for attempt in range(TUNING.insertion_attempts):
        if seeded != NOWHERE and attempt == 0:
            insertion = Insertion(-np.inf, start_of(plan, seeded), NOWHERE, NO_RELOAD)
        else:
            narrowed = InsertionRequest(
                customer, by_truck, by_drone, cost_below, cost_above, drone_minute_price, blink_rate, stream
            )
            insertion = best_insertion(problem, fleet, plan, narrowed)

        if insertion.first_after != NOWHERE:
            if insert(problem, fleet, plan, customer, insertion):
                return True
            cost_above = insertion.cost  # the next cheapest, then
        elif can_fly and not by_drone and not is_driven_to(fleet, plan, customer):  # no truck can take it
            by_truck = False
            by_drone = True
            cost_above = -np.inf
        elif can_mix:
            by_truck = True
            by_drone = can_fly
            can_mix = False
            cost_above = -np.inf
        else:
            return False
    return False


@inlined
def _sort_pool(problem: Problem, fleet: Fleet, plan: Plan, stream: Stream) -> int:
    """Choose the customers that go first and by truck, and return how many they are.

    The pool is left as those, and then the others, each part in an order that is drawn for this move.
    """
    order = _draw_order(stream)
    if is_priority_at_stake(fleet, plan) and uniform(stream) < TUNING.by_priority_share:
        order = _URGENT_FIRST
    keeps_vehicles = uniform(stream) < TUNING.keep_vehicles_share
    intensity = uniform(stream)
    truck_first_count = 0
    for turn in range(plan.state[0].pool_size):
        customer = signed(plan.pool[turn])
        key = _sort_key(fleet, customer, order, uniform(stream))
        if keeps_vehicles:
            truck_first = plan.accepted[first_event(customer)].kind == ARRIVE
            if uniform(stream) < intensity * TUNING.most_vehicle_changes:
                truck_first = not truck_first
        else:
            truck_first = uniform(stream) < intensity * TUNING.most_truck_first

        # A step of an insertion sort, within the customer's own part
        if truck_first or not problem.eligible[customer]:
            part_start = 0
            part_end = truck_first_count
            truck_first_count += 1
        else:
            part_start = truck_first_count
            part_end = turn
        slot = turn
        while slot > part_end or (slot > part_start and plan.pool_keys[slot - 1] > key):
            plan.pool[slot] = plan.pool[slot - 1]
            plan.pool_keys[slot] = plan.pool_keys[slot - 1]
            slot -= 1
        plan.pool[slot] = customer
        plan.pool_keys[slot] = key
    return truck_first_count


@inlined
def _draw_order(stream: Stream) -> int:
    """One of the orders, by roulette-wheel selection."""
    ticket = below(stream, _TOTAL_ORDER_WEIGHT)
    for order, weight in enumerate(TUNING.order_weights):
        if ticket < weight:
            return order
        ticket -= weight
    return _RANDOM_ORDER


@inlined
def _sort_key(fleet: Fleet, customer: int, order: int, noise: float) -> float:
    """The customer's key in this order; the least goes first. The `noise` is a random fraction."""
    if order == _RANDOM_ORDER:
        return noise
    if order == _URGENT_FIRST:
        return noise - fleet.levels[customer]
    if order == _FAR_FIRST:
        key = -fleet.remoteness[customer]
    elif order == _NEAR_FIRST:
        key = fleet.remoteness[customer]
    elif order == _HEAVY_FIRST:
        key = -fleet.weights[customer]
    else:
        key = min(fleet.latest[customer] - fleet.earliest[customer], _WIDEST_WINDOW)
    return key * (TUNING.order_noise_base + noise)
