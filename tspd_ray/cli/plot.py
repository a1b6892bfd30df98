"""`tspd check` and `tspd plot`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from tspd_ray.cli.console import tell
from tspd_ray.cli.flags import Itineraries, PlanInstance, RunId, Source, StartTime, one_of, with_flags
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.parameters import Parameters
from tspd_ray.views.tables import printable


@with_flags(Parameters, ReadOptions)
def check(source: Source, instance: PlanInstance = None, run: RunId = None, **options: Any) -> None:
    """Check a saved plan, or every stored run, and name the constraint that is broken."""
    from tspd_ray.solving import saved
    from tspd_ray.views.summary import headline

    if not _is_store(source, instance, run, options):
        result = saved.load_plan(Path(source), Path(instance) if instance else None, options)
        print(printable(f"Valid under the {result.parameters.endurance_rule} rule. {headline(result)}"))
        return
    rows = saved.stored_rows(source, run)
    broken = [outcome for outcome in saved.stored_results(source, rows) if isinstance(outcome, PlanError)]
    for error in broken:
        tell(f"Invalid plan: {error}")
    print(f"{len(rows) - len(broken)} of {len(rows)} stored plans are valid")
    if broken:
        raise typer.Exit(1)


@with_flags(Parameters, ReadOptions)
def plot(
    source: Source,
    instance: PlanInstance = None,
    out: Annotated[
        list[str] | None,
        typer.Option(
            "--out", "-o", help="A .png, .svg or .html file (default plan.png). Repeatable.", metavar="FILE"
        ),
    ] = None,
    kind: Annotated[
        str, typer.Option(help="What a .png or .svg shows.", metavar="all|route|timeline|convergence")
    ] = "all",
    run: RunId = None,
    itinerary: Itineraries = None,
    start_time: StartTime = None,
    **options: Any,
) -> None:
    """Draw a saved plan or a stored run (by default the newest), or write its itinerary."""
    from tspd_ray.cli.outputs import PLOT_KINDS, Outputs
    from tspd_ray.solving import saved

    one_of("kind", kind, ("all", *PLOT_KINDS))
    if _is_store(source, instance, run, options):
        result = next(saved.stored_results(source, saved.stored_rows(source, run, latest=True)))
        if isinstance(result, PlanError):
            raise result
        tell(f"Run {result.run_id} on {result.instance.name}")
    else:
        result = saved.load_plan(Path(source), Path(instance) if instance else None, options)
    outputs = Outputs(
        result.instance, out or ([] if itinerary else ["plan.png"]), itinerary or [], start_time
    )
    if outputs.prints_itinerary:
        print(outputs.itinerary_text(result), end="")
    for path in outputs.write(result, PLOT_KINDS if kind == "all" else [kind]):
        print(f"Wrote {path}")


def _is_store(source: str, instance: str | None, run: str | None, options: dict[str, Any]) -> bool:
    store = "://" in source or Path(source).is_dir()
    if store and (instance or any(value is not None for value in options.values())):
        raise InputError(f"{source} is a results folder, whose runs bring their own instances and parameters")
    if run and not store:
        raise InputError(f"--run needs a results folder, and {source} is not one")
    return store
