"""A type of vehicle, as a `[[vehicle]]` table or an object in Python gives it."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from tspd_ray.model.errors import InputError
from tspd_ray.model.options.declaring import OptionGroup, option, reject_unknown
from tspd_ray.model.options.describing import lists_its_options
from tspd_ray.model.options.hours import Time, clean_range, clean_time

LONGEST_NAME = 50  # characters
MOST_DRONES = 8  # on one truck
MOST_TRUCKS = 10_000  # of one type, and also the most reloads of one truck

# A type that leaves one of these out has the value of the parameter with the same name.
INHERITED = (
    *("drones", "capacity", "truck_cost", "driver_cost", "truck_fixed_cost", "max_duration", "end"),
    *("reloads", "reload_time", "break_time", "break_window"),
)
_ONLY_FOR_DRIVING = ("end", "reloads", "reload_time", "truck_cost")


class VehicleTypeError(InputError):
    """A fault of one type. The reader of a file of vehicles knows it by this class, and adds the file."""


def _inherited(kind: type, help: str, **limits: Any) -> Any:
    return option(kind, None, help, shown_default="that of the parameters", **limits)


@lists_its_options
@dataclass(frozen=True)
class VehicleType(OptionGroup):
    """Trucks that are alike. They are named for their type and numbered within it, as in "Drone van 2".

    Give the types of a fleet as the option `vehicle_types`. Speeds and the drones' data are common to all.
    Times of day are on the instance's clock, which its `start_time` sets.

    Raises:
        InputError: If a value is out of range. The message names the type and the key.

    Example:
        >>> import tspd_ray
        >>> vans = [
        ...     tspd_ray.VehicleType("Drone van", count=1, drones=2),
        ...     tspd_ray.VehicleType("Plain van", count=3, drones=0, reloads=1),
        ... ]
        >>> tspd_ray.Parameters(vehicle_types=vans).trucks
        4
    """

    name: str = option(str, None, "What its trucks are called. It must be given.")
    count: int | Literal["any"] = option(int, 1, "The most to use, or any.", most=MOST_TRUCKS, word="any")
    drones: int | None = _inherited(int, "Drones on each.", most=MOST_DRONES)
    capacity: float | None = _inherited(float, "The load of one trip, with its drones' parcels.")
    truck_cost: float | None = _inherited(float, "Cost of a km.")
    driver_cost: float | None = _inherited(float, "Cost of each hour from its departure to its end.")
    truck_fixed_cost: float | None = _inherited(float, "Cost of each that is used.")
    earliest: Time | None = option(
        str, None, 'When it may leave: "07:00", or minutes from the start.', cleaner=clean_time
    )
    latest: Time | None = option(
        str, None, "By when it must have ended, likewise. The shift holds too.", cleaner=clean_time
    )
    max_duration: float | None = _inherited(
        float, "Minutes that it may work, from its departure.", positive=True
    )
    start: str = option(str, "depot", "The name of the stop that is its depot, and so no customer.")
    end: str | None = _inherited(str, "Where it ends: depot for its own start, anywhere, or a stop's name.")
    reloads: int | Literal["any"] | None = _inherited(
        int, "How often it may come back for another load, or any.", most=MOST_TRUCKS, word="any"
    )
    reload_time: float | None = _inherited(float, "Minutes of a reload.", most=1e9)
    break_time: float | None = _inherited(float, "Minutes of its driver's break, or 0 for none.", most=1e9)
    break_window: str | None = _inherited(str, 'When that begins, as in "11:30-13:30".', cleaner=clean_range)
    drives: bool = option(bool, True, "False makes it a base, which stays at its start and only flies loops.")

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f'a vehicle type needs a name such as "Van", not {self.name!r}')
        object.__setattr__(self, "name", " ".join(self.name.split()))
        for key in ("start", "end"):  # stops without names are known by their numbers
            if type(getattr(self, key)) is int:
                object.__setattr__(self, key, str(getattr(self, key)))
        try:
            super().__post_init__()
        except InputError as error:
            raise self.error(str(error)) from None
        if len(self.name) > LONGEST_NAME:
            raise self.error(f"name must have at most {LONGEST_NAME} characters")
        for key in _ONLY_FOR_DRIVING:
            if not self.drives and getattr(self, key) not in (None, 0, "depot"):
                raise self.error(f"with drives = false it stays at its start; leave {key} out")

    def __repr__(self) -> str:
        return f"VehicleType({', '.join(f'{key}={value!r}' for key, value in self.table().items())})"

    def table(self) -> dict[str, Any]:
        """Its keys as a `[[vehicle]]` table has them, without those that it leaves at their defaults."""
        return {key: value for key, value in vars(self).items() if value != getattr(VehicleType, key)}

    def error(self, cause: str) -> InputError:
        """An `InputError` that names this type."""
        return VehicleTypeError(f"vehicle {self.name!r}: {cause}")


def clean_types(name: str, value: Any) -> tuple[VehicleType, ...]:
    """The types of a fleet, from objects, from tables of their keys, or from the JSON of such tables."""
    try:
        given = json.loads(value) if isinstance(value, str) else value
    except json.JSONDecodeError:
        given = None
    if not isinstance(given, list | tuple):
        raise InputError(f"{name} must be a list of VehicleType objects, not {value!r}")
    types = tuple(_type_of(name, number, entry) for number, entry in enumerate(given, start=1))
    _check_names(types)
    if types and all(vehicle.count == 0 for vehicle in types):
        raise InputError("every vehicle type has count = 0, so there is no truck to plan")
    return types


def without_keys(types: Iterable[VehicleType], options: Mapping[str, Any]) -> tuple[VehicleType, ...]:
    """The types without their own values for these options, so that the options hold for all of them."""
    cleared: dict[str, Any] = {key: None for key in options if key in INHERITED}
    if options.get("reloads") in (0, "0"):  # a flag's number is still text
        cleared["reload_time"] = None
    return tuple(replace(vehicle, **cleared) for vehicle in types)


def _type_of(name: str, number: int, entry: Any) -> VehicleType:
    if isinstance(entry, VehicleType):
        return entry
    if not isinstance(entry, Mapping):
        raise InputError(f"{name} must be a list of VehicleType objects, but has {entry!r}")
    which = f"vehicle {entry['name']!r}" if "name" in entry else f"vehicle number {number}"
    try:
        reject_unknown(map(str, entry), VehicleType.options(), "key")
    except InputError as error:
        raise InputError(f"{which}: {error}") from None
    if "name" not in entry:
        raise InputError(f'{which}: it needs a name, such as name = "Van"')
    return VehicleType(**entry)


def _check_names(types: tuple[VehicleType, ...]) -> None:
    """A name must say which type or truck is meant, in whatever case it is written."""
    names = [vehicle.name.casefold() for vehicle in types]
    for vehicle, name in zip(types, names, strict=True):
        if names.count(name) > 1:
            raise vehicle.error("two types have this name; give one of them a count, or another name")
        without_number = re.sub(r" \d+$", "", name)
        if without_number != name and without_number in names:
            other = types[names.index(without_number)].name
            raise vehicle.error(f"its name is also that of a truck of the type {other!r}; choose another")
