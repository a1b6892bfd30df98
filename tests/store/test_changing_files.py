"""Files that are replaced or deleted in the middle of a read, as can happen on S3."""

import io
import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import ROOT, rows
from pyarrow import fs

import tspd_ray
from tspd_ray import TspdError
from tspd_ray.store import run_files
from tspd_ray.store.folder import Folder
from tspd_ray.store.labels import stored_labels
from tspd_ray.store.reader import finished_run_ids

STORE_V2 = ROOT / "tests/fixtures/store-v2"


class S3Object(io.RawIOBase):
    """A local file that is read as pyarrow reads S3: a HEAD gives its size, and each read is a new GET."""

    def __init__(self, path, before_get):
        self.path = path
        self.before_get = before_get
        self.size = path.stat().st_size
        self.position = 0

    def readable(self):
        return True

    def seek(self, offset, whence=io.SEEK_SET):
        self.position = offset + (self.size if whence == io.SEEK_END else 0)
        return self.position

    def tell(self):
        return self.position

    def read(self, count):
        self.before_get(self.path)
        if not self.path.exists():
            raise OSError("AWS Error NO_SUCH_KEY during GetObject operation")
        data = self.path.read_bytes()[: self.size][self.position : self.position + count]
        self.position += len(data)
        return data


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(STORE_V2, tmp_path / "results")


@pytest.fixture
def disturb(monkeypatch, store):
    """Has a function change the files of a pattern, just before each of their next so many GETs."""

    def install(pattern, change, times=1):
        changed = []

        def before_get(path):
            if path.match(pattern) and len(changed) < times:
                changed.append(path)
                change(path)

        class LikeS3(fs.FSSpecHandler):
            """Its base spares us the methods that no reader calls."""

            def get_type_name(self):
                return "like-s3"

            def get_file_info(self, paths):
                return self.fs.get_file_info(paths)

            def get_file_info_selector(self, selector):
                return self.fs.get_file_info(selector)

            def delete_file(self, path):
                self.fs.delete_file(path)

            def open_input_file(self, path):
                return pa.PythonFile(S3Object(store / path, before_get), mode="r")

        filesystem = fs.PyFileSystem(LikeS3(fs.LocalFileSystem()))
        monkeypatch.setattr(Folder, "_open_uri", lambda *_: (filesystem, str(store)))
        return changed

    return install


def grow(path):
    longer = pq.read_table(path).replace_schema_metadata({"padding": "x" * path.stat().st_size})
    pq.write_table(longer, path)


def shrink(path):
    size = path.stat().st_size
    pq.write_table(pq.read_table(path), path, compression="zstd", store_schema=False, write_statistics=False)
    assert path.stat().st_size < size


def merge_away(path):
    path.rename(path.with_name(f"{path.stem}0.parquet"))


def cut_off(path):
    path.write_bytes(path.read_bytes()[:-20])


READERS = {
    "query": lambda uri: rows(uri, "SELECT run_id, value FROM runs ORDER BY 1"),
    "report": lambda uri: tspd_ray.report(uri).to_pylist(),
    "check": tspd_ray.check,
    "sweep": lambda uri: finished_run_ids(Folder(uri)),
    "compact": lambda uri: tspd_ray.compact(uri).files_after,
}


@pytest.mark.parametrize("reader", READERS)
def test_every_reader_reads_a_replaced_file_again(store, disturb, reader):
    expected = READERS[reader](str(store))
    changed = disturb("*.parquet", grow, times=3)
    assert READERS[reader](store.as_uri()) == expected
    assert len(changed) == 3


@pytest.mark.parametrize("change", [grow, shrink, merge_away])
@pytest.mark.parametrize("is_copied", [True, False])
def test_a_file_may_grow_shrink_or_vanish(store, disturb, monkeypatch, change, is_copied):
    """A file that is neither small nor a writer's newest is read in parts, and only as they are needed."""
    expected = finished_run_ids(Folder(store))
    if not is_copied:
        monkeypatch.setattr(run_files, "_SMALL_BYTES", 0)
        next(store.glob("*.parquet")).rename(store / "large.parquet")
    changed = disturb("*.parquet", change)
    assert finished_run_ids(Folder(store.as_uri())) == expected
    assert changed


def test_a_large_file_may_vanish_after_it_was_found(store, monkeypatch):
    expected = READERS["query"](store)
    monkeypatch.setattr(run_files, "_SMALL_BYTES", 0)
    large = next(store.glob("*.parquet")).rename(store / "large.parquet")

    def find_and_rename(folder):
        found = run_files.run_files(folder)
        if large.exists():
            merge_away(large)
        return found

    monkeypatch.setattr("tspd_ray.store.reader.run_files", find_and_rename)
    assert READERS["query"](store) == expected


def test_an_instance_and_the_labels_are_read_again_too(store, disturb):
    expected = tspd_ray.check(store)
    for path in store.glob("_instances/*"):
        cut_off(path)
    whole = STORE_V2 / "_instances"
    disturb("*.npz", lambda path: shutil.copy(whole / path.name, path), times=4)
    assert tspd_ray.check(store.as_uri()) == expected

    longer = {"a" * 32: "a long label" * 20}
    disturb("*.json", lambda path: path.write_text(json.dumps(longer)))
    assert stored_labels(Folder(store.as_uri())) == longer


def test_a_file_that_never_rests_is_given_up_and_not_called_damaged(store, disturb, monkeypatch):
    monkeypatch.setattr("tspd_ray.store.folder.READ_ATTEMPTS", 5)
    changed = disturb("*.parquet", grow, times=100)
    with pytest.raises(TspdError, match="changes too fast to be read; try again"):
        rows(store.as_uri())
    assert len(changed) == 5


def test_a_file_that_is_replaced_by_a_damaged_one_is_called_damaged(store, disturb):
    disturb("*.parquet", cut_off)
    with pytest.raises(TspdError, match=r"0000\.parquet is damaged; move it away"):
        rows(store.as_uri())


def test_a_failing_connection_is_not_called_damage(store, disturb):
    def time_out(path):
        raise OSError("AWS Error NETWORK_CONNECTION")

    disturb("*.parquet", time_out, times=100)
    with pytest.raises(TspdError, match=r"cannot read runs-.*NETWORK_CONNECTION"):
        rows(store.as_uri())
