"""The placemarks of a KML file, or of a KMZ archive of several, as a table."""

import html
import posixpath
import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from tspd_ray.formats.containers.markup import elements, in_unicode, name_of
from tspd_ray.formats.containers.records import Record, records_table, with_position
from tspd_ray.formats.content import Content
from tspd_ray.formats.table import Table
from tspd_ray.model.errors import InputError

_DETAILS = ("address", "phoneNumber", "description")
_OTHER_GEOMETRIES = {"LineString", "LinearRing", "Polygon", "Track", "MultiTrack", "Model"}
_HTML_LINE_END = re.compile(r"<br\s*/?>|</(p|div|tr|li)>", re.IGNORECASE)
_HTML_TAG = re.compile(r"</?[a-z]\w*(\s[^<>]*)?/?>", re.IGNORECASE)


def is_kmz(archive: Content) -> bool:
    """Whether an archive holds a KML file."""
    return bool(_kml_members(archive))


def kml_table(content: Content, encoding: str | None) -> Table:
    """Make a table of the placemarks of a KML file or a KMZ archive."""
    reader = KmlReader(content, encoding)
    table = records_table(content.path, map(_placemark_record, reader.placemarks()), "placemark")
    return replace(table, warnings=(*table.warnings, *reader.warnings()))


class KmlReader:
    """Reads the main file, and the files in its archive that it links to. Nothing outside is opened."""

    def __init__(self, content: Content, encoding: str | None) -> None:
        self._content = content
        self._encoding = encoding
        self._unread_members = _kml_members(content) if content.is_archive else []
        self._outside_links: list[str] = []

    def placemarks(self) -> Iterator[Element]:
        """Yield each placemark. It is emptied when the next is asked for."""
        has_placemarks = False
        to_read = [self._unread_members.pop(0) if self._unread_members else ""]
        while to_read:
            member = to_read.pop(0)
            for element in self._elements(member, "Placemark", "NetworkLink"):
                if "targetId" in element.attrib:  # a tour's change to an element elsewhere
                    continue
                if name_of(element) == "NetworkLink":
                    to_read += self._follow(element, member)
                else:
                    has_placemarks = True
                    yield element
            if not to_read and not has_placemarks and self._unread_members:  # it held only styles
                to_read.append(self._unread_members.pop(0))
        if self._outside_links and not has_placemarks:
            raise InputError(
                f"{self._content.path}: it has only a link to {self._outside_links[0]}; "
                "give that file, or export the map with its data"
            )

    def warnings(self) -> list[str]:
        """What may hold further placemarks, once the others have been read."""
        name = self._content.path.name
        warnings = [f"{name}: its link to {link} is not followed." for link in self._outside_links]
        for member in self._unread_members:
            if next(self._elements(member, "Placemark"), None) is not None:
                warnings.append(f"{name}: {member} is not read, since the main file has no link to it.")
        return warnings

    def _elements(self, member: str, *names: str) -> Iterator[Element]:
        """The elements of a member of the archive, or of the file itself if the name is empty."""
        file = self._content
        if member:
            file = Content(file.path, b"".join(file.member_chunks(member)))
        return elements(file.path, in_unicode(file, self._encoding).chunks(), names)

    def _follow(self, network_link: Element, source: str) -> list[str]:
        """The member that a link leads to, unless it has been read already."""
        link = network_link.findtext(".//{*}href", "").strip()
        if self._content.is_archive:
            member = self._content.find_member(link, posixpath.dirname(source))
            if member in self._unread_members:
                self._unread_members.remove(member)
                return [member]
            if member in _kml_members(self._content):
                return []
        self._outside_links.append(link)
        return []


def _kml_members(archive: Content) -> list[str]:
    """The archive's KML files, the main one first: doc.kml, or else the first in the top folder."""
    names = [name for name in archive.members if name.lower().endswith(".kml")]
    return sorted(names, key=lambda name: (name.count("/"), posixpath.basename(name).lower() != "doc.kml"))


def _placemark_record(placemark: Element) -> Record | None:
    """Returns None for anything but one point. A placemark without geometry is a stop without coordinates."""
    points = placemark.findall(".//{*}Point/{*}coordinates")
    if len(points) > 1:
        return None
    if not points and any(name_of(inner) in _OTHER_GEOMETRIES for inner in placemark.iter()):
        return None
    coordinates = points[0].text if points else None
    longitude, _, rest = (coordinates or "").partition(",")
    latitude, _, _altitude = rest.partition(",")
    return with_position(properties_of(placemark), longitude, latitude)


def properties_of(placemark: Element) -> Record:
    """The placemark's own properties and its extended data, which wins where both have a title."""
    extended = {}
    for entry in placemark.iterfind(".//{*}Data"):
        extended[entry.get("name", "")] = entry.findtext("{*}value")
    for entry in placemark.iterfind(".//{*}SimpleData"):
        extended[entry.get("name", "")] = entry.text
    properties: Record = {"name": placemark.findtext("{*}name")}
    taken = {title.lower() for title in extended}
    for title in _DETAILS:
        text = placemark.findtext("{*}" + title)
        if text and title.lower() not in taken:
            properties[title] = _without_html(text) if title == "description" else text
    for title, text in extended.items():
        properties["name" if title.lower() == "name" else title] = text
    return properties


def _without_html(description: str) -> str:
    return html.unescape(_HTML_TAG.sub("", _HTML_LINE_END.sub("\n", description)))
