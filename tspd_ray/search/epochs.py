"""What a search is whose workers cooperate: it proceeds in epochs, which a coordinator leads.

In each epoch the coordinator gives a task to every worker, such as one region of the plan to improve. It then
reduces their answers to one plan, from which the next epoch starts:

                 +--> task --> answer --+
    dispatch ----+--> task --> answer --+----> reduce ----> dispatch ...
                 +--> task --> answer --+

`engine/epoch_work.py` runs the tasks on a pool of workers, and `run_epochs` runs them on one thread.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.tasks import Task


class Epoch(NamedTuple):
    """The tasks that run side by side between two reductions."""

    tasks: Sequence[Task]
    seconds: float  # that each task may take


class Coordinator(Protocol):
    """The part of a cooperating search that runs in the driver."""

    def dispatch(self, workers: int) -> Epoch | None:
        """The next epoch, with at most one task for each of so many workers. None when the search is over."""

    def reduce(self, answers: Sequence[Any]) -> None:
        """Take in the answers to the last epoch's tasks, in any order.

        Those of lost and late workers are missing, so there may be none. The engine also calls this once
        before the first epoch, with no answers.
        """


def run_epochs(
    coordinator: Coordinator, context: SearchContext, incumbent: Incumbent, workers: int = 1
) -> Iterator[None]:
    """Run all epochs on this thread, and yield whenever a task does.

    More `workers` than one are simulated: their tasks run one after another, each for the epoch's whole time.
    """
    while True:
        epoch = coordinator.dispatch(workers)
        if epoch is None:
            return
        answers = []
        for task in epoch.tasks:
            task_context = replace(context, deadline=time.monotonic() + epoch.seconds)
            answer = yield from task(task_context, incumbent)
            answers.append(answer)
        coordinator.reduce(answers)
