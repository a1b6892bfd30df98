"""Runs what a sweep's folder does not hold yet, on one pool of workers."""

import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tspd_ray.engine.interrupts import deferred_interrupt
from tspd_ray.model.errors import InputError, TspdError
from tspd_ray.model.settings import EngineSettings
from tspd_ray.solving.startup import Observer, choose_engine, started_driver
from tspd_ray.store.folder import Folder
from tspd_ray.store.reader import finished_run_ids
from tspd_ray.store.rows import request_row, result_row
from tspd_ray.store.writer import Writer
from tspd_ray.studies.sweep_file import Sweep, read_sweep

if TYPE_CHECKING:
    from tspd_ray.engine.driver import Driver
    from tspd_ray.engine.run import Run

_ERRORS_KEPT = 5


@dataclass
class Tally:
    """How a sweep stands. Combinations with the same identity count as one run."""

    runs: int = 0
    stored: int = 0  # before this start
    repeats: int = 0
    done: int = 0
    failed: int = 0
    interrupted: bool = False
    seconds: float = 0.0  # since the workers were up
    worker_seconds: float = 0.0  # spent searching
    driver_seconds: float = 0.0  # of the driver's processor time
    errors: list[str] = field(default_factory=list)  # the first few

    @property
    def missing(self) -> int:
        return self.runs - self.stored


def run_sweep(
    path: Path,
    out: str | os.PathLike[str] | None,
    engine: Mapping[str, Any],
    observer: Observer,
    dry_run: bool = False,
) -> Tally:
    """Check the whole sweep, then do its missing runs."""
    sweep = read_sweep(path)
    settings = choose_engine(EngineSettings(**sweep.pool | EngineSettings.pick(engine)), long=True)
    try:
        stored = set() if out is None else finished_run_ids(Folder(out))
    except TspdError as error:
        raise InputError(str(error)) from None
    tally, missing, methods = _survey(sweep, stored)
    if dry_run or not missing:
        return tally
    if out is None:
        raise InputError("a sweep needs --out, the folder for its results")
    writer = Writer(out)
    observer.notice(f"{tally.runs:,} runs: {tally.stored:,} already stored, {tally.missing:,} to do.")
    with (
        started_driver(settings, sorted(methods), observer) as (driver, _),
        deferred_interrupt() as interrupted,
    ):
        started, processor = time.monotonic(), time.process_time()
        driver.start(_missing_runs(sweep, missing, driver), len(missing))
        try:
            while driver.busy and not interrupted.is_set():
                _record(driver.step(), driver, writer, tally)
                tally.seconds = time.monotonic() - started
                observer.progress((tally.done + tally.failed) / tally.missing, _status(tally))
            _record(driver.drain(), driver, writer, tally)
        finally:
            writer.flush()
        tally.interrupted, tally.driver_seconds = driver.busy, time.process_time() - processor
    return tally


def _survey(sweep: Sweep, stored: set[str]) -> tuple[Tally, set[str], set[str]]:
    """Reads every instance and builds every request, so that any bad input shows now."""
    tally, seen, methods = Tally(), set(), set()
    for request in sweep.requests():
        tally.repeats += request.run_id in seen
        seen.add(request.run_id)
        if request.run_id not in stored:
            methods.add(request.method)
    tally.runs, tally.stored = len(seen), len(seen & stored)
    return tally, seen - stored, methods


def _missing_runs(sweep: Sweep, missing: set[str], driver: "Driver") -> Iterator["Run"]:
    from tspd_ray.engine.run import Run

    count = len(missing)
    for request in sweep.requests():
        if request.run_id in missing:
            missing.remove(request.run_id)
            # A timed run has one core, unless it asks for more or there are fewer runs than cores.
            yield Run(request, lanes=request.workers or max(1, len(driver.pool.workers()) // count))
    raise TspdError("an instance file changed during the sweep; run the command again to do what is missing")


def _record(ended: list["Run"], driver: "Driver", writer: Writer, tally: Tally) -> None:
    from tspd_ray.solving.outcome import checked_result

    for run in ended:
        request = run.request
        tally.worker_seconds += run.worker_seconds
        try:
            row = result_row(request, checked_result(run, engine=driver.pool.name), "sweep")
            tally.done += 1
        except TspdError as error:
            row = request_row(request, "sweep", str(error))
            tally.failed += 1
            if len(tally.errors) < _ERRORS_KEPT:
                tally.errors.append(
                    f"{request.instance.name}, {request.algorithm}, seed {request.settings.seed}: {error}"
                )
        writer.add(row, request.instance)
    writer.flush_if_due()


def _status(tally: Tally) -> str:
    ended = tally.done + tally.failed
    status = f"{tally.done:,} of {tally.missing:,} done, {tally.failed:,} failed"
    if not ended:
        return status
    minutes, seconds = divmod(round(tally.seconds * (tally.missing - ended) / ended), 60)
    return f"{status}, {minutes // 60}:{minutes % 60:02d}:{seconds:02d} left"
