"""The model's parameters: objective, endurance, speeds and prices."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tspd_ray.model.errors import InputError
from tspd_ray.model.options import OptionGroup, option
from tspd_ray.model.rules import RULE_SETS, RuleSet

LIMIT_TOLERANCE = 1e-6  # minutes


@dataclass(frozen=True)
class Parameters(OptionGroup):
    """Times are in minutes, distances in km, speeds in km/h.

    The defaults are the paper's, but for the endurance rule, which is the one that is safe for a real
    drone. An instance may bring its own defaults.
    """

    objective: str = option(str, "cost", "What to minimise.", choices=("cost", "time"))
    endurance: float = option(float, 20.0, "Minutes on one battery, or inf.", unlimited=True)
    endurance_rule: str = option(
        str,
        "airborne",
        "flight: the drone lands to wait. airborne: it hovers. relaunch: the next launch counts too.",
        choices=("flight", "airborne", "relaunch"),
    )
    launch_time: float = option(float, 1.0, "Minutes to launch the drone.")
    recover_time: float = option(float, 1.0, "Minutes to recover the drone.")
    truck_speed: float = option(float, 40.0, "km/h.", positive=True)
    drone_speed: float = option(float, 40.0, "km/h.", positive=True)
    truck_cost: float = option(float, 25.0, "Cost of a truck km (the paper's C1).")
    drone_cost: float = option(float, 1.0, "Cost of a drone km (C2).")
    truck_wait_cost: float = option(float, 10.0, "Cost of an hour that the truck waits (alpha).")
    drone_wait_cost: float = option(float, 10.0, "Cost of an hour that the drone waits (beta).")
    truck_service: float | None = option(
        float, None, "Minutes the truck spends at each customer. Replaces the file's service times."
    )
    drone_service: float | None = option(
        float, None, "Minutes the drone spends at each customer. Replaces the file's service times."
    )
    payload: float | None = option(float, None, "Heaviest parcel for the drone, in the file's weight unit.")
    detour: float = option(
        float, 1.0, "Truck km for each straight km, where there is no truck matrix.", positive=True
    )
    rules: str = option(str, "ha", "The rule set; ha is the paper's.", choices=tuple(RULE_SETS), later=True)
    loops: bool | None = option(
        bool, None, "The drone may fly out and back while the truck stands (default: as the rules say)."
    )
    end: str = option(str, "depot", "Where a truck ends: depot, anywhere, or a stop's name.", later=True)
    driver_cost: float = option(float, 0.0, "Cost of each hour of a truck's whole round.", later=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "loops", self.rule_set.loops if self.loops is None else self.loops)
        object.__setattr__(self, "endurance_rule", self.rule_set.endurance_rule or self.endurance_rule)

    @classmethod
    def layered(cls, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> "Parameters":
        """`given` over `defaults`. A default may give way to the rules, but what is given must hold."""
        if given.get("rules", defaults.get("rules")) != defaults.get("rules"):
            defaults = {name: value for name, value in defaults.items() if name != "loops"}
        parameters = cls(**{**defaults, **given})
        if given.get("endurance_rule", parameters.endurance_rule) != parameters.endurance_rule:
            raise InputError(
                f"--rules {parameters.rules} has its own endurance rule; leave --endurance-rule out"
            )
        return parameters

    def identifying(self) -> dict[str, Any]:
        return super().identifying() | {"loops": None if self.loops == self.rule_set.loops else self.loops}

    @property
    def rule_set(self) -> RuleSet:
        return RULE_SETS[self.rules]

    @property
    def rule_name(self) -> str:
        """As messages name what limits a sortie."""
        return f"the {self.rules if self.rule_set.endurance_rule else self.endurance_rule} rule"

    @property
    def preparation(self) -> float:
        """The minutes of a launch that may pass while the truck waits for the drone."""
        return self.launch_time * self.rule_set.prepares_launch

    @property
    def fly_limit(self) -> float:
        """The longest that a sortie's flight may take."""
        return self.endurance - (0.0 if self.endurance_rule == "flight" else self.recover_time)

    @property
    def drive_limit(self) -> float:
        """The longest that the truck may take from a launch to its recovery."""
        if self.endurance_rule == "flight":
            return math.inf
        return self.fly_limit - (self.launch_time if self.endurance_rule == "relaunch" else 0.0)
