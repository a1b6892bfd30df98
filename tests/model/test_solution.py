"""A plan's routes, and the shorter form that is derived from them."""

import json
import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest

from tspd_ray import InputError, PlanError, Solution, Sortie
from tspd_ray.model.plan.solution import Route, Stop, Task

PLAN = Solution((0, 1, 2, 0), (Sortie(0, 3, 1), Sortie(1, 4, 2)))
OTHER_TRUCK = Solution((0, 5, 0), (Sortie(5, 6, 0),))
FLEET = Solution.from_routes([*PLAN.routes, *OTHER_TRUCK.routes])


def test_at_a_stop_the_driver_serves_recovers_flies_loops_and_launches():
    plan = Solution((0, 1, 0), (Sortie(1, 5, 0), Sortie(1, 4, 1), Sortie(1, 3, 1), Sortie(0, 2, 1)))
    assert plan.routes[0].stops[1].tasks == (
        *[("serve", 1), ("recover", 2)],
        *[("launch", 4), ("recover", 4), ("launch", 3), ("recover", 3)],
        ("launch", 5),
    )


def test_the_shorter_form_of_a_fleet_lists_its_trucks_one_after_the_other():
    assert FLEET.truck_route == (0, 1, 2, 0, 0, 5, 0)
    assert FLEET.sorties == PLAN.sorties + OTHER_TRUCK.sorties


def test_plans_with_the_same_routes_are_equal_however_they_were_given():
    same = [
        Solution.from_routes(PLAN.plain_routes()),
        Solution(PLAN.truck_route, PLAN.sorties[::-1]),
        Solution(np.array(PLAN.truck_route), [[0, 3, 1], [1, 4, 2]]),
        pickle.loads(pickle.dumps(PLAN)),
    ]
    assert {PLAN, *same} == {PLAN}


def test_plans_with_the_same_shorter_form_differ_by_the_order_of_their_tasks():
    start, middle, *rest = PLAN.routes[0].stops
    served_last = Stop(1, (*middle.tasks[1:], Task("serve", 1)))
    other = Solution.from_routes([Route((start, served_last, *rest))])
    assert (other.truck_route, other.sorties) == (PLAN.truck_route, PLAN.sorties)
    assert other != PLAN


def test_replacing_the_shorter_form_replaces_the_routes():
    for plan in (PLAN, FLEET):
        changed = replace(plan, truck_route=(0, 5, 0), sorties=(Sortie(5, 6, 0),))
        assert changed.routes == OTHER_TRUCK.routes


def test_replacing_the_unserved_keeps_a_fleets_routes():
    changed = replace(FLEET, unserved=(7,))
    assert changed.routes == FLEET.routes
    assert changed != FLEET


def test_asdict_has_the_shorter_form():
    assert asdict(PLAN).items() >= {"truck_route": (0, 1, 2, 0), "sorties": PLAN.sorties}.items()


@pytest.mark.parametrize(("sortie", "cause"), [((9, 3, 1), "rendezvous"), ((2, 3, 1), "sortie order")])
def test_a_sortie_that_fits_no_route_is_kept_and_named_when_the_routes_are_asked_for(sortie, cause):
    plan = Solution((0, 1, 2, 0), (Sortie(*sortie),))
    assert plan.sorties == (sortie,)
    with pytest.raises(PlanError, match=cause):
        _ = plan.routes


def test_sorties_may_come_from_an_iterator():
    plan = Solution(iter(PLAN.truck_route), (sortie for sortie in PLAN.sorties))
    assert (plan.truck_route, plan.sorties, plan.routes) == (PLAN.truck_route, PLAN.sorties, PLAN.routes)


@pytest.mark.parametrize("kind", [list, np.array, iter])
def test_the_same_shorter_form_in_another_kind_of_sequence_keeps_a_fleets_routes(kind):
    same = replace(FLEET, truck_route=kind(FLEET.truck_route), sorties=kind(FLEET.sorties), unserved=[])
    assert same == FLEET


def test_a_plan_of_one_truck_survives_asdict_and_json():
    assert Solution(**json.loads(json.dumps(asdict(PLAN)))) == PLAN


@pytest.mark.parametrize("unserved", [3, None, "12", [1.5], [[3]]])
def test_unserved_that_is_no_list_of_nodes_is_bad_input(unserved):
    with pytest.raises(InputError, match="unserved must be a list of customers' numbers"):
        Solution.from_routes(PLAN.routes, unserved=unserved)
