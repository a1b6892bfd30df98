"""The summary's table of trucks: when each leaves and is back, and how much it does."""

import math
from collections import Counter, defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from tspd_ray.model.instance.legs import truck_leg
from tspd_ray.model.plan.solution import SERVE
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.routes import start_of_work
from tspd_ray.views.weights import truck_load, weight_figure, weight_unit

Cell = str | int | Decimal  # a Decimal is aligned as a number, and keeps the digits that it was given


class _Work(NamedTuple):
    """The day of one truck, or of all together."""

    leaves: float
    back: float
    stops: int  # the customers that the truck serves itself
    km: float
    load: float
    sorties: int
    wait: float


def trucks_table(result: Solved) -> tuple[list[str], list[list[Cell]]]:
    """Return the headers, a row for each truck that is used, and a row for them all if there are several.

    The paper's problem has no rows, as the rest of the summary says all about its one truck.
    """
    if _is_papers_problem(result):
        return [], []
    work_by_label = _work_by_truck(result)
    if len(work_by_label) > 1:
        work_by_label["all"] = _together(list(work_by_label.values()))
    rows = [_cells(result, label, work) for label, work in work_by_label.items()]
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
    )


def _work_by_truck(result: Solved) -> dict[str, _Work]:
    """Return the work of each truck that is used, under the number that its driver's sheet has."""
    visits_by_truck = defaultdict(list)
    for visit in result.schedule.visits:
        visits_by_truck[visit.truck].append(visit)
    sorties = Counter(flight.truck for flight in result.schedule.flights)

    work = {}
    for truck, visits in visits_by_truck.items():
        route = result.solution.routes[truck]
        if not route.is_used:
            continue
        legs = pairwise(stop.node for stop in route.stops)
        work[str(truck + 1)] = _Work(
            leaves=start_of_work(result, visits[0]),
            back=visits[-1].departure,
            stops=sum(task.kind == SERVE for stop in route.stops for task in stop.tasks),
            km=math.fsum(truck_leg(result.instance, result.parameters, *leg)[0] for leg in legs),
            load=truck_load(result, truck) or 0.0,
            sorties=sorties[truck],
            wait=math.fsum(visit.wait for visit in visits),
        )
    return work


def _together(trucks: list[_Work]) -> _Work:
    leaves, back, *amounts = zip(*trucks, strict=True)
    return _Work(min(leaves), max(back), *map(sum, amounts))


def _cells(result: Solved, label: str, work: _Work) -> dict[str, Cell]:
    """Return a row's cells by their headers. A column that could hold only zeros is left out."""
    instance = result.instance
    cells: dict[str, Cell] = {"truck": label}
    ending = "back" if instance.end_node(result.parameters) == 0 else "ends"
    for header, minutes in (("leaves", work.leaves), (ending, work.back)):
        if instance.start_time is None:
            cells[f"{header}, min"] = Decimal(f"{minutes:.1f}")
        else:
            cells[header] = instance.clock.briefly(minutes, down=header == "leaves")
    cells["stops"] = work.stops
    cells["km"] = Decimal(f"{work.km:.1f}")
    if instance.weights is not None:
        unit = weight_unit(result)
        cells[f"load, {unit}" if unit else "load"] = Decimal(weight_figure(work.load))
    if result.parameters.drones > 0:
        cells["sorties"] = work.sorties
    cells["wait, min"] = Decimal(f"{work.wait:.1f}")
    return cells
