"""Turns Ctrl-C and like signals into a flag, so that none lands in the middle of a write or a reduction."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tspd_ray.system import is_under_nohup, stop_signals


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Inside this block, a signal to stop only sets the event. The caller looks at that when it is safe."""
    interrupted = threading.Event()
    earlier_handlers = {}
    for number in _signals_to_defer():
        earlier_handlers[number] = signal.signal(number, lambda *_: interrupted.set())
    try:
        yield interrupted
    finally:
        for number, handler in earlier_handlers.items():
            # A handler that was not installed from Python is given as None, and cannot be put back.
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _signals_to_defer() -> list[signal.Signals]:
    if threading.current_thread() is not threading.main_thread():
        return []  # Python lets only the main thread handle signals
    return [number for number in stop_signals() if not is_under_nohup(number)]
