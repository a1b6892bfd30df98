"""VRPLIB's solutions, the `.sol` files.

    Route #1: 3 1 0 4
    Route #2: 2
    Cost 96.5

A route lists its customers without its start and its end, and a depot among them is a reload. Nodes count
from 0 for the first depot, as ours do. Where vehicles differ, a route's number is that of its vehicle.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tspd_ray.formats.text import Text, read_text
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Truck, Vehicle, Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.departure import with_departures
from tspd_ray.model.plan.solution import RELOAD, SERVE, Route, Solution, Stop, Task

_TELLING_LINE = re.compile(r"^\s*(Route\s*#?\s*\d|Cost[\s:]+\d)", re.IGNORECASE | re.MULTILINE)
_ROUTE = re.compile(r"Route\s*#?\s*(?P<number>\d{1,9})\s*:(?P<nodes>.*)", re.IGNORECASE)
_COST = re.compile(r"Cost(\s*:\s*|\s+)(?P<value>\S+)", re.IGNORECASE)
_SCALES = (1, 10, 100, 1_000, 100_000)  # by which solvers that count in whole numbers multiply a cost
_ROUNDED_LEGS = 5e-6  # the most that rounding to three decimals changes a leg of 100, as a share of it


class ListedRoute(NamedTuple):
    """One `Route #k:` line."""

    line: int
    number: int
    nodes: list[int]


@dataclass(frozen=True)
class SolFile:
    """What a `.sol` says. It becomes a plan only with an instance and its fleet."""

    text: Text
    routes: list[ListedRoute]  # without the empty ones
    cost: str | None  # as it is written

    def solution(self, instance: Instance, parameters: Parameters) -> Solution:
        """The plan, which is not yet checked. All customers that it does not list are left out."""
        vehicles = Vehicles(instance, parameters)
        routes = [self._route(listed, instance, vehicles) for listed in self.routes]
        served = {node for listed in self.routes for node in listed.nodes}
        unserved = [customer for customer in vehicles.customers if customer not in served]
        return Solution.from_routes(with_departures(instance, parameters, routes), unserved)

    def agrees_with(self, value: float) -> bool:
        """Whether its cost is this value as far as it is printed. A whole number may be scaled up."""
        if self.cost is None:
            return True
        decimals = len(self.cost.partition(".")[2])
        tolerance = 0.505 * 10.0**-decimals
        if decimals >= 2:  # the mixed fleets' published costs of this kind are for unrounded distances
            tolerance += _ROUNDED_LEGS * value
        scales = _SCALES if float(self.cost).is_integer() else (1,)
        return any(abs(float(self.cost) - scale * value) <= tolerance for scale in scales)

    def _route(self, listed: ListedRoute, instance: Instance, vehicles: Vehicles) -> Route:
        for node in listed.nodes:
            if node > instance.customers:
                cause = f"{instance.name} has the nodes 0 to {instance.customers}, and no {node}"
                raise self.text.error(listed.line, cause)
        if not trucks_differ(instance, vehicles):
            return Route(_stops(listed.nodes, vehicles.types[0], vehicles))
        for vehicle, before in trucks_before(vehicles).items():
            if 1 <= listed.number - before <= vehicle.trucks:
                truck = Truck(vehicle, listed.number - before)
                return Route(_stops(listed.nodes, vehicle, vehicles), vehicle=truck.name)
        cause = f"a route's number is that of its vehicle, and the fleet has no vehicle {listed.number}"
        raise self.text.error(listed.line, cause)


def open_sol(path: Path) -> SolFile | None:
    """Parse the file, or return None if it is no `.sol`. Lines such as `Time: 3.2` are passed over."""
    if not path.is_file():  # a pipe could not be read again as JSON
        return None
    text = read_text(path)
    if not _TELLING_LINE.search(text.content):
        return None
    routes = []
    costs = []
    for line, content in text.lines():
        if route := _ROUTE.fullmatch(content):
            nodes = [text.count(line, word, "a node") for word in route["nodes"].split()]
            routes.append(ListedRoute(line, int(route["number"]), nodes))
        elif cost := _COST.fullmatch(content):
            text.number(line, cost["value"], "the cost", least=0)
            costs.append(cost["value"])
        elif _TELLING_LINE.match(content) or content[0].isdigit():
            raise text.error(line, f"expected 'Route #1: 3 1 2' or 'Cost 96.5', found {content[:40]!r}")
    if len(costs) > 1:
        raise text.error(None, f"it has {len(costs)} costs, and must hold a single solution")
    return SolFile(text, [route for route in routes if route.nodes], costs[0] if costs else None)


def trucks_differ(instance: Instance, vehicles: Vehicles) -> bool:
    """Whether it matters which truck has a route. If not, the routes' numbers say nothing."""
    return len(vehicles.types) > 1 or instance.allowed_vehicles is not None


def trucks_before(vehicles: Vehicles) -> dict[Vehicle, int]:
    """For each type, the trucks of the types before it. Raises `InputError` if they cannot be counted."""
    before = {}
    total = 0.0
    for vehicle in vehicles.types:
        if total == math.inf:
            raise InputError(
                "a .sol numbers the trucks of all types in a row, so only the last type may have count = any"
            )
        before[vehicle] = int(total)
        total += vehicle.trucks
    return before


def _stops(nodes: list[int], vehicle: Vehicle, vehicles: Vehicles) -> tuple[Stop, ...]:
    """A route's stops from its start to its end, whether or not the file lists those two."""
    if nodes[0] == vehicle.start:
        nodes = nodes[1:]
    stops = [Stop(vehicle.start)]
    stops += [Stop(node, (Task(RELOAD if vehicles.is_depot[node] else SERVE, node),)) for node in nodes]
    if vehicle.end is None:
        return tuple(stops)
    if not nodes or nodes[-1] != vehicle.end:
        stops.append(Stop(vehicle.end))
    elif vehicles.is_depot[vehicle.end]:
        stops[-1] = Stop(vehicle.end)
    return tuple(stops)
