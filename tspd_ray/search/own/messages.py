"""What the parent and the child send each other, pickled, through the child's standard input and output.

The child answers a `Request` without arguments with `Loaded`. With arguments, it sends `Running` and `Paused`
whenever the call's clock starts and stops, and at last `Done`. `Failed` may take the place of any.
"""

from typing import NamedTuple

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.data.own_code import OwnCode


class Arguments(NamedTuple):
    """What a user's function is called with, in this order."""

    instance: Instance
    parameters: Parameters
    seed: int
    time_limit: float | None  # in seconds


class Request(NamedTuple):
    """Load this function, and call it if there are arguments."""

    code: OwnCode
    arguments: Arguments | None


class Loaded(NamedTuple):
    """The function can be called."""


class Running(NamedTuple):
    """The call's time counts from here."""

    seconds: float  # that it has used already


class Paused(NamedTuple):
    """The call waits for our kernels to load, and its time does not count."""


class Done(NamedTuple):
    """The function has returned a valid plan."""

    solution: Solution
    value: float  # by the evaluator
    seconds: float  # of the call alone


class Failed(NamedTuple):
    """There is no plan, and nothing more comes of this request."""

    cause: str  # goes on from the method's name: "raised ...", "returned ..."


Answer = Loaded | Running | Paused | Done | Failed
