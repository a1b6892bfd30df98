"""Plans each route anew by grasp-anneal, whose giant tour is much stronger wherever a truck has one drone.

That search knows neither the shift nor every rule set. So its route is only a proposal. It is loaded,
repaired and briefly annealed, and replaces the old route only if it is then better.
"""

import time
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.anneal import grasp_anneal
from tspd_ray.search.anneal.blocks import block_problem
from tspd_ray.search.anneal.fixed_edges import no_fixed_edges
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Problem
from tspd_ray.search.fleet.annealer import Annealer
from tspd_ray.search.fleet.encoding import EncodedPlan, customers_in, join_routes, split_routes
from tspd_ray.search.fleet.solutions import encode
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.randomness import SEEDS, new_stream

_ITERATIONS = 1 << 40  # a random number below this serves as the number of an iteration


def replan_routes(
    context: SearchContext, whole: Annealer, iteration: int, deadline: float
) -> Generator[None, None, EncodedPlan]:
    """The best plan of the `whole`, with each route the better of the old and the new.

    Each route keeps its customers, and gets a share of the time by its length.
    """
    routes = split_routes(whole.best_plan())
    random = np.random.default_rng([context.settings.seed, iteration])
    for number, route in enumerate(routes):
        members = np.unique(customers_in(route))
        now = time.monotonic()
        if now >= deadline or not 0 < len(members) <= TUNING.most_replanned_customers:
            continue
        share = len(route) / sum(len(remaining) for remaining in routes[number:])
        route_deadline = now + share * (deadline - now)
        route_context = replace(context, deadline=route_deadline, start=None, fleet=None, is_solve=False)
        annealer = Annealer(
            context, new_stream(int(random.integers(SEEDS)), 0), members, np.ones(1, np.int32)
        )
        annealer.typical_leg = whole.typical_leg
        annealer.restart(drones=1)
        annealer.load(route)  # which is its best from now on, until a proposal beats it
        proposal = yield from _propose_route(route_context, annealer, random)
        yield from _try_proposal(annealer, proposal, route_context.deadline + TUNING.repair_seconds)
        routes[number] = annealer.best_plan()
    return join_routes(routes)


def _propose_route(
    context: SearchContext, annealer: Annealer, random: np.random.Generator
) -> Generator[None, None, Solution]:
    """One iteration of grasp-anneal on the customers of the annealer's only route."""
    nodes = np.append(0, annealer.members).astype(np.uint32)
    problem = block_problem(context.problem, context.symmetric, nodes, no_fixed_edges(len(nodes)))
    minute_price = annealer.typical_leg.minute_price * float(random.choice(TUNING.tight_minute_prices))
    is_tight = annealer.longest_route > TUNING.tight_route * annealer.fleet.route_limit
    if is_tight:
        problem = _with_dearer_stops(problem, annealer.fleet, minute_price)

    incumbent = Incumbent()
    iterations = iter([int(random.integers(_ITERATIONS))])
    yield from grasp_anneal.search(replace(context, problem=problem, iterations=iterations), incumbent)
    assert incumbent.make_solution is not None
    return incumbent.make_solution().renumbered(lambda node: int(nodes[node]))


def _with_dearer_stops(problem: Problem, fleet: Fleet, minute_price: float) -> Problem:
    """The problem with a further price on each minute that the truck stands, in place of the shift."""
    return problem._replace(
        truck_wait_price=problem.truck_wait_price + minute_price,
        service_price=problem.service_price + minute_price,
        recover_cost=problem.recover_cost + minute_price * (fleet.launch_time + fleet.recover_time),
    )


def _try_proposal(annealer: Annealer, proposal: Solution, deadline: float) -> Generator[None, None, None]:
    """Load a route under the fleet's own rules, put back what that removes, and anneal it briefly."""
    annealer.load(encode(annealer.fleet, proposal))
    yield from annealer.insert_unassigned(annealer.members)
    moves = TUNING.repair_moves_per_customer * (len(annealer.members) + 1)
    for _ in range(0, moves, annealer.moves_per_call):
        if time.monotonic() >= deadline:
            return
        annealer.anneal(min(annealer.moves_per_call, moves), TUNING.repair_temperature)
        yield
