"""The truck's matrices from a map, and the stops that it cannot reach."""

import json

import numpy as np
import pytest
import tiny_town
from helpers import SMALL, STOPS, solve, tspd
from public_data import LIECHTENSTEIN
from tiny_town import COURTYARD, ISLAND, needs_osrm, osrm_server, own_reply, random_places, stops_at

import tspd_ray
from tspd_ray import InputError, InputWarning
from tspd_ray.formats.roads import local

BLOCK_WIDTH, BLOCK_HEIGHT = 0.1517, 0.2224  # km
FIELD = (1, -2)  # 423 m south of the courtyard
FAR_AWAY = (200, 0)


def legs(stops, roads, **options):
    instance = tspd_ray.read(stops, roads=roads, **options)
    return tspd_ray.matrices(instance, instance.parameters())


@pytest.fixture(params=[False, True], ids=["small", "large"])
def either_town(request, write):
    """OSRM snaps differently on a map that has no large network."""
    return write(tiny_town.town(has_suburb=request.param), "town.osm")


@needs_osrm
def test_a_one_way_street_is_driven_one_way(either_town):
    km, _ = legs(stops_at((1.25, 1), (1.75, 1)), either_town)
    assert km[0, 1] == pytest.approx(0.5 * BLOCK_WIDTH, rel=0.01)
    assert km[1, 0] == pytest.approx(1.5 * BLOCK_WIDTH + 2 * BLOCK_HEIGHT, rel=0.01)  # round the block


@needs_osrm
def test_a_barred_turn_is_not_taken(either_town):
    km, _ = legs(stops_at((0.9, 0), (1, 0.1)), either_town)
    round_the_corner = 0.1 * (BLOCK_WIDTH + BLOCK_HEIGHT)
    assert km[1, 0] == pytest.approx(round_the_corner, rel=0.02)
    assert km[0, 1] > 5 * round_the_corner


@needs_osrm
def test_times_and_distances_equal_osrms_own_reply_also_in_blocks(town, monkeypatch):
    stops = stops_at(*random_places(40))
    with osrm_server(town) as url:
        minutes, km = own_reply(url, zip(stops["lon"], stops["lat"], strict=True))
    for most_waypoints in (1000, 7):
        monkeypatch.setattr(local, "_MOST_WAYPOINTS", most_waypoints)
        assert np.array(legs(stops, town)) == pytest.approx(np.array([km, minutes]), rel=1e-12)


@needs_osrm
def test_they_do_so_on_a_real_map(public):
    map_file = public(LIECHTENSTEIN)
    points = np.random.default_rng(0).uniform((9.505, 47.135), (9.52, 47.17), (60, 2)).round(6)
    with osrm_server(map_file) as url:
        minutes, km = own_reply(url, points)
    ours = legs({"lon": points[:, 0], "lat": points[:, 1]}, map_file, snap_radius=1000)
    assert np.array(ours) == pytest.approx(np.array([km, minutes]), rel=1e-12)


@needs_osrm
@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (ISLAND, ". Their roads do not connect with the depot's"),
        (FIELD, ": it is 4[0-9]{2} m from the nearest road"),
    ],
)
@pytest.mark.parametrize("algorithm", ["exact", "grasp", "grasp-anneal", "grasp-fleet"])
def test_a_stop_that_no_truck_reaches_is_named_and_served_by_drone(either_town, place, cause, algorithm):
    stops = stops_at((0, 0), (2, 2), place, (3, 0), name=["Yard", "Mill", "Remote", "Shop"])
    with pytest.warns(InputWarning, match=rf"they need a drone: stop 2 \(Remote\){cause}"):
        instance = tspd_ray.read(stops, roads=either_town)
    # Flying is so dear that the truck would take the stop if it could.
    result = solve(instance, algorithm=algorithm, iterations=5, drone_cost=10_000)
    assert [sortie.customer for sortie in result.solution.sorties] == [2]
    assert not result.unserved


@needs_osrm
def test_a_stop_that_neither_reaches_is_refused_with_its_cause_or_skipped(town, tmp_path):
    stops = tiny_town.write_stops(tmp_path / "stops.csv", (0, 0), (2, 2), FAR_AWAY)
    cause = "it seems to be off the map, 29.5 km from the nearest road; and it is out of the drones' range"
    assert cause in tspd("solve", stops, "--roads", town, code=2).stderr
    instance = tspd_ray.read(stops, roads=town, skip_impossible=True)
    solve(instance, iterations=1, out=tmp_path / "results")
    assert tspd_ray.load(tmp_path / "results").unserved == {2: cause}


@needs_osrm
def test_a_larger_snap_radius_lets_the_truck_park_further_away(town):
    km, _ = legs(stops_at((0, 0), FIELD), town, snap_radius=500)
    assert km[0, 1] == pytest.approx(BLOCK_WIDTH, rel=0.01)


@needs_osrm
def test_a_courtyard_is_served_from_its_street(town):
    instance = tspd_ray.read(stops_at((0, 0), COURTYARD, (3, 3)), roads=town)
    assert instance.warnings == ()
    assert instance.truck.distance[0, 1] == pytest.approx(2 * BLOCK_WIDTH, rel=0.01)


@needs_osrm
def test_an_island_with_a_depot_has_its_own_trucks(town):
    stops = stops_at((0, 0), (2, 2), ISLAND, (-4.5, 1), depot=["yes", "", "yes", ""])
    instance = tspd_ray.read(stops, roads=town)
    assert instance.warnings == ()
    on_island = np.array([False, False, True, True])
    assert (np.isfinite(instance.truck.time) == (on_island[:, None] == on_island)).all()


@needs_osrm
@pytest.mark.parametrize(
    ("places", "message"),
    [
        ([FIELD, (2, 2)], "no truck can leave the depot, stop 0: it is 4.. m from the nearest road"),
        ([FAR_AWAY, (201, 1)], "town.osm does not cover the stops: its nearest road is 29.5 km away"),
    ],
)
def test_a_depot_without_a_road_is_refused(town, places, message):
    with pytest.raises(InputError, match=message):
        tspd_ray.read(stops_at(*places), roads=town)


@needs_osrm
def test_a_trucks_speed_draws_a_warning_as_a_flag_but_not_in_a_file_of_vehicles(town, write):
    instance = tspd_ray.read(stops_at((0, 0), (2, 2)), roads=town)
    with pytest.warns(InputWarning, match="--truck-speed has no effect"):
        solve(instance, truck_speed=20)
    assert solve(instance, vehicles=write("truck_speed = 20", "van.toml")).instance.warnings == ()


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (SMALL, {"roads": "town.osm"}, "needs the stops' latitudes and longitudes"),
        (STOPS, {"roads": "town.osm", "truck_matrix": "roads.csv"}, "either --roads or --truck-matrix"),
        (STOPS, {"snap_radius": 100}, "--snap-radius needs --roads"),
    ],
)
def test_options_that_do_not_fit_are_refused(path, options, message):
    with pytest.raises(InputError, match=message):
        tspd_ray.read(path, **options)


def test_without_the_extra_a_map_gets_one_message(town, monkeypatch):
    monkeypatch.setattr(local, "has_osrm", lambda: False)
    with pytest.raises(InputError, match=r"town\.osm: a map needs the extra roads.*URL of an OSRM server"):
        tspd_ray.read(STOPS, roads=town)


@needs_osrm
def test_zones_are_held_against_both_a_stop_and_the_road_where_the_truck_parks(town, write):
    def read(centre, *places):
        circle = {"type": "Point", "coordinates": tiny_town.lon_lat(centre), "radius": 50}
        return tspd_ray.read(stops_at(*places), roads=town, no_fly=write(json.dumps(circle)))

    (warning,) = read((4, 0), (0, 0), (4, -0.5), (4.1, 0), (2, 2)).warnings
    assert warning.startswith("For the stop '1' the truck parks in a no-fly zone")
    with pytest.raises(InputError, match="from the nearest road; and it is in a no-fly zone"):
        solve(read(FIELD, (0, 0), FIELD))
