"""`--keep-trucks` and `--now`, from the earlier plan to the new one."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from firm_days import firm_case
from helpers import rows, solve, tspd
from replanned import MODEL, day_until, line, planned, start_of, text_of, with_nodes

import tspd_ray
from tspd_ray import InputError, InputWarning
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.plan.breaches import breach_of
from tspd_ray.model.plan.structure import customers_of

RULES = ("ha", "agatz", "murray-raj", "sacramento", "practical")
FLYING = planned(line("A B C D E"), ["Yard A:launch-B C:recover-B D E Yard"])


def quickly(instance, **options):
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # of stops that are left out
        return solve(instance, iterations=1, **options)


def trucks_by_stop(result):
    routes = zip(result.schedule.trucks, result.solution.routes, strict=True)
    return {result.instance.names[node]: truck for truck, route in routes for node in customers_of(route)}


def random_days(seed, customers=9):
    """A firm's options, a function that gives another choice of its day's rows each time, and a generator."""
    whole, options = firm_case(seed, customers, rules=RULES[seed // 2 % len(RULES)])
    vehicles = Vehicles(whole, whole.parameters(**options))
    lasting = {vehicle.end for vehicle in vehicles.types} | set(np.flatnonzero(vehicles.is_depot))
    rng = np.random.default_rng(seed)

    def some_rows():
        return with_nodes(
            whole, [node for node in range(len(whole.names)) if node in lasting or rng.random() < 0.75]
        )

    return options, some_rows, rng


def a_time_from(earliest, result, rng):
    """Any time until the plan has ended; or one at which a step starts, which has then not begun."""
    actions = [action for visit in result.schedule.visits for action in visit.actions]
    starts = [action.start for action in actions if action.start >= earliest]
    latest = max(earliest, result.schedule.totals.completion_time) + 5
    return rng.choice([*starts, *rng.uniform(earliest, latest, len(starts) + 1)])


@pytest.mark.parametrize("seed", range(30))
def test_a_day_that_is_planned_again_twice_is_valid_and_keeps_its_history(seed, tmp_path):
    options, some_rows, rng = random_days(seed)
    old, now = quickly(some_rows(), algorithm="grasp-fleet", **options), 0.0
    for _ in range(2):
        now = a_time_from(now, old, rng)
        today, terms = some_rows(), {"now": now, "keep_trucks": bool(rng.integers(2))}
        try:
            _, start = start_of(old, today, **terms)
        except InputError as error:  # without the stops between, a road may be missing or be slower
            assert today.truck.metric is None and "has left, and cannot go on" in str(error)
            return
        new = quickly(today, start_from=old.save(tmp_path / "plan.json"), **terms)
        assert day_until(new, now) == day_until(old, now)
        assert breach_of(start.commitments, start.solution, new.solution, new.schedule) is None
        loaded = tspd_ray.load(new.save(tmp_path / "plan.json"))
        assert (loaded.value, loaded.now, loaded.changes) == (new.value, now, new.changes)
        assert loaded.unserved == new.unserved
        old = new


@pytest.mark.parametrize("seed", range(10))
def test_on_an_unchanged_day_keep_trucks_moves_nothing(seed):
    options, some_rows, _ = random_days(seed)
    old = quickly(some_rows(), algorithm="grasp-fleet", **options)
    new = quickly(old.instance, start_from=old, keep_trucks=True, seed=1)
    assert new.parameters == old.parameters
    if new.solution.unserved == old.solution.unserved:
        assert trucks_by_stop(new) == trucks_by_stop(old)
        assert new.value <= old.value * (1 + 1e-9)


def test_keep_trucks_keeps_a_poor_order_that_a_plain_start_mends():
    old = planned(line("A B C D"), ["Yard C A D B Yard"], drones=0)
    today = line("A B C D New")
    kept = quickly(today, start_from=old, keep_trucks=True)
    assert (kept.algorithm, kept.saving) == ("grasp-fleet", None)
    assert [(change.kind, change.name) for change in kept.changes] == [("added", "New")]
    mended = quickly(today, parameters=old.parameters, start_from=old)
    assert mended.value < kept.value and "reordered" in [change.kind for change in mended.changes]


@pytest.mark.parametrize("reload_time", [0, 5])
def test_a_truck_that_is_back_goes_out_again_no_sooner_than_now(reload_time):
    old = planned(line("A"), ["Yard A Yard"], reloads=1, reload_time=reload_time)
    new = quickly(line("New"), start_from=old, now=40)
    assert new.changes[0][:6] == ("added", "New", None, "truck 1", None, 40 + reload_time + 25)


def test_a_stored_day_is_planned_again_in_a_solve_and_in_a_sweep(tmp_path):
    tspd_ray.add(tmp_path, FLYING.save(tmp_path / "plan.json"), name="by hand")
    today = line("D E New")
    result = quickly(today, start_from=tmp_path, now=20, reloads=1, out=tmp_path)
    assert [(change.kind, change.name) for change in result.changes][:2] == [
        ("cancelled", "C"),
        ("added", "New"),
    ]
    stored = tspd_ray.load(tmp_path, run=result.run_id)
    assert (stored.now, stored.changes, stored.on_board) == (20, result.changes, result.on_board)
    later = quickly(today, start_from=tmp_path, run=result.run_id, now=60)
    assert day_until(later, 60) == day_until(result, 60)

    options = tspd_ray.Parameters.pick(vars(result.parameters)) | {"iterations": 1, "engine": "threads"}
    options["start_from"] = str(tmp_path / "plan.json")
    sweep = {"instances": [today], "seeds": [0], "options": options, "grid": {"now": [5, 20]}}
    tspd_ray.sweep(sweep, tmp_path / "swept")
    swept = {row["now"]: row["run_id"] for row in rows(tmp_path / "swept")}
    assert swept.keys() == {5, 20} and swept[20] == result.run_id


def test_the_command_plans_again_from_a_file_that_was_overwritten(write):
    header, depot = "name,x,y,earliest,latest,only for", "Yard,0,0,,,"
    stops = write("\n".join([header, depot, "A,10,0,,12:00,", "B,20,0,,,", "C,30,0,,,"]))
    flags = ["--start-time", "08:00", "--vehicle-column", "only for", "--trucks", 3, "--drones", 0]
    plan = write(tspd("solve", stops, *flags, "--iterations", 1, "--json").stdout, "plan.json")
    stops.write_text("\n".join([header, depot, "B,20,0,,,", "New,5,0,,13:00,3", "Late,6,0,,08:30,"]))
    done = tspd("solve", stops, "--start-from", plan, "--now", "10:15", "--iterations", 1, "--json", code=1)
    assert "its window has closed by now, at 08:30" in done.stderr and "Warning" not in done.stderr
    again = json.loads(done.stdout)
    assert (again["now"], again["start_time"]) == (135, "08:00")
    assert [route["vehicle"] for route in again["routes"]] == ["truck 1", "truck 3"]
    assert "Valid under" in tspd("check", write(done.stdout, "again.json"), code=1).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"now": "11:00"}, "--now needs --start-from"),
        ({"keep_trucks": True}, "--keep-trucks needs --start-from"),
        ({"start_from": FLYING, "now": "noon"}, "now must be a time such as"),
        ({"start_from": FLYING, "now": 5, "algorithm": "exact"}, "exact cannot serve .*--now"),
        (
            {"start_from": FLYING, "keep_trucks": True, "algorithm": "helpers:solve"},
            "cannot serve --keep-trucks",
        ),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(FLYING.instance, **options)


@pytest.mark.parametrize("now", [None, 1])
def test_a_reload_goes_if_cancellations_have_made_it_needless(now):
    old = planned(line("A B C D"), ["Yard A B Yard:reload C D Yard"], reloads=1, capacity=2, drones=0)
    result = quickly(line("A C"), start_from=old, keep_trucks=True, now=now)
    # Once the truck has left, C's parcel is not on it.
    expected = "Yard A C Yard" if now is None else "Yard A Yard:reload C Yard"
    assert text_of(result.instance, *result.solution.routes) == expected


@pytest.mark.parametrize(("now", "break_starts"), [(90, 90), (150, 80), (110, 80)])
def test_a_driver_who_has_stood_at_the_depot_through_the_breaks_window_has_had_the_break(now, break_starts):
    old = planned(line("A"), ["Yard A Yard"], reloads=1, drones=0, break_time=40, break_window="80-100")
    result = quickly(line("B", earliest={"B": 200}), start_from=old, now=now)
    actions = [action for visit in result.schedule.visits for action in visit.actions]
    starts = {action.kind: action.start for action in actions}
    assert result.unserved == {}
    assert starts["break"] == pytest.approx(break_starts)
    assert starts["reload"] >= now


def test_a_truck_that_only_drives_to_its_end_keeps_its_history():
    old = planned(line("A B C"), ["Yard A B C", "Yard C!"], trucks=2, end="C", drones=0)
    result = quickly(line("A B C"), start_from=old, now=5)
    assert (day_until(result, 5), result.value) == (day_until(old, 5), 60)


def test_history_may_have_more_reloads_than_the_day_has_stops():
    old = planned(line("A B"), ["Yard A " + "Yard:reload " * 8 + "B Yard"], reloads="any", reload_time=1)
    assert day_until(quickly(line("A B"), start_from=old, now=45), 45) == day_until(old, 45)


def test_a_base_that_is_written_with_two_stops_is_refused_with_the_cause():
    base = [tspd_ray.VehicleType("Base", drives=False)]
    old = planned(line("A"), {"Base 1": "Yard:launch-A Yard:recover-A"}, vehicle_types=base)
    with pytest.raises(InputError, match="write all tasks of Base 1 at one stop"):
        quickly(line("A"), start_from=old, now=5)


def test_a_start_over_a_road_that_is_missing_without_a_cancelled_stop_is_planned_anew():
    legs = np.ones((4, 4)) - np.eye(4)
    legs[1, 3] = np.inf
    morning = tspd_ray.Instance.from_matrices(
        truck_distance=legs, drone_distance=legs, names=["Yard", "A", "B", "C"]
    )
    old = planned(morning, ["Yard A B C Yard"], drones=0)
    result = quickly(with_nodes(morning, [0, 1, 3]), start_from=old, keep_trucks=True)
    assert text_of(result.instance, *result.solution.routes) == "Yard C A Yard"


def test_the_driver_is_told_to_unload_what_the_next_trip_has_no_room_for(tmp_path):
    morning = line("A B", weights={"A": 10, "B": 90})
    old = planned(morning, ["Yard A B Yard"], capacity=100, reloads="any", drones=0)
    today = line("B New", weights={"B": 90, "New": 95}, earliest={"B": 300}, latest={"New": 100})
    result = quickly(today, start_from=old, now=5)
    assert text_of(result.instance, *result.solution.routes) == "Yard A! Yard:reload New Yard:reload B Yard"
    page = result.save(tmp_path / "day.html").read_text("utf-8")
    assert "unload any parcel that is left (also for B), reload with weight 95" in page
    assert "unload any parcel that is left, reload with weight 90" not in page


def test_the_notes_name_a_truck_that_leaves_sooner_and_do_not_call_new_stops_a_fault():
    old = quickly(line("A", earliest={"A": 200}), **MODEL | {"drones": 0, "driver_cost": 60})
    today = line("A New", earliest={"A": 200}, latest={"New": 100})
    notes = quickly(today, start_from=old, keep_trucks=True).notes
    assert "Planned again from the given result." in notes
    assert "truck 1 now leaves after 75 min, and not after 190 min." in notes


def test_a_plan_that_was_made_under_way_warns_if_its_history_is_planned_anew():
    at_five = quickly(line("A B C D E"), start_from=FLYING, now=5)
    with pytest.warns(InputWarning, match="planned again after 5 min. Without --now"):
        solve(line("C D E"), start_from=at_five, keep_trucks=True, iterations=1)


@pytest.mark.parametrize(
    ("options", "what"),
    [
        ({"now": 11}, "--now"),
        ({"vehicle_types": [tspd_ray.VehicleType("truck", earliest=7)]}, "earliest of 'truck'"),
        ({"break_time": 5, "break_window": "11-13"}, "break's window 11-13"),
    ],
)
def test_a_bare_hour_on_a_day_with_a_clock_is_warned_of(options, what):
    today = replace(line("A"), start_time="08:00")
    with pytest.warns(InputWarning, match=f"{what} is taken as .* minutes from the start"):
        solve(today, start_from=planned(today, ["Yard A Yard"]), iterations=1, **MODEL | options)
