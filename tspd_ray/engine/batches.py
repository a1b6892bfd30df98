"""What travels between the driver and a worker: batches one way, and reports the other."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.plan.ranking import Rank
from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.interface import Baseline, Incumbent
from tspd_ray.search.spec import SearchSpec
from tspd_ray.search.tasks import Task


@dataclass(frozen=True)
class CountedBatch:
    """Iterations of a run without a time limit.

    The worker starts iterations during its first slice only, and finishes those however long they take. The
    others are dispatched again, so no iteration waits for a slow worker while another is idle.
    """

    spec: SearchSpec
    iterations: range


@dataclass(frozen=True)
class TimedBatch:
    """Iterations of a run with a time limit. The worker keeps them until they are done or the time is up."""

    spec: SearchSpec
    iterations: range
    seconds: float


@dataclass(frozen=True)
class TaskBatch:
    """One task of a search whose workers cooperate."""

    spec: SearchSpec
    task: Task
    seconds: float


@dataclass(frozen=True)
class EpochBatch(TaskBatch):
    """One task of an epoch."""

    epoch: int  # its number, by which a late answer is recognised


Batch = CountedBatch | TimedBatch | TaskBatch


class BestPlan(NamedTuple):
    """The best plan of a search, as it is reported."""

    rank: Rank
    iteration: int  # that found it
    plan: Solution | Callable[[], Solution]  # or what builds it, where it stays in one process

    def solution(self) -> Solution:
        """The plan, which is built now if it was not before."""
        if isinstance(self.plan, Solution):
            return self.plan
        return self.plan()

    def beats(self, other: "BestPlan | None") -> bool:
        """Whether it is better. The earlier iteration wins a tie, whichever was reported first."""
        return other is None or (self.rank, self.iteration) < (other.rank, other.iteration)


@dataclass(frozen=True)
class Report:
    """What a worker did with its batch during one slice.

    Its times are relative to the start of the worker's call, since the clocks of two machines differ.
    """

    best: BestPlan | None  # None unless it improved during the slice
    numbers: NDArray[np.int64]  # of the iterations that were finished during the slice
    values: NDArray[np.float64]  # of those iterations; NaN where one left customers out
    improvements: list[tuple[float, float]]  # the time and the value of each better plan that serves everyone
    last_started: int  # the number of the newest iteration that was begun
    ended: bool  # whether this is the batch's last report, so that the worker is idle
    delay: float  # the time at which the slice began
    seconds: float  # that the slice took
    # These six are the incumbent's fields of the same names, as they stand after the slice.
    baseline: Baseline | None = None
    bound: float | None = None
    proven: bool = False
    tour_seconds: float = 0.0
    own_seconds: float | None = None
    notes: tuple[str, ...] = ()
    error: str | None = None  # what the search raised, which also ends the batch
    answer: Any = None  # what a task returned, or the finished runs of a sweep


def take_report(
    incumbent: Incumbent, call_started: float, slice_started: float, build_plan: bool = True
) -> Report:
    """Report what is new in the incumbent, and empty its lists, so that nothing is reported twice.

    Both times are on `time.monotonic`. A worker then fills in how its batch stands. A report that is sent
    to another process needs `build_plan`.
    """
    best = None
    if incumbent.make_solution is not None and incumbent.improvements:
        plan = incumbent.make_solution() if build_plan else incumbent.make_solution
        best = BestPlan(incumbent.rank, incumbent.iteration, plan)

    numbers = [number for number, _ in incumbent.finished]
    values = [math.nan if rank.unserved else rank.value for _, rank in incumbent.finished]
    improvements = [
        (moment - call_started, rank.value) for moment, rank in incumbent.improvements if not rank.unserved
    ]
    incumbent.finished = []
    incumbent.improvements = []

    return Report(
        best=best,
        numbers=np.array(numbers, np.int64),
        values=np.array(values, np.float64),
        improvements=improvements,
        last_started=0,
        ended=True,
        delay=slice_started - call_started,
        seconds=time.monotonic() - slice_started,
        baseline=incumbent.baseline,
        bound=incumbent.bound,
        proven=incumbent.proven,
        tour_seconds=incumbent.tour_seconds,
        own_seconds=incumbent.own_seconds,
        notes=tuple(incumbent.notes),
    )
