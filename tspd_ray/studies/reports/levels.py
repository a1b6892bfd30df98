"""Finds the values of an option that differ only because the instances do, and makes them one level.

A default time limit grows with the instance, a sweep's blocks set budgets by size, and a warm start is a plan
of its own instance. A configuration must span all of those values, or no two instances would have one in
common. So a group's option is replaced by its level: the value itself, or a range such as `5 to 10`.
Two values that were run on the same instance are never one level.
"""

from collections.abc import Sequence
from typing import Any

from tspd_ray.store.instances import load_instance
from tspd_ray.store.rows import parameter_columns
from tspd_ray.studies.reports.budgets import paired_budgets
from tspd_ray.studies.reports.groups import (
    BUDGET_OPTIONS,
    PROBLEM_OPTIONS,
    READING_OPTIONS,
    RULE_OPTIONS,
    Group,
    Runs,
    as_typed,
    describe_budget,
    group_by,
    group_by_one,
    instances_of,
)
from tspd_ray.views.tables import Span


def set_levels(runs: Runs) -> None:
    """Replace the groups' options by their levels, and give them `budget` and `has_one_budget`."""
    problem_options = [name for name in runs.varying if name in PROBLEM_OPTIONS]
    for name in problem_options:
        if name not in RULE_OPTIONS:
            _merge_own_values(runs, name)

    method_options = [
        name for name in runs.varying if name not in (*PROBLEM_OPTIONS, *BUDGET_OPTIONS, "start_from")
    ]
    for same_method in group_by(runs.groups, method_options).values():
        _merge_budgets(runs, same_method, problem_options)

    warm = [group for group in runs.groups if group["start_from"] is not None]
    other_options = [name for name in runs.varying if name != "start_from"]
    for same_otherwise in group_by(warm, other_options).values():
        _merge_starts(same_otherwise)


def shown_value(groups: Sequence[Group], name: str) -> Any:
    """What stands for the groups' values of an option: the only one, their range, or `by instance`."""
    values = sorted({group["stored"][name] for group in groups} - {None})
    if not values:
        return None
    if len(values) == 1:
        return values[0]
    if isinstance(values[0], str):
        return "by instance"
    return Span(f"{as_typed(values[0])} to {as_typed(values[-1])}")


def budgets_are_equal(groups: Sequence[Group], problem_options: Sequence[str]) -> bool:
    """Whether all of these groups that are on the same instance and problem have the same budget."""
    for same_problem in group_by(groups, ["instance", *problem_options]).values():
        if len(group_by((group["stored"] for group in same_problem), BUDGET_OPTIONS)) > 1:
            return False
    return True


def _merge_own_values(runs: Runs, name: str) -> None:
    """Make one level of each instance's own value, such as its benchmark's speed or its file of roads."""
    given = [group for group in runs.groups if group[name] is not None]
    level = _one_value_each(given, name)
    if len(group_by_one(level, name)) < 2:
        return
    if name not in READING_OPTIONS:
        for content_hash, (group, *_) in group_by_one(level, "hash").items():
            own = parameter_columns(load_instance(runs.folder, content_hash, group["instance"]).parameters())
            if group["stored_types" if name == "vehicle_types" else name] != own[name]:
                return
    _merge(level, [name])


def _merge_budgets(runs: Runs, same_method: list[Group], problem_options: list[str]) -> None:
    has_one_budget = budgets_are_equal(same_method, problem_options)
    for same_problem in group_by(same_method, problem_options).values():
        # A method's only budget is no part of its name if it follows from the instance.
        is_named = not has_one_budget or len(group_by(same_problem, BUDGET_OPTIONS)) == 1
        originals = {id(group) for group in same_problem}
        copies = []
        for level in paired_budgets(same_problem):
            _merge(level, BUDGET_OPTIONS)
            copies += [group for group in level if id(group) not in originals]
        runs.groups += copies
        for group in same_problem + copies:
            group["budget"] = describe_budget(group) if is_named else ""
            group["has_one_budget"] = has_one_budget


def _merge_starts(warm: list[Group]) -> None:
    """Plans have no order, so several on an instance cannot be paired with those on another."""
    single, several = [], []
    for own in _own_values(warm, "start_from"):
        if len(group_by_one(own, "start_from")) == 1:
            single += own
        else:
            several += own
    _merge(single, ["start_from"])
    if single:
        for group in several:
            group["optional"] = "it is one of several starts on its instance"


def _own_values(groups: list[Group], name: str) -> list[list[Group]]:
    """For each instance, its groups with a value of the option that not every instance has."""
    all_instances = instances_of(groups)
    own = []
    for same_value in group_by_one(groups, name).values():
        if instances_of(same_value) != all_instances:
            own += same_value
    return list(group_by_one(own, "instance").values())


def _one_value_each(groups: list[Group], name: str) -> list[Group]:
    """The groups with a value of their instance's own. There are none if an instance has several."""
    on_each_instance = _own_values(groups, name)
    if any(len(group_by_one(own, name)) > 1 for own in on_each_instance):
        return []
    return [group for own in on_each_instance for group in own]


def _merge(groups: list[Group], names: Sequence[str]) -> None:
    level = {name: shown_value(groups, name) for name in names}
    for group in groups:
        group |= level
        group["stored"]["levels"].update(level.items())
