"""The Ray actor that is a worker."""

import threading
from collections.abc import Sequence
from queue import SimpleQueue
from typing import Any

from tspd_ray.engine.batches import Report
from tspd_ray.engine.pool import Reports


class ReadAhead:
    """A call's reports, one at a time. After the first, the work goes on without waiting to be asked."""

    def __init__(self, reports: Reports) -> None:
        self._ready = SimpleQueue[Report | BaseException]()
        self._ready.put(first := next(reports))
        if not first.ended:
            threading.Thread(target=self._go_on, args=(reports,), daemon=True).start()

    def take(self) -> Report:
        if isinstance(item := self._ready.get(), BaseException):
            raise item
        return item

    def _go_on(self, reports: Reports) -> None:
        try:
            for report in reports:
                self._ready.put(report)
        except BaseException as error:
            self._ready.put(error)


def actor_class(expected: str, methods: Sequence[str]) -> type:
    """A local class, so Ray sends it by value: it must run where this package is missing or differs."""

    class TspdWorker:
        def introduce(self) -> str:
            import os
            import socket

            return f"process {os.getpid()} on {socket.gethostname()}"

        def prepare(self) -> str | None:
            """Returns what is wrong with this node, if anything."""
            import importlib
            import socket

            try:
                from tspd_ray.version import code_version

                if code_version() != expected:
                    return f"{socket.gethostname()} has {code_version()}"
                from tspd_ray.search.warm_up import warm_up
            except ImportError as error:
                return f"{socket.gethostname()} cannot import it ({error})"
            self.read_ahead = importlib.import_module(module).ReadAhead
            for method in methods:
                warm_up(method)
            return None

        def work(self, function: Any = None, *arguments: Any) -> Any:
            """The first report of a new call, or with no arguments the next one."""
            if function is not None:
                self.reports = self.read_ahead(function(*arguments))
            return self.reports.take()

    module = __name__
    return TspdWorker
