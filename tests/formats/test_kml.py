"""What a KML file holds beside its points, and KMZ archives of several files."""

import pytest
from workbooks import archive

import tspd_ray
from tspd_ray import InputError


def placemark(name, inner):
    return f"<Placemark><name>{name}</name>{inner}</Placemark>"


def point(longitude):
    return f"<Point><coordinates>{longitude},52</coordinates></Point>"


def link(target):
    return f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"


def data(title, value):
    return f'<Data name="{title}"><value>{value}</value></Data>'


def kml(*features):
    namespaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f"<kml {namespaces}><Document>{''.join(features)}</Document></kml>"


HUB = placemark("Hub", point(5))
MILL = placemark("Mill", point(5.1))


def test_a_placemarks_address_phone_and_description_are_kept(write):
    description = "<description><![CDATA[<b>Ring</b> twice<br>Dog &amp; cat, < 5 kg]]></description>"
    mill = placemark(
        "Mill", f"<address>Elm St 5</address><phoneNumber>0612</phoneNumber>{description}{point(5.1)}"
    )
    instance = tspd_ray.read(write(kml(HUB, mill)))
    assert instance.details == {
        "address": ("", "Elm St 5"),
        "phoneNumber": ("", "0612"),
        "description": ("", "Ring twice\nDog & cat, < 5 kg"),
    }
    assert instance.content_hash == tspd_ray.read(write(kml(HUB, MILL))).content_hash


def test_extended_data_may_repeat_the_name_and_stand_in_for_a_point(write):
    stops = []
    for name, longitude in (("Hub", 5), ("Mill", 5.1)):
        entries = data("Name", name) + data("Latitude", 52) + data("Longitude", longitude)
        stops.append(placemark(name, f"<ExtendedData>{entries}</ExtendedData>"))
    instance = tspd_ray.read(write(kml(*stops)))
    assert instance.content_hash == tspd_ray.read(write(kml(HUB, MILL))).content_hash


@pytest.mark.parametrize(
    "geometry",
    [
        "<gx:Track><gx:coord>5 52 0</gx:coord></gx:Track>",
        "<gx:MultiTrack><gx:Track/></gx:MultiTrack>",
        "<Model><Location><longitude>5</longitude><latitude>52</latitude></Location></Model>",
        "<LineString/>",
        f"<MultiGeometry>{point(5)}{point(6)}</MultiGeometry>",
    ],
)
def test_what_is_no_point_is_left_out_with_a_warning(write, geometry):
    instance = tspd_ray.read(write(kml(HUB, placemark("Yesterday", geometry), MILL)))
    assert instance.names == ("Hub", "Mill")
    assert "left out (placemark 2)" in instance.warnings[0]


def test_a_tours_change_to_a_placemark_is_no_stop(write):
    tour = '<gx:Tour><Update><Change><Placemark targetId="a"/></Change></Update></gx:Tour>'
    assert tspd_ray.read(write(kml(HUB, MILL, tour))).names == ("Hub", "Mill")


@pytest.mark.parametrize(
    ("members", "warning"),
    [
        ({"files/styles.kml": kml(), "doc.kml": kml(HUB, MILL)}, None),
        ({"styles.kml": kml(), "Stops.KML": kml(HUB, MILL)}, None),
        ({"doc.kml": kml(HUB, link("layers/a.kml")), "layers/a.kml": kml(MILL, link("../doc.kml"))}, None),
        ({"old.kml": kml(MILL), "doc.kml": kml(HUB, MILL)}, "old.kml is not read"),
        ({"doc.kml": kml(HUB, MILL, link("elsewhere.kml"))}, "link to elsewhere.kml is not followed"),
    ],
)
def test_a_kmz_gives_its_main_file_and_those_that_it_links_to(write, members, warning):
    instance = tspd_ray.read(write(archive(members)))
    assert instance.names == ("Hub", "Mill")
    assert [warning in text for text in instance.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([placemark("Hub", "<address>Elm St 5</address>")], "need coordinates first"),
        ([HUB, placemark("Mill", "<address>Elm St 5</address>")], "placemark 2"),
        ([link("elsewhere.kml")], "only a link to elsewhere.kml"),
    ],
)
def test_stops_without_points_are_refused(write, features, message):
    with pytest.raises(InputError, match=message):
        tspd_ray.read(write(kml(*features)))
