"""Notes on where a solve's settings or parameters may not be the ones that the user had in mind."""

from collections.abc import Iterator, Mapping
from typing import Any

from tspd_ray.engine.request import Request
from tspd_ray.model.options.declaring import flag_of
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.views.result import Result


def unused_settings_notes(request: Request, options: Mapping[str, Any]) -> Iterator[str]:
    """Name the settings that the algorithm has no use for."""
    settings = request.settings
    unused = [flag_of(name) for name in settings.pick(options) if getattr(settings, name) is None]
    if unused:
        yield f"{request.algorithm} has no use for {', '.join(unused)}."


def default_budget_notes(request: Request, options: Mapping[str, Any], result: Result) -> Iterator[str]:
    """Name the budget if none was given, unless the search has proven what was asked within it."""
    settings = request.settings
    asked = settings.pick(options)
    if "time_limit" in asked or ("iterations" in asked and settings.iterations is not None):
        return
    if result.bound is not None and result.value <= (1 + (settings.gap or 0.0)) * result.bound:
        return
    if settings.time_limit is not None:
        budget = f"{settings.time_limit:g} s"
    elif settings.iterations is not None:
        budget = f"{settings.iterations:,} iterations"
    else:
        return
    flags = "--time-limit or --iterations" if request.record.iterated else "--time-limit"
    yield (
        f"No budget was given, so it is {budget} for {request.instance.customers:,} customers; "
        f"set {flags} to change it."
    )


def replaced_defaults_notes(request: Request, options: Mapping[str, Any]) -> Iterator[str]:
    """Name the instance's own defaults that a whole `Parameters` has replaced with the paper's.

    That is what `Parameters(drone_speed=55)` does to a benchmark's endurance rule, or to a table's detour.
    """
    instance, in_force = request.instance, request.parameters
    own = Parameters.pick({"weight_unit": instance.weight_unit, **instance.defaults})
    plain = vars(Parameters()) | {"weight_unit": "kg"}
    replaced = []
    for name, value in own.items():
        is_plain = getattr(in_force, name) == plain[name] and options.get(name) is None
        if is_plain and value != plain[name] and not in_force.overrules(name):
            replaced.append(f"{name}={value!r}")
    if replaced:
        yield (
            f"The parameters replace the instance's own {', '.join(replaced)}; "
            "instance.parameters(...) would keep them."
        )
