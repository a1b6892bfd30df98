"""A run's id: a digest of its instance, parameters and settings, as one JSON object with sorted keys.

What is not set is left out, so a later option does not change old ids.

A sweep may ask for a million ids before its first run, so the JSON is not written afresh for each. The
entries of a set of options are cached as text, and runs that differ only by seed share all text around it:

    {"algorithm": "grasp", ..., "seed": 17, "truck_cost": 25.0, ...}
    <------------- before ------------->  <-------- after --------->
"""

import hashlib
import json
from functools import lru_cache
from typing import NamedTuple

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings

_SEED_KEY = '"seed": '
_ID_DIGITS = 32  # hexadecimal ones, so 128 bits


class Identity(NamedTuple):
    """All that tells a run from others but for its seed: the JSON before the seed's digits, and after."""

    before: str
    after: str

    def run_id(self, seed: int) -> str:
        """The id of the run with this seed."""
        return hashlib.sha256(f"{self.before}{seed}{self.after}".encode()).hexdigest()[:_ID_DIGITS]


def identity(
    content_hash: str,
    parameters: Parameters,
    settings: SearchSettings,
    workers: int | None,
    digests: dict[str, str],
) -> Identity:
    """The identity of the runs with these options, on the instance with this hash.

    `workers` is None unless the result depends on their number. `digests` stand for further inputs, such as
    a plan to start from or the start of the day, each under its key.
    """
    entries = [f'"instance": "{content_hash}"', _SEED_KEY, *_entries(parameters), *_entries(settings)]
    if workers is not None:
        entries.append(f'"workers": {workers}')
    for key, digest in digests.items():
        entries.append(f'"{key}": "{digest}"')
    entries.sort()  # a closing quote sorts before any letter, so the entries sort as their keys do
    before, _, after = ", ".join(entries).partition(_SEED_KEY)
    return Identity("{" + before + _SEED_KEY, after + "}")


def clock_digests(instance: Instance, parameters: Parameters) -> dict[str, str]:
    """When the day starts, if the parameters have times of day. The instance's hash does not cover that."""
    return {"start_time": str(instance.clock.since_midnight)} if parameters.uses_clock else {}


@lru_cache(maxsize=1 << 16)
def _entries(options: Parameters | SearchSettings) -> tuple[str, ...]:
    """The text `"key": value` for each option that is set, but for the seed."""
    values = options.identifying()
    given = {key: value for key, value in values.items() if value is not None and key != "seed"}
    # JSON escapes a line break inside a string, so one can stand between the entries.
    text = json.dumps(given, separators=("\n", ": "))
    return tuple(text.removeprefix("{").removesuffix("}").split("\n"))
