"""A made-up town as OpenStreetMap data, and the real `osrm-routed` on loopback.

The town is a grid of streets, in blocks of about 150 by 220 m. Places are given as (column, row):

          0     1     2     3
      2   +-----+-----+-----+          one_way: row 1 leads only east, from column 0 to column 3
          |     |     |     |          no left turn at (1, 0), from the west to the north
      1   +-->--+-->--+-->--+
          |     |     |     |          the island is a ring of streets from (-5, 0) to (-4, 1)
      0   +-----x-----+-----+          the courtyard is a street of its own, 22 m south of (2, 0)
"""

import json
import socket
import subprocess
import urllib.request
from contextlib import contextmanager, suppress
from itertools import pairwise

import numpy as np
import pytest
from helpers import wait_until

from tspd_ray.formats.roads.local import has_osrm
from tspd_ray.formats.roads.preparing import osrm_tool, prepared_map

needs_osrm = pytest.mark.skipif(not has_osrm(), reason="needs the extra roads, and so Python 3.12 or later")

SIZE = 7  # streets each way. OSRM is slow to prepare a large grid
ISLAND, COURTYARD = (-4.5, 0), (2.0, -0.1)
_DEGREES = 0.002  # between two streets
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def lon_lat(place):
    column, row = place
    return [round(9 + _DEGREES * column, 6), round(47 + _DEGREES * row, 6)]


def stops_at(*places, **columns):
    """A table of stops, of which the first is the depot."""
    longitudes, latitudes = zip(*map(lon_lat, places), strict=True)
    return {"lon": list(longitudes), "lat": list(latitudes), **columns}


def write_stops(path, *places):
    rows = [f"S{number},{lon},{lat}\n" for number, (lon, lat) in enumerate(map(lon_lat, places))]
    path.write_text("name,lon,lat\n" + "".join(rows))
    return path


def random_places(count):
    return np.random.default_rng(0).uniform(0, SIZE - 1, (count, 2)).tolist()


def town(size=SIZE, speed=30, has_suburb=True):
    """The text of an .osm file. Only with its suburb is the town large enough for OSRM's main network."""
    streets = {}  # their tags, by their two ends
    for first in range(size):
        for second in range(size - 1):
            is_one_way = first == 1 and second < 3
            streets[(second, first), (second + 1, first)] = {"oneway": "yes"} if is_one_way else {}
            streets[(first, second), (first, second + 1)] = {}
    streets |= {ends: {} for ends in pairwise([(-5, 0), (-4, 0), (-4, 1), (-5, 1), (-5, 0)])}
    streets[(1.8, -0.1), (2.2, -0.1)] = {}
    for row in range(size, size + 300) if has_suburb else ():  # one street to the north, with dead ends
        streets[(0, row - 1), (0, row)] = streets[(0, row), (1, row)] = {}
    places = dict.fromkeys(place for ends in streets for place in ends)
    node_ids = {place: number for number, place in enumerate(places, start=1)}
    way_ids = {ends: number for number, ends in enumerate(streets, start=1)}

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for place, number in node_ids.items():
        longitude, latitude = lon_lat(place)
        lines.append(f'<node id="{number}" lon="{longitude}" lat="{latitude}"/>')
    for ends, tags in streets.items():
        nodes = "".join(f'<nd ref="{node_ids[place]}"/>' for place in ends)
        tags = {"highway": "residential", "maxspeed": speed, **tags}
        lines.append(f'<way id="{way_ids[ends]}">{nodes}{_tags(tags)}</way>')
    lines.append(
        f'<relation id="1"><member type="way" ref="{way_ids[(0, 0), (1, 0)]}" role="from"/>'
        f'<member type="node" ref="{node_ids[1, 0]}" role="via"/>'
        f'<member type="way" ref="{way_ids[(1, 0), (1, 1)]}" role="to"/>'
        f"{_tags({'type': 'restriction', 'restriction': 'no_left_turn'})}</relation>"
    )
    return "\n".join([*lines, "</osm>\n"])


def _tags(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def osrm_server(map_file, *flags):
    """Run `osrm-routed` on this map with these flags, and provide its address."""
    port = free_port()
    with prepared_map(map_file, np.zeros((1, 2))) as dataset:
        command = [osrm_tool("osrm-routed"), dataset.name, "--ip", "127.0.0.1", "--port", str(port), *flags]
    server = subprocess.Popen(
        command, cwd=dataset.parent, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )

    def is_listening():
        assert server.poll() is None, "osrm-routed has ended"
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    try:
        wait_until(is_listening)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def own_reply(url, points):
    """The minutes and the km of one plain request for a whole table."""
    places = ";".join(f"{longitude},{latitude}" for longitude, latitude in points)
    with _DIRECT.open(f"{url}/table/v1/driving/{places}?annotations=duration,distance") as response:
        reply = json.load(response)
    return np.array(reply["durations"], float) / 60, np.array(reply["distances"], float).clip(0) / 1000
