"""Customers at one address are served all by truck or all by drone, unless one would then be left out.

`search/data/addresses.py` links them in a ring. The depot may be in one, and counts as served by truck.
"""

from typing import Any

from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import OPTIONAL, Fleet
from tspd_ray.search.fleet.events import NOWHERE, RECOVER, SERVE, Plan, second_event
from tspd_ray.search.fleet.transaction import is_unassigned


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
    """Whether the other kind of vehicle may serve a customer that fits nowhere else.

    It may if the accepted plan leaves the customer out although it must be served, or mixes them already.
    """
    if fleet.same_address[customer] == customer:
        return False
    if is_unassigned(plan, customer):
        return bool(fleet.levels[customer] != OPTIONAL)
    other_kind = RECOVER if plan.accepted[second_event(customer)].kind == SERVE else SERVE
    return _another_has(fleet, plan.accepted, customer, other_kind)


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
