"""The map of the HTML page as SVG, with its legend and its buttons.

`report.html` defines the markers that it uses, and `report.js` zooms it.
"""

import json
import math
from html import escape
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import EARTH_RADIUS_KM, Floats
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.geography import has_lon_lat
from tspd_ray.views.layout import (
    DEPOT_KINDS,
    STOP_KINDS,
    ZONE_LABEL,
    RouteLayout,
    Track,
    dash_pattern,
    legend_labels,
    route_layout,
    short_name,
)
from tspd_ray.views.paths import ROADS_CREDIT, ROADS_LICENCE, halfway, is_on_real_roads
from tspd_ray.views.tiles import Tiles

# In the SVG's units.
_WIDTH = 1000
_MIN_HEIGHT = 600
_MAX_HEIGHT = 1000
_MARGIN = 70

_MIN_SPAN = 1e-12  # stands for the width or height of stops that lie on one line
_MAX_TRUCKS_IN_LEGEND = 12
_LEGEND_LINE = "M-9 0H9"  # across a symbol's box
_LEGEND_AREA = "M-8-6H8V6H-8Z"
_OSM_CREDIT = f'<a href="{ROADS_LICENCE}" target="_blank" rel="noreferrer">{ROADS_CREDIT}</a>'


class _Canvas(NamedTuple):
    """The layout, fitted into the SVG, whose y axis points down.

    Attributes:
        height: The SVG's height. Its width is always `_WIDTH`.
        scale: The SVG's units in one unit of the layout's x.
        aspect: The layout's.
        centre: The point of the layout that is in the SVG's middle.
    """

    height: int
    scale: float
    aspect: float
    centre: Floats

    def place(self, points: Floats) -> Floats:
        """The positions in the SVG of some of the layout's points."""
        return (points - self.centre) * (self.scale, -self.scale * self.aspect) + (
            _WIDTH / 2,
            self.height / 2,
        )


def html_map(result: Solved, tooltips: dict[int, str], tiles: Tiles) -> str:
    """Write the legend, the map and the buttons. `tooltips` has a text for each node."""
    layout = route_layout(result)
    canvas = _fitted_canvas(layout)
    view_box = f"0 0 {_WIDTH} {canvas.height}"
    frame = escape(json.dumps(_frame(result.instance, layout, canvas)))
    is_on_earth = has_lon_lat(result.instance)
    return f"""<div class="legend">{_legend(result, layout)}</div>
<div class="frame"><svg id="map" viewBox="{view_box}" role="img" aria-label="Map of the routes"
 data-frame="{frame}"><g id="tiles"></g>
{_zones(layout, canvas)}
{_legs(layout, canvas)}
{_stops(result, layout, canvas.place(layout.points), tooltips)}</svg>
<div id="scale" hidden></div></div>{_credit(result, tiles) if is_on_earth else ""}
<div class="controls"><button id="zoom-in" aria-label="Zoom in">+</button>
<button id="zoom-out" aria-label="Zoom out">−</button>
<button id="zoom-reset">Whole map</button>{_background_controls(tiles) if is_on_earth else ""}</div>"""


def _credit(result: Solved, tiles: Tiles) -> str:
    """Say whose data the map shows. The script shows the background's part when it loads one."""
    roads = f"<span>Roads {_OSM_CREDIT}</span> " if is_on_real_roads(result) else ""
    background = _OSM_CREDIT if tiles.credit is None else escape(tiles.credit)
    return f'<div id="credit">{roads}<span id="tiles-credit" hidden>Background {background}</span></div>'


def _background_controls(tiles: Tiles) -> str:
    """The button that loads a background, and what the script shows if none comes."""
    host = escape(urlsplit(tiles.url).netloc.rpartition("@")[2])
    return f"""<button id="background">Load background from {host}</button>
<form id="no-background" hidden><p id="refusal" role="alert"></p>
<label>Tile server <input id="tile-server" value="{escape(tiles.url)}" size="48" required></label>
<button>Load</button></form>"""


def _fitted_canvas(layout: RouteLayout) -> _Canvas:
    """Centre the stops and the legs, at the largest scale that leaves a margin all round."""
    points = layout.all_points
    spans = np.maximum(np.ptp(points, axis=0) * (1, layout.aspect), _MIN_SPAN)
    height = round(np.clip(_WIDTH * spans[1] / spans[0], _MIN_HEIGHT, _MAX_HEIGHT))
    if spans.max() > _MIN_SPAN:
        scale = float(((np.array([_WIDTH, height]) - 2 * _MARGIN) / spans).min())
    else:
        scale = 1.0  # all stops are in one place
    return _Canvas(height, scale, layout.aspect, centre=(points.min(axis=0) + points.max(axis=0)) / 2)


def _frame(instance: Instance, layout: RouteLayout, canvas: _Canvas) -> dict[str, object]:
    """Tell the script how the SVG's units relate to the world, for its scale bar and its background."""
    if has_lon_lat(instance):
        km_per_degree_of_longitude = math.radians(EARTH_RADIUS_KM) / layout.aspect
        return {
            "kmPerUnit": km_per_degree_of_longitude / canvas.scale,
            "origin": canvas.place(np.zeros(2)).tolist(),
            "perDegree": [canvas.scale, -canvas.scale * layout.aspect],
        }
    if instance.coordinates is not None:
        return {"kmPerUnit": 1 / canvas.scale}
    return {}


def _legend(result: Solved, layout: RouteLayout) -> str:
    entries = []
    labels = legend_labels(result, layout.tracks, _MAX_TRUCKS_IN_LEGEND)
    for track, label in zip(layout.tracks, labels, strict=True):
        if label:
            entries.append(_legend_entry(_track_path(track, _LEGEND_LINE), label))
    for kind, label in STOP_KINDS.items():
        if kind in layout.stop_kinds:
            entries.append(_legend_entry(_marker(kind), label))
    if layout.zones:
        entries.append(_legend_entry(f'<path class="zone" d="{_LEGEND_AREA}"/>', ZONE_LABEL))
    return "".join(entries)


def _legend_entry(symbol: str, label: str) -> str:
    return f'<span><svg viewBox="-9 -9 18 18">{symbol}</svg>{escape(label)}</span>'


def _marker(stop_kind: str) -> str:
    return f'<use href="#{stop_kind}-mark"/>'


def _track_path(track: Track, path_data: str) -> str:
    """Write a path in the colour and the dashes of a track."""
    if track.drone is None:
        vehicle = "truck"
        dashes = "none"
    else:
        vehicle = "drone"
        dashes = " ".join(map(str, dash_pattern(track.drone)))
    return (
        f'<path class="leg {vehicle}" stroke="{track.colour}" stroke-dasharray="{dashes}" d="{path_data}"/>'
    )


def _zones(layout: RouteLayout, canvas: _Canvas) -> str:
    outlines = ("".join(f"{_path_data(canvas.place(ring))}Z" for ring in zone) for zone in layout.zones)
    return "\n".join(f'<path class="zone" d="{outline}"/>' for outline in outlines)


def _legs(layout: RouteLayout, canvas: _Canvas) -> str:
    """Write one path for each track, and an arrow for each of its legs."""
    elements = []
    for track in layout.tracks:
        lines = [canvas.place(leg) for leg in track.legs]
        elements.append(_track_path(track, "".join(map(_path_data, lines))))
        elements += [_arrow(line, track.colour) for line in lines]
    return "\n".join(elements)


def _path_data(line: Floats) -> str:
    return "M" + "L".join(map(_position, line))


def _arrow(line: Floats, colour: str) -> str:
    """Write an arrow halfway along a leg. The script hides it while the leg is too short on the screen."""
    middle, angle, length = halfway(line)
    return (
        f'<g class="arrow" fill="{colour}" data-length="{length:.3f}" '
        f'transform="translate({_position(middle)}) rotate({math.degrees(angle):.0f})">'
        '<use class="fixed" href="#arrow-mark"/></g>'
    )


def _stops(result: Solved, layout: RouteLayout, points: Floats, tooltips: dict[int, str]) -> str:
    """Write each stop's marker and name. A transparent circle makes the marker easier to point at."""
    elements = []
    is_depot = [kind in DEPOT_KINDS for kind in layout.stop_kinds]
    for node in sorted(range(len(points)), key=is_depot.__getitem__):  # depots come last, to lie on top
        classes = "stop depot" if is_depot[node] else "stop"
        name = short_name(result.instance.names[node])
        elements.append(
            f'<g class="{classes}" data-hint="{escape(tooltips[node])}" '
            f'transform="translate({_position(points[node])})">'
            f'<g class="fixed"><circle r="12" fill="transparent"/>{_marker(layout.stop_kinds[node])}</g>'
            f'<text x="7" y="-7">{escape(name)}</text></g>'
        )
    return "\n".join(elements)


def _position(point: Floats) -> str:
    return f"{point[0]:.3f} {point[1]:.3f}"
