"""Notes on what a planner must tell a driver, or what a driver may object to, in a valid plan."""

from collections.abc import Iterator

from tspd_ray.engine.request import Request
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import BREAK
from tspd_ray.model.plan.steps import departures_of
from tspd_ray.model.plan.wording import roughly_when

_LEAST_SHIFT = 1.0  # minutes, by which a departure must have moved
_LONG_DAY = 360.0  # minutes of work, beyond which the law of many countries asks for a break


def moved_departures(request: Request, schedule: Schedule) -> Iterator[str]:
    """Name each truck that leaves at another time than in the plan that binds this one."""
    if request.start is None or request.start.commitments is None:
        return
    earlier = dict(request.start.earlier_departures)
    for truck, leaves in zip(schedule.trucks, departures_of(schedule), strict=True):
        if abs(leaves - earlier.get(truck, leaves)) >= _LEAST_SHIFT:
            new, old = (roughly_when(request.instance, minutes) for minutes in (leaves, earlier[truck]))
            yield f"{truck} now leaves {new}, and not {old}."


def long_days_without_break(request: Request, schedule: Schedule) -> Iterator[str]:
    """Name each truck that works long without its type's break, as it may if it misses the window."""
    parameters = request.parameters
    if not any(parameters.of_each_type("break_time")):
        return
    trucks = Vehicles(request.instance, parameters).trucks_of(schedule.trucks)
    ends = {visit.truck: visit.departure for visit in schedule.visits}
    rested = {visit.truck for visit in schedule.visits for action in visit.actions if action.kind == BREAK}
    for number, (truck, leaves) in enumerate(zip(trucks, departures_of(schedule), strict=True)):
        minutes = ends[number] - leaves
        if truck.vehicle.break_time > 0 and number not in rested and minutes > _LONG_DAY:
            yield (
                f"{truck.name} works for {minutes / 60:.1f} hours without a break, as it does not work "
                "through all of the break's window; limit --max-duration, or give its type another window."
            )
