"""What the commands print, write and store, and how they exit."""

import json
import shutil

import pytest
from helpers import DAY, SMALL, STOPS, rows, tspd, tspd_json


def test_json_is_one_object_with_the_promised_keys():
    done = tspd("solve", SMALL, "--algorithm", "grasp", "--iterations", 50, "--endurance", "inf", "--json")
    plan = json.loads(done.stdout, parse_constant=pytest.fail)  # strict JSON has no Infinity
    assert plan["objective"] == "cost"
    assert plan["iterations"] == 50
    assert plan["proven_optimal"] is False
    assert plan["truck_route"][0] == plan["truck_route"][-1] == 0
    by_truck = plan["truck_route"][1:-1]
    by_drone = [sortie["customer"] for sortie in plan["sorties"]]
    assert sorted(by_truck + by_drone) == list(range(1, 11))
    assert plan["search_seconds"] > 0
    assert "best" not in done.stderr  # the progress bar is for terminals


def test_a_table_of_stops_is_solved_written_out_checked_and_drawn_again(tmp_path):
    saved_plan = tmp_path / "a.json"
    plots = [tmp_path / "a.png", tmp_path / "a.html"]
    itineraries = [tmp_path / "a.csv", tmp_path / "a.geojson", saved_plan]
    flags = ["--iterations", 2, "--payload", 2.5, "--start-time", "08:00"]
    for file in plots:
        flags += ["--plot", file]
    for file in itineraries:
        flags += ["--itinerary", file]

    summary = tspd("solve", STOPS, *flags).stdout
    for expected in (
        "against the truck alone",
        "1.3 times",
        "first row is the depot",
        "Windmill",
        "08:00:00",
    ):
        assert expected in summary
    assert all(file.stat().st_size > 1000 for file in plots + itineraries)

    assert "Valid under the airborne rule" in tspd("check", saved_plan).stdout
    tspd("plot", saved_plan, "-o", tmp_path / "b.svg", "--kind", "route")
    assert "Windmill" in (tmp_path / "b.svg").read_text()


def test_check_names_the_broken_constraint(write):
    def complaint(document, *arguments, code):
        return tspd("check", write(json.dumps(document)), *arguments, code=code).stderr

    plan = tspd_json("solve", SMALL)
    assert "endurance: on the sortie" in complaint(plan, "--endurance", 1, code=1)
    assert "claims 1," in complaint(plan | {"value": 1}, code=1)
    lacking_a_sortie = {"truck_route": plan["truck_route"], "sorties": plan["sorties"][1:]}
    assert "served by neither vehicle" in complaint(lacking_a_sortie, SMALL, code=1)
    assert "name the instance's file" in complaint(lacking_a_sortie, code=2)
    assert "has no 'truck_route'" in complaint({}, SMALL, code=2)


def test_a_stored_run_needs_no_input_file(tmp_path):
    stops = shutil.copy(STOPS, tmp_path)
    store = tmp_path / "results"
    plan = tspd_json("solve", stops, "--iterations", 3, "--out", store)
    (tmp_path / "stops.csv").unlink()

    assert "1 of 1 stored plans are valid" in tspd("check", store).stdout
    files = ["-o", tmp_path / "a.html", "--itinerary", tmp_path / "a.json"]
    tspd("plot", store, "--run", plan["run_id"][:6], *files)

    # The plan is the same, but it now holds its instance instead of naming a file.
    from_store = json.loads((tmp_path / "a.json").read_text())
    assert from_store.pop("instance_content")
    del from_store["source"], plan["source"]
    assert from_store == plan


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.txt"], "absent.txt: no such file"),
        (["solve", SMALL, "--drone-speed", -4], "drone_speed must be above 0"),
        (["solve", SMALL, "--time-limit", "nan"], "time_limit must be a finite number"),
        (["solve", SMALL, "--seed", 2**64], "seed must be below"),
        (["solve", SMALL, "--algorithm", "ants"], "algorithm must be one of auto, grasp"),
        (["solve", SMALL, "--out", SMALL / "results"], "cannot write to"),
        (["solve", SMALL, "--plot", "a.gif"], "must end in .png"),
        (["solve", STOPS, "--itinerary", STOPS], "would be overwritten"),
        (["solve", SMALL, "--engine", "threads", "--address", "127.0.0.1:1"], "needs the ray engine"),
        (["query", "absent", "FROM runs"], "no stored runs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_2_with_one_message(tmp_path, arguments, message):
    done = tspd(*arguments, code=2, cwd=tmp_path)
    assert done.stdout == ""
    assert done.stderr.count("\n") == 1
    assert message in done.stderr


def test_a_plan_with_loops_and_another_end_is_shown_stored_checked_and_drawn(tmp_path, write):
    end_node = 4
    _header, *stops = STOPS.read_text().splitlines()
    end_name = stops[end_node].split(",")[0]
    model = ["--rules", "murray-chu", "--loops", "--end", end_name, "--driver-cost", 3, "--iterations", 1]
    plan = tspd_json("solve", STOPS, *model, "--out", tmp_path / "results", "--plot", tmp_path / "a.html")
    (route,) = plan["routes"]
    assert [stop["node"] for stop in route["stops"]] == plan["truck_route"]
    assert plan["truck_route"][-1] == end_node
    assert any(sortie["launch"] == sortie["recover"] for sortie in plan["sorties"])
    assert sorted(entry["stop"] for entry in plan["itinerary"]) == list(range(plan["customers"] + 1))

    assert "land at" in (tmp_path / "a.html").read_text()
    assert "1 of 1 stored plans are valid" in tspd("check", tmp_path / "results").stdout
    saved = write(json.dumps(plan), "plan.json")
    assert "Valid under the murray-chu rule" in tspd("check", saved).stdout
    assert "unless --loops" in tspd("check", saved, "--rules", "ha", code=1).stderr


def test_a_plan_that_leaves_stops_out_is_shown_stored_and_drawn_and_exits_1(tmp_path, write):
    fleet = ["--trucks", 2, "--drones", 2, "--capacity", 700, "--payload", 2.5, "--iterations", 1]
    files = ["--plot", tmp_path / "a.html", "--plot", tmp_path / "a.svg", "--itinerary", tmp_path / "a.csv"]
    done = tspd("solve", DAY, *fleet, *files, "--out", tmp_path / "results", "--json", code=1)
    plan = json.loads(done.stdout)
    assert len(plan["routes"]) == 2
    assert plan["itinerary"][0]["departure"] >= "08:00:00"
    assert plan["unserved"]
    for entry in plan["unserved"]:
        assert f"({entry['name']}): no truck has the capacity" in done.stderr
        assert f"none,{entry['stop']},{entry['name']}" in (tmp_path / "a.csv").read_text()
    for entry in plan["itinerary"]:
        if entry["latest"] is not None:
            assert entry["arrival"] <= entry["latest"]
    assert all(name in (tmp_path / "a.svg").read_text() for name in ("truck 2", "drone 2.2", "not served"))

    assert [row["status"] for row in rows(tmp_path / "results")] == ["partial"]
    assert "1 of 1 stored plans are valid" in tspd("check", tmp_path / "results").stdout
    assert "Not served" in tspd("check", write(done.stdout, "plan.json"), code=1).stderr
    assert "from 08:00" in tspd("plot", tmp_path / "results", "--start-time", "09:00", code=2).stderr
    assert "over the capacity of 100" in tspd("solve", DAY, "--capacity", 100, code=2).stderr


def test_a_search_option_that_the_algorithm_has_no_use_for_is_named():
    flags = ["--iterations", 5, "--construction", "random", "--no-local-search"]
    notes = tspd_json("solve", SMALL, "--algorithm", "exact", *flags)["notes"]
    assert notes == ["exact has no use for --iterations, --construction, --local-search."]
    assert tspd_json("solve", SMALL, "--algorithm", "grasp", *flags)["notes"] == []
