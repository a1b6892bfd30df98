"""Lower bounds on when a customer can be reached, and on the end and the duration of its route.

The direct leg is no such bound. With a matrix, the quickest way may lead through other stops, each of which
the truck must then serve within its window. And a drone may be there before any truck.

The bound on the duration counts no wait for a window or a parcel, since a truck may leave late. It counts a
break only if no time of departure avoids it. Each vehicle type has bounds of its own.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.battery import drain, usable_hover_minutes
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import drone_minutes, truck_leg, truck_minutes
from tspd_ray.model.instance.network import Floats
from tspd_ray.model.instance.vehicles import Truck, Vehicle, Vehicles
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE, Parameters
from tspd_ray.model.options.rules import SERVICE_FIRST

_WITHOUT_SHORTCUTS = ("euclidean", "manhattan", "great-circle", "ceiled-euclidean")  # the true metrics


class Trip(NamedTuple):
    """When a vehicle arrives at a customer, and when its route ends. Each is `inf` if there is no way."""

    vehicle: str
    arrival: float
    finish: float
    duration: float  # the truck's working time, if it leaves so late that it need not wait
    has_break: bool = False  # whether the finish and the duration include one


def trips_of_each_type(instance: Instance, parameters: Parameters) -> list["QuickestTrips"]:
    """The bounds of each vehicle type that has trucks."""
    fleet = Vehicles(instance, parameters)
    return [QuickestTrips(instance, parameters, fleet, vehicle) for vehicle in fleet.types if vehicle.trucks]


class QuickestTrips:
    """The bounds for one vehicle type. Most arrays are worked out when first needed."""

    def __init__(self, instance: Instance, parameters: Parameters, fleet: Vehicles, vehicle: Vehicle) -> None:
        self.instance = instance
        self.parameters = parameters
        self.fleet = fleet
        self.vehicle = vehicle
        self.start, self.end = vehicle.start, vehicle.end

        # A depot's window is for leaving it and for ending there. Only a customer's is for a service.
        earliest, latest = fleet.windows()
        self.earliest = fleet.at_customers(earliest)
        self.latest = np.where(fleet.is_customer, latest, np.inf)
        self.begins = max(vehicle.earliest, earliest[self.start])
        self.depot_closes = latest[self.end] if self.end is not None and fleet.is_depot[self.end] else np.inf
        self.latest_finish = min(self.depot_closes, vehicle.latest)
        self.max_duration = vehicle.max_duration

    @cached_property
    def ready(self) -> Floats:
        """When each parcel is at the depot."""
        return self.fleet.at_customers(self.instance.ready)

    @cached_property
    def weights(self) -> Floats:
        """What each parcel weighs."""
        return self.fleet.at_customers(self.instance.weights)

    @cached_property
    def is_allowed(self) -> NDArray[np.bool_]:
        """For each node, whether it lets any truck of this type serve it."""
        is_allowed = np.ones(len(self.instance.names), np.bool_)
        for customer, allowed in self.fleet.allowed.items():
            types = [who.vehicle if isinstance(who, Truck) else who for who in allowed]
            is_allowed[customer] = self.vehicle in types
        return is_allowed

    @cached_property
    def may_carry(self) -> NDArray[np.bool_]:
        """For each node, whether a truck of this type may take its parcel, and has the capacity for it."""
        return self.is_allowed & (self.weights <= self.vehicle.capacity)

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
        """A trip from the depot straight to the customer, and straight on to the end. A base flies it."""
        if not self.vehicle.drives:
            return self.by_drone(customer, not_before)
        there, service = self._minutes(self.start, customer), self._service[customer]
        arrival = max(not_before, self.begins, self.ready[customer]) + there
        onwards = 0.0 if self.end is None else self._minutes(customer, self.end)
        finish = max(arrival, self.earliest[customer]) + service + onwards
        return self._with_break(customer, Trip("truck", arrival, finish, there + service + onwards), there)

    def by_truck(self, customer: int) -> Trip:
        """No truck is quicker than this, whichever way it takes."""
        if not self.vehicle.drives:
            return Trip("truck", np.inf, np.inf, np.inf)
        there, after_arrival = self._from_depot[customer], self._service[customer] + self._to_end[customer]
        arrival = max(self._arrivals[customer], self.ready[customer] + there)
        finish = max(arrival, self.earliest[customer]) + after_arrival
        return self._with_break(customer, Trip("truck", arrival, finish, there + after_arrival), there)

    def to_the_end(self) -> Trip:
        """No truck is quicker than this to get to its end, if it need not serve that."""
        if self.end is None:
            return Trip("truck", self.begins, self.begins, 0.0)
        minutes = self._minutes(self.start, self.end)
        trip = Trip("truck", self.begins + minutes, self.begins + minutes, minutes)
        if not self.allows(self.start, trip):  # the other ways take much longer to work out
            trip = Trip(
                "truck", self._arrivals[self.end], self._arrivals[self.end], self._from_depot[self.end]
            )
        return trip

    def by_drone(self, customer: int, not_before: float = 0.0) -> Trip:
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
        until_service = (self._minutes_to_takeoff[launches] + there[launches]).min() + vertical
        arrival = (self._takeoffs[launches] + there[launches]).min() + vertical
        arrival = max(arrival, max(not_before, self.ready[customer]) + until_service)
        served = max(arrival, self.earliest[customer]) + self._drone_service[customer]
        onwards = (back[recoveries] + self._to_end[recoveries]).min()
        after_service = vertical + parameters.recover_time + onwards
        duration = until_service + self._drone_service[customer] + after_service
        return self._with_break(
            customer, Trip("drone", arrival, served + after_service, duration), until_service
        )

    def _with_break(self, customer: int, trip: Trip, until_service: float) -> Trip:
        """The trip with the driver's break, if it works through the break's window whenever it leaves."""
        vehicle = self.vehicle
        if vehicle.break_time == 0 or trip.finish == np.inf:
            return trip
        last_departure = min(self.latest[customer] - until_service, self.latest_finish - trip.duration)
        if not vehicle.needs_break(last_departure + LIMIT_TOLERANCE, trip.finish):
            return trip
        # The break may fill a wait, so it need not make the route end later by its full length.
        duration = trip.duration + vehicle.break_time
        return Trip(trip.vehicle, trip.arrival, max(trip.finish, self.begins + duration), duration, True)

    def _can_fly(self, customer: int, there: Floats | float, back: Floats | float) -> NDArray[np.bool_]:
        """Whether sorties that cruise so many minutes, and do not wait, fit the endurance or battery."""
        parameters = self.parameters
        if parameters.battery is None:
            used = there + back + 2 * sum(parameters.vertical_minutes) + self._drone_service[customer]
            limit = parameters.fly_limit
        else:
            loaded, empty = drain(parameters, self.weights[customer]), drain(parameters, 0.0)
            used = loaded.fixed + there * loaded.cruising + empty.fixed + back * empty.cruising
            limit = usable_hover_minutes(parameters)
        return np.isfinite(used) & (used <= limit + LIMIT_TOLERANCE)

    def _minutes(self, start: int, end: int) -> float:
        km, minutes = truck_leg(self.instance, self.parameters, start, end)
        return minutes if km < np.inf else np.inf

    @cached_property
    def _service(self) -> Floats:
        return self.fleet.at_customers(self.instance.service(self.parameters.truck_service))

    @cached_property
    def _drone_service(self) -> Floats:
        return self.instance.service(self.parameters.drone_service)

    @cached_property
    def _may_fly(self) -> NDArray[np.bool_]:
        return self.instance.drone_may_serve(self.parameters) & (self.vehicle.drones > 0)

    @cached_property
    def _may_pass(self) -> NDArray[np.bool_]:
        """For each node, whether a truck may stop there in mid-route. At its start it does so to reload."""
        may_pass = self.may_carry & ~self.fleet.is_depot & self.vehicle.drives
        may_pass[self.start] = self.vehicle.reloads > 0
        if self.end is not None:  # where that is the start, to pass it makes no way quicker
            may_pass[self.end] = False
        return may_pass

    @cached_property
    def _arrivals(self) -> Floats:
        """When a truck can be at each node."""
        return self._quickest_ways(self.start, self.begins, self.earliest, self.latest, inbound=False)

    @cached_property
    def _departures(self) -> Floats:
        """When it can have served each node."""
        return np.maximum(self._arrivals, self.earliest) + self._service

    @cached_property
    def _to_end(self) -> Floats:
        """The least minutes from leaving each node to arriving at the end, without waiting."""
        if self.end is None:
            return np.zeros(len(self._service))
        return self._ways_without_waiting(self.end, inbound=True)

    @cached_property
    def _from_depot(self) -> Floats:
        """The least minutes from leaving the depot to arriving at each node, without waiting."""
        if self.instance.earliest is None:
            return self._arrivals - self.begins
        return self._ways_without_waiting(self.start, inbound=False)

    @cached_property
    def _is_truck_stop(self) -> NDArray[np.bool_]:
        """For each node, whether some route may stop there, and so launch or recover a drone."""
        finish = self._departures + self._to_end
        in_window = self._arrivals <= self.latest + LIMIT_TOLERANCE
        is_stop = self._may_pass & in_window & np.isfinite(finish)
        is_stop &= finish <= self.latest_finish + LIMIT_TOLERANCE
        is_stop[self.start] = True
        if self.end is not None:  # another truck may serve it
            is_stop[self.end] = True
        return is_stop

    @cached_property
    def _takeoffs(self) -> Floats:
        """When a drone can take off at each node."""
        return self._takeoffs_after(self.begins, self._arrivals, self._departures)

    @cached_property
    def _minutes_to_takeoff(self) -> Floats:
        """How long a truck has worked at least when a drone takes off at each node."""
        return self._takeoffs_after(0.0, self._from_depot, self._from_depot + self._service)

    def _takeoffs_after(self, begins: float, arrivals: Floats, served: Floats) -> Floats:
        """The first takeoff at each node, from a truck that begins, arrives and has served at these times."""
        rules, launch_time = self.parameters.rule_set, self.parameters.launch_time
        takeoffs = (served if rules.service == SERVICE_FIRST else arrivals) + launch_time
        if self.end is not None:  # another truck may serve it
            takeoffs[self.end] = arrivals[self.end] + launch_time
        takeoffs[self.start] = begins + (launch_time if rules.launch_time_at_start else 0.0)
        return takeoffs

    def _ways_without_waiting(self, source: int, inbound: bool) -> Floats:
        """The quickest ways if each window that a truck can meet at all were always open."""
        never_closes = np.where(self._arrivals <= self.latest + LIMIT_TOLERANCE, np.inf, -1.0)
        return self._quickest_ways(source, 0.0, np.zeros(len(self._service)), never_closes, inbound)

    def _quickest_ways(
        self, source: int, leaves: float, earliest: Floats, latest: Floats, inbound: bool
    ) -> Floats:
        """The earliest arrival at each node from the source, by Dijkstra's algorithm.

        A way leads through a customer only if the truck can serve it, and through no depot but to reload.
        With `inbound`, each leg is reversed.
        """
        arrivals = leaves + truck_minutes(self.instance, self.parameters, source, inbound)
        if self.instance.truck.metric in _WITHOUT_SHORTCUTS:
            return arrivals
        is_open = self._may_pass.copy()
        stays = self._service.copy()
        stays[self.start] = self.vehicle.reload_time
        while True:
            candidates = np.where(is_open, arrivals, np.inf)
            node = int(candidates.argmin())
            if candidates[node] == np.inf:
                return arrivals
            is_open[node] = False
            if arrivals[node] <= latest[node] + LIMIT_TOLERANCE:
                departure = max(arrivals[node], earliest[node]) + stays[node]
                legs = truck_minutes(self.instance, self.parameters, node, inbound)
                np.minimum(arrivals, departure + legs, out=arrivals)
