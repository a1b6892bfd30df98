"""Configurations, failures, names and savings in reports, on stores with made-up values."""

import csv
import io
from dataclasses import replace
from functools import cache

import pytest
from scipy.stats import wilcoxon

import tspd_ray
from tspd_ray import InputError
from tspd_ray.engine.request import Request
from tspd_ray.model.options.report_options import ReportOptions
from tspd_ray.store.rows import encoded, request_row
from tspd_ray.store.writer import Writer
from tspd_ray.studies.reports.axis_plot import against_axis, default_axis
from tspd_ray.studies.reports.comparisons import set_compared
from tspd_ray.studies.reports.curves import convergence, performance_profiles
from tspd_ray.studies.reports.loading import load_runs
from tspd_ray.studies.reports.references import add_ratios_to_bounds
from tspd_ray.studies.reports.report import build_report


@cache
def instance_of(customers):
    """The instance `n14` has 14 customers, and an endurance of its own of 14 minutes."""
    instance = tspd_ray.generate(customers=customers)
    return replace(instance, name=f"n{customers}", defaults={**instance.defaults, "endurance": customers})


def run(customers, algorithm, value, columns=None, **options):
    """A run's row as a sweep stores it, with the real defaults. With no value, the run has failed."""
    request = Request.build(instance_of(customers), {"algorithm": algorithm, **options})
    row = request_row(request, "sweep")
    if value is not None:
        row |= {"status": "done", "value": value, "workers": options.get("workers", 1), "search_seconds": 1.0}
        row |= {"proven_optimal": False, "improvement_seconds": [], "improvement_values": []}
    if columns:
        row |= {"run_id": f"{row['run_id']} {columns}", **columns}
    return row


@pytest.fixture
def store(tmp_path):
    """Stores rows, and returns their folder."""

    def store_rows(rows):
        writer = Writer(tmp_path)
        for customers in {row["customers"] for row in rows}:
            writer.keep_instance(instance_of(customers))
        writer.add(encoded(rows))
        writer.flush()
        return tmp_path

    return store_rows


def table(folder, **options):
    return tspd_ray.report(folder, **options).to_pylist()


def text(folder, style, **options):
    return build_report(folder, ReportOptions(**options)).text(style)


def means(folder, **options):
    """The wide table's last row, from the number of its instances on."""
    row = table(folder, table="wide", **options)[-1]
    headers = list(row)
    return {header: row[header] for header in headers[headers.index("instances") :] if header != "best"}


def test_default_budgets_are_one_configuration_in_every_table_and_plot(store):
    values = {"auto": 10, "grasp": 30, "grasp-anneal": 20}
    folder = store([run(n, algorithm, value + n) for n in (8, 14, 20) for algorithm, value in values.items()])
    assert means(folder) == {"instances": 3, "auto": 24, "grasp (2,000 iterations)": 44, "grasp-anneal": 34}
    assert [row["instances"] for row in table(folder, table="tests")] == [3, 3, 3]
    assert [(row["time_limit"], row["instances"]) for row in table(folder)[-3:]] == [(None, 3)] * 3
    assert "0.5 to 1" in text(folder, "table").splitlines()[-1]

    runs = load_runs(folder)
    (panel,) = against_axis(runs, default_axis(runs))
    assert panel.curves[""].ys == [24, 44, 34]
    (panel,) = performance_profiles(runs, "mean")
    assert (panel.title, len(panel.curves)) == ("3 instances", 3)


@pytest.mark.parametrize(
    ("on_small", "on_large", "expected"),
    [
        ([5], [10], {"grasp": 7.5}),
        ([5, 10], [5, 10], {"grasp (5 s)": 5, "grasp (10 s)": 10}),
        ([1, 5], [2, 10], {"grasp (1 to 2 s)": 1.5, "grasp (5 to 10 s)": 7.5}),
        ([1, 2], [2, 4], {"grasp (1 to 2 s)": 1.5, "grasp (2 to 4 s)": 3}),
    ],
)
def test_a_blocks_budget_is_one_configuration_and_two_on_an_instance_stay_two(
    store, on_small, on_large, expected
):
    limits = [(14, limit) for limit in on_small] + [(20, limit) for limit in on_large]
    folder = store([run(n, "grasp", limit, time_limit=limit) for n, limit in limits])
    assert means(folder) == {"instances": 2, **expected}


@pytest.mark.parametrize(
    "options",
    [
        {"table": "wide", "by": "customers"},
        {"table": "tests"},
        {"plot": "a.png"},
        {"plot": "a.png", "kind": "profile"},
    ],
)
def test_what_would_be_empty_is_refused_with_the_cause_and_the_remedy(store, monkeypatch, options):
    sizes = {"grasp": (14, 20), "tsp": (14, 16), "tsp-ls": (16, 20)}
    folder = store([run(n, algorithm, 100, time_limit=1) for algorithm in sizes for n in sizes[algorithm]])
    monkeypatch.chdir(folder)
    with pytest.raises(
        InputError, match=r"there is nothing to .* instance n16, as grasp.* has no run .* --where"
    ):
        table(folder, **options)


def test_cores_that_follow_from_the_instance_are_one_configuration(store):
    folder = store([run(n, "grasp", n, time_limit=1, workers=cores) for n, cores in ((14, 1), (20, 2))])
    assert means(folder) == {"instances": 2, "grasp": 17}


def test_warm_starts_are_one_configuration_beside_the_cold_ones(store):
    warm = [run(n, "grasp", 10, {"start_hash": f"plan{n}"}) for n in (14, 20)]
    folder = store([*warm, run(14, "grasp", 20), run(20, "grasp", 20)])
    assert means(folder) == {"instances": 2, "grasp": 20, "grasp, start_from=by instance": 10}
    assert [row["start_from"] for row in table(folder)] == [
        None,
        "plan14",
        None,
        "plan20",
        None,
        "by instance",
    ]


def test_the_instances_own_parameter_is_one_level_and_a_chosen_one_is_not(store):
    folder = store([run(n, "grasp", n, endurance=minutes) for n in (14, 20) for minutes in (None, 40)])
    expected = {"instances": 2, "grasp, endurance=14 to 20": 17, "grasp, endurance=40": 17}
    assert means(folder, compare="endurance") == expected
    folder = store([run(n, "tsp", n, endurance=minutes) for n in (14, 20) for minutes in (2 * n + 1, 40)])
    assert [row["endurance"] for row in table(folder, table="wide", where="tsp")] == [29, 40, 40, 40, 41]


@pytest.mark.parametrize(
    ("where", "reference", "ratio"),
    [
        ("grasp,drones=1", "tsp", 80),
        ("grasp", "best", 160),
        ("drones=2", "drones=1", 60),
        ("grasp", "exact", 160),  # which `auto` ran
    ],
)
def test_where_does_not_hide_the_reference(store, where, reference, ratio):
    folder = store(
        [run(8, "tsp", 100), run(8, "grasp", 80), run(8, "auto", 50), run(8, "auto", 30, drones=2)]
    )
    (row,) = table(folder, where=where, reference=reference)
    assert row["ratio_percent"] == pytest.approx(ratio)


def test_what_auto_ran_is_shown_and_found_by_either_name(store):
    folder = store([run(8, "auto", 1), run(20, "auto", 2), run(20, "grasp", 3)])
    assert [row["ran"] for row in table(folder, where="auto")] == [
        "grasp-anneal",
        "exact",
        "exact, grasp-anneal",
    ]
    assert [(row["instance"], row["algorithm"]) for row in table(folder, where="exact")] == [("n8", "auto")]
    assert "auto ran exact on instance n8." in build_report(folder, ReportOptions(table="wide")).notes


@pytest.fixture
def with_failures(store):
    """`grasp` has the least values. But a seed fails on n16, and its plan for n20 is partial."""
    rows = [run(n, "tsp", 100, seed=seed, time_limit=1) for n in (14, 16, 20) for seed in (1, 2)]
    for n, values in ((14, (50, 50)), (16, (50, None))):
        rows += [run(n, "grasp", value, seed=seed, time_limit=1) for seed, value in enumerate(values)]
    return store([*rows, run(20, "grasp", 1, {"status": "partial"}, time_limit=1)])


def test_a_failed_or_partial_run_counts_against_its_method(with_failures):
    (panel,) = performance_profiles(load_runs(with_failures), "mean")
    assert panel.curves["grasp"].ys == pytest.approx([1 / 3, 1 / 3])
    assert (panel.curves["tsp"].xs[:2], panel.curves["tsp"].ys) == ([1, 2], pytest.approx([2 / 3, 1, 1]))

    (row,) = table(with_failures, table="tests")
    assert (row["first"], row["wins"], row["losses"], row["failed_or_partial"]) == ("grasp", 1, 2, "first")
    assert row["p"] == pytest.approx(wilcoxon([-50, 1000, 1000]).pvalue)
    assert table(with_failures, where="tsp,instance=n20", reference="best")[0][
        "ratio_percent"
    ] == pytest.approx(100)


def test_tables_mark_failed_and_partial_runs_and_numbers_stay_numbers(with_failures):
    wide = table(with_failures, table="wide")
    assert [(row["instances"], row["grasp"], row["best"], row["failed_or_partial"]) for row in wide] == [
        (1, 50, "grasp", ""),
        (1, 50, "tsp", "grasp"),
        (1, None, "tsp", "grasp"),
        (2, 50, "tsp", "grasp"),
    ]
    in_csv = list(csv.DictReader(io.StringIO(text(with_failures, "csv", table="wide"))))
    assert (in_csv[1]["grasp"], in_csv[1]["failed_or_partial"]) == ("50.0", "grasp")
    marks = [("table", "!50.00", "!"), ("markdown", "50.00†", "†"), ("latex", "50.00$^", "dagger$")]
    for kind in ("summary", "wide"):
        built = build_report(with_failures, ReportOptions(table=kind))
        for style, cell, mark in marks:
            assert cell in built.text(style)
            assert f"{mark} has failed or partial runs" in built.text(style)
    counts = [(row["runs"], row["failed"], row["partial"]) for row in table(with_failures, where="grasp")]
    assert counts == [(2, 0, 0), (1, 1, 0), (0, 0, 1), (3, 1, 1)]


def test_a_method_that_always_fails_takes_no_mean_from_the_others(store):
    folder = store(
        [run(n, algorithm, value) for n in (14, 20) for algorithm, value in (("tsp", n), ("tsp-ls", None))]
    )
    assert means(folder) == {"instances": 2, "tsp": 17, "tsp-ls": None, "failed_or_partial": "tsp-ls"}


@pytest.mark.parametrize("repeats", [1, 3])  # scipy permutes a small sample, and approximates a larger one
def test_float_noise_makes_no_rank_and_no_win(store, repeats):
    differences = [0.1, 0.1, -0.1, 0.1, 0.3, -0.3, 0.3, 0] * repeats
    rows = []
    for n, difference in enumerate(differences, start=1):
        value = 1.7**n
        rows += [run(n + 5, "tsp", (value + difference) * (1 + 3e-16)), run(n + 5, "tsp-ls", value)]
    (row,) = table(store(rows), table="tests")
    assert (row["wins"], row["ties"], row["losses"]) == (2 * repeats, repeats, 5 * repeats)
    assert row["p"] == pytest.approx(wilcoxon([value for value in differences if value]).pvalue)


@pytest.fixture
def drones(store):
    """`auto` takes another algorithm and another default budget for each number of drones."""
    values = {0: 100, 1: 80, 2: 70}
    return store(
        [run(n, "auto", value * n, drones=count) for n in (14, 20) for count, value in values.items()]
    )


def test_a_parameters_values_are_compared_by_their_saving(drones):
    options = {"compare": "drones", "measure": "saving", "where": "drones=1,drones=2"}
    options["names"] = "drones=1 as One; drones=2 as Two"
    assert means(drones, **options) == pytest.approx({"instances": 2, "One": 20, "Two": 30})
    assert table(drones, table="wide", **options)[-1]["best"] == "Two"
    (row,) = table(drones, table="tests", **options)
    assert (row["first"], row["losses"], row["mean_gap_percent"]) == ("One", 2, pytest.approx(-10))
    with pytest.raises(InputError, match="add --compare drones"):
        table(drones, table="tests")


def test_a_curve_goes_on_where_the_default_budget_changes(drones):
    (panel,) = against_axis(load_runs(drones), "drones")
    assert panel.curves == {"auto": ([0, 1, 2], [1700, 1360, 1190], None)}


def test_an_option_that_changes_with_the_compared_one_does_not_part_the_rows(store):
    folder = store([run(8, "auto", 1, rules="ha"), run(8, "auto", 2, rules="agatz")])
    assert means(folder, compare="rules") == {"instances": 1, "auto, rules=agatz": 2, "auto, rules=ha": 1}


def test_all_runs_share_the_least_baseline_and_its_lack_is_told(store):
    rows = [run(14, "grasp", 80, {"truck_only_value": 200}), run(14, "tsp-ls", 90, {"truck_only_value": 100})]
    folder = store([*rows, run(20, "grasp", 80), run(20, "tsp", 100, truck_cost=10)])
    built = build_report(folder, ReportOptions(measure="saving", where="truck_cost=25"))
    assert built.to_arrow()["saving_percent"].to_pylist()[:3] == pytest.approx([20, 10, None])
    assert any("instance n20 have no saving" in note for note in built.notes)
    with pytest.raises(InputError, match=r"no saving.* add the algorithm tsp"):
        table(folder, measure="saving", where="instance=n20,grasp")


def test_the_closest_name_wins_and_namesakes_keep_what_tells_them_apart(store):
    rows = [run(14, "grasp", 1, construction=name) for name in ("cheapest", "nearest", "random")]
    folder = store([*rows, run(14, "grasp-anneal", 1)])
    names = "grasp as G; grasp,construction=random as R; grasp-anneal (0.7 s) as Ours"
    expected = ["G, construction=cheapest", "G, construction=nearest", "R", "Ours"]
    assert list(means(folder, names=names))[1:] == expected
    assert [row["configuration"] for row in table(folder, names=names)] == expected


def test_cells_that_read_alike_are_bold_alike_and_zero_has_no_sign(store):
    folder = store([run(14, "tsp", 100), run(14, "tsp-ls", 100.001)])
    assert text(folder, "markdown", table="wide").count("**100.00**") == 2
    assert "| **100.000** | 100.001 |" in text(folder, "markdown", table="wide", decimals=3)
    assert text(folder, "markdown", table="wide", measure="saving").count("**0.00**") == 2
    assert text(folder, "csv", table="wide", measure="saving", decimals=1).endswith(",0.0,0.0,tsp; tsp-ls\n")
    assert means(folder)["tsp-ls"] == 100.001


def test_a_part_of_auto_that_where_finds_costs_the_others_no_instance(store):
    folder = store(
        [run(n, algorithm, n) for n in (8, 20) for algorithm in ("auto", "grasp-anneal", "tsp-ls")]
    )
    where = "grasp-anneal,tsp-ls"
    (row,) = table(folder, table="tests", where=where)
    assert (row["first"], row["second"], row["instances"]) == ("grasp-anneal", "tsp-ls", 2)
    assert means(folder, where=where, by="customers") == {"instances": 2, "grasp-anneal": 14, "tsp-ls": 14}
    summary = table(folder, where=where)
    assert [row["instance"] for row in summary if row["algorithm"] == "auto"] == ["n20"]
    assert summary[-1]["instances"] == 2

    (row,) = table(folder, table="tests", where="exact,tsp-ls")  # there is no other pair to test
    assert ({row["first"], row["second"]}, row["instances"]) == ({"auto", "tsp-ls"}, 1)


@pytest.mark.parametrize(
    ("limits", "instances", "expected"),
    [
        ({14: [1, 2], 16: [2, 4], 20: [4, 8]}, 3, {"1 to 4 s": 7 / 3, "2 to 8 s": 14 / 3}),
        ({14: [1, 5], 16: [2, 5], 20: [5, 9]}, 3, {"1 to 9 s": 4, "5 s": 5}),
        # Sweeps that were interrupted.
        ({8: [1, 5], 14: [20, 99], 16: [20]}, 2, {"1 to 20 s": 10.5, "5 to 99 s": 52}),
        ({8: [2], 9: [1, 2], 20: [2, 4]}, 2, {"1 to 2 s": 1.5, "2 to 4 s": 3}),
        ({8: [1, 5], 14: [2, 9], 20: [30]}, 2, {"1 to 2 s": 1.5, "5 to 9 s": 7}),
        ({8: [1, 2, 4], 14: [1, 2], 16: [2, 4], 20: [4]}, 1, {"1 s": 1, "2 s": 2, "4 s": 4}),
    ],
)
def test_budgets_are_paired_by_rank_and_an_incomplete_instance_costs_only_itself(
    store, limits, instances, expected
):
    rows = [run(n, "grasp", limit, time_limit=limit) for n in limits for limit in limits[n]]
    folder = store([*rows, *(run(n, "tsp", 100) for n in limits)])
    columns = {f"grasp ({budget})": mean for budget, mean in expected.items()}
    assert means(folder, by="customers") == pytest.approx({"instances": instances, **columns, "tsp": 100})


@pytest.mark.parametrize("sizes", [(10, 30), (10, 20, 30)])  # the default for 20 customers is the fixed 1 s
def test_the_default_budget_is_told_from_a_fixed_one(store, sizes):
    rows = [run(n, "grasp-anneal", n / 20) for n in sizes if n != 20]
    folder = store([*rows, *(run(n, "grasp-anneal", 1, time_limit=1) for n in sizes)])
    assert means(folder) == {
        "instances": len(sizes),
        "grasp-anneal (0.5 to 1.5 s)": 1,
        "grasp-anneal (1 s)": 1,
    }


def test_starts_that_follow_from_instance_and_seed_are_one_configuration(store):
    starts = {(14, 1): "aaaaaa", (14, 2): "bbbbbb", (20, 1): "cccccc", (20, 2): "cccccc"}
    rows = [run(n, "grasp", 20, seed=seed) for n, seed in starts]
    rows += [run(n, "grasp", seed, {"start_hash": plan}, seed=seed) for (n, seed), plan in starts.items()]
    expected = {"instances": 2, "grasp": 20, "grasp, start_from=by instance": 1.5}
    folder = store(rows)
    assert means(folder) == expected
    assert [(row["start_from"], row["runs"]) for row in table(folder)[:2]] == [(None, 2), ("by seed", 2)]
    assert [row["mean"] for row in table(folder, where="start_from=bbbbbb")] == [2]

    # Two starts for one seed are two configurations, which cost only their instance.
    folder = store([run(16, "grasp", 9, start) for start in (None, {"start_hash": "d"}, {"start_hash": "e"})])
    assert means(folder, by="customers") == expected


def test_data_that_is_not_rounded_names_only_the_true_best(store):
    folder = store([run(14, "tsp", 0.003), run(14, "tsp-ls", 0.001)])
    assert text(folder, "csv", table="wide").endswith(",0.003,0.001,tsp-ls\n")
    assert table(folder, table="wide")[0]["best"] == "tsp-ls"
    assert table(folder, table="wide", decimals=2)[0]["best"] == "tsp; tsp-ls"


def test_the_best_reference_is_taken_across_the_compared_values(drones):
    options = {"compare": "drones", "reference": "best"}
    assert list(means(drones, **options).values()) == pytest.approx([2, 10000 / 70, 8000 / 70, 100])


@pytest.mark.parametrize(("reference", "ratios"), [("tsp", [80, 25, 80]), ("drones=0", [40, 20, 40])])
def test_a_reference_without_drones_holds_for_any_drone(store, reference, ratios):
    rows = [run(14, "grasp", value, endurance=minutes) for minutes, value in ((10, 80), (20, 40), (30, 80))]
    rows += [run(14, "tsp", 160, endurance=20), run(14, "auto", 200, drones=0)]
    rows += [run(14, "tsp", 100, endurance=30), run(14, "grasp", 1, truck_cost=1)]
    found = [row["ratio_percent"] for row in table(store(rows), where="grasp", reference=reference)]
    assert [ratio for ratio in found if ratio] == pytest.approx(ratios)
    assert found.count(None) == 1  # with other trucks


def notes(folder, **options):
    return " ".join(build_report(folder, ReportOptions(**options)).notes)


@pytest.mark.parametrize("options", [{"reference": "tsp"}, {"measure": "saving"}])
def test_a_failure_on_an_instance_without_a_reference_makes_no_row_and_no_note(store, options):
    rows = [run(20, algorithm, 1, time_limit=1) for algorithm in ("grasp", "tsp", "tsp-ls")]
    folder = store([*rows, run(14, "grasp", 1, time_limit=1), run(14, "tsp-ls", None, time_limit=1)])
    (row,) = table(folder, table="wide", **options)
    assert list(row) == ["instance", "instances", "grasp", "tsp", "tsp-ls", "best"]
    assert "Not compared" not in notes(folder, table="wide", **options)


def test_a_run_without_a_reference_is_not_called_missing_and_moves_no_column(store):
    rows = [run(n, "grasp", 1, truck_cost=cost) for n in (14, 20) for cost in (10, 25)]
    references = [run(n, "tsp", 2, truck_cost=cost) for n, cost in ((14, 25), (20, 10), (20, 25))]
    folder = store([*rows, *references])
    options = {"where": "grasp", "compare": "truck_cost", "reference": "tsp"}
    assert list(means(folder, **options)) == ["instances", "grasp, truck_cost=10", "grasp, truck_cost=25"]
    assert "truck_cost=10 has no run with a reference there" in notes(folder, table="wide", **options)


@pytest.mark.parametrize(
    ("level", "options"),
    [
        ("start_from=by instance", lambda n: [{}, {"columns": {"start_hash": f"plan{n}"}}]),
        ("iterations=2 to 4", lambda n: [{"iterations": n // 7}, {"iterations": 2 * n // 7}]),
        ("endurance=7 to 14", lambda n: [{"endurance": 40}, {}]),
    ],
)
def test_a_level_that_a_table_shows_can_be_selected(store, level, options):
    """The level is that of the second options, whose runs have the value 1."""
    folder = store(
        [
            run(n, "grasp", value, **own)
            for n in (7, 14)
            for value, own in zip((2, 1), options(n), strict=True)
        ]
    )
    assert list(means(folder, where=level).values()) == [2, 1]
    assert [row["mean"] for row in table(folder, where=f"{level},customers=7")] == [1]
    compare = "endurance" if "endurance" in level else None
    assert means(folder, names=f"{level} as Mine", compare=compare)["Mine"] == 1
    ratios = [row["ratio_percent"] for row in table(folder, reference=level, where="customers=7")]
    assert sorted(ratios) == pytest.approx([100, 200])


def test_a_method_that_is_always_warm_started_is_told_from_a_cold_one(store):
    warm = [run(n, "grasp", 1, {"start_hash": f"plan{n}"}) for n in (14, 20)]
    folder = store([*warm, run(14, "tsp-ls", 2), run(20, "tsp-ls", 2)])
    assert "grasp had a warm start on instances n14 and n20" in notes(folder, table="tests")
    assert {row["algorithm"] for row in table(folder, where="start_from=by instance")} == {"grasp"}


def test_a_plot_draws_the_measure_and_takes_the_size_as_its_axis(store):
    folder = store([run(n, "grasp", n, {"search_seconds": n / 2}) for n in (8, 14)])
    (panel,) = against_axis(load_runs(folder), "customers", "seconds")
    assert panel.curves == {"grasp": ([8, 14], pytest.approx([4, 7]), None)}
    table(folder, measure="seconds", plot=folder / "a.svg")
    assert "seconds, geometric mean" in (folder / "a.svg").read_text()
    with pytest.raises(InputError, match="no algorithm has several values of 'endurance' on an instance"):
        against_axis(load_runs(folder), "endurance")


def test_no_curve_beside_others_is_without_a_name(store):
    folder = store([run(14, "grasp", 1, start) for start in (None, {"start_hash": "plan"})])
    (panel,) = against_axis(load_runs(folder), "algorithm")
    assert list(panel.curves) == ["no start_from", "start_from=plan"]


def test_the_instances_that_means_leave_out_are_named_once(with_failures):
    assert notes(with_failures, table="wide", by="customers").count("Means leave out instance n20,") == 1


def test_naming_a_parameters_value_advises_to_compare_it(drones):
    with pytest.raises(InputError, match="add --compare drones"):
        table(drones, names="drones=1 as One")


def test_runs_that_differ_in_the_gap_option_are_configurations_apart_from_the_gap_measure(store, write):
    folder = store([run(8, "exact", 100), run(8, "exact", 104, gap=0.05), run(8, "exact", 101, gap=0.01)])
    published = write("instance,value,objective,rules,proven\nn8,100,cost,ha,yes")
    summary = table(folder, published=published)
    assert [(row["gap_limit"], round(row["gap_percent"])) for row in summary] == [
        (None, 0),
        (0.01, 1),
        (0.05, 4),
    ]
    named = means(folder, names="gap_limit=0.05 as rough")
    assert named == {"instances": 1, "exact": 100, "exact, gap_limit=0.01": 101, "rough": 104}
    assert [row["best"] for row in table(folder, where="gap_limit=0.01")] == [101]
    assert default_axis(load_runs(folder)) == "gap_limit"
    with pytest.raises(InputError, match="did you mean 'gap_limit'"):
        table(folder, where="gap=0.01")
    with pytest.raises(InputError, match="side by side anyway"):
        table(folder, table="wide", compare="gap_limit")


def test_gap_options_on_different_instances_share_no_mean(store):
    folder = store([run(8, "exact", 100), run(14, "exact", 104, gap=0.05)])
    rows_of_means = [row for row in table(folder) if row["instance"] == "geometric mean"]
    assert {(row["gap_limit"], row["instances"]) for row in rows_of_means} == {(None, 1), (0.05, 1)}


def ratios_to_the_bound(folder, **options):
    """Each ratio and whether its reference is proven, by instance and algorithm; and the notes."""
    built = build_report(folder, ReportOptions(reference="bound", **options))
    ratios = {}
    for row in built.to_arrow().to_pylist():
        ratio = row["ratio_percent"] and round(row["ratio_percent"], 6)
        ratios[row["instance"], row["algorithm"]] = (ratio, row["reference_proven"])
    return ratios, " ".join(built.notes)


def test_the_bound_is_the_greatest_of_any_run_on_the_same_problem_but_for_tsp(store):
    folder = store(
        [
            *(run(customers, "grasp", 220) for customers in (8, 10, 12)),
            run(8, "exact", 110, {"bound": 110, "proven_optimal": True}),
            run(8, "milp", 120, {"bound": 60}),
            run(10, "exact", 230) | {"origin": "solve", "bound": 150},
            run(10, "exact", 225) | {"origin": "solve", "bound": 200, "status": "interrupted"},  # its repeat
            run(10, "exact", 300, {"bound": 300, "proven_optimal": True}, truck_cost=50),
            run(10, "tsp", 400, {"bound": 400, "proven_optimal": True}),
            run(12, "tsp", 400, {"bound": 400, "proven_optimal": True}),
            run(12, "milp", 230, {"bound": 0}),
        ]
    )
    ratios, notes = ratios_to_the_bound(folder, where="grasp")
    assert [ratios[name, "grasp"] for name in ("n8", "n10", "n12")] == [
        (200, True),
        (110, False),
        (None, None),
    ]
    assert "only a lower bound on instance n10, so the ratio may overstate" in notes
    assert "no lower bound on instance n12; store a run of --algorithm exact" in notes
    with pytest.raises(InputError, match=r"no stored run has a lower bound.*--algorithm exact"):
        ratios_to_the_bound(folder, where="instance=n12")


def test_compared_values_have_their_own_bounds_in_tables_and_plots(store):
    bounded = [run(8, "exact", 1.1 * bound, {"bound": bound}, truck_cost=bound) for bound in (10, 20)]
    folder = store([*bounded, run(8, "grasp", 1, truck_cost=30)])
    ratios = means(folder, reference="bound", compare="truck_cost", where="exact")
    assert list(ratios.values()) == pytest.approx([1, 110, 110])

    runs = load_runs(folder, with_histories=True)
    set_compared(runs, "truck_cost")
    add_ratios_to_bounds(runs, folder)
    (over_time,), (profile,) = convergence(runs), performance_profiles(runs, "mean")
    assert [curve.ys[-1] for curve in over_time.curves.values()] == pytest.approx([10, 10])
    assert [curve.xs[1] for curve in profile.curves.values()] == pytest.approx([1.1, 1.1])
    assert "lower bound" in over_time.y_label and "lower bound" in profile.x_label


def test_a_bound_above_a_stored_plan_is_called_wrong(store):
    folder = store([run(8, "exact", 100, {"bound": 100, "proven_optimal": True}), run(8, "grasp", 99)])
    ratios, notes = ratios_to_the_bound(folder)
    assert ratios["n8", "grasp"] == (99, False)
    assert "below the bound on instance n8" in notes


def test_added_plans_with_the_name_bound_stay_a_reference(store):
    added = run(8, "grasp", 50, {"algorithm": "bound", "requested_algorithm": "bound"})
    ratios, notes = ratios_to_the_bound(store([added, run(8, "exact", 100, {"bound": 40})]))
    assert ratios["n8", "exact"] == (200, False)
    assert "added under the name bound" in notes
