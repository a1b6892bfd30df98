"""Which files are results, and reading them while they change."""

import gc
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
from tspd_ray.store.run_files import FILE_ROWS, run_files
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
    """Copies of a stored row, as a sweep's runs with ids of their own."""
    row = pq.read_table(store).to_pylist()[0] | {"origin": "sweep", "status": "done"}
    return pa.RecordBatch.from_pylist([row | {"run_id": f"new-{seed}"} for seed in seeds], SCHEMA)


def flush_now(writer):
    """Write as in the middle of a sweep, so that the file stays open."""
    writer._last_flush = -100.0
    writer.flush_if_due()
    writer._await_background_write()


def test_results_are_known_by_their_content(store):
    """Renaming or copying their files changes no query, and a user's own files are passed over and kept."""
    before = rows(store, EVERYTHING)
    files = sorted(store.glob("*.parquet"))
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
    """A reader keeps the rows that it began with, while a writer and `compact` replace their files."""
    writer = Writer(store)
    first_batch, *later_batches = [new_rows(store, [seed]) for seed in range(6)]
    writer.add(first_batch)
    flush_now(writer)

    folder = Folder(store)
    with reader._opened_dataset(folder, run_files(folder)) as dataset:
        for batch in later_batches:
            writer.add(batch)
            flush_now(writer)
            compaction.compact(store)
            assert dataset.to_table().num_rows == 13
    assert len(rows(store)) == 18
    assert pq.read_table(store).num_rows == 18


def test_nothing_is_added_to_a_newer_format(store):
    table = pa.table({"run_id": ["a"], "instance_hash": ["b"], "format_version": [99]})
    pq.write_table(table, store / "later.parquet")
    before = sorted(store.rglob("*"))
    for command in (["solve", SMALL, "--out", store], ["compact", store]):
        assert "format 99" in tspd(*command, code=2).stderr
    assert sorted(store.rglob("*")) == before


def test_compact_leaves_one_file_with_the_same_rows(store):
    before = [rows(store, sql) for sql in (EVERYTHING, "FROM iterations ORDER BY ALL")]
    assert "Files: 9 before, 1 now" in tspd("compact", store).stdout
    assert [rows(store, sql) for sql in (EVERYTHING, "FROM iterations ORDER BY ALL")] == before
    assert "11 of 11 stored plans are valid" in tspd("check", store).stdout
    again = compaction.compact(store)
    assert (again.files_before, again.files_after) == (1, 1)
    with pytest.raises(InputError, match="no stored runs"):
        compaction.compact(store / "absent")


@pytest.mark.parametrize("extra_rows", [0, FILE_ROWS // 2 - 1])  # so that the merged file is small, or not
@pytest.mark.parametrize("deleted", [0, 4])
def test_a_kill_during_compact_loses_and_doubles_nothing(store, monkeypatch, deleted, extra_rows):
    """The kill comes when the merged file is written, and so many of its sources are `deleted`."""
    writer = Writer(store)
    writer.add(new_rows(store, range(extra_rows)))
    writer.flush()
    before = rows(store, EVERYTHING)
    delete = Folder.delete
    calls = itertools.count()

    def delete_or_die(folder, name):
        if next(calls) == deleted:
            raise SystemExit
        delete(folder, name)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Folder, "delete", delete_or_die)
        compaction.compact(store)
    assert rows(store, EVERYTHING) == before
    assert compaction.compact(store).files_after == 1
    assert pq.read_table(store).num_rows == len(before)


def test_an_open_file_is_merged_only_after_its_writer_has_let_go(store):
    writer = Writer(store)
    batches = [new_rows(store, [seed]) for seed in range(2)]
    writer.add(batches[0])
    flush_now(writer)
    assert compaction.compact(store).in_use == 1

    # Both the files and the writer are made to look as if they had rested for years.
    for file in store.glob("*.parquet"):
        os.utime(file, (0, 0))
    writer._last_write = 0.0
    assert compaction.compact(store).files_after == 1

    # The writer begins a new file, and does not write the merged row again.
    writer.add(batches[1])
    writer.flush()
    assert pq.read_table(store).num_rows == 14


def test_the_copy_of_a_file_is_in_arrows_own_memory(tmp_path):
    """A thread of Arrow's that frees Python's memory while Python exits aborts the process."""
    solve(tspd_ray.read(SMALL), algorithm="grasp", iterations=1, out=tmp_path)
    (file,) = run_files(Folder(tmp_path))
    size = file.size
    gc.collect()
    with_the_copy = pa.total_allocated_bytes()
    del file
    assert with_the_copy - pa.total_allocated_bytes() >= size
