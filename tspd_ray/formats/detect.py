"""Reads an instance in whatever format its content shows."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from tspd_ray.formats.benchmarks.agatz import is_agatz, read_agatz
from tspd_ray.formats.benchmarks.ha import is_ha, read_ha
from tspd_ray.formats.benchmarks.keywords import parse_keywords
from tspd_ray.formats.benchmarks.murray_chu import is_murray_chu, read_murray_chu
from tspd_ray.formats.benchmarks.murray_raj import is_murray_raj, read_murray_raj
from tspd_ray.formats.benchmarks.tsplib import read_tsplib
from tspd_ray.formats.matrices.truck_matrix import with_truck_matrix
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.reader import Stops, read_stops
from tspd_ray.formats.table import is_workbook, text_tables, worksheets
from tspd_ray.formats.text import read_text
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.options import reject_unknown

_KEYWORD = re.compile(
    r"^\s*((CUSTOMER_SIZE|DIMENSION|EDGE_WEIGHT_TYPE)\s*:|TYPE\s*:\s*A?TSP|NODE_COORD_SECTION)",
    re.MULTILINE | re.IGNORECASE,
)


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read a table of stops (CSV, TSV, xlsx), or a Ha, Murray, Agatz, roads or TSPLIB instance.

    The options are the reading flags of `tspd solve` with underscores, such as `truck_matrix` and
    `lat_column`. Raises `InputError` with the file, the line and the cause.
    """
    reject_unknown(options, ReadOptions.options(), "reading option")
    chosen, path = ReadOptions(**ReadOptions.pick(options)), Path(path)
    try:
        stops = _read_stops(path, chosen)
    except InputError as error:
        raise error if str(path) in str(error) else InputError(f"{path}: {error}") from None
    instance = stops.instance
    if chosen.truck_matrix is not None:
        instance = with_truck_matrix(stops, Path(chosen.truck_matrix), chosen)
    elif chosen.matrix_units is not None:
        raise InputError("matrix_units needs a truck_matrix")
    return replace(
        instance, source={"path": str(path.resolve()), **_absolute(ReadOptions.pick(vars(chosen)))}
    )


def _absolute(options: dict[str, Any]) -> dict[str, Any]:
    return {
        key: str(Path(value).resolve()) if key == "truck_matrix" else value for key, value in options.items()
    }


def _read_stops(path: Path, options: ReadOptions) -> Stops:
    if path.is_dir():
        return Stops(_read_folder(path))
    if is_workbook(path):
        return read_stops(worksheets(path, options.sheet), options)
    text = read_text(path, options.encoding)
    if _KEYWORD.search(text.content[:5000]):
        file = parse_keywords(text)
        return Stops(read_ha(file) if is_ha(file) else read_tsplib(file))
    if is_agatz(text):
        return Stops(read_agatz(text))
    return read_stops(text_tables(text), options)


def _read_folder(folder: Path) -> Instance:
    if is_murray_raj(folder):
        return read_murray_raj(folder)
    if is_murray_chu(folder):
        return read_murray_chu(folder)
    raise InputError(f"{folder}: a folder must hold Murray's tau.csv or the road set's tbl_locations.csv")
