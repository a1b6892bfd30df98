"""The truck-only tour, proven optimal with HiGHS and subtour cuts where that is within reach."""

import math
import time
from collections.abc import Generator, Iterator

from tspd_ray.search.grasp.plan_arrays import offer_plan
from tspd_ray.search.grasp.split import split_order
from tspd_ray.search.problem import Nodes
from tspd_ray.search.randomness import new_stream
from tspd_ray.search.signature import Findings, Job
from tspd_ray.search.tour.branch_and_cut import TourModel
from tspd_ray.search.tour.quick_tour import heuristic_tour

MAX_PROVABLE = 300  # customers
_PROOF_SECONDS = 60.0  # where no time limit is given
_KICKS = 20  # for each customer


def search(job: Job, findings: Findings) -> Iterator[None]:
    _, findings.proven = yield from _best_tour(job, findings, job.deadline, report_bound=True)
    if not findings.proven and job.customers > MAX_PROVABLE:
        findings.notes.append(
            f"Tours are proven optimal up to {MAX_PROVABLE} customers; this one is heuristic."
        )
    findings.finished.append((0, findings.rank[0]))


def starting_tour(job: Job, findings: Findings) -> Generator[None, None, Nodes]:
    """The tour for an algorithm that goes on from it, found in at most half of the time."""
    started = time.monotonic()
    order, proven = yield from _best_tour(job, findings, (started + job.deadline) / 2, report_bound=False)
    findings.tour_seconds = time.monotonic() - started
    if not proven:
        findings.notes.append("The truck-only tour that the search started from is not proven optimal.")
    return order


def _best_tour(
    job: Job, findings: Findings, until: float, report_bound: bool
) -> Generator[None, None, tuple[Nodes, bool]]:
    provable = job.customers <= MAX_PROVABLE
    kicks = _KICKS * job.customers if provable or math.isinf(until) else 1 << 62
    order = yield from heuristic_tour(job, findings, 0, new_stream(job.settings.seed, 0), kicks, until)
    if not provable:
        return order, False
    prices = job.problem.truck_prices
    length = float(prices[order[:-1], order[1:]].sum())
    if job.customers < 2 or length * job.problem.truck_price_factor == 0:
        return order, True
    until = until if math.isfinite(until) else time.monotonic() + _PROOF_SECONDS
    model = TourModel(prices, order, job.symmetric)
    service = findings.rank[0] - length * job.problem.truck_price_factor
    for bound in model.solve(until):
        if report_bound and bound > 0:
            findings.bound = service + bound * job.problem.truck_price_factor
        yield
    offer_plan(findings, *split_order(job.problem, model.order, span=1), 0)
    return model.order, model.proven
