"""The model's parameters: objective, rules, vehicles and prices."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import InputWarning
from tspd_ray.model.options.declaring import OptionGroup, flag_of, option
from tspd_ray.model.options.describing import lists_its_options
from tspd_ray.model.options.hours import clean_range
from tspd_ray.model.options.rules import RULE_SETS, EnduranceRule, Rules, RuleSet
from tspd_ray.model.options.vehicle_type import (
    MOST_DRONES,
    MOST_TRUCKS,
    VehicleType,
    clean_types,
    without_keys,
)
from tspd_ray.model.units import KILOGRAMS

Objective = Literal["cost", "time"]
WeightUnit = Literal["g", "kg", "t", "lb", "oz"]

LIMIT_TOLERANCE = 1e-6  # minutes by which a plan may pass a limit

# The parameters that are sums of money.
PRICES = ("truck_cost", "drone_cost", "truck_wait_cost", "drone_wait_cost", "driver_cost", "truck_fixed_cost")

_MINUTES_PER_METRE_AT_1_KMH = 0.06
_MINUTES_OF_HALF_A_TURN_AT_1_DEGREE_PER_SECOND = 3


@lists_its_options
@dataclass(frozen=True, kw_only=True)
class Parameters(OptionGroup):
    """The model of a run: its objective, rules, vehicles and prices.

    Times are in minutes, distances in km, and speeds in km/h. The defaults are the paper's, but for the
    endurance rule, which is the one that is safe for a real drone.

    The `rules` are those of a paper: `ha` for Ha et al. (2018), `murray-chu` (2015), `agatz` (2018),
    `murray-raj` (2020) or `sacramento` (2019). `practical` allows what a real driver can do: loops, and a
    stop's tasks in any order. Values under different rules cannot be compared.

    An instance may bring defaults of its own, such as a benchmark's speeds or the detour of a table of stops.
    `instance.parameters(...)` starts from those. This constructor knows no instance, and starts from the
    paper's.

    Raises:
        InputError: If a value is out of range, or the rules do not allow it.

    Warns:
        InputWarning: If another option overrules a value, as a `battery` does the `endurance`.

    Example:
        >>> import tspd_ray
        >>> parameters = tspd_ray.Parameters(objective="time", drone_speed=55)
        >>> result = tspd_ray.solve(tspd_ray.read("data/uniform-10.txt"), parameters)
        >>> result.parameters == parameters
        True
    """

    objective: Objective = option(str, "cost", "What to minimise.", choices=get_args(Objective))
    endurance: float = option(float, 20.0, "Minutes on one battery, or inf.", unlimited=True)
    endurance_rule: EnduranceRule = option(
        str,
        "airborne",
        "flight: the drone lands to wait. airborne: it hovers. relaunch: the next launch counts too.",
        choices=get_args(EnduranceRule),
        shown_default="airborne; flight for benchmarks",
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
        float,
        None,
        "Minutes the truck spends at each customer. Replaces the file's service times.",
        shown_default="the file's, else 0",
    )
    drone_service: float | None = option(
        float,
        None,
        "Minutes the drone spends at each customer. Replaces the file's service times.",
        shown_default="the file's, else 0",
    )
    payload: float | None = option(
        float, None, "Heaviest parcel for the drone, in the file's weight unit.", shown_default="no limit"
    )
    detour: float = option(
        float,
        1.0,
        "Truck km for each straight km, where there is no truck matrix.",
        positive=True,
        shown_default="1.3 for a table of stops, else 1",
    )
    rules: Rules = option(str, "ha", "The rule set; ha is the paper's.", choices=tuple(RULE_SETS), later=True)
    loops: bool | None = option(
        bool, None, "The drone may fly out and back while the truck stands.", shown_default="as the rules say"
    )
    end: str = option(str, "depot", "Where a truck ends: depot, anywhere, or a stop's name.", later=True)
    driver_cost: float = option(float, 0.0, "Cost of each hour of a truck's whole route.", later=True)
    drones: int = option(int, 1, "Drones on each truck, from 0 to 8.", most=MOST_DRONES, later=True)
    trucks: int | Literal["any"] = option(
        int, 1, "The most trucks to use, or any.", positive=True, most=MOST_TRUCKS, word="any", later=True
    )
    capacity: float | None = option(
        float, None, "A truck's load with its drones' parcels, in the weight unit.", shown_default="no limit"
    )
    shift: float | None = option(
        float, None, "Minutes until a truck must have ended.", positive=True, shown_default="no limit"
    )
    truck_fixed_cost: float = option(float, 0.0, "Cost of each truck that is used.", later=True)
    battery: float | None = option(
        float, None, "Wh. Replaces the endurance: its use depends on speed and load.", positive=True, most=1e9
    )
    weight_unit: WeightUnit | None = option(
        str,
        None,
        "The unit of the weights, for the battery.",
        choices=tuple(KILOGRAMS),
        shown_default="the file's, else kg",
    )
    altitude: float | None = option(float, None, "Metres that the drone climbs on each leg.", most=1e9)
    takeoff_speed: float = option(float, 30.0, "km/h up to the altitude.", positive=True, later=True)
    landing_speed: float = option(float, 15.0, "km/h down from the altitude.", positive=True, later=True)
    yaw_rate: float = option(
        float, 360.0, "Degrees a second; each climb has half a turn.", positive=True, later=True
    )
    max_duration: float | None = option(
        float,
        None,
        "Minutes that a truck may work, from its departure.",
        positive=True,
        shown_default="no limit",
    )
    window_margin: float = option(
        float, 0.0, "Minutes before its window closes by which a service must start.", most=1e9, later=True
    )
    reserve: float = option(
        float, 0.0, "The share of the endurance or battery that is never used.", fraction=True, later=True
    )
    reloads: int | Literal["any"] = option(
        int, 0, "How often a truck may come back for another load.", most=MOST_TRUCKS, word="any", later=True
    )
    reload_time: float = option(float, 0.0, "Minutes of a reload.", most=1e9, later=True)
    break_time: float | None = option(
        float, None, "Minutes of the paid break of a driver who works through its window.", most=1e9
    )
    break_window: str | None = option(
        str, None, "When that break begins, as in 11:30-13:30.", cleaner=clean_range
    )
    vehicle_types: Sequence[VehicleType] = option(
        tuple,
        (),
        "The fleet's types of vehicle. What a type leaves out, it takes from the other parameters.",
        cleaner=clean_types,
        shown_default="all trucks are alike",
        later=True,
    )
    wind_speed: float = option(
        float, 0.0, "km/h of a steady wind, which only the drone feels.", most=1e9, later=True
    )
    wind_from: float | None = option(
        float, None, "Where the wind comes from, in degrees: 0 is north, and 270 west.", most=360
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_rule_set()
        self._check_breaks_and_reloads()
        self._check_wind()
        for name, overruled in _overruled(vars(self)).items():
            # No refusal, since `dataclasses.replace` hands on values that its caller has never given.
            value = getattr(self, name)
            if value not in (getattr(Parameters, name), overruled.value):
                warnings.warn(
                    f"{overruled.cause}, so {name}={value!r} is not used", InputWarning, stacklevel=3
                )
            object.__setattr__(self, name, overruled.value)
        if self.wind_speed == 0:  # a calm has no direction
            object.__setattr__(self, "wind_from", None)
        if self.loops is None:
            object.__setattr__(self, "loops", self.rule_set.loops)
        if self.battery is not None and self.weight_unit is None:
            object.__setattr__(self, "weight_unit", "kg")

    def _check_rule_set(self) -> None:
        rules = self.rule_set
        if self.battery is not None and rules.battery == "never":
            raise InputError(f"--battery needs --rules practical or murray-raj, not {self.rules}")
        if self.battery is None and rules.battery == "required":
            raise InputError(f"--rules {self.rules} needs a --battery, or one of their tables as --vehicles")
        if rules.prepares_launch and self.most_drones > 1:
            raise InputError(f"--rules {self.rules} is defined for one drone a truck; use --rules practical")

    def _check_breaks_and_reloads(self) -> None:
        """Refuse half a break, and a value that no truck would use."""
        for vehicle in self.vehicle_types:
            minutes, window = self.of_type(vehicle, "break_time"), self.of_type(vehicle, "break_window")
            if minutes and window is None:
                raise vehicle.error('break_time needs a break_window, such as "11:30-13:30"')
            if minutes is None and vehicle.break_window is not None:
                raise vehicle.error("break_window needs a break_time, in minutes")
            if vehicle.reload_time and vehicle.reloads is None and self.reloads == 0:
                raise vehicle.error("reload_time needs reloads, such as reloads = 1")
        if self.break_time and all(window is None for window in self.of_each_type("break_window")):
            raise InputError("--break-time needs a --break-window, such as 11:30-13:30")
        if self.break_window and all(minutes is None for minutes in self.of_each_type("break_time")):
            raise InputError("--break-window needs a --break-time, in minutes")

    def _check_wind(self) -> None:
        if self.wind_speed > 0 and self.wind_from is None:
            raise InputError("--wind-speed needs --wind-from, such as 270 for a wind from the west")
        if self.wind_speed >= self.drone_speed and self.most_drones > 0:
            raise InputError(
                f"a drone of {self.drone_speed:g} km/h cannot fly against a wind of "
                f"{self.wind_speed:g} km/h; check --drone-speed, or plan with --drones 0"
            )

    @classmethod
    def layered(cls, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> "Parameters":
        """`given` over `defaults`. Another option may overrule a default, but not what is given.

        What is given also wins over the own keys of the vehicle types among the defaults.
        """
        values = {**defaults, **given}
        if "vehicle_types" in values:
            types = clean_types("vehicle_types", values["vehicle_types"])
            values["vehicle_types"] = types if "vehicle_types" in given else without_keys(types, given)
        if values.get("rules") != defaults.get("rules") and "loops" not in given:
            values.pop("loops", None)  # it came with the other rules
        if "rules" in values:
            cls.options()["rules"].clean("rules", values["rules"])
        overruled = _overruled(values)
        parameters = cls(**{name: value for name, value in values.items() if name not in overruled})
        for name in overruled:
            if name in given and cls.options()[name].clean(name, given[name]) != overruled[name].value:
                raise InputError(f"{overruled[name].cause}; leave {flag_of(name)} out")
        if "reload_time" in given and parameters.reload_time > 0 and not parameters.has_reloads:
            if given.get("reloads") != 0:  # else they are turned off on purpose, as in a sweep
                raise InputError("--reload-time needs --reloads, such as --reloads 1")
        if "wind_from" in given and "wind_speed" not in given and parameters.wind_speed == 0:
            raise InputError("--wind-from needs --wind-speed, in km/h")
        return parameters

    def overrules(self, name: str) -> bool:
        """Whether the other parameters leave no choice for this one."""
        return name in _overruled(vars(self))

    def identifying(self) -> dict[str, Any]:
        """The values that go into a run's id. Loops do only where they are not the rule set's."""
        values = super().identifying()
        if self.loops == self.rule_set.loops:
            values["loops"] = None
        if self.vehicle_types:
            values["vehicle_types"] = self.plain()["vehicle_types"]
        return values

    def plain(self) -> dict[str, Any]:
        """The values as JSON can hold them, with a table of keys for each vehicle type."""
        return vars(self) | {"vehicle_types": [vehicle.table() for vehicle in self.vehicle_types]}

    def of_type(self, vehicle: VehicleType, name: str) -> Any:
        """A type's value for one of the parameters that types may have: its own, or else the common one."""
        own = getattr(vehicle, name)
        return getattr(self, name) if own is None else own

    def of_each_type(self, name: str) -> list[Any]:
        """The same for each type that has trucks. Without types, the parameter is the one value."""
        values = [self.of_type(vehicle, name) for vehicle in self.vehicle_types if vehicle.count != 0]
        return values or [getattr(self, name)]

    @property
    def most_drones(self) -> int:
        """The most drones that any truck has."""
        return int(max(self.of_each_type("drones")))

    @property
    def has_reloads(self) -> bool:
        """Whether any truck may come back for another load."""
        return any(reloads != 0 for reloads in self.of_each_type("reloads"))

    @property
    def largest_capacity(self) -> float | None:
        """The largest capacity among the trucks that have one, or None if none has."""
        return max((limit for limit in self.of_each_type("capacity") if limit is not None), default=None)

    @property
    def uses_clock(self) -> bool:
        """Whether any value is a time of day, whose meaning depends on when the day starts."""
        hours = [time for vehicle in self.vehicle_types for time in (vehicle.earliest, vehicle.latest)]
        return any(":" in str(time) for time in (*hours, *self.of_each_type("break_window")))

    @property
    def rule_set(self) -> RuleSet:
        """The switches of the `rules`."""
        return RULE_SETS[self.rules]

    @property
    def rule_name(self) -> str:
        """What limits a sortie, as messages name it."""
        if self.rule_set.endurance_rule is None:
            return f"the {self.endurance_rule} rule"
        return f"the {self.rules} rule"

    @property
    def preparation(self) -> float:
        """The minutes of a launch that may pass while the truck waits for the drone."""
        return self.launch_time if self.rule_set.prepares_launch else 0.0

    @property
    def usable_endurance(self) -> float:
        """The minutes of the endurance without its reserve."""
        return self.endurance * (1 - self.reserve)

    @property
    def fly_limit(self) -> float:
        """The most minutes that a sortie's flights and service may take."""
        if self.endurance_rule == "flight":
            return self.usable_endurance
        limit = self.usable_endurance - self.recover_time
        if self.rule_set.launch_drains:
            limit -= self.launch_time
        return limit

    @property
    def away_limit(self) -> float:
        """The most minutes from a take-off to the start of its recovery."""
        return math.inf if self.endurance_rule == "flight" else self.fly_limit

    @property
    def relaunch(self) -> float:
        """The minutes that the endurance must have left for the next launch when the truck is ready."""
        return self.launch_time if self.endurance_rule == "relaunch" else 0.0

    @property
    def drive_limit(self) -> float:
        """The most minutes that the truck may take from a launch to its recovery."""
        return self.away_limit - self.relaunch

    @property
    def vertical_minutes(self) -> tuple[float, float]:
        """The minutes that each of the drone's legs takes to climb and turn, and those to descend."""
        if self.altitude is None:
            return 0.0, 0.0
        climb = _MINUTES_PER_METRE_AT_1_KMH * self.altitude / self.takeoff_speed
        turn = _MINUTES_OF_HALF_A_TURN_AT_1_DEGREE_PER_SECOND / self.yaw_rate
        descent = _MINUTES_PER_METRE_AT_1_KMH * self.altitude / self.landing_speed
        return climb + turn, descent

    @property
    def most_trucks(self) -> float:
        """`trucks` as a number, which is infinite for `any`."""
        return math.inf if isinstance(self.trucks, str) else self.trucks


class _Overruled(NamedTuple):
    """The value that other options force on a parameter, and why."""

    value: Any
    cause: str


def _overruled(values: Mapping[str, Any]) -> dict[str, _Overruled]:
    """The parameters that are not free to choose, given these values."""
    overruled = {}
    rules = values.get("rules", Parameters.rules)
    endurance_rule = RULE_SETS[rules].endurance_rule
    if endurance_rule is not None:
        overruled["endurance_rule"] = _Overruled(
            endurance_rule, f"--rules {rules} has its own endurance rule"
        )
    counts = [vehicle.count for vehicle in values.get("vehicle_types") or ()]
    if counts:
        trucks = "any" if "any" in counts else min(sum(counts), MOST_TRUCKS)
        overruled["trucks"] = _Overruled(trucks, "each vehicle type has its own count")
    if values.get("battery") is None:
        overruled["weight_unit"] = _Overruled(None, "only a --battery needs the weights' unit")
    else:
        overruled["endurance"] = _Overruled(math.inf, "--battery replaces the endurance")
    if values.get("altitude") is None:
        cause = "without an --altitude the drone does not climb"
        for name in ("takeoff_speed", "landing_speed", "yaw_rate"):
            overruled[name] = _Overruled(getattr(Parameters, name), cause)
    return overruled
