"""Loads a store's runs as groups, and finds the options in which their configurations differ."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import PurePath

from tspd_ray.formats.read_options import FILE_OPTIONS
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.store.folder import Folder
from tspd_ray.store.labels import stored_labels
from tspd_ray.store.reader import query
from tspd_ray.studies.reports.conditions import meets, meets_as_asked, parse_conditions, without_levels
from tspd_ray.studies.reports.fleets import name_fleets
from tspd_ray.studies.reports.groups import (
    BUDGET_OPTIONS,
    PROBLEM_OPTIONS,
    READING_OPTIONS,
    RULE_OPTIONS,
    SEARCH_OPTIONS,
    Group,
    Runs,
    describe_budget,
    group_by,
    group_by_one,
    has_unfinished,
    instances_of,
    none_first,
)
from tspd_ray.studies.reports.levels import set_levels
from tspd_ray.system import is_uri
from tspd_ray.views.tables import Span

_BUDGETS_NAMED = 12  # at most, in a note
_WHAT_IS_STORED = "`tspd query` shows each run's options, status and error."
_FOUND_BY_WHAT_IT_RAN = "--where finds it on only some instances, by the algorithm that it ran"
_SQL_OF_OPTION = SEARCH_OPTIONS | {name: f'"{name}"' for name in Parameters.options()}

# An instance is its content, under the name and the reading options of its first run. A run counts once for
# each number of cores that it had, by its first finished row; an unfinished row only if there is no such row.
_COUNTED_RUNS = f"""
    SELECT *,
        arg_min(instance, (created_at, instance)) OVER content AS first_name,
        first(read_options ORDER BY created_at, instance) OVER content AS first_read_options
    FROM runs
    WINDOW content AS (PARTITION BY instance_hash)
    QUALIFY row_number() OVER (
            PARTITION BY run_id, {SEARCH_OPTIONS["workers"]}
            ORDER BY status != 'done', status = 'interrupted', created_at
        ) = 1
        AND (status = 'done' OR NOT bool_or(status = 'done') OVER (PARTITION BY run_id))"""

# Starts are summed up like seeds if a configuration has several on an instance, but only one for each seed.
# Those in `named`, which `--where` asks for, stay apart.
_BUT_FOR_THE_START = ", ".join(sql for name, sql in _SQL_OF_OPTION.items() if name != "start_from")
_WITH_STARTS_BY_SEED = f"""
    SELECT * REPLACE (
        CASE WHEN start_hash IS NULL OR list_contains([{{named}}], start_hash) THEN start_hash
            WHEN count(DISTINCT start_hash) OVER same_otherwise > 1
                AND count(start_hash) OVER same_otherwise
                    = count(DISTINCT seed) FILTER (start_hash IS NOT NULL) OVER same_otherwise
            THEN 'by seed' ELSE start_hash END AS start_hash)
    FROM (SELECT * REPLACE (left(start_hash, 6) AS start_hash) FROM ({_COUNTED_RUNS}))
    WINDOW same_otherwise AS (PARTITION BY instance_hash, {_BUT_FOR_THE_START})"""

# A counted run is charged the time that it would take on one core.
_SECONDS = "CASE WHEN time_limit IS NULL AND workers > 1 THEN worker_seconds ELSE search_seconds END"

_DONE = "FILTER (status = 'done')"
# The `greatest` in the geometric means keeps DuckDB from the logarithm of 0, which is an error.
_MEASURES = f"""
    list(DISTINCT algorithm ORDER BY algorithm) AS ran,
    count(*) {_DONE} AS runs,
    count(*) FILTER (status = 'failed') AS failed,
    count(*) FILTER (status = 'partial') AS partial,
    count(*) FILTER (status = 'interrupted') AS interrupted,
    min(value) {_DONE} AS best,
    avg(value) {_DONE} AS mean,
    100 * stddev_samp(value) {_DONE} / nullif(avg(value) {_DONE}, 0) AS rsd,
    CASE WHEN min(value) {_DONE} > 0 THEN exp(avg(ln(greatest(value, 1e-300))) {_DONE}) END AS geometric_mean,
    CASE WHEN count(search_seconds) {_DONE} = count(*) {_DONE}
        THEN exp(avg(ln(greatest({_SECONDS}, 1e-9))) {_DONE}) END AS seconds,
    bool_and(proven_optimal) {_DONE} AS all_proven,
    bool_or(proven_optimal AND algorithm != 'tsp') {_DONE} AS has_optimum,
    min(CASE WHEN algorithm = 'tsp' THEN value ELSE truck_only_value END) {_DONE} AS baseline"""

# Under parameters with times of day, runs on one instance are different problems if their days start apart.
_DAY_START = """
    CASE WHEN contains(break_window, ':')
        OR regexp_matches(vehicle_types, '"(earliest|latest|break_window)": "[0-9]+:')
    THEN start_time END AS day_start"""

_HISTORIES = (
    f"list(struct_pack(improvement_seconds, improvement_values, search_seconds, value)) {_DONE} AS histories"
)


def load_runs(
    location: str | os.PathLike[str], where: str | None = None, with_histories: bool = False
) -> Runs:
    """The runs that meet the conditions in `where`. Raises `InputError` if none of them is finished."""
    known = [*SEARCH_OPTIONS, *PROBLEM_OPTIONS, "instance", "class", "customers"]
    conditions = parse_conditions(where, "--where", known)
    stored = _stored_groups(location, with_histories, conditions.get("start_from", []))
    plain = without_levels(conditions)
    if plain != conditions:  # the level may be that of a table with the other conditions, or without them
        find_levels(Folder(location), stored)
        find_levels(Folder(location), [group for group in stored if meets(group, plain)])
    selected = [group | {"stored": group} for group in stored if meets(group, conditions)]
    for group in selected:
        group["optional"] = None if meets_as_asked(group, conditions) else _FOUND_BY_WHAT_IT_RAN
    groups = [group for group in selected if group["runs"] or has_unfinished(group)]
    if not any(group["runs"] for group in groups):
        cause = f"no finished run matches {where!r}" if where else "none of the stored runs is finished"
        raise InputError(" ".join([f"{cause}.", *_unfinished_notes(selected), _WHAT_IS_STORED]))

    _tell_namesakes_apart(stored)
    _tell_namesakes_apart(groups)
    varying = _varying_options(groups)
    whole_store = [group for group in stored if group["runs"]]
    runs = Runs(Folder(location), groups, varying, whole_store, notes=_unfinished_notes(selected))
    if any(map(has_unfinished, groups)):
        runs.note("Tables mark failed and partial runs, and tests and profiles count them as losses.")
    set_levels(runs)
    groups.sort(
        key=lambda group: (group["instance"], [none_first(group["stored"][name]) for name in varying])
    )
    _note_different_budgets(runs)
    _note_warm_starts(runs)
    return runs


def find_levels(folder: Folder, stored: list[Group]) -> None:
    """Add to the `levels` of these stored groups those that a report on all of them would show."""
    groups = [group | {"stored": group} for group in stored if group["runs"] or has_unfinished(group)]
    _tell_namesakes_apart(groups)
    set_levels(Runs(folder, groups, _varying_options(groups), stored))


def _stored_groups(location: str | os.PathLike[str], with_histories: bool, starts: list[str]) -> list[Group]:
    """All groups of a store. Each of these `starts` has groups of its own."""
    hashes = [f"'{start.lower()}'" for start in starts if re.fullmatch(r"\w+", start)]
    counted = _WITH_STARTS_BY_SEED.format(named=", ".join(hashes))
    columns = ["first_name AS instance", "instance_hash AS hash", "first_read_options", "customers"]
    # The underscore keeps an option apart from the column of its name, which may hold something else.
    columns += [f'{sql} AS "{name}_"' for name, sql in _SQL_OF_OPTION.items()]
    columns += [_DAY_START, _MEASURES]
    if with_histories:
        columns.append(_HISTORIES)
    groups = query(location, f"SELECT {', '.join(columns)} FROM ({counted}) GROUP BY ALL").to_pylist()

    labels = stored_labels(Folder(location))
    for group in groups:
        for name in _SQL_OF_OPTION:
            group[name] = group.pop(f"{name}_")
        group |= _reading_options(group.pop("first_read_options"))
        group["levels"] = set()
        group["class"] = labels.get(group["hash"])
    name_fleets(groups)
    _tell_day_starts_apart(groups)
    for group in groups:
        if group["drones"] == 0:
            group["baseline"] = group["best"]
    return groups


def _tell_day_starts_apart(groups: list[Group]) -> None:
    """Where the start of the day matters and differs, each group shows its own, and not its instance's."""
    on_the_clock = [group for group in groups if group["day_start"] is not None]
    for same_instance in group_by_one(on_the_clock, "hash").values():
        if len(group_by_one(same_instance, "day_start")) > 1:
            for group in same_instance:
                group["start_time"] = group["day_start"]


def _reading_options(stored_json: str | None) -> Group:
    """Every reading option, with None where it was not set. A file is known by its name alone."""
    given = json.loads(stored_json or "{}")
    options = {name: given.get(name) for name in READING_OPTIONS}
    for name in FILE_OPTIONS:
        if name in given and not is_uri(given[name]):
            options[name] = PurePath(given[name]).name
    return options


def _tell_namesakes_apart(groups: list[Group]) -> None:
    """Add the hash to a name that several contents have, unless the reading options explain them all."""
    for namesakes in group_by(groups, ["instance"]).values():
        if len(group_by(namesakes, ["hash"])) > len(group_by(namesakes, READING_OPTIONS)):
            for group in namesakes:
                group["instance"] += f" ({group['hash'][:6]})"


def _varying_options(groups: list[Group]) -> list[str]:
    """The options that a report must show to tell the configurations apart. `algorithm` is always one."""
    return ["algorithm", *_varying_search_options(groups), *_varying_problem_options(groups)]


def _varying_search_options(groups: list[Group]) -> list[str]:
    """An option that merely follows from the algorithm is not among them, but different budgets are."""
    by_algorithm = group_by(groups, ["algorithm"]).values()
    by_instance_and_algorithm = group_by(groups, ["instance", "algorithm"]).values()
    varying = []
    for name in SEARCH_OPTIONS:
        if name in BUDGET_OPTIONS:
            limits = {group[name] for group in groups} - {None}
            varies = len(limits) > 1 or _differs_within(by_algorithm, name)
        elif name == "gap_limit":  # it never follows from the instance, so no mean may pool two of them
            varies = _differs_within(by_algorithm, name)
        else:
            varies = _differs_within(by_instance_and_algorithm, name)
        if varies:
            varying.append(name)
    return varying


def _varying_problem_options(groups: list[Group]) -> list[str]:
    """An option that merely follows from the instance is not among them, but different rules are."""
    by_instance = group_by(groups, ["instance"]).values()
    varying = []
    for name in PROBLEM_OPTIONS:
        parts = [groups] if name in RULE_OPTIONS else by_instance
        if _differs_within(parts, name):
            varying.append(name)
    return varying


def _differs_within(parts: Iterable[list[Group]], name: str) -> bool:
    """Whether the option has several values in any one of the parts."""
    for part in parts:
        if len({group[name] for group in part}) > 1:
            return True
    return False


def _unfinished_notes(groups: list[Group]) -> list[str]:
    notes = []
    for algorithm, own in sorted(group_by_one(groups, "algorithm").items()):
        for status in ("failed", "interrupted", "partial"):
            count = sum(group[status] for group in own)
            if count > 0:
                notes.append(f"Left out: {count:,} {status} {'runs' if count > 1 else 'run'} of {algorithm}.")
    return notes


def _note_different_budgets(runs: Runs) -> None:
    pairs = set()
    for group in runs.groups:
        budget = describe_budget(group)
        if budget:
            pairs.add((group["algorithm"], budget))
    has_ranges = any(isinstance(group[name], Span) for group in runs.groups for name in BUDGET_OPTIONS)
    if has_ranges or len({budget for _, budget in pairs}) > 1:
        named = [f"{algorithm} {budget}" for algorithm, budget in sorted(pairs)[:_BUDGETS_NAMED]]
        ranges = " A range follows from the instance." if has_ranges else ""
        runs.note(f"The budgets differ: {'; '.join(named)}.{ranges}")


def _note_warm_starts(runs: Runs) -> None:
    """A start is in a configuration's name only if its algorithm had several on an instance, or also none."""
    warm = [group for group in runs.groups if group["start_from"] is not None]
    if "start_from" not in runs.varying and len(warm) < len(runs.groups):
        for algorithm, own in group_by_one(warm, "algorithm").items():
            where = listed("instance", sorted(instances_of(own)))
            runs.note(f"Not all runs start alike: {algorithm} had a warm start on {where}.")
