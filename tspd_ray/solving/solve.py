"""One instance, solved on all workers."""

import os
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tspd_ray.engine.interrupts import deferred_interrupt
from tspd_ray.engine.request import Request
from tspd_ray.formats.detect import read
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.options import reject_unknown
from tspd_ray.model.parameters import Parameters
from tspd_ray.model.result import Result
from tspd_ray.model.settings import EngineSettings, SearchSettings
from tspd_ray.search import catalogue
from tspd_ray.solving.startup import Observer, choose_engine, started_driver

if TYPE_CHECKING:
    from tspd_ray.engine.driver import Driver
    from tspd_ray.engine.run import Run

_LONG_SECONDS = 60.0
_TRUCK_ONLY_SHARE = 0.3  # of the time limit, at most


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` has the best plan so far, which was stored if that was asked."""

    def __init__(self, result: Result) -> None:
        super().__init__("interrupted; the best plan so far is in .result")
        self.result = result


def solve(instance: Instance, *, out: str | os.PathLike[str] | None = None, **options: Any) -> Result:
    """Find a plan. The options are the flags of `tspd solve` with underscores, for example:

    - `objective`: "cost" or "time"; `endurance` in minutes; `endurance_rule`; `drone_speed` in km/h
    - `algorithm` (default "auto"), `time_limit` in seconds, `iterations`, `seed` (default 0)
    - `engine`: "auto", "ray" or "threads"; `workers`; `address` of a Ray cluster

    With `out`, a folder or an s3:// URI, the run is also stored there. Raises `InputError` for a wrong
    option, and `Interrupted` on Ctrl-C.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, such as tspd_ray.read(path) returns, not {instance!r}")
    groups = (Parameters, SearchSettings, EngineSettings, ReadOptions)
    reject_unknown(options, [name for group in groups for name in group.options()], "option")
    if reading := ReadOptions.pick(options):
        if not instance.source:
            raise InputError(f"{next(iter(reading))} applies only to an instance that was read from a file")
        instance = read(**{**instance.source, **reading})
    solving = Solving(instance, options, out)
    result = solving.search(Observer())
    solving.store(result)
    if result.interrupted:
        raise Interrupted(result)
    return result


class Solving:
    """Creating it checks all input; the search and the storing are separate steps."""

    def __init__(
        self,
        instance: Instance,
        options: Mapping[str, Any],
        out: str | os.PathLike[str] | None,
        model_path: Path | None = None,
    ) -> None:
        engine = EngineSettings(**EngineSettings.pick(options))
        self.request = request = Request.build(instance, options)
        self.chose_budget = options.get("time_limit") is None and options.get("iterations") is None
        iterated = request.algorithm in catalogue.ITERATED
        seconds = catalogue.expected_seconds(request.algorithm, request.settings, instance.customers)
        self.engine = choose_engine(
            engine if iterated else replace(engine, workers=1), iterated and seconds > _LONG_SECONDS
        )
        self._model_path = model_path
        if model_path is not None:
            catalogue.resolve(instance, request.parameters, SearchSettings("milp"))
        self._writer = None
        if out is not None:
            from tspd_ray.store.writer import Writer

            self._writer = Writer(out)

    def search(self, observer: Observer) -> Result:
        with started_driver(self.engine, [r.method for r in self._requests()], observer) as (
            driver,
            timings,
        ):
            from tspd_ray.solving.outcome import checked_result
            from tspd_ray.solving.yardstick import with_saving

            with deferred_interrupt() as interrupted:
                run = self._search(driver, observer, interrupted)
        if run.best is None and not run.done:
            raise KeyboardInterrupt
        result = checked_result(run, engine=driver.pool.name, interrupted=not run.done, **timings)
        return with_saving(replace(result, notes=(*self._budget_note(), *result.notes)), run.truck_tour)

    def store(self, result: Result) -> None:
        if self._writer is not None:
            from tspd_ray.store.rows import result_row

            with deferred_interrupt():
                self._writer.add(result_row(self.request, result, "solve"), result.instance)
                self._writer.flush()

    def write_model(self, result: Result) -> list[Path]:
        """Write the MILP if that was asked. The result's value tightens its big-M values."""
        if self._model_path is None:
            return []
        from tspd_ray.search.milp.milp import write_model

        write_model(result.instance, result.parameters, result.solution, self._model_path)
        return [self._model_path]

    def _requests(self) -> list[Request]:
        """The one that was asked for; and before it a truck-only tour, if its algorithm makes none."""
        if self.request.algorithm not in catalogue.WITHOUT_TOUR:
            return [self.request]
        limit = self.request.settings.time_limit
        quick = SearchSettings(time_limit=None if limit is None else limit * _TRUCK_ONLY_SHARE)
        return [replace(self.request, algorithm=catalogue.QUICK_TOUR, settings=quick), self.request]

    def _search(self, driver: "Driver", observer: Observer, interrupted: threading.Event) -> "Run":
        from tspd_ray.engine.run import Run

        started = time.monotonic()
        limit, iterations = self.request.settings.time_limit, self.request.settings.iterations
        deadline = None if limit is None else started + limit
        runs = [Run(request, 1) for request in self._requests()[:-1]]
        runs.append(run := Run(self.request, 1 if self._alone(driver) else None, deadline))
        matrices, _ = driver.matrices(self.request.instance)
        for current in runs:
            current.open(driver.pool, matrices, time.monotonic() - started if current is run else 0.0)
            driver.start(iter([current]), 1)
            while driver.busy and not interrupted.is_set():
                driver.step()
                by_time = (time.monotonic() - started) / limit if limit else 0.0
                by_count = run.iterations_finished / iterations if iterations else 0.0
                status = f"best {run.best[0]:,.2f}" if run.best else "searching"
                observer.progress(max(by_time, by_count) if limit or iterations else None, status)
        driver.drain()
        run.truck_tour = runs[0].truck_tour
        if run.best is None:  # after an early Ctrl-C, the truck's tour is the best plan so far
            run.best, run.last = runs[0].best, runs[0].last
        return run

    def _alone(self, driver: "Driver") -> bool:
        """Whether there is one worker for good. Only a cluster can bring more."""
        return self.engine.workers == 1 or (driver.pool.name == "threads" and len(driver.pool.workers()) == 1)

    def _budget_note(self) -> list[str]:
        settings = self.request.settings
        if not self.chose_budget or not (settings.time_limit or settings.iterations):
            return []
        budget = (
            f"{settings.time_limit:g} s" if settings.time_limit else f"{settings.iterations:,} iterations"
        )
        return [
            f"No budget was given, so it is {budget} for {self.request.instance.customers:,} customers; "
            "set --time-limit or --iterations to change it."
        ]
