"""The route as a map."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter

from tspd_ray.model.solved import Solved
from tspd_ray.views.layout import (
    DRONE,
    INK,
    KINDS,
    TRUCK,
    RouteLayout,
    dashes,
    route_layout,
    short_name,
    vehicle_name,
)

_MARKERS = {
    "depot": {"marker": "*", "color": INK},
    "truck": {"marker": "o", "color": TRUCK},
    "ineligible": {"marker": "s", "color": INK},
    "drone": {"marker": "D", "color": DRONE},
    "unserved": {"marker": "X", "color": "red"},
}
_NAMED_TRUCKS = 8
_NAMED_STOPS = 120
_MOST_ARROWS = 120
_MAP_POINTS = 520  # the map's shorter side on the page


def draw_route(panel: Any, result: Solved) -> None:
    layout, axes = route_layout(result), panel.subplots()
    points = layout.points
    size = float(np.clip(10 / np.sqrt(len(points)), 0.3, 1.2))
    extent = float((np.ptp(points, axis=0) * (1, layout.stretch)).max()) or 1.0
    for vehicle, truck, drone, colour, legs in layout.tracks:
        flies, segments = vehicle == "drone", points[np.array(legs, int).reshape(-1, 2)]
        label = vehicle_name(result, truck, drone if flies else None)
        style, width = ((0, dashes(drone)), 0.3 + size) if flies else ("solid", 0.7 + size)
        named = truck < (1 if flies else _NAMED_TRUCKS)
        axes.add_collection(
            LineCollection(
                list(segments), colors=colour, linestyles=[style], linewidths=width, label=label * named
            )
        )
        _draw_arrows(
            axes, segments[:: len(result.solution.routes) // 4 + 1], layout.stretch, extent, colour, size
        )
    for kind, label in KINDS.items():
        if (chosen := points[np.array(layout.kinds) == kind]).size:
            area = {"depot": 240, "unserved": 70}.get(kind, 26 * size**1.6)
            axes.scatter(*chosen.T, s=area, linewidths=0.8 * size, label=label, zorder=3, **_MARKERS[kind])
    if len(points) <= _NAMED_STOPS:
        _draw_names(axes, layout, result.instance.names, extent)
    axes.update_datalim(
        np.array([points.min(axis=0), points.max(axis=0)])
        + np.outer((-1, 1), (1, 1 / layout.stretch)) * 0.03 * extent
    )
    axes.set_aspect(layout.stretch, adjustable="datalim")
    axes.set(xlabel=layout.axis_labels[0], ylabel=layout.axis_labels[1])
    if result.instance.geographic:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{(x + 180) % 360 - 180:.7g}"))
    elif result.instance.coordinates is None:
        axes.set(xticks=[], yticks=[])
    legend = axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6)
    for handle, text in zip(legend.legend_handles, legend.texts, strict=True):
        if hasattr(handle, "set_sizes") and text.get_text() != "depot":
            handle.set_sizes([30])


def _draw_arrows(
    axes: Any, segments: np.ndarray, stretch: float, extent: float, colour: str, size: float
) -> None:
    """An arrowhead halfway along the legs that are long enough to carry one."""
    steps = (segments[:, 1] - segments[:, 0]) * (1, stretch)
    long = np.flatnonzero(np.hypot(*steps.T) > 0.028 * extent)
    for leg in long[:: -(-len(long) // _MOST_ARROWS) or 1]:
        angle = np.arctan2(steps[leg, 1], steps[leg, 0])
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        head = np.array([(1, 0), (-1, 0.7), (-0.5, 0), (-1, -0.7), (1, 0)]) @ turn
        axes.plot(*segments[leg].mean(axis=0), marker=head, markersize=5 + 4 * size, color=colour, mew=0)


def _draw_names(axes: Any, layout: RouteLayout, names: tuple[str, ...], extent: float) -> None:
    """Each name takes the first corner of its stop that is free. One that finds none is left out."""
    font = 8.5 if len(names) <= 30 else 6.5
    places = layout.points * (1, layout.stretch) * _MAP_POINTS / extent
    taken = [(x - 3, y - 3, x + 3, y + 3) for x, y in places]
    for name, point, (x, y) in zip(map(short_name, names), layout.points, places, strict=True):
        width = 0.6 * font * len(name)
        for dx, dy in ((4, 4), (-4, 4), (4, -4), (-4, -4)):
            left, bottom = x + dx - width * (dx < 0), y + dy - font * (dy < 0)
            box = (left, bottom, left + width, bottom + font)
            if not any(box[0] < b[2] and b[0] < box[2] and box[1] < b[3] and b[1] < box[3] for b in taken):
                taken.append(box)
                axes.annotate(
                    name,
                    point,
                    (dx, dy),
                    textcoords="offset points",
                    fontsize=font,
                    ha="left" if dx > 0 else "right",
                    va="bottom" if dy > 0 else "top",
                    bbox={"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 0.4},
                )
                break
