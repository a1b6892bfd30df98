"""The itinerary as GPX, for a navigation device."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import is_cancelled, truck_title, type_of, vehicles_of
from tspd_ray.views.geography import lon_lat
from tspd_ray.views.instructions import Instructions
from tspd_ray.views.left_out import left_out_status
from tspd_ray.views.routes import DONE, RouteRow, remarks, route_rows, who
from tspd_ray.views.tables import printable


def gpx(result: Solved, clock: Clock) -> bytes:
    """Write a waypoint for each stop, and a route for each truck that drives."""
    routes = route_rows(result)
    points = _Points(result, clock)
    root = Element("gpx", version="1.1", creator="tspd-ray", xmlns="http://www.topografix.com/GPX/1/1")

    last_row_at = {row.node: row for rows in routes for row in rows}
    for node, is_depot in enumerate(vehicles_of(result).is_depot):
        if is_depot:
            root.append(points.of_node("wpt", node, kind="depot"))
        elif node in last_row_at:
            root.append(points.of_row("wpt", last_row_at[node]))
    for node, reason in result.unserved.items():
        root.append(points.of_node("wpt", node, kind=left_out_status(result, node), note=reason))

    for truck, rows in enumerate(routes):
        if not type_of(result, truck).drives:
            continue
        route = SubElement(root, "rte")
        SubElement(route, "name").text = printable(truck_title(result, truck))
        for row in rows:
            if row.by_truck:
                route.append(points.of_row("rtept", row))

    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)


class _Points:
    """Makes GPX's points. A waypoint (`wpt`) and a point of a route (`rtept`) differ only in their tag."""

    def __init__(self, result: Solved, clock: Clock) -> None:
        self._result = result
        self._clock = clock
        self._instructions = Instructions(result, clock)

    def of_row(self, tag: str, row: RouteRow) -> Element:
        """Make a point that says when its vehicle arrives, and what happens then."""
        arrival, _ = row.times(self._clock)
        note = f"{arrival} {self._instructions.for_row(row)}".strip()
        now = self._result.now
        if now is not None and row.progress(now) == DONE:
            note = f"{DONE}: {note}"
        kind = "cancelled" if is_cancelled(self._result, row.node) else who(self._result, row)
        return self.of_node(tag, row.node, kind, note)

    def of_node(self, tag: str, node: int, kind: str, note: str = "") -> Element:
        """Make a point whose description has the note, and then the stop's window and details."""
        instance = self._result.instance
        longitude, latitude = lon_lat(instance, node)
        parts = [note, remarks(self._result, self._clock, node)]
        description = "; ".join(part for part in parts if part)

        point = Element(tag, lat=f"{latitude:.7f}", lon=f"{longitude:.7f}")
        SubElement(point, "name").text = printable(instance.names[node])
        SubElement(point, "desc").text = printable(description)
        SubElement(point, "type").text = printable(kind)
        return point
