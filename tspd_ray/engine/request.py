"""A run as it was asked for, checked and with every default filled in."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tspd_ray.model.instance import Instance
from tspd_ray.model.parameters import Parameters
from tspd_ray.model.ranges import check_ranges
from tspd_ray.model.roads import check_reachable
from tspd_ray.model.settings import SearchSettings
from tspd_ray.search import catalogue


@dataclass(frozen=True)
class Request:
    instance: Instance
    parameters: Parameters
    settings: SearchSettings
    algorithm: str  # the one to run, so never "auto"
    workers: int | None = None  # if a number was asked for and, under a time limit, matters

    @classmethod
    def build(cls, instance: Instance, options: Mapping[str, Any]) -> "Request":
        """Raises `InputError` for whatever can be seen to be wrong before the search."""
        parameters = instance.parameters(**Parameters.pick(options))
        algorithm, settings = catalogue.resolve(
            instance, parameters, SearchSettings(**SearchSettings.pick(options))
        )
        check_ranges(instance, parameters)
        check_reachable(instance, parameters, by_drone=algorithm not in ("tsp", "tsp-ls"))
        timed = settings.time_limit is not None and algorithm in catalogue.ITERATED
        return cls(instance, parameters, settings, algorithm, options.get("workers") if timed else None)

    @property
    def method(self) -> str:
        return catalogue.method_of(self.algorithm, self.instance.customers)

    @cached_property
    def run_id(self) -> str:
        """The run's identity. What is not set is left out, so a later option does not change old ids."""
        identity = {
            "instance": self.instance.content_hash,
            "workers": self.workers,
            **vars(self.parameters),
            **vars(self.settings),
        }
        text = json.dumps(
            {key: value for key, value in identity.items() if value is not None}, sort_keys=True
        )
        return hashlib.sha256(text.encode()).hexdigest()[:32]
