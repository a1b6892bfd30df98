"""The tuning of grasp-fleet. No value here decides whether a plan is valid, only how good a plan is found.

Two units make the values fit any instance. Temperatures are in costs of a typical leg. Prices of a minute
are in prices of a driven minute, which is that leg's cost over its duration.
"""

import math
from typing import NamedTuple


class Effort(NamedTuple):
    """What a timed solve spends beside its main cooling. Moves are for each customer."""

    baseline_share: float  # of the time
    enough_baseline_moves: float  # for a fair baseline on any number of customers
    early_share: float  # of the time with drones, the most for the early coolings
    early_moves: int  # the most for the longest of them


class Tuning(NamedTuple):
    """Every number of the search that was chosen by experiment."""

    # The effort of an iteration (grasp_fleet.py). Each share is of the effort that is left by then.
    counted_moves_per_customer: int = 1000  # in an iteration under `--iterations`
    moves_per_second: int = 60_000  # a guess that sizes the population; the clock paces the cooling
    share_before_replanning_one_route: float = 0.2  # for the cooling that comes before the replanning
    share_before_replanning_several: float = 0.6  # more, since it also decides which truck serves whom
    replanning_share_one_route: float = 0.75  # for the replanning itself
    replanning_share_several: float = 0.35  # the same for a plan of several routes

    # The order of the coolings (phases.py)
    first_share: float = 0.12  # of the time, the most for the first cooling, which has no drones
    good_tour_share: float = 0.01  # the same if the first tour is a fair baseline already
    first_moves_per_customer: int = 60  # the most for that cooling
    # With windows, more time keeps bringing better plans for much longer. But a plan also keeps more of
    # what earlier coolings have found, so those are no loss.
    with_windows: Effort = Effort(
        baseline_share=0.3, enough_baseline_moves=math.inf, early_share=0.2, early_moves=20_000
    )
    without_windows: Effort = Effort(
        baseline_share=0.1, enough_baseline_moves=30, early_share=0.1, early_moves=1000
    )
    baseline_moves_factor: int = 4  # short of enough, a fair baseline needs this times the customers squared
    last_share: float = 0.03  # of the time, for the cooling that follows the baseline
    last_hottest: float = 0.1  # its first temperature

    # The cooling that breaks ties for the least time (ties.py). The shares are of the whole iteration.
    tie_share_with_windows: float = 0.25  # a late window may leave all routes free
    tie_share_several_routes: float = 0.06
    tie_share_one_route: float = 0.02

    # The first plan (construction.py)
    tour_share: float = 0.01  # of the time, for the tour that is cut into the first routes
    longest_tour_share: float = 0.2  # the same for a tour that is slow to converge
    outlier_quantile: float = 0.8  # of the legs, by which outliers are told
    outlier_factor: int = 10  # towards the typical leg, none counts for more than this times that quantile

    # A cooling (cooling.py)
    hottest: float = 1.5  # the first temperature
    coldest: float = 0.025  # the last
    warm_start_factor: float = 0.2  # on `hottest`, so that a plan to start from keeps its shape
    replanned_factor: float = 0.2  # the same for replanned routes
    most_copies: int = 24  # in the population
    copy_moves_factor: int = 4  # each copy should get this times the square of the customers in moves
    copy_moves_least_customers: int = 15  # fewer customers count as this many there
    moves_per_step: int = 200  # the most for one copy at one temperature
    least_steps: int = 20  # a small budget is still spread over this many temperatures

    # Unassigned customers (cooling.py and annealing.py)
    penalty_growth: float = 0.01  # of a customer's first penalty, for each move that finds it unassigned
    penalty_growth_share: float = 0.4  # of a cooling, after which the penalties are all alike again
    unassigned_centre_one_in: int = 3  # one move in so many is a ruin around an unassigned customer
    most_retried: int = 3  # unassigned customers that one ruin adds to the pool
    by_priority_share: float = 0.5  # of the moves that could make room for one, in which the urgent go first
    forcing_share: float = 0.2  # of the moves, that insert optional customers whatever their penalties

    # Customers at one address (addresses.py)
    absences_before_mixing: int = 300  # moves that fail to place one, before the other kind of vehicle may
    mixing_penalty: float = 10.0  # for each customer at an address that both kinds serve

    # The soft shift (cooling.py)
    allowed_overtime: float = 0.15  # the share of the shift by which a route may overrun it while cooling
    least_overtime_weight: float = 0.03  # the price of a minute over the shift starts at this
    most_overtime_weight: float = 100.0  # and never exceeds this
    overtime_weight_rise: float = 1.03  # its factor after a step that ends with a route over the shift
    overtime_weight_fall: float = 0.985  # and after any other step
    least_overtime_steps: int = 1000  # in a cooling with fewer, each step counts for several

    # Subsidies for trucks with drones (subsidies.py)
    subsidy_share: float = 0.2  # of the cost of a typical route's legs, besides the extra fixed cost
    subsidy_fades: tuple[float, float] = (0.15, 0.4)  # between these shares of a cooling
    grounding_share: float = 0.1  # of the changes to a truck with fewer drones, that are tried: they are slow

    # Balancing several routes for the least time (annealer.py)
    balance_widths: tuple[float, ...] = (0.02, 0.05, 0.1, 0.3)  # routes this near the longest pay, in turns
    balance_weight: float = 4.0  # what a minute of the longest route counts for, beside one of any route

    # The mix of moves (annealing.py). The moves that are none of the first four are ruins.
    route_move_share: float = 0.25  # 2-opt, or-opt and 2-opt*
    swap_share: float = 0.1  # two customers take each other's places
    task_shift_share: float = 0.1  # a task is done sooner or later at its stop
    truck_change_share: float = 0.1  # a route goes to a truck of another type, if there are several
    new_trip_share: float = 0.03  # of all moves, that add a reload before their ruin, if trucks may reload
    joined_trips_share: float = 0.01  # and that only remove one
    shrinking_share: float = 0.5  # of the moves, whose routes take smaller trucks if they can (sizes.py)
    longest_task_shift: int = 3  # places
    ruin_after_route_move: float = 0.4  # of the route moves: new legs may pay only with new sorties near them
    largest_ruin: int = 18  # customers, or half of the plan's if that is fewer
    largest_tiny_ruin: int = 4  # customers, also if that is more than half
    largest_ruin_after_route_move: int = 9  # customers, besides those that the route move took out
    most_removed_by_repair: int = 4  # a move is rejected if a route's repair must remove more customers
    customers_scanned_per_move: int = (
        100  # a plan with k times as many is checked for a new best every k moves
    )

    # Ruin (ruin.py). The ruins that are neither of the first two take any near customers.
    string_share: float = 0.7  # of the ruins, that take strings of consecutive stops
    sortie_share: float = 0.12  # of the ruins, that take only the drones' customers
    most_strings: int = 3  # a ruin aims at one to this many strings
    few_routes: int = 4  # up to this many, a ruin may take several strings from one route
    spared_one_in: int = 5  # one in so many near customers stays, outside strings
    reload_removal_share: float = 0.3  # of the reloads in a string, that are removed

    # Route moves (route_moves.py)
    move_neighbours: int = 12  # a move's partner is one of so many nearest nodes
    route_end_one_in: int = 6  # or, once in so many moves, the start or the end of a route
    trip_move_share: float = 0.2  # of the route moves, that move a whole trip, if trucks may reload
    longest_segment: int = 8  # stops, of or-opt

    # Recreate (recreate.py). A "frequency" divided by the number of customers is a move's chance.
    # The odds that the pool goes back with far, near, heavy or narrow-window customers first, or at random:
    order_weights: tuple[int, ...] = (2, 1, 2, 1, 6)
    order_noise_base: int = 3  # each sort key is multiplied by this plus a random fraction
    keep_vehicles_share: float = 0.5  # of the moves, in which customers mostly keep their kind of vehicle
    most_vehicle_changes: float = 0.5  # in those, the largest share of the pool that changes it
    most_truck_first: float = 0.8  # in the others, the largest share of the pool that goes first, by truck
    insertion_attempts: int = 4  # for one customer, since the forward pass may refuse an insertion
    blink_rate: float = 0.01  # the chance that an insertion is skipped, although it is the best so far
    high_blink_rate: float = 0.5  # the same in some moves on a tiny plan
    tiny_plan: int = 12  # customers
    high_blink_frequency: float = 1.5  # of those moves
    route_seed_frequency: float = 3.0  # of the moves that force their first customer into an unused route
    most_route_seeds: float = 0.5  # the largest share of those, or a tiny plan would have no other moves
    most_drone_minute_price: float = 0.15  # charged to a sortie for keeping its drone from other customers

    # Where an insertion is looked for (candidates.py and insertion.py)
    near_leg_stops: int = 10  # the stops whose two legs are tried; more until the customer fits
    near_launch_stops: int = 8  # the stops from which sorties are tried
    near_launch_stops_one_drone: int = 14  # more, since a lone drone is away at most of them
    longest_sortie: int = 12  # in legs of the truck
    far_routes: int = 6  # that are searched in full if nothing else fits

    # The length of a kernel call (annealer.py), which should be a few milliseconds
    events_per_call: int = 300_000  # that its passes may visit
    passes_per_move: int = 8  # about how often a move visits each event of a route
    overhead_events: int = 100  # a pass's share of the rest of a move takes about as long as this many
    insertions_per_move: int = 5  # about so many single insertions take as long as one move

    # Replanning (replanning.py)
    most_replanned_customers: int = 1000  # of a route, since its matrices are copied
    tight_route: float = 0.9  # of the shift; a longer route is replanned with a price on its minutes
    tight_minute_prices: tuple[float, ...] = (0.02, 0.06, 0.2)  # one of these, at random
    repair_moves_per_customer: int = 20  # of ruin and recreate, on a replanned route
    repair_temperature: float = 0.02  # of those moves
    repair_seconds: float = 0.05  # by which they may overrun the route's share of the time

    # All workers on one plan (epochs.py)
    most_epochs: int = 200  # of one cooling
    shortest_epoch_seconds: float = 0.1  # below this, dispatching would take too much of an epoch
    spare_seconds: float = 0.02  # no epoch begins later than this before a cooling's end


# numba compiles the fields of a global named tuple into the kernels, as constants.
TUNING = Tuning()
