"""Runs what a sweep's folder does not hold yet, on one pool of workers."""

import os
import threading
import time
import warnings
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from tspd_ray.engine.cores import local_cores
from tspd_ray.engine.interrupts import deferred_interrupt
from tspd_ray.model.errors import ClusterLostError, InputError, TspdError
from tspd_ray.model.input_warnings import InputWarning
from tspd_ray.model.options.declaring import Option, reject_unknown
from tspd_ray.model.options.describing import takes_options
from tspd_ray.model.options.keywords import EngineKeywords
from tspd_ray.model.options.settings import EngineSettings
from tspd_ray.solving.console import observing
from tspd_ray.solving.startup import Observer, choose_engine, started_driver
from tspd_ray.store.folder import Folder
from tspd_ray.store.instances import store_instance, stored_hashes
from tspd_ray.store.labels import store_labels
from tspd_ray.store.reader import finished_run_ids
from tspd_ray.store.writer import Writer
from tspd_ray.studies.checking import CheckedSweep, check_sweep
from tspd_ray.studies.counts import SweepCounts
from tspd_ray.studies.recorder import Recorder
from tspd_ray.studies.sweep_file import read_sweep

if TYPE_CHECKING:
    from tspd_ray.engine.driver import Driver


@takes_options(EngineSettings)
def sweep(
    source: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    dry_run: bool = False,
    progress: bool = False,
    **options: Unpack[EngineKeywords],
) -> SweepCounts:
    """Run every combination of instances, options and seeds that a results folder does not hold yet.

    The whole sweep is checked before any work starts. A run that fails raises nothing: it is stored with its
    message, an `InputWarning` tells of it, and the next call tries it again.

    Args:
        source: A sweep's TOML file, or a dict with the same keys. `instances` has paths and patterns,
            and `seeds` numbers or a range such as "1..10". `options` has those of `solve` for every run, and
            `grid` a list of values for each option that varies. `customers` keeps only the instances of some
            sizes, and `labels` gives classes of instances by patterns of their names. With a list under
            `block`, each of its dicts is a sweep that takes from the top what it does not set. Paths are
            relative to the file, and in a dict to the working directory. A dict's `instances` may also hold
            `Instance`s.
        out: The results folder: a path, or an `s3://` URI. The default, None, is only for a dry run.
        dry_run: Whether only to check the sweep and count its runs. False by default.
        progress: Whether to show the progress on stderr. False by default.
        **options: Where the runs are done, and on how many workers. By default they use every free core,
            through a local Ray where there is one. The options of the runs themselves belong in `source`.

    Returns:
        The counts that `tspd sweep --json` prints, as attributes: among them all `runs`, those that were
        `stored` already, and those that are now `done` or have `failed`.

    Raises:
        InputError: The sweep, one of its instances, an option or the folder cannot be used.
        TspdError: The cluster was lost, or a write failed. What was stored stays readable.
        KeyboardInterrupt: After Ctrl-C, once the finished runs are stored.

    Example:
        >>> import tspd_ray
        >>> study = {
        ...     "instances": ["data/uniform-10.txt"],
        ...     "seeds": "1..3",
        ...     "options": {"algorithm": "grasp", "iterations": 5},
        ...     "grid": {"truck_cost": [10, 25]},
        ... }
        >>> tspd_ray.sweep(study, "results", engine="threads").done
        6
        >>> again = tspd_ray.sweep(study | {"seeds": "1..4"}, "results", engine="threads")
        >>> again.runs, again.stored, again.done
        (8, 6, 2)
    """
    reject_unknown(options, EngineSettings.options(), "option")
    Option(bool, "").clean("dry_run", dry_run)
    Option(bool, "").clean("progress", progress)

    with observing(bar=True) if progress else nullcontext(_WarningsOnly()) as observer:
        counts = run_sweep(source, out, options, observer, dry_run)
    if counts.interrupted:
        raise KeyboardInterrupt("the finished runs are stored; call sweep again for the rest")
    if counts.failed:
        message = f"{counts.failed:,} runs failed, such as {counts.errors[0]}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return counts


class _WarningsOnly(Observer):
    """Shows no progress, and gives warnings as Python's."""

    def warn(self, message: str) -> None:
        # The warning points past this method, `run_sweep` and `sweep`, at the user's line.
        warnings.warn(message, InputWarning, stacklevel=4)


def run_sweep(
    source: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None,
    engine_options: Mapping[str, Any],
    observer: Observer,
    dry_run: bool = False,
) -> SweepCounts:
    """Check the whole sweep, then do its missing runs. The command and `sweep` both call this."""
    asked = read_sweep(source)
    engine_options = asked.engine_options | EngineSettings.pick(engine_options)
    engine = choose_engine(EngineSettings(**engine_options), long=True)

    checked = check_sweep(asked, _stored_run_ids(out), partial(_stored_run_ids, out, before_priorities=True))
    for warning in checked.warnings:
        observer.warn(warning)
    counts = SweepCounts(
        runs=checked.runs,
        stored=checked.stored,
        repeats=checked.combinations - checked.runs,
        core_hours=checked.core_seconds / 3600,
    )
    if dry_run:
        return counts
    if out is None:
        raise InputError("a sweep needs --out, the folder for its results")

    folder = Folder(out)
    store_labels(folder, checked.labels)
    if checked.stored:
        _restore_instances(folder, checked, observer)
    if not counts.missing:
        return counts

    if engine.workers or engine.engine == "threads":  # then the pool's size is known before it starts
        _check_pool_size(checked, engine.workers or local_cores())
    recorder = Recorder(counts, Writer(out))
    observer.notice(f"{counts.runs:,} runs: {counts.stored:,} already stored, {counts.missing:,} to do.")
    # Ctrl-C is deferred only once the pool is up, but then until the pool has been shut down.
    with ExitStack() as outermost, started_driver(engine, sorted(checked.kernels), observer) as (driver, _):
        _check_pool_size(checked, driver.pool.capacity())
        interrupted = outermost.enter_context(deferred_interrupt())
        _do_missing_runs(checked, driver, recorder, observer, interrupted)
    return counts


def _stored_run_ids(out: str | os.PathLike[str] | None, before_priorities: bool = False) -> set[str]:
    if out is None:
        return set()
    try:
        return finished_run_ids(Folder(out), before_priorities)
    except TspdError as error:  # no work has started, so a folder that cannot be read is bad input
        raise InputError(str(error)) from None


def _restore_instances(folder: Folder, sweep: CheckedSweep, observer: Observer) -> None:
    """Write the instances of stored runs again, if a copy or a clean-up has left their files behind."""
    present = stored_hashes(folder)
    for instance in sweep.instances.values():
        if instance.has_stored_runs and instance.content_hash not in present:
            store_instance(folder, instance.read())
            observer.notice(f"Restored the folder's copy of {instance.source.name}.")


def _check_pool_size(sweep: CheckedSweep, pool_size: int) -> None:
    if sweep.most_workers > max(1, pool_size):  # a cluster may have no worker yet
        raise InputError(
            f"the sweep has runs with workers = {sweep.most_workers}, and the pool has only {pool_size}; "
            "lower it, or use a larger pool"
        )


def _do_missing_runs(
    sweep: CheckedSweep,
    driver: "Driver",
    recorder: Recorder,
    observer: Observer,
    interrupted: threading.Event,
) -> None:
    """Drive the workers until all runs have ended, or Ctrl-C. Finished runs are stored in any case."""
    from tspd_ray.studies.jobs import SweepJobs

    counts = recorder.counts
    started = time.monotonic()
    processor_started = time.process_time()
    jobs = SweepJobs(sweep, driver, recorder, observer)
    try:
        driver.start(jobs.upcoming())
        while driver.busy and not interrupted.is_set():
            jobs.record(driver.step())
            recorder.writer.flush_if_due()
            counts.seconds = time.monotonic() - started
            observer.progress((counts.done + counts.failed) / counts.missing, _status_line(counts))
        recorder.writer.flush()  # before waiting for any worker, as a kill may follow the signal
        jobs.record(driver.drain())
    except ClusterLostError as error:
        if not interrupted.is_set():
            raise ClusterLostError(
                f"{error}. {counts.stored + counts.done:,} of {counts.runs:,} runs are stored. "
                "Start the cluster again if it is yours, and run the same command to do the rest"
            ) from None
    finally:
        recorder.writer.flush()
    counts.interrupted = driver.busy
    counts.driver_seconds = time.process_time() - processor_started


def _status_line(counts: SweepCounts) -> str:
    """The counts so far, and the time that is left if the other runs take as long."""
    status = f"{counts.done:,} of {counts.missing:,} done, {counts.failed:,} failed"
    ended = counts.done + counts.failed
    if ended == 0:
        return status
    seconds_left = round(counts.seconds * (counts.missing - ended) / ended)
    minutes, seconds = divmod(seconds_left, 60)
    hours, minutes = divmod(minutes, 60)
    return f"{status}, {hours}:{minutes:02d}:{seconds:02d} left"
