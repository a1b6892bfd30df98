"""The questions that the tree branches on, and what the decisions of a branch bar."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tspd_ray.search.branch_price.operations import CUSTOMER, LEGS, NO_SORTIE, START, Operations, end_of
from tspd_ray.search.compiling import kernel
from tspd_ray.search.data.problem import Flags, Ints, Problem


class Kind(Enum):
    """What a question asks about its two nodes."""

    BY_DRONE = auto()  # does the drone serve this customer? It stands as both nodes
    EDGE = auto()  # does the truck drive between them, in either direction?
    ARC = auto()  # does it drive from the first to the second?
    OUTBOUND = auto()  # is the drone launched at the first, to serve the second?
    INBOUND = auto()  # does it serve the first, and is then recovered at the second?


class Question(NamedTuple):
    """What each plan answers with yes or no."""

    kind: Kind
    first: int
    second: int


class Decision(NamedTuple):
    """A question, and the answer that all plans of a branch give."""

    question: Question
    answer: bool


class Allowed(NamedTuple):
    """The legs that the plans of a branch may use, each as a matrix `[from, to]`."""

    truck: Flags
    outbound: Flags  # from a launch to a customer
    inbound: Flags  # from a customer to a recovery


def allowed_by(problem: Problem, decisions: Sequence[Decision]) -> Allowed:
    """The legs that are left after these decisions."""
    others = ~np.eye(len(problem.eligible), dtype=np.bool_)
    allowed = Allowed(others.copy(), others & problem.eligible, others & problem.eligible[:, None])
    allowed.truck[0, 0] = True  # from the route's start straight to its end
    for question, answer in decisions:
        if answer:
            _impose(question, allowed)
        else:
            _bar(question, allowed)
    return allowed


def forced_edges(decisions: Sequence[Decision]) -> Ints:
    """The edges that the truck must drive, as pairs of nodes. Barring other legs cannot bring that about."""
    edges = [(first, second) for (kind, first, second), answer in decisions if kind is Kind.EDGE and answer]
    return np.array(edges, np.int32).reshape(-1, 2)


def _bar(question: Question, allowed: Allowed) -> None:
    """Bar the legs with which a plan answers yes."""
    kind, first, second = question
    if kind is Kind.BY_DRONE:
        allowed.outbound[:, first] = False
    elif kind is Kind.EDGE:
        allowed.truck[first, second] = allowed.truck[second, first] = False
    elif kind is Kind.ARC:
        allowed.truck[first, second] = False
    elif kind is Kind.OUTBOUND:
        allowed.outbound[first, second] = False
    else:
        allowed.inbound[first, second] = False


def _impose(question: Question, allowed: Allowed) -> None:
    """Bar the legs that no plan uses which answers yes."""
    kind, first, second = question
    if kind in (Kind.EDGE, Kind.ARC):
        allowed.outbound[:, first] = allowed.outbound[:, second] = False
    else:
        customer = first if kind is Kind.INBOUND else second
        allowed.truck[:, customer] = allowed.truck[customer] = False
        allowed.outbound[customer] = allowed.inbound[:, customer] = False

    if kind is Kind.ARC:
        _keep_only(allowed.truck[first], second)
        _keep_only(allowed.truck[:, second], first)
    elif kind is Kind.OUTBOUND:
        _keep_only(allowed.outbound[:, second], first)
    elif kind is Kind.INBOUND:
        _keep_only(allowed.inbound[first], second)


def _keep_only(flags: Flags, index: int) -> None:
    flags[:index] = False
    flags[index + 1 :] = False


def are_allowed(operations: Operations, allowed: Allowed) -> Flags:
    """For each operation, whether it uses only allowed legs."""
    flags = np.ones(len(operations), np.bool_)
    _mark_barred(operations, allowed, flags)
    return flags


@kernel
def _mark_barred(operations: Operations, allowed: Allowed, flags: Flags) -> None:
    for index in range(len(operations)):
        operation = operations[index]
        customer = operation[CUSTOMER]
        if customer != NO_SORTIE:
            flags[index] &= allowed.outbound[operation[START], customer]
            flags[index] &= allowed.inbound[customer, end_of(operation)]
        for place in range(START, START + operation[LEGS]):
            flags[index] &= allowed.truck[operation[place], operation[place + 1]]
