"""Times the call of a user's method, without what it waits for our kernels.

Our own algorithms load their kernels before their clock starts. Which ones a user's method needs shows only
when it calls us, so its clock is stopped while they load. But most methods keep a deadline of their own,
which passes meanwhile. So a call that has waited long is abandoned, and begun again with the kernels at hand.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from tspd_ray.search.own.messages import Answer, Paused, Running

_NEGLIGIBLE_SHARE = 0.01  # of the time limit. A call that has waited for less goes on


class _BeginAgain(BaseException):
    """Abandons a call. It is no `Exception`, so that a method's own handlers let it pass."""


@dataclass
class _Clock:
    """The clock of one call."""

    time_limit: float | None
    send: Callable[[Answer], None]  # to the parent, which stops a call that overruns
    process: int = field(default_factory=os.getpid)
    started: float = field(default_factory=time.monotonic)
    waited: float = 0.0  # for kernels
    is_abandoned: bool = False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started - self.waited


_clock: _Clock | None = None  # None unless this process is calling a user's method


def timed_call(
    call: Callable[[], Any], time_limit: float | None, send: Callable[[Answer], None]
) -> tuple[Any, float]:
    """What the call returns, and its seconds. `send` is told whenever the clock starts or stops."""
    global _clock
    try:
        while True:  # it ends, since a process loads each set of kernels once
            send(Running(seconds=0.0))
            _clock = _Clock(time_limit, send)
            try:
                returned = call()
            except BaseException:
                if not _clock.is_abandoned:
                    raise
            if not _clock.is_abandoned:  # also if the method has caught `_BeginAgain`, and returned
                return returned, _clock.seconds
    finally:
        _clock = None


@contextmanager
def loading_kernels() -> Iterator[None]:
    """Keep this block off the clock of a user's method, if one is being called. One thread at a time."""
    clock = _clock
    if clock is None or clock.process != os.getpid():  # a process that the method has forked has a copy
        yield
        return

    clock.send(Paused())
    paused = time.monotonic()
    try:
        yield
    finally:
        clock.waited += time.monotonic() - paused
        clock.send(Running(clock.seconds))
    has_waited_long = clock.time_limit is not None and clock.waited > _NEGLIGIBLE_SHARE * clock.time_limit
    if has_waited_long and threading.current_thread() is threading.main_thread():  # no other can end the call
        clock.is_abandoned = True
        raise _BeginAgain
