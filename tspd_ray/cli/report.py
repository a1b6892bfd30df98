"""`tspd report` compares stored runs."""

from typing import Annotated, Any

import typer

from tspd_ray.cli.flags import Store, one_of, with_flags
from tspd_ray.model.options.report_options import ReportOptions
from tspd_ray.solving.console import tell
from tspd_ray.views.tables import FORMATS


@with_flags(ReportOptions)
def report(
    store: Store,
    style: Annotated[str, typer.Option("--format", metavar="|".join(FORMATS))] = "table",
    **options: Any,
) -> None:
    """Sum up and compare stored runs, by instance and configuration."""
    from tspd_ray.studies.reports.report import build_report

    one_of("format", style, FORMATS)
    report_options = ReportOptions(**options)
    built = build_report(store, report_options)
    print(built.text(style), end="", flush=True)  # before the notes, which go to stderr
    for note in built.notes:
        tell(f"Note: {note}")
    if report_options.plot:
        tell(f"Wrote {report_options.plot}")
