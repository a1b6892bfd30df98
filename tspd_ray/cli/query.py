"""`tspd query` and `tspd report`"""

import json
import math
from decimal import Decimal
from typing import Annotated, Any

import typer

from tspd_ray.cli.console import tell
from tspd_ray.cli.flags import one_of
from tspd_ray.views.tables import FORMATS, render

Store = Annotated[str, typer.Argument(help="A results folder, or an s3:// URI.", metavar="DIR")]

_COLUMNS = """
    SELECT table_name AS "view", column_name AS "column", data_type AS "type" FROM information_schema.columns
    WHERE table_name IN ('runs', 'iterations') ORDER BY table_name DESC, ordinal_position"""


def query(
    store: Store,
    sql: Annotated[str | None, typer.Argument(help="DuckDB SQL. Without it, the columns are listed.")] = None,
    style: Annotated[str, typer.Option("--format", metavar="|".join((*FORMATS, "json")))] = "table",
) -> None:
    """Run SQL over the views `runs` and `iterations`."""
    from tspd_ray.store import reader

    one_of("format", style, (*FORMATS, "json"))
    table = reader.query(store, sql or _COLUMNS)
    rows = list(zip(*(column.to_pylist() for column in table.columns), strict=True))
    if style == "json":
        print(
            json.dumps(
                [_for_json(dict(zip(table.column_names, row, strict=True))) for row in rows], default=str
            )
        )
    else:
        print(
            render(table.column_names, [[_for_table(v) for v in row] for row in rows], style, digits=None),
            end="",
        )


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
    from tspd_ray.cli.outputs import checked_path, write_file
    from tspd_ray.studies.report import build_report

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


def _for_table(value: Any) -> Any:
    return int(value) if isinstance(value, Decimal) and value.as_tuple().exponent == 0 else value


def _for_json(value: Any) -> Any:
    """JSON has no infinity and no decimals."""
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    if isinstance(value := _for_table(value), Decimal):
        return float(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
