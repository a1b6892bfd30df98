"""Tells by its content what a file holds: tables, or text for the other readers to look at."""

import re

from tspd_ray.formats.containers.kml import is_kmz, kml_table
from tspd_ray.formats.containers.ods import is_ods, ods_tables
from tspd_ray.formats.containers.parquet import is_parquet, parquet_table
from tspd_ray.formats.containers.records import gpx_table
from tspd_ray.formats.containers.xls import is_xls, xls_tables
from tspd_ray.formats.containers.xlsx import is_xlsx, xlsx_tables
from tspd_ray.formats.content import Content
from tspd_ray.formats.table import Table
from tspd_ray.formats.text import Text, decode
from tspd_ray.model.errors import InputError
from tspd_ray.model.options.declaring import reject_unknown

TablesOrText = list[Table] | Text

# The name of the first element, after any declarations and comments.
_XML_ROOT = re.compile(
    r"\s*(?><\?.*?\?>\s*|<!--.*?-->\s*)*+<(?:!DOCTYPE\s+)?(?:\w+:)?([a-z][\w.-]*)[\s>/\[]",
    re.IGNORECASE | re.DOTALL,
)
_XML_READERS = {"gpx": gpx_table, "kml": kml_table}
# The files that we recognise by their root or by a member, only to say what to do with them.
_UNSUPPORTED_XML = {
    "html": "a web page, not its data; download the file itself, or copy its table into a spreadsheet",
    "workbook": "an Excel 2003 XML file; save it as xlsx or CSV",
    "osm": "OpenStreetMap data; export its stops as GeoJSON or GPX, and give the map as --roads",
}
_UNSUPPORTED_ARCHIVES = {
    "word/document.xml": "a Word document; copy its table into a spreadsheet",
    "xl/workbook.bin": "a binary Excel workbook; save it as xlsx or CSV",
    "Index/Document.iwa": "a Numbers document; export it as xlsx or CSV",
    "stops.txt": "a GTFS feed; unpack it, and give its stops.txt",
}


def open_content(content: Content, sheet: str | None, encoding: str | None) -> TablesOrText:
    """The tables of a workbook, a Parquet file or a map, or else the file's text.

    A workbook gives the named `sheet`, or else all that are visible.
    """
    if content.is_archive and is_kmz(content):
        return [kml_table(content, encoding)]
    if content.is_archive:
        return _chosen_sheets(content, _all_sheets(content), sheet)
    if is_xls(content):
        return _chosen_sheets(content, xls_tables(content, encoding), sheet)
    if is_parquet(content):
        return [parquet_table(content)]
    root = xml_root(content)
    if root is not None:
        return [_xml_table(content, root, encoding)]
    return decode(content, encoding)


def xml_root(content: Content) -> str | None:
    """The name of the file's first element, or None if it is no XML."""
    root = _XML_ROOT.match(content.opening)
    return None if root is None else root[1]


def _xml_table(content: Content, root: str, encoding: str | None) -> Table:
    kind = root.lower()
    if kind in _XML_READERS:
        return _XML_READERS[kind](content, encoding)
    description = _UNSUPPORTED_XML.get(
        kind, f"XML with the root <{root}>, and of XML only GPX and KML are read"
    )
    raise InputError(f"{content.path}: this is {description}")


def _all_sheets(archive: Content) -> list[Table]:
    if is_xlsx(archive):
        return xlsx_tables(archive)
    if is_ods(archive):
        return ods_tables(archive)
    for member, description in _UNSUPPORTED_ARCHIVES.items():
        if member in archive.members:
            raise InputError(f"{archive.path}: this is {description}")
    raise InputError(
        f"{archive.path}: this is a zip archive of {len(archive.members)} files; "
        "unpack it, and give one of them"
    )


def _chosen_sheets(workbook: Content, tables: list[Table], wanted: str | None) -> list[Table]:
    if wanted is not None and tables:
        reject_unknown([wanted], [table.sheet or "" for table in tables], f"sheet in {workbook.path}:")
    if wanted:
        chosen = [table for table in tables if table.sheet == wanted]
    else:
        chosen = [table for table in tables if not table.hidden]
    if not chosen:
        raise InputError(f"{workbook.path}: the workbook has no visible sheet")
    return chosen
