"""When epochs open and close, with a coordinator that only keeps notes and a clock that the test sets."""

from types import SimpleNamespace

import pytest
from helpers import dispatch_all

from tspd_ray.engine import epoch_work
from tspd_ray.engine.epoch_work import EpochWork
from tspd_ray.search.epochs import Epoch

SPEC = None  # the work only passes it on


class NotingCoordinator:
    """Leads so many epochs of one second. A task is just a number, from 0 for the first worker."""

    def __init__(self, epochs):
        self.epochs = epochs
        self.dispatches = 0
        self.reduced = []  # the answers of each epoch

    def dispatch(self, workers):
        self.dispatches += 1
        if self.dispatches > self.epochs:
            return None
        return Epoch(tasks=list(range(workers)), seconds=1.0)

    def reduce(self, answers):
        if self.dispatches > 0:  # the call before the first epoch is of no interest
            self.reduced.append(answers)


@pytest.fixture
def clock(monkeypatch):
    """The work's clock, which stands still at `clock.now`."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(epoch_work, "time", clock)
    return clock


def answer(work, batch, ended=True):
    """Report on a batch, with the answer `(epoch, task)`."""
    report = SimpleNamespace(ended=ended, error=None, answer=(batch.epoch, batch.task))
    return work.settle(batch, report)


def test_an_epoch_waits_for_all_answers_and_the_next_uses_a_worker_that_joined(clock):
    coordinator = NotingCoordinator(epochs=2)
    work = EpochWork(SPEC, coordinator, fixed_workers=None)
    first, second = dispatch_all(work, workers=2)
    assert answer(work, second, ended=False) is second
    answer(work, first)
    assert dispatch_all(work, workers=3) == []
    answer(work, second)
    assert len(dispatch_all(work, workers=3)) == 3
    assert coordinator.reduced == [[(1, 0), (1, 1)]]


def test_a_lost_workers_task_is_not_dispatched_again(clock):
    coordinator = NotingCoordinator(epochs=1)
    work = EpochWork(SPEC, coordinator, fixed_workers=None)
    lost, other = dispatch_all(work, workers=2)
    work.take_back(lost)
    answer(work, other)
    assert dispatch_all(work, workers=1) == []
    assert work.done
    assert coordinator.reduced == [[(1, 1)]]


def test_a_late_worker_holds_up_no_one_and_its_answer_is_dropped(clock):
    coordinator = NotingCoordinator(epochs=3)
    work = EpochWork(SPEC, coordinator, fixed_workers=None)

    # The first answer comes after 1 s, so the epoch closes after 1.53 s.
    punctual, late = dispatch_all(work, workers=2)
    clock.now = 1.0
    answer(work, punctual)
    assert dispatch_all(work, workers=2) == []

    # The second epoch has only the free worker, and the late answer does not close it.
    clock.now = 1.6
    (alone,) = dispatch_all(work, workers=2)
    answer(work, late)
    assert dispatch_all(work, workers=2) == []
    answer(work, alone)

    # The last epoch has both again, and the search ends although one of them never answers.
    punctual, _ = dispatch_all(work, workers=2)
    answer(work, punctual)
    clock.now = 9.0
    assert dispatch_all(work, workers=2) == []
    assert work.done
    assert coordinator.reduced == [[(1, 0)], [(2, 0)], [(3, 0)]]


def test_a_run_with_fixed_workers_reserves_one_that_has_answered_for_its_next_epoch(clock):
    work = EpochWork(SPEC, NotingCoordinator(epochs=2), fixed_workers=2)
    first, _ = dispatch_all(work, workers=5)
    answer(work, first)
    assert work.reserved_workers == 1
