"""The battery of a multicopter, whose use of power depends on its speed and its load.

The model and its coefficients are those of Murray and Raj (2020), after Liu, Sengupta and Kurzhanskiy (2017).
Energy is counted in minutes of hovering without a parcel, so that a wait of one minute uses 1.
"""

import math
from typing import NamedTuple

from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.units import KILOGRAMS

_FRAME_KG = 1.5
_GRAVITY = 9.8  # m/s²
_ANGLE_OF_ATTACK = math.radians(10)

# The coefficients, in SI units, with their names in the papers.
_INDUCED = 0.8554  # k1: of the induced power, which makes the thrust
_ROTOR = 0.3051  # k2: relates the thrust to the speed of the air through the rotors
_PROFILE = 0.3177  # c2: of the profile power, which overcomes the blades' drag
_DRAG = 0.0296  # c4: of the body's drag
_LIFT = 0.0279  # c5: of the lift in forward flight


class Drain(NamedTuple):
    """The energy that one leg takes from the battery."""

    fixed: float  # for the climb, the turn and the descent
    cruising: float  # for each minute of level flight


def hover_minutes(parameters: Parameters) -> float:
    """The energy of a full battery, which the parameters give in Wh."""
    assert parameters.battery is not None
    return 60 * parameters.battery / _HOVER_WATTS


def usable_hover_minutes(parameters: Parameters) -> float:
    """The energy of a full battery without its reserve."""
    return hover_minutes(parameters) * (1 - parameters.reserve)


def drain(parameters: Parameters, weight: float) -> Drain:
    """The energy of a leg with a parcel of this weight, which is in the parameters' `weight_unit`."""
    parcel_kg = weight * KILOGRAMS[parameters.weight_unit or "kg"]
    climb_minutes, descent_minutes = parameters.vertical_minutes
    climb = climb_minutes * _watts(parcel_kg, vertical_kmh=parameters.takeoff_speed)
    descent = descent_minutes * _watts(parcel_kg, vertical_kmh=parameters.landing_speed)
    cruising = _watts(parcel_kg, forward_kmh=parameters.drone_speed)
    return Drain(fixed=(climb + descent) / _HOVER_WATTS, cruising=cruising / _HOVER_WATTS)


def _watts(parcel_kg: float, forward_kmh: float = 0.0, vertical_kmh: float = 0.0) -> float:
    """The power that the drone draws at these speeds."""
    forward = forward_kmh / 3.6  # m/s
    vertical = vertical_kmh / 3.6
    weight = (_FRAME_KG + parcel_kg) * _GRAVITY
    lift = _LIFT * (forward * math.cos(_ANGLE_OF_ATTACK)) ** 2
    drag = _DRAG * forward**2
    thrust = math.hypot(weight - lift, drag)
    inflow = vertical / 2 + math.sqrt(vertical**2 / 4 + thrust / _ROTOR**2)

    induced_power = _INDUCED * thrust * inflow
    profile_power = _PROFILE * thrust**1.5
    parasite_power = _DRAG * forward**3
    return induced_power + profile_power + parasite_power


_HOVER_WATTS = _watts(parcel_kg=0.0)
