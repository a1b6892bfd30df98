"""Plans of another program, added to a store."""

import json

import pytest
from helpers import SMALL, rows, tspd

import tspd_ray
from tspd_ray import InputError, PlanError, Solution

IN_ORDER = {"truck_route": [*range(11), 0], "sorties": []}


def test_plans_are_checked_and_stored_under_their_name_once(write, tmp_path):
    plan = write(json.dumps(IN_ORDER | {"instance": str(SMALL), "seed": 2, "proven_optimal": True}), "a.json")
    tspd("add", tmp_path / "results", plan, "--name", "their solver", "--objective", "time")
    tspd_ray.add(tmp_path / "results", plan, name="their solver", objective="time")
    (row,) = rows(tmp_path / "results")
    facts = [row[key] for key in ("algorithm", "origin", "seed", "proven_optimal", "search_seconds")]
    assert facts == ["their solver", "added", 2, False, None]
    assert row["value"] == row["completion_time"] == tspd_ray.load(tmp_path / "results").value


def test_nothing_is_stored_if_one_plan_is_wrong(tmp_path):
    instance = tspd_ray.read(SMALL)
    for wrong, cause in ((Solution((0, 1, 0)), "served by neither"), (IN_ORDER | {"value": 1}, "claims 1")):
        with pytest.raises(PlanError, match=cause):
            tspd_ray.add(tmp_path, IN_ORDER, wrong, name="theirs", instance=instance, truck_cost=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "cause"), [({"name": "exact"}, "one of ours"), ({"name": "x", "seed": -1}, "seed must be")]
)
def test_one_of_our_own_names_or_a_wrong_option_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        tspd_ray.add(tmp_path, IN_ORDER, instance=SMALL, **options)


def test_an_added_plan_has_the_id_that_release_2_gave_it(tmp_path):
    instance = tspd_ray.Instance.from_coordinates([(0, 0), (1, 0), (2, 0), (1, 1)])
    plan = tspd_ray.Solution((0, 1, 2, 0), (tspd_ray.Sortie(0, 3, 1),))
    (added,) = tspd_ray.add(tmp_path, plan, name="theirs", instance=instance)
    assert added.run_id == "56dfeecef05222f14b872f840231f26e"
