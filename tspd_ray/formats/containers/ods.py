"""The sheets of an OpenDocument spreadsheet, streamed. A run of empty cells or rows costs nothing."""

import html
import re
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element

from tspd_ray.formats.containers.markup import attributes_of, elements, name_of
from tspd_ray.formats.containers.times import DAY_ZERO, TimeFormat, iso_seconds, time_cell
from tspd_ray.formats.content import CHUNK_BYTES, Content
from tspd_ray.formats.table import MergedCell, Number, Row, Table
from tspd_ray.model.errors import InputError

_MAX_COLUMNS = 16_384  # of a spreadsheet; it bounds a cell that is repeated without end
_MAX_SPACES = 100  # in a row; it bounds a space that is repeated without end
_WHITE_SPACE = {"s": " ", "tab": "\t", "line-break": "\n"}  # by the element that stands for it
_ERROR = re.compile(r"#[A-Z][A-Z/0]*[!?]?|Err:\d+")  # such as #DIV/0!
_MINUTES_AND_SECONDS = re.compile(r"(\d+):(\d\d)([.,]\d+)?")
_ROOT_TAG = re.compile(rb"<(\w+:document-content)\b[^>]*>")
_SHEET_TAG = re.compile(rb"<table:table(\s[^>]*)?>")
_SHEET_END_TAG = b"</table:table>"
_SHEET_ATTRIBUTE = re.compile(rb'table:([\w-]+)="([^"]*)"')
_HIDDEN_STYLE = re.compile(rb'style:name="([^"]*)"[^>]*>\s*<style:table-properties[^>]*table:display="false"')


def is_ods(content: Content) -> bool:
    """Whether an archive says of itself that it is an OpenDocument spreadsheet."""
    return "mimetype" in content.members and b"spreadsheet" in next(content.member_chunks("mimetype"), b"")


def ods_tables(content: Content) -> list[Table]:
    """A table for each sheet. All are in one XML document, which is cut apart before it is parsed."""
    document = b"".join(content.member_chunks("content.xml"))
    root = _ROOT_TAG.search(document)
    if root is None:
        raise InputError(f"{content.path}: not a readable ods file; it may be protected by a password")
    tags = list(_SHEET_TAG.finditer(document))
    if not tags:
        return []
    hidden_styles = _HIDDEN_STYLE.findall(document, 0, tags[0].start())
    tables = []
    for tag in tags:
        if tag[0].endswith(b"/>"):  # an empty sheet
            continue
        end = document.find(_SHEET_END_TAG, tag.end()) + len(_SHEET_END_TAG)
        sheet = _Sheet(content, root, memoryview(document)[tag.start() : end])
        attributes = dict(_SHEET_ATTRIBUTE.findall(tag[0]))
        name = html.unescape(attributes.get(b"name", b"").decode(errors="replace"))
        hidden = attributes.get(b"style-name") in hidden_styles
        tables.append(
            Table(content.path, sheet.rows, sheet=name, hidden=hidden, merged_cells=sheet.merged_cells)
        )
    return tables


class _Sheet:
    """One sheet's part of the document."""

    def __init__(self, content: Content, root: re.Match[bytes], body: memoryview) -> None:
        self._path = content.path
        self._root = root
        self._body = body
        self._merged_cells: dict[MergedCell, None] = {}  # an ordered set, as the rows may be read again

    def rows(self) -> Iterator[Row]:
        number = 1
        for element in elements(self._path, self._chunks(), ["table-row"]):
            attributes = attributes_of(element)
            try:
                filled = self._filled_cells(element, number)
                repeats = int(attributes.get("number-rows-repeated", 1))
            except (ValueError, KeyError, ArithmeticError) as error:
                raise InputError(f"{self._path}, row {number}: the sheet is damaged ({error})") from None
            if filled:
                row = Row.from_filled(number, filled, attributes.get("visibility", "visible") != "visible")
                for repeat in range(repeats):
                    yield row._replace(number=number + repeat)
            number += repeats

    def merged_cells(self) -> list[MergedCell]:
        return list(self._merged_cells)

    def _chunks(self) -> Iterator[bytes]:
        """The sheet inside the document's root element, which declares the namespaces."""
        yield self._root.string[: self._root.end()]
        for start in range(0, len(self._body), CHUNK_BYTES):
            yield bytes(self._body[start : start + CHUNK_BYTES])
        yield b"</%s>" % self._root[1]

    def _filled_cells(self, row: Element, number: int) -> dict[int, str]:
        """The row's cells by their columns. Notes the merged ones on the way."""
        filled: dict[int, str] = {}
        column = 0
        for cell in row:
            attributes = attributes_of(cell)
            repeats = int(attributes.get("number-columns-repeated", 1))
            text = _cell_text(cell, attributes) if name_of(cell) == "table-cell" else ""
            if text:
                filled |= dict.fromkeys(range(column, min(column + repeats, _MAX_COLUMNS)), text)
            height = int(attributes.get("number-rows-spanned", 1))
            if height > 1:
                self._merged_cells[MergedCell(column, number, number + height - 1)] = None
            column += repeats
        return filled


def _cell_text(cell: Element, attributes: dict[str, str]) -> str:
    """A cell's attributes have its value, and its paragraphs have the text that it shows."""
    lines = [_paragraph_text(child) for child in cell if name_of(child) in ("p", "h")]
    shown = "\n".join(lines)
    if "formula" in attributes and _ERROR.fullmatch(shown):
        return shown  # its value may be given as 0
    if "value" in attributes:
        return Number.from_text(attributes["value"])
    if "time-value" in attributes:
        return _time_text(attributes["time-value"], shown)
    if "date-value" in attributes:
        return _date_text(attributes["date-value"], shown)
    if "boolean-value" in attributes:
        return attributes["boolean-value"]
    if "formula" in attributes and not lines and "value-type" not in attributes:
        return attributes["formula"]  # it was never calculated, and must not pass for an empty cell
    return (shown or attributes.get("string-value", "")).strip()


def _paragraph_text(paragraph: Element) -> str:
    for inner in paragraph.iter():
        if name_of(inner) in _WHITE_SPACE:
            repeats = int(attributes_of(inner).get("c", 1))
            inner.text = _WHITE_SPACE[name_of(inner)] * min(repeats, _MAX_SPACES)
    return "".join(paragraph.itertext())


def _time_text(value: str, shown: str) -> str:
    """What the cell shows tells its format: 05:00 for five minutes is mm:ss."""
    seconds = iso_seconds(value)
    if seconds is None:
        return value
    shown_as = TimeFormat(
        has_seconds=shown.count(":") > 1, lacks_hours=_shows_as_minutes(shown, int(seconds))
    )
    return time_cell(seconds, shown_as)


def _shows_as_minutes(shown: str, seconds: int) -> bool:
    """Whether the text is so many seconds as mm:ss. But 00:00 may as well be midnight."""
    match = _MINUTES_AND_SECONDS.fullmatch(shown)
    return match is not None and seconds != 0 and 60 * int(match[1]) + int(match[2]) == seconds


def _date_text(value: str, shown: str) -> str:
    if value.startswith("1899-12-3"):  # a bare time in a format with a date
        since_day_zero = datetime.fromisoformat(value).replace(tzinfo=None) - DAY_ZERO
        return time_cell(round(since_day_zero.total_seconds()), TimeFormat())
    if ":" in shown and "T" not in value:  # the value leaves out a time of 00:00
        return f"{value}T00:00:00"
    return value
