"""The files of `--no-fly`, as programs write them and as people get them wrong."""

import io
import json
import zipfile

import numpy as np
import pytest
import shapely
from helpers import SMALL, tspd, write_sweep

import tspd_ray
from tspd_ray import InputError, InputWarning
from tspd_ray.model.instance.network import km_between

STOPS = {"lon": [9.0, 9.1], "lat": [47.0, 47.0]}
OUTER = [[9.02, 46.98], [9.08, 46.98], [9.08, 47.02], [9.02, 47.02], [9.02, 46.98]]
HOLE = [[9.04, 46.99], [9.06, 46.99], [9.06, 47.01], [9.04, 47.01], [9.04, 46.99]]
CENTRE = [9.05, 47.0]


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def kml(*placemarks):
    body = "".join(f"<Placemark><name>Zone</name>{inner}</Placemark>" for inner in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>{body}</Folder></Document></kml>'


def kml_points(tag, points, comma=","):
    text = "\n ".join(f"{longitude}{comma}{latitude}{comma}0" for longitude, latitude in points)
    return f"<{tag}><coordinates>{text}</coordinates></{tag}>"


def kml_polygon(comma=","):
    outer, hole = (kml_points("LinearRing", ring, comma) for ring in (OUTER, HOLE))
    boundaries = f"<outerBoundaryIs>{outer}</outerBoundaryIs><innerBoundaryIs>{hole}</innerBoundaryIs>"
    return f"<Polygon>{boundaries}</Polygon>"


def kmz(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("doc.kml", text)
        archive.writestr("icon.png", "")
    return buffer.getvalue()


def area_of(path, stops=STOPS, **options):
    polygons = tspd_ray.read(stops, no_fly=path, **options).zones.polygons
    return shapely.MultiPolygon([(rings[0], rings[1:]) for rings in polygons])


WITH_HOLE = feature("Polygon", [OUTER, HOLE])
FORMS = {
    "collection": collection(WITH_HOLE),
    "feature": json.dumps(WITH_HOLE),
    "list": json.dumps([WITH_HOLE]),
    "geometry": json.dumps(WITH_HOLE["geometry"]),
    "multipolygon": collection(feature("MultiPolygon", [[OUTER, HOLE]])),
    "open, clockwise, with altitudes": collection(
        feature("Polygon", [[[*p, 120] for p in OUTER[:0:-1]], HOLE])
    ),
    "twice": collection(WITH_HOLE, WITH_HOLE),
    "with a label": collection(WITH_HOLE, feature("Point", [9.03, 47.0], name="Airport")),
    "with a far one": collection(WITH_HOLE, feature("Point", [12.0, 50.0], radius=900)),
    "utf-16": collection(WITH_HOLE).encode("utf-16"),
    "kml": kml(kml_polygon()),
    "kml with spaces": kml(kml_polygon(comma=", ")),
    "kml with a label": kml(f"<MultiGeometry>{kml_points('Point', [CENTRE])}{kml_polygon()}</MultiGeometry>"),
    "kmz": kmz(kml(kml_polygon())),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_polygon_with_a_hole_is_read_in_each_form(write, form):
    assert area_of(write(FORMS[form])).equals(shapely.Polygon(OUTER, [HOLE]))


def test_another_zone_fills_a_hole_and_a_closed_line_is_an_area(write):
    assert area_of(write(collection(WITH_HOLE, feature("LineString", HOLE)))).equals(shapely.Polygon(OUTER))


def test_an_outline_that_crosses_itself_bars_both_its_loops(write):
    bow_tie = [OUTER[0], OUTER[2], OUTER[1], OUTER[3], OUTER[0]]
    area = area_of(write(collection(feature("Polygon", [bow_tie]))))
    assert area.area == pytest.approx(shapely.Polygon(OUTER).area / 2)


KML_RADIUS = '<ExtendedData><Data name="Radius"><value>1852</value></Data></ExtendedData>'
CIRCLES = [
    *(collection(feature("Point", CENTRE, radius=value)) for value in (1852, "1852", "1,8520 km", "1 NM")),
    collection(feature("Point", CENTRE, radius_km=1.852)),
    collection(feature("Point", CENTRE, radius=1.852, units="kilometers", radius_colour="red")),
    collection(feature("Point", CENTRE, radius_unit="NM", radius=1)),
    collection(feature("MultiPoint", [CENTRE], **{"Radius (m)": 1852})),
    json.dumps({"type": "Point", "coordinates": CENTRE, "extent": {"subType": "Circle", "radius": 1852}}),
    kml(KML_RADIUS + kml_points("Point", [CENTRE])),
]


@pytest.mark.parametrize("content", CIRCLES)
def test_a_point_with_a_radius_bars_its_whole_circle_and_hardly_more(write, content):
    outline = shapely.get_coordinates(area_of(write(content)).segmentize(1e-4))
    km = km_between(np.array(CENTRE), outline, geographic=True)
    assert km.min() == pytest.approx(1.852, rel=1e-4)
    assert km.max() < 1.852 * 1.003


def test_zones_beside_x_and_y_are_in_the_unit_of_the_stops(write):
    zones = collection(
        feature("Polygon", [[[400, 0], [600, 0], [600, 900]]]), feature("Point", [0, 900], radius=100)
    )
    area = area_of(write(zones), {"x (m)": [0, 1000], "y (m)": [0, 0]})
    assert area.bounds == pytest.approx((-0.1, 0, 0.6, 1.0), abs=1e-3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            collection(feature("Point", CENTRE, name="Mast")),
            r'feature 1 \(Mast\) is a point; give it .*"radius"',
        ),
        (collection(WITH_HOLE, feature("LineString", [[9, 47], CENTRE])), "feature 2 is a line, and no area"),
        (collection(WITH_HOLE, feature("LineString", [[9.03, 47], [9.07, 47]])), "feature 2 is a line"),
        (collection(feature("Polygon", [[[179, 9], [-179, 9], [179, 10]]])), "spans more than 180°"),
        (kml(kml_polygon(), "<address>Airport</address>"), "placemark 2 .* has no polygon"),
        (collection(feature("Point", CENTRE, radius=-5)), "its radius must be above 0"),
        (collection(feature("Point", CENTRE, radius="1,852")), "may be a fraction or thousands"),
        (collection(feature("Point", CENTRE, radius="5 leagues")), "the unit of its radius, 'leagues'"),
        (collection(feature("Point", CENTRE, radius=True)), "its radius: expected a number"),
        (collection(feature("Polygon", OUTER)), "feature 1: its coordinates must be pairs of numbers"),
        (collection(feature("Polygon", [[[9, 47], [9.1, 47], [9, 47]]])), "its polygon has no area"),
        (collection(feature("Polygon", [])), "its polygon has no points"),
        (collection(feature("Polygon", [[[1e6, 6e6], [2e6, 6e6], [1e6, 7e6]]])), "export it in WGS 84"),
        (
            collection(WITH_HOLE, crs={"properties": {"name": "EPSG:3857"}}),
            "its coordinates are in EPSG:3857",
        ),
        (collection({"type": "Feature", "geometry": None}), "feature 1: it has no geometry"),
        (collection(feature("Square", OUTER)), "'Square' is no type of geometry"),
        ('{"zones": []}', "is not GeoJSON"),
        (collection(WITH_HOLE)[:-9], "not valid JSON"),
        ("lon,lat,radius\n9,47,100\n", "no-fly zones are read from GeoJSON, KML or KMZ"),
        (
            kml(kml_points("LinearRing", [("9,02", "46,98")] * 4)),
            r"placemark 1 \(Zone\): its coordinates must",
        ),
        (
            kml(kml_polygon()).replace("<Folder>", "<Folder><NetworkLink><href>a.kml</href></NetworkLink>"),
            "further",
        ),
    ],
)
def test_what_cannot_be_a_zone_is_refused_and_never_passed_over(write, content, message):
    with pytest.raises(InputError, match=rf"zones\.txt.*{message}"):
        tspd_ray.read(STOPS, no_fly=write(content, "zones.txt"))


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        (
            feature("Point", CENTRE[::-1], radius=900),
            "no zone within 20 km.*longitude first; or --accept zones",
        ),
        (feature("Point", CENTRE, radius=5), "has a radius of only 5 m"),
    ],
)
def test_a_zone_that_is_unlikely_to_be_meant_draws_a_warning(write, zone, message):
    with pytest.warns(InputWarning, match=message):
        tspd_ray.read(STOPS, no_fly=write(collection(zone)))


def test_zones_are_refused_where_they_have_no_meaning(write):
    with pytest.raises(InputError, match="needs the course of each flight"):
        tspd_ray.read(STOPS, drone_matrix=np.ones((2, 2)), no_fly=write(FORMS["feature"]))
    with pytest.raises(InputError, match="the stops have x and y"):
        tspd_ray.read({"x": [0, 1], "y": [0, 1]}, no_fly=write(FORMS["kml"]))


def test_the_whole_world_but_for_a_hole_may_be_barred(write):
    world = [[-180, -90], [180, -90], [180, 90], [-180, 90]]
    stops = {"lon": [9.03, 9.07, 9.1], "lat": [47.0, 47.0, 47.0]}
    instance = tspd_ray.read(stops, no_fly=write(collection(feature("Polygon", [world, OUTER]))))
    assert instance.eligible.tolist() == [False, True, False]


def test_a_second_file_of_zones_is_refused_as_it_would_replace_the_first():
    assert "takes one file" in tspd("solve", SMALL, "--no-fly", "a.kml", "--no-fly=b.kml", code=2).stderr


def test_a_sweep_compares_days_with_and_without_zones(write, tmp_path):
    write(json.dumps({"type": "Point", "coordinates": [5, 5], "radius": 3000}), "zones.geojson")
    sweep = write_sweep(
        tmp_path, [0], options='engine = "threads"', grid='no_fly = ["none", "zones.geojson"]'
    )
    tspd_ray.sweep(sweep, tmp_path / "results")
    means = {row["no_fly"]: row["mean"] for row in tspd_ray.report(tmp_path / "results").to_pylist()}
    assert means[None] < means["zones.geojson"]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (feature("Point", CENTRE[::-1], radius=900), "feature 2 is far away, but would lie among the stops"),
        (feature("Polygon", [[[9.02, 47.1], [90.3, 47.1], [9.02, 47.2]]]), "feature 2 is over 500 km wide"),
    ],
)
def test_one_mistyped_zone_among_others_draws_a_warning(write, other, message):
    with pytest.warns(InputWarning, match=message):
        tspd_ray.read(STOPS, no_fly=write(collection(WITH_HOLE, other)))
