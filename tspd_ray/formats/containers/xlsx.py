"""The sheets of an xlsx workbook, streamed.

The libraries for this fill in the rectangle between a sheet's farthest cells, or load the text of all
sheets, or do not tell which rows are hidden. Here the cost follows the rows that are asked for.
"""

import datetime
import posixpath
import re
from collections.abc import Iterator
from functools import cached_property, partial
from xml.etree.ElementTree import Element

from tspd_ray.formats.containers.markup import attributes, elements, name_of
from tspd_ray.formats.content import Content
from tspd_ray.formats.table import Merge, Number, Row, Table, typed_cell
from tspd_ray.model.errors import InputError

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_YES = ("1", "true")


def is_xlsx(content: Content) -> bool:
    return "xl/workbook.xml" in content.members


class Workbook:
    def __init__(self, content: Content) -> None:
        self._content, self._strings = content, list[str]()
        links = [attributes(link) for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")]
        self._parts = {link["Id"]: posixpath.join("/xl", link["Target"])[1:] for link in links}
        self._kinds = {link["Type"].rpartition("/")[2]: self._parts[link["Id"]] for link in links}
        self._unread_strings = self._elements(self._kinds.get("sharedStrings", "xl/sharedStrings.xml"), "si")

    def sheets(self) -> list[tuple[Table, bool]]:
        """Each with whether it is visible."""
        found = []
        for sheet in map(attributes, self._elements("xl/workbook.xml", "sheet")):
            part = self._parts[sheet["id"]]
            rows, merges = partial(self._rows, part), partial(self._merges, part)
            table = Table(self._content.path, rows, sheet=sheet["name"], merges=merges)
            found.append((table, sheet.get("state", "visible") == "visible"))
        return found

    def _elements(self, part: str, *names: str) -> Iterator[Element]:
        return elements(self._content.path, self._content.chunks(part), names)

    def _rows(self, part: str) -> Iterator[Row]:
        number = 0
        try:
            for row in self._elements(part, "row"):
                number, column, filled = int(float(row.get("r", number + 1))), -1, {}
                for cell in row:
                    letters = cell.get("r", "").rstrip("0123456789")
                    column = _column(letters) if letters else column + 1
                    if len(cell) and (text := self._text(cell)):
                        filled[column] = text
                if filled:
                    yield Row.of(number, filled, row.get("hidden") in _YES)
        except InputError:
            raise
        except (ValueError, StopIteration, OverflowError) as error:
            raise InputError(f"{self._content.path}, row {number}: the sheet is damaged ({error})") from None

    def _text(self, cell: Element) -> str:
        kind, parts = cell.get("t", "n"), {name_of(part): part for part in cell}
        if "is" in parts:
            return _joined(parts["is"])
        if not (value := parts["v"].text if "v" in parts else None):
            # A formula that was never calculated stays visible, so that it is not taken for an empty cell.
            calculated = kind == "str" and "v" in parts
            return f"={parts['f'].text or ''}" if "f" in parts and not calculated else ""
        if kind == "s":
            while len(self._strings) <= int(value):
                self._strings.append(_joined(next(self._unread_strings)))
            return self._strings[int(value)]
        if kind != "n":
            return str(value in _YES) if kind == "b" else value.strip()
        number = int(value) if value.lstrip("-").isdigit() else float(value)
        if (style := cell.get("s", "0")) not in self._clock_styles:
            return Number(number)
        if self._clock_styles[style] or 0 <= number < 1:
            return typed_cell(datetime.timedelta(days=number)).zfill(8 * (not self._clock_styles[style]))
        return str(datetime.datetime(1899, 12, 30) + datetime.timedelta(seconds=round(86400 * number)))

    @cached_property
    def _clock_styles(self) -> dict[str, bool]:
        """The styles that show a date or a time, each with whether it is a duration."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format

        codes, used = {str(key): code for key, code in BUILTIN_FORMATS.items()}, []
        for group in (
            self._elements(self._kinds["styles"], "numFmts", "cellXfs") if "styles" in self._kinds else ()
        ):
            if name_of(group) == "numFmts":
                codes |= {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in group}
            else:
                used = [style.get("numFmtId", "0") for style in group]
        shown = {str(style): codes.get(key, "") for style, key in enumerate(used)}
        return {style: is_timedelta_format(code) for style, code in shown.items() if is_date_format(code)}

    def _merges(self, part: str) -> list[Merge]:
        found, tail = set[Merge](), b""
        for chunk in self._content.chunks(part):
            whole, _, tail = (tail + chunk).rpartition(b">")
            found |= {(_column(at.decode()), int(top), int(end)) for at, top, end in _MERGE.findall(whole)}
        return sorted(found)


def _column(letters: str) -> int:
    if len(letters) > 3:
        raise ValueError(f"no column {letters}")
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _joined(text: Element) -> str:
    """Its plain text and its formatted runs, without their phonetic guides."""
    parts = [
        part for child in text if name_of(child) != "rPh" for part in child.iter() if name_of(part) == "t"
    ]
    return "".join(part.text or "" for part in parts).replace("x005F_", "").strip()
