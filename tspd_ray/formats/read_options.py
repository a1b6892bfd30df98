"""Options that say how to read a file."""

from dataclasses import dataclass
from typing import Any, Literal, TypedDict, get_args

from tspd_ray.model.input_warnings import CHECKS
from tspd_ray.model.options.declaring import OptionGroup, option
from tspd_ray.model.options.keywords import PathLike

CoordinateUnit = Literal["m", "km", "mi"]
ServiceUnit = Literal["s", "min", "h", "m:s"]
DecimalMark = Literal["point", "comma"]

MATRIX_OPTIONS = ("truck_matrix", "drone_matrix")  # they name files, or hold arrays
FILE_OPTIONS = (*MATRIX_OPTIONS, "roads", "no_fly")  # `roads` may name a server instead
SWITCHED_OFF = "none"  # as `roads` or `no_fly`: for a sweep's grid, and against an earlier plan's
DEFAULT_SNAP_RADIUS = 300.0
DEFAULT_SPEED_RATIO = 2.0


@dataclass(frozen=True)
class ReadOptions(OptionGroup):
    """What a file does not say about itself, or says in a way that is not recognised."""

    truck_matrix: str | None = option(
        str,
        None,
        "The truck's roads: a square table, a from/to/time/distance list, or a routing service's reply.",
    )
    drone_matrix: str | None = option(
        str, None, "The drone's legs, in the same forms. With it, no coordinates are needed."
    )
    matrix_units: str | None = option(
        str, None, "Units of the matrix: one of s, min, h, m, km, mi; for a list, a pair such as s,m."
    )
    drone_matrix_units: str | None = option(str, None, "Units of the drone's matrix, if they differ.")
    coordinate_unit: str | None = option(
        str, None, "Unit of x and y.", choices=get_args(CoordinateUnit), shown_default="km"
    )
    name_column: str | None = option(
        str, None, "Header of the stops' names. Each optional column is switched off by: none."
    )
    lat_column: str | None = option(str, None, "Header of the latitudes.")
    lon_column: str | None = option(str, None, "Header of the longitudes.")
    x_column: str | None = option(str, None, "Header of the x coordinates.")
    y_column: str | None = option(str, None, "Header of the y coordinates.")
    point_column: str | None = option(str, None, "Header of one column with lat, lon or a WKT point.")
    depot_column: str | None = option(str, None, "Header of the column that marks the depots.")
    drone_column: str | None = option(str, None, "Header of the yes/no column for drone delivery.")
    truck_only_column: str | None = option(str, None, "Header of a column where yes forbids the drone.")
    weight_column: str | None = option(str, None, "Header of the parcels' weights.")
    service_column: str | None = option(str, None, "Header of the service times.")
    service_unit: str | None = option(
        str,
        None,
        "Unit of the service times; m:s reads 2:30 as minutes and seconds.",
        choices=get_args(ServiceUnit),
    )
    earliest_column: str | None = option(str, None, "Header of the times at which the windows open.")
    latest_column: str | None = option(str, None, "Header of the times at which the windows close.")
    window_column: str | None = option(str, None, "Header of one column of windows, such as 13:00-17:00.")
    priority_column: str | None = option(
        str, None, "Header of the priorities: numbers, larger first, or urgent, high, normal, low."
    )
    penalty_column: str | None = option(
        str, None, "Header of what it costs to leave each stop out. A stop with an empty cell must be served."
    )
    vehicle_column: str | None = option(
        str, None, "Header of the types or trucks that may serve each stop, with commas. Empty is any."
    )
    ready_column: str | None = option(str, None, "Header of the times at which the parcels are at the depot.")
    start_time: str | None = option(
        str, None, "When the day starts: 08:30, or 2030-01-31T08:30.", shown_default="when the depot opens"
    )
    depot: str | None = option(str, None, "The name of the stop that is the depot.")
    skip_rows: str | None = option(str, None, "Rows that are not stops, such as 7,12-14; or: hidden.")
    skip_impossible: bool | None = option(
        bool, None, "Plan without the stops that no plan could serve, and name them.", shown_default="off"
    )
    accept: str | None = option(str, None, f"Warnings that you have checked: any of {', '.join(CHECKS)}.")
    sheet: str | None = option(str, None, "Worksheet of a workbook.")
    line: int | None = option(
        int, None, "The instance to take from a file with one on each line.", positive=True
    )
    speed_ratio: float | None = option(
        float,
        None,
        "How many times as fast as the truck the drone is, in Poikonen's files.",
        positive=True,
        shown_default=f"{DEFAULT_SPEED_RATIO:g}",
    )
    encoding: str | None = option(str, None, "Encoding of text files, such as cp1250.")
    decimal: str | None = option(
        str,
        None,
        "The decimal mark, where a number like 1,234 leaves it open.",
        choices=get_args(DecimalMark),
    )
    roads: str | None = option(
        str,
        None,
        "The truck's roads: an OpenStreetMap extract (.osm.pbf), the URL of an OSRM server, or none.",
    )
    snap_radius: float | None = option(
        float,
        None,
        "Metres from a stop within which the truck needs a road. Further out, only a drone serves it.",
        positive=True,
        shown_default=f"{DEFAULT_SNAP_RADIUS:g}",
    )
    no_fly: str | None = option(
        str,
        None,
        "Zones that no drone may enter: polygons, or points with a radius, in GeoJSON or KML; or none.",
    )


class ReadKeywords(TypedDict, total=False):
    """The options of `ReadOptions` as typed keywords, like those of `model/options/keywords.py`."""

    truck_matrix: Any  # a file, an array or a data frame
    drone_matrix: Any
    matrix_units: str | None
    drone_matrix_units: str | None
    coordinate_unit: CoordinateUnit | None
    name_column: str | None
    lat_column: str | None
    lon_column: str | None
    x_column: str | None
    y_column: str | None
    point_column: str | None
    depot_column: str | None
    drone_column: str | None
    truck_only_column: str | None
    weight_column: str | None
    service_column: str | None
    service_unit: ServiceUnit | None
    earliest_column: str | None
    latest_column: str | None
    window_column: str | None
    priority_column: str | None
    penalty_column: str | None
    vehicle_column: str | None
    ready_column: str | None
    start_time: str | None
    depot: str | None
    skip_rows: str | None
    skip_impossible: bool | None
    accept: str | None
    sheet: str | None
    line: int | None
    speed_ratio: float | None
    encoding: str | None
    decimal: DecimalMark | None
    roads: PathLike | None
    snap_radius: float | None
    no_fly: PathLike | None
