"""`tspd plot`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from tspd_ray.cli.console import tell
from tspd_ray.cli.flags import (
    Itineraries,
    PlanInstance,
    RunId,
    Source,
    is_store,
    one_of,
    with_flags,
)
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.errors import PlanError
from tspd_ray.model.parameters import Parameters
from tspd_ray.model.settings import VehicleOptions


@with_flags(VehicleOptions, Parameters, ReadOptions)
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
    **options: Any,
) -> None:
    """Draw a saved plan or a stored run (by default the newest), or write its itinerary."""
    from tspd_ray.cli.outputs import PLOT_KINDS, Outputs
    from tspd_ray.solving import saved

    one_of("kind", kind, ("all", *PLOT_KINDS))
    if is_store(source, instance, run, options):
        result = next(saved.stored_results(source, saved.stored_rows(source, run, latest=True)))
        if isinstance(result, PlanError):
            raise result
        result = saved.starting_at(result, options["start_time"])
        tell(f"Run {result.run_id} on {result.instance.name}")
    else:
        result = saved.load_plan(Path(source), Path(instance) if instance else None, options)
    outputs = Outputs(result.instance, out or ([] if itinerary else ["plan.png"]), itinerary or [])
    if outputs.prints_itinerary:
        print(outputs.itinerary_text(result), end="")
    for path in outputs.write(result, PLOT_KINDS if kind == "all" else [kind]):
        print(f"Wrote {path}")
