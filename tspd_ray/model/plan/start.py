"""A warm start: an earlier plan, carried over to the instance and the fleet as they are now.

Stops may have been added, removed or reordered since, so they are matched by their names.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Truck, Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.breaches import breach_of
from tspd_ray.model.plan.carrying import carried_route, renumbered_route, todays_trucks
from tspd_ray.model.plan.changes import EarlierStop, deliveries
from tspd_ray.model.plan.commitments import Commitments
from tspd_ray.model.plan.earlier import EarlierPlan
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.matching import match_by_name, other_depot_names
from tspd_ray.model.plan.naming import in_fleet_order, without_needless_names
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import PAUSES, Route, Solution
from tspd_ray.model.plan.steps import departures_of
from tspd_ray.model.plan.structure import customers_of


@dataclass(frozen=True)
class Start:
    """The plan that a search starts from, with the present instance's node numbers."""

    solution: Solution  # all customers that it lacks are its `unserved`
    valid: bool  # if it is, and honours the commitments, it competes with the search's plan
    note: str  # tells the user what became of the earlier plan
    commitments: Commitments | None = field(default=None, hash=False)  # under `--now` or `--keep-trucks`
    earlier_stops: tuple[EarlierStop, ...] = ()  # by which the result's changes are listed
    earlier_departures: tuple[tuple[str, float], ...] = ()  # of its trucks, by their names of today

    @cached_property
    def digest(self) -> str:
        """A hash of the routes and the commitments, which goes into the run's id."""
        content = [route.digested() for route in self.solution.routes]
        if self.commitments is not None:
            content.append(self.commitments.digested())
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def carried_over(earlier: EarlierPlan, instance: Instance, parameters: Parameters) -> Start:
    """Renumber an earlier plan, drop the stops that are gone, and see whether it is still valid.

    A plan with a `now` needs more than that, and goes through `under_way.py`.
    """
    routes = earlier.routes
    old_customers = _customers_with_tasks(routes)
    old_names = earlier.names or dict(enumerate(instance.names))
    starts = [route.stops[0].node for route in routes if route.stops]
    new_numbers = match_by_name(
        old_names, instance, other_depot_names(old_names, starts, instance, parameters)
    )
    named = earlier.names or old_customers  # a plan without names knows only the stops that it serves
    only_depots_match = all(node in (0, *starts) or node not in new_numbers for node in named)
    if only_depots_match and old_customers and instance.customers > 0:
        message = f"{earlier.origin} cannot be a start: none of its stops is in {instance.name}"
        if earlier.made_for is not None:
            message += f". It was made for {earlier.made_for}"
        raise InputError(message)

    schedule = None
    with suppress(PlanError, InputError):  # its times serve only to list the changes
        schedule = earlier.own_schedule(instance, parameters)
    carrier = Carrier(earlier, schedule, instance, parameters, new_numbers)
    if earlier.keep_trucks:
        return carrier.start(carrier.named_routes(), Commitments(kept=carrier.kept()))

    has_names = carrier.vehicles.has_types or any(route.vehicle is not None for route in routes)
    if has_names or instance.depots is not None:
        return carrier.start(without_needless_names(carrier.named_routes(), carrier.vehicles))
    # Here the search fits the routes to the trucks and their end, and runs keep their released ids.
    return carrier.start([renumbered_route(route, new_numbers) for route in routes])


class Carrier:
    """Takes an earlier plan, which has this schedule if that is known, over to today.

    `new_numbers` has today's node for each old one that is still there. `places` has the exceptions for
    the routes: the node at which a truck stops in the place of a row that has changed.
    """

    def __init__(
        self,
        earlier: EarlierPlan,
        schedule: Schedule | None,
        instance: Instance,
        parameters: Parameters,
        new_numbers: Mapping[int, int],
        places: Mapping[int, int] | None = None,
    ) -> None:
        self._earlier = earlier
        self._instance = instance
        self._parameters = parameters
        self.vehicles = Vehicles(instance, parameters)
        self.places = {**new_numbers, **(places or {})}
        # Today's number of each old node that is a customer today.
        self.customers = {old: new for old, new in new_numbers.items() if self.vehicles.is_customer[new]}
        self._old_trucks = earlier.truck_names(self.vehicles) if schedule is None else schedule.trucks
        self._schedule = schedule
        self._deliveries = deliveries(earlier.routes, self._old_trucks, schedule)
        self.trucks = todays_trucks(earlier.routes, self._old_trucks, self.places, self.vehicles)

    def routes(self) -> dict[int, Route]:
        """Each old route that has a truck today and still has something to do, by its old index."""
        routes = {}
        for index, truck in self.trucks.items():
            old = self._earlier.routes[index]
            if old.is_used:
                route = carried_route(old, truck.vehicle, self.places, self.vehicles)
                routes[index] = route._replace(vehicle=truck.name)
        return routes

    def named_routes(self, under_way: Mapping[int, Route] | None = None) -> list[Route]:
        """Those routes that still serve someone and those `under_way`, in the order of the fleet."""
        routes = {index: route for index, route in self.routes().items() if customers_of(route)}
        routes.update(under_way or {})
        return in_fleet_order(((self.trucks[index], route) for index, route in routes.items()), self.vehicles)

    def kept(self) -> dict[int, str]:
        """Today's truck of each of the earlier plan's customers, unless its route has got none."""
        return {
            self.customers[customer]: truck.name
            for index, truck in self.trucks.items()
            for customer in customers_of(self._earlier.routes[index])
            if customer in self.customers
        }

    def start(
        self, routes: Sequence[Route], commitments: Commitments | None = None, more: Sequence[str] = ()
    ) -> Start:
        """The start with these routes. `more` are further sentences for its note."""
        instance, earlier = self._instance, self._earlier
        unserved = sorted(set(self.vehicles.customers) - _customers_with_tasks(routes))
        solution = Solution.from_routes(routes, unserved)
        value, fault = None, None
        try:
            schedule = evaluate(instance, self._parameters, solution)
            fault = None if commitments is None else breach_of(commitments, solution, solution, schedule)
            value = schedule.value if fault is None else None
        except PlanError as error:
            fault = str(error)

        stops = self._earlier_stops()
        if commitments is None:
            outcome = self._outcome(stops, unserved, value, fault)
            sentences = [f"Started from {earlier.origin}, {outcome}.", *earlier.provenance(self._parameters)]
        else:  # changes are then the point, and the result lists them
            sentences = [f"Planned again from {earlier.origin}.", *self._changes_of_model()]
        note = " ".join([*sentences, *more])
        return Start(solution, fault is None, note, commitments, stops, self._earlier_departures())

    def _changes_of_model(self) -> list[str]:
        """Sentences on what differs besides the stops."""
        sentences = []
        flags = self._earlier.other_flags(self._parameters)
        if flags:
            sentences.append(f"That was made with the {listed('parameter', flags)}.")
        gone = self._trucks_that_are_gone()
        if gone:
            sentences.append(f"Today's fleet lacks its {listed('vehicle', gone)}.")
        return sentences

    def _earlier_departures(self) -> tuple[tuple[str, float], ...]:
        if self._schedule is None:
            return ()
        departures = departures_of(self._schedule)
        routes = self._earlier.routes
        return tuple(
            (truck.name, departures[index]) for index, truck in self.trucks.items() if routes[index].is_used
        )

    def _earlier_stops(self) -> tuple[EarlierStop, ...]:
        names = self._earlier.names or dict(enumerate(self._instance.names))
        nodes = sorted({*self._deliveries, *self._earlier.solution.unserved})
        return tuple(
            EarlierStop(names.get(node, str(node)), self.customers.get(node), self._deliveries.get(node))
            for node in nodes
        )

    def _outcome(
        self, stops: Sequence[EarlierStop], unserved: list[int], value: float | None, fault: str | None
    ) -> str:
        """What has become of the plan, as the end of a sentence that has named it."""
        names = self._instance.names
        matched = set(self.customers.values())
        added = [repr(names[node]) for node in self.vehicles.customers if node not in matched]
        removed = [repr(stop.name) for stop in stops if stop.node is None and stop.delivery is not None]
        gone = self._trucks_that_are_gone()
        changes = []
        if added:
            changes.append(f"lacks {listed('stop', added)}")
        if removed:
            changes.append(f"has the former {listed('stop', removed)}")
        if gone:
            changes.append(f"has the former {listed('vehicle', gone)}")
        if fault is not None:
            changes.append(f"is not valid here ({fault})")
        if value is None or added:
            return f"and repaired it: it {' and '.join(changes)}"

        outcome = f"whose value is {value:,.2f}"
        if changes:
            outcome += f"; it was repaired, as it {' and '.join(changes)}"
        left_out = [repr(names[node]) for node in required_among(self._instance, unserved)]
        if left_out:
            outcome += f"; it is valid, but leaves out {listed('stop', left_out)}"
        return outcome

    def _trucks_that_are_gone(self) -> list[str]:
        routes = zip(self._old_trucks, self._earlier.routes, strict=True)
        used = [name for name, route in routes if route.is_used]
        return [repr(name) for name in used if not isinstance(self.vehicles.named(name), Truck)]


def _customers_with_tasks(routes: Sequence[Route]) -> set[int]:
    tasks = (task for route in routes for stop in route.stops for task in stop.tasks)
    return {task.customer for task in tasks if task.kind not in PAUSES}
