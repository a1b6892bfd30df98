"""Pairs the budgets that a method had on one instance with those that it had on the others.

The store does not say which block a run came from, so that is inferred. A budget is the default, or
the same on all instances, or else known by its rank: the shortest on each instance, the next, and so on.
"""

from typing import Any

from tspd_ray.search.catalogue import ALGORITHMS
from tspd_ray.studies.reports.groups import BUDGET_OPTIONS, Group, group_by_one, none_first

_Budget = tuple[tuple[bool, Any], ...]  # the values of `BUDGET_OPTIONS`, as sort keys
_UNPAIRED = "that budget cannot be paired with those on the other instances"


def paired_budgets(groups: list[Group]) -> list[list[Group]]:
    """The groups of one method and problem, level by level. Those in no level keep their own budget.

    Where the default is the same as a fixed budget, one group stands for both, and the level has a copy.
    """
    defaults = [group for group in groups if _has_default_budget(group)]
    others = [group for group in groups if not _has_default_budget(group)]
    if not _is_default_beside_fixed(defaults, others):
        return _by_rank(groups)
    fixed = _budgets(others)
    return _by_rank([dict(group) if _budget(group) in fixed else group for group in defaults])


def _has_default_budget(group: Group) -> bool:
    algorithm = ALGORITHMS.get(group["ran"][0])
    if algorithm is None:  # a user's own method
        return False
    seconds = algorithm.default_seconds(group["customers"]) if algorithm.default_seconds else None
    return bool(group["iterations"] == algorithm.default_iterations and group["time_limit"] == seconds)


def _is_default_beside_fixed(defaults: list[Group], others: list[Group]) -> bool:
    """Whether the default varies, and some instance has it beside all the other budgets.

    That is not so where a value of a grid, or a block's, only happens to be an instance's default.
    """
    fixed = _budgets(others)
    if not fixed or len(_budgets(defaults)) < 2 or _budgets(defaults) <= fixed:
        return False
    others_on = group_by_one(others, "instance")
    return any(_budgets(others_on.get(group["instance"], [])) == fixed for group in defaults)


def _by_rank(groups: list[Group]) -> list[list[Group]]:
    """The instances with the most budgets set the ranks. One with fewer takes those of its block."""
    on_each_instance = list(group_by_one(groups, "instance").values())
    most = max(len(_budgets(own)) for own in on_each_instance)
    complete = [own for own in on_each_instance if len(_budgets(own)) == most]
    fixed = _fixed_budgets({tuple(sorted(_budgets(own))) for own in complete})
    sizes_and_blocks = {(own[0]["customers"], tuple(sorted(_budgets(own) - fixed))) for own in complete}

    levels: list[list[Group]] = [[] for _ in range(most - len(fixed))]
    for own in on_each_instance:
        ranked = [group for group in own if _budget(group) not in fixed]
        for group in ranked:
            rank = _rank(group, _budgets(ranked), sizes_and_blocks)
            if rank is None:
                group["optional"] = _UNPAIRED
            else:
                levels[rank].append(group)
    return levels


def _fixed_budgets(blocks: set[tuple[_Budget, ...]]) -> set[_Budget]:
    """The budgets that all blocks have, unless at another rank in each, as 2 has in (1, 2) and (2, 4)."""
    fixed = set()
    for budget in set.intersection(*map(set, blocks)):
        ranks = {block.index(budget) for block in blocks}
        if len(blocks) == 1 or len(ranks) < len(blocks):
            fixed.add(budget)
    return fixed


def _rank(
    group: Group, on_its_instance: set[_Budget], sizes_and_blocks: set[tuple[int, tuple[_Budget, ...]]]
) -> int | None:
    """Its rank in the blocks that have its instance's budgets, and are nearest in size. None if in doubt."""
    fitting = []
    for customers, block in sizes_and_blocks:
        if on_its_instance.issubset(block):
            fitting.append((abs(customers - group["customers"]), block.index(_budget(group))))
    nearest = min((distance for distance, _ in fitting), default=0)
    ranks = {rank for distance, rank in fitting if distance == nearest}
    return ranks.pop() if len(ranks) == 1 else None


def _budget(group: Group) -> _Budget:
    return tuple(none_first(group[name]) for name in BUDGET_OPTIONS)


def _budgets(groups: list[Group]) -> set[_Budget]:
    return {_budget(group) for group in groups}
