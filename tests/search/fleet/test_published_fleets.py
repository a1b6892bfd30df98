"""Our results for fleets against published ones, on the public benchmarks."""

import csv
import json
from collections import defaultdict, deque
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import pytest
from helpers import ROOT, solve

import tspd_ray
from tspd_ray import Solution, evaluate
from tspd_ray.formats.vehicles import model_options
from tspd_ray.model.plan.document import solution_of
from tspd_ray.studies.reports.published import shipped_table

# The problems whose schedules are replayed: 25 customers in Seattle, and 25 in Buffalo.
REPLAYED_PROBLEMS = ("20170606T113339368121", "20170606T123331779163")


read = cache(tspd_ray.read)  # Murray and Raj have 16 results for each problem


class Case(NamedTuple):
    """One of Murray and Raj's results."""

    problem: str
    drone_type: str
    drones: int
    seconds: float
    proven: bool
    delayed: bool  # whether its schedule is valid only because a launch is put off


def murray_raj_cases():
    """Their results."""
    cases = []
    for key, row in shipped_table("murray_raj").items():
        problem, drone_type, drones = key.split("/")
        cases.append(Case(problem, drone_type, int(drones), row["makespan_s"], row["proven"], row["delayed"]))
    return cases


def instance_and_options(public, case):
    instance = read(public(f"murray-raj/{case.problem}"))
    vehicles = public(f"murray-raj/tbl_vehicles_{case.drone_type}.csv")
    return instance, {"vehicles": vehicles, "drones": case.drones}


def activities_in(file):
    """The rows of one of their schedules, each as a dict. They follow the line `Assignments:`."""
    lines = file.read_text().partition("Assignments:")[2].strip().splitlines()
    return list(csv.DictReader((line.strip() for line in lines), skipinitialspace=True))


def schedule_as_plan(file, case, customers):
    """The truck's rows give the tasks in order, and a drone's rows say whom it serves on each flight."""
    activities = activities_in(file)
    customers_of_drone = defaultdict(deque)
    for row in activities:
        if row["vehicleType"] == "UAV" and row["Status"] == "Making Delivery":
            customers_of_drone[row["vehicleID"]].append(int(row["startNode"]))

    stops = [{"node": 0, "tasks": []}]
    for row in activities:
        if row["vehicleType"] != "Truck":
            continue
        tasks = stops[-1]["tasks"]
        drone = row["Description"].split()[-1]  # as in "Launching UAV 2"
        if row["Status"] == "Traveling":
            node = int(row["endNode"])
            stops.append({"node": node if node <= customers else 0, "tasks": []})  # their end depot is n + 1
        elif row["Status"] == "Making Delivery":
            tasks.append(("serve", int(row["startNode"])))
        elif row["Status"] == "UAV Launch":
            customer = customers_of_drone[drone][0]
            tasks.append(("launch", customer))
            if case.delayed:
                stops[-1].setdefault("launch_after", {})[customer] = float(row["startTime"]) / 60
        elif row["Status"] == "UAV Recovery":
            tasks.append(("recover", customers_of_drone[drone].popleft()))
    return Solution.from_routes([{"stops": stops}])


def test_the_evaluator_gives_murray_and_rajs_schedules_their_published_times(public):
    cases = [case for case in murray_raj_cases() if case.problem in REPLAYED_PROBLEMS]
    assert (len(cases), sum(case.delayed for case in cases)) == (32, 1)
    for case in cases:
        instance, options = instance_and_options(public, case)
        file = public(
            f"murray-raj/{case.problem}/tbl_solutions_{case.drone_type}_{case.drones}_Heuristic.csv"
        )
        parameters = instance.parameters(**model_options(options, instance))
        if case.delayed:  # it lands with nothing left, and our flight times differ from theirs by rounding
            parameters = replace(parameters, battery=parameters.battery * (1 + 1e-6))
        minutes = evaluate(instance, parameters, schedule_as_plan(file, case, instance.customers)).value
        assert 60 * minutes == pytest.approx(case.seconds, abs=0.02), case


def test_a_sample_of_murray_and_rajs_optima_is_found(public):
    proven = [case for case in murray_raj_cases() if case.proven]
    for case in {*proven[::16], *(case for case in proven if case.delayed)}:
        instance, options = instance_and_options(public, case)
        minutes = solve(instance, iterations=4, **options).value
        assert 60 * minutes == pytest.approx(case.seconds, abs=0.02), case


def test_sacramentos_optima_for_6_and_10_customers_are_found_with_and_without_drones(public):
    table = shipped_table("sacramento")
    names = [name for name in table if name.startswith(("6.", "10.")) and table[name]["proven"]]
    assert len(names) == 24
    for name in names:
        result = solve(read(public(f"sacramento/{name}.txt")), iterations=6)
        assert result.value == pytest.approx(table[name]["best"], abs=2e-5), name
        assert result.truck_only_value == pytest.approx(table[name]["truck_only"], abs=2e-5), name


def test_our_best_plans_are_valid_and_worth_what_they_claim(public):
    plans = [json.loads(line) for line in (ROOT / "data/best-fleet-plans.jsonl").read_text().splitlines()]
    assert len(plans) == 32 + 192
    for plan in plans:
        options = plan["parameters"]
        if "vehicles" in options:
            instance = read(public(f"murray-raj/{plan['instance']}"))
            options["vehicles"] = public(f"murray-raj/{options['vehicles']}")
        else:
            instance = read(public(f"sacramento/{plan['instance']}.txt"))
        parameters = instance.parameters(**model_options(options, instance))
        assert evaluate(instance, parameters, solution_of(plan)).value == pytest.approx(plan["value"])
