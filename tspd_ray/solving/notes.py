"""Where a solve's settings are not the ones that were asked for."""

from collections.abc import Iterator, Mapping
from typing import Any

from tspd_ray.engine.request import Request


def settings_notes(request: Request, options: Mapping[str, Any]) -> Iterator[str]:
    settings = request.settings
    asked = [name for name in settings.options() if options.get(name) is not None]
    # Release 1 took these, so they cannot be refused.
    if idle := [f"--{name.replace('_', '-')}" for name in asked if getattr(settings, name) is None]:
        yield f"{request.algorithm} has no use for {', '.join(idle)}."
    if {"time_limit", "iterations"}.isdisjoint(asked) and (settings.time_limit or settings.iterations):
        budget = (
            f"{settings.time_limit:g} s" if settings.time_limit else f"{settings.iterations:,} iterations"
        )
        yield (
            f"No budget was given, so it is {budget} for {request.instance.customers:,} customers; "
            "set --time-limit or --iterations to change it."
        )
