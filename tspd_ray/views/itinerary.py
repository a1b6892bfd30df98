"""The itinerary for programs: who is where and when, as records and as CSV. Released keys never change."""

import math
from collections.abc import Container
from typing import Any

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.schedule import Flight, Visit
from tspd_ray.model.plan.solution import LAUNCH, RECOVER
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.left_out import left_out_status
from tspd_ray.views.routes import Instructions, details, launch_times, route_rows
from tspd_ray.views.tables import render
from tspd_ray.views.weights import truck_load, weight_unit

Entry = dict[str, Any]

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
_LAST_COLUMNS = ("parcel_weight", "truck_load", "weight_unit", "launch_after", "total_cost_of_penalties")
_CSV_DECIMALS = 7  # of a degree, that is about a centimetre
_BYTE_ORDER_MARK = "\ufeff"  # Excel needs it to read UTF-8


def itinerary(result: Solved, clock: Clock) -> list[Entry]:
    """Return an entry for each stop of a truck, with each drone delivery right after its launch.

    All entries have the same keys, and None under those that do not apply to their vehicle.
    """
    names = result.instance.names
    earliest, latest = result.instance.windows()
    weights = result.instance.weights
    put_off = launch_times(result)
    instructions = Instructions(result, clock)
    entries = []
    for rows in route_rows(result):
        for row in rows:
            event = row.event
            entry = {
                "vehicle": row.vehicle,
                "stop": row.node,
                "name": names[row.node],
                "arrival": clock.at(event.arrival),
                "departure": clock.at(event.departure),
                "arrival_minutes": event.arrival,
                "departure_minutes": event.departure,
                "wait_minutes": event.wait,
                "recovers_from": None,
                "launches_to": None,
                "launched_at": None,
                "recovered_at": None,
                "flight_km": None,
                "battery_minutes": None,
                "battery_percent": None,
                "truck": event.truck + 1,
                "drone": None,
                "visit": row.stop_number,
                "tasks": instructions.for_row(row),
                "earliest": clock.at(earliest[row.node]) if earliest[row.node] > 0 else None,
                "latest": clock.at(latest[row.node]) if latest[row.node] < math.inf else None,
                "parcel_weight": None if weights is None or row.node == 0 else float(weights[row.node]),
                "truck_load": truck_load(result, event.truck) if row.is_first_stop else None,
                "weight_unit": weight_unit(result),
                "launch_after": clock.at(put_off[row.node]) if row.node in put_off else None,
                "details": details(result, row.node),
            }
            if isinstance(event, Visit):
                entry.update(_truck_keys(event, names))
            else:
                entry.update(_drone_keys(event, names))
            entries.append(entry)
    return entries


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

    The plan's totals are further columns, which only the last entry fills.
    """
    entries = itinerary(result, clock)
    for entry in entries:
        entry.update(_coordinate_keys(result, entry["stop"]))
    entries[-1].update(_total_keys(result))
    our_columns = _csv_columns(entries[-1])

    entries += _unserved_entries(result)
    entries = [flattened(entry, reserved=our_columns) for entry in entries]
    file_columns = [key for key in entries[0] if key not in our_columns]
    columns = [key for key in our_columns if key not in _LAST_COLUMNS] + [*file_columns, *_LAST_COLUMNS]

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


def _csv_columns(last_entry: Entry) -> list[str]:
    keys = [key for key in last_entry if key != "details"]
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
