"""A Gantt chart of what each vehicle does, minute by minute.

Each truck has a strip, with a lane for itself and one for each of its drones. The day of a single truck with
many stops is cut into several strips, one below the other.
"""

import math
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.schedule import WAIT, Flight, Visit
from tspd_ray.model.plan.solution import BREAK, LAUNCH, RECOVER, RELOAD, SERVE
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import is_cancelled
from tspd_ray.views.layout import DRONE_COLOUR, INK_COLOUR, TRUCK_COLOUR, short_name, vehicle_name
from tspd_ray.views.routes import launch_times, waits_to_launch
from tspd_ray.views.trips import visits_by_truck

_ACTIVITY_COLOURS = {
    "driving": TRUCK_COLOUR,
    "flying": DRONE_COLOUR,
    "serving": "#009E73",
    "waiting": "#F0E442",
    "launch put off": "#CC79A7",
    "launch or recovery": "#999999",
    "reload": "#332288",
    "break": "#A6DCF5",
}
_ACTIVITY_OF_TASK = {SERVE: "serving", RELOAD: "reload", BREAK: "break"}
# What may take no time, and would have no bar, has a mark.
_MARKS = {
    "reload": {"marker": "^", "markerfacecolor": _ACTIVITY_COLOURS["reload"], "markeredgecolor": "white"},
    "cancelled stop": {"marker": "X", "markerfacecolor": "white", "markeredgecolor": INK_COLOUR},
}
_MARK_SIZE = 8
_NOW_STYLE = {"color": "red", "linestyle": "--", "linewidth": 1.2}
_PAST_COLOUR = "#EEEEEE"
_MAX_LEGEND_COLUMNS = 7

_STOPS_PER_STRIP = 35
_MAX_STRIPS = 10  # of a single truck
_MAX_TRUCKS = 40
_SIDE_MARGIN = 0.006  # of a strip's duration
_TIME_TOLERANCE = 1e-9  # minutes; rounding must not push the last arrival off its strip
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
_MAX_TICKS = 10

# Within a lane, whose height is 1.
_BAR_BOTTOM = 0.1
_BAR_HEIGHT = 0.8
_THIN_ARRIVALS_FROM = 50  # on one lane of a strip

_MAX_NAMED_STOPS = 4 * _STOPS_PER_STRIP
_MAX_NAME_LENGTH = 16
_MAX_UPRIGHT_LENGTH = 3  # such names are mostly numbers, and a 6 on its side looks like a 9
# So many names fit along a strip.
_UPRIGHT_NAMES_PER_STRIP = 50
_ROTATED_NAMES_PER_STRIP = 95


class _Strip(NamedTuple):
    """A part of one truck's day, from one minute to another."""

    truck: int
    start: float
    end: float

    @property
    def duration(self) -> float:
        return self.end - self.start


class _Arrival(NamedTuple):
    node: int
    minute: float


@dataclass
class _Lane:
    """One vehicle's day. `periods` has each activity's starts and ends, and `marks` each mark's minutes."""

    name: str
    periods: dict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    arrivals: list[_Arrival] = field(default_factory=list)
    marks: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def add(self, activity: str, start: float, end: float) -> None:
        self.periods[activity].append((start, end))

    def arrivals_in(self, strip: _Strip) -> list[_Arrival]:
        last_minute = strip.end + _TIME_TOLERANCE
        return [arrival for arrival in self.arrivals if strip.start <= arrival.minute <= last_minute]


def timeline_height(result: Solved) -> float:
    """Return the inches that the chart needs: some for the legend, and for each strip's lanes and names."""
    drones = max((flight.drone + 1 for flight in result.schedule.flights), default=0)
    strip_height = 0.45 + 0.2 * (1 + drones) + 0.11 * _longest_name(result)
    return 0.7 + len(_strips(result)) * strip_height


def draw_timeline(subfigure: Any, result: Solved, clock: Clock) -> None:
    """Draw the strips one below the other, with a legend above the first."""
    strips = _strips(result)
    if not strips:
        subfigure.text(0.5, 0.5, "No truck goes out.", ha="center", va="center")
        return
    now = result.now
    lanes_by_truck = _lanes_by_truck(result)
    all_axes = subfigure.subplots(len(strips), 1, squeeze=False)[:, 0]
    for strip, axes in zip(strips, all_axes, strict=True):
        lanes = lanes_by_truck[strip.truck]
        for height, lane in enumerate(reversed(lanes)):  # the truck's is on top
            _draw_lane(axes, strip, lane, height)
        _draw_names(axes, result, strip, lanes)
        _set_up_time_axis(axes, strip, clock)
        if now is not None:
            _draw_now(axes, now)
        _set_up_lane_axis(axes, lanes, _longest_name(result))
    now_label = "" if now is None else f"now, {clock.briefly(now)}"
    _draw_legend(all_axes[0], [lane for lanes in lanes_by_truck for lane in lanes], now_label)

    has_start_time = clock != Clock() or result.parameters.uses_clock
    x_label = "time" if has_start_time else "time since the start (h:min)"
    if len(result.solution.routes) > _MAX_TRUCKS:
        x_label += f"; the first {_MAX_TRUCKS} trucks"
    all_axes[-1].set_xlabel(x_label)


def _strips(result: Solved) -> list[_Strip]:
    """Cut the time from the first departure to the last end into strips. Several trucks share one axis."""
    routes = result.solution.routes
    trucks = min(_MAX_TRUCKS, len(routes))
    first_visits = [visits[0] for visits in visits_by_truck(result)]
    start = min((visit.arrival for visit in first_visits if routes[visit.truck].is_used), default=0.0)
    day = (result.schedule.totals.completion_time - start) or 1.0  # an axis cannot be empty
    if trucks != 1:
        return [_Strip(truck, start, start + day) for truck in range(trucks)]
    count = min(_MAX_STRIPS, 1 + result.instance.customers // _STOPS_PER_STRIP)
    duration = day / count
    return [_Strip(0, start + part * duration, start + (part + 1) * duration) for part in range(count)]


def _lanes_by_truck(result: Solved) -> list[list[_Lane]]:
    """Return for each truck its own lane, and then the lanes of those of its drones that fly."""
    schedule = result.schedule
    truck_lanes = [_Lane(vehicle_name(result, truck)) for truck in range(len(result.solution.routes))]
    drones = sorted({(flight.truck, flight.drone) for flight in schedule.flights})
    drone_lanes = {(truck, drone): _Lane(vehicle_name(result, truck, drone)) for truck, drone in drones}

    drone_lane_by_customer = {}
    for flight in schedule.flights:
        lane = drone_lanes[flight.truck, flight.drone]
        _add_flight(lane, flight)
        drone_lane_by_customer[flight.sortie.customer] = lane
    for previous, visit in pairwise(schedule.visits):
        if previous.truck == visit.truck:
            truck_lanes[visit.truck].add("driving", previous.departure, visit.arrival)
    put_off = launch_times(result)
    for visit in schedule.visits:
        lane = truck_lanes[visit.truck]
        lane.arrivals.append(_Arrival(visit.node, visit.arrival))
        if is_cancelled(result, visit.node):
            lane.marks["cancelled stop"].append(visit.arrival)
        for position, action in enumerate(visit.actions):
            activity = _activity_of(visit, position, put_off)
            lane.add(activity, action.start, action.end)
            if action.kind == RELOAD:
                lane.marks["reload"].append((action.start + action.end) / 2)
            if action.kind in (LAUNCH, RECOVER):
                drone_lane_by_customer[action.customer].add(activity, action.start, action.end)

    lanes_by_truck = [[lane] for lane in truck_lanes]
    for (truck, _), lane in drone_lanes.items():
        lanes_by_truck[truck].append(lane)
    return lanes_by_truck


def _add_flight(lane: _Lane, flight: Flight) -> None:
    """Add a sortie to a drone's lane. The service and the waits are drawn over the flight's bar."""
    service_start = flight.arrival + flight.early
    lane.add("flying", flight.takeoff, flight.back)
    lane.add("serving", service_start, flight.departure)
    lane.add("waiting", flight.arrival, service_start)
    lane.add("waiting", flight.back, flight.back + flight.wait)
    lane.arrivals.append(_Arrival(flight.sortie.customer, flight.arrival))


def _activity_of(visit: Visit, position: int, put_off: Container[int]) -> str:
    kind, customer, _, _ = visit.actions[position]
    if kind == WAIT:  # before a launch, a base may also wait for the parcel
        return "launch put off" if customer in put_off and waits_to_launch(visit, position) else "waiting"
    return _ACTIVITY_OF_TASK.get(kind, "launch or recovery")


def _draw_lane(axes: Any, strip: _Strip, lane: _Lane, height: int) -> None:
    """Draw a bar for each period that reaches into the strip, and a stroke for each arrival."""
    bottom = height + _BAR_BOTTOM
    for activity, periods in lane.periods.items():
        bars = [
            (start, end - start)
            for start, end in periods
            if end > start and start < strip.end and end > strip.start
        ]
        axes.broken_barh(bars, (bottom, _BAR_HEIGHT), color=_ACTIVITY_COLOURS[activity], linewidth=0)
    minutes = [arrival.minute for arrival in lane.arrivals_in(strip)]
    width = 0.8 if len(minutes) < _THIN_ARRIVALS_FROM else 0.3
    axes.vlines(minutes, bottom, bottom + _BAR_HEIGHT, color=INK_COLOUR, linewidth=width)
    for mark, minutes in lane.marks.items():
        axes.plot(minutes, [height + 0.5] * len(minutes), linestyle="", markersize=_MARK_SIZE, **_MARKS[mark])


def _draw_now(axes: Any, now: float) -> None:
    """Draw a line at the minute from which the day was planned again, and shade what lies before it."""
    left, _ = axes.get_xlim()
    if now > left:
        axes.axvspan(left, now, color=_PAST_COLOUR, zorder=0)
    axes.axvline(now, **_NOW_STYLE)


def _longest_name(result: Solved) -> int:
    """Return the length of the longest name as it is drawn, or 0 if there are too many stops to name."""
    names = result.instance.names
    if len(names) > _MAX_NAMED_STOPS:
        return 0
    return max(len(short_name(name, _MAX_NAME_LENGTH)) for name in names)


def _draw_names(axes: Any, result: Solved, strip: _Strip, lanes: list[_Lane]) -> None:
    """Name the truck's stops above the strip, and the drones' customers below it."""
    longest_name = _longest_name(result)
    if longest_name == 0:
        return
    if longest_name <= _MAX_UPRIGHT_LENGTH:
        rotation = 0
        spacing = strip.duration / _UPRIGHT_NAMES_PER_STRIP
    else:
        rotation = 90
        spacing = strip.duration / _ROTATED_NAMES_PER_STRIP

    def draw(named_lanes: list[_Lane], height: int, alignment: str) -> None:
        arrivals = [arrival for lane in named_lanes for arrival in lane.arrivals_in(strip)]
        for node, minute in _spaced_out(arrivals, spacing):
            name = short_name(result.instance.names[node], _MAX_NAME_LENGTH)
            axes.text(minute, height, name, rotation=rotation, fontsize=7, ha="center", va=alignment)

    draw(lanes[:1], height=len(lanes), alignment="bottom")
    draw(lanes[1:], height=0, alignment="top")


def _spaced_out(arrivals: list[_Arrival], spacing: float) -> list[_Arrival]:
    """Drop each arrival that comes so soon after the last one kept that their names would overlap."""
    kept: list[_Arrival] = []
    for arrival in sorted(arrivals, key=lambda arrival: arrival.minute):
        if not kept or arrival.minute >= kept[-1].minute + spacing:
            kept.append(arrival)
    return kept


def _set_up_time_axis(axes: Any, strip: _Strip, clock: Clock) -> None:
    wide_enough = [minutes for minutes in _TICK_MINUTES if strip.duration / minutes <= _MAX_TICKS]
    if wide_enough:
        axes.xaxis.set_major_locator(MultipleLocator(min(wide_enough)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: _tick_label(clock, minutes)))
    margin = strip.duration * _SIDE_MARGIN
    axes.set_xlim(strip.start - margin, strip.end + margin)


def _tick_label(clock: Clock, minutes: float) -> str:
    text = clock.at(max(0.0, minutes))
    if clock.dated:
        offset = text[19:] if clock.changes else ""
        return text[5:16].replace("T", " ") + offset  # "2030-01-31T08:30:00" becomes "01-31 08:30"
    return text[:5] + text[8:]  # "08:30:00 (+1d)" becomes "08:30 (+1d)"


def _set_up_lane_axis(axes: Any, lanes: list[_Lane], longest_name: int) -> None:
    room_for_names = 0.15 + 0.22 * longest_name
    axes.set_ylim(-room_for_names, len(lanes) + room_for_names)
    middles = [height + 0.5 for height in range(len(lanes))]
    axes.set_yticks(middles, [lane.name for lane in reversed(lanes)])
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _draw_legend(axes: Any, lanes: list[_Lane], now_label: str) -> None:
    """List the activities that take any time in this plan, and the marks that it has."""
    occurring = set()
    for lane in lanes:
        for activity, periods in lane.periods.items():
            if any(end > start for start, end in periods):
                occurring.add(activity)
    handles: list[Any] = [
        Patch(color=colour, label=activity)
        for activity, colour in _ACTIVITY_COLOURS.items()
        if activity in occurring and activity not in _MARKS
    ]
    for mark, style in _MARKS.items():
        if any(mark in lane.marks for lane in lanes):
            handles += axes.plot([], [], linestyle="", markersize=_MARK_SIZE, label=mark, **style)
    handles += axes.plot([], [], "|", color=INK_COLOUR, markersize=10, label="arrival at a stop")
    if now_label:
        handles += axes.plot([], [], label=now_label, **_NOW_STYLE)
    rows = math.ceil(len(handles) / _MAX_LEGEND_COLUMNS)
    columns = math.ceil(len(handles) / rows)
    axes.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns)
