"""Under `--keep-trucks` and `--now`, an option that is not given again keeps the earlier plan's value.

That holds for the model, and for how the stops' columns are read. It is the same fleet on the same day, and
a limit that is forgotten in a hurry must not be lifted.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tspd_ray.formats.detect import read_again
from tspd_ray.formats.read_options import SWITCHED_OFF, ReadOptions
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.earlier import EarlierPlan, as_flag
from tspd_ray.model.plan.under_way import has_another_start
from tspd_ray.system import is_uri

# Beside those that name a column. The others, such as a matrix or rows to skip, belong to one file.
_LASTING_READ_OPTIONS = (
    *("coordinate_unit", "service_unit", "depot", "start_time", "skip_impossible"),
    *("roads", "snap_radius", "no_fly"),
)


def read_as_before(instance: Instance, earlier: EarlierPlan, options: Mapping[str, Any]) -> Instance:
    """Today's instance under the reading options of the earlier plan, and under `--now` on its clock."""
    old = earlier.instance
    if old is None:
        return instance
    lasting = {
        name: value
        for name, value in old.source.items()
        if name.endswith("_column") or name in _LASTING_READ_OPTIONS
    }
    if earlier.now is not None and has_another_start(instance, old):
        lasting["start_time"] = old.start_time
    given = {*instance.source, *ReadOptions.pick(options)}
    missing = {name: value for name, value in lasting.items() if name not in given}
    has_own_matrix = instance.truck.metric is None and "roads" not in given
    if has_own_matrix or options.get("roads") == SWITCHED_OFF:
        missing = {name: value for name, value in missing.items() if name not in ("roads", "snap_radius")}
    can_be_read_again = instance.source.get("path", "-") != "-"
    _check_can_inherit(missing, earlier, can_be_read_again)
    if missing and can_be_read_again:
        try:
            instance = read_again(instance, **missing)
        except InputError as error:
            flags = listed("option", [as_flag(name, value) for name, value in missing.items()])
            raise InputError(f"{error}. The file is read with the {flags}, as for {earlier.origin}") from None
    if instance.start_time is None and (earlier.now is not None or "start_time" in lasting):
        return replace(instance, start_time=old.start_time)
    return instance


def _check_can_inherit(missing: Mapping[str, Any], earlier: EarlierPlan, can_be_read_again: bool) -> None:
    """Refuse to drop the roads or the zones, and to ask a server that only a saved plan names."""
    for name in ("roads", "no_fly"):
        if name in missing and (is_uri(missing[name]) or not can_be_read_again):
            raise InputError(
                f"{earlier.origin} was made with {as_flag(name, missing[name])}; give that again"
            )


def parameters_as_before(
    instance: Instance, earlier: EarlierPlan, options: Mapping[str, Any]
) -> Parameters | None:
    """The parameters over which today's options lie, if the earlier plan has any on record."""
    parameters = earlier.own_parameters(instance)
    if parameters is not None and parameters.vehicle_types and options.get("vehicles") is not None:
        return replace(parameters, vehicle_types=(), trucks=Parameters.trucks)  # the file says who there is
    return parameters


def inherited_notes(instance: Instance, parameters: Parameters, options: Mapping[str, Any]) -> list[str]:
    """Name the parameters that are neither among the options nor the instance's own."""
    own = instance.parameters().plain()
    flags = [
        as_flag(name, value)
        for name, value in parameters.plain().items()
        if value != own[name] and options.get(name) is None and not parameters.overrules(name)
        if name != "loops" or value != parameters.rule_set.loops
    ]
    return [f"Taken over from the earlier plan: the {listed('parameter', flags)}."] if flags else []
