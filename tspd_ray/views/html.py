"""One HTML file with a map to zoom, the plots and the itinerary. It loads nothing from outside."""

import math
from html import escape
from importlib.resources import files
from string import Template

import numpy as np

from tspd_ray.model.clock import Clock
from tspd_ray.model.solved import Solved
from tspd_ray.views.figures import result_picture
from tspd_ray.views.itinerary import itinerary, itinerary_table
from tspd_ray.views.layout import DRONE, INK, KINDS, TRUCK, dashes, route_layout, short_name
from tspd_ray.views.summary import facts, headline, summary_text

_WIDTH, _HEIGHT, _MARGIN = 1000, 680, 50


def html_report(result: Solved, clock: Clock) -> str:
    headers, rows = itinerary_table(itinerary(result, clock))
    hints = {
        node: f"{result.instance.names[node]} is not served: {why}" for node, why in result.unserved.items()
    }
    for vehicle, node, name, arrives, leaves, events in rows:
        when = f"{vehicle} arrives {arrives}" if arrives else f"{vehicle} leaves {leaves}"
        hints[node] = "\n".join(filter(None, (hints.get(node, f"{name} (stop {node})"), when, events)))
    warnings = [("Warning", text) for text in result.instance.warnings]
    return Template(files("tspd_ray.views").joinpath("report.html").read_text("utf-8")).substitute(
        title=escape(headline(result)),
        facts="".join(
            f"<dt>{label}</dt><dd>{escape(text)}</dd>" for label, text in (*warnings, *facts(result))
        ),
        legend="".join(
            f'<span><svg viewBox="-9 -9 18 18"><use href="#{kind}-mark"/></svg>{label}</span>'
            for kind, label in KINDS.items()
        ),
        map=_map(result, hints),
        stops=len(result.instance.names),
        width=_WIDTH,
        height=_HEIGHT,
        timeline=_inline(result, clock, "timeline"),
        convergence=_inline(result, clock, "convergence"),
        headers="".join(f"<th>{header}</th>" for header in headers),
        rows="\n".join(
            f'<tr class="by-{row[0].split()[0]}">'
            + "".join(f"<td>{'' if cell is None else escape(str(cell))}</td>" for cell in row)
            + "</tr>"
            for row in rows
        ),
        truck=TRUCK,
        drone=DRONE,
        ink=INK,
    )


def notebook_html(result: Solved) -> str:
    return f"<pre>{escape(summary_text(result, briefly=True))}</pre>{_inline(result, Clock(), 'route')}"


def _inline(result: Solved, clock: Clock, kind: str) -> str:
    svg = result_picture(result, clock, [kind], "svg", title=False).decode()
    return svg[svg.index("<svg") :]


def _map(result: Solved, hints: dict[int, str]) -> str:
    layout = route_layout(result)
    points = layout.points * (1, -layout.stretch)
    scale = (np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN) / np.maximum(np.ptp(points, axis=0), 1e-12)
    points = (points - (points.min(axis=0) + points.max(axis=0)) / 2) * scale.min() + (
        _WIDTH / 2,
        _HEIGHT / 2,
    )
    parts = []
    for vehicle, _, drone, colour, legs in layout.tracks:
        ends = [(*points[start], *points[end]) for start, end in legs]
        path = "".join("M{:.3f} {:.3f}L{:.3f} {:.3f}".format(*leg) for leg in ends)
        dash = " ".join(map(str, dashes(drone))) if vehicle == "drone" else "none"
        parts.append(f'<path class="leg {vehicle}" stroke="{colour}" stroke-dasharray="{dash}" d="{path}"/>')
        for x, y, to_x, to_y in ends:
            place = f"translate({(x + to_x) / 2:.3f} {(y + to_y) / 2:.3f})"
            angle = math.degrees(math.atan2(to_y - y, to_x - x))
            parts.append(
                f'<g class="arrow" fill="{colour}" data-length="{math.hypot(to_x - x, to_y - y):.3f}" '
                f'transform="{place} rotate({angle:.0f})"><use class="fixed" href="#arrow-mark"/></g>'
            )
    for node in (*range(1, len(points)), 0):
        x, y = points[node]
        parts.append(
            f'<g class="stop" data-hint="{escape(hints[node])}" transform="translate({x:.3f} {y:.3f})">'
            f'<g class="fixed"><circle r="9" fill="transparent"/><use href="#{layout.kinds[node]}-mark"/>'
            f'<text x="7" y="-7">{escape(short_name(result.instance.names[node]))}</text></g></g>'
        )
    return "\n".join(parts)
