"""Release 2's plans and runs of a file whose column of priorities it left unused."""

import json
import shutil
from dataclasses import replace

import pytest
from helpers import ROOT

import tspd_ray
from tspd_ray import InputWarning, Solution
from tspd_ray.store.folder import Folder
from tspd_ray.store.reader import finished_run_ids

FIXTURES = ROOT / "tests/fixtures"


@pytest.fixture
def with_priorities(write):
    """The stops of the fixture store-v2, with one more column."""
    header, *stops = (FIXTURES / "store-v2.csv").read_text(encoding="utf-8").splitlines()
    lines = [f"{header},priority", *(f"{stop},{number}" for number, stop in enumerate(stops))]
    return write("\n".join(lines), "store-v2.csv")


def saved_as_in_release_2(result, path):
    document = json.loads(result.save(path).read_text())
    for key in ("max_duration", "window_margin", "reserve"):
        del document["parameters"][key]
    del document["totals"]["cost_of_penalties"], document["instance_content"]
    path.write_text(json.dumps(document))
    return path


@pytest.mark.filterwarnings("error")
def test_its_saved_plan_is_still_as_it_was_solved(with_priorities, tmp_path):
    stored = tspd_ray.load(FIXTURES / "store-v2", run="b5094e")
    assert tspd_ray.read(with_priorities).content_hash != stored.instance.content_hash
    loaded = tspd_ray.load(saved_as_in_release_2(stored, tmp_path / "plan.json"), with_priorities)
    assert (loaded.run_id, loaded.value, loaded.notes) == (stored.run_id, stored.value, stored.notes)
    assert loaded.instance.content_hash == stored.instance.content_hash


def test_a_plan_that_leaves_stops_out_is_told_to_have_ignored_the_priorities(with_priorities, write):
    then = tspd_ray.read(with_priorities, priority_column="none")
    plan = {"truck_route": [0, 1, 0], "sorties": [], "unserved": [2, 3, 4, 5, 6, 7]}
    path = write(json.dumps(plan | {"instance_hash": then.content_hash}), "plan.json")
    with pytest.warns(InputWarning, match="made without the file's priorities"):
        tspd_ray.load(path, with_priorities)


def test_priorities_combine_with_the_other_readings_of_a_file(write):
    instance = tspd_ray.read(write("x,y,demand,priority\n0,0,0,\n1,1,2,high\n2,1,3,\n"))
    then = replace(instance.with_demands_as_weights(), priorities=None)
    assert instance.as_solved(then.content_hash).content_hash == then.content_hash


def test_only_the_runs_of_earlier_releases_stand_for_runs_with_priorities(tmp_path):
    store = shutil.copytree(FIXTURES / "store-v2", tmp_path / "results")
    released = finished_run_ids(Folder(store))
    instance = tspd_ray.Instance.from_coordinates([(0, 0), (1, 0)])
    (added,) = tspd_ray.add(store, Solution((0, 1, 0)), name="theirs", instance=instance)
    assert finished_run_ids(Folder(store)) == {*released, added.run_id}
    assert finished_run_ids(Folder(store), before_priorities=True) == released
