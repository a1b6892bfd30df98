"""The two forms of a plan in the JSON, and edits to either."""

import json

import pytest

from tspd_ray import InputError, PlanError, Solution, Sortie
from tspd_ray.model.plan.document import plan_keys, solution_of

PLAN = Solution((0, 1, 2, 0), (Sortie(1, 3, 2),))
OTHER = Solution((0, 2, 1, 0), (Sortie(2, 3, 1),))


def document(solution, *keys):
    whole = json.loads(json.dumps(plan_keys(solution)))
    return {key: whole[key] for key in keys or whole}


def test_either_form_alone_is_a_plan():
    assert document(PLAN)["routes"][0]["stops"][1] == {"node": 1, "tasks": [["serve", 1], ["launch", 3]]}
    for keys in ((), ("routes",), ("truck_route", "sorties")):
        assert solution_of(document(PLAN, *keys)) == PLAN


@pytest.mark.parametrize("edited", [("routes",), ("truck_route", "sorties")])
def test_an_edit_to_one_form_is_not_lost(edited):
    assert solution_of(document(PLAN) | document(OTHER, *edited)) == OTHER


def test_two_forms_that_disagree_are_refused_if_neither_is_the_original():
    with pytest.raises(PlanError, match="do not agree"):
        solution_of(document(PLAN, "routes") | document(OTHER, "truck_route", "sorties"))


@pytest.mark.parametrize(
    ("stop", "cause"),
    [
        ({"node": 0}, "no 'tasks'"),
        ({"node": 0.5, "tasks": []}, "not a node's number"),
        ({"node": 0, "tasks": [["land", 1]]}, "one of serve, launch, recover"),
    ],
)
def test_a_malformed_route_is_bad_input(stop, cause):
    with pytest.raises(InputError, match=cause):
        solution_of({"routes": [{"stops": [stop]}]})


def fleet(*routes):
    """A plan from each truck's nodes and sorties. Its crews serve last, which the shorter form cannot say."""
    plain = [Solution(*route).plain_routes()[0] for route in routes]
    for stop in (stop for route in plain for stop in route["stops"]):
        stop["tasks"] = sorted(stop["tasks"], key=lambda task: task.kind == "serve")
    return Solution.from_routes(plain)


FLEET = fleet([(0, 1, 2, 0), [(0, 3, 1)]], [(0, 4, 0), [(4, 5, 4)]])


@pytest.mark.parametrize(
    ("written", "edited"),
    [
        (FLEET, fleet([(0, 2, 1, 0), [(0, 3, 1)]], [(0, 4, 0), [(4, 5, 4)]])),
        (FLEET, fleet([(0, 1, 4, 2, 0), [(0, 3, 1), (4, 5, 4)]], [(0, 0)])),
        (FLEET, fleet([(0, 1, 2, 0)], [(0, 3, 4, 6, 0), [(4, 5, 4)]])),
        (fleet([(0, 1, 2)], [(0, 3)], [(0,)]), fleet([(0, 1)], [(0,)], [(0, 3, 2)])),
    ],
    ids=["in another order", "to another truck", "from the drone to a truck", "with an open end"],
)
def test_stops_that_are_moved_in_a_fleets_shorter_form_keep_their_tasks(written, edited):
    assert solution_of(document(written) | document(edited, "truck_route", "sorties")) == edited


@pytest.mark.parametrize(
    "edit", [{"truck_route": [0, 1, 2, 4, 0]}, {"sorties": [{"launch": 0, "customer": 3, "recover": 2}]}]
)
def test_what_a_fleets_shorter_form_cannot_say_is_left_to_its_routes(edit):
    with pytest.raises(PlanError, match="under routes instead"):
        solution_of(document(FLEET) | edit)
