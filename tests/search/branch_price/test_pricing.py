"""The rows, the separation and the pricing against a listing of all operations, under any duals."""

from itertools import combinations, pairwise, permutations, product

import naive
import numpy as np
import pytest

from tspd_ray import Instance
from tspd_ray.search.branch_price import pricing, sortie_search
from tspd_ray.search.branch_price.decisions import Decision, Kind, Question, are_allowed
from tspd_ray.search.branch_price.master import Master, Programme
from tspd_ray.search.branch_price.operations import START, as_operations, costs_of
from tspd_ray.search.branch_price.rows import Cuts, coefficients
from tspd_ray.search.branch_price.separation import violated_cuts
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.search.data.costs import local_problem

CUSTOMERS = 6
NODES = CUSTOMERS + 1
SWITCHES = [(), ("loops",), ("anywhere",), ("named end", "loops"), ("driver",)]


def listing():
    """Each operation as (the drone's customer or 0, the truck's path), whether it is allowed or not."""
    for start in range(NODES):
        others = [node for node in range(1, NODES) if node != start]
        paths = [(start, *inner) for count in range(NODES) for inner in permutations(others, count)]
        for path in [*paths, *((*path, 0) for path in paths)]:
            if len(path) == 2:
                yield 0, path
            yield from ((customer, path) for customer in others if customer not in path)


LISTED = list(listing())
ALL = as_operations(*zip(*LISTED, strict=True))
IS_SORTIE = np.array([customer != 0 and len(path) > 1 for customer, path in LISTED])


def finish(steps):
    """Run a generator to its end, and return what it returns."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def random_cuts(rng, count):
    inside = rng.random((count, NODES)) < 0.4
    inside[:, 0] = False
    return Cuts(inside, rng.integers(1, NODES, count).astype(np.int32))


def random_master(seed):
    """A master with a few cuts and decisions, whose duals are noise around those of a solve."""
    rng = np.random.default_rng(seed)
    switches = SWITCHES[seed % len(SWITCHES)]
    instance, options = naive.switched_case(seed, CUSTOMERS + ("named end" in switches), *switches)
    if seed % 12 >= 10:  # a small grid, on which many orders tie
        instance = Instance.from_coordinates(rng.integers(0, 3, (instance.customers + 1, 2)))
    problem, _ = local_problem(instance, instance.parameters(**options))
    a, b, c, d = rng.permutation(NODES)[:4].tolist()
    other = rng.choice([Kind.ARC, Kind.OUTBOUND, Kind.INBOUND])
    decisions = [Decision(Question(Kind.EDGE, a, b), True), Decision(Question(other, c, d), False)]
    programme = Programme(ALL[~IS_SORTIE & (ALL[:, 0] == 0)], random_cuts(rng, 12))
    master = Master(problem, programme, decisions[: seed % 3], upper_bound=1e4)
    finish(master.solve())
    typical = master.value / NODES
    master.row_duals += typical * rng.normal(0, rng.choice([0.05, 0.5]), len(master.row_duals))
    return master


def completely_priced(master):
    priced = pricing.Pricing(master)
    while not priced.is_complete:
        finish(priced.deepen())
    return priced


def listed_reduced_costs(master, row_duals):
    costs = costs_of(master.problem, master.loop_costs, ALL)
    costs[~are_allowed(ALL, master.allowed)] = np.inf
    return costs - coefficients(ALL, master.edges, master.cuts) @ row_duals


def test_the_coefficients_are_those_of_the_formulation():
    cuts, edges = random_cuts(np.random.default_rng(0), 5), np.array([[0, 2], [1, 3]], np.int32)
    for (customer, path), row in zip(LISTED[::7], coefficients(ALL[::7], edges, cuts).tolist(), strict=True):
        start, end, covered = path[0], path[-1], {*path[1:], *([customer] if customer else [])}
        expected = [node in covered for node in range(NODES)]
        expected += [(node == start) - (node == end) for node in range(NODES)]
        expected += [sum(set(leg) == set(edge) for leg in pairwise(path)) for edge in edges.tolist()]
        for inside, target in zip(cuts.inside.tolist(), cuts.target, strict=True):
            enters = inside[end] and not inside[start]
            expected.append(enters - (target in covered and (inside[start] or inside[end])))
        assert row == expected


@pytest.mark.parametrize("first_seed", range(0, 96, 24))
@pytest.mark.parametrize("completion_steps", [0, 1e3], ids=["with completion bounds", "without"])
def test_a_complete_pass_finds_each_stops_least_reduced_cost(monkeypatch, first_seed, completion_steps):
    monkeypatch.setattr(sortie_search, "TUNING", TUNING._replace(completion_steps=completion_steps))
    monkeypatch.setattr(sortie_search, "_MOVES_PER_CALL", 7)  # so that the kernel often has to resume
    negative_stops = 0
    for seed in range(first_seed, first_seed + 24):
        master = random_master(seed)
        priced = completely_priced(master)

        # The duals as the bound takes them: none negative for an inequality, and no leg or loop below 0.
        duals = master.row_duals.copy()
        duals[2 * NODES :] = duals[2 * NODES :].clip(min=0)
        reduced = listed_reduced_costs(master, duals)
        covered_node = np.array([customer or path[-1] for customer, path in LISTED])
        for node in range(NODES):
            duals[node] += reduced[~IS_SORTIE & (covered_node == node)].min(initial=0)
        reduced = listed_reduced_costs(master, duals)
        least = [reduced[IS_SORTIE & (ALL[:, START] == stop)].min(initial=0) for stop in range(NODES)]
        objective = duals[:NODES].sum() + duals[2 * NODES : 2 * NODES + len(master.edges)].sum()

        assert priced.bound < objective + sum(least), seed
        assert priced.bound == pytest.approx(objective + sum(least), abs=2 * NODES * master.tolerance), seed
        negative_stops += np.count_nonzero(least)
        for customer, legs, *path in priced.operations[priced.operations[:, 0] > 0].tolist():
            if legs > 0:
                assert reduced[LISTED.index((customer, tuple(path[: legs + 1])))] < 0
    assert negative_stops > 24


@pytest.mark.parametrize("effort", [(1, 1000), (NODES, 1)], ids=["by its legs", "by its steps"])
def test_a_pass_that_is_cut_short_gives_no_bound(monkeypatch, effort):
    monkeypatch.setattr(pricing, "TUNING", TUNING._replace(quick_passes=(effort,)))
    cut_short = 0
    for seed in range(24):
        master = random_master(seed)
        short, full = pricing.Pricing(master), pricing.Pricing(master)
        next(full._efforts)
        finish(short.deepen())
        finish(full.deepen())
        assert short.bound == (pytest.approx(full.bound) if short.is_complete else -np.inf), seed
        cut_short += not short.is_complete
    assert cut_short > 8


@pytest.mark.parametrize("completion_steps", [0, 1e3], ids=["with completion bounds", "without"])
def test_truncated_sorties_never_raise_the_bound_and_are_negative_columns(monkeypatch, completion_steps):
    monkeypatch.setattr(sortie_search, "TUNING", TUNING._replace(completion_steps=completion_steps))
    weaker = 0
    for seed in range(48):
        master = random_master(seed)
        full = completely_priced(master)
        master.most_legs = 2 + seed % 2
        truncated = completely_priced(master)
        assert truncated.bound <= full.bound + NODES * master.tolerance, seed
        weaker += truncated.bound < full.bound - 1e-3

        found = truncated.operations
        assert found[:, 1].max(initial=0) <= master.most_legs
        duals = master.row_duals.copy()
        duals[2 * NODES :] = duals[2 * NODES :].clip(min=0)
        costs = costs_of(master.problem, master.loop_costs, found, master.most_legs)
        assert (costs < coefficients(found, master.edges, master.cuts) @ duals).all(), seed
    assert weaker > 8


@pytest.mark.parametrize("seed", range(6, 12))
def test_separation_finds_a_violated_cut_for_as_long_as_there_is_one(seed):
    instance, options = naive.switched_case(seed, CUSTOMERS, *(["loops"] if seed % 2 else []))
    problem, _ = local_problem(instance, instance.parameters(**options))
    master = Master(problem, Programme(ALL[ALL[:, 1] <= 2], Cuts.none(NODES)), (), upper_bound=1e4)
    sets = [nodes for size in range(1, NODES) for nodes in combinations(range(1, NODES), size)]
    pairs = list(product(sets, range(1, NODES)))
    inside = np.array([[node in nodes for node in range(NODES)] for nodes, _ in pairs])
    every_cut = Cuts(inside, np.array([target for _, target in pairs], np.int32))

    def violations(cuts):
        return -master.shares @ coefficients(master.operations, master.edges, cuts)[:, 2 * NODES :]

    for _ in range(50):
        finish(master.solve())
        cuts, _ = violated_cuts(master)
        if len(cuts.target) == 0:
            break
        assert not cuts.inside[:, 0].any()
        assert violations(cuts).min() > 0
        master.add_cuts(cuts)
    assert len(master.cuts.target) > 0
    assert violations(every_cut).max() < 0.02
