"""Plans again from `--now`: makes the whole day's instance, and the start with its commitments.

1. The earlier plan is replayed on its own instance, which tells what each truck has begun (`history.py`).
2. That instance and today's are merged (`whole_day.py`), and the routes are carried over to the result.
3. Each truck that has left must be able to go on (`going_on.py`). If it cannot, the run is refused.
"""

from collections.abc import Mapping
from dataclasses import replace

from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.flights import wind_of
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.merging import legs_differ_in_kind
from tspd_ray.model.instance.vehicles import Truck, Vehicles
from tspd_ray.model.options.hours import Time, since_midnight
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.commitments import Begun, Commitments
from tspd_ray.model.plan.earlier import EarlierPlan
from tspd_ray.model.plan.going_on import check_can_go_on, held_until, with_old_timing
from tspd_ray.model.plan.history import History, histories_at
from tspd_ray.model.plan.matching import match_rows, other_depot_names, rows_have_moved_up
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Route
from tspd_ray.model.plan.start import Carrier, Start, carried_over
from tspd_ray.model.plan.steps import has_begun
from tspd_ray.model.plan.whole_day import (
    Past,
    WholeDay,
    flights_into_zones,
    rows_that_differ,
    rows_that_rule_out_their_service,
    served_rows_that_differ,
    whole_day,
    with_flights_as_flown,
)
from tspd_ray.model.plan.wording import roughly_when


def started_from(earlier: EarlierPlan, today: Instance, parameters: Parameters) -> tuple[Instance, Start]:
    """The instance to solve and the start of its search. Without a `now`, that instance is today's."""
    if earlier.now is None:
        return today, carried_over(earlier, today, parameters)
    return _Replanning(earlier, earlier.now, today, parameters).instance_and_start()


class _Stuck(Exception):
    """A truck that has left cannot go on."""

    def __init__(self, history: History, cause: str) -> None:
        super().__init__(cause)
        self.history = history


class _Replanning:
    """One day that is planned again. Creating it refuses an earlier plan whose history cannot be known."""

    def __init__(self, earlier: EarlierPlan, now: Time, today: Instance, parameters: Parameters) -> None:
        self._earlier = earlier
        self._parameters = parameters
        if parameters.rule_set.prepares_launch:
            raise InputError(f"--now cannot serve --rules {parameters.rules}; use --rules practical")
        old, self._schedule = self._replayed(today)
        self._today = today = self._on_the_clock_of(old, today)
        moment = since_midnight(now) if isinstance(now, str) else now
        self._now, _ = today.clock.window_in_minutes(moment, None)
        if earlier.made_at is not None and has_begun(self._now, earlier.made_at):
            made_at = roughly_when(today, earlier.made_at)
            raise self._refusal(f"it was itself planned again {made_at}, so --now cannot be any sooner")

        self._past = self._past_on(old)
        names, starts = dict(enumerate(old.names)), [route.stops[0].node for route in earlier.routes]
        depot_names = other_depot_names(names, starts, today, parameters)
        self._matched = match_rows(old, today, depot_names, self._past.served)

    def instance_and_start(self) -> tuple[Instance, Start]:
        """The whole day's instance, and the earlier plan on it."""
        past, today, matched = self._past, self._today, self._matched
        changed = rows_that_rule_out_their_service(past, today, matched, self._parameters.window_margin)
        while True:
            day = whole_day(past, today, matched, changed)
            day = with_flights_as_flown(day, past, wind_of(today, self._parameters))
            try:
                warnings = (*day.instance.warnings, *flights_into_zones(day, past, self._now))
                return replace(day.instance, warnings=warnings), self._start_on(day)
            except _Stuck as stuck:
                # It may be able to go on if it only passes the stops ahead whose rows have changed.
                suspects = rows_that_differ(stuck.history, past, today, matched) - changed
                if not suspects:
                    raise self._refusal(str(stuck), names_flags=True) from None
                changed |= suspects

    def _replayed(self, today: Instance) -> tuple[Instance, Schedule]:
        """The earlier plan's own instance and schedule."""
        earlier = self._earlier
        old = earlier.own_instance(today)
        if old is None:
            raise self._refusal(
                "it does not hold its stops, and their file has changed or gone; save it again from that file"
            )
        if rows_have_moved_up(old, today):
            raise self._refusal(
                "the stops have no names, and their rows have moved; give both files a column of names"
            )
        if earlier.lies_elsewhere and old.coordinates is not None:  # legs alone may differ by the traffic
            raise self._refusal(f"most stops of {today.name} are other places that only have the same names")
        difference = legs_differ_in_kind(old, today)
        if difference is not None:
            raise self._refusal(f"{difference}; give the same kind of legs again")
        try:
            schedule = earlier.own_schedule(today, self._parameters)
        except PlanError as error:
            hint = "" if earlier.parameters else "; a Result or a saved plan would bring its own parameters"
            raise self._refusal(f"it is not valid on its own day ({error}){hint}") from None
        assert schedule is not None
        return old, schedule

    def _on_the_clock_of(self, old: Instance, today: Instance) -> Instance:
        """Today's instance with the earlier one's start, from which all the plan's times count."""
        if old.start_time is None:
            return today
        if has_another_start(today, old):
            raise self._refusal(
                f"its day starts at {old.start_time}, and today's at {today.start_time}; "
                f"set --start-time {old.start_time}"
            )
        return replace(
            today, start_time=old.start_time, clock_changes=today.clock_changes or old.clock_changes
        )

    def _past_on(self, old: Instance) -> Past:
        earlier = self._earlier
        parameters = earlier.own_parameters(old) or self._parameters
        vehicles = Vehicles(old, parameters)
        trucks = vehicles.trucks_of(self._schedule.trucks)
        histories = histories_at(self._now, earlier.solution, self._schedule)
        # A parcel that an earlier replanning has left out, or put on a later trip, is on its truck too.
        on_board = dict(earlier.on_board)
        for history in histories:
            drives = trucks[history.index].vehicle.drives
            if not drives and any(stop.tasks for stop in history.route.stops[1:]):
                raise self._refusal(f"a base does not drive; write all tasks of {history.truck} at one stop")
            loaded = history.loaded(drives)
            on_board.update(dict.fromkeys(loaded, history.truck))
        ends = {vehicle.end for vehicle in vehicles.types}
        return Past(old, vehicles.is_depot.tolist(), ends, histories, on_board, wind_of(old, parameters))

    def _start_on(self, day: WholeDay) -> Start:
        """Raises `_Stuck` if a truck cannot go on."""
        earlier, now = self._earlier, self._now
        carrier = Carrier(
            earlier, self._schedule, day.instance, self._parameters, day.new_numbers, day.places
        )
        under_way = self._routes_under_way(carrier, day.instance)
        commitments = self._commitments(carrier)
        notes = self._notes(day)
        routes = carrier.named_routes(under_way)
        start = carrier.start(routes, commitments, notes)
        if start.valid:
            return start
        # Without the stops that are gone, a truck may be ready for its next step before now.
        histories = {carrier.trucks[history.index].name: history for history in self._past.histories}
        held = [held_until(now, route, histories.get(route.vehicle or "")) for route in routes]
        held_start = carrier.start(held, commitments, notes)
        return held_start if held_start.valid else start

    def _routes_under_way(self, carrier: Carrier, instance: Instance) -> Mapping[int, Route]:
        """Today's route of each truck that has left, by its old index."""
        carried, routes = carrier.routes(), {}
        for history in self._past.histories:
            truck = carrier.vehicles.named(history.truck)
            if not isinstance(truck, Truck):
                raise _Stuck(history, f"{history.truck} has left, but today's fleet has no such truck")
            route = routes[history.index] = with_old_timing(carried[history.index], history, instance)
            try:
                check_can_go_on(
                    history, route, truck.vehicle, carrier.places, self._now, instance, self._parameters
                )
            except PlanError as error:
                raise _Stuck(history, f"{history.truck} has left, and cannot go on ({error})") from None
        return routes

    def _commitments(self, carrier: Carrier) -> Commitments:
        past = self._past
        todays_name = {history.truck: carrier.trucks[history.index].name for history in past.histories}
        begun = {
            todays_name[history.truck]: Begun(
                history.depart, tuple(span.start for span in history.spans[: history.begun])
            )
            for history in past.histories
        }
        stops = {node for history in past.histories for node in history.stops if not past.is_depot[node]}
        on_board = {
            carrier.customers[customer]: todays_name[truck]
            for customer, truck in past.on_board.items()
            if customer in carrier.customers and truck in todays_name
        }
        fixed = frozenset(carrier.places[node] for node in stops | past.served)
        kept = carrier.kept() if self._earlier.keep_trucks else {}
        return Commitments(self._now, begun, fixed, on_board, kept)

    def _notes(self, day: WholeDay) -> list[str]:
        """Sentences on what the user may not expect."""
        instance, notes = day.instance, []
        if has_begun(self._schedule.totals.completion_time, self._now):
            ended = roughly_when(instance, self._schedule.totals.completion_time)
            hint = "" if instance.start_time else " The day has no clock, so --now counts from its start."
            notes.append(f"Its trucks had all ended {ended}, before --now.{hint}")
        overruled = [repr(name) for name in served_rows_that_differ(self._past, self._today, self._matched)]
        if overruled:
            notes.append(
                f"It is too late for the changes to the {listed('stop', overruled)}, whose delivery has "
                "begun; a further order needs a name of its own."
            )
        if day.estimated:
            stops = listed("stop", [repr(instance.names[node]) for node in dict.fromkeys(day.estimated)])
            notes.append(
                f"Today's matrix lacks the {stops}, where a truck is or will be, so the legs that neither "
                "matrix has are taken by way of other stops."
            )
        return notes

    def _refusal(self, cause: str, names_flags: bool = False) -> InputError:
        message = f"--now cannot go on from {self._earlier.origin}: {cause}"
        flags = self._earlier.other_flags(self._parameters) if names_flags else []
        if flags:
            message += f". That plan was made with the {listed('parameter', flags)}"
        return InputError(message)


def has_another_start(today: Instance, old: Instance) -> bool:
    """Whether both days have a clock, and start at different times on it."""
    if today.start_time is None or old.start_time is None:
        return False
    if today.clock.dated and old.clock.dated:
        return today.clock.start.replace(tzinfo=None) != old.clock.start.replace(tzinfo=None)
    return today.clock.since_midnight != old.clock.since_midnight
