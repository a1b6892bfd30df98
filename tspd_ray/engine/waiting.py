"""Waiting for other threads and machines."""

import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")

_LONGEST_TICK = 0.5


class Watch:
    """The seconds for which this process has been looking.

    While it was busy or suspended, it could not have heard from anyone, so that counts against no one.
    """

    def __init__(self) -> None:
        self.seconds, self._looked = 0.0, time.monotonic()

    def tick(self) -> float:
        previous, self._looked = self._looked, time.monotonic()
        self.seconds += min(self._looked - previous, _LONGEST_TICK)
        return self.seconds


def take_all(queue: SimpleQueue[Item], timeout: float) -> list[Item]:
    """What the queue holds, after waiting for a first item."""
    with suppress(Empty):
        return [queue.get(timeout=timeout), *(queue.get() for _ in range(queue.qsize()))]
    return []
