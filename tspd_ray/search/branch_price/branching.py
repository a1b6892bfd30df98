"""The choice of the question that a node branches on, by strong branching.

The first questions are who serves a customer, and whether the truck drives an edge. With symmetric roads a
plan's reverse is about as good, so a directed arc decides little. The other kinds are asked only when those
two are settled. A solution that leaves no question open, and violates no cut, is one plan.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tspd_ray.search.branch_price.decisions import Decision, Kind, Question
from tspd_ray.search.branch_price.master import Master
from tspd_ray.search.branch_price.support import LegShares
from tspd_ray.search.branch_price.tuning import TUNING
from tspd_ray.search.data.problem import Floats

_WHOLE = 1e-5  # a share that is within this of 0 or 1 is no reason to branch
_LEAST_RISE = 1e-6  # of the best plan's value; so that one child's rise still counts if the other has none


class Choice(NamedTuple):
    """How to branch, and the pseudo-cost of each question that was tried."""

    decisions: list[Decision]  # both answers to one question; first the one whose child's bound seems lower
    tried: dict[Question, float]


class PseudoCosts:
    """How much branching on each pair of nodes has raised the bound so far, for a share of one half."""

    def __init__(self, nodes: int) -> None:
        self.table: Floats = np.full((nodes, nodes), np.nan)  # by a question's nodes; NaN until it is tried

    def record(self, tried: dict[Question, float]) -> None:
        """Take in the results of a node's strong branching. They count as much as all earlier ones."""
        for (_, first, second), rise in tried.items():
            earlier = self.table[first, second]
            self.table[first, second] = rise if np.isnan(earlier) else (earlier + rise) / 2


def shares_saying_yes(used: LegShares) -> dict[Kind, Floats]:
    """For each kind of question, the share of the solution that answers yes, by the question's nodes."""
    return {
        Kind.BY_DRONE: np.diag(used.outbound.sum(axis=0)),
        Kind.EDGE: np.triu(used.truck + used.truck.T, 1),
        Kind.ARC: used.truck,
        Kind.OUTBOUND: used.outbound,
        Kind.INBOUND: used.inbound,
    }


def open_questions(used: LegShares) -> dict[Question, float]:
    """The questions of the first kinds that the solution leaves open, each with the share that says yes."""
    shares_by_kind = shares_saying_yes(used)
    questions = {}
    for kinds in ((Kind.BY_DRONE, Kind.EDGE), (Kind.ARC, Kind.OUTBOUND, Kind.INBOUND)):
        for kind in kinds:
            shares = shares_by_kind[kind]
            for first, second in np.argwhere((shares > _WHOLE) & (shares < 1 - _WHOLE)).tolist():
                questions[Question(kind, first, second)] = float(shares[first, second])
        if questions:
            break
    return questions


def choose(
    master: Master, questions: dict[Question, float], pseudo_costs: Floats
) -> Generator[None, None, Choice]:
    """Try the most promising questions, and take the one with the largest product of its children's rises."""
    known = pseudo_costs[~np.isnan(pseudo_costs)]
    untried = TUNING.untried_promise * (float(np.median(known)) if len(known) else 1.0)

    def doubt(question: Question) -> float:
        """1 for a share of one half, and 0 for a whole one."""
        return 2 * math.sqrt(questions[question] * (1 - questions[question]))

    def promise(question: Question) -> float:
        pseudo_cost = pseudo_costs[question.first, question.second]
        if np.isnan(pseudo_cost):
            pseudo_cost = untried * (TUNING.drone_promise if question.kind is Kind.BY_DRONE else 1.0)
        return float(pseudo_cost) * doubt(question)

    estimates = {}
    rises = {}
    for question in sorted(questions, key=promise, reverse=True)[: TUNING.candidates]:
        rises[question] = 1.0
        for decision in _both_answers(question):
            estimates[decision] = master.estimate_with(decision)
            rise = min(master.upper_bound, estimates[decision]) - master.value
            rises[question] *= math.sqrt(max(_LEAST_RISE * master.upper_bound, rise))
            yield
    best = max(rises, key=lambda question: rises[question])
    decisions = sorted(_both_answers(best), key=lambda decision: estimates[decision])
    return Choice(decisions, {question: rise / doubt(question) for question, rise in rises.items()})


def _both_answers(question: Question) -> list[Decision]:
    return [Decision(question, True), Decision(question, False)]
