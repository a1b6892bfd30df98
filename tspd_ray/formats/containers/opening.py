"""What a file holds, by its content: tables, or text for the other readers to look at."""

from tspd_ray.formats.containers import ods, xlsx
from tspd_ray.formats.content import Content
from tspd_ray.formats.table import Table
from tspd_ray.formats.text import Text, decode
from tspd_ray.model.errors import InputError
from tspd_ray.model.options import reject_unknown

_OTHER_ARCHIVES = {
    "word/document.xml": "a Word document; copy its table into a spreadsheet",
    "xl/workbook.bin": "a binary Excel workbook; save it as xlsx or CSV",
    "Index/Document.iwa": "a Numbers document; export it as xlsx or CSV",
    "stops.txt": "a GTFS feed; unpack it, and give its stops.txt",
}


def opened(content: Content, sheet: str | None, encoding: str | None) -> list[Table] | Text:
    if content.is_archive:
        return _sheets(content, sheet)
    return decode(content, encoding)


def _sheets(content: Content, wanted: str | None) -> list[Table]:
    if xlsx.is_xlsx(content):
        try:
            sheets = xlsx.Workbook(content).sheets()
        except KeyError as error:
            raise InputError(f"{content.path}: not a readable xlsx workbook (it lacks {error})") from None
    elif ods.is_ods(content):
        sheets = ods.sheets(content)
    else:
        known = (what for name, what in _OTHER_ARCHIVES.items() if name in content.members)
        archive = f"a zip archive of {len(content.members)} files; unpack it, and give one of them"
        raise InputError(f"{content.path}: this is {next(known, archive)}")
    if wanted is not None and sheets:
        reject_unknown([wanted], [table.sheet or "" for table, _ in sheets], f"sheet in {content.path}:")
    if tables := [table for table, visible in sheets if (table.sheet == wanted if wanted else visible)]:
        return tables
    raise InputError(f"{content.path}: the workbook has no visible sheet")
