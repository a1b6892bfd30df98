"""Reads an instance in whatever format its content shows. A file's name plays no part in that."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from tspd_ray.formats.benchmarks.agatz import is_agatz, read_agatz
from tspd_ray.formats.benchmarks.bogyrbayeva import may_be_bogyrbayeva, open_bogyrbayeva, read_bogyrbayeva
from tspd_ray.formats.benchmarks.ha import is_ha, read_ha
from tspd_ray.formats.benchmarks.keywords import has_keywords, parse_keywords
from tspd_ray.formats.benchmarks.murray_chu import is_murray_chu, read_murray_chu
from tspd_ray.formats.benchmarks.murray_raj import is_murray_raj, read_murray_raj
from tspd_ray.formats.benchmarks.poikonen import is_poikonen, read_poikonen
from tspd_ray.formats.benchmarks.sacramento import is_sacramento, read_sacramento
from tspd_ray.formats.benchmarks.solomon import is_solomon, read_solomon
from tspd_ray.formats.benchmarks.tsplib import is_tsplib, read_tsplib
from tspd_ray.formats.benchmarks.vrplib import read_vrplib
from tspd_ray.formats.containers.frames import frame_table, is_frame
from tspd_ray.formats.containers.opening import TablesOrText, open_content
from tspd_ray.formats.containers.records import is_json, json_table
from tspd_ray.formats.content import Content, load, load_opening
from tspd_ray.formats.matrices.networks import with_matrix
from tspd_ray.formats.matrices.without_stops import matrix_labels, stops_from_labels
from tspd_ray.formats.read_options import (
    FILE_OPTIONS,
    MATRIX_OPTIONS,
    SWITCHED_OFF,
    ReadKeywords,
    ReadOptions,
)
from tspd_ray.formats.stops.columns import NoHeaderError
from tspd_ray.formats.stops.reader import read_stops
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.table import Table, text_tables
from tspd_ray.formats.text import Text
from tspd_ray.model.checks.plausibility import check_plausibility
from tspd_ray.model.checks.refusals import check_windows
from tspd_ray.model.clock import Clock
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import CHECKS, FailedCheck, InputWarning, accepted_checks, as_warnings
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.declaring import flag_of, reject_unknown
from tspd_ray.model.options.describing import takes_options
from tspd_ray.system import is_uri

_FRAME_NAME = "table"  # of a table in memory, in messages and as an instance
# Any other option draws a warning, unless the file's reader has used it.
_OPTIONS_FOR_ANY_FILE = {
    *FILE_OPTIONS,
    "snap_radius",
    "matrix_units",
    "drone_matrix_units",
    "encoding",
    "decimal",
    "accept",
    "start_time",
    "skip_impossible",
}


@takes_options(ReadOptions)
def read(path: Any, **options: Unpack[ReadKeywords]) -> Instance:
    """Read an instance from a file of stops, a benchmark file, or a table in memory.

    The format is found from the content. Whatever its units, the instance is in km and minutes, and its
    `assumptions` list what was taken for granted.

    Args:
        path: A file, a benchmark's folder, or `-` for standard input. Or a table with a row for each stop:
            a data frame of pandas or polars, a pyarrow table, or a dict of columns.
        **options: The reading flags of `tspd solve`, with underscores. They name the columns and units
            that cannot be recognised, the vehicles' matrices, the roads and the no-fly zones. None is set by
            default. A matrix may be a path, an array or a data frame.

    Returns:
        The instance, with the depot as node 0 and the customers in the order of their rows.

    Raises:
        InputError: The input or an option is wrong. The message names the file, the row and the cause.

    Warns:
        InputWarning: The input can be read, but looks wrong. The message names the option that settles
            it, and is also kept in the instance's `warnings`.

    Example:
        >>> import tspd_ray
        >>> tspd_ray.read("data/uniform-10.txt")
        <Instance 'uniform-10' with 10 customers>
        >>> stops = {"name": ["Yard", "Mill"], "x": [0, 3000], "y": [0, 4000]}
        >>> instance = tspd_ray.read(stops, coordinate_unit="m")
        >>> instance.names, instance.coordinates.tolist()
        (('Yard', 'Mill'), [[0.0, 0.0], [3.0, 4.0]])
    """
    instance = read_quietly(path, **options)
    check_windows(instance)
    for warning in instance.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return instance


def read_quietly(path: Any, **options: Any) -> Instance:
    """Read as `read` does, for a caller that shows the instance's warnings itself."""
    reject_unknown(options, ReadOptions.options(), "reading option")
    if is_frame(path):
        frame = path
        path = Path(_FRAME_NAME)
    elif isinstance(path, str | os.PathLike):
        frame = None
        path = Path(path)
    else:
        raise InputError(f"read takes a path or a table of stops, not {type(path).__name__}")
    in_memory = _matrices_in_memory(options)
    chosen = _checked_options(options, in_memory)

    stops = _read_source(path, frame, chosen)
    stops = _with_matrices(stops, chosen, in_memory)
    if not stops.has_coordinates:
        stops = replace(stops, instance=replace(stops.instance, coordinates=None))
    implausible: list[FailedCheck] = []
    if stops.provenance.real_world or chosen.truck_matrix:
        implausible += check_plausibility(stops.instance, stops.provenance)
    stops = _with_zones_and_roads(stops, chosen)

    instance = stops.instance
    failed_checks = [*stops.failed_checks, *_check_unused_options(chosen, stops), *implausible]
    can_be_read_again = frame is None and not in_memory and (path.is_file() or path.is_dir())
    source_path = str(path.resolve()) if can_be_read_again else "-"
    return replace(
        instance,
        warnings=(*instance.warnings, *as_warnings(failed_checks, chosen.accept)),
        start_time=instance.start_time or chosen.start_time,
        source={"path": source_path, **_options_to_read_again(chosen, in_memory)},
    )


def read_again(instance: Instance, **options: Any) -> Instance:
    """Read an instance's file with these options over its own. The instance may be from a saved plan."""
    if "roads" not in options and not instance.may_ask_server:
        check_names_no_server(instance.source, instance.name)
    return read_quietly(**{**instance.source, **options})


def check_names_no_server(saved_options: Mapping[str, Any], origin: str) -> None:
    """Refuse to send the stops to a server that only a saved plan names. Anyone may have written that."""
    roads = str(saved_options.get("roads"))
    if is_uri(roads):
        raise InputError(f"{origin} was planned on a server; to ask it again, give --roads {roads}")


def instances_in(path: Path, encoding: str | None) -> list[dict[str, Any]]:
    """The reading options that pick each of a file's instances.

    Only Bogyrbayeva's files have more than one, and the first bytes rule out nearly all others.
    """
    if not path.is_dir() and may_be_bogyrbayeva(load_opening(path)):
        file = open_bogyrbayeva(load(path), encoding)
        if file is not None:
            return [{"line": number} for number in range(1, len(file.lines) + 1)]
    return [{}]


def _matrices_in_memory(options: dict[str, Any]) -> dict[str, Any]:
    """The matrix options that hold an array or a data frame, and not a path."""
    return {
        name: options[name]
        for name in MATRIX_OPTIONS
        if not isinstance(options.get(name), str | os.PathLike | None)
    }


def _checked_options(options: dict[str, Any], in_memory: dict[str, Any]) -> ReadOptions:
    # `ReadOptions` takes only paths, so "-" stands in for a matrix in memory.
    stand_ins = dict.fromkeys(in_memory, "-")
    chosen = ReadOptions(**ReadOptions.pick(options | stand_ins))
    if chosen.roads == SWITCHED_OFF:
        chosen = replace(chosen, roads=None, snap_radius=None)
    if chosen.no_fly == SWITCHED_OFF:
        chosen = replace(chosen, no_fly=None)
    reject_unknown(accepted_checks(chosen.accept), CHECKS, "warning in --accept:")
    Clock.starting(chosen.start_time)  # refuses what is no time
    if chosen.roads is not None and chosen.truck_matrix is not None:
        raise InputError("give either --roads or --truck-matrix: each says how the truck drives")
    if chosen.roads is None and chosen.snap_radius is not None:
        raise InputError("--snap-radius needs --roads")
    return chosen


def _options_to_read_again(options: ReadOptions, in_memory: dict[str, Any]) -> dict[str, Any]:
    """The options that are set, with paths that hold from any working directory."""
    kept = {}
    for name, value in ReadOptions.pick(vars(options)).items():
        if name not in FILE_OPTIONS or is_uri(value):
            kept[name] = value
        elif name not in in_memory:
            kept[name] = str(Path(value).resolve())
    return kept


def _check_unused_options(options: ReadOptions, stops: Stops) -> list[FailedCheck]:
    given = ReadOptions.pick(vars(options))
    unused = given.keys() - _OPTIONS_FOR_ANY_FILE - stops.used_options
    return [
        FailedCheck("flags", f"{flag_of(name)} has nothing to act on in this file", "Leave it out")
        for name in sorted(unused)
    ]


def _with_matrices(stops: Stops, options: ReadOptions, in_memory: dict[str, Any]) -> Stops:
    if options.matrix_units is not None and not (options.truck_matrix or options.drone_matrix):
        raise InputError("matrix_units needs a truck_matrix")
    if options.drone_matrix_units is not None and options.drone_matrix is None:
        raise InputError("drone_matrix_units needs a drone_matrix")
    for vehicle, path in (("truck", options.truck_matrix), ("drone", options.drone_matrix)):
        option = f"{vehicle}_matrix"
        if option in in_memory:
            stops = with_matrix(stops, vehicle, in_memory[option], options)
        elif path is not None:
            stops = with_matrix(stops, vehicle, load(Path(path)), options)
    return stops


def _with_zones_and_roads(stops: Stops, options: ReadOptions) -> Stops:
    """The zones come first, so that a fault in them shows before a large map is prepared."""
    # Both are imported only here, as they take longer than most files take to read.
    if options.no_fly is not None:
        from tspd_ray.formats.no_fly.zones import with_zones

        stops = with_zones(stops, options)
    if options.roads is not None:
        from tspd_ray.formats.roads.legs import with_roads

        stops = with_roads(stops, options)
    return stops


def _read_source(path: Path, frame: Any, options: ReadOptions) -> Stops:
    """Read the frame if there is one, and else the path. Any error is an `InputError` that names the path."""
    try:
        if frame is not None:
            return _named(read_stops([frame_table(frame, _FRAME_NAME)], options), _FRAME_NAME)
        if path.is_dir():
            return Stops(_read_folder(path))
        return _read_file(load(path), options)
    except InputError as error:
        message = str(error)
        if str(path) not in message:
            message = f"{path}: {message}"
        raise InputError(message) from None


def _read_folder(folder: Path) -> Instance:
    if is_murray_raj(folder):
        return read_murray_raj(folder)
    if is_murray_chu(folder):
        return read_murray_chu(folder)
    raise InputError(f"{folder}: a folder must hold Murray's tau.csv or the road set's tbl_locations.csv")


def _read_file(content: Content, options: ReadOptions) -> Stops:
    bogyrbayeva = open_bogyrbayeva(content, options.encoding)
    if bogyrbayeva is not None:
        return Stops(read_bogyrbayeva(bogyrbayeva, options.line or 1), used_options=frozenset({"line"}))
    opened = open_content(content, options.sheet, options.encoding)
    stops = _read_benchmark(opened, options) if isinstance(opened, Text) else None
    if stops is None:
        stops = _read_stops_or_matrix(content, opened, options)
    return _named(stops, content.stem)


def _read_benchmark(text: Text, options: ReadOptions) -> Stops | None:
    """Returns None if the text is in none of the benchmarks' formats."""
    if has_keywords(text):
        file = parse_keywords(text)
        if is_ha(file):
            return Stops(read_ha(file))
        return read_tsplib(file) if is_tsplib(file) else read_vrplib(file)
    if is_solomon(text):
        return Stops(read_solomon(text))
    if is_sacramento(text):
        return Stops(read_sacramento(text))
    if is_poikonen(text):  # before Agatz's, whose test these files pass too
        used = set() if options.drone_matrix else {"speed_ratio"}  # a matrix replaces the drone's times
        return Stops(read_poikonen(text, options.speed_ratio), used_options=frozenset(used))
    if is_agatz(text):
        return Stops(read_agatz(text))
    return None


def _read_stops_or_matrix(content: Content, opened: TablesOrText, options: ReadOptions) -> Stops:
    """Read a table of stops. A file without its header may be the truck's matrix, which names the stops."""
    try:
        return read_stops(_tables_of_stops(opened), options)
    except NoHeaderError:
        labels = None if options.truck_matrix else matrix_labels(opened)
        if not labels:
            raise
    if options.drone_matrix is None:
        raise InputError(
            f"{content.path}: this looks like a matrix of {len(labels):,} stops. Give it as --truck-matrix "
            "beside a file of stops; or add --drone-matrix, and it needs no coordinates"
        )
    return with_matrix(stops_from_labels(labels, options.depot), "truck", content, options)


def _tables_of_stops(opened: TablesOrText) -> list[Table]:
    if not isinstance(opened, Text):
        return opened
    if not is_json(opened):
        return text_tables(opened)
    table = json_table(opened)
    if table is None:
        raise NoHeaderError(
            f"{opened.path}: this JSON is not GeoJSON, nor a list of stops. For a plan, see tspd check"
        )
    return [table]


def _named(stops: Stops, name: str) -> Stops:
    return replace(stops, instance=replace(stops.instance, name=name))
