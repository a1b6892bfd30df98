"""`tspd add` stores the plans of another program."""

from typing import Annotated, Any

import typer

from tspd_ray.cli.flags import Store, with_flags
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.errors import TspdError, WrongValueError
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import VehicleOptions


@with_flags(VehicleOptions, Parameters, ReadOptions)
def add(
    store: Store,
    plans: Annotated[list[str], typer.Argument(help="Plans in our JSON, or .sol files.", metavar="PLAN...")],
    name: Annotated[str, typer.Option(help="The algorithm's name in the store.")],
    instance: Annotated[
        str | None, typer.Option(help="Their instance, unless each names its own.", metavar="FILE")
    ] = None,
    **options: Any,
) -> None:
    """Check plans that another program has made, and store them."""
    from tspd_ray.solving import adding
    from tspd_ray.views.summary import headline
    from tspd_ray.views.tables import printable
    from tspd_ray.views.terminal import wrapped

    try:
        results = adding.add(store, *plans, name=name, instance=instance, **options)
    except WrongValueError as error:  # as a `PlanError`, it would be shown as an invalid plan
        raise TspdError(f"nothing was stored: {error}") from None
    for result in results:
        print(wrapped(printable(f"Stored as run {result.run_id}: {headline(result)}")))
