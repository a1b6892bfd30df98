"""The itinerary as GPX, for a navigation device."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.solution import legs_of
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import is_cancelled, truck_title, type_of, vehicles_of
from tspd_ray.views.geography import lon_lat, wrapped_longitude
from tspd_ray.views.instructions import Instructions
from tspd_ray.views.left_out import left_out_status
from tspd_ray.views.paths import ROADS_CREDIT, ROADS_LICENCE, driven_line, joined
from tspd_ray.views.routes import DONE, RouteRow, remarks, route_rows, who
from tspd_ray.views.tables import printable


def gpx(result: Solved, clock: Clock) -> bytes:
    """Write a waypoint for each stop, and a route for each truck that drives; on real roads also a track."""
    routes = route_rows(result)
    points = _Points(result, clock)
    root = Element("gpx", version="1.1", creator="tspd-ray", xmlns="http://www.topografix.com/GPX/1/1")
    if result.road_paths:
        holder = SubElement(SubElement(root, "metadata"), "copyright", author=ROADS_CREDIT.removeprefix("© "))
        SubElement(holder, "license").text = ROADS_LICENCE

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
    if result.road_paths:
        root.extend(_track(result, truck) for truck in range(len(routes)) if type_of(result, truck).drives)

    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)


def _track(result: Solved, truck: int) -> Element:
    """Make the track of the roads that a truck drives. For a route, a device finds roads of its own."""
    assert result.instance.coordinates is not None
    track = Element("trk")
    SubElement(track, "name").text = printable(truck_title(result, truck))
    segment = SubElement(track, "trkseg")
    legs = legs_of(result.solution.routes[truck])
    lines = [driven_line(result, *leg, result.instance.coordinates) for leg in legs]
    for longitude, latitude in joined(lines) if lines else ():
        SubElement(segment, "trkpt", lat=f"{latitude:.7f}", lon=f"{wrapped_longitude(longitude):.7f}")
    return track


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
