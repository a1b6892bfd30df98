"""The annealing loop, at one temperature. Each move goes through these steps:

    ruin ------------------------------------+
    swap, or shift of a task -> repair ------+-> recreate -> accept or undo
    route move -> repair -> at times a ruin -+
    new trip or truck -> repair -> ruin -----+

A ruin is followed by a repair too, since taking a stop out can make a drone wait too long.
"""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.compiling import helper, inlined, kernel, signed
from tspd_ray.search.data.fleet import OPTIONAL, Fleet
from tspd_ray.search.data.problem import Ints, Problem
from tspd_ray.search.fleet.encoding import write_codes
from tspd_ray.search.fleet.events import Plan
from tspd_ray.search.fleet.keeping import is_settled
from tspd_ray.search.fleet.objective import add_up
from tspd_ray.search.fleet.priorities import more_left_out_than_best
from tspd_ray.search.fleet.recreate import Terms, draw_blink_rate, draw_forcing, recreate
from tspd_ray.search.fleet.repair import repair_route
from tspd_ray.search.fleet.route_moves import (
    add_trip,
    change_truck,
    join_trips,
    move_trip,
    route_move,
    swap_customers,
)
from tspd_ray.search.fleet.ruin import ruin
from tspd_ray.search.fleet.sizes import has_family, resize
from tspd_ray.search.fleet.task_order import shift_task
from tspd_ray.search.fleet.transaction import accept_move, add_to_pool, is_unassigned, undo_move
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import Stream, below, exponential, uniform
from tspd_ray.search.references import by_reference

_ROUNDING = 1e-12  # a plan that is better by a smaller share is no new best


class Moves(NamedTuple):
    """What one call of `anneal` is to do. Prices are in the unit of the objective."""

    number: int
    # Unassigned customers, one for each move. If there are any, a move does nothing but insert its own.
    to_insert: Ints = np.zeros(0, np.int32)
    temperature: float = 0.0
    most_drone_minute_price: float = 0.0  # each move draws its own, mostly far below this
    penalty_growth: float = 0.0  # for a customer, each time that a move finds it unassigned
    mixing_penalty: float = 0.0  # as in `Terms`


@kernel
def anneal(problem: Problem, fleet: Fleet, plan: Plan, stream: Stream, moves: Moves, best: Ints) -> None:
    """Try the moves. A plan that beats the best so far is encoded into the buffer `best`."""
    problem, fleet, plan = by_reference(problem), by_reference(fleet), by_reference(plan)
    state = plan.state[0]
    moves_since_check = 0
    for move in range(moves.number):
        # Metropolis's rule, with the draw made first so that a move that cannot pass ends early
        threshold = moves.temperature * exponential(stream)
        only_inserts = len(moves.to_insert) > 0
        if only_inserts:
            add_to_pool(plan, signed(moves.to_insert[move]))
            is_valid = True
        else:
            is_valid = _perturb(problem, fleet, plan, stream)

        accepted = False
        if is_valid:
            drone_minute_price = moves.most_drone_minute_price * uniform(stream) ** 2
            # A blink could skip the only place where a lone customer fits.
            blink_rate = 0.0 if only_inserts else draw_blink_rate(plan, stream)
            forces_optional = not only_inserts and draw_forcing(plan, stream)
            terms = Terms(drone_minute_price, blink_rate, forces_optional, moves.mixing_penalty, threshold)
            accepted = recreate(problem, fleet, plan, stream, terms)
        if state.unassigned_count > 0:
            _raise_penalties(fleet, plan, moves.penalty_growth)
        if accepted:
            accept_move(fleet, plan)
        else:
            undo_move(plan)

        # A new best takes a pass over the whole plan, which a large one cannot afford after every move.
        moves_since_check += 1
        if accepted and moves_since_check * TUNING.customers_scanned_per_move >= state.member_count:
            _keep_if_best(fleet, plan, best)
            moves_since_check = 0
    _keep_if_best(fleet, plan, best)


@inlined
def _perturb(problem: Problem, fleet: Fleet, plan: Plan, stream: Stream) -> bool:
    """The first half of a move, around a random customer. Returns whether the routes could be repaired."""
    state = plan.state[0]
    kind = uniform(stream)
    centre = signed(plan.members[below(stream, state.member_count)])
    may_shrink = len(plan.spares) > 1 and uniform(stream) < TUNING.shrinking_share
    is_unassigned_centre = state.unassigned_count > 0 and below(stream, TUNING.unassigned_centre_one_in) == 0
    if is_unassigned_centre:
        centre = signed(plan.unassigned[below(stream, state.unassigned_count)])

    ends_with_ruin = kind <= TUNING.ruin_after_route_move * TUNING.route_move_share
    if plan.reloads > 0 and uniform(stream) < TUNING.new_trip_share:
        add_trip(fleet, plan, stream, centre)
        ends_with_ruin = True
    elif plan.reloads > 0 and uniform(stream) < TUNING.joined_trips_share:
        join_trips(fleet, plan, centre)
    elif is_unassigned_centre or is_settled(fleet, plan, centre):
        pass  # there is nothing to move, or nothing that should be
    elif len(plan.spares) > 1 and kind > 1 - TUNING.truck_change_share:
        change_truck(fleet, plan, stream, centre)
        ends_with_ruin, may_shrink = True, False  # another size pays only with other customers
    elif kind < TUNING.route_move_share and plan.reloads > 0 and uniform(stream) < TUNING.trip_move_share:
        move_trip(fleet, plan, stream, centre)
    elif kind < TUNING.route_move_share:
        route_move(fleet, plan, stream, centre)
    elif kind < TUNING.route_move_share + TUNING.swap_share:
        swap_customers(problem, fleet, plan, stream, centre)
    elif kind < TUNING.route_move_share + TUNING.swap_share + TUNING.task_shift_share:
        shift_task(fleet, plan, stream, centre)

    # A ruin of most of a small plan only builds it anew, and keeps nothing of what the cooling has found.
    largest_ruin = min(TUNING.largest_ruin, max(TUNING.largest_tiny_ruin, state.member_count // 2))
    if state.changed_count > 0:  # else the move has not applied, and gives way to a full ruin
        if not _repair_changed_routes(problem, fleet, plan, may_shrink):
            return False
        if not ends_with_ruin:
            return True
        largest_ruin = min(largest_ruin, TUNING.largest_ruin_after_route_move)
    ruin(fleet, plan, stream, centre, state.pool_size + 1 + below(stream, largest_ruin))
    return _repair_changed_routes(problem, fleet, plan, may_shrink)


@helper
def _repair_changed_routes(problem: Problem, fleet: Fleet, plan: Plan, may_shrink: bool) -> bool:
    if fleet.now > 0:
        for turn in range(plan.state[0].pool_size):
            if fleet.is_fixed[plan.pool[turn]]:  # the move has broken a leg under a drone that is in the air
                return False
    for turn in range(plan.state[0].changed_count):
        if has_family(fleet, plan, signed(plan.changed[turn])):
            resize(problem, fleet, plan, signed(plan.changed[turn]), may_shrink)
    for turn in range(plan.state[0].changed_count):
        if not repair_route(
            problem, fleet, plan, signed(plan.changed[turn]), signed(TUNING.most_removed_by_repair)
        ):
            return False
    return True


@inlined
def _raise_penalties(fleet: Fleet, plan: Plan, growth: float) -> None:
    """Count an absence for the pool's unassigned customers, as in SISR, and make them dearer to leave out.

    So a customer that is hard to serve comes to push out one that may fit elsewhere.
    """
    ceiling = fleet.missing_road_penalty / 2  # it must never pay to serve one over a missing road
    for turn in range(plan.state[0].pool_size):
        customer = signed(plan.pool[turn])
        if is_unassigned(plan, customer):
            plan.absences[customer] += 1
            if fleet.levels[customer] != OPTIONAL:
                plan.penalties[customer] = min(plan.penalties[customer] + growth, ceiling)


@helper
def _keep_if_best(fleet: Fleet, plan: Plan, best: Ints) -> None:
    """Record a valid plan that beats the best: by what it leaves out, by what it moves, or by value."""
    state = plan.state[0]
    more_left_out = more_left_out_than_best(plan) if state.best_value < np.inf else -1
    if more_left_out > 0:
        return
    value, _, end, moved = add_up(fleet, plan)
    to_beat = np.inf
    if more_left_out == 0 and moved >= state.best_moved:
        to_beat = state.best_value * (1 - _ROUNDING) if moved == state.best_moved else -np.inf
    if value < to_beat:
        state.best_moved = moved
        for level in range(len(plan.left_out)):
            plan.best_left_out[level] = plan.left_out[level]
        state.best_value = value
        state.best_end = end
        state.best_length = write_codes(plan, best)
