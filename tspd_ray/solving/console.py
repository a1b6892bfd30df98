"""What goes to stderr while a command works."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tspd_ray.solving.startup import Observer
from tspd_ray.views.tables import printable
from tspd_ray.views.terminal import wrapped

_LOG_SECONDS = 30.0


def tell(message: str) -> None:
    """For a log or a program, a message stays on one line."""
    fit = wrapped if sys.stderr.isatty() else str
    print("\n".join(fit(printable(line)) for line in message.split("\n")), file=sys.stderr, flush=True)


class _Console(Observer):
    def __init__(self, log: bool, bar: bool) -> None:
        self.bar: Any = None
        self._wants_bar = bar or sys.stderr.isatty()
        self._log, self._logged = log, time.monotonic()

    def notice(self, message: str) -> None:
        """A log is read later, so its lines say when."""
        stamped = self._log and not sys.stderr.isatty()
        tell(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {message}" if stamped else message)

    def clear(self) -> None:
        if self.bar is not None:
            self.bar.stop()

    def progress(self, fraction: float | None, status: str) -> None:
        if self._wants_bar:
            self.bar = self.bar or _start_bar()
            total = None if fraction is None else 1
            self.bar.update(self.bar.task_ids[0], total=total, completed=fraction or 0, description=status)
        elif self._log and time.monotonic() > self._logged + _LOG_SECONDS:
            self._logged = time.monotonic()
            self.notice(status)


@contextmanager
def observing(log: bool = False, bar: bool = False) -> Iterator[Observer]:
    """A progress bar on a terminal, or with `bar` anywhere. Else nothing, or with `log` a line at times."""
    console = _Console(log, bar)
    try:
        yield console
    finally:
        console.clear()


def _start_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        transient=sys.stderr.isatty(),
        refresh_per_second=5,
        redirect_stdout=False,
    )
    bar.add_task("", total=None)
    bar.start()
    return bar
