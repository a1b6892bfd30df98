"""The first half of most moves: it takes customers that are near each other out of the plan.

A ruin goes through the neighbours of its centre, the nearest first, and is of one of three kinds:

- SISR's adjacent string removal takes a string of consecutive stops around each neighbour that is one.
  That leaves slack in several routes at one place, so that they can trade customers:

      a - b - C - D - E - f          a - b ------------- f
                               =>                             (the centre is D)
      u - v - W - X - y - z          u - v --------- y - z

- Sortie removal takes only the drones' customers, and leaves the trucks' routes as they are.
- Radial removal takes any neighbour.

Each kind also puts a few unassigned neighbours into the pool, since there may now be room for them. A string
may take a reload with it, which joins two trips.
"""

from tspd_ray.search.compiling import inlined, signed
from tspd_ray.search.data.fleet import OPTIONAL, Fleet
from tspd_ray.search.fleet.events import (
    Plan,
    belongs_to_customer,
    belongs_to_reload,
    customer_of,
    find_next_stop,
    first_event,
    is_routed,
    is_truck_stop,
    previous_stop,
    route_of,
    start_of,
)
from tspd_ray.search.fleet.keeping import is_settled
from tspd_ray.search.fleet.transaction import add_to_pool, is_unassigned, remove_customer
from tspd_ray.search.fleet.trips import may_remove_reload, remove_reload
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import Stream, below, uniform


@inlined
def ruin(fleet: Fleet, plan: Plan, stream: Stream, centre: int, size: int) -> None:
    """Remove customers around the centre until the pool has `size` of them, besides the unassigned ones."""
    state = plan.state[0]
    neighbours = fleet.air_neighbours[centre] if state.drones > 0 else fleet.road_neighbours[centre]
    kind = uniform(stream)
    takes_strings = kind < TUNING.string_share
    takes_only_sorties = state.drones > 0 and kind > 1 - TUNING.sortie_share
    mean_length = max(1, size // (1 + below(stream, TUNING.most_strings)))

    makes_room = is_unassigned(plan, centre) and fleet.levels[centre] != OPTIONAL

    retried = 0
    for turn in range(1 + len(neighbours)):
        customer = centre if turn == 0 else signed(neighbours[turn - 1])
        if not is_routed(plan, customer):
            # Optional customers may pay only together, so more of them are retried.
            most_retried = size if fleet.levels[customer] == OPTIONAL else TUNING.most_retried
            if is_unassigned(plan, customer) and retried < most_retried:
                add_to_pool(plan, customer)
                retried += 1
            continue
        removed = state.pool_size - retried
        if removed >= size:
            return
        if not _may_remove(fleet, plan, customer, makes_room):
            continue

        is_stop = is_truck_stop(plan, customer)
        if is_stop and takes_only_sorties:
            continue
        if is_stop and takes_strings:
            stop = first_event(customer)
            # SISR takes one string from a route. With few routes, that would often be too little.
            is_intact = not plan.is_changed[route_of(plan, stop)]
            if is_intact or state.route_count <= TUNING.few_routes or removed == 0:
                length = min(1 + below(stream, 2 * mean_length), size)
                _remove_string(fleet, plan, stream, stop, length, size + retried, makes_room)
        elif turn == 0 or below(stream, TUNING.spared_one_in) != 0:
            remove_customer(plan, customer)


@inlined
def _may_remove(fleet: Fleet, plan: Plan, customer: int, makes_room: bool) -> bool:
    """Whether the day's commitments let a ruin take the customer. One that `makes_room` may take more."""
    return not fleet.is_fixed[customer] and (makes_room or not is_settled(fleet, plan, customer))


@inlined
def _remove_string(
    fleet: Fleet, plan: Plan, stream: Stream, stop: int, length: int, full_pool: int, makes_room: bool
) -> None:
    """Remove `length` consecutive stops around this one; fewer at the route's end or with a full pool."""
    for _ in range(below(stream, length)):
        before = previous_stop(plan, stop)
        if belongs_to_customer(plan, before) and _may_remove(fleet, plan, customer_of(before), makes_room):
            stop = before
    for _ in range(length):
        following = find_next_stop(plan, stop)
        if belongs_to_reload(plan, stop):
            if uniform(stream) < TUNING.reload_removal_share and may_remove_reload(fleet, plan, stop):
                remove_reload(plan, stop)
        elif belongs_to_customer(plan, stop) and _may_remove(fleet, plan, customer_of(stop), makes_room):
            remove_customer(plan, customer_of(stop))
        if following >= start_of(plan, 0) or plan.state[0].pool_size >= full_pool:  # it is a last stop
            return
        stop = following
