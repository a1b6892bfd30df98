"""Trucks with drones are subsidised early in a cooling, in a fleet that also has trucks with fewer.

Such a truck is dearer, and pays only through many sorties together. No single move could gain that much, so
it would never come into use. Once the subsidy has ended, a move may give its route back to a plain truck.
Like the other penalties it only steers: the best plan is chosen by its true value.
"""

import numpy as np

from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Floats
from tspd_ray.search.fleet.tuning import TUNING


def is_subsidised(fleet: Fleet) -> np.ndarray:
    """For each type, whether it is a base or has more drones than some truck that drives."""
    vehicles = fleet.vehicles
    if not vehicles["drives"].any() or fleet.keeps_trucks:
        return np.zeros(len(vehicles), np.bool_)
    fewest = vehicles["drones"][vehicles["drives"]].min()
    return np.asarray(vehicles["drones"] > np.where(vehicles["drives"], fewest, 0))


def full_subsidies(fleet: Fleet, route_cost: float) -> Floats:
    """What each type gets for a route: its extra fixed cost, and a share of a typical route's cost."""
    vehicles = fleet.vehicles
    least_fixed_cost = vehicles["fixed_cost"].min(where=vehicles["drives"], initial=np.inf)
    extra = vehicles["fixed_cost"] - np.where(vehicles["drives"], least_fixed_cost, 0.0)
    return np.where(is_subsidised(fleet), extra + TUNING.subsidy_share * route_cost, 0.0)


def share_of_subsidies(hottest: float, progress: float) -> float:
    """How much of them is paid at this point of a cooling. One that is to keep its plan's shape has none."""
    if hottest < TUNING.hottest:
        return 0.0
    return float(np.interp(progress, TUNING.subsidy_fades, (1.0, 0.0)))
