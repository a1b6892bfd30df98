"""A result as a row of the store, and back."""

import json
import math
from dataclasses import fields, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa

from tspd_ray.engine.request import Request
from tspd_ray.model.errors import PlanError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.model.plan.changes import Change
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.road_paths import paths_as_json, paths_from_json
from tspd_ray.model.plan.solution import Route, Solution, Wait
from tspd_ray.store.schema import FORMAT_VERSION, SCHEMA
from tspd_ray.version import __version__
from tspd_ray.views.result import Result

Row = dict[str, Any]  # a run's values by their columns; a column that it lacks is null

# Options whose column has another name, because the plain name holds what happened.
_COLUMN_OF_OPTION = {"algorithm": "requested_algorithm", "iterations": "iteration_limit", "gap": "gap_limit"}
_ROUTE_COLUMNS = ("route_departs", "route_launches_after", "route_vehicles", "route_waits")
_COUNTS = ("trucks", "reloads")  # the parameters that may be `any`
# The fields of a result that are stored as they are, in columns of the same names.
_RESULT_FIELDS = [
    field.name
    for field in fields(Result)
    if field.name in SCHEMA.names and field.name not in ("instance", "road_paths")
]


def request_row(request: Request, origin: str, error: str | None = None) -> Row:
    """The columns that are known before the search. With `error`, this is the whole row of a failed run.

    `origin` says which command made the run: `solve`, `sweep` or `added`.
    """
    instance = request.instance
    settings = {_COLUMN_OF_OPTION.get(name, name): value for name, value in vars(request.settings).items()}
    read_options = {name: value for name, value in instance.source.items() if name != "path"}
    keeps_details = origin == "solve" and instance.details
    return {
        **settings,
        **parameter_columns(request.parameters),
        "start_time": instance.start_time,
        "run_id": request.run_id,
        "instance": instance.name,
        "instance_hash": instance.content_hash,
        "customers": instance.customers,
        "read_options": json.dumps(read_options, sort_keys=True) if read_options else None,
        "algorithm": request.algorithm,
        "requested_workers": request.workers,
        "start_hash": None if request.start is None else request.start.digest,
        "code_hash": None if request.code is None else request.code.digest,
        "stop_details": json.dumps(instance.details) if keeps_details else None,
        "status": "failed",
        "error": error,
        "origin": origin,
        "package_version": __version__,
        "created_at": datetime.now(UTC).replace(tzinfo=None),
        "format_version": FORMAT_VERSION,
    }


def parameter_columns(parameters: Parameters) -> Row:
    """The parameters as the store has them: `any` is infinite, and the vehicle types are JSON or null."""
    columns = parameters.plain()
    for name in _COUNTS:
        columns[name] = math.inf if columns[name] == "any" else columns[name]
    columns["vehicle_types"] = json.dumps(columns["vehicle_types"]) if parameters.vehicle_types else None
    return columns


def result_row(request: Request, result: Result, origin: str) -> Row:
    """The whole row of a run that has a plan."""
    solution = result.solution
    return {
        **request_row(request, origin),
        **{name: getattr(result, name) for name in _RESULT_FIELDS},
        "value": result.value,
        "gap": result.gap,
        "iterations": result.iterations,
        **vars(result.schedule.totals),
        "status": _status_of(result),
        "truck_route": solution.truck_route,
        "sorties": solution.sorties,
        "routes": [{"stops": route.stops} for route in solution.routes],
        "route_departs": [route.depart for route in solution.routes],
        "route_launches_after": [route.launch_after for route in solution.routes],
        "route_vehicles": [route.vehicle for route in solution.routes],
        "route_waits": [route.waits for route in solution.routes],
        "unserved": solution.unserved,
        "sortie_count": len(solution.sorties),
        "improvement_seconds": [seconds for seconds, _ in result.improvements],
        "improvement_values": [value for _, value in result.improvements],
        "bound_seconds": [seconds for seconds, _ in result.bounds],
        "bound_values": [value for _, value in result.bounds],
        "road_paths": json.dumps(paths_as_json(result.road_paths)) if result.road_paths else None,
    }


def _status_of(result: Result) -> str:
    if result.interrupted:
        return "interrupted"
    if required_among(result.instance, result.solution.unserved):
        return "partial"
    return "done"


def encoded(rows: list[Row]) -> pa.RecordBatch:
    """The rows in Arrow's columnar form, which a `Writer` takes."""
    return pa.RecordBatch.from_pylist(rows, SCHEMA)


def result_of_row(row: Row, instance: Instance) -> Result:
    """Rebuild a stored result. Its plan goes through the evaluator again."""
    parameters = parameters_of(row)
    if row["start_time"] or row["stop_details"]:  # the instance's stored file has neither
        details = json.loads(row["stop_details"] or "{}")
        instance = replace(instance, start_time=row["start_time"], details=details)
    read_options = json.loads(row["read_options"] or "{}")
    if "roads" in read_options or "no_fly" in read_options:  # for its maps, and for planning its day again
        instance = replace(instance, source=read_options)
    solution = solution_of_row(row)
    stored_fields = {name: row[name] for name in _RESULT_FIELDS} | {
        "iteration_numbers": np.array(row["iteration_numbers"], np.int64),
        "iteration_values": np.array(row["iteration_values"], np.float64),
        "notes": tuple(row["notes"]),
        **replanning_fields_of(row),
        "search_seconds": row["search_seconds"] or 0.0,
        "road_paths": paths_from_json(json.loads(row["road_paths"] or "[]")),
    }
    return Result(
        instance,
        parameters,
        solution,
        evaluate(instance, parameters, solution),
        _settings_of(row),
        interrupted=row["status"] == "interrupted",
        improvements=tuple(zip(row["improvement_seconds"], row["improvement_values"], strict=True)),
        bounds=tuple(zip(row["bound_seconds"] or (), row["bound_values"] or (), strict=True)),
        **stored_fields,
    )


def replanning_fields_of(row: Row) -> dict[str, Any]:
    """The row's lists about the plan that it went on from, as fields of a result."""
    changes = row["changes"]
    return {
        "changes": None if changes is None else tuple(Change(**change) for change in changes),
        "on_board": tuple((parcel["customer"], parcel["truck"]) for parcel in row["on_board"] or ()),
    }


def parameters_of(row: Row) -> Parameters:
    """The parameters of a stored run."""
    counts = {name: "any" if math.isinf(row[name]) else int(row[name]) for name in _COUNTS}
    return Parameters(**Parameters.pick(row | counts))


def _settings_of(row: Row) -> SearchSettings:
    options = {name: row[_COLUMN_OF_OPTION.get(name, name)] for name in SearchSettings.options()}
    if row["origin"] == "added":  # another program's name is none of our algorithms
        options["algorithm"] = None
    return SearchSettings(**SearchSettings.pick(options))


def solution_of_row(row: Row) -> Solution:
    """The row's plan. It is stored in two forms, and they must agree."""
    solution = Solution.from_routes(row["routes"], row["unserved"])
    if list(solution.truck_route) != row["truck_route"] or len(solution.sorties) != len(row["sorties"]):
        raise PlanError("routes: they do not agree with truck_route and sorties")
    if row["route_departs"] is None:  # an older format, in which nothing is put off
        return solution
    for column in _ROUTE_COLUMNS:
        if len(row[column]) != len(solution.routes):
            raise PlanError(f"routes: they do not agree with {column}")
    routes = []
    for number, route in enumerate(solution.routes):
        depart, launches, vehicle, waits = (row[column][number] for column in _ROUTE_COLUMNS)
        launch_after = tuple((launch["customer"], launch["minute"]) for launch in launches)
        routes.append(
            Route(route.stops, depart, launch_after, vehicle, tuple(Wait(**wait) for wait in waits))
        )
    return Solution.from_routes(routes, solution.unserved)
