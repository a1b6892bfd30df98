"""Who is left out. No customer gives way to any number of others with a lower priority.

Penalties could not say that for many priorities, as each would have to outweigh all below it. So the counts
are compared level by level, from the highest. Optional customers count only by their penalties, in the value.
"""

from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import OPTIONAL, Fleet
from tspd_ray.search.fleet.events import Plan, is_routed
from tspd_ray.search.fleet.transaction import is_unassigned

LOWEST = OPTIONAL + 1  # the level at which a move is left to the penalties, so that those can vary


@inlined
def more_left_out_than_best(plan: Plan) -> int:
    """How many more the accepted plan leaves out than the best, at the highest level at which they differ."""
    for level in range(len(plan.left_out) - 1, OPTIONAL, -1):
        if plan.left_out[level] != plan.best_left_out[level]:
            return signed(plan.left_out[level] - plan.best_left_out[level])
    return 0


@inlined
def more_left_out_by_move(fleet: Fleet, plan: Plan) -> int:
    """The same for the move against the accepted plan, but only above the lowest priority."""
    level = _highest_level_in_pool(fleet, plan, below=len(fleet.priorities))
    while level > LOWEST:
        change = 0
        for turn in range(plan.state[0].pool_size):
            customer = signed(plan.pool[turn])
            if fleet.levels[customer] == level:
                change += signed(not is_routed(plan, customer)) - signed(is_unassigned(plan, customer))
        if change != 0:
            return change
        level = _highest_level_in_pool(fleet, plan, below=level)
    return 0


@inlined
def _highest_level_in_pool(fleet: Fleet, plan: Plan, below: int) -> int:
    """The highest level below this one that a customer in the pool has; or else OPTIONAL."""
    highest = signed(OPTIONAL)
    for turn in range(plan.state[0].pool_size):
        level = signed(fleet.levels[plan.pool[turn]])
        if highest < level < below:
            highest = level
    return highest


@inlined
def is_priority_at_stake(fleet: Fleet, plan: Plan) -> bool:
    """Whether the pool has an unassigned customer, and one with a lower level that might give way to it."""
    highest_unassigned = OPTIONAL
    lowest = len(fleet.priorities)
    for turn in range(plan.state[0].pool_size):
        customer = signed(plan.pool[turn])
        lowest = min(lowest, fleet.levels[customer])
        if is_unassigned(plan, customer):
            highest_unassigned = max(highest_unassigned, fleet.levels[customer])
    return highest_unassigned > lowest


@inlined
def penalties_of_optional(fleet: Fleet, plan: Plan) -> float:
    """What the accepted plan pays for the optional customers that it leaves out."""
    total = 0.0
    if plan.left_out[OPTIONAL] > 0:
        for turn in range(plan.state[0].unassigned_count):
            total += fleet.penalties[plan.unassigned[turn]]
    return total
