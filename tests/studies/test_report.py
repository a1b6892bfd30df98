import csv
import io
import shutil
import warnings
from statistics import fmean

import pytest
from helpers import MEDIUM, SMALL, STOPS, rows, solve, tspd
from scipy.stats import wilcoxon

import tspd_ray
from tspd_ray import InputError
from tspd_ray.studies.reports import curves
from tspd_ray.studies.reports.contests import holm
from tspd_ray.studies.reports.groups import load_runs

QUICK = {"algorithm": "grasp", "iterations": 3}


def report(folder, **options):
    """Its rows, and its notes as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = tspd_ray.report(folder, **options).to_pylist()
    return table, " ".join(str(warning.message) for warning in caught)


def means(table):
    return [row for row in table if row["instance"] == "geometric mean"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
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
    sql = f"SELECT instance, avg(value) AS v FROM runs WHERE algorithm = '{algorithm}' GROUP BY 1 ORDER BY 1"
    return [row["v"] for row in rows(study, sql)]


def test_means_are_over_the_instances_that_all_have(tmp_path):
    for path, algorithms in ((SMALL, ("tsp", "grasp", "exact")), (MEDIUM, ("tsp", "grasp"))):
        for algorithm in algorithms:
            solve(tspd_ray.read(path), algorithm=algorithm, iterations=3, out=tmp_path)
    table, notes = report(tmp_path, reference="tsp")
    on_small = {row["algorithm"]: row["ratio_percent"] for row in table if row["instance"] == "uniform-10"}
    assert {row["algorithm"]: row["ratio_percent"] for row in means(table)} == pytest.approx(on_small)
    assert "instance uniform-50, as exact has no run" in notes
    assert all(row["reference_proven"] for row in table)
    table, notes = report(tmp_path, reference="best")
    assert {(row["instance"], row["reference_proven"]) for row in table[:5]} == {
        ("uniform-10", True),
        ("uniform-50", False),
    }
    assert "not proven optimal on instance uniform-50" in notes


def test_a_run_counts_once_and_an_instance_is_its_content(tmp_path):
    store, renamed, namesake = tmp_path / "results", tmp_path / "other.txt", tmp_path / SMALL.name
    shutil.copy(SMALL, renamed)
    shutil.copy(MEDIUM, namesake)
    for path, seed in ((SMALL, 1), (SMALL, 1), (renamed, 1), (renamed, 2), (namesake, 1)):
        solve(tspd_ray.read(path), seed=seed, out=store, **QUICK)
    table, _ = report(store)
    assert sorted((row["instance"][:12], row["runs"]) for row in table[:2]) == [
        ("uniform-10 (", 1),
        ("uniform-10 (", 2),
    ]


def test_reading_options_are_axes(tmp_path):
    for column in (None, "none"):
        solve(tspd_ray.read(STOPS, drone_column=column), out=tmp_path, **QUICK)
    assert [(row["instance"], row["drone_column"]) for row in report(tmp_path)[0]] == [
        ("stops", None),
        ("stops", "none"),
    ]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("objective", ("cost", "time")),
        ("rules", ("ha", "murray-chu")),
        ("time_limit", (0.05, 0.1)),
        ("workers", (1, 2)),
    ],
)
def test_different_rules_and_budgets_are_not_pooled(tmp_path, name, values):
    for path, value in zip((SMALL, MEDIUM), values, strict=True):
        solve(
            tspd_ray.read(path),
            algorithm="grasp",
            out=tmp_path,
            **{"time_limit": 0.05, "workers": 1, name: value},
        )
    assert sorted((row[name], row["instances"]) for row in means(report(tmp_path)[0])) == sorted(
        (value, 1) for value in values
    )
    assert len(curves.against_axis(load_runs(tmp_path, None, False), "algorithm")) == 2


def test_a_solve_is_known_by_the_cores_that_it_had(tmp_path, monkeypatch):
    for cores in (1, 2):
        monkeypatch.setattr("tspd_ray.engine.cores.local_cores", lambda cores=cores: cores)
        solve(tspd_ray.read(MEDIUM), algorithm="grasp", time_limit=0.05, out=tmp_path)
    assert [(row["workers"], row["runs"]) for row in report(tmp_path)[0]] == [(1, 1), (2, 1)]


def test_the_wide_table_by_class_in_each_format(study):
    table, _ = report(study, table="wide", by="class")
    grasp = mean_values(study, "grasp")
    assert [(row["class"], row["instances"]) for row in table] == [("large", 4), ("small", 4), ("mean", 8)]
    assert [row["grasp (3 iterations)"] for row in table] == pytest.approx(
        [fmean(grasp[4:]), fmean(grasp[:4]), fmean(grasp)]
    )
    least = f"{min(table[2][key] for key in ('grasp (3 iterations)', 'tsp', 'tsp-ls')):.2f}"
    latex, markdown, text = (
        tspd("report", study, "--table", "wide", "--format", style).stdout
        for style in ("latex", "markdown", "csv")
    )
    assert f"\\textbf{{{least}}}" in latex.splitlines()[-3]
    assert latex.splitlines()[-2] == "\\bottomrule"
    assert f"**{least}**" in markdown.splitlines()[-1]
    assert list(csv.DictReader(io.StringIO(text)))[-1]["best"] == table[2]["best"]


def test_the_tests_equal_scipys(study):
    table, _ = report(study, table="tests")
    assert len(table) == 3
    for row in table:
        one, other = (mean_values(study, row[key].split()[0]) for key in ("first", "second"))
        assert (row["wins"], row["ties"], row["losses"]) == tuple(
            sum((a > b) - (a < b) == sign for a, b in zip(one, other, strict=True)) for sign in (-1, 0, 1)
        )
        assert row["p"] == pytest.approx(wilcoxon(one, other).pvalue)
    assert [row["p_holm"] for row in table] == holm([row["p"] for row in table])
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_gaps_to_a_csv_and_its_rules(study, write):
    name, value = "n14-area100-clusters0-seed0", mean_values(study, "tsp")[0]
    published = write(f"instance,value,objective,rules,proven\n{name},{value / 1.25:.6f},cost,ha,no")
    table, notes = report(study, published=published, where="tsp")
    assert (table[0]["gap_percent"], table[0]["published_proven"]) == (pytest.approx(25), False)
    assert table[1]["gap_percent"] is None
    assert "has no value for instances" in notes
    for row, cause in (
        ("instance,value,objective,rules\n{},1,cost,agatz", "rules is ha here, and agatz there"),
        ("instance,value,objective,rules,endurance\n{},1,cost,ha,40", "endurance is 20 here, and 40 there"),
        ("instance,value\n{},1", "lacks columns objective and rules"),
        ("instance,value,objective,rules\n{},one,cost,ha", "row 2: expected a number"),
        ("instance,value,objective,rules,enduranse\n{},1,cost,ha,9", "did you mean 'endurance'"),
    ):
        with pytest.raises(InputError, match=cause):
            report(study, published=write(row.format(name)))


def test_our_tables_know_an_instance_by_its_content(shared, tmp_path):
    shutil.copy(shared / "benchmarks/ha/mbA101.txt", tmp_path / "mine.txt")
    solve(tspd_ray.read(tmp_path / "mine.txt"), out=tmp_path / "ha")
    (row,), _ = report(tmp_path / "ha", published="ha-optima", table="tests")
    assert (row["second"], row["ties"]) == ("published", 1)
    solve(tspd_ray.read(shared / "benchmarks/ha/mbB101.txt"), out=tmp_path / "ha", **QUICK)
    with pytest.raises(InputError, match="endurance_rule is flight here, and relaunch there"):
        report(tmp_path / "ha", published="ha-cost-hga")
    folder = shared / "benchmarks/murray-raj"
    fleet = {"vehicles": folder / "tbl_vehicles_104.csv", "drones": 2, "iterations": 4}
    solve(tspd_ray.read(folder / "20170608T131306913055"), out=tmp_path / "raj", **fleet)
    (row,), _ = report(tmp_path / "raj", published="murray-raj")
    assert (60 * row["published"], row["gap_percent"]) == pytest.approx((1123.017, 0), abs=0.002)


def test_a_profile_counts_the_instances_within_each_factor(study):
    (panel,) = curves.profiles(load_runs(study, None, False), "mean")
    values = {name: mean_values(study, name) for name in ("grasp", "tsp-ls", "tsp")}
    factors = sorted(own / min(each) for own, *each in zip(values["tsp"], *values.values(), strict=True))
    assert panel.curves["tsp"].xs[1:-1] == pytest.approx(factors)
    assert panel.curves["tsp"].ys == pytest.approx([0, *(count / 8 for count in range(1, 9)), 1])


def test_a_timed_run_without_a_whole_iteration_converges_too(tmp_path):
    result = solve(
        tspd_ray.generate(customers=2000), algorithm="grasp", time_limit=0.3, workers=1, out=tmp_path
    )
    assert result.iterations == 0
    assert rows(tmp_path, "SELECT min(value) AS value FROM improvements")[0]["value"] == pytest.approx(
        result.value
    )
    (panel,) = curves.convergence(load_runs(tmp_path, None, True))
    assert panel.curves["grasp"].ys[-1] == 0


@pytest.mark.parametrize(
    ("kind", "ending", "start"),
    [("profile", "pdf", b"%PDF"), ("convergence", "png", b"\x89PNG"), ("axis", "svg", b"<?xml")],
)
def test_each_plot_is_written(study, tmp_path, kind, ending, start):
    report(study, plot=tmp_path / f"a.{ending}", kind=kind)
    assert (tmp_path / f"a.{ending}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": "class"}, "--by needs"),
        ({"kind": "profile"}, "needs --plot"),
        ({"table": "wide", "measure": "gap"}, "needs --published"),
        ({"table": "tests", "where": "tsp"}, "two configurations"),
        ({"where": "class=huge"}, "no finished run matches"),
        ({"published": "ha"}, "none of our tables: ha-optima"),
        ({"published": "sacramento"}, "none of the stored instances"),
    ],
)
def test_what_cannot_be_reported_is_refused(study, options, cause):
    with pytest.raises(InputError, match=cause):
        report(study, **options)
