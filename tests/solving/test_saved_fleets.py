"""A mixed fleet's plan, when it is saved, stored, added and edited."""

import json
from dataclasses import replace

import pytest
from helpers import rows

import tspd_ray
from tspd_ray import InputError, Instance, Parameters, PlanError, Result, Solution, VehicleType
from tspd_ray.engine.request import Request
from tspd_ray.model.checks.plausibility import warnings_before_search
from tspd_ray.model.plan.commitments import Commitments
from tspd_ray.model.plan.document import plan_keys, solution_of
from tspd_ray.model.plan.start import Start

STOPS = """name,x,y,demand,who,ready at
South,0,0,,,
Mill,4,0,5,Van,
Shop,4,3,5,,08:30
North,0,9,,,
Farm,1,9,1,,
Inn,0,4,1,,
"""
READING = {"vehicle_column": "who", "ready_column": "ready at", "start_time": "08:00"}
TYPES = [
    VehicleType("Van", capacity=6, reloads="any", break_time=10, break_window="08:02-08:20"),
    VehicleType("Base", start="North", drives=False, earliest="09:00"),
]
MODEL = {"vehicle_types": TYPES, "rules": "practical"}
OWN = {"algorithm": "mine:method"}


def route(vehicle, *stops):
    return {"vehicle": vehicle, "stops": [{"node": node, "tasks": tasks} for node, *tasks in stops]}


BASE = route("Base 1", (3, ("launch", 4), ("recover", 4)))
FIRST_TRIP = [(0,), (1, ("serve", 1), ("break", 1)), (0, ("reload", 0))]
PLAN = Solution.from_routes([route("Van 1", *FIRST_TRIP, (2, ("serve", 2)), (5, ("serve", 5)), (0,)), BASE])


@pytest.fixture
def added(write, tmp_path):
    (result,) = tspd_ray.add(tmp_path / "store", PLAN, name="mine", instance=write(STOPS), **READING, **MODEL)
    return result


def assert_same(loaded, result):
    assert (loaded.solution, loaded.parameters) == (result.solution, result.parameters)
    assert (loaded.instance.content_hash, loaded.value) == (result.instance.content_hash, result.value)
    assert loaded.instance.clock.briefly(0) == "08:00"


def test_the_store_keeps_the_fleet_and_its_stops(added, tmp_path):
    assert added.instance.weights.tolist() == [0, 5, 5, 0, 1, 1]
    assert_same(tspd_ray.load(tmp_path / "store"), added)
    (row,) = rows(tmp_path / "store")
    assert (row["route_vehicles"], json.loads(row["vehicle_types"])[1]["start"]) == (
        ["Van 1", "Base 1"],
        "North",
    )


def test_a_saved_plan_opens_with_its_file_and_without_one(added, tmp_path):
    path = added.save(tmp_path / "plan.json")
    assert_same(tspd_ray.load(path), added)
    assert Parameters(**json.loads(path.read_text())["parameters"]) == added.parameters

    cancelled = replace(added.instance, source={}, cancelled=[0, 0, 0, 0, 0, 1])
    plan = Solution.from_routes([route("Van 1", *FIRST_TRIP, (2, ("serve", 2)), (5,), (0,)), BASE])
    held = Result(cancelled, added.parameters, plan, tspd_ray.evaluate(cancelled, added.parameters, plan))
    assert_same(tspd_ray.load(held.save(path)), held)


LINE = Instance.from_coordinates([(0, 0), (4, 0)])
FROM_NINE = {"vehicle_types": [VehicleType("Van", earliest="09:00")]}


def test_a_plan_with_times_of_day_keeps_its_start(tmp_path):
    early = replace(LINE, start_time="08:00")
    (result,) = tspd_ray.add(
        tmp_path / "store", Solution((0, 1, 0)), name="mine", instance=early, **FROM_NINE
    )
    path = result.save(tmp_path / "plan.json")
    assert tspd_ray.load(path, LINE).schedule.totals.completion_time == pytest.approx(72)
    for source in (path, tmp_path / "store"):
        with pytest.raises(InputError, match="from 08:00; solve it again for 07:00"):
            tspd_ray.load(source, start_time="07:00")


def test_the_start_is_in_a_runs_id_only_beside_times_of_day():
    def ids(**options):
        starts = (None, "00:00", "8:00", "08:00:00", "08:30")
        return {Request.build(replace(LINE, start_time=start), OWN | options).run_id for start in starts}

    assert len(ids(**FROM_NINE)) == 3
    assert len(ids(vehicle_types=[VehicleType("Van", earliest=60)])) == 1


def test_without_a_start_the_day_starts_at_midnight():
    def warnings(**options):
        return " ".join(warnings_before_search(LINE, {}, LINE.parameters(**options)))

    assert Request.build(LINE, OWN | FROM_NINE).instance.start_time == "00:00"
    assert not warnings(**FROM_NINE)
    assert "the shift counts from then" in warnings(**FROM_NINE, shift=600)
    assert "trucks may leave then" in warnings(break_time=30, break_window="12:00-13:00")


def test_an_unknown_vehicle_of_a_stop_is_refused_before_the_search(write):
    instance = tspd_ray.read(write(STOPS.replace("Van", "Vna")), **READING)
    with pytest.raises(InputError, match=r"row 3, stop 1 \(Mill\) asks for the vehicle 'Vna'"):
        Request.build(instance, OWN | MODEL)


def test_only_the_plain_fleet_search_keeps_commitments():
    def request(customers, algorithm="auto", **options):
        instance = tspd_ray.generate("A", customers=customers)
        free = Request.build(instance, {"algorithm": algorithm, **options})
        asked = replace(free.settings, algorithm=algorithm, time_limit=1)
        start = Start(Solution((0, 0)), 0.0, "", commitments=Commitments())
        return Request.checked(instance, free.parameters, asked, None, start, None)

    assert request(3).algorithm == "grasp-fleet"
    assert not request(600, trucks=4).method.in_epochs
    with pytest.raises(InputError, match="exact cannot serve --keep-trucks"):
        request(3, "exact")


def edited(plan, **edits):
    return solution_of(json.loads(json.dumps(plan_keys(plan))) | edits)


def test_an_edit_of_truck_route_keeps_names_reloads_breaks_and_bases():
    moved = [(0,), (5, ("serve", 5)), *FIRST_TRIP[1:], (2, ("serve", 2)), (0,)]
    assert edited(PLAN, truck_route=[0, 5, 1, 0, 2, 0, 3]) == Solution.from_routes(
        [route("Van 1", *moved), BASE]
    )
    with pytest.raises(PlanError, match="add or remove a truck or a reload under routes"):
        edited(PLAN, truck_route=[0, 1, 2, 5, 0, 3])


def test_an_edit_of_a_single_route_keeps_its_truck_and_its_depot():
    new_sortie = [{"launch": 0, "customer": 2, "recover": 1}]
    named = Solution.from_routes([route("Van 2", (0,), (1, ("serve", 1)), (2, ("serve", 2)), (0,))])
    assert edited(named, truck_route=[0, 1, 0], sorties=new_sortie).routes[0].vehicle == "Van 2"
    north = Solution.from_routes([route("Van 1", (3,), (1, ("serve", 1)), (2, ("serve", 2)), (3,))])
    assert edited(north, truck_route=[3, 2, 1, 3]).routes[0].stops == north.routes[0].stops[::-1]


@pytest.mark.parametrize(
    ("fields", "options", "feature"),
    [
        ({}, FROM_NINE, "vehicle types"),
        ({}, {"reloads": 1}, "--reloads"),
        ({"depots": [1, 1]}, {}, "several depots"),
        ({"ready": [0, 5]}, {}, "ready times"),
    ],
)
def test_the_building_blocks_refuse_a_firms_day(fields, options, feature):
    instance = replace(LINE, **fields)
    with pytest.raises(InputError, match=f"split cannot serve {feature}"):
        tspd_ray.split(instance, instance.parameters(**options), [1])
    with pytest.raises(InputError, match=f"local_search cannot serve {feature}"):
        tspd_ray.local_search(instance, instance.parameters(**options), Solution((0, 1, 0)))
