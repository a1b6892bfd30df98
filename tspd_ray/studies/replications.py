"""A sweep's missing runs, in a form that stays small when there are a million of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from tspd_ray.engine.request import Request
from tspd_ray.formats.detect import read_quietly
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.model.plan.start import Start
from tspd_ray.search.catalogue import record_of
from tspd_ray.search.data.layout import MatrixLayout
from tspd_ray.search.data.own_code import OwnCode


class Replications(NamedTuple):
    """Runs of one configuration on one instance, which differ only in their seeds.

    The other fields are those of a checked `Request`. The instance is left out, as workers get it only once.
    """

    parameters: Parameters
    settings: SearchSettings
    algorithm: str
    workers: int | None
    seeds: Sequence[int]
    start: Start | None
    code: OwnCode | None
    start_time: str | None  # of the day. Instances with one content may differ in it

    @classmethod
    def of(cls, request: Request, seeds: Sequence[int]) -> "Replications":
        """The request's runs with these seeds in place of its own."""
        return cls(
            request.parameters,
            request.settings,
            request.algorithm,
            request.workers,
            seeds,
            request.start,
            request.code,
            request.instance.start_time,
        )

    @property
    def workers_needed(self) -> int:
        """How many workers each run must have from its start."""
        return self.workers or 1

    def part(self, first: int, stop: int) -> "Replications":
        """The runs of `seeds[first:stop]`."""
        return self._replace(seeds=self.seeds[first:stop])

    def layout(self, instance: Instance) -> MatrixLayout:
        """Which of the instance's sets of matrices the runs need."""
        return MatrixLayout.of(instance, self.parameters, record_of(self.algorithm).method.for_fleets)

    def requests(self, instance: Instance) -> Iterator[Request]:
        """Yield a request for each seed."""
        if instance.start_time != self.start_time:
            instance = replace(instance, start_time=self.start_time)
        for seed in self.seeds:
            settings = replace(self.settings, seed=seed)
            yield Request(
                instance, self.parameters, settings, self.algorithm, self.workers, self.start, self.code
            )


def count_runs(all_replications: Iterable[Replications]) -> int:
    """How many runs they are together."""
    return sum(len(replications.seeds) for replications in all_replications)


@dataclass
class SweepInstance:
    """An instance of a sweep, with its missing runs. To spare memory, a file's content is not kept."""

    source: Path | Instance
    read_options: dict[str, Any]
    content_hash: str
    missing: list[Replications] = field(default_factory=list)
    has_stored_runs: bool = False

    def without_priorities(self, instance: Instance) -> "SweepInstance":
        """The record of `instance`, which is this one without its priorities. It has no runs yet."""
        if isinstance(self.source, Instance):
            return SweepInstance(instance, self.read_options, instance.content_hash)
        options = self.read_options | {"priority_column": "none"}
        return SweepInstance(self.source, options, instance.content_hash)

    def read(self) -> Instance:
        """Read the file again. Raises `InputError` if it is no longer the instance that was checked."""
        if isinstance(self.source, Instance):
            return self.source
        try:
            instance = read_quietly(self.source, **self.read_options)
        except InputError as error:
            raise InputError(f"{self.source} was changed or deleted during the sweep ({error})") from None
        instance = instance.as_solved(self.content_hash)
        if instance.content_hash != self.content_hash:
            raise InputError(f"{self.source} was changed during the sweep")
        return instance
