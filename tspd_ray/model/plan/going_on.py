"""Whether a truck that has left can go on under today's stops and parameters.

Its *committed minimum* is the least that it must do: its begun steps, the way to its drones' recoveries, a
break if it needs one, and the way to its end. If that is valid, a search can always find a plan.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from tspd_ray.model.errors import PlanError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Vehicle, Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.history import History
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import BREAK, RECOVER, RELOAD, SERVE, Route, Solution, Stop, Task
from tspd_ray.model.plan.steps import DRIVE, is_same_time, spans_of, steps_of
from tspd_ray.model.plan.structure import customers_of
from tspd_ray.model.plan.wording import when


def with_old_timing(route: Route, history: History, instance: Instance) -> Route:
    """Today's route of the truck, with all that keeps its begun steps at their times.

    A truck may have waited for a parcel that is no longer on its trip, so such a wait is written down.
    """
    waits = {(wait.position, wait.tasks_done): wait for wait in history.route.waits}
    kept = []
    free_from = history.depart
    for step, span in zip(history.steps, history.spans, strict=False):
        if step.kind == RELOAD and not is_same_time(span.start, free_from):
            kept.append(step.put_off(span.start))
        elif (step.position, step.tasks_done) in waits:
            kept.append(waits[step.position, step.tasks_done])
        free_from = span.end
    may_shift = history.depart > 0 or instance.ready is not None
    depart = history.depart if may_shift else route.depart
    return route._replace(depart=depart, waits=tuple(kept))


def held_until(now: float, route: Route, history: History | None) -> Route:
    """The route with nothing before `now` but its history, if it has one."""
    if history is None:
        return route._replace(depart=max(now, route.depart or 0.0))
    later = steps_of(route)[history.begun :]
    if not later or history.spans[history.begun - 1].end >= now:
        return route
    return route._replace(waits=(*route.waits, later[0].put_off(now)))


def check_can_go_on(
    history: History,
    route: Route,
    vehicle: Vehicle,
    places: Mapping[int, int],
    now: float,
    instance: Instance,
    parameters: Parameters,
) -> None:
    """Raise `PlanError` unless the truck's history replays as it was, and its committed minimum is valid.

    `route` is today's, and `places` has today's number for each node of its history.
    """
    steps = [step._replace(node=places.get(step.node, -1)) for step in history.steps]
    first_stop = places[history.route.stops[0].node]
    if route.stops[0].node != first_stop or steps_of(route)[: history.begun] != steps:
        raise PlanError(f"what {history.truck} has begun does not fit today's start, end or depots")

    launched = {places[flight.sortie.customer] for flight in history.launched}
    least = _committed_minimum(route, history.begun, launched, vehicle)
    errors = []
    for each in (least, *_with_a_break(least, history.begun, vehicle)):
        try:
            schedule = _schedule_alone(held_until(now, each, history), instance, parameters)
        except PlanError as error:
            errors.append(error)
        else:
            _check_times(history, schedule, instance)
            return
    raise errors[0]


def _committed_minimum(route: Route, begun: int, launched: set[int], vehicle: Vehicle) -> Route:
    """The route without all that the truck can still leave undone, and so also without a later break."""
    steps = steps_of(route)
    position = sum(step.kind == DRIVE for step in steps[:begun])
    history = {(step.position, step.tasks_done) for step in steps[:begun]}
    stops = []
    for index, (node, tasks) in enumerate(route.stops):
        recoveries = [task for task in tasks if task.kind == RECOVER and task.customer in launched]
        if index <= position or recoveries:
            kept = [
                task
                for turn, task in enumerate(tasks)
                if (index, turn) in history or task in recoveries or task.kind in (SERVE, RELOAD)
            ]
            stops.append(Stop(node, tuple(kept)))
            has_ended = index == len(route.stops) - 1
    if vehicle.drives and vehicle.end is not None and not has_ended:
        stops.append(Stop(vehicle.end))
    return route.with_stops(stops)._replace(waits=route.waits)


def _with_a_break(route: Route, begun: int, vehicle: Vehicle) -> Iterator[Route]:
    """The route with a break at each place after its history, unless it has had one or takes none."""
    steps = steps_of(route)
    if vehicle.break_time == 0 or any(step.kind == BREAK for step in steps):
        return
    places = [(step.position, step.tasks_done) for step in steps[begun:]]
    for position, turn in (*places, (len(route.stops) - 1, len(route.stops[-1].tasks))):
        node, tasks = route.stops[position]
        stop = Stop(node, (*tasks[:turn], Task(BREAK, node), *tasks[turn:]))
        yield route._replace(stops=(*route.stops[:position], stop, *route.stops[position + 1 :]))


def _schedule_alone(route: Route, instance: Instance, parameters: Parameters) -> Schedule:
    """The schedule of a plan that has only this route."""
    vehicles = Vehicles(instance, parameters)
    others = set(vehicles.customers) - set(customers_of(route))
    # A customer at which routes end cannot be left out, but another truck may serve it.
    ends = others & {vehicle.end for vehicle in vehicles.types}
    if ends:
        cancelled = ~vehicles.is_customer & ~vehicles.is_depot | np.isin(
            range(len(instance.names)), list(ends)
        )
        instance = replace(instance, cancelled=cancelled)
    return evaluate(instance, parameters, Solution.from_routes([route], others - ends))


def _check_times(history: History, schedule: Schedule, instance: Instance) -> None:
    """Each begun step must start and end as it did, and each drone that has left must arrive as it did."""
    times = [("its day begins", history.depart, schedule.visits[0].arrival)]
    for step, old, new in zip(history.steps, history.spans, spans_of(schedule)[0], strict=False):
        what = {DRIVE: "a leg", SERVE: "a service", RECOVER: "a recovery"}.get(step.kind, f"a {step.kind}")
        times += [(f"{what} begins", old.start, new.start), (f"{what} ends", old.end, new.end)]
    for flown, flight in zip(history.launched, schedule.flights, strict=True):
        times.append(("a drone reaches its customer", flown.arrival, flight.arrival))
        times.append(("a drone is back", flown.back, flight.back))
    for what, old_time, new_time in times:
        if not is_same_time(old_time, new_time):
            raise PlanError(
                f"history: for {history.truck}, {what} {when(instance, new_time)} under today's parameters, "
                f"but {when(instance, old_time)} in that plan"
            )
