"""What the truck and the drone do, minute by minute. A long tour wraps over several strips."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from tspd_ray.model.result import Result
from tspd_ray.views.itinerary import Clock
from tspd_ray.views.layout import DRONE, INK, TRUCK, WAIT, short_name

_COLOURS = {
    "driving": TRUCK,
    "flying": DRONE,
    "serving": "#009E73",
    "waiting": WAIT,
    "launch or recovery": "#999999",
}
_STOPS_A_STRIP = 35
_MOST_STRIPS = 10
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


def timeline_height(result: Result) -> float:
    """In inches."""
    return 0.7 + _strips(result) * (0.85 + 0.11 * _longest_name(result))


def draw_timeline(panel: Any, result: Result, clock: Clock) -> None:
    schedule, strips = result.schedule, _strips(result)
    span = (schedule.totals.completion_time or 1.0) / strips
    bars = _bars(result)
    stops = [("truck", visit.node, visit.arrival) for visit in schedule.visits]
    stops += [("drone", flight.sortie.customer, flight.arrival) for flight in schedule.flights]
    all_axes = panel.subplots(strips, 1, squeeze=False)[:, 0]
    for strip, axes in enumerate(all_axes):
        start, end = strip * span, (strip + 1) * span
        for (vehicle, activity), spans in bars.items():
            shown = [(a, b - a) for a, b in spans if b > a and a < end and b > start]
            axes.broken_barh(shown, (1.1 if vehicle == "truck" else 0.1, 0.8), color=_COLOURS[activity], lw=0)
        for vehicle, bottom in (("truck", 1.1), ("drone", 0.1)):
            here = [(node, at) for who, node, at in stops if who == vehicle and start <= at <= end + 1e-9]
            axes.vlines(
                [at for _, at in here], bottom, bottom + 0.8, color=INK, lw=0.8 if len(here) < 50 else 0.3
            )
            _draw_names(axes, result, here if _longest_name(result) else [], span, vehicle == "truck")
        step = next((step for step in _TICK_MINUTES if span / step <= 10), None)
        if step:
            axes.xaxis.set_major_locator(MultipleLocator(step))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: _tick(clock, minutes)))
        room = 0.15 + 0.22 * _longest_name(result)
        axes.set(xlim=(start - span * 0.006, end + span * 0.006), ylim=(-room, 2 + room))
        axes.set_yticks([0.5, 1.5], ["drone", "truck"])
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
    used = {activity for (_, activity), spans in bars.items() if any(b > a for a, b in spans)}
    handles: list[Any] = [
        Patch(color=colour, label=name) for name, colour in _COLOURS.items() if name in used
    ]
    handles += all_axes[0].plot([], [], "|", color=INK, markersize=10, label="arrival at a stop")
    all_axes[0].legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6)
    all_axes[-1].set_xlabel("time" if clock != Clock() else "time since the start (h:min)")


def _strips(result: Result) -> int:
    return min(_MOST_STRIPS, 1 + result.instance.customers // _STOPS_A_STRIP)


def _longest_name(result: Result) -> int:
    """In characters, as drawn; 0 where there are too many stops to name."""
    names = result.instance.names
    return max(len(short_name(name, 16)) for name in names) if len(names) <= 4 * _STOPS_A_STRIP else 0


def _tick(clock: Clock, minutes: float) -> str:
    text = clock.at(max(0.0, minutes))
    return text[5:16].replace("T", " ") if clock.dated else text[:5] + text[8:]


def _draw_names(axes: Any, result: Result, stops: list[tuple[int, float]], span: float, above: bool) -> None:
    free_from, upright = -span, _longest_name(result) <= 3  # a 6 on its side looks like a 9
    for node, at in stops:
        if at >= free_from:
            name = short_name(result.instance.names[node], 16)
            axes.text(
                at,
                2 * above,
                name,
                rotation=0 if upright else 90,
                fontsize=7,
                ha="center",
                va="bottom" if above else "top",
            )
            free_from = at + span / (50 if upright else 95)


def _bars(result: Result) -> dict[tuple[str, str], list[tuple[float, float]]]:
    visits, flights = result.schedule.visits, result.schedule.flights
    bars = defaultdict(list)
    bars["truck", "driving"] = [(left.departure, reached.arrival) for left, reached in pairwise(visits)]
    bars["drone", "flying"] = [(f.takeoff, f.back) for f in flights]
    bars["drone", "serving"] = [(f.arrival, f.departure) for f in flights]
    bars["drone", "waiting"] = [(f.back, f.back + f.wait) for f in flights]
    for kind, _, start, end in (action for visit in visits for action in visit.actions):
        activity = {"serve": "serving", "wait": "waiting"}.get(kind, "launch or recovery")
        for vehicle in ("truck", "drone")[: 1 + (kind in ("launch", "recover"))]:
            bars[vehicle, activity].append((start, end))
    return bars
