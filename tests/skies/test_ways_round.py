"""The drone's shortest ways round no-fly zones, and the plans that use them."""

import json
import math
import pickle
from itertools import permutations

import naive
import numpy as np
import pytest
import shapely
from helpers import solve
from naive_skies import enters, geojson_of, random_zones, shortest_ways

import tspd_ray
from tspd_ray import PlanError, Solution, Sortie
from tspd_ray.model.instance.flights import flight_corners
from tspd_ray.model.instance.legs import drone_leg
from tspd_ray.model.instance.network import km_between
from tspd_ray.views.layout import route_layout


@pytest.fixture
def among(write):
    """Reads stops among zones. In degrees, both lie at this longitude and latitude, and a unit is 0.01°."""

    def read(points, zones, origin=None):
        points = np.array(points, float)
        if origin is not None:
            points = origin + points / 100
            zones = [shapely.transform(zone, lambda corners: origin + corners / 100) for zone in zones]
        table = dict(zip(("x", "y") if origin is None else ("lon", "lat"), points.T, strict=True))
        return tspd_ray.read(table, no_fly=write(geojson_of(zones), "zones.geojson")), zones

    return read


def flown_km(instance):
    return tspd_ray.matrices(instance, instance.parameters(), "drone")[0]


@pytest.mark.parametrize("seed", range(24))
def test_ways_are_as_short_as_the_twins_and_their_lines_keep_out_of_the_zones(among, seed):
    rng = np.random.default_rng(seed)
    origin = (None, (9.5, 47.1), (-170.0, -60.0))[seed % 3]
    instance, zones = among(rng.uniform(0, 10, (12, 2)), random_zones(rng, 2 + seed % 7), origin)
    points, km = instance.coordinates, flown_km(instance)
    assert km == pytest.approx(shortest_ways(zones, points, instance.drone.metric), rel=1e-5)
    assert np.array_equal(km, km.T)

    fresh, _ = among(points, zones) if origin is None else (pickle.loads(pickle.dumps(instance)), None)
    for start, end in permutations(range(12), 2):
        assert drone_leg(fresh, fresh.parameters(), start, end)[0] == pytest.approx(km[start, end], rel=1e-12)
        if km[start, end] < np.inf:
            line = np.vstack([points[start], flight_corners(instance, start, end), points[end]])
            assert not shapely.union_all(zones).intersects(shapely.LineString(line))
            assert km_between(line[:-1], line[1:], instance.geographic).sum() == pytest.approx(km[start, end])


@pytest.mark.parametrize("seed", range(12))
def test_so_they_are_among_rectangles_whose_edges_are_in_line(among, seed):
    rng = np.random.default_rng(seed)
    corners = 2 * rng.integers(0, 6, (6, 2))
    zones = [shapely.box(*corner, *corner + 2 * rng.integers(0, 3, 2) + 1) for corner in corners]
    points = [
        point
        for point in rng.integers(-2, 26, (14, 2)) / 2
        if not shapely.dwithin(zones, shapely.Point(point), 0.1).any()
    ]
    instance, zones = among(points, zones, origin=(None, (179.0, 10.0))[seed % 2])
    assert flown_km(instance) == pytest.approx(
        shortest_ways(zones, instance.coordinates, instance.drone.metric), rel=1e-5
    )


def test_a_way_round_one_zone_may_have_to_go_round_another_that_is_far_from_the_stops(among):
    instance, _ = among([(0, 0), (2, 0)], [shapely.box(1, -90, 1.5, 50), shapely.box(1, 49, 1.5, 60)])
    assert flown_km(instance)[0, 1] == pytest.approx(math.hypot(1, 60) + 0.5 + math.hypot(0.5, 60))


def test_no_flight_slips_between_zones_that_touch(among):
    instance, _ = among([(0, 2), (2, 0)], [shapely.box(-1, -1, 1, 1), shapely.box(1, 1, 3, 3)])
    assert flown_km(instance)[0, 1] == pytest.approx(2 * math.sqrt(2) + 4)


def test_stops_in_a_hole_are_flown_between_and_those_in_a_zone_or_on_its_edge_not_at_all(among):
    ring = shapely.box(0, 0, 10, 10).difference(shapely.box(2, 2, 8, 8))
    instance, _ = among([(-1, 0), (3, 3), (6, 7), (1, 1), (1, 1), (10, 5)], [ring])
    assert np.argwhere(np.triu(np.isfinite(flown_km(instance)), 1)).tolist() == [[1, 2]]
    assert instance.eligible.tolist() == [False, True, True, False, False, False]
    assert "at the stops '3', '4' and '5', in a zone" in instance.assumptions[-1]


def test_a_zone_across_the_180th_meridian_is_flown_round(write):
    halves = [shapely.box(179.99, 9.99, 180, 10.01), shapely.box(-180, 9.99, -179.99, 10.01)]
    stops = {"lon": [179.98, -179.98], "lat": [10, 10]}
    at_greenwich = {"lon": [-0.02, 0.02], "lat": [10, 10]}
    across = tspd_ray.read(stops, no_fly=write(geojson_of(halves)))
    whole = tspd_ray.read(at_greenwich, no_fly=write(geojson_of([shapely.box(-0.01, 9.99, 0.01, 10.01)])))
    assert flown_km(across) == pytest.approx(flown_km(whole))


@pytest.mark.parametrize("sortie", [Sortie(1, 2, 3), Sortie(0, 2, 1)])
def test_no_drone_is_launched_or_recovered_in_a_zone_but_the_truck_goes_there(among, sortie):
    instance, _ = among([(0, 0), (2, 0), (2, 2), (4, 0)], [shapely.box(1, -1, 3, 1)])
    assert tspd_ray.evaluate(instance, {}, Solution((0, 1, 2, 3, 0))).value > 0
    with pytest.raises(PlanError, match="cannot be flown, as stop 1 is in a no-fly zone"):
        tspd_ray.evaluate(instance, {}, Solution((0, 1, 3, 0), (sortie,)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("algorithm", ["exact", "milp", "grasp-anneal", "grasp-fleet"])
def test_each_search_finds_the_optimum_among_zones_and_in_a_wind(among, algorithm, seed):
    rng = np.random.default_rng(seed)
    instance, _ = among(rng.uniform(0, 10, (5, 2)), random_zones(rng, 4))
    wind = {"wind_speed": 25, "wind_from": rng.uniform(0, 360)} if seed % 4 else {}
    options = {"objective": ("cost", "time")[seed % 2], "endurance": 30, **wind}
    result = solve(instance, algorithm=algorithm, iterations=3, **options)
    assert result.value == pytest.approx(naive.optimum(instance, result.parameters), rel=1e-5)


@pytest.mark.parametrize("seed", range(2))
def test_a_proof_among_zones_and_in_a_wind_holds_against_the_annealing(among, seed):
    rng = np.random.default_rng(seed)
    instance, _ = among(rng.uniform(0, 10, (18, 2)), random_zones(rng, 4))
    wind = {"wind_speed": 20, "wind_from": 100 * seed}
    proof = solve(instance, algorithm="exact", time_limit=60, **wind)
    assert proof.proven_optimal
    assert proof.value <= solve(instance, algorithm="grasp-anneal", iterations=2, **wind).value * (1 + 1e-9)


@pytest.mark.parametrize("fleet", [{}, {"trucks": 2, "drones": 2, "rules": "practical", "objective": "time"}])
@pytest.mark.parametrize("origin", [None, (9.5, 47.1)])
def test_no_drawn_flight_enters_a_zone_also_when_it_is_drawn_from_the_store(among, fleet, origin, tmp_path):
    rng = np.random.default_rng(5)
    instance, zones = among(rng.uniform(0, 10, (60, 2)), random_zones(rng, 6), origin)
    solve(instance, iterations=1, out=tmp_path / "results", **fleet)
    result = tspd_ray.load(tmp_path / "results")

    features = json.loads(result.save(tmp_path / "day.geojson").read_text())["features"]
    lines = [each["geometry"] for each in features if each["properties"].get("vehicle") == "drone"]
    exported = [np.array(line["coordinates"]) for line in lines if line["type"] == "LineString"]
    drawn = [leg for track in route_layout(result).tracks if track.drone is not None for leg in track.legs]
    for flights in (exported, drawn):
        assert not any(enters(zones, line) for line in flights)
        km = sum(km_between(line[:-1], line[1:], instance.geographic).sum() for line in flights)
        assert km == pytest.approx(result.schedule.totals.drone_distance)
    assert any(len(leg) > 2 for leg in drawn)
    for name in ("day.html", "day.svg"):
        assert "no-fly zone<" in result.save(tmp_path / name).read_text()
