"""The predicted cost of an insertion against the evaluator's values before and after it.

The functions under test run as plain Python here, on the arrays of a plan that the kernels have loaded.
"""

import math

import naive_fleet
import numpy as np
import pytest
from naive_timing import best_timed

from tspd_ray import PlanError, Solution, evaluate
from tspd_ray.search.fleet.by_drone import try_sorties
from tspd_ray.search.fleet.by_truck import try_leg
from tspd_ray.search.fleet.candidates import best_insertion
from tspd_ray.search.fleet.encoding import KINDS
from tspd_ray.search.fleet.events import (
    NOWHERE,
    event_at,
    is_used,
    last_stop_of,
    predecessor,
    route_of,
    start_of,
)
from tspd_ray.search.fleet.inserting import insert
from tspd_ray.search.fleet.insertion import Insertion, InsertionRequest
from tspd_ray.search.fleet.solutions import decode, encode
from tspd_ray.search.randomness import new_stream

# Random numbers wrap round on purpose, which numpy reports outside a kernel.
pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered:RuntimeWarning")

NO_INSERTION = Insertion(math.inf, NOWHERE, NOWHERE)
# `naive.random_case` makes these from coordinates, so that no detour is a shortcut; and the others not.
METRIC_SEEDS = [seed for seed in range(120) if seed // 6 % 2 == 1]
OTHER_SEEDS = [seed for seed in range(120) if seed // 6 % 2 == 0]


class Case:
    """A random valid plan of seven customers, and one of them, which it leaves out."""

    def __init__(self, seed, rules, with_sorties, **options):
        case = naive_fleet.day_case if seed % 5 < 2 else naive_fleet.random_case
        self.instance, drawn = case(seed, 7, rules)
        self.parameters = self.instance.parameters(**drawn | options)
        self.annealer = annealer = naive_fleet.new_annealer(self.instance, self.parameters)
        rng = np.random.default_rng(seed)
        self.customer = int(rng.choice(annealer.members[~annealer.fleet.is_end[annealer.members]]))
        drawn_plan = naive_fleet.random_plan(self.instance, self.parameters, rng)
        solution = without_stop(drawn_plan, self.customer)
        if not with_sorties:
            annealer.restart(drones=0)  # so that loading removes them
        encoded = encode(annealer.fleet, solution)
        annealer.load(encoded[encoded // KINDS != self.customer])
        annealer.restart(self.parameters.drones)
        self.encoded = annealer.current_plan()
        annealer.load(self.encoded)  # which numbers the routes as each later load will
        self.solution = decode(annealer.fleet, self.encoded)
        self.value = self.value_of(self.solution)

        # Plain Python reads a record's fields as attributes only from a `recarray`.
        records = {name: getattr(annealer.plan, name).view(np.recarray) for name in ("events", "state")}
        self.plan = annealer.plan._replace(**records)
        fleet = annealer.fleet._replace(vehicles=annealer.fleet.vehicles.view(np.recarray))
        self.kernel_data = (annealer.problem, fleet, self.plan)
        self.may_fly = self.parameters.drones > 0 and bool(annealer.problem.eligible[self.customer])

    def value_of(self, solution):
        """What insertions add to: the cost, or the routes' minutes. Infinite if it is invalid."""
        try:
            timed = best_timed(self.instance, self.parameters, solution)
            schedule = evaluate(self.instance, self.parameters, timed)
        except PlanError:
            return math.inf
        if self.parameters.objective == "cost":
            return schedule.value
        route_ends = {visit.truck: visit.departure for visit in schedule.visits}
        opens = self.instance.windows()[0][0]
        return sum(end - opens for end in route_ends.values()) if schedule.totals.trucks_used else 0.0

    def request(self, cost_above=-math.inf, drone_minute_price=0.0, blink_rate=0.0):
        return InsertionRequest(
            self.customer,
            True,
            self.may_fly,
            1e9,
            cost_above,
            drone_minute_price,
            blink_rate,
            new_stream(0, 0),
        )

    def stops(self):
        """The arrivals of all routes, the spare one included."""
        stops = []
        for route in range(self.plan.state[0].route_count):
            stop = start_of(self.plan, route)
            stops.append(stop)
            while stop != last_stop_of(self.plan, route):
                stop = event_at(self.plan, stop).next_stop
                stops.append(stop)
        return stops

    def truck_insertions(self):
        """The insertion on each leg where one is predicted to fit."""
        arrivals = [stop for stop in self.stops() if predecessor(self.plan, stop) != NOWHERE]
        tried = [try_leg(*self.kernel_data, self.request(), arrival, NO_INSERTION) for arrival in arrivals]
        return [insertion for insertion in tried if insertion != NO_INSERTION]

    def drone_insertions(self):
        """From each stop, every sortie that is predicted to fit, found by asking for ever dearer ones."""
        if not self.may_fly:
            return []
        found = []
        for stop in self.stops():
            insertion = try_sorties(*self.kernel_data, self.request(), stop, NO_INSERTION)
            while insertion != NO_INSERTION:
                found.append(insertion)
                insertion = try_sorties(*self.kernel_data, self.request(insertion.cost), stop, NO_INSERTION)
        return found

    def true_cost(self, insertion):
        """What the evaluator makes of an insertion; infinite if the forward pass refuses it."""
        is_made = insert(*self.kernel_data, self.customer, insertion)
        after = decode(self.annealer.fleet, self.annealer.current_plan())
        self.annealer.load(self.encoded)
        if not is_made:
            assert after == self.solution
            return math.inf
        value = self.value_of(after)
        assert value < math.inf
        return value - self.value

    def cheapest_by_brute_force(self):
        """The least that the evaluator charges for the customer, of all places in all routes."""
        routes = [tokens_of(route) for route in self.solution.routes]
        if len(routes) < self.parameters.trucks:
            routes.append(naive_fleet.truck_route(self.instance, self.parameters, [], is_first=False))
        unserved = [customer for customer in self.solution.unserved if customer != self.customer]
        least = math.inf
        for number, tokens in enumerate(routes):
            stop = [self.customer, ("serve", self.customer)]
            by_truck = [[*tokens[:place], *stop, *tokens[place:]] for place in range(1, len(tokens) + 1)]
            for changed in by_truck + naive_fleet.with_any_sortie(tokens, self.customer):
                plan = naive_fleet.plan_of([*routes[:number], changed, *routes[number + 1 :]], unserved)
                least = min(least, self.value_of(plan))
        return least - self.value


def tokens_of(route):
    tokens = []
    for stop in route.stops:
        tokens += [stop.node, *stop.tasks]
    return tokens


def without_stop(solution, customer):
    """The plan without the customer's stop. Encoding it drops the sorties that lose an end by that."""
    routes = [
        route._replace(stops=tuple(stop for stop in route.stops if stop.node != customer))
        for route in solution.routes
    ]
    return Solution.from_routes(routes)


@pytest.mark.parametrize("rules", naive_fleet.RULES)
@pytest.mark.parametrize("find", [Case.truck_insertions, Case.drone_insertions], ids=["truck", "drone"])
def test_in_a_plan_without_sorties_each_predicted_cost_is_exact(rules, find):
    checked = 0
    for seed in METRIC_SEEDS[::3]:
        case = Case(seed, rules, with_sorties=False)
        for insertion in find(case):
            assert insertion.cost == pytest.approx(case.true_cost(insertion), abs=1e-9), seed
            checked += 1
    assert checked > 30


@pytest.mark.parametrize("rules", [rules for rules in naive_fleet.RULES if rules != "murray-chu"])
@pytest.mark.parametrize("find", [Case.truck_insertions, Case.drone_insertions], ids=["truck", "drone"])
def test_among_other_sorties_it_is_exact_if_their_waits_are_free(rules, find):
    """A window may absorb another drone's delay, so with windows a sortie can be cheaper than predicted.

    `murray-chu` is left out, since the prediction ignores that a launch may be prepared.
    """
    checked = 0
    refused = 0
    for seed in METRIC_SEEDS[:40]:
        case = Case(seed, rules, with_sorties=True, drone_wait_cost=0, drones=2)
        if not case.solution.sorties:
            continue
        for insertion in find(case):
            true_cost = case.true_cost(insertion)
            if true_cost == math.inf:
                refused += 1
            elif case.instance.earliest is not None and insertion.recovery_after != NOWHERE:
                assert insertion.cost >= true_cost - 1e-9, seed
            else:
                assert insertion.cost == pytest.approx(true_cost, abs=1e-9), seed
                checked += 1
    assert checked > 20
    assert refused < 0.1 * checked


@pytest.mark.parametrize("rules", naive_fleet.RULES)
def test_a_stop_is_never_predicted_too_cheap_with_shortcuts_or_a_waiting_drone(rules):
    checked = 0
    for seed in OTHER_SEEDS:
        case = Case(seed, rules, with_sorties=True, drones=1, drone_wait_cost=100, objective="cost")
        if case.instance.earliest is not None:  # a drone's wait for a window is not foreseen
            continue
        for insertion in case.truck_insertions():
            assert insertion.cost >= case.true_cost(insertion) - 1e-9, seed
            checked += 1
    assert checked > 30


@pytest.mark.parametrize("rules", naive_fleet.RULES)
def test_the_best_insertion_is_the_cheapest_of_all_places(rules):
    for seed in METRIC_SEEDS[::5]:
        case = Case(seed, rules, with_sorties=False)
        best = best_insertion(*case.kernel_data, case.request())
        found = math.inf if best.first_after == NOWHERE else best.cost
        assert found == pytest.approx(case.cheapest_by_brute_force(), abs=1e-9), seed


@pytest.mark.parametrize("find", [Case.truck_insertions, Case.drone_insertions], ids=["truck", "drone"])
def test_an_insertion_into_an_unused_route_pays_for_its_truck(find):
    fixed_cost = 10_000  # more than any other cost here
    checked = 0
    for seed in METRIC_SEEDS[::5]:
        case = Case(
            seed, "practical", with_sorties=False, objective="cost", trucks=7, truck_fixed_cost=fixed_cost
        )
        for insertion in find(case):
            if not is_used(case.plan, route_of(case.plan, insertion.first_after)):
                assert insertion.cost > fixed_cost, seed
                assert insertion.cost == pytest.approx(case.true_cost(insertion)), seed
                checked += 1
    assert checked > 3


def test_blinking_at_every_insertion_leaves_the_customer_out():
    case = Case(METRIC_SEEDS[0], "practical", with_sorties=False)
    assert best_insertion(*case.kernel_data, case.request()).first_after != NOWHERE
    assert best_insertion(*case.kernel_data, case.request(blink_rate=1.0)).first_after == NOWHERE
