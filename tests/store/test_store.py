"""What the store holds, how it is read, and that its earlier formats still open."""

import csv
import io
import json
import os
import resource
import shutil
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import MEDIUM, ROOT, SMALL, rows, solve, tspd, write_sweep
from moto.server import ThreadedMotoServer

import tspd_ray
from tspd_ray import InputError, Solution, Sortie, TspdError
from tspd_ray.engine.request import Request
from tspd_ray.store.compaction import compact
from tspd_ray.store.rows import result_row
from tspd_ray.store.schema import FORMAT_2, SCHEMA
from tspd_ray.store.writer import Writer

STORE_V1 = ROOT / "tests/fixtures/store-v1"
STORE_V2 = ROOT / "tests/fixtures/store-v2"
LARGEST_SEED = 2**64 - 1
GRASP = "algorithm = 'grasp'\niterations = 20\nengine = 'threads'"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """24 runs: two instances, two algorithms, two rates for the truck, and three seeds."""
    folder = tmp_path_factory.mktemp("sweep")
    grid = "algorithm = ['grasp', 'tsp']\ntruck_cost = [10, 25]"
    sweep = write_sweep(
        folder, (1, 2, LARGEST_SEED), (SMALL, MEDIUM), "iterations = 20\nengine = 'threads'", grid
    )
    tspd("sweep", sweep, "--out", folder / "results")
    return folder / "results"


def test_a_row_holds_the_whole_run(tmp_path):
    result = solve(
        tspd_ray.read(MEDIUM), algorithm="grasp", iterations=30, seed=7, drone_speed=55, out=tmp_path
    )
    (row,) = rows(tmp_path)
    expected = {
        "instance": "uniform-50",
        "seed": 7,
        "drone_speed": 55,
        "value": result.value,
        "format_version": 3,
    }
    expected |= vars(result.schedule.totals)
    assert {column: row[column] for column in expected} == expected
    assert row["truck_route"] == list(result.solution.truck_route)
    assert row["sorties"] == [sortie._asdict() for sortie in result.solution.sorties]
    iterations = rows(tmp_path, "SELECT iteration, value FROM iterations ORDER BY 1")
    assert [entry["iteration"] for entry in iterations] == list(range(30))
    assert min(entry["value"] for entry in iterations) == pytest.approx(result.value)


def test_the_folder_is_an_ordinary_dataset_with_few_files(store):
    assert len(list(store.glob("*.parquet"))) == 1
    assert pq.read_table(store).num_rows == 24
    assert len(pd.read_parquet(store)) == 24
    in_duckdb = duckdb.sql(f"SELECT count(*), max(seed) FROM '{store}/**/*.parquet'")
    assert in_duckdb.fetchall() == [(24, LARGEST_SEED)]


def test_a_query_prints_json_and_csv_lists_the_columns_and_names_a_wrong_one(store):
    sql = "SELECT algorithm, count(*) AS n, sum(customers) AS total FROM runs GROUP BY 1 ORDER BY 1"
    as_json = tspd("query", store, sql, "--format", "json").stdout
    assert json.loads(as_json)[0] == {"algorithm": "grasp", "n": 12, "total": 360}
    as_csv = tspd("query", store, sql, "--format", "csv").stdout
    assert as_csv == "algorithm,n,total\ngrasp,12,360\ntsp,12,360\n"
    listed = {tuple(line.split()[:2]) for line in tspd("query", store).stdout.splitlines()}
    assert {("runs", "value"), ("iterations", "iteration")} <= listed
    with pytest.raises(InputError, match="valu"):
        rows(store, "SELECT valu FROM runs")


@pytest.mark.parametrize("values", [3, "grasp", {"algorithm": "grasp"}, {1, 2}, np.array(3), [object()]])
def test_a_querys_values_must_be_a_list_of_what_sql_knows(values):
    with pytest.raises(InputError, match=r"values must be a list|the query failed.*object"):
        tspd_ray.query(STORE_V2, "SELECT ?", values)


def test_a_querys_values_may_be_any_sequence_or_none():
    for values in ((1, 2), range(1, 3), np.array([1.0, 2.0])):
        assert tspd_ray.query(STORE_V2, "SELECT ? - ? AS n", values)["n"].to_pylist() == [-1]
    assert tspd_ray.query(STORE_V2, "FROM runs", None).num_rows == 6


def test_the_report_equals_a_calculation_in_pandas(store, tmp_path):
    done = tspd("report", store, "--reference", "tsp", "--format", "csv", "--plot", tmp_path / "a.svg")
    reported = {
        (row["instance"], row["algorithm"], row["truck_cost"]): row
        for row in csv.DictReader(io.StringIO(done.stdout))
    }
    runs = pd.read_parquet(store).query("truck_cost == 10").groupby(["instance", "algorithm"])["value"]
    ratios = []
    for instance in ("uniform-10", "uniform-50"):
        values = runs.get_group((instance, "grasp"))
        geometric_mean = values.prod() ** (1 / 3)
        ratio = 100 * geometric_mean / runs.get_group((instance, "tsp")).min()
        ratios.append(ratio)
        expected = {
            "best": values.min(),
            "mean": values.mean(),
            "rsd_percent": 100 * values.std() / values.mean(),
            "ratio_percent": ratio,
        }
        row = reported[instance, "grasp", "10"]
        assert {column: float(row[column]) for column in expected} == pytest.approx(expected, abs=1e-6)
    mean_ratio = float(reported["geometric mean", "grasp", "10"]["ratio_percent"])
    assert mean_ratio == pytest.approx((ratios[0] * ratios[1]) ** 0.5)
    assert "truck_cost" in (tmp_path / "a.svg").read_text()
    with pytest.raises(InputError, match="no stored run matches"):
        tspd_ray.report(store, reference="exact")


def test_the_version_1_fixture_opens_whole():
    assert tspd("check", STORE_V1).stdout == "5 of 5 stored plans are valid\n"
    statuses = [row["status"] for row in rows(STORE_V1, "SELECT status FROM runs ORDER BY 1")]
    assert statuses == ["done"] * 5 + ["failed"]
    assert rows(STORE_V1, "SELECT count(*) AS n FROM iterations") == [{"n": 43}]
    for field in pq.read_table(STORE_V1).schema:
        assert SCHEMA.field(field.name).type == field.type


def test_a_folder_with_formats_1_and_3_queries_checks_and_compacts_as_one(tmp_path):
    shutil.copytree(STORE_V1, tmp_path, dirs_exist_ok=True)
    new = solve(tspd_ray.read(SMALL), out=tmp_path)
    both = rows(tmp_path, "FROM runs ORDER BY created_at, run_id")
    assert [row["format_version"] for row in both] == [1] * 6 + [3]
    for row in both:
        assert (row["rules"], row["end"], row["loops"], row["driver_cost"]) == ("ha", "depot", False, 0)
        if row["status"] == "done":
            plan = Solution(tuple(row["truck_route"]), tuple(Sortie(**sortie) for sortie in row["sorties"]))
            assert Solution.from_routes(row["routes"]).routes == plan.routes
    assert Solution.from_routes(both[-1]["routes"]) == new.solution
    assert len(pd.read_parquet(tmp_path)) == 7
    assert compact(tmp_path).files_after == 1
    assert rows(tmp_path, "FROM runs ORDER BY created_at, run_id") == both
    assert tspd("check", tmp_path).stdout == "6 of 6 stored plans are valid\n"


def test_the_version_2_fixture_opens_whole():
    assert tspd("check", STORE_V2).stdout == "6 of 6 stored plans are valid\n"
    assert {row["rules"] for row in rows(STORE_V2)} == {"murray-chu", "agatz", "ha", "practical"}
    assert pq.read_table(STORE_V2).schema.equals(FORMAT_2)


@pytest.mark.filterwarnings("ignore::tspd_ray.InputWarning")  # a report's notes
def test_a_folder_with_all_formats_is_queried_reported_resumed_compacted_and_checked_as_one(tmp_path):
    for fixture in (STORE_V1, STORE_V2):
        shutil.copytree(fixture, tmp_path, dirs_exist_ok=True)
    solve(tspd_ray.read(SMALL), out=tmp_path)
    in_order = "FROM runs ORDER BY created_at, run_id"
    before, reported = rows(tmp_path, in_order), tspd_ray.report(tmp_path)
    assert [row["format_version"] for row in before] == [1] * 6 + [2] * 6 + [3]
    assert before[:12] == rows(STORE_V1, in_order) + rows(STORE_V2, in_order)
    written = sorted(pq.read_table(STORE_V2).to_pylist(), key=lambda row: (row["created_at"], row["run_id"]))
    for row, as_written in zip(before[6:12], written, strict=True):
        assert all(row[column] == as_written[column] for column in row.keys() & as_written.keys())
        assert row["bound_values"] is None

    def runs_to_do():
        sweeps = [fixture.with_suffix(".toml") for fixture in (STORE_V1, STORE_V2)]
        counts = [tspd_ray.sweep(sweep, tmp_path, dry_run=True) for sweep in sweeps]
        return sum(count.runs - count.stored for count in counts)

    assert runs_to_do() == 0
    assert compact(tmp_path).files_after == 1
    assert runs_to_do() == 0
    assert rows(tmp_path, in_order) == before
    assert tspd_ray.report(tmp_path) == reported
    assert tspd_ray.check(tmp_path) == {row["run_id"]: None for row in before if row["status"] == "done"}
    assert tspd_ray.load(tmp_path, run=before[6]["run_id"]).bounds == ()


def test_the_history_of_the_bound_is_stored_and_loaded(tmp_path):
    instance = tspd_ray.read(SMALL)
    result = replace(solve(instance), bounds=((0.1, 600.0), (0.25, 790.5)))
    writer = Writer(tmp_path)
    writer.keep_instance(instance)
    writer.rewrite(result_row(Request.build(instance, {}), result, "solve"), final=True)
    (row,) = rows(tmp_path)
    assert (row["bound_seconds"], row["bound_values"]) == ([0.1, 0.25], [600, 790.5])
    assert tspd_ray.load(tmp_path).bounds == result.bounds


@pytest.mark.parametrize(("fixture", "runs"), [(STORE_V1, 4), (STORE_V2, 6)], ids=["v1", "v2"])
def test_a_sweep_still_recognises_a_fixtures_runs(fixture, runs):
    done = tspd("sweep", fixture.with_suffix(".toml"), "--out", fixture, "--dry-run")
    assert f"{runs} already stored, 0 to do" in done.stdout


def test_every_column_is_documented():
    manual = (ROOT / "docs/results.md").read_text()
    assert [name for name in SCHEMA.names if f"`{name}`" not in manual] == []


def test_a_newer_format_and_a_damaged_file_are_named(store, tmp_path):
    shutil.copytree(store, tmp_path, dirs_exist_ok=True)
    table = pq.read_table(store)
    newer = table.set_column(
        SCHEMA.get_field_index("format_version"), "format_version", pa.array([99] * len(table), pa.int16())
    )
    pq.write_table(newer, tmp_path / "runs-later.parquet")
    with pytest.raises(InputError, match=r"format 99.*upgrade"):
        rows(tmp_path)
    (tmp_path / "runs-later.parquet").write_bytes(b"PAR1 cut off")
    with pytest.raises(TspdError, match=r"runs-later\.parquet is damaged"):
        rows(tmp_path)


def test_a_failing_write_stops_the_sweep_and_keeps_what_was_stored(tmp_path):
    store = tmp_path / "results"
    tspd("sweep", write_sweep(tmp_path, (1, 2), options=GRASP), "--out", store)

    def full_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    done = tspd(
        "sweep", write_sweep(tmp_path, (1, 2, 3), options=GRASP), "--out", store, code=1, preexec_fn=full_disk
    )
    assert f"cannot write to {store}: File too large" in done.stderr
    assert len(rows(store)) == 2
    assert pq.read_table(store).num_rows == 2
    assert not list(store.glob(".*"))  # no temporary file is left


def test_a_store_on_s3_is_resumed_and_checked_and_messages_hide_its_secret(tmp_path):
    import boto3

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        endpoint = f"127.0.0.1:{server.get_host_and_port()[1]}"
        access = {"aws_access_key_id": "dummy", "aws_secret_access_key": "hidden", "region_name": "us-east-1"}
        boto3.client("s3", endpoint_url=f"http://{endpoint}", **access).create_bucket(Bucket="lab")
        uri = f"s3://dummy:hidden@lab/study?region=us-east-1&scheme=http&endpoint_override={endpoint}"
        offline = {"env": os.environ | {"AWS_EC2_METADATA_DISABLED": "true", "AWS_REGION": "us-east-1"}}
        tspd("sweep", write_sweep(tmp_path, (1, 2), options=GRASP), "--out", uri, **offline)
        again = tspd("sweep", write_sweep(tmp_path, (1, 2, 3), options=GRASP), "--out", uri, **offline)
        assert "2 already stored, 1 done" in again.stdout
        assert "3 of 3 stored plans are valid" in tspd("check", uri, **offline).stdout
        refused = tspd("solve", SMALL, "--out", uri.replace("@lab", "@absent"), code=2, **offline).stderr
        assert "s3://absent/study" in refused
        assert "hidden" not in refused
    finally:
        server.stop()
