"""Ending processes by their ids, never by their names."""

import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

ProcessId = tuple[int, float]  # a number alone may have passed to another process, so with its start time


def id_of(process: psutil.Process) -> ProcessId:
    """The start counts from the machine's boot, so that setting the clock does not change it."""
    return process.pid, process.create_time() - psutil.boot_time()


def living(ids: Iterable[ProcessId]) -> list[psutil.Process]:
    found = []
    for pid, start in ids:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if abs(id_of(process)[1] - start) < 0.005 and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def kill_with_descendants(roots: Iterable[psutil.Process]) -> None:
    doomed = set(roots)
    for root in list(doomed):
        with suppress(psutil.Error):
            root.suspend()  # so that it starts no more
            doomed.update(root.children(recursive=True))
    ids = []
    for process in doomed:
        with suppress(psutil.Error):
            ids.append(id_of(process))
            process.kill()
    deadline = time.monotonic() + 5
    while living(ids) and time.monotonic() < deadline:
        time.sleep(0.01)
