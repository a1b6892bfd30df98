"""The columns of the store, which docs/results.md explains.

A new format only adds columns. One that was released keeps its name, type and meaning.
"""

import pyarrow as pa

from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.changes import Change

FORMAT_VERSION = 3

_SORTIE = pa.struct([("launch", pa.int32()), ("customer", pa.int32()), ("recover", pa.int32())])
_TASK = pa.struct([("kind", pa.string()), ("customer", pa.int32())])
_STOP = pa.struct([("node", pa.int32()), ("tasks", pa.list_(_TASK))])
_ROUTE = pa.struct([("stops", pa.list_(_STOP))])
_LAUNCH_AFTER = pa.struct([("customer", pa.int32()), ("minute", pa.float64())])
_WAIT = pa.struct([("position", pa.int32()), ("tasks_done", pa.int32()), ("until", pa.float64())])
_CHANGE = pa.struct(
    [(name, pa.float64() if name.endswith("_time") else pa.string()) for name in Change._fields]
)
_ON_BOARD = pa.struct([("customer", pa.int32()), ("truck", pa.string())])


def _columns(kind: pa.DataType, names: str, nullable: bool = True) -> list[pa.Field]:
    """Columns of one type, from their names with spaces between them."""
    return [pa.field(name, kind, nullable) for name in names.split()]


FORMAT_1 = pa.schema(
    [
        *_columns(pa.string(), "instance algorithm objective", nullable=False),
        *_columns(pa.uint64(), "seed", nullable=False),
        *_columns(pa.float64(), "value"),
        *_columns(pa.string(), "status run_id instance_hash", nullable=False),
        *_columns(pa.int32(), "customers", nullable=False),
        *_columns(pa.string(), "error read_options requested_algorithm construction"),
        *_columns(pa.bool_(), "local_search"),
        *_columns(pa.float64(), "time_limit"),
        *_columns(pa.uint64(), "iteration_limit"),
        *_columns(pa.int32(), "requested_workers"),
        *_columns(pa.string(), "endurance_rule"),
        *_columns(pa.float64(), "endurance launch_time recover_time truck_speed drone_speed"),
        *_columns(pa.float64(), "truck_cost drone_cost truck_wait_cost drone_wait_cost"),
        *_columns(pa.float64(), "truck_service drone_service payload detour"),
        *_columns(pa.float64(), "cost completion_time truck_distance drone_distance truck_wait drone_wait"),
        *_columns(pa.float64(), "cost_of_truck_distance cost_of_drone_distance"),
        *_columns(pa.float64(), "cost_of_truck_wait cost_of_drone_wait"),
        *_columns(pa.int32(), "sortie_count"),
        *_columns(pa.list_(pa.int32()), "truck_route"),
        *_columns(pa.list_(_SORTIE), "sorties"),
        *_columns(pa.bool_(), "proven_optimal"),
        *_columns(pa.float64(), "bound gap truck_only_value"),
        *_columns(pa.int64(), "iterations"),
        *_columns(pa.float64(), "search_seconds worker_seconds tour_seconds startup_seconds compile_seconds"),
        *_columns(pa.string(), "engine"),
        *_columns(pa.int32(), "workers"),
        *_columns(pa.list_(pa.string()), "notes"),
        *_columns(pa.list_(pa.float64()), "improvement_seconds improvement_values"),
        *_columns(pa.list_(pa.int64()), "iteration_numbers"),
        *_columns(pa.list_(pa.float64()), "iteration_values"),
        *_columns(pa.string(), "origin package_version", nullable=False),
        *_columns(pa.timestamp("us"), "created_at", nullable=False),  # UTC
        *_columns(pa.int16(), "format_version", nullable=False),
    ]
)

FORMAT_2 = pa.schema(
    [
        *FORMAT_1,
        *_columns(pa.list_(_ROUTE), "routes"),
        *_columns(pa.string(), "rules end start_hash code_hash stop_details weight_unit start_time"),
        *_columns(pa.bool_(), "loops"),
        *_columns(pa.float64(), "driver_cost cost_of_driver trucks capacity shift truck_fixed_cost"),
        *_columns(pa.float64(), "cost_of_trucks battery altitude takeoff_speed landing_speed yaw_rate"),
        *_columns(pa.float64(), "truck_only_cost truck_only_time truck_only_distance"),
        *_columns(pa.int32(), "drones trucks_used"),
        *_columns(pa.list_(pa.int32()), "unserved"),
    ]
)
_OLDER_FORMATS = (FORMAT_1, FORMAT_2)

# The current format, in which rows are written. Until it is released, a new column is a line at its end.
SCHEMA = pa.schema(
    [
        *FORMAT_2,
        *_columns(pa.list_(pa.float64()), "bound_seconds bound_values"),
        *_columns(pa.float64(), "gap_limit"),
        # The type of `routes` is released, so what else a route has stands beside it, with an entry for each.
        *_columns(pa.list_(pa.float64()), "route_departs"),
        *_columns(pa.list_(pa.list_(_LAUNCH_AFTER)), "route_launches_after"),
        *_columns(pa.float64(), "max_duration window_margin reserve cost_of_penalties"),
        *_columns(pa.float64(), "reloads reload_time break_time"),
        *_columns(pa.string(), "break_window vehicle_types"),
        *_columns(pa.list_(pa.string()), "route_vehicles"),
        *_columns(pa.list_(pa.list_(_WAIT)), "route_waits"),
        *_columns(pa.float64(), "now"),
        *_columns(pa.list_(_CHANGE), "changes"),
        *_columns(pa.list_(_ON_BOARD), "on_board"),
        *_columns(pa.float64(), "wind_speed wind_from"),
        *_columns(pa.string(), "road_paths"),
    ]
)

# A plan of format 1 is a truck's route and its sorties. This SQL makes `routes` of them: at each stop the
# truck serves, then recovers, then launches. The depot is both the first and the last stop, so `place` keeps
# a recovery from the first and a launch from the last.
_ROUTES_OF_FORMAT_1 = """[{'stops': list_transform(truck_route, lambda node, place: {'node': node, 'tasks':
            [{'kind': 'serve', 'customer': served} FOR served IN [node] IF served > 0]
            || [{'kind': 'recover', 'customer': s.customer} FOR s IN sorties
                IF s.recover = node AND place > 1]
            || [{'kind': 'launch', 'customer': s.customer} FOR s IN sorties
                IF s.launch = node AND place < len(truck_route)]})}]"""

_DEFAULTS_OF_LATER_PARAMETERS = {
    name: repr(getattr(Parameters, name))
    for name, option in Parameters.options().items()
    if option.later and name != "vehicle_types"  # which is null where there are none
}


def _if_it_has_a_plan(expression: str) -> str:
    return f"CASE WHEN truck_route IS NOT NULL THEN {expression} END"


# What a row would have had in a column that its format lacks, in SQL. The other such columns are null.
IMPLIED_BY_OLDER_FORMATS = {
    "routes": _if_it_has_a_plan(_ROUTES_OF_FORMAT_1),
    **_DEFAULTS_OF_LATER_PARAMETERS,
    "loops": "false",
    "cost_of_driver": _if_it_has_a_plan("0"),
    "cost_of_trucks": _if_it_has_a_plan("0"),
    "cost_of_penalties": _if_it_has_a_plan("0"),
    "trucks_used": _if_it_has_a_plan("least(customers, 1)"),
    "unserved": _if_it_has_a_plan("[]"),
}


def first_format_with(column: str) -> int:
    """The number of the format that added this column."""
    formats = enumerate((*_OLDER_FORMATS, SCHEMA), start=1)
    return min(version for version, schema in formats if column in schema.names)


def in_current_format(table: pa.Table) -> pa.Table:
    """Give rows of an older format the later columns, as nulls. They keep their `format_version`."""
    if not any(table.schema.equals(older) for older in _OLDER_FORMATS):
        return table
    later_columns = list(SCHEMA)[table.num_columns :]
    for column in later_columns:
        table = table.append_column(column, pa.nulls(len(table), column.type))
    return table
