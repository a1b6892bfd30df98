"""A steady wind, and a day on which the wind or the zones change."""

import math
from itertools import permutations

import numpy as np
import pytest
import shapely
from helpers import MEDIUM, SMALL, rows, solve, write_sweep
from naive_skies import geojson_of, minutes_in_wind, random_zones
from replanned import day_until

import tspd_ray
from tspd_ray import InputError, InputWarning, Instance, PlanError, Solution, Sortie
from tspd_ray.model.instance.flights import flight_corners
from tspd_ray.model.instance.legs import drone_leg, drone_minutes
from tspd_ray.model.instance.network import km_between
from tspd_ray.views.layout import route_layout

WESTERLY = {"drone_speed": 50, "wind_speed": 30, "wind_from": 270}


@pytest.mark.parametrize(
    "instance",
    [
        Instance.from_coordinates([(0, 0), (1, 0), (-1, 0), (0, 1)]),
        Instance.from_lat_lon([(60, 179.99), (60, -179.99), (60, 179.97), (60.01, 179.99)]),
    ],
)
def test_the_ground_speeds_with_the_wind_against_it_and_across_it(instance):
    km, minutes = tspd_ray.matrices(instance, instance.parameters(**WESTERLY), "drone")
    assert 60 * km[0, 1:] / minutes[0, 1:] == pytest.approx([80, 20, 40])
    assert km == pytest.approx(tspd_ray.matrices(instance, instance.parameters(), "drone")[0])


def test_a_course_is_measured_on_the_ground_and_not_in_degrees():
    instance = Instance.from_lat_lon(
        [(60, 10), (60.01, 10.02)]
    )  # north-east, as a degree east is half as long
    km, minutes = drone_leg(instance, instance.parameters(**WESTERLY | {"wind_from": 225}), 0, 1)
    assert 60 * km / minutes == pytest.approx(80)


@pytest.mark.parametrize("seed", range(6))
def test_minutes_follow_the_wind_triangle_along_each_way_round(write, seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 10, (8, 2))
    zones = write(geojson_of(random_zones(rng, 5)))
    instance = tspd_ray.read({"x": points[:, 0], "y": points[:, 1]}, no_fly=zones)
    wind = rng.uniform(5, 38), rng.uniform(0, 360)
    parameters = instance.parameters(drone_speed=40, wind_speed=wind[0], wind_from=wind[1])
    _, minutes = tspd_ray.matrices(instance, parameters, "drone")
    for start, end in permutations(range(8), 2):
        assert drone_leg(instance, parameters, start, end)[1] == pytest.approx(minutes[start, end])
        if minutes[start, end] < np.inf:
            line = [points[start], *flight_corners(instance, start, end), points[end]]
            assert minutes[start, end] == pytest.approx(minutes_in_wind(line, 40, *wind))
    assert np.array(drone_minutes(instance, parameters, 3)) == pytest.approx(
        np.array([minutes[:, 3], minutes[3]])
    )


@pytest.mark.parametrize("battery", [{"endurance": 12}, {"battery": 50, "rules": "practical"}])
def test_a_headwind_drains_the_battery_and_a_tailwind_spares_it(battery):
    instance = Instance.from_coordinates([(0, 0), (3, 0), (6, 0)])
    eastwards = Solution((0, 2, 0), (Sortie(0, 1, 2),))
    options = WESTERLY | battery | {"truck_speed": 200}
    calm = tspd_ray.evaluate(instance, options | {"wind_speed": 0}, eastwards).flights[0]
    helped = tspd_ray.evaluate(instance, options, eastwards).flights[0]
    assert (calm.back, helped.back) == pytest.approx((60 * 6 / 50 + calm.takeoff, 60 * 6 / 80 + calm.takeoff))
    assert helped.battery_share < calm.battery_share
    with pytest.raises(PlanError, match=r"endurance|battery"):
        tspd_ray.evaluate(instance, options | {"wind_from": 90}, eastwards)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wind_speed": 40, "wind_from": 0}, "a drone of 40 km/h cannot fly against a wind of 40 km/h"),
        ({"wind_speed": 10}, "--wind-speed needs --wind-from"),
        ({"wind_from": 10}, "--wind-from needs --wind-speed"),
        ({"wind_speed": 10, "wind_from": 361}, "wind_from must be at most 360"),
    ],
)
def test_a_wind_that_is_too_strong_or_half_given_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(tspd_ray.read(SMALL), **options)


def test_a_wind_is_refused_for_a_drone_that_has_a_matrix():
    instance = Instance.from_matrices(truck_distance=np.ones((3, 3)), drone_distance=np.ones((3, 3)))
    with pytest.raises(InputError, match="needs the course of each flight"):
        solve(instance, **WESTERLY)


def test_a_sweep_over_winds_stores_them_and_runs_the_calm_once(tmp_path):
    grid = "wind_speed = [0, 20]\nwind_from = [0, 90]"
    sweep = write_sweep(tmp_path, seeds=[0], options='engine = "threads"\nobjective = "time"', grid=grid)
    tspd_ray.sweep(sweep, tmp_path / "results")
    calm, *windy = rows(tmp_path / "results", "FROM runs ORDER BY wind_speed, wind_from")
    assert calm["run_id"] == solve(tspd_ray.read(SMALL), objective="time").run_id
    assert [(run["wind_speed"], run["wind_from"]) for run in windy] == [(20, 0), (20, 90)]
    for run in windy:
        alone = solve(tspd_ray.read(SMALL), objective="time", wind_speed=20, wind_from=run["wind_from"])
        assert run["value"] == alone.value != calm["value"]
    assert set(tspd_ray.check(tmp_path / "results").values()) == {None}


@pytest.mark.parametrize("change", ["wind rises", "wind drops", "new zone", "zone stays"])
def test_what_was_flown_stays_when_the_skies_change_during_the_day(write, tmp_path, change):
    fleet = {"iterations": 1, "rules": "practical", "drones": 2, "endurance": 40}
    wind = {"wind_speed": 15, "wind_from": 200}
    squares = [shapely.box(x, y, x + 2, y + 2) for x in range(1, 30, 5) for y in range(1, 30, 5)]
    zones = write(geojson_of(squares), "zones.geojson")
    before = tspd_ray.read(MEDIUM, no_fly=zones if change == "zone stays" else None)
    morning = solve(before, **fleet, **({} if change == "wind rises" else wind))
    now = morning.schedule.totals.completion_time / 2

    today = tspd_ray.read(MEDIUM, no_fly=zones if change == "new zone" else None)
    options = {"wind rises": wind, "wind drops": {"wind_speed": 0}}.get(change, {})
    later = solve(today, start_from=morning.save(tmp_path / "plan.json"), now=now, iterations=1, **options)
    assert day_until(later, now) == day_until(morning, now)
    assert bool(later.instance.flown_legs) == (change != "zone stays")
    assert tspd_ray.load(later.save(tmp_path / "later.json")).value == later.value
    drawn = [leg for track in route_layout(later).tracks if track.drone is not None for leg in track.legs]
    km = sum(km_between(line[:-1], line[1:], geographic=False).sum() for line in drawn)
    assert km == pytest.approx(later.schedule.totals.drone_distance)

    # The flights that are still to come are those of a fresh day under today's skies.
    fresh = tspd_ray.read(MEDIUM, no_fly=zones if "zone" in change else None)
    to_come = [flight for flight in later.schedule.flights if flight.takeoff > now + 1]
    assert to_come
    for flight in to_come:
        _, minutes = drone_leg(fresh, later.parameters, flight.sortie.launch, flight.sortie.customer)
        assert math.isclose(flight.arrival - flight.takeoff, minutes)


def test_a_direction_alone_is_refused_for_a_plan_that_was_made_in_a_calm(tmp_path):
    plan = solve(tspd_ray.read(SMALL)).save(tmp_path / "plan.json")
    with pytest.raises(InputError, match="--wind-from needs --wind-speed"):
        tspd_ray.load(plan, wind_from=90)


def test_the_zones_stay_when_a_stored_run_is_planned_again_and_a_saved_plan_outlives_their_file(
    write, tmp_path
):
    zones, store = write(geojson_of([shapely.box(3, 3, 6, 6)]), "zones.geojson"), tmp_path / "results"
    morning = solve(tspd_ray.read(SMALL, no_fly=zones), out=store)
    stored = tspd_ray.load(store)
    for earlier in (store, stored, stored.save(tmp_path / "stored.json")):
        later = solve(tspd_ray.read(SMALL), start_from=earlier, now=5, iterations=1)
        assert later.instance.zones.polygons == morning.instance.zones.polygons

    plan = morning.save(tmp_path / "plan.json")
    zones.unlink()
    with pytest.warns(InputWarning, match=r"zones\.geojson is not at hand"):
        assert tspd_ray.load(plan).instance.content_hash == morning.instance.content_hash
    with pytest.raises(InputError, match=r"zones\.geojson: no such file"):
        solve(tspd_ray.read(SMALL), start_from=plan, now=5)


def test_trucks_without_drones_drive_in_any_wind():
    instance = tspd_ray.read(SMALL)
    in_a_storm = solve(instance, drones=0, iterations=1, wind_speed=90, wind_from=0)
    assert in_a_storm.value == solve(instance, drones=0, iterations=1).value


def test_a_zone_over_all_stops_grounds_the_drones_and_names_the_one_in_the_air(write):
    morning = solve(tspd_ray.read(SMALL))
    first, second, *_ = morning.schedule.flights
    everywhere = write(geojson_of([shapely.box(-1, -1, 11, 11)]), "zones.geojson")
    with pytest.warns(InputWarning) as warned:
        later = solve(tspd_ray.read(SMALL, no_fly=everywhere), start_from=morning, now=second.takeoff + 0.1)
    assert later.solution.sorties == (first.sortie, second.sortie)
    (warning,) = [str(each.message) for each in warned]
    assert f"serves '{second.sortie.customer}'" in warning and "leads into a no-fly zone" in warning


def test_zones_of_the_morning_can_be_lifted(write):
    zones = write(geojson_of([shapely.box(3, 3, 6, 6)]), "zones.geojson")
    morning = solve(tspd_ray.read(SMALL, no_fly=zones))
    assert (
        solve(tspd_ray.read(SMALL), start_from=morning, now=5, iterations=1, no_fly="none").instance.zones
        is None
    )
