"""The plan as a map: each vehicle's legs with arrows, and the stops with their names."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.geography import wrapped_longitude
from tspd_ray.views.layout import (
    DEPOT_KINDS,
    DRONE_COLOUR,
    INK_COLOUR,
    STOP_KINDS,
    TRUCK_COLOUR,
    ZONE_COLOUR,
    ZONE_LABEL,
    RouteLayout,
    Track,
    dash_pattern,
    legend_labels,
    route_layout,
    short_name,
)
from tspd_ray.views.paths import ROADS_CREDIT, halfway, is_on_real_roads

_MARKERS = {
    "depot": {"marker": "*", "color": INK_COLOUR},
    "base": {"marker": "^", "color": INK_COLOUR},
    "truck": {"marker": "o", "color": TRUCK_COLOUR},
    "ineligible": {"marker": "s", "color": INK_COLOUR},
    "drone": {"marker": "D", "color": DRONE_COLOUR},
    "unserved": {"marker": "X", "color": "red"},
    "optional": {"marker": "o", "facecolors": "white", "edgecolors": "grey"},
    "cancelled": {"marker": "X", "facecolors": "white", "edgecolors": "grey"},
}
# In square points. These markers do not shrink on a crowded map, so that they stay easy to find.
_FIXED_MARKER_AREAS = {"depot": 240, "base": 110, "unserved": 70, "cancelled": 70}
_LEGEND_MARKER_AREA = 30
_MAX_TRUCKS_IN_LEGEND = 8  # the colours repeat after that
_LEGEND_COLUMNS = 5
_LEGEND_WIDTH = 150  # in letters
_LEGEND_SYMBOL_WIDTH = 8  # likewise, with its gaps
_MARGIN = 0.03  # of the map's extent

_ARROWHEAD = np.array([(1, 0), (-1, 0.7), (-0.5, 0), (-1, -0.7), (1, 0)])  # it points along x
_MIN_ARROW_LEG = 0.028  # of the map's extent
_MAX_ARROWS_PER_TRACK = 120
_TRUCKS_PER_ARROW_STRIDE = 4  # from 4 trucks on, only every second leg may get an arrow, and so on

_MAX_NAMED_STOPS = 120
_MAX_STOPS_IN_LARGE_FONT = 30
_NAME_OFFSETS = ((5, 3), (-5, 3), (5, -3), (-5, -3))  # in points from the stop, the preferred one first
_NAME_BACKGROUND = {"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 0.4}
_MARKER_RADIUS = 3  # in points; names keep clear of it
_POINTS_PER_INCH = 72


def draw_route(subfigure: Any, result: Solved) -> None:
    """Draw the map. It freezes the figure's layout to place the names, so draw it after all other plots."""
    layout = route_layout(result)
    axes = subfigure.subplots()
    labels = legend_labels(result, layout.tracks, _MAX_TRUCKS_IN_LEGEND)
    for track, label in zip(layout.tracks, labels, strict=True):
        _draw_track(axes, result, layout, track, label)
    _draw_stops(axes, layout)
    _set_up_axes(axes, layout, result.instance)
    _draw_zones(axes, layout)
    if is_on_real_roads(result):
        credit = f"Roads {ROADS_CREDIT}"
        axes.text(0.995, 0.005, credit, transform=axes.transAxes, ha="right", va="bottom", fontsize=7)
    _draw_legend(axes)
    if nodes := _nodes_to_name(layout):
        _draw_names(axes, layout.points[nodes], [result.instance.names[node] for node in nodes])


def _nodes_to_name(layout: RouteLayout) -> list[int]:
    """Return the depots first. A crowded map names only those, and only if there are several."""
    depots = [node for node, kind in enumerate(layout.stop_kinds) if kind in DEPOT_KINDS]
    if len(layout.points) > _MAX_NAMED_STOPS:
        return depots if 1 < len(depots) <= _MAX_NAMED_STOPS else []
    return depots + [node for node, kind in enumerate(layout.stop_kinds) if kind not in DEPOT_KINDS]


def _symbol_scale(layout: RouteLayout) -> float:
    """Return a factor for lines and markers. It is 1 at 100 stops, and follows the spacing of the stops."""
    return float(np.clip(10 / np.sqrt(len(layout.points)), 0.3, 1.2))


def _extent(layout: RouteLayout) -> float:
    """Return the longer side of the map in units of x, or 1 if all stops are in one place."""
    width, height = np.ptp(layout.points, axis=0)
    return float(max(width, height * layout.aspect)) or 1.0


def _draw_track(axes: Any, result: Solved, layout: RouteLayout, track: Track, label: str) -> None:
    scale = _symbol_scale(layout)
    style: Any
    if track.drone is None:
        style = "solid"
        width = 0.7 + scale
    else:
        style = (0, dash_pattern(track.drone))
        width = 0.3 + scale
    if label.startswith("_"):
        label = f" {label}"  # or matplotlib would leave it out

    axes.add_collection(
        LineCollection(track.legs, colors=track.colour, linestyles=[style], linewidths=width, label=label)
    )
    stride = 1 + len(result.solution.routes) // _TRUCKS_PER_ARROW_STRIDE
    _draw_arrows(axes, layout, track.legs[::stride], track.colour)


def _draw_arrows(axes: Any, layout: RouteLayout, legs: list[Floats], colour: str) -> None:
    """Draw an arrowhead halfway along the legs that are long enough to carry one."""
    to_scale = np.array([1, layout.aspect])
    shortest = _MIN_ARROW_LEG * _extent(layout)
    arrows = [arrow for arrow in (halfway(leg * to_scale) for leg in legs) if arrow.length > shortest]
    stride = max(1, math.ceil(len(arrows) / _MAX_ARROWS_PER_TRACK))
    size = 5 + 4 * _symbol_scale(layout)
    for middle, angle, _ in arrows[::stride]:
        rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        x, y = middle / to_scale
        axes.plot(x, y, marker=_ARROWHEAD @ rotation, markersize=size, color=colour, markeredgewidth=0)


def _draw_zones(axes: Any, layout: RouteLayout) -> None:
    """Draw the zones below all else. Those at the edge are cut off, and do not make the map larger."""
    if layout.zones:
        outlines = Path.make_compound_path(
            *(Path(ring, closed=True) for zone in layout.zones for ring in zone)
        )
        patch = PathPatch(outlines, fc=(ZONE_COLOUR, 0.12), ec=(ZONE_COLOUR, 0.6), lw=0.8, zorder=0)
        patch.set_label(ZONE_LABEL)
        axes.add_artist(patch)


def _draw_stops(axes: Any, layout: RouteLayout) -> None:
    scale = _symbol_scale(layout)
    usual_area = 26 * scale**1.6
    kinds = np.array(layout.stop_kinds)
    for kind, label in STOP_KINDS.items():
        if kind not in layout.stop_kinds:
            continue
        xs, ys = layout.points[kinds == kind].T
        area = _FIXED_MARKER_AREAS.get(kind, usual_area)
        axes.scatter(xs, ys, s=area, linewidths=0.8 * scale, label=label, zorder=3, **_MARKERS[kind])


def _set_up_axes(axes: Any, layout: RouteLayout, instance: Instance) -> None:
    margin = np.array([1, 1 / layout.aspect]) * _MARGIN * _extent(layout)
    shown = layout.all_points
    axes.update_datalim([shown.min(axis=0) - margin, shown.max(axis=0) + margin])
    axes.set_aspect(layout.aspect, adjustable="datalim")
    axes.set(xlabel=layout.x_label, ylabel=layout.y_label)
    if instance.geographic:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{wrapped_longitude(x):.7g}"))
    elif instance.coordinates is None:
        axes.set(xticks=[], yticks=[])


def _draw_legend(axes: Any) -> None:
    """Draw the legend above the map, with markers that are legible however small they are on it."""
    _, labels = axes.get_legend_handles_labels()
    legend = axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=_legend_columns(labels))
    for handle, text in zip(legend.legend_handles, legend.texts, strict=True):
        is_marker = hasattr(handle, "set_sizes")
        if is_marker and text.get_text() != STOP_KINDS["depot"]:
            handle.set_sizes([_LEGEND_MARKER_AREA])


def _legend_columns(labels: list[str]) -> int:
    """Return the most columns that fit above the map. Long names of vehicle types need fewer."""
    lengths = np.array([len(label) + _LEGEND_SYMBOL_WIDTH for label in labels])
    for columns in range(_LEGEND_COLUMNS, 1, -1):
        if sum(column.max(initial=0) for column in np.array_split(lengths, columns)) <= _LEGEND_WIDTH:
            return columns
    return 1


def _draw_names(axes: Any, points: Floats, names: list[str]) -> None:
    """Put each name at the first corner of its stop that is free. One that finds none is left out."""
    figure = axes.get_figure(root=True)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the names would move the map from under themselves

    font_size = 8.5 if len(names) <= _MAX_STOPS_IN_LARGE_FONT else 6.5
    pixels_per_point = figure.dpi / _POINTS_PER_INCH
    radius = _MARKER_RADIUS * pixels_per_point
    occupied = [Bbox([centre - radius, centre + radius]) for centre in axes.transData.transform(points)]
    for name, point in zip(names, points, strict=True):
        label = axes.annotate(
            short_name(name),
            point,
            (0, 0),
            textcoords="offset points",
            fontsize=font_size,
            bbox=_NAME_BACKGROUND,
        )
        box = _move_to_free_corner(label, occupied, padding=pixels_per_point)
        if box is None:
            label.remove()
        else:
            occupied.append(box)


def _move_to_free_corner(label: Any, occupied: list[Bbox], padding: float) -> Bbox | None:
    """Move a name to where it is on the map and covers nothing, and return its box; or else return None."""
    for dx, dy in _NAME_OFFSETS:
        label.set(position=(dx, dy), ha="left" if dx > 0 else "right", va="bottom" if dy > 0 else "top")
        box = label.get_window_extent().padded(padding)
        corners = box.get_points()
        is_on_map = label.axes.bbox.count_contains(corners) == len(corners)
        if is_on_map and box.count_overlaps(occupied) == 0:
            return box
    return None
