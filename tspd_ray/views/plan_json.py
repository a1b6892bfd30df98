"""The JSON that `solve --json` prints, and that `check` and `plot` read. Released keys never change."""

import json
import math
from itertools import pairwise
from typing import Any

import numpy as np

from tspd_ray.model.clock import Clock
from tspd_ray.model.instance.content import to_parts
from tspd_ray.model.instance.extract import to_extract
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.plan.document import plan_keys
from tspd_ray.model.plan.road_paths import paths_as_json
from tspd_ray.model.plan.solution import legs_of
from tspd_ray.model.plan.solved import Solved
from tspd_ray.version import __version__
from tspd_ray.views.fleet import vehicles_of
from tspd_ray.views.itinerary import itinerary
from tspd_ray.views.left_out import optional_left_out

_INFINITY = "inf"  # JSON has no such number

# Attributes of the result that are written under their own names.
_SEARCH_KEYS = (
    "proven_optimal",
    "iterations",
    "search_seconds",
    "algorithm",
    "bound",
    "gap",
    "truck_only_value",
    "saving",
    "interrupted",
    "engine",
    "workers",
    "worker_seconds",
    "tour_seconds",
    "startup_seconds",
    "compile_seconds",
    "run_id",
    "improvements",
    "bounds",
    "notes",
    "truck_only_cost",
    "truck_only_time",
    "truck_only_distance",
)


def plan_json(result: Solved, clock: Clock) -> str:
    """Write the result as one line of JSON, which names its instance and holds an extract of it.

    The instance of a day that was planned again is in no file, so such a plan holds all of it.
    """
    return _json(result, clock, holds_instance=result.now is not None)


def loadable_plan_json(result: Solved, clock: Clock) -> str:
    """Write the same JSON, with the instance in it if that has no file to be read from again."""
    has_file = result.instance.source.get("path") not in (None, "-")  # "-" is standard input
    return _json(result, clock, holds_instance=result.now is not None or not has_file)


def _json(result: Solved, clock: Clock, holds_instance: bool) -> str:
    instance, document = result.instance, _document(result, clock)
    driven = legs_of(*result.solution.routes)
    flown = [leg for sortie in result.solution.sorties for leg in pairwise(sortie)]
    depots = np.flatnonzero(vehicles_of(result).is_depot).tolist()
    document["instance_extract"] = _as_json(instance, *to_extract(instance, driven, flown, depots))
    if holds_instance:
        document["instance_content"] = _as_json(instance, *to_parts(instance))
    return json.dumps(document) + "\n"


def _document(result: Solved, clock: Clock) -> dict[str, Any]:
    instance = result.instance
    optional = set(optional_left_out(result))
    return {
        "objective": result.parameters.objective,
        "value": result.value,
        **plan_keys(result.solution),
        **{key: getattr(result, key) for key in _SEARCH_KEYS},
        "unserved": [
            {"stop": node, "name": instance.names[node], "reason": reason, "optional": node in optional}
            for node, reason in result.unserved.items()
        ],
        "changes": None if result.changes is None else [change._asdict() for change in result.changes],
        "now": result.now,
        "on_board": dict(result.on_board),
        "road_paths": paths_as_json(result.road_paths),
        "start_time": instance.start_time,
        "seed": result.settings.seed,
        "instance": instance.name,
        "instance_hash": instance.extract_of or instance.content_hash,
        "source": dict(instance.source),
        "customers": len(vehicles_of(result).customers),
        "settings": vars(result.settings),
        "parameters": _with_infinity_as_text(result.parameters.plain()),
        "totals": vars(result.schedule.totals),
        "itinerary": itinerary(result, clock),
        "assumptions": instance.assumptions,
        "warnings": instance.warnings,
        "version": __version__,
    }


def _as_json(instance: Instance, about: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    about["defaults"] = _with_infinity_as_text(about["defaults"])
    about["details"] = instance.details
    infinity = np.array(_INFINITY, dtype=object)  # or numpy would turn the finite numbers into text too
    lists = {name: np.where(np.isinf(array), infinity, array).tolist() for name, array in arrays.items()}
    return {"about": about, "arrays": lists}


def _with_infinity_as_text(values: dict[str, Any]) -> dict[str, Any]:
    return {key: _INFINITY if value == math.inf else value for key, value in values.items()}
