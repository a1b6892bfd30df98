"""Runs a user's method like one of ours, and holds it to its time limit."""

import math
import time
from collections.abc import Generator, Iterator

from tspd_ray.model.errors import InputError, TspdError
from tspd_ray.model.plan.ranking import Rank, priorities_of_required
from tspd_ray.search.data.own_code import OwnCode
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.own.messages import Arguments, Done, Running
from tspd_ray.search.own.processes import Child, borrowed_child, end_idle_children

# A method is stopped once it has overrun its time limit by this share of it, plus these seconds.
_GRACE_SHARE = 0.1
_GRACE_SECONDS = 0.25


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Call the method once, and offer its plan. Raises `TspdError` if it fails or overruns its time."""
    assert context.own is not None
    code, instance, parameters = context.own
    limit = context.settings.time_limit
    allowed = math.inf if limit is None else limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS

    with borrowed_child(code) as child:
        child.ask(Arguments(instance, parameters, context.settings.seed, limit))
        done = yield from _await_plan(child, allowed)
        if done is None:
            raise TspdError(
                f"{code.name} overran its time limit of {limit:g} s, and was stopped after {allowed:.3g}"
            )

    incumbent.own_seconds = done.seconds
    rank = Rank(priorities_of_required(instance, done.solution.unserved), 0, done.value)
    incumbent.offer(rank, 0, lambda: done.solution)
    incumbent.finish_iteration(0, rank)


def _await_plan(child: Child, allowed: float) -> Generator[None, None, Done | None]:
    """Wait for the call to return. Gives None once its clock has run for more than the allowed seconds."""
    deadline = math.inf  # starting the process and loading are not timed
    while True:
        answer = yield from child.next_answer(deadline)
        if answer is None or isinstance(answer, Done):
            return answer
        if isinstance(answer, Running):
            deadline = time.monotonic() + allowed - answer.seconds
        else:
            deadline = math.inf


def check_loads(code: OwnCode) -> None:
    """Raise `InputError` if the method cannot be loaded, so that a wrong name does not fail every run."""
    end_idle_children()  # a module that the method imports may have been edited since they loaded it
    try:
        with borrowed_child(code) as child:
            child.ask(arguments=None)
            for _ in child.next_answer(deadline=math.inf):
                pass
    except TspdError as error:
        raise InputError(f"loading the algorithm {error}") from None
