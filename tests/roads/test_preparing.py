"""A map is prepared once, whatever happens meanwhile."""

import bz2
import gzip
import subprocess
import sys

import pytest
import tiny_town
from helpers import wait_until
from tiny_town import needs_osrm, stops_at

import tspd_ray
from tspd_ray import InputError
from tspd_ray.formats.roads import map_file, preparing

pytestmark = needs_osrm
STOPS = stops_at((0, 0), (3, 0))
PREPARING = "Preparing the roads of town.osm"


@pytest.fixture(autouse=True)
def maps(tmp_path, monkeypatch):
    """The folder of prepared maps, in an empty cache."""
    monkeypatch.setenv("TSPD_CACHE_DIR", str(tmp_path / "my cache"))
    return tmp_path / "my cache" / "maps"


def minutes_on(path):
    return tspd_ray.read(STOPS, roads=path).truck.time[0, 1]


def folders_in(maps):
    return [path for path in maps.glob("*") if path.is_dir()]


def start_reading(path):
    code = f"import tspd_ray; print(tspd_ray.read({STOPS}, roads={str(path)!r}).truck.time[0, 1])"
    return subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def test_a_map_is_prepared_once_also_under_another_name(town, write, capsys):
    first = minutes_on(town)
    assert PREPARING in capsys.readouterr().err
    assert minutes_on(town) == minutes_on(write(town.read_text(), "copy.osm")) == first
    assert capsys.readouterr().err == ""


def test_a_changed_map_is_prepared_again_and_replaces_the_old_one(write, maps):
    slow = minutes_on(write(tiny_town.town(speed=20), "town.osm"))
    (maps / "0123abcd.k81x.partial").mkdir()  # as from a preparation of some other map that was killed
    quick = minutes_on(write(tiny_town.town(speed=40), "town.osm"))
    assert slow == pytest.approx(2 * quick, rel=0.05)
    assert len(folders_in(maps)) == 1


def test_another_version_of_osrm_prepares_it_again(town, monkeypatch, capsys):
    minutes_on(town)
    monkeypatch.setattr(preparing, "osrm_version", lambda: "99.1")
    minutes_on(town)
    assert capsys.readouterr().err.count(PREPARING) == 2


@pytest.mark.parametrize("name", ["map.osrm.hsgr", "map.osrm.fileIndex", "contents.json"])
def test_a_file_that_was_cut_short_is_made_again(town, maps, name):
    first = minutes_on(town)
    (folder,) = folders_in(maps)
    (folder / name).write_bytes((folder / name).read_bytes()[:100])
    assert minutes_on(town) == first


def test_a_preparation_that_was_killed_leaves_nothing_in_the_way(write, maps):
    path = write(tiny_town.town(size=12), "town.osm")
    process = start_reading(path)
    wait_until(lambda: list(maps.glob("*.partial/map.osrm.*")))
    process.kill()
    process.communicate()
    assert [folder.suffix for folder in folders_in(maps)] == [".partial"]
    assert minutes_on(path) == pytest.approx(1.2, abs=0.2)
    assert [folder.suffix for folder in folders_in(maps)] == [""]


def test_of_several_processes_one_prepares_it(write):
    path = write(tiny_town.town(size=12), "town.osm")
    processes = [start_reading(path) for _ in range(3)]
    outputs, messages = zip(*(process.communicate() for process in processes), strict=True)
    assert set(map(float, outputs)) == {minutes_on(path)}
    assert "".join(messages).count(PREPARING) == 1


def test_a_map_that_changes_meanwhile_is_not_kept(write, maps, monkeypatch):
    path, build = write(tiny_town.town(), "town.osm"), preparing._build

    def build_on_a_newer_map(*arguments):
        path.write_text(tiny_town.town(speed=50))
        build(*arguments)

    monkeypatch.setattr(preparing, "_build", build_on_a_newer_map)
    with pytest.raises(InputError, match="changed while it was being prepared"):
        minutes_on(path)
    assert folders_in(maps) == []


def test_too_large_a_map_is_refused_before_any_work_with_a_way_to_cut_it(town, maps, monkeypatch):
    monkeypatch.setattr(map_file, "free_memory", lambda: 50e6)
    with pytest.raises(InputError, match=r"GB are free.*osmium extract --bbox=8\.90,46\.90,9\.11,47\.10 "):
        minutes_on(town)
    assert folders_in(maps) == []


@pytest.mark.parametrize(
    ("pack", "name"), [(bytes, "map"), (gzip.compress, "Straße 1.osm.gz"), (bz2.compress, "TOWN.OSM.PBF")]
)
def test_a_maps_format_is_found_from_its_content(town, write, pack, name):
    assert minutes_on(write(pack(town.read_bytes()), name)) == minutes_on(town)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,5\n5,0\n", "a table of times or distances is for --truck-matrix"),
        ("", "its content is not OpenStreetMap's data"),
        (tiny_town.town()[:5000], "OSRM cannot prepare this map.*XML"),
        ('<osm version="0.6"></osm>', "OSRM cannot prepare this map.*no edges"),
        (b"\0\0\0\r\n\tOSMHeader\x18", "OSRM cannot prepare this map.*PBF"),
    ],
    ids=["matrix", "empty", "cut short", "no roads", "damaged"],
)
def test_what_is_no_whole_map_is_refused_with_its_cause(write, maps, content, message):
    with pytest.raises(InputError, match=message):
        minutes_on(write(content, "town.osm"))
    assert folders_in(maps) == []
