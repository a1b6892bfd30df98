"""The instance of a day that is under way: today's stops, and the old rows of what is history.

Today's nodes keep their numbers. After them come the rows that today's file lacks but the trucks' history
needs: the stops that have been served, the depots, and as cancelled stops those for which a truck is bound.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tspd_ray.model.instance.flights import flight, flight_corners, is_barred_now
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.merging import (
    CANCELLED_ROW,
    LegsNeeded,
    MergedNode,
    is_same_place,
    merged,
    row_of,
)
from tspd_ray.model.instance.network import FlownLeg
from tspd_ray.model.instance.wind import Wind
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE
from tspd_ray.model.plan.history import History


class Past(NamedTuple):
    """The earlier instance, with what has happened on it. All nodes have its numbers."""

    instance: Instance
    is_depot: Sequence[bool]
    ends: set[int | None]  # of the routes. Such a stop can have no cancelled one in its place
    histories: Sequence[History]
    on_board: Mapping[int, str]  # the truck of each parcel that has been loaded
    wind: Wind | None

    @property
    def served(self) -> set[int]:
        """The customers whose service or launch has begun."""
        return {customer for history in self.histories for customer in history.served}


class WholeDay(NamedTuple):
    """The merged instance, and what has become of the earlier one's nodes."""

    instance: Instance
    new_numbers: dict[int, int]  # of each old row that is still there, or is history
    places: dict[int, int]  # the cancelled stop that stands for an old node on its truck's route
    estimated: list[int]  # the nodes ahead of a truck whose legs today's matrix lacks


def whole_day(past: Past, today: Instance, matched: Mapping[int, int], changed: Collection[int]) -> WholeDay:
    """Merge the two instances. `matched` has today's node for each old one that has a row there.

    A truck that is bound for a `changed` row stops at its old place, and today's row is a parcel on board.
    """
    old, served = past.instance, past.served
    depots = {stop.node for each in past.histories for stop in each.route.stops if past.is_depot[stop.node]}
    old_of = {new: node for node, new in matched.items()}
    nodes: list[MergedNode] = []
    new_numbers, places = {}, {}

    def add(node: int, row: dict[str, Any]) -> int:
        """Append a node at the old one's place, and return its number."""
        new = matched.get(node)
        stays = new is not None and is_same_place(old, node, today, new)
        nodes.append(MergedNode(node, new if stays else None, row))
        return len(nodes) - 1

    for new in range(len(today.names)):
        if today.cancelled is not None and today.cancelled[new]:
            continue  # `today` was itself merged, and its cancelled stops come back below
        node, row = old_of.get(new), row_of(today, new)
        if node is None:
            nodes.append(MergedNode(None, new, row))
        elif node in served:
            new_numbers[node] = add(node, row_of(old, node))
        elif node in depots:  # its trucks have left, whenever it opens today
            new_numbers[node] = add(node, row | {"earliest": row_of(old, node)["earliest"]})
        else:
            if node in past.on_board:
                row["ready"] = row_of(old, node)["ready"]
            new_numbers[node] = len(nodes)
            stays = is_same_place(old, node, today, new) and node not in changed
            nodes.append(MergedNode(node if stays else None, new, row))

    for node in sorted((served | depots) - matched.keys()):
        new_numbers[node] = add(node, row_of(old, node) | {"depots": node in depots})
    for node in sorted({node for each in past.histories for node in each.stops} - served - depots):
        if node in changed or node not in matched:
            places[node] = add(node, CANCELLED_ROW)

    number = new_numbers | places
    needed = LegsNeeded(
        driven=[(number[start], number[end]) for each in past.histories for start, end in each.driven],
        flown=[(number[start], number[end]) for each in past.histories for start, end in each.flown],
        ahead=[number[each.route.stops[position].node] for each in past.histories for position in each.ahead],
    )
    estimated = [node for node in needed.ahead if nodes[node].today is None and today.truck.metric is None]
    return WholeDay(merged(old, today, nodes, needed), new_numbers, places, estimated)


def with_flights_as_flown(day: WholeDay, past: Past, wind: Wind | None) -> WholeDay:
    """Keep the legs that drones have begun as they were, where today's wind or zones would change them."""
    if day.instance.drone.metric is None:  # then its matrices have them already
        return day
    number = day.new_numbers | day.places
    legs = []
    for start, end in dict.fromkeys(leg for history in past.histories for leg in history.flown):
        as_flown = flight(past.instance, past.wind, start, end)
        today = flight(day.instance, wind, number[start], number[end])
        if not np.allclose(as_flown, today, rtol=1e-12, atol=0):
            corners = flight_corners(past.instance, start, end).tolist()
            legs.append(FlownLeg(number[start], number[end], *as_flown, corners))
    return day._replace(instance=replace(day.instance, flown_legs=tuple(legs)))


def flights_into_zones(day: WholeDay, past: Past, now: float) -> list[str]:
    """Warnings of the drones that are in the air, and whose way on leads through one of today's zones."""
    instance, number = day.instance, day.new_numbers | day.places
    if instance.zones is None:
        return []
    warnings = []
    for history in past.histories:
        for sortie in history.launched:
            nodes = [number[node] for node in sortie.sortie]
            legs = zip(pairwise(nodes), (sortie.departure, sortie.recovered), strict=True)
            if any(until > now and is_barred_now(instance, *leg) for leg, until in legs):
                _, customer, recover = (instance.names[node] for node in nodes)
                warnings.append(
                    f"The drone of {history.truck} that serves {customer!r} and comes back at {recover!r} is "
                    "already in the air, and its planned way leads into a no-fly zone. Tell its pilot."
                )
    return warnings


def rows_that_rule_out_their_service(
    past: Past, today: Instance, matched: Mapping[int, int], margin: float
) -> set[int]:
    """The stops ahead of a truck that have moved, or whose windows no longer hold their planned service."""
    earliest, latest = today.windows(margin)
    found = set()
    for history in past.histories:
        for node, start in history.services_ahead.items():
            new = matched.get(node)
            if new is None or node in past.ends:
                continue
            is_in_window = earliest[new] - LIMIT_TOLERANCE <= start <= latest[new] + LIMIT_TOLERANCE
            if not is_in_window or not is_same_place(past.instance, node, today, new):
                found.add(node)
    return found


def rows_that_differ(history: History, past: Past, today: Instance, matched: Mapping[int, int]) -> set[int]:
    """The stops ahead of this truck whose rows have changed in any way."""
    ahead = (history.services_ahead.keys() & matched.keys()) - past.ends
    return {node for node in ahead if row_of(past.instance, node) != row_of(today, matched[node])}


def served_rows_that_differ(past: Past, today: Instance, matched: Mapping[int, int]) -> list[str]:
    """The names of the served stops that have another place, weight or window today, as a new order might."""
    old, names = past.instance, []
    for node in sorted(past.served & matched.keys()):
        before, row = row_of(old, node), row_of(today, matched[node])
        is_alike = all(before[key] == row[key] for key in ("weights", "earliest", "latest"))
        if not is_alike or not is_same_place(old, node, today, matched[node]):
            names.append(old.names[node])
    return names
