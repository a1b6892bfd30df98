"""The `Commitments` of a day that is planned again, as arrays for the kernels."""

import math
from typing import Any

import numpy as np

from tspd_ray.model.plan.commitments import Begun
from tspd_ray.model.plan.solution import SERVE, Route
from tspd_ray.model.plan.start import Start
from tspd_ray.search.data.problem import Floats
from tspd_ray.search.data.vehicles import SearchTypes, VehicleRecords

NOT_KEPT = -1  # in any field of `KEPT`

# Where the earlier plan had a customer, under `--keep-trucks`.
KEPT = np.dtype(
    [
        ("vehicle", "i4"),  # its truck, which is a type of its own
        ("order", "i4"),  # the place of its stop in that route, if the truck itself served it
        # Where it was launched and recovered; or twice its own node. It has none if such a stop is gone.
        ("first_node", "i4"),
        ("second_node", "i4"),
    ]
)


def kept_places(types: SearchTypes, start: Start | None) -> Any:
    """A record of `KEPT` for each node."""
    kept = np.full(len(types.vehicles.is_customer), np.array((NOT_KEPT, NOT_KEPT, NOT_KEPT, NOT_KEPT), KEPT))
    if start is None or start.commitments is None:
        return kept
    for customer, truck in start.commitments.kept.items():
        kept[customer]["vehicle"] = types.numbers.get(truck, NOT_KEPT)
    for route in start.solution.routes:
        for order, stop in enumerate(route.stops):
            if kept[stop.node]["vehicle"] != NOT_KEPT and any(task.kind == SERVE for task in stop.tasks):
                kept[stop.node] = kept[stop.node]["vehicle"], order, stop.node, stop.node
        for launch, customer, recovery in route.sorties():
            if kept[customer]["vehicle"] != NOT_KEPT:
                kept[customer] = kept[customer]["vehicle"], NOT_KEPT, launch, recovery
    return kept


def record_history(types: SearchTypes, start: Start | None, records: VehicleRecords) -> Floats:
    """Return the start of each event that has begun, and note in each truck's record where its own are."""
    history: list[float] = []
    if start is not None and start.commitments is not None:
        for route in start.solution.routes:
            begun = start.commitments.begun.get(route.vehicle or "")
            if begun is not None:
                record = records[types.numbers[route.vehicle or ""]]
                times = _times_of_events(types, route, begun, record["drives"])
                record["history"] = len(history)
                record["begun_events"] = len(times)
                history += times
    return np.array(history, np.float64)


def _times_of_events(types: SearchTypes, route: Route, begun: Begun, drives: bool) -> list[float]:
    """The events are the route's steps, but for two. A base has no leg, and a cancelled stop has a service.

    That service takes no time, and has NaN for its start.
    """
    is_cancelled = ~(types.vehicles.is_customer | types.vehicles.is_depot)
    starts = list(reversed(begun.starts))
    times = []
    for position, stop in enumerate(route.stops):
        if position > 0 and starts:
            leg = starts.pop()
            if drives:
                times.append(leg)
            if is_cancelled[stop.node]:
                times.append(math.nan)
        times += [starts.pop() for _ in stop.tasks if starts]
    return times
