"""What the user is told when a search's value is not the evaluator's."""

import warnings

import numpy as np
import pytest
from helpers import SMALL, solve

import tspd_ray
from tspd_ray import Instance
from tspd_ray.engine.driver import Driver
from tspd_ray.search.exact import exact
from tspd_ray.search.interface import Incumbent


@pytest.fixture
def miscounting(monkeypatch):
    """Makes every search give its plans so many times their true value."""

    def by(factor):
        offer = Incumbent.offer

        def offer_wrongly(self, rank, *others):
            offer(self, rank._replace(value=rank.value * factor), *others)

        monkeypatch.setattr(Incumbent, "offer", offer_wrongly)

    return by


@pytest.mark.parametrize("factor", [0.999, 1.001])
@pytest.mark.parametrize("options", [{"algorithm": "exact"}, {"drones": 2, "iterations": 1}], ids=str)
def test_a_wrong_value_in_either_direction_fails_any_test_that_meets_it(miscounting, factor, options):
    miscounting(factor)
    with pytest.raises(RuntimeWarning, match="internal error: the search valued its plan at"):
        solve(tspd_ray.read(SMALL), **options)


def test_the_user_keeps_the_checked_plan_without_its_proof_and_the_matrix_is_not_blamed(miscounting):
    right = solve(tspd_ray.read(SMALL), algorithm="exact")
    miscounting(0.5)
    with warnings.catch_warnings(action="ignore"):
        result = solve(tspd_ray.read(SMALL), algorithm="exact")
    assert (result.value, result.proven_optimal, result.bound) == (right.value, False, None)
    assert "a bug in tspd-ray" in result.notes[0]
    assert not any("matrix" in note for note in result.notes)


def test_a_wrong_value_is_found_in_a_plan_that_leaves_stops_out(miscounting):
    miscounting(1.001)
    instance = Instance.from_coordinates([(0, 0), (1, 0), (0, 1)], weights=[0, 2, 2])
    with pytest.raises(RuntimeWarning, match="internal error"):
        solve(instance, capacity=3, iterations=1)


@pytest.fixture
def claiming(monkeypatch):
    """Makes `exact` report these bounds in turn, as multiples of the optimum, with or without a proof."""

    def claim(factors, proven):
        def search(context, incumbent):
            for _ in find_optimum(context, incumbent):
                pass
            incumbent.proven = proven
            for factor in factors:
                incumbent.bound = factor * incumbent.rank.value
                yield

        monkeypatch.setattr(exact, "search", search)
        monkeypatch.setattr(Driver, "slice_seconds", 0.0)  # so each bound is reported

    find_optimum = exact.search
    solve(tspd_ray.read(SMALL), algorithm="exact")  # which compiles it
    return claim


@pytest.mark.parametrize("proven", [False, True])
def test_a_bound_above_a_plan_is_a_bug_whichever_report_brought_it(claiming, proven):
    claiming([1.001, 0.9], proven)
    with pytest.raises(
        RuntimeWarning, match=r"internal error: the search's lower bound of .* is above a plan"
    ):
        solve(tspd_ray.read(SMALL), algorithm="exact")
    with warnings.catch_warnings(action="ignore"):
        result = solve(tspd_ray.read(SMALL), algorithm="exact")
    assert (result.proven_optimal, result.bound, result.bounds) == (False, None, ())
    assert "a bug in tspd-ray" in result.notes[0]


def test_the_greatest_bound_counts_and_not_the_last(claiming):
    claiming([0.5, 0.9, 0.7], proven=False)
    result = solve(tspd_ray.read(SMALL), algorithm="exact")
    assert result.bound == result.bounds[-1][1] == pytest.approx(0.9 * result.value)


def with_far_customer(entry):
    """Only the truck can serve stop 2, and each way there is of this length."""
    km = np.array([[0, 1, entry], [1, 0, entry], [1, 1, 0]])
    return Instance.from_matrices(truck_distance=km, drone_distance=np.ones((3, 3)), eligible=[0, 0, 0])


@pytest.mark.parametrize("algorithm", ["exact", "grasp-anneal"])
def test_an_enormous_entry_is_named_if_the_plan_uses_it(algorithm):
    result = solve(with_far_customer(1e12), algorithm=algorithm, iterations=1)
    assert any("to stop 2" in note and "matrix entry is enormous" in note for note in result.notes)
    assert not result.proven_optimal


def test_an_enormous_entry_that_the_plan_avoids_does_not_excuse_a_wrong_value(miscounting):
    km = np.ones((3, 3))
    km[1, 2] = 1e12
    miscounting(0.5)
    with pytest.raises(RuntimeWarning, match="internal error"):
        solve(Instance.from_matrices(truck_distance=km, drone_distance=np.ones((3, 3))), algorithm="exact")


def test_a_wait_that_is_lost_in_rounding_is_put_down_to_the_numbers():
    """After a service of 1e30 minutes, the clock cannot tell one minute from the next."""
    result = solve(tspd_ray.read(SMALL), algorithm="exact", truck_service=1e30)
    assert "rounding hides the waits" in result.notes[0]
    assert not result.proven_optimal
