"""The sheets of an xlsx workbook, streamed.

The libraries for this fill in the rectangle between a sheet's farthest cells, or load the text of all
sheets, or do not tell which rows are hidden. python-calamine also gives an error such as #N/A, and a formula
that was never calculated, as an empty cell. Here the cost follows the rows that are asked for.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from tspd_ray.formats.containers.markup import attributes_of, elements, name_of
from tspd_ray.formats.containers.times import (
    DAY_ZERO,
    DAY_ZERO_1904,
    TimeFormat,
    iso_seconds,
    number_cell,
    time_cell,
    time_formats,
)
from tspd_ray.formats.content import Content
from tspd_ray.formats.table import MergedCell, Number, Row, Table
from tspd_ray.model.errors import InputError

_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_ESCAPED_CHARACTER = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_USUAL_MAIN_PART = "xl/workbook.xml"


class _Link(NamedTuple):
    """A relationship, by which one part of the archive says where another is."""

    id: str
    type: str  # such as "styles"
    part: str


def is_xlsx(content: Content) -> bool:
    """Whether an archive's main part is an Excel workbook, and not a Word document or a binary workbook."""
    part = _main_part(content)
    if part not in content.members or part.endswith(".bin"):
        return False
    return next(elements(content.path, content.member_chunks(part), ["sheets"]), None) is not None


def xlsx_tables(content: Content) -> list[Table]:
    """A table for each sheet."""
    try:
        return _Workbook(content).tables()
    except KeyError as error:
        raise InputError(f"{content.path}: not a readable xlsx workbook (it lacks {error})") from None


class _Workbook:
    """An archive of XML parts: one for each sheet, one for the styles, and one for the cells' strings."""

    def __init__(self, content: Content) -> None:
        self._content = content
        self._main_part = _main_part(content)
        links = _links_of(content, self._main_part)
        self._part_by_id = {link.id: link.part for link in links}
        self._part_by_type = {link.type: link.part for link in links}
        strings_part = self._part_by_type.get("sharedStrings", "xl/sharedStrings.xml")
        self._unread_strings = self._elements(strings_part, "si")
        self._strings: list[str] = []
        properties = self._elements(self._main_part, "workbookPr")
        counts_from_1904 = any(element.get("date1904") in _TRUE for element in properties)
        self._day_zero = DAY_ZERO_1904 if counts_from_1904 else DAY_ZERO

    def tables(self) -> list[Table]:
        tables = []
        for element in self._elements(self._main_part, "sheet"):
            attributes = attributes_of(element)
            part = self._part_by_id[attributes["id"]]
            table = Table(
                self._content.path,
                partial(self._rows, part),
                sheet=_unescaped(attributes["name"]),
                hidden=attributes.get("state", "visible") != "visible",
                merged_cells=partial(self._merged_cells, part),
            )
            tables.append(table)
        return tables

    def _elements(self, part: str, *names: str) -> Iterator[Element]:
        return elements(self._content.path, self._content.member_chunks(part), names)

    def _rows(self, part: str) -> Iterator[Row]:
        number = 0
        try:
            for row in self._elements(part, "row"):
                number = int(float(row.get("r", number + 1)))
                filled = self._filled_cells(row)
                if filled:
                    yield Row.from_filled(number, filled, hidden=row.get("hidden") in _TRUE)
        except InputError:
            raise
        except (ValueError, StopIteration, OverflowError) as error:
            raise InputError(f"{self._content.path}, row {number}: the sheet is damaged ({error})") from None

    def _filled_cells(self, row: Element) -> dict[int, str]:
        filled = {}
        column = -1
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")  # a cell need not give its address
            column = _column_index(letters) if letters else column + 1
            text = self._cell_text(cell) if len(cell) > 0 else ""
            if text:
                filled[column] = text
        return filled

    def _cell_text(self, cell: Element) -> str:
        """A cell's children are `is` for a string of its own, `v` for a value, and `f` for a formula."""
        cell_type = cell.get("t", "n")
        children = {name_of(child): child for child in cell}
        if "is" in children:
            return _plain_string(children["is"])
        value = children["v"].text if "v" in children else None
        if not value:
            gave_empty_string = cell_type == "str" and "v" in children
            if "f" in children and not gave_empty_string:
                # A formula that was never calculated must not pass for an empty cell.
                return f"={children['f'].text or ''}"
            return ""
        if cell_type == "s":
            return self._shared_string(int(value))
        if cell_type == "b":
            return str(value in _TRUE)
        if cell_type == "n":
            shown_as = self._time_format_by_style.get(cell.get("s", "0"))
            return number_cell(Number.from_text(value), shown_as, self._day_zero)
        seconds = iso_seconds(value) if cell_type == "d" else None
        if seconds is not None:
            return time_cell(seconds, self._time_format_by_style.get(cell.get("s", "0")) or TimeFormat())
        return _unescaped(value).strip()

    def _shared_string(self, index: int) -> str:
        while len(self._strings) <= index:
            self._strings.append(_plain_string(next(self._unread_strings)))
        return self._strings[index]

    @cached_property
    def _time_format_by_style(self) -> dict[str, TimeFormat | None]:
        if "styles" not in self._part_by_type:
            return {}
        codes = {}
        format_ids = []  # of each style
        for group in self._elements(self._part_by_type["styles"], "numFmts", "cellXfs"):
            if name_of(group) == "numFmts":
                codes = {int(entry.get("numFmtId", 0)): entry.get("formatCode", "") for entry in group}
            else:
                format_ids = [int(style.get("numFmtId", 0)) for style in group]
        formats = time_formats(codes)
        return {str(style): formats.get(format_id) for style, format_id in enumerate(format_ids)}

    def _merged_cells(self, part: str) -> list[MergedCell]:
        """Search the bytes for merged cells. They are listed after the rows, which need no second parse."""
        merged = set()
        unfinished_tag = b""
        for chunk in self._content.member_chunks(part):
            whole_tags, _, unfinished_tag = (unfinished_tag + chunk).rpartition(b">")
            for letters, first_row, last_row in _MERGED_RANGE.findall(whole_tags):
                merged.add(MergedCell(_column_index(letters.decode()), int(first_row), int(last_row)))
        return sorted(merged)


def _main_part(content: Content) -> str:
    """The part that the archive's own links call its document."""
    if content.find_member("_rels/.rels") in content.members:
        for link in _links_of(content, ""):
            if link.type == "officeDocument" and link.part in content.members:
                return link.part
    return content.find_member(_USUAL_MAIN_PART)


def _links_of(content: Content, part: str) -> list[_Link]:
    """The links of a part, which are in the folder _rels beside it. An empty name is the archive."""
    folder, name = posixpath.split(part.replace("\\", "/"))
    chunks = content.member_chunks(content.find_member(f"_rels/{name}.rels", folder))
    links = []
    for element in elements(content.path, chunks, ["Relationship"]):
        link_type = element.get("Type", "").rpartition("/")[2]
        target = content.find_member(element.get("Target", ""), folder)
        links.append(_Link(element.get("Id", ""), link_type, target))
    return links


def _column_index(letters: str) -> int:
    """Count a column from 0: A is 0, and AA is 26. The last one is XFD."""
    if len(letters) > 3:
        raise ValueError(f"no column {letters}")
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _plain_string(string: Element) -> str:
    """Join a string's formatted runs, without their phonetic guides."""
    runs = []
    for child in string:
        if name_of(child) != "rPh":
            runs += [inner.text or "" for inner in child.iter() if name_of(inner) == "t"]
    return _unescaped("".join(runs)).strip()


def _unescaped(text: str) -> str:
    """Restore the characters that are written by their UTF-16 codes, as a carriage return is by _x000D_."""
    if "_x" not in text:
        return text
    text = _ESCAPED_CHARACTER.sub(lambda match: chr(int(match[1], 16)), text)
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # an emoji has two codes
    return text.replace("\r\n", "\n").replace("\r", "\n")
