"""Decides what is compared with what: configurations on one problem, and on instances that all of them have.

The options that vary among the runs are of two kinds. Those of the problem, such as `truck_cost`, split the
runs into separate comparisons, unless `--compare` names them. Those of the search name the configurations
that a comparison sets side by side. A budget is no part of the names if the configurations on each instance
have equal ones.
"""

from typing import Any, NamedTuple

from tspd_ray.model.errors import InputError
from tspd_ray.model.options.declaring import reject_unknown
from tspd_ray.studies.reports.groups import (
    BUDGET_OPTIONS,
    PROBLEM_OPTIONS,
    PUBLISHED,
    RULE_OPTIONS,
    SEARCH_OPTIONS,
    Group,
    Runs,
    comparable_options,
    follows_from,
    group_by,
    group_by_one,
    measured,
    none_first,
)
from tspd_ray.studies.reports.levels import budgets_are_equal
from tspd_ray.studies.reports.names import named

RELATIVE_TIE = 1e-9  # values that differ by up to this share are equal


class Comparison(NamedTuple):
    """The configurations that were run on one problem. Each group has the name of its `configuration`."""

    groups: list[Group]
    comparable_sets: list[list[Group]]  # the same groups, but only on the instances that all have


class Comparisons(NamedTuple):
    """All comparisons of a report."""

    shared_options: list[str]  # they vary, but not between the configurations on one instance and problem
    configurations: list[str]  # their names
    each: list[Comparison]

    def comparable_sets(self) -> list[list[Group]]:
        """The comparable sets of all comparisons."""
        return [groups for comparison in self.each for groups in comparison.comparable_sets]


def set_compared(runs: Runs, text: str) -> None:
    """Make the values of these options, with commas between them, configurations that stand side by side."""
    runs.compared = [name.strip().replace("-", "_") for name in text.split(",")]
    reject_unknown(runs.compared, [*SEARCH_OPTIONS, *PROBLEM_OPTIONS], "option in --compare:")
    choices = comparable_options(runs)
    for name in runs.compared:
        if name in SEARCH_OPTIONS:
            raise InputError(f"the values of {name} are side by side anyway; leave it out of --compare")
        if name == "objective":
            raise InputError("a cost cannot be compared with a time; leave objective out of --compare")
        if name not in choices:
            remedy = f"choose {' or '.join(choices)}" if choices else "give it several in a sweep's grid"
            raise InputError(f"--compare {name}: it has only one value on each instance; {remedy}")
        if name in RULE_OPTIONS:
            runs.note(f"The values of {name} are side by side: that compares models, not methods.")

    # Different rules keep values apart unless they are named, but a rule set brings its own with it.
    kept_apart = runs.compared if "rules" in runs.compared else [*runs.compared, *RULE_OPTIONS]
    for name in choices:
        if name not in kept_apart and follows_from(runs.groups, name, runs.compared):
            runs.dependent.append(name)
            runs.note(f"{name} changes with {', '.join(runs.compared)}.")

    column_order = ["instance", "algorithm", *runs.compared]
    runs.groups.sort(key=lambda group: [none_first(group["stored"][name]) for name in column_order])


def naming_options(runs: Runs) -> list[str]:
    """The keys that tell apart the configurations of a comparison."""
    naming = [name for name in runs.varying if name not in (*BUDGET_OPTIONS, *PROBLEM_OPTIONS)]
    naming += runs.compared
    if not budgets_are_equal(runs.groups, _problem_options(runs)):
        naming.append("budget")
    return naming


def compare(runs: Runs, measure: str, with_published: bool = False) -> Comparisons:
    """Arrange the groups into comparisons. Those whose finished runs lack the `measure` are left out."""
    problem_options = _problem_options(runs)
    naming = naming_options(runs)
    shared = list(problem_options)
    if "budget" not in naming:
        shared += [name for name in runs.varying if name in BUDGET_OPTIONS]

    groups = measured(runs.groups, measure)
    if measure == "seconds" and len(groups) < len(runs.groups):  # the other measures have notes of their own
        runs.note("Left out: the plans that were added without their search_seconds.")
    if with_published:
        groups += _published_as_groups(runs, groups)
    groups = named(groups, naming)

    problems = list(group_by(groups, problem_options).values())
    problems.sort(key=lambda members: [none_first(members[0]["stored"][name]) for name in problem_options])
    comparisons = [Comparison(own, runs.comparable_sets(own, ["configuration"], measure)) for own in problems]
    return Comparisons(shared, _in_column_order(runs, groups), comparisons)


def split_by(groups: list[Group], by: str) -> list[tuple[str, list[Group]]]:
    """The groups of each `instance`, `class` or number of `customers`, in order, with the row's name."""
    parts = group_by_one(groups, by)
    named = []
    for value in sorted(parts, key=none_first):
        name = "unlabelled" if value is None else str(value)
        named.append((name, parts[value]))
    return named


def _in_column_order(runs: Runs, groups: list[Group]) -> list[str]:
    """The configurations' names in the order of their options, whichever of them the first instance has."""
    options = ["algorithm", *runs.compared, *runs.varying]

    def place(group: Group) -> tuple[bool, list[tuple[bool, Any]]]:
        return group["algorithm"] == PUBLISHED, [none_first(group["stored"][name]) for name in options]

    return list(group_by_one(sorted(groups, key=place), "configuration"))


def _problem_options(runs: Runs) -> list[str]:
    """The options whose values split the runs into separate comparisons."""
    side_by_side = [*runs.compared, *runs.dependent]
    return [name for name in runs.varying if name in PROBLEM_OPTIONS and name not in side_by_side]


def _published_as_groups(runs: Runs, groups: list[Group]) -> list[Group]:
    """A group for each published value, as if a further configuration had found it."""
    added = []
    for first, *_ in group_by(groups, ["instance", *_problem_options(runs), *runs.compared]).values():
        value = first["published"]
        if value is not None:
            method = dict.fromkeys([*SEARCH_OPTIONS, "budget"])
            method |= {"algorithm": PUBLISHED, "given_name": runs.published_name, "optional": None}
            added.append(
                first | method | {"mean": value, "best": value, "runs": 1, "failed": 0, "partial": 0}
            )
    return added
