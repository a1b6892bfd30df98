"""A steady wind, and what it does to a flight: the wind triangle.

The drone flies at its own speed through the air, and heads into the wind so as to keep its course. So a leg's
minutes are those of its *air distance*, the km that the drone covers through the air, at the drone's speed.
"""

import math
from typing import NamedTuple

import numpy as np

from tspd_ray.model.instance.network import Floats, east_and_north


class Wind(NamedTuple):
    """A wind as the drone feels it."""

    strength: float  # the wind's speed over the drone's, which is below 1
    from_degrees: float  # clockwise from the north, or from the y axis

    def air_km(self, km: Floats, starts: Floats, ends: Floats, geographic: bool) -> Floats:
        """The air distances of straight flights of so many km: a row for the way there, and one for back."""
        east, north = east_and_north(starts, ends, geographic)
        angle = math.radians(self.from_degrees)
        into_the_wind = east * math.sin(angle) + north * math.cos(angle)
        length = np.hypot(east, north)
        # All speeds are in multiples of the drone's.
        headwind = self.strength * into_the_wind / np.where(length > 0, length, 1.0)
        crosswind_squared = self.strength**2 - headwind**2
        along_the_course = np.sqrt(1 - crosswind_squared)
        return np.array([km / (along_the_course - headwind), km / (along_the_course + headwind)])
