"""What a solve and a sweep share: compiling, starting an engine, and telling the user about both."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from tspd_ray.model.errors import InputError
from tspd_ray.model.options.settings import EngineSettings
from tspd_ray.system import why_no_ray

if TYPE_CHECKING:
    from tspd_ray.engine.driver import Driver
    from tspd_ray.engine.pool import Pool

_WAITING_NOTICE_SECONDS = 20.0
_POLL_SECONDS = 0.05

_loaded_kernels: set[str] = set()  # by this process
_loading = threading.Lock()


class Observer:
    """Is told how the work goes. This one ignores it all, and `console.py` has one that shows it."""

    def notice(self, message: str) -> None:
        """Something has happened that the user should know."""

    def warn(self, message: str) -> None:
        """The input may not mean what it was taken for."""
        self.notice(f"Warning: {message}")

    def progress(self, fraction: float | None, status: str) -> None:
        """This fraction of the work is done, or None if that is not known."""

    def compiled(self, functions: int) -> None:
        """So many functions have been compiled so far."""

    def clear(self) -> None:
        """The work is over, and its result is about to be shown."""


def choose_engine(settings: EngineSettings, long: bool) -> EngineSettings:
    """The settings with `auto` decided. Raises `InputError` if they ask for a Ray that cannot be had.

    Short work stays on threads, as Ray takes seconds to start. Where there is no Ray, all work does.
    """
    if settings.engine == "threads" and settings.address:
        raise InputError("an address needs the ray engine, not threads")
    if settings.address:
        require_ray("--address", "leave it out to work on this machine's threads")
        return replace(settings, engine="ray")
    if settings.engine == "ray":
        require_ray("--engine ray", "leave it out to work on this machine's threads")
    if settings.engine != "auto":
        return settings
    if long and why_no_ray() is None:
        return replace(settings, engine="ray")
    return replace(settings, engine="threads")


def require_ray(asked: str, remedy: str) -> None:
    """Raise `InputError` if Ray cannot be used here. The message names what was `asked`, and the `remedy`."""
    reason = why_no_ray()
    if reason is not None:
        raise InputError(f"{asked} needs Ray, but {reason}; {remedy}")


def load_kernels(kernel_names: Sequence[str], observer: Observer) -> None:
    """Import numba, and load or compile these kernels. A user's method that waits for it is not charged."""
    if _loaded_kernels.issuperset(kernel_names):
        return
    from tspd_ray.search.own.clock import loading_kernels

    with _loading, loading_kernels():
        # A solve needs these three next. They import numba, so a method's process does not have them yet.
        import tspd_ray.engine.driver
        import tspd_ray.engine.threads
        import tspd_ray.solving.outcome  # noqa: F401
        from tspd_ray.search.compiling import counting_functions
        from tspd_ray.search.warm_up import needs_compiling, warm_up

        if needs_compiling(kernel_names):
            observer.notice(
                "Compiling the search for this machine. This happens once, and takes about a minute."
            )
        with counting_functions(observer.compiled):
            for kernels in kernel_names:
                warm_up(kernels)
        _loaded_kernels.update(kernel_names)


@contextmanager
def started_driver(
    settings: EngineSettings, kernel_names: Sequence[str], observer: Observer
) -> Iterator[tuple["Driver", dict[str, float]]]:
    """A driver whose workers have loaded these kernels, with the `compile_seconds` and `startup_seconds`."""
    started = time.monotonic()
    load_kernels(kernel_names, observer)
    from tspd_ray.engine.driver import Driver

    compiled = time.monotonic()
    observer.progress(None, "starting")
    with closing(_start_pool(settings, kernel_names)) as pool:
        _wait_for_workers(pool, observer, compiled + _WAITING_NOTICE_SECONDS)
        timings = {"compile_seconds": compiled - started, "startup_seconds": time.monotonic() - compiled}
        yield Driver(pool, observer.notice), timings


def _wait_for_workers(pool: "Pool", observer: Observer, notice_at: float) -> None:
    told = False
    while pool.is_starting():
        pool.collect(_POLL_SECONDS)
        if not told and time.monotonic() > notice_at:
            observer.notice("Waiting for Ray's workers: they are compiling, or the cluster has no free core.")
            told = True


def _start_pool(settings: EngineSettings, kernel_names: Sequence[str]) -> "Pool":
    if settings.engine == "threads":
        from tspd_ray.engine.cores import local_cores
        from tspd_ray.engine.threads import ThreadPool

        return ThreadPool(settings.workers or local_cores())
    from tspd_ray.engine.ray.pool import open_pool

    return open_pool(settings.address, settings.workers, kernel_names)
