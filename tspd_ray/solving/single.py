"""One instance, solved on all workers: what `tspd solve` and `tspd_ray.solve` both do."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tspd_ray.engine.interrupts import deferred_interrupt
from tspd_ray.engine.request import Request
from tspd_ray.formats.vehicles import model_options
from tspd_ray.model.checks.plausibility import unused_speed_warnings, warnings_before_search
from tspd_ray.model.errors import ClusterLostError, InputError, TspdError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import EngineSettings, SearchSettings
from tspd_ray.model.plan.earlier import EarlierPlan
from tspd_ray.model.plan.ranking import WORST_RANK, rank_of
from tspd_ray.search import catalogue
from tspd_ray.solving.earlier import earlier_plan
from tspd_ray.solving.inheriting import inherited_notes, parameters_as_before, read_as_before
from tspd_ray.solving.notes import default_budget_notes, replaced_defaults_notes, unused_settings_notes
from tspd_ray.solving.own_method import algorithm_name, own_code
from tspd_ray.solving.road_paths import with_road_paths
from tspd_ray.solving.startup import Observer, choose_engine, started_driver
from tspd_ray.views.result import Result
from tspd_ray.views.summary import above_optimum

# What needs numba or pyarrow is imported where it is used, so that wrong input is refused without waiting.
if TYPE_CHECKING:
    from tspd_ray.engine.driver import Driver
    from tspd_ray.engine.run import Run

_LONG_SECONDS = 60.0  # a longer search is worth the start of a local Ray
_FIRST_CHECKPOINT_SECONDS = 3.0  # the best plan is stored on the way, so that a kill loses little
_CHECKPOINT_SHARE = 0.25  # of the time so far, until the next one. Plans improve fastest at first
_CHECKPOINT_SECONDS = 20.0  # the most between two
_BASELINE_SHARE = 0.3  # of the time limit, the most for a truck-only tour that the algorithm does not make


class Solving:
    """One solve. Creating it checks all input, and `searched` then runs it."""

    def __init__(
        self,
        instance: Instance,
        options: Mapping[str, Any],
        out: str | os.PathLike[str] | None,
        model_path: Path | None = None,
        parameters: Parameters | None = None,
    ) -> None:
        """`out` is the store, `model_path` the file for the MILP, and `parameters` lie under the options."""
        engine = EngineSettings(**EngineSettings.pick(options))
        if parameters is not None and options.get("vehicles") is not None:
            raise InputError("give either parameters or vehicles: each holds the whole model")
        flags = options
        options = {**options, **model_options(options, instance)}
        options["algorithm"] = algorithm_name(options.get("algorithm"))
        earlier = earlier_plan(options, instance, out)
        binding_flag = None if earlier is None else earlier.binding_flag
        inherited = None
        if earlier is not None and binding_flag is not None:
            instance = read_as_before(instance, earlier, options)
            earlier = earlier.seen_from(instance)
            if parameters is None:
                inherited = parameters_as_before(instance, earlier, options)
        self.request = _checked_request(instance, options, earlier, parameters or inherited, flags)
        self._options = options
        self._notes = tuple(unused_settings_notes(self.request, options))
        if parameters is not None:
            self._notes += tuple(replaced_defaults_notes(self.request, options))
        if inherited is not None:
            self._notes += tuple(inherited_notes(instance, self.request.parameters, options))

        if self.request.record.iterated:
            self._engine = choose_engine(engine, long=self.request.expected_seconds > _LONG_SECONDS)
        elif self.request.is_shared:  # a tree often ends long before its limit, and threads start at once
            self._engine = choose_engine(engine, long=False)
        else:
            self._engine = choose_engine(replace(engine, workers=1), long=False)
        self._model_path = model_path
        if model_path is not None and binding_flag is not None:
            raise InputError(f"the MILP of --write-model cannot express {binding_flag}")
        if model_path is not None:  # refuses what the MILP cannot express
            catalogue.resolve(instance, self.request.parameters, SearchSettings("milp"))
        self._writer = None
        if out is not None:
            from tspd_ray.store.writer import Writer

            self._writer = Writer(out)

    @contextmanager
    def searched(
        self, observer: Observer, callback: Callable[[Result], object] | None = None
    ) -> Iterator[Result]:
        """Search, store the result, and yield it. `callback` gets each better plan on the way.

        Show the result inside the block: no signal ends that, and Ray is left only after it. If the result
        could not be stored, or the cluster was lost, that is raised afterwards.
        """
        better_plans = None if callback is None else _BetterPlans(callback)
        baseline = _baseline_request(self.request)
        kernels = [request.kernels for request in (baseline, self.request) if request is not None]
        failure: TspdError | None = None
        # Signals are deferred only once the workers are up, and until they are down again.
        with ExitStack() as signals, started_driver(self._engine, kernels, observer) as (driver, timings):
            interrupted = signals.enter_context(deferred_interrupt())
            runs = self._runs(driver, baseline, timings)
            try:
                self._search(driver, runs, observer, better_plans, interrupted)
            except ClusterLostError as error:
                if not interrupted.is_set():
                    failure = ClusterLostError(f"{error}; start the cluster again, or use --engine threads")
            if not runs.has_outcome:
                raise failure or KeyboardInterrupt

            observer.clear()
            result = with_road_paths(self._result(runs))
            try:
                self._store(result, final=True)
            except TspdError as error:
                failure = error
            if better_plans is not None:
                better_plans.offer(result)
            yield result
        if failure is not None:
            raise failure

    def write_model(self, result: Result) -> list[Path]:
        """Write the MILP if that was asked, and return the files. The result tightens its big-M values."""
        if self._model_path is None:
            return []
        from tspd_ray.search.milp.milp import write_model

        write_model(result.instance, result.parameters, result.solution, self._model_path)
        return [self._model_path]

    def _runs(self, driver: "Driver", baseline: Request | None, timings: Mapping[str, float]) -> "_Runs":
        from tspd_ray.engine.run import Run

        limit = self.request.settings.time_limit
        deadline = None if limit is None else time.monotonic() + limit
        on_one_thread = driver.pool.name == "threads" and len(driver.pool.workers()) == 1
        if self._engine.workers == 1 or on_one_thread:
            main = Run(self.request, 1, deadline)
        else:  # on all workers, of which a cluster may still bring more
            main = Run(self.request, None, deadline)
        return _Runs(main, None if baseline is None else Run(baseline, 1), driver.pool.name, timings)

    def _search(
        self,
        driver: "Driver",
        runs: "_Runs",
        observer: Observer,
        better_plans: "_BetterPlans | None",
        interrupted: threading.Event,
    ) -> None:
        """Drive the runs to their end, and meanwhile show the progress and pass on the best plan."""
        started = time.monotonic()
        next_checkpoint = started + _FIRST_CHECKPOINT_SECONDS
        for run in runs.in_order:
            driver.start(iter([run]))
            while driver.busy and not interrupted.is_set():
                best_before = runs.main.best
                driver.step()
                observer.progress(_share_done(runs.main, time.monotonic() - started), _status(runs.main))
                if runs.main.best is None or not driver.busy:
                    continue
                to_offer = better_plans if runs.main.best is not best_before else None
                checkpoint = self._writer is not None and time.monotonic() > next_checkpoint
                if checkpoint:
                    now = time.monotonic()
                    next_checkpoint = now + min(_CHECKPOINT_SHARE * (now - started), _CHECKPOINT_SECONDS)
                if to_offer is not None or checkpoint:
                    self._pass_on(runs, to_offer, checkpoint)
        driver.drain()

    def _pass_on(self, runs: "_Runs", better_plans: "_BetterPlans | None", checkpoint: bool) -> None:
        """Give the best plan so far to the callback, to the store, or to both."""
        try:
            result = self._result(runs)
        except TspdError:  # there is no valid plan yet
            return
        if better_plans is not None:
            better_plans.offer(result)
        if checkpoint:
            with suppress(TspdError):  # the last write will name the fault
                self._store(result, final=False)

    def _result(self, runs: "_Runs") -> Result:
        from tspd_ray.solving.baseline import with_saving
        from tspd_ray.solving.outcome import checked_result

        main, first = runs.main, runs.in_order[0]
        if main.best is None:  # after an early Ctrl-C, the truck's tour is the best plan so far
            main.best, main.last_report = first.best, first.last_report
        result = checked_result(main, interrupted=not main.done, engine=runs.engine, **runs.timings)
        budget = default_budget_notes(self.request, self._options, result)
        result = replace(result, notes=(*self._notes, *budget, *result.notes))
        if self.request.code is not None:  # a user's method finds no truck-only tour
            return result
        baseline = first.baseline if main.baseline is None else main.baseline.or_better(first.baseline)
        return with_saving(result, baseline, self.request)

    def _store(self, result: Result, final: bool) -> None:
        if self._writer is not None:
            from tspd_ray.store.rows import result_row

            self._writer.keep_instance(result.instance)
            self._writer.rewrite(result_row(self.request, result, "solve"), final)


@dataclass(frozen=True)
class _Runs:
    """A solve's work in the driver."""

    main: "Run"
    baseline: "Run | None"  # a truck-only tour, if the algorithm makes none
    engine: str
    timings: Mapping[str, float]  # the seconds of compiling and of the engine's start

    @property
    def in_order(self) -> list["Run"]:
        """The runs as they are done. The first one finds the truck-only baseline."""
        return [self.main] if self.baseline is None else [self.baseline, self.main]

    @property
    def has_outcome(self) -> bool:
        """Whether there is a plan to show, or an error."""
        return any(run.best is not None or run.error is not None for run in self.in_order)


class _BetterPlans:
    """Calls a user's callback with each result that is better than all before it."""

    def __init__(self, callback: Callable[[Result], object]) -> None:
        self._callback = callback
        self._best_rank = WORST_RANK

    def offer(self, result: Result) -> None:
        rank = rank_of(result.instance, result.parameters, result.solution, result.schedule)
        if rank < self._best_rank:
            self._best_rank = rank
            self._callback(result)


def _checked_request(
    instance: Instance,
    options: Mapping[str, Any],
    earlier: EarlierPlan | None,
    parameters: Parameters | None,
    flags: Mapping[str, Any],
) -> Request:
    """The request, whose instance also carries the warnings about the options.

    `flags` are those of the options that are not from the file of `vehicles`.
    """
    code = own_code(SearchSettings(**SearchSettings.pick(options)).algorithm)
    request = Request.build(instance, options, earlier, code, parameters)
    if parameters is not None:  # where they are not the instance's own, they are checked like options
        own = instance.parameters()
        changed = {name: value for name, value in vars(parameters).items() if value != getattr(own, name)}
        options = {**options, **changed, **Parameters.pick(options)}
    warnings = warnings_before_search(instance, options, request.parameters)
    warnings += unused_speed_warnings(instance, flags)
    if earlier is not None and earlier.warning is not None:
        warnings.append(earlier.warning)
    if not warnings:
        return request
    return replace(request, instance=replace(request.instance, warnings=(*instance.warnings, *warnings)))


def _baseline_request(request: Request) -> Request | None:
    """A quick truck-only tour to run first, if the algorithm makes none on its way."""
    if request.record.finds_baseline:
        return None
    limit = request.settings.time_limit
    settings = SearchSettings(time_limit=None if limit is None else limit * _BASELINE_SHARE)
    return replace(request, algorithm=catalogue.QUICK_TOUR, settings=settings, start=None)


def _share_done(run: "Run", seconds: float) -> float | None:
    """Of the time limit or the iterations, whichever is further on. None if the run has no budget."""
    settings = run.request.settings
    shares = []
    if settings.time_limit is not None:
        shares.append(seconds / settings.time_limit)
    if settings.iterations is not None:
        shares.append(run.iterations_finished / settings.iterations)
    return max(shares, default=None)


def _status(run: "Run") -> str:
    if run.best is None or math.isinf(run.best.rank.value):
        return "searching"
    if run.best.rank.unserved:
        return f"{len(run.best.rank.unserved):,} stops left out"
    status = f"best {run.best.rank.value:,.2f}"
    distance = above_optimum(run.best.rank.value, run.bound or 0.0)
    if distance is None:
        return status
    return f"{status}, bound {run.bound:,.2f}: {distance}"
