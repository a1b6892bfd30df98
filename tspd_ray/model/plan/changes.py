"""How a plan differs from the one that its search started from, stop by stop."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import DELIVERIES, LAUNCH, SERVE, Route, Solution
from tspd_ray.model.plan.steps import steps_of
from tspd_ray.model.plan.wording import roughly_when

# The kinds of change. A stop has at most one, the first of these that holds for it.
CANCELLED = "cancelled"
LEFT_OUT = "left out"
ADDED = "added"
MOVED = "moved"
TO_DRONE = "to drone"
TO_TRUCK = "to truck"
REORDERED = "reordered"
KINDS = (CANCELLED, LEFT_OUT, ADDED, MOVED, TO_DRONE, TO_TRUCK, REORDERED)


class Change(NamedTuple):
    """What has become of one stop since the earlier plan.

    Attributes:
        kind: "cancelled" if its row is gone; "left out" if the new plan does not serve it; "added" if only
            the new plan does; "moved" if another truck has it; "to drone" or "to truck" if its truck now
            serves it in the other way; "reordered" if it has another place in its truck's order.
        name: The stop's name.
        old_truck: The name of the truck that had it, or None.
        new_truck: The name of the truck that has it now, or None.
        old_time: When its service was to start, in minutes from the start; or None, also if that is unknown.
        new_time: When it starts now, likewise.
        text: The change as a sentence.
    """

    kind: str
    name: str
    old_truck: str | None
    new_truck: str | None
    old_time: float | None
    new_time: float | None
    text: str


class Delivery(NamedTuple):
    """How a plan serves one stop."""

    truck: str
    by_drone: bool
    position: int  # in its truck's route, of the stop at which it is served or its drone is launched
    time: float | None  # when its service starts, if the plan's times are known


class EarlierStop(NamedTuple):
    """A customer of the earlier plan."""

    name: str
    node: int | None  # today's number, or None if it is gone
    delivery: Delivery | None  # None if that plan left it out


def deliveries(
    routes: Sequence[Route], trucks: Sequence[str], schedule: Schedule | None
) -> dict[int, Delivery]:
    """The delivery of each customer on these routes, whose trucks have these names."""
    times = {}
    if schedule is not None:
        actions = (action for visit in schedule.visits for action in visit.actions)
        times = {action.customer: action.start for action in actions if action.kind == SERVE}
        times |= {flight.sortie.customer: flight.arrival + flight.early for flight in schedule.flights}
    found = {}
    for route, truck in zip(routes, trucks, strict=True):
        for kind, customer, position, _ in steps_of(route):
            if kind in DELIVERIES:
                found[customer] = Delivery(truck, kind == LAUNCH, position, times.get(customer))
    return found


def changes_since(
    earlier: Iterable[EarlierStop], instance: Instance, solution: Solution, schedule: Schedule
) -> tuple[Change, ...]:
    """What a valid plan has changed, in the order of `KINDS`. A stop that only has another time is none."""
    changes = []
    old = {}
    for name, node, delivery in earlier:
        if node is not None:
            old[node] = delivery
        elif delivery is not None:
            changes.append(_change(CANCELLED, name, delivery, None, instance))
    for node in solution.unserved:
        if node not in old or old[node] is not None:
            changes.append(_change(LEFT_OUT, instance.names[node], old.get(node), None, instance))

    new = deliveries(solution.routes, schedule.trucks, schedule)
    in_place = _in_their_old_order(old, new)
    for node, delivery in new.items():
        if node not in in_place:
            kind = _kind(old.get(node), delivery)
            changes.append(_change(kind, instance.names[node], old.get(node), delivery, instance))
    return tuple(sorted(changes, key=lambda change: KINDS.index(change.kind)))


def _kind(old: Delivery | None, new: Delivery) -> str:
    """Of the change of a stop that is served, and is not in its old place."""
    if old is None:
        return ADDED
    if old.truck != new.truck:
        return MOVED
    if old.by_drone != new.by_drone:
        return TO_DRONE if new.by_drone else TO_TRUCK
    return REORDERED


def _in_their_old_order(old: Mapping[int, Delivery | None], new: Mapping[int, Delivery]) -> set[int]:
    """The most stops that have kept their vehicles and their order. A truck's sorties have their own."""
    by_vehicle = defaultdict(list)
    for node, delivery in new.items():
        before = old.get(node)
        if before is not None and (before.truck, before.by_drone) == (delivery.truck, delivery.by_drone):
            by_vehicle[before.truck, before.by_drone].append((before.position, node))
    return {node for stops in by_vehicle.values() for node in _longest_in_order(stops)}


def _longest_in_order(stops: list[tuple[int, int]]) -> list[int]:
    """Of these pairs of a position and a node, the nodes of a longest subsequence that never falls."""
    ends: list[tuple[int, int]] = []  # for each length, the least pair that ends such a subsequence
    before: dict[int, int | None] = {}
    for position, node in stops:
        length = bisect_right(ends, position, key=lambda end: end[0])
        before[node] = ends[length - 1][1] if length > 0 else None
        ends[length : length + 1] = [(position, node)]
    nodes = [ends[-1][1]]
    while (previous := before[nodes[-1]]) is not None:
        nodes.append(previous)
    return nodes


def _change(kind: str, name: str, old: Delivery | None, new: Delivery | None, instance: Instance) -> Change:
    def by(delivery: Delivery) -> str:
        vehicle = f"a drone of {delivery.truck}" if delivery.by_drone else delivery.truck
        return vehicle if delivery.time is None else f"{vehicle} {roughly_when(instance, delivery.time)}"

    if old is None:
        text = f"{name} is new, and is left out." if new is None else f"{name} is added, for {by(new)}."
    elif new is None:
        text = f"{name} is {kind}; it was for {by(old)}."
    elif kind == REORDERED:
        was = "" if old.time is None else f"; it was {roughly_when(instance, old.time)}"
        text = f"{name} has another place in the order, for {by(new)}{was}."
    else:
        text = f"{name} moves from {by(old)} to {by(new)}."
    old_truck, old_time = (None, None) if old is None else (old.truck, old.time)
    new_truck, new_time = (None, None) if new is None else (new.truck, new.time)
    return Change(kind, name, old_truck, new_truck, old_time, new_time, text)
