"""One cooling of a fleet's plan by one worker, as the population annealing of `search/cooling.py`.

Two kinds of constraint are soft meanwhile. A customer may be unassigned, at a penalty that at first grows for
as long as it stays so. And a route may overrun the shift: see `SoftShift`.
"""

import math
from collections.abc import Iterator

import numpy as np

from tspd_ray.search.cooling import Budget, CoolingSchedule, Population, cool, population_size
from tspd_ray.search.fleet.annealer import Annealer
from tspd_ray.search.fleet.subsidies import share_of_subsidies
from tspd_ray.search.fleet.tuning import TUNING


def moves_per_copy(customers: int) -> int:
    """The moves that each copy should get. The more customers, the less one value says about a copy."""
    return TUNING.copy_moves_factor * max(TUNING.copy_moves_least_customers, customers) ** 2


def cool_fleet(annealer: Annealer, budget: Budget, hottest: float) -> Iterator[None]:
    """Cool copies of the annealer's current plan side by side. The result is the annealer's best plan."""
    copies = population_size(budget, moves_per_copy(len(annealer.members)), TUNING.most_copies)
    affordable = int(budget.moves / copies / TUNING.least_steps)
    moves_per_step = max(1, min(TUNING.moves_per_step, annealer.moves_per_call, affordable))
    yield from cool(
        _Plans(annealer, copies, hottest), CoolingSchedule(hottest, TUNING.coldest, moves_per_step), budget
    )
    annealer.allow_overtime(share=0.0, weight=0.0)
    annealer.subsidise(0.0)


class SoftShift:
    """Lets routes overrun the shift and the limit on their working time, at an adaptive penalty weight.

    Where the routes fill the shift, no customer could change trucks without this. The weight rises while a
    route has overtime and falls while none has, so the search keeps crossing the border of the valid plans.
    In a cooling of few steps it changes faster, or that could end before it has come back to a valid plan.
    """

    def __init__(self, annealer: Annealer) -> None:
        self.weight = TUNING.least_overtime_weight
        self._annealer = annealer
        self._progress = 0.0

    @staticmethod
    def suits(annealer: Annealer) -> bool:
        """Whether several trucks have a shift, and no unassigned customer would fill the overtime."""
        fleet = annealer.fleet
        return fleet.trucks > 1 and fleet.route_limit < math.inf and annealer.unassigned_count == 0

    def adapt(self, progress: float = 0.0) -> None:
        """Adjust the weight to the annealer's plan, with so much of the cooling done, and allow overtime."""
        steps = max(1.0, TUNING.least_overtime_steps * (progress - self._progress))
        self._progress = progress
        factor = TUNING.overtime_weight_rise if self._annealer.has_overtime else TUNING.overtime_weight_fall
        self.weight = min(
            max(self.weight * factor**steps, TUNING.least_overtime_weight), TUNING.most_overtime_weight
        )
        self._annealer.allow_overtime(TUNING.allowed_overtime, self.weight)


class _Plans(Population):
    """Copies of a fleet's plan, which take turns in one annealer."""

    def __init__(self, annealer: Annealer, size: int, hottest: float) -> None:
        super().__init__(size)
        self._hottest = hottest
        self._annealer = annealer
        self._copies = [annealer.current_plan()] * size
        self._soft_shift = SoftShift(annealer) if SoftShift.suits(annealer) else None
        self._penalties_grow = True

    def begin_step(self, progress: float) -> None:
        self._annealer.subsidise(share_of_subsidies(self._hottest, progress))
        if self._soft_shift is not None:
            self._soft_shift.adapt(progress)
        if self._penalties_grow and progress > TUNING.penalty_growth_share:
            self._end_penalty_growth()

    def _end_penalty_growth(self) -> None:
        """Uneven penalties may have led to leaving out more customers than the best plan does. So go back."""
        annealer = self._annealer
        self._penalties_grow = False
        annealer.reset_penalties()
        if annealer.unassigned_count > 0:
            best = annealer.best_plan()
            self._copies = [best] * self.size
            annealer.load(best)

    def resample(self, parents: np.ndarray) -> None:
        self._copies = [self._copies[parent] for parent in parents]

    def anneal(self, copy: int, moves: int, temperature: float) -> float:
        annealer = self._annealer
        if self.size == 1:  # it stays loaded, and has no other to be compared with
            annealer.anneal(moves, temperature, self._penalties_grow)
            return 0.0
        annealer.load(self._copies[copy])
        annealer.anneal(moves, temperature, self._penalties_grow)
        self._copies[copy] = annealer.current_plan()
        return annealer.energy()
