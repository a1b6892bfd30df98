"""The summary's table of trucks: when each leaves and is back, and how much it does, also on each trip."""

import math
from decimal import Decimal
from typing import NamedTuple

from tspd_ray.model.plan.schedule import Visit
from tspd_ray.model.plan.solution import BREAK
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import has_clock, is_plain_fleet, truck_number, type_of, vehicles_of
from tspd_ray.views.trips import Trip, trips_by_truck, visits_by_truck
from tspd_ray.views.weights import weight_figure, weight_unit

Cell = str | int | Decimal | None  # a Decimal is aligned as a number, and keeps the digits that it was given


class _Work(NamedTuple):
    """One trip, the day of one truck, or that of all together."""

    leaves: float
    back: float
    stops: int  # the customers that the truck serves itself
    km: float
    load: float
    sorties: int
    wait: float | None = None  # None for a trip, as a truck also waits between two
    break_begins: float | None = None
    follows_reload: bool = False


def trucks_table(result: Solved) -> tuple[list[str], list[list[Cell]]]:
    """Return the headers, a row for each truck that is used, and a row for them all if there are several.

    A truck that reloads is followed by a row for each trip. The paper's problem has no rows, as the rest of
    the summary says all about its one truck.
    """
    if _is_papers_problem(result):
        return [], []
    labelled: list[tuple[str, _Work]] = []
    days = []
    for truck, (trips, visits) in enumerate(
        zip(trips_by_truck(result), visits_by_truck(result), strict=True)
    ):
        if not result.solution.routes[truck].is_used:
            continue
        days.append(_day(trips, visits))
        labelled.append((_label(result, truck), days[-1]))
        if len(trips) > 1:
            for number, trip in enumerate(trips, start=1):
                labelled.append((f"  trip {number}", _of_trip(trip)._replace(follows_reload=number > 1)))
    if len(days) > 1:
        labelled.append(("all", _together(days)._replace(wait=sum(day.wait or 0.0 for day in days))))

    types = [type_of(result, truck) for truck in range(len(result.solution.routes))]
    ending = "back" if all(vehicle.end == vehicle.start for vehicle in types) else "ends"
    rows = [_cells(result, label, work, ending) for label, work in labelled]
    headers = list(rows[0]) if rows else []
    return headers, [list(row.values()) for row in rows]


def _is_papers_problem(result: Solved) -> bool:
    return (
        result.parameters.trucks == 1
        and result.parameters.drones <= 1
        and result.parameters.capacity is None
        and result.parameters.rules != "practical"
        and result.instance.earliest is None
        and not any(route.puts_off for route in result.solution.routes)
        and is_plain_fleet(result)
    )


def _label(result: Solved, truck: int) -> str:
    """Return a truck's name. Without types, the column's header and the number make it up."""
    if vehicles_of(result).has_types:
        return result.schedule.trucks[truck]
    return str(truck_number(result, truck))


def _of_trip(trip: Trip) -> _Work:
    sorties = len(trip.customers) - trip.stops
    return _Work(trip.leaves, trip.back, trip.stops, trip.km, trip.load or 0.0, sorties)


def _day(trips: list[Trip], visits: list[Visit]) -> _Work:
    breaks = [action.start for visit in visits for action in visit.actions if action.kind == BREAK]
    day = _together([_of_trip(trip) for trip in trips])
    return day._replace(
        wait=math.fsum(visit.wait for visit in visits), break_begins=min(breaks, default=None)
    )


def _together(parts: list[_Work]) -> _Work:
    leaves, back, stops, km, load, sorties, *_ = zip(*parts, strict=True)
    return _Work(min(leaves), max(back), sum(stops), sum(km), sum(load), sum(sorties))


def _cells(result: Solved, label: str, work: _Work, ending: str) -> dict[str, Cell]:
    """Return a row's cells by their headers. A column that could hold only zeros is left out."""
    cells: dict[str, Cell] = {"truck": label}
    times: dict[str, float | None] = {"leaves": work.leaves, ending: work.back}
    if any(result.parameters.of_each_type("break_time")):
        times["break"] = work.break_begins
    for header, minutes in times.items():
        if not has_clock(result):
            cells[f"{header}, min"] = _figure(minutes)
        elif minutes is None:
            cells[header] = None
        else:
            is_start = header == "leaves" and not work.follows_reload  # which must not be missed
            cells[header] = result.instance.clock.briefly(minutes, down=is_start)
    cells["stops"] = work.stops
    cells["km"] = _figure(work.km)
    if result.instance.weights is not None:
        unit = weight_unit(result)
        cells[f"load, {unit}" if unit else "load"] = Decimal(weight_figure(work.load))
    if result.parameters.most_drones > 0:
        cells["sorties"] = work.sorties
    cells["wait, min"] = _figure(work.wait)
    return cells


def _figure(value: float | None) -> Decimal | None:
    return None if value is None else Decimal(f"{value:.1f}")
