"""Gaps to published values. A value holds only under its publication's parameters, so those must match."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.store.instances import load_instance
from tspd_ray.store.rows import parameter_columns
from tspd_ray.studies.reports.groups import Group, Runs, as_typed, group_by_one, instances_of
from tspd_ray.studies.reports.published import PublishedValue, csv_values, shipped, shipped_values

_KEYS = ("published", "published_proven", "rounding", "gap", "best_gap")
_RELATIVE_TOLERANCE = 1e-6  # of a parameter, which a publication may give in another unit


def add_gaps(runs: Runs, source: str) -> None:
    """Compare the groups with one of our tables or a user's CSV. Raises `InputError` if none can be.

    Each group gets the `published` value, with `published_proven` and its `rounding`, and the `gap` of its
    mean and the `best_gap` of its best value, in percent. They are None where no published value applies.
    """
    instance_key, values_by_instance = _read_source(source)
    for group in runs.groups:
        group |= dict.fromkeys(_KEYS)

    mismatches = []
    unlisted = set()
    for groups in group_by_one(runs.groups, "hash").values():
        values = values_by_instance.get(groups[0][instance_key])
        if values:
            mismatches += _add_gaps_on_instance(runs, groups, values)
        else:
            unlisted |= instances_of(groups)

    if all(group["published"] is None for group in runs.groups):
        cause = f"the rules differ: {mismatches[0]}" if mismatches else "it has none of the stored instances"
        raise InputError(f"cannot compare with {source}: {cause}")
    if mismatches:
        runs.note(f"No gap is given where the rules differ from those of {source}: {mismatches[0]}.")
    if unlisted:
        runs.note(f"{source} has no value for {listed('instance', sorted(unlisted))}.")
    unproven = instances_of(group for group in runs.groups if group["published_proven"] is False)
    if unproven:
        runs.note(f"The published value is not proven optimal on {listed('instance', sorted(unproven))}.")


def _read_source(source: str) -> tuple[str, dict[str, list[PublishedValue]]]:
    """The key of a group by which the source knows an instance, and its values by that key."""
    our_tables = shipped()["comparisons"]
    if source in our_tables:
        instance_key = "hash"
        values = shipped_values(source)
    elif Path(source).exists():
        instance_key = "instance"
        values = csv_values(Path(source))
    else:
        raise InputError(f"{source} is no file, and none of our tables: {', '.join(our_tables)}")

    by_instance = defaultdict(list)
    for value in values:
        by_instance[value.instance].append(value)
    return instance_key, by_instance


def _add_gaps_on_instance(runs: Runs, groups: list[Group], values: list[PublishedValue]) -> list[str]:
    """Compare each group with the first value that has its parameters.

    Returns a message for each group that no value fits: its first difference from the one that comes closest.
    """
    instance = load_instance(runs.folder, groups[0]["hash"], groups[0]["instance"])
    published_parameters = [instance.parameters(**value.parameters) for value in values]
    mismatches = []
    for group in groups:
        differences = [_differences(group["stored"], parameters) for parameters in published_parameters]
        fewest = min(differences, key=len)
        if fewest:
            mismatches.append(fewest[0])
        else:
            _set_gaps(group, values[differences.index(fewest)])
    return mismatches


def _set_gaps(group: Group, published: PublishedValue) -> None:
    group["published"] = published.value
    group["published_proven"] = published.proven
    group["rounding"] = published.rounding
    if group["runs"]:
        group["gap"] = 100 * (group["mean"] / published.value - 1)
        group["best_gap"] = 100 * (group["best"] / published.value - 1)


def _differences(group: Group, parameters: Parameters) -> list[str]:
    """A message for each parameter that the group has otherwise. The objective and the rules come first."""
    theirs = parameter_columns(parameters)
    has_their_types = group["stored_types"] == theirs.pop("vehicle_types")
    first = [name for name in theirs if name in ("objective", "rules")]
    others = [name for name in theirs if name not in first]
    differences = [
        f"{name} is {as_typed(group[name])} here, and {as_typed(theirs[name])} there"
        for name in (*first, *others)
        if not _is_same(group[name], theirs[name])
    ]
    return differences if has_their_types else [*differences, "the vehicle types are not the same"]


def _is_same(ours: Any, theirs: Any) -> bool:
    if isinstance(theirs, float) and ours is not None:
        return math.isclose(theirs, ours, rel_tol=_RELATIVE_TOLERANCE)
    return bool(ours == theirs)
