"""`tspd solve` plans one instance."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tspd_ray.cli import exit_codes
from tspd_ray.cli.flags import Itineraries, TilesCredit, TileServer, with_flags
from tspd_ray.cli.numba_import import import_numba_without_blas
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import EngineSettings, SearchSettings, StartOptions, VehicleOptions
from tspd_ray.solving.console import observing, tell, tell_unserved

if TYPE_CHECKING:
    from tspd_ray.views.outputs import Outputs
    from tspd_ray.views.result import Result

_MAX_CUSTOMERS_LISTED = 30  # a longer itinerary would push the summary off the screen


@with_flags(SearchSettings, StartOptions, EngineSettings, VehicleOptions, Parameters, ReadOptions)
def solve(
    instance: Annotated[
        str, typer.Argument(help="A file of stops or a benchmark instance; - is standard input.")
    ],
    out: Annotated[
        str | None, typer.Option(help="Store the run in this folder or s3:// URI.", metavar="DIR")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False,
    plot: Annotated[
        list[str] | None,
        typer.Option(help="Draw the plan as .png, .svg, .pdf or .html. Repeatable.", metavar="FILE"),
    ] = None,
    itinerary: Itineraries = None,
    write_model: Annotated[
        str | None, typer.Option(help="Write the MILP as .lp or .mps, for another solver.", metavar="FILE")
    ] = None,
    tiles: TileServer = None,
    tiles_credit: TilesCredit = None,
    **options: Any,
) -> None:
    """Plan the route of a truck and its drone, or a whole fleet's day."""
    from tspd_ray.formats.detect import read_quietly
    from tspd_ray.model.plan.ranking import required_among
    from tspd_ray.model.plan.solved import has_failed
    from tspd_ray.solving.single import Solving
    from tspd_ray.views.fleet import vehicles_of
    from tspd_ray.views.outputs import Outputs, checked_path
    from tspd_ray.views.plan_json import plan_json
    from tspd_ray.views.tiles import chosen_tiles

    # All input is checked before the search starts.
    server = chosen_tiles(tiles, tiles_credit)
    problem = read_quietly(instance, **ReadOptions.pick(options))
    outputs = Outputs(problem, plots=plot or [], itineraries=itinerary or [], tiles=server)
    model_path = checked_path(write_model, (".lp", ".mps")) if write_model else None
    solving = Solving(problem, options, out, model_path)
    outputs.clock = solving.request.instance.clock  # which may be that of the earlier plan
    outputs.check_fleet(solving.request.parameters, is_under_way=options.get("now") is not None)
    for warning in (*solving.request.instance.warnings, *outputs.warnings(solving.request.parameters)):
        tell(f"Warning: {warning}")

    import_numba_without_blas()
    with observing() as observer, solving.searched(observer) as result:
        # No signal ends this block, so the plan is shown in full.
        if as_json:
            print(plan_json(result, outputs.clock), end="")
        else:
            _print_plan(result, outputs)
        sys.stdout.flush()

    for warning in outputs.map_warnings(result):
        tell(f"Warning: {warning}")
    written = outputs.write(result)
    if not result.interrupted:
        written += solving.write_model(result)
    if not as_json:
        _print_destinations(result, written, is_stored=bool(out))

    if result.interrupted:
        raise typer.Exit(exit_codes.INTERRUPTED)
    required = required_among(result.instance, result.solution.unserved)
    if required:
        if as_json:  # or else the summary has listed them
            tell_unserved(result)
        count = f"{len(required):,} of {len(vehicles_of(result).customers):,} stops"
        if has_failed(result):
            tell(f"Error: the plan leaves out {count}")
            raise typer.Exit(exit_codes.FAILURE)
        tell(f"Warning: --skip-impossible has left out {count}")


def _print_plan(result: "Result", outputs: "Outputs") -> None:
    """Print the summary, and the itinerary if it is short or was asked for."""
    from tspd_ray.views.summary import summary_text

    print(summary_text(result))
    print()
    if outputs.prints_itinerary or result.instance.customers <= _MAX_CUSTOMERS_LISTED:
        print(outputs.itinerary_text(result), end="")
    else:
        print("Add --itinerary - to list the stops, or --plot route.html to see them.")


def _print_destinations(result: "Result", written: list[Path], is_stored: bool) -> None:
    """Say which files were written, and under which id the run was stored."""
    if written or is_stored:
        print()
    for path in written:
        print(f"Wrote {path}")
    if is_stored:
        print(f"Stored as run {result.run_id}")
