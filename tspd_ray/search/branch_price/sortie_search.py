"""A depth-first search for the sorties of least reduced cost from each launch stop.

It extends the truck's path leg by leg, and at each stop tries to recover a drone from each candidate
customer. It needs neither symmetry nor the triangle inequality. What prunes it is that an operation which is
cut in two at a stop earns at least as much from the cuts as it does whole:

    launch ---- a ---- b        is no cheaper than        launch ---- a    and    a ---- b

So going on by a leg adds at least that leg's own reduced cost, and the caller has seen to it that none is
negative. A customer stays a candidate only while the path, plus the least that a sortie to it can add, is
below the threshold. The path ends when no candidate is left.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tspd_ray.search.branch_price.completion import fill_completion_bounds
from tspd_ray.search.branch_price.decisions import Allowed
from tspd_ray.search.branch_price.dominance import RoundedCosts, has_better_order, rounded_costs
from tspd_ray.search.branch_price.duals import Duals
from tspd_ray.search.branch_price.master import Master
from tspd_ray.search.branch_price.operations import CUSTOMER, LEGS, START, Operations, joined, least_wait_cost
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.search.compiling import helper, inlined, kernel, unsigned
from tspd_ray.search.data.problem import Flags, Floats, Ints, Problem, inbound, leg_time, outbound

_MOVES_PER_CALL = 100_000  # forward or back: some milliseconds between two yields
_NO_PATH = -1  # as the number of legs, between two launch stops


class Effort(NamedTuple):
    """Where the search from one launch stop is cut short."""

    legs: int  # of a path
    steps: int  # that is, paths


class Found(NamedTuple):
    """What a search has found."""

    operations: Operations
    least: Floats  # for each launch stop, the least reduced cost; minus infinity if it was cut short


class _Path(NamedTuple):
    """The stack of the search. Each array has an entry for the path's first so many legs."""

    stop: Ints  # at their end
    tried: Ints  # how many of the legs from there have been tried
    summed: Floats  # the terms of their reduced cost that do not depend on where they end
    reduced: Floats  # their reduced cost without a sortie
    drive: Floats
    candidate_count: Ints
    candidates: Ints  # [legs, index]: the customers that a longer path's sortie may yet serve
    least_extra: Floats  # [legs, index]: the least that such a sortie adds to `reduced`
    least_of_all: Floats  # the least of those; infinite if the path is to go no further


class _Search(NamedTuple):
    """All that the search keeps between two calls of its kernel."""

    launches: Ints
    most_legs: int  # a sortie with so many is truncated
    path: _Path
    on_path: Flags  # for each node
    onward: Ints  # for each node, all nodes in the order of the legs' reduced costs
    rounded: RoundedCosts
    holding: Floats  # as in `Duals`, for the cuts whose set holds that stop or the launch stop
    completion: Floats  # [customer, stop]: the launch stop's completion bounds, or 0 while it has none
    completion_steps: int  # they are worked out only for a launch stop that takes so many steps
    scratch: Floats
    kept: Operations  # [launch, index]: the best sorties so far, the worst of them first
    kept_costs: Floats  # [launch, index]: their reduced costs. A sortie must beat the first, the threshold
    cut_short: Flags  # for each launch
    position: Ints  # the index of the launch stop, the path's legs, and the steps from that stop


def search_sorties(
    master: Master, duals: Duals, launches: np.ndarray, effort: Effort, threshold: float
) -> Generator[None, None, Found]:
    """Find the few best sorties from each of the `launches`, among those below the `threshold`."""
    nodes = len(duals.cover)
    stops = min(effort.legs, nodes) + 1
    search = _Search(
        launches.astype(np.int32),
        master.most_legs,
        _new_path(stops, nodes),
        on_path=np.zeros(nodes, np.bool_),
        onward=duals.leg.argsort().astype(np.int32),
        rounded=rounded_costs(duals.road, master.tolerance),
        holding=duals.holding.copy(),
        completion=np.zeros((nodes, nodes)),
        completion_steps=1 + int(TUNING.completion_steps * nodes**3),
        scratch=np.zeros((nodes, nodes)),
        kept=np.zeros((len(launches), TUNING.sorties_per_launch, START + stops), np.int16),
        kept_costs=np.full((len(launches), TUNING.sorties_per_launch), threshold),
        cut_short=np.zeros(len(launches), np.bool_),
        position=np.array([0, _NO_PATH, 0], np.int64),
    )
    while not _search_on(master.problem, master.allowed, duals, search, effort, _MOVES_PER_CALL):
        yield
    least = np.where(search.cut_short, -np.inf, search.kept_costs[:, -1])
    return Found(joined(search.kept[search.kept_costs < threshold]), least)


def _new_path(stops: int, nodes: int) -> _Path:
    return _Path(
        stop=np.zeros(stops, np.int32),
        tried=np.zeros(stops, np.int32),
        summed=np.zeros(stops),
        reduced=np.zeros(stops),
        drive=np.zeros(stops),
        candidate_count=np.zeros(stops, np.int32),
        candidates=np.zeros((stops, nodes), np.int32),
        least_extra=np.zeros((stops, nodes)),
        least_of_all=np.zeros(stops),
    )


@kernel
def _search_on(
    problem: Problem, allowed: Allowed, duals: Duals, search: _Search, effort: Effort, moves: int
) -> bool:
    """Go on for so many moves from where the last call stopped. Returns whether the search has ended."""
    path = search.path
    index, legs, steps = search.position[0], search.position[1], search.position[2]
    for _ in range(moves):
        if index == len(search.launches):
            return True
        if legs == _NO_PATH:
            _begin_path(problem, allowed, duals, search, search.launches[index])
            if steps >= search.completion_steps:
                search.completion[:] = 0.0
            legs = steps = 0
        elif _step_forward(problem, duals, search, legs, search.kept_costs[index, 0]):
            legs += 1
            steps += 1
            if steps == search.completion_steps:
                fill_completion_bounds(
                    problem, allowed, duals, path.stop[0], search.scratch, search.completion
                )
            _try_candidates(problem, allowed, duals, search, legs, index)
            if path.least_of_all[legs] == np.inf:
                continue
            if has_better_order(problem, search.rounded, path.stop, legs):
                path.least_of_all[legs] = np.inf
            elif legs >= effort.legs or steps > effort.steps:
                path.least_of_all[legs] = np.inf
                search.cut_short[index] = True
        else:
            search.on_path[path.stop[legs]] = False
            legs -= 1
            if legs == _NO_PATH:
                index += 1
    search.position[0], search.position[1], search.position[2] = index, legs, steps
    return False


@helper
def _begin_path(problem: Problem, allowed: Allowed, duals: Duals, search: _Search, launch: int) -> None:
    """Start a path at this stop, with every customer in reach as a candidate."""
    path = search.path
    _hold_launch(duals, search.holding, path.stop[0], launch)
    search.on_path[launch] = launch != 0  # a path from the depot may end there
    path.stop[0] = launch
    path.tried[0] = 0
    path.least_of_all[0] = np.inf
    count = 0
    for customer in range(1, len(search.on_path)):
        cost, minutes = outbound(problem, launch, customer)
        if allowed.outbound[launch, customer] and minutes <= problem.fly_limit:
            path.candidates[0, count] = customer
            path.least_extra[0, count] = cost - duals.cover[customer] + duals.holding[launch, customer]
            path.least_of_all[0] = min(path.least_of_all[0], path.least_extra[0, count])
            count += 1
    path.candidate_count[0] = count


@inlined
def _hold_launch(duals: Duals, holding: Floats, last_launch: int, launch: int) -> None:
    """Take the cuts whose set holds the last launch stop out of `holding`, and add those of the new one."""
    inside, targets = duals.cuts
    for cut in range(len(targets)):
        if inside[cut, last_launch]:
            for stop in range(len(holding)):
                holding[stop, targets[cut]] = duals.holding[stop, targets[cut]]
    for cut in range(len(targets)):
        if inside[cut, launch]:
            for stop in range(len(holding)):
                if not inside[cut, stop]:
                    holding[stop, targets[cut]] += duals.of_cuts[cut]


@inlined
def _step_forward(problem: Problem, duals: Duals, search: _Search, legs: int, threshold: float) -> bool:
    """Extend the path by the next leg that may lead below the threshold. Returns whether there is one."""
    path = search.path
    here = path.stop[legs]
    room = threshold - path.reduced[legs] - path.least_of_all[legs]
    for tried in range(path.tried[legs], len(search.on_path)):
        stop = search.onward[here, tried]
        if duals.leg[here, stop] >= room:
            break
        drive = path.drive[legs] + leg_time(problem, here, stop)
        if search.on_path[stop] or drive > problem.drive_limit:
            continue
        path.tried[legs] = tried + 1
        path.tried[legs + 1] = 0
        path.stop[legs + 1] = stop
        path.drive[legs + 1] = drive
        path.summed[legs + 1] = path.summed[legs] + duals.road[here, stop] - duals.cover[stop]
        reduced = path.summed[legs + 1] - duals.ends[path.stop[0], stop]
        for place in range(1, legs + 2):
            reduced += search.holding[stop, path.stop[place]]
        path.reduced[legs + 1] = reduced
        search.on_path[stop] = True
        return True
    return False


@inlined
def _try_candidates(
    problem: Problem, allowed: Allowed, duals: Duals, search: _Search, legs: int, index: int
) -> None:
    """Try each sortie that ends at the path's end, and keep the candidates for longer paths."""
    path = search.path
    launch, stop = unsigned(path.stop[0]), unsigned(path.stop[legs])
    reduced, drive = path.reduced[legs], path.drive[legs]
    cut_in_two = path.reduced[legs - 1] + duals.leg[path.stop[legs - 1], stop]
    least_wait = least_wait_cost(problem, drive)
    threshold = search.kept_costs[index, 0]
    least = np.inf
    count = 0
    for place in range(path.candidate_count[legs - 1]):
        customer = unsigned(path.candidates[legs - 1, place])
        if cut_in_two + path.least_extra[legs - 1, place] >= threshold or search.on_path[customer]:
            continue
        extra, minutes = outbound(problem, launch, customer)
        extra += search.holding[stop, customer] - duals.cover[customer]
        if reduced + extra + least_wait >= threshold:
            continue
        whole = reduced + extra + inbound(problem, customer, stop, minutes, drive)
        if whole < threshold and allowed.inbound[customer, stop]:
            _keep(path.stop[: legs + 1], customer, whole, search.kept[index], search.kept_costs[index])
            threshold = search.kept_costs[index, 0]
        if_longer = reduced + extra + least_wait + search.completion[customer, stop]
        if stop == 0 or if_longer >= threshold:  # no path leads on from the route's end
            continue
        if legs == search.most_legs:  # the truncated sortie stands for all longer ones
            _keep(path.stop[: legs + 1], customer, if_longer, search.kept[index], search.kept_costs[index])
            threshold = search.kept_costs[index, 0]
        else:
            path.candidates[legs, count] = customer
            path.least_extra[legs, count] = extra + least_wait
            least = min(least, extra + least_wait)
            count += 1
    path.candidate_count[legs] = count
    path.least_of_all[legs] = least


@helper
def _keep(stops: Ints, customer: int, reduced: float, kept: Operations, kept_costs: Floats) -> None:
    """Sort this sortie in among those that are kept, and drop the worst."""
    place = 0
    while place + 1 < len(kept) and kept_costs[place + 1] > reduced:
        kept_costs[place] = kept_costs[place + 1]
        for entry in range(kept.shape[1]):
            kept[place, entry] = kept[place + 1, entry]
        place += 1
    kept_costs[place] = reduced
    kept[place] = 0
    kept[place, CUSTOMER] = customer
    kept[place, LEGS] = len(stops) - 1
    for entry in range(len(stops)):
        kept[place, START + entry] = stops[entry]
