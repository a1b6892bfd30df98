"""The names of configurations: those made of their options, and those that `--names` gives them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from tspd_ray.model.errors import InputError
from tspd_ray.studies.reports.conditions import Conditions, meets_as_asked, parse_conditions
from tspd_ray.studies.reports.groups import (
    PROBLEM_OPTIONS,
    PUBLISHED,
    SEARCH_OPTIONS,
    Group,
    Runs,
    comparable_options,
    describe,
    group_by,
)


class _Renaming(NamedTuple):
    """One entry of `--names`."""

    which: str  # a configuration's own name, or conditions
    conditions: Conditions
    name: str


def give_names(runs: Runs, text: str, options: Sequence[str]) -> None:
    """Give each group the `given_name` of its configuration, which is a choice of the `options`, or None.

    `text` has entries such as `grasp as GRASP`, with semicolons between them. Raises `InputError` if one of
    them names no configuration.
    """
    renamings = [_parse_renaming(entry) for entry in text.split(";") if entry.strip()]
    used = []
    own_names = []
    for groups in group_by(runs.groups, options).values():
        own_names.append(describe(groups[0], options))
        renaming = _closest(renamings, groups, own_names[-1])
        used.append(renaming)
        for group in groups:
            group["given_name"] = None if renaming is None else renaming.name

    for renaming in renamings:
        if renaming.which == PUBLISHED and runs.has("published"):
            runs.published_name = renaming.name
        elif renaming not in used:
            _refuse_if_not_compared(runs, renaming)
            raise InputError(
                f"--names: {renaming.which!r} fits no configuration that is still without a name; "
                f"they are: {'; '.join(own_names)}"
            )


def named(groups: Sequence[Group], options: Sequence[str]) -> list[Group]:
    """Copies of the groups, each with the name of its `configuration`, which is a choice of these options.

    If several configurations were given the same name, the options in which they differ follow it.
    """
    configurations = group_by(groups, options)
    by_given_name = defaultdict(list)
    for levels, own in configurations.items():
        given = {group.get("given_name") for group in own}
        by_given_name[given.pop() if len(given) == 1 else None].append(levels)

    names: dict[tuple[Any, ...], str] = {}
    for given_name, namesakes in by_given_name.items():
        firsts = [configurations[levels][0] for levels in namesakes]
        shown = list(options)
        if given_name is not None:
            shown = ["given_name", *(name for name in options if len(group_by(firsts, [name])) > 1)]
        for levels, first in zip(namesakes, firsts, strict=True):
            name = describe(first, shown)
            if name in names.values():
                raise InputError(f"two configurations are called {name!r}; tell them apart with --names")
            names[levels] = name
    return [group | {"configuration": names[tuple(group[name] for name in options)]} for group in groups]


def _refuse_if_not_compared(runs: Runs, renaming: _Renaming) -> None:
    """The values of a problem's option are no configurations until `--compare` makes them so."""
    missing = [
        name for name in renaming.conditions if name in comparable_options(runs) and name not in runs.compared
    ]
    if missing:
        raise InputError(
            f"--names: {renaming.which!r} is no configuration; to make it one, add "
            f"--compare {','.join([*runs.compared, *missing])}, with --table wide or tests, or --plot"
        )


def _parse_renaming(entry: str) -> _Renaming:
    which, _, name = entry.strip().partition(" as ")
    if not name or (" as " in name and "," in name):
        raise InputError(
            f'--names takes entries such as "grasp as GRASP; tsp as Truck", not {entry.strip()!r}'
        )
    conditions = parse_conditions(which, "--names", [*SEARCH_OPTIONS, *PROBLEM_OPTIONS])
    return _Renaming(which.strip(), conditions, name.strip())


def _closest(renamings: list[_Renaming], groups: list[Group], own_name: str) -> _Renaming | None:
    """The entry with the configuration's own name, or else the fitting one that names the most options."""
    fitting = []
    for renaming in renamings:
        if renaming.which == own_name:
            return renaming
        if all(meets_as_asked(group["stored"], renaming.conditions) for group in groups):
            fitting.append(renaming)
    return max(fitting, key=lambda renaming: len(renaming.conditions), default=None)
