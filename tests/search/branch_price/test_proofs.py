"""The tree against the dynamic programme, and against published optima and our stored plans."""

import json

import naive
import numpy as np
import pytest
from helpers import ROOT, solve
from odd_instances import FAMILIES

import tspd_ray
from tspd_ray import Instance
from tspd_ray.search.branch_price import branching, node, pricing
from tspd_ray.search.branch_price.decisions import Kind
from tspd_ray.search.branch_price.master import Master
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.studies.reports.published import shipped_table

CASES = [
    (),
    ("loops",),
    ("anywhere",),
    ("named end",),
    ("driver",),
    ("loops", "anywhere"),
    ("loops", "named end", "driver"),
]


@pytest.fixture
def agree(tree_from):
    """Checks that the tree proves the dynamic programme's optimum, with no bound above it on the way."""

    def check(instance, **options):
        tree_from(99)
        optimum = solve(instance, algorithm="exact", **options).value
        tree_from(0)
        result = solve(instance, algorithm="exact", **options)
        assert result.proven_optimal, (options, result.notes)
        assert result.value == pytest.approx(optimum, rel=1e-7, abs=0), options
        assert result.bounds  # so it was the tree

    return check


@pytest.mark.parametrize("switches", CASES, ids="+".join)
def test_the_tree_finds_the_optimum_from_a_poor_plan(agree, poor_plans, switches):
    for seed in range(24):
        instance, options = naive.switched_case(seed, 2 + seed % 7, *switches)
        agree(instance, **options)


@pytest.mark.parametrize("switches", [(), CASES[-1]], ids="+".join)
def test_the_tree_proves_the_optimum_after_annealing(agree, switches):
    for seed in range(24, 36):
        instance, options = naive.switched_case(seed, 9, *switches)
        agree(instance, **options)


@pytest.mark.parametrize("family", FAMILIES)
def test_missing_roads_and_odd_sizes(agree, poor_plans, family):
    for seed in range(2):
        agree(FAMILIES[family].build(seed, 8), **FAMILIES[family].options)


@pytest.mark.parametrize("wait_cost", [0, 30, 60])
def test_whole_numbers_with_many_ties(agree, poor_plans, wait_cost):
    """A bound is rounded up only if all values are whole, which half a unit for a minute's wait undoes."""
    for seed in range(10):
        km, minutes, flights = np.random.default_rng(seed).integers(0, 5, (3, 8, 8))
        instance = Instance.from_matrices(
            truck_distance=km + 1, truck_time=minutes, drone_distance=flights, drone_time=2 * flights
        )
        agree(instance, truck_cost=2, truck_wait_cost=wait_cost, drone_wait_cost=wait_cost)


@pytest.mark.parametrize("objective", ["cost", "time"])
def test_stops_at_one_address_are_not_searched_in_all_their_orders(objective):
    points = np.random.default_rng(1).uniform(0, 10, (19, 2))
    points[-12:] = points[-1]
    assert solve(Instance.from_coordinates(points), gap=0.1, time_limit=120, objective=objective).gap < 0.1


def test_the_tree_finds_the_optimum_with_truncated_sorties(agree, poor_plans, monkeypatch):
    """A deep pass of one step is always cut short, as one is in a dense cluster."""
    tuning = TUNING._replace(quick_passes=((1, 1),), deep_steps=1, first_truncation=2)
    monkeypatch.setattr(node, "TUNING", tuning)
    monkeypatch.setattr(pricing, "TUNING", tuning)
    gains, answers = Master.gains_from_truncation, []
    monkeypatch.setattr(
        Master, "gains_from_truncation", lambda master: answers.append(gains(master)) or answers[-1]
    )
    for seed in range(42):
        instance, options = naive.switched_case(seed, 8, *CASES[seed % len(CASES)])
        agree(instance, **options)
    assert sum(answers) > 10


def test_dense_clusters_get_a_bound():
    instance = tspd_ray.read(ROOT / "data" / "clustered-100.txt")
    assert solve(instance, gap=0.02, time_limit=120).gap < 0.02


@pytest.mark.parametrize("kind", Kind)
def test_each_kind_of_question_parts_the_plans_without_losing_one(agree, poor_plans, monkeypatch, kind):
    """The later kinds are rarely needed, so here each comes first. Without weak cuts, more is branched."""
    asked = []

    def this_kind_first(used):
        shares = branching.shares_saying_yes(used)[kind]
        pairs = np.argwhere((shares > 0.01) & (shares < 0.99)).tolist()
        questions = {branching.Question(kind, *pair): shares[*pair] for pair in pairs}
        asked.extend(questions)
        return questions or branching.open_questions(used)

    monkeypatch.setattr(node, "open_questions", this_kind_first)
    monkeypatch.setattr(
        "tspd_ray.search.branch_price.separation.TUNING", TUNING._replace(least_violation=0.6)
    )
    for seed in range(8):
        instance, options = naive.switched_case(seed, 8, *(["loops"] if seed % 2 else []))
        agree(instance, **options)
    assert len(asked) > 10


@pytest.mark.parametrize("points", [[(1, 1)], [(2, 2)] * 6, [(0, 0), (1, 1)]], ids=len)
@pytest.mark.parametrize("loops", [False, True])
def test_no_customer_one_place_and_one_customer(agree, points, loops):
    agree(Instance.from_coordinates(points), loops=loops)


def test_boumans_optima_are_proven_and_none_is_beaten(public):
    rows = {name: row for name, row in shipped_table("agatz_optima").items() if name.endswith(("n16", "n17"))}
    assert len(rows) == 20
    for name, row in rows.items():
        result = solve(tspd_ray.read(public(f"agatz/{name}.txt")), algorithm="exact")
        assert result.proven_optimal and result.value > row["optimum"] - 1e-5
        if row["comparable"]:
            assert result.value == pytest.approx(row["optimum"], abs=1e-5)


def test_one_of_the_papers_instances_with_50_customers_is_proven_at_our_stored_plan(public):
    plans = map(json.loads, (ROOT / "data" / "best-plans.jsonl").read_text().splitlines())
    options = {"endurance_rule": "relaunch"}
    wanted = ("mbD101", "cost", options)
    (stored,) = (
        plan for plan in plans if (plan["instance"], plan["objective"], plan["parameters"]) == wanted
    )
    result = solve(tspd_ray.read(public("ha/mbD101.txt")), algorithm="exact", workers=2, **options)
    assert result.proven_optimal and result.workers == 2
    assert result.value == pytest.approx(stored["value"])
