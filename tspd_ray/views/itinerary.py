"""Who is where, and when."""

import math
from collections import defaultdict
from typing import Any

from tspd_ray.model.clock import Clock
from tspd_ray.model.schedule import WAIT, Flight, Visit
from tspd_ray.model.solution import LAUNCH, RECOVER, SERVE
from tspd_ray.model.solved import Solved

Entry = dict[str, Any]


def itinerary(result: Solved, clock: Clock) -> list[Entry]:
    """An entry for each stop of a truck, with each drone delivery right after its launch."""
    names, schedule, (earliest, latest) = result.instance.names, result.schedule, result.instance.windows()
    launched = defaultdict(list)
    for flight in schedule.flights:
        launched[flight.launch_visit].append(flight)

    def entry(vehicle: str, node: int, event: Visit | Flight, **rest: Any) -> Entry:
        return {
            "vehicle": vehicle,
            "stop": node,
            "name": names[node],
            "arrival": clock.at(event.arrival),
            "departure": clock.at(event.departure),
            "arrival_minutes": event.arrival,
            "departure_minutes": event.departure,
            "wait_minutes": event.wait,
            **dict.fromkeys(("recovers_from", "launches_to", "launched_at", "recovered_at")),
            **dict.fromkeys(("flight_km", "battery_minutes", "battery_percent", "drone", "tasks")),
            "truck": event.truck + 1,
            "earliest": clock.at(earliest[node]) if earliest[node] else None,
            "latest": clock.at(latest[node]) if latest[node] < math.inf else None,
            **rest,
        }

    entries = []
    # Each one's number is told only if there are several.
    drones = {f.sortie.customer: f" {f.drone + 1}" * (result.parameters.drones > 1) for f in schedule.flights}
    for index, visit in enumerate(schedule.visits):
        recovered, sent = (
            "; ".join(names[action.customer] for action in visit.actions if action.kind == kind) or None
            for kind in (RECOVER, LAUNCH)
        )
        tasks = _tasks(visit, drones)
        entries.append(
            entry("truck", visit.node, visit, recovers_from=recovered, launches_to=sent, tasks=tasks)
        )
        entries += [
            entry(
                "drone",
                flight.sortie.customer,
                flight,
                drone=flight.drone + 1,
                launched_at=names[flight.sortie.launch],
                recovered_at=names[flight.sortie.recover],
                flight_km=flight.distance,
                battery_minutes=flight.battery,
                battery_percent=None if flight.battery_share is None else 100 * flight.battery_share,
                tasks=f"waits {flight.early:.1f} min to deliver, " * (flight.early >= 0.05)
                + f"flies {'back' if flight.is_loop else 'on'} to {names[flight.sortie.recover]}",
            )
            for flight in launched[index]
        ]
    return entries


def _tasks(visit: Visit, drones: dict[int, str]) -> str:
    """What the crew does, in order. Serving goes without saying where it comes first."""
    steps = []
    for turn, (kind, customer, start, end) in enumerate(visit.actions):
        if kind == WAIT:
            steps += [f"waits {end - start:.1f} min"] * (end - start >= 0.05)
        elif kind == SERVE:
            steps += ["delivers"] * (turn > 0)
        else:
            verb = {LAUNCH: "launches", RECOVER: "recovers"}.get(kind, "prepares")
            steps.append(f"{verb} drone{drones[customer]}")
    return ", ".join(steps)


def itinerary_table(entries: list[Entry]) -> tuple[list[str], list[list[Any]]]:
    """The headers and rows that a person reads."""
    rows = []
    visits = [entry for entry in entries if entry["vehicle"] == "truck"]
    first, last = ({entry["truck"]: entry for entry in each} for each in (visits[::-1], visits))
    numbered = len(last) > 1 or any((entry["drone"] or 0) > 1 for entry in entries)
    for entry in entries:
        events = [entry["tasks"]] * bool(entry["tasks"])
        if entry["vehicle"] == "drone":
            share = "" if entry["battery_percent"] is None else f" ({entry['battery_percent']:.0f}%)"
            events += [f"waits {entry['wait_minutes']:.1f} min there"] * (entry["wait_minutes"] >= 0.05)
            events.append(f"battery {entry['battery_minutes']:.1f} min{share}")
        ends = entry is last[entry["truck"]]
        arrival = None if entry is first[entry["truck"]] else entry["arrival"]
        events += [f"done at {entry['departure']}"] * ends
        departure = None if ends else entry["departure"]
        number = f"{entry['truck']}.{entry['drone']}" if entry["drone"] else entry["truck"]
        rows.append(
            [
                entry["vehicle"] + f" {number}" * numbered,
                entry["stop"],
                entry["name"],
                arrival,
                departure,
                ", ".join(events),
            ]
        )
    return ["by", "stop", "name", "arrives", "leaves", "what happens"], rows
