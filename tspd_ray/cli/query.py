"""`tspd query`"""

import json
import math
from decimal import Decimal
from typing import Annotated, Any

import typer

from tspd_ray.cli.flags import Store, one_of
from tspd_ray.views.tables import FORMATS, render

_COLUMNS = """
    SELECT table_name AS "view", column_name AS "column", data_type AS "type" FROM information_schema.columns
    WHERE table_name IN ('runs', 'iterations', 'improvements') ORDER BY table_name DESC, ordinal_position"""


def query(
    store: Store,
    sql: Annotated[str | None, typer.Argument(help="DuckDB SQL. Without it, the columns are listed.")] = None,
    style: Annotated[str, typer.Option("--format", metavar="|".join((*FORMATS, "json")))] = "table",
) -> None:
    """Run SQL over the views `runs`, `iterations` and `improvements`."""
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
