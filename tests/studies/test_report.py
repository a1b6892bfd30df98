"""What a report compares, and its tables and plots against calculations of their own."""

import csv
import io
import shutil
import warnings
from statistics import fmean

import pytest
from helpers import MEDIUM, SMALL, STOPS, rows, solve
from scipy.stats import wilcoxon

import tspd_ray
from tspd_ray import InputError
from tspd_ray.model.options.report_options import ReportOptions
from tspd_ray.studies.reports import curves
from tspd_ray.studies.reports.axis_plot import against_axis
from tspd_ray.studies.reports.loading import load_runs
from tspd_ray.studies.reports.pairwise_tests import holm_corrected
from tspd_ray.studies.reports.report import build_report

QUICK = {"algorithm": "grasp", "iterations": 3}
FIRST_INSTANCE = "n14-area100-clusters0-seed0"  # of the study


def report(folder, **options):
    """The report's rows, and its notes as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = tspd_ray.report(folder, **options).to_pylist()
    return table, " ".join(str(warning.message) for warning in caught)


def rows_of_means(table):
    return [row for row in table if row["instance"] == "geometric mean"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A store of three algorithms with two seeds each, on four small and four large instances."""
    folder = tmp_path_factory.mktemp("study")
    sweep = {
        "instances": [tspd_ray.generate(customers=size, seed=seed) for size in (14, 20) for seed in range(4)],
        "seeds": "1..2",
        "labels": {"small": "n14*", "large": "n20*"},
        "options": {"iterations": 3},
        "grid": {"algorithm": ["grasp", "tsp-ls", "tsp"]},
    }
    tspd_ray.sweep(sweep, folder, engine="threads")
    return folder


def mean_values(study, algorithm):
    """The algorithm's mean on each instance, the small ones first."""
    sql = f"SELECT instance, avg(value) AS v FROM runs WHERE algorithm = '{algorithm}' GROUP BY 1 ORDER BY 1"
    return [row["v"] for row in rows(study, sql)]


def test_means_are_over_the_instances_that_all_have(tmp_path):
    for path, algorithms in ((SMALL, ("tsp", "grasp", "exact")), (MEDIUM, ("tsp", "grasp"))):
        for algorithm in algorithms:
            solve(tspd_ray.read(path), algorithm=algorithm, iterations=3, out=tmp_path)
    table, notes = report(tmp_path, reference="tsp")
    on_small = {row["algorithm"]: row["ratio_percent"] for row in table if row["instance"] == "uniform-10"}
    assert {row["algorithm"]: row["ratio_percent"] for row in rows_of_means(table)} == pytest.approx(on_small)
    assert "instance uniform-50, as exact has no run" in notes
    assert all(row["reference_proven"] for row in table)

    table, notes = report(tmp_path, reference="best")
    assert {(row["instance"], row["reference_proven"]) for row in table[:5]} == {
        ("uniform-10", True),
        ("uniform-50", False),
    }
    assert "not proven optimal on instance uniform-50" in notes


def test_a_run_counts_once_and_an_instance_is_its_content(tmp_path):
    """A renamed file is the same instance, and another content under the same name is told by its hash."""
    store = tmp_path / "results"
    renamed = shutil.copy(SMALL, tmp_path / "other.txt")
    namesake = shutil.copy(MEDIUM, tmp_path / SMALL.name)
    for path, seed in ((SMALL, 1), (SMALL, 1), (renamed, 1), (renamed, 2), (namesake, 1)):
        solve(tspd_ray.read(path), seed=seed, out=store, **QUICK)
    table, _ = report(store)
    assert all(row["instance"].startswith("uniform-10 (") for row in table[:2])
    assert sorted(row["runs"] for row in table[:2]) == [1, 2]


def test_reading_options_are_axes(tmp_path):
    for column in (None, "none"):
        solve(tspd_ray.read(STOPS, drone_column=column), out=tmp_path, **QUICK)
    table, _ = report(tmp_path)
    assert [(row["instance"], row["drone_column"]) for row in table] == [("stops", None), ("stops", "none")]


@pytest.mark.parametrize(
    ("name", "values"), [("objective", ("cost", "time")), ("rules", ("ha", "murray-chu"))]
)
def test_different_rules_are_not_pooled(tmp_path, name, values):
    for path, value in zip((SMALL, MEDIUM), values, strict=True):
        solve(tspd_ray.read(path), out=tmp_path, **QUICK, **{name: value})
    table, _ = report(tmp_path)
    means = sorted((row[name], row["instances"]) for row in rows_of_means(table))
    assert means == sorted((value, 1) for value in values)
    assert len(against_axis(load_runs(tmp_path), "algorithm")) == 2


def test_a_solve_is_known_by_the_cores_that_it_had(tmp_path, monkeypatch):
    for cores in (1, 2):
        monkeypatch.setattr("tspd_ray.engine.cores.local_cores", lambda cores=cores: cores)
        solve(tspd_ray.read(MEDIUM), algorithm="grasp", time_limit=0.05, out=tmp_path)
    table, _ = report(tmp_path)
    assert [(row["workers"], row["runs"]) for row in table] == [(1, 1), (2, 1)]


def test_the_wide_table_has_the_means_of_classes_and_marks_the_best_in_each_format(study):
    table, _ = report(study, table="wide", by="class")
    grasp = mean_values(study, "grasp")
    assert [(row["class"], row["instances"]) for row in table] == [("large", 4), ("small", 4), ("mean", 8)]
    assert [row["grasp (3 iterations)"] for row in table] == pytest.approx(
        [fmean(grasp[4:]), fmean(grasp[:4]), fmean(grasp)]
    )

    def printed_as(style):
        return build_report(study, ReportOptions(table="wide")).text(style)

    overall = table[-1]
    least = min(overall[name] for name in ("grasp (3 iterations)", "tsp", "tsp-ls"))
    *_, last_latex_row, bottom_rule, _ = printed_as("latex").splitlines()
    assert f"\\textbf{{{least:.2f}}}" in last_latex_row
    assert bottom_rule == "\\bottomrule"
    assert f"**{least:.2f}**" in printed_as("markdown").splitlines()[-1]
    csv_rows = list(csv.DictReader(io.StringIO(printed_as("csv"))))
    assert csv_rows[-1]["best"] == overall["best"]


def test_each_pair_has_its_wins_and_the_p_of_scipys_signed_rank_test(study):
    table, _ = report(study, table="tests")
    assert len(table) == 3
    for row in table:
        first = mean_values(study, row["first"].split()[0])  # a name may go on with the budget
        second = mean_values(study, row["second"].split()[0])
        differences = [one - other for one, other in zip(first, second, strict=True)]
        assert row["wins"] == len([difference for difference in differences if difference < 0])
        assert row["ties"] == differences.count(0)
        assert row["losses"] == len([difference for difference in differences if difference > 0])
        assert row["p"] == pytest.approx(wilcoxon(first, second).pvalue)
    assert [row["p_holm"] for row in table] == holm_corrected([row["p"] for row in table])


def test_holms_correction_multiplies_by_the_rank_and_keeps_the_order():
    """0.04 would become 0.08, but the smaller 0.03 has become 0.09."""
    assert holm_corrected([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_users_csv_gives_gaps_on_the_instances_that_it_has(study, write):
    value = mean_values(study, "tsp")[0]
    published = write(
        f"instance,value,objective,rules,proven\n{FIRST_INSTANCE},{value / 1.25:.6f},cost,ha,no"
    )
    table, notes = report(study, published=published, where="tsp")
    assert table[0]["gap_percent"] == pytest.approx(25)
    assert table[0]["published_proven"] is False
    assert table[1]["gap_percent"] is None
    assert "has no value for instances" in notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instance,value,objective,rules\n{},1,cost,agatz", "rules is ha here, and agatz there"),
        ("instance,value,objective,rules,endurance\n{},1,cost,ha,40", "endurance is 20 here, and 40 there"),
        ("instance,value\n{},1", "lacks columns objective and rules"),
        ("instance,value,objective,rules\n{},one,cost,ha", "row 2: expected a number"),
        ("instance,value,objective,rules,enduranse\n{},1,cost,ha,9", "did you mean 'endurance'"),
    ],
)
def test_a_csv_with_other_rules_or_a_fault_is_refused(study, write, text, cause):
    with pytest.raises(InputError, match=cause):
        report(study, published=write(text.format(FIRST_INSTANCE)))


def test_our_tables_know_an_instance_by_its_content(public, tmp_path):
    renamed = shutil.copy(public("ha/mbA101.txt"), tmp_path / "mine.txt")
    solve(tspd_ray.read(renamed), out=tmp_path / "results")
    (row,), _ = report(tmp_path / "results", published="ha-optima", table="tests")
    assert (row["second"], row["ties"]) == ("published", 1)


def test_our_tables_give_no_gap_under_other_rules(public, tmp_path):
    solve(tspd_ray.read(public("ha/mbB101.txt")), out=tmp_path, **QUICK)
    with pytest.raises(InputError, match="endurance_rule is flight here, and relaunch there"):
        report(tmp_path, published="ha-cost-hga")


def test_murray_and_rajs_value_is_found_by_the_drones_and_given_in_minutes(public, tmp_path):
    instance = tspd_ray.read(public("murray-raj/20170608T131306913055"))
    solve(instance, vehicles=public("murray-raj/tbl_vehicles_104.csv"), drones=2, iterations=4, out=tmp_path)
    (row,), _ = report(tmp_path, published="murray-raj")
    assert 60 * row["published"] == pytest.approx(1123.017, abs=0.002)
    assert row["gap_percent"] == pytest.approx(0, abs=0.002)


def test_a_profile_counts_the_instances_within_each_factor(study):
    (panel,) = curves.performance_profiles(load_runs(study), "mean")
    values = {name: mean_values(study, name) for name in ("grasp", "tsp-ls", "tsp")}
    least_values = [min(on_instance) for on_instance in zip(*values.values(), strict=True)]
    factors = sorted(value / least for value, least in zip(values["tsp"], least_values, strict=True))
    # The truck alone is never the best. Its curve has a step for each instance, and a point at either end.
    curve = panel.curves["tsp"]
    assert curve.xs[1:-1] == pytest.approx(factors)
    assert curve.ys == pytest.approx([0, *(count / 8 for count in range(1, 9)), 1])


def test_a_timed_run_without_a_whole_iteration_converges_too(tmp_path):
    result = solve(
        tspd_ray.generate(customers=2000), algorithm="grasp", time_limit=0.3, workers=1, out=tmp_path
    )
    assert result.iterations == 0
    (best,) = rows(tmp_path, "SELECT min(value) AS value FROM improvements")
    assert best["value"] == pytest.approx(result.value)
    (panel,) = curves.convergence(load_runs(tmp_path, with_histories=True))
    assert panel.curves["grasp"].ys[-1] == 0


@pytest.mark.parametrize(
    ("kind", "ending", "first_bytes"),
    [("profile", "pdf", b"%PDF"), ("convergence", "png", b"\x89PNG"), ("axis", "svg", b"<?xml")],
)
def test_each_plot_is_written(study, tmp_path, kind, ending, first_bytes):
    report(study, plot=tmp_path / f"a.{ending}", kind=kind)
    assert (tmp_path / f"a.{ending}").read_bytes().startswith(first_bytes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": "class"}, "--by needs"),
        ({"kind": "profile"}, "needs --plot"),
        ({"table": "wide", "measure": "gap"}, "needs --published"),
        ({"table": "tests", "where": "tsp"}, "two configurations"),
        ({"compare": "drones"}, "--compare needs"),
        ({"table": "wide", "compare": "drones"}, "only one value on each instance"),
        ({"table": "wide", "compare": "algorithm"}, "side by side anyway"),
        ({"table": "wide", "compare": "objective"}, "cost cannot be compared with a time"),
        ({"names": "grasp=GRASP"}, "takes entries such as"),
        ({"names": "grasp as GRASP, tsp as Truck"}, "takes entries such as"),
        ({"names": "exact as Optimum"}, "fits no configuration .* tsp; tsp-ls"),
        ({"table": "wide", "names": "grasp as tsp"}, "two configurations are called 'tsp'"),
        ({"table": "wide", "names": "grasp as best"}, "is a column of the table"),
        ({"where": "class=huge"}, "no finished run matches"),
        ({"published": "ha"}, "none of our tables: ha-optima"),
        ({"published": "sacramento"}, "none of the stored instances"),
    ],
)
def test_what_cannot_be_reported_is_refused(study, options, cause):
    with pytest.raises(InputError, match=cause):
        report(study, **options)
