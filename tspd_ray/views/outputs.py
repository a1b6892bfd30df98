"""The files that a user asks for. They are checked before the search, and written after it."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path

from tspd_ray.formats.read_options import FILE_OPTIONS
from tspd_ray.model.clock import Clock
from tspd_ray.model.errors import InputError, TspdError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.solved import Solved
from tspd_ray.system import is_locked, try_writing_in, why_no_file_name
from tspd_ray.views.geography import has_lon_lat
from tspd_ray.views.geojson import geojson
from tspd_ray.views.gpx import gpx
from tspd_ray.views.itinerary import itinerary_csv
from tspd_ray.views.itinerary_text import itinerary_text
from tspd_ray.views.paths import straight_legs_warning
from tspd_ray.views.plan_json import loadable_plan_json
from tspd_ray.views.sol import check_sol_can_say, sol_text
from tspd_ray.views.tiles import Tiles
from tspd_ray.views.workbook import workbook

PLOT_KINDS = ("route", "timeline", "convergence")
PLOT_ENDINGS = (".png", ".svg", ".pdf", ".html")
ITINERARY_WRITERS: dict[str, Callable[[Solved, Clock], str | bytes]] = {
    ".csv": itinerary_csv,
    ".json": loadable_plan_json,
    ".geojson": geojson,
    ".xlsx": workbook,
    ".gpx": gpx,
    ".sol": sol_text,
}
_STANDARD_OUTPUT = "-"


def plot_kinds(choice: str) -> Sequence[str]:
    """Return the plots that a user's choice stands for: one of `PLOT_KINDS`, or "all" of them."""
    return PLOT_KINDS if choice == "all" else [choice]


def checked_path(name: str, endings: Collection[str] = (), inputs: Iterable[str] = ()) -> Path:
    """Make sure that a file can be written later, and create its folder.

    Raises `InputError` if it cannot, if it is one of the `inputs`, or if `endings` are given and it has none
    of them.
    """
    path = Path(name)
    if endings and _ending(path) not in endings:
        raise InputError(f"{path}: the name must end in {' or '.join(endings)}")
    if reason := why_no_file_name(path.name):
        raise InputError(f"cannot write to {path}: {reason}")
    if path.resolve() in [Path(source).resolve() for source in inputs]:
        raise InputError(f"{path} is an input, and would be overwritten; choose another name")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try_writing_in(path.parent)
    except OSError as error:
        raise InputError(f"cannot write to {path}: {error.strerror}") from None
    if path.exists() and (path.is_dir() or not os.access(path, os.W_OK)):
        raise InputError(f"cannot write to {path}: it is a folder, or read-only")
    if is_locked(path):
        raise InputError(f"cannot write to {path}: another program has it open; close it there")
    return path


def write_file(path: Path, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8. Raises `TspdError` if that fails."""
    try:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise TspdError(f"cannot write to {path}: {error.strerror}") from None


class Outputs:
    """The plots and itineraries that are wanted of a plan for an instance.

    Creating it raises `InputError` for a file that cannot be written, so that no search is wasted.

    Attributes:
        clock: Turns the plan's minutes into times of day.
        prints_itinerary: Whether an itinerary was named "-", which asks for it on the terminal.
    """

    def __init__(
        self, instance: Instance, plots: Sequence[str], itineraries: Sequence[str], tiles: Tiles | None = None
    ) -> None:
        self.clock = instance.clock
        self.prints_itinerary = _STANDARD_OUTPUT in itineraries
        self._instance = instance
        self._tiles = tiles

        inputs = [instance.source[key] for key in ("path", *FILE_OPTIONS) if key in instance.source]
        self._plots = [checked_path(name, PLOT_ENDINGS, inputs) for name in plots]
        self._itineraries = [
            checked_path(name, ITINERARY_WRITERS, inputs) for name in itineraries if name != _STANDARD_OUTPUT
        ]
        self._endings = {_ending(path) for path in self._plots + self._itineraries}

        if ".geojson" in self._endings and instance.coordinates is None:
            raise InputError(f"{instance.name} has no coordinates, so it cannot be written as GeoJSON")
        if ".gpx" in self._endings and not has_lon_lat(instance):
            raise InputError(
                f"{instance.name} has no latitudes and longitudes, so it cannot be written as GPX"
            )
        if tiles is not None and not (".html" in self._endings and has_lon_lat(instance)):
            raise InputError(
                "--tiles is the background of an .html plot of stops with latitudes and longitudes"
            )

    def check_fleet(self, parameters: Parameters, is_under_way: bool) -> None:
        """Raise `InputError` if a chosen format has no place for what a search may plan."""
        if ".sol" in self._endings:
            check_sol_can_say(self._instance, parameters, is_under_way)

    def warnings(self, parameters: Parameters) -> Iterator[str]:
        """Say what the chosen formats will show wrongly."""
        if ".geojson" in self._endings and not self._instance.geographic:
            yield "The GeoJSON has x and y in km, which a GIS will take for degrees."
        if ".png" in self._endings or ".pdf" in self._endings:
            from tspd_ray.views.figures import undrawable_names

            types = [vehicle.name for vehicle in parameters.vehicle_types]
            names = undrawable_names([self._instance.name, *self._instance.names, *types])
            if names:
                which = listed("name", [repr(name) for name in names])
                yield f"The font of PNG and PDF lacks letters of the {which}; use SVG or HTML."

    def map_warnings(self, result: Solved) -> list[str]:
        """Say what the chosen formats will show wrongly of this plan."""
        warning = straight_legs_warning(result)
        shows_a_map = bool(self._plots) or not self._endings.isdisjoint((".geojson", ".gpx"))
        return [warning] if warning is not None and shows_a_map else []

    def itinerary_text(self, result: Solved) -> str:
        """Return the itinerary for the terminal."""
        return itinerary_text(result, self.clock)

    def write(self, result: Solved, kinds: Sequence[str] = PLOT_KINDS) -> list[Path]:
        """Write all the files, and return their paths. `kinds` are the plots that a picture shows."""
        for path in self._itineraries:
            writer = ITINERARY_WRITERS[_ending(path)]
            write_file(path, writer(result, self.clock))
        for path in self._plots:
            write_file(path, self._plot_content(result, kinds, _ending(path)))
        return self._itineraries + self._plots

    def _plot_content(self, result: Solved, kinds: Sequence[str], ending: str) -> str | bytes:
        from tspd_ray.views.figures import result_picture
        from tspd_ray.views.html import html_report

        if ending == ".html":
            return html_report(result, self.clock, self._tiles)
        return result_picture(result, self.clock, kinds, file_format=ending.removeprefix("."))


def _ending(path: Path) -> str:
    return path.suffix.lower()
