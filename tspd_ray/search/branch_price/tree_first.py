"""exact on the largest instances that the dynamic programme takes: the tree first, and that if it is slow.

The tree is mostly several times as fast there, but only the dynamic programme's time is known beforehand.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

from tspd_ray.search.branch_price import branch_price
from tspd_ray.search.exact import exact
from tspd_ray.search.interface import Incumbent, SearchContext
from tspd_ray.search.tasks import run_tasks

_SECONDS_FOR_16 = 3.0  # that the tree gets; a little less than the dynamic programme takes
_GROWTH = 3  # of that time with each customer


def search(context: SearchContext, incumbent: Incumbent) -> Iterator[None]:
    """Search the tree for a while. Unless that is enough, go on with the dynamic programme."""
    seconds = _SECONDS_FOR_16 * _GROWTH ** (context.customers - 16)
    short_context = replace(context, deadline=min(context.deadline, time.monotonic() + seconds))
    tree = branch_price.Tasks(short_context, incumbent)
    yield from run_tasks(tree, short_context, incumbent)
    if not tree.is_goal_met:
        incumbent.notes.clear()  # of a tree that is stuck
        incumbent.finished.clear()
        yield from exact.search(context, incumbent)


def warm_up(context: SearchContext) -> None:
    """Compile the kernels of both methods."""
    for method in (branch_price, exact):
        for _ in method.search(context, Incumbent()):
            pass
    branch_price.warm_up(context)
