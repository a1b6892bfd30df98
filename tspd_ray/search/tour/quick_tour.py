"""A heuristic truck-only tour: the yardstick of a plan's saving, and the start of other searches."""

import time
from collections.abc import Generator, Iterator

import numpy as np

from tspd_ray.search.grasp.construction import nearest_neighbour, new_choices
from tspd_ray.search.grasp.plan_arrays import offer_plan
from tspd_ray.search.grasp.split import split_order
from tspd_ray.search.problem import Nodes
from tspd_ray.search.randomness import Stream, new_stream
from tspd_ray.search.signature import Findings, Job
from tspd_ray.search.tour.improvement import improve_tour, new_tour

_QUICK_KICKS, _MOST_QUICK_KICKS = 5, 10_000  # for each customer, and in all
_KICKS_A_STEP = 100


def search(job: Job, findings: Findings) -> Iterator[None]:
    # One seed for all, so that every plan for an instance is held against the same tour.
    kicks = min(_QUICK_KICKS * job.customers, _MOST_QUICK_KICKS)
    yield from heuristic_tour(job, findings, 0, new_stream(0, 0), kicks, job.deadline)
    findings.finished.append((0, findings.rank[0]))


def heuristic_tour(
    job: Job, findings: Findings, iteration: int, stream: Stream, kicks: int, until: float, span: int = 1
) -> Generator[None, None, Nodes]:
    """A nearest-neighbour tour, improved for `kicks` kicks or `until` a time.

    With a `span` above 1 it is the start of a GRASP iteration: randomised, and offered with its sorties.
    """
    order = np.zeros(job.customers + 2, np.uint32)
    nearest_neighbour(job.problem, min(span, 2), stream, order, new_choices(job.customers + 1))
    offer_plan(findings, *split_order(job.problem, order, span), iteration)
    yield
    tour = new_tour(order)
    while True:
        improve_tour(job.problem, tour, stream, min(kicks, _KICKS_A_STEP), job.symmetric)
        offer_plan(findings, *split_order(job.problem, tour.order, span), iteration)
        kicks -= _KICKS_A_STEP
        if kicks <= 0 or time.monotonic() >= until:
            return tour.order
        yield
