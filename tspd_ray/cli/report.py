"""`tspd report`"""

from typing import Annotated

import typer

from tspd_ray.cli.flags import Store, one_of
from tspd_ray.solving.console import tell
from tspd_ray.views.tables import FORMATS, render


def report(
    store: Store,
    reference: Annotated[
        str | None,
        typer.Option(help="Add ratios to: an algorithm such as tsp, best, or pairs such as truck_cost=25."),
    ] = None,
    style: Annotated[str, typer.Option("--format", metavar="|".join(FORMATS))] = "table",
    plot: Annotated[str | None, typer.Option(help="Draw the result as .png or .svg.", metavar="FILE")] = None,
    axis: Annotated[
        str | None, typer.Option(help="The option along the plot's x axis.", metavar="OPTION")
    ] = None,
) -> None:
    """Best, mean, deviation, time and ratio, by instance and configuration."""
    from tspd_ray.studies.report import build_report
    from tspd_ray.views.outputs import checked_path, write_file

    one_of("format", style, FORMATS)
    path = checked_path(plot, (".png", ".svg")) if plot else None
    summary = build_report(store, reference)
    if path is not None:
        from tspd_ray.views.figures import sweep_picture

        axis = (axis or summary.varying[-1]).replace("-", "_")
        lines, measure = summary.lines(axis)
        write_file(path, sweep_picture(lines, axis, measure, path.suffix.lower()[1:]))
        tell(f"Wrote {path}")
    print(render(*summary.table(), style), end="")
