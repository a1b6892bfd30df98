"""The groups that every report is made of, and the ways to sort, average and name them.

A configuration is a choice of all options but the seed. A group is the runs of one configuration on one
instance, summed up over their seeds. Users choose its keys by name, as in `--where` and `--measure`, so it is
a dict. It has each option by its name, and these:

    instance, hash      the instance's name and its content hash
    customers, class    its size, and its label if a sweep gave it one
    stored              the group as it was loaded, before levels.py replaced its options by their levels
    levels              pairs of an option and a level that its value has been found to be in
    budget              the budget as it stands in the configuration's name
    has_one_budget      whether the method has only one budget on each instance and problem
    ran                 the algorithms that really ran, which differ from `algorithm` if that is `auto`
    optional            why its configuration must cost the others no instance; None for most
    failed, partial     the numbers of such runs, which count against the configuration and have no value
    runs                the number of finished runs. The keys below sum those up, and are None without any
    best, mean          the least value, and the arithmetic mean
    geometric_mean      of the values; None if one is 0
    rsd                 their relative standard deviation, in percent
    seconds             the geometric mean of the search times; None if one is not known
    all_proven          whether every run proved its result optimal; for `tsp`, among truck-only tours
    has_optimum         whether any run proved its plan optimal among all plans
    baseline            the least value without drones that any run has, as its result or its baseline
    histories           each run's best value over time, if it was loaded

`name_fleets`, `add_ratios`, `add_gaps`, `add_savings`, `give_names` and `compare` add more.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.store.folder import Folder

Group = dict[str, Any]

# The options that say how a problem is searched, with the SQL that gets each from a run's row.
SEARCH_OPTIONS = {
    "algorithm": "requested_algorithm",
    "construction": "construction",
    "local_search": "local_search",
    "gap_limit": "gap_limit",  # `--gap`, under its column's name, since a group's `gap` is a measure
    "iterations": "iteration_limit",
    "time_limit": "time_limit",
    # The cores that a timed run really had. A failed run has no record of them, so it takes those asked for.
    "workers": "CASE WHEN time_limit IS NOT NULL THEN coalesce(workers, requested_workers, 1) END",
    "start_from": "start_hash",  # as loading.py shortens it
    "code": "left(code_hash, 6)",
}
BUDGET_OPTIONS = ("iterations", "time_limit", "workers")
READING_OPTIONS = [name for name in ReadOptions.options() if name != "accept"]  # that only hides warnings
# The options that say which problem is solved on an instance.
PROBLEM_OPTIONS = (*Parameters.options(), *READING_OPTIONS)
# Those of them that change what a value means, so that values under different ones cannot be compared.
RULE_OPTIONS = ("objective", "rules", "endurance_rule", "loops")
# These do not change the value of a plan without drones.
DRONE_PARAMETERS = {
    *("drones", "drone_speed", "drone_cost", "drone_wait_cost", "drone_service", "payload", "loops"),
    *("endurance", "endurance_rule", "reserve", "launch_time", "recover_time"),
    *("battery", "weight_unit", "altitude", "takeoff_speed", "landing_speed", "yaw_rate"),
    *("wind_speed", "wind_from"),
}
PUBLISHED = "published"  # the algorithm under which published values are compared like a configuration
# The measures that need another value: the key of that value in a group, and what a note calls it.
_BASIS_OF_MEASURE = {
    "ratio": ("reference", "a reference"),
    "saving": ("shared_baseline", "a baseline"),
    **dict.fromkeys(("gap", "best_gap", "published"), ("published", "a published value")),
}


class _LinkedConfigurations(NamedTuple):
    """Configurations that share instances, directly or through others."""

    instances: set[str]  # on which any of them has runs
    members: list[list[Group]]  # each configuration's groups


@dataclass
class Runs:
    """The runs that a report is about, and the notes that it collects for its reader."""

    folder: Folder
    groups: list[Group]
    varying: list[str]  # the options that have several values
    whole_store: list[Group]  # every stored group that has a finished run, whatever `--where` selects
    compared: list[str] = field(default_factory=list)  # the options of the problem that `--compare` names
    dependent: list[str] = field(default_factory=list)  # those that change with them, as `loops` with `rules`
    reference_is_bound: bool = False  # whether the groups' `reference` is their lower bound
    published_name: str | None = None  # that `--names` gives to the published values
    left_out_of_means: set[str] = field(default_factory=set)  # instances, for a note
    notes: list[str] = field(default_factory=list)

    def has(self, key: str) -> bool:
        """Whether the groups have this key, as they have `ratio` only if a reference was asked for."""
        return key in self.groups[0]

    def note(self, text: str) -> None:
        """Add a note, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    def nothing_left(self, what: str) -> InputError:
        """The error for a table or a plot that would be empty. The notes say what was left out."""
        remedy = "Choose configurations with values on the same instances by --where, or run what is missing."
        return InputError(" ".join([f"there is nothing to {what}.", *self.notes, remedy]))

    def comparable_sets(
        self, groups: Sequence[Group], names: Sequence[str], measure: str = "mean"
    ) -> list[list[Group]]:
        """Split groups into sets in which every configuration has runs on every instance.

        `names` are the keys that tell the configurations apart. Those that share instances form a set, which
        keeps only the instances that all of them have. A note says which were dropped. An `optional`
        configuration is dropped itself if it lacks any that the others have. The groups are those that
        `measured` has kept for the `measure`.
        """
        run = "run"
        if measure in _BASIS_OF_MEASURE:
            run = f"run with {_BASIS_OF_MEASURE[measure][1]}"
        elif measure == "seconds":
            run = "run with a known time"

        configurations = []
        for linked in _link_by_instances(group_by(groups, names).values()):
            configurations += self._without_costly_optional(linked.members, names)

        sets = []
        for linked in _link_by_instances(configurations):
            common = set(linked.instances)
            for member in linked.members:
                lacking = linked.instances - instances_of(member)
                common -= lacking
                if lacking:
                    where = listed("instance", sorted(lacking))
                    self.note(f"Not compared: {where}, as {describe(member[0], names)} has no {run} there.")
            kept = [group for member in linked.members for group in member if group["instance"] in common]
            if kept:
                sets.append(kept)
        return sets

    def _without_costly_optional(self, members: list[list[Group]], names: Sequence[str]) -> list[list[Group]]:
        required = [instances_of(member) for member in members if not is_optional(member)]
        common = set.intersection(*required) if required else set()
        kept = []
        for member in members:
            if is_optional(member) and not common <= instances_of(member):
                self.note(f"Not compared: {describe(member[0], names)}, as {member[0]['optional']}.")
            else:
                kept.append(member)
        return kept

    def finished_by_all(self, groups: Sequence[Group], names: Sequence[str]) -> list[Group]:
        """Those groups of a comparable set over which means are taken.

        They are on the instances where every configuration has finished a run. One that has finished none
        on any instance is left out instead, or it would take all means with it.
        """
        kept = []
        lacking = set()
        for member in group_by(groups, names).values():
            if any(group["runs"] for group in member):
                kept += member
                lacking |= instances_of(group for group in member if not group["runs"])
        if lacking:
            self._note_left_out_of_means(lacking)
        return [group for group in kept if group["instance"] not in lacking]

    def _note_left_out_of_means(self, instances: set[str]) -> None:
        """One note names the instances of all rows and panels."""
        self.left_out_of_means |= instances
        start = "Means leave out"
        self.notes = [note for note in self.notes if not note.startswith(start)]
        where = listed("instance", sorted(self.left_out_of_means))
        self.note(f"{start} {where}, where a configuration has only failed or partial runs.")


def _link_by_instances(configurations: Iterable[list[Group]]) -> list[_LinkedConfigurations]:
    """The connected components of the graph in which configurations that share an instance are adjacent."""
    components: list[_LinkedConfigurations] = []
    for groups in configurations:
        own_instances = instances_of(groups)
        joined = _LinkedConfigurations(own_instances, [groups])
        others = []
        for component in components:
            if component.instances.isdisjoint(own_instances):
                others.append(component)
            else:
                instances = component.instances | joined.instances
                joined = _LinkedConfigurations(instances, component.members + joined.members)
        components = [*others, joined]
    return components


def group_by(groups: Iterable[Group], names: Sequence[str]) -> dict[tuple[Any, ...], list[Group]]:
    """The groups by their values of these keys, in the order in which those first appear."""
    parts = defaultdict(list)
    for group in groups:
        parts[tuple(group[name] for name in names)].append(group)
    return parts


def group_by_one(groups: Iterable[Group], name: str) -> dict[Any, list[Group]]:
    """Like `group_by` for a single key, whose values are not wrapped in tuples."""
    return {value: part for (value,), part in group_by(groups, [name]).items()}


def without_drone_options(names: Iterable[str]) -> list[str]:
    """The keys in which two groups must agree to have the same problem, but for their drones."""
    kept = [name for name in names if name not in DRONE_PARAMETERS]
    return ["types_without_drones" if name == "vehicle_types" else name for name in kept]


def follows_from(groups: Sequence[Group], name: str, others: Sequence[str]) -> bool:
    """Whether, on each instance, an option changes only where one of the others does."""
    return len(group_by(groups, ["instance", *others, name])) == len(group_by(groups, ["instance", *others]))


def comparable_options(runs: Runs) -> list[str]:
    """The options that `--compare` may name: those of the problem that have several values on an instance."""
    options = [name for name in runs.varying if name in PROBLEM_OPTIONS and name != "objective"]
    return [name for name in options if not follows_from(runs.groups, name, [])]


def instances_of(groups: Iterable[Group]) -> set[str]:
    """The names of the instances that these groups are on."""
    return {group["instance"] for group in groups}


def is_optional(configuration: Iterable[Group]) -> bool:
    """Whether the configuration with these groups must cost the others no instance."""
    return all(group["optional"] for group in configuration)


def has_unfinished(group: Group) -> bool:
    """Whether any of its runs failed or left stops out. Then the instance counts as unsolved."""
    return bool(group["failed"] or group["partial"])


def measured(groups: Iterable[Group], measure: str) -> list[Group]:
    """The groups that have a value of the measure, and those that lack it only because no run finished."""
    if measure in _BASIS_OF_MEASURE:
        key, _ = _BASIS_OF_MEASURE[measure]
        groups = [group for group in groups if group[key]]
    return [group for group in groups if group[measure] is not None or not group["runs"]]


def to_minimise(value: float, measure: str) -> float:
    """A measure's value with the sign that makes less better."""
    return -value if measure == "saving" else value


def average(groups: Iterable[Group], measure: str) -> float:
    """A measure's mean over the groups: geometric for ratios and times, as in the paper; else arithmetic."""
    values = [group[measure] for group in groups]
    if measure in ("ratio", "seconds"):
        return geometric_mean(values)
    return fmean(values)


def none_first(value: Any) -> tuple[bool, Any]:
    """A sort key for an option's values, which puts None before the others."""
    return value is not None, value


def as_typed(value: Any) -> Any:
    """An option's value as a user would type it: 25 and not 25.0."""
    return f"{value:g}" if isinstance(value, float) else value


def describe(group: Group, names: Sequence[str]) -> str:
    """The group's values of these keys, such as `grasp, truck_cost=25 (5 s)`. Those not set are left out."""
    parts = []
    for name in names:
        value = group[name]
        if value is None or name == "budget":
            continue
        if name in ("algorithm", "configuration", "given_name"):  # their values speak for themselves
            parts.append(value)
        else:
            parts.append(f"{name}={as_typed(value)}")
    text = ", ".join(parts)
    return f"{text} ({group['budget']})" if "budget" in names and group["budget"] else text


def describe_budget(group: Group) -> str:
    """The group's budget, such as `2,000 iterations or 5 s on 2 cores`. It is empty if there is none."""
    limits = []
    if isinstance(group["iterations"], int):
        limits.append(f"{group['iterations']:,} iterations")
    elif group["iterations"]:  # a range
        limits.append(f"{group['iterations']} iterations")
    if group["time_limit"]:
        cores = "" if group["workers"] == 1 else f" on {group['workers']} cores"
        limits.append(f"{as_typed(group['time_limit'])} s{cores}")
    return " or ".join(limits)
