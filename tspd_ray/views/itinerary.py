"""Who is where, and when."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from tspd_ray.model.errors import InputError
from tspd_ray.model.result import Result

Entry = dict[str, Any]


@dataclass(frozen=True)
class Clock:
    """Shows minutes from the start as a time of day, or as a date and time if the start has a date."""

    start: datetime = datetime.min
    dated: bool = False

    @classmethod
    def starting(cls, text: str | None) -> "Clock":
        if text is None:
            return cls()
        try:
            if re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", text):
                return cls(datetime.fromisoformat(f"0001-01-01 {'0' * (text[1] == ':')}{text}"))
            return cls(datetime.fromisoformat(text), dated=True)
        except ValueError:
            raise InputError(f"start_time must be like 08:30 or 2030-01-31T08:30, not {text!r}") from None

    def at(self, minutes: float) -> str:
        try:
            moment = self.start + timedelta(seconds=round(minutes * 60))
        except OverflowError:
            return f"+{minutes:g} min"
        if self.dated:
            return moment.isoformat(timespec="seconds")
        days = moment.toordinal() - 1
        return f"{moment:%H:%M:%S}" + (f" (+{days}d)" if days else "")


def itinerary(result: Result, clock: Clock) -> list[Entry]:
    """An entry for each stop of the truck, with each drone delivery right after its launch."""
    names, schedule = result.instance.names, result.schedule
    launches = {flight.sortie.launch: flight for flight in schedule.flights}
    recoveries = {flight.sortie.recover: flight for flight in schedule.flights}
    endurance, last = result.parameters.endurance, len(schedule.visits) - 1

    def entry(vehicle: str, node: int, arrival: float, departure: float, wait: float, **rest: Any) -> Entry:
        return {
            "vehicle": vehicle,
            "stop": node,
            "name": names[node],
            "arrival": clock.at(arrival),
            "departure": clock.at(departure),
            "arrival_minutes": arrival,
            "departure_minutes": departure,
            "wait_minutes": wait,
            **dict.fromkeys(("recovers_from", "launches_to", "launched_at", "recovered_at")),
            **dict.fromkeys(("flight_km", "battery_minutes", "battery_percent")),
            **rest,
        }

    entries = []
    for position, visit in enumerate(schedule.visits):
        launch = launches.get(visit.node) if position < last else None
        recovery = recoveries.get(visit.node) if position else None
        entries.append(
            entry(
                "truck",
                visit.node,
                visit.arrival,
                visit.departure,
                visit.wait,
                recovers_from=names[recovery.sortie.customer] if recovery else None,
                launches_to=names[launch.sortie.customer] if launch else None,
            )
        )
        if launch:
            entries.append(
                entry(
                    "drone",
                    launch.sortie.customer,
                    launch.arrival,
                    launch.departure,
                    launch.wait,
                    launched_at=names[launch.sortie.launch],
                    recovered_at=names[launch.sortie.recover],
                    flight_km=launch.distance,
                    battery_minutes=launch.battery,
                    battery_percent=100 * launch.battery / endurance if 0 < endurance < math.inf else None,
                )
            )
    return entries


def itinerary_table(entries: list[Entry]) -> tuple[list[str], list[list[Any]]]:
    """The headers and rows that a person reads."""
    rows = []
    for index, entry in enumerate(entries):
        events = []
        if entry["vehicle"] == "drone":
            share = "" if entry["battery_percent"] is None else f" ({entry['battery_percent']:.0f}%)"
            events.append(f"flies on to {entry['recovered_at']}")
        if entry["wait_minutes"] >= 0.05:
            events.append(f"waits {entry['wait_minutes']:.1f} min" + " there" * (entry["vehicle"] == "drone"))
        if entry["vehicle"] == "drone":
            events.append(f"battery {entry['battery_minutes']:.1f} min{share}")
        events += ["recovers drone"] * (entry["recovers_from"] is not None)
        events += ["launches drone"] * (entry["launches_to"] is not None)
        arrival = entry["arrival"] if index else None
        departure = entry["departure"] if index < len(entries) - 1 else None
        events += [f"done at {entry['departure']}"] * (departure is None)
        rows.append([entry["vehicle"], entry["stop"], entry["name"], arrival, departure, ", ".join(events)])
    return ["by", "stop", "name", "arrives", "leaves", "what happens"], rows
