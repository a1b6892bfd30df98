"""A planner's own table of stops."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspd_ray.formats.cells import KILOMETRES, MINUTES, Numbers, fold
from tspd_ray.formats.headers import parse_header
from tspd_ray.formats.quantities import parse_flag
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.columns import Layout, find_layout
from tspd_ray.formats.table import Row, Table
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import ROAD_DETOUR, Instance, check_size
from tspd_ray.model.network import Floats, metric_distance

_FAR_KM = 1000
_DEGREES = re.compile(r"(?P<before>[NSEW]?)\s*(?P<number>.*?)\s*°?\s*(?P<after>[NSEW]?)", re.IGNORECASE)
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d)")


@dataclass(frozen=True)
class Stops:
    """An instance, and how a truck matrix may refer to its nodes."""

    instance: Instance
    rows: tuple[int, ...] = ()  # each node's rank in the file, where the depot is not the first row
    ids: tuple[str, ...] = ()


def read_stops(tables: list[Table], options: ReadOptions) -> Stops:
    return _Reader(find_layout(tables, options), options).read()


class _Reader:
    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.table, self.options = layout, layout.table, options
        self.numbers = Numbers(layout.table.delimiter, options.decimal)
        self.rows = layout.rows()
        self.assumptions: list[str] = []
        self.warnings = list(layout.table.warnings)

    def read(self) -> Stops:
        self._check_shape()
        columns = self.layout.columns
        for role in {"lat", "lon", "x", "y", "weight", "service"} & columns.keys():
            self.numbers.learn((row.cell(columns[role]) for row in self.rows), small=role in ("lat", "lon"))
        depot = self._depot()
        ranks = (depot, *(rank for rank in range(len(self.rows)) if rank != depot))
        self.rows = [self.rows[rank] for rank in ranks]
        points = self._lat_lon() if "lat" in columns else self._x_y()
        stops: Any = {
            "name": self.table.path.stem,
            "names": self._names(),
            "eligible": self._customers("drone", parse_flag),
            "weights": self._customers("weight", self.numbers.amount),
            "service_times": self._service_times(),
        }
        if "lat" in columns:
            instance = Instance.from_lat_lon(points, **stops)
            self.assumptions.append("Coordinates are degrees, and the drone flies great circles.")
        else:
            instance = Instance.from_coordinates(points, truck_metric="euclidean", **stops)
        self._describe_columns()
        self._warn_of_far_stops(instance)
        instance = replace(
            instance,
            defaults={"detour": ROAD_DETOUR},
            assumptions=tuple(self.assumptions),
            warnings=tuple(self.warnings),
        )
        return Stops(instance, ranks, self._ids())

    def _check_shape(self) -> None:
        header = self.layout.header
        if not self.rows:
            raise self.table.error(header.number, None, "no stops follow the header; a depot is needed")
        try:
            check_size(len(self.rows) - 1)
        except InputError as error:
            raise self.table.error(None, None, str(error)) from None
        # A cell too many shifts the others, as when a name or a number holds the delimiter.
        for row in self.rows if self.table.delimiter else ():
            if any(row.cells[len(header.cells) :]):
                cause = (
                    f"{len(row.cells)} cells under {len(header.cells)} headers; "
                    f"put quotes round any cell that contains {self.table.delimiter!r}"
                )
                raise self.table.error(row.number, None, cause)

    def _parse(self, row: Row, role: str, parse: Callable[[str], Any]) -> Any:
        try:
            return parse(row.cell(self.layout.columns[role]))
        except ValueError as error:
            raise self.table.error(row.number, self.layout.title(role), str(error)) from None

    def _customers(self, role: str, parse: Callable[[str], Any]) -> list[Any] | None:
        """An optional column that means nothing for the depot."""
        if role not in self.layout.columns:
            return None
        return [0, *(self._parse(row, role, parse) for row in self.rows[1:])]

    def _depot(self) -> int:
        if "depot" not in self.layout.columns:
            self.assumptions.append("There is no depot column, so the first row is the depot.")
            names = [fold(row.cell(self.layout.columns.get("name", 0))) for row in self.rows]
            if "depot" in names and "depot" not in names[0]:
                named = self.rows[names.index("depot")].number
                self.warnings.append(f"Row {named} is named depot, but the first row is the depot.")
            return 0
        words = [fold(row.cell(self.layout.columns["depot"])) for row in self.rows]
        if "depot" in words:
            marked = [word == "depot" for word in words]
        else:
            marked = [self._parse(row, "depot", lambda cell: parse_flag(cell or "no")) for row in self.rows]
        depots = [row.number for row, mark in zip(self.rows, marked, strict=True) if mark]
        if len(depots) != 1:
            cause = (
                f"rows {depots[0]} and {depots[1]} are both the depot" if depots else "no row is the depot"
            )
            raise self.table.error(
                depots[1] if depots else None, self.layout.title("depot"), f"{cause}; mark exactly one"
            )
        return marked.index(True)

    def _names(self) -> list[str]:
        column = self.layout.columns.get("name")
        if column is None:
            return [str(node) for node in range(len(self.rows))]
        names = [row.cell(column) or f"row {row.number}" for row in self.rows]
        if fold(names[-1]).rstrip(":") in ("total", "totals", "sum", "average"):
            cause = f"{names[-1]!r} looks like a summary, not a stop; delete the row, or rename the stop"
            raise self.table.error(self.rows[-1].number, self.layout.title("name"), cause)
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            listed = ", ".join(map(repr, repeated[:5])) + (" and more" if len(repeated) > 5 else "")
            self.warnings.append(f"Several stops are named {listed}. Each is served; their numbers differ.")
        return names

    def _ids(self) -> tuple[str, ...]:
        for index, title in enumerate(self.layout.header.cells):
            if parse_header(title)[0] in ("id", "stopid", "customerid", "node", "nodeid"):
                return tuple(row.cell(index) for row in self.rows)
        return ()

    def _service_times(self) -> list[float] | None:
        if "service" not in self.layout.columns:
            return None
        unit = self._unit("service", MINUTES, "min")

        def minutes(cell: str) -> float:
            if clock := _CLOCK.fullmatch(cell):
                return 60 * int(clock[1]) + int(clock[2]) + int(clock[3]) / 60
            return self.numbers.amount(cell or "0") * MINUTES[unit]

        empty = sum(not row.cell(self.layout.columns["service"]) for row in self.rows[1:])
        self.assumptions.append(
            f"Service times are in {unit}, for truck and drone alike"
            + (f"; {empty} empty ones are 0." if empty else ".")
        )
        return self._customers("service", minutes)

    def _unit(self, role: str, known: dict[str, float], default: str) -> str:
        if (unit := self.layout.unit(role) or default) not in known:
            cause = f"the unit {unit!r} is not one of {', '.join(known)}"
            raise self.table.error(self.layout.header.number, self.layout.title(role), cause)
        return unit

    def _x_y(self) -> Floats:
        units = [self.options.coordinate_unit or self._unit(role, KILOMETRES, "km") for role in "xy"]
        stated = " and ".join(dict.fromkeys(units))
        self.assumptions.append(f"x and y are in {stated} (--coordinate-unit), and the drone flies straight.")
        points = [[self._parse(row, role, self.numbers.parse) for role in "xy"] for row in self.rows]
        return np.array(points) * [KILOMETRES[unit] for unit in units]

    def _lat_lon(self) -> list[tuple[float, float]]:
        points = []
        for row in self.rows:
            latitude = self._parse(row, "lat", lambda cell: self._degrees(cell, "NS"))
            longitude = self._parse(row, "lon", lambda cell: self._degrees(cell, "EW"))
            if abs(latitude) > 90:
                hint = "are the latitude and longitude columns swapped?"
                cause = f"the latitude {latitude:g} is not between -90 and 90; {hint}"
                raise self.table.error(row.number, self.layout.title("lat"), cause)
            if not -180 <= longitude <= 360:
                cause = f"the longitude {longitude:g} is not between -180 and 180"
                raise self.table.error(row.number, self.layout.title("lon"), cause)
            points.append((latitude, longitude))
        return points

    def _degrees(self, cell: str, compass: str) -> float:
        parts = _DEGREES.fullmatch(cell)
        letter = (parts["before"] + parts["after"]).upper() if parts else ""
        try:
            degrees = self.numbers.parse(parts["number"] if parts else cell, small=True)
        except ValueError:
            raise ValueError(f"expected decimal degrees, found {cell!r}" if cell else "empty") from None
        if letter and (letter not in tuple(compass) or degrees < 0):
            raise ValueError(f"expected degrees {compass[0]} or {compass[1]}, found {cell!r}")
        return -degrees if letter == compass[1] else degrees

    def _describe_columns(self) -> None:
        layout = self.layout
        if "drone" not in layout.columns:
            self.assumptions.append("There is no drone column, so any stop may be served by drone.")
        if "weight" in layout.columns:
            unit = layout.unit("weight") or "the file's own unit"
            self.assumptions.append(f"Weights, and --payload, are in {unit}.")
        unused = [
            title for index, title in enumerate(layout.header.cells) if index not in layout.columns.values()
        ]
        if any(unused):
            self.assumptions.append(
                f"Columns not used: {', '.join(repr(title) for title in unused if title)}."
            )
        if next(self.table.rows()).number < layout.header.number:
            self.assumptions.append(
                f"The header is row {layout.header.number}; what is above it is not read."
            )

    def _warn_of_far_stops(self, instance: Instance) -> None:
        assert instance.coordinates is not None and instance.drone.metric is not None
        points, metric = instance.coordinates.tolist(), instance.drone.metric
        # The most central of a few stops: a mean of longitudes would fail at the 180th meridian.
        sample = points[:: max(1, len(points) // 20)]
        centre = min(sample, key=lambda point: sum(metric_distance(metric, point, other) for other in sample))
        distances = np.array([metric_distance(metric, centre, point) for point in points])
        usual = np.sort(distances)[(len(distances) - 1) // 2]
        for node in np.flatnonzero(distances > max(_FAR_KM, 10 * usual))[:5]:
            self.warnings.append(
                f"Row {self.rows[node].number}, {instance.label(node)}, is {distances[node]:,.0f} km "
                "from the other stops; check its coordinates."
            )
