r"""Operations, which are the columns of the linear programme, and how they make a plan.

An operation leads from one stop where the drone is on board to the next. It is a row of an array:

                       .---- 7 ----.
                      /             \
    a sortie         4 ----- 2 ----- 5          [7, 2, 4, 2, 5]
    a leg            4 ----- 2                  [0, 1, 4, 2, 0]
    a loop           4, to 7 and back           [7, 0, 4, 0, 0]

The row has the drone's customer, the number of legs, and the truck's path. An operation *covers* the drone's
customer, and the nodes of its path after the first.

Where long paths are too many to search, the sorties are *truncated* at a number of legs. A row with so many
then stands for all sorties that begin with its path, at the least that their drone can cost: the flight out,
and any wait beyond its longest flight. With single legs for the rest of its path, it meets every row that
such a sortie meets, and is no dearer. So the programme is a relaxation, and its bound holds.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.plan.solution import LAUNCH, RECOVER, SERVE, Route, Solution, Stop, Task
from tspd_ray.search.compiling import inlined, kernel
from tspd_ray.search.data.problem import (
    Flags,
    Floats,
    Problem,
    Variant,
    leg_cost,
    leg_time,
    loop_cost,
    outbound,
    sortie_cost,
)

Operations = NDArray[np.int16]

CUSTOMER, LEGS, START = range(3)  # the places in a row; the rest of the path follows its start
NO_SORTIE = 0  # as the drone's customer
ANY_LEGS = 2**15  # as the most legs: no sortie is truncated


@inlined
def end_of(operation: Operations) -> int:
    """The stop at which one operation ends."""
    return operation[START + operation[LEGS]]


@inlined
def least_wait_cost(problem: Problem, drive: float) -> float:
    """What the drone's wait costs at least, in a sortie whose `drive` is this long or longer."""
    return problem.drone_wait_price * max(0.0, drive - problem.fly_limit)


def ends_of(operations: Operations) -> NDArray[np.int16]:
    """The stop at which each operation ends."""
    return operations[np.arange(len(operations)), START + operations[:, LEGS]]


def covered_by(operations: Operations, nodes: int) -> Flags:
    """The table `[operation, node]` of what each operation covers."""
    covered = np.zeros((len(operations), nodes), np.bool_)
    _mark_covered(operations, covered)
    return covered


@kernel
def _mark_covered(operations: Operations, covered: Flags) -> None:
    for index in range(len(operations)):
        operation = operations[index]
        if operation[CUSTOMER] != NO_SORTIE:
            covered[index, operation[CUSTOMER]] = True
        for place in range(START + 1, START + 1 + operation[LEGS]):
            covered[index, operation[place]] = True


def as_operations(customers: Sequence[int], paths: Sequence[Sequence[int]]) -> Operations:
    """The operations with these customers of the drone, and these paths of the truck."""
    operations = np.zeros((len(paths), START + max(map(len, paths), default=1)), np.int16)
    for operation, customer, path in zip(operations, customers, paths, strict=True):
        operation[: START + len(path)] = customer, len(path) - 1, *path
    return operations


def single_legs(starts: np.ndarray, ends: np.ndarray) -> Operations:
    """The operations that drive from each start to its end with the drone on board."""
    count = len(starts)
    return np.column_stack([np.full(count, NO_SORTIE), np.ones(count), starts, ends]).astype(np.int16)


def loops(stops: np.ndarray, customers: np.ndarray) -> Operations:
    """The operations that fly from each stop to its customer and back."""
    return np.column_stack([customers, np.zeros(len(stops)), stops]).astype(np.int16)


def joined(*parts: Operations) -> Operations:
    """The operations of all parts in one array, which is just wide enough for the longest."""
    width = START + 1 + max(int(part[:, LEGS].max(initial=0)) for part in parts)
    operations = np.zeros((sum(map(len, parts)), width), np.int16)
    first = 0
    for part in parts:
        operations[first : first + len(part), : part.shape[1]] = part[:, :width]
        first += len(part)
    return operations


def loop_costs(problem: Problem) -> Floats:
    """The table `[stop, customer]` of the loops' costs. It is infinite where there is no loop.

    The drone is on board at both ends of the route. So a loop at node 0 is flown at the cheaper one.
    """
    nodes = len(problem.eligible)
    costs = np.full((nodes, nodes), np.inf)
    _fill_loop_costs(problem, problem.variant, costs)
    return costs


@kernel
def _fill_loop_costs(problem: Problem, variant: Variant | None, costs: Floats) -> None:
    if variant is None:
        return
    for stop in range(len(costs)):
        for customer in range(1, len(costs)):
            if variant.loops and problem.eligible[customer] and customer != stop:
                at_start = loop_cost(problem, variant, stop, False, customer, 0.0)
                at_end = loop_cost(problem, variant, stop, True, customer, 0.0)
                costs[stop, customer] = min(at_start, at_end)


def costs_of(problem: Problem, of_loops: Floats, operations: Operations, most_legs: int = ANY_LEGS) -> Floats:
    """The cost of each operation, given the table of `loop_costs`. It is infinite if it breaks a limit.

    The sorties are truncated at `most_legs`, which is at least 2.
    """
    costs = np.zeros(len(operations))
    _fill_costs(problem, of_loops, operations, most_legs, costs)
    return costs


@kernel
def _fill_costs(
    problem: Problem, of_loops: Floats, operations: Operations, most_legs: int, costs: Floats
) -> None:
    for index in range(len(operations)):
        operation = operations[index]
        start, customer = operation[START], operation[CUSTOMER]
        cost = drive = 0.0
        for place in range(START, START + operation[LEGS]):
            cost += leg_cost(problem, operation[place], operation[place + 1])
            drive += leg_time(problem, operation[place], operation[place + 1])
        if operation[LEGS] == 0:
            cost = of_loops[start, customer]
        elif operation[LEGS] == most_legs and end_of(operation) != 0:  # no path leads on from the depot
            cost += outbound(problem, start, customer)[0] + least_wait_cost(problem, drive)
        elif customer != NO_SORTIE:
            cost += sortie_cost(problem, start, customer, end_of(operation), drive)
        costs[index] = cost


def operations_of(solution: Solution) -> Operations:
    """The operations of a valid plan."""
    customers = []
    paths = []
    flying = NO_SORTIE
    path: list[int] = []
    for stop in solution.routes[0].stops:
        path.append(stop.node)
        if len(path) > 1 and flying == NO_SORTIE:
            customers.append(NO_SORTIE)
            paths.append(path)
            path = [stop.node]
        for task in stop.tasks:
            if task.kind == LAUNCH:
                flying = task.customer
            elif task.kind == RECOVER:
                customers.append(flying)
                paths.append(path)
                flying, path = NO_SORTIE, [stop.node]
    return as_operations(customers, paths)


def plan_of(problem: Problem, operations: Operations) -> Solution | None:
    """The plan that consists of just these operations, in any order. None if they make none."""
    onward = {}  # for each stop, the customer and the further stops of the operation that leaves it
    loops_at = defaultdict(list)
    for customer, legs, *path in operations.tolist():
        if legs == 0:
            loops_at[path[0]].append(customer)
        else:
            onward[path[0]] = customer, path[1 : legs + 1]
    depot_loops = loops_at.pop(0, [])
    last_loops = [customer for customer in depot_loops if _is_cheaper_at_end(problem, customer)]
    loops_at[0] = [customer for customer in depot_loops if customer not in last_loops]

    nodes: list[int] = [0]
    tasks: list[list[Task]] = [[]]
    while len(nodes) == 1 or nodes[-1] != 0:
        if nodes[-1] not in onward:
            return None
        tasks[-1] += _loop_tasks(loops_at[nodes[-1]])
        customer, path = onward.pop(nodes[-1])
        if customer != NO_SORTIE:
            tasks[-1].append(Task(LAUNCH, customer))
        nodes += path
        tasks += [[] if node == 0 else [Task(SERVE, node)] for node in path]
        if customer != NO_SORTIE:
            tasks[-1].append(Task(RECOVER, customer))
    tasks[-1] += _loop_tasks(last_loops)

    served = sorted(task.customer for own in tasks for task in own if task.kind != RECOVER)
    if onward or served != list(range(1, len(problem.eligible))):
        return None
    stops = (Stop(node, tuple(own)) for node, own in zip(nodes, tasks, strict=True))
    return Solution.from_routes([Route(tuple(stops))])


def _is_cheaper_at_end(problem: Problem, customer: int) -> bool:
    """Whether a loop from node 0 costs less at the route's end than at its start."""
    assert problem.variant is not None
    at_start, at_end = (loop_cost(problem, problem.variant, 0, end, customer, 0.0) for end in (False, True))
    return at_end < at_start


def _loop_tasks(customers: list[int]) -> list[Task]:
    return [Task(kind, customer) for customer in customers for kind in (LAUNCH, RECOVER)]
