"""Lower bounds on when a customer can be reached, and on the end and the duration of its route.

The direct leg is no such bound. With a matrix, the quickest way may lead through other stops, each of which
the truck must then serve within its window. And a drone may be there before any truck.

The bound on the duration counts no wait for a window, since a truck may leave late.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.battery import drain, usable_hover_minutes
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import drone_minutes, truck_leg, truck_minutes
from tspd_ray.model.instance.network import Floats
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.options.rules import SERVICE_FIRST

_WITHOUT_SHORTCUTS = ("euclidean", "manhattan", "great-circle", "ceiled-euclidean")  # the true metrics


class Trip(NamedTuple):
    """When a vehicle arrives at a customer, and when its route ends. Each is `inf` if there is no way."""

    vehicle: str
    arrival: float
    finish: float
    duration: float  # the truck's working time, if it leaves so late that it need not wait


class QuickestTrips:
    """The bounds for one instance and its parameters. Each array is worked out when first needed."""

    def __init__(self, instance: Instance, parameters: Parameters) -> None:
        self.instance = instance
        self.parameters = parameters
        self.earliest, self.latest = instance.windows(parameters.window_margin)
        self.service = instance.service(parameters.truck_service)
        self.end = instance.end_node(parameters)
        self.depot_closes = self.latest[0] if self.end == 0 else np.inf  # for a truck that must come back
        self.latest_finish = min(self.depot_closes, parameters.shift or np.inf)
        self.max_duration = parameters.max_duration or np.inf

    def allows(self, customer: int, trip: Trip) -> bool:
        """Whether the trip is in time, and does not take longer than a truck may work."""
        return self.is_in_time(customer, trip) and bool(trip.duration <= self.max_duration + LIMIT_TOLERANCE)

    def is_in_time(self, customer: int, trip: Trip) -> bool:
        """Whether the trip exists, meets the customer's window, and ends in time."""
        in_window = trip.arrival <= self.latest[customer] + LIMIT_TOLERANCE
        return bool(
            in_window and np.isfinite(trip.finish) and trip.finish <= self.latest_finish + LIMIT_TOLERANCE
        )

    def direct(self, customer: int, not_before: float = 0.0) -> Trip:
        """A truck's trip from the depot straight to the customer, and straight on to its end."""
        there, service = self._minutes(0, customer), self.service[customer]
        arrival = max(not_before, self.earliest[0]) + there
        onwards = 0.0 if self.end is None else self._minutes(customer, self.end)
        finish = max(arrival, self.earliest[customer]) + service + onwards
        return Trip("truck", arrival, finish, there + service + onwards)

    def by_truck(self, customer: int) -> Trip:
        """No truck is quicker than this, whichever way it takes."""
        onwards = self._to_end[customer]
        duration = self._from_depot[customer] + self.service[customer] + onwards
        return Trip("truck", self._arrivals[customer], self._departures[customer] + onwards, duration)

    def by_drone(self, customer: int) -> Trip:
        """No drone is quicker than this, wherever it is launched and recovered."""
        parameters = self.parameters
        no_way = Trip("drone", np.inf, np.inf, np.inf)
        if not self._may_fly[customer]:
            return no_way
        is_stop = self._is_truck_stop.copy()
        is_stop[customer] = False
        there, back = drone_minutes(self.instance, parameters, customer)
        there, back = np.where(is_stop, there, np.inf), np.where(is_stop, back, np.inf)
        launches = np.flatnonzero(self._can_fly(customer, there, back.min()))
        recoveries = np.flatnonzero(self._can_fly(customer, there.min(), back))
        if len(launches) == 0 or len(recoveries) == 0:
            return no_way

        vertical = sum(parameters.vertical_minutes)
        arrival = (self._takeoffs[launches] + there[launches]).min() + vertical
        served = max(arrival, self.earliest[customer]) + self._drone_service[customer]
        onwards = (back[recoveries] + self._to_end[recoveries]).min()
        after_service = vertical + parameters.recover_time + onwards
        until_service = (self._minutes_to_takeoff[launches] + there[launches]).min() + vertical
        duration = until_service + self._drone_service[customer] + after_service
        return Trip("drone", arrival, served + after_service, duration)

    def _can_fly(self, customer: int, there: Floats | float, back: Floats | float) -> NDArray[np.bool_]:
        """Whether sorties that cruise so many minutes, and do not wait, fit the endurance or battery."""
        parameters = self.parameters
        if parameters.battery is None:
            used = there + back + 2 * sum(parameters.vertical_minutes) + self._drone_service[customer]
            limit = parameters.fly_limit
        else:
            loaded, empty = drain(parameters, self._weights[customer]), drain(parameters, 0.0)
            used = loaded.fixed + there * loaded.cruising + empty.fixed + back * empty.cruising
            limit = usable_hover_minutes(parameters)
        return np.isfinite(used) & (used <= limit + LIMIT_TOLERANCE)

    def _minutes(self, start: int, end: int) -> float:
        km, minutes = truck_leg(self.instance, self.parameters, start, end)
        return minutes if km < np.inf else np.inf

    @cached_property
    def _weights(self) -> Floats:
        return self.instance.loads()

    @cached_property
    def _drone_service(self) -> Floats:
        return self.instance.service(self.parameters.drone_service)

    @cached_property
    def _may_fly(self) -> NDArray[np.bool_]:
        return self.instance.drone_may_serve(self.parameters) & (self.parameters.drones > 0)

    @cached_property
    def _fits(self) -> NDArray[np.bool_]:
        """For each node, whether a truck can carry its parcel."""
        capacity = self.parameters.capacity
        return self._weights <= (np.inf if capacity is None else capacity)

    @cached_property
    def _arrivals(self) -> Floats:
        """When a truck can be at each node."""
        return self._quickest_ways(0, self.earliest, self.latest, inbound=False)

    @cached_property
    def _departures(self) -> Floats:
        """When it can have served each node."""
        return np.maximum(self._arrivals, self.earliest) + self.service

    @cached_property
    def _to_end(self) -> Floats:
        """The least minutes from leaving each node to arriving at the end, without waiting."""
        if self.end is None:
            return np.zeros(len(self.service))
        return self._ways_without_waiting(self.end, inbound=True)

    @cached_property
    def _from_depot(self) -> Floats:
        """The least minutes from leaving the depot to arriving at each node, without waiting."""
        if self.instance.earliest is None:
            return self._arrivals
        return self._ways_without_waiting(0, inbound=False)

    @cached_property
    def _is_truck_stop(self) -> NDArray[np.bool_]:
        """For each node, whether some route may stop there, and so launch or recover a drone."""
        finish = self._departures + self._to_end
        in_window = self._arrivals <= self.latest + LIMIT_TOLERANCE
        is_stop = (
            self._fits & in_window & np.isfinite(finish) & (finish <= self.latest_finish + LIMIT_TOLERANCE)
        )
        is_stop[0] = True
        return is_stop

    @cached_property
    def _takeoffs(self) -> Floats:
        """When a drone can take off at each node."""
        return self._takeoffs_after(self.earliest[0], self._arrivals, self._departures)

    @cached_property
    def _minutes_to_takeoff(self) -> Floats:
        """How long a truck has worked at least when a drone takes off at each node."""
        return self._takeoffs_after(0.0, self._from_depot, self._from_depot + self.service)

    def _takeoffs_after(self, begins: float, arrivals: Floats, served: Floats) -> Floats:
        """The first takeoff at each node, from a truck that begins, arrives and has served at these times."""
        rules, launch_time = self.parameters.rule_set, self.parameters.launch_time
        takeoffs = (served if rules.service == SERVICE_FIRST else arrivals) + launch_time
        if self.end is not None:  # another truck may serve it
            takeoffs[self.end] = arrivals[self.end] + launch_time
        takeoffs[0] = begins + (launch_time if rules.launch_time_at_start else 0.0)
        return takeoffs

    def _ways_without_waiting(self, source: int, inbound: bool) -> Floats:
        """The quickest ways if each window that a truck can meet at all were always open."""
        never_closes = np.where(self._arrivals <= self.latest + LIMIT_TOLERANCE, np.inf, -1.0)
        return self._quickest_ways(source, np.zeros(len(self.service)), never_closes, inbound)

    def _quickest_ways(self, source: int, earliest: Floats, latest: Floats, inbound: bool) -> Floats:
        """The earliest arrival at each node from the source, by Dijkstra's algorithm.

        A way leads through a customer only if the truck can serve it, and never through the depot or the end.
        With `inbound`, each leg is reversed.
        """
        arrivals = earliest[source] + truck_minutes(self.instance, self.parameters, source, inbound)
        if self.instance.truck.metric in _WITHOUT_SHORTCUTS:
            return arrivals
        is_open = self._fits.copy()
        is_open[[0, self.end or 0]] = False
        while True:
            candidates = np.where(is_open, arrivals, np.inf)
            node = int(candidates.argmin())
            if candidates[node] == np.inf:
                return arrivals
            is_open[node] = False
            if arrivals[node] <= latest[node] + LIMIT_TOLERANCE:
                departure = max(arrivals[node], earliest[node]) + self.service[node]
                legs = truck_minutes(self.instance, self.parameters, node, inbound)
                np.minimum(arrivals, departure + legs, out=arrivals)
