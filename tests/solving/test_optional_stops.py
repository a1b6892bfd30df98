"""Plans that leave out optional stops, or stops with a low priority. They are made by hand."""

import json
from dataclasses import replace

import numpy as np
import pytest
import typer
from helpers import rows

import tspd_ray
from tspd_ray import InputError, Instance, Result, Solution, Sortie
from tspd_ray.cli.check import check
from tspd_ray.engine.request import Request
from tspd_ray.model.checks.refusals import check_contradictions
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.model.plan.earlier import EarlierPlan
from tspd_ray.model.plan.ranking import Rank
from tspd_ray.model.plan.start import carried_over
from tspd_ray.model.plan.unserved import is_failure, reasons
from tspd_ray.search.interface import Baseline
from tspd_ray.solving.baseline import with_saving

INF = np.inf
POINTS = [(0, 0), (1, 0), (2, 0), (1, 1)]
OPTIONAL = Instance.from_coordinates(POINTS, penalties=[INF, INF, 30, 12.5])
ONLY_STOP_1 = Solution((0, 1, 0), unserved=(2, 3))


def test_a_plan_without_optional_stops_is_done_and_reports_count_its_penalties(tmp_path):
    tspd_ray.add(tmp_path, ONLY_STOP_1, name="complete", instance=OPTIONAL)
    tspd_ray.add(tmp_path, Solution((0, 2, 0), unserved=(1, 3)), name="lacking", instance=OPTIONAL)
    stored = rows(tmp_path, "SELECT status, value, cost_of_penalties FROM runs ORDER BY algorithm")
    assert [tuple(row.values()) for row in stored] == [("done", 92.5, 42.5), ("partial", 112.5, 12.5)]
    with pytest.warns(tspd_ray.InputWarning):
        report = tspd_ray.report(tmp_path).to_pylist()
    assert [(row["algorithm"], row["best"]) for row in report] == [("complete", 92.5), ("lacking", None)]


def test_check_fails_only_for_a_required_stop(write, capsys):
    stops = str(write("x,y,fee\n0,0,\n1,0,\n2,0,1250.5\n"))

    def check_route(route, left_out):
        plan = write(json.dumps({"truck_route": route, "sorties": [], "unserved": [left_out]}), "plan.json")
        check(str(plan), stops, penalty_column="fee")

    check_route([0, 1, 0], left_out=2)
    assert "stop 2: its penalty is 1,250.5, and no cheaper way" in capsys.readouterr().err
    with pytest.raises(typer.Exit):
        check_route([0, 2, 0], left_out=1)


def test_a_plan_that_holds_its_instance_keeps_the_penalties(tmp_path):
    (result,) = tspd_ray.add(tmp_path / "results", ONLY_STOP_1, name="theirs", instance=OPTIONAL)
    loaded = tspd_ray.load(result.save(tmp_path / "plan.json"))
    assert (loaded.instance.content_hash, loaded.value) == (OPTIONAL.content_hash, 92.5)


def test_an_impossible_stop_is_not_refused_if_it_is_optional():
    table = {"x": [0, 1, 2, 3], "y": [0] * 4, "weight": [0, 1, 9, 1], "fee": [None, None, 5, 7]}
    table |= {"earliest": ["08:00", "", "", "14:00"], "latest": ["18:00", "", "", "10:00"]}
    instance = tspd_ray.read(table, penalty_column="fee")
    parameters = instance.parameters(capacity=5)
    assert check_contradictions(instance, parameters) == []
    found = reasons(instance, parameters, ONLY_STOP_1)
    assert found[2].startswith("its penalty is 5, and no plan can serve it: its parcel")
    assert found[3].endswith("its window closes at 10:00, before it opens at 14:00")
    with pytest.raises(InputError, match=r"no plan can serve 1 stop:\n.*stop 1"):
        check_contradictions(instance, instance.parameters(capacity=0.5))
    with pytest.raises(InputError, match="No route can do without"):
        check_contradictions(instance, instance.parameters(capacity=5, end="2"))


def test_optional_and_skipped_stops_together_are_no_failure():
    instance = replace(OPTIONAL, weights=[0, 9, 1, 1])
    parameters, nobody = instance.parameters(capacity=5), Solution((0, 0), unserved=(1, 2, 3))
    assert is_failure(instance, parameters, nobody)
    assert not is_failure(instance.with_source(skip_impossible=True), parameters, nobody)


def test_the_saving_is_against_a_baseline_that_leaves_out_other_optional_stops():
    parameters = OPTIONAL.parameters(trucks=2)
    plan = Solution((0, 1, 0), (Sortie(0, 2, 1),), unserved=(3,))
    result = Result(OPTIONAL, parameters, plan, tspd_ray.evaluate(OPTIONAL, parameters, plan))
    request = Request(OPTIONAL, parameters, SearchSettings(), "grasp-fleet")
    baseline = Baseline(Rank.complete(92.5), converged=True, solution=ONLY_STOP_1)
    assert with_saving(result, baseline, request).saving == 1 - result.value / 92.5


def test_a_start_is_not_blamed_for_optional_stops():
    start = carried_over(EarlierPlan(ONLY_STOP_1, None, "the plan"), OPTIONAL, OPTIONAL.parameters())
    assert start.note == "Started from the plan, whose value is 92.50."


@pytest.mark.parametrize(
    ("penalty", "objective", "cause"),
    [(5, "time", "--objective time cannot weigh them"), (1e308, "cost", "stop 2: a penalty must be at most")],
)
def test_penalties_that_cannot_be_added_up_are_refused(tmp_path, penalty, objective, cause):
    instance = replace(OPTIONAL, penalties=[INF, INF, penalty, penalty])
    options = {"objective": objective}
    for call in (
        lambda: Request.build(instance, options),
        lambda: Request.build(instance, options, EarlierPlan(ONLY_STOP_1, None, "the plan")),
        lambda: tspd_ray.evaluate(instance, options, ONLY_STOP_1),
        lambda: tspd_ray.add(tmp_path, ONLY_STOP_1, name="theirs", instance=instance, **options),
    ):
        with pytest.raises(InputError, match=cause):
            call()


@pytest.mark.parametrize("limit", [{"capacity": 5}, {"shift": 7}], ids=str)
def test_a_priority_is_named_only_where_a_higher_one_is_served(limit):
    instance = Instance.from_coordinates(POINTS, weights=[0, 4, 4, 4], priorities=[0, 2, -1, 2])
    found = reasons(instance, instance.parameters(**limit), ONLY_STOP_1)
    assert found[2].startswith("stops of a higher priority come first, and no truck")
    assert found[3].startswith("no truck")
    assert "priority" not in reasons(instance, instance.parameters(trucks=2, **limit), ONLY_STOP_1)[2]
