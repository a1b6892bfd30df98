"""The itinerary for programs: who is where and when, as records and as CSV. Released keys never change."""

import math
from collections.abc import Container
from typing import Any

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.schedule import Flight, Visit
from tspd_ray.model.plan.solution import BREAK, LAUNCH, RECOVER
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import is_cancelled, is_plain_fleet, truck_number, type_of, vehicles_of
from tspd_ray.views.instructions import Instructions
from tspd_ray.views.left_out import left_out_status
from tspd_ray.views.routes import RouteRow, details, launch_times, route_rows
from tspd_ray.views.tables import render
from tspd_ray.views.trips import Trip, trips_by_truck
from tspd_ray.views.weights import weight_unit

Entry = dict[str, Any]

# Every entry has these, in this order.
_KEYS = (
    *("vehicle", "stop", "name", "arrival", "departure", "arrival_minutes", "departure_minutes"),
    *("wait_minutes", "recovers_from", "launches_to", "launched_at", "recovered_at", "flight_km"),
    *("battery_minutes", "battery_percent", "truck", "drone", "visit", "tasks", "earliest", "latest"),
    *("parcel_weight", "truck_load", "weight_unit", "launch_after"),
)
# A plain fleet's entries lack these, so that its file's own columns of these names keep their headers.
_FLEET_KEYS = (
    *("truck_name", "stop_kind", "trip", "trip_load", "reload_minutes", "parcel_ready"),
    *("break_start", "break_end", "progress"),
)

# The CSV has these after all others, so that a program that counts columns finds those of release 1 in place.
_TRAILING_COLUMNS = {
    "truck",
    "drone",
    "visit",
    "tasks",
    "earliest",
    "latest",
    "total_cost_of_driver",
    "total_cost_of_trucks",
    "total_trucks_used",
}
# And these after the columns of the user's file, which come last in release 2.
_LAST_COLUMNS = (
    *("parcel_weight", "truck_load", "weight_unit", "launch_after", "total_cost_of_penalties"),
    *_FLEET_KEYS,
)
_CSV_DECIMALS = 7  # of a degree, that is about a centimetre
_BYTE_ORDER_MARK = "\ufeff"  # Excel needs it to read UTF-8


def itinerary(result: Solved, clock: Clock) -> list[Entry]:
    """Return an entry for each stop of a truck, with each drone delivery right after its launch.

    All entries have the same keys, and None under those that do not apply to their vehicle.
    """
    names = result.instance.names
    earliest, latest = result.instance.windows()
    weights = [None] * len(names) if result.instance.weights is None else result.instance.weights.tolist()
    put_off = launch_times(result)
    instructions = Instructions(result, clock)
    is_customer = vehicles_of(result).is_customer
    blank = dict.fromkeys(entry_keys(result))
    entries = []
    for rows, trips in zip(route_rows(result), trips_by_truck(result), strict=True):
        for row in rows:
            event = row.event
            entry = blank | {
                "vehicle": row.vehicle,
                "stop": row.node,
                "name": names[row.node],
                "arrival": clock.at(event.arrival),
                "departure": clock.at(event.departure),
                "arrival_minutes": event.arrival,
                "departure_minutes": event.departure,
                "wait_minutes": event.wait,
                "truck": truck_number(result, event.truck),
                "visit": row.stop_number,
                "tasks": instructions.for_row(row),
                "earliest": clock.at(earliest[row.node]) if earliest[row.node] > 0 else None,
                "latest": clock.at(latest[row.node]) if latest[row.node] < math.inf else None,
                "parcel_weight": weights[row.node] if is_customer[row.node] else None,
                "truck_load": trips[0].load if row.is_first_stop else None,
                "weight_unit": weight_unit(result),
                "launch_after": clock.at(put_off[row.node]) if row.node in put_off else None,
                "details": details(result, row.node),
            }
            if isinstance(event, Visit):
                entry.update(_truck_keys(event, names))
            else:
                entry.update(_drone_keys(event, names))
            if "truck_name" in entry:
                entry.update(_fleet_keys(result, clock, row, trips))
            entries.append(entry)
    return entries


def entry_keys(result: Solved) -> tuple[str, ...]:
    """Return the keys that each entry of this plan has, besides its `details`."""
    return _KEYS if is_plain_fleet(result) else _KEYS + _FLEET_KEYS


def stop_kind(result: Solved, node: int) -> str:
    """Return "depot", "customer" or "cancelled"."""
    if vehicles_of(result).is_depot[node]:
        return "depot"
    return "cancelled" if is_cancelled(result, node) else "customer"


def _fleet_keys(result: Solved, clock: Clock, row: RouteRow, trips: list[Trip]) -> Entry:
    keys: Entry = {
        "truck_name": result.schedule.trucks[row.event.truck],
        "stop_kind": stop_kind(result, row.node),
        "trip": row.trip + 1,
    }
    ready = result.instance.ready
    if ready is not None and keys["stop_kind"] == "customer" and ready[row.node] > 0:
        keys["parcel_ready"] = clock.at(ready[row.node])
    if result.now is not None:
        keys["progress"] = row.progress(result.now)

    trips_begun = 1 if row.is_first_stop else row.reloads
    if trips_begun and result.instance.weights is not None:
        loaded = trips[row.trip + 1 - trips_begun : row.trip + 1]
        keys["trip_load"] = math.fsum(trip.load or 0.0 for trip in loaded)
    if row.reloads:
        keys["reload_minutes"] = row.reloads * type_of(result, row.event.truck).reload_time
    if isinstance(row.event, Visit):
        for kind, _, start, end in row.event.actions:
            if kind == BREAK:
                keys |= {"break_start": clock.at(start), "break_end": clock.at(end)}
    return keys


def _truck_keys(visit: Visit, names: tuple[str, ...]) -> Entry:
    recovered = [names[action.customer] for action in visit.actions if action.kind == RECOVER]
    launched = [names[action.customer] for action in visit.actions if action.kind == LAUNCH]
    return {"recovers_from": "; ".join(recovered) or None, "launches_to": "; ".join(launched) or None}


def _drone_keys(flight: Flight, names: tuple[str, ...]) -> Entry:
    return {
        "launched_at": names[flight.sortie.launch],
        "recovered_at": names[flight.sortie.recover],
        "flight_km": flight.distance,
        "battery_minutes": flight.battery,
        "battery_percent": None if flight.battery_share is None else 100 * flight.battery_share,
        "drone": flight.drone + 1,
    }


def flattened(entry: Entry, reserved: Container[str] = ()) -> Entry:
    """Move an entry's details, which are the other columns of the user's file, up beside our keys.

    A header that is also one of our keys, or is `reserved`, gets the suffix " (file)".
    """
    ours = {key: value for key, value in entry.items() if key != "details"}
    from_file = {}
    for header, cell in entry["details"].items():
        clashes = header in ours or header in reserved
        key = f"{header} (file)" if clashes else header
        from_file[key] = cell
    return ours | from_file


def itinerary_csv(result: Solved, clock: Clock) -> str:
    """Write a row for each entry, and then one for each stop that is left out.

    The plan's totals are further columns, which only the last entry fills; or, in a plan with no routes, the
    last row.
    """
    entries = itinerary(result, clock)
    for entry in entries:
        entry.update(_coordinate_keys(result, entry["stop"]))
    unserved = _unserved_entries(result)
    totals = _total_keys(result)
    for last in entries[-1:] or unserved[-1:]:
        last.update(totals)
    our_columns = _csv_columns([*entry_keys(result), *_coordinate_keys(result, 0), *totals])

    entries = [flattened(entry, reserved=our_columns) for entry in entries + unserved]
    file_columns = list(flattened({"details": details(result, 0)}, reserved=our_columns))
    last_columns = [key for key in _LAST_COLUMNS if key in our_columns]
    columns = [key for key in our_columns if key not in last_columns] + file_columns + last_columns

    rows = []
    for entry in entries:
        rows.append([_rounded(entry.get(column)) for column in columns])
    return _BYTE_ORDER_MARK + render(columns, rows, "csv")


def _coordinate_keys(result: Solved, node: int) -> Entry:
    instance = result.instance
    if instance.coordinates is None:
        return {}
    x, y = instance.coordinates[node].tolist()
    return {"lat": y, "lon": x} if instance.geographic else {"x": x, "y": y}


def _total_keys(result: Solved) -> Entry:
    totals = {f"total_{key}": value for key, value in vars(result.schedule.totals).items()}
    return totals | {"truck_only_value": result.truck_only_value, "saving": result.saving}


def _csv_columns(keys: list[str]) -> list[str]:
    leading = [key for key in keys if key not in _TRAILING_COLUMNS]
    trailing = [key for key in keys if key in _TRAILING_COLUMNS]
    return leading + trailing


def _unserved_entries(result: Solved) -> list[Entry]:
    return [
        {
            "vehicle": "none",
            "stop": node,
            "name": result.instance.names[node],
            "tasks": f"{left_out_status(result, node)}: {reason}",
            "details": details(result, node),
        }
        for node, reason in result.unserved.items()
    ]


def _rounded(value: Any) -> Any:
    return round(value, _CSV_DECIMALS) if isinstance(value, float) else value
