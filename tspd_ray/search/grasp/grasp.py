"""The paper's GRASP (its Algorithm 1): construct a giant tour, split it, search locally, keep the best."""

from collections.abc import Iterator

import numpy as np

from tspd_ray.model.settings import CONSTRUCTIONS
from tspd_ray.search.grasp.construction import construct, new_choices
from tspd_ray.search.grasp.local_search import descend
from tspd_ray.search.grasp.plan_arrays import PlanArrays, new_plan, offer_plan
from tspd_ray.search.grasp.split import extract_plan, new_labels, split
from tspd_ray.search.randomness import new_stream
from tspd_ray.search.signature import Findings, Job

_PAIRS_A_STEP = 200_000  # of customers: a few milliseconds of local search


def search(job: Job, findings: Findings) -> Iterator[None]:
    problem, nodes = job.problem, job.customers + 1
    method = CONSTRUCTIONS.index(job.settings.construction)
    order, choices = np.zeros(nodes + 1, np.uint32), new_choices(nodes)
    labels, plan = new_labels(nodes + 1), new_plan(nodes)
    for iteration in job.iterations:
        construct(problem, method, new_stream(job.settings.seed, iteration), order, choices)
        split(problem, order, labels, len(order))
        yield from improve(job, findings, plan, extract_plan(problem, order, labels, plan), iteration)
        yield


def improve(job: Job, findings: Findings, plan: PlanArrays, value: float, iteration: int) -> Iterator[None]:
    """Finish an iteration from its split plan."""
    customer, idle = 1, 0 if job.settings.local_search else job.customers
    while idle < job.customers:
        value, customer, idle = descend(job.problem, plan, customer, idle, _PAIRS_A_STEP // job.customers)
        if idle < job.customers:
            offer_plan(findings, plan, value, iteration)
            yield
    offer_plan(findings, plan, value, iteration)
    findings.finished.append((iteration, value))
