"""The numbers of branch, cut and price that were chosen by experiment. No bound's validity rests on them."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """The parameters of branch, cut and price. What is counted "per stop" grows with the instance."""

    # The master.
    first_legs: int = 7  # from each node to its nearest, in the root's first programme
    most_columns_per_stop: int = 20  # with more, the dearest are dropped
    kept_columns_per_stop: int = 10  # down to so many
    slack_solves: int = 2  # a cut is dropped when it has been slack for so many solves in a row

    # Pricing. Each pass is tried only if the one before it finds nothing.
    sorties_per_launch: int = 4  # that a pass returns at most
    quick_passes: tuple[tuple[int, int], ...] = ((4, 2000), (8, 20_000))  # the most legs, and steps a launch
    deep_steps: int = 200_000  # for each launch, in the first pass with any number of legs
    deep_growth: int = 8  # each further pass has so many times the steps
    first_truncation: int = 6  # the sorties' most legs, once that first pass is cut short and finds nothing
    truncation_growth: float = 1.5  # the factor by which those grow
    completion_steps: float = 0.005  # times the nodes cubed: a search this long repays completion bounds

    # Separation.
    few_columns_per_stop: float = 0.25  # cuts are sought once pricing finds fewer than so many
    least_violation: float = 0.005
    cuts_per_set: int = 2  # in one round; more customers with one set make the programme dense for little
    unused_weight: float = 0.001  # as which share an unused column of reduced cost 0 counts in shaping a set
    unused_decay: float = 0.2  # that falls to 1/e at this reduced cost, in the plan's value for each stop
    # Cutting ends when some rounds close too small a share of the gap, unless a cut is still much violated.
    tailing_rounds: int = 3
    tailing_share: float = 0.02
    tailing_share_at_root: float = 0.006
    much_violation: float = 0.15
    rounds_per_task: int = 12  # of cuts; then the node goes back to the tree, so that its bound is known

    # Strong branching.
    candidates: int = 6
    trial_iterations: int = 150  # of the dual simplex method, for each child
    untried_promise: float = 1.5  # times the median of those that were tried
    drone_promise: float = 1.3  # on top of that, for the question whether the drone serves a customer

    # The tree goes straight on with a child, while its bound is within this share of the gap from the least.
    diving_share: float = 0.5

    # Annealing. The seconds are nominal ones for 100 customers: they are turned into a number of moves.
    first_plan_seconds: float = 0.15
    second_plan_seconds: float = 1.0
    idle_seconds: float = 0.4  # for a worker that finds no open node
    suggested_seconds: float = 0.04  # for the giant tour that a node suggests
    suggested_temperature: float = 0.15  # at which that starts, in the unit of grasp-anneal
    promising_excess: float = 0.004  # if its plan is within this share of the best, it is annealed again,
    promising_factor: int = 4  # so many times as long
    most_annealing_share: float = 0.1  # of the time that is left, for the second plan


TUNING = Tuning()
