"""A stored plan's `depart` and `launch_after`, and the limits that came with them."""

import shutil

import pytest
from helpers import ROOT, rows

import tspd_ray
from tspd_ray import Instance, Solution
from tspd_ray.engine.request import Request
from tspd_ray.solving.earlier import earlier_plan

INSTANCE = Instance.from_coordinates([(0, 0), (10, 0), (10, 3)], earliest=[0, 60, 100], latest=[300, 70, 130])
OPTIONS = {"rules": "practical", "truck_speed": 60, "drone_speed": 60}
DEPOT = {"node": 0, "tasks": []}
LOOP = {"node": 1, "tasks": [["serve", 1], ["launch", 2], ["recover", 2]], "launch_after": {2: 96}}
PLAN = Solution.from_routes([{"depart": 50, "stops": [DEPOT, LOOP, DEPOT]}])


def add(store, name="theirs", **limits):
    (result,) = tspd_ray.add(store, PLAN, instance=INSTANCE, name=name, **OPTIONS, **limits)
    return result


def test_a_start_keeps_its_timing_wherever_it_is_from(tmp_path):
    result = add(tmp_path / "results")
    for source in (result, result.save(tmp_path / "plan.json"), tmp_path / "results"):
        start = Request.build(INSTANCE, OPTIONS, earlier_plan({"start_from": source}, INSTANCE)).start
        assert (start.solution, start.valid) == (PLAN, True)


def test_the_new_columns_survive_a_compaction_with_older_rows(tmp_path):
    store = shutil.copytree(ROOT / "tests/fixtures/store-v2", tmp_path / "results")
    add(store, max_duration=64, window_margin=5, reserve=0.2)
    assert tspd_ray.compact(store).files_after == 1
    columns = "route_departs, route_launches_after, max_duration, window_margin, reserve, cost_of_penalties"
    old, new = rows(store, f"SELECT DISTINCT format_version, {columns} FROM runs ORDER BY 1")
    assert list(old.values()) == [2, None, None, None, 0, 0, 0]
    assert list(new.values()) == [3, [50], [[{"customer": 2, "minute": 96}]], 64, 5, 0.2, 0]
    assert set(tspd_ray.check(store).values()) == {None}


@pytest.mark.parametrize(("limit", "value"), [("max_duration", 64), ("window_margin", 5), ("reserve", 0.2)])
def test_a_report_keeps_runs_under_other_limits_apart(tmp_path, limit, value):
    add(tmp_path)
    add(tmp_path, **{limit: value})
    report = tspd_ray.report(tmp_path).to_pylist()
    assert [row["runs"] for row in report] == [1, 1]
    assert value in [row[limit] for row in report]
