"""`tspd check` evaluates saved plans again."""

from typing import Any

import typer

from tspd_ray.cli import exit_codes
from tspd_ray.cli.flags import PlanInstance, RunId, Source, with_flags
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import VehicleOptions
from tspd_ray.solving.console import tell, tell_unserved
from tspd_ray.views.tables import printable
from tspd_ray.views.terminal import wrapped


@with_flags(VehicleOptions, Parameters, ReadOptions)
def check(source: Source, instance: PlanInstance = None, run: RunId = None, **options: Any) -> None:
    """Check a saved plan, or every stored run, and name the constraint that is broken."""
    from tspd_ray.solving.checking import check_arguments_fit
    from tspd_ray.solving.stored import is_store

    check_arguments_fit(source, instance, run, options)
    if is_store(source):
        if options["start_time"] is not None:
            raise InputError(f"{source} is a results folder, whose runs bring their own start times")
        if options["roads"] is not None:
            raise InputError(f"{source} is a results folder, whose runs bring their own matrices")
        _check_stored_runs(source, run)
    else:
        _check_plan_file(source, instance, options)


def _check_plan_file(path: str, instance: str | None, options: dict[str, Any]) -> None:
    """Check one plan. If it is invalid, loading it raises the `PlanError` that says why."""
    from tspd_ray.model.plan.solved import has_failed
    from tspd_ray.solving.checking import loaded_plan
    from tspd_ray.views.summary import headline

    loaded = loaded_plan(path, instance, None, options)
    result = loaded.result
    print(wrapped(printable(f"Valid under {result.parameters.rule_name}. {headline(result)}")), flush=True)
    for warning in loaded.warnings:
        tell(f"Warning: {warning}")
    tell_unserved(result)
    if has_failed(result) or loaded.wrong_value is not None:
        raise typer.Exit(exit_codes.FAILURE)


def _check_stored_runs(store: str, run: str | None) -> None:
    from tspd_ray.solving.stored import stored_results, stored_rows

    rows = stored_rows(store, run)
    errors = [outcome for outcome in stored_results(store, rows) if isinstance(outcome, PlanError)]
    for error in errors:
        tell(f"Invalid plan: {error}")
    print(f"{len(rows) - len(errors)} of {len(rows)} stored plans are valid")
    if errors:
        raise typer.Exit(exit_codes.FAILURE)
