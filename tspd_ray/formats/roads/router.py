"""What we ask of OSRM, in requests that are small enough for it. The replies are those of its HTTP API."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.network import Floats
from tspd_ray.progress import shown_progress

ANY_DISTANCE = 21_000_000  # metres, as a radius that takes in the whole earth

Line = list[list[float]]  # of longitudes and latitudes


class Waypoint(NamedTuple):
    """A place for OSRM, which snaps it to a road within the radius."""

    longitude: float
    latitude: float
    radius: int = ANY_DISTANCE  # metres


class Table(NamedTuple):
    """The quickest ways from each source to each destination. Where there is none, they are `inf`."""

    seconds: Floats
    metres: Floats
    snapped_metres: Floats  # from each destination to its road
    snapped_points: Floats  # the longitudes and latitudes there


class TooLargeError(InputError):
    """A request is over one of a server's limits."""


class NoRouteError(InputError):
    """No road leads from one waypoint of a route to the next."""


class Router(ABC):
    """OSRM, in this process or on a server.

    Attributes:
        name: What messages call it.
    """

    def __init__(self, name: str, most_waypoints: int) -> None:
        self.name = name
        self._most_waypoints = most_waypoints  # in a route, and on each side of a table

    @abstractmethod
    def _ask(self, service: str, waypoints: Sequence[Waypoint], **options: Any) -> Any:
        """The reply of "table", "route" or "nearest". The options have the names of the HTTP API."""

    def table(self, sources: Sequence[Waypoint], destinations: Sequence[Waypoint]) -> Table:
        """Ask for a table of any size, block by block."""
        shape = (len(sources), len(destinations))
        table = Table(np.empty(shape), np.empty(shape), np.empty(shape[1]), np.empty((shape[1], 2)))
        while True:
            try:
                self._fill(table, sources, destinations)
                return table
            except TooLargeError as error:
                self._ask_for_less(max(shape), error)

    def metres_to_any_road(self, waypoint: Waypoint) -> float:
        """How far the nearest road is. Unlike a table, this also counts a road that connects to nothing."""
        with self._reading_a_reply():
            return float(self._ask("nearest", [waypoint])["waypoints"][0]["distance"])

    def lines(self, waypoints: Sequence[Waypoint]) -> list[Line | None]:
        """The roads from each waypoint to the next, or None where there are none."""
        lines: list[Line | None] = []
        while len(lines) < len(waypoints) - 1:
            try:
                lines += self._lines_of_one_route(waypoints[len(lines) : len(lines) + self._most_waypoints])
            except TooLargeError as error:
                self._ask_for_less(len(waypoints), error)
        return lines

    def _fill(self, table: Table, sources: Sequence[Waypoint], destinations: Sequence[Waypoint]) -> None:
        size = self._most_waypoints
        blocks = [
            (slice(row, row + size), slice(column, column + size))
            for row in range(0, len(sources), size)
            for column in range(0, len(destinations), size)
        ]
        with shown_progress() as report:
            for done, (rows, columns) in enumerate(blocks):
                report(done / len(blocks), f"Routing on {self.name}")
                block = self._one_table(sources[rows], destinations[columns])
                table.seconds[rows, columns] = block.seconds
                table.metres[rows, columns] = block.metres
                table.snapped_metres[columns] = block.snapped_metres
                table.snapped_points[columns] = block.snapped_points

    def _one_table(self, sources: Sequence[Waypoint], destinations: Sequence[Waypoint]) -> Table:
        waypoints = [*sources, *destinations]
        reply = self._ask(
            "table",
            waypoints,
            sources=list(range(len(sources))),
            destinations=list(range(len(sources), len(waypoints))),
            annotations=["duration", "distance"],
        )
        shape = (len(sources), len(destinations))
        with self._reading_a_reply():
            snapped = np.array([waypoint["distance"] for waypoint in reply["destinations"]], float)
            points = np.array([list(waypoint["location"]) for waypoint in reply["destinations"]], float)
            seconds, metres = (_matrix(reply[key], shape) for key in ("durations", "distances"))
            return Table(seconds, metres, snapped.reshape(shape[1]), points.reshape(shape[1], 2))

    def _lines_of_one_route(self, waypoints: Sequence[Waypoint]) -> list[Line | None]:
        try:
            # A table lets the truck leave each stop in either direction, so the route must too.
            reply = self._ask(
                "route",
                waypoints,
                continue_straight=False,
                steps=True,
                geometries="geojson",
                overview="false",
            )
        except NoRouteError:
            if len(waypoints) == 2:
                return [None]
            middle = len(waypoints) // 2
            halves = waypoints[: middle + 1], waypoints[middle:]
            return [line for half in halves for line in self._lines_of_one_route(half)]
        with self._reading_a_reply():
            legs = reply["routes"][0]["legs"]
            return [_line_of(legs[number]) for number in range(len(waypoints) - 1)]

    def _ask_for_less(self, waypoints: int, error: TooLargeError) -> None:
        """Halve the size of the requests for so many waypoints. No server says what its limits are."""
        refused = min(waypoints, self._most_waypoints)
        if refused <= 2:
            raise error
        self._most_waypoints = max(2, refused // 2)

    @contextmanager
    def _reading_a_reply(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (IndexError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{self.name} does not answer as OSRM 5.18 or later does ({error!r})") from None


def _matrix(rows: Any, shape: tuple[int, int]) -> Floats:
    """A reply's null is no road. Between two places on one road, OSRM's rounding may go just below 0."""
    values = np.array([list(row) for row in rows], float).reshape(shape)
    return np.where(np.isnan(values), np.inf, values.clip(0))


def _line_of(leg: Any) -> Line:
    """The points of a leg's steps, each of which begins where the one before it ends."""
    line: Line = []
    for step in leg["steps"]:
        for longitude, latitude in step["geometry"]["coordinates"]:
            point = [round(float(longitude), 6), round(float(latitude), 6)]
            if not line or line[-1] != point:
                line.append(point)
    return line
