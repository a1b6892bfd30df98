"""Where on the roads the truck stands for each stop.

For a table, OSRM passes over a small piece of road that connects to nothing, and snaps the stop to the
nearest road of a large network, however far that is. That suits a courtyard behind a gate, but not an island.
So each stop gets a radius that takes in just the road that is meant. It then has that one in every request.
"""

import math
from typing import NamedTuple

from tspd_ray.formats.roads.router import Router, Waypoint
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import in_one_piece

_DIGITS = 6  # of a degree, as many as OSRM keeps
_WALK_METRES = 50  # a connected road may be this much further from a stop than one that is not


class Snap(NamedTuple):
    """A stop, and its road."""

    metres: float  # between the two
    waypoint: Waypoint | None  # None if that is too far


def snapped(router: Router, instance: Instance, snap_radius: float) -> list[Snap]:
    """Snap each node to a road within so many metres."""
    assert instance.coordinates is not None
    places = [
        Waypoint(round(longitude, _DIGITS), round(latitude, _DIGITS))
        for longitude, latitude in in_one_piece(instance.coordinates, longitude=0).tolist()
    ]
    to_network = router.table(places[:1], places).snapped_metres.tolist()
    snaps = []
    for node, (place, metres) in enumerate(zip(places, to_network, strict=True)):
        is_depot = node == 0 or (instance.depots is not None and instance.depots[node])
        walk = snap_radius if is_depot else _WALK_METRES  # a depot's vans do get through its gate
        if metres > walk or metres > snap_radius:  # few stops are, so few need a request of their own
            to_any_road = router.metres_to_any_road(place)
            can_use_network = metres <= to_any_road + walk and metres <= snap_radius
            if not can_use_network:
                metres = to_any_road
        waypoint = place._replace(radius=math.ceil(metres) + 1) if metres <= snap_radius else None
        snaps.append(Snap(metres, waypoint))
    return snaps
