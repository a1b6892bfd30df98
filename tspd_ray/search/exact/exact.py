"""The optimal plan of a small instance, by dynamic programming over sets of customers."""

from collections.abc import Generator, Iterator

import numpy as np

from tspd_ray.model.errors import TspdError
from tspd_ray.model.solution import Solution, Sortie
from tspd_ray.search.anneal.grasp_anneal import warm_start
from tspd_ray.search.exact.steps import FINISHED, OUT_OF_ROOM, bit, chain_steps, new_paths, price_steps
from tspd_ray.search.grasp.plan_arrays import to_plan
from tspd_ray.search.problem import Floats, Problem, sortie_extra
from tspd_ray.search.signature import Findings, Job

_MAX_PATHS = 1 << 26  # 1.6 GB


def search(job: Job, findings: Findings) -> Iterator[None]:
    yield from warm_start(job, findings)  # something to show at a time limit
    nodes, everyone = job.customers + 1, (1 << job.customers) - 1
    pricer = _StepPricer(job.problem)
    steps = np.empty((nodes, nodes, everyone + 1))
    for start in range(nodes):
        yield from pricer.price(steps[start], start, everyone & ~bit(start))

    best = np.full((nodes, everyone + 1), np.inf)
    best[0, 0] = 0.0 if everyone else np.inf
    served = 0 if everyone else FINISHED
    while served != FINISHED:
        served = chain_steps(steps, best, served)
        yield

    route, sorties = [0], []
    for start, end, on_the_way in _steps_backwards(steps, best):
        if on_the_way:
            customer, inner = yield from pricer.explain(start, end, on_the_way)
            route += reversed(inner)
            sorties.append(Sortie(start, customer, end))
        route.append(start)
    solution = Solution(tuple(reversed(route)) if everyone else (0, 0), tuple(reversed(sorties)))
    findings.offer(to_plan(job.problem, solution)[1], 0, lambda: solution)
    findings.proven = True
    findings.finished.append((0, findings.rank[0]))


class _StepPricer:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.customers = problem, len(problem.eligible) - 1
        self.paths = new_paths(self.customers, (self.customers + 2) << self.customers)
        longest_leg = float(problem.drone_times.max()) * problem.drone_time_factor
        self.longest_fly = min(problem.fly_limit, 2 * longest_leg + float(problem.drone_service.max()))

    def price(self, steps: Floats, start: int, among: int) -> Iterator[None]:
        """Fill `steps[end, on_the_way]` for the steps from `start`."""
        steps.fill(np.inf)
        inner = 0
        while inner != FINISHED:
            inner = price_steps(self.problem, self.paths, steps, start, among, inner, self.longest_fly)
            if inner == OUT_OF_ROOM:
                if (room := 2 * len(self.paths.price)) > _MAX_PATHS:
                    raise TspdError(
                        "exact ran out of memory: these waiting fees leave too many truck paths to "
                        "compare; use --algorithm grasp-anneal"
                    )
                self.paths, inner = new_paths(self.customers, room), 0
            yield

    def explain(self, start: int, end: int, on_the_way: int) -> Generator[None, None, tuple[int, list[int]]]:
        """The drone's customer and the truck's inner stops in the best such step."""
        yield from self.price(np.empty((self.customers + 1, 1 << self.customers)), start, on_the_way)
        problem, paths = self.problem, self.paths
        _, customer, path = min(
            (
                paths.price[path] + sortie_extra(problem, start, customer, end, paths.minutes[path]),
                customer,
                path,
            )
            for customer in range(1, self.customers + 1)
            if problem.eligible[customer] and on_the_way & bit(customer)
            for inner in [on_the_way ^ bit(customer)]
            for path in range(paths.first[inner, end], paths.stop[inner, end])
        )
        stops = []
        while (path := paths.parent[path]) >= 0:
            stops.append(int(paths.end[path]))
        return customer, stops[::-1]


def _steps_backwards(steps: Floats, best: Floats) -> Iterator[tuple[int, int, int]]:
    """The optimal plan's steps as (start, end, customers on the way), the last one first."""
    sets = np.arange(best.shape[1])
    end, served = 0, int(sets[-1])
    while served:
        before_end = served & ~bit(end)
        subsets = sets[sets & ~before_end == 0]
        values = best[:, before_end ^ subsets] + steps[:, end, subsets]
        values[0, subsets != before_end] = np.inf  # the depot is a start only before anyone is served
        start, chosen = np.unravel_index(values.argmin(), values.shape)
        yield int(start), end, int(subsets[chosen])
        end, served = int(start), before_end ^ int(subsets[chosen])
