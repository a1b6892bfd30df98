"""Makes flags out of the option groups, so that flags, keywords and sweep keys cannot drift apart."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

import typer

from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.errors import InputError
from tspd_ray.model.options.declaring import Option, OptionGroup, flag_of
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.report_options import ReportOptions
from tspd_ray.model.options.settings import (
    EngineSettings,
    SearchSettings,
    StartOptions,
    VehicleOptions,
)

_RULES_PANEL = "Rules (a benchmark's file replaces the defaults from here on)"
_ROADS_PANEL = "Roads, no-fly zones and wind"
# The heading under which the help lists each group.
_PANELS = {
    SearchSettings: "Search",
    StartOptions: "Starting from a plan",
    ReportOptions: "Report",
    EngineSettings: "Engine",
    VehicleOptions: _RULES_PANEL,
    Parameters: _RULES_PANEL,
    ReadOptions: "Reading files",
}
# The keys of these two tables are patterns of options' names, and the first that fits counts.
_SUBPANELS = {
    "_column$": "Columns",
    "matrix": "Matrices",
    "^(roads|snap_radius|no_fly|wind_speed|wind_from)$": _ROADS_PANEL,
    "_cost$": "Prices",
    "^(vehicles|trucks|drones|capacity|reloads|reload_time|skip_impossible)$": "Fleet",
    "^(shift|max_duration|window_margin|start_time|break_time|break_window)$": "Hours",
    "^(battery|weight_unit|altitude|takeoff_speed|landing_speed|yaw_rate)$": "Battery",
    "^(truck|drone)_(speed|service)$|^(launch|recover)_time$": "Vehicles",
    "^(endurance|reserve|payload|detour)$": "Vehicles",
}
_PLACEHOLDERS = {
    "_column$": "HEADER",
    "_matrix$|^(vehicles|plot|no_fly)$": "FILE",
    "^roads$": "MAP|URL",
    "^(start_time|now)$": "TIME",
    "break_window": "FROM-TO",
    "start_from": "PLAN",
}

_ONLY_ONCE = {"no_fly"}  # of any other flag the last one counts, but here that would drop zones unnoticed

Command = Callable[..., None]


def with_flags(*groups: type[OptionGroup]) -> Callable[[Command], Command]:
    """Give a command a flag for each option. They arrive in its `**options`, as None where not given."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_single_values(*positional: Any, **arguments: Any) -> None:
            for name in _ONLY_ONCE & arguments.keys():
                arguments[name] = _single_value(name, arguments[name])
            command(*positional, **arguments)

        signature = inspect.signature(command)
        *own, _options = signature.parameters.values()
        parameters = own
        for group in groups:
            parameters += [
                _flag(group, name) for name, spec in group.options().items() if spec.kind is not tuple
            ]
        # typer reads a command's flags from these two.
        with_single_values.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        with_single_values.__annotations__ = {
            parameter.name: parameter.annotation for parameter in parameters
        }
        return with_single_values

    return decorate


def _flag(group: type[OptionGroup], name: str) -> inspect.Parameter:
    spec = group.options()[name]
    flag = typer.Option(
        help=spec.help,
        metavar=_placeholder(name, spec),
        show_default=group.default_text(name) or False,
        rich_help_panel=_first_match(_SUBPANELS, name) or _PANELS[group],
        parser=_fraction if spec.fraction else None,
    )
    kind: Any = spec.kind if spec.word is None else str
    if name in _ONLY_ONCE:
        kind = list[str]
    annotation: Any = Annotated[kind | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _single_value(name: str, values: list[str] | None) -> str | None:
    if values and len(values) > 1:
        raise InputError(f"{flag_of(name)} takes one file, and is given {len(values)}; put all into one")
    return values[0] if values else None


def _fraction(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise typer.BadParameter(f"give a fraction, such as 0.05 for 5%, not {text!r}") from None


def _placeholder(name: str, spec: Option) -> str:
    """What stands for a flag's value in the help."""
    if spec.word is not None:
        return f"N|{spec.word}"
    if spec.fraction:
        return "FRACTION"
    if spec.kind is not str:
        return "N"
    if spec.choices:
        return "|".join(spec.choices)
    return _first_match(_PLACEHOLDERS, name) or "TEXT"


def _first_match(table: dict[str, str], name: str) -> str | None:
    for pattern, value in table.items():
        if re.search(pattern, name):
            return value
    return None


def one_of(name: str, value: str, choices: tuple[str, ...]) -> str:
    """The value of a flag that is no declared option, if it is among the choices. Else an `InputError`."""
    return str(Option(str, "", choices).clean(name, value))


# The arguments and flags that several commands have.
Itineraries = Annotated[
    list[str] | None,
    typer.Option(
        help="Write the itinerary as .xlsx, .gpx, .csv, .json, .geojson or .sol; - prints it. Repeatable.",
        metavar="FILE",
    ),
]
Source = Annotated[str, typer.Argument(help="A plan saved from solve --json, a .sol, or a results folder.")]
PlanInstance = Annotated[
    str | None, typer.Argument(help="The plan's instance, if it is not where it was when it was solved.")
]
Store = Annotated[str, typer.Argument(help="A results folder, or an s3:// URI.", metavar="DIR")]
RunId = Annotated[str | None, typer.Option(help="The start of a stored run's run_id.", metavar="ID")]
TileServer = Annotated[
    str | None,
    typer.Option(
        help="The server of an .html plot's background map, as https://HOST/{z}/{x}/{y}.png.",
        metavar="URL",
        rich_help_panel=_ROADS_PANEL,
    ),
]
TilesCredit = Annotated[
    str | None,
    typer.Option(
        help="Whose maps that server has, if they are not OpenStreetMap's.",
        metavar="TEXT",
        rich_help_panel=_ROADS_PANEL,
    ),
]
