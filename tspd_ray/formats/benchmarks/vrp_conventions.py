"""What VRPLIB's and Solomon's files leave unsaid, and their best known solutions take for granted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats, Network, metric_row

# A unit of distance is a km, takes a minute and costs 1. Drones, if they are asked for, compare with the
# truck as the paper's do: they are as fast, at a 25th of its cost.
VRP_DEFAULTS = {
    "drones": 0,
    "endurance_rule": "flight",
    "truck_speed": 60.0,
    "drone_speed": 60.0,
    "truck_cost": 1.0,
    "drone_cost": 0.04,
    "truck_wait_cost": 0.0,
    "drone_wait_cost": 0.0,
}
VRP_ASSUMPTION = "A unit of distance is a km and takes a minute. There are no drones unless --drones is set."
_TOLERANCE = 1e-9  # so that a distance of 0.5, which may be computed as 0.4999..., is not cut to 0.4


class Rounding(NamedTuple):
    """What a set of instances does with the Euclidean distances."""

    wording: str
    metric: str | None = None  # the model's own for it, which saves a matrix
    decimals: int = 0
    cuts: bool = False  # whether it rounds down, and not to the nearest


UNROUNDED = Rounding("not rounded", metric="euclidean")
WHOLE_NUMBERS = Rounding("rounded to whole numbers", metric="rounded-euclidean")
ONE_DECIMAL = Rounding("cut to one decimal", decimals=1, cuts=True)  # as in the DIMACS challenge
THREE_DECIMALS = Rounding("rounded to three decimals", decimals=3)


def with_rounding(instance: Instance, rounding: Rounding) -> Instance:
    """The instance with its truck on rounded straight lines. The drone's are not rounded."""
    assert instance.coordinates is not None
    if rounding.metric is None:
        truck = Network(distance=_rounded_distances(instance.coordinates, rounding))
    else:
        truck = Network(rounding.metric)
    assumptions = (*instance.assumptions, f"The truck's distances are Euclidean, and {rounding.wording}.")
    return replace(instance, truck=truck, drone=Network("euclidean"), assumptions=assumptions)


def _rounded_distances(points: Floats, rounding: Rounding) -> Floats:
    scale = 10**rounding.decimals
    lift = _TOLERANCE if rounding.cuts else 0.5
    matrix = np.empty((len(points), len(points)))
    for node in range(len(points)):
        matrix[node] = np.floor(scale * metric_row("euclidean", points, node) + lift) / scale
    matrix.setflags(write=False)  # so that the instance need not copy it
    return matrix
