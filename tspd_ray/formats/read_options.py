"""Options that say how to read a file."""

from dataclasses import dataclass

from tspd_ray.model.options import OptionGroup, option


@dataclass(frozen=True)
class ReadOptions(OptionGroup):
    truck_matrix: str | None = option(
        str, None, "The truck's roads: a square CSV, a from/to/time/distance list, or an OSRM table reply."
    )
    matrix_units: str | None = option(
        str, None, "Units of the matrix: one of s, min, h, m, km, mi; for a list, a pair such as s,m."
    )
    coordinate_unit: str | None = option(
        str, None, "Unit of x and y (default km).", choices=("m", "km", "mi")
    )
    name_column: str | None = option(str, None, "Header of the stops' names.")
    lat_column: str | None = option(str, None, "Header of the latitudes.")
    lon_column: str | None = option(str, None, "Header of the longitudes.")
    x_column: str | None = option(str, None, "Header of the x coordinates.")
    y_column: str | None = option(str, None, "Header of the y coordinates.")
    depot_column: str | None = option(str, None, "Header of the column that marks the depot.")
    drone_column: str | None = option(str, None, "Header of the yes/no column for drone delivery.")
    weight_column: str | None = option(str, None, "Header of the parcels' weights.")
    service_column: str | None = option(str, None, "Header of the service times.")
    sheet: str | None = option(str, None, "Worksheet of an xlsx file.")
    encoding: str | None = option(str, None, "Encoding of text files, such as cp1250.")
    decimal: str | None = option(
        str, None, "The decimal mark, where a number like 1,234 leaves it open.", choices=("point", "comma")
    )
