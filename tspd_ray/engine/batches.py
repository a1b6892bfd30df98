"""What travels between the driver and a worker: batches one way, and reports the other."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.settings import SearchSettings
from tspd_ray.model.solution import Solution
from tspd_ray.search.pricing import Pricing
from tspd_ray.search.signature import TruckTour

SLICE_SECONDS = 0.2  # long against a call's cost, and short against Ctrl-C


@dataclass(frozen=True)
class Recipe:
    """What all batches of one run have in common."""

    algorithm: str
    settings: SearchSettings
    pricing: Pricing


@dataclass(frozen=True)
class CountedBatch:
    """The worker starts iterations for one slice only, and finishes those. The rest is dealt again."""

    recipe: Recipe
    iterations: range

    def limits(self, now: float, slice_end: float) -> tuple[float, float]:
        """Until when iterations may start, and when the work must end."""
        return slice_end, math.inf


@dataclass(frozen=True)
class TimedBatch:
    """The worker keeps it until the iterations are done or the seconds are up."""

    recipe: Recipe
    iterations: range
    seconds: float

    def limits(self, now: float, slice_end: float) -> tuple[float, float]:
        return now + self.seconds, now + self.seconds


Batch = CountedBatch | TimedBatch


@dataclass(frozen=True)
class Report:
    """What one slice brought for one batch."""

    best: tuple[float, int, Solution] | None  # value, iteration and plan, if it improved
    numbers: NDArray[np.int64]  # of the iterations that were finished
    values: NDArray[np.float64]
    improvements: list[tuple[float, float]]  # (seconds from the start of the call, value)
    last_started: int  # the number of the newest iteration that was begun
    ended: bool
    delay: float  # seconds from the start of the call to the start of this work
    seconds: float
    truck_tour: TruckTour | None = None  # the best so far
    bound: float | None = None
    proven: bool = False
    tour_seconds: float = 0.0
    notes: tuple[str, ...] = ()
    error: str | None = None
