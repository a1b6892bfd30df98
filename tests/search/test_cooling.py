"""The budget and the cooling that both annealing searches share, on a clock that the tests move."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.search import cooling
from tspd_ray.search.cooling import Budget, CoolingSchedule, Pace, Population
from tspd_ray.search.interface import SearchContext


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(cooling, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


class Constant(Population):
    """Each copy is an energy that no move changes. A copy's turn takes a second."""

    def __init__(self, energies, clock):
        super().__init__(len(energies))
        self.energies, self.clock, self.temperatures = energies, clock, []

    def resample(self, parents):
        self.energies = [self.energies[parent] for parent in parents]

    def anneal(self, copy, moves, temperature):
        self.temperatures.append(temperature)
        self.clock.now += 1
        return self.energies[copy]


def budgets_given(clock, deadline, iterations=None, is_solve=False):
    """Of iterations that each use all their time. The largest population needs 10 s."""
    numbers = iter(range(iterations)) if iterations else itertools.count()
    context = SearchContext(
        None, True, SearchSettings(iterations=iterations), numbers, deadline, is_solve=is_solve
    )
    given = []

    def iterate(iteration, budget):
        given.append(budget)
        if budget.timed:
            clock.now = budget.deadline
        yield

    list(
        cooling.run_iterations(context, Pace(counted_moves=7, moves_per_second=100, most_moves=1000), iterate)
    )
    return given


def test_counted_iterations_get_the_same_moves_whatever_the_time_limit(clock):
    assert budgets_given(clock, 500.0, iterations=2) == [Budget(7, 500.0, timed=False)] * 2


def test_one_timed_iteration_gets_all_the_time_that_it_can_use(clock):
    assert budgets_given(clock, 19.0) == [Budget(1900, 19.0, timed=True)]


def test_more_time_than_that_is_divided_evenly(clock):
    assert budgets_given(clock, 36.0) == [Budget(1200, end, timed=True) for end in (12.0, 24.0, 36.0)]


def test_a_share_of_a_budget_is_of_what_is_left(clock):
    budget = Budget(100, 10.0, timed=True)
    assert budget.take(0.2) == Budget(20, 2.0, timed=True)
    clock.now = 2.0
    assert budget.take(0.5) == Budget(40, 6.0, timed=True)


def test_only_the_first_iteration_of_a_long_solve_needs_early_plans(clock):
    def needs(deadline, **options):
        clock.now = 0.0
        return [budget.needs_early_plans for budget in budgets_given(clock, deadline, **options)]

    assert needs(36.0, is_solve=True) == [True, False, False]
    assert needs(36.0, is_solve=False) == [False, False, False]
    assert needs(36.0, is_solve=True, iterations=1) == [False]
    assert needs(4.0, is_solve=True) == [False]


@pytest.mark.parametrize(
    ("enough_moves", "seconds"), [(math.inf, [0.125, 0.25, 0.5, 1.0]), (30, [0.15, 0.3]), (1, [0.01])]
)
def test_early_coolings_double_up_to_their_share_or_to_enough_moves(clock, enough_moves, seconds):
    budget = Budget(2000, 20.0, timed=True, needs_early_plans=True)
    lengths = []
    for early in budget.take_early_coolings(0.1, enough_moves):
        lengths.append(early.deadline - clock.now)
        clock.now = early.deadline
    assert lengths == pytest.approx(seconds)
    assert budget.moves == pytest.approx(2000 - 100 * sum(seconds))


def test_a_counted_cooling_spends_its_moves_at_temperatures_that_fall_geometrically(clock):
    population = Constant([0.0, 0.0], clock)
    list(cooling.cool(population, CoolingSchedule(16.0, 1.0, 10), Budget(80, math.inf, timed=False)))
    assert population.temperatures == pytest.approx([16, 16, 8, 8, 4, 4, 2, 2])


@pytest.mark.parametrize("timed", [True, False])
def test_a_cooling_gets_cold_before_its_deadline_however_many_moves_it_has(clock, timed):
    population = Constant([0.0], clock)
    list(cooling.cool(population, CoolingSchedule(16.0, 1.0, 10), Budget(1e9, 100.0, timed)))
    assert 95 <= clock.now <= 100
    assert 1 < population.temperatures[-1] < 1.1


def test_the_best_copy_takes_over_as_the_population_cools(clock):
    population = Constant([5.0, 1.0, 3.0, 9.0], clock)
    list(cooling.cool(population, CoolingSchedule(1.0, 0.01, 1), Budget(20, math.inf, timed=False)))
    assert population.energies == [1.0] * 4


def test_resampling_gives_children_in_proportion_to_the_boltzmann_weights():
    energies = -np.log([2, 1, 1e-9, 1]) / 3
    assert cooling.systematic_resampling(energies, 3.0).tolist() == [0, 0, 1, 3]
