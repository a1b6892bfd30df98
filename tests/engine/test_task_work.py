"""Which tasks are handed out and when the work ends, with a source that only keeps notes."""

import itertools
import math
from types import SimpleNamespace

from helpers import dispatch_all

from tspd_ray.engine.task_work import TaskWork

SPEC = None  # the work only passes it on
PAST = 0.0  # as a deadline


class NotingSource:
    """A task is just a number."""

    def __init__(self):
        self.is_finished = False
        self.numbers = itertools.count()
        self.absorbed = []
        self.taken_back = []

    def next_task(self):
        return next(self.numbers)

    def absorb(self, task, answer):
        self.absorbed.append((task, answer))

    def take_back(self, task):
        self.taken_back.append(task)


def answer(work, batch, ended=True):
    return work.settle(batch, SimpleNamespace(ended=ended, error=None, answer=f"of {batch.task}"))


def test_a_free_worker_gets_a_task_at_once_and_a_lost_one_goes_back():
    source = NotingSource()
    work = TaskWork(SPEC, source, math.inf, fixed_workers=3)
    slow, quick, lost = dispatch_all(work, workers=3)
    assert answer(work, slow, ended=False) is slow
    answer(work, quick)
    work.take_back(lost)
    assert work.reserved_workers == 2
    assert [batch.task for batch in dispatch_all(work, workers=3)] == [3, 4]
    assert (source.absorbed, source.taken_back) == ([(1, "of 1")], [2])

    source.is_finished = True
    assert dispatch_all(work, workers=9) == []
    assert work.done  # although three tasks are in flight


def test_past_the_deadline_tasks_are_only_started_until_one_has_answered():
    work = TaskWork(SPEC, NotingSource(), PAST, fixed_workers=None)
    (lost,) = dispatch_all(work, workers=1)
    work.take_back(lost)
    first, second = dispatch_all(work, workers=2)
    assert first.seconds == 0
    answer(work, first)
    assert dispatch_all(work, workers=2) == [] and not work.done
    answer(work, second)
    assert dispatch_all(work, workers=2) == [] and work.done
