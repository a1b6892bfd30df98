"""The stops that a plan leaves out. A required one is a failure to point out, and an optional one is not."""

from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.solved import Solved

# What the views call a stop of each kind.
NOT_SERVED = "not served"
OPTIONAL = "optional, left out"


def not_served(result: Solved) -> list[int]:
    """Return the customers that the plan should have served, and does not."""
    return required_among(result.instance, result.solution.unserved)


def optional_left_out(result: Solved) -> list[int]:
    """Return the customers that the plan leaves out at their penalties."""
    required = set(not_served(result))
    return [customer for customer in result.solution.unserved if customer not in required]


def left_out_status(result: Solved, customer: int) -> str:
    """Return `NOT_SERVED` or `OPTIONAL` for a customer that the plan leaves out."""
    return NOT_SERVED if required_among(result.instance, [customer]) else OPTIONAL
