"""A plan: for each truck a route of stops, and at each stop the driver's tasks in order."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

from tspd_ray.model.errors import InputError, PlanError

SERVE = "serve"
LAUNCH = "launch"
RECOVER = "recover"
RELOAD = "reload"
BREAK = "break"
TASKS = (SERVE, LAUNCH, RECOVER, RELOAD, BREAK)
DELIVERIES = (SERVE, LAUNCH)  # each customer has one of these
PAUSES = (RELOAD, BREAK)  # these are for no customer, and have their stop's node in its place


class Sortie(NamedTuple):
    """One delivery by drone, as three nodes.

    Attributes:
        launch: Where the drone leaves the truck. Node 0 is the depot at the start.
        customer: Whom it serves.
        recover: Where it joins the truck again. Node 0 is the depot at the end.

    Example:
        >>> import tspd_ray
        >>> tspd_ray.Sortie(launch=0, customer=2, recover=1).path
        '0 → 2 → 1'
    """

    launch: int
    customer: int
    recover: int

    @property
    def path(self) -> str:
        """The three nodes as messages show them."""
        return " → ".join(map(str, self))


class Task(NamedTuple):
    """What a driver does at a stop: `serve` a customer, or `launch` or `recover` the drone for one.

    A `reload` and a `break` have the stop's own node as their `customer`.
    """

    kind: str
    customer: int


class Stop(NamedTuple):
    """A node on a truck's route, with the tasks that are done there in order."""

    node: int
    tasks: tuple[Task, ...] = ()


class Wait(NamedTuple):
    """A truck that stands idle when its day is planned again does nothing more until then."""

    position: int  # of the stop in its route
    tasks_done: int  # at that stop
    until: float  # in minutes from the start


class Route(NamedTuple):
    """One truck's stops, from its start to its end, and what it puts off. All else is as early as it can be.

    Attributes:
        stops: Each has its `node` and its `tasks`.
        depart: When the truck begins, in minutes from the start; or None for as early as it may.
        launch_after: For each launch that is put off, its customer and the minute before which it does not
            begin.
        vehicle: Its truck's name, such as "Drone van 2". A type's name stands for any free truck of it, and
            None for the next one of a fleet with a single type.
        waits: Each has the `position` of a stop, the number of `tasks_done` there, and the minute `until`
            which the truck then waits.
    """

    stops: tuple[Stop, ...]
    depart: float | None = None
    launch_after: tuple[tuple[int, float], ...] = ()
    vehicle: str | None = None
    waits: tuple[Wait, ...] = ()

    @property
    def is_used(self) -> bool:
        """Whether its truck goes out: it has a task, or it drives away from its depot."""
        return any(stop.tasks or stop.node != self.stops[0].node for stop in self.stops)

    @property
    def puts_off(self) -> bool:
        """Whether it says anything about its timing."""
        return self.depart is not None or len(self.launch_after) > 0 or len(self.waits) > 0

    def digested(self) -> Sequence[Any]:
        """What of it goes into a run's id. If it has only stops, that is what it was in release 2."""
        return self if self.puts_off or self.vehicle is not None else [self.stops]

    def with_stops(self, stops: Iterable[Stop], new: Callable[[int], int] = int) -> "Route":
        """This route's truck and timing on other stops, for the launches that they still have.

        The function `new` gives each customer's number in those stops. A wait is kept if the stops up to its
        own have the same number of tasks as before.
        """
        stops = tuple(stops)
        launched = [task.customer for stop in stops for task in stop.tasks if task.kind == LAUNCH]
        times = {new(customer): minute for customer, minute in self.launch_after}
        kept = tuple((customer, times[customer]) for customer in launched if customer in times)
        old_shape, shape = ([len(stop.tasks) for stop in each] for each in (self.stops, stops))
        waits = tuple(
            wait
            for wait in self.waits
            if shape[: wait.position] == old_shape[: wait.position]
            and wait.position < len(shape)
            and wait.tasks_done <= shape[wait.position]
        )
        return self._replace(stops=stops, launch_after=kept, waits=waits)

    def trips(self) -> list[list[int]]:
        """The customers whose parcels it carries from its start, and those from each reload."""
        trips: list[list[int]] = [[]]
        for stop in self.stops:
            for kind, customer in stop.tasks:
                if kind == RELOAD:
                    trips.append([])
                elif kind in DELIVERIES:
                    trips[-1].append(customer)
        return trips

    def sorties(self) -> list[Sortie]:
        """Its sorties in the order of their launches. A launch without a recovery is none."""
        launches = []
        recovered_at = {}
        for stop in self.stops:
            for kind, customer in stop.tasks:
                if kind == LAUNCH:
                    launches.append((stop.node, customer))
                elif kind == RECOVER:
                    recovered_at[customer] = stop.node
        return [
            Sortie(node, customer, recovered_at[customer])
            for node, customer in launches
            if customer in recovered_at
        ]


@dataclass(frozen=True, init=False, eq=False)
class Solution:
    """A plan: a route for each truck, and the customers that it leaves out.

    The routes are the plan, and two plans with the same routes are equal. `from_routes` builds any plan,
    and derives `truck_route` and `sorties`. Those are the paper's shorter form, which says it all for one
    truck with one drone, and the constructor builds the route from them. Only `tspd_ray.evaluate` checks a
    plan.

    Args:
        truck_route: The truck's nodes in order, from the depot (0) to its end. A plan of several trucks has
            their routes here one after the other.
        sorties: The drone's deliveries (default none). At each stop the driver serves the customer first,
            then recovers the drone, and then launches it.
        unserved: The customers that are left out (default none).

    Example:
        >>> import tspd_ray
        >>> plan = tspd_ray.Solution((0, 1, 0), (tspd_ray.Sortie(0, 2, 1),))
        >>> plan.routes[0].stops[1]
        Stop(node=1, tasks=(Task(kind='serve', customer=1), Task(kind='recover', customer=2)))
    """

    # The shorter form is among the fields, so that `dataclasses.replace` and `asdict` work with it.
    truck_route: tuple[int, ...]
    sorties: tuple[Sortie, ...]
    unserved: tuple[int, ...] = field(repr=False)
    _routes: tuple[Route, ...] | None = field(repr=False)  # None if the shorter form makes no route

    def __init__(
        self,
        truck_route: Iterable[int],
        sorties: Iterable[Sequence[int]] = (),
        *,
        unserved: Sequence[int] = (),
        _routes: tuple[Route, ...] | None = None,
    ) -> None:
        if isinstance(truck_route, Iterator):  # it could be read only once
            truck_route = tuple(truck_route)
        if isinstance(sorties, Iterator):
            sorties = tuple(sorties)
        # `dataclasses.replace` hands on the old routes, which hold only if it has changed neither form.
        if _routes is None or not _have_shorter_form(_routes, truck_route, sorties):
            _routes = None
            with suppress(PlanError, TypeError, ValueError):  # `evaluate` will say what is wrong
                _routes = (route_of_shorter_form(truck_route, sorties),)
        vars(self).update(truck_route=truck_route, sorties=sorties, unserved=unserved, _routes=_routes)

    @classmethod
    def from_routes(cls, routes: Iterable[Any], unserved: Iterable[int] = ()) -> "Solution":
        """Build a plan of any number of trucks and drones.

        Args:
            routes: For each truck a route, as in the JSON or from another plan's `routes`. Each stop has
                its `node` and its `tasks`: pairs of `serve`, `launch` or `recover`, and a customer; or of
                `reload` or `break`, and that node. A route may have a `vehicle` and a `depart`. A stop may
                have a `launch_after` with a time for the customer of any of its launches, and a `wait_until`
                with a time for any number of its tasks that are done. Times are in minutes from the start.
            unserved: The customers that are left out (default none).

        Raises:
            InputError: If the routes do not have that form, or `unserved` is no list of nodes.

        Example:
            >>> import tspd_ray
            >>> stops = [
            ...     {"node": 0, "tasks": [["launch", 2]]},
            ...     {"node": 1, "tasks": [["serve", 1], ["recover", 2]]},
            ...     {"node": 0, "tasks": []},
            ... ]
            >>> tspd_ray.Solution.from_routes([{"stops": stops}])
            Solution(truck_route=(0, 1, 0), sorties=(Sortie(launch=0, customer=2, recover=1),))
        """
        try:
            given = tuple(_route_of_json(route) for route in routes)
        except InputError:
            raise
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            cause = f"one has no {error}" if isinstance(error, KeyError) else error
            raise InputError(f"routes must have stops, each with a node and tasks: {cause}") from None
        try:
            left_out = tuple(map(node_number, unserved))
        except (TypeError, ValueError):
            raise InputError(f"unserved must be a list of customers' numbers, not {unserved!r}") from None
        truck_route, sorties = _shorter_form(given)
        solution = cls.__new__(cls)  # the constructor would derive the shorter form again, to compare it
        vars(solution).update(truck_route=truck_route, sorties=sorties, unserved=left_out, _routes=given)
        return solution

    @property
    def routes(self) -> tuple[Route, ...]:
        """A route for each truck. Each has `stops`, and each stop its `node` and `tasks`.

        Raises:
            PlanError: If a sortie that was given to the constructor does not fit the truck's route.
        """
        if self._routes is None:  # converting it again raises the cause
            return (route_of_shorter_form(self.truck_route, self.sorties),)
        return self._routes

    def renumbered(self, new: Callable[[int], int]) -> "Solution":
        """The same plan with each node under the number that the function `new` gives it."""
        routes = []
        for route in self.routes:
            stops = []
            for stop in route.stops:
                tasks = tuple(Task(task.kind, new(task.customer)) for task in stop.tasks)
                stops.append(Stop(new(stop.node), tasks))
            routes.append(route.with_stops(stops, new))
        return Solution.from_routes(routes, map(new, self.unserved))

    def plain_routes(self) -> list[dict[str, Any]]:
        """The routes as the JSON has them."""
        return [_json_of_route(route) for route in self.routes]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution):
            return NotImplemented
        return self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[Any, ...]:
        if self._routes is None:
            return self.truck_route, self.sorties, self.unserved
        return self._routes, tuple(self.unserved)


def legs_of(*routes: Route) -> list[tuple[int, int]]:
    """The legs that these routes drive, one route after the other, each as its two nodes."""
    return [leg for route in routes for leg in pairwise(stop.node for stop in route.stops)]


def node_number(value: Any) -> int:
    """A user's node as a Python `int`. Raises `ValueError` for what is no whole number."""
    if type(value) is int:  # the test below takes ten times as long
        return value
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{value!r} is not a node's number")
    return int(value)


def _shorter_form(routes: Sequence[Route]) -> tuple[tuple[int, ...], tuple[Sortie, ...]]:
    """The `truck_route` and the `sorties` of these routes."""
    nodes: list[int] = []
    sorties: list[Sortie] = []
    for route in routes:
        nodes += [stop.node for stop in route.stops]
        sorties += route.sorties()
    return tuple(nodes), tuple(sorties)


def _have_shorter_form(routes: Any, truck_route: Iterable[int], sorties: Iterable[Sequence[int]]) -> bool:
    """Whether these are routes with this `truck_route` and these `sorties`, in whatever kind of sequence."""
    try:
        return _shorter_form(routes) == (tuple(truck_route), tuple(map(tuple, sorties)))
    except (AttributeError, TypeError):  # such as routes that have become lists in JSON
        return False


def route_of_shorter_form(
    truck_route: Iterable[int],
    sorties: Iterable[Sequence[int]],
    label: Callable[[Sortie], str] = lambda sortie: f"the sortie {sortie.path}",
) -> Route:
    """At each stop the driver serves, recovers the drone, has it fly its loops, and launches it.

    Raises `PlanError` for a sortie that does not fit the route, and names it by `label`.
    """
    nodes = [node_number(node) for node in truck_route]
    # Only the depot is visited twice. A launch is at its first visit, and a recovery at its last.
    recover_position = {node: position for position, node in enumerate(nodes)}
    launch_position = dict(recover_position)
    if nodes:
        launch_position[nodes[0]] = 0

    spans = []
    for given in sorties:
        sortie = Sortie._make(map(node_number, given))
        for node in (sortie.launch, sortie.recover):
            if node not in recover_position:
                raise PlanError(
                    f"rendezvous: {label(sortie)} needs the truck at stop {node}, which is not on its route"
                )
        span = launch_position[sortie.launch], recover_position[sortie.recover]
        if span[1] < span[0]:
            raise PlanError(f"sortie order: {label(sortie)} must be recovered at a later stop")
        spans.append((span, sortie.customer))

    tasks = [[] if node == 0 else [Task(SERVE, node)] for node in nodes]
    # The sort is stable, so the loops of one stop are flown in the order given.
    for (launch, recover), customer in sorted(spans, key=lambda entry: entry[0]):
        tasks[launch].append(Task(LAUNCH, customer))
        tasks[recover].append(Task(RECOVER, customer))
    return Route(tuple(Stop(node, tuple(done)) for node, done in zip(nodes, tasks, strict=True)))


def _json_of_route(route: Route) -> dict[str, Any]:
    """The keys of its truck and its timing stand only where they say something."""
    times = dict(route.launch_after)
    stops = []
    for node, tasks in route.stops:
        stop: dict[str, Any] = {"node": node, "tasks": tasks}
        put_off = [customer for kind, customer in tasks if kind == LAUNCH and customer in times]
        if put_off:
            stop["launch_after"] = {str(customer): times[customer] for customer in put_off}
        stops.append(stop)
    for wait in route.waits:
        stops[wait.position].setdefault("wait_until", {})[str(wait.tasks_done)] = wait.until
    keys = {"vehicle": route.vehicle, "depart": route.depart, "stops": stops}
    return {key: value for key, value in keys.items() if value is not None}


def _route_of_json(route: Any) -> Route:
    if isinstance(route, Route):
        return route
    if "launch_after" in route:
        raise InputError("launch_after belongs in the stop at which the drone is launched, not in the route")
    stops: list[Stop] = []
    launch_after: list[tuple[int, float]] = []
    waits: list[Wait] = []
    for given in route["stops"]:
        stop = Stop(node_number(given["node"]), tuple(_task_of_json(task) for task in given["tasks"]))
        stops.append(stop)
        if given.get("launch_after") is not None:
            launch_after += _launches_put_off(stop, given["launch_after"])
        if given.get("wait_until") is not None:
            waits += _waits_at(len(stops) - 1, stop, given["wait_until"])
    depart = None if route.get("depart") is None else _minute("depart", route["depart"])
    vehicle = route.get("vehicle")
    if vehicle is not None and not isinstance(vehicle, str):
        raise InputError(f'vehicle must be a truck\'s name, such as "Van 2", not {vehicle!r}')
    return Route(tuple(stops), depart, tuple(launch_after), vehicle, tuple(waits))


def _waits_at(position: int, stop: Stop, given: Any) -> list[Wait]:
    """A stop's `wait_until`, which has each time by the number of tasks that are done before it."""
    where = f"wait_until at stop {stop.node}"
    counts = {str(count): count for count in range(len(stop.tasks) + 1)}
    if not isinstance(given, Mapping) or not {str(key) for key in given} <= counts.keys():
        example = '{"0": 180}'
        raise InputError(f"{where} must give each time by the tasks done, as in {example}, not {given!r}")
    return sorted(Wait(position, counts[str(key)], _minute(where, minute)) for key, minute in given.items())


def _launches_put_off(stop: Stop, given: Any) -> list[tuple[int, float]]:
    """A stop's `launch_after` in the order of its launches. JSON has the customers' numbers as text."""
    where = f"launch_after at stop {stop.node}"
    if not isinstance(given, Mapping):
        raise InputError(f'{where} must give each time by its customer, as in {{"7": 425.5}}, not {given!r}')
    launched = {str(customer): customer for kind, customer in stop.tasks if kind == LAUNCH}
    times = {str(customer): minute for customer, minute in given.items()}
    for key in times.keys() - launched.keys():
        raise InputError(f"{where} names {key!r}, but no drone is launched there for that customer")
    return [(customer, _minute(where, times[key])) for key, customer in launched.items() if key in times]


def _minute(what: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{what} must be minutes from the start, 0 or more, not {value!r}")
    return float(value)


def _task_of_json(task: Any) -> Task:
    """The JSON has a pair, and the store a record."""
    if isinstance(task, Mapping):
        kind, customer = task["kind"], task["customer"]
    else:
        kind, customer = task
    if kind not in TASKS:
        raise ValueError(f"a task is one of {', '.join(TASKS)}, not {kind!r}")
    return Task(kind, node_number(customer))
