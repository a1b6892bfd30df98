"""An instance's large arrays, built once and shared by all runs on it, whatever their speeds and prices.

Kernels subtract sums of entries, which infinity, or a user's 1e300 for "no road", would ruin. So here all
such entries become finite, and merely prohibitive: dearer than any plan that does without them.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from tspd_ray.model.instance.flights import flight_matrices, has_plain_flights
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Network
from tspd_ray.search.data.distances import metric_matrix
from tspd_ray.search.data.layout import Blend, MatrixLayout
from tspd_ray.search.data.neighbours import find_neighbours
from tspd_ray.search.data.problem import AT_END, Flags, Floats, Nodes

Handle = TypeVar("Handle")

NEIGHBOURS = 16  # in each node's list
_FLEET_NEIGHBOURS = 48  # more, as many of them may be unassigned, or served by a drone
_CAP_IN_HOPS = 1e5  # entries are capped at so many times the longest hop from a node to its nearest
_NO_WAY = 1e100  # an entry of this size is no real leg
_ROUND_TRIP = MatrixLayout()


class Prohibitive(NamedTuple):
    """In each of a vehicle's matrices, the least entry that means no way; infinite if there is none."""

    distance: float = np.inf
    time: float = np.inf


class VehicleMatrices(NamedTuple):
    """One vehicle's matrices. Where the instance gives only one, `distance` and `time` are the same array."""

    distance: Floats
    time: Floats
    symmetric: bool
    prohibitive: Prohibitive = Prohibitive()
    reversible: bool = False  # symmetric between customers, as it may be with an open end
    depot_trips: Floats | None = None  # out and back: [from the start or the end, distance or time, node]
    neighbours_by_distance: Nodes | None = None  # only for the truck
    neighbours_by_time: Nodes | None = None  # for the truck, and for a fleet's drones


def share_matrices(
    instance: Instance, share: Callable[[VehicleMatrices], Handle], layout: MatrixLayout = _ROUND_TRIP
) -> tuple[Handle, Handle]:
    """Build the truck's and the drone's matrices, and return what `share` makes of each.

    The truck's go to `share` before the drone's take memory.
    """
    truck = share(_truck_matrices(instance, layout))
    same_metric = instance.drone.metric is not None and instance.drone.metric == instance.truck.metric
    if same_metric and layout.end is not None and has_plain_flights(instance, layout.wind):
        return truck, truck
    return truck, share(_drone_matrices(instance, layout))


def nearest(matrix: Floats, symmetric: bool, count: int) -> Nodes:
    """For each node its `count` nearest others, or all if there are fewer."""
    shape = (len(matrix), min(count, len(matrix) - 1))
    neighbours = np.zeros(shape, np.uint32)
    find_neighbours(matrix, symmetric, neighbours, np.zeros(shape))
    return read_only(neighbours)


def read_only(array: np.ndarray) -> np.ndarray:
    """Make the array read-only, like those in Ray's object store: numba would compile again for others."""
    array.setflags(write=False)
    return array


def least_enormous_entry(matrix: Floats) -> float:
    """From this size on, a search may see an entry of the matrix as smaller than it is."""
    # Half the cap, since a blend of two matrices has a cap of its own, of at least half the blend of theirs.
    return 0.5 * _cap(matrix)


def _truck_matrices(instance: Instance, layout: MatrixLayout) -> VehicleMatrices:
    truck = _finite_matrices(instance, instance.truck)
    if layout.blend is not None:
        truck = _blended(truck, layout.blend)
    truck = _with_end(truck, layout, to_anywhere=0.0)

    count = _FLEET_NEIGHBOURS if layout.for_fleets else NEIGHBOURS
    by_distance = by_time = nearest(truck.distance, truck.symmetric, count)
    if truck.time is not truck.distance:
        by_time = nearest(truck.time, truck.symmetric, count)
    return truck._replace(neighbours_by_distance=by_distance, neighbours_by_time=by_time)


def _drone_matrices(instance: Instance, layout: MatrixLayout) -> VehicleMatrices:
    network = instance.drone
    if not has_plain_flights(instance, layout.wind):
        # Air distances stand for the times, so the factor that turns a metric's km into minutes still holds.
        km, air_km = map(read_only, flight_matrices(instance, layout.wind))
        network = Network(distance=km, time=None if air_km is km else air_km)
    # No sortie ends at "anywhere": the last recovery is at the truck's last stop.
    drone = _with_end(_finite_matrices(instance, network), layout, to_anywhere=_NO_WAY)
    if layout.for_fleets:
        return drone._replace(neighbours_by_time=nearest(drone.time, drone.symmetric, _FLEET_NEIGHBOURS))
    return drone


def _finite_matrices(instance: Instance, network: Network) -> VehicleMatrices:
    """A vehicle's matrices between the instance's own nodes."""
    given = [matrix for matrix in (network.distance, network.time) if matrix is not None]
    if not given:
        assert network.metric is not None and instance.coordinates is not None
        distance = read_only(metric_matrix(network.metric, instance.coordinates))
        return VehicleMatrices(distance, distance, symmetric=True)

    missing = np.isinf(given[0]) | np.isinf(given[-1])
    distance, distance_cap = _capped(given[0], missing)
    symmetric = np.array_equal(distance, distance.T)
    if len(given) == 1:
        return VehicleMatrices(distance, distance, symmetric, Prohibitive(distance_cap, distance_cap))
    time, time_cap = _capped(given[1], missing)
    symmetric = symmetric and np.array_equal(time, time.T)
    return VehicleMatrices(distance, time, symmetric, Prohibitive(distance_cap, time_cap))


def _blended(truck: VehicleMatrices, blend: Blend) -> VehicleMatrices:
    """The truck's matrices with each leg's whole cost in place of its distance."""
    costs = blend.km_price * truck.distance + blend.minute_price * truck.time
    missing = (truck.distance >= truck.prohibitive.distance) | (truck.time >= truck.prohibitive.time)
    costs, cap = _capped(costs, missing)
    return truck._replace(distance=read_only(costs), prohibitive=truck.prohibitive._replace(distance=cap))


def _with_end(vehicle: VehicleMatrices, layout: MatrixLayout, to_anywhere: float) -> VehicleMatrices:
    """The matrices with column 0 leading to the layout's end. `to_anywhere` is its entry for a free end."""
    columns = layout.nodes(len(vehicle.time))
    rows = np.concatenate([[0], columns[1:]])
    trips = np.array([_trips_from(vehicle, 0), _trips_from(vehicle, columns[0])]).take(rows, axis=2)
    vehicle = vehicle._replace(depot_trips=trips, reversible=vehicle.symmetric)
    if layout.end == 0:
        return vehicle

    distance = time = vehicle.distance[np.ix_(rows, columns)]
    if vehicle.time is not vehicle.distance:
        time = vehicle.time[np.ix_(rows, columns)]
    prohibitive = vehicle.prohibitive
    if layout.end is None:
        distance[:, 0] = to_anywhere
        time[:, 0] = to_anywhere
        trips[AT_END] = to_anywhere
        if to_anywhere == _NO_WAY:
            prohibitive = prohibitive._replace(time=min(prohibitive.time, _NO_WAY))
    return vehicle._replace(
        distance=read_only(distance), time=read_only(time), symmetric=False, prohibitive=prohibitive
    )


def _trips_from(vehicle: VehicleMatrices, node: int) -> list[Floats]:
    """The distance and the time from this node to each other and back."""
    return [matrix[node] + matrix[:, node] for matrix in (vehicle.distance, vehicle.time)]


def _capped(matrix: Floats, missing: Flags) -> tuple[Floats, float]:
    """The matrix without missing or enormous entries, and its least prohibitive entry."""
    cap = _cap(matrix)
    if not missing.any() and not matrix.diagonal().any() and matrix.max() <= cap:
        return matrix, np.inf
    finite = np.minimum(matrix, cap)
    np.fill_diagonal(finite, 0.0)
    finite[missing] = 0.0
    longest_plan = float(finite.max(axis=1).sum())  # without a missing road: it leaves each node once
    finite[missing] = max(cap, 2 * longest_plan)
    np.fill_diagonal(finite, 0.0)
    return read_only(finite), cap if finite.max() >= cap else np.inf


def _cap(matrix: Floats) -> float:
    """The largest entry that the kernels are given, but for those of missing roads."""
    hops = matrix.min(axis=1, where=matrix > 0, initial=np.inf)
    longest_hop = float(hops[hops < _NO_WAY].max(initial=0.0))
    return _CAP_IN_HOPS * (longest_hop if longest_hop > 0 else 1.0)
