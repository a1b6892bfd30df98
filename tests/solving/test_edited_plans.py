"""A saved plan that was edited by hand, in which all else is out of date."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import tspd_ray
from tspd_ray import InputWarning, Instance, PlanError, Result, Solution
from tspd_ray.cli.main import app
from tspd_ray.model.plan.document import plan_keys

# On the Manhattan metric the tour 1, 2, 3 has 14 km, and the tour 2, 1, 3 has 20.
DAY = Instance.from_coordinates([(0, 0), (4, 0), (4, 3), (0, 3)], names=["Yard", "Mill", "Shop", "Farm"])
PARAMETERS = DAY.parameters(truck_cost=1)
BEST = Solution((0, 1, 2, 3, 0))
LONGER = {"truck_route": [0, 2, 1, 3, 0]}
BOUNDS = ((0.1, 9.0), (0.2, 14.0))


@pytest.fixture
def saved(tmp_path):
    """Saves a plan as proven optimal, with these keys edited. None deletes one."""

    def save(solution=BEST, **edits):
        schedule = tspd_ray.evaluate(DAY, PARAMETERS, solution)
        result = Result(DAY, PARAMETERS, solution, schedule, algorithm="exact", run_id="7d25")
        result = replace(result, proven_optimal=True, bound=schedule.value, truck_only_value=28.0)
        path = replace(result, bounds=BOUNDS).save(tmp_path / "plan.json")
        document = json.loads(path.read_text()) | edits
        path.write_text(json.dumps({key: value for key, value in document.items() if value is not None}))
        return path

    return save


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_check_says_that_the_plan_is_valid_and_what_it_is_worth_and_exits_1(saved):
    done = run("check", saved(**LONGER))
    assert done.exit_code == 1
    assert done.stdout.startswith("Valid under the airborne rule. instance: cost 20.00")
    assert "now worth 20, but it claims 14," in done.stderr
    assert run("check", saved(**LONGER, value=None)).exit_code == 0


def test_plot_shows_the_plan_as_it_is_now(saved, tmp_path):
    done = run("plot", saved(**LONGER), "--itinerary", tmp_path / "new.json")
    assert (done.exit_code, "now worth 20" in done.stderr) == (0, True)
    new = json.loads((tmp_path / "new.json").read_text())
    assert [entry["name"] for entry in new["itinerary"]] == ["Yard", "Shop", "Mill", "Farm", "Yard"]
    assert (new["value"], new["totals"]["cost"], new["saving"], new["proven_optimal"]) == (
        20,
        20,
        None,
        False,
    )
    assert run("add", tmp_path / "results", tmp_path / "new.json", "--name", "by hand").exit_code == 0


def test_load_and_add_refuse_the_old_value_but_do_not_call_the_plan_invalid(saved, tmp_path):
    path = saved(**LONGER)
    with pytest.raises(PlanError, match="the plan is valid, and is now worth 20"):
        tspd_ray.load(path)
    with pytest.raises(tspd_ray.TspdError, match=r"nothing was stored.*the plan is valid") as caught:
        run("add", tmp_path / "results", path, "--name", "by hand")
    assert not isinstance(caught.value, PlanError)
    assert tspd_ray.evaluate(DAY, PARAMETERS, path).value == 20


@pytest.mark.parametrize(
    "edits",
    [
        LONGER | {"value": None},
        LONGER | {"value": 20},
        LONGER | {"value": None, "plan_hash": None, "routes": None, "bound": None},
        LONGER | {"value": None, "plan_hash": None, "routes": None, "totals": None},
        {"truck_route": [0, 3, 2, 1, 0]},  # it has the same value
    ],
)
def test_an_edited_plan_loses_what_was_known_of_its_search(saved, edits):
    assert tspd_ray.load(saved()).proven_optimal
    result = tspd_ray.load(saved(**edits))
    assert (result.proven_optimal, result.bound, result.saving, result.run_id) == (False, None, None, None)
    assert result.bounds == ()
    assert "as after an edit" in result.notes[0]


def test_the_history_of_the_bound_holds_only_for_our_search_under_its_parameters(saved, tmp_path):
    assert tspd_ray.load(saved()).bounds == BOUNDS
    assert tspd_ray.load(saved(bounds=None)).bounds == ()  # as earlier releases wrote it
    assert tspd_ray.load(saved(), truck_cost=2).bounds == ()
    (added,) = tspd_ray.add(tmp_path / "results", saved(), name="theirs")
    assert (added.bound, added.bounds) == (None, ())


def test_a_stop_that_is_put_on_a_route_is_no_longer_left_out(saved):
    path = saved(Solution((0, 1, 2, 0), unserved=(3,)), truck_route=BEST.truck_route)
    assert tspd_ray.load(path).solution == BEST
    assert run("check", path).exit_code == 0


def test_a_stop_that_is_taken_off_its_route_must_be_listed(saved):
    with pytest.raises(PlanError, match=r"\(Farm\) is served by neither vehicle, and not listed as unserved"):
        tspd_ray.load(saved(truck_route=[0, 1, 2, 0]))
    assert list(tspd_ray.load(saved(truck_route=[0, 1, 2, 0], unserved=[3])).unserved) == [3]


def test_an_edit_of_the_itinerary_alone_is_not_passed_over_in_silence(saved):
    itinerary = json.loads(saved().read_text())["itinerary"]
    with pytest.warns(InputWarning, match="itinerary differs from its routes"):
        assert tspd_ray.load(saved(itinerary=itinerary[::-1])).solution == BEST


def test_a_changed_instance_is_named_as_a_likely_cause(saved):
    for points, outcome in ((2 * DAY.coordinates, "now worth 28"), (DAY.coordinates[:3], "unknown node")):
        with pytest.raises(PlanError, match=f"{outcome}.*the instance differs"):
            tspd_ray.load(saved(), Instance.from_coordinates(points))


def test_an_edit_of_one_trucks_route_keeps_the_order_of_its_tasks():
    """The shorter form alone would take the loop at the depot for a flight that lasts all day."""
    loop = [["launch", 3], ["recover", 3]]
    stops = [{"node": 0, "tasks": loop}, *({"node": node, "tasks": [["serve", node]]} for node in (1, 2))]
    written = Solution.from_routes([{"stops": [*stops, {"node": 0, "tasks": []}]}])
    parameters = DAY.parameters(rules="practical")
    document = plan_keys(written) | {"truck_route": [0, 2, 1, 0]}
    (flight,) = tspd_ray.evaluate(DAY, parameters, document).flights
    assert flight == tspd_ray.evaluate(DAY, parameters, written).flights[0]
