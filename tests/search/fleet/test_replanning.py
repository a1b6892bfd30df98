"""grasp-anneal proposes each route anew, and the fleet's search keeps what is valid and better."""

import math
from dataclasses import replace

import naive_fleet
import numpy as np
import pytest
from helpers import solve

from tspd_ray import Instance, Solution, evaluate
from tspd_ray.model.plan.ranking import Rank
from tspd_ray.search.fleet import replanning
from tspd_ray.search.fleet.annealer import TypicalLeg
from tspd_ray.search.fleet.replanning import replan_routes
from tspd_ray.search.fleet.solutions import decode, encode

POINTS = np.random.default_rng(0).uniform(0, 10, (25, 2))
INSTANCE = Instance.from_coordinates(POINTS)


def unsorted_routes(parameters):
    """Two routes without sorties, which visit the customers by their numbers."""
    shares = (range(1, 13), range(13, 25))
    return naive_fleet.plan_of(naive_fleet.truck_route(INSTANCE, parameters, own, False) for own in shares)


def replanned(parameters, solution, deadline=math.inf):
    annealer = naive_fleet.new_annealer(INSTANCE, parameters)
    annealer.typical_leg = TypicalLeg(cost=50.0, minutes=3.0)
    annealer.load(encode(annealer.fleet, solution))
    steps = replan_routes(naive_fleet.fleet_context(INSTANCE, parameters), annealer, 0, deadline)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return decode(annealer.fleet, end.value)


def customers_of_routes(solution):
    return [{task.customer for stop in route.stops for task in stop.tasks} for route in solution.routes]


def value(parameters, solution):
    """Raises `PlanError` if the plan is invalid."""
    return evaluate(INSTANCE, parameters, solution).value


@pytest.mark.parametrize(
    ("instance", "options", "expected"),
    [
        (INSTANCE, {"trucks": 2, "shift": 90, "rules": "sacramento"}, True),
        (Instance.from_coordinates(POINTS[:21]), {}, True),
        (Instance.from_coordinates(POINTS[:20]), {}, False),
        (replace(INSTANCE, latest=np.full(25, 500.0)), {}, False),
        (replace(INSTANCE, earliest=np.arange(25.0)), {}, False),
        (INSTANCE, {"drones": 0}, False),
        (INSTANCE, {"drones": 2}, False),
        (INSTANCE, {"loops": True}, False),
        (INSTANCE, {"altitude": 50}, False),
        (INSTANCE, {"rules": "practical", "loops": False, "battery": 200}, False),
        (INSTANCE, {"end": "anywhere"}, False),
        (INSTANCE, {"end": "3"}, False),
    ],
)
def test_only_what_grasp_anneal_can_model_is_replanned(instance, options, expected):
    fleet = naive_fleet.fleet_context(instance, instance.parameters(**options)).fleet
    assert fleet.replans_routes == expected


@pytest.mark.parametrize("objective", ["cost", "time"])
def test_the_proposal_alone_makes_each_route_as_good_as_grasp_anneal_on_its_customers(objective, monkeypatch):
    monkeypatch.setattr(replanning, "TUNING", replanning.TUNING._replace(repair_moves_per_customer=0))
    parameters = INSTANCE.parameters(trucks=2, objective=objective)
    before = unsorted_routes(parameters)
    after = replanned(parameters, before)
    assert customers_of_routes(after) == customers_of_routes(before)

    parts = [Instance.from_coordinates(POINTS[[0, *own]]) for own in customers_of_routes(before)]
    optima = [
        solve(part, algorithm="grasp-anneal", iterations=3, objective=objective).value for part in parts
    ]
    expected = sum(optima) if objective == "cost" else max(optima)
    assert value(parameters, after) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("rules", ["murray-chu", "sacramento"])
def test_a_proposal_is_made_valid_under_rules_that_grasp_anneal_does_not_know(rules):
    parameters = INSTANCE.parameters(trucks=2, rules=rules, endurance=12)
    before = unsorted_routes(parameters)
    after = replanned(parameters, before)
    assert after.sorties
    assert customers_of_routes(after) == customers_of_routes(before)
    assert value(parameters, after) < 0.6 * value(parameters, before)


def test_a_worse_proposal_leaves_the_route_as_it_was(monkeypatch):
    def propose_unsorted_tour(context, incumbent):
        tour = Solution((0, *range(1, context.customers + 1), 0))
        incumbent.offer(Rank.complete(0.0), 0, lambda: tour)
        yield

    parameters = INSTANCE.parameters(trucks=2)
    good = replanned(parameters, unsorted_routes(parameters))
    monkeypatch.setattr(replanning.grasp_anneal, "search", propose_unsorted_tour)
    monkeypatch.setattr(replanning, "TUNING", replanning.TUNING._replace(repair_moves_per_customer=0))
    assert replanned(parameters, good) == good


@pytest.mark.parametrize(("shift_over_route", "is_tight"), [(1.05, True), (1.2, False)])
def test_a_route_near_the_shift_is_proposed_with_dearer_waits(shift_over_route, is_tight, monkeypatch):
    wait_prices = []
    search = replanning.grasp_anneal.search

    def recording_search(context, incumbent):
        wait_prices.append(context.problem.truck_wait_price)
        return search(context, incumbent)

    monkeypatch.setattr(replanning.grasp_anneal, "search", recording_search)
    tour = Solution((0, *range(1, 25), 0))
    minutes = value(INSTANCE.parameters(objective="time"), tour)
    replanned(INSTANCE.parameters(shift=shift_over_route * minutes, truck_wait_cost=0), tour)
    assert [price > 0 for price in wait_prices] == [is_tight]


def test_after_the_deadline_no_route_is_replanned():
    parameters = INSTANCE.parameters(trucks=2)
    before = unsorted_routes(parameters)
    assert replanned(parameters, before, deadline=-math.inf) == before
