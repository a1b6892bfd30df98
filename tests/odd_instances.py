"""Seeded families of instances that are unlike the benchmarks."""

import numpy as np

from tspd_ray import Instance, Solution


def _points(seed, customers):
    rng = np.random.default_rng(seed)
    return rng, rng.uniform(0, 2 * customers**0.5, (customers + 1, 2))


def _straight(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def sparse_roads(seed, customers, one_way=False):
    """A ring through the stops at random, and a road from each to its nearest. Also returns the ring."""
    rng, points = _points(seed, customers)
    km, ring = _straight(points), np.array([0, *rng.permutation(customers) + 1, 0])
    exists = np.eye(customers + 1, dtype=bool)
    exists[ring[:-1], ring[1:]] = exists[np.arange(customers + 1), km.argsort()[:, 1]] = True
    roads = np.where(exists if one_way else exists | exists.T, 1.3 * km, np.inf)
    return Instance.from_matrices(truck_distance=roads, drone_distance=km), Solution(tuple(ring.tolist()))


def islands(seed, customers):
    """No road leads to a quarter of the stops."""
    _, points = _points(seed, customers)
    roads = 1.3 * _straight(points)
    roads[1 : 1 + customers // 4] = roads[:, 1 : 1 + customers // 4] = np.inf
    return Instance.from_matrices(truck_distance=roads, drone_distance=_straight(points))


def far_depot(seed, customers):
    _, points = _points(seed, customers)
    points[0] = -300
    return Instance.from_coordinates(points)


def outlier(seed, customers):
    _, points = _points(seed, customers)
    points[-1] = 1e6
    return Instance.from_coordinates(points)


def stacked(seed, customers):
    """Blocks of flats: more stops at one place than a node has neighbours."""
    rng, points = _points(seed, customers)
    return Instance.from_coordinates(points[rng.integers(max(3, customers // 20), size=customers + 1)])


def plain(seed, customers):
    return Instance.from_coordinates(_points(seed, customers)[1])


FAMILIES = {
    "islands": (islands, {}),
    "sparse roads": (lambda seed, customers: sparse_roads(seed, customers)[0], {}),
    "far depot": (far_depot, {}),
    "outlier": (outlier, {}),
    "stacked": (stacked, {}),
    "cheap truck": (plain, {"truck_cost": 1e-9}),
    "cheap truck and islands": (islands, {"truck_cost": 1e-6}),
    "cheap drone": (plain, {"drone_cost": 1e-9, "truck_wait_cost": 0, "drone_wait_cost": 0}),
    "all cheap": (
        plain,
        {"truck_cost": 25e-12, "drone_cost": 1e-12, "truck_wait_cost": 0, "drone_wait_cost": 0},
    ),
}
