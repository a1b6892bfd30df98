"""A plan on real roads is drawn along them, and is checked, drawn and planned again without its map."""

import json
import re
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
import tiny_town
from helpers import rows, solve, tspd, write_sweep
from replanned import day_until
from tiny_town import ISLAND, needs_osrm, random_places, write_stops

import tspd_ray
from tspd_ray import InputError, InputWarning
from tspd_ray.model.instance.network import km_between
from tspd_ray.views.layout import route_layout

pytestmark = needs_osrm
PLACES = [*random_places(15), ISLAND]
FLEET = {"iterations": 1, "trucks": 2, "rules": "practical", "objective": "time"}


@pytest.fixture
def own_map(write):
    """A copy of the town's map, which a test may delete."""
    return write(tiny_town.town(), "own.osm")


@pytest.fixture
def stops(tmp_path):
    return write_stops(tmp_path / "stops.csv", *PLACES)


def km_of(line):
    points = np.array(line, float)
    return km_between(points[:-1], points[1:], geographic=True).sum()


def truck_lines(path):
    features = json.loads(path.read_text())["features"]
    trucks = [each for each in features if each["properties"].get("vehicle") == "truck"]
    return [each["geometry"]["coordinates"] for each in trucks if each["geometry"]["type"] == "LineString"]


def test_maps_geojson_and_gpx_follow_the_streets_and_credit_them(town, stops, tmp_path):
    result = solve(tspd_ray.read(stops, roads=town), **FLEET)
    driven = result.schedule.totals.truck_distance
    gpx = ElementTree.parse(result.save(tmp_path / "day.gpx"))
    tracks = [
        [(point.get("lon"), point.get("lat")) for point in track.iterfind(".//{*}trkpt")]
        for track in gpx.iterfind("{*}trk")
    ]
    on_the_map = [leg for track in route_layout(result).tracks if track.drone is None for leg in track.legs]
    for lines in (truck_lines(result.save(tmp_path / "day.geojson")), tracks, on_the_map):
        assert sum(map(km_of, lines)) == pytest.approx(driven, rel=0.005)  # OSRM's earth is not a sphere
        for line in lines:  # every street leads due north or due east
            assert (np.abs(np.diff(np.array(line, float), axis=0)).min(axis=1) < 2e-6).all()

    page = result.save(tmp_path / "day.html").read_text()
    assert re.search(r'Roads <a href="https://www.openstreetmap.org/copyright"[^>]*>© OpenStreetMap', page)
    corners = sum(path.count("L") for path in re.findall(r'class="leg truck"[^>]* d="(M[^"]*L[^"]*)"', page))
    assert corners == sum(len(line) - 1 for line in on_the_map)
    for name in ("day.gpx", "day.geojson", result.save(tmp_path / "day.svg")):
        assert "OpenStreetMap contributors" in (tmp_path / name).read_text()


@pytest.mark.parametrize("gone", ["own.osm", "stops.csv"])
def test_a_saved_plan_and_a_stored_run_need_neither_the_map_nor_the_stops(own_map, stops, tmp_path, gone):
    store, plan = tmp_path / "results", tmp_path / "plan.json"
    result = solve(tspd_ray.read(stops, roads=own_map), out=store, **FLEET)
    result.save(plan)
    lines = truck_lines(result.save(tmp_path / "before.geojson"))
    (tmp_path / gone).unlink()
    assert f"{gone} is not at hand, so the plan is checked on" in tspd("check", plan).stderr
    assert "straight" not in tspd("plot", store, "--itinerary", tmp_path / "after.geojson").stderr
    assert truck_lines(tmp_path / "after.geojson") == lines
    for source in (plan, store):
        loaded = tspd_ray.load(source)
        assert loaded.road_paths == result.road_paths
        assert (loaded.value, loaded.run_id) == (result.value, result.run_id)


def test_the_legs_that_a_plan_holds_are_never_taken_for_its_whole_instance(own_map, stops, tmp_path):
    result = solve(tspd_ray.read(stops, roads=own_map), iterations=1)
    plan = result.save(tmp_path / "plan.json")
    moved = own_map.rename(tmp_path / "moved.osm")
    loaded = tspd_ray.load(plan)
    with pytest.raises(InputError, match="has only the legs that its saved plan holds"):
        solve(loaded.instance)
    with pytest.raises(InputError, match=r"own\.osm: no such file"):
        tspd_ray.add(tmp_path / "results", plan, name="theirs")
    assert tspd_ray.load(loaded.save(tmp_path / "again.json"), roads=moved).run_id == result.run_id


def test_a_plan_that_holds_its_instance_takes_roads_for_its_lines(own_map, tmp_path):
    result = solve(tspd_ray.read(tiny_town.stops_at(*PLACES), roads=own_map), iterations=1)
    plan = replace(result, road_paths={}).save(tmp_path / "plan.json")
    moved = own_map.rename(tmp_path / "moved.osm")
    assert tspd_ray.load(plan).road_paths == {}
    assert tspd_ray.load(plan, roads=moved).road_paths == result.road_paths


def test_an_edited_plan_gets_its_new_legs_from_the_map_or_says_that_it_needs_it(own_map, tmp_path):
    stops = write_stops(tmp_path / "stops.csv", *random_places(40))
    result = solve(tspd_ray.read(stops, roads=own_map), algorithm="tsp")
    plan = result.save(tmp_path / "plan.json")
    document = json.loads(plan.read_text())
    del document["value"]
    document["truck_route"] = [*range(40), 0]
    plan.write_text(json.dumps(document))
    assert set(pairwise(document["truck_route"])) <= tspd_ray.load(plan).road_paths.keys()

    moved = own_map.rename(tmp_path / "moved.osm")
    with pytest.raises(InputError, match="give --roads to check it on all"):
        tspd_ray.load(plan)
    assert tspd_ray.load(plan, roads=moved).value > result.value


def test_a_sweeps_runs_are_drawn_from_the_map_while_it_is_there(own_map, stops, tmp_path):
    options = f'roads = "{own_map.name}"\niterations = 1\nengine = "threads"'
    sweep, store = write_sweep(tmp_path, instances=[stops], options=options), tmp_path / "results"
    assert tspd_ray.sweep(sweep, store).done == 2
    assert tspd_ray.sweep(sweep, store).stored == 2
    assert rows(store, "SELECT DISTINCT road_paths FROM runs") == [{"road_paths": None}]
    paths = tspd_ray.load(store).road_paths
    assert paths

    moved = own_map.rename(tmp_path / "moved.osm")
    assert set(tspd_ray.check(store).values()) == {None}
    with pytest.warns(InputWarning, match="drawn as straight lines"):
        tspd_ray.load(store).save(tmp_path / "day.geojson")
    assert tspd_ray.load(store, roads=moved).road_paths == paths

    own_map.write_text(tiny_town.town(size=4))  # it has other roads for many legs, which were not driven
    on_another_map = tspd_ray.load(store)
    assert len(on_another_map.road_paths) < len(paths)
    for leg, line in on_another_map.road_paths.items():
        assert km_of(line) == pytest.approx(km_of(paths[leg]), abs=0.03)


def test_a_day_is_planned_again_on_the_same_roads_without_naming_them(town, stops, tmp_path):
    morning = solve(tspd_ray.read(stops, roads=town), reloads=1, **FLEET)
    plan = morning.save(tmp_path / "plan.json")
    write_stops(stops, *PLACES, (4.5, 4))
    later = solve(tspd_ray.read(stops), start_from=plan, now=3, iterations=1)
    assert day_until(later, 3) == day_until(morning, 3)
    assert later.instance.customers == len(PLACES) and not later.unserved
    driven = sum(map(km_of, truck_lines(tspd_ray.load(later.save(plan)).save(tmp_path / "day.geojson"))))
    assert driven == pytest.approx(later.schedule.totals.truck_distance, rel=0.005)
