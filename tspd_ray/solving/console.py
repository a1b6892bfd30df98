"""What goes to stderr while a command works: messages, and a progress bar."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tspd_ray.solving.startup import Observer
from tspd_ray.views.tables import printable
from tspd_ray.views.terminal import wrapped

# `tspd --help` imports this module, and must not wait for rich or numpy.
if TYPE_CHECKING:
    from rich.progress import Progress

    from tspd_ray.views.result import Result

_LOG_INTERVAL_SECONDS = 30.0
_COMPILING_INTERVAL_SECONDS = 10.0


def tell(message: str) -> None:
    """Print a message to stderr. It is wrapped only on a terminal, so that a log has one line for it."""
    lines = [printable(line) for line in message.split("\n")]
    if sys.stderr.isatty():
        lines = [wrapped(line) for line in lines]
    print("\n".join(lines), file=sys.stderr, flush=True)


def tell_unserved(result: "Result") -> None:
    """Name each stop that the plan leaves out, with the reason."""
    from tspd_ray.views.left_out import left_out_status

    for node, reason in result.unserved.items():
        tell(f"{left_out_status(result, node).capitalize()}: {result.instance.label(node)}: {reason}")


@contextmanager
def observing(log: bool = False, bar: bool = False) -> Iterator[Observer]:
    """Provide an observer that prints notices, and that shows a progress bar on a terminal.

    Where stderr is not a terminal, `bar` shows the bar all the same, and `log` prints the progress as an
    occasional line.
    """
    console = _Console(log, bar)
    try:
        yield console
    finally:
        console.clear()


class _Console(Observer):
    def __init__(self, log: bool, bar: bool) -> None:
        on_terminal = sys.stderr.isatty()
        self._shows_bar = bar or on_terminal
        self._writes_log = log and not on_terminal
        self._bar: Progress | None = None  # it is started by the first progress
        self._last_logged = time.monotonic()

    def notice(self, message: str) -> None:
        if self._writes_log:  # a log is read later, so its lines say when
            message = f"{time.strftime('%Y-%m-%d %H:%M:%S')} {message}"
        tell(message)

    def progress(self, fraction: float | None, status: str) -> None:
        if self._shows_bar:
            self._update_bar(fraction, status)
        elif self._writes_log and time.monotonic() > self._last_logged + _LOG_INTERVAL_SECONDS:
            self._last_logged = time.monotonic()
            self.notice(status)

    def compiled(self, functions: int) -> None:
        if self._shows_bar:
            self._update_bar(None, f"compiling: {functions} functions are done")
        elif time.monotonic() > self._last_logged + _COMPILING_INTERVAL_SECONDS:
            self._last_logged = time.monotonic()
            self.notice(f"Compiling: {functions} functions are done.")

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()

    def _update_bar(self, fraction: float | None, status: str) -> None:
        if self._bar is None:
            self._bar = _started_bar()
        (task,) = self._bar.task_ids
        if fraction is None:  # the end is not known
            self._bar.update(task, completed=0, description=status)
        else:
            self._bar.update(task, total=1, completed=fraction, description=status)


def _started_bar() -> "Progress":
    """Start a bar with one task, which pulses until it is given a total."""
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
