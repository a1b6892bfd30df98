"""A plan as arrays, with the sums that price a move in constant time."""

from typing import Any, NamedTuple

import numpy as np

from tspd_ray.search.compiling import kernel
from tspd_ray.search.grasp.split import Labels
from tspd_ray.search.problem import Floats, Ints, Nodes, Problem, leg_price, leg_time, sortie_extra

_NOBODY: Any = np.uint32(0)


class Plan(NamedTuple):
    """The first five fields are the plan; `refresh` derives the rest. Leg `e` leaves position `e`."""

    route: Nodes
    legs: Ints  # one entry: how many legs the truck drives
    launched: Nodes  # for each node, the customer of the sortie that launches there, or 0
    launch: Nodes  # for each drone customer
    recover: Nodes
    position: Ints  # for each node; -1 off the truck's route
    minutes: Floats  # of driving and service up to each position
    airborne: Nodes  # for each leg, the customer of the sortie under way, or 0
    drive: Floats  # for each drone customer, the truck's minutes during its sortie
    extra: Floats  # and what the sortie adds to the value


def new_plan(nodes: int) -> Plan:
    size = nodes + 1
    route, launched, launch, recover, airborne = np.zeros((5, size), np.uint32)
    legs, position = np.zeros(1, np.int32), np.zeros(size, np.int32)
    minutes, drive, extra = np.zeros((3, size))
    return Plan(route, legs, launched, launch, recover, position, minutes, airborne, drive, extra)


@kernel
def refresh(problem: Problem, plan: Plan) -> float:
    """Bring the derived fields up to date and return the value: infinite if a sortie breaks a limit."""
    value = takeoff = 0.0
    flying = _NOBODY
    plan.position[:] = -1
    for leg in range(plan.legs[0]):
        start, end = plan.route[leg], plan.route[leg + 1]
        plan.position[start] = leg
        if plan.launched[start]:
            flying, takeoff = plan.launched[start], plan.minutes[leg]
        plan.airborne[leg] = flying
        plan.minutes[leg + 1] = plan.minutes[leg] + leg_time(problem, start, end)
        value += leg_price(problem, start, end)
        if flying and plan.recover[flying] == end:
            plan.drive[flying] = plan.minutes[leg + 1] - takeoff
            plan.extra[flying] = sortie_extra(problem, plan.launch[flying], flying, end, plan.drive[flying])
            value += plan.extra[flying]
            flying = _NOBODY
    return value


@kernel
def extract_plan(problem: Problem, order: Nodes, labels: Labels, plan: Plan) -> float:
    """Read the plan off the labels of a split order (the paper's Algorithm 3), and return its value."""
    plan.launched[:] = 0
    plan.position[:] = 0
    recover = len(order) - 1
    while recover > 0:
        launch = labels.launch[recover]
        if labels.flown[recover]:
            customer = order[labels.flown[recover]]
            plan.launched[order[launch]], plan.position[customer] = customer, -1
            plan.launch[customer], plan.recover[customer] = order[launch], order[recover]
        recover = launch
    stops = 0
    for node in order:
        if plan.position[node] == 0:
            plan.route[stops] = node
            stops += 1
    plan.legs[0] = stops - 1
    return refresh(problem, plan)
