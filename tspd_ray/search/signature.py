"""The one signature of all algorithms."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from tspd_ray.model.settings import SearchSettings
from tspd_ray.model.solution import Solution
from tspd_ray.search.problem import Problem


@dataclass(frozen=True)
class Job:
    """What an algorithm is asked to do."""

    problem: Problem
    symmetric: bool  # whether the truck's matrices are
    settings: SearchSettings
    iterations: Iterator[int]  # the numbers to work through; may be endless under a deadline
    deadline: float  # on `time.monotonic`; infinite without a time limit

    @property
    def customers(self) -> int:
        return len(self.problem.eligible) - 1


@dataclass
class Findings:
    """What an algorithm has found so far. The worker reads it between two steps."""

    rank: tuple[float, int] = (float("inf"), 0)  # the best plan's (value, iteration)
    make_solution: Callable[[], Solution] | None = None
    finished: list[tuple[int, float]] = field(default_factory=list)  # (iteration, value)
    improvements: list[tuple[float, float]] = field(default_factory=list)  # (time.monotonic, value)
    bound: float | None = None
    proven: bool = False
    tour_seconds: float = 0.0
    notes: list[str] = field(default_factory=list)

    def beaten_by(self, value: float, iteration: int) -> bool:
        return (value, iteration) < self.rank

    def offer(self, value: float, iteration: int, make_solution: Callable[[], Solution]) -> None:
        """Keep the plan if it is the best. Most are soon beaten, so it is built only when it is reported."""
        if self.beaten_by(value, iteration):
            self.rank, self.make_solution = (value, iteration), make_solution
            self.improvements.append((time.monotonic(), value))


# An algorithm is a generator. It offers a valid plan before it first yields, and then yields at least
# every 0.1 s or so: there the worker can report, or end it at a deadline or on Ctrl-C.
Search = Callable[[Job, Findings], Iterator[None]]
