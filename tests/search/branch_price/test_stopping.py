"""What is known when the tree stops short of a proof, and what never counts as one."""

import _thread
import itertools

import naive
import numpy as np
import pytest
from helpers import MEDIUM, rows, solve, write_sweep

import tspd_ray
from tspd_ray import InputError, Instance
from tspd_ray.engine.request import Request
from tspd_ray.engine.threads import ThreadPool
from tspd_ray.search.branch_price import node
from tspd_ray.search.branch_price.master import Master
from tspd_ray.search.branch_price.pricing import Pricing
from tspd_ray.search.branch_price.sortie_search import Effort
from tspd_ray.solving.single import Solving
from tspd_ray.solving.startup import Observer


def scattered(customers, seed=5):
    return Instance.from_coordinates(np.random.default_rng(seed).uniform(0, 10, (customers + 1, 2)))


INSTANCE = scattered(24)


@pytest.fixture(scope="module")
def optimum():
    result = solve(INSTANCE, algorithm="exact", workers=1)
    assert result.proven_optimal
    return result.value


@pytest.mark.parametrize("workers", [1, 2])
def test_a_gap_stops_the_search_there(optimum, workers):
    result = solve(INSTANCE, gap=0.05, workers=workers)
    assert (result.algorithm, result.settings.time_limit) == ("exact", 600)
    assert result.bound <= optimum <= result.value * (1 + 1e-9)
    assert result.value <= 1.05 * result.bound
    assert not result.proven_optimal
    assert "The search stopped at --gap 0.05, short of a proof." in result.notes


def test_a_time_limit_gives_a_plan_however_short_it_is():
    result = solve(scattered(250), algorithm="exact", time_limit=0.01, workers=2)
    assert not result.proven_optimal and not result.interrupted
    assert (result.bound, result.bounds[-1][1]) == (0, 0)


def test_ctrl_c_gives_the_bound_that_the_progress_has_shown(tmp_path):
    statuses = []

    class Impatient(Observer):
        def progress(self, fraction, status):
            if "bound" in status and not statuses:
                statuses.append(status)
                _thread.interrupt_main()

    options = {"algorithm": "exact", "objective": "time", "engine": "threads", "workers": 2}
    with Solving(scattered(60), options, tmp_path).searched(Impatient()) as result:
        assert result.interrupted and not result.proven_optimal
    assert "above the optimum" in statuses[0]
    assert result.notes[0].endswith("600 s for 60 customers; set --time-limit to change it.")
    assert any(f"bound {bound:,.2f}" in statuses[0] for _, bound in result.bounds)
    assert 0 < result.bounds[-1][1] == result.bound < result.value
    assert rows(tmp_path, "SELECT status, bound FROM runs") == [
        {"status": "interrupted", "bound": result.bound}
    ]


def test_a_programme_that_fails_closes_no_node(optimum, poor_plans, monkeypatch):
    run = Master._run

    def fail_below_the_root(master):
        succeeded = yield from run(master)
        return succeeded and master.allowed.truck.sum() + master.allowed.outbound.sum() == all_legs

    all_legs = 25 * 24 + 1 + 24 * 24
    monkeypatch.setattr(Master, "_run", fail_below_the_root)
    result = solve(INSTANCE, algorithm="exact")
    assert not result.proven_optimal
    assert 0.8 * optimum < result.bound < optimum
    assert any("keeps it from a proof" in note for note in result.notes)


def test_a_node_that_cannot_be_branched_on_is_not_closed(optimum, poor_plans, monkeypatch):
    monkeypatch.setattr(node, "open_questions", lambda used: {})
    result = solve(INSTANCE, algorithm="exact")
    assert not result.proven_optimal
    assert 0.8 * optimum < result.bound < optimum


def test_pricing_that_never_comes_to_its_end_gives_no_bound(poor_plans, monkeypatch):
    deepen = Pricing.deepen

    def cut_short(pricing):
        yield from deepen(pricing)
        pricing._least[3] = -np.inf
        yield

    monkeypatch.setattr(Pricing, "deepen", cut_short)
    monkeypatch.setattr(
        "tspd_ray.search.branch_price.pricing._efforts", lambda nodes: itertools.repeat(Effort(4, 99))
    )
    result = solve(INSTANCE, algorithm="exact", time_limit=0.5)
    assert (result.proven_optimal, result.bound) == (False, 0)


def test_wrong_duals_cannot_raise_the_bound(tree_from, poor_plans, monkeypatch):
    instance, options = naive.random_case(6, 8)
    best = solve(instance, algorithm="exact", **options).value
    solve_exactly, rng = Master.solve, np.random.default_rng(0)

    def solve_sloppily(master):
        succeeded = yield from solve_exactly(master)
        master.row_duals *= rng.uniform(1, 1.01, len(master.row_duals))
        return succeeded

    tree_from(0)
    monkeypatch.setattr(Master, "solve", solve_sloppily)
    result = solve(instance, algorithm="exact", time_limit=0.5, **options)
    assert 0.5 * best < result.bound < best


def test_a_lost_workers_node_is_solved_again(optimum, poor_plans, monkeypatch):
    submit, lost = ThreadPool.submit, []

    def lose_some_nodes(pool, worker, call, slice_seconds):
        task = call.payload.task
        if isinstance(task, node.NodeTask) and len(lost) < 3 and len(task.node.decisions) == len(lost):
            lost.append(task.node.decisions)
            pool._reports.put((worker, None))
        else:
            submit(pool, worker, call, slice_seconds)

    monkeypatch.setattr(ThreadPool, "submit", lose_some_nodes)
    result = solve(INSTANCE, algorithm="exact", workers=2)
    assert len(lost) == 3
    assert result.proven_optimal and result.value == pytest.approx(optimum)


def test_a_node_that_kills_every_worker_is_given_up_and_keeps_its_bound(optimum, poor_plans, monkeypatch):
    submit = ThreadPool.submit

    def die_below_the_root(pool, worker, call, slice_seconds):
        task = call.payload.task
        if isinstance(task, node.NodeTask) and task.node.decisions and task.node.decisions[0].answer:
            pool._reports.put((worker, None))
        else:
            submit(pool, worker, call, slice_seconds)

    monkeypatch.setattr(ThreadPool, "submit", die_below_the_root)
    result = solve(INSTANCE, algorithm="exact", workers=2)
    assert not result.proven_optimal
    assert 0.8 * optimum < result.bound < optimum


def test_up_to_16_customers_the_dynamic_programme_takes_over_from_a_slow_tree(monkeypatch):
    by_tree = solve(scattered(14), algorithm="exact")
    monkeypatch.setattr(Pricing, "deepen", lambda pricing: itertools.repeat(None))
    result = solve(scattered(14), algorithm="exact")
    assert result.proven_optimal and (result.notes, result.iterations) == ((), 1)
    assert result.value == pytest.approx(by_tree.value)


def test_in_a_sweep_it_is_a_run_like_any_other(tmp_path):
    grid = "workers = [1, 2]"
    sweep = write_sweep(tmp_path, [1], [MEDIUM], "algorithm = 'exact'\ngap = 0.05", grid)
    tspd_ray.sweep(sweep, out=tmp_path / "results", engine="threads", workers=2)
    stored = rows(tmp_path / "results", "FROM runs ORDER BY workers")
    assert [(row["status"], row["workers"]) for row in stored] == [("done", 1), ("done", 2)]
    for row in stored:
        assert row["bound_values"][-1] == row["bound"] >= row["value"] / 1.05


def test_the_notes_tell_which_flags_exact_honours():
    assert "exact has no use for --iterations." in solve(scattered(5), gap=0.1, iterations=3).notes
    assert solve(scattered(17), algorithm="exact").notes == ()  # the default budget did not matter


def test_up_to_16_customers_a_run_has_no_workers_and_no_limit_in_its_id():
    def request(customers, **options):
        return Request.build(scattered(customers), {"algorithm": "exact", **options})

    assert request(16).settings.time_limit is None
    assert request(16, time_limit=9, workers=2).run_id == request(16, time_limit=9).run_id
    assert request(17).settings.time_limit == 600
    assert request(17, time_limit=9, workers=2).run_id != request(17, time_limit=9).run_id


@pytest.mark.parametrize(
    ("customers", "options", "message"),
    [
        (251, {"algorithm": "exact"}, "exact takes up to 250 customers, .* use --algorithm grasp-anneal"),
        (17, {"algorithm": "exact", "rules": "murray-chu"}, "up to 16 customers with --rules murray-chu"),
        (20, {"gap": 0.01, "drones": 2}, "--gap needs exact, but exact cannot serve --drones; leave it out"),
        (20, {"gap": 0.01, "algorithm": "grasp"}, "grasp cannot serve --gap; use --algorithm exact"),
    ],
)
def test_what_the_tree_cannot_do_is_refused(customers, options, message):
    with pytest.raises(InputError, match=message):
        solve(scattered(customers), **options)
