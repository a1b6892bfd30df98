"""Customers at one address are served all by truck or all by drone, unless one would then be left out.

`search/data/addresses.py` links them in a ring. The depot may be in one, and counts as served by truck.

Only a customer that many moves have failed to place may go by the other kind of vehicle. Its address is then
*mixed*, and moves pay a penalty for that, so that they undo it where they can.
"""

from typing import Any

from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.fleet.events import NOWHERE, RECOVER, SERVE, Plan, second_event
from tspd_ray.search.fleet.transaction import is_unassigned
from tspd_ray.search.fleet.tuning import TUNING


@inlined
def is_driven_to(fleet: Fleet, plan: Plan, customer: int) -> bool:
    """Whether a truck serves another customer at this one's address."""
    return _another_has(fleet, plan.events, customer, SERVE)


@inlined
def is_flown_to(fleet: Fleet, plan: Plan, customer: int) -> bool:
    """Whether a drone does."""
    return _another_has(fleet, plan.events, customer, RECOVER)


@inlined
def may_mix_vehicles(fleet: Fleet, plan: Plan, customer: int) -> bool:
    """Whether the other kind of vehicle may serve a customer that fits nowhere else."""
    if fleet.same_address[customer] == customer:
        return False
    if is_unassigned(plan, customer):
        return bool(plan.absences[customer] >= TUNING.absences_before_mixing)
    return _is_mixed(fleet, plan.accepted, customer)


@inlined
def mixed_in_pool(fleet: Fleet, plan: Plan, events: Any) -> int:
    """How many of the pool's customers have a mixed address in these events: the accepted or the present."""
    count = 0
    for turn in range(plan.state[0].pool_size):
        if _is_mixed(fleet, events, signed(plan.pool[turn])):
            count += 1
    return count


@inlined
def _is_mixed(fleet: Fleet, events: Any, customer: int) -> bool:
    """Whether these events serve the customer by one kind of vehicle, and its address by the other too."""
    task = events[second_event(customer)]
    other_kind = RECOVER if task.kind == SERVE else SERVE
    return task.route != NOWHERE and _another_has(fleet, events, customer, other_kind)


@inlined
def _another_has(fleet: Fleet, events: Any, customer: int, kind: int) -> bool:
    """Whether these events have a task of this kind for another customer of the ring."""
    other = signed(fleet.same_address[customer])
    while other != customer:
        task = events[second_event(other)]
        if other == 0:
            if kind == SERVE:
                return True
        elif task.route != NOWHERE and task.kind == kind:
            return True
        other = signed(fleet.same_address[other])
    return False
