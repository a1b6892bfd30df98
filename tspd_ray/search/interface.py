"""What an algorithm is: a generator that is given a context, and keeps an incumbent up to date."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.model.plan.ranking import WORST_RANK, Rank
from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.own_code import OwnCall
from tspd_ray.search.data.problem import Nodes, Problem


@dataclass(frozen=True)
class SearchContext:
    """What an algorithm is asked to do, on one worker."""

    problem: Problem
    symmetric: bool  # whether the truck's matrices are
    settings: SearchSettings
    iterations: Iterator[int]  # the numbers to work through; may be endless under a deadline
    deadline: float  # on `time.monotonic`; infinite without a time limit
    start: Solution | None = None  # a plan to go on from, which may lack customers or break a limit
    fleet: Fleet | None = None  # only for the fleets' search
    own: OwnCall | None = None  # only for a user's method
    # A solve shows a saving, and keeps its best plan if it is interrupted. A sweep's run does neither, so
    # it spends none of its time limit on them. This is only set under a time limit.
    is_solve: bool = False
    # If a fleet is planned for the least time: the problem and the fleet for the least cost, to break ties.
    for_ties: tuple[Problem, Fleet] | None = None

    @property
    def customers(self) -> int:
        """The number of customers, whose nodes are 1 to this."""
        return len(self.problem.eligible) - 1

    @property
    def is_timed(self) -> bool:
        """Whether the clock alone decides how much is searched, as no iterations were asked for."""
        return self.settings.iterations is None and math.isfinite(self.deadline)


class Baseline(NamedTuple):
    """The truck-only baseline: a plan without drones, against which the saving is measured."""

    rank: Rank
    converged: bool  # whether it was improved for long enough to give a fair saving
    tour: Nodes | None = None  # one truck's nodes from depot to depot, in the search's numbering
    solution: Solution | None = None  # in place of the tour, and in the same numbering

    def or_better(self, earlier: "Baseline | None") -> "Baseline":
        """The better of the two, or the earlier if they tie. What beats a converged one is converged too."""
        if earlier is None:
            return self
        better = earlier if earlier.rank <= self.rank else self
        return better._replace(converged=self.converged or earlier.converged)


@dataclass
class Incumbent:
    """The best plan so far, and all else that a search reports. Its worker reads this between two steps."""

    rank: Rank = WORST_RANK
    iteration: int = 0  # that found the plan; of two equal plans the earlier one wins
    make_solution: Callable[[], Solution] | None = None  # None until the first plan
    baseline: Baseline | None = None
    bound: float | None = None  # no plan's value is lower
    proven: bool = False
    finished: list[tuple[int, Rank]] = field(default_factory=list)  # each iteration's number and result
    improvements: list[tuple[float, Rank]] = field(default_factory=list)  # with their `time.monotonic`
    tour_seconds: float = 0.0  # spent on an optimal truck-only tour to start from
    own_seconds: float | None = None  # of a user's method, without the start of its process
    notes: list[str] = field(default_factory=list)  # for the user

    def beaten_by(self, rank: Rank, iteration: int) -> bool:
        """Whether a plan of this rank, found in this iteration, would become the incumbent."""
        return self.make_solution is None or (rank, iteration) < (self.rank, self.iteration)

    def offer(self, rank: Rank, iteration: int, make_solution: Callable[[], Solution]) -> None:
        """Keep the plan if it is the best. Most are soon beaten, so one is built only when it is reported."""
        if self.beaten_by(rank, iteration):
            self.rank = rank
            self.iteration = iteration
            self.make_solution = make_solution
            self.improvements.append((time.monotonic(), rank))

    def offer_baseline(self, baseline: Baseline) -> None:
        """Keep the plan without drones if it is the best of those."""
        self.baseline = baseline.or_better(self.baseline)

    def finish_iteration(self, iteration: int, rank: Rank) -> None:
        """Record that an iteration has ended, with the rank of its own best plan."""
        self.finished.append((iteration, rank))


# An algorithm offers a valid plan before it first yields, and then yields at least every 0.1 s or so.
# There the worker can report, or end it at a deadline or on Ctrl-C. Only a user's method has no plan until
# it returns.
Search = Callable[[SearchContext, Incumbent], Iterator[None]]
