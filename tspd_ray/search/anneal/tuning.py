"""The numbers of grasp-anneal that were chosen by experiment.

Temperatures are in local leg costs: at 0.1, a move that costs a tenth of a typical leg near it is accepted
with probability 1/e. The effort of a search is its number of moves for each customer.
"""

from typing import NamedTuple

from tspd_ray.search.interface import SearchContext

_FINITE_EFFORT = 1e15  # stands for that of a search without a deadline


class Tuning(NamedTuple):
    """The parameters of grasp-anneal. numba compiles the fields of `TUNING` into the kernels as constants."""

    # The budget.
    counted_effort: int = 6000  # of an iteration under `--iterations`
    moves_per_second: float = 4e6  # a rough guess that sizes a timed search; the clock sets its cooling
    slowdown_with_preparation: int = 2  # a move takes so many times as long under `murray-chu`
    slowdown_with_loops: int = 8  # and so many times with loops
    fewest_sized_customers: int = 20  # a smaller instance gets the effort of one of this size
    full_temperature_effort: int = 1500  # a search with less effort starts colder, by the square root
    least_effort_fraction: float = 0.01  # but no colder than one with this fraction of that effort
    early_share: float = 0.15  # of a long solve, the most for its early coolings
    early_effort: int = 20_000  # the most for the longest of them

    # Split.
    span: int = 12  # the most legs of the giant tour under one sortie
    final_span: int = 60  # the same in the last split of an iteration
    window_labels: int = 4  # with loops, the labels that split keeps for each position while annealing
    window_margin: int = 1  # positions on each side of a new edge whose sorties are chosen anew

    # The initial tour.
    construction_share: float = 0.03  # of the time limit, if the truck-only tour has converged by then
    longest_construction_share: float = 0.5  # of the time limit, if it has not
    offer_period: int = 16  # one in so many of the improving truck-only tours is split and offered
    surrogate_surcharge: float = 1.5  # on a missing road's estimated cost, so that tours prefer real ones

    # A node's local leg cost: the mean cost of the initial tour's legs at its neighbours.
    outlier_quantile: float = 0.8  # a leg counts as no more than this quantile of all legs,
    outlier_factor: int = 20  # times this
    least_local_ratio: float = 0.02  # to the mean of all legs, so that stops at one place are not frozen
    local_exponent: float = 0.7  # on that ratio; 0 would give all nodes the same temperature

    # The moves. Those that these percentages leave are or-3opt moves.
    shifted_two_opt_percent: int = 11
    two_opt_percent: int = 10
    swap_percent: int = 20
    relocate_percent: int = 36
    or_opt_percent: int = 11
    or_opt_extension: int = 3  # Or-opt moves a customer with up to so many beside it
    shifted_relocate_period: int = 3  # one relocation in so many ends one place further from the neighbour
    neighbours: int = 11  # a move joins a customer to one of so many nearest nodes
    far_batch_period: int = 24  # one batch in so many takes any node, as all neighbours may be at one place
    batch_size: int = 32  # moves of one kind that are drawn and estimated together

    # The rejection of moves by their estimate.
    estimate_tolerance: float = 0.15  # by how many local leg costs an estimate may be too high
    estimated_wait_share: float = 0.15  # of the truck's wait for a sortie; a longer drive may absorb the rest
    estimated_flight_share: float = 0.7  # to which other stops may shorten a flight that is too long
    cutoff_temperatures: float = 8.0  # a larger rise, accepted once in 3,000 times, is rejected outright
    exemption_period: int = 2  # one move in so many batches is evaluated whatever its estimate

    # The cooling of a population.
    hottest: float = 0.7  # the first temperature
    hottest_with_missing_roads: float = 3.0  # there, one good tour is several long legs from the next
    hottest_from_a_plan: float = 0.2  # at which the plan of `--start-from` keeps its shape
    coldest: float = 0.03  # the last temperature
    step_effort: int = 30  # of each copy at each temperature
    least_step_moves: int = 1000  # so that a tiny instance's step is worth the call of a kernel
    most_copies: int = 256  # in a population
    copy_effort_per_customer: int = 25  # a copy's effort in the whole cooling is this times the customers,
    fewest_copy_customers: int = 60  # counted as at least so many
    quench_temperature: float = 0.002  # at which the best tour finally descends to a local optimum
    quench_steps: int = 3  # how many steps that takes

    # The cooling of one tour in epochs. The more the drone saves, the less the truck-only tour is worth
    # keeping, and so the higher is the first temperature.
    epoch_hottest_base: float = 0.2  # the first temperature if the drone saves nothing
    epoch_hottest_slope: float = 4.0  # its rise with the share of the legs' costs that the drone saves
    epoch_hottest_limit: float = 0.9  # its upper limit
    epoch_cooling_exponent: float = 1.5  # the temperature follows the work that is left, to this power
    fallback_progress: float = 0.9  # if no tour has beaten the initial one by then, that one is annealed
    epochs: int = 30  # in a cooling, if the regions are at least as large as a block
    least_epoch_effort: int = 40  # which repays the set-up of a block
    most_epoch_effort: int = 1000  # after which the regions' borders should move
    least_epoch_lags: int = 12  # an epoch lasts at least so many times the lag between two
    smallest_region: int = 24  # customers; workers that would get fewer stay idle

    # The blocks of a region.
    block_nodes: int = 300  # smaller blocks freeze more of their stops, and larger ones leave the cache
    reversing_temperature: float = 0.08  # above it, the sorties that a reversal spoils are soon mended
    moves_per_call: int = 3000  # between two looks at the clock: under a millisecond


TUNING = Tuning()


def expected_effort(context: SearchContext, seconds: float) -> float:
    """About how many moves for each customer one worker tries in this time."""
    variant = context.problem.variant
    if variant is None:
        slowdown = 1
    elif variant.loops:
        slowdown = TUNING.slowdown_with_loops
    else:
        slowdown = TUNING.slowdown_with_preparation
    moves = seconds * (TUNING.moves_per_second / slowdown)
    return min(_FINITE_EFFORT, moves / max(context.customers, TUNING.fewest_sized_customers))


def affordable_temperature(hottest: float, effort: float) -> float:
    """The first temperature of a cooling with this effort, where a long one would start at `hottest`.

    A short cooling starts colder, because it could not repair what a high temperature does to the tour.
    """
    fraction = min(1.0, max(TUNING.least_effort_fraction, effort / TUNING.full_temperature_effort))
    return hottest * float(fraction**0.5)
