"""A small day whose plan is made by hand, so that its times are known and no search is needed."""

import math
from dataclasses import replace

import tspd_ray
from tspd_ray import Instance, Result, Solution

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
