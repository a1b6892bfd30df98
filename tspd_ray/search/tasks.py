"""What a search is that hands out tasks one by one, as a search tree does with its nodes.

Unlike in an epoch, no worker waits for another: whichever is free gets the next task. And no answer is ever
dropped, so a lost worker's task goes back to its source.

`engine/task_work.py` runs the tasks on a pool of workers, and `run_tasks` runs them on one thread.
"""

import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, Protocol

from tspd_ray.search.interface import Incumbent, SearchContext

# A task yields as often as an algorithm does, and then returns its answer. It is never cut off, so it must
# keep the context's deadline itself. The task and its answer travel to other machines, so both must pickle.
Task = Callable[[SearchContext, Incumbent], Generator[None, None, Any]]


class TaskSource(Protocol):
    """The part of such a search that runs in the driver."""

    is_finished: bool  # whether the search is over, so that no further answer matters

    def next_task(self) -> Task:
        """Work for a free worker."""

    def absorb(self, task: Task, answer: Any) -> None:
        """Take in a task's answer."""

    def take_back(self, task: Task) -> None:
        """Take back a task whose answer will never come."""


def run_tasks(source: TaskSource, context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Run one task after the other on this thread, until the search is over. Yields whenever a task does."""
    while not source.is_finished:
        task = source.next_task()
        answer = yield from task(context, incumbent)
        source.absorb(task, answer)
        if time.monotonic() >= context.deadline:
            return
