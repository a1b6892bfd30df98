"""The itinerary as GPX, for a navigation device."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.geography import lon_lat
from tspd_ray.views.left_out import left_out_status
from tspd_ray.views.routes import Instructions, RouteRow, remarks, route_rows
from tspd_ray.views.tables import printable


def gpx(result: Solved, clock: Clock) -> bytes:
    """Write a waypoint for each stop, and a route for each truck."""
    routes = route_rows(result)
    points = _Points(result, clock)
    root = Element("gpx", version="1.1", creator="tspd-ray", xmlns="http://www.topografix.com/GPX/1/1")

    last_row_at = {row.node: row for rows in routes for row in rows}
    for node in sorted(last_row_at):
        if node == 0:
            root.append(points.of_node("wpt", node, kind="depot"))
        else:
            root.append(points.of_row("wpt", last_row_at[node]))
    for node, reason in result.unserved.items():
        root.append(points.of_node("wpt", node, kind=left_out_status(result, node), note=reason))

    for truck, rows in enumerate(routes, start=1):
        route = SubElement(root, "rte")
        SubElement(route, "name").text = f"Truck {truck}"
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
        return self.of_node(tag, row.node, row.vehicle_label, note)

    def of_node(self, tag: str, node: int, kind: str, note: str = "") -> Element:
        """Make a point whose description has the note, and then the stop's window and details."""
        instance = self._result.instance
        longitude, latitude = lon_lat(instance, node)
        parts = [note, remarks(self._result, self._clock, node)]
        description = "; ".join(part for part in parts if part)

        point = Element(tag, lat=f"{latitude:.7f}", lon=f"{longitude:.7f}")
        SubElement(point, "name").text = printable(instance.names[node])
        SubElement(point, "desc").text = printable(description)
        SubElement(point, "type").text = kind
        return point
