"""Progress on stderr: a bar on a terminal, and else an occasional line."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

# `tspd --help` imports this module, and must not wait for rich.
if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 1.0  # work that ends this soon shows no bar
_LINE_INTERVAL_SECONDS = 10.0

Report = Callable[[float | None, str], None]  # takes the share that is done, if that is known, and a status


class Bar:
    """A progress bar that appears with its first update. It pulses while the end is not known."""

    def __init__(self) -> None:
        self._progress: Progress | None = None

    def update(self, fraction: float | None, status: str) -> None:
        """Show this share of the work as done, and the status beside it."""
        if self._progress is None:
            self._progress = _started_bar()
        (task,) = self._progress.task_ids
        if fraction is None:
            self._progress.update(task, completed=0, description=status)
        else:
            self._progress.update(task, total=1, completed=fraction, description=status)

    def clear(self) -> None:
        """Take the bar away."""
        if self._progress is not None:
            self._progress.stop()


@contextmanager
def shown_progress() -> Iterator[Report]:
    """Provide a function that shows how some work goes, for work that nobody else observes."""
    bar = Bar()
    started = last_line = time.monotonic()

    def report(fraction: float | None, status: str) -> None:
        nonlocal last_line
        now = time.monotonic()
        if sys.stderr.isatty():
            if now > started + _QUIET_SECONDS:
                bar.update(fraction, status)
        elif now > last_line + _LINE_INTERVAL_SECONDS:
            last_line = now
            print(status if fraction is None else f"{status}: {fraction:.0%}", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        bar.clear()


def _started_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    bar = Progress(
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=sys.stderr.isatty(),
        refresh_per_second=5,
        redirect_stdout=False,
    )
    bar.add_task("", total=None)
    bar.start()
    return bar
