"""`solve`, as Python users call it."""

import datetime
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, Unpack

from tspd_ray.formats.detect import read_again
from tspd_ray.formats.read_options import ReadKeywords, ReadOptions
from tspd_ray.model.clock import Clock
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import InputWarning, listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.declaring import Option, reject_unknown
from tspd_ray.model.options.describing import takes_options
from tspd_ray.model.options.keywords import EngineKeywords, ModelKeywords, PathLike, SearchKeywords
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import EngineSettings, SearchSettings, StartOptions, VehicleOptions
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.solution import Solution
from tspd_ray.solving.console import observing
from tspd_ray.solving.single import Solving
from tspd_ray.solving.startup import Observer
from tspd_ray.views.result import Result

_GROUPS = (Parameters, VehicleOptions, SearchSettings, StartOptions, EngineSettings, ReadOptions)


class SolveKeywords(ModelKeywords, SearchKeywords, EngineKeywords, ReadKeywords, total=False):
    """The options of `solve`."""

    start_from: Result | Solution | PathLike | None
    run: str | None
    keep_trucks: bool | None
    now: str | float | datetime.time | None


class Interrupted(KeyboardInterrupt):
    """What `solve` raises on Ctrl-C, once it has a plan.

    Args:
        result: The best plan so far, which is kept as the attribute `result`. It has been stored, if the
            solve was given an `out`.

    Example:
        >>> import tspd_ray
        >>> try:
        ...     result = tspd_ray.solve(tspd_ray.read("data/uniform-10.txt"))
        ... except tspd_ray.Interrupted as interrupt:
        ...     result = interrupt.result
        >>> result.interrupted
        False
    """

    def __init__(self, result: Result) -> None:
        super().__init__("interrupted; the best plan so far is in .result")
        self.result = result


@takes_options(*_GROUPS)
def solve(
    instance: Instance,
    parameters: Parameters | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: bool = False,
    callback: Callable[[Result], object] | None = None,
    **options: Unpack[SolveKeywords],
) -> Result:
    """Find a plan for the instance, at least cost or in least time.

    Times are in minutes, distances in km and speeds in km/h. Only the `time_limit` is in seconds.

    Args:
        instance: From `read`, `generate` or one of the constructors of `Instance`.
        parameters: The whole model, in place of the instance's own defaults (default: those). Options
            replace single values of it.
        out: A folder or an s3:// URI in which the run is also stored (default: none).
        progress: Whether to show a progress bar (default: no).
        callback: Called with a `Result` for each better plan, about five times a second at most.
        **options: The flags of `tspd solve`, with underscores: the model's, such as `objective` and
            `drone_speed`; the search's, such as `time_limit` and `seed`; and those of `read`, under which
            the instance's file is read again. Here `start_from` also takes a `Result` or a `Solution`, and
            `algorithm` a function of your own, or any other callable. That is called in another process with
            the instance, the parameters, the seed and the time limit, and returns a `Solution`.

    Returns:
        The plan, which the evaluator has checked, with its schedule and the figures of its search. If it
        leaves out stops that are not optional, there is an `InputWarning` too.

    Raises:
        InputError: If an option is unknown or wrong, or the algorithm does not support it.
        Interrupted: On Ctrl-C. It holds the best plan so far.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.read("data/uniform-10.txt")
        >>> result = tspd_ray.solve(instance, objective="time", drone_speed=55)
        >>> round(result.value, 1), result.proven_optimal
        (55.2, True)
    """
    _check_arguments(instance, parameters, progress, callback)
    reject_unknown(options, [name for group in _GROUPS for name in group.options()], "option")
    solving = Solving(_read_again(instance, options), options, out, parameters=parameters)
    for warning in solving.request.instance.warnings:
        if warning not in instance.warnings:  # `read` has given the others
            warnings.warn(warning, InputWarning, stacklevel=2)

    display = observing(bar=True) if progress else nullcontext(Observer())
    with display as observer, solving.searched(observer, callback) as result:
        pass
    if result.interrupted:
        raise Interrupted(result)
    required = required_among(result.instance, result.solution.unserved)
    if required:
        stops = listed("stop", required)
        warnings.warn(f"The plan leaves out {stops}; see .unserved", InputWarning, stacklevel=2)
    return result


def _check_arguments(instance: Any, parameters: Any, progress: Any, callback: Any) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, such as tspd_ray.read(path) returns, not {instance!r}")
    if parameters is not None and not isinstance(parameters, Parameters):
        raise InputError(
            f"parameters must be Parameters, such as instance.parameters() returns, not {parameters!r}"
        )
    Option(bool, "").clean("progress", progress)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of a Result, not {callback!r}")


def _read_again(instance: Instance, options: Mapping[str, Any]) -> Instance:
    """The instance as its file gives it under the reading options, if there are any."""
    reading = ReadOptions.pick(options)
    reading.pop("skip_impossible", None)  # the request takes it, with no need to read the file again
    if not reading:
        return instance
    has_times = instance.earliest is not None or "ready_column" in instance.source
    if reading.keys() == {"start_time"} and not has_times:  # then it changes nothing that was read
        Clock.starting(ReadOptions(**reading).start_time)  # refuses a malformed one
        return replace(instance, start_time=reading["start_time"])
    if reading.keys() == {"accept"} and not instance.source:  # `Solving` leaves out those warnings
        return instance
    if instance.source.get("path", "-") == "-":
        first = next(iter(reading))
        raise InputError(f"{first} applies only to an instance that was read from a file")
    return read_again(instance, **reading)
