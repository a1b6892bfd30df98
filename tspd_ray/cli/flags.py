"""Makes flags out of the option groups, so that flags, keywords and sweep keys cannot drift apart."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.options import Option, OptionGroup
from tspd_ray.model.parameters import Parameters
from tspd_ray.model.settings import (
    EngineSettings,
    ReportOptions,
    SearchSettings,
    StartOptions,
    VehicleOptions,
)

_PANELS = {
    SearchSettings: "Search",
    StartOptions: "Search",
    ReportOptions: "Report",
    EngineSettings: "Engine",
    **dict.fromkeys(
        (VehicleOptions, Parameters), "Model (a value in the instance's file replaces the default)"
    ),
    ReadOptions: "Reading files",
}

Command = Callable[..., None]


def with_flags(*groups: type[OptionGroup]) -> Callable[[Command], Command]:
    """Give a command a flag for each option. They arrive in its `**options`, as None where not given."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        parameters = list(signature.parameters.values())[:-1]
        for group in groups:
            for name, spec in group.options().items():
                default = getattr(group, name) if group is Parameters else None
                flag = typer.Option(
                    help=spec.help,
                    metavar=f"N|{spec.word}" if spec.word else "|".join(spec.choices) or None,
                    show_default=False if default is None else f"{default}".removesuffix(".0"),
                    rich_help_panel=_PANELS[group],
                )
                annotation: Any = Annotated[(str if spec.word else spec.kind) | None, flag]
                parameters.append(
                    inspect.Parameter(
                        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
                    )
                )
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate


def one_of(name: str, value: str, choices: tuple[str, ...]) -> str:
    return str(Option(str, "", choices).clean(name, value))


Itineraries = Annotated[
    list[str] | None,
    typer.Option(
        help="Write the itinerary as .csv, .json or .geojson; - prints all of it. Repeatable.", metavar="FILE"
    ),
]
Source = Annotated[str, typer.Argument(help="A plan saved from solve --json, or a results folder.")]
PlanInstance = Annotated[
    str | None, typer.Argument(help="The plan's instance, if it is not where it was when it was solved.")
]
Store = Annotated[str, typer.Argument(help="A results folder, or an s3:// URI.", metavar="DIR")]
RunId = Annotated[str | None, typer.Option(help="The start of a stored run's run_id.", metavar="ID")]
