"""What the driver needs from an engine."""

from collections.abc import Sequence
from typing import Any, Protocol

from tspd_ray.engine.batches import Batch, Report
from tspd_ray.search.travel import Travel


class Pool(Protocol):
    name: str

    def workers(self) -> list[int]:
        """The ids of the workers that are up, busy or not."""

    def share(self, travel: Travel) -> Any:
        """A handle for `submit`. The matrices stay in memory as long as it does."""

    def fetch(self, handle: Any) -> Travel:
        """The matrices of a handle, with no copy."""

    def submit(self, worker: int, batches: Sequence[tuple[Batch, int, int]], matrices: Sequence[Any]) -> None:
        """Call `Worker.work` on an idle worker."""

    def collect(self, timeout: float) -> list[tuple[int, list[Report] | None]]:
        """The calls that have returned, with None for a worker that was lost."""

    def is_starting(self) -> bool:
        """Whether more workers will be up in a moment."""

    def close(self) -> None: ...
