"""What the driver needs from an engine."""

from collections.abc import Callable, Collection, Generator
from typing import Any, NamedTuple, Protocol

from tspd_ray.engine.batches import Report

Reports = Generator[Report, None, None]  # one for each slice; the last has `ended`


class Call(NamedTuple):
    """A worker runs `function(payload, slice_seconds, *shared)`, with the values behind the handles."""

    function: Callable[..., Reports]
    payload: Any
    shared: tuple[Any, ...]


class Pool(Protocol):
    """A worker goes on with its call while its reports wait, so a busy driver costs no run any time."""

    name: str

    def workers(self) -> Collection[int]:
        """The ids of the workers that are up, busy or not."""

    def capacity(self) -> int:
        """How many workers it can have at present."""

    def share(self, value: Any) -> Any:
        """A handle for calls. The value stays in memory as long as it does."""

    def fetch(self, handle: Any) -> Any:
        """The value of a handle, with no copy of its arrays."""

    def submit(self, worker: int, call: Call, slice_seconds: float) -> None:
        """Start a call on an idle worker."""

    def collect(self, timeout: float) -> list[tuple[int, Report | None]]:
        """The reports that have come, with None for a worker that was lost."""

    def replace(self, worker: int) -> str:
        """Give up on a worker and start another. Returns the name by which a user can find it."""

    def is_starting(self) -> bool:
        """Whether more workers will be up in a moment."""

    def close(self) -> None: ...
