"""One HTML file with a map, each truck's route, and the summary. By itself it loads nothing from outside.

`report.html` is its template, into which `report.css` and `report.js` are copied.
"""

from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

from tspd_ray.model.clock import Clock
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.plan.schedule import Visit
from tspd_ray.model.plan.solution import PAUSES
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.changes import changes_table
from tspd_ray.views.comparison import comparison, saving_text
from tspd_ray.views.figures import result_picture
from tspd_ray.views.fleet import truck_title, vehicles_of
from tspd_ray.views.geography import has_lon_lat, lon_lat
from tspd_ray.views.html_map import html_map
from tspd_ray.views.instructions import Instructions
from tspd_ray.views.layout import DRONE_COLOUR, INK_COLOUR, TRUCK_COLOUR, ZONE_COLOUR, colour_of
from tspd_ray.views.left_out import left_out_status, not_served
from tspd_ray.views.routes import DONE, RouteRow, now_marker, remarks, route_rows, who
from tspd_ray.views.summary import facts, headline, summary_text
from tspd_ray.views.tiles import Tiles
from tspd_ray.views.trips import Trip, trips_by_truck
from tspd_ray.views.trucks_table import Cell, trucks_table

_LEAST_SAVING = 0.0005  # a smaller one reads as 0.0%
_NAVIGATION_URL = "https://www.google.com/maps/dir/?api=1&amp;destination={latitude:.6f},{longitude:.6f}"


def html_report(result: Solved, clock: Clock, tiles: Tiles | None = None) -> str:
    """Write the whole page. Without `tiles`, its background would come from OpenStreetMap's own server."""
    routes = route_rows(result)
    instructions = Instructions(result, clock)
    tooltips = _tooltips(result, clock, instructions, routes)
    alerts = [tooltips[node] for node in not_served(result)] + list(result.instance.warnings)
    style = Template(_resource("report.css")).substitute(
        truck=TRUCK_COLOUR, drone=DRONE_COLOUR, ink=INK_COLOUR, zone=ZONE_COLOUR
    )
    return Template(_resource("report.html")).substitute(
        title=escape(headline(result)),
        style=style,
        body_class="fleet" if len(routes) > 1 else "",
        saving=_saving_sentence(result),
        alerts="".join(f'<p class="alert">{escape(text)}</p>' for text in alerts),
        map=html_map(result, tooltips, tiles or Tiles()),
        routes="\n".join(
            _route_section(result, clock, instructions, rows, trips)
            for rows, trips in zip(routes, trips_by_truck(result), strict=True)
        ),
        comparison=_table_rows(*comparison(result)),
        trucks=_trucks_section(result),
        facts="".join(f"<dt>{label}</dt><dd>{escape(text)}</dd>" for label, text in facts(result)),
        changes=_changes_section(result, clock),
        timeline=_inline_plot(result, clock, "timeline"),
        convergence=_inline_plot(result, clock, "convergence"),
        script=_resource("report.js"),
    )


def notebook_html(result: Solved) -> str:
    """Write what a notebook shows of a result: the short summary, and the map."""
    summary = escape(summary_text(result, briefly=True))
    return f"<pre>{summary}</pre>{_inline_plot(result, Clock(), 'route')}"


def _saving_sentence(result: Solved) -> str:
    """The line under the title. A plan that saves nothing has none: the facts below give its figure."""
    if result.saving is None or result.saving < _LEAST_SAVING:
        return ""
    return f"Saves {saving_text(result)}."


def _resource(name: str) -> str:
    return files("tspd_ray.views").joinpath(name).read_text("utf-8")


def _inline_plot(result: Solved, clock: Clock, kind: str) -> str:
    """Return a plot as an `<svg>` element, without the XML prologue that a file has."""
    svg = result_picture(result, clock, [kind], "svg", with_title=False).decode()
    return svg[svg.index("<svg") :]


def _tooltips(
    result: Solved, clock: Clock, instructions: Instructions, routes: list[list[RouteRow]]
) -> dict[int, str]:
    """Return for each node what the map says when it is pointed at."""
    names = result.instance.names
    is_depot = vehicles_of(result).is_depot
    tooltips = dict(enumerate(names))
    for node, reason in result.unserved.items():
        tooltips[node] += f" is {left_out_status(result, node)}: {reason}"
    for rows in routes:
        for row in rows:
            if not is_depot[row.node]:  # a depot has more than one visit
                arrival = f"{clock.briefly(row.event.arrival)} by {who(result, row)}"
                tooltips[row.node] = f"{names[row.node]}\n{arrival}\n{instructions.for_row(row)}".strip()
    return tooltips


def _trucks_section(result: Solved) -> str:
    headers, rows = trucks_table(result)
    return f'<div class="trucks"><table>{_table_rows(headers, rows)}</table></div>' if rows else ""


def _changes_section(result: Solved, clock: Clock) -> str:
    headers, rows = changes_table(result, clock)
    if not rows:
        return ""
    return f'<h2>Changes</h2><div class="changes"><table>{_table_rows(headers, rows)}</table></div>'


def _table_rows(headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    return _table_row("th", headers) + "".join(_table_row("td", row) for row in rows)


def _table_row(tag: str, cells: Sequence[Cell]) -> str:
    texts = ["" if cell is None else escape(str(cell)) for cell in cells]
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"


def _route_section(
    result: Solved, clock: Clock, instructions: Instructions, rows: list[RouteRow], trips: list[Trip]
) -> str:
    """Write one truck's route as a list, under a heading with its working hours."""
    truck = rows[0].event.truck
    hours = f"{clock.briefly(trips[0].leaves, down=True)} to {clock.briefly(trips[-1].back)}"
    if clock.dated:
        hours = f"{clock.start:%Y-%m-%d}, {hours}"
    if len(trips) > 1:
        hours += f", {len(trips)} trips"
    items = [_list_item(result, clock, instructions, row) for row in rows]
    if result.now is not None:
        position, text = now_marker(rows, clock, result.now)
        items.insert(position, f'<li class="now">{text}</li>')
    listed = "\n".join(items)
    return (
        f'<section class="route" style="--truck: {colour_of(truck)}">'
        f"<h2>{escape(truck_title(result, truck))} <small>{hours}</small></h2>"
        f"<ol>\n{listed}\n</ol></section>"
    )


def _list_item(result: Solved, clock: Clock, instructions: Instructions, row: RouteRow) -> str:
    time, departure = row.times(clock)
    steps = instructions.for_row(row)
    if row.by_truck:
        number = str(row.stop_number)
        if departure != time:
            time += f"–{departure}"
    else:
        number = ""
        steps = f"{row.vehicle_label}: {steps}"
    return (
        f'<li class="{_classes(result, row)}"><span class="number">{number}</span>'
        f"<time>{time}</time>"
        f'<span class="name"><strong>{escape(result.instance.names[row.node])}</strong> '
        f"<small>{escape(remarks(result, clock, row.node))}</small></span>"
        f'<span class="todo">{escape(steps)}</span>'
        f"{_navigation_link(result.instance, row.node)}</li>"
    )


def _classes(result: Solved, row: RouteRow) -> str:
    classes = [f"by-{row.vehicle}"]
    if isinstance(row.event, Visit) and any(action.kind in PAUSES for action in row.event.actions):
        classes.append("pause")
    now = result.now
    if now is not None and row.progress(now) == DONE:
        classes.append("done")
    return " ".join(classes)


def _navigation_link(instance: Instance, node: int) -> str:
    if not has_lon_lat(instance):
        return ""
    longitude, latitude = lon_lat(instance, node)
    url = _NAVIGATION_URL.format(latitude=latitude, longitude=longitude)
    return f'<a href="{url}" target="_blank" rel="noreferrer">navigate</a>'
