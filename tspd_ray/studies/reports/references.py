"""The paper's ρ: a configuration's value in percent of a reference's, from runs in the same store."""

import os
from typing import NamedTuple

from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.studies.reports.bounds import problem_of, stored_bounds
from tspd_ray.studies.reports.conditions import (
    Conditions,
    meets,
    meets_as_asked,
    parse_conditions,
    without_levels,
)
from tspd_ray.studies.reports.groups import (
    PROBLEM_OPTIONS,
    RULE_OPTIONS,
    SEARCH_OPTIONS,
    Group,
    Runs,
    group_by,
    instances_of,
    without_drone_options,
)
from tspd_ray.studies.reports.loading import find_levels

_HOW_TO_GET_A_BOUND = "store a run of --algorithm exact with the same parameters; a time limit will do"


class _Reference(NamedTuple):
    value: float  # 0 if there is none
    proven: bool


def add_ratios(runs: Runs, reference: str) -> None:
    """Give each group the keys `reference`, `ratio` and `reference_proven`, which are None where it has none.

    `reference` is `best`, an algorithm, or `option=value` pairs. A group's reference is on its instance,
    and has its parameters, but for those that the pairs name; `best` is taken across the compared values.
    Failing that, a reference without drones may have any drone's parameters. It is taken from the whole
    store, so `--where` changes no ratio.
    """
    conditions: Conditions = {}
    if reference != "best":
        conditions = parse_conditions(reference, "--reference", [*SEARCH_OPTIONS, *PROBLEM_OPTIONS])
    if without_levels(conditions) != conditions:
        find_levels(runs.folder, runs.whole_store)

    may_differ = list(conditions) if conditions else [*runs.compared, *runs.dependent]
    problem_keys = ["instance", *(name for name in PROBLEM_OPTIONS if name not in may_differ)]
    truck_keys = without_drone_options(problem_keys)
    matching = [group for group in runs.whole_store if meets(group, conditions)]
    by_problem = group_by(matching, problem_keys)
    without_drones = [group for group in matching if group["ran"] == ["tsp"] or group["drones"] == 0]
    by_trucks = group_by(without_drones, truck_keys)
    for group in runs.groups:
        stored = group["stored"]
        candidates = by_problem.get(tuple(stored[name] for name in problem_keys))
        if not candidates:
            candidates = by_trucks.get(tuple(stored[name] for name in truck_keys))
        if not candidates:
            _set_ratio(group, _Reference(0, proven=False))
        elif conditions:
            _set_ratio(group, _most_similar(stored, candidates, conditions))
        else:
            _set_ratio(group, _best_of(candidates))

    if all(group["ratio"] is None for group in runs.groups):
        raise InputError(
            f"no stored run matches the reference {reference!r} on these instances and under their "
            "parameters; run it, or name the parameters in which it differs"
        )
    lacking = instances_of(group for group in runs.groups if group["runs"] and group["ratio"] is None)
    if lacking:
        runs.note(f"Some runs have no reference on {listed('instance', sorted(lacking))}.")
    unproven = instances_of(group for group in runs.groups if group["reference_proven"] is False)
    if unproven:
        runs.note(f"The reference is not proven optimal on {listed('instance', sorted(unproven))}.")
    for name in RULE_OPTIONS:
        if name in conditions:
            runs.note(f"The ratios are across values of {name}: they compare models, not methods.")


def add_ratios_to_bounds(runs: Runs, location: str | os.PathLike[str]) -> None:
    """Like `add_ratios`, with the best stored lower bound of each group's own problem as its reference.

    Unlike `best`, it is never taken across the compared values.
    """
    if any(group["algorithm"] == "bound" for group in runs.whole_store):  # `add` has always allowed that name
        runs.note("The reference is the plans that were added under the name bound, and no lower bound.")
        add_ratios(runs, "bound")
        return

    runs.reference_is_bound = True
    bounds = stored_bounds(location)
    refuted = set()
    for group in runs.groups:
        bound = bounds.get(problem_of(group["stored"]))
        if bound is None:
            _set_ratio(group, _Reference(0, proven=False))
            continue
        _set_ratio(group, _Reference(bound.value, proven=bound.is_optimum and not bound.is_refuted))
        if bound.is_refuted:
            refuted.add(group["instance"])

    if all(group["ratio"] is None for group in runs.groups):
        raise InputError(
            "no stored run has a lower bound above 0 on these instances and under their parameters, and "
            f"that of tsp holds only for truck-only tours; {_HOW_TO_GET_A_BOUND}"
        )
    lacking = instances_of(group for group in runs.groups if group["runs"] and group["reference"] is None)
    if lacking:
        where = listed("instance", sorted(lacking))
        runs.note(f"Some runs have no lower bound on {where}; {_HOW_TO_GET_A_BOUND}.")
    unproven = instances_of(group for group in runs.groups if group["reference_proven"] is False) - refuted
    if unproven:
        runs.note(
            f"The reference is only a lower bound on {listed('instance', sorted(unproven))}, so the ratio "
            "may overstate the distance to the optimum."
        )
    if refuted:
        where = listed("instance", sorted(refuted))
        runs.note(f"A stored plan is below the bound on {where}, so that bound is wrong: a bug in tspd-ray.")


def _set_ratio(group: Group, reference: _Reference) -> None:
    group["reference"] = reference.value or None
    if reference.value and group["geometric_mean"]:
        group["ratio"] = 100 * group["geometric_mean"] / reference.value
        group["reference_proven"] = reference.proven
    else:
        group["ratio"] = None
        group["reference_proven"] = None


def _best_of(candidates: list[Group]) -> _Reference:
    """The least value of any of their runs. It is proven if the optimum of each of their problems is."""
    value = min(candidate["best"] for candidate in candidates)
    problems = group_by(candidates, PROBLEM_OPTIONS).values()
    return _Reference(value, proven=all(any(group["has_optimum"] for group in own) for own in problems))


def _most_similar(group: Group, candidates: list[Group], conditions: Conditions) -> _Reference:
    """The geometric mean of the candidate whose search differs least from the group's; of several, the least.

    So with the reference `truck_cost=25`, each algorithm is held against its own runs at that rate.
    """
    asked_for = [candidate for candidate in candidates if meets_as_asked(candidate, conditions)]
    ranked = []
    for candidate in asked_for or candidates:  # `auto` stands in only for an algorithm that has no run
        differing = [name for name in SEARCH_OPTIONS if candidate[name] != group[name]]
        ranked.append((len(differing), _Reference(candidate["geometric_mean"] or 0, candidate["all_proven"])))
    _, reference = min(ranked)
    return reference
