"""The option `--gap`, which must never be taken for the `gap` that a result has reached."""

import json

import pytest
from helpers import SMALL, rows, solve
from typer.testing import CliRunner

import tspd_ray
from tspd_ray import InputError
from tspd_ray.cli.main import app
from tspd_ray.engine.request import Request
from tspd_ray.store.rows import request_row


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "exact", "gap": 5}, "gap must be a fraction below 1, such as 0.05 for 5%, not 5"),
        ({"algorithm": "exact", "gap": 1}, "a fraction below 1"),
        ({"algorithm": "exact", "gap": -0.01}, "0 or more"),
        ({"algorithm": "grasp", "gap": 0}, "grasp cannot serve --gap"),
    ],
)
def test_a_percentage_and_an_algorithm_without_a_bound_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(tspd_ray.read(SMALL), **options)


def test_the_help_lists_it_with_the_search():
    text = CliRunner().invoke(app, ["solve", "--help"]).stdout
    assert "--gap FRACTION" in text.partition("Search:")[2].partition("\n\n")[0]


def test_the_option_and_the_gap_that_was_reached_are_saved_and_stored_apart(tmp_path):
    store = tmp_path / "results"
    result = solve(tspd_ray.read(SMALL), algorithm="exact", gap=0.05, out=store)
    path = result.save(tmp_path / "plan.json")
    document = json.loads(path.read_text())
    assert (document["settings"]["gap"], document["gap"]) == (0.05, 0)
    assert rows(store, "SELECT gap_limit, gap FROM runs") == [{"gap_limit": 0.05, "gap": 0}]
    for loaded in (tspd_ray.load(path), tspd_ray.load(store)):
        assert (loaded.settings.gap, loaded.gap) == (0.05, 0)

    (added,) = tspd_ray.add(store, path, name="theirs")
    assert (added.settings.gap, added.gap) == (None, None)
    failed = request_row(Request.build(result.instance, {"gap": 0.05}), "sweep", "an error")
    assert (failed["gap_limit"], failed.get("gap")) == (0.05, None)


def test_each_gap_is_a_run_of_its_own_in_a_sweep(tmp_path):
    solve(tspd_ray.read(SMALL), algorithm="exact", gap=0.05, out=tmp_path)
    sweep = {"instances": [str(SMALL)], "options": {"algorithm": "exact"}, "grid": {"gap": [0, 0.05]}}
    counts = tspd_ray.sweep(sweep, tmp_path, engine="threads")
    assert (counts.stored, counts.done) == (1, 1)
    assert sorted(row["gap_limit"] for row in rows(tmp_path)) == [0, 0.05]
    assert tspd_ray.load(tmp_path).settings.gap == 0


def test_a_percent_sign_is_refused_with_an_example():
    refused = CliRunner().invoke(app, ["solve", str(SMALL), "--gap", "1%"])
    assert refused.exit_code == 2
    assert "such as 0.05 for 5%, not '1%'" in refused.stderr
