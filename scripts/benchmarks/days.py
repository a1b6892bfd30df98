"""Generated days with windows and weights, and PyVRP on them. PyVRP is no dependency: `pip install pyvrp`."""

from pathlib import Path

import numpy as np

import tspd_ray
from tspd_ray import Instance, Solution, evaluate
from tspd_ray.model.options.parameters import Parameters

_WIDTHS = 30, 60, 120, 240  # minutes
_SLOT_OPENINGS = 0, 60, 180, 240, 360, 420  # minutes after the start
_UNITS = 1000  # PyVRP counts in whole ones: so many to a km or a minute
TOWN_FLEET = {  # the example prices, with a driver's pay, and as many vans as a town day needs
    "vehicles": Path(tspd_ray.__file__).with_name("everyday.toml"),
    "trucks": "any",
    "capacity": 250,
    "shift": 540,
}


def day(
    seed: int, customers: int, side: float = 40.0, service: float = 5.0, widths: tuple[int, ...] = _WIDTHS
) -> Instance:
    """Odd seeds have eight clusters. The depot is in the middle, and open for ten hours."""
    random, nodes = np.random.default_rng(seed), customers + 1
    points = random.uniform(0, side, (nodes, 2))
    if seed % 2:
        centres = random.uniform(0, side, (8, 2))
        points = centres[random.integers(8, size=nodes)] + random.normal(0, side / 16, (nodes, 2))
    points[0] = side / 2
    middles, width = random.uniform(60, 420, nodes), widths[seed // 2 % len(widths)]
    earliest, latest = np.round(np.maximum(0, middles - width / 2)), np.round(middles + width / 2)
    earliest[0], latest[0] = 0, 600
    stops = {"weights": random.integers(1, 30, nodes), "service_times": np.full(nodes, service)}
    return Instance.from_coordinates(
        points, truck_metric="euclidean", earliest=earliest, latest=latest, name=f"day-{seed}", **stops
    )


def town_day(seed: int, customers: int) -> Instance:
    """A day in a town of about 20 km across, with six districts, and the depot open for ten hours.

    Half of the stops have a window of two hours. Most parcels are light enough for a drone.
    """
    random, nodes = np.random.default_rng(seed), customers + 1
    districts = random.uniform(-8, 8, (6, 2))
    points = districts[random.integers(len(districts), size=nodes)] + random.normal(0, 2, (nodes, 2))
    points[0] = 0
    has_window = random.random(nodes) < 0.5
    earliest = np.where(has_window, random.choice(_SLOT_OPENINGS, nodes), 0.0)
    latest = np.where(has_window, earliest + 120, np.inf)
    earliest[0], latest[0] = 0, 600
    is_light = random.random(nodes) < 0.6
    weights = np.where(is_light, random.uniform(0.2, 2.5, nodes), random.uniform(3, 25, nodes))
    return Instance.from_coordinates(
        points,
        earliest=earliest,
        latest=latest,
        weights=weights.round(1),
        service_times=random.choice([2, 3, 3, 5], nodes),
        name=f"town-{seed}",
    )


def pyvrp_value(instance: Instance, parameters: Parameters, seconds: float, seed: int) -> float:
    """By our evaluator. Driving times are rounded up, so that its plan is valid here."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    model, points = pyvrp.Model(), instance.coordinates
    places = [model.add_location(x=x, y=y) for x, y in points.tolist()]
    earliest, latest, service = (
        (_UNITS * minutes).astype(int).tolist() for minutes in (*instance.windows(), instance.service(None))
    )
    model.add_depot(places[0], tw_early=0, tw_late=latest[0])
    model.add_vehicle_type(instance.customers, capacity=int(parameters.capacity), tw_late=latest[0])
    for node, weight in list(enumerate(instance.loads().astype(int).tolist()))[1:]:
        window = {"tw_early": earliest[node], "tw_late": latest[node]}
        model.add_client(places[node], delivery=weight, service_duration=service[node], **window)
    km = _UNITS * np.linalg.norm(points[:, None] - points, axis=2)
    for (start, end), length in np.ndenumerate(km):
        minutes = int(np.ceil(length * 60 / parameters.truck_speed))
        model.add_edge(places[start], places[end], round(length), minutes)
    best = model.solve(MaxRuntime(seconds), seed=seed, display=False).best
    routes = ([0, *(visit.idx + 1 for visit in route if visit.is_client()), 0] for route in best.routes())
    plan = Solution.from_routes(Solution(tuple(nodes)).routes[0] for nodes in routes)
    return evaluate(instance, parameters, plan).value
