"""One worker's plan, or its part of one, with the kernels that change it."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from tspd_ray.model.plan.ranking import WORST_RANK, Rank
from tspd_ray.model.plan.solution import Solution
from tspd_ray.search.data.commitments import NOT_KEPT
from tspd_ray.search.data.fleet import OPTIONAL
from tspd_ray.search.data.problem import Ints
from tspd_ray.search.fleet import annealing, encoding
from tspd_ray.search.fleet.annealing import Moves
from tspd_ray.search.fleet.encoding import EncodedPlan
from tspd_ray.search.fleet.events import (
    EVENTS_OF_A_ROUTE,
    FINISH_OF_EMPTY_ROUTE,
    NOWHERE,
    finish_of,
    new_plan,
)
from tspd_ray.search.fleet.keeping import LEFT_OUT
from tspd_ray.search.fleet.objective import measure
from tspd_ray.search.fleet.putting_off import timed_solution
from tspd_ray.search.fleet.solutions import movable_customers
from tspd_ray.search.fleet.subsidies import full_subsidies, is_subsidised
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.interface import Baseline, Incumbent, SearchContext
from tspd_ray.search.randomness import Stream


class TypicalLeg(NamedTuple):
    """The instance's scale. Temperatures and the search's own prices are multiples of it."""

    cost: float = 1.0
    minutes: float = 1.0

    @property
    def minute_price(self) -> float:
        """The cost of a driven minute."""
        return self.cost / self.minutes


class Annealer:
    """Holds a current plan, and the best one since its `restart`. It has no plan until one is loaded.

    It plans all customers with all trucks, unless it is given the `members` of a part, and its `trucks`
    of each type.
    """

    def __init__(
        self, context: SearchContext, stream: Stream, members: Ints | None = None, trucks: Ints | None = None
    ) -> None:
        assert context.fleet is not None
        if trucks is None:
            trucks = context.fleet.vehicles["trucks"]
        self.problem = context.problem
        self.fleet = context.fleet  # its limits are longer than the true ones while overtime is allowed
        self._true_fleet = context.fleet
        self.members = movable_customers(self.fleet) if members is None else members
        self.plan = new_plan(self.fleet, trucks, self.members)
        self.typical_leg = TypicalLeg()
        self.moves_tried = 0
        self._state = self.plan.state[0]
        self._stream = stream
        self._anneal_calls = 0
        self._has_subsidies = is_subsidised(self.fleet).any()
        self._best_codes = encoding.new_buffer(self.plan)
        self._current_codes = encoding.new_buffer(self.plan)
        self.restart(drones=0)

    # The terms of the search

    def restart(self, drones: int) -> None:
        """Forget the best plan, and go on from the current one with at most so many drones on a truck."""
        self._state["drones"] = drones
        self._state["best_value"] = math.inf
        self.plan.absences[:] = 0
        self.reset_penalties()

    def restart_from(self, drones: int, *plans: EncodedPlan) -> None:
        """Forget all plans but these, and go on from the best with at most so many drones on a truck."""
        self.restart(drones)
        for plan in plans:
            self.load(plan)
        self.load(self.best_plan())

    @property
    def drones(self) -> int:
        """The most that a truck may use at present."""
        return int(self._state["drones"])

    def reset_penalties(self) -> None:
        """Make all but the optional customers equally dear to leave out, however long they have been."""
        fleet = self.fleet
        self.plan.penalties[:] = np.where(fleet.levels == OPTIONAL, fleet.penalties, fleet.unassigned_penalty)
        self.plan.penalties[fleet.kept["vehicle"] != NOT_KEPT] += LEFT_OUT * fleet.moved_penalty

    def allow_overtime(self, share: float, weight: float) -> None:
        """Let routes overrun the shift and the working time by a share. Such a plan is never the best.

        A minute of overtime then costs as much as `weight` driven minutes.
        """
        self.fleet = self._true_fleet._replace(overtime_factor=1.0 + share)
        self._state["overtime_weight"] = weight * self.typical_leg.minute_price

    def subsidise(self, share: float) -> None:
        """Pay this share of the subsidies for trucks with drones, if those may fly at present."""
        self.plan.subsidies[:] = 0.0
        if share > 0 and self.drones > 0 and self._has_subsidies:
            legs_of_a_route = len(self.members) / max(1, len(self._used_routes))
            route_cost = legs_of_a_route * self.typical_leg.cost
            self.plan.subsidies[:] = share * full_subsidies(self.fleet, route_cost)

    # Changing the current plan

    def load(self, encoded: EncodedPlan) -> None:
        """Make this the current plan, without the customers that break a limit. It may become the best."""
        encoding.load(self.problem, self.fleet, self.plan, encoded)
        self._run(Moves(0))  # which only checks for a new best

    def insert_unassigned(self, order: np.ndarray) -> Iterator[None]:
        """Insert each unassigned customer where it is cheapest, in this order. Yields every few ms."""
        unassigned = order[self.plan.unassigned_slot[order] != NOWHERE].astype(np.int32)
        chunk_size = TUNING.insertions_per_move * self.moves_per_call
        for first in range(0, len(unassigned), chunk_size):
            chunk = unassigned[first : first + chunk_size]
            self._aim_at_balance(max(TUNING.balance_widths), longest_elsewhere=0.0)
            self._run(Moves(len(chunk), to_insert=chunk))
            yield

    def anneal(
        self, moves: int, temperature: float, penalties_grow: bool = False, longest_elsewhere: float = 0.0
    ) -> None:
        """Try so many moves, at a temperature in costs of a typical leg.

        If this is a part of a plan, `longest_elsewhere` is the end of the longest route of the whole.
        """
        self._anneal_calls += 1
        self.moves_tried += moves
        width = TUNING.balance_widths[self._anneal_calls % len(TUNING.balance_widths)]
        self._aim_at_balance(width, longest_elsewhere)
        growth = TUNING.penalty_growth * self.fleet.unassigned_penalty if penalties_grow else 0.0
        self._run(
            Moves(
                moves if len(self.members) > 0 else 0,
                temperature=float(temperature * self.typical_leg.cost),
                most_drone_minute_price=float(TUNING.most_drone_minute_price * self.typical_leg.minute_price),
                penalty_growth=float(growth),
                mixing_penalty=float(TUNING.mixing_penalty * self.typical_leg.cost),
            )
        )

    @property
    def moves_per_call(self) -> int:
        """How many moves take a few milliseconds. A move takes longer on longer routes."""
        events_per_route = 2 * len(self.members) * len(self.plan.spares) // int(self._state["route_count"])
        events_per_route = min(events_per_route, 2 * len(self.members))
        events_per_move = TUNING.passes_per_move * (events_per_route + TUNING.overhead_events)
        return max(1, TUNING.events_per_call // events_per_move)

    # The current plan

    def current_plan(self) -> EncodedPlan:
        """A copy of the current plan."""
        length = encoding.write(self.plan, self._current_codes)
        return self._current_codes[:length].copy()

    @property
    def unassigned_count(self) -> int:
        """How many members the current plan leaves out, without the optional ones."""
        return int(self._state["unassigned_count"] - self.plan.left_out[OPTIONAL])

    @property
    def left_out(self) -> tuple[float, ...]:
        """Their priorities, as a `Rank` has them."""
        return self._priorities_of(self.plan.left_out)

    def _priorities_of(self, counts: Ints) -> tuple[float, ...]:
        return tuple(self.fleet.priorities[:OPTIONAL:-1].repeat(counts[:OPTIONAL:-1]).tolist())

    @property
    def has_unused_truck(self) -> bool:
        """Whether the current plan leaves a truck at the depot."""
        return bool((self.plan.spares != NOWHERE).any())

    @property
    def longest_route(self) -> float:
        """The time at which the last of the current routes ends."""
        return float(self._finishes["end"][self._used_routes].max(initial=0.0))

    @property
    def _finishes(self) -> np.ndarray:
        return self.plan.events[finish_of(self.plan, 0) :: EVENTS_OF_A_ROUTE][: self._state["route_count"]]

    @property
    def _used_routes(self) -> np.ndarray:
        return np.flatnonzero(self._finishes["position"] > FINISH_OF_EMPTY_ROUTE)

    @property
    def has_overtime(self) -> bool:
        """Whether a current route overruns the true shift, or the true limit on its working time."""
        used = self._used_routes
        finishes, types, limits = self._finishes, self.plan.route_types[used], self.fleet.vehicles
        is_late = finishes["end"][used] > limits["shift"][types]
        return bool((is_late | (finishes["working"][used] > limits["max_duration"][types])).any())

    def energy(self) -> float:
        """The current plan's value with its penalties, in costs of a typical leg. Copies compare by this."""
        _, total, _, moved = measure(self.fleet, self.plan)
        total += moved * self.fleet.moved_penalty
        if self._balances_routes:
            total += TUNING.balance_weight * self.longest_route
        # Roughly by priority, which is enough to steer by. The best plan is chosen by the exact rank.
        weights = np.arange(len(self.plan.left_out)) ** 2
        total += float(self.plan.left_out @ weights) * self.fleet.unassigned_penalty
        return total / self.typical_leg.cost

    # The best plan

    @property
    def best_rank(self) -> Rank:
        """The best plan's rank; the worst of all until there has been a plan without a missing road."""
        if self._state["best_value"] == math.inf:
            return WORST_RANK
        unserved, value = self._priorities_of(self.plan.best_left_out), float(self._state["best_value"])
        if self.fleet.breaks_ties:
            rank = Rank.by_time(unserved, float(self._state["best_end"]), cost=value)
        else:
            rank = Rank.by_time(unserved, value) if self.fleet.by_time else Rank.by_cost(unserved, value)
        return rank._replace(moved=int(self._state["best_moved"]))

    def best_plan(self) -> EncodedPlan:
        """A copy of the best plan, or of the current one while there is no best."""
        if self.best_rank < WORST_RANK:
            return self._best_codes[: self._state["best_length"]].copy()
        return self.current_plan()

    def best_solution(self) -> Callable[[], Solution]:
        """What builds the best plan, as it is now, with its timing. Most are beaten before that is asked."""
        return partial(timed_solution, self.problem, self._true_fleet, self.best_plan())

    def offer(self, incumbent: Incumbent, iteration: int) -> None:
        """Offer the best plan to the incumbent."""
        if incumbent.beaten_by(self.best_rank, iteration):
            incumbent.offer(self.best_rank, iteration, self.best_solution())

    def offer_baseline(self, incumbent: Incumbent, converged: bool) -> None:
        """Offer the best plan, which must have no sorties, as the truck-only baseline."""
        build = self.best_solution()
        incumbent.offer_baseline(Baseline(self.best_rank, converged, solution=build()))

    @property
    def _balances_routes(self) -> bool:
        return self.fleet.by_time and self.fleet.trucks > 1

    def _aim_at_balance(self, width: float, longest_elsewhere: float) -> None:
        """For the least time, penalise the routes that end within a share `width` of the longest."""
        if not self._balances_routes:
            return
        longest = max(self.longest_route, longest_elsewhere)
        if longest > 0:
            self._state["balance_target"] = longest * (1 - width)
            self._state["balance_weight"] = TUNING.balance_weight / (longest * width)

    def _run(self, moves: Moves) -> None:
        annealing.anneal(self.problem, self.fleet, self.plan, self._stream, moves, self._best_codes)
