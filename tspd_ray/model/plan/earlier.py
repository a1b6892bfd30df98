"""The plan that a user gives to start from, and all that is known of the day for which it was made."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import PLAIN_NAME, Vehicle, Vehicles
from tspd_ray.model.options.declaring import flag_of
from tspd_ray.model.options.hours import Time
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.matching import stops_lie_elsewhere
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Route, Solution
from tspd_ray.model.plan.wording import roughly_when

_OTHER_PLACES = (
    "Most of its stops seem to be other places that only have the same names, so it may be a poor start."
)


class EarlierPlan(NamedTuple):
    """A plan that the user gave to start from, with the node numbers that it was made with."""

    solution: Solution
    names: Mapping[int, str] | None  # of its nodes; None if it has the present instance's numbers
    origin: str  # where it is from, as messages say it
    made_for: str | None = None  # its instance, likewise, if that is known
    parameters: Mapping[str, Any] = {}  # those that it is known to have been made under, as `plain` has them
    is_of_another_instance: bool = False
    lies_elsewhere: bool = False  # whether its stops have only their names in common with the present ones
    is_newest_run: bool = False  # whether it was taken from a store without `--run`
    instance: Instance | None = None  # its own, if that is at hand
    # If it was itself made under `--now`: that time in minutes, and the truck of each parcel loaded by then.
    made_at: float | None = None
    on_board: Mapping[int, str] = {}
    # What the user asks to keep of it.
    keep_trucks: bool = False
    now: Time | None = None

    @property
    def binding_flag(self) -> str | None:
        """The flag by which the plan binds the search, or None if it is only a start."""
        if self.now is not None:
            return "--now"
        return "--keep-trucks" if self.keep_trucks else None

    @property
    def warning(self) -> str | None:
        """What a user should be told before the search, if the plan is unlikely to be the start meant."""
        if self.lies_elsewhere:
            return f"The start, {self.origin}, was made for {self.made_for}. {_OTHER_PLACES}"
        if self.keep_trucks and self.now is None and self.made_at is not None and self.instance is not None:
            return (
                f"The start, {self.origin}, was planned again {roughly_when(self.instance, self.made_at)}. "
                "Without --now, the whole day is planned anew, also what was done by then."
            )
        return None

    @property
    def routes(self) -> tuple[Route, ...]:
        """Its routes. Raises `InputError` if its sorties do not fit them."""
        try:
            return self.solution.routes
        except PlanError as error:
            raise InputError(f"{self.origin} cannot be a start: {error}") from None

    def seen_from(self, instance: Instance) -> "EarlierPlan":
        """The plan with what there is to say of its own instance beside this one, if its own is at hand."""
        old = self.instance
        if old is None:
            return self
        is_other = old.content_hash != instance.content_hash
        return self._replace(
            names=dict(enumerate(old.names)),
            made_for=instance_label(old.name, instance, is_other),
            is_of_another_instance=is_other,
            lies_elsewhere=is_other and stops_lie_elsewhere(old, instance),
        )

    def own_parameters(self, instance: Instance) -> Parameters | None:
        """Its parameters if it has any on record, over the defaults of its instance or else of this one."""
        if not self.parameters:
            return None
        own = self.instance or instance
        values = Parameters.pick({"weight_unit": own.weight_unit, **own.defaults, **self.parameters})
        try:
            return Parameters.layered(values, {})
        except InputError as error:
            raise InputError(f"the parameters of {self.origin}: {error}") from None

    def own_instance(self, instance: Instance) -> Instance | None:
        """The instance whose numbers it has, which may be this present one; or None if that is unknown."""
        if self.instance is None and not self.is_of_another_instance:
            is_named_alike = (self.names or {}).items() <= dict(enumerate(instance.names)).items()
            return instance if is_named_alike else None
        return self.instance

    def own_schedule(self, instance: Instance, parameters: Parameters) -> Schedule | None:
        """Its times as they were planned, or None if its instance is unknown. Raises if it is not valid.

        Today's instance and parameters stand in for those that it does not bring.
        """
        own = self.own_instance(instance)
        if own is None:
            return None
        return evaluate(own, self.own_parameters(instance) or parameters, self.solution)

    def truck_names(self, vehicles: Vehicles) -> list[str]:
        """The name of each route's truck, for a plan that has no schedule to say it."""
        has_todays_type = not self.parameters and len(vehicles.types) == 1
        only_type = vehicles.types[0].name if has_todays_type else PLAIN_NAME
        names = [route.vehicle or only_type for route in self.routes]
        for index, name in enumerate(names):
            if name == only_type or isinstance(vehicles.named(name), Vehicle):
                numbered = (f"{name} {number}" for number in itertools.count(1))
                names[index] = next(truck for truck in numbered if truck not in names)
        return names

    def provenance(self, parameters: Parameters) -> list[str]:
        """Sentences on the instance and the parameters that it was made for, if those are known."""
        if self.made_for is None:
            return []
        sentence = f"It was made for {self.made_for}"
        flags = self.other_flags(parameters)
        if flags:
            sentence += f", with the {listed('parameter', flags)}"
        sentences = [f"{sentence}."]
        if self.lies_elsewhere:
            sentences.append(_OTHER_PLACES)
        if self.parameters.get("vehicle_types") and not parameters.vehicle_types:
            sentences.append("To use its vehicle types, give --vehicles again, or --keep-trucks.")
        if flags and self.is_newest_run:
            sentences.append("It is that instance's newest run; --run takes another.")
        return sentences

    def other_flags(self, parameters: Parameters) -> list[str]:
        """Those of its parameters that differ from these, as a user would give them."""
        today = parameters.plain()
        differ = [name for name, value in today.items() if self.parameters.get(name, value) != value]
        if self.parameters.get("vehicle_types") and "trucks" in differ:
            differ.remove("trucks")  # which is the sum of the types' counts
        return [as_flag(name, self.parameters[name]) for name in differ]


def instance_label(old_name: str, instance: Instance, is_other: bool) -> str:
    """An earlier plan's instance, as messages about this one name it."""
    if not is_other:
        return f"this instance, {old_name!r}"
    if old_name == instance.name:
        return f"another version of {old_name!r}"
    return f"another instance, {old_name!r}"


def as_flag(name: str, value: Any) -> str:
    """An option with its value, as a user would give it. No flag gives the vehicle types."""
    if name == "vehicle_types":
        return "[[vehicle]]" if value else "no [[vehicle]]"
    if value is None or value is False:
        return f"no {flag_of(name)}"
    if value is True:
        return flag_of(name)
    return f"{flag_of(name)} {value:g}" if isinstance(value, float) else f"{flag_of(name)} {value}"
