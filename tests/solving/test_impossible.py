"""Stops that no plan can serve: refused all at once, or skipped; and the reasons for leaving a stop out."""

import itertools
import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from helpers import solve

import tspd_ray
from tspd_ray import InputError, Instance, PlanError, Solution, Sortie
from tspd_ray.cli.check import check
from tspd_ray.engine.request import Request
from tspd_ray.formats.detect import read_quietly
from tspd_ray.model.checks.refusals import check_contradictions
from tspd_ray.model.plan.impossible import impossible_stops
from tspd_ray.model.plan.unserved import is_failure, reasons

INF = np.inf
DAY = """name,x,y,weight,earliest,latest
Depot,0,0,0,08:00,18:00
Fine,1,1,5,,
Backwards,2,0,5,14:00,10:00
Early,0,2,5,06:00,07:00
Heavy,2,2,450,,
Evening,1,2,5,19:00,20:00
Island,90,90,5,,
"""
CAUSES = {
    2: "its window closes at 10:00, before it opens at 14:00",
    3: "its window closes at 07:00, before the start at 08:00",
    4: "its parcel weighs 450, which is over the capacity of 300",
    5: "its window opens at 19:00, after the depot closes at 18:00",
    6: "no road leads from the depot to stop 6 (Island), and the drone cannot serve it",
}
# Stop 2 is an hour from the depot, and two minutes by way of stop 1.
SHORTCUT = [[0, 1, 60], [1, 0, 1], [60, 1, 0]]


@pytest.fixture
def day(write):
    roads = 1 - np.eye(7)
    roads[:6, 6] = roads[6, :6] = INF
    matrix = write("\n".join(",".join(map(str, row)) for row in roads), "roads.csv")
    return read_quietly(write(DAY), truck_matrix=matrix, matrix_units="min", accept="roads,far")


def on_roads(truck_time, drone_time=None, **stops):
    if drone_time is None:
        drone_time = np.full(np.shape(truck_time), INF)
    return Instance.from_matrices(truck_time=truck_time, drone_time=drone_time, **stops)


def reason(instance, route, **options):
    """Why a truck with this route leaves out the last customer."""
    plan = Solution(route, unserved=[node for node in range(instance.customers + 1) if node not in route])
    return reasons(instance, instance.parameters(**options), plan)[instance.customers]


def test_all_impossible_stops_are_named_at_once(day):
    with pytest.raises(InputError) as refusal:
        Request.build(day, {"capacity": 300, "shift": 480})
    _, *lines, remedy = str(refusal.value).splitlines()
    assert lines == [f"  row {node + 2}, {day.label(node)}: {cause}" for node, cause in CAUSES.items()]
    assert "--skip-impossible" in remedy and "none" not in remedy


def test_skipped_stops_are_named_and_the_plan_is_kept(day, tmp_path):
    store = tmp_path / "results"
    result = solve(day, capacity=300, skip_impossible=True, iterations=1, workers=1, out=store)
    assert result.unserved == CAUSES
    for kept in (tspd_ray.load(result.save(tmp_path / "plan.json")), tspd_ray.load(store)):
        assert (kept.unserved, kept.value) == (CAUSES, result.value)
    assert not is_failure(result.instance, result.parameters, result.solution)
    assert is_failure(result.instance, result.parameters, Solution((0, 0), unserved=range(1, 7)))
    assert is_failure(day, result.parameters, result.solution)


def test_no_vehicle_may_come_early_and_wait_for_a_backwards_window():
    instance = replace(Instance.from_coordinates([(0, 0), (1, 0)]), earliest=[0, 9], latest=[INF, 8])
    for plan in (Solution((0, 1, 0)), Solution((0, 0), (Sortie(0, 1, 0),))):
        with pytest.raises(PlanError, match="window"):
            tspd_ray.evaluate(instance, {}, plan)


def test_skipping_changes_a_run_only_if_there_is_something_to_skip():
    connected, cut_off = on_roads(SHORTCUT), on_roads([[0, 1, INF], [1, 0, INF], [INF, INF, 0]])
    skip = {"skip_impossible": True}
    assert Request.build(connected, skip).run_id == Request.build(connected, {}).run_id
    assert Request.build(connected, skip).algorithm == "exact"
    assert Request.build(cut_off, skip).algorithm == "grasp-fleet"
    with pytest.raises(InputError, match="exact cannot serve --skip-impossible; use --algorithm grasp-fleet"):
        Request.build(cut_off, skip | {"algorithm": "exact"})


def test_the_depot_and_the_end_cannot_be_skipped(day):
    with pytest.raises(InputError, match=r"Heavy.*No route can do without"):
        Request.build(day, {"capacity": 300, "end": "Heavy", "skip_impossible": True})
    with pytest.raises(InputError, match=r"Depot.*No route can do without"):
        Request.build(replace(day, latest=day.latest - 601), {"skip_impossible": True})


def test_an_end_that_is_in_time_by_way_of_another_stop_is_not_refused():
    instance = on_roads(SHORTCUT, service_times=[0, 5, 0])
    assert solve(instance, end="2", shift=7, iterations=1, workers=1).solution.truck_route == (0, 1, 2)
    with pytest.raises(InputError, match="needs 7 min to end"):
        Request.build(instance, {"end": "2", "shift": 6})


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ({}, "it needs a drone or a way through other stops"),
        ({"service_times": [0, 20, 0]}, "closes after 10 min, and a truck needs 22 to come"),
        ({"earliest": [0, 30, 0]}, "a truck needs 31 to come"),
        ({"latest": [INF, 0.5, 10]}, "a truck needs 60 to come"),
        ({"service_times": [0, 20, 0], "drone_time": np.full((3, 3), 9)}, "it needs a drone"),
        ({"service_times": [0, 20, 0], "drone_time": np.full((3, 3), 12)}, "a truck needs 22 to come"),
        ({"latest": [INF, 0.5, 5], "drone_time": np.full((3, 3), 9)}, "a drone needs 9 to come"),
    ],
)
def test_a_stop_is_called_impossible_only_by_its_quickest_way(stops, expected):
    assert expected in reason(on_roads(SHORTCUT, **{"latest": [INF, INF, 10]} | stops), (0, 0))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"trucks": "any", "capacity": 5}, "though a truck is to spare; a longer search may place it"),
        ({"trucks": 2, "shift": 25}, "though a truck is to spare; a longer search may place it"),
        ({"shift": 60}, "though a truck has time left; a longer search may place it"),
        ({"shift": 25}, "before the shift ends at 08:25; add a truck, or search longer"),
        ({"max_duration": 34}, "though a truck has time left; a longer search may place it"),
        ({"max_duration": 33}, "time for it within --max-duration 33; add a truck, or search longer"),
        ({"max_duration": 19}, "would take at least 20 min, but --max-duration is 19"),
        ({"capacity": 5}, "the parcels weigh 7, and the fleet carries 5; add a truck"),
        ({"shift": 15, "drones": 0}, "would end at 08:20 at the earliest, but the shift ends at 08:15"),
    ],
)
def test_a_truck_is_advised_only_where_it_would_help(options, expected):
    instance = on_roads([[0, 7, 10], [7, 0, 17], [10, 17, 0]], weights=[0, 3, 4])
    assert reason(replace(instance, start_time="08:00"), (0, 1, 0), **options).endswith(expected)


@pytest.mark.parametrize("end", ["depot", "anywhere", "3"])
def test_no_stop_that_some_plan_serves_is_called_impossible(end):
    rng = np.random.default_rng(0)
    proven = 0
    for _ in range(40):
        roads, flights = rng.choice([1, 3, 20, INF], (2, 4, 4), p=[0.4, 0.2, 0.3, 0.1])
        opens = rng.choice([0, 0, 6], 4)
        closes = opens + rng.choice([4, 12, 30], 4)
        instance = on_roads(
            roads, flights, earliest=opens, latest=closes, service_times=rng.integers(0, 3, 4)
        )
        rules = str(rng.choice(["ha", "practical", "sacramento", "murray-chu"]))
        parameters = instance.parameters(end=end, rules=rules, endurance=9, shift=18)
        impossible = impossible_stops(instance, parameters, [1, 2, 3]).keys()
        proven += len(impossible)
        for plan in small_plans(returns=end == "depot"):
            if impossible - set(plan.unserved):
                with pytest.raises(PlanError):
                    tspd_ray.evaluate(instance, parameters, plan)
    assert proven > 5


def test_a_late_window_does_not_count_as_working_time():
    afternoon = on_roads([[0, 7, 10], [7, 0, 17], [10, 17, 0]], earliest=[0, 0, 400])
    assert "a truck is to spare" in reason(afternoon, (0, 1, 0), max_duration=20, trucks=2)
    assert "within --max-duration 20; add a truck" in reason(afternoon, (0, 1, 0), max_duration=20)


@pytest.mark.parametrize(
    ("closes", "route", "expected"),
    [
        (12, (0, 0), "closes after 7 min with --window-margin 5, and a truck needs 10 to come"),
        (9, (0, 0), "closes after 9 min, and a truck needs 10 to come"),
        (20, (0, 1, 0), "before its window closes at 15 min with --window-margin 5; add a truck"),
    ],
)
def test_the_margin_is_named_where_it_is_the_cause(closes, route, expected):
    instance = on_roads([[0, 7, 10], [7, 0, 17], [10, 17, 0]], latest=[INF, INF, closes])
    assert expected in reason(instance, route, window_margin=5)


def test_an_end_is_refused_for_the_working_time_or_the_margin():
    instance = on_roads(SHORTCUT, service_times=[0, 5, 0], earliest=[0, 100, 0], latest=[INF, INF, 110])
    assert check_contradictions(instance, instance.parameters(end="2", max_duration=7)) == []
    with pytest.raises(InputError, match="needs 7 min to end at stop 2, but --max-duration is 6"):
        check_contradictions(instance, instance.parameters(end="2", max_duration=6))
    with pytest.raises(InputError, match="closes with --window-margin 55 before a truck"):
        check_contradictions(instance, instance.parameters(end="2", window_margin=55))


@pytest.mark.parametrize("end", ["depot", "anywhere", "3"])
def test_no_stop_that_a_late_truck_serves_is_called_too_long(end):
    rng = np.random.default_rng(1)
    proven = served_late = 0
    for _ in range(25):
        roads, flights = rng.choice([1, 3, 12], (2, 4, 4))
        opens = [0, *rng.choice([0, 30], 3)]
        instance = on_roads(roads, flights, earliest=opens, service_times=rng.integers(0, 3, 4))
        rules = str(rng.choice(["ha", "practical", "sacramento", "murray-chu"]))
        parameters = instance.parameters(end=end, rules=rules, max_duration=6)
        impossible = impossible_stops(instance, parameters, [1, 2, 3]).keys()
        proven += len(impossible)
        for plan in small_plans(returns=end == "depot"):
            with suppress(PlanError):  # once all windows are open, nobody waits for one
                late = Solution.from_routes([plan.routes[0]._replace(depart=30.0)], plan.unserved)
                tspd_ray.evaluate(instance, parameters, late)
                served_late += len(plan.unserved) < 3
                assert impossible <= set(plan.unserved)
    assert min(proven, served_late) > 5


def small_plans(returns):
    """Each plan for some of three customers, with one truck and at most one sortie."""
    for count in range(4):
        for order in itertools.permutations((1, 2, 3), count):
            route = (0, *order, 0) if returns else (0, *order)
            others = {1, 2, 3} - set(order)
            yield Solution(route, unserved=sorted(others))
            for customer in others:
                for launch, recover in itertools.combinations_with_replacement(route, 2):
                    sortie = Sortie(launch, customer, recover)
                    yield Solution(route, (sortie,), unserved=sorted(others - {customer}))


def test_a_table_in_memory_may_skip_too(tmp_path):
    stops = tspd_ray.read({"x": [0, 1, 2], "y": [0, 1, 0], "demand": [0, 1, 9]})
    result = solve(stops, capacity=5, payload=0.5, skip_impossible=True, iterations=1, workers=1)
    assert list(result.unserved) == [2]
    check(str(result.save(tmp_path / "plan.json")), start_time=None)  # exits if it fails


def test_a_plan_of_release_2_is_checked_as_its_file_was_read_then(write, capsys):
    path = write("x,y,slot\n0,0,\n3,4,01:00-01:01\n")
    then = tspd_ray.read(path, window_column="none")
    plan = {"truck_route": [0, 1, 0], "sorties": [], "instance_hash": then.content_hash, "value": 325}
    check(str(write(json.dumps(plan), "plan.json")), str(path), start_time="08:00")
    assert "reads the file's time windows differently" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(6))
def test_the_search_keeps_off_a_slow_leg_to_the_end_and_a_skipped_parcel(seed):
    roads = np.random.default_rng(seed).choice([1, 3], (7, 7))
    roads[0, 6] = 40
    instance = on_roads(roads, roads, weights=[0, 1, 20, 1, 1, 1, 1])
    options = {"end": "6", "shift": 25, "capacity": 9, "trucks": 2, "iterations": 1, "workers": 1}
    assert list(solve(instance, skip_impossible=True, **options).unserved) == [2]


@pytest.mark.parametrize("budget", [{"iterations": 1}, {"time_limit": 0.3}], ids=str)
def test_a_plan_without_the_skipped_stops_has_a_saving(day, budget):
    result = solve(day, capacity=300, skip_impossible=True, **budget)
    assert list(result.unserved) == list(CAUSES)
    assert result.truck_only_value == pytest.approx(
        solve(day, capacity=300, skip_impossible=True, drones=0, iterations=1).value
    )
