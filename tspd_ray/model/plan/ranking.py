"""How plans compare: by the stops left out, by those moved under `--keep-trucks`, by value, then by cost."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Solution

_TIE_DIGITS = 10  # two completion times that agree in so many differ by rounding alone


class Rank(NamedTuple):
    """A plan's place among others. The least is the best."""

    # The priority of each stop that must be served and is not, the highest first. Tuples compare entry by
    # entry, so one stop outweighs any number with a lower priority.
    unserved: tuple[float, ...]
    moved: int  # under `--keep-trucks`, a search's count of the stops that it has moved; else 0
    value: float
    tie_cost: float = math.inf  # for the least time, the plan's cost if that is known

    @classmethod
    def complete(cls, value: float) -> "Rank":
        """The rank of a plan that serves every customer."""
        return cls((), 0, value)

    @classmethod
    def by_cost(cls, unserved: tuple[float, ...], cost: float) -> "Rank":
        """The rank of a plan for the least cost."""
        return cls(unserved, 0, cost)

    @classmethod
    def by_time(cls, unserved: tuple[float, ...], minutes: float, cost: float = math.inf) -> "Rank":
        """The rank of a plan for the least time. Its minutes are rounded, so that equal ones do tie."""
        return cls(unserved, 0, float(f"{minutes:.{_TIE_DIGITS}g}"), cost)


# After all others. It is also the rank of a fleet's plan that needs a missing road.
WORST_RANK = Rank((math.inf,), 0, math.inf)


def rank_of(instance: Instance, parameters: Parameters, solution: Solution, schedule: Schedule) -> Rank:
    """The rank of a valid plan, which has this schedule."""
    unserved = priorities_of_required(instance, solution.unserved)
    if parameters.objective == "time":
        return Rank.by_time(unserved, schedule.value, schedule.totals.cost)
    return Rank.by_cost(unserved, schedule.value)


def required_among(instance: Instance, customers: Iterable[int]) -> list[int]:
    """Those of the customers that are not optional."""
    penalties = instance.penalties
    return [customer for customer in customers if penalties is None or penalties[customer] == math.inf]


def priorities_of_required(instance: Instance, customers: Iterable[int]) -> tuple[float, ...]:
    """A rank's `unserved`, for a plan that leaves these customers out."""
    required = required_among(instance, customers)
    if instance.priorities is None:
        return (0.0,) * len(required)
    return tuple(sorted(instance.priorities[required].tolist(), reverse=True))
