"""Real roads and no-fly zones: how soon a search can start, and what straight lines cost on real roads."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from benchmarks.common import show, solve
from public_data import LIECHTENSTEIN, public

import tspd_ray
from tspd_ray.formats.roads.local import LocalRouter
from tspd_ray.formats.roads.router import Waypoint
from tspd_ray.formats.vehicles import model_options

# Each by its south-western and its north-eastern corner.
COUNTRY = ((9.47, 47.05), (9.63, 47.27))
VALLEY_FLOOR = ((9.49, 47.11), (9.52, 47.19))  # around Vaduz and Schaan
DEPOT = (9.5083, 47.1660)  # in Schaan
FROM_THE_ROAD = 30  # metres at most
VEHICLES = Path(tspd_ray.__file__).with_name("everyday.toml")

# It runs in a process of its own, so that imports count, and the peak of its memory is known.
UNTIL_READY = """
import json, resource, sys, time
started = time.perf_counter()
import tspd_ray
from tspd_ray.search.data.costs import local_problem
instance = tspd_ray.read(sys.argv[1], **json.loads(sys.argv[2]))
local_problem(instance, instance.parameters(**json.loads(sys.argv[3])))
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""


def stops_by_the_road(count: int, seed: int, area: tuple = COUNTRY) -> dict[str, list[float]]:
    """The depot, and random stops near the roads that connect with it."""
    rng = np.random.default_rng(seed)
    router = LocalRouter(public(LIECHTENSTEIN), np.array([DEPOT]))
    points = [DEPOT]
    while len(points) <= count:
        drawn = rng.uniform(*area, (1000, 2)).round(6).tolist()
        waypoints = [Waypoint(*point) for point in drawn]
        metres = router.table([Waypoint(*DEPOT)], waypoints).snapped_metres
        points += [point for point, distance in zip(drawn, metres, strict=True) if distance < FROM_THE_ROAD]
    longitudes, latitudes = zip(*points[: count + 1], strict=True)
    return {"lon": list(longitudes), "lat": list(latitudes)}


def zones(count: int, corners: int, seed: int, jagged: bool) -> dict:
    """GeoJSON with zones of 200 to 600 m in radius. Jagged ones are not convex. They may overlap."""
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * math.pi, corners, endpoint=False)
    circle = np.column_stack([np.cos(angles) / math.cos(math.radians(DEPOT[1])), np.sin(angles)])
    rings = []
    for centre in rng.uniform(*COUNTRY, (count, 2)):
        degrees = rng.uniform(0.2, 0.6) / 111 * (rng.uniform(0.6, 1.2, (corners, 1)) if jagged else 1)
        ring = (centre + degrees * circle).tolist()
        rings.append([[*ring, ring[0]]])
    return {"type": "MultiPolygon", "coordinates": rings}


def until_ready(stops: Path, reading: dict, model: dict, cache: Path) -> list[float]:
    """The seconds and the MB from a program's first import until the search has its matrices."""
    command = [sys.executable, "-c", UNTIL_READY, stops, json.dumps(reading), json.dumps(model)]
    variables = os.environ | {"TSPD_CACHE_DIR": str(cache)}
    output = subprocess.run(command, env=variables, capture_output=True, text=True, check=True).stdout
    return [float(word) for word in output.split()]


def measure_times(sizes: Sequence[int]) -> None:
    """A row for each way of reading each size. The kernels that build matrices are compiled beforehand."""
    rows = []
    for size in sizes:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            stops, points = folder / "stops.csv", stops_by_the_road(size, seed=1)
            lines = [f"{lon},{lat}\n" for lon, lat in zip(points["lon"], points["lat"], strict=True)]
            stops.write_text("lon,lat\n" + "".join(lines))
            for jagged in (False, True):
                (folder / f"{jagged}.geojson").write_text(json.dumps(zones(50, 30, seed=1, jagged=jagged)))
            roads = {"roads": str(public(LIECHTENSTEIN))}
            round_zones, jagged_zones = (
                {"no_fly": str(folder / f"{each}.geojson")} for each in (False, True)
            )
            cases = [  # with the target for 1,000 stops
                ("straight lines", {}, {}, None),
                ("roads, the first time", roads, {}, 10),
                ("roads, after that", roads, {}, 3),
                ("50 convex zones of 30 corners", round_zones, {}, 10),
                ("50 jagged zones of 30 corners", jagged_zones, {}, 10),
                ("the same in a wind", jagged_zones, {"wind_speed": 20, "wind_from": 250}, None),
            ]
            until_ready(stops, {}, {}, folder)
            for title, reading, model, target in cases:
                seconds, megabytes = until_ready(stops, reading, model, folder)
                rows.append([size, title, seconds, target if size == 1000 else None, round(megabytes)])
    show("Until the search can start", ["stops", "with", "seconds", "target", "MB"], rows, digits=1)


def straight_lines_on_roads(size: int, seed: int, seconds: float, area: tuple) -> list[float]:
    """Plan one day on straight lines and on the roads, and drive both plans on the roads.

    Returns the first plan's cost on the roads against its own estimate and against the second plan's cost, in
    percent; and its number of sorties, and of those that outlast the battery.
    """
    stops = stops_by_the_road(size, seed, area)
    straight, on_roads = tspd_ray.read(stops), tspd_ray.read(stops, roads=public(LIECHTENSTEIN))
    model = model_options({"vehicles": VEHICLES}, straight)
    del model["payload"]  # these parcels have no weights
    best = solve(on_roads, parameters=on_roads.parameters(**model), time_limit=seconds)
    planned = solve(straight, parameters=straight.parameters(**model), time_limit=seconds)

    driven = tspd_ray.evaluate(on_roads, model | {"endurance": math.inf}, planned.solution)
    too_long = sum(flight.battery > best.parameters.usable_endurance for flight in driven.flights)
    above = [100 * (driven.value / value - 1) for value in (planned.value, best.value)]
    return [*above, len(driven.flights), too_long]


def measure_straight_lines(sizes: Sequence[int], days: int, seconds: float) -> None:
    """A row for each size, in the whole country and on its valley floor."""
    rows = []
    for size in sizes:
        for title, area in (("whole country", COUNTRY), ("valley floor", VALLEY_FLOOR)):
            results = [straight_lines_on_roads(size, seed, seconds, area) for seed in range(days)]
            above_estimate, above_best, sorties, too_long = zip(*results, strict=True)
            counts = f"{sum(too_long)} of {sum(sorties)}"
            rows.append([size, title, fmean(above_estimate), fmean(above_best), max(above_best), counts])
    headers = ["stops", "area", "above its estimate, %", "above the plan on roads, %", "worst day, %"]
    show("Plans on straight lines times 1.3, driven on the roads", [*headers, "sorties too long"], rows, 1)


def main() -> None:
    """Run the part that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["times", "straight"])
    parser.add_argument("stops", nargs="*", type=int, help="default: 1000 2000 4000 for times, else 50 150")
    parser.add_argument("--days", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=5)
    arguments = parser.parse_args()
    if arguments.part == "times":
        measure_times(arguments.stops or [1000, 2000, 4000])
    else:
        measure_straight_lines(arguments.stops or [50, 150], arguments.days, arguments.time_limit)


if __name__ == "__main__":
    main()
