"""The evaluator's limit on one sortie: the drone's endurance in minutes, or else its battery.

`evaluator.py` has a drawing of the times that are named here.
"""

import math
from typing import NamedTuple

from tspd_ray.model.errors import PlanError
from tspd_ray.model.instance.battery import drain, hover_minutes, usable_hover_minutes
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.plan.solution import Sortie
from tspd_ray.model.plan.wording import sortie_label, when


class SortieTimes(NamedTuple):
    """A sortie with its km and its minutes."""

    sortie: Sortie
    truck: str  # its name
    takeoff: float  # from the start
    distance: float  # of both legs
    cruise_out: float  # to the customer, without the climb and the descent
    cruise_back: float  # from the customer, likewise
    arrival: float  # at the customer, from the start
    fly: float  # both legs in full, and the drone's service
    early: float  # the drone's wait for the customer's window
    drive: float  # from the takeoff until the truck is ready for the recovery


class BatteryUse(NamedTuple):
    """What a sortie uses, and what a full battery holds, in minutes of endurance or of hovering."""

    minutes: float
    full: float

    @property
    def share(self) -> float | None:
        """The fraction of a full battery that is used. None if that is empty or unlimited."""
        return self.minutes / self.full if 0 < self.full < math.inf else None


def check_endurance(
    instance: Instance, parameters: Parameters, times: SortieTimes, lands: bool
) -> BatteryUse:
    """Raise if the sortie takes too long. Its use is the least endurance under which it is valid.

    With the endurance E less its reserve, the launch time L and the recovery time R, the limits are:

        rule       fly      fly + early    drive
        flight     E        none           none          the drone lands to wait
        airborne   E - R    E - R          E - R         it hovers until it is recovered
        relaunch   E - R    E - R          E - R - L     and the next launch counts too

    Sacramento's rules are `airborne` with another L off each limit. If the drone `lands` at the end of
    this sortie, only `fly` is limited, whatever the rule.
    """
    drive = 0.0 if lands else times.drive
    until_back = 0.0 if lands else times.fly + times.early
    for verb, minutes, limit in (
        ("flies", times.fly, parameters.fly_limit),
        ("is away", drive, parameters.drive_limit),
        ("is away", until_back, parameters.away_limit),
    ):
        if minutes > limit + LIMIT_TOLERANCE:
            raise PlanError(
                f"endurance: on {_flight_label(instance, times)}, the drone {verb} for {minutes:.6g} min, "
                f"and {parameters.rule_name} allows {limit:.6g}{_beside_reserve(parameters)}"
            )

    if parameters.endurance_rule == "flight":
        return BatteryUse(times.fly, parameters.endurance)
    handling = parameters.recover_time
    if parameters.rule_set.launch_drains:
        handling += parameters.launch_time
    airborne = max(times.fly, until_back, drive + parameters.relaunch)
    return BatteryUse(airborne + handling, parameters.endurance)


def check_battery(
    instance: Instance, parameters: Parameters, times: SortieTimes, weight: float
) -> BatteryUse:
    """Raise if the sortie needs more than a full battery.

    The drone flies out with a parcel of this weight, and back without it. It hovers while it waits, for the
    window or for the truck. Its service uses no energy.
    """
    loaded = drain(parameters, weight)
    empty = drain(parameters, 0.0)
    hovering = max(times.early, times.drive - times.fly)
    outward = loaded.fixed + times.cruise_out * loaded.cruising
    used = outward + empty.fixed + times.cruise_back * empty.cruising + hovering
    full = hover_minutes(parameters)
    if used > usable_hover_minutes(parameters) + LIMIT_TOLERANCE:
        needs = f"needs {used / full:.3%} of a full one{_beside_reserve(parameters)}"
        raise PlanError(f"battery: {_flight_label(instance, times)}, {needs}")
    return BatteryUse(used, full)


def _beside_reserve(parameters: Parameters) -> str:
    return f" beside a reserve of {100 * parameters.reserve:g}%" if parameters.reserve else ""


def _flight_label(instance: Instance, times: SortieTimes) -> str:
    sortie = sortie_label(instance, times.sortie, times.truck)
    return f"{sortie}, which takes off {when(instance, times.takeoff)}"
