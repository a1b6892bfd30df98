"""Which files are results, and reading them while they change."""

import itertools
import os
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import ROOT, SMALL, rows, solve, tspd

import tspd_ray
from tspd_ray import InputError
from tspd_ray.store import compaction, reader
from tspd_ray.store.folder import Folder
from tspd_ray.store.schema import SCHEMA
from tspd_ray.store.writer import Writer

EVERYTHING = "FROM runs ORDER BY created_at, run_id"


@pytest.fixture
def store(tmp_path):
    """Release 1's fixture, and six files of one solve each, of which two have the same run_id."""
    folder = shutil.copytree(ROOT / "tests/fixtures/store-v1", tmp_path / "results")
    for seed in (0, 0, 1, 2, 3, 4):
        solve(tspd_ray.read(SMALL), algorithm="grasp", iterations=3, seed=seed, out=folder)
    return folder


def new_rows(store, seeds):
    row = pq.read_table(store).to_pylist()[0] | {"origin": "sweep", "status": "done"}
    return pa.RecordBatch.from_pylist([row | {"run_id": f"new-{seed}"} for seed in seeds], SCHEMA)


def flush_now(writer):
    """As in the middle of a sweep, so the file stays open."""
    writer._flushed = -100.0
    writer.flush_if_due()
    writer._wait()


def test_results_are_known_by_their_content(store):
    before, files = rows(store, EVERYTHING), sorted(store.glob("*.parquet"))
    files[0].rename(store / "from the other cluster.parquet")
    files[1].rename(store / "no-ending")
    shutil.copy(files[-1], store / "a copy.parquet")
    pq.write_table(tspd_ray.query(store, "FROM runs"), store / "runs-exported.parquet")
    pq.write_table(pa.table({"note": ["mine"]}), store / "runs-notes-1.parquet")
    (store / "notes.txt").write_text("mine")
    assert rows(store, EVERYTHING) == before
    compaction.compact(store)
    assert rows(store, EVERYTHING) == before
    assert len(list(store.glob("*notes*")) + list(store.glob("*exported*"))) == 3


def test_a_query_outlasts_any_number_of_replacements(store):
    writer, batches = Writer(store), [new_rows(store, [seed]) for seed in range(6)]
    writer.add(batches.pop())
    flush_now(writer)

    def slowly(files):
        counts = []
        while batches:
            writer.add(batches.pop())
            flush_now(writer)
            compaction.compact(store)
            counts.append(files.to_table().num_rows)
        return counts

    assert reader._with_files(Folder(store), slowly, required=True) == [13] * 5
    assert len(rows(store)) == pq.read_table(store).num_rows == 18


def test_nothing_is_added_to_a_newer_format(store):
    table = pa.table({"run_id": ["a"], "instance_hash": ["b"], "format_version": [3]})
    pq.write_table(table, store / "later.parquet")
    before = sorted(store.rglob("*"))
    for command in (["solve", SMALL, "--out", store], ["compact", store]):
        assert "format 3" in tspd(*command, code=2).stderr
    assert sorted(store.rglob("*")) == before


def test_compact_leaves_one_file_with_the_same_rows(store):
    before = [rows(store, sql) for sql in (EVERYTHING, "FROM iterations ORDER BY ALL")]
    assert "Files: 9 before, 1 now" in tspd("compact", store).stdout
    assert [rows(store, sql) for sql in (EVERYTHING, "FROM iterations ORDER BY ALL")] == before
    assert "11 of 11 stored plans are valid" in tspd("check", store).stdout
    assert compaction.compact(store)[:2] == (1, 1)
    with pytest.raises(InputError, match="no stored runs"):
        compaction.compact(store / "absent")


@pytest.mark.parametrize("extra_rows", [0, 2047])  # so that the merged file is small, or not
@pytest.mark.parametrize("deleted", [0, 4])
def test_a_kill_during_compact_loses_and_doubles_nothing(store, monkeypatch, deleted, extra_rows):
    (writer := Writer(store)).add(new_rows(store, range(extra_rows)))
    writer.flush()
    before, delete, calls = rows(store, EVERYTHING), Folder.delete, itertools.count()

    def dying(folder, name):
        if next(calls) == deleted:
            raise SystemExit
        delete(folder, name)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Folder, "delete", dying)
        compaction.compact(store)
    assert rows(store, EVERYTHING) == before
    assert compaction.compact(store).files_after == 1
    assert pq.read_table(store).num_rows == len(before)


def test_an_open_file_is_merged_only_after_its_writer_has_let_go(store, monkeypatch):
    writer, batches = Writer(store), [new_rows(store, [seed]) for seed in range(2)]
    writer.add(batches[0])
    flush_now(writer)
    assert compaction.compact(store).in_use == 1
    for file in store.glob("*.parquet"):
        os.utime(file, (0, 0))
    writer._touched = 0.0
    assert compaction.compact(store).files_after == 1
    writer.add(batches[1])
    writer.flush()
    assert pq.read_table(store).num_rows == 14
