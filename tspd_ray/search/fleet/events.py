"""A fleet's plan as doubly linked lists of events, one list for each truck.

An event is an arrival or a task. Here a truck serves customer 3, and its drone serves customer 5 meanwhile:

                     ,------------- 5 -------------,
                    /                               v
    start -> LAUNCH 5 -> ARRIVE 3 -> SERVE 3 -> RECOVER 5 -> last stop -> FINISH
    '---------------'    '------------------------------'    '-----------------'
        the depot                 the stop at 3                  the depot

A stop is an arrival and the tasks that follow it, and is known by that arrival. A leg is known by the arrival
that it leads to. The start and the last stop are arrivals too.

Every event has a fixed index in one array, so a change moves nothing but links, and touches no other route:

    2c, 2c + 1                     customer c: its arrival and its service, or its launch and its recovery
    then, in the same way          the reloads, numbered on from the customers: an arrival and the task
    then four for each route       its start, its last stop, its finish and its break

Each route is of one type for good. The types take turns, so that the routes in use are among the first.

The lists hold indices in 32 bits. They are read through `signed`, or through functions like `successor`,
because numba would compile each function again for each width of integer that it is called with.
"""

from typing import Any, NamedTuple

import numpy as np

from tspd_ray.search.compiling import inlined, signed, unsigned
from tspd_ray.search.data.fleet import Fleet
from tspd_ray.search.data.problem import Flags, Floats, Ints
from tspd_ray.search.data.vehicles import VehicleRecord

ARRIVE, SERVE, LAUNCH, RECOVER, FINISH, RELOAD, BREAK = range(7)  # the kinds of event
NOWHERE = -1  # in place of an event, a route or a place in a list
EVENTS_OF_A_ROUTE = 4
FINISH_OF_EMPTY_ROUTE = 2  # the `position` of the finish, if the route has only its start and its last stop

Event = Any  # a record of `_EVENT`. Writing to one of its fields changes the plan

_EVENT = np.dtype(
    [
        ("next", "i4"),
        ("previous", "i4"),
        ("kind", "i4"),
        ("route", "i4"),  # NOWHERE while its customer is in no route
        # What follows from its place in the route; see `timing.describe`:
        ("node", "i4"),  # where the truck is
        ("stop", "i4"),  # the arrival at that node
        ("trip", "i4"),  # the start or the reload with which its trip has begun
        ("reloads", "i4"),  # the number of those so far
        ("duration", "f8"),  # for an arrival, that of the leg to it
        ("release", "f8"),  # its earliest start. The forward pass raises it for a launch that it puts off
        ("first_release", "f8"),  # without what the forward pass adds
        ("deadline", "f8"),  # its latest start
        ("least_away", "f8"),  # for a recovery: the least minutes from the take-off to its start
        ("most_away", "f8"),  # and the most
        ("aimed_away", "f8"),  # its launch is put off until it needs no more than these
        ("cost", "f8"),  # net of the cost of waiting for as long; see `timing.py`
        # The route up to and including it, from the forward pass:
        ("end", "f8"),  # the time at which it ends
        ("head", "f8"),  # the minutes from the departure to its end, if no window holds that up
        ("cost_so_far", "f8"),
        ("load", "f8"),  # the weight served so far in its trip; kept up to date only if there are reloads
        ("trip_load", "f8"),  # for a start or a reload: the weight of its whole trip
        ("roads", "f8"),  # for a finish of a route with a family; see `sizes.py`
        ("position", "i4"),  # the number of events before it
        ("drones_away", "i4"),  # when it has ended
        ("is_invalid", "?"),  # for a finish: its route breaks a limit, which no removal could mend
        # The route after it, from the backward pass:
        ("tail", "f8"),  # the minutes from its end to the finish, if nothing else holds that up
        ("latest_end", "f8"),  # that breaks no later window, nor the shift
        ("next_stop", "i8"),
        # What is put off:
        ("working", "f8"),  # for a finish: the minutes from the truck's best departure
        ("late_start", "f8"),  # its start if drones wait as little as they can; see `passes.launch_late`
        ("is_retried", "?"),  # for a recovery: the forward pass has gone back to put off its launch
        ("is_dragged", "?"),  # for a start: some recovery in its route drags its launch along
        # If the day is planned again:
        ("is_begun", "?"),  # it is history. For a start: the truck has left
        ("is_held", "?"),  # its release is `Fleet.now`, or that of history, and none of its own
        ("is_moved", "?"),  # for a customer's first event; see `keeping.py`
        ("moved", "i4"),  # for a finish, likewise
    ],
    align=True,
)

_STATE = np.dtype(
    [
        # How much of each of the plan's lists is filled:
        ("member_count", "i8"),
        ("unassigned_count", "i8"),
        ("pool_size", "i8"),
        ("changed_count", "i8"),
        # The vehicles:
        ("drones", "i8"),  # the most on any truck; none while the baseline is planned
        ("keeps_empty_trips", "i8"),  # whether this move's repairs leave them for its insertions to fill
        ("route_count", "i8"),  # no route beyond the first so many is used, or is a spare one
        # The penalties on a route's times; see `objective.time_cost`:
        ("overtime_weight", "f8"),
        ("balance_target", "f8"),
        ("balance_weight", "f8"),
        # The best plan so far:
        ("best_value", "f8"),  # infinite while there is none
        ("best_moved", "i8"),  # see `keeping.py`
        ("best_end", "f8"),  # of its last route
        ("best_length", "i8"),  # the number of its codes; see `encoding.py`
    ]
)


class Plan(NamedTuple):
    """The routes, and all else that the kernels change. They cannot allocate, so each list has full size."""

    events: Any
    accepted: Any  # the events as they were before the move that is being tried
    state: Any  # one record of `_STATE`, since a named tuple's own numbers cannot change
    members: Ints  # the customers to plan: all, or those of one worker's part
    unassigned: Ints  # the members that the accepted plan leaves out
    unassigned_slot: Ints  # for each customer, its place in that list, or NOWHERE
    left_out: Ints  # for each of the fleet's levels, how many of those have it
    best_left_out: Ints  # the same for the best plan so far
    penalties: Floats  # for each customer, what the search pays for leaving it out
    absences: Floats  # and how many moves have found it unassigned
    pool: Ints  # the customers that the move has taken out, and will try to insert
    pool_keys: Floats  # by which those are sorted
    changed: Ints  # the routes that the move has changed
    is_changed: Flags  # for each route, whether it is in that list
    chosen: Ints  # the routes in which an insertion is being looked for
    route_types: Ints  # for each route, an index into `Fleet.vehicles`
    next_alike: Ints  # and the next route of that type, or NOWHERE
    first_routes: Ints  # for each type, its first route, or NOWHERE
    spares: Ints  # and the one unused route of it that moves may start to use, or NOWHERE
    subsidies: Floats  # and what is taken off the cost of each of its routes; see `subsidies.py`
    nodes: int
    reloads: int  # the most that all routes together can have


def new_plan(fleet: Fleet, trucks_by_type: Ints, members: Ints) -> Plan:
    """Room for a plan of these customers. It has no routes until `encoding.load` has filled it."""
    nodes = len(fleet.weights)
    route_types, next_alike, first_routes = _routes_in_turns(trucks_by_type)
    trucks = len(route_types)
    # No trip is empty, unless it is history or a move is under way.
    reloads = min(int(trucks_by_type @ fleet.vehicles["reloads"]), nodes + trucks + len(fleet.history))
    event_count = 2 * (nodes + reloads) + EVENTS_OF_A_ROUTE * trucks
    state = np.zeros(1, _STATE)
    state["member_count"] = len(members)
    state["route_count"] = trucks
    accepted = np.zeros(event_count, _EVENT)
    accepted["next"] = NOWHERE
    return Plan(
        events=np.zeros(event_count, _EVENT),
        accepted=accepted,
        state=state,
        members=np.array(members, np.int32),
        unassigned=np.zeros(nodes, np.int32),
        unassigned_slot=np.zeros(nodes, np.int32),
        left_out=np.zeros(len(fleet.priorities), np.int32),
        best_left_out=np.zeros(len(fleet.priorities), np.int32),
        penalties=np.zeros(nodes),
        absences=np.zeros(nodes),
        pool=np.zeros(nodes, np.int32),
        pool_keys=np.zeros(nodes),
        changed=np.zeros(trucks, np.int32),
        is_changed=np.zeros(trucks, np.bool_),
        chosen=np.zeros(trucks + len(trucks_by_type) + 3, np.int32),  # see `candidates._choose_routes`
        route_types=route_types,
        next_alike=next_alike,
        first_routes=first_routes,
        spares=first_routes.copy(),
        subsidies=np.zeros(len(trucks_by_type)),
        nodes=nodes,
        reloads=reloads,
    )


def _routes_in_turns(trucks_by_type: Ints) -> tuple[Ints, Ints, Ints]:
    """The plan's `route_types`, `next_alike` and `first_routes`."""
    has_truck = np.arange(trucks_by_type.max())[:, np.newaxis] < trucks_by_type
    route_types = np.nonzero(has_truck)[1].astype(np.int32)
    next_alike = np.full(len(route_types), NOWHERE, np.int32)
    first_routes = np.full(len(trucks_by_type), NOWHERE, np.int32)
    for vehicle_type in np.flatnonzero(trucks_by_type):
        routes = np.flatnonzero(route_types == vehicle_type)
        first_routes[vehicle_type] = routes[0]
        next_alike[routes[:-1]] = routes[1:]
    return route_types, next_alike, first_routes


# The indices of events


@inlined
def first_event(customer: int) -> int:
    """The customer's arrival, or its launch."""
    return 2 * customer


@inlined
def second_event(customer: int) -> int:
    """The customer's service, or its recovery."""
    return 2 * customer + 1


@inlined
def customer_of(index: int) -> int:
    """The customer to whom an event belongs."""
    return index // 2


@inlined
def belongs_to_customer(plan: Plan, index: int) -> bool:
    """Whether the event is a customer's, and not a reload's or a route's own."""
    return index < 2 * plan.nodes


@inlined
def belongs_to_reload(plan: Plan, index: int) -> bool:
    """Whether the event is a reload, or the arrival for one."""
    return 2 * plan.nodes <= index < 2 * (plan.nodes + plan.reloads)


@inlined
def start_of(plan: Plan, route: int) -> int:
    """The route's first stop, at its depot."""
    return 2 * (plan.nodes + plan.reloads) + EVENTS_OF_A_ROUTE * route


@inlined
def last_stop_of(plan: Plan, route: int) -> int:
    """The route's arrival at its end."""
    return start_of(plan, route) + 1


@inlined
def finish_of(plan: Plan, route: int) -> int:
    """The route's last event, after the tasks of its last stop. It holds the route's totals."""
    return start_of(plan, route) + 2


@inlined
def break_of(plan: Plan, route: int) -> int:
    """The route's break, whether it has it or not."""
    return start_of(plan, route) + 3


# Reading the lists


@inlined
def event_at(plan: Plan, index: int) -> Event:
    """The event with this index."""
    return plan.events[unsigned(index)]


@inlined
def launch_of(plan: Plan, recovery: int) -> Event:
    """The launch of the sortie that ends with this recovery."""
    return event_at(plan, recovery - 1)


@inlined
def recovery_of(plan: Plan, launch: int) -> Event:
    """The recovery of the sortie that begins with this launch."""
    return event_at(plan, launch + 1)


@inlined
def successor(plan: Plan, index: int) -> int:
    """The next event; NOWHERE after a finish."""
    return signed(event_at(plan, index).next)


@inlined
def predecessor(plan: Plan, index: int) -> int:
    """The event before; NOWHERE before a start."""
    return signed(event_at(plan, index).previous)


@inlined
def route_of(plan: Plan, index: int) -> int:
    """The route that an event is in, or NOWHERE."""
    return signed(event_at(plan, index).route)


@inlined
def stop_of(plan: Plan, index: int) -> int:
    """The stop at which an event takes place."""
    return signed(event_at(plan, index).stop)


@inlined
def previous_stop(plan: Plan, stop: int) -> int:
    """The stop before this one, which must not be a start."""
    return stop_of(plan, predecessor(plan, stop))


@inlined
def find_next_stop(plan: Plan, stop: int) -> int:
    """The next stop by the links, since an event's `next_stop` is out of date once its route has changed."""
    index = successor(plan, stop)
    while event_at(plan, index).kind != ARRIVE:
        index = successor(plan, index)
    return index


@inlined
def vehicle_of(fleet: Fleet, plan: Plan, route: int) -> VehicleRecord:
    """The route's type."""
    return fleet.vehicles[unsigned(plan.route_types[unsigned(route)])]


@inlined
def drones_of(fleet: Fleet, plan: Plan, route: int) -> int:
    """How many drones the route may use at present."""
    return signed(min(vehicle_of(fleet, plan, route).drones, plan.state[0].drones))


@inlined
def may_serve(fleet: Fleet, plan: Plan, route: int, customer: int) -> bool:
    """Whether the route's truck may carry the customer's parcel."""
    return bool(fleet.may_serve[unsigned(plan.route_types[unsigned(route)]), unsigned(customer)])


@inlined
def has_break(plan: Plan, route: int) -> bool:
    """Whether the route's break is among its events."""
    return route_of(plan, break_of(plan, route)) != NOWHERE


@inlined
def is_routed(plan: Plan, customer: int) -> bool:
    """Whether a truck or a drone serves the customer, as the plan stands in the middle of a move."""
    return route_of(plan, first_event(customer)) != NOWHERE


@inlined
def is_truck_stop(plan: Plan, customer: int) -> bool:
    """Whether a truck serves the customer on its way."""
    event = event_at(plan, first_event(customer))
    return event.route != NOWHERE and event.kind == ARRIVE


@inlined
def is_used(plan: Plan, route: int) -> bool:
    """Whether the route served anyone when it was last timed, or its truck has left already."""
    has_work = event_at(plan, finish_of(plan, route)).position > FINISH_OF_EMPTY_ROUTE
    return has_work or bool(event_at(plan, start_of(plan, route)).is_begun)


# Changing the lists


@inlined
def join(plan: Plan, first: int, second: int) -> None:
    """Make the second event follow the first."""
    event_at(plan, first).next = second
    event_at(plan, second).previous = first


@inlined
def splice(plan: Plan, first: int, last: int, following: int) -> None:
    """Put the chain of events from `first` to `last` in front of another event."""
    join(plan, predecessor(plan, following), first)
    join(plan, last, following)


@inlined
def link(plan: Plan, index: int, kind: int, after: int) -> None:
    """Put an event of this kind into a route, right after another."""
    event = event_at(plan, index)
    event.kind = kind
    event.route = route_of(plan, after)
    event.is_begun = False
    join(plan, index, successor(plan, after))
    join(plan, after, index)


@inlined
def cut_out(plan: Plan, index: int) -> None:
    """Take an event out of its route."""
    join(plan, predecessor(plan, index), successor(plan, index))
    event_at(plan, index).route = NOWHERE


@inlined
def unlink(plan: Plan, customer: int) -> None:
    """Take both events of a customer or a reload out of their route."""
    cut_out(plan, first_event(customer))
    cut_out(plan, second_event(customer))
