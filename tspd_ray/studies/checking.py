"""Checks a whole sweep before any work, and finds the runs that its folder does not hold yet.

A sweep of a million runs should start within a second. So a configuration is checked once for all its seeds,
and what does not depend on the instance is worked out once for each block.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from tspd_ray.engine.identity import Identity
from tspd_ray.engine.request import Request
from tspd_ray.formats.detect import instances_in, read_quietly
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.vehicles import model_options
from tspd_ray.model.checks.plausibility import unused_speed_warnings, warnings_before_search
from tspd_ray.model.checks.refusals import check_penalties
from tspd_ray.model.clock import Clock
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.planned import with_weights_for
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings, StartOptions
from tspd_ray.model.plan.under_way import started_from
from tspd_ray.solving.earlier import earlier_plan
from tspd_ray.solving.own_method import own_code
from tspd_ray.studies.replications import Replications, SweepInstance
from tspd_ray.studies.sweep_file import Block, Sweep


@dataclass
class CheckedSweep:
    """A sweep in which nothing was found to be wrong, with what it has left to do."""

    instances: dict[str, SweepInstance] = field(default_factory=dict)  # by their content hashes
    labels: dict[str, str] = field(default_factory=dict)  # of the instances, by their content hashes
    warnings: list[str] = field(default_factory=list)
    combinations: int = 0  # of instance, options and seed; several may be the same run
    runs: int = 0
    stored: int = 0  # of those runs

    # What the missing runs need:
    core_seconds: float = 0.0  # a rough guess
    kernels: set[str] = field(default_factory=set)
    most_workers: int = 1  # for one run


def check_sweep(
    sweep: Sweep, stored_run_ids: set[str], ids_before_priorities: Callable[[], set[str]] = set
) -> CheckedSweep:
    """Read every instance, and check every combination of options on it. Raises `InputError` for a fault.

    `ids_before_priorities` finds the stored runs that also stand for their files' runs with priorities. It is
    called only if an instance has priorities.
    """
    checker = _Checker(sweep, stored_run_ids, ids_before_priorities)
    for number, block in enumerate(sweep.blocks, start=1):
        instance_count = checker.add_block(block, is_last=number == len(sweep.blocks))
        if instance_count == 0:
            raise InputError(f"no instance of block {number} has that many customers")

    checked = checker.checked
    labels_in_use = set(checked.labels.values())
    for label in sweep.labels:
        if label not in labels_in_use:
            raise InputError(f"the label {label!r} matches no instance's name")
    checked.warnings = list(dict.fromkeys(checked.warnings))  # blocks may share an instance
    return checked


class _Search(NamedTuple):
    settings: SearchSettings
    workers: int | None


class _Grid:
    """A block's combinations of options, sorted by what they set."""

    def __init__(self, block: Block) -> None:
        self.seeds = list(dict.fromkeys(block.axes["seed"]))
        self.starts = block.combinations(StartOptions.options())
        search_names = {*SearchSettings.options(), "workers"} - {"seed"}
        self.searches = [
            _Search(SearchSettings(**SearchSettings.pick(options)), options.get("workers"))
            for options in block.combinations(search_names)
        ]
        self._models = block.combinations({*Parameters.options(), "vehicles"})
        self._parameters_by_defaults: dict[str, list[Parameters]] = {}
        self.size_per_model = len(self.searches) * len(self.starts) * len(block.axes["seed"])

        # Some options may not suit an instance: a payload by its value, and these whatever their values.
        any_values = block.combinations(["detour", "truck_speed", "drone_speed"])[0]
        self.options_to_warn_of = [payload | any_values for payload in block.combinations(["payload"])]

    def parameters_for(self, instance: Instance) -> list[Parameters]:
        """Each combination's parameters. Instances whose files bring the same defaults share the list."""
        defaults = repr([dict(instance.defaults), instance.weight_unit])
        if defaults not in self._parameters_by_defaults:
            self._parameters_by_defaults[defaults] = [
                instance.parameters(**model_options(options, instance)) for options in self._models
            ]
        return self._parameters_by_defaults[defaults]


class _Checker:
    """Fills in a `CheckedSweep`, block by block."""

    def __init__(
        self, sweep: Sweep, stored_run_ids: set[str], ids_before_priorities: Callable[[], set[str]]
    ) -> None:
        self.checked = CheckedSweep()
        self._label_patterns = sweep.labels
        self._stored_run_ids = stored_run_ids
        self._ids_before_priorities = cache(ids_before_priorities)
        self._own_code = cache(partial(own_code, folder=sweep.folder))
        # The seeds that were counted, by the instance's hash and then by the rest of the runs' identity.
        self._counted_seeds: dict[str, dict[Identity, Sequence[int]]] = defaultdict(dict)

    def add_block(self, block: Block, is_last: bool) -> int:
        """Check and count the block's runs. Returns the number of its instances."""
        grid = _Grid(block)
        clocks_by_hash: dict[str, set[Clock]] = defaultdict(set)
        for (source, read_options, instance), all_parameters in _with_parameters(block, grid):
            self.checked.combinations += len(all_parameters) * grid.size_per_model
            content_hash = instance.content_hash
            clocks = clocks_by_hash[content_hash]
            if instance.clock in clocks:
                continue
            if clocks:  # the same content from another start, which only times of day make another run
                all_parameters = [parameters for parameters in all_parameters if parameters.uses_clock]
            clocks.add(instance.clock)

            if content_hash not in self.checked.instances:
                self.checked.instances[content_hash] = SweepInstance(source, read_options, content_hash)
            self._add_warnings(instance, all_parameters, grid)
            self._add_label(instance, block)
            former = instance.without_priorities()
            for request in self._checked_requests(instance, all_parameters, grid):
                solved = request.instance.content_hash
                if solved not in self.checked.instances:  # under `now` it has the earlier plan's rows too
                    self.checked.instances[solved] = SweepInstance(request.instance, {}, solved)
                    self._add_label(request.instance, block)
                seeds = _count_once(self._counted_seeds[solved], request.identity, grid.seeds)
                self.checked.runs += len(seeds)
                if former is not instance and solved == content_hash:
                    seeds = self._count_former_runs(request, former, seeds, block)
                self._add_runs(self.checked.instances[solved], request, seeds)
            # If no later block and no other start of the day can need them, the memory is freed.
            if is_last and not any(parameters.uses_clock for parameters in all_parameters):
                self._counted_seeds.pop(content_hash, None)
        return len(clocks_by_hash)

    def _add_warnings(self, instance: Instance, all_parameters: list[Parameters], grid: _Grid) -> None:
        texts = list(instance.warnings)
        for options in grid.options_to_warn_of:
            texts += warnings_before_search(instance, options) + unused_speed_warnings(instance, options)
        for parameters in all_parameters:
            if parameters.uses_clock or instance.depots is not None:
                texts += warnings_before_search(instance, {}, parameters)
        self.checked.warnings += [f"{instance.name}: {text}" for text in dict.fromkeys(texts)]

    def _add_label(self, instance: Instance, block: Block) -> None:
        """An instance gets its label from a block or from a pattern, and all of those must agree."""
        candidates = {block.label, self.checked.labels.get(instance.content_hash)}
        for label, patterns in self._label_patterns.items():
            if any(fnmatchcase(instance.name, pattern) for pattern in patterns):
                candidates.add(label)
        labels = sorted(label for label in candidates if label)
        if len(labels) > 1:
            raise InputError(
                f"{instance.name} has the labels {labels[0]!r} and {labels[1]!r}, and may have one"
            )
        if labels:
            self.checked.labels[instance.content_hash] = labels[0]

    def _checked_requests(
        self, instance: Instance, all_parameters: list[Parameters], grid: _Grid
    ) -> Iterator[Request]:
        """Yield a request for each configuration, which stands for all its seeds."""
        earlier_plans = [earlier_plan(options, instance) for options in grid.starts]
        for plan in earlier_plans:
            if plan is not None and plan.is_of_another_instance:
                start_told = plan.warning or f"It starts from {plan.origin}, made for {plan.made_for}."
                self.checked.warnings.append(f"{instance.name}: {start_told}")
        for parameters, plan in itertools.product(all_parameters, earlier_plans):
            check_penalties(instance, parameters)  # before a start's value is worked out
            planned, start = (instance, None) if plan is None else started_from(plan, instance, parameters)
            for settings, workers in grid.searches:
                code = self._own_code(settings.algorithm)
                yield Request.checked(planned, parameters, settings, workers, start, code)

    def _count_former_runs(
        self, request: Request, former: Instance, seeds: Sequence[int], block: Block
    ) -> Sequence[int]:
        """Count the runs that an earlier release stored for a file that now has priorities.

        `former` is the request's instance without them. Returns the seeds that have no such run.
        """
        identity = replace(request, instance=former).identity
        others = [seed for seed in seeds if identity.run_id(seed) not in self._ids_before_priorities()]
        if len(others) < len(seeds):
            self.checked.stored += len(seeds) - len(others)
            known = self.checked.instances[request.instance.content_hash].without_priorities(former)
            self.checked.instances.setdefault(former.content_hash, known).has_stored_runs = True
            self._add_label(former, block)
        return others

    def _add_runs(self, instance: SweepInstance, request: Request, seeds: Sequence[int]) -> None:
        """Count the request's stored runs with these seeds, and note those that are missing."""
        missing_seeds = seeds
        if self._stored_run_ids:  # for a new folder, no id need be computed
            identity = request.identity
            missing_seeds = [seed for seed in seeds if identity.run_id(seed) not in self._stored_run_ids]

        checked = self.checked
        if len(missing_seeds) < len(seeds):
            checked.stored += len(seeds) - len(missing_seeds)
            instance.has_stored_runs = True
        if not missing_seeds:
            return

        missing = Replications.of(request, missing_seeds)
        instance.missing.append(missing)
        workers = missing.workers_needed
        # More workers share a number of iterations, but each of them uses a whole time limit.
        cores = 1 if request.settings.iterations else workers
        checked.core_seconds += request.expected_seconds * len(missing_seeds) * cores
        checked.kernels.add(request.kernels)
        checked.most_workers = max(checked.most_workers, workers)


def _count_once(
    counted: dict[Identity, Sequence[int]], identity: Identity, seeds: Sequence[int]
) -> Sequence[int]:
    """Add the seeds to those that are `counted` for this identity. Returns the ones that are new."""
    earlier = counted.get(identity)
    if earlier is None:
        counted[identity] = seeds
        return seeds
    if earlier is seeds:  # the same block has an axis that the algorithm ignores
        return []
    known = set(earlier)
    new = [seed for seed in seeds if seed not in known]
    counted[identity] = [*earlier, *new]
    return new


class _ReadInstance(NamedTuple):
    source: Path | Instance
    read_options: dict[str, Any]
    instance: Instance


def _with_parameters(block: Block, grid: _Grid) -> Iterator[tuple[_ReadInstance, list[Parameters]]]:
    """Yield each instance with its runs' parameters. One whose weights depend on those is several."""
    for read in _read_instances(block):
        all_parameters = grid.parameters_for(read.instance)
        if read.instance.demand_column is None and read.instance.weights_fault is None:
            yield read, all_parameters
            continue
        readings: dict[str, tuple[Instance, list[Parameters]]] = {}
        for number, parameters in enumerate(all_parameters):
            weighed = with_weights_for(read.instance, parameters)
            _, own_parameters = readings.setdefault(weighed.content_hash, (weighed, []))
            own_parameters.append(grid.parameters_for(weighed)[number])  # the weights may bring their unit
        for weighed, own_parameters in readings.values():
            source = weighed if isinstance(read.source, Instance) else read.source
            options = read.read_options
            if weighed.demand_column != read.instance.demand_column:
                options = options | {"weight_column": read.instance.demand_column}
            yield _ReadInstance(source, options, weighed), own_parameters


def _read_instances(block: Block) -> Iterator[_ReadInstance]:
    """Yield the instances of the block's sizes, each under every combination of its reading options."""
    for source, options in itertools.product(block.instances, block.combinations(ReadOptions.options())):
        for read in _instances_of(source, options):
            if block.customers is None or read.instance.customers in block.customers:
                yield read


def _instances_of(source: Path | Instance, options: dict[str, Any]) -> Iterator[_ReadInstance]:
    """Yield the source's instances. Some benchmark files have one on each line."""
    if isinstance(source, Instance):
        for name in options:
            if name != "skip_impossible":
                raise InputError(f"{name} applies only to an instance that is read from a file")
        if options:
            source = source.with_source(**options)
        yield _ReadInstance(source, options, source)
    elif "line" in options:
        yield _ReadInstance(source, options, read_quietly(source, **options))
    else:
        for choice in instances_in(source, options.get("encoding")):
            read_options = options | choice
            yield _ReadInstance(source, read_options, read_quietly(source, **read_options))
