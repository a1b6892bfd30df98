"""Every plan of a tiny fleet, and random cases with every switch."""

from dataclasses import replace
from itertools import combinations_with_replacement, permutations, product

import naive
import numpy as np

from tspd_ray import PlanError, Solution, evaluate

RULES = ("ha", "murray-chu", "agatz", "murray-raj", "sacramento", "practical")


def random_case(seed, customers):
    instance, options = naive.random_case(seed, customers)
    rng, nodes = np.random.default_rng([seed, 1]), customers + 1
    rules = RULES[seed // 2 % 6] if seed % 5 else rng.choice(RULES).item()
    opens = rng.uniform(0, 25, nodes) * (rng.random(nodes) < 0.6)
    windows = {
        "earliest": opens * (np.arange(nodes) > 0),
        "latest": np.append(200, opens[1:] + rng.uniform(20, 60, customers)),
    }
    instance = replace(instance, weights=rng.uniform(0, 3, nodes), **windows if rng.random() < 0.5 else {})

    def sometimes(value):
        return value if rng.random() < 0.4 else None

    options |= {
        "rules": rules,
        "endurance_rule": rng.choice(naive.RULES).item() if rules in ("ha", "agatz") else None,
        "loops": sometimes(bool(rng.integers(2))),
        "drones": int(rng.integers(2 if rules == "murray-chu" else 3)) or int(rng.random() < 0.7),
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


def rank(instance, parameters, solution):
    try:
        return len(solution.unserved), evaluate(instance, parameters, solution).value
    except PlanError:
        return np.inf, np.inf


def plan_of(instance, parameters, routes, unserved=()):
    """Each route is a list of nodes and of the tasks that follow them. Idle trucks are left out."""
    plans = []
    for tokens in routes:
        stops = []
        for token in tokens:
            if isinstance(token, tuple):
                stops[-1]["tasks"].append(token)
            else:
                stops.append({"node": token, "tasks": []})
        plans += [{"stops": stops}] * any(stop["tasks"] for stop in stops)
    return Solution.from_routes(plans, unserved)


def truck_route(instance, parameters, stops, first):
    end = instance.end_node(parameters)
    tokens = [0, *(token for stop in stops for token in (stop, ("serve", stop)))]
    return tokens + [end] * (end is not None) + [("serve", end)] * bool(end and first)


def with_sortie(tokens, customer, launch, recover):
    return [
        *tokens[:launch],
        ("launch", customer),
        *tokens[launch:recover],
        ("recover", customer),
        *tokens[recover:],
    ]


def _routes(tokens, flown):
    if not flown:
        yield tokens
        return
    for launch, recover in combinations_with_replacement(range(1, len(tokens) + 1), 2):
        yield from _routes(with_sortie(tokens, flown[0], launch, recover), flown[1:])


def optimum(instance, parameters):
    """The least (customers left out, value)."""
    customers = [node for node in range(1, instance.customers + 1) if node != instance.end_node(parameters)]
    roles = [None, *product(range(parameters.trucks), ("truck", "drone")[: 1 + (parameters.drones > 0)])]
    best = np.inf, np.inf
    for chosen in sorted(product(roles, repeat=len(customers)), key=lambda chosen: chosen.count(None)):
        having = {
            role: [c for c, own in zip(customers, chosen, strict=True) if own == role] for role in roles
        }
        if len(having[None]) > best[0]:
            break
        each = [
            [
                route
                for stops in permutations(having[truck, "truck"])
                for route in _routes(
                    truck_route(instance, parameters, stops, truck == 0), having.get((truck, "drone"))
                )
            ]
            for truck in range(parameters.trucks)
        ]
        for routes in product(*each):
            best = min(best, rank(instance, parameters, plan_of(instance, parameters, routes, having[None])))
    return best


def random_plan(instance, parameters, rng):
    """It need not be valid. Its sorties are short, so that many are."""
    end, routes = instance.end_node(parameters), []
    customers = [node for node in (rng.permutation(instance.customers) + 1).tolist() if node != end]
    for truck in range(parameters.trucks):
        own = customers[truck :: parameters.trucks]
        flown = [node for node in own if instance.eligible[node] and parameters.drones and rng.random() < 0.4]
        tokens = truck_route(instance, parameters, [node for node in own if node not in flown], truck == 0)
        for customer in flown:
            launch = int(rng.integers(1, len(tokens) + 1))
            tokens = with_sortie(tokens, customer, launch, min(len(tokens), launch + int(rng.integers(4))))
        routes.append(tokens)
    return plan_of(instance, parameters, routes)
