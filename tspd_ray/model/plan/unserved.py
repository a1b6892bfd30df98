"""Tells the user why a plan leaves a customer out.

There are four kinds of reason. The stop is optional. Or it is impossible, which `impossible.py` proves. Or
this plan's trucks lack the capacity or the time for it, which stops with a higher priority may have taken.
Or there is room for it, and the search has not placed it yet. `room.py` tells these two apart.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.impossible import impossible_stops
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.room import Room
from tspd_ray.model.plan.solution import Solution


class _Proof(NamedTuple):
    """The impossible stops among some that were left out."""

    parameters: Parameters
    unserved: tuple[int, ...]
    causes: dict[int, str]


# Each view of a result asks again, and the bounds of a large instance take seconds.
_LAST_PROOF = WeakKeyDictionary[Instance, _Proof]()


def reasons(instance: Instance, parameters: Parameters, solution: Solution) -> dict[int, str]:
    """A reason for each customer that this valid plan leaves out."""
    if not solution.unserved:
        return {}
    causes = _impossible_among_unserved(instance, parameters, solution)
    room = Room(instance, parameters, solution, impossible=list(causes))
    found = {}
    for customer in solution.unserved:
        if required_among(instance, [customer]):
            found[customer] = causes.get(customer) or room.reason(customer)
        else:
            found[customer] = _optional_reason(instance, customer, causes.get(customer))
    return found


def is_failure(instance: Instance, parameters: Parameters, solution: Solution) -> bool:
    """Whether the plan leaves out a stop that is neither optional, nor impossible and to be skipped."""
    required = required_among(instance, solution.unserved)
    if required and instance.skips_impossible:
        return not set(required) <= _impossible_among_unserved(instance, parameters, solution).keys()
    return bool(required)


def _optional_reason(instance: Instance, customer: int, why_impossible: str | None) -> str:
    assert instance.penalties is not None
    reason = f"its penalty is {instance.penalties[customer]:,.10g}"
    if why_impossible is None:
        return f"{reason}, and no cheaper way to serve it was found"
    return f"{reason}, and no plan can serve it: {why_impossible}"


def _impossible_among_unserved(
    instance: Instance, parameters: Parameters, solution: Solution
) -> dict[int, str]:
    proof = _LAST_PROOF.get(instance)
    if proof is None or (proof.parameters, proof.unserved) != (parameters, solution.unserved):
        proof = _Proof(
            parameters, solution.unserved, impossible_stops(instance, parameters, solution.unserved)
        )
        _LAST_PROOF[instance] = proof
    return proof.causes
