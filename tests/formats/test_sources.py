"""The same stops in every kind of file, and what a workbook can hide."""

import datetime
import gzip
import io
import json
import struct
import tracemalloc

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import tspd_json
from workbooks import archive, ods, ods_row, old_workbook, with_replaced, workbook

import tspd_ray
from tspd_ray import InputError
from tspd_ray.formats import content

STOPS = [("Hub", 45.5, -73.6), ("Café", 45.52, -73.58), ("Mill", 45.49, -73.55)]
TABLE = [("name", "lat", "lon"), *STOPS]


def for_each_stop(template):
    """The template, filled in for one stop after the other."""
    return "".join(template.format(name=name, lat=lat, lon=lon) for name, lat, lon in STOPS)


def parquet(**columns):
    """A Parquet file with the stops' names and these columns."""
    buffer = io.BytesIO()
    pq.write_table(pa.table({"name": [name for name, _, _ in STOPS], **columns}), buffer)
    return buffer.getvalue()


CSV = "name,lat,lon\n" + for_each_stop("{name},{lat},{lon}\n")
GEOJSON = {
    "type": "FeatureCollection",
    "features": [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
        }
        for name, lat, lon in STOPS
    ],
}
PLACEMARKS = for_each_stop(
    "<Placemark><name>{name}</name><Point><coordinates> {lon},{lat},0 </coordinates></Point></Placemark>"
)
KML = f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{PLACEMARKS}</Folder></kml>'
WAYPOINTS = for_each_stop('<wpt lat="{lat}" lon="{lon}"><name>{name}</name></wpt>')
ROUTE_POINTS = WAYPOINTS.replace("wpt", "rtept")
SOURCES = {
    "gzip": gzip.compress(CSV.encode()),
    "zip": archive({"stops.csv": CSV}),
    "one column": "name,Coordinates\n" + for_each_stop('{name},"{lat}, {lon}"\n'),
    "one column, longitude first": "name,lon/lat\n" + for_each_stop("{name},{lon} {lat}\n"),
    "wkt": "shape,name\n" + for_each_stop("POINT ({lon} {lat}),{name}\n"),
    "geojson": json.dumps(GEOJSON),
    "objects": json.dumps([dict(zip(TABLE[0], stop, strict=True)) for stop in STOPS]),
    "gpx": f"<gpx>{WAYPOINTS}</gpx>",
    "gpx route": f"<gpx><rte>{ROUTE_POINTS}</rte></gpx>",
    "kml": KML,
    "kml in utf-16": KML.encode("utf-16"),
    "kml in gbk": KML.replace("?>", ' encoding="GBK"?>').encode("gbk"),
    "kmz": archive({"doc.kml": KML, "icon.png": "picture"}),
    "xlsx": workbook(stops=TABLE),
    "xls": old_workbook(stops=TABLE),
    "ods": ods([ods_row(row) for row in TABLE]),
    "parquet": parquet(
        lat=pa.array([lat for _, lat, _ in STOPS], pa.float32()), lon=[lon for _, _, lon in STOPS]
    ),
    "geoparquet": parquet(geometry=[struct.pack("<BIdd", 1, 1, lon, lat) for _, lat, lon in STOPS]),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_gives_the_same_stops_whatever_its_name(write, kind):
    instance = tspd_ray.read(write(SOURCES[kind], "stops.dat"))
    assert instance.content_hash == tspd_ray.read(write(CSV)).content_hash
    assert not instance.warnings


@pytest.mark.parametrize("path", ["-", "/dev/stdin"])
def test_a_pipe_is_read_once(write, path):
    result = tspd_json("solve", path, "--algorithm", "exact", input=CSV)
    assert result["instance_hash"] == tspd_ray.read(write(CSV)).content_hash


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"%PDF-1.7 and so on", "a PDF document"),
        (SOURCES["xls"][:1000], "a damaged xls workbook"),
        (SOURCES["xls"][:512] + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        ("<!DOCTYPE html><html></html>", "a web page"),
        (archive({"word/document.xml": "", "other": ""}), "a Word document"),
        (gzip.compress(CSV.encode())[:30], "a damaged gzip file"),
        (SOURCES["parquet"][:200], "not a readable Parquet file"),
        (KML[:-20], "not valid XML"),
        (
            '<!DOCTYPE gpx [<!ENTITY a "Hub">]><gpx><wpt lat="1" lon="1"><name>&a;</name></wpt></gpx>',
            "entity",
        ),
        ('<gpx><trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk></gpx>', "a track is not a list of stops"),
        (json.dumps(GEOJSON | {"crs": {"properties": {"name": "EPSG:3857"}}}), "are in EPSG:3857"),
        ("Kunde;Straße;PLZ\nHub;Hauptstraße 1;10115\n", "need coordinates first"),
        ("name;lat;lon\nHub;45.512.345;7.312.345\n", "its decimal mark was lost"),
        (CSV + "Gesamtsumme,136.51,-220.73\n", "'Gesamtsumme' looks like a summary or a total"),
        (CSV + "Printed on Monday\n", "looks like a note"),
        (CSV.partition("\n")[2], "found no header"),
        ("0,1,2\n1,0,2\n2,1,0\n", "looks like a matrix of 3 stops"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_named(write, source, message):
    with pytest.raises(InputError) as error:
        tspd_ray.read(write(source))
    assert message in str(error.value)


@pytest.mark.parametrize("kind", ["gzip", "zip", "xlsx", "ods", "parquet"])
def test_nothing_unpacks_past_the_limit(write, monkeypatch, kind):
    monkeypatch.setattr(content, "MAX_UNPACKED_BYTES", 50)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        tspd_ray.read(write(SOURCES[kind]))


def test_a_number_cell_is_never_parsed_as_text(write):
    path = write(workbook(stops=[["x", "y"], [0, 0], [1.234, "1,234"]]))
    assert tspd_ray.read(path, decimal="comma").coordinates[1].tolist() == [1.234, 1.234]


def test_time_cells_ignore_the_headers_unit_and_a_merged_cell_fills_its_rows(write):
    rows = [
        ["x", "y", "service (s)"],
        [0, 0, None],
        [1, 0, datetime.time(0, 2, 30)],
        [2, 0, None],
        [3, 0, datetime.timedelta(minutes=7)],
    ]
    path = write(workbook(lambda book: book["stops"].merge_cells("C3:C4"), stops=rows))
    assert tspd_ray.read(path).service_times.tolist() == [0, 2.5, 2.5, 7]


def test_a_formula_counts_as_its_cached_value(write):
    book = workbook(stops=[["x", "y"], [0, 0], [1, "=1+1"], ["=A9", None]])
    book = with_replaced(book, "<f>1+1</f><v />", "<f>1+1</f><v>2</v>")
    # The last row's formula has given an empty string, so that row is no stop.
    book = with_replaced(book, '"A4"><f>', '"A4" t="str"><f>')
    assert tspd_ray.read(write(book)).coordinates.tolist() == [[0, 0], [1, 2]]


def hide_third_row(book):
    book["stops"].row_dimensions[3].hidden = True


def hide_third_row_of_xls(book):
    book.get_sheet(0).row(2).hidden = True


WITH_A_HIDDEN_ROW = {
    "xls": old_workbook(hide_third_row_of_xls, stops=TABLE),
    "xlsx": workbook(hide_third_row, stops=TABLE),
    "ods": ods(
        [
            ods_row(TABLE[0]),
            ods_row(TABLE[1]),
            ods_row(TABLE[2], attributes='table:visibility="filter"'),
            ods_row(TABLE[3]),
        ]
    ),
}


@pytest.mark.parametrize("kind", WITH_A_HIDDEN_ROW)
def test_hidden_rows_are_served_with_a_warning_or_skipped_on_request(write, kind):
    path = write(WITH_A_HIDDEN_ROW[kind])
    served = tspd_ray.read(path)
    assert served.customers == 2
    assert "hides row 3" in served.warnings[0]
    skipped = tspd_ray.read(path, skip_rows="hidden")
    assert skipped.names == ("Hub", "Mill")
    assert not skipped.warnings


def test_memory_follows_the_filled_cells(write):
    def add_far_cells(book):
        book["notes"]["XFD1048576"] = "last"
        book["stops"]["XFD2"] = "far"

    path = write(workbook(add_far_cells, notes=[["first"]], stops=TABLE))
    tracemalloc.start()
    try:
        assert tspd_ray.read(path).customers == 2
        _, peak_bytes = tracemalloc.get_traced_memory()
        assert peak_bytes < 10e6  # the rectangle has 17 billion cells
    finally:
        tracemalloc.stop()
