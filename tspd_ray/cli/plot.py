"""`tspd plot` draws a saved plan, or writes its itinerary."""

from typing import Annotated, Any

import typer

from tspd_ray.cli.flags import (
    Itineraries,
    PlanInstance,
    RunId,
    Source,
    TilesCredit,
    TileServer,
    one_of,
    with_flags,
)
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import VehicleOptions
from tspd_ray.solving.console import tell


@with_flags(VehicleOptions, Parameters, ReadOptions)
def plot(
    source: Source,
    instance: PlanInstance = None,
    out: Annotated[
        list[str] | None,
        typer.Option(
            "--out",
            "-o",
            help="A .png, .svg, .pdf or .html file (default plan.png). Repeatable.",
            metavar="FILE",
        ),
    ] = None,
    kind: Annotated[
        str, typer.Option(help="What a picture shows.", metavar="all|route|timeline|convergence")
    ] = "all",
    run: RunId = None,
    itinerary: Itineraries = None,
    tiles: TileServer = None,
    tiles_credit: TilesCredit = None,
    **options: Any,
) -> None:
    """Draw a saved plan or a stored run (by default the newest), or write its itinerary."""
    from tspd_ray.solving.checking import loaded_plan
    from tspd_ray.solving.road_paths import with_road_paths
    from tspd_ray.solving.stored import is_store
    from tspd_ray.views.outputs import PLOT_KINDS, Outputs, plot_kinds
    from tspd_ray.views.tiles import chosen_tiles

    one_of("kind", kind, ("all", *PLOT_KINDS))
    server = chosen_tiles(tiles, tiles_credit)
    loaded = loaded_plan(source, instance, run, options)
    result = with_road_paths(loaded.result, options["roads"])
    if is_store(source):
        tell(f"Run {result.run_id} on {result.instance.name}")
    if not out and not itinerary:
        out = ["plan.png"]
    outputs = Outputs(result.instance, plots=out or [], itineraries=itinerary or [], tiles=server)
    for warning in (*loaded.warnings, *outputs.warnings(result.parameters), *outputs.map_warnings(result)):
        tell(f"Warning: {warning}")
    if outputs.prints_itinerary:
        print(outputs.itinerary_text(result), end="")
    for path in outputs.write(result, plot_kinds(kind)):
        print(f"Wrote {path}")
