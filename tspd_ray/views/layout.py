"""Where the stops go on a map, and how stops and vehicles look. The plots and the HTML page share it."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, in_one_piece
from tspd_ray.model.plan.solution import legs_of
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import needs_names, truck_number, type_of, vehicles_of
from tspd_ray.views.left_out import NOT_SERVED, OPTIONAL, not_served, optional_left_out
from tspd_ray.views.paths import driven_line, flown_line
from tspd_ray.views.tables import printable

# People with colour blindness can tell these apart. Most are from Okabe and Ito's palette.
TRUCK_COLOUR = "#0072B2"
DRONE_COLOUR = "#D55E00"
INK_COLOUR = "#222222"
ZONE_COLOUR = "#B03060"
_PALETTE = (TRUCK_COLOUR, "#009E73", "#CC79A7", "#56B4E9", "#E69F00", "#332288", "#882255", "#999933")

# Each kind of stop has its own marker, and this label in the legend.
STOP_KINDS = {
    "depot": "depot",
    "base": "drone base",
    "truck": "served by truck",
    "ineligible": "served by truck, not eligible for the drone",
    "drone": "served by drone",
    "unserved": NOT_SERVED,
    "optional": OPTIONAL,
    "cancelled": "cancelled",
}
DEPOT_KINDS = ("depot", "base")
ZONE_LABEL = "no-fly zone"

_MIN_LATITUDE_COSINE = 0.01  # keeps the aspect finite at a pole
_MAX_LANDMARKS = 200
_MISSING_ROAD = 1e100  # a matrix entry from here on is no real distance
_MAX_DISTANCE_IN_MEDIANS = 5
_MIN_EIGENVALUE = 1e-12  # stops that lie on one line have none for the second axis


class Track(NamedTuple):
    """The legs of one truck or one drone, each as a line of points. `drone` is None for the truck itself."""

    truck: int
    drone: int | None
    colour: str
    legs: list[Floats]


@dataclass(frozen=True)
class RouteLayout:
    """All that a map of the plan shows.

    Attributes:
        points: The x and y of each node.
        aspect: The length of a unit of y over that of a unit of x. It is above 1 for degrees.
        x_label: The title of the x axis.
        y_label: The title of the y axis.
        stop_kinds: Each node's key in `STOP_KINDS`.
        tracks: Those of the trucks, and then those of the drones.
        zones: For each no-fly zone, its outer ring and then its holes.
    """

    points: Floats
    aspect: float
    x_label: str
    y_label: str
    stop_kinds: list[str]
    tracks: list[Track]
    zones: list[list[Floats]]

    @property
    def all_points(self) -> Floats:
        """The stops, and all that the vehicles pass. The map shows this much."""
        return np.concatenate([self.points, *(leg for track in self.tracks for leg in track.legs)])


def route_layout(result: Solved) -> RouteLayout:
    """Lay a plan out by its instance's coordinates, or by the truck's matrix if there are none."""
    instance = result.instance
    aspect = 1.0
    if instance.coordinates is None:
        points = _points_from_matrix(instance)
        x_label, y_label = "schematic: the instance has no coordinates", ""
    elif instance.geographic:
        points = in_one_piece(instance.coordinates)
        x_label, y_label = "longitude", "latitude"
        mean_latitude = math.radians(points[:, 1].mean())
        aspect = 1 / max(_MIN_LATITUDE_COSINE, math.cos(mean_latitude))
    else:
        points = instance.coordinates
        x_label, y_label = "x (km)", "y (km)"
    polygons = [] if instance.zones is None else instance.zones.polygons
    zones = [[np.array(ring) for ring in polygon] for polygon in polygons]
    return RouteLayout(points, aspect, x_label, y_label, _stop_kinds(result), _tracks(result, points), zones)


def _points_from_matrix(instance: Instance) -> Floats:
    """Place the nodes in the plane, about as far apart as the truck's matrix says.

    This is landmark multidimensional scaling (de Silva and Tenenbaum, 2004): classical scaling places a
    sample of the nodes, the landmarks, and every node is then placed by its distances to them.
    """
    matrix = instance.truck.distance if instance.truck.distance is not None else instance.truck.time
    assert matrix is not None
    landmarks = np.arange(0, len(matrix), math.ceil(len(matrix) / _MAX_LANDMARKS))
    distances = np.minimum(matrix[:, landmarks], matrix[landmarks].T)  # the shorter of the two directions

    # A missing road or a remote stop would squeeze all the others into a dot.
    real = distances[(distances > 0) & (distances < _MISSING_ROAD)]
    longest = _MAX_DISTANCE_IN_MEDIANS * np.median(real) if real.size else 1.0
    squares = np.minimum(distances, longest) ** 2

    centred = squares - squares[landmarks].mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    eigenvalues, eigenvectors = np.linalg.eigh(-centred[landmarks] / 2)  # in ascending order
    largest_two = slice(-1, -3, -1)
    scales = np.sqrt(np.maximum(eigenvalues[largest_two], _MIN_EIGENVALUE))
    points = -centred @ eigenvectors[:, largest_two] / (2 * scales)

    missing_axes = 2 - points.shape[1]  # a lone depot has only one
    return np.pad(points, ((0, 0), (0, missing_axes)))


def _stop_kinds(result: Solved) -> list[str]:
    may_fly = result.instance.drone_may_serve(result.parameters)
    kinds = ["truck" if eligible else "ineligible" for eligible in may_fly]
    vehicles = vehicles_of(result)
    for node in np.flatnonzero(~vehicles.is_customer).tolist():
        kinds[node] = "depot" if vehicles.is_depot[node] else "cancelled"
    truck_depots = {
        node for vehicle in vehicles.types if vehicle.drives for node in (vehicle.start, vehicle.end)
    }
    for vehicle in vehicles.types:
        if vehicle.start not in truck_depots:
            kinds[vehicle.start] = "base"
    for sortie in result.solution.sorties:
        kinds[sortie.customer] = "drone"
    for node in not_served(result):
        kinds[node] = "unserved"
    for node in optional_left_out(result):
        kinds[node] = "optional"
    return kinds


def _tracks(result: Solved, points: Floats) -> list[Track]:
    """Collect each vehicle's legs. Among several trucks, a drone has the colour of its truck."""
    routes = result.solution.routes
    tracks = []
    for truck, route in enumerate(routes):
        if type_of(result, truck).drives:
            lines = [driven_line(result, *leg, points) for leg in legs_of(route)]
            if result.road_paths:
                lines = [in_one_piece(line, longitude=points[0, 0]) for line in lines]
            tracks.append(Track(truck, None, colour_of(truck), lines))

    drone_legs: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for flight in result.schedule.flights:
        out, back = pairwise(flight.sortie)
        # A base's drone comes back the same way, and would fill the gaps between its own dashes.
        drone_legs[flight.truck, flight.drone] += (
            [out, back] if type_of(result, flight.truck).drives else [out]
        )
    for (truck, drone), legs in sorted(drone_legs.items()):
        colour = colour_of(truck) if len(routes) > 1 else DRONE_COLOUR
        tracks.append(Track(truck, drone, colour, [flown_line(result, *leg, points) for leg in legs]))
    return tracks


def legend_labels(result: Solved, tracks: list[Track], max_trucks: int) -> list[str]:
    """Return each track's label in a map's legend, which is empty for one that is not listed.

    If trucks are alike, the first one's drones stand for those of all. Among types, only some have drones,
    so the first drone of each truck is listed.
    """
    has_types = vehicles_of(result).has_types
    labels = []
    for truck, drone, _, _ in tracks:
        if truck >= max_trucks:
            labels.append("")
        elif drone is None or (truck == 0 and not has_types):
            labels.append(vehicle_name(result, truck, drone))
        elif drone == 0 and has_types:
            drones = "drones" if type_of(result, truck).drones > 1 else "drone"
            labels.append(f"{drones} of {vehicle_name(result, truck)}")
        else:
            labels.append("")
    return labels


def colour_of(number: int) -> str:
    """Return the colour of a truck or a curve, counted from 0. The colours repeat."""
    return _PALETTE[number % len(_PALETTE)]


def dash_pattern(drone: int) -> tuple[float, ...]:
    """Return the lengths of a drone's strokes and gaps: a dash, and a dot for each drone before it."""
    dash = (4, 2.5)
    dot = (1, 2)
    return dash + dot * drone


def vehicle_name(result: Solved, truck: int, drone: int | None = None) -> str:
    """Name a truck or one of its drones, with numbers only where there are several: "drone 2.1".

    The truck of a type has its own name, cut to fit into a picture. Its drones have only their own numbers.
    """
    has_types = vehicles_of(result).has_types
    if has_types and drone is None:
        type_name, _, number = result.schedule.trucks[truck].rpartition(" ")
        return f"{short_name(type_name)} {number}"
    numbers = []
    if needs_names(result) and not has_types:
        numbers.append(str(truck_number(result, truck)))
    if drone is not None and type_of(result, truck).drones > 1:
        numbers.append(str(drone + 1))
    vehicle = "truck" if drone is None else "drone"
    return f"{vehicle} {'.'.join(numbers)}" if numbers else vehicle


def short_name(name: str, max_length: int = 28) -> str:
    """Cut a name to a length that fits into a picture."""
    if len(name) > max_length:
        name = name[: max_length - 1] + "…"
    return printable(name)
