"""What goes to stderr while a command works: messages, and a progress bar."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tspd_ray.progress import Bar
from tspd_ray.solving.startup import Observer
from tspd_ray.views.tables import printable
from tspd_ray.views.terminal import wrapped

# `tspd --help` imports this module, and must not wait for numpy.
if TYPE_CHECKING:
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
        self._bar = Bar()
        self._last_logged = time.monotonic()

    def notice(self, message: str) -> None:
        if self._writes_log:  # a log is read later, so its lines say when
            message = f"{time.strftime('%Y-%m-%d %H:%M:%S')} {message}"
        tell(message)

    def progress(self, fraction: float | None, status: str) -> None:
        if self._shows_bar:
            self._bar.update(fraction, status)
        elif self._writes_log and time.monotonic() > self._last_logged + _LOG_INTERVAL_SECONDS:
            self._last_logged = time.monotonic()
            self.notice(status)

    def compiled(self, functions: int) -> None:
        if self._shows_bar:
            self._bar.update(None, f"compiling: {functions} functions are done")
        elif time.monotonic() > self._last_logged + _COMPILING_INTERVAL_SECONDS:
            self._last_logged = time.monotonic()
            self.notice(f"Compiling: {functions} functions are done.")

    def clear(self) -> None:
        self._bar.clear()
