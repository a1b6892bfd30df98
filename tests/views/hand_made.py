"""A small day whose plan is made by hand, so that its times are known and no search is needed."""

import math
from dataclasses import replace

import tspd_ray
from tspd_ray import Instance, Result, Solution, VehicleType

# Both vehicles take a minute for a km.
OPTIONS = {"rules": "practical", "truck_speed": 60, "drone_speed": 60, "trucks": 2}

# The first truck is back at minute 20. The second leaves at 120, is at the Mill at 130, waits there until
# 145 to launch its drone to the Farm, and is back at 157.
EARLY_ROUTE = {
    "stops": [{"node": 0, "tasks": []}, {"node": 1, "tasks": [["serve", 1]]}, {"node": 0, "tasks": []}]
}
LATE_ROUTE = {
    "depart": 120,
    "stops": [
        {"node": 0, "tasks": []},
        {"node": 2, "tasks": [["serve", 2], ["launch", 3]], "launch_after": {"3": 145}},
        {"node": 0, "tasks": [["recover", 3]]},
    ],
}


def town(**fields):
    """Three customers, of whom the Farm opens at 10:30. The day starts at 08:00."""
    instance = Instance.from_coordinates(
        [(0, 0), (0, 10), (10, 0), (5, 0)],
        names=["Yard", "Bakery", "Mill", "Farm"],
        weights=[0, 40, 12.5, 1.2],
        earliest=[0, 0, 0, 150],
        latest=[math.inf] * 4,
    )
    return replace(instance, **{"start_time": "08:00", "weight_unit": "kg", **fields})


def result_of(instance, routes=(EARLY_ROUTE, LATE_ROUTE), unserved=(), **options):
    """The result of a plan, as if it had been read from a file."""
    parameters = instance.parameters(**OPTIONS | options)
    plan = Solution.from_routes(routes, unserved)
    return Result(instance, parameters, plan, tspd_ray.evaluate(instance, parameters, plan))


def route(text, **keys):
    """A route such as "0 1 0:reload 2:launch-3 0:recover-3". A ! leaves out a stop's service."""
    stops = []
    for word in text.split():
        head, *names = word.split(":")
        node = int(head.rstrip("!"))
        tasks = [] if node == 0 or head.endswith("!") else [["serve", node]]
        for name in names:
            kind, _, customer = name.partition("-")
            tasks.append([kind, int(customer or node)])
        stops.append({"node": node, "tasks": tasks})
    return {"stops": stops, **keys}


def firm(drone_van="Drone van", plain_van="Plain van", base="Roof", **fields):
    """The day of a mixed fleet, from 08:00. It has three depots, and the Kiosk is cancelled.

    Drone van 2 is at the Yard again at 08:44, waits for the School's parcel, and reloads from 08:50 to 09:00.
    It has its break at the School from 09:10 to 09:40. Plain van 1 leaves North at 08:30. The base at the
    Tower flies two loops, of which the second waits for its parcel until 08:45.
    """
    stops = {  # x, y, kg, and the minute at which the parcel is ready
        "Yard": (0, 0, 0, 0),
        "Bakery": (0, 10, 40, 0),
        "Mill": (10, 10, 12.5, 0),
        "Farm": (5, 13, 1.2, 0),
        "School": (10, 0, 30, 60),
        "North": (20, 20, 0, 0),
        "Kiosk": (20, 10, 7, 0),
        "Dairy": (30, 10, 20, 0),
        "Tower": (30, 0, 0, 0),
        "Island": (33, 4, 2, 0),
        "Lodge": (24, 0, 1, 45),
    }
    x, y, weights, ready = zip(*stops.values(), strict=True)
    points = list(zip(x, y, strict=True))
    instance = Instance.from_coordinates(points, names=list(stops), weights=weights, ready=ready)
    cancelled = [name == "Kiosk" for name in stops]
    instance = replace(
        instance, **{"start_time": "08:00", "weight_unit": "kg", "cancelled": cancelled, **fields}
    )
    lunch = {"break_time": 30, "break_window": "09:05-09:15"}
    types = [
        VehicleType(drone_van, 2, drones=1, capacity=60, reloads=1, reload_time=10, **lunch),
        VehicleType(plain_van, drones=0, start="North", earliest="08:30", truck_cost=20, driver_cost=30),
        VehicleType(base, drones=2, start="Tower", drives=False),
    ]
    routes = [
        route("0 1:launch-3 2:recover-3 0:reload 4:break 0", vehicle=f"{drone_van} 2"),
        route("5! 6! 7 5!", vehicle=plain_van),
        route("8!:launch-9:recover-9:launch-10:recover-10", vehicle=base),
    ]
    return result_of(instance, routes, trucks=None, vehicle_types=types)
