"""Generated days with windows and weights, and PyVRP on them. PyVRP is no dependency: `pip install pyvrp`."""

from fractions import Fraction
from pathlib import Path

import numpy as np

import tspd_ray
from tspd_ray import Instance, Solution, evaluate
from tspd_ray.model.options.parameters import Parameters

_WIDTHS = 30, 60, 120, 240  # minutes
_SLOT_OPENINGS = 0, 60, 180, 240, 360, 420  # minutes after the start
_UNITS = 1000  # PyVRP counts in whole ones: so many to a km, a minute or a kg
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
    """The value, by our evaluator, of PyVRP's plan for the same costs of distance and duration.

    Driving times are rounded up, so that its plan is valid here.
    """
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def whole(amounts: np.ndarray) -> list[int]:
        return np.round(_UNITS * amounts).astype(int).tolist()

    earliest, latest = instance.windows()
    closing = min(latest[0], parameters.shift or np.inf)
    earliest, latest = whole(earliest), whole(np.minimum(latest, closing))
    service, weights = whole(instance.service(None)), whole(instance.loads())
    clients = [
        pyvrp.Client(
            node,
            [weights[node]],
            service_duration=service[node],
            tw_early=earliest[node],
            tw_late=latest[node],
        )
        for node in range(1, instance.customers + 1)
    ]
    minute_in_km = Fraction(parameters.driver_cost / 60 / parameters.truck_cost).limit_denominator(100)
    vans = pyvrp.VehicleType(
        instance.customers,
        [round(_UNITS * parameters.capacity)],
        tw_late=latest[0],
        unit_distance_cost=minute_in_km.denominator,
        unit_duration_cost=minute_in_km.numerator,
    )
    km, minutes = tspd_ray.matrices(instance, parameters)
    places = [pyvrp.Location(x, y) for x, y in instance.coordinates.tolist()]
    matrices = [np.round(_UNITS * km).astype(int)], [np.ceil(_UNITS * minutes).astype(int)]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [vans], *matrices)

    routes = []
    for route in pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best.routes():
        nodes = (0, *(visit.idx + 1 for visit in route if visit.is_client()), 0)
        routes.append(Solution(nodes).routes[0]._replace(depart=route.start_time() / _UNITS))
    return evaluate(instance, parameters, Solution.from_routes(routes)).value
