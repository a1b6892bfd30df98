"""The classical moves on routes: 2-opt, or-opt, 2-opt*, swap; and those of a whole trip or route.

They change a route's shape in ways that a small ruin cannot, and keep most of its sorties. Those that fly
over a leg which a move breaks go to the pool. No limit is checked here: `repair_route` follows.

A leg is named by the arrival that it leads to. In the drawings, `|` marks the legs that a move breaks.
"""

from tspd_ray.model.options.rules import SERVICE_FIRST, SERVICE_LAST
from tspd_ray.search.compiling import helper, inlined, signed
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Nodes, Problem
from tspd_ray.search.fleet.events import (
    ARRIVE,
    FINISH,
    LAUNCH,
    NOWHERE,
    RECOVER,
    SERVE,
    Plan,
    belongs_to_customer,
    belongs_to_reload,
    customer_of,
    drones_of,
    event_at,
    finish_of,
    first_event,
    is_routed,
    is_truck_stop,
    is_used,
    join,
    last_stop_of,
    launch_of,
    predecessor,
    previous_stop,
    route_of,
    second_event,
    splice,
    start_of,
    stop_of,
    successor,
    vehicle_of,
)
from tspd_ray.search.fleet.sizes import exchange_trucks
from tspd_ray.search.fleet.transaction import draw_spare, open_route, remove_customer
from tspd_ray.search.fleet.trips import (
    link_reload,
    may_remove_reload,
    next_stop_at_depot,
    remove_reload,
    unused_reload,
)
from tspd_ray.search.fleet.tuning import TUNING
from tspd_ray.search.randomness import Stream, below, coin, uniform

_SCRATCH = 0  # an event that no route uses, since the depot is no customer
_TURNED = -1  # as the `position` of a recovery that `_turn_sorties` has dealt with


@inlined
def swap_customers(problem: Problem, fleet: Fleet, plan: Plan, stream: Stream, one: int) -> None:
    """Swap: a customer and a random neighbour take each other's places, also between a truck and a drone.

    Before:   a - ONE - b        u - OTHER - v
    After:    a - OTHER - b      u - ONE - v
    """
    other = _random_neighbour(fleet.air_neighbours, stream, one)
    if not is_routed(plan, one) or not is_routed(plan, other) or fleet.is_fixed[other]:
        return
    shares_address = fleet.same_address[one] != one or fleet.same_address[other] != other
    if shares_address and is_truck_stop(plan, one) != is_truck_stop(plan, other):
        return
    other_fits = is_truck_stop(plan, one) or problem.eligible[other]
    one_fits = is_truck_stop(plan, other) or problem.eligible[one]
    if one_fits and other_fits:
        open_route(plan, route_of(plan, first_event(one)))
        open_route(plan, route_of(plan, first_event(other)))
        _swap_events(plan, first_event(one), first_event(other))
        _swap_events(plan, second_event(one), second_event(other))


@inlined
def route_move(fleet: Fleet, plan: Plan, stream: Stream, centre: int) -> None:
    """Bring the centre's stop next to a near one: by or-opt, or by whichever of 2-opt and 2-opt* applies."""
    if not is_routed(plan, centre):
        return
    stop = stop_of(plan, first_event(centre))
    partner = _draw_partner(fleet, plan, stream, centre)
    same_route = route_of(plan, partner) == route_of(plan, stop)
    breaks_leg_out = coin(stream)  # of the centre's stop; else the leg into it
    is_or_opt = coin(stream)
    reverses = True
    if is_or_opt or not same_route:
        reverses = coin(stream)

    # The two stops meet if a reversal breaks the same side of both, and another move opposite sides.
    here = _leg_at(plan, stop, breaks_leg_out)
    there = _leg_at(plan, partner, breaks_leg_out if reverses else not breaks_leg_out)
    if event_at(plan, here).is_begun or event_at(plan, there).is_begun:
        return
    open_route(plan, route_of(plan, here))
    open_route(plan, route_of(plan, there))
    if is_or_opt:
        first, beyond = _draw_segment(plan, stream, here, there, not breaks_leg_out)
        if first != beyond and here != there and not event_at(plan, first).is_begun:
            _or_opt(fleet, plan, first, beyond, there, reverses)
    elif not same_route:
        _two_opt_star(fleet, plan, here, there, reverses)
    elif here != there:
        _two_opt(fleet, plan, here, there)


@inlined
def change_truck(fleet: Fleet, plan: Plan, stream: Stream, centre: int) -> None:
    """The centre's route goes to a truck of another type, and that truck's route, if any, to the centre's.

    A route that loses drones gives all its sorties to the pool. So does a base, which keeps its route.
    """
    if not is_routed(plan, centre):
        return
    one = route_of(plan, first_event(centre))
    other = draw_spare(plan, stream)
    if other == NOWHERE or coin(stream):
        other = below(stream, plan.state[0].route_count)
    if plan.route_types[one] == plan.route_types[other] or not vehicle_of(fleet, plan, other).drives:
        return
    if vehicle_of(fleet, plan, one).has_left or vehicle_of(fleet, plan, other).has_left:
        return

    is_base = not vehicle_of(fleet, plan, one).drives
    more_drones = drones_of(fleet, plan, one) - drones_of(fleet, plan, other)
    loses_drones = one if is_base or more_drones > 0 else other
    if (is_base or more_drones != 0) and is_used(plan, loses_drones):
        if uniform(stream) >= TUNING.grounding_share:
            return
        _remove_all_sorties(plan, loses_drones)
    if not is_base:
        exchange_trucks(plan, one, other)


@inlined
def _remove_all_sorties(plan: Plan, route: int) -> None:
    open_route(plan, route)
    kept = start_of(plan, route)
    while event_at(plan, kept).kind != FINISH:
        index = successor(plan, kept)
        if event_at(plan, index).kind == LAUNCH:
            remove_customer(plan, customer_of(index))
        else:
            kept = index


@inlined
def move_trip(fleet: Fleet, plan: Plan, stream: Stream, centre: int) -> None:
    """The centre's trip becomes a further trip of any truck, at a random place among that one's trips.

    Before:   start - a - b - end        start - U - V - end
    After:    start - a - b - reload - U - V - end
    """
    if not is_truck_stop(plan, centre):
        return
    first = event_at(plan, stop_of(plan, signed(event_at(plan, first_event(centre)).trip))).next_stop
    beyond = next_stop_at_depot(plan, first)
    route = below(stream, plan.state[0].route_count)
    there = event_at(plan, start_of(plan, route)).next_stop
    trips_before = below(stream, event_at(plan, finish_of(plan, route)).reloads + 2)
    for turn in range(trips_before):
        there = next_stop_at_depot(plan, start_of(plan, route) if turn == 0 else there)
    reload = unused_reload(plan)
    is_history = event_at(plan, first).is_begun or event_at(plan, there).is_begun
    if is_history or there == first or there == beyond or reload == NOWHERE:
        return

    open_route(plan, route_of(plan, first))
    open_route(plan, route)
    _or_opt(fleet, plan, first, beyond, there, False)
    # The repair drops the reloads that load nothing: the trip's old one, and this if the truck was unused.
    link_reload(plan, reload, predecessor(plan, there if trips_before == 0 else first))


@inlined
def add_trip(fleet: Fleet, plan: Plan, stream: Stream, centre: int) -> None:
    """A reload comes next to the centre's stop, or at the end of a route. The trip after it may be empty."""
    route = below(stream, plan.state[0].route_count)
    following = last_stop_of(plan, route)
    if is_routed(plan, centre) and coin(stream):
        route = route_of(plan, first_event(centre))
        following = _leg_at(plan, stop_of(plan, first_event(centre)), coin(stream))
    vehicle, finish, reload = vehicle_of(fleet, plan, route), finish_of(plan, route), unused_reload(plan)
    if following == last_stop_of(plan, route) and vehicle.end == vehicle.start:  # see `trips.py`
        following = finish
    if (
        reload == NOWHERE
        or event_at(plan, finish).reloads >= vehicle.reloads
        or event_at(plan, following).is_begun
    ):
        return
    plan.state[0].keeps_empty_trips = True
    open_route(plan, route)
    _remove_sorties_over(plan, following)
    link_reload(plan, reload, predecessor(plan, following))


@inlined
def join_trips(fleet: Fleet, plan: Plan, centre: int) -> None:
    """The reload before the centre's trip goes. No customer has to move for that, if the parcels fit."""
    if not is_routed(plan, centre):
        return
    stop = stop_of(plan, signed(event_at(plan, first_event(centre)).trip))
    if belongs_to_reload(plan, stop) and may_remove_reload(fleet, plan, stop):
        remove_reload(plan, stop)


@inlined
def _random_neighbour(neighbours: Nodes, stream: Stream, customer: int) -> int:
    count = min(TUNING.move_neighbours, neighbours.shape[1])
    return signed(neighbours[customer, below(stream, count)])


@inlined
def _draw_partner(fleet: Fleet, plan: Plan, stream: Stream, centre: int) -> int:
    """A neighbour's stop. Now and then it is an end of the centre's route, of the spare one, or of any."""
    neighbour = _random_neighbour(fleet.road_neighbours, stream, centre)
    if is_routed(plan, neighbour) and below(stream, TUNING.route_end_one_in) != 0:
        return stop_of(plan, first_event(neighbour))
    state = plan.state[0]
    choice = below(stream, 3)
    route = NOWHERE
    if choice == 0:
        route = route_of(plan, first_event(centre))
    elif choice == 1:
        route = draw_spare(plan, stream)
    if route == NOWHERE:
        route = below(stream, state.route_count)
    return start_of(plan, route) if coin(stream) else last_stop_of(plan, route)


@inlined
def _leg_at(plan: Plan, stop: int, leaving: bool) -> int:
    """The leg out of a stop, or the one into it. A route's start and its last stop have only one."""
    if stop == last_stop_of(plan, route_of(plan, stop)):
        return stop
    if leaving or predecessor(plan, stop) == NOWHERE:
        return event_at(plan, stop).next_stop
    return stop


@inlined
def _draw_segment(plan: Plan, stream: Stream, here: int, there: int, forwards: bool) -> tuple[int, int]:
    """The first stop of a segment that begins or ends at the leg `here`, and the stop beyond its last.

    Short ones are likelier. It stops short of the leg `there` and of the route's ends, so it may be empty.
    """
    most_stops = 1 + below(stream, TUNING.longest_segment)
    first = here
    beyond = here
    for _ in range(1 + below(stream, most_stops)):
        if forwards:
            following = event_at(plan, beyond).next_stop
            if belongs_to_customer(plan, beyond) and following != there:
                beyond = following
        else:
            before = previous_stop(plan, first)
            if belongs_to_customer(plan, before) and before != there:
                first = before
    return first, beyond


@inlined
def _or_opt(fleet: Fleet, plan: Plan, first: int, beyond: int, there: int, reverses: bool) -> None:
    """Or-opt: move the stops from `first` up to `beyond` into the leg `there`, in any route.

    Before:   a | B - C | d      u | v
    After:    a - d              u - B - C - v, or u - C - B - v if it `reverses`
    """
    for leg in (first, beyond, there):
        _remove_sorties_over(plan, leg)
    last = predecessor(plan, beyond)
    join(plan, predecessor(plan, first), beyond)
    splice(plan, first, last, there)
    if reverses:
        _reverse(fleet, plan, first, there)


@inlined
def _two_opt(fleet: Fleet, plan: Plan, here: int, there: int) -> None:
    """2-opt: reverse the stops between two legs of one route.

    Before:   a | B - C - D | e
    After:    a - D - C - B - e
    """
    if event_at(plan, here).position < event_at(plan, there).position:
        first, beyond = here, there
    else:
        first, beyond = there, here
    _remove_sorties_over(plan, first)
    _remove_sorties_over(plan, beyond)
    _reverse(fleet, plan, first, beyond)


@inlined
def _two_opt_star(fleet: Fleet, plan: Plan, here: int, there: int, reverses: bool) -> None:
    """2-opt*: two routes exchange their tails. If it `reverses`, the route of `there` is first turned round.

    Before:   a - b | C - D | end      u - v | W - X | end
    After:    a - b - W - X - end      u - v - C - D - end

    Each route keeps its own last stop, so the legs to those are broken too.
    """
    other_route = route_of(plan, there)
    end_here = last_stop_of(plan, route_of(plan, here))
    end_there = last_stop_of(plan, other_route)
    for leg in (here, there, end_here, end_there):
        _remove_sorties_over(plan, leg)

    first_there = event_at(plan, start_of(plan, other_route)).next_stop
    if reverses and first_there != end_there and not event_at(plan, first_there).is_begun:
        _remove_sorties_over(plan, first_there)
        before_there = previous_stop(plan, there)
        _reverse(fleet, plan, first_there, end_there)
        # The same leg now leads to the stop that it used to leave.
        there = end_there if before_there == start_of(plan, other_route) else before_there

    last_here = predecessor(plan, end_here)
    last_there = predecessor(plan, end_there)
    join(plan, predecessor(plan, here), end_here)
    join(plan, predecessor(plan, there), end_there)
    if there != end_there:
        splice(plan, there, last_there, end_here)
    if here != end_here:
        splice(plan, here, last_here, end_there)


@helper
def _remove_sorties_over(plan: Plan, leg: int) -> None:
    """Move the customers of the drones that are away during a leg to the pool."""
    arrival = event_at(plan, leg)
    still_away = signed(arrival.drones_away)
    index = leg
    # The count is too high if this move has removed some of them already; then the finish ends the search.
    while still_away > 0 and event_at(plan, index).kind != FINISH:
        following = successor(plan, index)
        if event_at(plan, index).kind == RECOVER and launch_of(plan, index).position < arrival.position:
            remove_customer(plan, customer_of(index))
            still_away -= 1
        index = following


@helper
def _reverse(fleet: Fleet, plan: Plan, first: int, beyond: int) -> None:
    """Run the stops from `first` up to `beyond` backwards, with their tasks and their sorties.

    No sortie may lead into or out of them. Each stop in turn is linked in front of those before it.
    """
    before = predecessor(plan, first)
    front = beyond
    index = first
    while index != beyond:
        following = successor(plan, index)
        if event_at(plan, index).kind == ARRIVE:
            join(plan, index, front)
            front = index
        else:
            after = _place_of_reversed_task(fleet, plan, front, index)
            join(plan, index, successor(plan, after))
            join(plan, after, index)
        index = following
    join(plan, before, front)
    _turn_sorties(plan, front, beyond)


@inlined
def _place_of_reversed_task(fleet: Fleet, plan: Plan, stop: int, task: int) -> int:
    """The event that a stop's next task is linked after: the arrival, unless the rules place the service."""
    is_service = event_at(plan, task).kind == SERVE
    if fleet.service_order == SERVICE_FIRST and not is_service and belongs_to_customer(plan, stop):
        return second_event(customer_of(stop))
    after = stop
    if fleet.service_order == SERVICE_LAST and is_service:
        while event_at(plan, successor(plan, after)).kind != ARRIVE:
            after = successor(plan, after)
    return after


@inlined
def _turn_sorties(plan: Plan, first: int, beyond: int) -> None:
    """After a reversal each recovery comes before its launch. Make the two change places."""
    index = first
    while index != beyond:
        event = event_at(plan, index)
        if event.kind == RECOVER and event.position != _TURNED:
            recovery = index
            launch = first_event(customer_of(recovery))
            _swap_events(plan, recovery, launch)
            event_at(plan, launch).kind = LAUNCH
            event_at(plan, recovery).kind = RECOVER
            event_at(plan, recovery).position = _TURNED
            index = launch
        index = successor(plan, index)


@inlined
def _swap_events(plan: Plan, one: int, other: int) -> None:
    """Give each of two indices the other's record and place. The detour makes that safe for neighbours."""
    scratch = signed(_SCRATCH)
    for source, target in ((one, scratch), (other, one), (scratch, other)):
        plan.events[target] = plan.events[source]
        join(plan, predecessor(plan, target), target)
        join(plan, target, successor(plan, target))
    event_at(plan, scratch).route = NOWHERE
