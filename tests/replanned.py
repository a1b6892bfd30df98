"""Days that are planned again: hand-made ones on a line, and random changes to any day."""

from dataclasses import replace

import numpy as np

import tspd_ray
from tspd_ray import Instance, Result, Solution
from tspd_ray.model.instance.network import Network
from tspd_ray.model.plan.under_way import started_from
from tspd_ray.solving.earlier import earlier_plan

# A km takes a minute, by either vehicle, and a service by truck takes 2.
MODEL = {
    "rules": "practical",
    **{"truck_speed": 60, "drone_speed": 60, "endurance": 100, "launch_time": 0, "recover_time": 0},
    **{"truck_service": 2, "truck_cost": 1, "drone_cost": 0, "truck_wait_cost": 0, "drone_wait_cost": 0},
}
PLACES = {"Yard": 0, "A": 10, "B": 20, "C": 30, "D": 40, "E": 50, "New": 25, "North": 60}


def line(names, places=PLACES, **columns):
    """The Yard and these stops, on a line. Each column is a dict with the values of some stops by name."""
    names = names.split() if "Yard" in names else ["Yard", *names.split()]
    blanks = {"latest": np.inf, "allowed_vehicles": None, "weights": 1}
    columns = {"weights": {}} | columns
    arrays = {key: [of.get(name, blanks.get(key, 0)) for name in names] for key, of in columns.items()}
    return Instance.from_coordinates([(places[name], 0) for name in names], names=names, **arrays)


def route(instance, text, **keys):
    """A route such as "Yard A:launch-B C:recover-B Yard:reload D Yard". A ! leaves the service out."""
    number = instance.names.index
    stops = []
    for word in text.split():
        head, *others = word.split(":")
        name = head.rstrip("!")
        tasks = [] if name in ("Yard", "North") or name != head else [["serve", number(name)]]
        for other in others:
            kind, _, customer = other.partition("-")
            tasks.append([kind, number(customer or name)])
        stops.append({"node": number(name), "tasks": tasks})
    return {"stops": stops, **keys}


def text_of(instance, route):
    """The inverse of `route`."""
    words = []
    for node, tasks in route.stops:
        name = instance.names[node]
        word = name if ("serve", node) in tasks or name in ("Yard", "North") else f"{name}!"
        for kind, customer in tasks:
            if kind != "serve":
                word += f":{kind}" if customer == node else f":{kind}-{instance.names[customer]}"
        words.append(word)
    return " ".join(words)


def planned(instance, routes, unserved=(), **options):
    """The result of hand-made routes: a list of texts, or a dict of them by their trucks."""
    named = routes.items() if isinstance(routes, dict) else [(None, text) for text in routes]
    solution = Solution.from_routes(
        [route(instance, text, vehicle=truck) for truck, text in named], map(instance.names.index, unserved)
    )
    parameters = instance.parameters(**MODEL | options)
    return Result(instance, parameters, solution, tspd_ray.evaluate(instance, parameters, solution))


def start_of(old, today, now=None, keep_trucks=None, source=None, **options):
    """The instance and the start that a search gets. The options lie over the old plan's parameters."""
    parameters = tspd_ray.Parameters.layered(tspd_ray.Parameters.pick(vars(old.parameters)), options)
    earlier = earlier_plan({"start_from": source or old, "now": now, "keep_trucks": keep_trucks}, today)
    return started_from(earlier, today, parameters)


def with_nodes(instance, nodes):
    """The instance with only these nodes, under their old names."""
    nodes = list(nodes)
    fields = (
        *("eligible", "coordinates", "weights", "service_times", "earliest", "latest"),
        *("priorities", "penalties", "ready", "depots", "names", "allowed_vehicles"),
    )
    columns = {name: getattr(instance, name) for name in fields}
    kept = {
        name: tuple(column[node] for node in nodes) for name, column in columns.items() if column is not None
    }
    for vehicle in ("truck", "drone"):
        network = getattr(instance, vehicle)
        matrices = (
            None if each is None else each[np.ix_(nodes, nodes)] for each in (network.distance, network.time)
        )
        kept[vehicle] = Network(network.metric, *matrices)
    return replace(instance, **kept)


def day_until(result, now):
    """Each truck's legs and tasks that start before then, with their times, and with stops by name."""
    names, found, before = result.instance.names, set(), None
    for visit in result.schedule.visits:
        truck = result.schedule.trucks[visit.truck]
        spans = [(kind, node, start, end) for kind, node, start, end in visit.actions if kind != "wait"]
        if before is not None and before.truck == visit.truck:
            spans.append(("drive", visit.node, before.departure, visit.arrival))
        if result.solution.routes[visit.truck].is_used:
            found |= {
                (truck, kind, names[node], round(start, 4), round(end, 4))
                for kind, node, start, end in spans
                if start < now - 1e-6
            }
        before = visit
    return found
