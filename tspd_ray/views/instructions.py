"""What happens in each row of a route, in words for its driver."""

from tspd_ray.model.clock import Clock
from tspd_ray.model.options.parameters import LIMIT_TOLERANCE
from tspd_ray.model.plan.schedule import WAIT, Flight, Visit
from tspd_ray.model.plan.solution import BREAK, LAUNCH, RECOVER, RELOAD, SERVE
from tspd_ray.model.plan.solved import Solved
from tspd_ray.model.plan.steps import has_begun
from tspd_ray.views.fleet import is_cancelled, type_of
from tspd_ray.views.routes import RouteRow, drone_number, launch_times, waits_to_launch
from tspd_ray.views.terminal import NO_BREAK_SPACE
from tspd_ray.views.trips import Trip, trips_by_truck
from tspd_ray.views.weights import weight_text
from tspd_ray.views.wording import counted


class Instructions:
    """Says in words what happens in each row, such as "deliver (8 kg), launch drone to Bakery (1.2 kg)".

    `short` is for a terminal. It names stops by their numbers, and leaves out what goes without saying. Its
    times are to the second, like the columns beside them.

    A base does all its work at one stop, so its launches and recoveries stand in its drones' rows.
    """

    def __init__(self, result: Solved, clock: Clock, short: bool = False) -> None:
        self._result = result
        self._clock = clock
        self._short = short
        self._names = result.instance.names
        self._weights = result.instance.loads()
        self._launch_times = launch_times(result)
        self._flight_to = {flight.sortie.customer: flight for flight in result.schedule.flights}
        self._trips = trips_by_truck(result)

    def for_row(self, row: RouteRow) -> str:
        """Return the row's steps in their order, separated by commas."""
        event = row.event
        if isinstance(event, Visit):
            steps = [self._start_step(event.truck)] if row.is_first_stop else []
            if is_cancelled(self._result, row.node):
                steps.append("cancelled: deliver nothing")
            if type_of(self._result, event.truck).drives:
                steps += [self._action_step(row, event, position) for position in range(len(event.actions))]
            else:
                steps += self._base_steps(event)
        else:
            steps = self._drone_steps(event, row.stop_number)
        return ", ".join(step for step in steps if step)

    def _start_step(self, truck: int) -> str:
        """Word when a truck starts, unless that is with the day, and what it then carries."""
        if not self._result.solution.routes[truck].is_used:
            return ""
        first, *later = self._trips[truck]
        when = f" at {self._time(first.leaves, down=True)}" if first.leaves > 0 else ""
        carrying = "" if self._is_past(first.leaves) else self._carrying(first, with_stops=len(later) > 0)
        return f"start{when}{carrying}" if when or carrying else ""

    def _is_past(self, minutes: float) -> bool:
        """Whether that is before `now`. A load of then may have held parcels that the plan no longer has."""
        return self._result.now is not None and has_begun(minutes, self._result.now)

    def _reload_step(self, truck: int, trip_number: int) -> str:
        """Word a reload. The first after `now` empties the truck, since the capacity counts on that."""
        trips = self._trips[truck]
        trip = trips[trip_number]
        if self._is_past(trip.loaded_at):
            return "reload"
        step = f"reload{self._carrying(trip)}" if trip.customers else "nothing more to load"
        if not self._is_past(trips[trip_number - 1].loaded_at):
            return step
        delivered = {customer for earlier in trips[:trip_number] for customer in earlier.customers}
        name = self._result.schedule.trucks[truck]
        left = [node for node, carrier in self._result.on_board if carrier == name and node not in delivered]
        known = f" (also for {', '.join(self._names[node] for node in left)})" if left else ""
        return f"unload any parcel that is left{known}, {step}"

    def _carrying(self, trip: Trip, with_stops: bool = True) -> str:
        """Word a trip's load after a space. A driver who is early must know when its parcels are there."""
        text = f" with {self._weight(trip.load)}" if trip.load else ""
        if with_stops and trip.customers:
            text += f" for {counted(len(trip.customers), 'stop')}"
        if trip.ready > 0:
            text += f" (ready at {self._time(trip.ready)})"
        return text

    def _action_step(self, row: RouteRow, visit: Visit, position: int) -> str:
        kind, customer, _, end = visit.actions[position]
        if kind == WAIT:
            return self._truck_wait_step(row, visit, position)
        if kind == SERVE:
            parcel = self._parcel(customer)
            goes_without_saying = self._short and position == 0 and not parcel
            return "" if goes_without_saying else f"deliver{parcel}"
        if kind == LAUNCH:
            return self._launch_step(
                customer, after_wait=position > 0 and waits_to_launch(visit, position - 1)
            )
        if kind == RECOVER:
            return self._handling_step("recover", "from", customer)
        if kind == RELOAD:
            later_reloads = sum(action.kind == RELOAD for action in visit.actions[position + 1 :])
            return self._reload_step(visit.truck, row.trip - later_reloads)
        if kind == BREAK:
            return f"break until {self._time(end)}"
        return "prepare" if self._short else "prepare the next launch"

    def _truck_wait_step(self, row: RouteRow, visit: Visit, position: int) -> str:
        _, _, start, end = visit.actions[position]
        before_start = row.is_first_stop and end <= self._trips[visit.truck][0].leaves + LIMIT_TOLERANCE
        if before_start or waits_to_launch(visit, position):
            return ""  # the start's own step says it, or the launch's
        for wait in self._result.solution.routes[visit.truck].waits:
            if wait.position == row.stop_number and abs(wait.until - end) <= LIMIT_TOLERANCE:
                return f"wait until {self._time(end)}"
        step = _wait_step(end - start)
        is_for_parcels = [later.kind for later in visit.actions[position + 1 : position + 2]] == [RELOAD]
        return f"{step} for parcels" if step and is_for_parcels else step

    def _base_steps(self, visit: Visit) -> list[str]:
        launches = sum(action.kind == LAUNCH for action in visit.actions)
        steps = [f"fly {counted(launches, 'sortie')}"] if launches else []
        for kind, _, start, end in visit.actions:
            if kind == BREAK:
                steps.append(f"break from {self._time(start)} until {self._time(end)}")
        return steps

    def _launch_step(self, customer: int, after_wait: bool) -> str:
        launch = self._handling_step("launch", "to", customer) + self._parcel(customer)
        if customer not in self._launch_times:
            return launch
        time = self._time(self._launch_times[customer])
        # Where the plan has no wait, a driver who is ahead of it must still know.
        return f"wait until {time} to {launch}" if after_wait else f"{launch} no sooner than {time}"

    def _handling_step(self, verb: str, preposition: str, customer: int) -> str:
        """Word the launch or the recovery of the drone that serves a customer."""
        number = drone_number(self._result, self._flight_to[customer])
        if self._short:
            return f"{verb}{number}"
        return f"{verb} drone{number} {preposition} {self._names[customer]}"

    def _parcel(self, customer: int) -> str:
        """Return a parcel's weight in brackets after a space, or nothing if it has none."""
        weight = self._weights[customer]
        return f" ({self._weight(weight)})" if weight else ""

    def _weight(self, weight: float) -> str:
        text = weight_text(self._result, weight)
        return text.replace(" ", NO_BREAK_SPACE) if self._short else text

    def _time(self, minutes: float, down: bool = False) -> str:
        return self._clock.briefly(minutes, seconds=self._short, down=down)

    def _drone_steps(self, flight: Flight, launch_stop_number: int) -> list[str]:
        recovery_stop_number = launch_stop_number + flight.recover_visit - flight.launch_visit
        delivery = f"deliver{self._parcel(flight.sortie.customer)}"
        steps = [_wait_step(flight.early)]
        if not type_of(self._result, flight.truck).drives:
            steps = [self._takeoff_step(flight), *steps, delivery, f"back at {self._time(flight.back)}"]
        elif self._short:
            steps.append(f"to no. {recovery_stop_number}")
        else:
            steps += [delivery, f"land at {self._names[flight.sortie.recover]} (no. {recovery_stop_number})"]
        if flight.battery_share is not None:
            steps.append(f"{flight.battery_share:.0%} battery used")
        return steps

    def _takeoff_step(self, flight: Flight) -> str:
        """Word when a base's drone leaves, and when its parcel is there."""
        step = f"take off at {self._time(flight.takeoff, down=True)}"
        ready = self._result.instance.ready
        if ready is not None and ready[flight.sortie.customer] > 0:
            step += f" (parcel ready at {self._time(ready[flight.sortie.customer])})"
        return step


def _wait_step(minutes: float) -> str:
    """Word a wait, unless it rounds to 0 minutes."""
    return f"wait {minutes:.0f} min" if minutes > 0.5 else ""
