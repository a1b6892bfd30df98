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
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.comparison import comparison, saving_text
from tspd_ray.views.figures import result_picture
from tspd_ray.views.geography import has_lon_lat, lon_lat
from tspd_ray.views.html_map import html_map
from tspd_ray.views.layout import DRONE_COLOUR, INK_COLOUR, TRUCK_COLOUR, colour_of
from tspd_ray.views.left_out import left_out_status, not_served
from tspd_ray.views.routes import Instructions, RouteRow, remarks, route_rows, start_of_work
from tspd_ray.views.summary import facts, headline, summary_text
from tspd_ray.views.trucks_table import Cell, trucks_table

_LEAST_SAVING = 0.0005  # a smaller one reads as 0.0%
_NAVIGATION_URL = "https://www.google.com/maps/dir/?api=1&amp;destination={latitude:.6f},{longitude:.6f}"


def html_report(result: Solved, clock: Clock) -> str:
    """Write the whole page."""
    routes = route_rows(result)
    instructions = Instructions(result, clock)
    tooltips = _tooltips(result, clock, instructions, routes)
    alerts = [tooltips[node] for node in not_served(result)] + list(result.instance.warnings)
    style = Template(_resource("report.css")).substitute(
        truck=TRUCK_COLOUR, drone=DRONE_COLOUR, ink=INK_COLOUR
    )
    return Template(_resource("report.html")).substitute(
        title=escape(headline(result)),
        style=style,
        body_class="fleet" if len(routes) > 1 else "",
        saving=_saving_sentence(result),
        alerts="".join(f'<p class="alert">{escape(text)}</p>' for text in alerts),
        map=html_map(result, tooltips),
        routes="\n".join(_route_section(result, clock, instructions, rows) for rows in routes),
        comparison=_table_rows(*comparison(result)),
        trucks=_trucks_section(result),
        facts="".join(f"<dt>{label}</dt><dd>{escape(text)}</dd>" for label, text in facts(result)),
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
    tooltips = {
        node: f"{names[node]} is {left_out_status(result, node)}: {reason}"
        for node, reason in result.unserved.items()
    }
    for rows in routes:
        for row in rows:
            lines = [names[row.node]]
            if row.node != 0:  # the depot has more than one visit
                lines.append(f"{clock.briefly(row.event.arrival)} by {row.vehicle_label}")
                lines.append(instructions.for_row(row))
            tooltips[row.node] = "\n".join(lines).strip()
    return tooltips


def _trucks_section(result: Solved) -> str:
    headers, rows = trucks_table(result)
    return f'<div class="trucks"><table>{_table_rows(headers, rows)}</table></div>' if rows else ""


def _table_rows(headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    return _table_row("th", headers) + "".join(_table_row("td", row) for row in rows)


def _table_row(tag: str, cells: Sequence[Cell]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"


def _route_section(result: Solved, clock: Clock, instructions: Instructions, rows: list[RouteRow]) -> str:
    """Write one truck's route as a list, under a heading with its working hours."""
    visits = [row.event for row in rows if isinstance(row.event, Visit)]
    last_visit = visits[-1]
    start = clock.briefly(start_of_work(result, visits[0]), down=True)
    hours = f"{start} to {clock.briefly(last_visit.departure)}"
    if clock.dated:
        hours = f"{clock.start:%Y-%m-%d}, {hours}"
    items = "\n".join(_list_item(result, clock, instructions, row) for row in rows)
    return (
        f'<section class="route" style="--truck: {colour_of(last_visit.truck)}">'
        f"<h2>Truck {last_visit.truck + 1} <small>{hours}</small></h2>"
        f"<ol>\n{items}\n</ol></section>"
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
        f'<li class="by-{row.vehicle}"><span class="number">{number}</span>'
        f"<time>{time}</time>"
        f'<span class="name"><strong>{escape(result.instance.names[row.node])}</strong> '
        f"<small>{escape(remarks(result, clock, row.node))}</small></span>"
        f'<span class="todo">{escape(steps)}</span>'
        f"{_navigation_link(result.instance, row.node)}</li>"
    )


def _navigation_link(instance: Instance, node: int) -> str:
    if not has_lon_lat(instance):
        return ""
    longitude, latitude = lon_lat(instance, node)
    url = _NAVIGATION_URL.format(latitude=latitude, longitude=longitude)
    return f'<a href="{url}" target="_blank" rel="noreferrer">navigate</a>'
