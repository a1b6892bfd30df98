"""A plan as VRPLIB's `.sol`. `formats/benchmarks/sol.py` describes that format, and reads it."""

from tspd_ray.formats.benchmarks.sol import trucks_before, trucks_differ
from tspd_ray.model.clock import Clock
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.solution import BREAK
from tspd_ray.model.plan.solved import Solved


def check_sol_can_say(instance: Instance, parameters: Parameters, is_under_way: bool) -> None:
    """Refuse, before a search, a fleet whose plans may not fit a `.sol`."""
    vehicles = Vehicles(instance, parameters)
    if parameters.most_drones > 0:
        raise _no_place_for("drones", remedy="add --drones 0, or write .json")
    if any(vehicle.break_time > 0 and vehicle.trucks > 0 for vehicle in vehicles.types):
        raise _no_place_for("breaks")
    if is_under_way:
        raise _no_place_for("a day that is under way")
    trucks_before(vehicles)  # raises if the trucks cannot be numbered


def sol_text(result: Solved, clock: Clock) -> str:
    """Return the routes and the value. It takes a `clock` as all itineraries do, but has no times."""
    routes = result.solution.routes
    if result.solution.sorties:
        raise _no_place_for("drones")
    if any(task.kind == BREAK for route in routes for stop in route.stops for task in stop.tasks):
        raise _no_place_for("breaks")
    if result.now is not None:
        raise _no_place_for("a day that is under way")

    vehicles = Vehicles(result.instance, result.parameters)
    listed = [[stop.node for stop in route.stops if stop.tasks] for route in routes]
    if trucks_differ(result.instance, vehicles):
        # Other programs go by a route's position and not by its number, so idle trucks get empty routes.
        before = trucks_before(vehicles)
        trucks = vehicles.trucks_of(result.schedule.trucks)
        by_number = {
            before[truck.vehicle] + truck.number: nodes for truck, nodes in zip(trucks, listed, strict=True)
        }
        listed = [by_number.get(number, []) for number in range(1, max(by_number, default=0) + 1)]
    else:
        listed = [nodes for nodes in listed if nodes]

    lines = [
        " ".join([f"Route #{number}:", *map(str, nodes)]) for number, nodes in enumerate(listed, start=1)
    ]
    cost = f"{result.value:.6f}".rstrip("0").rstrip(".")
    return "\n".join([*lines, f"Cost {cost}", ""])


def _no_place_for(what: str, remedy: str = "write .json instead") -> InputError:
    return InputError(f"a .sol has no place for {what}; {remedy}")
