"""The budget and the cooling that `grasp-anneal` and `grasp-fleet` share.

Both are GRASP with population annealing (Hukushima and Iba, 2003) as the local search. Several copies of a
plan are annealed side by side at one temperature. Whenever that falls, the copies are resampled by their
Boltzmann weights, so that those that do well replace those that do badly:

    hot      A   B   C   D
             A   B   B   D     C has done badly, and a copy of B takes its place
    cold     B   B   B   D     and so has A

A search brings its own moves, as a `Population`, and its own tuning. This module decides how many moves an
iteration gets, and at which temperatures they are made. Where all workers cool one large plan instead,
each search's `epochs.py` sets the temperature of each epoch.

A cooling has a good plan only near its end. So a long solve begins with a few *early coolings*, each twice as
long as the one before, and always has a finished plan at hand for Ctrl-C and for a checkpoint:

    |-|--|----|--------------------------------------------|
      early                   the main cooling
"""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tspd_ray.search.data.problem import Floats
from tspd_ray.search.interface import SearchContext

SPARE_SECONDS = 0.003  # a cooling ends so long before its deadline, to hand in its plan
_LONGEST_SECONDS = 1e9  # a longer time limit counts as this one, so that its moves can be counted
_PATIENCE_SECONDS = 5.0  # a solve whose first iteration ends within this time needs no early coolings
_SHORTEST_EARLY_SECONDS = 0.1  # nobody interrupts a search before it has had time for a longer one


@dataclass
class Budget:
    """The moves and the time that an iteration, or a part of one, may use."""

    moves: float  # if it is timed, only a forecast by which the population is sized
    deadline: float  # on `time.monotonic`; infinite without a time limit
    timed: bool  # whether the clock alone sets the pace of a cooling
    needs_early_plans: bool = False  # whether a user may well interrupt it before there is a finished plan

    def take(self, share: float) -> "Budget":
        """Split off this share of the moves and of the time that are left."""
        now = time.monotonic()
        moves = share * self.moves
        self.moves -= moves
        return replace(self, moves=moves, deadline=now + share * (self.deadline - now))

    def take_early_coolings(self, most_share: float, enough_moves: float) -> Iterator["Budget"]:
        """Split off the budget of each early cooling, if there are any, as the one before it has ended.

        Together they take at most `most_share`. The longest has at most `enough_moves`, with which a plan
        should be nearly as good as with any number.
        """
        if not self.needs_early_plans:
            return
        seconds = self.deadline - time.monotonic()
        lengths = [seconds * min(most_share / 2, enough_moves / self.moves)]
        while lengths[-1] / 2 >= _SHORTEST_EARLY_SECONDS:
            lengths.append(lengths[-1] / 2)
        for length in reversed(lengths):
            seconds_left = self.deadline - time.monotonic()
            if length < seconds_left:  # else the machine has stalled
                yield self.take(length / seconds_left)


def timed_budget(context: SearchContext, moves_per_second: float, share: float = 1.0) -> Budget:
    """The budget of an iteration that gets this share of the time that is left."""
    now = time.monotonic()
    seconds = share * min(max(0.0, context.deadline - now), _LONGEST_SECONDS)
    moves = seconds * moves_per_second
    needs_early_plans = context.is_solve and seconds > _PATIENCE_SECONDS
    return Budget(moves, now + seconds, timed=True, needs_early_plans=needs_early_plans)


class Pace(NamedTuple):
    """What a search tells about itself, so that its iterations can be given their budgets."""

    counted_moves: float  # of an iteration under `--iterations`
    moves_per_second: float  # a rough guess: it sizes a timed iteration, and the clock does the rest
    most_moves: float  # that the largest population needs; time for twice as many buys two iterations


def run_iterations(
    context: SearchContext, pace: Pace, iterate: Callable[[int, Budget], Iterator[None]]
) -> Iterator[None]:
    """Call `iterate` with each iteration's number and budget.

    Under a time limit, one long cooling beats several short ones. So an iteration gets all the time, unless
    that is more than it can use.
    """
    for count, iteration in enumerate(context.iterations):
        if context.is_timed:
            moves = timed_budget(context, pace.moves_per_second).moves
            iterations_left = max(1, int(moves / pace.most_moves))
            budget = timed_budget(context, pace.moves_per_second, share=1 / iterations_left)
            if count > 0:  # the first iteration's plan is at hand
                budget.needs_early_plans = False
            yield from iterate(iteration, budget)
            if iterations_left == 1:
                return
        else:
            yield from iterate(iteration, Budget(pace.counted_moves, context.deadline, timed=False))
        yield


class Population(ABC):
    """Copies of one plan, numbered from 0, and the moves that change them."""

    def __init__(self, size: int) -> None:
        self.size = size

    def begin_step(self, progress: float) -> None:
        """Called before each temperature, with the share of the cooling that is done."""
        return

    @abstractmethod
    def resample(self, parents: np.ndarray) -> None:
        """Make each copy `i` a copy of the present `parents[i]`."""

    @abstractmethod
    def anneal(self, copy: int, moves: int, temperature: float) -> float:
        """Try so many moves on one copy. Returns its energy, in the unit of the temperature."""


class CoolingSchedule(NamedTuple):
    """A geometric cooling, in steps of one temperature each."""

    hottest: float
    coldest: float
    moves_per_step: int  # for each copy
    spare_steps: float = 1.0  # it ends so many steps' time before its deadline


def population_size(budget: Budget, moves_per_copy: float, most_copies: int) -> int:
    """As many copies as the budget can give their moves, and at least one."""
    return min(most_copies, max(1, int(budget.moves / moves_per_copy)))


def cool(population: Population, schedule: CoolingSchedule, budget: Budget) -> Iterator[None]:
    """Anneal the population from the hottest temperature to the coldest. Yields after each copy's turn."""
    steps = None if budget.timed else max(1, int(budget.moves / schedule.moves_per_step / population.size))
    energies = np.zeros(population.size)
    previous = schedule.hottest
    for progress in _progress_of_steps(steps, budget.deadline, schedule.spare_steps):
        temperature = geometric_temperature(schedule.hottest, schedule.coldest, progress)
        population.begin_step(progress)
        population.resample(systematic_resampling(energies, 1 / temperature - 1 / previous))
        previous = temperature
        for copy in range(population.size):
            energies[copy] = population.anneal(copy, schedule.moves_per_step, temperature)
            yield


def geometric_temperature(hottest: float, coldest: float, progress: float) -> float:
    """The temperature when this share of a geometric cooling is done."""
    return float(hottest * (coldest / hottest) ** progress)


def systematic_resampling(energies: Floats, inverse_temperature_rise: float) -> np.ndarray:
    """The parent of each new copy. A copy's share of the children is its share of the Boltzmann weights.

    The weights are laid end to end and read at evenly spaced points, which takes no random number.
    """
    weights = np.exp((energies.min() - energies) * inverse_temperature_rise)
    ends = np.cumsum(weights)
    points = (np.arange(len(energies)) + 0.5) / len(energies) * ends[-1]
    return np.searchsorted(ends, points)


def _progress_of_steps(steps: int | None, deadline: float, spare_steps: float) -> Iterator[float]:
    """Each step's progress, from 0 to below 1: by the count of `steps`, or by the clock if that is ahead."""
    started = step_started = time.monotonic()
    step_seconds = math.inf
    done = 0
    progress = 0.0
    while progress < 1:
        yield progress
        done += 1
        now = time.monotonic()
        step_seconds = min(step_seconds, now - step_started)  # the least, so that one stall does not end it
        step_started = now
        available = deadline - started - spare_steps * step_seconds - SPARE_SECONDS
        by_clock = (now - started) / available if available > 0 else 1.0
        if steps is None:
            progress = by_clock
        else:
            progress = max(done, math.floor(by_clock * steps)) / steps
