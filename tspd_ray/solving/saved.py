"""Brings a result back from a saved plan, the JSON of `tspd solve --json`, through the evaluator."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.formats.detect import check_names_no_server, read_quietly
from tspd_ray.formats.read_options import ReadKeywords, ReadOptions
from tspd_ray.formats.text import read_text
from tspd_ray.formats.vehicles import model_options
from tspd_ray.model.checks.refusals import check_penalties, check_weights
from tspd_ray.model.clock import Clock
from tspd_ray.model.errors import InputError, MissingRoadError, PlanError, WrongValueError
from tspd_ray.model.instance.content import from_parts
from tspd_ray.model.instance.extract import from_extract
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.planned import as_planned
from tspd_ray.model.options.keywords import ModelKeywords
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings, VehicleOptions
from tspd_ray.model.plan.changes import Change
from tspd_ray.model.plan.document import is_as_written, solution_of
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.road_paths import paths_from_json
from tspd_ray.model.plan.solution import Solution
from tspd_ray.solving.road_paths import is_at_hand
from tspd_ray.solving.stored import is_same_value
from tspd_ray.views.result import Result

# The options under which a saved plan can be checked.
PLAN_GROUPS = (Parameters, VehicleOptions, ReadOptions)
PLAN_OPTIONS = [name for group in PLAN_GROUPS for name in group.options()]


class PlanKeywords(ModelKeywords, ReadKeywords, total=False):
    """The options under which a saved plan can be checked, as typed keywords."""


# The fields of a `Result` that are taken from the file as they are, with their types.
_SEARCH_FIELDS = {
    "algorithm": str,
    "proven_optimal": bool,
    "interrupted": bool,
    "engine": str,
    "workers": int,
    "bound": float,
    "truck_only_value": float,
    "truck_only_cost": float,
    "truck_only_time": float,
    "truck_only_distance": float,
    "search_seconds": float,
    "run_id": str,
    "notes": tuple,
}


_ONLY_TO_LOOK_AT = (".xlsx", ".html", ".png", ".pdf", ".gpx")
_EDITED = (
    "This plan differs from what its file says of it, as after an edit. Its times and totals are worked out "
    "anew, and no saving, bound or proof is known for it."
)
_FORMER_READING = (
    "This release reads the file's time windows differently. The plan is checked as they were read when it "
    "was made, and may break them; solve the file again."
)
_WITHOUT_PRIORITIES = (
    "The plan was made without the file's priorities, so it may leave out the wrong stops; "
    "solve the file again."
)
_OTHER_INSTANCE = "the instance differs from the one that was solved"
_BY_ITS_EXTRACT = "the plan is checked on the stops, legs and zones that were saved with it"
_ONLY_AN_EXTRACT = "The plan holds only its own legs and the shortest others; give --roads to check it on all"


class LoadedPlan(NamedTuple):
    """A valid plan, and what its file says that does not hold."""

    result: Result
    wrong_value: WrongValueError | None = None
    warning: str | None = None  # such as that an edit has no effect

    @property
    def warnings(self) -> list[str]:
        """All that does not hold, for a command that goes on with the plan."""
        return [str(fault) for fault in (self.wrong_value, self.warning) if fault is not None]

    def with_true_value(self) -> Result:
        """The result. Raises `WrongValueError` if its file claims another value."""
        if self.wrong_value is not None:
            raise self.wrong_value
        return self.result


def read_plan(path: Path) -> tuple[dict[str, Any], Solution]:
    """A saved plan's document and its solution, which is not yet checked."""
    if path.suffix.lower() in _ONLY_TO_LOOK_AT:
        raise InputError(f"{path}: not a plan that can be read back; save one with --itinerary plan.json")
    text = read_text(path)
    try:
        document = json.loads(text.content)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"not a plan in JSON: {error.msg}") from None
    with _malformed_as_input_error(path):
        return document, solution_of(document)


def load_plan(
    document: Mapping[str, Any],
    solution: Solution,
    origin: str,
    given_instance: Any,
    options: Mapping[str, Any],
    claim_holds: bool = False,
) -> LoadedPlan:
    """Check a saved plan, which messages call `origin`, under its parameters with the `options` over them.

    Its instance is found by the document, unless an `Instance` or a path is given. What the document says of
    its value and its search holds only under its own parameters; with `claim_holds`, under the options too.
    What it says of its search holds only for the plan and the instance that it was written for.
    """
    with _malformed_as_input_error(origin):
        saved = with_infinities({"objective": document.get("objective"), **document.get("parameters", {})})
        claimed = None if document.get("value") is None else float(document["value"])
        search_fields = _search_fields(document) | replanning_fields(document, origin)
        road_paths = paths_from_json(document.get("road_paths"))
    saved = Parameters.pick(saved)
    reading = ReadOptions.pick(options)
    missing = None
    if given_instance is None and reading.keys() <= {"start_time"} and not claim_holds:
        missing = _missing_input(document, origin)
    if missing is not None:
        given_instance = _extract_in(document, origin)
    as_read = _instance_of(document, origin, given_instance, reading)
    solved = as_read.as_solved(document.get("instance_hash"))
    instance = solved
    if solved.parameters(**saved).uses_clock and document.get("start_time"):
        as_saved = replace(solved, start_time=str(document["start_time"]))
        instance = with_start_time(as_saved, solved.start_time, uses_clock=True)
    instance = as_planned(instance, _parameters_of(instance, saved, options))
    original = instance.parameters(**saved)
    parameters = _parameters_of(instance, saved, options)  # the weights may have brought their unit
    check_weights(instance, parameters)
    check_penalties(instance, parameters)

    is_same_instance = document.get("instance_hash") in (None, instance.content_hash, instance.extract_of)
    if search_fields["now"] is not None and given_instance is not None and not is_same_instance:
        raise InputError(f"{origin} was made with --now, and holds its whole day's stops; name no instance")
    # What was history stays so, also after an edit and under other parameters.
    history = {name: search_fields[name] for name in ("now", "on_board")}
    try:
        schedule = evaluate(instance, parameters, solution)
    except PlanError as error:
        if instance.extract_of is not None and isinstance(error, MissingRoadError):
            raise InputError(f"{origin}: {error}. {_ONLY_AN_EXTRACT}") from None
        if is_same_instance:
            raise
        raise type(error)(f"{error}; {_OTHER_INSTANCE}") from None
    result = Result(instance, parameters, solution, schedule, **history)
    if is_same_instance:
        result = replace(result, road_paths=road_paths)
    warning = None if missing is None else f"{missing} is not at hand, so {_BY_ITS_EXTRACT}."
    if parameters != original and not claim_holds:
        return LoadedPlan(result, warning=warning)

    wrong_value = _wrong_value(claimed, result.value, is_same_instance)
    if not is_same_instance:
        return LoadedPlan(result, wrong_value)
    about_the_file = _reading_warning(as_read, solved, solution) or _itinerary_warning(document, solution)
    if wrong_value is None and is_as_written(document, solution) and _has_its_figures(document, result):
        return LoadedPlan(replace(result, **search_fields), warning=about_the_file or warning)
    return LoadedPlan(replace(result, notes=(_EDITED,)), wrong_value, warning)


def solved_instance(document: Mapping[str, Any], present: Instance) -> Instance | None:
    """The instance that a saved plan was made for, which may be the `present` one.

    If its file has changed or gone, it is the extract that the plan holds; or None for a plan without one.
    """
    content_hash = document.get("instance_hash")
    with suppress(InputError), _malformed_as_input_error("the plan"):
        if content_hash == present.content_hash:
            return _as_saved(present, document)
        if _missing_input(document, "the plan") is None:
            instance = _instance_of(document, "the plan", None, {})
            if instance.content_hash == content_hash:
                return instance
    with suppress(InputError, IndexError), _malformed_as_input_error("the plan"):
        return _as_saved(_held_instance(document, "instance_extract", from_extract), document)
    return None


def replanning_fields(document: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """What the document says of the plan that it went on from, as fields of a `Result`."""
    with _malformed_as_input_error(origin):
        now, changes, on_board = document.get("now"), document.get("changes"), document.get("on_board", {})
        return {
            "now": None if now is None else float(now),
            "changes": None if changes is None else tuple(Change(**change) for change in changes),
            "on_board": tuple((int(stop), str(truck)) for stop, truck in on_board.items()),
        }


def with_infinities(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values with the JSON's `"inf"` as a number again."""
    return {key: math.inf if value == "inf" else value for key, value in values.items()}


def with_start_time(instance: Instance, start_time: str | None, uses_clock: bool = False) -> Instance:
    """The instance with another start on the clock. That is refused if its plan is tied to its own.

    It is by windows and by ready times, and with `uses_clock` by the times of day among its parameters.
    """
    if start_time is None:
        return instance
    clock = Clock.starting(start_time)
    is_tied = uses_clock or instance.earliest is not None or instance.ready is not None
    if is_tied and instance.start_time and Clock.starting(instance.start_time) != clock:
        times = "times" if instance.earliest is None else "windows"
        raise InputError(
            f"this plan meets its {times} from {instance.start_time}; solve it again for {start_time}"
        )
    return replace(instance, start_time=start_time)


def _parameters_of(instance: Instance, saved: Mapping[str, Any], options: Mapping[str, Any]) -> Parameters:
    """The options over the saved parameters, and those over the instance's own."""
    defaults = {"weight_unit": instance.weight_unit, **instance.defaults, **saved}
    return Parameters.layered(defaults, model_options(options, instance))


def _wrong_value(claimed: float | None, value: float, is_same_instance: bool) -> WrongValueError | None:
    if claimed is None or is_same_value(claimed, value):
        return None
    cause = "as it may after an edit of the plan or its parameters"
    remedy = 'correct or delete its "value"'
    if not is_same_instance:
        cause = f"and {_OTHER_INSTANCE}: its file has changed, or is now read differently"
        remedy = f"solve it again, or {remedy}"
    return WrongValueError(
        f"value: the plan is valid, and is now worth {value:.10g}, but it claims {claimed:.10g}, {cause}; "
        f"{remedy}"
    )


def _has_its_figures(document: Mapping[str, Any], result: Result) -> bool:
    """Whether the document's other figures fit. They show an edit whose `value` was corrected or deleted."""
    totals = document.get("totals")
    pairs = []
    if isinstance(totals, Mapping):
        pairs.append((totals.get("cost"), result.schedule.totals.cost))
        pairs.append((totals.get("completion_time"), result.schedule.totals.completion_time))
    if document.get("proven_optimal"):
        pairs.append((document.get("bound"), result.value))
    return all(is_same_value(written, true) for written, true in pairs if isinstance(written, int | float))


def _reading_warning(as_read: Instance, solved: Instance, solution: Solution) -> str | None:
    """For a plan of an earlier release, if its file is now read in a way that matters to it."""
    if solved is as_read:
        return None
    if not np.array_equal(solved.windows(), as_read.windows()):
        return _FORMER_READING
    if solution.unserved and solved.priorities is None and as_read.priorities is not None:
        return _WITHOUT_PRIORITIES
    return None


def _itinerary_warning(document: Mapping[str, Any], solution: Solution) -> str | None:
    """For a user who has edited the itinerary, and not the plan."""
    try:
        by_truck = tuple(entry["stop"] for entry in document["itinerary"] if entry["vehicle"] == "truck")
    except (KeyError, TypeError):
        return None
    if not by_truck or by_truck == solution.truck_route:
        return None
    return "The file's itinerary differs from its routes, and is not read. To change the plan, edit routes."


@contextmanager
def _malformed_as_input_error(origin: object) -> Iterator[None]:
    """A document may have anything in any place, so whatever trips over its form is the file's fault."""
    try:
        yield
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{origin}: not a plan like those of `tspd solve --json`: {error}") from None


def _missing_input(document: Mapping[str, Any], origin: str) -> str | None:
    """For a plan on roads or among zones, the file or the server without which its instance cannot be read.

    It is None if there is none, and if the plan holds its whole instance.
    """
    with _malformed_as_input_error(origin):
        source = document.get("source") or {}
        if document.get("instance_content") is not None or "instance_extract" not in document:
            return None
        if "roads" in source and not is_at_hand(source["roads"]):
            return str(source["roads"])
        if "roads" in source or "no_fly" in source:
            files = [source[key] for key in ("no_fly", "path") if key in source]
            return next((str(file) for file in files if not Path(file).exists()), None)
        return None


def _extract_in(document: Mapping[str, Any], origin: str) -> Instance:
    """The stops and the legs that the plan holds. Without a matrix, that is its whole instance."""
    with _malformed_as_input_error(origin):
        extract = _as_saved(_held_instance(document, "instance_extract", from_extract), document)
        whole_hash = str(document["instance_hash"])
    has_matrices = extract.truck.metric is None or extract.drone.metric is None
    return replace(extract, extract_of=whole_hash) if has_matrices else extract


def _instance_of(document: Mapping[str, Any], origin: str, given: Any, reading: dict[str, Any]) -> Instance:
    """The `given` instance or file; else the one that the document holds; else the file that it names."""
    with _malformed_as_input_error(origin):
        source = dict(document.get("source") or {})
        start_time = document.get("start_time", _start_in_itinerary(document))
        if given is None and document.get("instance_content") is not None:
            given = _as_saved(_held_instance(document, "instance_content", from_parts), document)

    if isinstance(given, Instance):
        for_drawing = ("start_time", "roads") if "roads" in given.source else ("start_time",)
        unusable = [name for name in reading if name not in for_drawing]
        if unusable:
            raise InputError(f"{unusable[0]} applies only to an instance that is read from a file")
        return with_start_time(given, reading.get("start_time"))
    if given is None:
        if "path" not in source or not Path(source["path"]).exists():
            raise InputError(f"{origin}: its instance was not found; name the instance's file after the plan")
        given = source["path"]
    saved_reading = ReadOptions.pick({"start_time": start_time, **source})
    if "roads" not in reading:
        check_names_no_server(saved_reading, origin)
    return read_quietly(given, **(saved_reading | reading))


def _as_saved(instance: Instance, document: Mapping[str, Any]) -> Instance:
    """The instance with the document's clock and reading options, which are no part of its content."""
    start_time = document.get("start_time", _start_in_itinerary(document))
    return replace(instance, start_time=start_time, source=dict(document.get("source") or {}))


def _held_instance(document: Mapping[str, Any], key: str, build: Callable[..., Instance]) -> Instance:
    """An instance that has no file is saved inside its plan, and any other as an extract."""
    content = document[key]
    about = content["about"] | {"defaults": with_infinities(content["about"]["defaults"])}
    return build(document["instance"], about, content["arrays"])


def _start_in_itinerary(document: Mapping[str, Any]) -> str | None:
    """A plan of release 1 has its start on the clock only there."""
    if not document.get("itinerary"):
        return None
    first_arrival = document["itinerary"][0].get("arrival")
    return None if first_arrival == "00:00:00" else first_arrival


def _search_fields(document: Mapping[str, Any]) -> dict[str, Any]:
    """What the document says of its search, as fields of a `Result`."""
    fields = {
        key: kind(document[key]) for key, kind in _SEARCH_FIELDS.items() if document.get(key) is not None
    }
    fields["settings"] = SearchSettings(**SearchSettings.pick(document.get("settings", {})))
    for key in ("improvements", "bounds"):
        fields[key] = tuple((float(seconds), float(value)) for seconds, value in document.get(key, ()))
    return fields
