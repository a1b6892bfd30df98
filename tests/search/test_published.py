"""Our results for one truck and one drone against published ones, on the public benchmarks."""

import json
from typing import NamedTuple

import pytest
from helpers import ROOT, solve

import tspd_ray
from tspd_ray import Solution, evaluate
from tspd_ray.model.plan.document import solution_of
from tspd_ray.studies.reports.published import shipped_table, shipped_values

# A row is `comparable` if its optimum has no loop, and its truck visits no node twice.
AGATZ_OPTIMA = shipped_table("agatz_optima")


@pytest.mark.parametrize(
    "search",
    [
        {"algorithm": "grasp", "iterations": 2000},
        {"algorithm": "grasp-anneal", "iterations": 8},
        {"algorithm": "exact"},
        {"algorithm": "exact", "endurance_rule": "airborne"},
        {"algorithm": "tsp"},
    ],
    ids=str,
)
def test_the_optima_of_the_papers_five_small_instances_are_found_to_its_six_digits(public, search):
    column = "tsp" if search["algorithm"] == "tsp" else "optimum"
    for name, row in shipped_table("small").items():
        result = solve(tspd_ray.read(public(f"ha/{name}.txt")), **search)
        assert f"{result.value:.6g}" == str(row[column])


def minutes_above_murray_optima(public, rule, **search):
    """For each of Murray and Chu's instances and endurances, a search's value less the optimum."""
    gaps = []
    for key, optima in shipped_table("murray_optima").items():
        name, endurance = key.split("/")
        instance = tspd_ray.read(public(f"murray/{name}"))
        gaps.append(solve(instance, endurance=int(endurance), **search).value - optima[rule])
    assert len(gaps) == 72
    return gaps


@pytest.mark.parametrize(
    ("algorithm", "iterations", "at_least"), [("grasp", 2000, 65), ("grasp-anneal", 4, 72)]
)
def test_the_heuristics_find_most_optima_on_murray_and_chu_and_beat_none(
    public, algorithm, iterations, at_least
):
    gaps = minutes_above_murray_optima(
        public, "flight", algorithm=algorithm, iterations=iterations, workers=1
    )
    optimal = [gap for gap in gaps if gap < 1e-4]
    assert min(gaps) > -1e-4
    assert len(optimal) >= at_least


@pytest.mark.parametrize("rule", ["flight", "airborne"])
def test_exact_finds_every_optimum_on_murray_and_chu(public, rule):
    gaps = minutes_above_murray_optima(public, rule, algorithm="exact", endurance_rule=rule)
    assert max(abs(gap) for gap in gaps) < 1e-4


def agatz_instance(public, name):
    return tspd_ray.read(public(f"agatz/{name}.txt"))


def nodes_in(agatz_name):
    """The size in a name such as `uniform-3-n12`."""
    return int(agatz_name.rpartition("-n")[2])


def test_exact_finds_agatzs_comparable_optima_and_beats_none(public):
    small = {name: row for name, row in AGATZ_OPTIMA.items() if nodes_in(name) <= 13}
    assert len(small) == 30
    for name, row in small.items():
        value = solve(agatz_instance(public, name), algorithm="exact").value
        assert value >= row["optimum"] - 1e-5
        if row["comparable"]:
            assert value == pytest.approx(row["optimum"])


@pytest.mark.parametrize("search", [{"algorithm": "exact"}, {"algorithm": "grasp-anneal", "iterations": 6}])
def test_agatzs_optima_with_loops_are_found_under_the_agatz_rules(public, search):
    with_loops = {
        name: row for name, row in AGATZ_OPTIMA.items() if row["no_revisit"] and not row["comparable"]
    }
    assert len(with_loops) == 11
    for name, row in with_loops.items():
        if nodes_in(name) <= 14:
            result = solve(agatz_instance(public, name), rules="agatz", **search)
            assert result.value == pytest.approx(row["optimum"])


class Operation(NamedTuple):
    """A line of Agatz's solutions: the truck's way from one node to another, with at most one sortie."""

    start: int
    end: int
    drone_customer: int  # or -1
    inner_stops: list[int]


def agatz_operations(file):
    operations = []
    for line in file.read_text().splitlines():
        numbers = [int(word) for word in line.partition("/*")[0].split()]
        if len(numbers) >= 4:
            start, end, drone_customer, _, *inner_stops = numbers
            operations.append(Operation(start, end, drone_customer, inner_stops))
    return operations


def agatz_plan(file):
    stops = [{"node": 0, "tasks": []}]
    for start, end, drone_customer, inner_stops in agatz_operations(file):
        if drone_customer > 0:
            stops[-1]["tasks"].append(["launch", drone_customer])
        truck_moves = start != end or len(inner_stops) > 0
        if truck_moves:
            for node in [*inner_stops, end]:
                stops.append({"node": node, "tasks": [["serve", node]] if node > 0 else []})
        if drone_customer > 0:
            stops[-1]["tasks"].append(["recover", drone_customer])
    return Solution.from_routes([{"stops": stops}])


def test_the_evaluator_gives_agatzs_optimal_plans_their_published_values(public):
    optima = {name: row["optimum"] for name, row in AGATZ_OPTIMA.items() if row["no_revisit"]}
    assert len(optima) == 68
    for name, optimum in optima.items():
        instance = agatz_instance(public, name)
        plan = agatz_plan(public(f"agatz/solutions/{name}-DP.txt"))
        assert evaluate(instance, instance.parameters(rules="agatz"), plan).value == pytest.approx(optimum)


def test_tsp_is_never_longer_than_concordes_tours_of_50_and_100_nodes(public):
    names = [f"uniform-{number}-n50" for number in range(71, 81)]
    names += [f"uniform-{number}-n100" for number in range(91, 101)]
    for name in names:
        instance = agatz_instance(public, name)
        legs = agatz_operations(public(f"agatz/solutions/{name}-tsp.txt"))
        concordes_tour = Solution((0, *(leg.end for leg in legs)))
        result = solve(instance, algorithm="tsp")
        assert result.proven_optimal
        assert result.value <= evaluate(instance, instance.parameters(), concordes_tour).value + 1e-9


def test_tsp_finds_tsplibs_optimum_for_pr107(public):
    result = solve(tspd_ray.read(public("tsplib/pr107.tsp")), algorithm="tsp", truck_cost=1)
    assert result.value == 44303


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param("20170608T121944818056", id="Buffalo, 8 customers"),
        pytest.param("20170606T113339368121", id="Seattle, 25 customers"),
        pytest.param("20170606T123954019627", id="Buffalo, 100 customers"),
    ],
)
def test_murray_and_rajs_folders_solve_as_they_are_with_their_one_way_roads_and_payload(public, problem):
    instance = tspd_ray.read(public(f"murray-raj/{problem}"))
    result = solve(instance, iterations=2)
    assert (instance.truck.time != instance.truck.time.T).any()
    assert result.saving > 0
    assert solve(instance, algorithm="tsp", objective="time").proven_optimal
    assert all(instance.weights[sortie.customer] <= 5 for sortie in result.solution.sorties)


def stored_plans(name):
    return [json.loads(line) for line in (ROOT / "data" / name).read_text().splitlines()]


def test_our_plans_for_poikonen_pass_the_check_and_are_those_that_a_report_compares_with(public, write):
    ours = {value.instance: value for value in shipped_values("our-poikonen")}
    plans = stored_plans("best-poikonen-plans.jsonl")
    assert len(plans) == len(ours) >= 20
    for plan in plans:
        result = tspd_ray.load(
            write(json.dumps(plan), "plan.json"), public(f"poikonen/{plan['instance']}.txt")
        )
        assert result.value == plan["value"] <= ours[result.instance.content_hash].value
        assert result.proven_optimal == plan["proven_optimal"]
        assert (0, 0) not in [(sortie.launch, sortie.recover) for sortie in result.solution.sorties]


@pytest.mark.parametrize(
    ("objective", "rule", "theirs"), [("cost", "relaunch", "hga_best"), ("time", "flight", "time_grasp_best")]
)
def test_no_stored_or_published_plan_is_below_one_of_our_bounds(objective, rule, theirs):
    wanted = (objective, {"endurance_rule": rule})
    plans = [
        plan for plan in stored_plans("best-plans.jsonl") if (plan["objective"], plan["parameters"]) == wanted
    ]
    values = {plan["instance"]: plan["value"] for plan in plans}
    rows = shipped_table(f"our_ha_{objective}")
    assert len(rows) >= 39
    for name, row in rows.items():
        assert row["bound"] - 1e-4 <= values[name] <= row["best"] + 1e-4
        assert row["bound"] - 0.01 <= shipped_table("large")[name][theirs]


def test_our_best_plans_are_valid_and_worth_what_they_claim(public):
    plans = stored_plans("best-plans.jsonl")
    assert len({(plan["instance"], plan["objective"]) for plan in plans}) == 2 * 65
    for plan in plans:
        instance = tspd_ray.read(public(f"ha/{plan['instance']}.txt"))
        parameters = instance.parameters(objective=plan["objective"], **plan["parameters"])
        assert evaluate(instance, parameters, solution_of(plan)).value == pytest.approx(plan["value"])
