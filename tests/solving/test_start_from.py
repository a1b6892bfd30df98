"""Warm starts: `--start-from`."""

import json
from dataclasses import replace

import naive
import numpy as np
import pytest
from helpers import MEDIUM, SMALL, STOPS, rows, solve, tspd, tspd_json, write_sweep

import tspd_ray
from tspd_ray import InputError, Instance, Result, Solution
from tspd_ray.model.plan.earlier import EarlierPlan
from tspd_ray.model.plan.start import carried_over
from tspd_ray.solving.earlier import earlier_plan

HASTY = {"algorithm": "grasp", "construction": "random", "local_search": False, "iterations": 1}


@pytest.mark.parametrize("switch", naive.SWITCHES)
def test_a_search_that_starts_from_a_good_plan_is_itself_no_worse(switch):
    instance, options = naive.switched_case(7, 30, switch)
    good = solve(instance, iterations=1, **options)
    assert solve(instance, **HASTY, **options).value > good.value
    for search in (HASTY, {"iterations": 1, "seed": 5}, {"time_limit": 0.01}):
        again = solve(instance, start_from=good, **search, **options)
        assert again.value <= good.value
        assert again.improvements[-1][1] <= good.value * (1 + 1e-9) or "time_limit" in search
        assert f"whose value is {good.value:,.2f}" in again.notes[0]


def test_a_start_is_part_of_a_runs_identity():
    instance = tspd_ray.read(MEDIUM)
    plain, other = (solve(instance, seed=seed, **HASTY) for seed in (0, 1))
    ids = [solve(instance, start_from=start, **HASTY).run_id for start in (plain, plain.solution, other)]
    assert plain.run_id != ids[0] == ids[1] != ids[2]


def test_stops_are_matched_by_name_in_a_file_that_has_changed(write):
    header, depot, gone, *rest = STOPS.read_text().splitlines()
    stops = write("\n".join([header, depot, gone, *rest[:-1]]))
    plan = write(tspd("solve", stops, "--iterations", 1, "--json").stdout, "plan.json")
    stops.write_text("\n".join([header, depot, *reversed(rest)]))
    note = tspd_json("solve", stops, "--iterations", 1, "--start-from", plan)["notes"][0]
    assert f"repaired it: it lacks stop '{rest[-1].split(',')[0]}'" in note
    assert f"has the former stop '{gone.split(',')[0]}'" in note


def test_a_plan_is_renumbered_and_loses_the_sorties_of_a_stop_that_is_gone():
    now = Instance.from_coordinates([(0, 0), (1, 1), (2, 0), (1, 0)], names=["yard", "d", "c", "a"])
    before = Solution((0, 1, 2, 0), ((0, 3, 1), (1, 4, 2)))
    start = carried_over(EarlierPlan(before, dict(enumerate("0abcd")), "it"), now, now.parameters())
    assert (start.solution, start.valid) == (Solution((0, 3, 0), ((0, 2, 3),), unserved=(1,)), True)


def test_a_plan_that_breaks_the_new_rules_is_repaired():
    instance = tspd_ray.read(MEDIUM)
    result = solve(instance, start_from=solve(instance, **HASTY), endurance=3, **HASTY)
    assert "repaired it: it is not valid here (endurance" in result.notes[0]


def test_a_stored_run_starts_a_solve_and_a_sweep(tmp_path):
    store, instance = tmp_path / "results", tspd_ray.read(MEDIUM)
    good = solve(instance, iterations=1, out=store)
    solve(tspd_ray.read(SMALL), out=store)
    assert solve(instance, start_from=store, **HASTY).value == pytest.approx(good.value)
    poor = solve(instance, out=store, **HASTY)
    assert (
        solve(instance, start_from=store, **HASTY).notes[0].startswith(f"Started from run {poor.run_id[:12]}")
    )
    assert solve(instance, start_from=good.run_id[:8], out=store, **HASTY).value == pytest.approx(good.value)
    options = {**HASTY, "start_from": "results", "run": good.run_id, "engine": "threads"}
    text = "\n".join(f"{key} = {json.dumps(value)}" for key, value in options.items())
    sweep = write_sweep(tmp_path, [3], [MEDIUM], text, "end = ['depot', 'anywhere', '7']")
    tspd("sweep", sweep, "--out", tmp_path / "swept")
    swept = {row["end"]: row for row in rows(tmp_path / "swept")}
    assert swept["anywhere"]["value"] < swept["depot"]["value"] == pytest.approx(good.value)
    assert swept["7"]["truck_route"][-1] == 7
    assert all(row["start_hash"] for row in swept.values())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "tsp-ls", "start_from": Solution((0, 1, 0))}, "tsp-ls cannot serve --start-from"),
        ({"start_from": Solution((0, 99, 0))}, "none of its stops"),
        ({"start_from": "absent.json"}, "no such file"),
        ({"start_from": SMALL}, "not a plan"),
        ({"start_from": "sheets.xlsx"}, "not a plan that can be read back"),
        ({"start_from": 5}, "must be text"),
        ({"run": "ab"}, "needs a results folder"),
    ],
)
def test_a_start_that_cannot_be_used_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(tspd_ray.read(SMALL), **options)


POINTS, OTHER_POINTS = np.random.default_rng(0).uniform(0, 10, (2, 21, 2))
IN_ORDER = Solution((*range(21), 0))
YESTERDAY = Instance.from_coordinates(POINTS, name="yesterday")
TODAY = Instance.from_coordinates(POINTS[:-1] + 0.01, name="today")
UNRELATED = Instance.from_coordinates(OTHER_POINTS, name="unrelated")


def start_of(instance, source, run=None, **options):
    plan = earlier_plan({"start_from": source, "run": run}, instance)
    return carried_over(plan, instance, instance.parameters(**options))


def stored(store, instance, plan=IN_ORDER, **options):
    (result,) = tspd_ray.add(store, plan, name="by hand", instance=instance, **options)
    return result


@pytest.fixture(params=["result", "file", "run"])
def given(request, tmp_path):
    """Turns a plan into the `start_from` and the `run` that name it, in each of the ways."""

    def name_it(instance, plan=IN_ORDER, **options):
        if request.param == "run":
            return tmp_path, stored(tmp_path, instance, plan, **options).run_id
        parameters = instance.parameters(**options)
        result = Result(instance, parameters, plan, tspd_ray.evaluate(instance, parameters, plan))
        return (result if request.param == "result" else result.save(tmp_path / "plan.json")), None

    return name_it


def test_the_note_says_for_which_instance_the_start_was_made(given):
    source = given(YESTERDAY)
    assert start_of(YESTERDAY, *source).note.endswith("It was made for this instance, 'yesterday'.")
    assert start_of(TODAY, *source).note.endswith("It was made for another instance, 'yesterday'.")
    assert start_of(replace(TODAY, name="yesterday"), *source).note.endswith(
        "another version of 'yesterday'."
    )
    assert "'yesterday'. Most of its stops seem to be other places" in start_of(UNRELATED, *source).note
    options = dict(zip(("start_from", "run"), source, strict=True))
    assert earlier_plan(options, TODAY).warning is None
    assert "another instance, 'yesterday'" in earlier_plan(options, UNRELATED).warning


def test_the_note_names_the_parameters_that_differ(given):
    note = start_of(YESTERDAY, *given(YESTERDAY, trucks="any", endurance=np.inf), shift=999).note
    assert "with the parameters --endurance inf, --trucks any and no --shift." in note


def test_a_plan_that_leaves_stops_out_is_a_valid_start(given):
    partial = Solution((*range(19), 0), unserved=(19, 20))
    start = start_of(YESTERDAY, *given(YESTERDAY, partial))
    assert (start.solution, start.valid) == (partial, True)
    assert "it is valid, but leaves out stops '19' and '20'." in start.note
    assert "it is valid, but leaves out stop '19'." in start_of(TODAY, *given(YESTERDAY, partial)).note
    assert not start_of(YESTERDAY, *given(YESTERDAY, partial), shift=9).valid


def test_a_start_that_leaves_stops_out_has_the_digest_of_release_2():
    assert (
        start_of(YESTERDAY, Solution((0, 2, 1, 0), unserved=(3,))).digest
        == "56f5ef8deb42cd48e10378480acc7fcd"
    )


def test_a_left_out_stop_that_was_put_on_a_route_by_hand_stays_there(tmp_path):
    path = stored(tmp_path, YESTERDAY, Solution((*range(20), 0), unserved=(20,))).save(tmp_path / "plan.json")
    edits = {"truck_route": IN_ORDER.truck_route, "instance_content": None}  # as if its file were gone
    path.write_text(json.dumps(json.loads(path.read_text()) | edits))
    for instance in (YESTERDAY, Instance.from_coordinates(POINTS + 0.01)):
        assert start_of(instance, path).solution == IN_ORDER


def test_a_folder_gives_the_newest_run_on_the_same_places_or_is_refused(tmp_path):
    stored(tmp_path, UNRELATED)
    with pytest.raises(InputError, match=r"no run of today.*newest is of 'unrelated'.*--run"):
        start_of(TODAY, tmp_path)
    wanted = stored(tmp_path, YESTERDAY)
    stored(tmp_path, UNRELATED, seed=1)
    assert wanted.run_id[:12] in start_of(TODAY, tmp_path).note
    without_the_first_row = Instance.from_coordinates(np.delete(POINTS, 1, axis=0))
    assert wanted.run_id[:12] in start_of(without_the_first_row, tmp_path).note


def test_without_coordinates_the_legs_tell_whether_the_places_are_the_same(tmp_path):
    def by_matrix(points, name):
        minutes = np.linalg.norm(points[:, None] - points, axis=2)
        return Instance.from_matrices(truck_time=minutes, drone_time=minutes, name=name)

    stored(tmp_path, by_matrix(POINTS, "yesterday"))
    assert start_of(by_matrix(1.5 * POINTS, "in the rain"), tmp_path).valid
    with pytest.raises(InputError, match="no run of unrelated"):
        start_of(by_matrix(OTHER_POINTS, "unrelated"), tmp_path)


def test_a_solve_and_a_sweep_warn_of_a_start_of_an_unrelated_instance(tmp_path):
    run = stored(tmp_path, YESTERDAY).run_id
    options = {"start_from": str(tmp_path), "run": run, "algorithm": "grasp", "iterations": 1}
    with pytest.warns(tspd_ray.InputWarning, match="made for another instance, 'yesterday'"):
        solve(UNRELATED, **options)
    with pytest.warns(tspd_ray.InputWarning, match="made for another instance, 'yesterday'"):
        tspd_ray.sweep({"instances": [UNRELATED], "options": options}, tmp_path / "more", dry_run=True)
