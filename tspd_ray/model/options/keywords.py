"""The options as typed keywords, for editors and mypy. None is the same as leaving one out.

Neither tool runs the declarations, so the names stand here a second time. A test holds the two together.
"""

import os
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypedDict

from tspd_ray.model.options.parameters import Objective, WeightUnit
from tspd_ray.model.options.rules import EnduranceRule, Rules
from tspd_ray.model.options.settings import (
    AlgorithmName,
    Construction,
    Engine,
)
from tspd_ray.model.options.vehicle_type import VehicleType

PathLike = str | os.PathLike[str]


class ParameterKeywords(TypedDict, total=False):
    """The options of `Parameters`."""

    objective: Objective | None
    endurance: float | None
    endurance_rule: EnduranceRule | None
    launch_time: float | None
    recover_time: float | None
    truck_speed: float | None
    drone_speed: float | None
    truck_cost: float | None
    drone_cost: float | None
    truck_wait_cost: float | None
    drone_wait_cost: float | None
    truck_service: float | None
    drone_service: float | None
    payload: float | None
    detour: float | None
    rules: Rules | None
    loops: bool | None
    end: str | None
    driver_cost: float | None
    drones: int | None
    trucks: int | Literal["any"] | None
    capacity: float | None
    shift: float | None
    truck_fixed_cost: float | None
    battery: float | None
    weight_unit: WeightUnit | None
    altitude: float | None
    takeoff_speed: float | None
    landing_speed: float | None
    yaw_rate: float | None
    max_duration: float | None
    window_margin: float | None
    reserve: float | None
    reloads: int | Literal["any"] | None
    reload_time: float | None
    break_time: float | None
    break_window: str | None
    vehicle_types: Sequence[VehicleType] | None
    wind_speed: float | None
    wind_from: float | None


class ModelKeywords(ParameterKeywords, total=False):
    """The options of `Parameters` and of `VehicleOptions`."""

    vehicles: PathLike | None


class SearchKeywords(TypedDict, total=False):
    """The options of `SearchSettings`."""

    algorithm: AlgorithmName | str | Callable[..., Any] | None  # other text is a `module:function`
    time_limit: float | None
    iterations: int | None
    seed: int | None
    construction: Construction | None
    local_search: bool | None
    gap: float | None


class EngineKeywords(TypedDict, total=False):
    """The options of `EngineSettings`."""

    engine: Engine | None
    workers: int | None
    address: str | None


class RecipeKeywords(TypedDict, total=False):
    """The options of `RecipeOptions`."""

    customers: int | None
    area: float | None
    clusters: int | None
    eligible: float | None
    seed: int | None
