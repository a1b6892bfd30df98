"""Random fleets with every switch, and annealers and random plans for them.

A route is written as a list of tokens: each node, followed by its tasks as pairs.

    [0, ("launch", 5), 3, ("serve", 3), ("recover", 5), 0]
"""

import math
from dataclasses import replace
from itertools import combinations_with_replacement

import naive
import numpy as np
from naive_timing import best_timed

from tspd_ray import PlanError, Solution, evaluate
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.search.catalogue import ALGORITHMS
from tspd_ray.search.fleet.annealer import Annealer
from tspd_ray.search.fleet.putting_off import timed_solution
from tspd_ray.search.randomness import new_stream
from tspd_ray.search.spec import local_context

RULES = ("ha", "murray-chu", "agatz", "murray-raj", "sacramento", "practical")
INVALID = (math.inf, math.inf)  # the rank of a plan that the evaluator refuses


def random_case(seed, customers, rules=None):
    """An instance and its options: `naive.random_case`, with weights and now and then each fleet option.

    Unless the `rules` are given, the seeds go through all of them.
    """
    instance, options = naive.random_case(seed, customers)
    rng = np.random.default_rng([seed, 1])
    nodes = customers + 1
    if rules is None:
        rules = rng.choice(RULES).item() if seed % 5 == 0 else RULES[seed // 2 % 6]

    opens = rng.uniform(0, 25, nodes)
    opens[rng.random(nodes) >= 0.6] = 0
    opens[0] = 0
    closes = np.append(200, opens[1:] + rng.uniform(20, 60, customers))
    instance = replace(instance, weights=rng.uniform(0, 3, nodes))
    if rng.random() < 0.5:
        instance = replace(instance, earliest=opens, latest=closes)

    def sometimes(value):
        return value if rng.random() < 0.4 else None

    def some_drones():
        drones = int(rng.integers(2 if rules == "murray-chu" else 3))
        if drones == 0 and rng.random() < 0.7:  # a case without drones shows less
            return 1
        return drones

    options |= {
        "rules": rules,
        "endurance_rule": rng.choice(naive.RULES).item() if rules in ("ha", "agatz") else None,
        "loops": sometimes(bool(rng.integers(2))),
        "drones": some_drones(),
        "trucks": int(rng.integers(1, 3)),
        "capacity": sometimes(3 + 0.6 * customers),
        "shift": sometimes(50 + 4 * customers),
        "end": sometimes(rng.choice(["anywhere", "2"]).item()),
        "driver_cost": sometimes(60),
        "truck_fixed_cost": sometimes(30),
        "altitude": sometimes(60),
    }
    if rules == "murray-raj" or (rules == "practical" and rng.random() < 0.5):
        options |= {"battery": rng.uniform(80, 200), "endurance": None}
    return instance, options


def day_case(seed, customers, rules=None):
    """A `random_case` with windows that make trucks and drones wait, and now and then each limit of a day."""
    instance, options = random_case(seed, customers, rules)
    rng = np.random.default_rng([seed, 2])
    opens = rng.uniform(0, 90, customers + 1) * (rng.random(customers + 1) < 0.7)
    closes = np.where(rng.random(customers + 1) < 0.7, opens + rng.uniform(15, 70, customers + 1), np.inf)
    opens[0], closes[0] = rng.choice([0, 5]), 300
    opens[2], closes[2] = 0, np.inf  # it may be the routes' end
    limits = {"max_duration": 40 + 4 * customers, "window_margin": 5, "reserve": 0.2}
    options |= {name: value for name, value in limits.items() if rng.random() < 0.4}
    if options["shift"] is not None:
        options["shift"] += 60
    return replace(instance, earliest=opens, latest=closes), options


def choosy_case(seed, customers):
    """A `day_case` for one small truck, with priorities; and for the least cost with optional stops."""
    instance, options = day_case(seed, customers)
    rng = np.random.default_rng([seed, 3])
    options |= {"trucks": 1, "capacity": 3 + 0.3 * customers}
    instance = replace(instance, priorities=rng.integers(-1, 3, customers + 1))
    if options["objective"] == "cost":
        penalties = np.where(rng.random(customers + 1) < 0.6, rng.uniform(0, 200, customers + 1), np.inf)
        penalties[2] = np.inf
        instance = replace(instance, penalties=penalties)
    return instance, options


def fleet_context(instance, parameters):
    """What grasp-fleet is given for one counted iteration."""
    return local_context(ALGORITHMS["grasp-fleet"].method, instance, parameters, SearchSettings())


def new_annealer(instance, parameters, seed=0):
    """An annealer with all the fleet's drones, and no plan yet."""
    annealer = Annealer(fleet_context(instance, parameters), new_stream(seed, 0))
    annealer.restart(parameters.most_drones)
    return annealer


def rank(instance, parameters, solution):
    """The number of customers that the plan leaves out, and its value; or INVALID."""
    try:
        return len(solution.unserved), evaluate(instance, parameters, solution).value
    except PlanError:
        return INVALID


def best_timed_rank(instance, parameters, solution):
    """The same with the best timing that the plan can have."""
    return rank(instance, parameters, best_timed(instance, parameters, solution))


def current_solution(annealer):
    """The annealer's current plan, with the timing that the search gives it."""
    return timed_solution(annealer.problem, annealer.fleet, annealer.current_plan())


def plan_of(routes, unserved=()):
    """The `Solution` of routes of tokens, without those that have no task."""
    used = []
    for tokens in routes:
        stops = []
        for token in tokens:
            if isinstance(token, tuple):
                stops[-1]["tasks"].append(token)
            else:
                stops.append({"node": token, "tasks": []})
        if any(stop["tasks"] for stop in stops):
            used.append({"stops": stops})
    return Solution.from_routes(used, unserved)


def truck_route(instance, parameters, stops, is_first):
    """The tokens of a route without sorties. If the routes end at a customer, the first one serves it."""
    end = instance.end_node(parameters)
    tokens = [0]
    for stop in stops:
        tokens += [stop, ("serve", stop)]
    if end is not None:
        tokens.append(end)
    if end and is_first:
        tokens.append(("serve", end))
    return tokens


def with_sortie(tokens, customer, launch, recover):
    """The route with a launch and a recovery before the tokens at these two positions."""
    before, during, after = tokens[:launch], tokens[launch:recover], tokens[recover:]
    return [*before, ("launch", customer), *during, ("recover", customer), *after]


def with_any_sortie(tokens, customer):
    """The route with a sortie to the customer, in every possible place."""
    places = combinations_with_replacement(range(1, len(tokens) + 1), 2)
    return [with_sortie(tokens, customer, launch, recover) for launch, recover in places]


def movable_customers(instance, parameters):
    """All but the one at which the routes end."""
    return [node for node in range(1, instance.customers + 1) if node != instance.end_node(parameters)]


def random_plan(instance, parameters, rng):
    """It need not be valid. Its sorties are short, so that many are."""
    end = instance.end_node(parameters)
    customers = [node for node in (rng.permutation(instance.customers) + 1).tolist() if node != end]
    routes = []
    for truck in range(parameters.trucks):
        own = customers[truck :: parameters.trucks]
        flown = [node for node in own if instance.eligible[node] and parameters.drones and rng.random() < 0.4]
        stops = [node for node in own if node not in flown]
        tokens = truck_route(instance, parameters, stops, is_first=truck == 0)
        for customer in flown:
            launch = int(rng.integers(1, len(tokens) + 1))
            recover = min(len(tokens), launch + int(rng.integers(4)))
            tokens = with_sortie(tokens, customer, launch, recover)
        routes.append(tokens)
    return plan_of(routes)
