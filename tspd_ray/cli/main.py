"""The entry point. Every failure becomes one message and an exit code."""

import os
import sys
from typing import Annotated

import typer

from tspd_ray.cli.add import add
from tspd_ray.cli.check import check
from tspd_ray.cli.compact import compact
from tspd_ray.cli.generate import generate
from tspd_ray.cli.help import Command, Group
from tspd_ray.cli.node import node
from tspd_ray.cli.plot import plot
from tspd_ray.cli.query import query
from tspd_ray.cli.report import report
from tspd_ray.cli.solve import solve
from tspd_ray.cli.streams import forgive_closed_streams
from tspd_ray.cli.sweep import sweep
from tspd_ray.cli.vehicles import vehicles
from tspd_ray.model.errors import ClusterLostError, InputError, PlanError, TspdError
from tspd_ray.solving.console import tell
from tspd_ray.version import __version__

app = typer.Typer(
    cls=Group,
    rich_markup_mode=None,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for command in (solve, sweep, query, report, check, plot, add, compact, generate, vehicles):
    app.command(cls=Command)(command)
app.add_typer(node, name="node")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tspd-ray {__version__}")
        raise typer.Exit


@app.callback()
def _tspd(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Trucks and drones deliver parcels together, at least cost or in least time."""


def main() -> None:
    forgive_closed_streams()
    try:
        app(prog_name="tspd")
    except (SystemExit, KeyboardInterrupt) as ending:
        if getattr(ending, "code", 130) != 130:
            raise
        # All is stored by now. A normal exit would wait for a HiGHS thread that is slow to notice Ctrl-C.
        sys.stdout.flush()
        os._exit(130)
    except ClusterLostError as error:
        tell(f"Error: {error}")
        sys.stdout.flush()
        os._exit(1)  # Ray's own exit would wait for its head
    except TspdError as error:
        tell(f"{'Invalid plan' if isinstance(error, PlanError) else 'Error'}: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if os.environ.get("TSPD_DEBUG"):
            raise
        tell(f"Error: {type(error).__name__}: {error} (set TSPD_DEBUG=1 for a traceback)")
        sys.exit(1)
