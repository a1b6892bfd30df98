"""Checks a whole sweep before any work, and finds the runs that its folder does not hold yet."""

import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from tspd_ray.engine.identity import Identity
from tspd_ray.engine.request import Request
from tspd_ray.formats.detect import instances_in, read_quietly
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.vehicles import model_options
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.parameters import Parameters
from tspd_ray.model.plausibility import doubts_about
from tspd_ray.model.settings import SearchSettings, StartOptions
from tspd_ray.model.start import Start, carried_over
from tspd_ray.search.catalogue import expected_seconds, keeps_ends
from tspd_ray.search.own_code import OwnCode
from tspd_ray.search.shape import Shape
from tspd_ray.solving.earlier import earlier_plan
from tspd_ray.studies.sweep_file import Sweep


class Series(NamedTuple):
    """Runs that differ only in their seed."""

    parameters: Parameters
    settings: SearchSettings
    algorithm: str
    workers: int | None
    seeds: Sequence[int]
    start: Start | None = None

    def shape(self, instance: Instance) -> Shape:
        return Shape.of(instance, self.parameters, keeps_ends(self.algorithm))

    def requests(self, instance: Instance) -> Iterator[Request]:
        for seed in self.seeds:
            settings = replace(self.settings, seed=seed)
            yield Request(instance, self.parameters, settings, self.algorithm, self.workers, self.start)


class Source(NamedTuple):
    """An instance as the survey found it. It is read again when its turn comes, to spare memory."""

    path: Path
    reading: dict[str, Any]
    content_hash: str
    missing: list[Series]
    has_stored: bool

    def read(self) -> Instance:
        try:
            instance = read_quietly(self.path, **self.reading)
        except InputError as error:
            raise InputError(f"{self.path} was changed or deleted during the sweep ({error})") from None
        if instance.content_hash != self.content_hash:
            raise InputError(f"{self.path} was changed during the sweep")
        return instance


@dataclass
class Survey:
    sources: list[Source] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)
    runs: int = 0
    stored: int = 0
    repeats: int = 0
    core_seconds: float = 0.0  # a guess, for the missing runs
    largest_crew: int = 1
    warnings: list[str] = field(default_factory=list)


def survey(sweep: Sweep, stored: set[str]) -> Survey:
    found, seeds = Survey(), list(dict.fromkeys(sweep.axes["seed"]))
    searches = [
        (SearchSettings(**SearchSettings.pick(options)), options.get("workers"))
        for options in sweep.combinations({*SearchSettings.options(), "workers"} - {"seed"})
    ]
    starts = sweep.combinations(StartOptions.options())
    models: dict[str, list[Parameters]] = {}  # by the defaults that instances bring
    combinations, hashes = 0, set[str]()
    for path, reading in _readings(sweep):
        instance = read_quietly(path, **reading)
        if (defaults := json.dumps([dict(instance.defaults), instance.weight_unit])) not in models:
            models[defaults] = [
                instance.parameters(**model_options(given, instance))
                for given in sweep.combinations({*Parameters.options(), "vehicles"})
            ]
        combinations += len(models[defaults]) * len(searches) * len(starts) * len(sweep.axes["seed"])
        if instance.content_hash not in hashes:
            hashes.add(instance.content_hash)
            plans = [earlier_plan(options, instance) for options in starts]
            requests = (
                Request.checked(instance, model, *search, start)
                for model in models[defaults]
                for start in (plan and carried_over(plan, instance, model) for plan in plans)
                for search in searches
            )
            before, missing = found.stored, list(_missing(found, requests, seeds, stored))
            doubts = [
                doubt
                for given in sweep.combinations(("payload", "detour"))
                for doubt in doubts_about(instance, given)
            ]
            found.warnings += [
                f"{instance.name}: {text}" for text in dict.fromkeys((*instance.warnings, *doubts))
            ]
            found.sources.append(Source(path, reading, instance.content_hash, missing, found.stored > before))
    found.repeats = combinations - found.runs
    return found


def _readings(sweep: Sweep) -> Iterator[tuple[Path, dict[str, Any]]]:
    for path, reading in itertools.product(sweep.instances, sweep.combinations(ReadOptions.options())):
        for choice in [{}] if "line" in reading else instances_in(path, reading.get("encoding")):
            yield path, reading | choice


def _missing(
    found: Survey, requests: Iterator[Request], seeds: list[int], stored: set[str]
) -> Iterator[Series]:
    """Also counts them into `found`. Requests with one identity count once."""
    seen: set[Identity] = set()
    for request in requests:
        if (identity := request.identity) in seen:
            continue
        seen.add(identity)
        to_do = [seed for seed in seeds if identity.run_id(seed) not in stored] if stored else seeds
        found.runs += len(seeds)
        found.stored += len(seeds) - len(to_do)
        if to_do:
            each = expected_seconds(request.algorithm, request.settings, request.instance.customers)
            found.core_seconds += (
                each * len(to_do) * (1 if request.settings.iterations else request.workers or 1)
            )
            found.methods.add(request.kernels)
            found.largest_crew = max(found.largest_crew, request.workers or 1)
            yield Series(
                request.parameters, request.settings, request.algorithm, request.workers, to_do, request.start
            )
